/* The ready-made models as a C program meets them. */
#include "tests/common/trial.h"

#include <errno.h>
#include <stdlib.h>

static size_t count_types(const hdevs_library *library) {
  size_t count = 0;
  while (hdevs_library_type(library, count)) count++;
  return count;
}

static void only_free_names_are_taken(void **state) {
  (void)state;
  hdevs_library *library = hdevs_library_create(NULL);
  const hdevs_type *own = hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = "Gain"));
  assert_int_equal(hdevs_add_standard_models(library), HDEVS_OK);
  assert_ptr_equal(hdevs_library_find(library, "Gain"), own);
  assert_non_null(hdevs_library_find(library, "Hold"));
  size_t count = count_types(library);
  assert_int_equal(hdevs_add_standard_models(library), HDEVS_OK);
  assert_int_equal(count_types(library), count);
  assert_int_equal(hdevs_add_standard_models(NULL), HDEVS_ERROR_USAGE);
  hdevs_library_destroy(library);
}

static void assert_documented(const hdevs_type *type) {
  assert_true(*hdevs_type_about(type)->doc);
  const hdevs_member_info *member;
  for (size_t i = 0; (member = hdevs_type_member(type, i)); i++) {
    if (member->role != HDEVS_ROLE_PHASE && member->role != HDEVS_ROLE_QUEUE && !*member->doc)
      fail_msg("%s.%s has no description", hdevs_type_about(type)->name, member->name);
  }
}

static void each_is_documented_and_runs_alone(void **state) {
  (void)state;
  hdevs_library *library = hdevs_library_create(NULL);
  assert_int_equal(hdevs_add_standard_models(library), HDEVS_OK);
  size_t without_table = 0;
  for (size_t i = 0; i < count_types(library); i++) {
    const hdevs_type *type = hdevs_library_type(library, i);
    assert_documented(type);
    hdevs_model *model;
    if (hdevs_model_create(type, HDEVS_DEF(hdevs_model_def, .open_inputs = true), &model)) {
      assert_contains(hdevs_model_error(model)->message, "give it a 'file'");
      without_table++;
    } else {
      assert_documented(hdevs_component_type(model, 0));
      hdevs_run *run;
      if (hdevs_run_create(model, NULL, &run) || hdevs_run_advance(run, 3))
        fail_msg("%s: %s", hdevs_type_about(type)->name, hdevs_run_error(run)->message);
      hdevs_run_destroy(run);
    }
    hdevs_model_destroy(model);
  }
  assert_int_equal(without_table, 2);
  hdevs_library_destroy(library);
}

/* ---- A table from the host's own files, into a transfer function ---- */

static int read_table(void *user, const char *path, hdevs_write_fn *write, void *sink) {
  (void)user;
  const char *table = "t,u\n0,0\n1,2\n2,4\n3,6\n";
  if (strcmp(path, "data/ramp.csv") != 0) return ENOENT;
  return write(sink, table, strlen(table)) ? 0 : ECANCELED;
}

static void compose_filter(hdevs_builder *builder, const double *param, void *library) {
  (void)param;
  hdevs_add(builder, "series", hdevs_library_find(library, "TimeSeries"));
  hdevs_give_value(builder, "file", &(hdevs_value){.text = "ramp.csv", .origin = "data/top.c"});
  hdevs_give_value(builder, "method", &(hdevs_value){.text = "spline"});
  hdevs_add(builder, "filter", hdevs_library_find(library, "TransferFunction"));
  hdevs_give_value(builder, "denominator", &(hdevs_value){.list = (double[]){0.5, 1}, .count = 2});
  hdevs_connect(builder, "series.y", "filter.u");
  hdevs_add(builder, "dice", hdevs_library_find(library, "Router"));
  hdevs_add(builder, "bands", hdevs_library_find(library, "Regions"));
  hdevs_add(builder, "line", hdevs_library_find(library, "Delay"));
  hdevs_connect(builder, "filter.y", "bands.u");
}

typedef struct heap {
  long allowed, live;
} heap;

static void *resize(void *user, void *block, size_t size) {
  heap *memory = user;
  if (size == 0) {
    memory->live--;
    free(block);
    return NULL;
  }
  if (memory->allowed-- == 0) return NULL;
  memory->live += !block;
  return realloc(block, size);
}

