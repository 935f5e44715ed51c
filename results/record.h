/* What the writers of results share. */
#ifndef HDEVS_RESULTS_RECORD_H
#define HDEVS_RESULTS_RECORD_H

#include "support/text.h"

#include <hdevs/library.h>
#include <hdevs/results.h>

/* The library that a run was made from; NULL if there is none. */
const hdevs_library *hd_library_of(const hdevs_run *run);

/* Replaces the text with the path of a handle, and returns it. */
const char *hd_spell_path(hd_text *text, const hdevs_model *model, hdevs_handle handle);

/* Reads a caller's definition. False unless it has `write`, and all that it records has a value. */
bool hd_read_results_def(hdevs_results_def *ours, const hdevs_results_def *given,
                         const hdevs_run *run);

/* The present value, or NaN if there is none. */
double hd_final_value(hdevs_run *run, hdevs_handle handle);

/* The `kind` of a failed run: the status's name, except that a lack of memory is a "limit". */
const char *hd_failure_kind(hdevs_status status);

/* Writes the text, unless memory ran out in making it, and frees it. */
hdevs_status hd_deliver(hd_text *text, hdevs_write_fn *write, void *user);

#endif
