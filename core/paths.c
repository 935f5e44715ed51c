/* Paths and handles: from text to a member of a component, and back. */
#include "core/model.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

uint64_t hd_child_key(uint64_t parent_key, const char *name, size_t length, int64_t index) {
  return hd_mix(hd_hash_bytes(parent_key ^ HD_HASH_START, name, length), (uint64_t)index);
}

int32_t hd_find_child(const hdevs_model *model, int32_t parent, const char *name, size_t length,
                      int64_t index) {
  uint64_t key = hd_child_key(model->nodes.items[parent].key, name, length, index);
  size_t probe = 0;
  int32_t id;
  while ((id = hd_lookup_next(&model->node_lookup, key, &probe)) >= 0)
    if (model->nodes.items[id].key == key && model->nodes.items[id].parent == parent) break;
  return id;
}

const char *hd_parse_name(const char *text, size_t *length, int64_t *index) {
  *length = strcspn(text, ".[");
  *index = HDEVS_NO_INDEX;
  const char *at = text + *length;
  if (!*length) return NULL;
  if (*at != '[') return at;
  bool negative = *++at == '-';
  at += negative;
  size_t digits = strspn(at, "0123456789");
  if (!digits || digits > 18 || at[digits] != ']') return NULL;
  for (*index = 0; *at != ']'; at++) *index = 10 * *index + (*at - '0');
  if (negative) *index = -*index;
  return at[1] == '.' || !at[1] ? at + 1 : NULL;
}

void hd_add_name(hd_text *text, hdevs_name name) {
  hd_text_write(text, name.text, strlen(name.text));
  if (name.index != HDEVS_NO_INDEX) hd_text_add(text, "[%" PRId64 "]", name.index);
}

/* ---- Writing paths. They are built from the end, and need no memory but the caller's. ---- */

typedef struct backward {
  char *buffer;
  size_t capacity, end;
} backward;

static void prepend(backward *out, char letter) {
  if (--out->end < out->capacity) out->buffer[out->end] = letter;
}

static void prepend_name(backward *out, hdevs_name name) {
  if (name.index != HDEVS_NO_INDEX) {
    prepend(out, ']');
    uint64_t rest = (uint64_t)(name.index < 0 ? -name.index : name.index);
    do prepend(out, (char)('0' + rest % 10));
    while (rest /= 10);
    if (name.index < 0) prepend(out, '-');
    prepend(out, '[');
  }
  for (size_t i = strlen(name.text); i-- > 0;) prepend(out, name.text[i]);
}

static void prepend_path(backward *out, const hdevs_model *model, int32_t node, hdevs_name last) {
  if (last.text) prepend_name(out, last);
  for (bool dot = last.text != NULL; node > 0; node = model->nodes.items[node].parent, dot = true) {
    if (dot) prepend(out, '.');
    prepend_name(out, model->nodes.items[node].name);
  }
}

static size_t write_path(const hdevs_model *model, int32_t node, hdevs_name last, char *buffer,
                         size_t capacity) {
  backward out = {NULL, 0, SIZE_MAX};
  prepend_path(&out, model, node, last);
  size_t length = SIZE_MAX - out.end;
  if (buffer && capacity) {
    out = (backward){buffer, capacity, length};
    prepend_path(&out, model, node, last);
    buffer[length < capacity ? length : capacity - 1] = '\0';
  }
  return length;
}

static void add_path(hd_text *text, const hdevs_model *model, int32_t node, hdevs_name last) {
  size_t room = write_path(model, node, last, NULL, 0) + 1;
  text->failed |= !hd_grow(text->allocator, &text->bytes, &text->capacity, text->length + room, 1);
  if (!text->failed)
    text->length += write_path(model, node, last, text->bytes + text->length, room);
}

static hdevs_name element_name(const hd_member *member, int32_t index) {
  return (hdevs_name){member->info.name,
                      member->info.array ? index - member->info.first + 1 : HDEVS_NO_INDEX};
}

