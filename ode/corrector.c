/* With the predicted state p and its scaled derivative z, the correction c must satisfy
 * c = gamma f(t, p + c) - share z. */
#include "ode/corrector.h"

enum { MOST_ITERATIONS = 4, OLD_JACOBIAN = 60, FATAL = -1 };

typedef struct equation {
  hd_point at; /* the latest iterate */
  const double *predicted, *derivative;
  double share, tolerance;
  double *correction, *state, *rate;
  bool crossed_zero; /* some state did, in the latest change */
} equation;

void hd_corrector_restart(hd_corrector *corrector) {
  corrector->jacobian_age = OLD_JACOBIAN;
  corrector->gamma = 0;
  corrector->contraction = 1;
}

static inline bool evaluate(hd_corrector *corrector, equation *e, const double *state) {
  e->at.state = state;
  if (hd_rates(corrector->stepper, e->at.time, state, e->rate)) return true;
  corrector->stepper->refused = true;
  corrector->fault = HD_STEP_NO_VALUE;
  return false;
}

HD_KERNEL void find_residual(size_t size, const equation *e, double *residual) {
  const double gamma = e->at.gamma, share = e->share;
  const double *rate = e->rate, *derivative = e->derivative, *correction = e->correction;
  HD_EACH(i, size) residual[i] = gamma * rate[i] - share * derivative[i] - correction[i];
}

/* Moves the iterate by `scale` times `change`, and returns the norm of that. Pivoting must not stir
 * a state that rests, so a trace of change in one is dropped. */
HD_KERNEL double apply(size_t size, equation *e, bool newton, double scale, double *change) {
  double *correction = e->correction, *state = e->state;
  const double *predicted = e->predicted, *rate = e->rate, *derivative = e->derivative;
  const double *weight = e->at.weight;
  int64_t crossings = 0;
  HD_EACH(i, size) {
    if (newton) {
      double least = fabs(rate[i]) + fabs(derivative[i]) == 0 ? 1e-9 : 0;
      change[i] *= fabs(change[i] * weight[i]) < least ? 0 : scale;
    }
    double before = predicted[i] + correction[i];
    correction[i] += change[i];
    state[i] = predicted[i] + correction[i];
    crossings += (before < 0 ? 1 : 0) ^ (state[i] < 0 ? 1 : 0);
  }
  e->crossed_zero = crossings > 0;
  return hd_norm(size, change, weight);
}

/* Slow convergence leaves noise in the history, which costs more steps than a new Jacobian does,
 * once the old one has earned its price. */
static inline void note_contraction(hd_corrector *corrector, double seen) {
  double memory = corrector->newton ? 0.05 : 0.3;
  corrector->contraction = hd_greater(memory * corrector->contraction, seen);
  if (corrector->newton && seen > 0.1 &&
      corrector->jacobian_age > hd_linear_price(corrector->linear))
    corrector->jacobian_age = OLD_JACOBIAN;
}

/* Iterates from the predicted state, whose rates are known. */
HD_KERNEL bool iterate(size_t size, hd_corrector *corrector, equation *e) {
  double *change = corrector->change, before = 0;
  for (int count = 1;; count++) {
    find_residual(size, e, change);
    double moved;
    if (corrector->newton) {
      double scale = hd_linear_solve(corrector->linear, &e->at, e->tolerance, change);
      if (scale == 0) return false;
      moved = apply(size, e, true, scale, change);
    } else {
      moved = apply(size, e, false, 1, change);
    }
    if (count > 1) note_contraction(corrector, moved / before);
    /* The last iterate goes unchecked, unless it passed zero, where roots and logarithms end. */
    if (moved * hd_lesser(corrector->contraction, 1) <= e->tolerance &&
        (corrector->newton || count > 1 || moved <= 0.1 * e->tolerance))
      return !e->crossed_zero || evaluate(corrector, e, e->state);
    if (count == MOST_ITERATIONS || !(moved < (count > 1 ? 2 * before : INFINITY))) return false;
    before = moved;
    if (!evaluate(corrector, e, e->state)) return false;
  }
}

