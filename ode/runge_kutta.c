/* The explicit pair of Dormand and Prince, of orders 5 and 4, with its interpolant of order 4. */
#include "ode/method.h"

#include <string.h>

enum { STAGES = 7, DEGREE = 4, STIFF_STEPS = 15, CALM_STEPS = 6 };

/* Of a step, as hd_spend_on_stiffness counts it. */
static const double STEP_OVERHEAD = 12;

/* The method is stable while the step times the fastest rate of decay is below 3.3. */
static const double STABILITY_BOUND = 2.8;

typedef struct runge_kutta {
  hd_stepper base;
  double *stage[STAGES]; /* rates; the first is base.rate */
  double *trial, *next, *weight;
  double step;       /* to try next */
  double opening;    /* to try after a restart; 0 if unknown */
  double proposal;   /* what the first step since the restart proposed; 0 before it */
  double last_error; /* log2 of the latest step's mean square error */
  int stiff_steps, calm_steps;
  unsigned taken;
} runge_kutta;

/* Leaves the new state in `next`, and the sixth stage's argument in `trial`. */
HD_KERNEL bool evaluate_stages(size_t size, runge_kutta *rk, double h) {
  hd_stepper *base = &rk->base;
  const double t = base->time, *y = base->state;
  double *k1 = rk->stage[0], *k2 = rk->stage[1], *k3 = rk->stage[2], *k4 = rk->stage[3];
  double *k5 = rk->stage[4], *k6 = rk->stage[5], *trial = rk->trial, *next = rk->next;

  /* The newest stage is added last, so that little has to wait for it. */
  HD_EACH(i, size) trial[i] = y[i] + h / 5 * k1[i];
  if (!hd_rates(base, t + h / 5, trial, k2)) return false;
  HD_EACH(i, size) trial[i] = y[i] + h * (3.0 / 40) * k1[i] + h * (9.0 / 40) * k2[i];
  if (!hd_rates(base, t + 0.3 * h, trial, k3)) return false;
  HD_EACH(i, size) {
    trial[i] = y[i] + h * (44.0 / 45 * k1[i] - 56.0 / 15 * k2[i]) + h * (32.0 / 9) * k3[i];
  }
  if (!hd_rates(base, t + 0.8 * h, trial, k4)) return false;
  HD_EACH(i, size) {
    double sum = 19372.0 / 6561 * k1[i] - 25360.0 / 2187 * k2[i] + 64448.0 / 6561 * k3[i];
    trial[i] = y[i] + h * sum - h * (212.0 / 729) * k4[i];
  }
  if (!hd_rates(base, t + 8.0 / 9 * h, trial, k5)) return false;
  HD_EACH(i, size) {
    double sum =
        9017.0 / 3168 * k1[i] - 355.0 / 33 * k2[i] + 46732.0 / 5247 * k3[i] + 49.0 / 176 * k4[i];
    trial[i] = y[i] + h * sum - h * (5103.0 / 18656) * k5[i];
  }
  if (!hd_rates(base, t + h, trial, k6)) return false;

  /* From here on stages count by their difference from the first, so that a constant rate gives
   * an exactly straight line. The second has no further use, and its place holds the curvature. */
  HD_EACH(i, size) {
    k2[i] = h * (500.0 / 1113 * (k3[i] - k1[i]) + 125.0 / 192 * (k4[i] - k1[i]) -
                 2187.0 / 6784 * (k5[i] - k1[i]) + 11.0 / 84 * (k6[i] - k1[i]));
    next[i] = y[i] + (h * k1[i] + k2[i]);
  }
  return hd_rates(base, t + h, next, rk->stage[6]);
}

/* Writes the step's polynomial. Returns the mean square of the error over its tolerance, which is
 * NaN if a state has overflowed. */
HD_KERNEL double interpolate(size_t size, runge_kutta *rk, double h) {
  const double *y = rk->base.state, *next = rk->next, *k1 = rk->stage[0], *k3 = rk->stage[2];
  const double *k4 = rk->stage[3], *k5 = rk->stage[4], *k6 = rk->stage[5], *k7 = rk->stage[6];
  const double rtol = rk->base.solvers->rtol, atol = rk->base.solvers->atol;
  double *row = rk->base.coefficient, *weight = rk->weight, *spent = rk->stage[1];
  HD_EACH(i, size) {
    double d3 = k3[i] - k1[i], d4 = k4[i] - k1[i], d5 = k5[i] - k1[i], d6 = k6[i] - k1[i];
    double d7 = k7[i] - k1[i], curve = spent[i];
    double quartic = h * (87487479700.0 / 32700410799 * d3 - 10690763975.0 / 1880347072 * d4 +
                          701980252875.0 / 199316789632 * d5 - 1453857185.0 / 822651844 * d6 +
                          69997945.0 / 29380423 * d7);
    row[i] = y[i];
    row[size + i] = h * k1[i];
    row[2 * size + i] = 3 * curve - h * d7 + quartic;
    row[3 * size + i] = h * d7 - 2 * curve - 2 * quartic;
    row[4 * size + i] = quartic;
    spent[i] = 0 * next[i] + h * (-71.0 / 16695 * d3 + 71.0 / 1920 * d4 - 17253.0 / 339200 * d5 +
                                  22.0 / 525 * d6 - 0.025 * d7);
    weight[i] = hd_weight(rtol, atol, hd_greater(fabs(y[i]), fabs(next[i])));
  }
  return hd_mean_square(size, spent, weight);
}

