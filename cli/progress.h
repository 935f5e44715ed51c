/* Long jobs: the progress line on a terminal, and Ctrl-C. */
#ifndef HDEVS_CLI_PROGRESS_H
#define HDEVS_CLI_PROGRESS_H

#include "cli/command.h"

/* From now on Ctrl-C, SIGTERM and SIGHUP only make hd_interrupted true, and break a blocking read.
 * A second one, over a second later, ends the process. */
void hd_catch_interrupts(void);
bool hd_interrupted(void); /* any thread may ask */
int hd_interrupting_signal(void);

typedef struct hd_progress {
  double started, next; /* by hd_seconds */
  bool terminal, shown;
} hd_progress;

hd_progress hd_progress_start(void);

/* Shows "[####    ] 42%  TEXT  12 s left" on standard error, if that is a terminal, the job has
 * taken over a second, and the line is a tenth of a second old. `fraction` is NaN if unknown. */
void hd_progress_show(hd_progress *progress, double fraction, const char *format, ...)
    HDEVS_PRINTF(3, 4);

/* Wipes the line. */
void hd_progress_end(hd_progress *progress);

#endif
