/* CVODE's Adams and BDF methods, one step at a time. */
#include "ode/corrector.h"
#include "ode/stiffness.h"
#include "support/memory.h"

#include <string.h>

enum {
  ADAMS_ORDER = 9, /* higher orders are barely stable */
  BDF_ORDER = 5,
  CVODE_BYTES = 1600, /* about what a step reads of CVODE's own memory */
  WORK_VECTORS = 10,  /* what CVODE clones besides its history, with two to spare */
  MOST_FAILURES = 600 /* never reached: the corrector gives up at the shortest step */
};

#define NEVER DBL_MAX

/* A step, and with it the order, changes only for this gain. CVODE's 1.5 suits matrices that are
 * dearer to factor than ours, and can hold a steady oscillation at a low order for ever. */
static const double LEAST_GROWTH = 1.2;

/* Of an Adams step, as hd_spend_on_stiffness counts it. */
static const double STEP_OVERHEAD = 60;

struct hd_tables {
  struct _generic_N_Vector_Ops vector[HD_WIDTH_COUNT], spy;
  hd_batching_operations long_vector;
  struct _generic_SUNNonlinearSolver_Ops corrector[HD_WIDTH_COUNT];
};

/* One CVODE instance. An island may have two, which use the same vectors in turn. */
typedef struct integrator {
  void *cvode;
  SUNContext context;
  double *history[ADAMS_ORDER + 1]; /* the Nordsieck array: h^k y^(k) / k! at the step's end */
  int known_order;                  /* of `history` */
  double stop, bound;               /* as last given to CVODE */
} integrator;

typedef struct multistep {
  hd_stepper base;
  hd_corrector corrector;
  hd_stiffness judge;
  integrator *active;
  double opening;      /* the first step, while CVODE has yet to be restarted; then 0 */
  double last_longest; /* as given for the step before */
  bool stopped;        /* the step before ended at the stop time */
  bool was_refused;    /* the rates failed in the step before */
  bool rate_known;     /* CVODE's next request is for base.rate */
  hd_vector_pool pool; /* its model is CVODE's output */
  integrator adams, bdf;
  hd_vector vectors[];
} multistep;

/* ---- What CVODE calls ---- */

static int give_rates(double time, N_Vector state, N_Vector rate, void *user) {
  multistep *self = user;
  if (self->rate_known) {
    self->rate_known = false;
    hd_copy(hd_values(rate), self->base.rate, self->base.size);
    return 0;
  }
  if (hd_rates(&self->base, time, hd_values(state), hd_values(rate))) return 0;
  self->corrector.fault = HD_STEP_NO_VALUE;
  return -1;
}

HD_KERNEL int weigh(size_t size, const hd_stepper *base, const double *state, double *weight) {
  const double rtol = base->solvers->rtol, atol = base->solvers->atol;
  HD_EACH(i, size) weight[i] = hd_weight(rtol, atol, state[i]);
  return 0;
}

HD_VARIANTS(int, weigh, (N_Vector state, N_Vector weight, void *user), ((hd_stepper *)user)->size,
            return weigh(size, user, hd_values(state), hd_values(weight)));

/* CVodeGetDky combines the history vectors, from the highest order down, into the vector it is
 * given. This operation notes where they are instead, so that each step can read them directly. */
static int spy_on_history(int count, double *factors, N_Vector *history, N_Vector spy) {
  integrator *in = spy->content;
  (void)factors;
  if (count > ADAMS_ORDER + 1) return -1;
  for (int k = 0; k < count; k++) in->history[k] = hd_values(history[count - 1 - k]);
  in->known_order = count - 1;
  return 0;
}

/* ---- Setting up ---- */

static bool make_tables(hd_solvers *solvers) {
  struct hd_tables *tables = hd_allocate_zeroed(solvers->allocator, 1, sizeof *tables);
  if (!tables) return false;
  for (int width = 0; width < HD_WIDTH_COUNT; width++) {
    hd_vector_operations(&tables->vector[width], (hd_width)width);
    hd_corrector_operations(&tables->corrector[width], (hd_width)width);
  }
  hd_vector_batching_operations(&tables->long_vector, solvers->widest);
  tables->spy.nvlinearcombination = spy_on_history;
  solvers->tables = tables;
  return true;
}

