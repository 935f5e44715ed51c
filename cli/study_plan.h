/* What a study varies: --vary and --cases. */
#ifndef HDEVS_CLI_STUDY_PLAN_H
#define HDEVS_CLI_STUDY_PLAN_H

#include "cli/flags.h"

#include <hdevs/study.h>

/* Empty when zeroed. It owns the paths and values. */
typedef HD_ARRAY(hdevs_sweep) hd_sweeps;

/* PATH=1,2,5 or PATH=FROM:TO:STEP, into an hd_sweeps. */
hd_take_fn hd_take_sweep;

/* A sweep for each column of a CSV file. */
hd_exit hd_read_cases(hd_sweeps *cases, const hdevs_library *library, const char *path);

void hd_sweeps_free(hd_sweeps *sweeps);

#endif
