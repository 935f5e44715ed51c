#include "ode/method.h"
#include "support/memory.h"

#include <string.h>

enum { CACHE_LINE = 64, MOST_HIDDEN_STEPS = 2000, REFUSALS_TO_LOOK = 16, MOST_IDLE_LOOKS = 100 };

/* With more steppers than this, each finds its memory gone from the cache when its turn comes.
 * Asking for all of it at once is far quicker than missing it line by line. */
enum { CROWD = 64 };

/* A share of a tolerance is not taken below what rounding lets a step achieve. */
static const double FINEST_RTOL = 1e-14;

static const double WORK_BEFORE_JUDGING = 2e7, HOPELESS_WORK = 3e8;

hd_solvers *hd_solvers_create(const hdevs_allocator *allocator, hdevs_solver solver, double rtol,
                              double atol, hdevs_counts *counts) {
  hd_solvers *solvers = hd_allocate(allocator, 1, sizeof *solvers);
  if (!solvers) return NULL;
  const hd_method *method = solver == HDEVS_SOLVER_RK ? &hd_runge_kutta : &hd_multistep;
  *solvers = (hd_solvers){.allocator = allocator,
                          .method = method,
                          .solver = solver,
                          .rtol = fmax(method->tolerance_share * rtol, fmin(rtol, FINEST_RTOL)),
                          .atol = fmax(method->tolerance_share * atol, 1 / HD_HUGE),
                          .counts = counts,
                          .widest = hd_widest()};
  return solvers;
}

void hd_solvers_destroy(hd_solvers *solvers) {
  if (!solvers) return;
  hd_free(solvers->allocator, solvers->tables);
  hd_free(solvers->allocator, solvers);
}

hd_stepper *hd_stepper_allocate(hd_solvers *solvers, const hd_problem *problem, size_t bytes,
                                size_t rows, double **first) {
  size_t size = (size_t)problem->size, slack = size > HD_FEW ? CACHE_LINE : 0;
  if (hd_stride(size) > SIZE_MAX / 4 / sizeof(double) / rows) return NULL;
  size_t total = bytes + slack + rows * hd_stride(size) * sizeof(double);
  hd_stepper *stepper = hd_allocate_zeroed(solvers->allocator, 1, total);
  if (!stepper) return NULL;
  char *arrays = (char *)stepper + bytes;
  if (slack) arrays += slack - (uintptr_t)arrays % CACHE_LINE;
  *first = (double *)(void *)arrays;
  solvers->stepper_count++;
  stepper->solvers = solvers;
  stepper->problem = *problem;
  stepper->size = size;
  stepper->width = size == 1 ? HD_WIDTH_ONE : size <= HD_FEW ? HD_WIDTH_FEW : solvers->widest;
  return stepper;
}

hd_stepper *hd_stepper_create(hd_solvers *solvers, const hd_problem *problem) {
  hd_stepper *stepper = solvers->method->create(solvers, problem);
  if (stepper) solvers->method->forget(stepper);
  return stepper;
}

void hd_stepper_destroy(hd_stepper *stepper) {
  if (!stepper) return;
  if (stepper->solvers->method->release) stepper->solvers->method->release(stepper);
  stepper->solvers->stepper_count--;
  stepper->solvers->latest = NULL;
  hd_free(stepper->solvers->allocator, stepper);
}

void hd_stepper_forget(hd_stepper *stepper) {
  stepper->feels_stiff = false;
  stepper->solvers->stiff_work = stepper->stiff_work = stepper->stiff_step = 0;
  stepper->solvers->method->forget(stepper);
}

bool hd_stepper_feels_stiff(const hd_stepper *stepper) { return stepper->feels_stiff; }

/* Stiffness may pass, or the run stop early, so some work is spent before any is extrapolated. */
bool hd_spend_on_stiffness(hd_stepper *stepper, double step, double overhead) {
  double work = (double)stepper->size + overhead;
  stepper->stiff_work += work;
  stepper->solvers->stiff_work += work;
  stepper->stiff_step = hd_greater(step, 0.99 * stepper->stiff_step);
  if (stepper->solvers->stiff_work < WORK_BEFORE_JUDGING) return true;
  if (isinf(stepper->span)) return stepper->stiff_work < HOPELESS_WORK / 2;
  return (stepper->span - stepper->time) * work < HOPELESS_WORK * stepper->stiff_step;
}

/* An Euler step over which the states change by a hundredth measures the second derivative. With
 * the first, that gives the step whose error is a fraction of the tolerance. */
double hd_first_step(hd_stepper *stepper, int order) {
  const double *state = stepper->state, *rate = stepper->rate;
  double rtol = stepper->solvers->rtol, atol = stepper->solvers->atol;
  double *moved = stepper->coefficient, *moved_rate = moved + stepper->size;
  double extent = 100, speed = 0, bend = 0;
  for (size_t i = 0; i < stepper->size; i++) {
    double weight = hd_weight(rtol, atol, state[i]);
    extent = hd_greater(extent, fabs(state[i]) * weight);
    speed = hd_greater(speed, fabs(rate[i]) * weight);
  }
  double horizon = stepper->span > 0 && stepper->span < HD_HUGE ? stepper->span : 1;
  double shortest = 2 * hd_shortest_step(stepper);
  double trial =
      hd_greater(hd_lesser(0.01 * extent / speed, (speed > 0 ? 1e-4 : 1e-5) * horizon), shortest);
  for (size_t i = 0; i < stepper->size; i++) moved[i] = state[i] + trial * rate[i];
  if (!hd_rates(stepper, stepper->time + trial, moved, moved_rate)) return trial;
  for (size_t i = 0; i < stepper->size; i++)
    bend = hd_greater(bend, fabs(moved_rate[i] - rate[i]) * hd_weight(rtol, atol, state[i]));
  bend /= trial;

  double step = sqrt(0.2 / bend);
  /* Each further derivative is taken to be bend / speed times the one before. */
  if (order > 1 && speed > 0)
    step = hd_greater(speed / bend * pow(bend / speed / speed, 1.0 / (order + 1)), step);
  return hd_greater(hd_lesser(step, 100 * trial), shortest);
}

