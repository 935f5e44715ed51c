#include "ode/stages.h"

#include "ode/tableaus.h"

typedef struct attempt {
  const hd_tableau *tableau;
  hd_stepper *stepper;
  size_t size;
  double *work, h;
} attempt;

HD_KERNEL double *array(attempt a, int index) { return a.work + (size_t)index * hd_stride(a.size); }

HD_KERNEL double *stage(attempt a, int index) { return array(a, HD_FIRST_STAGE + index); }

/* h times a weighted sum of the stages from 1 to `count` - 1, each less the first stage. Sums of
 * this form are exactly zero for a constant rate, whose line is then exactly straight. */
HD_KERNEL double departure(attempt a, const double *weight, int count, size_t i) {
  double sum = -0.0; /* unlike 0, adding it compiles to nothing */
  HD_UNROLL for (int k = 1; k < count; k++) {
    if (weight[k] != 0) sum += weight[k] * (stage(a, k)[i] - stage(a, 0)[i]);
  }
  return a.h * sum;
}

HD_KERNEL bool evaluate(attempt a, int index, double *argument) {
  const double *weight = a.tableau->weight[index], *state = a.stepper->state;
  HD_EACH(i, a.size) {
    double sum = -0.0; /* unlike 0, adding it compiles to nothing */
    HD_UNROLL for (int k = 0; k < index - 1; k++) {
      if (weight[k] != 0) sum += weight[k] * stage(a, k)[i];
    }
    /* The newest stage comes last, so that little has to wait for it. */
    argument[i] = (state[i] + a.h * sum) + a.h * weight[index - 1] * stage(a, index - 1)[i];
  }
  double time = a.stepper->time + a.tableau->node[index] * a.h;
  return hd_rates(a.stepper, time, argument, stage(a, index));
}

HD_KERNEL bool arrive(attempt a) {
  const int last = a.tableau->last;
  const double *state = a.stepper->state;
  const double rtol = a.stepper->solvers->rtol, atol = a.stepper->solvers->atol;
  HD_EACH(i, a.size) {
    double curve = array(a, HD_CURVE)[i] = departure(a, a.tableau->weight[last], last, i);
    double next = array(a, HD_NEXT)[i] = state[i] + (a.h * stage(a, 0)[i] + curve);
    array(a, HD_WEIGHT)[i] =
        0 * next + hd_weight(rtol, atol, hd_greater(fabs(state[i]), fabs(next)));
  }
  return hd_rates(a.stepper, a.stepper->time + a.h, array(a, HD_NEXT), stage(a, last));
}

HD_KERNEL double estimate(attempt a, const double *weight) {
  HD_EACH(i, a.size) array(a, HD_SCRATCH)[i] = departure(a, weight, a.tableau->last + 1, i);
  return hd_mean_square(a.size, array(a, HD_SCRATCH), array(a, HD_WEIGHT));
}

/* Hermite's cubic, plus s^2 (1 - s)^2 (b0 + s b1 + s (1 - s) b2 + s^2 (1 - s) b3), multiplied out.
 */
HD_KERNEL void interpolate(attempt a) {
  const hd_tableau *tableau = a.tableau;
  const double *state = a.stepper->state;
  double *row = a.stepper->coefficient;
  HD_EACH(i, a.size) {
    double b[HD_MOST_BUBBLES] = {0};
    HD_UNROLL for (int k = 0; k < tableau->bubbles; k++) {
      b[k] = departure(a, tableau->bubble[k], tableau->stages, i);
    }
    double curve = array(a, HD_CURVE)[i];
    double turn = a.h * (stage(a, tableau->last)[i] - stage(a, 0)[i]);
    double linear = b[1] + b[2], square = b[3] - b[2], cube = -b[3];
    row[i] = state[i];
    row[a.size + i] = a.h * stage(a, 0)[i];
    row[2 * a.size + i] = 3 * curve - turn + b[0];
    row[3 * a.size + i] = turn - 2 * curve + linear - 2 * b[0];
    row[4 * a.size + i] = square - 2 * linear + b[0];
    if (tableau->bubbles == 1) continue;
    row[5 * a.size + i] = cube - 2 * square + linear;
    row[6 * a.size + i] = square - 2 * cube;
    row[7 * a.size + i] = cube;
  }
  a.stepper->degree = 3 + tableau->bubbles;
}

HD_KERNEL double run(attempt a) {
  const hd_tableau *tableau = a.tableau;
  HD_UNROLL for (int k = 1; k < tableau->last; k++) {
    if (!evaluate(a, k, array(a, HD_TRIAL))) return -1;
  }
  if (!arrive(a)) return -1;
  double error = estimate(a, tableau->error);
  if (tableau->bubbles == 1) {
    interpolate(a);
    return error;
  }

  /* Estimates of orders 5 and 3 are extrapolated to one of order 8. */
  if (error > 0) error *= error / (error + 0.01 * estimate(a, tableau->coarse_error));
  if (!(error <= 1)) return error;
  HD_UNROLL for (int k = tableau->last + 1; k < tableau->stages; k++) {
    if (!evaluate(a, k, array(a, HD_SCRATCH))) return -1;
  }
  interpolate(a);

  /* That estimate is blind to the inside of the step, where crossings are sought, and can be fooled
   * by a kink. The last bubble, at half its greatest height, vouches for both. */
  const double *highest = a.stepper->coefficient + 7 * a.size;
  return hd_greater(error, 0.004 * 0.004 * hd_mean_square(a.size, highest, array(a, HD_WEIGHT)));
}

HD_VARIANTS(double, order_5, (hd_stepper * stepper, double *work, double length), stepper->size,
            return run((attempt){&HD_ORDER_5, stepper, size, work, length}));
HD_VARIANTS(double, order_8, (hd_stepper * stepper, double *work, double length), stepper->size,
            return run((attempt){&HD_ORDER_8, stepper, size, work, length}));

hd_attempt_fn *hd_attempt_for(hd_width width, int order) {
  return order == 8 ? order_8_variants[width] : order_5_variants[width];
}
