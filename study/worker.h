/* A worker does one row after another on one thread, on a run that it resets for each. */
#ifndef HDEVS_STUDY_WORKER_H
#define HDEVS_STUDY_WORKER_H

#include "study/study.h"

/* Zero it, set the first four fields, and do not move it. */
typedef struct hd_worker {
  hdevs_study *study;
  bool remote;               /* its rows go out as text alone, and not into the study's results */
  bool (*go_on)(void *user); /* asked during long runs */
  void *user;

  hdevs_model *own_model; /* while the study's does not fit */
  hdevs_run *run;
  hdevs_setting *settings;
  hdevs_handle *record; /* in the run's model; `component` is negative if it has no such path */
  double *results;
  double deadline;
  hd_row_start start;
} hd_worker;

/* Does a row, begun at `now`, and appends its CSV to `out` if anyone wants that. A failed run is
 * HDEVS_OK; the row is not done on HDEVS_CANCELLED and HDEVS_ERROR_MEMORY. */
hdevs_status hd_worker_do_row(hd_worker *worker, uint64_t row, double now, hd_text *out);

void hd_worker_free(hd_worker *worker);

#endif
