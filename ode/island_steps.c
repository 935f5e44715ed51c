/* An island's way from step to step: restarts, the solver's failures, and steps kept for later. */
#include "ode/island.h"

void hd_island_use_step(hd_island *island, hd_step step) {
  island->step = step;
  island->inverse = step.end > step.begin ? 1 / (step.end - step.begin) : 0;
  island->end = island->origin + step.end;
  island->synced = NAN;
}

static bool have_stepper(hd_island *island) {
  hd_ode *ode = island->ode;
  hdevs_run *run = ode->run;
  if (island->stepper) return true;
  if (!ode->solvers) {
    ode->solvers = hd_solvers_create(run->allocator, run->def.solver, run->def.rtol, run->def.atol,
                                     &run->counts);
    ode->solver_def = run->def;
  }
  if (ode->solvers)
    island->stepper = hd_stepper_create(
        ode->solvers, &(hd_problem){island->size, hd_island_rates, island, island->pattern});
  if (!island->stepper) hd_fail_no_memory(run);
  return island->stepper != NULL;
}

static bool gather_states(const hd_island *island) {
  hd_ode *ode = island->ode;
  for (int32_t i = 0; i < island->size; i++) {
    ode->state[i] = *island->slots[i];
    if (isfinite(ode->state[i])) continue;
    hd_island_blame(island, &ode->run->fault, HDEVS_ERROR_VALUE, i, "the state ",
                    isnan(ode->state[i]) ? " is not a number" : " is infinite");
    return false;
  }
  return true;
}

double hd_island_restart(hd_island *island, double time) {
  hd_ode *ode = island->ode;
  hdevs_run *run = ode->run;
  island->origin = island->floor = time;
  island->arc = 0;
  island->steps = island->crawls = 0;
  island->on_bridge = false;
  if (island->extras) hd_island_drop_kept_steps(island);
  if (!have_stepper(island)) return NAN;
  run->trial = true;
  bool sound = gather_states(island) && hd_island_rates(island, 0, ode->state, ode->rate);
  double first =
      sound ? hd_stepper_restart(island->stepper, ode->state, ode->rate, time, run->until - time)
            : NAN;
  run->trial = false;
  if (!sound) hd_commit_fault(run, &run->fault);
  run->counts.restarts += run->instant.open && !run->instant.first;
  island->step = (hd_step){0};
  return first;
}

/* ---- Failure ---- */

static const char *explanation(hd_step_result result) {
#define CULPRIT ". The state that changes fastest is "
  switch (result) {
  case HD_STEP_DIVERGED:
    return "the solver's iteration does not converge; check the equations for a jump or a singular "
           "point, or try --solver bdf" CULPRIT;
  case HD_STEP_TOO_FINE:
    return "the tolerances ask for more digits than a number holds; raise --rtol or --atol" CULPRIT;
  case HD_STEP_STIFF:
    return "the equations are too stiff for this solver; use --solver cvode" CULPRIT;
  case HD_STEP_CRAWLS:
    return "the solver crawls, and would need over a billion steps: an equation jumps back and "
           "forth, as v / abs(v) does at 0; smooth it, or end the motion with a condition" CULPRIT;
  default:
    return "the solver's step has shrunk to nothing: a state runs off to infinity, or the "
           "equations are singular here" CULPRIT;
  }
#undef CULPRIT
}

/* The shortest time in which some state moves by its tolerance, and that state. */
static double pace_of(const hd_island *island, const double *state, const double *rate,
                      int32_t *fastest) {
  const hdevs_run_def *def = &island->ode->run->def;
  double shortest = INFINITY;
  *fastest = 0;
  for (int32_t i = 0; i < island->size; i++) {
    double time = (def->atol + def->rtol * fabs(state[i])) / fabs(rate[i]);
    if (time < shortest) *fastest = i;
    shortest = hd_min(shortest, time);
  }
  return shortest;
}

/* The solver may stop a hair short of an event that would have saved it: a timer at the edge of the
 * equations' domain, or `h <= 0` over a root of h. So a straight line, within the tolerances, goes
 * on from its last state. A crossing on that bridge comes first; otherwise the fault stands. */
