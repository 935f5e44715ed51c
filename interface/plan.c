/* Finds, once for each model, the guards that need searching and what each of them reads. */
#include "interface/watch.h"

/* Beyond this a guard works out its whole island, which keeps the lists linear in size. */
enum { LARGEST_CONE = 256 };

typedef struct planner {
  hdevs_model *model;
  hd_analog_plan *plan;
  hd_cone cone;
  bool *enclosed; /* by output */
  int32_t island;
  hd_span all_states, all_outputs;
  bool has_all;
} planner;

static bool reads_enclosed(const planner *p, int32_t atom, const hdevs_slot *reads) {
  for (; *reads; reads++) {
    if (hd_slot_kind(*reads) != HD_SLOT_INPUT || hd_slot_stepwise(*reads)) continue;
    const hd_output_plan *source = hd_moving_source(p->model, atom, hd_slot_index(*reads));
    if (source && !p->enclosed[source - p->model->output_plans]) return false;
  }
  return true;
}

static void mark_enclosed_outputs(const planner *p) {
  const hdevs_model *model = p->model;
  hd_span outputs = model->islands[p->island].outputs;
  for (uint32_t i = 0; i < outputs.count; i++) {
    hd_source output = model->island_outputs[outputs.first + i];
    const hd_output *definition = &model->atoms[output.atom].shape->outputs[output.index];
    p->enclosed[model->atoms[output.atom].first_output + output.index] =
        (definition->source || definition->enclose) &&
        reads_enclosed(p, output.atom, definition->reads);
  }
}

/* Follows outputs that only pass a slot on. False if the way leads to a function. */
static bool resolve_operand(const hdevs_model *model, int32_t atom, hdevs_slot slot,
                            hd_operand *operand) {
  *operand = (hd_operand){HD_ZERO, 0, 0};
  if (!slot) return true;
  while (hd_slot_kind(slot) == HD_SLOT_INPUT &&
         hd_moving_source(model, atom, hd_slot_index(slot))) {
    hd_source source = hd_input_source(model, atom, hd_slot_index(slot));
    atom = source.atom;
    slot = model->atoms[atom].shape->outputs[source.index].source;
    if (!slot) return false;
  }
  const hd_atom_plan *plan = &model->atoms[atom];
  if (hd_slot_kind(slot) == HD_SLOT_TIME) {
    operand->kind = HD_OF_TIME;
  } else if (hd_slot_kind(slot) == HD_SLOT_STATE) {
    *operand =
        (hd_operand){HD_OF_STATE, atom, (uint32_t)(plan->state_offset + hd_slot_index(slot))};
  } else {
    *operand = (hd_operand){HD_FIXED, atom, (uint32_t)hd_slot_offset(plan->shape, slot)};
  }
  return true;
}

static bool keep_list(const planner *p, const hd_indices *list, hd_span *span) {
  hd_indices *cones = &p->plan->cones;
  *span = (hd_span){(uint32_t)cones->count, (uint32_t)list->count};
  size_t needed = cones->count + list->count + 1;
  if (needed > INT32_MAX || !HD_RESERVE(p->model->allocator, *cones, needed)) return false;
  for (size_t i = 0; i < list->count; i++) cones->items[cones->count++] = list->items[i];
  return true;
}

static bool list_everything(planner *p) {
  const hdevs_model *model = p->model;
  const hd_island_plan *island = &model->islands[p->island];
  hd_cone *cone = &p->cone;
  cone->states.count = cone->outputs.count = 0;
  for (int32_t i = 0; i < island->state_count; i++)
    if (!HD_PUSH(model->allocator, cone->states, i)) return false;
  for (uint32_t i = 0; i < island->outputs.count; i++) {
    hd_source output = model->island_outputs[island->outputs.first + i];
    if (model->output_plans[model->atoms[output.atom].first_output + output.index].moves &&
        !HD_PUSH(model->allocator, cone->outputs, (int32_t)i))
      return false;
  }
  p->has_all = true;
  return keep_list(p, &cone->states, &p->all_states) &&
         keep_list(p, &cone->outputs, &p->all_outputs);
}

static bool plan_guard(planner *p, int32_t atom, int32_t index) {
  const hdevs_model *model = p->model;
  const hdevs_guard_def *def = &model->atoms[atom].shape->type.guards.items[index];
  if (!hd_cone_collect(model, &p->cone, atom, def->reads, LARGEST_CONE)) return false;
  if (!p->cone.moves) return true;
  hd_guard_plan guard = {.def = def, .atom = atom, .index = index};
  guard.direct = def->left && resolve_operand(model, atom, def->left, &guard.left) &&
                 resolve_operand(model, atom, def->right, &guard.right);
  guard.enclosed = (def->left || def->enclose) && reads_enclosed(p, atom, def->reads);
  if (p->cone.cut) {
    if (!p->has_all && !list_everything(p)) return false;
    guard.states = p->all_states;
    guard.outputs = p->all_outputs;
  } else if (!keep_list(p, &p->cone.states, &guard.states) ||
             !keep_list(p, &p->cone.outputs, &guard.outputs)) {
    return false;
  }
  return HD_PUSH(model->allocator, p->plan->guards, guard);
}

static bool plan_island(planner *p) {
  hdevs_model *model = p->model;
  hd_span members = model->islands[p->island].members;
  uint32_t first = (uint32_t)p->plan->guards.count;
  p->has_all = false;
  mark_enclosed_outputs(p);
  for (uint32_t m = 0; m < members.count; m++) {
    int32_t atom = model->island_members[members.first + m];
    for (size_t g = 0; g < model->atoms[atom].shape->type.guards.count; g++)
      if (!plan_guard(p, atom, (int32_t)g)) return false;
  }
  p->plan->island_guards[p->island] = (hd_span){first, (uint32_t)p->plan->guards.count - first};
  return hd_island_pattern(model, &p->cone, p->island, &p->plan->patterns[p->island]);
}

bool hd_analog_plan_create(hdevs_model *model) {
  hd_analog_plan *plan = model->analog = hd_model_table(model, 1, sizeof *plan);
  if (!plan) return false;
  plan->island_guards = hd_model_table(model, model->info.islands, sizeof(hd_span));
  plan->patterns = hd_model_table(model, model->info.islands, sizeof(hd_pattern *));
  planner p = {.model = model,
               .plan = plan,
               .enclosed = hd_allocate(model->allocator, model->output_count, sizeof(bool))};
  bool sound =
      hd_cone_create(model, &p.cone) && p.enclosed && plan->island_guards && plan->patterns;
  for (; sound && (size_t)p.island < model->info.islands; p.island++) sound = plan_island(&p);
  hd_cone_destroy(model, &p.cone);
  hd_free(model->allocator, p.enclosed);
  return (sound && hd_plan_run_ahead(model)) || hd_model_no_memory(model);
}

void hd_analog_plan_free(hdevs_model *model) {
  if (!model->analog) return;
  hd_free(model->allocator, model->analog->guards.items);
  hd_free(model->allocator, model->analog->cones.items);
}