void hd_add_node_path(hd_text *text, const hdevs_model *model, int32_t node) {
  add_path(text, model, node, (hdevs_name){0});
}

void hd_add_port_path(hd_text *text, const hdevs_model *model, hd_port port) {
  const hdevs_type *type = &model->nodes.items[port.node].shape->type;
  add_path(text, model, port.node,
           element_name(hd_type_element(type, port.role, port.index), port.index));
}

void hd_add_node_label(hd_text *text, const hdevs_model *model, int32_t node) {
  if (node) {
    hd_add_node_path(text, model, node);
  } else {
    hd_text_add(text, "%s", model->top->info.name);
  }
}

/* ---- Saying what is wrong with a name ---- */

static const char *sought(bool components, unsigned roles) {
  if (components) return roles ? "component or member" : "component";
  if (roles == HD_ROLE(HDEVS_ROLE_PARAM)) return "parameter";
  return roles == HD_ANY_ROLE ? "member" : "port";
}

void hd_explain_unknown(hd_text *text, const hdevs_model *model, int32_t node, hdevs_name name,
                        bool components, unsigned roles) {
  const hdevs_type *type = &model->nodes.items[node].shape->type;
  hd_add_node_label(text, model, node);
  if (node) hd_text_add(text, " (%s)", type->info.name);
  hd_text_add(text, " has no %s ", sought(components, roles));
  hd_add_name(text, name);

  hd_nearest nearest = {.wanted = name.text};
  hd_type_offer_names(type, roles, &nearest);
  int64_t lowest = INT64_MAX, highest = HDEVS_NO_INDEX;
  for (size_t i = (size_t)node + 1; components && i < model->nodes.count; i++) {
    const hd_node *child = &model->nodes.items[i];
    if (child->parent != node) continue;
    if (child->name.index == HDEVS_NO_INDEX || strcmp(child->name.text, name.text) != 0) {
      hd_nearest_offer(&nearest, child->name.text);
      continue;
    }
    if (child->name.index < lowest) lowest = child->name.index;
    if (child->name.index > highest) highest = child->name.index;
  }
  if (lowest <= highest) {
    hd_text_add(text, "; its indices run from %" PRId64 " to %" PRId64, lowest, highest);
  } else if (nearest.best) {
    hd_text_add(text, "; did you mean %s?", nearest.best);
  }
}

int32_t hd_pick_element(hd_text *why, const hdevs_model *model, int32_t node,
                        const hd_member *member, int64_t index) {
  const hdevs_member_info *info = &member->info;
  if (!info->array && index == HDEVS_NO_INDEX) return info->first;
  if (info->array && index >= 1 && index <= info->count) return info->first + (int32_t)index - 1;
  add_path(why, model, node, (hdevs_name){info->name, HDEVS_NO_INDEX});
  if (!info->array) {
    hd_text_add(why, " is not an array");
  } else if (index == HDEVS_NO_INDEX) {
    hd_text_add(why, " is an array: give an index from 1 to %d", info->count);
  } else {
    hd_text_add(why, " has no element %" PRId64 "; its indices run from 1 to %d", index,
                info->count);
  }
  return -1;
}

/* ---- Handles ---- */

static void explain_step(hd_text *why, const hdevs_model *model, int32_t node, const char *rest,
                         size_t length, int64_t index) {
  hd_text name = {.allocator = model->allocator};
  hd_text_write(&name, rest, length);
  hd_explain_unknown(why, model, node, (hdevs_name){hd_text_string(&name), index},
                     hd_shape_coupled(model->nodes.items[node].shape), HD_ANY_ROLE);
  hd_text_free(&name);
}

