/* The calls that `compose` and `defaults` make. */
#include "core/builder.h"

#include <math.h>
#include <string.h>

bool hd_builder_no_memory(hdevs_builder *builder) {
  if (hd_builder_sound(builder))
    hd_failure_set(builder->failure, HDEVS_ERROR_MEMORY, builder->place,
                   "out of memory while building the model");
  return false;
}

static void add_current_path(hd_text *text, const hdevs_builder *builder) {
  /* Each frame is at the child that it entered last, but for one that is still being composed. */
  size_t depth = builder->frames.count - (builder->composing != NULL);
  for (size_t i = 0; i < depth; i++) {
    if (i) hd_text_write(text, ".", 1);
    hd_add_name(text, builder->children.items[builder->frames.items[i].next_child - 1].name);
  }
}

void hd_add_current_label(hd_text *text, const hdevs_builder *builder) {
  size_t before = text->length;
  add_current_path(text, builder);
  hd_text_add(text, text->length > before ? " (%s)" : "%s", builder->current.type->info.name);
}

bool hd_builder_fail_with(hdevs_builder *builder, hdevs_status status, hd_text *message) {
  if (message->failed) hd_builder_no_memory(builder);
  if (hd_builder_sound(builder))
    hd_failure_set(builder->failure, status, builder->place, "%s", hd_text_string(message));
  hd_text_free(message);
  return false;
}

void hdevs_builder_fail(hdevs_builder *builder, hdevs_status status, const char *format, ...) {
  if (!builder || !hd_builder_sound(builder)) return;
  enum { LONGEST_PATH_SHOWN = 200 };
  hd_text path = {.allocator = builder->model->allocator}, message = path;
  add_current_path(&path, builder);
  if (path.length && path.length <= LONGEST_PATH_SHOWN) hd_text_add(&message, "%s: ", path.bytes);
  va_list arguments;
  va_start(arguments, format);
  hd_text_vadd(&message, format, arguments);
  va_end(arguments);
  hd_builder_fail_with(builder, status ? status : HDEVS_ERROR_MODEL, &message);
  hd_failure_blame(builder->failure, hd_text_string(&path));
  hd_text_free(&path);
}

static bool require(hdevs_builder *builder, bool holds, const char *fault) {
  if (!builder || !hd_builder_sound(builder)) return false;
  if (!builder->composing) fault = "only `compose` can add components and connections";
  if (holds && builder->composing) return true;
  hdevs_builder_fail(builder, HDEVS_ERROR_USAGE, "%s", fault);
  return false;
}

static bool within(hdevs_builder *builder, size_t *count, size_t limit, const char *what) {
  if (++*count <= limit) return true;
  hdevs_builder_fail(builder, HDEVS_ERROR_LIMIT, "the model has more than the limit of %zu %s",
                     limit, what);
  return false;
}

static void fold(hdevs_builder *builder, hdevs_name name) {
  const char *text = name.text ? name.text : "";
  builder->fingerprint = hd_child_key(builder->fingerprint, text, strlen(text), name.index);
}

bool hdevs_add_named(hdevs_builder *builder, hdevs_name name, const hdevs_type *type) {
  if (!require(builder, name.text && *name.text, "a component has no name")) return false;
  if (!type) {
    hdevs_builder_fail(builder, HDEVS_ERROR_USAGE, "the type of the component %s is NULL",
                       name.text);
    return false;
  }
  if (!within(builder, &builder->noted_components, HDEVS_MAX_COMPONENTS, "components"))
    return false;
  hd_child child = {
      .name = name,
      .type = type->original ? type->original : type,
      .place = builder->place,
      .key = hd_child_key(builder->current.key, name.text, strlen(name.text), name.index),
      .first_argument = (uint32_t)builder->arguments.count};
  builder->stream_ready = false;
  return HD_PUSH(builder->model->allocator, builder->children, child) ||
         hd_builder_no_memory(builder);
}

static hd_child *last_child(const hdevs_builder *builder) {
  if (!builder || !builder->composing) return NULL;
  size_t first = builder->frames.items[builder->frames.count - 1].first_child;
  return builder->children.count > first ? &builder->children.items[builder->children.count - 1]
                                         : NULL;
}

static bool refuse_argument(hdevs_builder *builder, const hdevs_type *type, const char *param,
                            const hd_member *member) {
  static const char *const forms[] = {"a number", "a list", "text"};
  if (member) {
    hdevs_builder_fail(builder, HDEVS_ERROR_MODEL, "the parameter %s of %s takes %s", param,
                       type->info.name, forms[member->info.form]);
    return false;
  }
  hd_nearest nearest = {.wanted = param};
  hd_type_offer_names(type, HD_ROLE(HDEVS_ROLE_PARAM), &nearest);
  hdevs_builder_fail(builder, HDEVS_ERROR_MODEL, "%s has no parameter %s%s%s%s", type->info.name,
                     param, nearest.best ? "; did you mean " : "", nearest.best ? nearest.best : "",
                     nearest.best ? "?" : "");
  return false;
}