static hd_step bridge_from(hd_island *island, hd_island_extras *extras, hd_step last,
                           hd_step_result result) {
  hdevs_run *run = island->ode->run;
  size_t size = (size_t)island->size;
  double *state = memcpy(extras->bridge, last.coefficient, size * sizeof(double)),
         *rate = state + size;
  hd_fault *fault = &extras->step_fault;
  hd_copy_fault(fault, &run->fault);
  if (!hd_island_rates(island, last.end, state, rate)) memset(rate, 0, size * sizeof *rate);

  int32_t fastest;
  double time = island->origin + last.end, slack = 1e-12 * fabs(time);
  double length = hd_min(pace_of(island, state, rate, &fastest), hd_max(1e-6 * last.end, slack));
  extras->fault_time = time + hd_min(slack, length);
  if (result != HD_STEP_NO_VALUE) {
    char values[80];
    hd_format(values, sizeof values, ", at %.6g with a rate of %.3g", state[fastest],
              rate[fastest]);
    hd_island_blame(island, fault, HDEVS_ERROR_SOLVER, fastest, explanation(result), values);
  }
  for (size_t i = 0; i < size; i++) rate[i] *= length;
  return (hd_step){last.end, last.end + length, 1, state};
}

/* ---- Kept steps ---- */

static size_t bytes_of(const hd_island *island, const hd_step *step) {
  return (size_t)(step->degree + 1) * (size_t)island->size * sizeof(double);
}

static void drop_first(hd_island *island, size_t count) {
  hd_island_extras *extras = island->extras;
  if (!count) return;
  for (size_t i = 0; i < count; i++) {
    extras->kept_bytes -= bytes_of(island, &extras->kept.items[i].step) + sizeof(hd_kept_step);
    hd_free(island->ode->run->allocator, (void *)extras->kept.items[i].step.coefficient);
  }
  extras->kept.count -= count;
  memmove(extras->kept.items, extras->kept.items + count,
          extras->kept.count * sizeof(hd_kept_step));
  extras->next_kept = extras->kept.count ? extras->next_kept - count : 0;
}

void hd_island_drop_kept_steps(hd_island *island) {
  if (island->extras) drop_first(island, island->extras->kept.count);
}

static bool keep_step(hd_island *island) {
  hd_island_extras *extras = hd_island_extras_of(island);
  const hdevs_allocator *allocator = island->ode->run->allocator;
  size_t bytes = bytes_of(island, &island->step);
  double *copy = extras && HD_RESERVE(allocator, extras->kept, extras->kept.count + 1)
                     ? hd_allocate(allocator, bytes, 1)
                     : NULL;
  if (!copy) {
    hd_fail_no_memory(island->ode->run);
    return false;
  }
  island->step.coefficient = memcpy(copy, island->step.coefficient, bytes);
  extras->kept.items[extras->kept.count++] = (hd_kept_step){island->step, island->on_bridge};
  extras->next_kept = extras->kept.count;
  extras->kept_bytes += bytes + sizeof(hd_kept_step);
  return true;
}

bool hd_island_keep_present_step(hd_island *island) {
  return !island->size || (island->extras && island->extras->kept.count) || keep_step(island);
}

static HD_NOINLINE bool use_kept_step(hd_island *island, bool keep) {
  hd_island_extras *extras = island->extras;
  /* The steps before `next_kept` are behind the clock now. */
  if (!keep && 2 * extras->next_kept > extras->kept.count) drop_first(island, extras->next_kept);
  if (extras->next_kept == extras->kept.count) return false;
  hd_kept_step kept = extras->kept.items[extras->next_kept++];
  hd_island_use_step(island, kept.step);
  island->on_bridge = kept.bridge;
  return true;
}

bool hd_island_remember_step(hd_island *island) {
  size_t size = (size_t)island->size, length = (size_t)(island->step.degree + 1) * size;
  if (!island->past) {
    /* Room for about the steps between two restarts, or for enough to repay a visit. */
    size_t room = size * (island->ode->run->def.solver == HDEVS_SOLVER_RK ? 36 : 128);
    island->past = hd_arena_allocate(&island->ode->arena, room, sizeof(double));
    if (!island->past) hd_fail_no_memory(island->ode->run);
    if (!island->past) return false;
    island->past_room = (uint32_t)room;
  }
  if (island->past_length + 3 + length > island->past_room) return false;
  double *at = island->past + island->past_length;
  at[0] = island->step.begin;
  at[1] = island->step.end;
  at[2] = island->step.degree;
  memcpy(at + 3, island->step.coefficient, length * sizeof *at);
  island->past_length += (uint32_t)(3 + length);
  return true;
}

/* ---- Stepping ---- */

enum { STEPS_PER_SAMPLE = 64, MOST_CRAWLS = 2000, FEWEST_FORCED_STEPS = 100 };

/* On a jump that no comparison announces, as in v / abs(v), the solver neither fails nor gets
 * anywhere: step after step moves no state by much more than its tolerance, at a pace that would
 * take a billion steps to the end of the run. */
