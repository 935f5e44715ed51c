/* Divides the atoms into islands, and orders the analog outputs within each. */
#include "core/model.h"

static const hd_output *definition_of(const hdevs_model *model, hd_source output) {
  return &model->atoms[output.atom].shape->outputs[output.index];
}

static hd_output_plan *plan_of(const hdevs_model *model, hd_source output) {
  return &model->output_plans[model->atoms[output.atom].first_output + output.index];
}

static bool joins(const hdevs_model *model, hd_source source) {
  return source.atom >= 0 && !definition_of(model, source)->held;
}

/* ---- Islands. Until they are numbered, `island` links an atom to an earlier one of its set. ----
 */

static int32_t root_of(hd_atom_plan *atoms, int32_t atom) {
  while (atoms[atom].island != atom) atom = atoms[atom].island = atoms[atoms[atom].island].island;
  return atom;
}

static void number_islands(hdevs_model *model) {
  hd_atom_plan *atoms = model->atoms;
  for (int32_t a = 0; a < model->atom_count; a++) atoms[a].island = atoms[a].shape->analog ? a : -1;
  for (int32_t a = 0; a < model->atom_count; a++)
    for (int i = 0; i < atoms[a].shape->type.count[HDEVS_ROLE_ANALOG_IN]; i++) {
      hd_source source = hd_input_source(model, a, i);
      if (!joins(model, source)) continue;
      int32_t one = root_of(atoms, a), other = root_of(atoms, source.atom);
      atoms[one > other ? one : other].island = one > other ? other : one;
    }
  for (int32_t a = 0; a < model->atom_count; a++) {
    int32_t link = atoms[a].island;
    if (link >= 0)
      atoms[a].island = link == a ? (int32_t)model->info.islands++ : atoms[link].island;
  }
}

static bool list_members(hdevs_model *model) {
  model->islands = hd_model_table(model, model->info.islands, sizeof *model->islands);
  if (!model->islands) return false;
  for (int32_t a = 0; a < model->atom_count; a++)
    if (model->atoms[a].island >= 0) model->islands[model->atoms[a].island].members.count++;
  uint32_t total = 0;
  for (size_t i = 0; i < model->info.islands; i++) {
    uint32_t count = model->islands[i].members.count;
    model->islands[i].members = (hd_span){total, 0};
    total += count;
  }
  model->island_members = hd_model_table(model, total, sizeof(int32_t));
  if (!model->island_members) return false;
  for (int32_t a = 0; a < model->atom_count; a++) {
    hd_atom_plan *atom = &model->atoms[a];
    if (atom->island < 0) continue;
    hd_island_plan *island = &model->islands[atom->island];
    model->island_members[island->members.first + island->members.count++] = a;
    atom->state_offset = island->state_count;
    atom->input_offset = island->input_count;
    island->state_count += atom->shape->type.count[HDEVS_ROLE_STATE];
    island->input_count += atom->shape->type.count[HDEVS_ROLE_ANALOG_IN];
  }
  return true;
}

/* ---- The order of outputs: depth first, each after those it reads. ---- */

enum { UNVISITED = -1, OPEN = -2 };

typedef struct visit {
  hd_source output;
  const hdevs_slot *next;
} visit;
typedef HD_ARRAY(visit) visit_stack;

static const hdevs_place *place_of_connection(const hdevs_model *model, int32_t atom, int input) {
  for (size_t i = 0; i < model->connections.count; i++) {
    hd_port to = model->connections.items[i].to;
    if (to.node == model->atoms[atom].node && to.role == HDEVS_ROLE_ANALOG_IN && to.index == input)
      return model->connections.items[i].place;
  }
  return NULL;
}

static void add_output_path(hd_text *text, const hdevs_model *model, hd_source output) {
  bool from_host = output.atom >= model->declared_atoms;
  hd_add_port_path(text, model,
                   from_host
                       ? (hd_port){0, HDEVS_ROLE_ANALOG_IN, output.atom - model->declared_atoms}
                       : (hd_port){model->atoms[output.atom].node, HDEVS_ROLE_ANALOG_OUT,
                                   (int32_t)output.index});
}

static bool refuse_loop(hdevs_model *model, const visit_stack *stack, hd_source closing,
                        int input) {
  hd_text why = {.allocator = model->allocator};
  hd_text_add(&why, "these analog outputs depend on one another in a cycle with no state in it: ");
  add_output_path(&why, model, closing);
  for (size_t i = stack->count; i-- > 0;) {
    hd_text_add(&why, " -> ");
    add_output_path(&why, model, stack->items[i].output);
    if (plan_of(model, stack->items[i].output) == plan_of(model, closing)) break;
  }
  hd_text_add(&why, "; break it with a state, or solve it by hand");
  int32_t reader = stack->items[stack->count - 1].output.atom;
  return hd_model_fail_with(model, place_of_connection(model, reader, input), &why);
}

static bool reads_motion(const hdevs_model *model, hd_source output) {
  for (const hdevs_slot *slot = definition_of(model, output)->reads; *slot; slot++) {
    if (hd_slot_stepwise(*slot) || hd_slot_kind(*slot) >= HD_SLOT_VAR) continue;
    if (hd_slot_kind(*slot) != HD_SLOT_INPUT) return true;
    hd_source source = hd_input_source(model, output.atom, hd_slot_index(*slot));
    if (source.atom >= 0 && plan_of(model, source)->moves) return true;
  }
  return false;
}

