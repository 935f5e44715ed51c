/* Looking: each guard in force takes the level of its present value, and conditions that have
 * turned fire. A failure met here is held back until the instant has settled, since a step still to
 * come in it may leave the equation that failed. */
#include "interface/watch.h"

typedef struct look {
  hd_watch *watch;
  double time;
  hd_look_kind kind;
  bool all_conditions; /* and not only those that dependent mode does not hold back */
  bool fired, failed;
} look;

static void note_failure(look *l) {
  hdevs_run *run = hd_run_of(l->watch);
  hd_island_extras *extras =
      l->failed || l->kind == HD_LOOK_AHEAD ? NULL : hd_island_extras_of(&l->watch->island);
  if (extras) hd_copy_fault(&extras->look_fault, &run->fault);
  l->failed = true;
}

static inline bool has_failed(look *l, hd_atom *atom) {
  if (!HD_UNLIKELY(atom->self.failed)) return false;
  atom->self.failed = false;
  note_failure(l);
  return true;
}

static void open_levels(hd_atom *atom, double time) {
  double *levels = hd_frame_of(atom) + atom->shape->level_at;
  for (size_t i = 0; i < atom->shape->type.guards.count; i++) levels[i] = NAN;
  atom->self.level_mode = HDEVS_LEVELS_LOOK;
  atom->self.time = time;
}

static double test(hd_atom *atom, const hd_condition *condition, int index) {
  hdevs_self *self = &atom->self;
  if (condition->guard >= 0) {
    const hdevs_guard_def *guard = &atom->shape->type.guards.items[condition->guard];
    return hdevs_level(self, condition->guard,
                       guard->left ? 0 : guard->value(self, condition->guard));
  }
  double value = condition->test(self, index);
  if (isnan(value))
    hdevs_fail(self, HDEVS_ERROR_VALUE, condition->place, "the condition '%s' is not a number",
               condition->name);
  return value;
}

static void fire(look *l, hd_atom *atom, int index) {
  hd_truth *truth = &hd_truths_of(atom)[index];
  l->fired = true;
  if (l->kind == HD_LOOK_AHEAD || truth->fired) return;
  truth->fired = true;
  atom->fired++;
  hd_reschedule(atom->run, atom);
  if (l->kind == HD_LOOK_AT_CROSSING) hd_note_firing(atom, index, l->time);
}

static void look_at_conditions(look *l, hd_atom *atom) {
  const hdevs_type *type = &atom->shape->type;
  hd_truth *truths = hd_truths_of(atom);
  for (int i = 0; i < (int)type->conditions.count; i++) {
    const hd_condition *condition = &type->conditions.items[i];
    if (condition->phase && condition->phase != HDEVS_IN_PHASE(atom->self.phase)) continue;
    if (!l->all_conditions && !condition->in_either_mode) continue;
    double now = test(atom, condition, i), seen = truths[i].seen;
    if (has_failed(l, atom)) continue;
    truths[i].seen = now;
    if (condition->on_change ? now != seen && !isnan(seen) : now != 0 && seen == 0)
      fire(l, atom, i);
  }
}

static void look_at_equations(look *l, hd_atom *atom) {
  const hdevs_behavior_def *behavior = &atom->shape->type.behavior;
  if (behavior->look) {
    behavior->look(&atom->self);
  } else if (behavior->derivatives) {
    behavior->derivatives(&atom->self, l->watch->island.ode->work);
  }
  has_failed(l, atom);
}

static void save_equation_levels(const hd_island *island, double *saved) {
  HD_FOR_MEMBERS (atom, island) {
    size_t count = atom->shape->has_equation_guards ? atom->shape->type.guards.count : 0;
    for (size_t i = 0; i < count; i++) *saved++ = atom->self.level[i];
  }
}

/* A guard that comes into force or leaves it does so through another change, which counts itself.
 */
