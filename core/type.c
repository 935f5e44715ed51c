/* The life of a type, and reading it. Adding members is in members.c. */
#include "core/type.h"

#include <string.h>

void hd_type_init(hdevs_type *type, const hdevs_library *library, const hdevs_type_def *def) {
  const hdevs_allocator *allocator = &library->def.allocator;
  *type = (hdevs_type){.def = *def, .arena = {.allocator = allocator}};
  hd_failure_init(&type->failure, allocator);
  const char *name = hd_arena_text(&type->arena, def->name, strlen(def->name));
  const char *doc = def->doc ? hd_arena_text(&type->arena, def->doc, strlen(def->doc)) : "";
  type->info = (hdevs_type_info){.name = name ? name : "",
                                 .doc = doc ? doc : "",
                                 .place = def->place,
                                 .kind = def->compose ? HDEVS_COUPLED : def->kind,
                                 .library = library,
                                 .generic = def->specialize != NULL};
  type->def.name = type->info.name;
  type->def.doc = type->info.doc;
  type->def.behavior = NULL;
  if (!name || !doc) hdevs_type_fail(type, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  if (def->behavior) hdevs_set_behavior(type, def->behavior);
}

void hd_type_free(hdevs_type *type) {
  const hdevs_allocator *allocator = type->arena.allocator;
  hd_release_kept(allocator, &type->kept);
  void *arrays[] = {type->named.items,          type->names.slots,         type->param_values.items,
                    type->timers.items,         type->guards.items,        type->conditions.items,
                    type->declared_reads.items, type->stepwise_needs.items};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) hd_free(allocator, arrays[i]);
  for (int role = 0; role < HD_ROLE_COUNT; role++) hd_free(allocator, type->by_role[role].items);
  hd_failure_free(&type->failure);
  hd_arena_free(&type->arena);
}

static void *duplicate(hdevs_type *copy, const void *items, size_t count, size_t item_size) {
  if (!count) return NULL;
  void *block = hd_allocate(copy->arena.allocator, count, item_size);
  if (!block) hdevs_type_fail(copy, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  return block ? memcpy(block, items, count * item_size) : NULL;
}

#define DETACH(copy, array)                                                                        \
  ((array).capacity = (array).count,                                                               \
   (array).items = duplicate(copy, (array).items, (array).count, sizeof *(array).items))

void hd_type_copy(hdevs_type *copy, const hdevs_type *original) {
  *copy = *original;
  copy->original = original;
  copy->info.generic = false;
  copy->arena = (hd_arena){.allocator = original->arena.allocator};
  copy->kept = (hd_kept_list){0};
  hd_failure_init(&copy->failure, copy->arena.allocator);
  copy->names.slots =
      duplicate(copy, copy->names.slots, copy->names.capacity, sizeof *copy->names.slots);
  DETACH(copy, copy->named);
  for (int role = 0; role < HD_ROLE_COUNT; role++) DETACH(copy, copy->by_role[role]);
  DETACH(copy, copy->param_values);
  DETACH(copy, copy->timers);
  DETACH(copy, copy->guards);
  DETACH(copy, copy->conditions);
  DETACH(copy, copy->declared_reads);
  DETACH(copy, copy->stepwise_needs);
}

void hdevs_set_behavior(hdevs_type *type, const hdevs_behavior_def *def) {
  if (type && !hd_read_def(&type->behavior, sizeof type->behavior, def))
    hdevs_type_fail(type, HDEVS_ERROR_USAGE, NULL, "the behavior of %s has a wrong size",
                    type->info.name);
}

void hdevs_type_fail(hdevs_type *type, hdevs_status status, const hdevs_place *place,
                     const char *format, ...) {
  if (!type || type->failure.error.status) return;
  va_list arguments;
  va_start(arguments, format);
  hd_failure_vset(&type->failure, status ? status : HDEVS_ERROR_MODEL, place, format, arguments);
  va_end(arguments);
}

void *hdevs_type_allocate(hdevs_type *type, size_t bytes) {
  void *block = type ? hd_arena_allocate(&type->arena, bytes, 1) : NULL;
  if (!block) hdevs_type_fail(type, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  return block;
}

bool hdevs_type_keep(hdevs_type *type, void *resource, void (*release)(void *resource)) {
  if (!type && release) release(resource);
  if (type && hd_keep(type->arena.allocator, &type->kept, (hd_kept){resource, release}))
    return true;
  hdevs_type_fail(type, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  return false;
}

hdevs_param_form hd_value_form(const hdevs_value *value) {
  if (value->list) return HDEVS_LIST;
  return value->text ? HDEVS_TEXT : HDEVS_NUMBER;
}

bool hd_value_copy(hd_arena *arena, hdevs_value *copy, const hdevs_value *value) {
  *copy = (hdevs_value){.number = value->number};
  if (value->list) {
    copy->count = value->count;
    copy->number = (double)value->count;
    copy->list = hd_arena_copy(arena, value->list, value->count, sizeof *value->list);
    return copy->list != NULL;
  }
  if (!value->text) return true;
  copy->number = (double)strlen(value->text);
  copy->text = hd_arena_text(arena, value->text, strlen(value->text));
  if (value->origin) copy->origin = hd_arena_text(arena, value->origin, strlen(value->origin));
  return copy->text && (copy->origin || !value->origin);
}

const hdevs_value *hdevs_type_param(const hdevs_type *type, int index) {
  return type && (size_t)index < type->param_values.count ? &type->param_values.items[index] : NULL;
}

const hdevs_type_info *hdevs_type_about(const hdevs_type *type) {
  return type ? &type->info : NULL;
}

const hdevs_member_info *hdevs_type_member(const hdevs_type *type, size_t index) {
  return type && index < type->named.count ? &type->named.items[index]->info : NULL;
}

const hd_member *hd_type_find(const hdevs_type *type, const char *name, size_t length,
                              unsigned roles) {
  uint64_t hash = hd_hash_name(name, length);
  const hd_member *found = NULL;
  size_t probe = 0;
  for (int32_t at; (at = hd_lookup_next(&type->names, hash, &probe)) >= 0;) {
    const hd_member *member = type->named.items[at];
    if (!(roles & HD_ROLE(member->info.role)) || strncmp(member->info.name, name, length) != 0 ||
        member->info.name[length])
      continue;
    if (member->info.role != HDEVS_ROLE_ANALOG_OUT) return member;
    found = member;
  }
  return found;
}

void hd_type_offer_names(const hdevs_type *type, unsigned roles, hd_nearest *nearest) {
  for (size_t i = 0; i < type->named.count; i++)
    if (roles & HD_ROLE(type->named.items[i]->info.role))
      hd_nearest_offer(nearest, type->named.items[i]->info.name);
}

const hd_member *hd_type_element(const hdevs_type *type, hdevs_role role, int index) {
  if ((unsigned)role >= HD_ROLE_COUNT || index < 0 || index >= type->count[role]) return NULL;
  const hd_member_list *members = &type->by_role[role];
  size_t low = 0, high = members->count;
  while (high - low > 1) {
    size_t middle = (low + high) / 2;
    if (members->items[middle]->info.first <= index) {
      low = middle;
    } else {
      high = middle;
    }
  }
  return members->items[low];
}

void hd_add_element_name(hd_text *text, const hdevs_type *type, hdevs_role role, int index) {
  const hd_member *member = hd_type_element(type, role, index);
  if (!member || !member->info.name) return;
  hd_text_write(text, member->info.name, strlen(member->info.name));
  if (member->info.array) hd_text_add(text, "[%d]", index - member->info.first + 1);
}
