/* Small systems with known solutions, under every solver. */
#include "tests/ode/rig.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <stdlib.h>
#include <string.h>

#define RATES(name, ...)                                                                           \
  static bool name(void *user, double t, const double *y, double *rate) {                          \
    const double *p = user;                                                                        \
    const double values[] = {__VA_ARGS__};                                                         \
    (void)p, (void)t, (void)y;                                                                     \
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)                                    \
      if (!isfinite(rate[i] = values[i])) return false;                                            \
    return true;                                                                                   \
  }

RATES(relax, (p[0] - y[0]) / p[1])
RATES(spring, y[1] * p[0], -y[0] * p[0])
RATES(fall, y[1], -9.81)
RATES(square, y[0] * y[0])
RATES(grow, y[0])
RATES(root_of_time, sqrt(1 - p[0] - t))
RATES(wall, 1e-3 + 0 * sqrt(1 - y[0]))
RATES(follow, -p[0] * (y[0] - cos(t)) - sin(t))
RATES(fading, -(1 + 1e6 * exp(-pow(t - 20, 2))) * (y[0] - cos(t)) - sin(t))
RATES(partly_resting, 0, y[0], -1e5 * (y[2] - cos(t)) + 1e9 * y[0] + 1e8 * (y[1] - 3))
RATES(jerk, y[1] / p[0], y[2] / p[0], 1 / p[0])
RATES(ramp, t)
RATES(root_of_decay, -y[0], sqrt(y[0]))
RATES(friction, -5 * y[0] / hypot(y[0], y[1]), -5 * y[1] / hypot(y[0], y[1]))
RATES(kinked, fabs(sin(t)))
RATES(van_der_pol, y[1], p[0] * (1 - y[0] * y[0]) * y[1] - y[0])
RATES(robertson, -0.04 * y[0] + 1e4 * y[1] * y[2],
      0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] * y[1], 3e7 * y[1] * y[1])

static bool is_explicit(hdevs_solver solver) {
  return solver == HDEVS_SOLVER_RK || solver == HDEVS_SOLVER_ADAMS;
}

static void oscillates_at_any_time_scale(void **unused) {
  (void)unused;
  const double scales[] = {1e-12, 1, 3e9};
  FOR_EACH_SOLVER(solver) {
    for (int k = 0; k < 3; k++) {
      double speed = 1 / scales[k];
      rig r = {*solver, {2, spring, &speed, NULL}, .rtol = 1e-10, .atol = 1e-12};
      rig_open(&r);
      rig_restart(&r, (double[]){1, 0}, 0, k ? 20 * scales[k] : INFINITY);
      for (int i = 1; i <= 2000; i++) {
        assert_int_equal(rig_run(&r, i * 0.01 * scales[k]), HD_STEP_TAKEN);
        assert_near(r.state[0], cos(i * 0.01), 3e-8);
      }
      assert_in_range(r.counts.solver_steps, 50, 2500);
      assert_int_equal(r.counts.stiff_steps,
                       *solver == HDEVS_SOLVER_BDF ? r.counts.solver_steps : 0);
      rig_close(&r);
    }
  }
}

static void each_restart_is_accurate_and_cheap(void **unused) {
  (void)unused;
  const uint64_t most_steps[] = {25, 25, 3}, half_periods = 50;
  const hdevs_solver solvers[] = {HDEVS_SOLVER_CVODE, HDEVS_SOLVER_ADAMS, HDEVS_SOLVER_RK};
  for (int k = 0; k < 3; k++) {
    double p[] = {5, 1};
    rig r = {solvers[k], {1, relax, p, NULL}, .rtol = 1e-6};
    rig_open(&r);
    for (uint64_t i = 0; i < half_periods; i++) {
      p[0] = i % 2 ? 0 : 5;
      rig_restart(&r, (double[]){p[0] ? 1 : 4}, (double)i * log(4), 1000);
      assert_int_equal(rig_run(&r, log(4)), HD_STEP_TAKEN);
      assert_near(r.state[0], p[0] ? 4 : 1, 3e-6 * log(4));
    }
    assert_in_range(r.counts.solver_steps, half_periods, half_periods * most_steps[k]);
    rig_close(&r);
  }
}

