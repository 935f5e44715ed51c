/* A system is stiff when its fastest mode is too fast for the step, yet takes no part in the
 * solution. The speed of that mode, the Jacobian's spectral radius, comes from a few rounds of the
 * power method on differences of the rates; the speed of the solution, from the step's polynomial.
 * A change of method restarts at order 1, so it takes several looks in a row, and more each time.
 */
#include "ode/stiffness.h"

enum { SOONEST = 24, LATEST = 384, ROUNDS = 6, ROUNDS_TO_SETTLE = 2, MOST_RETURNS = 8 };

/* Bounds on the step times the spectral radius. */
static const double SURELY_STIFF = 0.9, PERHAPS_STIFF = 0.3, NOT_STIFF = 0.4;

void hd_stiffness_forget(hd_stiffness *judge, bool stiff) {
  *judge = (hd_stiffness){.wait = SOONEST, .between = SOONEST, .stiff = stiff};
}

/* The ratio of successive derivatives, per step. Terms near the tolerance are noise. */
static double solution_speed(const hd_stepper *stepper) {
  double term[4] = {0};
  for (int k = 1; k <= 3 && k <= stepper->degree; k++) {
    const double *row = stepper->coefficient + (size_t)k * stepper->size;
    for (size_t i = 0; i < stepper->size; i++) {
      double weight = hd_weight(stepper->solvers->rtol, stepper->solvers->atol, stepper->state[i]);
      term[k] = hd_greater(term[k], fabs(row[i]) * weight);
    }
  }
  return hd_greater(2 * term[2] / (term[1] + 100), 3 * term[3] / (term[2] + 100));
}

/* NaN if the rates have no value nearby. */
static double spectral_radius(hd_stepper *stepper) {
  size_t size = stepper->size;
  const double *state = stepper->state, *rate = stepper->rate;
  double *nudge = stepper->coefficient, *direction = nudge + size, *moved = direction + size;
  double *moved_rate = moved + size, radius = 1;
  uint32_t random = 1;
  for (size_t i = 0; i < size; i++) {
    random = random * 1664525U + 1013904223U;
    nudge[i] = 1e-7 * fabs(state[i]) + 1e-2 * stepper->solvers->atol;
    direction[i] = (random >> 31 ? 1 : -1) * (0.5 + (random >> 8 & 0xffff) * 0x1p-17);
  }
  for (int round = 0; round < ROUNDS; round++) {
    for (size_t i = 0; i < size; i++) moved[i] = state[i] + nudge[i] * direction[i];
    if (!hd_rates(stepper, stepper->time, moved, moved_rate)) {
      /* Away from zero, where square roots and logarithms end. */
      for (size_t i = 0; i < size; i++)
        moved[i] = state[i] + copysign(nudge[i] * direction[i], state[i]);
      if (!hd_rates(stepper, stepper->time, moved, moved_rate)) return NAN;
    }
    double gain = 0;
    for (size_t i = 0; i < size; i++) {
      direction[i] = (moved_rate[i] - rate[i]) / nudge[i];
      gain = hd_greater(gain, fabs(direction[i]));
    }
    if (gain < DBL_MIN || gain > DBL_MAX) return gain;
    for (size_t i = 0; i < size; i++) direction[i] *= 1 / gain;
    if (round >= ROUNDS_TO_SETTLE) radius *= sqrt(sqrt(gain));
  }
  return radius;
}

static bool speaks_for_change(const hd_stiffness *judge, double radius, double speed) {
  double reach = judge->longest * radius;
  if (judge->stiff) return reach < NOT_STIFF;
  return reach > SURELY_STIFF || (reach > PERHAPS_STIFF && radius * judge->last > 4 * speed);
}

bool hd_stiffness_review(hd_stiffness *judge, hd_stepper *stepper) {
  double speed = solution_speed(stepper);
  bool vote = hd_rates(stepper, stepper->time, stepper->state, stepper->rate) &&
              speaks_for_change(judge, spectral_radius(stepper), speed);
  judge->votes = vote ? judge->votes + 1 : 0;
  judge->between = vote ? SOONEST : judge->between < LATEST ? 2 * judge->between : LATEST;
  judge->wait = judge->between;
  judge->longest = 0;
  if (judge->votes < (judge->stiff ? 4 : 2) + 2 * judge->returns) return false;
  if (judge->stiff && judge->returns < MOST_RETURNS) judge->returns++;
  judge->stiff = !judge->stiff;
  judge->votes = 0;
  return true;
}
