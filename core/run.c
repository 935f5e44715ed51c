/* Making, resetting and freeing a run. */
#include "core/run.h"

#include "core/builder.h"

static hdevs_status check_def(hdevs_run *run, hdevs_run_def *def) {
  const char *fault = NULL;
  if (!isfinite(def->start)) fault = "`start` must be finite";
  if (isnan(def->until) || (def->until != 0 && def->until < def->start))
    fault = "`until` must not lie before the start";
  if (!(def->tick >= 0)) fault = "`tick` must not be negative";
  if (!(def->rtol >= 0 && def->rtol < 1)) fault = "`rtol` must lie between 0 and 1";
  if (!(def->atol >= 0 && def->atol < INFINITY)) fault = "`atol` must be finite and not negative";
  if (!(def->max_step >= 0)) fault = "`max_step` must not be negative";
  if (!(def->realtime >= 0)) fault = "`realtime` must not be negative";
  if ((unsigned)def->mode > HDEVS_DEPENDENT || (unsigned)def->ties > HDEVS_TIES_PARALLEL ||
      (unsigned)def->solver > HDEVS_SOLVER_RK || (unsigned)def->queue > HDEVS_QUEUE_DSMLIST)
    fault = "`mode`, `ties`, `solver` or `queue` is not one of its choices";
  if (def->mode == HDEVS_DEPENDENT && def->tick > 0 && def->until < INFINITY &&
      def->tick < 1e-14 * fabs(def->until))
    fault = "`tick` is too short to move the clock up to `until`";
  if (fault) return hd_refuse(run, HDEVS_ERROR_USAGE, "%s", fault);
  if (def->until == 0) def->until = INFINITY;
  if (def->rtol == 0) def->rtol = 1e-6;
  if (def->atol == 0) def->atol = 1e-8;
  if (def->max_step == 0) def->max_step = INFINITY;
  if (def->realtime == INFINITY) def->realtime = 0;
  if (def->replication == 0) def->replication = 1;
  return HDEVS_OK;
}

/* The model's parameters serve as they are, unless the run's settings or seed change them. */
static hdevs_status work_out_params(hdevs_run *run, const hdevs_run_def *def) {
  const hdevs_model *model = run->model;
  bool other_draws =
      model->draws && (def->seed != model->seed || def->replication != model->replication);
  if (!def->setting_count && !other_draws) {
    run->params = model->params.items;
    return HDEVS_OK;
  }
  hd_failure failure;
  hd_failure_init(&failure, run->allocator);
  if (hd_replay(model, def->settings, def->setting_count, def->seed, def->replication,
                &run->spare_params, &failure)) {
    hd_numbers previous = run->own_params;
    run->own_params = run->spare_params;
    run->spare_params = previous;
    run->params = run->own_params.items;
  } else {
    hd_failure_set(&run->failure, failure.error.status, failure.error.place, "%s",
                   failure.error.message);
    hd_failure_blame(&run->failure, failure.error.component);
  }
  hdevs_status status = failure.error.status;
  hd_failure_free(&failure);
  return status;
}

/* On failure the run keeps the definition it had. */
static hdevs_status take_def(hdevs_run *run, const hdevs_run_def *given) {
  hdevs_run_def def;
  if (!hd_read_def(&def, sizeof def, given))
    return hd_refuse(run, HDEVS_ERROR_USAGE, "the run's definition has a wrong size");
  hdevs_status status = check_def(run, &def);
  if (!status) status = work_out_params(run, &def);
  if (status) return status;
  if (run->list && def.queue != run->def.queue) {
    hd_event_list_destroy(run->list);
    run->list = NULL;
  }
  def.settings = NULL;
  def.setting_count = 0;
  run->def = def;
  run->until = def.until;
  run->parallel = def.ties == HDEVS_TIES_PARALLEL;
  return HDEVS_OK;
}

/* ---- Atoms ---- */

static void place_atom(hdevs_run *run, hd_atom *atom, int32_t id) {
  const hd_atom_plan *plan = &run->model->atoms[id];
  const hd_shape *shape = plan->shape;
  *atom = (hd_atom){.run = run,
                    .shape = shape,
                    .route_start = run->model->route_start + plan->first_route,
                    .id = (uint32_t)id,
                    .node = plan->node,
                    .island = plan->island};
  double *frame = hd_frame_of(atom);
  atom->self = (hdevs_self){.param = frame,
                            .state = frame + shape->state_at,
                            .input = frame + shape->input_at,
                            .var = frame + shape->var_at,
                            .scratch = frame + shape->scratch_at,
                            .level = frame + shape->level_at,
                            .data = hd_atom_part(atom, shape->data_offset),
                            .user = shape->type.behavior.user};
  hd_mark_special(atom);
  run->atoms[id] = atom;
}