static void first_step_sets_off_at_the_true_rate(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    rig r = {*solver, {2, fall, NULL, NULL}, .rtol = 1e-6};
    rig_open(&r);
    rig_restart(&r, (double[]){0, 1e-7}, 0, 10);
    assert_int_equal(rig_step(&r), HD_STEP_TAKEN);
    assert_near(r.step.coefficient[2] / r.step.end, 1e-7, 1e-20);
    rig_close(&r);
  }
}

static void never_sets_off_backwards_from_rest(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    for (int k = -12; k < 12; k++) {
      double scale = pow(10, k);
      rig r = {*solver, {3, jerk, &scale, NULL}, .rtol = 1e-9, .atol = 1e-12};
      rig_open(&r);
      rig_restart(&r, (double[]){0, 0, 0}, scale, scale);
      assert_int_equal(rig_step(&r), HD_STEP_TAKEN);
      for (int digits = 0; digits < 30; digits++)
        assert_true(rig_value(&r, 0, r.step.end * pow(10, -digits)) >= 0);
      rig_close(&r);
    }
  }
}

static void restarts_of_adams_leave_no_bias(void **unused) {
  (void)unused;
  rig r = {HDEVS_SOLVER_CVODE, {1, ramp, NULL, NULL}, .rtol = 1e-6};
  rig_open(&r);
  for (int i = 0; i < 1000; i++) {
    rig_restart(&r, r.state, i * 0.01, 10);
    assert_int_equal(rig_run(&r, 0.01), HD_STEP_TAKEN);
  }
  assert_near(r.state[0], 1000 * 0.01 * 0.01 / 2, 1e-13);
  rig_close(&r);
}

static void resting_states_stay_exact(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    rig r = {*solver, {3, partly_resting, NULL, NULL}, .rtol = 1e-6};
    rig_open(&r);
    rig_restart(&r, (double[]){0, 3, 0}, 0, 0.5);
    while (r.step.end < 0.5) {
      assert_int_equal(rig_step(&r), HD_STEP_TAKEN);
      assert_true(r.step.coefficient[0] == 0 && r.step.coefficient[1] == 3);
      for (int k = 1; k <= r.step.degree; k++)
        assert_true(r.step.coefficient[3 * k] == 0 && r.step.coefficient[3 * k + 1] == 0);
    }
    rig_close(&r);
  }
}

static void obeys_any_bound_on_the_step(void **unused) {
  (void)unused;
  const double bounds[] = {0, 1e-2, 1e-2, 1e-2, 0, 0, 1e-4, 0, 1e-9, 0, 0, 3e-14, 1e-3};
  FOR_EACH_SOLVER(solver) {
    double speed = 1;
    rig r = {*solver, {2, spring, &speed, NULL}, .rtol = 1e-8, .atol = 1e-10};
    rig_open(&r);
    rig_restart(&r, (double[]){1, 0}, 0, 5);
    for (int i = 0; r.step.end < 5; i++) {
      r.longest = bounds[i / 7 % 13];
      assert_int_equal(rig_step(&r), HD_STEP_TAKEN);
      assert_near(rig_value(&r, 0, r.step.end), cos(r.step.end), 2e-6);
    }
    r.longest = 1e-3;
    uint64_t before = r.counts.solver_steps;
    assert_int_equal(rig_run(&r, r.step.end + 1), HD_STEP_TAKEN);
    assert_in_range(r.counts.solver_steps - before, 1000, 1050);
    rig_close(&r);
  }
}

static void solves_stiff_kinetics(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    rig r = {*solver, {3, robertson, NULL, NULL}, .rtol = 1e-8, .atol = 1e-14};
    rig_open(&r);
    rig_restart(&r, (double[]){1, 0, 0}, 0, 4e7);
    if (is_explicit(*solver)) {
      assert_int_equal(rig_run(&r, 4e7), HD_STEP_STIFF);
      assert_true(hd_stepper_feels_stiff(r.stepper));
    } else {
      assert_int_equal(rig_run(&r, 4e7), HD_STEP_TAKEN);
      assert_near(r.state[0], 5.20307184e-5, 1e-10); /* by Radau IIA at a tolerance of 1e-11 */
      assert_in_range(r.counts.solver_steps, 50, 2500);
    }
    rig_close(&r);
  }
}

