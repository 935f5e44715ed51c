/* Making a model: the passes in order, and reading its structure. */
#include "core/analog.h"
#include "core/builder.h"

#include <string.h>

bool hd_model_fail(hdevs_model *model, hdevs_status status, const hdevs_place *place,
                   const char *format, ...) {
  if (model->failure.error.status) return false;
  va_list arguments;
  va_start(arguments, format);
  hd_failure_vset(&model->failure, status, place, format, arguments);
  va_end(arguments);
  return false;
}

bool hd_model_no_memory(hdevs_model *model) {
  return hd_model_fail(model, HDEVS_ERROR_MEMORY, NULL, "out of memory while building the model");
}

bool hd_model_fail_with(hdevs_model *model, const hdevs_place *place, hd_text *message) {
  if (message->failed) hd_model_no_memory(model);
  hd_model_fail(model, HDEVS_ERROR_MODEL, place, "%s", hd_text_string(message));
  hd_text_free(message);
  return false;
}

void *hd_model_table(hdevs_model *model, size_t count, size_t item_size) {
  void *table = hd_arena_allocate(&model->arena, count, item_size);
  if (!table) hd_model_no_memory(model);
  return table;
}

static void free_shape(const hdevs_allocator *allocator, hd_shape *shape) {
  hd_type_free(&shape->type);
  hd_free(allocator, shape);
}

bool hd_model_adopt_shape(hdevs_model *model, hd_shape *shape) {
  if (HD_PUSH(model->allocator, model->shapes, shape)) return true;
  free_shape(model->allocator, shape);
  return hd_model_no_memory(model);
}

static bool add_atom(hdevs_model *model, int32_t atom, int32_t node, const hd_shape *shape) {
  const hdevs_type *type = &shape->type;
  model->atoms[atom] = (hd_atom_plan){.shape = shape, .node = node};
  model->atom_bytes += shape->bytes;
  size_t shadow =
      (shape->scratch_at - shape->state_at) * sizeof(double) + type->behavior.data_bytes;
  if (shape->has_equations && shadow > model->largest_shadow) model->largest_shadow = shadow;
  model->info.has_clock |= shape->timer_count || type->behavior.message;
  model->info.conditions += type->conditions.count;
  model->info.states += (size_t)type->count[HDEVS_ROLE_STATE];
  return model->info.states <= HDEVS_MAX_ELEMENTS ||
         hd_model_fail(model, HDEVS_ERROR_LIMIT, model->nodes.items[node].place,
                       "the model has more than the limit of %d states", HDEVS_MAX_ELEMENTS);
}

static bool list_atoms(hdevs_model *model) {
  hd_node *nodes = model->nodes.items;
  const int *top_count = nodes[0].shape->type.count;
  model->declared_atoms = nodes[0].atom_count;
  model->atom_count = model->declared_atoms + top_count[HDEVS_ROLE_ANALOG_IN];
  model->info.has_clock = top_count[HDEVS_ROLE_ANALOG_IN] || top_count[HDEVS_ROLE_EVENT_IN];
  model->atoms = hd_model_table(model, (size_t)model->atom_count, sizeof *model->atoms);
  if (!model->atoms) return false;
  for (int32_t i = 0; i < (int32_t)model->nodes.count; i++) {
    if (i) nodes[i].first_atom += nodes[nodes[i].parent].first_atom;
    if (!hd_shape_coupled(nodes[i].shape) &&
        !add_atom(model, nodes[i].first_atom, i, nodes[i].shape))
      return false;
  }
  if (model->atom_count == model->declared_atoms) return true;
  const hd_shape *host_input = hd_host_input_shape(model);
  for (int32_t a = model->declared_atoms; host_input && a < model->atom_count; a++)
    add_atom(model, a, 0, host_input);
  return host_input != NULL;
}

