/* A model file's text, a study of it, and the CSV that the study wrote. */
#ifndef HDEVS_TESTS_STUDY_BED_H
#define HDEVS_TESTS_STUDY_BED_H

#include "tests/common/trial.h"

#define STUDY(...) ((hdevs_study_def){.size = sizeof(hdevs_study_def), __VA_ARGS__})
#define NUMBERS(...)                                                                               \
  (const double[]) { __VA_ARGS__ }
#define SWEEP(path, ...)                                                                           \
  { path, NUMBERS(__VA_ARGS__), sizeof(NUMBERS(__VA_ARGS__)) / sizeof(double) }

/* `csv` comes first, so that a bed is also the user pointer of hd_text_write. */
typedef struct bed {
  hd_text csv;
  trial trial;
  const hdevs_type *top;
  hdevs_study *study;
} bed;

void bed_open(bed *b, const char *model);
void bed_close(bed *b);

/* Replaces the study, and empties the CSV. `write` and `user` are filled in if `user` is NULL. */
hdevs_status bed_create(bed *b, hdevs_study_def def);
/* The same, and runs it; both must work. */
void bed_run(bed *b, hdevs_study_def def);

/* The CSV and the JSON so far, for the caller to free. */
char *bed_results(bed *b);

/* Draws, structure that follows `n`, runs of very different lengths, and failures of two kinds. */
extern const char bed_varied_model[];
hdevs_study_def bed_varied_study(uint64_t runs, unsigned jobs);

#endif
