#include "tests/ode/rig.h"

#include <stdlib.h>
#include <string.h>

const hdevs_solver ALL_SOLVERS[4] = {HDEVS_SOLVER_CVODE, HDEVS_SOLVER_ADAMS, HDEVS_SOLVER_BDF,
                                     HDEVS_SOLVER_RK};

void check_near(double got, double want, double tolerance, const char *file, int line) {
  if (fabs(got - want) <= tolerance) return;
  print_error("%.17g is not within %g of %.17g\n", got, tolerance, want);
  _fail(file, line);
}

void rig_open(rig *r) {
  r->solvers = hd_solvers_create(&r->allocator, r->solver, r->rtol ? r->rtol : 1e-6,
                                 r->atol ? r->atol : 1e-8, &r->counts);
  assert_non_null(r->solvers);
  r->stepper = hd_stepper_create(r->solvers, &r->problem);
  r->state = calloc((size_t)r->problem.size, sizeof(double));
  r->scratch = calloc((size_t)r->problem.size, sizeof(double));
  assert_true(r->stepper && r->state && r->scratch);
}

void rig_close(rig *r) {
  hd_stepper_destroy(r->stepper);
  hd_solvers_destroy(r->solvers);
  free(r->state);
  free(r->scratch);
}

void rig_restart(rig *r, const double *state, double origin, double span) {
  assert_true(r->problem.rates(r->problem.user, 0, state, r->scratch));
  assert_true(hd_stepper_restart(r->stepper, state, r->scratch, origin, span) > 0);
  memcpy(r->scratch, state, (size_t)r->problem.size * sizeof(double));
  r->step = (hd_step){0};
}

double rig_value(const rig *r, int index, double time) {
  const hd_step *step = &r->step;
  double s = step->degree ? (time - step->begin) / (step->end - step->begin) : 0, value = 0;
  for (int k = step->degree; k >= 0; k--)
    value = value * s + step->coefficient[k * r->problem.size + index];
  return value;
}

hd_step_result rig_step(rig *r) {
  double begin = r->step.end, longest = r->longest ? r->longest : INFINITY;
  hd_step_result result = hd_stepper_step(r->stepper, longest, &r->step);
  assert_true(r->step.begin == begin);
  if (result == HD_STEP_TAKEN) {
    assert_true(r->step.end > begin);
    assert_true(r->step.end <= (begin + longest) * (1 + 8 * DBL_EPSILON));
    assert_in_range(r->step.degree, 1, HD_MAX_DEGREE);
  } else {
    assert_true(r->step.end == begin && r->step.degree == 0);
  }
  /* Each step sets out from where the one before arrived. */
  for (int i = 0; i < r->problem.size; i += 1 + r->problem.size / 16) {
    double before = r->scratch[i];
    assert_near(r->step.coefficient[i], before, begin ? 1e-9 * fabs(before) + 1e-11 : 0);
    r->scratch[i] = rig_value(r, i, r->step.end);
  }
  return result;
}

hd_step_result rig_run(rig *r, double time) {
  hd_step_result result = HD_STEP_TAKEN;
  while (result == HD_STEP_TAKEN && r->step.end < time) result = rig_step(r);
  for (int i = 0; i < r->problem.size; i++) r->state[i] = rig_value(r, i, time);
  return result;
}
