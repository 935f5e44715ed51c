#include "results/report_names.h"

#include "support/text.h"

#include <hdevs/library.h>
#include <string.h>

enum { LONGEST_NAME = 80, LONGEST_SENTENCE = 240 };

hd_names hd_names_of(const hdevs_model *model) {
  const hdevs_allocator *allocator = hdevs_library_allocator(hdevs_model_about(model)->library);
  return (hd_names){.model = model, .arena = {.allocator = allocator}};
}

static bool continues_character(char byte) { return ((unsigned char)byte & 0xc0) == 0x80; }

static const char *join(hd_names *names, const char *before, const char *text, size_t length,
                        const char *after) {
  size_t size = strlen(before) + length + strlen(after) + 1;
  char *joined = hd_arena_allocate(&names->arena, size, 1);
  if (!joined) {
    names->failed = true;
    return "";
  }
  hd_format(joined, size, "%s%.*s%s", before, (int)length, text, after);
  return joined;
}

const char *hd_names_copy(hd_names *names, const char *text, size_t length, size_t most) {
  if (length <= most) return join(names, "", text, length, "");
  while (most && continues_character(text[most])) most--;
  return join(names, "", text, most, "…");
}

const char *hd_names_short(hd_names *names, const char *text) {
  return hd_names_copy(names, text, strlen(text), LONGEST_SENTENCE);
}

/* The end of the path of `handle`, or of `component` if there is none. */
static const char *path_end(hd_names *names, size_t component, const hdevs_handle *handle) {
  char none[1];
  size_t length = handle ? hdevs_handle_path(names->model, *handle, none, 1)
                         : hdevs_component_path(names->model, component, none, 1);
  char *path = hd_allocate(names->arena.allocator, length + 1, 1);
  if (!path) {
    names->failed = true;
    return "";
  }
  if (handle)
    hdevs_handle_path(names->model, *handle, path, length + 1);
  else
    hdevs_component_path(names->model, component, path, length + 1);
  size_t from = length > LONGEST_NAME ? length - LONGEST_NAME : 0;
  while (from && continues_character(path[from])) from++;
  const char *end = join(names, from ? "…" : "", path + from, length - from, "");
  hd_free(names->arena.allocator, path);
  return end;
}

const char *hd_names_component(hd_names *names, size_t component) {
  if (component) return path_end(names, component, NULL);
  const char *name = hdevs_type_about(hdevs_component_type(names->model, 0))->name;
  return hd_names_copy(names, name, strlen(name), LONGEST_NAME);
}

const char *hd_names_path(hd_names *names, hdevs_handle handle) {
  return path_end(names, 0, &handle);
}

const char *hd_names_element(hd_names *names, hdevs_handle handle) {
  const hdevs_member_info *member = hdevs_handle_member(names->model, handle);
  const char *name = hd_names_copy(names, member->name, strlen(member->name), LONGEST_NAME);
  if (!member->array) return name;
  char index[16];
  hd_format(index, sizeof index, "[%d]", handle.index - member->first + 1);
  return join(names, "", name, strlen(name), index);
}

const char *hd_names_caption(hd_names *names, const hdevs_member_info *member) {
  if (*member->doc) return hd_names_short(names, member->doc);
  if (!member->place || !member->place->text) return "";

  /* The comment belongs to the line's last statement. */
  const char *at = member->place->text;
  bool quoted = false;
  for (int column = 1; *at && *at != '\n' && (quoted || *at != '#'); at++) {
    if (*at == '"') quoted = !quoted;
    if (*at == ';' && !quoted && column > member->place->column) return "";
    column += !continues_character(*at);
  }
  if (*at != '#') return "";
  at += strspn(at, "# \t");
  return hd_names_copy(names, at, strcspn(at, "\r\n"), LONGEST_SENTENCE);
}

const char *hd_kind_word(hdevs_kind kind) {
  switch (kind) {
  case HDEVS_DISCRETE: return "discrete";
  case HDEVS_CONTINUOUS: return "continuous";
  case HDEVS_DRIVER: return "driver";
  case HDEVS_DETECTOR: return "detector";
  case HDEVS_COUPLED: return "coupled";
  default: return "hybrid";
  }
}
