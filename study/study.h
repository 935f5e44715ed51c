/* The inside of a study. */
#ifndef HDEVS_STUDY_STUDY_H
#define HDEVS_STUDY_STUDY_H

#include "support/memory.h"
#include "support/text.h"

#include <hdevs/study.h>
#include <pthread.h>

enum {
#define HD_COUNT_STATUS(code, name, meaning) HD_COUNTED_##code,
  HDEVS_STATUS_LIST(HD_COUNT_STATUS) HD_STATUS_COUNT
#undef HD_COUNT_STATUS
};

/* How a run ended, in a byte: the status that failed it, or one of these. */
enum { HD_ROW_FINISHED = HDEVS_OK, HD_ROW_STOPPED = HD_STATUS_COUNT };

static inline bool hd_row_failed(uint8_t ending) {
  return ending != HD_ROW_FINISHED && ending != HD_ROW_STOPPED;
}

/* In combination c, a varied parameter has values[c / period % count]. */
typedef struct hd_axis {
  const double *values;
  uint64_t count, period;
} hd_axis;

/* The runs that failed with one status, and the first of them. */
typedef struct hd_study_failure {
  uint64_t count, row;
  hd_text component, message;
} hd_study_failure;

/* The cells that the rows of one combination begin with. Zero it and set the text's allocator. */
typedef struct hd_row_start {
  uint64_t combination;
  bool known;
  hd_text text;
} hd_row_start;

enum { HD_STAMP_ROOM = 24 };

struct hdevs_study {
  hdevs_study_info info;
  const hdevs_allocator *allocator;
  hd_arena arena;
  bool made, busy;

  /* Fixed once it is made. */
  const hdevs_type *top;
  hdevs_study_def def; /* of its pointers, only `user` and the callbacks stay valid */
  hdevs_run_def run;   /* its settings are followed by one for each varied parameter */
  double until;        /* INFINITY for none */
  hd_axis *axes;
  hdevs_model *model; /* serves every run that has its structure */
  uint64_t total;     /* rows */
  hd_text header;
  char stamp[HD_STAMP_ROOM]; /* the last cell of each row */

  /* Threads fill in different rows at once. */
  double *results; /* for each row its end time, then its values */
  uint8_t *endings;
  pthread_mutex_t failures_lock;
  hd_study_failure failures[HD_STATUS_COUNT];

  bool header_written;
  bool *not_yes_no; /* for each recorded value: it has been something other than 0 or 1 */
  double *sorted;   /* the sample of the latest statistics */
  hdevs_statistics statistics;
  double t_factor; /* of the latest interval, which had t_count values */
  uint64_t t_count;
  hdevs_row row;

  hdevs_error error;
  hd_text error_message, error_component;
};

static inline double *hd_study_results(const hdevs_study *study, uint64_t row) {
  return study->results + row * (1 + study->info.recorded_count);
}

/* Sets the study's error, and returns `status`. */
hdevs_status hd_study_fail(hdevs_study *study, hdevs_status status, const char *format, ...)
    HDEVS_PRINTF(3, 4);
hdevs_status hd_study_no_memory(hdevs_study *study);

/* HDEVS_OK if the study was made, and this is not a call from its own callback. */
hdevs_status hd_study_check_idle(hdevs_study *study);

/* Fills `settings`, which has room for the run's own and the varied ones, for a combination. */
void hd_study_settings(const hdevs_study *study, uint64_t combination, hdevs_setting *settings);

/* Counts the next `count` rows, whose results are in place, as done. */
void hd_study_accept(hdevs_study *study, uint64_t count);

/* How many of a combination's runs are done, and in `*failed` how many of those failed. */
uint64_t hd_study_done_of(const hdevs_study *study, uint64_t combination, uint64_t *failed);

/* The combinations that have a run done. */
uint64_t hd_study_begun(const hdevs_study *study);

/* Appends the flags that repeat a row in a single run: "--set a=1 --replication 7". */
void hd_study_spell_flags(const hdevs_study *study, uint64_t row, hd_text *out);

/* ---- Rows as CSV ---- */

/* Makes the header and the stamp. False if memory ran out. */
bool hd_rows_prepare(hdevs_study *study, const void *identity, size_t identity_size);

/* Appends a row. `error` is for a run that failed. */
void hd_row_write(const hdevs_study *study, hd_row_start *start, uint64_t row, uint8_t ending,
                  const double *results, const hdevs_error *error, hd_text *out);

/* Reads `count` rows from `first` on into the study's results; any thread may. HDEVS_ERROR_FILE if
 * the text is not just those rows. The study's error is not set. */
hdevs_status hd_rows_read(hdevs_study *study, uint64_t first, uint64_t count, const char *text,
                          size_t length);

#endif