double hd_stepper_restart(hd_stepper *stepper, const double *state, const double *rate,
                          double origin, double span) {
  double elapsed = origin - stepper->origin;
  hd_copy(stepper->state, state, stepper->size);
  hd_copy(stepper->rate, rate, stepper->size);
  stepper->origin = origin;
  stepper->span = span;
  stepper->time = stepper->last_look = 0;
  stepper->refusals = stepper->idle_looks = 0;
  stepper->longest_stretch = stepper->solvers->method->restart(stepper, elapsed);
  stepper->refused = false;
  return stepper->longest_stretch;
}

/* Whether the least move in the direction of the rates leaves their domain. */
static bool at_edge(hd_stepper *stepper) {
  double *moved = stepper->coefficient, *rate = moved + stepper->size;
  if (!hd_rates(stepper, stepper->time, stepper->state, rate)) return true;
  for (size_t i = 0; i < stepper->size; i++) {
    double state = stepper->state[i];
    moved[i] = rate[i] == 0 ? state : nextafter(state, copysign(INFINITY, rate[i]));
  }
  return !hd_rates(stepper, stepper->time, moved, rate);
}

/* At the edge of the rates' domain, steps too short to change a state would succeed for ever. */
static bool creeps(hd_stepper *stepper) {
  if (++stepper->refusals % REFUSALS_TO_LOOK != 0) return false;
  double length = stepper->time - stepper->last_look;
  stepper->last_look = stepper->time;
  stepper->longest_stretch = hd_greater(stepper->longest_stretch, length);
  stepper->idle_looks = length < 1e-7 * stepper->longest_stretch ? stepper->idle_looks + 1 : 0;
  return stepper->idle_looks > MOST_IDLE_LOOKS || at_edge(stepper);
}

static inline hd_step_result advance(hd_stepper *stepper, double longest) {
  if (stepper->refused && creeps(stepper)) return HD_STEP_NO_VALUE;
  if (stepper->time > HD_HUGE) return HD_STEP_STALLED;
  stepper->refused = false;
  longest = hd_greater(longest, hd_greater(DBL_EPSILON * stepper->time, DBL_MIN));
  hd_step_result result = stepper->solvers->method->step(stepper, longest);
  stepper->solvers->counts->solver_steps += result == HD_STEP_TAKEN;
  return result;
}

static bool clock_moved(const hd_stepper *stepper, double begin) {
  return stepper->origin + stepper->time > stepper->origin + begin;
}

/* Late in a run, a fast transient may need steps that the model's clock cannot tell apart. They
 * are handed out as one straight step. */
static hd_step_result join_hidden_steps(hd_stepper *stepper, double begin, double longest) {
  size_t size = stepper->size;
  bool refused = stepper->refused;
  hd_step_result result = HD_STEP_TAKEN;
  memcpy(stepper->spare, stepper->coefficient, size * sizeof(double));
  double resolution = DBL_EPSILON * fabs(stepper->origin + begin);
  for (int count = 0; result == HD_STEP_TAKEN && !clock_moved(stepper, begin); count++) {
    double left = longest - (stepper->time - begin);
    if (left <= 0) break;
    result = count < MOST_HIDDEN_STEPS ? advance(stepper, hd_lesser(left, 2 * resolution))
             : refused                 ? HD_STEP_NO_VALUE
                                       : HD_STEP_STALLED;
    refused |= stepper->refused;
  }
  if (result != HD_STEP_TAKEN) {
    memcpy(stepper->state, stepper->spare, size * sizeof(double));
    stepper->time = begin;
    return result;
  }
  for (size_t i = 0; i < size; i++) {
    stepper->coefficient[i] = stepper->spare[i];
    stepper->coefficient[size + i] = stepper->state[i] - stepper->spare[i];
  }
  stepper->degree = 1;
  return HD_STEP_TAKEN;
}

/* Rates that overflow have a value; it is the state that has run off. */
static hd_step_result blame(const hd_stepper *stepper, hd_step_result result) {
  if (result != HD_STEP_NO_VALUE && result != HD_STEP_DIVERGED) return result;
  for (size_t i = 0; i < stepper->size; i++)
    if (fabs(stepper->state[i]) > 1e150) return HD_STEP_STALLED;
  return result;
}

hd_step_result hd_stepper_step(hd_stepper *stepper, double longest, hd_step *step) {
  hd_solvers *solvers = stepper->solvers;
  if (solvers->latest != stepper && solvers->stepper_count > CROWD)
    solvers->method->prefetch(stepper);
  solvers->latest = stepper;
  double begin = stepper->time;
  hd_step_result result = advance(stepper, longest);
  if (result == HD_STEP_TAKEN && !clock_moved(stepper, begin))
    result = join_hidden_steps(stepper, begin, longest);
  if (result != HD_STEP_TAKEN) {
    *step = (hd_step){begin, begin, 0, stepper->state};
    return blame(stepper, result);
  }
  *step = (hd_step){begin, stepper->time, stepper->degree, stepper->coefficient};
  return HD_STEP_TAKEN;
}