static bool apply_switches(const look *l, const double *saved) {
  hd_island *island = &l->watch->island;
  hdevs_run *run = hd_run_of(l->watch);
  bool any = false;
  HD_FOR_MEMBERS (atom, island) {
    const hdevs_type *type = &atom->shape->type;
    size_t count = atom->shape->has_equation_guards ? type->guards.count : 0;
    for (size_t i = 0; i < count; i++, saved++) {
      if (!type->guards.items[i].in_equations || !islessgreater(*saved, atom->self.level[i]))
        continue;
      any = true;
      if (l->kind == HD_LOOK_AHEAD) continue;
      island->detached |= run->model->atoms[atom->id].drives;
      run->instant.changed_equation |= atom->watched;
    }
  }
  return any;
}

static bool look_at_island(look *l) {
  hd_island *island = &l->watch->island;
  double *saved = hd_run_of(l->watch)->analog->levels_before;
  if (island->has_equation_guards) save_equation_levels(island, saved);
  HD_FOR_MEMBERS (atom, island) {
    open_levels(atom, l->time);
  }
  for (int32_t i = 0; i < island->output_count; i++)
    if (!hd_output_run(&island->outputs[i], l->time)) note_failure(l);
  HD_FOR_MEMBERS (atom, island) {
    if (atom->shape->has_equation_guards) look_at_equations(l, atom);
    look_at_conditions(l, atom);
    atom->self.level_mode = HDEVS_LEVELS_HELD;
  }
  return island->has_equation_guards && apply_switches(l, saved);
}

bool hd_look(hd_watch *watch, int32_t atom, double time, hd_look_kind kind) {
  hdevs_run *run = hd_run_of(watch);
  hd_island *island = &watch->island;
  island->floor = hd_max(island->floor, time);
  look l = {.watch = watch, .time = island->floor, .kind = kind};
  if (HD_UNLIKELY(island->extras) && island->extras->look_fault.status && kind != HD_LOOK_AHEAD) {
    island->extras->look_fault.status = HDEVS_OK;
    atom = HD_LOOK_ALL;
  }
  if (atom == HD_LOOK_ALL) island->outputs_stale = false;
  hd_island_sync(island, l.time);
  l.all_conditions =
      run->def.mode == HDEVS_INDEPENDENT || (run->instant.discrete && kind != HD_LOOK_AHEAD);
  bool switched = false;
  run->trial = true;
  if (atom == HD_LOOK_ALL) {
    switched = look_at_island(&l);
  } else {
    open_levels(run->atoms[atom], l.time);
    look_at_conditions(&l, run->atoms[atom]);
    run->atoms[atom]->self.level_mode = HDEVS_LEVELS_HELD;
  }
  run->trial = false;
  return l.fired || l.failed || switched;
}

static bool cross_at(hd_watch *watch, double time, const hd_guard *found, hd_look_kind kind) {
  hd_guard *end = watch->guards + watch->guard_count;
  for (hd_guard *guard = watch->guards; guard < end; guard++)
    guard->level_before = hd_guard_in_force(watch, guard) ? *guard->level : NAN;
  bool eventful = hd_look(watch, HD_LOOK_ALL, time, kind);
  for (hd_guard *guard = watch->guards; guard < end && kind == HD_LOOK_AT_CROSSING; guard++)
    if (guard == found || islessgreater(guard->level_before, *guard->level))
      hd_note_crossing(watch, guard, watch->island.floor);
  return eventful;
}

static const hd_guard *first_turned_at(hd_watch *watch, double time) {
  hdevs_run *run = hd_run_of(watch);
  const hd_guard *guard = watch->guards, *end = guard + watch->guard_count;
  run->trial = true;
  while (guard < end && (guard->level_before != *guard->level ||
                         hd_guard_holds(guard, hd_guard_value(watch, guard, time))))
    guard++;
  run->trial = false;
  return guard < end ? guard : NULL;
}

/* Crossings in one instant all turn before any block can undo one of them. */
bool hd_cross(hd_watch *watch, hd_look_kind kind) {
  hdevs_run *run = hd_run_of(watch);
  double time = watch->next;
  bool eventful = cross_at(watch, time, watch->crossing, kind);
  double last =
      hd_min(hd_min(kind == HD_LOOK_AHEAD ? hd_instant_end(time) : run->horizon, run->until),
             watch->island.end);
  if (watch->guard_count < 2 || watch->island.detached || last <= watch->island.floor)
    return eventful;
  const hd_guard *turned = first_turned_at(watch, last);
  return (turned && cross_at(watch, last, turned, kind)) || eventful;
}
