/* The structure diagram as DOT. Shape tells the kinds apart in print, and colour on a screen. */
#include "results/diagram.h"

#include "results/record.h"
#include "support/dot.h"

#include <hdevs/describe.h>
#include <string.h>

typedef struct drawing {
  const hd_diagram *diagram;
  hd_text dot, name, detail;
} drawing;

static const char *style_of(hdevs_kind kind) {
  switch (kind) {
  case HDEVS_DISCRETE: return "style=filled, fillcolor=\"#fde9d3\"";
  case HDEVS_CONTINUOUS: return "style=\"filled,rounded\", fillcolor=\"#dbeaf7\"";
  case HDEVS_DRIVER:
  case HDEVS_DETECTOR: return "shape=octagon, margin=0, style=filled, fillcolor=\"#dcf0e4\"";
  case HDEVS_COUPLED: return "shape=box3d, style=filled, fillcolor=\"#f0f0f0\"";
  default: return "style=\"filled,rounded\", penwidth=2, fillcolor=\"#ebe2f4\"";
  }
}

static void set_name(drawing *draw, const hd_box *box) {
  hd_text_clear(&draw->name);
  hd_text_add(&draw->name, "%s", box->name);
  if (box->count > 1) hd_text_add(&draw->name, "[ ] × %zu", box->count);
  draw->dot.failed |= draw->name.failed;
}

static void write_node(drawing *draw, int at) {
  const hd_box *box = &draw->diagram->boxes[at];
  hd_text *dot = &draw->dot;
  hd_text_add(dot, "  n%d [", at);
  if (box->kind == HD_BOX_PORT) {
    hd_text_add(dot, "shape=cds, fontsize=10, width=0.4, height=0.38, label=<");
    hd_dot_text(dot, box->name);
  } else if (box->kind == HD_BOX_OTHERS) {
    hd_text_add(dot, "style=dotted, label=<%zu more", box->count);
  } else {
    const hdevs_type_info *type =
        hdevs_type_about(hdevs_component_type(draw->diagram->names.model, box->component));
    set_name(draw, box);
    hd_text_clear(&draw->detail);
    hd_text_add(&draw->detail, "%s%s%s", at ? type->name : "", at ? "\n" : "",
                hd_kind_word(type->kind));
    dot->failed |= draw->detail.failed;
    hd_text_add(dot, "%s, label=<", style_of(type->kind));
    hd_dot_heading(dot, hd_text_string(&draw->name), hd_text_string(&draw->detail));
  }
  hd_text_add(dot, ">];\n");
}

static void write_box(drawing *draw, int at) {
  const hd_diagram *diagram = draw->diagram;
  const hd_box *box = &diagram->boxes[at];
  bool framed = box->open && at > 0;
  if (framed) {
    const hdevs_type *type = hdevs_component_type(diagram->names.model, box->component);
    set_name(draw, box);
    hd_text_add(&draw->name, ": %s", hdevs_type_about(type)->name);
    hd_text_add(&draw->dot, "  subgraph cluster_%d {\n  labeljust=l; color=\"#888888\"; label=<",
                at);
    hd_dot_text(&draw->dot, hd_text_string(&draw->name));
    hd_text_add(&draw->dot, ">;\n");
    draw->dot.failed |= draw->name.failed;
  }
  if (!box->open) write_node(draw, at);
  for (int i = at + 1; i < diagram->box_count; i++)
    if (diagram->boxes[i].parent == at) write_box(draw, i);
  if (framed) hd_text_add(&draw->dot, "  }\n");
}

/* One or two connections are spelt out, and a bundle goes by the names at one end. */
static void label_arrow(hd_text *label, const hd_arrow *arrow) {
  bool bundle = arrow->wire_count > 2;
  for (int i = 0; i < arrow->wire_count; i++) {
    hd_wire wire = arrow->wires[i];
    if (!strcmp(wire.from, wire.to) || (bundle && *wire.from)) wire.to = "";
    if (bundle && i && *wire.from && !strcmp(wire.from, arrow->wires[i - 1].from)) continue;
    if (i) hd_text_add(label, !bundle ? "\n" : i == HD_MAX_WIRES / 2 ? ",\n" : ", ");
    hd_text_add(label, "%s%s%s", wire.from, *wire.from && *wire.to ? " → " : "", wire.to);
  }
  if (arrow->has_more) hd_text_add(label, ", …");
}

static void write_arrow(drawing *draw, const hd_arrow *arrow) {
  hd_text_clear(&draw->detail);
  label_arrow(&draw->detail, arrow);
  draw->dot.failed |= draw->detail.failed;
  hd_text_add(&draw->dot, "  n%d -> n%d [%s", arrow->from, arrow->to,
              arrow->analog ? "color=\"#1f5c99\", penwidth=1.5" : "style=dashed");
  hd_dot_arrow_label(&draw->dot, hd_text_string(&draw->detail));
  hd_text_add(&draw->dot, "];\n");
}

static void write_diagram(drawing *draw) {
  hd_dot_begin(&draw->dot);
  hd_text_add(&draw->dot, "  node [shape=box, margin=\"0.1,0.05\"];\n");
  write_box(draw, 0);
  for (int i = 0; i < draw->diagram->arrow_count; i++) write_arrow(draw, &draw->diagram->arrows[i]);
  if (draw->diagram->lacks_arrows)
    hd_text_add(&draw->dot, "  label=\"Some ports and connections are left out.\";\n");
  hd_text_add(&draw->dot, "}\n");
}

hdevs_status hdevs_graph_structure(const hdevs_model *model, hdevs_write_fn *write, void *user) {
  if (!model || !write || !hdevs_model_about(model)) return HDEVS_ERROR_USAGE;
  hd_diagram diagram;
  bool planned = hd_diagram_plan(&diagram, model);
  const hd_text empty = {.allocator = diagram.names.arena.allocator};
  drawing draw = {&diagram, empty, empty, empty};
  if (planned) write_diagram(&draw);

  draw.dot.failed |= !planned;
  hdevs_status status = hd_deliver(&draw.dot, write, user);
  hd_text_free(&draw.name);
  hd_text_free(&draw.detail);
  hd_arena_free(&diagram.names.arena);
  return status;
}
