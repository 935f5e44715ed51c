/* A file's formal specification: its constants and functions, then each model. */
#include "lang/describe.h"

#include <hdevs/describe.h>
#include <string.h>

const char *hd_kind_title(hdevs_kind kind) {
  switch (kind) {
  case HDEVS_DISCRETE: return "DAM";
  case HDEVS_CONTINUOUS: return "CAM";
  case HDEVS_DRIVER: return "E/A interface";
  case HDEVS_DETECTOR: return "A/E interface";
  case HDEVS_COUPLED: return "coupled model";
  default: return "extended hybrid model";
  }
}

static void add_ports(hd_text *text, const hd_definition *definition, const char *set,
                      hd_statement_kind event, hd_statement_kind analog) {
  hd_text_add(text, "  %s = {", set);
  const char *separator = "";
  for (const hd_statement *each = definition->statement->body; each; each = each->next) {
    if (each->kind != event && each->kind != analog) continue;
    hd_add_expr(text, separator, each->target);
    if (each->kind == event && each->list) {
      hd_add_exprs(text, "(", each->list);
      hd_text_add(text, ")");
    }
    if (each->kind == analog) hd_text_add(text, "(t)");
    separator = ", ";
  }
  hd_text_add(text, "}\n");
}

void hd_describe_interface(hd_text *text, const hd_definition *definition) {
  bool any = false;
  for (const hd_statement *each = definition->statement->body; each; each = each->next) {
    if (each->kind != HD_PARAM) continue;
    hd_add_expr(text, any ? ", " : "  parameters: ", each->target);
    hd_add_expr(text, " = ", each->value);
    any = true;
  }
  if (any) hd_text_add(text, "\n");
  add_ports(text, definition, "X", HD_EVENT_IN, HD_ANALOG_IN);
  add_ports(text, definition, "Y", HD_EVENT_OUT, HD_ANALOG_OUT);
}

static void compose(hd_writing *writing) {
  hd_text *text = &writing->text;
  for (const hd_file *file = hd_source_files(writing->source); file; file = file->next) {
    if (writing->only && writing->only->file != file) continue;
    const char *gap = text->length ? "\n" : "";
    for (const hd_statement *each = file->statements; each; each = each->next) {
      if (each->kind != HD_CONST && each->kind != HD_FUNCTION) continue;
      hd_add_source(text, gap, each->span);
      hd_text_add(text, "\n");
      gap = "";
    }
    for (const hd_definition *model = file->definitions; model; model = model->next) {
      if (writing->only && writing->only != model) continue;
      hd_text_add(text, "%s%s: %s", text->length ? "\n" : "", model->name,
                  hd_kind_title(model->kind));
      (model->kind == HDEVS_COUPLED ? hd_describe_coupled : hd_describe_atomic)(writing, model);
    }
  }
}

hdevs_status hdevs_describe(const hdevs_source *source, const hdevs_type *type,
                            hdevs_write_fn *write, void *user) {
  return hd_write_about(source, type, compose, write, user);
}

const char *hd_comment_above(const hd_definition *definition, char *buffer, size_t capacity) {
  const char *top = definition->file->text, *end = definition->statement->span.text, *line = end;
  *buffer = '\0';
  while (line > top && line[-1] == '\n') {
    const char *above = line - 1;
    while (above > top && above[-1] != '\n') above--;
    if (*above != '#' || above[1] == '?') break;
    line = above;
  }
  for (size_t used = 0; line > top && line < end; line += strcspn(line, "\n") + 1) {
    line += strspn(line, "# ");
    size_t length = strcspn(line, "\n");
    if (used + length + 2 > capacity) break;
    used += hd_format(buffer + used, capacity - used, "%s%.*s", used ? " " : "", (int)length, line);
  }
  return buffer;
}

/* Lines that begin #! or #? are for other tools. */
static void compose_purpose(hd_writing *writing) {
  const hd_file *file = hd_source_files(writing->source);
  while (file->next) file = file->next;
  for (const char *line = file->text + strspn(file->text, " \t\n"); *line == '#';) {
    size_t length = strcspn(line, "\n"), signs = strspn(line, "#");
    signs += line[signs] == ' ';
    if (line[1] != '!' && line[1] != '?') {
      hd_text_write(&writing->text, line + signs, length - signs);
      hd_text_write(&writing->text, "\n", 1);
    }
    line += length + (line[length] == '\n');
    line += strspn(line, " \t");
  }
}

hdevs_status hdevs_describe_purpose(const hdevs_source *source, hdevs_write_fn *write, void *user) {
  hdevs_status status = hd_write_about(source, NULL, compose_purpose, write, user);
  return status == HDEVS_ERROR_MODEL ? HDEVS_OK : status;
}
