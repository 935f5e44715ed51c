/* An atomic model as a tuple, and its functions case by case. A block's actions are split between
 * a transition, which shows what changes, and λ, which shows what is sent. */
#include "lang/describe.h"

#include <stdlib.h>

enum { CASE_DEPTH = 2 };

typedef enum function { START, EXTERNAL, INTERNAL, OUTPUT } function;

typedef struct writer {
  hd_specification *specification;
  hd_text *text;
  function wanted;
} writer;

/* ---- Surveying ---- */

/* Whether what an `emit` with no delay sends must wait for the model's next step. */
static bool emit_waits(const hd_nesting *emit) {
  int kind = hd_block_around(emit)->statement->kind;
  return kind == HD_ON || kind == HD_INITIALLY || kind == HD_ENTRY;
}

static void survey(void *user, const hd_nesting *at) {
  hd_specification *specification = user;
  const hd_statement *each = at->statement;
  if (hd_sets_time(each) && !HD_PUSH(specification->text->allocator, specification->times, each))
    specification->text->failed = true;
  if (each->kind == HD_EMIT && !each->delay && emit_waits(at)) specification->has_outbox = true;
  if (each->kind == HD_WHEN) specification->has_conditions = true;
}

static int compare_position(const void *a, const void *b) {
  const char *first = (*(const hd_statement *const *)a)->span.text;
  const char *second = (*(const hd_statement *const *)b)->span.text;
  return (first > second) - (first < second);
}

size_t hd_time_left_number(const hd_specification *specification, const hd_statement *statement) {
  const hd_statement **times = specification->times.items;
  const hd_statement **found =
      bsearch(&statement, times, specification->times.count, sizeof *times, compare_position);
  return (size_t)(found - times) + 1;
}

/* ---- Actions ---- */

static void indent(const writer *out, int depth) { hd_text_add(out->text, "\n%*s", 2 * depth, ""); }

static void add_arming(const writer *out, const hd_statement *statement) {
  hd_text_add(out->text, "σ%zu", hd_time_left_number(out->specification, statement));
  hd_add_expr(out->text, " := ", statement->delay);
}

static void arm_timers(const writer *out, const hd_statement *list, int depth) {
  for (; list; list = list->next) {
    if (list->kind != HD_AFTER && list->kind != HD_EVERY) continue;
    indent(out, depth);
    add_arming(out, list);
  }
}

static void write_emit(const writer *out, const hd_nesting *at, int depth) {
  bool at_once = !at->statement->delay && !emit_waits(at);
  if (at_once != (out->wanted == OUTPUT)) return;
  indent(out, depth);
  if (at->statement->delay) add_arming(out, at->statement);
  hd_add_emitted(out->text,
                 at_once                ? ""
                 : at->statement->delay ? ", to send "
                                        : "outbox gets ",
                 at->statement);
}

static void write_change(const writer *out, const hd_statement *action, int depth) {
  indent(out, depth);
  if (action->kind == HD_AFTER) {
    add_arming(out, action);
  } else if (action->kind == HD_GOTO) {
    hd_add_expr(out->text, "phase := ", action->target);
    arm_timers(out, action->target->symbol->statement->body, depth);
  } else if (action->kind == HD_ASSIGN && action->op == HD_NO_OPERATOR) {
    hd_add_expr(out->text, "", action->target);
    hd_add_expr(out->text, " := ", action->value);
  } else {
    hd_add_source(out->text, "", action->span);
  }
}

static bool write_actions(const writer *out, const hd_nesting *owner, int depth);

/* Takes back what was written from `length` on. */
static void cut(hd_text *text, size_t length) {
  text->length = length;
  if (text->bytes) text->bytes[length] = '\0';
}

/* Branches after the last that has anything to show are left out. */
static void write_branches(const writer *out, const hd_nesting *choice, int depth) {
  size_t needed = out->text->length;
  for (const hd_statement *branch = choice->statement->body; branch; branch = branch->next) {
    bool first = branch == choice->statement->body;
    indent(out, depth);
    hd_text_add(out->text, first ? "" : branch->condition ? "else " : "else");
    hd_add_expr(out->text, "if ", branch->condition);
    hd_text_add(out->text, ":");
    if (write_actions(out, &(hd_nesting){branch, choice}, depth + 1))
      needed = out->text->length;
    else
      hd_text_add(out->text, " nothing");
  }
  cut(out->text, needed);
}

