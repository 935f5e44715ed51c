/* When each port sent events and each phase was current, in bounded memory. */
#ifndef HDEVS_RESULTS_REPORT_TIMELINE_H
#define HDEVS_RESULTS_REPORT_TIMELINE_H

#include "results/report_series.h"

#include <hdevs/run.h>

enum {
  HD_MAX_TRACKS = 240,
  HD_TOLD_IN_FULL = 12, /* a track with more occurrences is told by its first and last */
  HD_TOLD_FIELDS = 8
};

/* An event or a stay in a phase, or several that have been merged. */
typedef struct hd_stretch {
  double start, end;
  double weight; /* the number of events, or the time spent in the phase */
  double value;  /* an event's first field */
} hd_stretch;

/* An event, or an entry into a phase. */
typedef struct hd_occurrence {
  const struct hd_track *track;
  uint64_t order; /* among those of all tracks */
  double time, fields[HD_TOLD_FIELDS];
} hd_occurrence;

/* An event output, a phase, or a formula that stands for a phase. */
typedef struct hd_track {
  hdevs_handle handle;
  const hdevs_member_info *member;
  HD_ARRAY(hd_stretch) spans;
  hd_buckets buckets;
  double since; /* when the phase became current; NaN while it is not */
  size_t count; /* of occurrences; being current at the start is none */
  hd_occurrence first[HD_TOLD_IN_FULL], last;
} hd_track;

typedef struct hd_timeline {
  const hdevs_allocator *allocator;
  HD_ARRAY(hd_track) tracks; /* in the order of their handles */
  bool partial;              /* the model has more than these */
  bool failed;               /* memory ran out */
  size_t span_limit;
  uint64_t occurrences;
} hd_timeline;

/* Chooses the tracks, those of the components of `favoured` first. False if memory ran out. */
bool hd_timeline_create(hd_timeline *timeline, const hdevs_model *model,
                        const hdevs_handle *favoured, size_t favoured_count);
void hd_timeline_free(hd_timeline *timeline);

/* Forgets everything, and takes the current phases from the run. Formulas are left to the caller.
 */
void hd_timeline_start(hd_timeline *timeline, hdevs_run *run, double time);

void hd_timeline_event(hd_timeline *timeline, double time, hdevs_handle port, const double *value);
void hd_timeline_phase(hd_timeline *timeline, double time, hdevs_handle phase);

/* Says whether the phase of a track is current from `time` on. */
void hd_track_set(hd_timeline *timeline, hd_track *track, double time, bool current);

/* Merges neighbouring spans until there are at most `count`, or two. */
void hd_track_thin(hd_track *track, size_t count);

#endif