static void finishes_a_mildly_stiff_system(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    double decay = 1e4;
    rig r = {*solver, {1, follow, &decay, NULL}, .rtol = 1e-6};
    rig_open(&r);
    rig_restart(&r, (double[]){1}, 0, 10);
    assert_int_equal(rig_run(&r, 10), HD_STEP_TAKEN);
    assert_near(r.state[0], cos(10), 3e-6);
    assert_int_equal(hd_stepper_feels_stiff(r.stepper), is_explicit(*solver));
    if (*solver == HDEVS_SOLVER_CVODE) assert_in_range(r.counts.solver_steps, 20, 400);
    rig_close(&r);
  }
}

/* Adams can settle into a cycle of growing its step and failing, at a length that looks harmless.
 */
static void sees_stiffness_at_any_tolerance(void **unused) {
  (void)unused;
  for (int k = 0; k < 7 * 9; k++) {
    double decay = 89.373 * pow(3.1, k % 7), rtol = 1e-3 / pow(9, floor(k / 7.0));
    uint64_t steps[2];
    for (int bdf = 0; bdf < 2; bdf++) {
      rig r = {bdf ? HDEVS_SOLVER_BDF : HDEVS_SOLVER_CVODE,
               {1, follow, &decay, NULL},
               .rtol = rtol,
               .atol = rtol / 100};
      rig_open(&r);
      rig_restart(&r, (double[]){1}, 0, 100);
      assert_int_equal(rig_run(&r, 100), HD_STEP_TAKEN);
      steps[bdf] = r.counts.solver_steps;
      rig_close(&r);
    }
    assert_in_range(steps[0], 1, 2 * steps[1]);
  }
}

static void changes_method_both_ways(void **unused) {
  (void)unused;
  rig r = {HDEVS_SOLVER_CVODE, {1, fading, NULL, NULL}, .rtol = 1e-9, .atol = 1e-11};
  rig_open(&r);
  rig_restart(&r, (double[]){1}, 0, 200);
  assert_int_equal(rig_run(&r, 15), HD_STEP_TAKEN);
  assert_int_equal(r.counts.stiff_steps, 0);
  assert_int_equal(rig_run(&r, 100), HD_STEP_TAKEN);
  uint64_t stiff_steps = r.counts.stiff_steps;
  assert_in_range(stiff_steps, 50, 1500);
  assert_int_equal(rig_run(&r, 200), HD_STEP_TAKEN);
  assert_int_equal(r.counts.stiff_steps, stiff_steps);
  assert_near(r.state[0], cos(200), 1e-8);
  rig_close(&r);
}

static void rk_picks_its_order(void **unused) {
  (void)unused;
  double speed = 1;
  rig r = {HDEVS_SOLVER_RK, {2, spring, &speed, NULL}, .rtol = 1e-8};
  rig_open(&r);
  rig_restart(&r, (double[]){1, 0}, 0, 100);
  assert_int_equal(rig_run(&r, 10), HD_STEP_TAKEN);
  assert_int_equal(r.step.degree, 7);
  r.longest = 0.01;
  assert_int_equal(rig_run(&r, 11), HD_STEP_TAKEN);
  assert_int_equal(r.step.degree, 4);
  r.longest = 0;
  assert_int_equal(rig_run(&r, 20), HD_STEP_TAKEN);
  assert_int_equal(r.step.degree, 7);
  for (int i = 1; i <= 3; i++) {
    rig_restart(&r, (double[]){1, 0}, 20 + 0.01 * i, 100);
    assert_int_equal(rig_step(&r), HD_STEP_TAKEN);
  }
  assert_int_equal(r.step.degree, 4);
  rig_close(&r);
}

