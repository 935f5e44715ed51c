/* The interception model against an independent solver. */
#include "interception_oracle.h"
#include "tests/common/trial.h"

static void start(trial *t, const hdevs_run_def *def) {
  const hdevs_source *source;
  trial_open(t);
  if (hdevs_load_file(t->library, "examples/interception.hdevs", &source))
    fail_msg("%s", hdevs_library_error(t->library)->message);
  trial_start(t, hdevs_source_experiment(source)->top, def);
}

static double first_value(const trial *t, const char *port) {
  hdevs_handle wanted = trial_handle(t, port);
  for (size_t i = 0; i < t->events.count; i++) {
    if (memcmp(&t->events.items[i].port, &wanted, sizeof wanted) == 0)
      return t->events.items[i].value;
  }
  return NAN;
}

/* `metres` bounds the error of distances; times may be off by as long as 100 m/s needs for that. */
static double compare(interception_case given, double heading_error, hdevs_run_def def,
                      double metres) {
  const hdevs_setting settings[] = {
      {"manoeuvre", given.manoeuvre}, {"gain", given.gain}, {"heading_error", heading_error}};
  def.size = sizeof def;
  def.settings = settings;
  def.setting_count = COUNT_OF(settings);
  trial t;
  start(&t, &def);
  trial_advance(&t, 30);
  assert_int_equal(hdevs_run_state_of(t.run), HDEVS_STOPPED);

  interception_answer answer = solve_interception(given);
  given.azimuth_error = first_value(&t, "command.launch") - answer.launch_azimuth;
  assert_true(heading_error > 0 ? fabs(given.azimuth_error) > 1e-3
                                : fabs(given.azimuth_error) < 1e-9);
  answer = solve_interception(given);

  double detected = NAN;
  assert_int_equal(trial_times(&t, "radar.track", &detected, 1), 1);
  assert_close(detected, answer.detection_time, 1e-9);
  assert_close(trial_read(&t, "fuze.closest_time"), answer.closest_time, metres / 100);
  assert_close(trial_read(&t, "fuze.miss_distance"), answer.miss_distance, metres);
  assert_close(trial_read(&t, "missile.x"), answer.missile[0], 10 * metres);
  assert_close(trial_read(&t, "missile.z"), answer.missile[2], 10 * metres);
  double hit = trial_read(&t, "fuze.hit");
  assert_true(hit == (answer.miss_distance <= 5));
  assert_int_equal(trial_times(&t, hit != 0 ? "fuze.burst" : "fuze.miss", &detected, 1), 1);
  trial_close(&t);
  return hit;
}

static void each_solver_agrees_with_rk8pd(void **state) {
  (void)state;
  for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++) {
    hdevs_run_def usual = {.solver = solver};
    assert_true(compare((interception_case){.manoeuvre = 3, .gain = 4}, 0, usual, 0.02) == 1);
    assert_true(compare((interception_case){.manoeuvre = 6, .gain = 4}, 0, usual, 0.02) == 0);
  }
}

static void tight_tolerances_agree_closely(void **state) {
  (void)state;
  for (int gain = 3; gain <= 5; gain++) {
    hdevs_run_def tight = {.rtol = 1e-11, .atol = 1e-11, .seed = (uint64_t)gain};
    compare((interception_case){.manoeuvre = 4, .gain = gain}, 10, tight, 1e-5);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(each_solver_agrees_with_rk8pd),
                                     cmocka_unit_test(tight_tolerances_agree_closely)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