static hd_stepper *create(hd_solvers *solvers, const hd_problem *problem) {
  if (!solvers->tables && !make_tables(solvers)) return NULL;
  size_t terms = 1 + (solvers->solver == HDEVS_SOLVER_BDF ? BDF_ORDER : ADAMS_ORDER);
  size_t count = terms + WORK_VECTORS, bytes = sizeof(multistep) + count * sizeof(hd_vector);
  double *row;
  hd_stepper *base = hd_stepper_allocate(solvers, problem, bytes, 5 + count + terms, &row);
  if (!base) return NULL;
  multistep *self = (multistep *)base;
  size_t stride = hd_stride(base->size);
  N_Vector_Ops operations = base->size >= HD_LONG_VECTOR ? &solvers->tables->long_vector.operations
                                                         : &solvers->tables->vector[base->width];
  for (size_t k = 0; k <= count; k++, row += stride) {
    hd_vector *vector = k < count ? &self->vectors[k] : &self->pool.model;
    *vector = (hd_vector){{.content = row, .ops = operations}, base->size};
  }
  self->pool.end = self->vectors + count;
  base->state = row;
  base->rate = row + stride;
  base->spare = row + 2 * stride;
  self->corrector.change = row + 3 * stride;
  base->coefficient = row + 4 * stride;
  self->corrector.generic.ops = &solvers->tables->corrector[base->width];
  self->corrector.stepper = base;
  return base;
}

static void close_integrator(integrator *in) {
  if (in->cvode) CVodeFree(&in->cvode);
  if (in->context) SUNContext_Free(&in->context);
  *in = (integrator){0};
}

static bool open_integrator(multistep *self, integrator *in) {
  bool bdf = in == &self->bdf;
  if (!hd_create_context(&in->context)) return false;
  in->cvode = CVodeCreate(bdf ? CV_BDF : CV_ADAMS, in->context);
  if (!in->cvode) return false;
  hd_silence_cvode(in->cvode);
  CVodeSetEtaFixedStepBounds(in->cvode, 0, LEAST_GROWTH);
  in->stop = NEVER;
  in->bound = INFINITY;
  self->pool.next = self->vectors;
  self->pool.model.generic.sunctx = self->corrector.generic.sunctx = in->context;
  return CVodeSetMaxOrd(in->cvode, bdf ? BDF_ORDER : ADAMS_ORDER) == CV_SUCCESS &&
         CVodeInit(in->cvode, give_rates, 0, &self->pool.model.generic) == CV_SUCCESS &&
         CVodeSetUserData(in->cvode, self) == CV_SUCCESS &&
         CVodeWFtolerances(in->cvode, weigh_variants[self->base.width]) == CV_SUCCESS &&
         CVodeSetNonlinearSolver(in->cvode, &self->corrector.generic) == CV_SUCCESS &&
         CVodeSetMaxConvFails(in->cvode, MOST_FAILURES) == CV_SUCCESS &&
         CVodeSetMaxErrTestFails(in->cvode, MOST_FAILURES) == CV_SUCCESS;
}

static void release(hd_stepper *base) {
  multistep *self = (multistep *)base;
  close_integrator(&self->adams);
  close_integrator(&self->bdf);
  hd_linear_destroy(self->corrector.linear);
}

static void prefetch(const hd_stepper *base) {
  const multistep *self = (const multistep *)base;
  hd_prefetch(self, sizeof *self + 20 * sizeof(hd_vector) + 32 * sizeof(double));
  if (self->active) hd_prefetch(self->active->cvode, CVODE_BYTES);
}

static void forget(hd_stepper *base) {
  multistep *self = (multistep *)base;
  hd_stiffness_forget(&self->judge, base->solvers->solver == HDEVS_SOLVER_BDF);
  hd_linear_destroy(self->corrector.linear); /* its pivots and pattern depend on the past */
  self->corrector.linear = NULL;
}

static double restart(hd_stepper *base, double elapsed) {
  multistep *self = (multistep *)base;
  (void)elapsed;
  self->opening = hd_first_step(base, 1);
  return self->opening;
}

/* ---- Stepping ---- */

static void set_limits(integrator *in, double stop, double bound) {
  if (stop != in->stop || stop != NEVER) CVodeSetStopTime(in->cvode, stop);
  if (bound != in->bound) CVodeSetMaxStep(in->cvode, isinf(bound) ? 0 : bound);
  in->stop = stop;
  in->bound = bound;
}