static void rk_gives_up_on_sliding(void **unused) {
  (void)unused;
  rig r = {HDEVS_SOLVER_RK, {2, friction, NULL, NULL}, .rtol = 1e-6};
  rig_open(&r);
  rig_restart(&r, (double[]){10, 1e-3}, 0, 100);
  assert_int_equal(rig_run(&r, 3), HD_STEP_STIFF);
  assert_near(r.step.end, 2, 1e-2);
  rig_close(&r);
}

static void integrates_over_kinks(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    rig r = {*solver, {1, kinked, NULL, NULL}, .rtol = 1e-8};
    rig_open(&r);
    rig_restart(&r, (double[]){0}, 0, 40);
    for (int i = 1; i <= 10; i++) {
      assert_int_equal(rig_run(&r, (i + 0.5) * M_PI), HD_STEP_TAKEN);
      assert_near(r.state[0], 2 * i + 1, 1e-5 * i);
    }
    rig_close(&r);
  }
}

static int van_der_pol_for_gsl(double t, const double *y, double *rate, void *user) {
  return van_der_pol(user, t, y, rate) ? GSL_SUCCESS : GSL_FAILURE;
}

static void agrees_with_gsl(void **unused) {
  (void)unused;
  for (int k = 0; k < 2; k++) {
    double damping = k ? 100 : 1, until = k ? 200 : 20, time = 0, want[] = {2, 0};
    gsl_odeiv2_system system = {van_der_pol_for_gsl, NULL, 2, &damping};
    gsl_odeiv2_driver *driver =
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 1e-6, 1e-13, 1e-13);
    assert_int_equal(gsl_odeiv2_driver_apply(driver, &time, until, want), GSL_SUCCESS);
    gsl_odeiv2_driver_free(driver);
    FOR_EACH_SOLVER(solver) {
      rig r = {*solver, {2, van_der_pol, &damping, NULL}, .rtol = 1e-8, .atol = 1e-10};
      rig_open(&r);
      rig_restart(&r, (double[]){2, 0}, 0, until);
      assert_int_equal(rig_run(&r, until), HD_STEP_TAKEN);
      assert_near(r.state[0], want[0], 1e-6);
      assert_near(r.state[1], want[1], 1e-5);
      rig_close(&r);
    }
  }
}

static void stops_where_a_state_runs_off(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    for (int k = 0; k < 3; k++) {
      rig r = {*solver, {1, k < 2 ? square : grow, NULL, NULL}, .rtol = 1e-6};
      rig_open(&r);
      rig_restart(&r, (double[]){1}, k == 1 ? 1e6 : 0, 1000);
      assert_int_equal(rig_run(&r, 1000), HD_STEP_STALLED);
      assert_near(r.step.end, k < 2 ? 1 : 700, k < 2 ? 1e-4 : 10);
      assert_true(r.state[0] > 1e8 && isfinite(r.state[0]));
      assert_in_range(r.counts.evaluations, 100, 100000);
      rig_close(&r);
    }
  }
}

static void stops_where_the_rates_end(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    for (int k = 0; k < 4; k++) {
      double origin = k == 1, start = k == 2 ? 0.999 : k == 3;
      rig r = {*solver, {1, k < 2 ? root_of_time : wall, &origin, NULL}, .rtol = 1e-6};
      rig_open(&r);
      rig_restart(&r, &start, origin, 2);
      assert_int_equal(rig_run(&r, 2), HD_STEP_NO_VALUE);
      assert_near(r.step.end, k % 2 == 0, k < 2 ? 1e-14 : 1e-9);
      assert_near(r.state[0], k == 0 ? 2.0 / 3 : k > 1, 1e-5);
      assert_in_range(r.counts.evaluations, 10, 30000);

      /* A restart clears the fault. */
      origin = 0;
      rig_restart(&r, (double[]){0}, 0, 2);
      assert_int_equal(rig_run(&r, 0.75), HD_STEP_TAKEN);
      assert_near(r.state[0], k < 2 ? 7.0 / 12 : 0.75e-3, 1e-5);
      rig_close(&r);
    }
  }
}

