/* Explicit Runge-Kutta steps: their length, and their order, 5 or 8.
 *
 * A step of order 8 costs two and a half times as much, and on a smooth stretch is four or more
 * times as long. Order 5 is the better one between close events, under a bound on the step, over
 * kinks and at the bound of stability. It is the first choice, and each return to it doubles the
 * wait before order 8 is tried again. */
#include "ode/stages.h"

#include <string.h>

enum { STIFF_STEPS = 15, CALM_STEPS = 6, MOST_PATIENCE = 256, MOST_TROUBLE = 5 };

/* Of a step, as hd_spend_on_stiffness counts it. */
static const double STEP_OVERHEAD = 12;

/* The orders are stable while the step times the fastest rate of decay is below 3.3 and 6.1. */
static const double STABILITY_5 = 2.8, STABILITY_8 = 4.5;

/* A cautious ratio between the steps of the two orders. */
static const double LENGTH_8 = 3.5;

typedef struct runge_kutta {
  hd_stepper base;
  hd_attempt_fn *attempt;
  double *work;
  double step;       /* to try next */
  double opening;    /* to try after a restart, at order 5; 0 if unknown */
  double proposal;   /* the same, as the first step since the restart has it; 0 before that */
  double last_error; /* log2 of the latest step's mean square error */
  unsigned taken;
  uint16_t smooth_steps, patience; /* had, and needed, for order 8 */
  uint8_t order, trouble;          /* of late, at order 8 */
  uint8_t fresh_steps;             /* to go before this stretch counts as long */
  uint8_t stiff_steps, calm_steps;
} runge_kutta;

static double *array(const runge_kutta *rk, int index) {
  return rk->work + (size_t)index * hd_stride(rk->base.size);
}

static int last_stage(const runge_kutta *rk) {
  return rk->order == 8 ? HD_LAST_STAGE_8 : HD_LAST_STAGE_5;
}

/* ---- The length ---- */

/* The choice of a step needs two digits, and pow would cost as much as a stage. */
static double rough_log2(double x) {
  int64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return (double)bits * 0x1p-52 - 1022.957;
}

static double rough_exp2(double x) {
  double half = 1 + x * (0.34657 + x * (0.06006 + x * 0.00694)); /* for x from -2.5 to 3.5 */
  return half * half;
}

/* A step that follows the error alone swings about the bound of stability; there, the error of
 * the step before damps it. */
static double growth(runge_kutta *rk, double error) {
  double level = rough_log2(error), exponent = (rk->order == 8 ? -0.0625 : -0.1) * level - 0.17;
  if (rk->stiff_steps > 1) exponent = -0.085 * level + 0.02 * rk->last_error - 0.15;
  rk->last_error = hd_greater(level, -26);
  return rough_exp2(hd_lesser(hd_greater(exponent, -2.3), rk->order == 8 ? 2 : 3.3));
}

/* ---- Stiffness and the order ---- */

/* The last two stages are taken at one time, so their difference measures the Jacobian. */
static bool bound_by_stability(const runge_kutta *rk, double h) {
  const double *last = array(rk, last_stage(rk)), *before = array(rk, last_stage(rk) - 1);
  const double *next = array(rk, HD_NEXT), *trial = array(rk, HD_TRIAL);
  const double *weight = array(rk, HD_WEIGHT);
  double rates = 0, states = 0, bound = rk->order == 8 ? STABILITY_8 : STABILITY_5;
  for (size_t i = 0; i < rk->base.size; i++) {
    double rate = h * (last[i] - before[i]) * weight[i], state = (next[i] - trial[i]) * weight[i];
    rates += rate * rate;
    states += state * state;
  }
  return states > 0 && rates > bound * bound * states;
}

/* Sliding along a jump in the rates is the limit of stiffness. The stages then flip from side to
 * side, so that the polynomial's quartic term outweighs its slope. */
static bool slides(const runge_kutta *rk) {
  size_t size = rk->base.size;
  const double *slope = rk->base.coefficient + size, *weight = array(rk, HD_WEIGHT);
  return hd_norm(size, slope + 3 * size, weight) > hd_greater(hd_norm(size, slope, weight), 1);
}

static void watch_stiffness(runge_kutta *rk, double h) {
  if (rk->stiff_steps == 0 && ++rk->taken % 8 != 0) return;
  bool bound = bound_by_stability(rk, h), sliding = !bound && slides(rk);
  /* Unlike stiffness, sliding seldom passes, so it is judged a hundred times as soon. */
  if (sliding && rk->base.feels_stiff) rk->base.solvers->stiff_work += 100 * STEP_OVERHEAD;
  if (bound || sliding) {
    rk->calm_steps = 0;
    if (rk->stiff_steps < STIFF_STEPS) rk->stiff_steps++;
  } else if (++rk->calm_steps >= CALM_STEPS) {
    rk->stiff_steps = rk->calm_steps = 0;
  }
  rk->base.feels_stiff = rk->stiff_steps == STIFF_STEPS;
}

static void use_order(runge_kutta *rk, int order) {
  if (order < rk->order && rk->patience < MOST_PATIENCE) rk->patience *= 2;
  rk->order = (uint8_t)order;
  rk->attempt = hd_attempt_for(rk->base.width, order);
  rk->smooth_steps = rk->trouble = 0;
}

/* After a step. `smooth` means that the error bounded it, at the first attempt. */
static void choose_order(runge_kutta *rk, bool smooth, double longest) {
  bool room = longest > (rk->order == 8 ? 0.5 : LENGTH_8) * rk->step && rk->stiff_steps == 0;
  if (rk->order == 8) {
    rk->trouble -= rk->trouble > 0;
    if (room) return;
    use_order(rk, 5);
    rk->step /= 2;
  } else if (rk->fresh_steps > 0) {
    rk->fresh_steps--;
  } else if (smooth && room && ++rk->smooth_steps >= rk->patience) {
    use_order(rk, 8);
    rk->step *= LENGTH_8;
  }
}