/* Returns whether there was anything to show. */
static bool write_actions(const writer *out, const hd_nesting *owner, int depth) {
  size_t start = out->text->length;
  for (const hd_statement *action = owner->statement->body; action; action = action->next) {
    hd_nesting at = {action, owner};
    size_t before = out->text->length;
    if (action->kind == HD_IF) {
      write_branches(out, &at, depth);
    } else if (action->kind == HD_FOR) {
      indent(out, depth);
      hd_add_loop(out->text, "", action);
      hd_text_add(out->text, ":");
      if (!write_actions(out, &at, depth + 1)) cut(out->text, before);
    } else if (action->kind == HD_EMIT) {
      write_emit(out, &at, depth);
    } else if (out->wanted != OUTPUT) {
      write_change(out, action, depth);
    }
  }
  return out->text->length > start;
}

/* ---- Event graphs ---- */

static void write_arc(const writer *out, const hd_graph_link *link, int number, int depth) {
  const hd_statement *arc = link->statement;
  const char *name = link->component->name, *separator = " and it has seen ";
  indent(out, depth);
  hd_text_add(out->text, "if %s = %s", name, arc->source->name);
  for (const hd_expr *event = arc->list; event; event = event->next) {
    if (event->symbol->number == number) continue;
    hd_add_expr(out->text, separator, event);
    separator = ", ";
  }
  hd_text_add(out->text, ": %s := %s", name, arc->target->name);
}

static void write_edge(const writer *out, const hd_statement *edge, int depth) {
  indent(out, depth);
  if (edge->condition && !edge->waits_first) {
    hd_add_expr(out->text, "if ", edge->condition);
    hd_text_add(out->text, ": ");
  }
  if (edge->delay)
    add_arming(out, edge);
  else
    hd_add_expr(out->text, "agenda gets ", edge->target);
}

/* What follows a node, an input port or the start: components move, then edges are followed. */
static void write_links(const writer *out, int number, int depth) {
  const hd_graph_link *links = out->specification->links[number];
  for (const hd_graph_link *link = links; link; link = link->next)
    if (link->component) write_arc(out, link, number, depth);
  for (const hd_graph_link *link = links; link; link = link->next)
    if (!link->component) write_edge(out, link->statement, depth);
}

/* ---- Cases ---- */

static void add_case(const writer *out, const hd_nesting *at) {
  const hd_statement *each = at->statement;
  const hd_statement *phase = each->kind == HD_EMIT ? NULL : hd_phase_around(at);
  indent(out, CASE_DEPTH);
  if (phase && each->kind != HD_ENTRY) hd_text_add(out->text, "phase = %s, ", phase->target->name);
  if (hd_sets_time(each))
    hd_text_add(out->text, "σ%zu = 0", hd_time_left_number(out->specification, each));
  else if (each->kind == HD_ON || each->kind == HD_EVENT_IN)
    hd_add_expr(out->text, "x = ", each->target);
  else if (each->kind == HD_NODE)
    hd_text_add(out->text, "%s is next", each->target->name);
  else if (each->kind == HD_ENTRY)
    hd_text_add(out->text, "within any transition to %s", phase->target->name);
  else
    hd_add_trigger(out->text, "", each);
  if (each->kind == HD_WHEN) hd_add_circumstances(out->text, " ", at);
  hd_text_add(out->text, ":");
}

static bool is_case_of(const writer *out, const hd_statement *each) {
  switch (each->kind) {
  case HD_EVENT_IN: return out->wanted == EXTERNAL && out->specification->links;
  case HD_ON: return out->wanted == EXTERNAL;
  case HD_EDGE: return out->wanted == INTERNAL && each->delay;
  case HD_EMIT: return out->wanted >= INTERNAL && each->delay;
  case HD_ENTRY: return out->wanted == INTERNAL;
  case HD_AFTER:
  case HD_EVERY:
  case HD_WHEN:
  case HD_NODE: return out->wanted >= INTERNAL;
  default: return false;
  }
}

