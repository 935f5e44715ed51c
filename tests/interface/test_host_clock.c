/* The host owns the clock: ticking, the next event, inputs, pacing and cancelling. */
#include "tests/common/plant.h"
#include "tests/common/trial.h"

#include <float.h>
#include <time.h>

enum { END = 8 };

typedef void driver(trial *t);

static void in_one_call(trial *t) { trial_advance(t, END); }

static void at_a_kilohertz(trial *t) {
  for (int tick = 0; tick <= 1000 * END; tick++) {
    trial_advance(t, tick / 1000.0);
    /* An instant within four units in the last place counts as that time, and keeps its own. */
    assert_close(hdevs_run_time(t->run), tick / 1000.0, 4 * DBL_EPSILON * tick / 1000);
  }
}

static void in_random_strides_while_reading(trial *t) {
  uint64_t dice = 1;
  while (hdevs_run_state_of(t->run) == HDEVS_RUNNING) {
    trial_advance(t, hdevs_run_time(t->run) + dice_below(&dice, 3) * dice_between(&dice, 0, 0.2));
    for (const char *const *path = plant_signals; *path; path++)
      assert_true(isfinite(trial_read(t, *path)));
  }
}

static void from_event_to_event(trial *t) {
  for (bool found = true; found;) {
    double foreseen = NAN, before = hdevs_run_time(t->run);
    trial_ok(t, hdevs_run_next_event_time(t->run, END, &foreseen));
    assert_close(hdevs_run_time(t->run), before, 0);
    trial_ok(t, hdevs_run_advance_to_event(t->run, END, &found));
    assert_close(found ? hdevs_run_time(t->run) : INFINITY, foreseen, 0);
  }
  assert_close(hdevs_run_time(t->run), END, 0);
}

static void peeking_far_ahead(trial *t) {
  for (int tick = 1; tick <= 20 * END; tick++) {
    double next = NAN;
    trial_ok(t, hdevs_run_next_event_time(t->run, INFINITY, &next));
    assert_true(next >= hdevs_run_time(t->run));
    trial_advance(t, tick / 20.0);
  }
}

static void taking_snapshots(trial *t) {
  for (int tick = 1; tick <= 5 * END; tick++) {
    hdevs_snapshot *snapshot = NULL;
    trial_ok(t, hdevs_run_snapshot(t->run, &snapshot));
    trial_advance(t, tick / 5.0);
  }
}

static bool always_cancel(hdevs_run *run, double time, void *user) {
  (void)run, (void)time, (void)user;
  return false;
}

static void cancelled_at_every_chance(trial *t) {
  trial_ok(t,
           hdevs_run_observe(t->run, HDEVS_DEF(hdevs_observer_def, .on_progress = always_cancel)));
  hdevs_status status = HDEVS_CANCELLED;
  for (int calls = 0; status == HDEVS_CANCELLED && calls < 100000; calls++)
    status = hdevs_run_advance(t->run, END);
  trial_ok(t, status);
}

static uint64_t fingerprint(trial *t, const hdevs_type *plant, driver *drive,
                            const hdevs_run_def *def) {
  trial_start(t, plant, def);
  trial_record(t, 0.125, plant_signals);
  trial_inject(t, "job", 2.0005, 2);
  trial_ok(t, hdevs_run_set_input(t->run, trial_handle(t, "outside"), 3, 5, -0.5));
  drive(t);
  assert_int_equal(hdevs_run_state_of(t->run), HDEVS_FINISHED);
  assert_true(t->events.count > 40);
  return trial_fingerprint(t);
}

static void any_way_of_ticking_equals_one_long_call(void **state) {
  (void)state;
  driver *const drivers[] = {at_a_kilohertz,      in_random_strides_while_reading,
                             from_event_to_event, peeking_far_ahead,
                             taking_snapshots,    cancelled_at_every_chance};
  trial t;
  trial_open(&t);
  const hdevs_type *plant = trial_load(&t, plant_text);
  for (hdevs_mode mode = HDEVS_INDEPENDENT; mode <= HDEVS_DEPENDENT; mode++)
    for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++) {
      const hdevs_setting gentle = {"filter.rate", 20};
      bool for_stiff = solver == HDEVS_SOLVER_CVODE || solver == HDEVS_SOLVER_BDF;
      const hdevs_run_def *def = RUN(.until = END, .mode = mode, .tick = 0.01, .solver = solver,
                                     .settings = &gentle, .setting_count = !for_stiff);
      uint64_t wanted = fingerprint(&t, plant, in_one_call, def);
      for (size_t i = 0; i < COUNT_OF(drivers); i++)
        if (fingerprint(&t, plant, drivers[i], def) != wanted)
          fail_msg("driver %zu differs in mode %d on solver %d", i, mode, solver);
    }
  trial_close(&t);
}

