/* hdevs library: lists the models that a file can use by name, with their ports and parameters. */
#include "cli/load.h"
#include "support/text.h"

#include <hdevs/model.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { LINE_WIDTH = 100, LABEL_WIDTH = 26, NAME_WIDTH = 24, KIND_WIDTH = 12 };

static const char *const kind_names[] = {
    [HDEVS_HYBRID] = "hybrid", [HDEVS_DISCRETE] = "discrete", [HDEVS_CONTINUOUS] = "continuous",
    [HDEVS_DRIVER] = "driver", [HDEVS_DETECTOR] = "detector", [HDEVS_COUPLED] = "coupled"};

/* In the order shown, and in the words of model files. */
static const struct {
  hdevs_role role;
  const char *word;
} roles[] = {{HDEVS_ROLE_PARAM, "param"},
             {HDEVS_ROLE_ANALOG_IN, "analog in"},
             {HDEVS_ROLE_ANALOG_OUT, "analog out"},
             {HDEVS_ROLE_EVENT_IN, "event in"},
             {HDEVS_ROLE_EVENT_OUT, "event out"},
             {HDEVS_ROLE_STATE, "state"},
             {HDEVS_ROLE_VAR, "var"},
             {HDEVS_ROLE_FORMULA, "let"}};

typedef struct listing {
  bool markdown;
  hd_text label;
} listing;

/* Prints the words of `text` from column `indent`, which the line has reached. */
static void print_wrapped(const char *text, int indent) {
  int column = indent;
  while (*text) {
    int length = (int)strcspn(text, " ");
    if (column > indent && column + 1 + length > LINE_WIDTH) {
      printf("\n%*s", indent, "");
      column = indent;
    }
    column += printf("%s%.*s", column > indent ? " " : "", length, text);
    text += length + strspn(text + length, " ");
  }
  putchar('\n');
}

static void print_cell(const char *text) {
  for (; *text; text++) {
    if (strchr("|*", *text)) putchar('\\');
    putchar(*text);
  }
}

static void add_default(hd_text *label, const hdevs_value *value) {
  if (value->text) {
    hd_text_add(label, " = \"%s\"", value->text);
  } else if (value->list) {
    hd_text_add(label, " = [");
    for (size_t i = 0; i < value->count; i++)
      hd_text_add(label, "%s%.15g", i ? ", " : "", value->list[i]);
    hd_text_add(label, "]");
  } else {
    /* NaN stands for a default that the type works out. */
    hd_text_add(label, isnan(value->number) ? " = ..." : " = %.15g", value->number);
  }
}

/* The member as a model file would declare it. */
static const char *declaration(hd_text *label, const hdevs_type *type,
                               const hdevs_member_info *member, bool sized_by_params) {
  hd_text_clear(label);
  hd_text_add(label, "%s", member->name);
  if (member->array) hd_text_add(label, sized_by_params ? "[...]" : "[%d]", member->count);
  if (*member->fields) {
    hd_text_add(label, "(");
    for (const char *at = member->fields; *at; at++)
      hd_text_add(label, *at == ' ' ? ", " : "%c", *at);
    hd_text_add(label, ")");
  }
  if (member->role == HDEVS_ROLE_PARAM && !member->required)
    add_default(label, hdevs_type_param(type, member->first));
  if (member->role == HDEVS_ROLE_ANALOG_IN && !member->required)
    hd_text_add(label, " = %.15g", member->value);
  return hd_text_string(label);
}

static void print_row(const listing *out, const char *word, const char *label, const char *doc) {
  if (out->markdown) {
    printf("| %s | `%s` | ", word, label);
    print_cell(doc);
    puts(" |");
    return;
  }
  int indent = 2 + KIND_WIDTH + LABEL_WIDTH + 1;
  int column = printf("  %-*s%s", KIND_WIDTH, word, label);
  if (*doc && column >= indent) printf("\n%*s", indent, "");
  if (*doc && column < indent) printf("%*s", indent - column, "");
  print_wrapped(doc, indent);
}

static void print_phases(listing *out, const hdevs_type *type) {
  hd_text_clear(&out->label);
  const hdevs_member_info *member;
  for (size_t i = 0; (member = hdevs_type_member(type, i)); i++) {
    if (member->role == HDEVS_ROLE_PHASE)
      hd_text_add(&out->label, "%s%s", out->label.length ? ", " : "", member->name);
  }
  if (out->label.length) print_row(out, "phase", hd_text_string(&out->label), "");
}

