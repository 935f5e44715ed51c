/* The equations of an island, laid out for speed. */
#include "ode/island.h"

bool hd_ode_create(hd_ode *ode, hdevs_run *run) {
  const hdevs_model *model = run->model;
  *ode = (hd_ode){.run = run, .arena = {.allocator = run->allocator}};
  size_t largest = 0, feeds = model->feed_start[model->output_count];
  for (size_t i = 0; i < model->info.islands; i++)
    if ((size_t)model->islands[i].state_count > largest)
      largest = (size_t)model->islands[i].state_count;
  ode->state = hd_arena_allocate(&ode->arena, 5 * largest, sizeof(double));
  ode->targets = hd_arena_allocate(&ode->arena, feeds, sizeof(double *));
  if (!ode->state || !ode->targets) return false;
  ode->rate = ode->state + largest;
  ode->work = ode->rate + largest;
  for (size_t i = 0; i < feeds; i++)
    ode->targets[i] = run->atoms[model->feeds[i].atom]->self.input + model->feeds[i].input;
  return true;
}

void hd_ode_destroy(hd_ode *ode) {
  if (ode->solvers) hd_solvers_destroy(ode->solvers);
  hd_arena_free(&ode->arena);
}

static hd_output_op output_op(const hd_ode *ode, hd_source output) {
  const hdevs_model *model = ode->run->model;
  hd_atom *atom = ode->run->atoms[output.atom];
  const hd_output *definition = &atom->shape->outputs[output.index];
  uint32_t number = model->atoms[output.atom].first_output + output.index;
  hd_output_op op = {
      .self = &atom->self,
      .value = definition->value,
      .published = hd_frame_of(atom) + atom->shape->output_at + output.index,
      .targets = ode->targets + model->feed_start[number],
      .index = (int32_t)output.index,
      .state = hd_slot_kind(definition->source) == HD_SLOT_STATE
                   ? model->atoms[output.atom].state_offset + hd_slot_index(definition->source)
                   : -1,
      .target_count = (int32_t)(model->feed_start[number + 1] - model->feed_start[number]),
      .in_rates = model->output_plans[number].moves && model->output_plans[number].drives};
  if (definition->source)
    op.source = hd_slot_kind(definition->source) == HD_SLOT_TIME
                    ? &atom->self.time
                    : hd_frame_of(atom) + hd_slot_offset(atom->shape, definition->source);
  return op;
}

static bool reads_time(const hdevs_slot *reads) {
  while (*reads && *reads != HDEVS_TIME) reads++;
  return *reads != 0;
}

static bool rates_read_time(const hd_island *island) {
  for (int32_t m = 0; m < island->mover_count; m++)
    if (hd_atom_of(island->movers[m].self)->shape->time_in_derivatives) return true;
  for (const hd_output_op *op = island->outputs; op < island->outputs + island->output_count; op++)
    if (op->in_rates && reads_time(hd_atom_of(op->self)->shape->outputs[op->index].reads))
      return true;
  return false;
}

static bool list_needs_of_rates(hd_island *island) {
  const hd_output_op *end = island->outputs + island->output_count;
  size_t copies = 0, computed = 0;
  for (const hd_output_op *op = island->outputs; op < end; op++) {
    if (op->in_rates && op->state >= 0) copies += (size_t)op->target_count;
    computed += op->in_rates && op->state < 0;
  }
  island->copies = hd_arena_allocate(&island->ode->arena, copies, sizeof *island->copies);
  island->computed = hd_arena_allocate(&island->ode->arena, computed, sizeof *island->computed);
  if (!island->copies || !island->computed) return false;
  for (const hd_output_op *op = island->outputs; op < end; op++) {
    if (op->in_rates && op->state < 0) island->computed[island->computed_count++] = op;
    for (int32_t i = 0; op->in_rates && op->state >= 0 && i < op->target_count; i++)
      island->copies[island->copy_count++] = (hd_state_copy){op->targets[i], (size_t)op->state};
  }
  island->lone_state = island->size == 1 && !copies && !computed;
  return true;
}

bool hd_island_create(hd_island *island, hd_ode *ode, int32_t id, const hd_pattern *pattern) {
  const hdevs_model *model = ode->run->model;
  const hd_island_plan *plan = &model->islands[id];
  *island = (hd_island){.ode = ode,
                        .size = plan->state_count,
                        .output_count = (int32_t)plan->outputs.count,
                        .id = id,
                        .pattern = pattern};

  size_t movers = 0;
  HD_FOR_MEMBERS (atom, island) movers += atom->shape->type.count[HDEVS_ROLE_STATE] > 0;
  island->movers = hd_arena_allocate(&ode->arena, movers, sizeof(hd_mover));
  island->outputs = hd_arena_allocate(&ode->arena, plan->outputs.count, sizeof(hd_output_op));
  island->slots = hd_arena_allocate(&ode->arena, (size_t)plan->state_count, sizeof(double *));
  if (!island->movers || !island->outputs || !island->slots) return false;
  HD_FOR_MEMBERS (atom, island) {
    const hdevs_type *type = &atom->shape->type;
    hd_mover mover = {&atom->self, type->behavior.derivatives, model->atoms[atom->id].state_offset,
                      type->count[HDEVS_ROLE_STATE]};
    if (mover.count) island->movers[island->mover_count++] = mover;
    for (int32_t i = 0; i < mover.count; i++)
      island->slots[mover.offset + i] = atom->self.state + i;
    island->has_equation_guards |= atom->shape->has_equation_guards;
    island->has_step_callbacks |= type->behavior.step_passed != NULL;
  }
  for (uint32_t i = 0; i < plan->outputs.count; i++)
    island->outputs[i] = output_op(ode, model->island_outputs[plan->outputs.first + i]);
  island->forced = rates_read_time(island);
  return list_needs_of_rates(island);
}