/* ---- Stepping ---- */

static bool too_fine(const hd_stepper *base) {
  const hd_solvers *solvers = base->solvers;
  if (solvers->rtol >= DBL_EPSILON) return false;
  for (size_t i = 0; i < base->size; i++)
    if (DBL_EPSILON * fabs(base->state[i]) > solvers->rtol * fabs(base->state[i]) + solvers->atol)
      return true;
  return false;
}

/* The length to try after a failed attempt. */
static double retreat(runge_kutta *rk, double h, double error, bool again) {
  double shorter = h * (error > 1 ? hd_lesser(growth(rk, error), 0.9) : 0.25);
  rk->base.refused |= error < 0;
  if (rk->order == 5) return shorter;
  rk->trouble += again ? 3 : 1; /* a smooth solution seldom needs a third attempt */
  if (rk->trouble <= MOST_TROUBLE && error > 0) return shorter;
  use_order(rk, 5);
  return shorter / 2;
}

/* A state that sets off from rest as t^3 has only rounding in its term in t^2, whose sign would
 * decide which way it seems to go. */
static void clean_departures(hd_stepper *base) {
  for (size_t i = 0; i < base->size; i++) {
    if (base->rate[i] != 0) continue;
    double *term = base->coefficient + i, largest = 0;
    for (int k = 2; k <= base->degree; k++)
      largest = hd_greater(largest, fabs(term[k * base->size]));
    for (int k = 2; fabs(term[k * base->size]) < 1e-10 * largest; k++) term[k * base->size] = 0;
  }
}

static hd_step_result step(hd_stepper *base, double longest) {
  runge_kutta *rk = (runge_kutta *)base;
  if (base->feels_stiff && !hd_spend_on_stiffness(base, rk->step, STEP_OVERHEAD))
    return HD_STEP_STIFF;
  if (too_fine(base)) return HD_STEP_TOO_FINE;
  double wanted = hd_greater(rk->step, hd_shortest_step(base)), h, end, error;
  bool retreated = false;
  for (;; retreated = true) {
    end = base->time + hd_lesser(wanted, longest);
    h = end - base->time;
    error = rk->attempt(base, rk->work, h);
    if (error >= 0 && error <= 1) break;
    wanted = retreat(rk, hd_lesser(h, wanted), error, retreated); /* h may have been rounded up */
    if (wanted < hd_shortest_step(base)) return error < 0 ? HD_STEP_NO_VALUE : HD_STEP_STALLED;
  }
  if (base->time == 0) clean_departures(base);
  watch_stiffness(rk, h);
  hd_copy(base->state, array(rk, HD_NEXT), base->size);
  hd_copy(base->rate, array(rk, last_stage(rk)), base->size);
  base->time = end;

  rk->step = hd_lesser(h * hd_lesser(growth(rk, error), retreated ? 1 : INFINITY), HD_HUGE);
  /* Long steps into a quickening solution would each fail once: a shrinking step shrinks on. */
  if (rk->order == 8 && longest >= wanted && rk->step < h)
    rk->step *= hd_greater(rk->step / h, 0.6);
  if (longest < wanted && error < 0.01) rk->step = hd_greater(rk->step, wanted);
  if (rk->proposal == 0) rk->proposal = rk->order == 8 ? rk->step / LENGTH_8 : rk->step;
  choose_order(rk, !retreated && error > 1e-3, longest);
  return HD_STEP_TAKEN;
}

/* What suited the last restart is the best guess for this one, but there is no gain in growing
 * far beyond the time between restarts. */
static double restart(hd_stepper *base, double elapsed) {
  runge_kutta *rk = (runge_kutta *)base;
  if (rk->proposal > 0) {
    rk->opening = hd_lesser(rk->proposal, hd_greater(rk->opening, 2 * elapsed));
    if (rk->order == 8 && elapsed < 2 * rk->proposal) use_order(rk, 5);
  }
  if (rk->opening <= DBL_EPSILON * fabs(base->origin) || base->refused)
    rk->opening = hd_first_step(base, 4);
  rk->proposal = 0;
  rk->fresh_steps = 2;
  rk->step = rk->order == 8 ? LENGTH_8 * rk->opening : rk->opening;
  return rk->step;
}

static void prefetch(const hd_stepper *base) {
  hd_prefetch(base, sizeof(runge_kutta) + 32 * sizeof(double));
}

static void forget(hd_stepper *base) {
  runge_kutta *rk = (runge_kutta *)base;
  use_order(rk, 5);
  rk->opening = rk->proposal = rk->last_error = 0;
  rk->taken = rk->stiff_steps = rk->calm_steps = 0;
  rk->patience = 1;
}

static hd_stepper *create(hd_solvers *solvers, const hd_problem *problem) {
  enum { TERMS = 8 };
  double *row;
  hd_stepper *base =
      hd_stepper_allocate(solvers, problem, sizeof(runge_kutta), 2 + TERMS + HD_WORK_ARRAYS, &row);
  if (!base) return NULL;
  runge_kutta *rk = (runge_kutta *)base;
  size_t stride = hd_stride(base->size);
  base->state = row;
  base->spare = row + stride;
  base->coefficient = row + 2 * stride;
  rk->work = base->coefficient + TERMS * stride;
  base->rate = array(rk, HD_FIRST_STAGE);
  return base;
}

const hd_method hd_runge_kutta = {.tolerance_share = 1,
                                  .prefetch = prefetch,
                                  .create = create,
                                  .forget = forget,
                                  .restart = restart,
                                  .step = step};