static void fill_defaults(double *values, const hd_member_list *members) {
  for (size_t m = 0; m < members->count; m++) {
    const hdevs_member_info *info = &members->items[m]->info;
    for (int i = 0; i < info->count; i++) values[info->first + i] = info->value;
  }
}

static void clear_atom(hdevs_run *run, hd_atom *atom) {
  const hd_shape *shape = atom->shape;
  const hdevs_type *type = &shape->type;
  double *frame = hd_frame_of(atom);
  memset(frame, 0, shape->queue_offset - shape->frame_offset);
  memset(atom->self.data, 0, type->behavior.data_bytes);
  const hd_node *node = &run->model->nodes.items[atom->node];
  for (size_t i = 0; i < shape->state_at; i++) frame[i] = run->params[node->first_param + i];
  fill_defaults(atom->self.state, &type->by_role[HDEVS_ROLE_STATE]);
  fill_defaults(atom->self.input, &type->by_role[HDEVS_ROLE_ANALOG_IN]);
  fill_defaults(atom->self.var, &type->by_role[HDEVS_ROLE_VAR]);
  for (size_t i = shape->level_at; i < shape->output_at; i++) frame[i] = NAN;
  for (int i = 0; i < shape->timer_count; i++) atom->timers[i] = (hd_time){INFINITY, 0};
  for (size_t i = 0; i < type->conditions.count; i++)
    hd_truths_of(atom)[i].seen = hd_unseen(&type->conditions.items[i]);
  for (int i = 0; i < type->count[HDEVS_ROLE_QUEUE]; i++) hd_queues_of(atom)[i].count = 0;
  atom->self.time = atom->last_block = run->time;
  atom->self.phase = 0;
  atom->self.level_mode = HDEVS_LEVELS_HELD;
  atom->self.failed = atom->seeded = false;
  atom->fired = atom->steps = 0;
}

/* Gives each input its first value, now that `initialize` has set the defaults. */
static void connect_inputs(hdevs_run *run) {
  const hdevs_model *model = run->model;
  const hd_node *top = &model->nodes.items[0];
  for (int32_t a = model->declared_atoms; a < model->atom_count; a++) {
    size_t input = (size_t)(a - model->declared_atoms);
    size_t param = top->first_param + (size_t)top->shape->type.count[HDEVS_ROLE_PARAM] + input;
    run->atoms[a]->self.var[HD_HOST_VALUE] =
        hd_shape_coupled(top->shape) ? run->params[param] : run->atoms[0]->self.input[input];
  }
  for (int32_t a = 0; a < model->declared_atoms && model->input_count + model->output_count; a++) {
    hd_atom *atom = run->atoms[a];
    for (int i = 0; i < atom->shape->type.count[HDEVS_ROLE_ANALOG_IN]; i++) {
      hd_source source = hd_input_source(model, a, i);
      if (source.atom == HD_CONSTANT) atom->self.input[i] = run->params[source.index];
    }
    if (atom->shape->has_held_outputs && hd_running(run)) hd_publish_held_outputs(run, atom, true);
  }
}

static void initialize_atoms(hdevs_run *run) {
  for (int32_t i = 0; i < run->model->atom_count; i++) {
    hd_atom *atom = run->atoms[i];
    clear_atom(run, atom);
    if (!hd_running(run)) continue;
    atom->initialized = true;
    if (atom->shape->type.behavior.initialize) atom->shape->type.behavior.initialize(&atom->self);
  }
  connect_inputs(run);
}

static void finalize_atoms(hdevs_run *run) {
  hd_free_snapshots(run);
  run->trial = true;
  for (int32_t i = 0; i < run->model->atom_count; i++) {
    hd_atom *atom = run->atoms[i];
    if (atom->initialized && atom->shape->type.behavior.finalize)
      atom->shape->type.behavior.finalize(&atom->self);
    atom->initialized = false;
  }
  run->trial = false;
}

void hd_clear_schedule(hdevs_run *run) {
  for (int32_t i = 0; i < run->model->atom_count; i++) {
    hd_atom *atom = run->atoms[i];
    hd_line_clear(&run->records, &atom->waiting);
    if (atom->mailbox) {
      hd_line_clear(&run->records, &atom->mailbox->messages);
      hd_agenda_clear(&run->records, &atom->mailbox->agenda);
    }
    if (atom->due) hd_due_remove(&run->due, atom->id);
    atom->due = false;
    atom->scheduled = INFINITY;
  }
  hd_line_clear(&run->records, &run->arrived_inputs);
  hd_agenda_clear(&run->records, &run->inputs);
  if (run->list) hd_event_list_clear(run->list);
  run->outbox.count = run->bags.count = run->arrivals.count = 0;
  run->instant = (hd_instant){0};
  run->state = HDEVS_RUNNING;
  run->stopping = run->concluded = run->anchored = run->restored = false;
  run->creeps = 0;
  run->until_poll = 0;
  hd_failure_clear(&run->failure);
}

/* ---- The run ---- */