void hd_island_reset(hd_island *island, bool drop_solver) {
  if (island->stepper && drop_solver) {
    hd_stepper_destroy(island->stepper);
    island->stepper = NULL;
  }
  if (island->stepper) hd_stepper_forget(island->stepper);
  hd_island_drop_kept_steps(island);
  if (island->extras) island->extras->look_fault.status = HDEVS_OK;
  island->floor = island->ode->run->time;
  island->synced = NAN;
  island->past_length = 0;
  island->end = INFINITY;
  island->detached = island->outputs_stale = true;
  island->on_bridge = island->warned_of_stiffness = false;
}

void hd_island_destroy(hd_island *island) {
  if (island->stepper) hd_stepper_destroy(island->stepper);
  if (!island->extras) return;
  hd_island_drop_kept_steps(island);
  hd_free(island->ode->run->allocator, island->extras->kept.items);
  hd_text_free(&island->extras->look_fault.message);
  hd_text_free(&island->extras->step_fault.message);
}

hd_island_extras *hd_island_extras_of(hd_island *island) {
  if (island->extras) return island->extras;
  hd_ode *ode = island->ode;
  double *bridge = hd_arena_allocate(&ode->arena, 2 * (size_t)island->size, sizeof *bridge);
  hd_fault none = {.message = {.allocator = ode->run->allocator}};
  hd_island_extras extras = {.look_fault = none, .step_fault = none, .bridge = bridge};
  if (bridge) island->extras = hd_arena_copy(&ode->arena, &extras, 1, sizeof extras);
  if (!island->extras) hd_fail_no_memory(ode->run);
  return island->extras;
}

/* ---- Outputs and states at a time ---- */

void hd_island_set_level_mode(const hd_island *island, hdevs_level_mode mode) {
  HD_FOR_MEMBERS (atom, island) atom->self.level_mode = (uint8_t)mode;
}

bool hd_island_run_outputs(const hd_island *island, double time) {
  bool sound = true;
  for (int32_t i = 0; i < island->output_count; i++)
    sound &= hd_output_run(&island->outputs[i], time);
  return sound;
}

/* The same arithmetic as hd_island_state, row by row so that it vectorizes. */
static void load_many(const hd_island *island, const hd_mover *mover, double fraction) {
  size_t size = (size_t)island->size, count = (size_t)mover->count;
  const double *restrict row =
      island->step.coefficient + (size_t)island->step.degree * size + mover->offset;
  double *restrict state = mover->self->state;
  memcpy(state, row, count * sizeof *state);
  for (int k = island->step.degree; k-- > 0;) {
    row -= size;
    for (size_t i = 0; i < count; i++) state[i] = state[i] * fraction + row[i];
  }
}

static void load_states(const hd_island *island, double time) {
  double fraction = hd_island_fraction(island, time);
  for (const hd_mover *mover = island->movers; mover < island->movers + island->mover_count;
       mover++) {
    if (mover->count >= 16) {
      load_many(island, mover, fraction);
      continue;
    }
    for (int32_t i = 0; i < mover->count; i++)
      mover->self->state[i] = hd_island_state(island, mover->offset + i, fraction);
  }
}

static HD_NOINLINE void load_past_states(const hd_island *island, double time) {
  hd_island then = *island;
  for (const double *at = island->past; at < island->past + island->past_length;) {
    hd_step step = {at[0], at[1], (int)at[2], at + 3};
    at = step.coefficient + (step.degree + 1) * island->size;
    if (time >= island->origin + step.end) continue;
    hd_island_use_step(&then, step);
    break;
  }
  load_states(&then, time);
}

void hd_island_sync(hd_island *island, double time) {
  time = hd_max(time, island->floor);
  bool moved = !island->detached && island->synced != time;
  if (!moved && !island->outputs_stale) return;
  if (moved) (island->past_length ? load_past_states : load_states)(island, time);
  hdevs_run *run = island->ode->run;
  bool was_trial = run->trial, live = island->outputs_stale && island->has_equation_guards;
  run->trial = true;
  if (live) hd_island_set_level_mode(island, HDEVS_LEVELS_LIVE);
  hd_island_run_outputs(island, time);
  if (live) hd_island_set_level_mode(island, HDEVS_LEVELS_HELD);
  run->trial = was_trial;
  island->synced = time;
  island->outputs_stale = false;
}

