/* The SRG: states, and the events that move between them.
 *
 * In a model written with phases the states are its phases, with their equations. An arc is solid
 * if an input causes it, dashed if the model takes it by itself, and dotted if the phase goes on.
 */
#include "lang/graph.h"

#define STATE_STYLE "style=\"rounded,filled\", fillcolor=\"#dbeaf7\", margin=\"0.14,0.07\""

/* A component's text is longer than it has states, so each can go by a place of its own in it. */
static const char *state_id(const hd_statement *component, const hd_symbol *state) {
  return component->span.text + 1 + state->number;
}

static void draw_component(hd_sketch *sketch, const hd_statement *component) {
  const hd_symbol *states = component->target->symbol->members;
  if (!states) return;
  hd_sketch_frame(sketch, component, component->target->name);
  hd_sketch_node(sketch, component->span.text, HD_START_STYLE);
  for (const hd_symbol *state = states; state; state = state->next) {
    hd_text_add(&sketch->name, "%s", state->name);
    hd_sketch_node(sketch, state_id(component, state), "shape=ellipse, margin=0.04, " STATE_STYLE);
  }
  hd_sketch_arrow(sketch, component->span.text, state_id(component, states), "style=solid");
  for (const hd_statement *arc = component->body; arc; arc = arc->next) {
    for (const hd_expr *event = arc->list; event; event = event->next)
      hd_add_expr(&sketch->detail, event == arc->list ? "" : " and ", event);
    if (!arc->list) hd_text_add(&sketch->detail, "at once");
    hd_sketch_arrow(sketch, state_id(component, arc->source->symbol),
                    state_id(component, arc->target->symbol),
                    arc->list ? "style=solid" : "style=dashed");
  }
  hd_text_add(sketch->dot, "  }\n");
}

static void list_equation(void *text, const hd_nesting *at) {
  if (at->statement->kind != HD_DER) return;
  hd_add_expr(text, "\n", at->statement->target);
  hd_add_expr(text, "' = ", at->statement->value);
}

/* What a block sends whenever it comes to one of its actions. */
static void list_sent(hd_text *text, const hd_nesting *action) {
  const hd_nesting *owner = action->outer;
  if (!hd_holds_actions(owner->statement)) list_sent(text, owner);
  for (const hd_statement *each = owner->statement->body; each; each = each->next)
    if (each->kind == HD_EMIT) hd_add_source(text, "\n", each->span);
}

/* The phase that a condition requires, as in `tracking and threat > 0.5`, or NULL. */
static const hd_statement *phase_required(const hd_expr *condition) {
  if (condition->kind == HD_EXPR_NAME && condition->symbol->kind == HD_SYMBOL_PHASE)
    return condition->symbol->statement;
  if (condition->kind != HD_EXPR_CHAIN) return NULL;
  const hd_statement *phase = NULL;
  for (const hd_expr *operand = condition->operands; operand; operand = operand->next) {
    if (operand != condition->operands && operand->joined_by != HD_AND) return NULL;
    if (!phase) phase = phase_required(operand);
  }
  return phase;
}

/* The one phase that a `goto` can be taken from, or NULL. */
static const hd_statement *phase_left(const hd_nesting *action) {
  const hd_statement *phase = hd_phase_around(action);
  for (const hd_nesting *at = action; !phase && !hd_holds_actions(at->statement); at = at->outer)
    if (at->statement->kind == HD_BRANCH && at->statement->condition)
      phase = phase_required(at->statement->condition);
  return phase;
}

static bool always_leaves(const hd_statement *actions) {
  for (; actions; actions = actions->next) {
    if (actions->kind == HD_GOTO || actions->kind == HD_STOP) return true;
    const hd_statement *branch = actions->kind == HD_IF ? actions->body : NULL;
    for (; branch && always_leaves(branch->body); branch = branch->next)
      if (!branch->condition) return true;
  }
  return false;
}

/* A block of a phase that may leave the model in that phase. */
static void draw_stay(hd_sketch *sketch, const hd_nesting *at) {
  const hd_statement *block = at->statement, *phase = hd_phase_around(at);
  if (!phase || block->kind == HD_ENTRY || !block->body || always_leaves(block->body)) return;
  hd_add_trigger(&sketch->detail, "", block);
  hd_sketch_arrow(sketch, phase->span.text, phase->span.text, "style=dotted");
}

typedef struct phases {
  hd_sketch *sketch;
  bool has_any_phase; /* the node that stands for all phases has been drawn */
} phases;

static void draw_phase_part(void *user, const hd_nesting *at) {
  phases *drawn = user;
  hd_sketch *sketch = drawn->sketch;
  const hd_statement *each = at->statement;
  if (each->kind == HD_PHASE) {
    hd_add_expr(&sketch->name, "", each->target);
    hd_visit_all(each->body, at, list_equation, &sketch->detail);
    hd_sketch_node(sketch, each->span.text, "shape=box, " STATE_STYLE);
  }
  if (hd_holds_actions(each)) draw_stay(sketch, at);
  if (each->kind != HD_GOTO) return;

  const hd_statement *block = hd_block_around(at)->statement, *phase = phase_left(at);
  const char *any_phase = sketch->definition->statement->target->span.text;
  const char *from = phase ? phase->span.text : block->kind == HD_INITIALLY ? NULL : any_phase;
  if (from == any_phase && !drawn->has_any_phase) {
    hd_text_add(&sketch->name, "any phase");
    hd_sketch_node(sketch, any_phase, "shape=box, style=\"rounded,dotted\"");
    drawn->has_any_phase = true;
  }
  hd_add_trigger(&sketch->detail, "", block);
  hd_add_circumstances(&sketch->detail, "\n", at);
  list_sent(&sketch->detail, at);
  hd_sketch_arrow(sketch, from, each->target->symbol->statement->span.text,
                  block->kind == HD_ON ? "style=solid" : "style=dashed");
}

void hd_sketch_states(hd_sketch *sketch) {
  const hd_statement *body = sketch->definition->statement->body, *first_phase = NULL;
  for (const hd_statement *each = body; each; each = each->next) {
    if (each->kind == HD_COMPONENT) draw_component(sketch, each);
    if (each->kind == HD_PHASE && !first_phase) first_phase = each;
  }
  if (!first_phase) return;
  hd_sketch_node(sketch, NULL, HD_START_STYLE);
  hd_sketch_arrow(sketch, NULL, first_phase->span.text, "style=solid");
  hd_visit_all(body, NULL, draw_phase_part, &(phases){sketch, false});
}
