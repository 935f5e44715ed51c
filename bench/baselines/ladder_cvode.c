/* The ladder workload written straight against CVODE with the band solver an expert would pick.
 * usage: ladder_cvode NODES UNTIL RTOL */
#include "context.h"

#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>

static int n;
static double supply = 1, k;

static int rhs(double t, N_Vector y, N_Vector dy, void *user) {
  (void)t, (void)user;
  const double *v = N_VGetArrayPointer(y);
  double *dv = N_VGetArrayPointer(dy);
  dv[0] = k * (supply - 2 * v[0] + v[1]);
  for (int i = 1; i < n - 1; i++) dv[i] = k * (v[i - 1] - 2 * v[i] + v[i + 1]);
  dv[n - 1] = k * (v[n - 2] - v[n - 1]);
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  n = (int)strtol(argv[1], NULL, 10), k = (double)n * n;
  double until = strtod(argv[2], NULL), rtol = strtod(argv[3], NULL), t = 0;
  SUNContext context = new_context();
  N_Vector y = N_VNew_Serial(n, context);
  N_VConst(0, y);
  void *solver = CVodeCreate(CV_BDF, context);
  CVodeInit(solver, rhs, 0, y);
  CVodeSStolerances(solver, rtol, rtol / 100);
  CVodeSetMaxNumSteps(solver, -1);
  SUNMatrix a = SUNBandMatrix(n, 1, 1, context);
  CVodeSetLinearSolver(solver, SUNLinSol_Band(y, a, context), a);
  for (int edge = 1; edge <= until; edge++) { /* the supply flips every second */
    CVodeSetStopTime(solver, edge);
    if (CVode(solver, edge, y, &t, CV_NORMAL) < 0) return 1;
    supply = 1 - supply;
    CVodeReInit(solver, t, y);
  }
  printf("far_end=%.10g\n", NV_Ith_S(y, n - 1));
}
