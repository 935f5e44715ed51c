/* GMRES on (I - gamma J) x = b, with products of J taken as differences of the rates. It makes up
 * for what an affordable matrix leaves out: one iteration for each dense row or column. */
#ifndef HDEVS_ODE_KRYLOV_H
#define HDEVS_ODE_KRYLOV_H

#include "ode/linear.h"

enum { HD_KRYLOV_DEPTH = 20, HD_KRYLOV_VECTORS = HD_KRYLOV_DEPTH + 4 };

typedef struct hd_krylov {
  hd_stepper *stepper;
  double *vectors; /* HD_KRYLOV_VECTORS of the stepper's size */
  void (*precondition)(void *user, double *b);
  void *user;
} hd_krylov;

/* Replaces b by x; false if the residual is still above `tolerance` in the weighted norm. */
bool hd_krylov_solve(const hd_krylov *krylov, const hd_point *at, double tolerance, double *b);

#endif
