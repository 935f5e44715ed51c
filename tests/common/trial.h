/* A library, a model and a run for one test, with a record of what the run reported. Each function
 * fails the test, with the engine's message, if a call that should work does not. */
#ifndef HDEVS_TESTS_TRIAL_H
#define HDEVS_TESTS_TRIAL_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <hdevs/hdevs.h>
#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "support/text.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define RUN(...) HDEVS_DEF(hdevs_run_def, __VA_ARGS__)
#define PORT(...) HDEVS_DEF(hdevs_event_port_def, .name = __VA_ARGS__)
#define PARAM(...) HDEVS_DEF(hdevs_param_def, .name = __VA_ARGS__)
#define VARIABLE(...) HDEVS_DEF(hdevs_variable_def, .name = __VA_ARGS__)
#define BEHAVIOR(...) HDEVS_DEF(hdevs_behavior_def, __VA_ARGS__)

typedef struct trial_event {
  double time, value; /* the first field */
  hdevs_handle port;
} trial_event;

typedef struct trial {
  hdevs_library *library;
  hdevs_model *model;
  hdevs_run *run;
  HD_ARRAY(trial_event) events;
  HD_ARRAY(double) rows; /* of each: the time, then the recorded values */
  size_t columns;
  hd_text story;
} trial;

/* The C library's allocator, for the tests' own arrays. */
extern const hdevs_allocator trial_heap;

void trial_open(trial *t);
void trial_close(trial *t);

hdevs_type *trial_atomic(trial *t, const char *name, const hdevs_behavior_def *behavior);
/* `compose` receives `user`. */
hdevs_type *trial_coupled(trial *t, const char *name,
                          void (*compose)(hdevs_builder *, const double *, void *), void *user);
/* Loads a model file's text and returns its top model. */
const hdevs_type *trial_load(trial *t, const char *text);

/* Builds `top` and makes a run, in place of any earlier ones. */
void trial_start(trial *t, const hdevs_type *top, const hdevs_run_def *def);
/* Opens, loads and starts. */
void trial_start_text(trial *t, const char *text, const hdevs_run_def *def);
/* Keeps the rows of the paths in a list that ends with NULL. */
void trial_record(trial *t, double every, const char *const *paths);
/* Forgets the events and rows so far. */
void trial_forget(trial *t);

void trial_ok(const trial *t, hdevs_status status);
void trial_advance(trial *t, double time);
/* Advancing must fail with this status, in this component. */
void trial_expect_failure(trial *t, double time, hdevs_status status, const char *component);
hdevs_handle trial_handle(const trial *t, const char *path);
double trial_read(const trial *t, const char *path);
void trial_inject(trial *t, const char *port, double time, double value);

/* The events so far, as "1 a.y=3, 2.5 b.y=1", to six digits. */
const char *trial_story(trial *t);
/* The times of a port's events. Returns how many there are, also beyond `capacity`. */
size_t trial_times(const trial *t, const char *port, double *times, size_t capacity);
/* A hash of the exact events and rows so far, to compare runs bit for bit. */
uint64_t trial_fingerprint(const trial *t);

#define assert_close(got, wanted, tolerance)                                                       \
  trial_assert_close(got, wanted, tolerance, __FILE__, __LINE__)
#define assert_contains(text, part) trial_assert_contains(text, part, __FILE__, __LINE__)
void trial_assert_close(double got, double wanted, double tolerance, const char *file, int line);
void trial_assert_contains(const char *text, const char *part, const char *file, int line);

/* Seeded random numbers for property tests, independent of the engine's. */
uint64_t scramble(uint64_t bits);
int dice_below(uint64_t *dice, int limit);
double dice_between(uint64_t *dice, double low, double high);

#endif