static hdevs_status begin_again(hdevs_run *run) {
  run->busy = true;
  hd_clear_schedule(run);
  run->started = false;
  run->time = run->creeping_since = run->def.start;
  run->horizon = hd_instant_end(run->time);
  run->counts = (hdevs_counts){0};
  if (!run->list)
    run->list = hd_event_list_create(run->allocator, run->def.queue, run->input_entry + 1);
  hd_analog_reset(run);
  if (!run->list) hd_fail_no_memory(run);
  hd_rewind_observers(run);
  initialize_atoms(run);
  run->ready = hd_running(run);
  run->busy = run->paused = false;
  return run->failure.error.status;
}

static bool allocate_parts(hdevs_run *run) {
  const hdevs_model *model = run->model;
  const hdevs_allocator *allocator = run->allocator;
  size_t atoms = (size_t)model->atom_count, words = hd_due_words(atoms);
  run->routes = model->routes.items;
  run->first_island_entry = (uint32_t)atoms;
  run->tick_entry = (uint32_t)(atoms + model->info.islands);
  run->input_entry = run->tick_entry + 1;
  run->atoms = hd_allocate(allocator, atoms, sizeof(hd_atom *));
  run->shadow = hd_allocate(allocator, model->largest_shadow, 1);
  run->due.words = hd_allocate_zeroed(allocator, words + hd_due_words(words), sizeof(uint64_t));
  if (!run->atoms || !run->shadow || !run->due.words ||
      !HD_RESERVE(allocator, run->arrivals, model->info.islands))
    return false;
  run->due.summary = run->due.words + words;
  char *memory = run->memory = hd_allocate_zeroed(allocator, model->atom_bytes, 1);
  if (!memory) return false;
  for (int32_t i = 0; i < model->atom_count; i++) {
    place_atom(run, (hd_atom *)memory, i);
    memory += model->atoms[i].shape->bytes;
  }
  return hd_analog_create(run);
}

hdevs_status hdevs_run_create(const hdevs_model *model, const hdevs_run_def *def, hdevs_run **run) {
  static const hdevs_allocator standard = {0};
  if (!run) return HDEVS_ERROR_USAGE;
  const hdevs_allocator *allocator = model ? model->allocator : &standard;
  hdevs_run *made = *run = hd_allocate_zeroed(allocator, 1, sizeof **run);
  if (!made) return HDEVS_ERROR_MEMORY;
  made->allocator = made->records.arena.allocator = made->fault.message.allocator = allocator;
  hd_failure_init(&made->failure, allocator);
  made->model = model && model->built ? model : NULL;
  hdevs_status status = made->model ? take_def(made, def)
                                    : hd_refuse(made, HDEVS_ERROR_USAGE,
                                                "a run needs a model that was built without error");
  if (!status && !allocate_parts(made))
    status = hd_refuse(made, HDEVS_ERROR_MEMORY, "out of memory");
  if (!status) return begin_again(made);
  made->state = HDEVS_FAILED;
  return status;
}

hdevs_status hdevs_run_reset(hdevs_run *run, const hdevs_run_def *def) {
  if (!run || run->busy || !run->analog) return hd_check_call(run, "hdevs_run_reset");
  /* A refused definition sets the error even of a run that has failed. */
  hdevs_run_state state = run->state;
  run->state = HDEVS_RUNNING;
  run->busy = true;
  hdevs_status status = def ? take_def(run, def) : HDEVS_OK;
  run->state = state;
  if (!status) finalize_atoms(run);
  run->busy = false;
  return status ? status : begin_again(run);
}

static void free_atoms(hdevs_run *run) {
  finalize_atoms(run);
  for (int32_t a = 0; a < run->model->atom_count; a++) {
    const hd_atom *atom = run->atoms[a];
    if (atom->mailbox) hd_free(run->allocator, atom->mailbox->agenda.items);
    for (int i = 0; i < atom->shape->type.count[HDEVS_ROLE_QUEUE]; i++)
      hd_free(run->allocator, hd_queues_of(atom)[i].items);
  }
}

void hdevs_run_destroy(hdevs_run *run) {
  if (!run || run->busy) return;
  run->busy = true;
  if (run->memory) free_atoms(run);
  hd_analog_destroy(run);
  hd_free_observers(run);
  if (run->list) hd_event_list_destroy(run->list);
  void *arrays[] = {run->memory,
                    run->atoms,
                    run->shadow,
                    run->due.words,
                    run->outbox.items,
                    run->inputs.items,
                    run->arrivals.items,
                    run->round.items,
                    run->imminent.items,
                    run->bags.items,
                    run->own_params.items,
                    run->bag.items,
                    run->spare_params.items};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) hd_free(run->allocator, arrays[i]);
  hd_arena_free(&run->records.arena);
  hd_text_free(&run->fault.message);
  hd_failure_free(&run->failure);
  hd_free(run->allocator, run);
}
