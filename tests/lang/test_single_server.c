/* examples/single_server.hdevs against the closed forms of the M/M/1 queue. */
#include "tests/common/trial.h"

typedef struct areas {
  double time, last[2], sum[2];
} areas;

static void integrate(hdevs_run *run, double time, const double *values, void *user) {
  (void)run;
  areas *so_far = user;
  for (int i = 0; i < 2; i++) {
    so_far->sum[i] += so_far->last[i] * (time - so_far->time);
    so_far->last[i] = values[i];
  }
  so_far->time = time;
}

static void check_load(double load) {
#ifdef HDEVS_SANITIZED
  const double until = 40000;
#else
  const double until = 400000;
#endif
  trial t;
  const hdevs_source *source;
  trial_open(&t);
  assert_int_equal(hdevs_load_file(t.library, "examples/single_server.hdevs", &source), HDEVS_OK);
  const hdevs_setting service = {"service", load};
  trial_start(&t, hdevs_source_experiment(source)->top,
              RUN(.until = until, .seed = 1, .settings = &service, .setting_count = 1));
  areas found = {0};
  const hdevs_handle record[] = {trial_handle(&t, "line"), trial_handle(&t, "Server.busy")};
  trial_ok(&t, hdevs_run_observe(t.run, HDEVS_DEF(hdevs_observer_def, .user = &found,
                                                  .on_sample = integrate, .record = record,
                                                  .record_count = 2, .every = until)));
  trial_advance(&t, until);

  /* Each within four standard errors; the queue's is that of the number in the system. */
  double line_variance = 2 * load * load * (1 + load) / pow(1 - load, 4);
  assert_close(found.sum[0] / until, load * load / (1 - load), 4 * sqrt(line_variance / until));
  assert_close(found.sum[1] / until, load, 4 * sqrt(2 * load * load / until));
  assert_close(trial_read(&t, "served"), until, 4 * sqrt(until));
  assert_int_equal(t.events.count, (size_t)trial_read(&t, "served"));
  trial_close(&t);
}

static void queue_length_and_utilisation_are_those_of_theory(void **state) {
  (void)state;
  check_load(0.5);
  check_load(0.8);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(queue_length_and_utilisation_are_those_of_theory)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
