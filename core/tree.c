/* The walk over the hierarchy; see builder.h. */
#include "core/builder.h"

#include <math.h>
#include <string.h>

static bool store_setting(hd_setting_list *list, hd_arena *arena, hdevs_setting setting) {
  const char *path = hd_arena_text(arena, setting.path, strlen(setting.path));
  if (!path) return false;
  hd_stored_setting stored = {.path = path, .param = path, .value = setting.value};
  size_t length;
  int64_t index;
  for (const char *end; (end = hd_parse_name(stored.param, &length, &index)) && *end;) {
    stored.key = hd_child_key(stored.key, stored.param, length, index);
    stored.param = end + 1;
  }
  return HD_PUSH(arena->allocator, *list, stored);
}

bool hd_store_settings(hd_setting_list *list, hd_arena *arena, const hdevs_setting *settings,
                       size_t count, hd_failure *failure) {
  for (size_t i = 0; i < count; i++) {
    if (!settings || !settings[i].path || isnan(settings[i].value))
      return !hd_failure_set(failure, HDEVS_ERROR_USAGE, NULL,
                             "a setting needs a path and a number");
    if (!store_setting(list, arena, settings[i]))
      return !hd_failure_set(failure, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  }
  return true;
}

static bool keep_numbers(hdevs_builder *builder, const hd_numbers *numbers) {
  hd_numbers *params = builder->params;
  if (!numbers->count) return true;
  if (params->count + numbers->count > INT32_MAX ||
      !HD_RESERVE(builder->model->allocator, *params, params->count + numbers->count))
    return hd_builder_no_memory(builder);
  memcpy(params->items + params->count, numbers->items, numbers->count * sizeof(double));
  params->count += numbers->count;
  return true;
}

static bool make_node(hdevs_builder *builder, const hd_shape *shape) {
  hdevs_model *model = builder->building;
  const hd_child *child = &builder->current;
  hd_node node = {.shape = shape,
                  .name = child->name,
                  .key = child->key,
                  .place = child->place,
                  .atom_count = !hd_shape_coupled(shape),
                  .first_param = (uint32_t)model->params.count};
  if (builder->frames.count) {
    const hd_frame *frame = &builder->frames.items[builder->frames.count - 1];
    node.parent = frame->node;
    node.ordinal = (int32_t)(frame->next_child - 1 - frame->first_child);
    if (hd_find_child(model, node.parent, node.name.text, strlen(node.name.text),
                      node.name.index) >= 0) {
      hdevs_builder_fail(builder, HDEVS_ERROR_MODEL, "there are two components of this name");
      return false;
    }
    if (!hd_lookup_add(model->allocator, &model->node_lookup, node.key, model->nodes.count))
      return hd_builder_no_memory(builder);
  }
  model->has_select_functions |= shape->type.def.select != NULL;
  return HD_PUSH(model->allocator, model->nodes, node) || hd_builder_no_memory(builder);
}

static bool list_input_defaults(hdevs_builder *builder, const hdevs_type *type) {
  const hd_member_list *inputs = &type->by_role[HDEVS_ROLE_ANALOG_IN];
  builder->input_defaults.count = 0;
  for (size_t m = 0; m < inputs->count; m++)
    for (int i = 0; i < inputs->items[m]->info.count; i++)
      if (!HD_PUSH(builder->model->allocator, builder->input_defaults,
                   inputs->items[m]->info.value))
        return hd_builder_no_memory(builder);
  return true;
}

static bool compose(hdevs_builder *builder, const hd_shape *shape, int32_t node) {
  const hdevs_type *type = &shape->type;
  if (builder->frames.count == HDEVS_MAX_DEPTH) {
    hdevs_builder_fail(builder, HDEVS_ERROR_LIMIT,
                       "the hierarchy is deeper than the limit of %d levels; does %s contain "
                       "itself without end?",
                       HDEVS_MAX_DEPTH, type->info.name);
    return false;
  }
  hd_frame frame = {.node = node,
                    .first_child = builder->children.count,
                    .next_child = builder->children.count,
                    .first_argument = builder->arguments.count,
                    .first_link = builder->links.count,
                    .first_selection = builder->selections.count};
  if (!list_input_defaults(builder, type) ||
      !HD_PUSH(builder->model->allocator, builder->frames, frame))
    return hd_builder_no_memory(builder);
  builder->composing = shape;
  if (type->def.compose) type->def.compose(builder, builder->values.items, type->def.user);
  builder->composing = NULL;
  return hd_builder_sound(builder) && keep_numbers(builder, &builder->input_defaults);
}

static bool enter(hdevs_builder *builder, hd_child child) {
  builder->current = child;
  builder->place = child.place;
  builder->stream_ready = false;
  const hd_shape *shape = hd_instantiate(builder);
  if (!shape || (builder->building && !make_node(builder, shape))) return false;
  builder->fingerprint = hd_mix(builder->fingerprint ^ child.key, (uintptr_t)shape);
  int32_t node = (int32_t)builder->node_count++;
  return keep_numbers(builder, &builder->values) &&
         (!hd_shape_coupled(shape) || compose(builder, shape, node));
}

static bool walk(hdevs_builder *builder) {
  const hdevs_type *top = builder->model->top;
  bool sound = enter(
      builder, (hd_child){.name = {"", HDEVS_NO_INDEX}, .type = top, .place = top->info.place});
  while (sound && builder->frames.count) {
    hd_frame *frame = &builder->frames.items[builder->frames.count - 1];
    if (frame->next_child < builder->children.count) {
      hd_child *child = &builder->children.items[frame->next_child++];
      child->node = (int32_t)builder->node_count;
      sound = enter(builder, *child);
      continue;
    }
    sound = !builder->building || hd_couple(builder, frame);
    builder->children.count = frame->first_child;
    builder->arguments.count = frame->first_argument;
    builder->links.count = frame->first_link;
    builder->selections.count = frame->first_selection;
    builder->frames.count--;
  }
  return sound;
}

static bool check_settings_used(hdevs_builder *builder) {
  for (size_t i = 0; i < builder->settings->count; i++) {
    const hd_stored_setting *setting = &builder->settings->items[i];
    if (setting->used) continue;
    char why[512];
    hdevs_handle handle;
    size_t count;
    if (hdevs_find(builder->model, setting->path, &handle, &count, why, sizeof why) == HDEVS_OK)
      hd_format(why, sizeof why, "it is not a parameter that holds a number");
    return !hd_failure_set(builder->failure, HDEVS_ERROR_MODEL, NULL, "cannot set %s: %s",
                           setting->path, why);
  }
  return true;
}

static void free_builder(hdevs_builder *builder) {
  void *arrays[] = {builder->frames.items, builder->children.items,       builder->arguments.items,
                    builder->links.items,  builder->selections.items,     builder->values.items,
                    builder->given.items,  builder->input_defaults.items, builder->lists.items};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
    hd_free(builder->model->allocator, arrays[i]);
  hd_arena_free(&builder->scratch);
}

bool hd_build_tree(hdevs_model *model) {
  hdevs_builder builder = {.model = model,
                           .building = model,
                           .failure = &model->failure,
                           .names = &model->arena,
                           .scratch = {.allocator = model->allocator},
                           .seed = model->seed,
                           .replication = model->replication,
                           .settings = &model->settings,
                           .params = &model->params};
  /* With the tree whole, paths can be looked up. */
  model->built = walk(&builder);
  bool sound = model->built && check_settings_used(&builder);
  model->fingerprint = builder.fingerprint;
  model->draws = builder.draws;
  free_builder(&builder);
  return sound;
}

bool hd_replay(const hdevs_model *model, const hdevs_setting *settings, size_t setting_count,
               uint64_t seed, uint64_t replication, hd_numbers *params, hd_failure *failure) {
  hd_setting_list all = {0};
  hdevs_builder builder = {.model = model,
                           .failure = failure,
                           .scratch = {.allocator = model->allocator},
                           .seed = seed,
                           .replication = replication,
                           .settings = &all,
                           .params = params};
  builder.names = &builder.scratch;
  params->count = 0;
  bool sound = true;
  for (size_t i = 0; sound && i < model->settings.count; i++)
    sound =
        HD_PUSH(model->allocator, all, model->settings.items[i]) || hd_builder_no_memory(&builder);
  sound = sound && hd_store_settings(&all, &builder.scratch, settings, setting_count, failure) &&
          walk(&builder);
  if (sound && builder.fingerprint != model->fingerprint)
    sound = !hd_failure_set(failure, HDEVS_ERROR_STRUCTURE, NULL, "%s",
                            hdevs_status_meaning(HDEVS_ERROR_STRUCTURE));
  sound = sound && check_settings_used(&builder);
  hd_free(model->allocator, all.items);
  free_builder(&builder);
  return sound;
}