static void print_members(listing *out, const hdevs_type *type, const hdevs_type *full) {
  size_t fixed = hdevs_type_about(type)->member_count;
  for (size_t r = 0; r < sizeof roles / sizeof *roles; r++) {
    const hdevs_member_info *member;
    for (size_t i = 0; (member = hdevs_type_member(full, i)); i++) {
      if (member->role != roles[r].role) continue;
      print_row(out, roles[r].word, declaration(&out->label, type, member, i >= fixed),
                member->doc);
    }
  }
  print_phases(out, full);
}

static void print_type(listing *out, const hdevs_type *type) {
  const hdevs_type_info *about = hdevs_type_about(type);
  if (out->markdown) {
    printf("## %s\n\n", about->name);
    print_cell(about->doc);
    printf("\n\n| %s | | |\n|---|---|---|\n", kind_names[about->kind]);
  } else {
    printf("%s %s\n  ", kind_names[about->kind], about->name);
    print_wrapped(about->doc, 2);
    putchar('\n');
  }
  /* Members that depend on parameters show on an instance with the defaults, if there is one. */
  hdevs_model *model = NULL;
  bool built = about->generic &&
               !hdevs_model_create(type, HDEVS_DEF(hdevs_model_def, .open_inputs = true), &model);
  print_members(out, type, built ? hdevs_component_type(model, 0) : type);
  hdevs_model_destroy(model);
}

/* The next listed type that no later one hides, or NULL. */
static const hdevs_type *next_type(const hdevs_library *library, size_t *index) {
  const hdevs_type *type;
  while ((type = hdevs_library_type(library, (*index)++)))
    if (hdevs_library_find(library, hdevs_type_about(type)->name) == type) break;
  return type;
}

static void print_index(const hdevs_library *library) {
  const hdevs_type *type;
  for (size_t i = 0; (type = next_type(library, &i));) {
    const hdevs_type_info *about = hdevs_type_about(type);
    printf("%-*s %-*s", NAME_WIDTH - 1, about->name, KIND_WIDTH, kind_names[about->kind]);
    print_wrapped(about->doc, NAME_WIDTH + KIND_WIDTH);
  }
  puts("\n`hdevs library NAME` shows a model's parameters and ports.");
}

static void print_reference(listing *out, const hdevs_library *library) {
  puts("| model | kind | what it does |\n|---|---|---|");
  const hdevs_type *type;
  for (size_t i = 0; (type = next_type(library, &i));) {
    const hdevs_type_info *about = hdevs_type_about(type);
    printf("| [%s](#", about->name);
    for (const char *at = about->name; *at; at++)
      putchar(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
    printf(") | %s | ", kind_names[about->kind]);
    print_cell(about->doc);
    puts(" |");
  }
  for (size_t i = 0; (type = next_type(library, &i));) {
    putchar('\n');
    print_type(out, type);
  }
}

static hd_exit refuse_name(const hdevs_library *library, const char *name) {
  hd_nearest nearest = {.wanted = name};
  const hdevs_type *type;
  for (size_t i = 0; (type = next_type(library, &i));)
    hd_nearest_offer(&nearest, hdevs_type_about(type)->name);
  if (nearest.best) {
    return hd_complain(HD_EXIT_REFUSED, "the library has no model '%s'; did you mean '%s'?", name,
                       nearest.best);
  }
  return hd_complain(HD_EXIT_REFUSED, "the library has no model '%s'; `hdevs library` lists them",
                     name);
}

static hd_exit list(listing *out, const hdevs_library *library, const char *name) {
  if (name) {
    const hdevs_type *type = hdevs_library_find(library, name);
    if (!type) return refuse_name(library, name);
    print_type(out, type);
  } else if (out->markdown) {
    print_reference(out, library);
  } else {
    print_index(library);
  }
  return out->label.failed ? hd_complain(HD_EXIT_UNWRITTEN, "out of memory") : HD_EXIT_OK;
}

hd_exit hd_command_library(int argc, char **argv) {
  hd_loader loader = {0};
  listing out = {.label.allocator = &hd_heap};
  const hd_flag flags[] = {
      {"--markdown", NULL, "print the full reference, as Markdown", hd_take_switch, &out.markdown},
      {0}};
  hd_usage usage = {.operand = "[NAME]",
                    .about =
                        "Lists the ready-made models, or shows the parameters and ports of one.",
                    .flags = flags,
                    .loader = &loader};
  const char *name = NULL;
  hd_exit code = hd_parse_arguments(&usage, argc, argv, &name);
  if (!code) code = hd_load_library(&loader);
  if (!code) code = list(&out, loader.library, name);
  hd_text_free(&out.label);
  hd_loader_free(&loader);
  return code;
}