static const char tank[] = "hybrid Tank {\n"
                           "  analog in flow = 1; event in dump; event out full, clock\n"
                           "  state level = 0; der level = flow\n"
                           "  on dump { level = level - dump }\n"
                           "  when level > 3 { emit full = level }\n"
                           "  after 10 { emit clock = level }\n"
                           "}\n";

static double next_event(trial *t, double limit) {
  double time = NAN;
  trial_ok(t, hdevs_run_next_event_time(t->run, limit, &time));
  return time;
}

static void the_next_event_may_be_a_crossing_a_timer_or_an_input(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, tank, NULL);
  assert_close(next_event(&t, 2.9), INFINITY, 0);
  assert_close(next_event(&t, 100), 3, 1e-12);
  assert_close(trial_read(&t, "level"), 0, 0);
  assert_int_equal(t.events.count, 0);

  /* What was foreseen does not bind the run. */
  trial_inject(&t, "dump", 1, 0.5);
  assert_close(next_event(&t, 100), 1, 0);
  trial_advance(&t, 2);
  assert_close(trial_read(&t, "level"), 1.5, 1e-12);
  assert_close(next_event(&t, 100), 3.5, 1e-12);
  trial_advance(&t, 4);
  assert_close(next_event(&t, 10), 10, 0);
  trial_advance(&t, 10);
  assert_close(next_event(&t, 1000), INFINITY, 0);
  assert_string_equal(trial_story(&t), "3.5 full=3, 10 clock=9.5");
  trial_close(&t);
}

static void in_dependent_mode_a_crossing_is_no_event_and_a_host_tick_no_instant(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, tank, RUN(.mode = HDEVS_DEPENDENT));
  assert_close(next_event(&t, 100), 10, 0);
  trial_advance(&t, 4);
  assert_close(trial_read(&t, "level"), 4, 1e-12);
  trial_inject(&t, "dump", 5, 0);
  trial_advance(&t, 6);
  assert_string_equal(trial_story(&t), "5 full=5");
  trial_close(&t);
}

static void inputs_come_in_order_and_before_what_is_due(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t,
                   "discrete Log { event in x; event out y; var n = 0\n"
                   "  on x { n = 10 * n + x }; every 2 { emit y = n } }",
                   NULL);
  trial_inject(&t, "x", 2, 3);
  trial_inject(&t, "x", 0, 1);
  trial_inject(&t, "x", 2, 4);
  trial_inject(&t, "x", 1, 2);
  trial_advance(&t, 2);
  trial_inject(&t, "x", 2, 5); /* now, though this instant has been run */
  trial_advance(&t, 2);
  assert_close(trial_read(&t, "n"), 12345, 0);
  assert_string_equal(trial_story(&t), "2 y=1234");
  trial_close(&t);
}

static void an_analog_input_is_held_or_has_a_slope(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, tank, RUN(.rtol = 1e-10, .atol = 1e-12));
  hdevs_handle flow = trial_handle(&t, "flow");
  trial_advance(&t, 1);
  trial_ok(&t, hdevs_run_set_input(t.run, flow, 1, 0, 0));
  trial_ok(&t, hdevs_run_set_input(t.run, flow, 2, 0, 4));
  trial_advance(&t, 2.5);
  assert_close(trial_read(&t, "flow"), 2, 1e-15);
  assert_close(trial_read(&t, "level"), 1.5, 1e-8);
  trial_advance(&t, 4);
  assert_string_equal(trial_story(&t), "3 full=3");
  assert_close(t.events.items[0].time, 3, 1e-8);
  trial_close(&t);
}

/* The host closes a loop: each tick holds -level as the flow, so the level is a power. */
static void an_input_at_every_tick(void **state) {
  (void)state;
  for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++) {
    trial t;
    trial_start_text(&t, tank, RUN(.solver = solver));
    trial_advance(&t, 1);
    for (int tick = 0; tick < 2000; tick++) {
      trial_ok(&t, hdevs_run_set_input(t.run, trial_handle(&t, "flow"), hdevs_run_time(t.run),
                                       -trial_read(&t, "level"), 0));
      trial_advance(&t, 1 + (tick + 1) / 1000.0);
    }
    assert_close(trial_read(&t, "level"), pow(0.999, 2000), 1e-10);
    trial_close(&t);
  }
}

