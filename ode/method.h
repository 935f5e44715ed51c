/* What the integrators have in common, behind stepper.h. */
#ifndef HDEVS_ODE_METHOD_H
#define HDEVS_ODE_METHOD_H

#include "ode/simd.h"
#include "ode/stepper.h"

#include <float.h>
#include <string.h>

/* A state beyond this is running off to infinity. */
#define HD_HUGE 1e300

typedef struct hd_method {
  /* The share of the user's tolerances that one step may use, since errors add up over steps. */
  double tolerance_share;
  /* Returns a stepper from hd_stepper_allocate, with its four arrays set. */
  hd_stepper *(*create)(hd_solvers *solvers, const hd_problem *problem);
  void (*release)(hd_stepper *stepper); /* what it holds besides its own block; may be NULL */
  void (*prefetch)(const hd_stepper *stepper); /* as much as one state would take */
  void (*forget)(hd_stepper *stepper);
  /* Starts from `state` and `rate`, `elapsed` after the last restart; returns the first step. */
  double (*restart)(hd_stepper *stepper, double elapsed);
  /* Moves `time` and `state` on, and fills `coefficient` and `degree`; or leaves the first two. */
  hd_step_result (*step)(hd_stepper *stepper, double longest);
} hd_method;

extern const hd_method hd_runge_kutta, hd_multistep;

struct hd_solvers {
  const hdevs_allocator *allocator;
  const hd_method *method;
  hdevs_solver solver;
  double rtol, atol; /* for one step */
  hdevs_counts *counts;
  size_t stepper_count;
  const hd_stepper *latest; /* to take a step */
  hd_width widest;
  double stiff_work;        /* spent by explicit steps at their bound of stability */
  struct hd_tables *tables; /* SUNDIALS' tables of operations, once they are needed */
};

struct hd_stepper {
  hd_solvers *solvers;
  hd_problem problem;
  size_t size;
  double origin, span;
  double time, *state;
  double *rate;                  /* at `state`, after a restart */
  double *coefficient;           /* of the latest step */
  double *spare;                 /* not for the method */
  double stiff_work, stiff_step; /* spent, and the usual step, at the bound of stability */
  int degree;
  /* Progress is looked at every few steps in which `rates` failed. */
  unsigned refusals, idle_looks;
  double last_look, longest_stretch;
  hd_width width;
  bool refused; /* `rates` has failed in this step */
  bool feels_stiff;
};

/* A zeroed block of `bytes` that begins with a stepper, followed by `rows` aligned arrays, each
 * hd_stride(size) long, from `*first` on. */
hd_stepper *hd_stepper_allocate(hd_solvers *solvers, const hd_problem *problem, size_t bytes,
                                size_t rows, double **first);

/* Arrays of more than a few numbers fill whole cache lines, and do not all begin in one cache set.
 */
static inline size_t hd_stride(size_t size) {
  return size <= HD_FEW ? size : size <= 64 ? hd_whole_lines(size) : hd_whole_lines(size) | 8;
}

static inline void hd_prefetch(const void *block, size_t bytes) {
#if defined(__GNUC__)
  for (size_t at = 0; at < bytes; at += 64) __builtin_prefetch((const char *)block + at, 1);
#else
  (void)block, (void)bytes;
#endif
}

/* Many islands have one state, which is not worth a call. */
static inline void hd_copy(double *to, const double *from, size_t count) {
  if (count == 1) {
    *to = *from;
  } else {
    memmove(to, from, count * sizeof *to);
  }
}

static inline bool hd_rates(hd_stepper *stepper, double time, const double *state, double *rate) {
  stepper->solvers->counts->evaluations++;
  return stepper->problem.rates(stepper->problem.user, time, state, rate);
}

/* One over the error that a step may leave in a state of this value. */
HD_KERNEL double hd_weight(double rtol, double atol, double value) {
  return 1 / (rtol * fabs(value) + atol);
}

/* No step is retried below this length. */
static inline double hd_shortest_step(const hd_stepper *stepper) {
  return hd_greater(2 * DBL_EPSILON * stepper->time, 1e-150);
}

/* Counts a step of an explicit method that stability bounds, as the size plus `overhead` units of
 * about 15 ns. False if the rest of the run would take hopelessly many. */
bool hd_spend_on_stiffness(hd_stepper *stepper, double step, double overhead);

/* A first step for a method of this order, from `state`, `rate` and one more evaluation.
 * It overwrites `coefficient`. */
double hd_first_step(hd_stepper *stepper, int order);

#endif
