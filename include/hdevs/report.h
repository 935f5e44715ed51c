/* The report: one self-contained HTML page about a run. It watches the run as an observer, and
 * holds a bounded amount of memory however long the run is. */
#ifndef HDEVS_REPORT_H
#define HDEVS_REPORT_H

#include <hdevs/language.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hdevs_report hdevs_report;

/* Lays out a graph: turns `length` bytes of Graphviz DOT into SVG, which it passes to `write`.
 * Returns false if it cannot. The SVG goes into the page as it is. */
typedef bool hdevs_layout_fn(void *user, const char *dot, size_t length, hdevs_write_fn *write,
                             void *sink);

/* Nothing that this points to is needed after hdevs_report_create, except `user`. */
typedef struct hdevs_report_def {
  size_t size;
  const hdevs_run_def *run;   /* what the run was made with, to show; default: not shown */
  const hdevs_handle *record; /* the signals to plot; the first 200 are; default: none */
  size_t record_count;
  double every; /* as for an observer */

  const hdevs_source *source; /* optional: the model file, for the defaults below */
  const char *title;          /* default: the name of the top model */
  const char *introduction;   /* plain text; default: the comment that the file begins with */
  const hdevs_curve *curves;  /* x-y plots; default: those of the file's experiment */
  size_t curve_count;

  hdevs_layout_fn *layout; /* draws the structure; default: it is shown as tables alone */
  void *user;              /* passed to `layout` */
} hdevs_report_def;

/* Starts to watch a run; `def` may be NULL. A curve with an unknown path is HDEVS_ERROR_MODEL.
 * `*report` is set also on failure, to hold the error, and is NULL only if memory ran out. The
 * caller destroys it in either case. When the run's clock goes back, the report starts afresh. */
HDEVS_API hdevs_status hdevs_report_create(hdevs_run *run, const hdevs_report_def *def,
                                           hdevs_report **report);

/* Writes the page for the run so far, which may have failed but must still exist. Returns
 * HDEVS_ERROR_FILE if `write` returns false. */
HDEVS_API hdevs_status hdevs_report_write(hdevs_report *report, hdevs_write_fn *write, void *user);

/* The report's latest failure. For NULL it reports a lack of memory. */
HDEVS_API const hdevs_error *hdevs_report_error(const hdevs_report *report);

/* Frees a report, before or after its run but before the library. The run must not be moved,
 * finished or reset after this. NULL is ignored. */
HDEVS_API void hdevs_report_destroy(hdevs_report *report);

#ifdef __cplusplus
}
#endif
#endif
