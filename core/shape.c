#include "core/shape.h"

#include "core/atom.h"

static void *table(hd_shape *shape, size_t count, size_t item_size) {
  return hdevs_type_allocate(&shape->type, count * item_size);
}

static bool sound(const hd_shape *shape) { return !shape->type.failure.error.status; }

static void require(hd_shape *shape, bool holds, const char *fault) {
  if (!holds)
    hdevs_type_fail(&shape->type, HDEVS_ERROR_USAGE, NULL, "the type %s %s", shape->type.info.name,
                    fault);
}

static void check_slot(hd_shape *shape, hdevs_slot slot) {
  const int *count = shape->type.count;
  int limits[8] = {[HD_SLOT_TIME] = 1,
                   [HD_SLOT_STATE] = count[HDEVS_ROLE_STATE],
                   [HD_SLOT_INPUT] = count[HDEVS_ROLE_ANALOG_IN],
                   [HD_SLOT_VAR] = count[HDEVS_ROLE_VAR],
                   [HD_SLOT_PARAM] = count[HDEVS_ROLE_PARAM]};
  require(shape, slot > 0 && hd_slot_index(slot) < limits[hd_slot_kind(slot)],
          "names a slot that it does not have");
}

static const hdevs_slot *checked_reads(hd_shape *shape, const hdevs_slot *reads) {
  if (!reads) return shape->all_reads;
  for (const hdevs_slot *slot = reads; *slot; slot++) check_slot(shape, *slot);
  return reads;
}

static const hdevs_slot *reads_of_slots(hd_shape *shape, hdevs_slot first, hdevs_slot second) {
  hdevs_slot *reads = table(shape, 3, sizeof *reads);
  if (!reads) return shape->all_reads;
  reads[0] = first;
  reads[1] = second;
  return checked_reads(shape, reads);
}

static void list_all_reads(hd_shape *shape) {
  int states = shape->type.count[HDEVS_ROLE_STATE];
  int inputs = shape->type.count[HDEVS_ROLE_ANALOG_IN];
  hdevs_slot *reads = table(shape, (size_t)states + (size_t)inputs + 2, sizeof *reads);
  shape->all_reads = reads;
  if (!reads) return;
  *reads++ = HDEVS_TIME;
  for (int i = 0; i < states; i++) *reads++ = HDEVS_STATE(i);
  for (int i = 0; i < inputs; i++) *reads++ = HDEVS_INPUT(i);
}

static const hd_event_port *list_event_ports(hd_shape *shape, hdevs_role role) {
  hd_event_port *ports = table(shape, (size_t)shape->type.count[role], sizeof *ports);
  const hd_member_list *members = &shape->type.by_role[role];
  for (size_t m = 0; ports && m < members->count; m++) {
    const hd_member *member = members->items[m];
    for (int i = 0; i < member->info.count; i++)
      ports[member->info.first + i] =
          (hd_event_port){member->receive, (uint32_t)member->info.bytes, member->info.field_count};
  }
  return ports;
}

static void list_outputs(hd_shape *shape, hd_output *outputs) {
  const hd_member_list *members = &shape->type.by_role[HDEVS_ROLE_ANALOG_OUT];
  for (size_t m = 0; m < members->count; m++) {
    const hd_member *member = members->items[m];
    const hdevs_slot *reads = checked_reads(shape, member->reads);
    for (int i = 0; i < member->info.count; i++) {
      hdevs_slot source = member->source ? member->source + 16 * i : 0;
      outputs[member->info.first + i] =
          (hd_output){.source = source,
                      .value = member->value,
                      .enclose = member->enclose,
                      .reads = source ? reads_of_slots(shape, source, 0) : reads};
    }
  }
}

static void apply_declared_reads(hd_shape *shape, hd_output *outputs) {
  const hdevs_type *type = &shape->type;
  for (int i = 0; i < type->count[HDEVS_ROLE_STATE]; i++) shape->state_reads[i] = shape->all_reads;
  for (size_t i = 0; i < type->declared_reads.count; i++) {
    hd_declared_reads declared = type->declared_reads.items[i];
    require(shape, declared.index >= 0 && declared.index < type->count[declared.role],
            "declares the reads of a state or output that it does not have");
    if (!sound(shape)) return;
    if (declared.role == HDEVS_ROLE_STATE) {
      shape->state_reads[declared.index] = checked_reads(shape, declared.reads);
    } else if (!outputs[declared.index].source) {
      outputs[declared.index].reads = checked_reads(shape, declared.reads);
    }
  }
}

static void mark_what_derivatives_read(hd_shape *shape) {
  bool all_marked = false;
  for (int i = 0; i < shape->type.count[HDEVS_ROLE_STATE] && !all_marked; i++) {
    for (const hdevs_slot *slot = shape->state_reads[i]; *slot; slot++) {
      if (hd_slot_kind(*slot) == HD_SLOT_INPUT)
        shape->input_in_derivatives[hd_slot_index(*slot)] = true;
      shape->time_in_derivatives |= *slot == HDEVS_TIME;
    }
    all_marked = shape->state_reads[i] == shape->all_reads;
  }
}

