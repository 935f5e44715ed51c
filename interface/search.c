/* The search for the first crossing in a step.
 *
 * Each guard marches from left to right over stretches that double after a success and shrink
 * after a failure. A stretch is settled in one of three ways:
 *   - the bounds on the value lie inside the guard's region, so it is clear;
 *   - the bounds on the slope do not straddle zero, so the value at its end decides, and a crossing
 *     in it is the only one;
 *   - the values at its ends, with the bounds on the slope, pen the value inside the region.
 * A stretch between neighbouring doubles is settled by its end. The work in one call is bounded:
 * the march then pauses, and goes on when the clock has come that far. */
#include "interface/watch.h"

enum {
  BUDGET = 128,
  PAUSES_BEFORE_DOUBT = 16,
  SECANT_TRIES = 24,
};
static const double HOPELESS_STRETCHES = 4096; /* left in the step, at the present width */
static const double SAMPLING_GAIN = 1000;      /* that makes sampling worth the lost guarantee */

typedef struct bracket {
  double time[2], value[2];
} bracket;

typedef enum verdict { CLEAR, CROSSED, UNDECIDED } verdict;

/* ---- Refining a crossing ---- */

static double edge_toward(const hd_guard *guard, double outside) {
  double level = *guard->level, up = outside > level;
  switch (guard->relation) {
  case HDEVS_FLOOR: return level + up;
  case HDEVS_CEIL: return level - 1 + up;
  case HDEVS_ROUND: return level - 0.5 + up;
  default: return 0;
  }
}

/* The first double at which the guard has left its region: the secant method, kept inside the
 * bracket. Near the end rounding makes the value flat, and growing strides cross the flat. */
static double refine(hd_watch *watch, const hd_guard *guard, const bracket *b) {
  double edge = edge_toward(guard, b->value[1]);
  double older = b->time[0], older_gap = b->value[0] - edge, newer = b->time[1],
         newer_gap = b->value[1] - edge;
  int64_t inside = hd_ordinal(b->time[0]), outside = hd_ordinal(b->time[1]);
  uint64_t stride = 1;
  for (int tries = 0; (uint64_t)outside - (uint64_t)inside > 1; tries++) {
    int64_t half = (int64_t)(((uint64_t)outside - (uint64_t)inside) / 2), next = inside + half;
    if (tries < SECANT_TRIES) {
      double guess = newer_gap == older_gap
                         ? newer
                         : newer - newer_gap * ((newer - older) / (newer_gap - older_gap));
      double low = hd_from_ordinal(inside), high = hd_from_ordinal(outside);
      next = hd_ordinal(guess >= low && guess <= high ? guess : low + (high - low) / 2);
      int64_t margin = stride < (uint64_t)half ? (int64_t)stride : half;
      if (next < inside + margin || next > outside - margin) {
        next = next < inside + margin ? inside + margin : outside - margin;
        stride *= stride < 4 ? 2 : 4;
      }
    }
    double time = hd_from_ordinal(next), value = hd_guard_value(watch, guard, time);
    *(hd_guard_holds(guard, value) ? &inside : &outside) = next;
    older = newer, older_gap = newer_gap;
    newer = time, newer_gap = value - edge;
  }
  return hd_from_ordinal(outside);
}

/* ---- Judging one stretch ---- */

static bool within(const hd_guard *guard, double low, double high) {
  return hd_guard_holds(guard, low) && hd_guard_holds(guard, high);
}

/* Lines of the steepest slopes, from both ends, meet at the furthest that the value can go. */
static bool penned_in(const hd_guard *guard, const bracket *b, hdevs_range range) {
  double width = b->time[1] - b->time[0], down = range.slope_low * width,
         up = range.slope_high * width;
  double change = b->value[1] - b->value[0];
  double low = b->value[0] + down * ((up - change) / (up - down));
  double high = b->value[0] + up * ((change - down) / (up - down));
  if (isnan(low) || isnan(high)) return false;
  return hd_guard_holds(guard, b->value[0]) &&
         within(guard, hd_max(low, range.low), hd_min(high, range.high));
}

static void need_start(hd_watch *watch, const hd_guard *guard, bracket *b) {
  if (isnan(b->value[0])) b->value[0] = hd_guard_value(watch, guard, b->time[0]);
}

/* Samples take a sharp turn just inside an end, as in a fly-through, for a slight misfit to a
 * monotone curve. Values ever closer to each end show it. */
