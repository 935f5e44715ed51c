/* The linear systems (I - gamma J) x = b of Newton's method, where J is the rates' Jacobian. */
#ifndef HDEVS_ODE_LINEAR_H
#define HDEVS_ODE_LINEAR_H

#include "ode/method.h"

/* Where the equations are linearised. */
typedef struct hd_point {
  double time, gamma;
  const double *state, *rate, *weight;
} hd_point;

typedef struct hd_linear hd_linear;

/* Studies the stepper's pattern and picks the cheapest way to solve. It may evaluate the rates near
 * the stepper's state. NULL if memory ran out. */
hd_linear *hd_linear_create(hd_stepper *stepper);
void hd_linear_destroy(hd_linear *linear);

/* Takes the Jacobian by finite differences. */
void hd_linear_differentiate(hd_linear *linear, const hd_point *at);

/* The evaluations that a Jacobian takes. */
int hd_linear_price(const hd_linear *linear);

/* By what part gamma may change before new factors are worth their cost. */
double hd_linear_leeway(const hd_linear *linear);

/* HD_STEP_TAKEN, HD_STEP_DIVERGED for a singular matrix, or HD_STEP_NO_MEMORY. */
hd_step_result hd_linear_factor(hd_linear *linear, double gamma);

/* Replaces b by x, to within a small part of `tolerance` in the weighted norm. Returns the scale
 * for x that best makes up for factors from another gamma, or 0 on failure. */
double hd_linear_solve(hd_linear *linear, const hd_point *at, double tolerance, double *b);

/* "dense", "band" or "sparse", and whether an iteration makes up for entries left out. */
const char *hd_linear_kind(const hd_linear *linear, bool *iterates);

#endif