static void a_decay_stays_inside_its_domain(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    for (int k = 0; k < 20; k++) {
      double rtol = 1e-3 / pow(2, k);
      rig r = {*solver, {2, root_of_decay, NULL, NULL}, .rtol = rtol, .atol = rtol / 100};
      rig_open(&r);
      rig_restart(&r, (double[]){1, 0}, 0, 1000);
      assert_int_equal(rig_run(&r, 1000), HD_STEP_TAKEN);
      assert_near(r.state[1], 2, sqrt(rtol)); /* an error of atol in the decay, under the root */
      assert_in_range(r.counts.solver_steps, 10, 20000);
      rig_close(&r);
    }
  }
}

static void passes_a_transient_finer_than_the_clock(void **unused) {
  (void)unused;
  double p[] = {5, 1e-10}, origin = 3e7;
  rig r = {HDEVS_SOLVER_CVODE, {1, relax, p, NULL}, .rtol = 1e-6};
  rig_open(&r);
  rig_restart(&r, (double[]){1}, origin, 1);
  while (r.step.end < 1) {
    assert_int_equal(rig_step(&r), HD_STEP_TAKEN);
    assert_true(origin + r.step.end > origin + r.step.begin);
  }
  assert_near(rig_value(&r, 0, 1), 5, 1e-6);
  rig_close(&r);
}

static void refuses_tolerances_beyond_a_double(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    rig r = {*solver, {1, grow, NULL, NULL}, .rtol = 1e-19, .atol = 1e-25};
    rig_open(&r);
    rig_restart(&r, (double[]){1}, 0, 1);
    assert_int_equal(rig_run(&r, 1), HD_STEP_TOO_FINE);
    rig_close(&r);
  }
}

static void forgets_bit_for_bit(void **unused) {
  (void)unused;
  FOR_EACH_SOLVER(solver) {
    double damping = 50, ends[3][2];
    rig r = {*solver, {2, van_der_pol, &damping, NULL}, .rtol = 1e-6};
    rig_open(&r);
    for (int k = 0; k < 3; k++) {
      for (int part = 0; part < 2; part++) {
        rig_restart(&r, (double[]){k == 1 ? 0.3 : 2, part}, 60 * part, 120);
        assert_int_equal(rig_run(&r, 60), HD_STEP_TAKEN);
      }
      memcpy(ends[k], r.state, sizeof ends[k]);
      hd_stepper_forget(r.stepper);
    }
    assert_memory_equal(ends[0], ends[2], sizeof ends[0]);
    rig_close(&r);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(oscillates_at_any_time_scale),
                                     cmocka_unit_test(each_restart_is_accurate_and_cheap),
                                     cmocka_unit_test(first_step_sets_off_at_the_true_rate),
                                     cmocka_unit_test(never_sets_off_backwards_from_rest),
                                     cmocka_unit_test(restarts_of_adams_leave_no_bias),
                                     cmocka_unit_test(resting_states_stay_exact),
                                     cmocka_unit_test(a_decay_stays_inside_its_domain),
                                     cmocka_unit_test(obeys_any_bound_on_the_step),
                                     cmocka_unit_test(solves_stiff_kinetics),
                                     cmocka_unit_test(finishes_a_mildly_stiff_system),
                                     cmocka_unit_test(changes_method_both_ways),
                                     cmocka_unit_test(rk_picks_its_order),
                                     cmocka_unit_test(rk_gives_up_on_sliding),
                                     cmocka_unit_test(integrates_over_kinks),
                                     cmocka_unit_test(sees_stiffness_at_any_tolerance),
                                     cmocka_unit_test(agrees_with_gsl),
                                     cmocka_unit_test(stops_where_a_state_runs_off),
                                     cmocka_unit_test(stops_where_the_rates_end),
                                     cmocka_unit_test(passes_a_transient_finer_than_the_clock),
                                     cmocka_unit_test(refuses_tolerances_beyond_a_double),
                                     cmocka_unit_test(forgets_bit_for_bit)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
