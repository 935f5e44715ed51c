/* The switching workload written straight against CVODE, as a C programmer would without an engine.
 * usage: switching_cvode CELLS UNTIL RTOL bdf|adams    (all cells share one solver) */
#include "context.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

static int n;
static double *tau, *supply;

static int rhs(double t, N_Vector y, N_Vector dy, void *user) {
  (void)t, (void)user;
  const double *v = N_VGetArrayPointer(y);
  double *dv = N_VGetArrayPointer(dy);
  for (int i = 0; i < n; i++) dv[i] = (supply[i] - v[i]) / tau[i];
  return 0;
}

static int guards(double t, N_Vector y, double *g, void *user) {
  (void)t, (void)user;
  const double *v = N_VGetArrayPointer(y);
  for (int i = 0; i < n; i++) g[i] = supply[i] > 0 ? v[i] - 4 : 1 - v[i];
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  n = (int)strtol(argv[1], NULL, 10);
  double until = strtod(argv[2], NULL), rtol = strtod(argv[3], NULL), t = 0, last = 0;
  int adams = !strcmp(argv[4], "adams"), *hit = calloc(n, sizeof *hit);
  tau = calloc(n, sizeof *tau), supply = calloc(n, sizeof *supply);
  SUNContext context = new_context();
  N_Vector y = N_VNew_Serial(n, context);
  for (int i = 0; i < n; i++) tau[i] = 1 + (double)i / n, supply[i] = 5, NV_Ith_S(y, i) = 1;
  void *solver = CVodeCreate(adams ? CV_ADAMS : CV_BDF, context);
  CVodeInit(solver, rhs, 0, y);
  CVodeSStolerances(solver, rtol, rtol / 100);
  if (adams) {
    CVodeSetNonlinearSolver(solver, SUNNonlinSol_FixedPoint(y, 0, context));
  } else {
    SUNMatrix a = SUNBandMatrix(n, 0, 0, context);
    CVodeSetLinearSolver(solver, SUNLinSol_Band(y, a, context), a);
  }
  CVodeRootInit(solver, n, guards);
  long switches = 0, first_cell = 0;
  int flag;
  while ((flag = CVode(solver, until, y, &t, CV_NORMAL)) == CV_ROOT_RETURN) {
    CVodeGetRootInfo(solver, hit);
    for (int i = 0; i < n; i++)
      if (hit[i]) supply[i] = 5 - supply[i], switches++;
    if (hit[0]) first_cell++, last = t;
    CVodeReInit(solver, t, y);
  }
  printf("switches=%ld error=%.3g\n", switches, fabs(last / (first_cell * log(4)) - 1));
  free(hit);
  return flag < 0;
}