static bool open_output(hdevs_model *model, visit_stack *stack, hd_source output) {
  if (!joins(model, output) || plan_of(model, output)->position != UNVISITED) return true;
  plan_of(model, output)->position = OPEN;
  return HD_PUSH(model->allocator, *stack, (visit){output, definition_of(model, output)->reads}) ||
         hd_model_no_memory(model);
}

static bool order_from(hdevs_model *model, hd_island_plan *island, visit_stack *stack,
                       hd_source start) {
  bool sound = open_output(model, stack, start);
  while (sound && stack->count) {
    visit *top = &stack->items[stack->count - 1];
    hdevs_slot slot = *top->next++;
    if (!slot) {
      *plan_of(model, top->output) =
          (hd_output_plan){(int32_t)island->outputs.count, reads_motion(model, top->output), false};
      model->island_outputs[island->outputs.first + island->outputs.count++] = top->output;
      stack->count--;
    } else if (hd_slot_kind(slot) == HD_SLOT_INPUT) {
      hd_source source = hd_input_source(model, top->output.atom, hd_slot_index(slot));
      bool closes = source.atom >= 0 && plan_of(model, source)->position == OPEN;
      sound = closes ? refuse_loop(model, stack, source, hd_slot_index(slot))
                     : open_output(model, stack, source);
    }
  }
  return sound;
}

static bool order_outputs(hdevs_model *model) {
  model->output_plans = hd_model_table(model, model->output_count, sizeof(hd_output_plan));
  model->island_outputs = hd_model_table(model, model->output_count, sizeof(hd_source));
  if (!model->output_plans || !model->island_outputs) return false;
  for (uint32_t i = 0; i < model->output_count; i++) model->output_plans[i].position = UNVISITED;
  visit_stack stack = {0};
  bool sound = true;
  uint32_t total = 0;
  for (size_t i = 0; sound && i < model->info.islands; i++) {
    hd_island_plan *island = &model->islands[i];
    island->outputs.first = total;
    for (uint32_t m = 0; sound && m < island->members.count; m++) {
      int32_t atom = model->island_members[island->members.first + m];
      int count = model->atoms[atom].shape->type.count[HDEVS_ROLE_ANALOG_OUT];
      for (int k = 0; sound && k < count; k++)
        sound = order_from(model, island, &stack, (hd_source){atom, (uint32_t)k});
    }
    total += island->outputs.count;
  }
  hd_free(model->allocator, stack.items);
  return sound;
}

/* ---- What the derivatives depend on: only a change there restarts a solver. ---- */

static void mark_input(const hdevs_model *model, bool *drives, int32_t atom, int input) {
  drives[model->atoms[atom].first_input + (uint32_t)input] = true;
  hd_source source = hd_input_source(model, atom, input);
  if (joins(model, source))
    plan_of(model, source)->drives = model->atoms[source.atom].drives = true;
}

static bool mark_drivers(hdevs_model *model) {
  bool *drives = hd_allocate_zeroed(model->allocator, model->input_count, sizeof *drives);
  if (!drives) return hd_model_no_memory(model);
  for (int32_t a = 0; a < model->atom_count; a++) {
    const hd_shape *shape = model->atoms[a].shape;
    model->atoms[a].drives |= shape->type.count[HDEVS_ROLE_STATE] > 0;
    for (int i = 0; i < shape->type.count[HDEVS_ROLE_ANALOG_IN]; i++)
      if (shape->input_in_derivatives[i]) mark_input(model, drives, a, i);
  }
  for (size_t i = 0; i < model->info.islands; i++)
    for (uint32_t k = model->islands[i].outputs.count; k-- > 0;) {
      hd_source output = model->island_outputs[model->islands[i].outputs.first + k];
      if (!plan_of(model, output)->drives) continue;
      for (const hdevs_slot *slot = definition_of(model, output)->reads; *slot; slot++)
        if (hd_slot_kind(*slot) == HD_SLOT_INPUT)
          mark_input(model, drives, output.atom, hd_slot_index(*slot));
    }
  for (uint32_t i = 0; i < model->feed_start[model->output_count]; i++) {
    hd_feed *feed = &model->feeds[i];
    feed->drives = drives[model->atoms[feed->atom].first_input + (uint32_t)feed->input];
  }
  hd_free(model->allocator, drives);
  return true;
}

static bool check_stepwise_inputs(hdevs_model *model) {
  for (int32_t a = 0; a < model->declared_atoms; a++) {
    const hdevs_type *type = &model->atoms[a].shape->type;
    for (size_t i = 0; i < type->stepwise_needs.count; i++) {
      hd_stepwise_need need = type->stepwise_needs.items[i];
      hd_source source = hd_input_source(model, a, need.input);
      /* Whether an input from the host has a slope is the host's choice. */
      if (source.atom < 0 || source.atom >= model->declared_atoms || !plan_of(model, source)->moves)
        continue;
      hd_text why = {.allocator = model->allocator};
      hd_add_port_path(&why, model,
                       (hd_port){model->atoms[a].node, HDEVS_ROLE_ANALOG_IN, need.input});
      hd_text_add(&why, " is fed by ");
      add_output_path(&why, model, source);
      hd_text_add(&why, ", which changes continuously: %s", need.reason);
      return hd_model_fail_with(model, need.place, &why);
    }
  }
  return true;
}

bool hd_form_islands(hdevs_model *model) {
  number_islands(model);
  return list_members(model) && order_outputs(model) && mark_drivers(model) &&
         check_stepwise_inputs(model);
}