/* Starts the method that suits the system, at order 1. */
static bool start(multistep *self, double longest) {
  hd_stepper *base = &self->base;
  bool stiff = self->judge.stiff && base->solvers->solver != HDEVS_SOLVER_ADAMS;
  integrator *in = stiff ? &self->bdf : &self->adams;
  if (!in->cvode && !open_integrator(self, in)) {
    close_integrator(in);
    return false;
  }
  if (stiff && !self->corrector.linear) self->corrector.linear = hd_linear_create(base);
  if (stiff && !self->corrector.linear) return false;
  self->active = in;
  self->corrector.newton = stiff;
  hd_corrector_restart(&self->corrector);
  hd_vector state = self->pool.model;
  state.generic.content = base->state;
  CVodeReInit(in->cvode, base->time, &state.generic);
  CVodeSetInitStep(in->cvode, hd_lesser(self->opening, longest));
  set_limits(in, NEVER, INFINITY);
  self->rate_known = true;
  self->opening = 0;
  return true;
}

/* CVODE's own bound only keeps a step from growing, so a stop time has to cut it. False if the
 * cut is too deep for the history to survive, or too near for CVODE to tell from where it is. */
static bool limit_step(multistep *self, double longest) {
  integrator *in = self->active;
  double time = self->base.time, next = 0, stop = NEVER;
  if (longest < INFINITY) CVodeGetCurrentStep(in->cvode, &next);
  if (self->stopped) next = hd_lesser(in->bound, NEVER); /* CVODE's figure is then out of date */
  if (next > longest * (1 + 4 * DBL_EPSILON)) {
    if (longest < 1e-4 * self->judge.last || longest < 1e3 * DBL_EPSILON * time) return false;
    stop = time + longest;
  }
  set_limits(in, stop, longest == self->last_longest ? longest : INFINITY);
  return true;
}

/* Moves the Nordsieck polynomial from the end of the step to its start. With a constant order the
 * inner loops unroll, and the terms stay in registers. */
HD_KERNEL void shift(size_t size, hd_stepper *base, double *const *history, int order) {
  double *state = base->state, *row = base->coefficient;
  HD_EACH(i, size) {
    double term[ADAMS_ORDER + 1];
    HD_UNROLL for (int k = 1; k <= order; k++) term[k] = history[k][i];
    HD_UNROLL for (int pass = 0; pass < order; pass++) {
      HD_UNROLL for (int k = order - 1; k > 0; k--) term[k] -= k >= pass ? term[k + 1] : 0;
    }
    HD_UNROLL for (int k = 1; k <= order; k++) row[k * size + i] = term[k];
    row[i] = state[i];
    state[i] = history[0][i];
  }
}

/* False if a state has overflowed. */
HD_KERNEL bool expand(size_t size, hd_stepper *base, double *const *history, int order) {
  int64_t overflows = 0;
  HD_EACH(i, size) overflows += !(fabs(history[0][i]) < HD_HUGE);
  if (overflows) return false;
  switch (order) {
  case 1: shift(size, base, history, 1); break;
  case 2: shift(size, base, history, 2); break;
  case 3: shift(size, base, history, 3); break;
  case 4: shift(size, base, history, 4); break;
  case 5: shift(size, base, history, 5); break;
  case 6: shift(size, base, history, 6); break;
  case 7: shift(size, base, history, 7); break;
  case 8: shift(size, base, history, 8); break;
  default: shift(size, base, history, ADAMS_ORDER); break;
  }
  return true;
}
_Static_assert(ADAMS_ORDER == 9, "expand has a case for each order");

HD_VARIANTS(bool, expand, (hd_stepper * base, double *const *history, int order), base->size,
            return expand(size, base, history, order));

/* Steps of order 1 all err to one side, which adds up over many restarts. Adams keeps the state
 * apart from its history of rates, so the estimated error can be taken out of it. That makes the
 * step the trapezoidal rule, and its chord a parabola. */
static void extrapolate(multistep *self) {
  hd_stepper *base = &self->base;
  double *slope = base->coefficient + base->size, *bend = slope + base->size;
  const double *error = hd_values(&self->pool.model.generic);
  CVodeGetEstLocalErrors(self->adams.cvode, &self->pool.model.generic);
  for (size_t i = 0; i < base->size; i++) {
    self->adams.history[0][i] = base->state[i] -= error[i];
    slope[i] -= 2 * error[i];
    bend[i] = error[i];
  }
  base->degree = 2;
}

