/* One interface over the integrators. A stepper works in the time since its last restart, takes
 * one step at a time, and hands each out as a polynomial. It knows nothing of models. */
#ifndef HDEVS_ODE_STEPPER_H
#define HDEVS_ODE_STEPPER_H

#include <hdevs/run.h>

enum { HD_MAX_DEGREE = 12 };

/* State i at time begin + s * (end - begin) is the sum of coefficient[k * size + i] * s^k, for s
 * from 0 to 1. Row 0 is exactly the state that the step started from, and a state whose rate was
 * zero throughout has exact zeros in the other rows. */
typedef struct hd_step {
  double begin, end;
  int degree;
  const double *coefficient; /* valid until the next call on the stepper */
} hd_step;

/* Row i of the Jacobian may be nonzero in column[start[i]] to column[start[i + 1] - 1], which
 * ascend and include i. */
typedef struct hd_pattern {
  const int32_t *start, *column;
} hd_pattern;

typedef struct hd_problem {
  int size;
  /* False if the rates have no finite value there. The solver then tries a shorter step. */
  bool (*rates)(void *user, double time, const double *state, double *rate);
  void *user;
  const hd_pattern *pattern; /* NULL: dense. It outlives the stepper. */
} hd_problem;

/* What the steppers of one run share: settings, counts, and tables that each need not repeat. */
typedef struct hd_solvers hd_solvers;

/* Steppers add to solver_steps, evaluations, jacobians and stiff_steps in `counts`. */
hd_solvers *hd_solvers_create(const hdevs_allocator *allocator, hdevs_solver solver, double rtol,
                              double atol, hdevs_counts *counts);
void hd_solvers_destroy(hd_solvers *solvers); /* after its steppers */

typedef struct hd_stepper hd_stepper;

/* NULL if memory ran out. `problem` is copied. */
hd_stepper *hd_stepper_create(hd_solvers *solvers, const hd_problem *problem);
void hd_stepper_destroy(hd_stepper *stepper);

/* Forgets all it has learnt, so that it goes on bit for bit as a new stepper would. */
void hd_stepper_forget(hd_stepper *stepper);

/* Starts again at time 0 from `state`, where the rates are `rate`; both are finite and are copied.
 * `origin` is the model time there, which sets the shortest step that still moves the clock.
 * `span` is the model time that the run has left, or INFINITY. Returns the length of the first
 * step it means to try. */
double hd_stepper_restart(hd_stepper *stepper, const double *state, const double *rate,
                          double origin, double span);

typedef enum hd_step_result {
  HD_STEP_TAKEN,
  HD_STEP_NO_VALUE, /* `rates` fails however short the step */
  HD_STEP_STALLED,  /* the step no longer moves the clock, or a state is running off to infinity */
  HD_STEP_DIVERGED, /* the corrector or the linear solver keeps failing */
  HD_STEP_TOO_FINE, /* the tolerances ask for more than a double holds */
  HD_STEP_STIFF,    /* an explicit method would need hopelessly many steps */
  HD_STEP_CRAWLS,   /* the island's own verdict: the steps succeed, but get nowhere */
  HD_STEP_NO_MEMORY
} hd_step_result;

/* Takes one step, no longer than `longest` (which may be INFINITY), in bounded work. It may pass
 * the end of the run. On failure `step` has degree 0 and holds the last good state, with begin and
 * end at its time; only a restart may follow. */
hd_step_result hd_stepper_step(hd_stepper *stepper, double longest, hd_step *step);

/* Whether rk, or Adams alone, has found that stability, not accuracy, bounds its step. */
bool hd_stepper_feels_stiff(const hd_stepper *stepper);

#endif
