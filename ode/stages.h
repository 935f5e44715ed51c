/* One attempt at an explicit Runge-Kutta step. */
#ifndef HDEVS_ODE_STAGES_H
#define HDEVS_ODE_STAGES_H

#include "ode/method.h"

/* The arrays in `work`, each hd_stride(size) long. The stepper's `rate` is the first stage. */
enum {
  HD_NEXT,   /* the new state */
  HD_TRIAL,  /* the argument of the stage before the last, at the same time */
  HD_WEIGHT, /* of the errors */
  HD_CURVE,
  HD_SCRATCH,
  HD_FIRST_STAGE,
  HD_LAST_STAGE_5 = HD_FIRST_STAGE + 6, /* the rates at the new state, by order */
  HD_LAST_STAGE_8 = HD_FIRST_STAGE + 12,
  HD_WORK_ARRAYS = HD_FIRST_STAGE + 16
};

/* Returns the mean square of the error over its tolerance: NaN if a state has overflowed, and
 * negative if the rates failed. If it is at most 1, the stepper's `coefficient` and `degree` hold
 * the step's polynomial. */
typedef double hd_attempt_fn(hd_stepper *stepper, double *work, double length);

/* For order 5 or 8. */
hd_attempt_fn *hd_attempt_for(hd_width width, int order);

#endif