static void write_case(void *user, const hd_nesting *at) {
  const writer *out = user;
  const hd_statement *each = at->statement;
  if (!is_case_of(out, each)) return;
  size_t before = out->text->length;
  add_case(out, at);
  size_t heading = out->text->length;

  if (out->wanted == INTERNAL && hd_sets_time(each) && each->kind != HD_EVERY) {
    indent(out, CASE_DEPTH + 1);
    hd_text_add(out->text, "σ%zu := ∞", hd_time_left_number(out->specification, each));
  }
  write_actions(out, at, CASE_DEPTH + 1);
  if (out->wanted == OUTPUT && each->kind == HD_EMIT) {
    indent(out, CASE_DEPTH + 1);
    hd_add_emitted(out->text, "", each);
  } else if (out->wanted != OUTPUT && each->kind == HD_EVERY) {
    indent(out, CASE_DEPTH + 1);
    add_arming(out, each);
  } else if (each->kind == HD_EDGE) {
    indent(out, CASE_DEPTH + 1);
    hd_add_expr(out->text, "agenda gets ", each->target);
    if (each->waits_first) hd_add_expr(out->text, " if ", each->condition);
  } else if (out->wanted != OUTPUT && (each->kind == HD_NODE || each->kind == HD_EVENT_IN)) {
    write_links(out, each->target->symbol->number, CASE_DEPTH + 1);
  }
  if (out->text->length == heading) cut(out->text, before);
}

static void write_free_arc(void *user, const hd_nesting *at) {
  const writer *out = user;
  if (at->statement->kind != HD_ARC || at->statement->list) return;
  const char *name = at->outer->statement->target->name;
  indent(out, CASE_DEPTH);
  hd_text_add(out->text, "whenever %s = %s: %s := %s", name, at->statement->source->name, name,
              at->statement->target->name);
}

static void write_function(hd_specification *specification, function wanted, const char *heading,
                           const char *if_empty) {
  writer out = {specification, specification->text, wanted};
  hd_text_add(out.text, "  %s:", heading);
  size_t empty = out.text->length;
  if (wanted != EXTERNAL && specification->has_outbox)
    hd_text_add(out.text, "\n    outbox is not empty:\n      %s",
                wanted == OUTPUT ? "its events" : "outbox := empty");
  hd_visit_all(specification->definition->statement->body, NULL, write_case, &out);
  if (wanted == INTERNAL)
    hd_visit_all(specification->definition->statement->body, NULL, write_free_arc, &out);
  hd_text_add(out.text, "%s\n", out.text->length == empty ? if_empty : "");
}

static void write_start(hd_specification *specification) {
  writer out = {specification, specification->text, START};
  const hd_definition *definition = specification->definition;
  const hd_statement *body = definition->statement->body, *first_phase = NULL;
  size_t before = out.text->length;
  hd_text_add(out.text, "  at the start:");
  size_t empty = out.text->length;
  for (const hd_statement *each = body; each; each = each->next) {
    if (each->kind == HD_INITIALLY) write_actions(&out, &(hd_nesting){each, NULL}, CASE_DEPTH);
    if (each->kind == HD_PHASE && !first_phase) first_phase = each;
  }
  arm_timers(&out, body, CASE_DEPTH);
  if (first_phase) arm_timers(&out, first_phase->body, CASE_DEPTH);
  if (specification->links) write_links(&out, definition->symbol_count, CASE_DEPTH);
  if (out.text->length == empty)
    cut(out.text, before);
  else
    hd_text_add(out.text, "\n");
}

static void write_time_advance(const hd_specification *specification) {
  hd_text *text = specification->text;
  size_t count = specification->times.count;
  hd_text_add(text, "  ta(s) = ");
  if (specification->links) hd_text_add(text, "0 if the agenda is not empty, else ");
  if (specification->has_outbox) hd_text_add(text, "0 if the outbox is not empty, else ");
  if (specification->has_conditions) hd_text_add(text, "0 if a condition has fired, else ");
  if (count > 2)
    hd_text_add(text, "min(σ1, …, σ%zu)\n", count);
  else
    hd_text_add(text, count == 2 ? "min(σ1, σ2)\n" : count ? "σ1\n" : "∞\n");
}

