/* Moves a run to its end, minding its inputs, the time limit, Ctrl-C and the progress line. */
#ifndef HDEVS_CLI_DRIVE_H
#define HDEVS_CLI_DRIVE_H

#include "cli/feed.h"
#include "cli/progress.h"

typedef struct hd_driver {
  hdevs_run *run;
  const hdevs_run_def *def;
  hd_feed feed;
  hdevs_writer *trace, *events; /* or NULL; flushed often enough to be followed */
  double began, timeout;        /* seconds of the wall clock; the timeout may be INFINITY */
  bool hide_progress;

  hd_progress progress;
  double next_flush;
} hd_driver;

/* Afterwards the run has finished, stopped or failed. Ctrl-C fails it too. */
void hd_drive(hd_driver *driver);

#endif
