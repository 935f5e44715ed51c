/* A study runs a model many times: each combination of some parameters' values, each with several
 * replications. Replication k has the same random streams in every combination, and the results
 * are the same for any number of threads. One thread at a time may use a study. */
#ifndef HDEVS_STUDY_H
#define HDEVS_STUDY_H

#include <hdevs/run.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hdevs_study hdevs_study;

/* The values that the number parameter at `path` takes in turn. Never grows. */
typedef struct hdevs_sweep {
  const char *path;
  const double *values;
  size_t count;
} hdevs_sweep;

/* All that this points to is copied, except `user`. The callbacks are called only on the thread
 * that calls hdevs_study_run, and may only read the study. */
typedef struct hdevs_study_def {
  size_t size;
  const hdevs_run_def *run; /* of every run, but for `replication` and `realtime`; may be NULL */
  bool has_until;           /* makes run->until = 0 mean time 0, as in hdevs_experiment */
  uint64_t runs;            /* of each combination, as replications 1 to `runs`; default: 1 */

  /* The sweeps of `cases` are the columns of a table: they are equally long, and move together.
   * Each of its rows is combined with every value of each of `vary`; the last changes fastest. */
  const hdevs_sweep *cases;
  size_t cases_count;
  const hdevs_sweep *vary;
  size_t vary_count;

  /* The paths whose final values are kept; an array's name means its elements. Default: the first
   * 200 of hdevs_default_record. They are looked up in the model without the varied values, or if
   * that cannot be built, with the first combination. A run that lacks one has NaN for it. */
  const char *const *record;
  size_t record_count;

  unsigned jobs;  /* threads; 1 uses only the caller's; default: one for each core */
  double timeout; /* seconds of wall-clock time that fail a run; default: none */

  /* Bytes that change when the model does, such as its files, for hdevs_study_resume to tell
   * models apart. Default: only the top model's name does. */
  const void *identity;
  size_t identity_size;

  void *user;
  hdevs_write_fn *write; /* receives CSV: a header, then a row for each run, in order */
  /* Called about 20 times a second. Returning false pauses the study, with HDEVS_CANCELLED. */
  bool (*on_progress)(hdevs_study *study, void *user);
} hdevs_study_def;

/* Checks the definition and builds the model; nothing runs yet. `def` may be NULL. `*study` is set
 * also on failure, to hold the error, and is NULL only if memory ran out. The caller destroys it
 * in either case, before the library. */
HDEVS_API hdevs_status hdevs_study_create(const hdevs_type *top, const hdevs_study_def *def,
                                          hdevs_study **study);

/* Frees a study. NULL is ignored, and so is a call from the study's own callback. */
HDEVS_API void hdevs_study_destroy(hdevs_study *study);

/* The study's latest failure. For NULL it reports a lack of memory. */
HDEVS_API const hdevs_error *hdevs_study_error(const hdevs_study *study);

/* Takes back CSV that the same study wrote earlier, so that hdevs_study_run goes on after it. Only
 * whole lines are taken, and `*used` says how many bytes they were: give the rest again with the
 * next piece, and at the end cut it off. Text from another study is HDEVS_ERROR_FILE. */
HDEVS_API hdevs_status hdevs_study_resume(hdevs_study *study, const char *bytes, size_t count,
                                          size_t *used);

/* Does the runs that are left. A run that fails is a row like any other; the study itself fails
 * only if memory runs out or `write` returns false. */
HDEVS_API hdevs_status hdevs_study_run(hdevs_study *study);

/* ---- Results. The study owns them, each until the next call of the same function. ---- */

typedef struct hdevs_study_info {
  uint64_t combinations, runs; /* row = combination * runs + replication - 1 */
  uint64_t done, failed;       /* rows 0 to done - 1 are known; some may have failed */
  const char *const *varied;   /* paths: those of `cases`, then those of `vary` */
  size_t varied_count;
  const char *const *recorded;
  size_t recorded_count;
} hdevs_study_info;
/* It stays up to date as long as the study lives. NULL for a study that was not made. */
HDEVS_API const hdevs_study_info *hdevs_study_about(const hdevs_study *study);

/* The value of a varied parameter in a combination, both from 0; NaN past the last. */
HDEVS_API double hdevs_study_varied(const hdevs_study *study, uint64_t combination, size_t varied);

typedef struct hdevs_row {
  hdevs_run_state state;
  hdevs_status status;  /* why it failed, or HDEVS_OK */
  double time;          /* at its end; NaN if it could not start */
  const double *values; /* one for each recorded path */
} hdevs_row;
/* NULL for a row that is not done. */
HDEVS_API const hdevs_row *hdevs_study_row(hdevs_study *study, uint64_t row);

/* Of one recorded value in one combination. What too few runs leave unknown is NaN. */
typedef struct hdevs_statistics {
  uint64_t count; /* runs that did not fail, and have the value */
  double mean, deviation;
  double low, high; /* the 95 % confidence interval of the mean */
  bool wilson;      /* the value is 0 or 1 throughout the study; else the interval is Student's */
  double min, q05, q25, median, q75, q95, max;
} hdevs_statistics;
/* Over the rows done so far. NULL past the last combination or recorded value. */
HDEVS_API const hdevs_statistics *hdevs_study_statistics(hdevs_study *study, uint64_t combination,
                                                         size_t recorded);

/* Write the statistics and failures of the rows done so far: as one JSON object and a newline, or
 * as a self-contained HTML page. HDEVS_ERROR_FILE if `write` returns false. */
HDEVS_API hdevs_status hdevs_study_write_json(hdevs_study *study, hdevs_write_fn *write,
                                              void *user);
HDEVS_API hdevs_status hdevs_study_write_report(hdevs_study *study, hdevs_write_fn *write,
                                                void *user);

#ifdef __cplusplus
}
#endif
#endif
