/* The EDG. An arrow is bold if it takes time, and dashed if it has a condition.
 *
 * In a model written with phases each block is an event, and a `goto` leads to the timers,
 * conditions and entry action of its phase. */
#include "lang/graph.h"

enum { MOST_ACTIONS = 4 };

static const char event_style[] =
    "shape=box, style=\"rounded,filled\", fillcolor=\"#fde9d3\", margin=\"0.1,0.05\"";
static const char port_style[] = "shape=cds, margin=\"0.12,0.1\", width=0.5";

static const char *arrow_style(bool conditional, bool delayed) {
  static const char *const styles[] = {"style=solid", "style=dashed", "penwidth=2.2",
                                       "style=dashed, penwidth=2.2"};
  return styles[conditional + 2 * delayed];
}

static const char *port_id(const hd_expr *port) {
  return port->symbol->statement->target->span.text;
}

typedef struct changes {
  hd_text *text;
  const hd_statement *block;
  int count;
} changes;

static void list_change(void *user, const hd_nesting *at) {
  changes *list = user;
  int kind = at->statement->kind;
  if (kind != HD_ASSIGN && kind != HD_PUSH && kind != HD_DROP && kind != HD_GOTO && kind != HD_STOP)
    return;
  if (hd_block_around(at)->statement != list->block) return;
  if (++list->count == MOST_ACTIONS + 1) hd_text_add(list->text, "\n…");
  if (list->count > MOST_ACTIONS) return;
  hd_add_source(list->text, "\n", at->statement->span);
  hd_add_circumstances(list->text, " ", at);
}

static void draw_event(hd_sketch *sketch, const hd_nesting *at) {
  const hd_statement *block = at->statement, *phase = hd_phase_around(at);
  if (phase) hd_text_add(&sketch->name, "%s: ", phase->target->name);
  if (block->kind == HD_WHEN)
    hd_text_add(&sketch->name, "crossing");
  else if (hd_sets_time(block))
    hd_text_add(&sketch->name, block->kind == HD_EVERY ? "tick" : "timeout");
  else
    hd_add_trigger(&sketch->name, "", block);
  hd_visit_all(block->body, at, list_change, &(changes){&sketch->detail, block, 0});
  hd_sketch_node(sketch, block->span.text, event_style);
}

/* An arrow from a block, for one of its actions or for what that action arms. */
static void draw_cause(hd_sketch *sketch, const hd_nesting *action, const hd_statement *effect,
                       const char *to) {
  const hd_nesting *block = action ? hd_block_around(action) : NULL;
  bool conditional = action && hd_add_circumstances(&sketch->detail, "\n", action);
  hd_add_expr(&sketch->detail, "\nafter ", effect->delay);
  hd_add_expr(&sketch->detail, "\nwhen ", effect->condition);
  if (effect->kind == HD_EMIT && effect->list) hd_add_emitted(&sketch->detail, "\n", effect);
  hd_sketch_arrow(sketch, block ? block->statement->span.text : NULL, to,
                  arrow_style(conditional || effect->condition, effect->delay));
}

/* Arrows to what entering a phase, or starting, sets going. A NULL `cause` is the start. */
static void draw_armed(hd_sketch *sketch, const hd_nesting *cause, const hd_statement *list) {
  for (; list; list = list->next) {
    if (list->kind == HD_FOR) draw_armed(sketch, cause, list->body);
    if (hd_holds_actions(list) && list->kind != HD_ON && list->kind != HD_NODE)
      draw_cause(sketch, cause, list, list->span.text);
  }
}

static void draw_edge(hd_sketch *sketch, const hd_statement *edge) {
  if (edge->waits_first) hd_add_expr(&sketch->detail, "\nafter ", edge->delay);
  hd_add_expr(&sketch->detail, edge->waits_first ? "\nthen if " : "\nif ", edge->condition);
  if (!edge->waits_first)
    hd_add_expr(&sketch->detail, edge->condition ? "\nthen after " : "\nafter ", edge->delay);
  const hd_symbol *source = edge->source ? edge->source->symbol : NULL;
  const char *from = !source                          ? NULL
                     : source->kind == HD_SYMBOL_NODE ? source->statement->span.text
                                                      : port_id(edge->source);
  hd_sketch_arrow(sketch, from, edge->target->symbol->statement->span.text,
                  arrow_style(edge->condition, edge->delay));
}

static void draw_statement(void *user, const hd_nesting *at) {
  hd_sketch *sketch = user;
  const hd_statement *each = at->statement;
  if (hd_holds_actions(each)) draw_event(sketch, at);
  switch (each->kind) {
  case HD_EVENT_IN:
  case HD_EVENT_OUT:
    hd_add_expr(&sketch->name, "", each->target);
    hd_sketch_node(sketch, each->target->span.text, port_style);
    break;
  case HD_ON: {
    const hd_statement *phase = hd_phase_around(at);
    if (phase) hd_add_expr(&sketch->detail, "if ", phase->target);
    hd_sketch_arrow(sketch, port_id(each->target), each->span.text, arrow_style(phase, false));
    break;
  }
  case HD_EVERY:
    hd_add_expr(&sketch->detail, "after ", each->delay);
    hd_sketch_arrow(sketch, each->span.text, each->span.text, arrow_style(false, true));
    break;
  case HD_AFTER:
    if (hd_block_around(at)) draw_cause(sketch, at, each, each->span.text);
    break;
  case HD_EMIT: draw_cause(sketch, at, each, port_id(each->target)); break;
  case HD_GOTO: draw_armed(sketch, at, each->target->symbol->statement->body); break;
  case HD_EDGE: draw_edge(sketch, each); break;
  default: break;
  }
}

void hd_sketch_events(hd_sketch *sketch) {
  const hd_statement *body = sketch->definition->statement->body, *phase = body;
  while (phase && phase->kind != HD_PHASE) phase = phase->next;

  /* The start is drawn only if something follows it. It comes first, and so stands leftmost. */
  size_t before = sketch->dot->length;
  hd_sketch_node(sketch, NULL, HD_START_STYLE);
  size_t alone = sketch->dot->length;
  draw_armed(sketch, NULL, body);
  if (phase) draw_armed(sketch, NULL, phase->body);
  bool needed = sketch->dot->length > alone;
  for (const hd_statement *each = body; each; each = each->next)
    needed |= each->kind == HD_EDGE && !each->source;
  if (!needed) sketch->dot->length = before;

  hd_visit_all(body, NULL, draw_statement, sketch);
}