static hdevs_status filter_ramp(heap *memory, double *result) {
  hdevs_library *library = hdevs_library_create(
      HDEVS_DEF(hdevs_library_def, .allocator = {resize, memory}, .read = read_table));
  hdevs_status status = library ? hdevs_add_standard_models(library) : HDEVS_ERROR_MEMORY;
  const hdevs_type *top = NULL;
  if (!status) {
    top = hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = "Top", .kind = HDEVS_COUPLED,
                                          .compose = compose_filter, .user = library));
    if (!top) status = hdevs_library_error(library)->status;
  }
  hdevs_model *model = NULL;
  hdevs_run *run = NULL;
  hdevs_handle y;
  if (!status) status = hdevs_model_create(top, NULL, &model);
  if (!status) status = hdevs_find(model, "filter.y", &y, NULL, NULL, 0);
  if (!status) status = hdevs_run_create(model, RUN(.solver = HDEVS_SOLVER_RK), &run);
  if (!status) status = hdevs_run_advance(run, 2.5);
  if (!status) status = hdevs_run_read(run, y, result);
  hdevs_run_destroy(run);
  hdevs_model_destroy(model);
  hdevs_library_destroy(library);
  return status;
}

/* Fails each allocation in turn, until a pass needs no more than it is allowed. */
static void a_failed_allocation_is_an_error_and_leaks_nothing(void **state) {
  (void)state;
  long failures = 0;
  for (heap memory = {-1, 0}; memory.allowed < 0; failures++) {
    memory.allowed = failures;
    double result = NAN;
    hdevs_status status = filter_ramp(&memory, &result);
    assert_int_equal(memory.live, 0);
    if (status) assert_true(status == HDEVS_ERROR_MEMORY && memory.allowed < 0);
    if (!status) assert_close(result, 2 * 2.5 - 1 + exp(-5), 1e-5);
  }
  assert_true(failures > 50);
}

/* ---- Random durations ---- */

static void durations_have_their_mean_and_deviation(void **state) {
  (void)state;
  enum { DRAWS = 40000 };
  /* For max(0, Z) with a standard normal Z, the mean is 1 / sqrt(2 pi) and the mean square 1 / 2.
   */
  const struct {
    const char *arguments;
    double mean, deviation;
  } laws[] = {{"delay = 2, distribution = \"exponential\"", 2, 2},
              {"delay = 9, deviation = 2, distribution = \"normal\"", 9, 2},
              {"delay = 0, deviation = 1, distribution = \"normal\"", 1 / sqrt(2 * M_PI),
               sqrt(0.5 - 1 / (2 * M_PI))},
              {"delay = 2, deviation = 1, distribution = \"uniform\"", 2, 1},
              {"delay = 2, deviation = 1, distribution = \"lognormal\"", 2, 1},
              {"delay = 2, deviation = 1, distribution = \"gamma\"", 2, 1}};
  for (size_t i = 0; i < COUNT_OF(laws); i++) {
    char text[512];
    hd_format(text, sizeof text,
              "discrete Moments { event in job; var first = 0; var second = 0\n"
              "  on job { first += time - job; second += (time - job)^2 } }\n"
              "coupled Top { source = Generator(count = %d); line = Delay(%s); sums = Moments()\n"
              "  connect source.out -> line.in; connect line.out -> sums.job }\n",
              DRAWS, laws[i].arguments);
    trial t;
    trial_start_text(&t, text, RUN(.seed = 1));
    trial_advance(&t, 2 * DRAWS);
    double mean = trial_read(&t, "sums.first") / DRAWS;
    double deviation = sqrt(trial_read(&t, "sums.second") / DRAWS - mean * mean);
    /* Four standard errors; for the deviation, at the exponential's kurtosis of 9. */
    assert_close(mean, laws[i].mean, 4 * laws[i].deviation / sqrt(DRAWS));
    assert_close(deviation, laws[i].deviation, 4 * laws[i].deviation * sqrt(2.0 / DRAWS));
    trial_close(&t);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(only_free_names_are_taken),
      cmocka_unit_test(each_is_documented_and_runs_alone),
      cmocka_unit_test(a_failed_allocation_is_an_error_and_leaks_nothing),
      cmocka_unit_test(durations_have_their_mean_and_deviation)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