/* A chord may set off the wrong way from a threshold. A parabola at the true rate does not. */
static void bend_first_step(hd_stepper *base, double length) {
  double *slope = base->coefficient + base->size, *bend = slope + base->size;
  for (size_t i = 0; i < base->size; i++) {
    bend[i] = (base->degree == 2 ? bend[i] : 0) + (slope[i] - length * base->rate[i]);
    slope[i] = length * base->rate[i];
  }
  base->degree = 2;
}

static hd_step_result hand_out(multistep *self, double end, bool first) {
  hd_stepper *base = &self->base;
  integrator *in = self->active;
  CVodeGetLastOrder(in->cvode, &base->degree);
  if (base->degree > in->known_order) {
    struct _generic_N_Vector spy = {in, &base->solvers->tables->spy, in->context};
    CVodeGetDky(in->cvode, end, 0, &spy);
    if (base->degree != in->known_order) return HD_STEP_DIVERGED;
  }
  if (!(end > base->time) || !expand_variants[base->width](base, in->history, base->degree))
    return HD_STEP_STALLED;
  if (base->degree == 1 && in == &self->adams) extrapolate(self);
  if (first) bend_first_step(base, end - base->time);
  hd_stiffness_note(&self->judge, end - base->time, self->corrector.failures);
  base->solvers->counts->stiff_steps += in == &self->bdf;
  base->time = end;
  return HD_STEP_TAKEN;
}

static hd_step_result try_step(multistep *self, double longest) {
  hd_stepper *base = &self->base;
  /* A state far below its tolerance has only noise for a history, which can drive it out of the
   * rates' domain however short the step. A restart goes by the true rate. */
  if (self->opening == 0 && (self->was_refused || !limit_step(self, longest))) {
    if (!hd_rates(base, base->time, base->state, base->rate)) return HD_STEP_NO_VALUE;
    self->opening = hd_lesser(longest, self->judge.last);
  }
  self->last_longest = longest;
  bool first = self->opening > 0;
  if (first && !start(self, longest)) return HD_STEP_NO_MEMORY;
  self->corrector.attempts = self->corrector.failures = 0;
  self->corrector.fault = HD_STEP_STALLED;
  double end;
  int flag = CVode(self->active->cvode, NEVER, &self->pool.model.generic, &end, CV_ONE_STEP);
  self->was_refused = base->refused;
  self->stopped = flag == CV_TSTOP_RETURN;
  if (flag == CV_TOO_MUCH_ACC) return HD_STEP_TOO_FINE;
  return flag < 0 ? self->corrector.fault : hand_out(self, end, first);
}

/* Adams alone has nothing to change to, and can only say that the system is stiff. */
static hd_step_result step_by_adams(multistep *self, double longest) {
  hd_stepper *base = &self->base;
  if (self->judge.wait <= 0 && self->opening == 0 && hd_stiffness_review(&self->judge, base))
    base->feels_stiff = self->judge.stiff;
  if (base->feels_stiff && !hd_spend_on_stiffness(base, self->judge.last, STEP_OVERHEAD))
    return HD_STEP_STIFF;
  return try_step(self, longest);
}

static hd_step_result step(hd_stepper *base, double longest) {
  multistep *self = (multistep *)base;
  hd_stiffness *judge = &self->judge;
  if (base->solvers->solver == HDEVS_SOLVER_BDF) return try_step(self, longest);
  if (base->solvers->solver == HDEVS_SOLVER_ADAMS) return step_by_adams(self, longest);
  if (judge->wait <= 0 && self->opening == 0 && hd_stiffness_review(judge, base))
    self->opening = hd_first_step(base, 1);
  hd_step_result result = try_step(self, longest);

  /* Stiffness can set in faster than it is looked for. */
  if (result == HD_STEP_DIVERGED && !judge->stiff &&
      hd_rates(base, base->time, base->state, base->rate)) {
    judge->stiff = true;
    self->opening = hd_first_step(base, 1);
    result = try_step(self, longest);
  }
  return result;
}

const hd_method hd_multistep = {.tolerance_share = 0.25,
                                .prefetch = prefetch,
                                .create = create,
                                .release = release,
                                .forget = forget,
                                .restart = restart,
                                .step = step};