static bool prepare_matrix(hd_corrector *corrector, const equation *e) {
  if (corrector->jacobian_age >= OLD_JACOBIAN) {
    hd_linear_differentiate(corrector->linear, &e->at);
    corrector->jacobian_age = 0;
    corrector->gamma = 0;
  }
  double mismatch = corrector->gamma > 0 ? fabs(e->at.gamma / corrector->gamma - 1) : 1;
  if (mismatch <= hd_linear_leeway(corrector->linear)) {
    corrector->contraction = hd_greater(corrector->contraction, mismatch);
    return true;
  }
  corrector->contraction = 1;
  hd_step_result result = hd_linear_factor(corrector->linear, e->at.gamma);
  corrector->gamma = result == HD_STEP_TAKEN ? e->at.gamma : 0;
  if (result != HD_STEP_TAKEN) corrector->fault = result;
  return result == HD_STEP_TAKEN;
}

HD_KERNEL bool converge(size_t size, hd_corrector *corrector, equation *e) {
  /* What was seen of the contraction counts for less with each step. */
  corrector->contraction = corrector->newton ? hd_lesser(1.5 * corrector->contraction, 1) : 1;
  for (;;) {
    corrector->fault = HD_STEP_DIVERGED;
    if (!evaluate(corrector, e, e->predicted)) return false;
    if ((!corrector->newton || prepare_matrix(corrector, e)) && iterate(size, corrector, e)) {
      corrector->jacobian_age += corrector->newton;
      return true;
    }
    /* An old Jacobian may be to blame. A new one taken this far out is no use to a shorter step. */
    bool fresh = !corrector->newton || corrector->jacobian_age == 0;
    corrector->jacobian_age = OLD_JACOBIAN;
    if (fresh) return false;
    HD_EACH(i, size) e->correction[i] = 0;
  }
}

HD_KERNEL int solve(size_t size, hd_corrector *corrector, N_Vector correction, N_Vector weight,
                    double tolerance, void *cvode) {
  equation e;
  N_Vector predicted, state, rate, derivative;
  void *user;
  CVodeGetNonlinearSystemData(cvode, &e.at.time, &predicted, &state, &rate, &e.at.gamma, &e.share,
                              &derivative, &user);
  if (corrector->attempts++ > 0 && (corrector->fault == HD_STEP_NO_MEMORY ||
                                    e.at.gamma < e.share * hd_shortest_step(corrector->stepper)))
    return FATAL;
  e.at.weight = hd_values(weight);
  e.at.rate = e.rate = hd_values(rate);
  e.predicted = hd_values(predicted);
  e.derivative = hd_values(derivative);
  e.correction = hd_values(correction);
  e.state = hd_values(state);
  /* What the iteration leaves in a stiff mode returns magnified in the next prediction. With
   * CVODE's own tolerance that noise can keep the step from ever growing. */
  e.tolerance = tolerance * (corrector->newton ? 0.3 : corrector->stepper->feels_stiff ? 0.1 : 1);
  if (converge(size, corrector, &e)) {
    corrector->fault = HD_STEP_STALLED; /* from here, only the error test can fail */
    return 0;
  }
  corrector->failures += corrector->fault == HD_STEP_DIVERGED;
  return SUN_NLS_CONV_RECVR;
}

HD_VARIANTS(int, solve,
            (SUNNonlinearSolver self, N_Vector guess, N_Vector correction, N_Vector weight,
             double tolerance, int set_up, void *cvode),
            ((hd_corrector *)self)->stepper->size, (void)guess;
            (void)set_up;
            return solve(size, (hd_corrector *)self, correction, weight, tolerance, cvode));

static SUNNonlinearSolver_Type type_of(SUNNonlinearSolver self) {
  (void)self;
  return SUNNONLINEARSOLVER_ROOTFIND;
}

/* The residual is formed here, in one pass, from CVodeGetNonlinearSystemData. */
static int decline_residual(SUNNonlinearSolver self, SUNNonlinSolSysFn residual) {
  (void)self;
  (void)residual;
  return 0;
}

void hd_corrector_operations(struct _generic_SUNNonlinearSolver_Ops *operations, hd_width width) {
  *operations = (struct _generic_SUNNonlinearSolver_Ops){
      .gettype = type_of, .solve = solve_variants[width], .setsysfn = decline_residual};
}