/* ---- Equations and conditions ---- */

typedef struct equations {
  hd_text *text;
  hd_statement_kind kind;
} equations;

static void write_equation(void *user, const hd_nesting *at) {
  const equations *wanted = user;
  const hd_statement *each = at->statement, *phase = hd_phase_around(at);
  if (each->kind != wanted->kind || hd_block_around(at)) return;
  if (each->kind == HD_WHEN) {
    hd_add_expr(wanted->text, "\n    ", each->condition);
  } else {
    hd_add_expr(wanted->text, "\n    ", each->target);
    hd_text_add(wanted->text, each->kind == HD_DER ? "'" : each->kind == HD_LET ? "" : "(t)");
    hd_add_expr(wanted->text, " = ", each->value ? each->value : each->target);
  }
  hd_add_circumstances(wanted->text, "  ", at);
  if (phase) hd_add_expr(wanted->text, "  in phase ", phase->target);
}

/* A NULL `if_empty` leaves an empty part out. */
static void write_equations(const hd_specification *specification, hd_statement_kind kind,
                            const char *heading, const char *if_empty) {
  hd_text *text = specification->text;
  size_t before = text->length;
  hd_text_add(text, "  %s:", heading);
  size_t empty = text->length;
  hd_visit_all(specification->definition->statement->body, NULL, write_equation,
               &(equations){text, kind});
  if (text->length == empty && !if_empty)
    cut(text, before);
  else
    hd_text_add(text, "%s\n", text->length == empty ? if_empty : "");
}

static bool has_handler(const hd_definition *definition) {
  for (const hd_statement *each = definition->statement->body; each; each = each->next)
    if (each->kind == HD_ON) return true;
  return false;
}

static void write_tuple(hd_specification *specification) {
  const hd_definition *definition = specification->definition;
  hdevs_kind kind = definition->kind;
  bool flows = kind == HDEVS_CONTINUOUS || kind == HDEVS_HYBRID;
  bool shows = flows || kind == HDEVS_DRIVER, steps = kind != HDEVS_CONTINUOUS;
  bool detects = kind == HDEVS_DETECTOR || kind == HDEVS_HYBRID;
  bool receives = steps || has_handler(definition), sends = steps && kind != HDEVS_DRIVER;
  hd_text_add(specification->text, " = ⟨X, Y, S%s%s%s%s%s⟩\n", flows ? ", F" : "",
              shows ? ", G" : "", detects ? ", C" : "",
              steps      ? ", ta, δext, δint"
              : receives ? ", δext"
                         : "",
              sends ? ", λ" : "");
  hd_describe_interface(specification->text, definition);
  hd_describe_state(specification);
  write_equations(specification, HD_LET, "where", NULL);
  write_start(specification);
  if (flows) write_equations(specification, HD_DER, "S' = F(S, X)", " none");
  if (shows) write_equations(specification, HD_ANALOG_OUT, "Y = G(S, X)", " none");
  if (detects) write_equations(specification, HD_WHEN, "C", " none");
  if (steps) write_time_advance(specification);
  if (receives) write_function(specification, EXTERNAL, "δext(s, e, x)", " no change");
  if (steps) write_function(specification, INTERNAL, "δint(s)", " no change");
  if (sends) write_function(specification, OUTPUT, "λ(s)", " nothing");
}

void hd_describe_atomic(hd_writing *writing, const hd_definition *definition) {
  hd_specification specification = {
      .text = &writing->text, .arena = &writing->arena, .definition = definition};
  hd_visit_all(definition->statement->body, NULL, survey, &specification);
  if (definition->event_graph) {
    specification.links = hd_graph_links(definition, &writing->arena);
    writing->text.failed |= !specification.links;
  }
  if (!writing->text.failed) write_tuple(&specification);
  hd_free(writing->text.allocator, specification.times.items);
}
