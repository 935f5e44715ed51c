/* The continuous side as the coordinator sees it; see core/analog.h. */
#include "interface/watch.h"

static const double *fixed_number(const hdevs_run *run, hd_operand operand) {
  static const double zero = 0;
  return operand.kind == HD_FIXED ? hd_frame_of(run->atoms[operand.atom]) + operand.index : &zero;
}

static hd_guard fresh_guard(const hdevs_run *run, const hd_guard_plan *plan) {
  bool plain = plan->direct && plan->left.kind == HD_OF_STATE &&
               (plan->right.kind == HD_ZERO || plan->right.kind == HD_FIXED);
  return (hd_guard){.plan = plan,
                    .level = run->atoms[plan->atom]->self.level + plan->index,
                    .left = fixed_number(run, plan->left),
                    .right = fixed_number(run, plan->right),
                    .threshold = plan->def->threshold,
                    .relation = plan->def->relation,
                    .state = plain ? (int32_t)plan->left.index : -1,
                    .direct = plan->direct,
                    .in_equations = plan->def->in_equations,
                    .lax_until = -INFINITY};
}

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

static bool create_watches(hdevs_run *run, hd_analog *analog) {
  const hdevs_model *model = run->model;
  hd_arena *arena = &analog->ode.arena;
  size_t count = model->info.islands, states = 0, inputs = 0, outputs = 0, levels = 0;
  analog->watches = hd_arena_allocate(arena, count, sizeof(hd_watch));
  analog->to_look = hd_arena_allocate(arena, count, sizeof(uint32_t));
  analog->touched = hd_arena_allocate(arena, count, sizeof(uint32_t));
  if (!analog->watches || !analog->to_look || !analog->touched) return false;
  for (size_t i = 0; i < count; i++) {
    hd_watch *watch = &analog->watches[analog->watch_count++];
    watch->guard_count = (int32_t)model->analog->island_guards[i].count;
    watch->guards = hd_arena_allocate(arena, (size_t)watch->guard_count, sizeof(hd_guard));
    if (!hd_island_create(&watch->island, &analog->ode, (int32_t)i, model->analog->patterns[i]) ||
        !watch->guards)
      return false;
    if (model->analog->upstream) watch->upstream = model->analog->upstream[i];
    size_t island_levels = 0;
    HD_FOR_MEMBERS (atom, &watch->island) {
      island_levels += atom->shape->type.guards.count;
      watch->has_conditions |= atom->shape->type.conditions.count != 0;
    }
    levels = larger(levels, island_levels);
    if (!watch->guard_count) continue;
    states = larger(states, (size_t)model->islands[i].state_count);
    inputs = larger(inputs, (size_t)model->islands[i].input_count);
    outputs = larger(outputs, model->islands[i].outputs.count);
  }
  analog->levels_before = hd_arena_allocate(arena, levels, sizeof(double));
  analog->state_ranges = hd_arena_allocate(arena, states + inputs + outputs, sizeof(hdevs_range));
  if (!analog->levels_before || !analog->state_ranges) return false;
  analog->input_ranges = analog->state_ranges + states;
  analog->output_ranges = analog->input_ranges + inputs;
  return true;
}

bool hd_analog_create(hdevs_run *run) {
  hd_analog *analog = run->analog = hd_allocate_zeroed(run->allocator, 1, sizeof *analog);
  if (analog && hd_ode_create(&analog->ode, run) && create_watches(run, analog)) return true;
  hd_analog_destroy(run);
  return false;
}

void hd_analog_destroy(hdevs_run *run) {
  hd_analog *analog = run->analog;
  if (!analog) return;
  for (size_t i = 0; i < analog->watch_count; i++) hd_island_destroy(&analog->watches[i].island);
  hd_ode_destroy(&analog->ode);
  hd_free(run->allocator, analog);
  run->analog = NULL;
}

static void touch(hd_analog *analog, hd_watch *watch) {
  if (!watch->touched) analog->touched[analog->touched_count++] = (uint32_t)watch->island.id;
  watch->touched = true;
}

void hd_analog_reset(hdevs_run *run) {
  hd_analog *analog = run->analog;
  const hd_analog_plan *plan = run->model->analog;
  hd_ode *ode = &analog->ode;
  bool other_solvers = ode->solvers && (ode->solver_def.solver != run->def.solver ||
                                        ode->solver_def.rtol != run->def.rtol ||
                                        ode->solver_def.atol != run->def.atol);
  analog->to_look_count = analog->touched_count = 0;
  run->looks_pending = false;
  for (size_t i = 0; i < analog->watch_count; i++) {
    hd_watch *watch = &analog->watches[i];
    hd_island_reset(&watch->island, other_solvers);
    for (int32_t g = 0; g < watch->guard_count; g++)
      watch->guards[g] =
          fresh_guard(run, &plan->guards.items[plan->island_guards[i].first + (uint32_t)g]);
    watch->look_at = HD_LOOK_NOWHERE;
    watch->next = INFINITY;
    watch->last_speed = 0;
    watch->touched = watch->jumped = watch->fault_due = false;
    touch(analog, watch);
  }
  if (!other_solvers) return;
  hd_solvers_destroy(ode->solvers);
  ode->solvers = NULL;
}

void hd_analog_sync(hdevs_run *run, int32_t island, double time) {
  hd_island_sync(&run->analog->watches[island].island, time);
}