static bool turns_near_an_end(hd_watch *watch, const hd_guard *guard, const bracket *b) {
  double width = b->time[1] - b->time[0], rise = b->value[1] - b->value[0];
  for (int power = 6; power <= 24; power += 3) {
    double inset = ldexp(width, -power);
    if (b->time[0] + inset <= hd_ulps_after(b->time[0], 1 << 12)) break;
    if ((hd_guard_value(watch, guard, b->time[0] + inset) - b->value[0]) * copysign(1, rise) < 0 ||
        (b->value[1] - hd_guard_value(watch, guard, b->time[1] - inset)) * copysign(1, rise) < 0)
      return true;
  }
  return false;
}

static verdict judge(hd_watch *watch, const hd_guard *guard, bracket *b, hd_rigour rigour) {
  hdevs_range range;
  b->value[1] = NAN;
  if (rigour == HD_ENCLOSED) {
    range = hd_guard_enclose(watch, guard, b->time[0], b->time[1]);
    /* Bounds are right only to rounding, and the end of the run has no later stretch to make up. */
    if (within(guard, range.low, range.high) && b->time[1] != hd_run_of(watch)->until) return CLEAR;
  }
  b->value[1] = hd_guard_value(watch, guard, b->time[1]);
  if (rigour != HD_ENCLOSED) {
    need_start(watch, guard, b);
    range = hd_guard_sample(watch, guard, b->time, b->value, rigour);
  }
  bool holds = hd_guard_holds(guard, b->value[1]),
       bounded = !isnan(range.low) && !isnan(range.high);
  if (holds && within(guard, range.low, range.high)) return CLEAR;
  bool monotone = bounded && (range.slope_low >= 0 || range.slope_high <= 0);
  if ((monotone && (rigour == HD_ENCLOSED || !turns_near_an_end(watch, guard, b))) ||
      b->time[1] <= hd_ulps_after(b->time[0], 1))
    return holds ? CLEAR : CROSSED;
  if (!holds || !bounded || rigour != HD_ENCLOSED) return UNDECIDED;
  need_start(watch, guard, b);
  return penned_in(guard, b, range) ? CLEAR : UNDECIDED;
}

/* ---- Giving up ---- */

static hd_rigour rigour_at(const hd_guard *guard, double time) {
  if (time < guard->lax_until) return (hd_rigour)guard->rigour;
  return guard->plan->enclosed ? HD_ENCLOSED : HD_SAMPLED;
}

/* The longest stretch that is sampled at once. An island with no states has no steps to go by. */
static double sampling_span(const hd_watch *watch, double time) {
  const hdevs_run *run = hd_run_of(watch);
  if (watch->island.size) return watch->island.end - time;
  double span = run->until < INFINITY ? (run->until - run->def.start) / 256
                                      : hd_max(time - run->def.start, 1) / 16;
  return hd_min(span, run->def.max_step);
}

/* Bounds stay loose where terms cancel, as in abs(x - y) while x and y move alike. Where sampling
 * would be a thousand times as fast, or the stretches are down to rounding, the search steps down
 * for the rest of the solver's step, and says so. */
static HD_NOINLINE void consider_giving_up(hd_watch *watch, hd_guard *guard, double time) {
  hd_rigour rigour = rigour_at(guard, time);
  double span = sampling_span(watch, time), width = guard->width;
  if (rigour == HD_POINTWISE || span < HOPELESS_STRETCHES * width) return;
  bool hopeless = time + width <= hd_ulps_after(time, 1 << 12) || width < 1e-13 * span;
  bracket trial = {{time, time + SAMPLING_GAIN * width}, {NAN, NAN}};
  if (!hopeless && (rigour == HD_SAMPLED || judge(watch, guard, &trial, HD_SAMPLED) != CLEAR))
    return;
  guard->rigour = (uint8_t)(rigour + 1);
  guard->lax_until = time + span;
  guard->width = span / HOPELESS_STRETCHES;
  guard->pauses = 0;
  if (!guard->warned)
    hdevs_warn(
        &hd_run_of(watch)->atoms[guard->plan->atom]->self,
        "'%s' stays too near its threshold to be decided exactly, so it is only sampled "
        "there and a brief crossing could be missed; move the threshold, or cancel the terms "
        "that move alike",
        guard->plan->def->name);
  guard->warned = true;
}

/* ---- The march ---- */

