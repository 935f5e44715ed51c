/* FMUs through the C interface: snapshots, resets, cut runs and a lack of memory. */
#include "tests/fmi/scratch.h"

#include <stdio.h>
#include <stdlib.h>

static const char *const RIGS[] = {"tests/rig2.fmu", "tests/rig3.fmu"};
static const double STEPS[] = {0, 0.05};
enum { KINDS = 4 };

/* The height at time 1, after two bounces, with a restitution of 0.5. */
static double final_height(void) {
  double flight = 1 - 2 * sqrt(0.2);
  return sqrt(20) / 4 * flight - 5 * flight * flight;
}

static void start_rig(trial *t, int kind) {
  trial_open(t);
  const hdevs_type *rig;
  assert_int_equal(hdevs_import_fmu(t->library, built_file(RIGS[kind / 2]).text, "Rig", &rig), 0);
  const hdevs_setting step = {"step", STEPS[kind % 2]};
  const hdevs_model_def *def = HDEVS_DEF(hdevs_model_def, .settings = &step, .setting_count = 1);
  assert_int_equal(hdevs_model_create(rig, def, &t->model), HDEVS_OK);
  assert_int_equal(hdevs_run_create(t->model, RUN(.rtol = 1e-10, .atol = 1e-12), &t->run), 0);
}

static void snapshots_take_the_fmu_back(void **state) {
  (void)state;
  for (int kind = 0; kind < KINDS; kind++) {
    trial t;
    start_rig(&t, kind);
    hdevs_snapshot *before_start, *in_flight;
    trial_ok(&t, hdevs_run_snapshot(t.run, &before_start));
    trial_advance(&t, 0.33);
    trial_ok(&t, hdevs_run_snapshot(t.run, &in_flight));
    const hdevs_snapshot *order[] = {in_flight, before_start, in_flight};
    for (size_t i = 0; i < COUNT_OF(order); i++) {
      trial_advance(&t, 1);
      assert_close(trial_read(&t, "h"), final_height(), 1e-8);
      assert_close(trial_read(&t, "ticks"), 4, 0);
      trial_ok(&t, hdevs_run_restore(t.run, order[i]));
      assert_close(trial_read(&t, "ticks"), order[i] == in_flight, 0);
    }
    trial_close(&t);
  }
}

static void a_reset_makes_a_new_instance_with_new_parameters(void **state) {
  (void)state;
  for (int kind = 0; kind < KINDS; kind++) {
    trial t;
    start_rig(&t, kind);
    trial_advance(&t, 1);
    const hdevs_setting weak = {"g", 2};
    trial_ok(&t, hdevs_run_reset(t.run, RUN(.rtol = 1e-10, .settings = &weak, .setting_count = 1)));
    trial_advance(&t, 0.5);
    assert_close(trial_read(&t, "h"), 0.75, 1e-7);
    assert_close(trial_read(&t, "alive"), 1, 0);
    trial_close(&t);
  }
}

/* The rig fails if looking ahead, or reading behind, leaves the calls that the standard allows. */
static void looking_ahead_and_reading_change_nothing(void **state) {
  (void)state;
  for (int kind = 0; kind < KINDS; kind++) {
    trial whole, cut;
    start_rig(&whole, kind);
    start_rig(&cut, kind);
    trial_advance(&whole, 1);
    for (int i = 1; i <= 77; i++) {
      double next;
      trial_ok(&cut, hdevs_run_next_event_time(cut.run, 1, &next));
      assert_true(next > hdevs_run_time(cut.run) && next <= 1);
      trial_advance(&cut, i / 77.0);
      assert_true(trial_read(&cut, "energy_J_kg") <= 10 + 1e-6);
    }
    assert_close(trial_read(&cut, "h"), trial_read(&whole, "h"), 0);
    trial_close(&whole);
    trial_close(&cut);
  }
}

typedef struct ration {
  long left, live;
} ration;

static void *rationed(void *user, void *block, size_t size) {
  ration *r = user;
  if (size == 0) {
    r->live -= block != NULL;
    free(block);
    return NULL;
  }
  if (r->left-- == 0) return NULL;
  r->live += block == NULL;
  return realloc(block, size);
}

static hdevs_status import_and_run(hdevs_library *library) {
  const hdevs_experiment *experiment;
  hdevs_model *model = NULL;
  hdevs_run *run = NULL;
  hdevs_status status = hdevs_load_fmu(library, built_file(RIGS[1]).text, &experiment);
  if (!status) status = hdevs_model_create(experiment->top, NULL, &model);
  if (!status) status = hdevs_run_create(model, experiment->run, &run);
  if (!status) status = hdevs_run_advance(run, 0.01);
  hdevs_run_destroy(run);
  hdevs_model_destroy(model);
  return status;
}

/* A small file stands for the runtime, which would take long to compress. */
static hdevs_status export_and_remove(hdevs_library *library) {
  path output = scratch_file("out.fmu");
  hdevs_status status = hdevs_export_fmu(
      library, HDEVS_DEF(hdevs_export_def, .path = "examples/capacitor.hdevs",
                         .output = output.text, .runtime = "tests/fmi/rig/offset.txt"));
  if (!status) assert_int_equal(remove(output.text), 0);
  return status;
}

static void fail_each_allocation(hdevs_status (*job)(hdevs_library *)) {
  for (long allowed = 0;; allowed++) {
    ration r = {allowed, 0};
    hdevs_library *library =
        hdevs_library_create(HDEVS_DEF(hdevs_library_def, .allocator = {rationed, &r}));
    hdevs_status status = library ? job(library) : HDEVS_ERROR_MEMORY;
    hdevs_library_destroy(library);
    assert_int_equal(r.live, 0);
    assert_int_equal(scratch_entry_count(), 0);
    if (status != HDEVS_ERROR_MEMORY || r.left >= 0) assert_int_equal(status, HDEVS_OK);
    if (r.left >= 0) return;
  }
}

static void any_allocation_may_fail(void **state) {
  (void)state;
  fail_each_allocation(import_and_run);
  fail_each_allocation(export_and_remove);
}

static void missing_arguments_are_refused(void **state) {
  (void)state;
  trial t;
  trial_open(&t);
  const hdevs_type *type;
  assert_int_equal(hdevs_import_fmu(NULL, "a.fmu", NULL, &type), HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_import_fmu(t.library, NULL, NULL, &type), HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_load_fmu(t.library, "a.fmu", NULL), HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_export_fmu(t.library, NULL), HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_export_fmu(t.library, HDEVS_DEF(hdevs_export_def, .path = "a.hdevs",
                                                         .output = "a.fmu", .version = 1)),
                   HDEVS_ERROR_USAGE);
  assert_contains(hdevs_library_error(t.library)->message, "2 or 3");
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(snapshots_take_the_fmu_back),
      cmocka_unit_test(a_reset_makes_a_new_instance_with_new_parameters),
      cmocka_unit_test(looking_ahead_and_reading_change_nothing),
      cmocka_unit_test(any_allocation_may_fail), cmocka_unit_test(missing_arguments_are_refused)};
  return cmocka_run_group_tests(tests, scratch_open, scratch_close);
}
