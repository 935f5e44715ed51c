/* What a study varies: --vary and --cases. */
#ifndef HDEVS_CLI_STUDY_PLAN_H
#define HDEVS_CLI_STUDY_PLAN_H

#include "cli/flags.h"

#include <hdevs/study.h>

/* Empty when zeroed. It owns the paths and values. */
typedef HD_ARRAY(hdevs_sweep) hd_sweeps;

/* PATH=1,2,5 or PATH=FROM:TO:STEP, into an hd_sweeps. */
hd_take_fn hd_take_sweep;

/* A CSV file of cases. Set `path`, and free both lists. */
typedef struct hd_cases {
  const char *path;
  hd_sweeps columns;
  hd_sweeps remarks; /* the columns of text, without values */
} hd_cases;

hd_exit hd_read_cases(hd_cases *cases, const hdevs_library *library);

/* Warns of each column of text, or refuses it if its heading is a path of the model. */
hd_exit hd_check_remarks(const hd_cases *cases, const hdevs_model *model);

void hd_sweeps_free(hd_sweeps *sweeps);

#endif