static bool build(hdevs_model *model, const hdevs_model_def *def) {
  hdevs_model_def ours;
  if (!hd_read_def(&ours, sizeof ours, def))
    return hd_model_fail(model, HDEVS_ERROR_USAGE, NULL, "the model's definition has a wrong size");
  model->seed = ours.seed;
  model->replication = ours.replication ? ours.replication : 1;
  model->open_inputs = ours.open_inputs;
  return hd_store_settings(&model->settings, &model->arena, ours.settings, ours.setting_count,
                           &model->failure) &&
         hd_build_tree(model) && list_atoms(model) && hd_route_events(model) &&
         hd_wire_analog(model) && hd_form_islands(model) && hd_analog_plan_create(model);
}

hdevs_status hdevs_model_create(const hdevs_type *top, const hdevs_model_def *def,
                                hdevs_model **model) {
  static const hdevs_allocator standard = {0};
  if (!model) return HDEVS_ERROR_USAGE;
  const hdevs_allocator *allocator = top ? &top->info.library->def.allocator : &standard;
  hdevs_model *made = *model = hd_allocate_zeroed(allocator, 1, sizeof **model);
  if (!made) return HDEVS_ERROR_MEMORY;
  made->allocator = made->arena.allocator = allocator;
  made->tag = (uint32_t)hd_mix((uintptr_t)made, (uintptr_t)top) | 1;
  hd_failure_init(&made->failure, allocator);
  if (!top)
    return hd_failure_set(&made->failure, HDEVS_ERROR_USAGE, NULL, "the top model's type is NULL");
  made->top = top->original ? top->original : top;
  made->info.library = top->info.library;
  made->built = build(made, def);
  made->info.components = made->nodes.count;
  made->info.connections = made->connections.count;
  return made->failure.error.status;
}

void hdevs_model_destroy(hdevs_model *model) {
  if (!model) return;
  const hdevs_allocator *allocator = model->allocator;
  hd_analog_plan_free(model);
  for (size_t i = 0; i < model->shapes.count; i++) free_shape(allocator, model->shapes.items[i]);
  void *arrays[] = {model->settings.items, model->shapes.items,      model->shape_lookup.slots,
                    model->nodes.items,    model->node_lookup.slots, model->params.items,
                    model->routes.items,   model->connections.items};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) hd_free(allocator, arrays[i]);
  hd_arena_free(&model->arena);
  hd_failure_free(&model->failure);
  hd_free(allocator, model);
}

const hdevs_error *hdevs_model_error(const hdevs_model *model) {
  return model ? &model->failure.error : hd_no_memory();
}

const hdevs_model_info *hdevs_model_about(const hdevs_model *model) {
  return model && model->built ? &model->info : NULL;
}

static const hd_node *node_at(const hdevs_model *model, size_t component) {
  return model && model->built && component < model->nodes.count ? &model->nodes.items[component]
                                                                 : NULL;
}

const hdevs_type *hdevs_component_type(const hdevs_model *model, size_t component) {
  const hd_node *node = node_at(model, component);
  return node ? &node->shape->type : NULL;
}

size_t hdevs_component_parent(const hdevs_model *model, size_t component) {
  const hd_node *node = node_at(model, component);
  return node ? (size_t)node->parent : 0;
}

size_t hdevs_component_priority(const hdevs_model *model, size_t component) {
  const hd_node *node = node_at(model, component);
  return node ? (size_t)node->first_atom : 0;
}

static hdevs_handle handle_of(const hdevs_model *model, hd_port port) {
  return (hdevs_handle){model->tag, port.node, (int32_t)port.role, port.index};
}

bool hdevs_model_connection(const hdevs_model *model, size_t index, size_t *owner,
                            hdevs_handle *from, hdevs_handle *to) {
  if (!model || !model->built || index >= model->connections.count) return false;
  const hd_connection *connection = &model->connections.items[index];
  if (owner) *owner = (size_t)connection->owner;
  if (from) *from = handle_of(model, connection->from);
  if (to) *to = handle_of(model, connection->to);
  return true;
}