/* ---- Within an instant ---- */

static void ask_for_look(hdevs_run *run, hd_watch *watch, int32_t atom) {
  hd_analog *analog = run->analog;
  if (watch->look_at == HD_LOOK_NOWHERE)
    analog->to_look[analog->to_look_count++] = (uint32_t)watch->island.id;
  watch->look_at = watch->look_at == HD_LOOK_NOWHERE || watch->look_at == atom ? atom : HD_LOOK_ALL;
  run->looks_pending = true;
  touch(analog, watch);
}

void hd_analog_changed(hdevs_run *run, hd_atom *atom, hd_change change) {
  hd_watch *watch = &run->analog->watches[atom->island];
  const hd_shape *shape = atom->shape;
  if (change == HD_CHANGED_CONDITIONS) {
    if (shape->type.conditions.count || shape->type.guards.count)
      ask_for_look(run, watch, shape->has_equation_guards ? HD_LOOK_ALL : (int32_t)atom->id);
    return;
  }
  hd_island *island = &watch->island;
  island->floor = hd_max(island->floor, run->time);
  island->outputs_stale = true;
  island->detached |= change >= HD_CHANGED_RATES;
  watch->jumped |= change == HD_CHANGED_STATES;
  run->instant.changed_equation |= atom->watched;
  ask_for_look(run, watch, HD_LOOK_ALL);
}

void hd_analog_look(hdevs_run *run) {
  hd_analog *analog = run->analog;
  for (size_t i = 0; i < analog->to_look_count; i++) {
    hd_watch *watch = &analog->watches[analog->to_look[i]];
    if (hd_running(run)) hd_look(watch, watch->look_at, run->time, HD_LOOK_AFTER_CHANGE);
    watch->look_at = HD_LOOK_NOWHERE;
  }
  analog->to_look_count = 0;
  run->looks_pending = false;
}

void hd_analog_look_everywhere(hdevs_run *run) {
  hd_analog *analog = run->analog;
  for (size_t i = 0; i < analog->watch_count; i++)
    if (analog->watches[i].has_conditions || run->instant.first)
      ask_for_look(run, &analog->watches[i], HD_LOOK_ALL);
  run->instant.looked = true;
  hd_analog_look(run);
}

void hd_analog_arrive(hdevs_run *run, int32_t island) {
  hd_watch *watch = &run->analog->watches[island];
  touch(run->analog, watch);
  watch->island.past_length = 0;
  watch->fault_due = watch->next_kind == HD_NEXT_FAULT;
  if (watch->fault_due) return;
  if (watch->island.has_equation_guards && !run->instant.captured &&
      run->atoms[*hd_first_member(&watch->island)]->watched)
    hd_capture_rows(run,
                    watch->crossing->in_equations ? hd_ulps_after(watch->next, -1) : run->time);
  run->instant.eventful |= hd_cross(watch, HD_LOOK_AT_CROSSING);
}

static void restart(hd_watch *watch, double time) {
  hd_island *island = &watch->island;
  hd_island_sync(island, time);
  if (!island->size) {
    island->detached = false;
    return;
  }
  double first_step = hd_island_restart(island, time);
  if (isnan(first_step)) return;
  if (watch->jumped) hd_check_bounces(watch, first_step);
  hd_island_next_step(island, false);
}

static void refresh(hdevs_run *run, hd_watch *watch) {
  hd_island *island = &watch->island;
  double time = hd_max(island->floor, run->time);
  watch->next = INFINITY;
  island->past_length = 0;
  if (HD_UNLIKELY(island->extras) && island->extras->look_fault.status) {
    hd_commit_fault(run, &island->extras->look_fault);
  } else if (watch->fault_due && !island->detached) {
    hd_commit_fault(run, &island->extras->step_fault);
  } else if (time < run->until) {
    if (island->detached) restart(watch, time);
    if (hd_running(run)) hd_search(watch, time);
    if (watch->upstream.count && hd_running(run)) hd_run_ahead(watch);
  }
  watch->touched = watch->jumped = watch->fault_due = false;
  hd_event_list_set(run->list, run->first_island_entry + (uint32_t)island->id, watch->next);
}

void hd_analog_refresh(hdevs_run *run) {
  hd_analog *analog = run->analog;
  for (size_t i = 0; i < analog->touched_count && hd_running(run); i++)
    refresh(run, &analog->watches[analog->touched[i]]);
  hd_count_work(run, 4 * (int32_t)(analog->touched_count % 1024));
  analog->touched_count = 0;
}

/* ---- Between instants ---- */

double hd_analog_progress(hdevs_run *run, int32_t id) {
  hd_watch *watch = &run->analog->watches[id];
  hd_island *island = &watch->island;
  if (watch->next_kind != HD_NEXT_PROGRESS) return NAN;
  island->past_length = 0;
  if (watch->next >= island->end && island->size) {
    if (HD_UNLIKELY(island->has_step_callbacks)) hd_island_pass_step(island);
    if (HD_UNLIKELY(run->samples_steps) && !(run->instant.open && run->instant.captured))
      hd_report_solver_step(run);
    if (!hd_running(run)) return INFINITY;
    hd_island_next_step(island, false);
  }
  hd_search(watch, watch->next);
  if (watch->upstream.count && !run->instant.open) hd_run_ahead(watch);
  hd_count_work(run, 2 + island->size / 8 + watch->guard_count / 2);
  return watch->next;
}