static void classify_outputs(hd_shape *shape, hd_output *outputs) {
  for (int i = 0; i < shape->type.count[HDEVS_ROLE_ANALOG_OUT]; i++) {
    const hdevs_slot *slot = outputs[i].reads;
    while (hd_slot_kind(*slot) >= HD_SLOT_VAR) slot++;
    outputs[i].held = !*slot;
    shape->has_held_outputs |= outputs[i].held;
    shape->has_equations |= !outputs[i].held;
  }
}

static void check_phase(hd_shape *shape, int phase) {
  require(shape, phase >= 0 && phase <= shape->type.count[HDEVS_ROLE_PHASE],
          "puts a timer or condition in a phase that it does not have");
}

static void finish_guards(hd_shape *shape) {
  hdevs_type *type = &shape->type;
  for (size_t i = 0; i < type->guards.count; i++) {
    hdevs_guard_def *guard = &type->guards.items[i];
    guard->reads = guard->left ? reads_of_slots(shape, guard->left, guard->right)
                               : checked_reads(shape, guard->reads);
    shape->has_equation_guards |= guard->in_equations;
  }
  for (size_t i = 0; i < type->conditions.count; i++)
    check_phase(shape, type->conditions.items[i].phase);
  for (size_t i = 0; i < type->stepwise_needs.count; i++)
    check_slot(shape, HDEVS_INPUT(type->stepwise_needs.items[i].input));
}

static void finish_timers(hd_shape *shape) {
  hdevs_type *type = &shape->type;
  shape->classic = type->behavior.time_advance || type->behavior.external;
  shape->classic_timer = type->behavior.time_advance ? (int)type->timers.count : -1;
  if (type->behavior.time_advance &&
      !HD_PUSH(type->arena.allocator, type->timers, (hdevs_timer_def){.name = "the time advance"}))
    hdevs_type_fail(type, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  for (size_t i = 0; i < type->timers.count; i++) check_phase(shape, type->timers.items[i].phase);
  shape->timers = type->timers.items;
  shape->timer_count = (int)type->timers.count;
}

static void lay_out(hd_shape *shape) {
  const hdevs_type *type = &shape->type;
  shape->state_at = (size_t)type->count[HDEVS_ROLE_PARAM];
  shape->input_at = shape->state_at + (size_t)type->count[HDEVS_ROLE_STATE];
  shape->var_at = shape->input_at + (size_t)type->count[HDEVS_ROLE_ANALOG_IN];
  shape->scratch_at = shape->var_at + (size_t)type->count[HDEVS_ROLE_VAR];
  shape->level_at = shape->scratch_at + type->behavior.scratch_count;
  shape->output_at = shape->level_at + type->guards.count;
  shape->frame_size = shape->output_at + (size_t)type->count[HDEVS_ROLE_ANALOG_OUT];

  shape->frame_offset = sizeof(hd_atom) + (size_t)shape->timer_count * sizeof(hd_time);
  shape->condition_offset = shape->frame_offset + shape->frame_size * sizeof(double);
  shape->queue_offset = shape->condition_offset + type->conditions.count * sizeof(hd_truth);
  shape->data_offset =
      shape->queue_offset + (size_t)type->count[HDEVS_ROLE_QUEUE] * sizeof(hd_queue);
  shape->random_offset = shape->data_offset + ((type->behavior.data_bytes + 7) & ~(size_t)7);
  shape->bytes = shape->random_offset + sizeof(hdevs_random);
}

static void finish_atomic(hd_shape *shape) {
  hdevs_type *type = &shape->type;
  size_t states = (size_t)type->count[HDEVS_ROLE_STATE];
  size_t inputs = (size_t)type->count[HDEVS_ROLE_ANALOG_IN];
  require(shape, !states || type->behavior.derivatives, "has states but no `derivatives`");
  require(shape,
          type->behavior.data_bytes <= INT32_MAX && type->behavior.scratch_count <= INT32_MAX,
          "asks for too much data or scratch");
  list_all_reads(shape);
  hd_output *outputs = table(shape, (size_t)type->count[HDEVS_ROLE_ANALOG_OUT], sizeof *outputs);
  shape->outputs = outputs;
  shape->state_reads = table(shape, states, sizeof *shape->state_reads);
  shape->input_in_derivatives = table(shape, inputs, sizeof(bool));
  if (!sound(shape)) return;
  list_outputs(shape, outputs);
  apply_declared_reads(shape, outputs);
  finish_guards(shape);
  finish_timers(shape);
  if (!sound(shape)) return;
  mark_what_derivatives_read(shape);
  classify_outputs(shape, outputs);
  shape->has_equations |= states || shape->has_equation_guards;
  shape->analog = shape->has_equations || inputs || type->guards.count || type->conditions.count;
  lay_out(shape);
}

void hd_shape_finish(hd_shape *shape) {
  if (!sound(shape)) return;
  shape->event_in = list_event_ports(shape, HDEVS_ROLE_EVENT_IN);
  shape->event_out = list_event_ports(shape, HDEVS_ROLE_EVENT_OUT);
  if (!hd_shape_coupled(shape)) finish_atomic(shape);
}
