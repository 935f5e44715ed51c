/* examples/interception.hdevs written straight against CVODE, with its root finder for the radar
 * and the fuze. One solver serves all runs, each with a slightly harder weave.
 * usage: interception_cvode RUNS bdf|adams */
#include "context.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

enum { TARGET = 0, TARGET_SPEED = 3, MISSILE = 6, SPEED = 9, STEERING = 12, STATES = 15 };

static const double GRAVITY = 9.81;
static double weave, launch_time, thrust;
static int flying;

static double dot(const double *a, const double *b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void cross(const double *a, const double *b, double *c) {
  c[0] = a[1] * b[2] - a[2] * b[1];
  c[1] = a[2] * b[0] - a[0] * b[2];
  c[2] = a[0] * b[1] - a[1] * b[0];
}

/* The target's position and velocity, seen from the missile. */
static void sight(const double *s, double *line) {
  for (int i = 0; i < 6; i++) line[i] = s[TARGET + i] - s[MISSILE + i];
}

static int rhs(double t, N_Vector y, N_Vector dy, void *user) {
  const double *s = N_VGetArrayPointer(y), *v = s + SPEED, *w = s + TARGET_SPEED;
  double *rate = N_VGetArrayPointer(dy), line[6], spin[3], demand[3];
  (void)user;
  sight(s, line);
  cross(line, line + 3, spin);
  cross(spin, v, demand);
  double gain = 4 / fmax(dot(line, line), 50 * 50), limit = 20 * GRAVITY;
  gain *= limit / fmax(gain * sqrt(dot(demand, demand)), limit);
  double speed = sqrt(dot(v, v)), along = flying ? thrust / speed - 5e-5 * speed : 0;
  for (int i = 0; i < 3; i++) {
    rate[TARGET + i] = w[i];
    rate[MISSILE + i] = v[i];
    rate[SPEED + i] = along * v[i] + s[STEERING + i];
    rate[STEERING + i] = (gain * demand[i] - s[STEERING + i]) / 0.4;
  }
  rate[SPEED + 2] -= flying * GRAVITY;
  double turn = flying * weave * cos(2 * (t - launch_time)) / sqrt(w[0] * w[0] + w[1] * w[1]);
  rate[TARGET_SPEED] = -turn * w[1];
  rate[TARGET_SPEED + 1] = turn * w[0];
  rate[TARGET_SPEED + 2] = 0;
  return 0;
}

static int guard(double t, N_Vector y, double *g, void *user) {
  const double *s = N_VGetArrayPointer(y);
  double line[6];
  (void)t, (void)user;
  sight(s, line);
  *g = flying ? dot(line, line + 3) : dot(s, s) - 5500 * 5500;
  return 0;
}

static void advance(void *solver, N_Vector y, double *t, double until, int expected) {
  CVodeSetStopTime(solver, until);
  if (CVode(solver, until + 1, y, t, CV_NORMAL) != expected) exit(1);
}

static double miss_distance(void *solver, N_Vector y) {
  static const double start[STATES] = {6000, 1500, 2000, -290, -40, -20};
  double *s = memcpy(N_VGetArrayPointer(y), start, sizeof start), t = 0, aim[3], line[6];
  flying = 0;
  CVodeReInit(solver, t, y);
  advance(solver, y, &t, 30, CV_ROOT_RETURN);
  for (int i = 0; i < 3; i++) aim[i] = s[TARGET + i] + 6.5 * s[TARGET_SPEED + i];
  launch_time = t + 1.5;
  CVodeReInit(solver, t, y);
  advance(solver, y, &t, launch_time, CV_TSTOP_RETURN);

  for (int i = 0; i < 3; i++) s[SPEED + i] = 50 * aim[i] / sqrt(dot(aim, aim));
  flying = 1;
  thrust = 350;
  CVodeReInit(solver, t, y);
  advance(solver, y, &t, t + 2.5, CV_TSTOP_RETURN);
  thrust = 0;
  CVodeReInit(solver, t, y);
  advance(solver, y, &t, 30, CV_ROOT_RETURN);
  sight(s, line);
  return sqrt(dot(line, line));
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  long runs = strtol(argv[1], NULL, 10);
  int adams = !strcmp(argv[2], "adams");
  SUNContext context = new_context();
  N_Vector y = N_VNew_Serial(STATES, context);
  N_VConst(0, y);
  void *solver = CVodeCreate(adams ? CV_ADAMS : CV_BDF, context);
  CVodeInit(solver, rhs, 0, y);
  CVodeSStolerances(solver, 1e-6, 1e-8);
  CVodeSetMaxNumSteps(solver, -1);
  if (adams) {
    CVodeSetNonlinearSolver(solver, SUNNonlinSol_FixedPoint(y, 0, context));
  } else {
    SUNMatrix a = SUNDenseMatrix(STATES, STATES, context);
    CVodeSetLinearSolver(solver, SUNLinSol_Dense(y, a, context), a);
  }
  CVodeRootInit(solver, 1, guard);
  double first = 0, sum = 0;
  for (long run = 0; run < runs; run++) {
    weave = (3 + (double)run / (double)runs) * GRAVITY;
    sum += miss_distance(solver, y);
    if (run == 0) first = sum;
  }
  printf("first_miss=%.10g mean_miss=%.10g\n", first, sum / (double)runs);
}