bool hdevs_give_value(hdevs_builder *builder, const char *param, const hdevs_value *value) {
  hd_child *child = last_child(builder);
  if (!require(builder, child && param && value,
               "an argument needs a component before it, a name and a value"))
    return false;
  /* Its own failure is reported when it is entered. */
  if (child->type->failure.error.status) return true;
  const hd_member *member =
      hd_type_find(child->type, param, strlen(param), HD_ROLE(HDEVS_ROLE_PARAM));
  if (!member || member->info.form != hd_value_form(value))
    return refuse_argument(builder, child->type, param, member);
  hd_argument argument = {member->info.first, value->number, NULL};
  if (member->info.form != HDEVS_NUMBER) {
    hdevs_value *copy = hd_arena_allocate(&builder->scratch, 1, sizeof *copy);
    if (!copy || !hd_value_copy(&builder->scratch, copy, value))
      return hd_builder_no_memory(builder);
    argument.number = copy->number;
    argument.value = copy;
  }
  if (!HD_PUSH(builder->model->allocator, builder->arguments, argument))
    return hd_builder_no_memory(builder);
  child->argument_count++;
  return true;
}

bool hdevs_give(hdevs_builder *builder, const char *param, double number) {
  return hdevs_give_value(builder, param, &(hdevs_value){.number = number});
}

bool hdevs_connect_ends(hdevs_builder *builder, const hdevs_end *from, const hdevs_end *to) {
  if (!require(builder, from && to && from->port.text && to->port.text,
               "a connection has no port") ||
      !within(builder, &builder->noted_links, HDEVS_MAX_CONNECTIONS, "connections"))
    return false;
  fold(builder, from->component);
  fold(builder, from->port);
  fold(builder, to->component);
  fold(builder, to->port);
  return !builder->building ||
         HD_PUSH(builder->model->allocator, builder->links,
                 (hd_link){*from, *to, builder->place}) ||
         hd_builder_no_memory(builder);
}

bool hdevs_select_named(hdevs_builder *builder, hdevs_name name) {
  if (!require(builder, name.text != NULL, "an entry of the Select order has no name") ||
      !within(builder, &builder->noted_links, HDEVS_MAX_CONNECTIONS, "connections"))
    return false;
  fold(builder, name);
  return !builder->building ||
         HD_PUSH(builder->model->allocator, builder->selections,
                 (hd_selection){name, builder->place}) ||
         hd_builder_no_memory(builder);
}

/* Reads a name, and with `second` one more after a dot if there is one. */
static bool parse(hdevs_builder *builder, const char *text, hdevs_name *first, hdevs_name *second) {
  if (!require(builder, text != NULL, "a name is NULL")) return false;
  const char *at = text;
  for (hdevs_name *name = first;; name = second, at++) {
    size_t length;
    const char *start = at;
    at = hd_parse_name(start, &length, &name->index);
    if (!at || (*at && (!second || name == second))) {
      hdevs_builder_fail(builder, HDEVS_ERROR_MODEL, "'%s' is not a name such as %s", text,
                         second ? "cell[3].out" : "cell[3]");
      return false;
    }
    name->text = hd_arena_text(builder->names, start, length);
    if (!name->text) return hd_builder_no_memory(builder);
    if (!*at) return true;
  }
}

static bool parse_end(hdevs_builder *builder, const char *text, hdevs_end *end) {
  *end = (hdevs_end){{NULL, HDEVS_NO_INDEX}, {NULL, HDEVS_NO_INDEX}};
  if (!parse(builder, text, &end->component, &end->port)) return false;
  if (!end->port.text) *end = (hdevs_end){end->port, end->component};
  return true;
}

bool hdevs_add(hdevs_builder *builder, const char *name, const hdevs_type *type) {
  hdevs_name parsed;
  return parse(builder, name, &parsed, NULL) && hdevs_add_named(builder, parsed, type);
}

bool hdevs_connect(hdevs_builder *builder, const char *from, const char *to) {
  hdevs_end source, target;
  return parse_end(builder, from, &source) && parse_end(builder, to, &target) &&
         hdevs_connect_ends(builder, &source, &target);
}

bool hdevs_select(hdevs_builder *builder, const char *name) {
  hdevs_name parsed;
  return parse(builder, name, &parsed, NULL) && hdevs_select_named(builder, parsed);
}

bool hdevs_default_input(hdevs_builder *builder, int input, double value) {
  if (!require(builder, builder && (size_t)input < builder->input_defaults.count && !isnan(value),
               "a default is for an analog input that does not exist, or is not a number"))
    return false;
  builder->input_defaults.items[input] = value;
  return true;
}

const hdevs_type *hdevs_builder_type(const hdevs_builder *builder) {
  return builder && builder->composing ? &builder->composing->type : NULL;
}

const hdevs_value *hdevs_builder_param(const hdevs_builder *builder, int index) {
  return builder && (size_t)index < builder->lists.count ? builder->lists.items[index] : NULL;
}

hdevs_random *hdevs_builder_stream(hdevs_builder *builder) {
  if (!builder) return NULL;
  if (!builder->stream_ready) {
    const hd_child *child = last_child(builder);
    hd_random_seed(&builder->stream, child ? child->key : builder->current.key,
                   child ? HD_STREAM_ARGUMENTS : HD_STREAM_OWN, builder->seed,
                   builder->replication);
  }
  builder->stream_ready = builder->draws = true;
  return &builder->stream;
}

void hdevs_builder_at(hdevs_builder *builder, const hdevs_place *place) {
  if (builder) builder->place = place;
}
