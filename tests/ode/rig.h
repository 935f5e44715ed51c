/* Drives a stepper as an island would, and holds each step to the contract. */
#ifndef HDEVS_TESTS_ODE_RIG_H
#define HDEVS_TESTS_ODE_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "ode/method.h"

typedef struct rig {
  /* Set by the test; zero means the default. */
  hdevs_solver solver;
  hd_problem problem;
  double rtol, atol, longest;
  hdevs_allocator allocator;

  hdevs_counts counts;
  hd_solvers *solvers;
  hd_stepper *stepper;
  hd_step step;  /* the latest */
  double *state; /* where rig_run ended */
  double *scratch;
} rig;

extern const hdevs_solver ALL_SOLVERS[4];
#define FOR_EACH_SOLVER(solver)                                                                    \
  for (const hdevs_solver *solver = ALL_SOLVERS; (solver) < ALL_SOLVERS + 4; (solver)++)

#define assert_near(got, want, tolerance) check_near(got, want, tolerance, __FILE__, __LINE__)
void check_near(double got, double want, double tolerance, const char *file, int line);

void rig_open(rig *r);
void rig_close(rig *r);
void rig_restart(rig *r, const double *state, double origin, double span);
hd_step_result rig_step(rig *r);

/* Steps until `time` since the restart is covered, or to a failure. */
hd_step_result rig_run(rig *r, double time);

/* A state in the latest step. */
double rig_value(const rig *r, int index, double time);

#endif
