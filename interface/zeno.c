/* Telling crossings that pile up from those that are merely many. Every rule is relative, so it
 * holds at any scale of time. */
#include "interface/watch.h"

#include <float.h>

enum {
  SHRINKS = 5,
  RAPID_ULPS = 64,
  RAPID_FIRINGS = 20,
  RAPID_CROSSINGS = 1000, /* rounding can make a guard flicker a few times at a tangent */
  HOLLOW_CROSSINGS = 5000,
};
static const double HOPELESS_CROSSINGS = 1e8;
static const double HOPELESS_FLICKERS = 1e11; /* of a guard that reads no state */

static bool within_ulps(double earlier, double later, int64_t ulps) {
  return later <= hd_ulps_after(earlier, ulps) || later - earlier < 1e-290;
}

/* Returns whether the gaps are closing in on a point. Three kinds of sound model shrink them too.
 * Random gaps hardly ever end with two that are both tiny. A burst after a long pause starts a
 * series of its own. And in a chirp, the gaps still to come add up to as long as those so far. */
static bool beat(hd_rhythm *rhythm, double time) {
  double gap = time - rhythm->last, previous = rhythm->gap;
  rhythm->rapid =
      rhythm->beats && within_ulps(rhythm->last, time, RAPID_ULPS) ? rhythm->rapid + 1 : 0;
  if (rhythm->beats >= 2 && gap < previous && gap > 1e-3 * previous) {
    rhythm->shrinks += rhythm->shrinks < SHRINKS;
  } else {
    rhythm->shrinks = 0;
    rhythm->shrinking_since = rhythm->beats ? rhythm->last : time;
  }
  rhythm->beats += rhythm->beats < UINT32_MAX;
  rhythm->last = time;
  rhythm->gap = gap;
  double span = time - rhythm->shrinking_since;
  return rhythm->shrinks == SHRINKS && gap < 1e-6 * span && previous < 1e-4 * span &&
         gap * (gap / (previous - gap)) < 1e-2 * span;
}

static void fail_piling_up(hdevs_run *run, int32_t atom, const hdevs_place *place,
                           const char *name) {
  hd_fail(
      run, HDEVS_ERROR_ZENO, atom, place,
      "events pile up (Zeno behaviour): the gaps between the crossings of '%s' shrink to nothing; "
      "add a rule that ends them, such as coming to rest below a small speed",
      name);
}

static void fail_chatter(hdevs_run *run, int32_t atom, const hdevs_place *place, const char *name) {
  hd_fail(run, HDEVS_ERROR_ZENO, atom, place,
          "'%s' chatters: each switch drives the value straight back across its threshold, so time "
          "stands still; add hysteresis, a delay, or a smooth transition",
          name);
}

void hd_note_firing(hd_atom *atom, int condition, double time) {
  const hd_condition *def = &atom->shape->type.conditions.items[condition];
  hd_rhythm *rhythm = &hd_truths_of(atom)[condition].rhythm;
  if (beat(rhythm, time)) fail_piling_up(atom->run, (int32_t)atom->id, def->place, def->name);
  if (rhythm->rapid >= RAPID_FIRINGS)
    fail_chatter(atom->run, (int32_t)atom->id, def->place, def->name);
}

static double speed_of(const hd_island *island, int32_t state) {
  return island->step.degree
             ? fabs(island->step.coefficient[island->size + state]) * island->inverse
             : 0;
}

/* Chatter between unequal slopes, or about a large value, has gaps well above the clock's rounding.
 * It shows in that the states go nowhere, at a pace that would never reach the end of the run:
 * they move by far less than their tolerance, or only undo the overshoot of the last crossing. */
static bool is_hollow(hd_watch *watch, const hd_guard *guard, double time) {
  const hdevs_run *run = hd_run_of(watch);
  const hd_island *island = &watch->island;
  double gap = guard->rhythm.gap, left = run->until < INFINITY ? run->until - time : fabs(time);
  hd_span span = guard->plan->states;
  if (gap * (span.count ? HOPELESS_CROSSINGS : HOPELESS_FLICKERS) > left) return false;
  const int32_t *states = hd_cone_items(watch, span);
  double speed = 0;
  for (uint32_t i = 0; i < span.count; i++) speed = hd_max(speed, speed_of(island, states[i]));
  double overshoot = hd_max(speed, watch->last_speed) * (hd_ulps_after(time, RAPID_ULPS) - time);
  watch->last_speed = speed;
  for (uint32_t i = 0; i < span.count; i++) {
    double tolerance = run->def.atol + run->def.rtol * fabs(island->step.coefficient[states[i]]);
    if (speed_of(island, states[i]) * gap > hd_max(1e-3 * tolerance, overshoot)) return false;
  }
  return true;
}