static void a_time_in_the_past_leaves_the_run_usable(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, tank, RUN(.start = -5));
  trial_advance(&t, -3);
  const double one = 1, wrong[] = {-3.5, -INFINITY, NAN};
  for (size_t i = 0; i < COUNT_OF(wrong); i++) {
    assert_int_equal(hdevs_run_advance(t.run, wrong[i]), HDEVS_ERROR_USAGE);
    assert_int_equal(hdevs_run_advance_to_event(t.run, wrong[i], NULL), HDEVS_ERROR_USAGE);
    assert_int_equal(hdevs_run_inject(t.run, trial_handle(&t, "dump"), wrong[i], &one, sizeof one),
                     HDEVS_ERROR_USAGE);
    assert_int_equal(hdevs_run_set_input(t.run, trial_handle(&t, "flow"), wrong[i], 0, 0),
                     HDEVS_ERROR_USAGE);
  }
  trial_advance(&t, 6);
  assert_string_equal(trial_story(&t), "-2 full=3, 5 clock=10");
  trial_close(&t);
}

static void a_run_that_has_ended_stays_as_it_is(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, tank, RUN(.until = 20));
  trial_record(&t, 1, (const char *[]){"level", NULL});
  trial_advance(&t, 2.5);
  trial_ok(&t, hdevs_run_finish(t.run));
  trial_advance(&t, 15);
  trial_ok(&t, hdevs_run_finish(t.run));
  assert_int_equal(hdevs_run_state_of(t.run), HDEVS_FINISHED);
  assert_close(hdevs_run_time(t.run), 2.5, 0);
  const double wanted[] = {0, 0, 1, 1, 2, 2, 2.5, 2.5};
  assert_int_equal(t.rows.count, COUNT_OF(wanted));
  for (size_t i = 0; i < COUNT_OF(wanted); i++) assert_close(t.rows.items[i], wanted[i], 1e-12);
  trial_close(&t);
}

static bool count_and_cancel(hdevs_run *run, double time, void *calls) {
  (void)run, (void)time;
  return ++*(int *)calls % 3 != 0;
}

static void endless_work_of_any_kind_can_be_cancelled(void **state) {
  (void)state;
  static const char *const endless[] = {
      "discrete A { var n = 0; every 1 { n = n + 1 } }",
      "continuous A { state x = 1; state v = 0; der x = v; der v = -x }",
      "detector A { event out y; when sin(time) + cos(time) > 1.5 { emit y } }",
  };
  for (size_t i = 0; i < COUNT_OF(endless); i++)
    for (int peek = 0; peek < (i == 0 ? 1 : 2); peek++) {
      int calls = 0;
      double next;
      trial t;
      trial_start_text(&t, endless[i], RUN(.max_step = 1));
      trial_ok(&t, hdevs_run_observe(t.run, HDEVS_DEF(hdevs_observer_def, .user = &calls,
                                                      .on_progress = count_and_cancel)));
      for (int round = 1; round <= 2; round++) {
        assert_int_equal(peek ? hdevs_run_next_event_time(t.run, 1e15, &next)
                              : hdevs_run_advance(t.run, 1e15),
                         HDEVS_CANCELLED);
        assert_int_equal(calls, 3 * round);
        assert_int_equal(hdevs_run_state_of(t.run), HDEVS_RUNNING);
      }
      trial_close(&t);
    }
}

static double wall_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void never_early(hdevs_run *run, double time, hdevs_handle port, const double *value,
                        void *began) {
  (void)run, (void)port, (void)value;
  assert_true(wall_clock() - *(double *)began >= time / 100);
  if (time == 2) nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL);
}

/* A busy machine can make anything late, so only what must not be early is timed. */
static void a_paced_run_is_never_early_and_counts_its_overruns(void **state) {
  (void)state;
  trial t;
  double began = wall_clock();
  trial_start_text(&t, "discrete Clock { event out y; every 1 { emit y } }", RUN(.realtime = 100));
  trial_ok(&t, hdevs_run_observe(
                   t.run, HDEVS_DEF(hdevs_observer_def, .user = &began, .on_event = never_early)));
  trial_advance(&t, 15.9);
  assert_true(wall_clock() - began >= 0.159);
  assert_int_equal(t.events.count, 15);
  /* The pause at 2 makes the next four late: the schedule does not slip with it. */
  assert_in_range(hdevs_run_counts(t.run)->overruns, 4, 17);
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_way_of_ticking_equals_one_long_call),
      cmocka_unit_test(the_next_event_may_be_a_crossing_a_timer_or_an_input),
      cmocka_unit_test(in_dependent_mode_a_crossing_is_no_event_and_a_host_tick_no_instant),
      cmocka_unit_test(inputs_come_in_order_and_before_what_is_due),
      cmocka_unit_test(an_analog_input_is_held_or_has_a_slope),
      cmocka_unit_test(an_input_at_every_tick),
      cmocka_unit_test(a_time_in_the_past_leaves_the_run_usable),
      cmocka_unit_test(a_run_that_has_ended_stays_as_it_is),
      cmocka_unit_test(endless_work_of_any_kind_can_be_cancelled),
      cmocka_unit_test(a_paced_run_is_never_early_and_counts_its_overruns),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