static HD_NOINLINE double march(hd_watch *watch, hd_guard *guard, double from, double to,
                                bool *crossed) {
  hd_rigour rigour = rigour_at(guard, from);
  double longest = INFINITY, width = guard->width > 0 ? guard->width : to - from;
  if (rigour != HD_ENCLOSED) {
    double shortest = guard->plan->def->shortest;
    longest = hd_min(sampling_span(watch, from), shortest > 0 ? 3 * shortest : INFINITY);
    if (guard->width == 0 && !watch->island.size) width = longest * 1e-4;
  }
  bracket b = {{from, from}, {NAN, NAN}};
  int failures = 0;
  for (int work = 0; b.time[0] < to && (work < BUDGET || b.time[0] == from); work++) {
    width = hd_min(width, longest);
    b.time[1] = hd_max(hd_min(b.time[0] + width, to), hd_ulps_after(b.time[0], 1));
    verdict found = judge(watch, guard, &b, rigour);
    if (found == CROSSED) {
      need_start(watch, guard, &b);
      *crossed = true;
      break;
    }
    double tried = b.time[1] - b.time[0];
    if (found == UNDECIDED) {
      width = ldexp(tried, -1 - failures++ / 4);
      continue;
    }
    width = hd_max(width, tried) * 2;
    failures = 0;
    b = (bracket){{b.time[1], b.time[1]}, {b.value[1], NAN}};
  }
  bool paused = !*crossed && b.time[0] < to;
  guard->width = guard->direct && !paused ? INFINITY : width;
  guard->pauses = paused ? guard->pauses + 1 : 0;
  if (paused && guard->pauses >= (guard->warned ? 1 : PAUSES_BEFORE_DOUBT))
    consider_giving_up(watch, guard, b.time[0]);
  if (paused) hd_run_of(watch)->until_poll -= BUDGET;
  return *crossed ? refine(watch, guard, &b) : b.time[0];
}

/* The commonest guard, a state against a number, is mostly settled by bounds over the whole step.
 */
static inline verdict judge_plain(hd_watch *watch, const hd_guard *guard, bracket *b) {
  hdevs_range range = hd_enclose_over_step(&watch->island, guard->state, 1);
  double low = range.low - *guard->right - guard->threshold,
         high = range.high - *guard->right - guard->threshold;
  if (within(guard, low, high) && b->time[1] != hd_run_of(watch)->until) return CLEAR;
  if (range.slope_low < 0 && range.slope_high > 0) return UNDECIDED;
  b->value[1] = hd_guard_value(watch, guard, b->time[1]);
  return hd_guard_holds(guard, b->value[1]) ? CLEAR : CROSSED;
}

/* Returns the crossing, or how far the guard is clear. */
static inline double search_guard(hd_watch *watch, hd_guard *guard, double from, double to,
                                  bool *crossed) {
  bracket b = {{from, to}, {NAN, NAN}};
  verdict found = guard->state < 0 ? UNDECIDED : judge_plain(watch, guard, &b);
  if (found == CLEAR) return to;
  if (found == UNDECIDED) return march(watch, guard, from, to, crossed);
  *crossed = true;
  need_start(watch, guard, &b);
  return refine(watch, guard, &b);
}

void hd_search(hd_watch *watch, double from) {
  hdevs_run *run = hd_run_of(watch);
  const hd_island *island = &watch->island;
  double last = hd_min(run->until, HD_END_OF_TIME), next = hd_min(island->end, last);
  watch->crossing = NULL;
  run->trial = true;
  for (hd_guard *guard = watch->guards; guard < watch->guards + watch->guard_count && from < next;
       guard++) {
    if (!hd_guard_in_force(watch, guard)) continue;
    bool crossed = false;
    double reached = search_guard(watch, guard, from, next, &crossed);
    if (reached < next || (crossed && !watch->crossing)) watch->crossing = crossed ? guard : NULL;
    next = reached;
  }
  run->trial = false;
  watch->next_kind = watch->crossing ? HD_NEXT_CROSSING : HD_NEXT_PROGRESS;
  watch->next = hd_max(next, from);
  if (watch->crossing) return;
  if (HD_UNLIKELY(island->on_bridge) && next >= hd_min(island->end, last)) {
    watch->next_kind = HD_NEXT_FAULT;
    watch->next = hd_max(island->extras->fault_time, from);
    if (watch->next > run->until) watch->next = INFINITY;
  } else if (next >= last) {
    /* States that are still moving when time runs out mean a run that would never end. */
    watch->next = island->size && run->until > last ? 2 * last : INFINITY;
  }
}
