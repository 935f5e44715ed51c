/* Model files held in memory, and what loading and running them comes to. */
#ifndef HDEVS_TESTS_LANG_FILES_H
#define HDEVS_TESTS_LANG_FILES_H

#include "tests/common/trial.h"

/* A list of these ends with a NULL path. A size of 0 means up to the text's end. */
typedef struct memory_file {
  const char *path, *bytes;
  size_t size;
} memory_file;

typedef struct verdict {
  hdevs_status status;
  bool ran;            /* it was loaded and built */
  char error[2048];    /* as hdevs_error_format writes it */
  char warnings[2048]; /* the same, one after another */
  double result;       /* the final value of `result`, if the top model has one */
} verdict;

/* Loads the first file, builds its top model, and runs it to time 10. */
verdict judge_files(const memory_file *files, const hdevs_allocator *allocator);
verdict judge(const char *text);

/* The text must be refused before the run, or must fail in it, at `place` ("LINE:COLUMN"), with a
 * message that holds `words`. */
void expect_refusal(const char *text, const char *place, const char *words);
void expect_failure(const char *text, hdevs_status status, const char *place, const char *words);

/* The text must run without a warning, and end with this `result`. */
void expect_result(const char *text, double wanted, double tolerance);

/* The text must send exactly these events up to time 10; see trial_story. */
void expect_story(const char *text, const char *story);

#endif
