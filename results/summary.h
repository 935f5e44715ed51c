/* The summary for people: how a run ended, its values, events and work, and a small plot. Its
 * layout may change, so it is no part of the public interface. */
#ifndef HDEVS_RESULTS_SUMMARY_H
#define HDEVS_RESULTS_SUMMARY_H

#include <hdevs/results.h>

typedef struct hd_summary hd_summary;

/* Starts to watch a run. `def` and `record` must outlive the summary. NULL if memory ran out. */
hd_summary *hd_summary_create(hdevs_run *run, const hdevs_run_def *def, const hdevs_handle *record,
                              size_t record_count);

/* For a run that has ended, after `seconds` of the wall clock. */
hdevs_status hd_summary_write(hd_summary *summary, double seconds, hdevs_write_fn *write,
                              void *user);

/* The run must not move after this. NULL is ignored. */
void hd_summary_destroy(hd_summary *summary);

#endif