/* As interpolate, or negative if the rates failed. */
HD_VARIANTS(double, attempt, (runge_kutta * rk, double h), rk->base.size,
            return evaluate_stages(size, rk, h) ? interpolate(size, rk, h) : -1);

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

/* The last two stages are taken at one time, so their difference measures the Jacobian. */
static bool bound_by_stability(const runge_kutta *rk, double h) {
  double rates = 0, states = 0;
  for (size_t i = 0; i < rk->base.size; i++) {
    double rate = h * (rk->stage[6][i] - rk->stage[5][i]) * rk->weight[i];
    double state = (rk->next[i] - rk->trial[i]) * rk->weight[i];
    rates += rate * rate;
    states += state * state;
  }
  return states > 0 && rates > STABILITY_BOUND * STABILITY_BOUND * states;
}

static void watch_stiffness(runge_kutta *rk, double h) {
  if (rk->stiff_steps == 0 && ++rk->taken % 16 != 0) return;
  if (bound_by_stability(rk, h)) {
    rk->calm_steps = 0;
    if (rk->stiff_steps < STIFF_STEPS) rk->stiff_steps++;
  } else if (++rk->calm_steps >= CALM_STEPS) {
    rk->stiff_steps = 0;
  }
  rk->base.feels_stiff = rk->stiff_steps == STIFF_STEPS;
}

static bool too_fine(const hd_stepper *base) {
  const hd_solvers *solvers = base->solvers;
  if (solvers->rtol >= DBL_EPSILON) return false;
  for (size_t i = 0; i < base->size; i++)
    if (DBL_EPSILON * fabs(base->state[i]) > solvers->rtol * fabs(base->state[i]) + solvers->atol)
      return true;
  return false;
}

static void swap(double **a, double **b) {
  double *held = *a;
  *a = *b;
  *b = held;
}

/* A step that follows the error alone swings about the bound of stability; there, the error of
 * the step before damps it. */
static double growth(runge_kutta *rk, double error) {
  double level = rough_log2(error), exponent = -0.1 * level - 0.2;
  if (rk->stiff_steps > 1) exponent = -0.085 * level + 0.02 * rk->last_error - 0.15;
  rk->last_error = hd_greater(level, -26);
  return rough_exp2(hd_lesser(hd_greater(exponent, -2.3), 3.3));
}

static hd_step_result step(hd_stepper *base, double longest) {
  runge_kutta *rk = (runge_kutta *)base;
  if (base->feels_stiff && !hd_spend_on_stiffness(base, rk->step, STEP_OVERHEAD))
    return HD_STEP_STIFF;
  if (too_fine(base)) return HD_STEP_TOO_FINE;
  double wanted = hd_greater(rk->step, hd_shortest_step(base)), most_growth = INFINITY;
  double h, end, error;
  for (;;) {
    end = base->time + hd_lesser(wanted, longest);
    h = end - base->time;
    error = attempt_variants[base->width](rk, h);
    if (error >= 0 && error <= 1) break;
    base->refused |= error < 0;
    wanted = h * (error > 1 ? hd_lesser(growth(rk, error), 0.9) : 0.25);
    most_growth = 1;
    if (wanted < hd_shortest_step(base)) return error < 0 ? HD_STEP_NO_VALUE : HD_STEP_STALLED;
  }
  watch_stiffness(rk, h);
  rk->step = hd_lesser(h * hd_lesser(growth(rk, error), most_growth), HD_HUGE);
  if (longest < wanted && error < 0.01) rk->step = hd_greater(rk->step, wanted);
  if (rk->proposal == 0) rk->proposal = rk->step;
  swap(&base->state, &rk->next);
  swap(&rk->stage[0], &rk->stage[STAGES - 1]);
  base->rate = rk->stage[0];
  base->time = end;
  base->degree = DEGREE;
  return HD_STEP_TAKEN;
}

/* What suited the last restart is the best guess for this one, but there is no gain in growing
 * far beyond the time between restarts. */
static double restart(hd_stepper *base, double elapsed) {
  runge_kutta *rk = (runge_kutta *)base;
  if (rk->proposal > 0) rk->opening = hd_lesser(rk->proposal, hd_greater(rk->opening, 2 * elapsed));
  if (rk->opening <= DBL_EPSILON * fabs(base->origin) || base->refused)
    rk->opening = hd_first_step(base, DEGREE);
  rk->proposal = 0;
  rk->step = rk->opening;
  return rk->step;
}

static void forget(hd_stepper *base) {
  runge_kutta *rk = (runge_kutta *)base;
  rk->opening = rk->proposal = rk->last_error = 0;
  rk->stiff_steps = rk->calm_steps = 0;
  rk->taken = 0;
}

static hd_stepper *create(hd_solvers *solvers, const hd_problem *problem) {
  double *row;
  hd_stepper *base =
      hd_stepper_allocate(solvers, problem, sizeof(runge_kutta), STAGES + 5 + DEGREE + 1, &row);
  if (!base) return NULL;
  runge_kutta *rk = (runge_kutta *)base;
  size_t stride = hd_stride(base->size);
  for (int k = 0; k < STAGES; k++, row += stride) rk->stage[k] = row;
  base->rate = rk->stage[0];
  base->state = row;
  rk->trial = row + stride;
  rk->next = row + 2 * stride;
  rk->weight = row + 3 * stride;
  base->spare = row + 4 * stride;
  base->coefficient = row + 5 * stride;
  return base;
}

const hd_method hd_runge_kutta = {
    .tolerance_share = 0.5, .create = create, .forget = forget, .restart = restart, .step = step};
