/* The parameters of one instance, and the shape that they call for. */
#include "core/builder.h"

#include <math.h>
#include <string.h>

static const hd_member *param_of(const hdevs_type *type, size_t index) {
  return type->by_role[HDEVS_ROLE_PARAM].items[index];
}

static bool pass_on_failure(hdevs_builder *builder, const hdevs_type *type) {
  const hdevs_error *error = &type->failure.error;
  if (error->place) builder->place = error->place;
  hdevs_builder_fail(builder, error->status, "%s", error->message);
  return false;
}

static bool start_from_defaults(hdevs_builder *builder) {
  const hdevs_allocator *allocator = builder->model->allocator;
  const hdevs_type *type = builder->current.type;
  size_t count = type->param_values.count;
  if (!HD_RESERVE(allocator, builder->values, count + 1) ||
      !HD_RESERVE(allocator, builder->given, count + 1) ||
      !HD_RESERVE(allocator, builder->lists, count + 1))
    return hd_builder_no_memory(builder);
  builder->values.count = builder->given.count = builder->lists.count = count;
  for (size_t i = 0; i < count; i++) {
    const hdevs_value *value = &type->param_values.items[i];
    builder->values.items[i] = value->number;
    builder->given.items[i] = false;
    builder->lists.items[i] = hd_value_form(value) == HDEVS_NUMBER ? NULL : value;
  }
  return true;
}

static void apply_arguments_and_settings(hdevs_builder *builder) {
  const hd_child *child = &builder->current;
  for (uint32_t i = 0; i < child->argument_count; i++) {
    hd_argument argument = builder->arguments.items[child->first_argument + i];
    builder->values.items[argument.param] = argument.number;
    builder->lists.items[argument.param] = argument.value;
    builder->given.items[argument.param] = true;
  }
  for (size_t i = 0; i < builder->settings->count; i++) {
    hd_stored_setting *setting = &builder->settings->items[i];
    if (setting->key != child->key) continue;
    const hd_member *member = hd_type_find(child->type, setting->param, strlen(setting->param),
                                           HD_ROLE(HDEVS_ROLE_PARAM));
    if (!member || member->info.form != HDEVS_NUMBER) continue;
    builder->values.items[member->info.first] = setting->value;
    builder->given.items[member->info.first] = setting->used = true;
  }
}

static bool refuse_param(hdevs_builder *builder, const hd_member *param, const char *fault) {
  hd_text message = {.allocator = builder->model->allocator};
  hd_text_add(&message, "the parameter %s of ", param->info.name);
  hd_add_current_label(&message, builder);
  hd_text_add(&message, " %s", fault);
  builder->place =
      builder->frames.count || !param->info.place ? builder->current.place : param->info.place;
  return hd_builder_fail_with(builder, HDEVS_ERROR_MODEL, &message);
}

static bool work_out_params(hdevs_builder *builder) {
  const hdevs_type *type = builder->current.type;
  if (!start_from_defaults(builder)) return false;
  apply_arguments_and_settings(builder);
  for (size_t i = 0; i < builder->values.count; i++)
    if (param_of(type, i)->info.required && !builder->given.items[i])
      return refuse_param(builder, param_of(type, i), "has no default, and must be given a value");
  if (type->def.defaults)
    type->def.defaults(builder, builder->values.items, builder->given.items, type->def.user);
  for (size_t i = 0; i < builder->values.count && hd_builder_sound(builder); i++)
    if (isnan(builder->values.items[i]))
      return refuse_param(builder, param_of(type, i), "is not a number");
  return hd_builder_sound(builder);
}

static uint64_t hash_structural_values(const hdevs_builder *builder) {
  const hdevs_type *type = builder->current.type;
  uint64_t hash = (uintptr_t)type;
  for (size_t i = 0; i < builder->values.count; i++) {
    if (!param_of(type, i)->info.structural) continue;
    const hdevs_value *value = builder->lists.items[i];
    hash = hd_hash_bytes(hash, &builder->values.items[i], sizeof(double));
    if (value && value->list)
      hash = hd_hash_bytes(hash, value->list, value->count * sizeof(double));
    if (value && value->text) hash = hd_hash_bytes(hash, value->text, strlen(value->text));
  }
  return hd_mix(hash, 0);
}

static bool same_text(const char *a, const char *b) { return a && b ? strcmp(a, b) == 0 : a == b; }

static bool shape_fits(const hdevs_builder *builder, const hd_shape *shape) {
  if (shape->type.original != builder->current.type) return false;
  for (size_t i = 0; i < builder->values.count; i++) {
    if (!param_of(&shape->type, i)->info.structural) continue;
    const hdevs_value *had = &shape->type.param_values.items[i], *value = builder->lists.items[i];
    if (had->number != builder->values.items[i]) return false;
    if (!value) continue;
    if (!same_text(had->text, value->text) || !same_text(had->origin, value->origin)) return false;
    if (value->list && memcmp(had->list, value->list, value->count * sizeof(double)) != 0)
      return false;
  }
  return true;
}

static void fix_structural_values(const hdevs_builder *builder, hdevs_type *copy) {
  for (size_t i = 0; i < builder->values.count && !copy->failure.error.status; i++) {
    if (!param_of(copy, i)->info.structural) continue;
    hdevs_value number = {.number = builder->values.items[i]};
    const hdevs_value *value = builder->lists.items[i] ? builder->lists.items[i] : &number;
    if (!hd_value_copy(&copy->arena, &copy->param_values.items[i], value))
      hdevs_type_fail(copy, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  }
}

static const hd_shape *make_shape(hdevs_builder *builder, uint64_t hash) {
  hdevs_model *model = builder->building;
  hd_shape *shape = hd_allocate_zeroed(model->allocator, 1, sizeof *shape);
  if (shape) hd_type_copy(&shape->type, builder->current.type);
  if (!shape || !hd_model_adopt_shape(model, shape) ||
      !hd_lookup_add(model->allocator, &model->shape_lookup, hash, model->shapes.count - 1)) {
    hd_builder_no_memory(builder);
    return NULL;
  }
  hdevs_type *copy = &shape->type;
  fix_structural_values(builder, copy);
  if (copy->def.specialize && !copy->failure.error.status)
    copy->def.specialize(copy, copy->def.user);
  hd_shape_finish(shape);
  if (!copy->failure.error.status) return shape;
  pass_on_failure(builder, copy);
  return NULL;
}

const hd_shape *hd_instantiate(hdevs_builder *builder) {
  const hdevs_model *model = builder->model;
  if (builder->current.type->failure.error.status) {
    pass_on_failure(builder, builder->current.type);
    return NULL;
  }
  if (!work_out_params(builder)) return NULL;
  builder->place = builder->current.place;
  uint64_t hash = hash_structural_values(builder);
  size_t probe = 0;
  for (int32_t id; (id = hd_lookup_next(&model->shape_lookup, hash, &probe)) >= 0;)
    if (shape_fits(builder, model->shapes.items[id])) return model->shapes.items[id];
  if (builder->building) return make_shape(builder, hash);
  hdevs_builder_fail(builder, HDEVS_ERROR_STRUCTURE, "%s",
                     hdevs_status_meaning(HDEVS_ERROR_STRUCTURE));
  return NULL;
}
