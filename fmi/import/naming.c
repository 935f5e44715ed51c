/* An FMU's variable may be called anything; a member's name must be a name in model files. */
#include "fmi/import/fmu.h"
#include "fmi/names.h"
#include "support/decode.h"

#include <string.h>

typedef struct namer {
  hd_fmu *fmu;
  hd_name_set taken;
  hd_text text;
  bool failed;
} namer;

/* The words of the language, and the one parameter that hdevs adds. */
static const char *const RESERVED[] = {"if",   "then",  "else",    "and",       "or",
                                       "not",  "for",   "time",    "pi",        "inf",
                                       "true", "false", "elapsed", "remaining", "step"};

static bool is_digit(uint32_t c) { return c >= '0' && c <= '9'; }

/* The length in bytes of the letters and digits that `text` begins with. */
static size_t word_length(const char *text) {
  size_t length = 0, size, total = strlen(text);
  uint32_t c;
  while (length < total && (size = hd_read_utf8(text + length, total - length, &c)) &&
         (hd_is_letter(c) || is_digit(c)))
    length += size;
  return length;
}

/* Whether `text` is names with `separator` between them; with '\0', whether it is one name. */
static bool is_path(const char *text, char separator) {
  for (;;) {
    size_t length = word_length(text);
    if (length == 0 || is_digit((unsigned char)*text)) return false;
    if (text[length] == '\0') return true;
    if (text[length] != separator) return false;
    text += length + 1;
  }
}

/* Joins the words of a name with '_'. */
static void spell(hd_text *text, const char *name, const char *ending) {
  hd_text_clear(text);
  while (*name) {
    size_t length = word_length(name);
    if (length && (text->length || is_digit((unsigned char)*name))) hd_text_add(text, "_");
    hd_text_write(text, name, length);
    name += length ? length : 1;
  }
  hd_text_add(text, "%s%s", text->length ? "" : "_", ending);
}

static const char *take(namer *n, const char *name) {
  n->failed = n->failed || !name || !hd_name_set_add(&n->taken, name);
  return name;
}

static const char *take_free_name(namer *n, const char *name, const char *ending) {
  spell(&n->text, name, ending);
  while (!n->text.failed && hd_name_set_has(&n->taken, n->text.bytes))
    hd_text_add(&n->text, "_%zu", hd_name_set_next_number(&n->taken, n->text.bytes));
  if (n->text.failed) return take(n, NULL);
  return take(n, hd_arena_text(&n->fmu->description.arena, n->text.bytes, n->text.length));
}

static bool is_parameter(const hd_fmu_variable *v) {
  return v->causality == HD_FMU_PARAMETER || v->causality == HD_FMU_STRUCTURAL;
}

static bool is_visible(const hd_fmu_variable *v) {
  if (v->causality == HD_FMU_INDEPENDENT || v->type == HD_FMU_BINARY) return false;
  if (v->type == HD_FMU_STRING) return is_parameter(v) && v->dimension_count == 0;
  return true;
}

static void name_one(namer *n, const hd_fmu_variable *v, hd_fmu_naming *naming) {
  if (!naming->name) {
    naming->name = take_free_name(n, v->name, "");
    if (strchr(v->name, '.') && is_path(v->name, '.') && !hd_name_set_has(&n->taken, v->name))
      naming->path = take(n, v->name);
  }
  if (is_parameter(v)) naming->param_name = naming->name;
}

static bool has_start_parameter(const hd_fmu_variable *v) {
  return v->takes_start && v->start_count && !is_parameter(v) && v->causality != HD_FMU_INPUT;
}

bool hd_fmu_name_variables(hd_fmu *fmu) {
  const hd_fmu_variable *all = fmu->description.variables.items;
  size_t count = fmu->description.variables.count;
  hd_fmu_naming *naming = hd_arena_allocate(&fmu->description.arena, count, sizeof *naming);
  fmu->naming = naming;
  namer n = {fmu, {.allocator = fmu->allocator}, {.allocator = fmu->allocator}, naming == NULL};
  for (size_t i = 0; i < sizeof RESERVED / sizeof *RESERVED; i++) take(&n, RESERVED[i]);

  /* Names that need no change have the first choice, and start values the last. */
  for (size_t i = 0; i < count && !n.failed; i++)
    if (is_visible(&all[i]) && is_path(all[i].name, '\0') &&
        !hd_name_set_has(&n.taken, all[i].name))
      naming[i].name = take(&n, all[i].name);
  for (size_t i = 0; i < count && !n.failed; i++)
    if (is_visible(&all[i])) name_one(&n, &all[i], &naming[i]);
  for (size_t i = 0; i < count && !n.failed; i++)
    if (naming[i].name && has_start_parameter(&all[i]))
      naming[i].param_name = take_free_name(&n, naming[i].name, "_start");

  hd_name_set_free(&n.taken);
  hd_text_free(&n.text);
  return !n.failed;
}