static bool resolve(const hdevs_model *model, const char *path, hdevs_handle *handle, size_t *count,
                    hd_text *why) {
  int32_t node = 0;
  for (const char *rest = path;;) {
    size_t length;
    int64_t index;
    const char *end = hd_parse_name(rest, &length, &index);
    if (!end) {
      hd_text_add(why, "'%s' is not a path such as cell[7].v", path);
      return false;
    }
    int32_t child = hd_find_child(model, node, rest, length, index);
    if (child >= 0 && *end) {
      node = child;
      rest = end + 1;
      continue;
    }
    /* A formula's name may hold a dot. */
    const hdevs_type *type = &model->nodes.items[node].shape->type;
    const hd_member *member = hd_type_find(type, rest, *end ? strlen(rest) : length, HD_ANY_ROLE);
    if (!member) {
      if (child >= 0) hd_text_add(why, "%s is a component: name one of its members", path);
      if (child < 0) explain_step(why, model, node, rest, length, index);
      return false;
    }
    if (*end) index = HDEVS_NO_INDEX;
    bool whole = count && member->info.array && index == HDEVS_NO_INDEX;
    int32_t element = whole ? member->info.first : hd_pick_element(why, model, node, member, index);
    if (element < 0) return false;
    if (count) *count = whole ? (size_t)member->info.count : 1;
    *handle = (hdevs_handle){model->tag, node, (int32_t)member->info.role, element};
    return true;
  }
}

hdevs_status hdevs_find(const hdevs_model *model, const char *path, hdevs_handle *handle,
                        size_t *count, char *why, size_t why_capacity) {
  if (!why) why_capacity = 0;
  if (!model || !model->built || !path || !handle) {
    hd_format(why, why_capacity, "hdevs_find needs a built model, a path and a handle");
    return HDEVS_ERROR_USAGE;
  }
  *handle = (hdevs_handle){0};
  hd_text cause = {.allocator = model->allocator};
  bool found = resolve(model, path, handle, count, &cause);
  hd_format(why, why_capacity, "%s", hd_text_string(&cause));
  hd_text_free(&cause);
  return found ? HDEVS_OK : HDEVS_ERROR_USAGE;
}

hdevs_handle hdevs_handle_of(const hdevs_model *model, size_t component,
                             const hdevs_member_info *member, int element) {
  if (!hdevs_component_type(model, component) || !member || element < 0 || element >= member->count)
    return (hdevs_handle){0};
  return (hdevs_handle){model->tag, (int32_t)component, (int32_t)member->role,
                        member->first + element};
}

static const hd_member *member_of(const hdevs_model *model, hdevs_handle handle) {
  const hdevs_type *type = hdevs_component_type(model, (size_t)handle.component);
  if (!type || handle.model != model->tag) return NULL;
  return hd_type_element(type, (hdevs_role)handle.role, handle.index);
}

const hdevs_member_info *hdevs_handle_member(const hdevs_model *model, hdevs_handle handle) {
  const hd_member *member = member_of(model, handle);
  return member && member->info.name ? &member->info : NULL;
}

size_t hdevs_handle_path(const hdevs_model *model, hdevs_handle handle, char *buffer,
                         size_t capacity) {
  const hd_member *member = member_of(model, handle);
  if (!member) return write_path(model, 0, (hdevs_name){0}, buffer, capacity);
  return write_path(model, handle.component, element_name(member, handle.index), buffer, capacity);
}

size_t hdevs_component_path(const hdevs_model *model, size_t component, char *buffer,
                            size_t capacity) {
  int32_t node = hdevs_component_type(model, component) ? (int32_t)component : 0;
  return write_path(model, node, (hdevs_name){0}, buffer, capacity);
}

double hdevs_model_param(const hdevs_model *model, hdevs_handle param) {
  const hd_member *member = member_of(model, param);
  if (!member || member->info.role != HDEVS_ROLE_PARAM || member->info.form != HDEVS_NUMBER)
    return NAN;
  return model->params
      .items[model->nodes.items[param.component].first_param + (uint32_t)param.index];
}