void hd_note_crossing(hd_watch *watch, hd_guard *guard, double time) {
  hdevs_run *run = hd_run_of(watch);
  const hd_guard_plan *plan = guard->plan;
  bool reversed = guard->relation == HDEVS_LESS || guard->relation == HDEVS_LESS_EQUAL;
  guard->direction = (*guard->level > guard->level_before) != reversed ? 1 : -1;
  run->counts.crossings++;
  run->trial = true;
  guard->crossed_value = hd_guard_value(watch, guard, time);
  run->trial = false;
  if (beat(&guard->rhythm, time) && guard->in_equations)
    fail_piling_up(run, plan->atom, plan->def->place, plan->def->name);
  guard->hollow = is_hollow(watch, guard, time) ? guard->hollow + 1 : 0;
  if (guard->rhythm.rapid >= RAPID_CROSSINGS || guard->hollow >= HOLLOW_CROSSINGS)
    fail_chatter(run, plan->atom, plan->def->place, plan->def->name);
}

/* ---- Bounces ---- */

/* Puts a parabola with the states' rates and accelerations in the place of the step. */
static bool predict(hd_island *island, double length) {
  const hd_ode *ode = island->ode;
  size_t size = (size_t)island->size;
  double *start = ode->work, *rise = start + size, *curve = rise + size;
  for (size_t i = 0; i < size; i++) start[i] = ode->state[i] + length * ode->rate[i];
  if (!hd_island_rates(island, length, start, curve)) return false;
  for (size_t i = 0; i < size; i++) {
    start[i] = ode->state[i];
    rise[i] = length * ode->rate[i];
    curve[i] = (length * curve[i] - rise[i]) / 2;
  }
  island->step = (hd_step){0, length, 2, start};
  return true;
}

static double rounding_of(const hd_watch *watch, const hd_guard *guard) {
  const int32_t *states = hd_cone_items(watch, guard->plan->states);
  double largest = 0;
  for (uint32_t i = 0; guard->direct && i < guard->plan->states.count; i++)
    largest = hd_max(largest, fabs(watch->island.ode->state[states[i]]));
  return DBL_EPSILON * largest;
}

/* A bounce lower than the tolerances would vanish inside the solver's first steps, and the ball
 * would fall through the floor; so the steps are held to a fraction of its arc. One that is lower
 * than rounding cannot be drawn at all, and is the end of a Zeno series. */
static void check_bounce(hd_watch *watch, const hd_guard *guard, double length) {
  hd_island *island = &watch->island;
  hdevs_run *run = hd_run_of(watch);
  double time = island->origin, value[3];
  for (int i = 0; i < 3; i++)
    value[i] = hd_guard_value_at(watch, guard, i / 2.0, time + length * i / 2);
  double curve = 2 * (value[0] - 2 * value[1] + value[2]), rise = value[2] - value[0] - curve;
  double noise = rounding_of(watch, guard);
  if (!(rise * guard->direction < 0 && curve * guard->direction > 0) ||
      fabs(rise) < 16 * (noise + DBL_EPSILON * fabs(curve)))
    return;
  double top = -rise / (2 * curve), arc = top * length, height = fabs(rise) * top / 2;
  bool at_threshold =
      guard->relation <= HDEVS_LESS_EQUAL && (value[0] == guard->crossed_value || value[0] == 0);
  if (at_threshold && guard->rhythm.beats > 1 &&
      (height < 4 * fabs(value[0]) + 16 * noise || within_ulps(time, time + arc, 16))) {
    fail_piling_up(run, guard->plan->atom, guard->plan->def->place, guard->plan->def->name);
  } else if (top < 100 && run->def.solver != HDEVS_SOLVER_RK &&
             (island->arc == 0 || arc < island->arc)) {
    island->arc = hd_max(arc, hd_ulps_after(time, 16) - time);
  }
}

void hd_check_bounces(hd_watch *watch, double first_step) {
  hd_island *island = &watch->island;
  hdevs_run *run = hd_run_of(watch);
  bool predicted = false;
  run->trial = true;
  for (const hd_guard *guard = watch->guards; guard < watch->guards + watch->guard_count; guard++) {
    if (!guard->rhythm.beats || hd_instant_end(guard->rhythm.last) < run->time ||
        !hd_guard_in_force(watch, guard))
      continue;
    if (!predicted && !predict(island, first_step)) break;
    predicted = true;
    check_bounce(watch, guard, first_step);
  }
  run->trial = false;
  island->step = (hd_step){0};
}
