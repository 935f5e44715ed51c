#include "tests/common/plant.h"
#include "tests/common/trial.h"

#include <stdlib.h>

static uint64_t finish(trial *t) {
  trial_forget(t);
  trial_advance(t, INFINITY);
  return trial_fingerprint(t);
}

static void a_reset_run_equals_a_new_one(void **state) {
  (void)state;
  const hdevs_setting slow = {"room.tau", 3};
  const hdevs_run_def *defs[] = {
      RUN(.until = 6, .seed = 1),
      RUN(.until = 6, .seed = 2),
      RUN(.until = 6, .seed = 2, .replication = 2),
      RUN(.until = 6, .seed = 1, .settings = &slow, .setting_count = 1),
      RUN(.until = 6, .mode = HDEVS_DEPENDENT, .tick = 0.01, .solver = HDEVS_SOLVER_BDF),
      RUN(.start = 2, .until = 6, .ties = HDEVS_TIES_PARALLEL, .queue = HDEVS_QUEUE_CALENDAR),
  };
  uint64_t fresh[COUNT_OF(defs)];
  trial t;
  trial_open(&t);
  const hdevs_type *plant = trial_load(&t, plant_text);
  for (size_t i = 0; i < COUNT_OF(defs); i++) {
    trial_start(&t, plant, defs[i]);
    trial_record(&t, 0.5, plant_signals);
    fresh[i] = finish(&t);
    for (size_t earlier = 0; earlier < i; earlier++) assert_int_not_equal(fresh[i], fresh[earlier]);
  }
  for (size_t i = 0; i < COUNT_OF(defs); i++) {
    trial_ok(&t, hdevs_run_reset(t.run, defs[i]));
    assert_int_equal(hdevs_run_counts(t.run)->events, 0);
    assert_int_equal(finish(&t), fresh[i]);

    /* Also from the middle of a run, with inputs under way. */
    trial_ok(&t, hdevs_run_reset(t.run, NULL));
    trial_inject(&t, "job", 5, 0);
    trial_ok(&t, hdevs_run_set_input(t.run, trial_handle(&t, "outside"), 2.5, 0, 1));
    trial_advance(&t, 3);
    trial_ok(&t, hdevs_run_reset(t.run, NULL));
    assert_int_equal(finish(&t), fresh[i]);
  }
  trial_close(&t);
}

static void new_parameters_reach_arguments_but_may_not_change_the_structure(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t,
                   "discrete Cell { param a; param b = a + 1; var v = 10 * b }\n"
                   "coupled Row { param n = 2; param k = 1\n"
                   "  for i in 1..n { cell[i] = Cell(a = k * i) } }",
                   NULL);
  hdevs_handle v = trial_handle(&t, "cell[2].v");
  hdevs_setting setting = {"k", 4};
  const hdevs_run_def *def = RUN(.settings = &setting, .setting_count = 1);
  trial_ok(&t, hdevs_run_reset(t.run, def));
  double value = NAN;
  trial_ok(&t, hdevs_run_read(t.run, v, &value));
  assert_close(value, 90, 0);

  setting = (hdevs_setting){"n", 3};
  assert_int_equal(hdevs_run_reset(t.run, def), HDEVS_ERROR_STRUCTURE);
  setting = (hdevs_setting){"cell[2].c", 3};
  assert_int_not_equal(hdevs_run_reset(t.run, def), HDEVS_OK);
  assert_contains(hdevs_run_error(t.run)->message, "cell[2].c");

  trial_ok(&t, hdevs_run_reset(t.run, HDEVS_DEF(hdevs_run_def, .until = 1)));
  assert_close(trial_read(&t, "cell[2].v"), 30, 0);
  trial_close(&t);
}

static void check_restores(const hdevs_run_def *def, double at) {
  trial unbroken, t;
  hdevs_snapshot *snapshot = NULL, *other = NULL;
  for (trial *each = &t; each; each = each == &t ? &unbroken : NULL) {
    trial_start_text(each, plant_text, def);
    trial_record(each, 0.5, plant_signals);
    trial_inject(each, "job", 5, 0);
    trial_ok(each, hdevs_run_set_input(each->run, trial_handle(each, "outside"), 1, 5, -0.5));
    if (at > 0) trial_advance(each, at);
  }
  trial_ok(&t, hdevs_run_snapshot(t.run, &snapshot));
  assert_int_equal(finish(&t), finish(&unbroken));

  trial_ok(&t, hdevs_run_restore(t.run, snapshot));
  assert_close(hdevs_run_time(t.run), at, 0);
  uint64_t first = finish(&t);
  assert_int_equal(t.events.count, unbroken.events.count);
  for (size_t i = 0; i < t.events.count; i++) {
    const trial_event *got = &t.events.items[i], *wanted = &unbroken.events.items[i];
    assert_int_equal(got->port.component, wanted->port.component);
    assert_close(got->time, wanted->time, 1e-6);
    assert_close(got->value, wanted->value, 0);
  }
  for (const char *const *path = plant_signals; *path; path++)
    assert_close(trial_read(&t, *path), trial_read(&unbroken, *path), 1e-5);

  /* A detour leaves no trace. */
  trial_ok(&t, hdevs_run_restore(t.run, snapshot));
  for (int i = 0; i < 100; i++) trial_inject(&t, "job", at + i / 20.0, 0);
  trial_ok(&t, hdevs_run_set_input(t.run, trial_handle(&t, "outside"), at, -3, 0));
  trial_advance(&t, at + 2);
  trial_ok(&t, hdevs_run_snapshot(t.run, &other));
  trial_ok(&t, hdevs_run_restore(t.run, snapshot));
  trial_ok(&t, hdevs_run_discard(t.run, other));
  assert_int_equal(finish(&t), first);
  trial_close(&t);
  trial_close(&unbroken);
}

