/* Select given as a function. The atoms in a coupled model have consecutive priorities, so its
 * imminent components can be read off the due set. */
#include "core/run.h"

/* The outermost coupled model strictly inside `above` that holds the atom and has a function. */
static int32_t outermost_chooser(const hdevs_model *model, uint32_t atom, int32_t above) {
  int32_t found = -1;
  for (int32_t node = model->atoms[atom].node; node != above;) {
    if (model->nodes.items[node].shape->type.def.select &&
        hd_shape_coupled(model->nodes.items[node].shape))
      found = node;
    node = node ? model->nodes.items[node].parent : -1;
  }
  return found;
}

static const hd_node *component_holding(const hdevs_model *model, uint32_t atom, int32_t owner) {
  const hd_node *node = &model->nodes.items[model->atoms[atom].node];
  while (node->parent != owner) node = &model->nodes.items[node->parent];
  return node;
}

/* Lists the imminent components, and the first due atom of each. */
static bool list_imminent(hdevs_run *run, int32_t owner, uint32_t first) {
  const hd_node *node = &run->model->nodes.items[owner];
  uint32_t end = (uint32_t)(node->first_atom + node->atom_count);
  run->imminent.count = run->round.count = 0;
  for (uint32_t atom = first; atom < end;) {
    const hd_node *component = component_holding(run->model, atom, owner);
    if (!HD_PUSH(run->allocator, run->imminent, component->ordinal) ||
        !HD_PUSH(run->allocator, run->round, atom))
      return false;
    atom = hd_due_next(&run->due, (uint32_t)(component->first_atom + component->atom_count), end);
  }
  return true;
}

uint32_t hd_apply_select_functions(hdevs_run *run, uint32_t first) {
  const hdevs_model *model = run->model;
  for (int32_t owner = -1; (owner = outermost_chooser(model, first, owner)) >= 0;) {
    if (!list_imminent(run, owner, first)) {
      hd_fail_no_memory(run);
      break;
    }
    if (run->imminent.count < 2) continue;
    const hdevs_type *type = &model->nodes.items[owner].shape->type;
    size_t chosen =
        type->def.select(run->imminent.items, run->imminent.count, run->time, type->def.user);
    if (chosen >= run->imminent.count) {
      hd_fail(run, HDEVS_ERROR_VALUE, HD_OUTSIDE, type->info.place,
              "the Select function of %s chose position %zu among %zu imminent components",
              type->info.name, chosen, run->imminent.count);
      break;
    }
    first = run->round.items[chosen];
  }
  return first;
}