/* ---- Rates ---- */

void hd_island_blame(const hd_island *island, hd_fault *fault, hdevs_status status, int32_t state,
                     const char *before, const char *after) {
  const hd_mover *mover = island->movers;
  while (mover->offset + mover->count <= state) mover++;
  const hd_atom *atom = hd_atom_of(mover->self);
  const hdevs_type *type = &atom->shape->type;
  hd_note_fault(fault, status, (int32_t)atom->id,
                hd_type_element(type, HDEVS_ROLE_STATE, state - mover->offset)->info.place, "%s",
                before);
  hd_add_element_name(&fault->message, type, HDEVS_ROLE_STATE, state - mover->offset);
  hd_text_add(&fault->message, "%s", after);
}

static HD_NOINLINE bool explain_rate(const hd_island *island, const double *state,
                                     const double *rate) {
  hd_fault *fault = &island->ode->run->fault;
  int32_t index = 0;
  while (isfinite(rate[index])) index++;
  hd_island_blame(island, fault, HDEVS_ERROR_VALUE, index, "the derivative of ",
                  isnan(rate[index]) ? " is not a number" : " is infinite");
  hd_text_add(&fault->message, ", with the state at %.9g", state[index]);
  const hd_atom *atom = island->ode->run->atoms[fault->atom];
  for (int i = 0; i < atom->shape->type.count[HDEVS_ROLE_ANALOG_IN]; i++) {
    if (isfinite(atom->self.input[i])) continue;
    hd_text_add(&fault->message, " and the input ");
    hd_add_element_name(&fault->message, &atom->shape->type, HDEVS_ROLE_ANALOG_IN, i);
    hd_text_add(&fault->message, isnan(atom->self.input[i]) ? " not a number" : " infinite");
    break;
  }
  return false;
}

/* With integers, the test vectorizes. Only an exponent of all ones carries into the sign bit. */
static inline bool all_finite(const double *values, int32_t count) {
  uint64_t carries = 0;
  for (int32_t i = 0; i < count; i++) {
    uint64_t bits;
    memcpy(&bits, &values[i], sizeof bits);
    carries |= (bits & UINT64_C(0x7ff0000000000000)) + UINT64_C(0x0010000000000000);
  }
  return !(carries >> 63);
}

static inline bool run_derivatives(const hd_island *island, double time, const double *state,
                                   double *rate) {
  for (const hd_mover *mover = island->movers; mover < island->movers + island->mover_count;
       mover++) {
    mover->self->time = time;
    mover->derivatives(mover->self, rate + mover->offset);
    if (HD_UNLIKELY(mover->self->failed)) return mover->self->failed = false;
  }
  return all_finite(rate, island->size) || explain_rate(island, state, rate);
}

/* A held branch may have no value beyond its guard, as with sqrt(h) under h > 0. The live branch
 * lets the solver step across, and the crossing is then located as usual. */
static HD_NOINLINE bool retry_live(const hd_island *island, double time, const double *state,
                                   double *rate) {
  hd_island_set_level_mode(island, HDEVS_LEVELS_LIVE);
  hd_island_run_outputs(island, time);
  bool sound = run_derivatives(island, time, state, rate);
  hd_island_set_level_mode(island, HDEVS_LEVELS_HELD);
  for (int32_t i = 0; i < island->output_count; i++)
    if (!island->outputs[i].in_rates) hd_output_run(&island->outputs[i], time);
  return sound;
}

static HD_NOINLINE bool rates_of_many(void *user, double time, const double *state, double *rate) {
  const hd_island *island = user;
  time += island->origin;
  for (const hd_mover *mover = island->movers; mover < island->movers + island->mover_count;
       mover++) {
    if (mover->count == 1) {
      mover->self->state[0] = state[mover->offset];
    } else {
      memcpy(mover->self->state, state + mover->offset, (size_t)mover->count * sizeof *state);
    }
  }
  bool sound = true;
  for (const hd_state_copy *copy = island->copies, *end = copy + island->copy_count; copy < end;
       copy++)
    *copy->input = state[copy->state];
  for (int32_t i = 0; sound && i < island->computed_count; i++)
    sound = hd_output_run(island->computed[i], time);
  if (sound && run_derivatives(island, time, state, rate)) return true;
  return island->has_equation_guards && retry_live(island, time, state, rate);
}

bool hd_island_rates(void *user, double time, const double *state, double *rate) {
  const hd_island *island = user;
  if (!island->lone_state) return rates_of_many(user, time, state, rate);
  hdevs_self *self = island->movers->self;
  self->time = time + island->origin;
  self->state[0] = *state;
  island->movers->derivatives(self, rate);
  if (!self->failed && isfinite(*rate)) return true;
  /* The general way finds the cause, or a way round it. */
  self->failed = false;
  return rates_of_many(user, time, state, rate);
}