static HD_NOINLINE bool has_crawled_too_long(hd_island *island, const hd_step *step,
                                             double longest) {
  const hdevs_run *run = island->ode->run;
  double length = step->end - step->begin, time = island->origin + step->begin;
  double left = run->until < INFINITY ? run->until - time : fabs(time);
  bool crawls = length < longest / 2 && step->degree > 0;
  for (int32_t i = 0; crawls && i < island->size; i++)
    crawls = fabs(step->coefficient[island->size + i]) <
             100 * (run->def.atol + run->def.rtol * fabs(step->coefficient[i]));
  if (!crawls || !island->crawls) island->crawling_since = step->begin;
  island->crawls = crawls ? island->crawls + 1 : 0;
  if (island->crawls < MOST_CRAWLS) return false;
  island->crawls = 0;
  return (step->begin - island->crawling_since) / (MOST_CRAWLS * STEPS_PER_SAMPLE) < 1e-9 * left;
}

/* Atoms that follow the solver's steps are not asked about times past their next timer. */
static HD_NOINLINE double next_barrier(const hd_island *island) {
  double barrier = island->ode->run->until;
  HD_FOR_MEMBERS (atom, island) {
    if (atom->shape->type.behavior.step_passed) barrier = hd_min(barrier, hd_nearest_timer(atom));
  }
  return barrier;
}

static HD_NOINLINE void warn_of_stiffness(hd_island *island) {
  island->warned_of_stiffness = true;
  hdevs_warn(island->movers[0].self, "the equations are stiff, so the rk solver needs very short "
                                     "steps; --solver cvode would be faster");
}

void hd_island_next_step(hd_island *island, bool keep) {
  hdevs_run *run = island->ode->run;
  double done = island->step.end, longest = run->def.max_step;
  /* At rest a solver's steps grow without bound, and would jump over a forcing that comes later. */
  if (island->forced && longest == INFINITY)
    longest = (run->until - run->def.start) / FEWEST_FORCED_STEPS;
  /* CVODE starts at first order, so it needs many steps to draw an arc. */
  if (done < 3 * island->arc)
    longest = hd_min(longest, hd_min(hd_max(done, island->arc / 1000), island->arc / 8));
  if (HD_UNLIKELY(island->has_step_callbacks)) {
    double barrier = next_barrier(island), begin = island->origin + done;
    if (done > 0 && barrier <= hd_ulps_after(begin, 64)) {
      island->end = hd_ulps_after(hd_max(barrier, island->end), 16);
      return;
    }
    if (barrier > begin) longest = hd_min(longest, barrier - begin);
  }
  /* Only now, since it frees the present step, which a wait at a barrier goes on using. */
  if (HD_UNLIKELY(island->extras) && use_kept_step(island, keep)) return;
  hd_step step;
  run->trial = true;
  hd_step_result result = hd_stepper_step(island->stepper, longest, &step);
  if (HD_UNLIKELY(++island->steps % STEPS_PER_SAMPLE == 0) && result == HD_STEP_TAKEN &&
      has_crawled_too_long(island, &step, longest)) {
    result = hd_stepper_feels_stiff(island->stepper) ? HD_STEP_STIFF : HD_STEP_CRAWLS;
    step = (hd_step){step.begin, step.begin, 0, step.coefficient};
  }
  if (HD_UNLIKELY(result != HD_STEP_TAKEN)) {
    hd_island_extras *extras = hd_island_extras_of(island);
    if (extras) step = bridge_from(island, extras, step, result);
    if (result == HD_STEP_NO_MEMORY) hd_fail_no_memory(run);
    island->on_bridge = extras != NULL;
  } else if (run->def.solver == HDEVS_SOLVER_RK && !island->warned_of_stiffness &&
             hd_stepper_feels_stiff(island->stepper)) {
    warn_of_stiffness(island);
  }
  run->trial = false;
  hd_island_use_step(island, step);
  island->detached = false;
  if (keep) keep_step(island);
}

void hd_island_pass_step(hd_island *island) {
  hdevs_run *run = island->ode->run;
  double time = island->end;
  hd_island_sync(island, time);
  HD_FOR_MEMBERS (atom, island) {
    bool (*step_passed)(hdevs_self *) = atom->shape->type.behavior.step_passed;
    atom->self.time = time;
    if (!step_passed || !hd_running(run) || !step_passed(&atom->self) || !atom->shape->timer_count)
      continue;
    atom->timers[0] = (hd_time){time, 0};
    if (time < atom->scheduled && !atom->due)
      hd_event_list_set(run->list, atom->id, atom->scheduled = time);
  }
}
