#include "interception_oracle.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <string.h>

enum { TARGET = 0, TARGET_VELOCITY = 3, MISSILE = 6, VELOCITY = 9, STEERING = 12, STATES = 15 };

static const double GRAVITY = 9.81;

/* Time counts from the launch. */
typedef struct flight {
  interception_case given;
  double thrust;
} flight;

static double dot(const double *a, const double *b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static void relative(const double *s, double *r, double *u) {
  for (int i = 0; i < 3; i++) {
    r[i] = s[TARGET + i] - s[MISSILE + i];
    u[i] = s[TARGET_VELOCITY + i] - s[VELOCITY + i];
  }
}

static int rates(double t, const double *s, double *rate, void *user) {
  const flight *f = user;
  const double *v = s + VELOCITY;
  double r[3];
  double u[3];
  double demand[3];
  relative(s, r, u);
  /* (r x u) x v = u (r . v) - r (u . v) */
  for (int i = 0; i < 3; i++)
    demand[i] = f->given.gain * (u[i] * dot(r, v) - r[i] * dot(u, v)) / fmax(dot(r, r), 50 * 50);
  double share = fmin(1, 20 * GRAVITY / sqrt(dot(demand, demand)));
  double speed = sqrt(dot(v, v));
  for (int i = 0; i < 3; i++) {
    rate[TARGET + i] = s[TARGET_VELOCITY + i];
    rate[MISSILE + i] = v[i];
    rate[VELOCITY + i] = (f->thrust - 5e-5 * speed * speed) * v[i] / speed + s[STEERING + i];
    rate[STEERING + i] = (share * demand[i] - s[STEERING + i]) / 0.4;
  }
  rate[VELOCITY + 2] -= GRAVITY;
  double turn = f->given.manoeuvre * GRAVITY * cos(2 * t) / hypot(290, 40);
  rate[TARGET_VELOCITY] = -turn * s[TARGET_VELOCITY + 1];
  rate[TARGET_VELOCITY + 1] = turn * s[TARGET_VELOCITY];
  rate[TARGET_VELOCITY + 2] = 0;
  return GSL_SUCCESS;
}

static void integrate(flight *f, double *s, double from, double to) {
  gsl_odeiv2_system system = {rates, NULL, STATES, f};
  gsl_odeiv2_driver *driver =
      gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_rk8pd, 1e-3, 1e-11, 1e-12);
  if (gsl_odeiv2_driver_apply(driver, &from, to, s) != GSL_SUCCESS) s[MISSILE] = NAN;
  gsl_odeiv2_driver_free(driver);
}

/* Steps on while the two still close, halving the step each time that it would go too far. */
static double fly_to_closest(flight *f, double *s, double t) {
  double step = 0.25;
  while (step > 1e-12) {
    double trial[STATES];
    double r[3];
    double u[3];
    memcpy(trial, s, sizeof trial);
    integrate(f, trial, t, t + step);
    relative(trial, r, u);
    if (dot(r, u) < 0) {
      memcpy(s, trial, sizeof trial);
      t += step;
    } else {
      step /= 2;
    }
  }
  return t;
}

interception_answer solve_interception(interception_case given) {
  interception_answer answer;
  double s[STATES] = {6000, 1500, 2000, -290, -40, -20};
  const double *w = s + TARGET_VELOCITY;

  /* Until the launch the target flies straight. */
  double half = dot(s, w) / dot(w, w);
  answer.detection_time = -half - sqrt(half * half - (dot(s, s) - 5500 * 5500) / dot(w, w));
  double launch_time = answer.detection_time + 1.5;
  double aim[3];
  for (int i = 0; i < 3; i++) {
    aim[i] = s[TARGET + i] + (answer.detection_time + 6.5) * w[i];
    s[TARGET + i] += launch_time * w[i];
  }
  answer.launch_azimuth = atan2(aim[1], aim[0]) + given.azimuth_error;
  double level = 50 * hypot(aim[0], aim[1]) / sqrt(dot(aim, aim));
  s[VELOCITY] = level * cos(answer.launch_azimuth);
  s[VELOCITY + 1] = level * sin(answer.launch_azimuth);
  s[VELOCITY + 2] = 50 * aim[2] / sqrt(dot(aim, aim));

  flight f = {given, 350};
  integrate(&f, s, 0, 2.5);
  f.thrust = 0;
  answer.closest_time = launch_time + fly_to_closest(&f, s, 2.5);

  double r[3];
  double u[3];
  relative(s, r, u);
  answer.miss_distance = sqrt(dot(r, r));
  memcpy(answer.missile, s + MISSILE, sizeof answer.missile);
  return answer;
}
