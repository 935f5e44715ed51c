#include "lang/graph.h"

#include "support/dot.h"

#include <hdevs/describe.h>

static void add_id(hd_sketch *sketch, const char *id) {
  hd_text_add(sketch->dot, "m%d_%td", sketch->number, id ? id - sketch->definition->file->text : 0);
}

static void end_element(hd_sketch *sketch) {
  hd_text_add(sketch->dot, "];\n");
  sketch->dot->failed |= sketch->name.failed || sketch->detail.failed;
  hd_text_clear(&sketch->name);
  hd_text_clear(&sketch->detail);
}

/* Lines are gathered each after a '\n'. */
static const char *detail_of(const hd_sketch *sketch) {
  const char *detail = hd_text_string(&sketch->detail);
  return detail + (*detail == '\n');
}

void hd_sketch_node(hd_sketch *sketch, const char *id, const char *style) {
  hd_text_add(sketch->dot, "  ");
  add_id(sketch, id);
  hd_text_add(sketch->dot, " [%s, label=<", style);
  hd_dot_heading(sketch->dot, hd_text_string(&sketch->name), detail_of(sketch));
  hd_text_add(sketch->dot, ">");
  end_element(sketch);
}

void hd_sketch_arrow(hd_sketch *sketch, const char *from, const char *to, const char *style) {
  hd_text_add(sketch->dot, "  ");
  add_id(sketch, from);
  hd_text_add(sketch->dot, " -> ");
  add_id(sketch, to);
  hd_text_add(sketch->dot, " [%s", style);
  hd_dot_arrow_label(sketch->dot, detail_of(sketch));
  end_element(sketch);
}

void hd_sketch_frame(hd_sketch *sketch, const hd_statement *statement, const char *title) {
  hd_text_add(sketch->dot, "  subgraph cluster_");
  add_id(sketch, statement->span.text);
  hd_text_add(sketch->dot, " {\n  labeljust=l; color=\"#888888\"; label=<");
  hd_dot_text(sketch->dot, title);
  hd_text_add(sketch->dot, ">;\n");
}

static void find_block(void *found, const hd_nesting *at) {
  if (hd_holds_actions(at->statement)) *(bool *)found = true;
}

static bool has_events(const hd_definition *definition) {
  bool found = false;
  hd_visit_all(definition->statement->body, NULL, find_block, &found);
  return found;
}

static bool has_states(const hd_definition *definition) {
  for (const hd_symbol *symbol = definition->symbols; symbol; symbol = symbol->next)
    if (symbol->kind == HD_SYMBOL_COMPONENT || symbol->kind == HD_SYMBOL_PHASE) return true;
  return false;
}

/* Several models each get a frame. */
static void compose(hd_writing *writing, bool (*has_any)(const hd_definition *),
                    void (*draw)(hd_sketch *)) {
  const hd_text empty = {.allocator = writing->text.allocator};
  hd_sketch sketch = {.dot = &writing->text, .name = empty, .detail = empty};
  for (const hd_file *file = hd_source_files(writing->source); file; file = file->next) {
    for (const hd_definition *model = file->definitions; model; model = model->next) {
      if ((writing->only && writing->only != model) || !has_any(model)) continue;
      if (!sketch.number++) hd_dot_begin(sketch.dot);
      sketch.definition = model;
      if (!writing->only) hd_sketch_frame(&sketch, model->statement, model->name);
      draw(&sketch);
      if (!writing->only) hd_text_add(sketch.dot, "  }\n");
    }
  }
  if (sketch.number) hd_text_add(sketch.dot, "}\n");
  hd_text_free(&sketch.name);
  hd_text_free(&sketch.detail);
}

static void compose_events(hd_writing *writing) { compose(writing, has_events, hd_sketch_events); }
static void compose_states(hd_writing *writing) { compose(writing, has_states, hd_sketch_states); }

hdevs_status hdevs_graph_events(const hdevs_source *source, const hdevs_type *type,
                                hdevs_write_fn *write, void *user) {
  return hd_write_about(source, type, compose_events, write, user);
}

hdevs_status hdevs_graph_states(const hdevs_source *source, const hdevs_type *type,
                                hdevs_write_fn *write, void *user) {
  return hd_write_about(source, type, compose_states, write, user);
}
