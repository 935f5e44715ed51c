/* What a report holds, and the writers of the parts of its page. */
#ifndef HDEVS_RESULTS_REPORT_PARTS_H
#define HDEVS_RESULTS_REPORT_PARTS_H

#include "results/report_names.h"
#include "results/report_page.h"
#include "results/report_series.h"
#include "results/report_timeline.h"
#include "support/text.h"

#include <hdevs/report.h>

enum { HD_MAX_SIGNALS = 200, HD_MAX_CURVES = 200 };

typedef struct hd_signal {
  hdevs_handle handle;
  hd_series series;
} hd_signal;

typedef struct hd_report_curve {
  hdevs_handle y, x;
  size_t figure;
  hd_series series;
} hd_report_curve;

struct hdevs_report {
  const hdevs_allocator *allocator;
  hdevs_run *run;
  const hdevs_model *model;
  hdevs_error error;
  hd_names names;

  const char *title, *introduction;
  hdevs_run_def settings; /* its size is 0 if they are not known */
  double every;
  hdevs_layout_fn *layout;
  void *user;

  /* A row holds the signals, then y and x of each curve, then the tracks that are formulas. */
  hd_signal *signals;
  size_t signal_count, signals_left_out;
  hd_report_curve *curves;
  size_t curve_count, curves_left_out;
  hd_timeline timeline;
  HD_ARRAY(hd_track *) sampled_tracks;

  bool started;
  double start, now;
  size_t rows;
};

/* The parts, in their order. They keep their texts in `names`, which says if memory ran out. */
void hd_report_write_outcome(hdevs_report *report, hd_names *names, hd_page *page);
void hd_report_write_story(hdevs_report *report, hd_names *names, hd_page *page);
void hd_report_write_values(hdevs_report *report, hd_names *names, hd_page *page);
void hd_report_write_structure(hdevs_report *report, hd_names *names, hd_page *page);
void hd_report_write_settings(hdevs_report *report, hd_page *page);
void hd_report_write_data(hdevs_report *report, hd_names *names, hd_page *page);

#endif