static void restores_agree_with_each_other_and_with_an_unbroken_run(void **state) {
  (void)state;
  uint64_t dice = 3;
  for (int i = 0; i < 10; i++)
    check_restores(RUN(.until = 8, .seed = (uint64_t)i, .mode = (hdevs_mode)(i % 2), .tick = 0.01,
                       .queue = (hdevs_queue)(i % 5), .rtol = 1e-10, .atol = 1e-12),
                   i < 2 ? 0 : dice_between(&dice, 0, 4));
}

static void a_snapshot_at_a_crossing_neither_repeats_nor_loses_it(void **state) {
  (void)state;
  for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++)
    for (int just_before = 0; just_before < 2; just_before++) {
      trial t;
      trial_start_text(&t,
                       "hybrid A { state x = 1; der x = -x; event out y; when x < 0.5 { emit y } }",
                       RUN(.until = 2, .solver = solver));
      double crossing = NAN;
      hdevs_snapshot *snapshot = NULL;
      trial_ok(&t, hdevs_run_next_event_time(t.run, 2, &crossing));
      trial_advance(&t, crossing - just_before * 1e-14);
      trial_ok(&t, hdevs_run_snapshot(t.run, &snapshot));
      trial_ok(&t, hdevs_run_restore(t.run, snapshot));
      trial_advance(&t, 2);
      assert_int_equal(t.events.count, 1);
      assert_close(t.events.items[0].time, log(2), 1e-5);
      trial_close(&t);
    }
}

static void a_failed_run_can_be_restored_or_reset(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t,
                   "discrete A { event in x; event out y; queue q\n"
                   "  on x { push(q, x) }; after 2 { emit y = pop(q) } }",
                   NULL);
  hdevs_snapshot *snapshot = NULL;
  trial_advance(&t, 1);
  trial_ok(&t, hdevs_run_snapshot(t.run, &snapshot));
  trial_expect_failure(&t, 3, HDEVS_ERROR_VALUE, "");
  trial_ok(&t, hdevs_run_restore(t.run, snapshot));
  assert_int_equal(hdevs_run_state_of(t.run), HDEVS_RUNNING);
  trial_inject(&t, "x", 1.5, 42);
  trial_advance(&t, 3);
  assert_string_equal(trial_story(&t), "2 y=42");

  trial_ok(&t, hdevs_run_reset(t.run, NULL));
  trial_expect_failure(&t, 3, HDEVS_ERROR_VALUE, "");
  trial_ok(&t, hdevs_run_reset(t.run, NULL));
  trial_advance(&t, 1);
  trial_close(&t);
}

/* A component that counts its ticks in memory of its own. */
static int live_blocks;

static int *new_count(int value) {
  int *count = malloc(sizeof *count);
  *count = value;
  live_blocks++;
  return count;
}

static int *count_of(hdevs_self *self) { return *(int **)self->data; }
static void initialize(hdevs_self *self) { *(int **)self->data = new_count(0); }
static void *save(hdevs_self *self) { return new_count(*count_of(self)); }
static void restore(hdevs_self *self, const void *saved) { *count_of(self) = *(const int *)saved; }

static void discard(hdevs_self *self, void *saved) {
  (void)self;
  free(saved);
  live_blocks--;
}

static void finalize(hdevs_self *self) { discard(self, count_of(self)); }
static double one(hdevs_self *self) { return self != NULL; }
static void tick(hdevs_self *self) { hdevs_emit(self, 0, ++*count_of(self)); }

static void what_a_component_owns_is_saved_and_freed_through_it(void **state) {
  (void)state;
  trial t;
  trial_open(&t);
  hdevs_type *type =
      trial_atomic(&t, "Owner",
                   BEHAVIOR(.data_bytes = sizeof(int *), .initialize = initialize,
                            .time_advance = one, .output = tick, .save = save, .restore = restore,
                            .discard = discard, .finalize = finalize));
  hdevs_add_event_out(type, PORT("y"));
  trial_start(&t, type, NULL);
  hdevs_snapshot *snapshots[3];
  for (int i = 0; i < 3; i++) {
    trial_advance(&t, i + 1.5);
    trial_ok(&t, hdevs_run_snapshot(t.run, &snapshots[i]));
  }
  trial_ok(&t, hdevs_run_restore(t.run, snapshots[0]));
  trial_advance(&t, 2);
  assert_string_equal(trial_story(&t), "1 y=1, 2 y=2, 3 y=3, 2 y=2");
  trial_ok(&t, hdevs_run_discard(t.run, snapshots[1]));
  assert_int_equal(live_blocks, 3);
  trial_ok(&t, hdevs_run_reset(t.run, NULL));
  assert_int_equal(live_blocks, 1);
  trial_ok(&t, hdevs_run_snapshot(t.run, &snapshots[0]));
  trial_close(&t);
  assert_int_equal(live_blocks, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_reset_run_equals_a_new_one),
      cmocka_unit_test(new_parameters_reach_arguments_but_may_not_change_the_structure),
      cmocka_unit_test(restores_agree_with_each_other_and_with_an_unbroken_run),
      cmocka_unit_test(a_snapshot_at_a_crossing_neither_repeats_nor_loses_it),
      cmocka_unit_test(a_failed_run_can_be_restored_or_reset),
      cmocka_unit_test(what_a_component_owns_is_saved_and_freed_through_it),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
