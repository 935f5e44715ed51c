/* Our SUNNonlinearSolver. It solves the implicit equation of each CVODE step, by fixed-point
 * iteration or by Newton's method with our own linear algebra. */
#ifndef HDEVS_ODE_CORRECTOR_H
#define HDEVS_ODE_CORRECTOR_H

#include "ode/linear.h"
#include "ode/vector.h"

typedef struct hd_corrector {
  struct _generic_SUNNonlinearSolver generic;
  hd_stepper *stepper;
  double *change;    /* scratch, of the stepper's size */
  hd_linear *linear; /* made when Newton's method is first used */
  bool newton;
  int attempts, failures; /* in this step; the caller clears them */
  hd_step_result fault;   /* what to report if the step is given up now */
  int jacobian_age;       /* attempts since the Jacobian was taken */
  double gamma;           /* as factored; 0 if there are no factors */
  double contraction;     /* of the error in one iteration, as last seen */
} hd_corrector;

void hd_corrector_operations(struct _generic_SUNNonlinearSolver_Ops *operations, hd_width width);

/* The equations may have changed. */
void hd_corrector_restart(hd_corrector *corrector);

#endif
