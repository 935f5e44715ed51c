/* The state set S of an atomic model. A variable is random if it is or holds a draw, time-left if
 * it counts down to an event, and otherwise descriptive. A component or phase is active if it holds
 * a time-left variable, and otherwise passive. */
#include "lang/describe.h"

#include <string.h>

enum { CLASS_COLUMN = 38 };

static void find_time(void *found, const hd_nesting *at) {
  if (hd_sets_time(at->statement)) *(bool *)found = true;
}

bool hd_is_active(const hd_definition *definition) {
  bool found = false;
  hd_visit_all(definition->statement->body, NULL, find_time, &found);
  return found;
}

/* A line is a variable, its class in a column, and then a remark. */
static size_t begin_line(hd_text *text) {
  size_t start = text->length;
  hd_text_add(text, "    ");
  return start;
}

static void add_class(hd_text *text, size_t start, const char *class) {
  int width = 0;
  for (size_t i = start; i < text->length; i++) width += (text->bytes[i] & 0xc0) != 0x80;
  hd_text_add(text, "%*s%-11s", width + 2 < CLASS_COLUMN ? CLASS_COLUMN - width : 2, "", class);
}

static void end_line(hd_text *text) {
  while (text->length && text->bytes[text->length - 1] == ' ') text->length--;
  hd_text_add(text, "\n");
}

/* ---- Random variables ---- */

typedef struct draws {
  hd_text *text;
  size_t count;
  bool *held; /* by symbol number */
} draws;

static bool holds_draw(const hd_expr *expr, int depth) {
  if (hd_expr_reads(expr) & HD_READS_RANDOM) return true;
  const hd_statement *local =
      expr->symbol && expr->symbol->kind == HD_SYMBOL_LOCAL ? expr->symbol->statement : NULL;
  if (local && local->kind == HD_LET && depth < 2 && holds_draw(local->value, depth + 1))
    return true;
  for (const hd_expr *operand = expr->operands; operand; operand = operand->next)
    if (holds_draw(operand, depth)) return true;
  return false;
}

static void find_holders(void *user, const hd_nesting *at) {
  const hd_statement *each = at->statement;
  bool stores = each->kind == HD_ASSIGN || each->kind == HD_VAR || each->kind == HD_STATE;
  if ((!stores && each->kind != HD_PUSH) || each->target->symbol->kind == HD_SYMBOL_LOCAL) return;
  for (const hd_expr *value = stores ? each->value : each->list; value; value = value->next)
    if (holds_draw(value, 0)) ((draws *)user)->held[each->target->symbol->number] = true;
}

static void list_draws(draws *found, const hd_expr *expr) {
  for (; expr; expr = expr->next) {
    bool drawn = expr->kind == HD_EXPR_CALL &&
                 (expr->symbol ? expr->symbol->reads & HD_READS_RANDOM : expr->op >= HD_DRAW);
    if (!drawn) {
      list_draws(found, expr->operands);
      continue;
    }
    size_t start = begin_line(found->text);
    hd_text_add(found->text, "r%zu", ++found->count);
    add_class(found->text, start, "random");
    hd_add_expr(found->text, "  drawn by ", expr);
    end_line(found->text);
  }
}

static void find_draws(void *user, const hd_nesting *at) {
  const hd_statement *each = at->statement;
  const hd_expr *parts[] = {each->target, each->value, each->condition, each->list, each->delay};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) list_draws(user, parts[i]);
}

/* ---- Time-left variables ---- */

static void list_time(void *user, const hd_nesting *at) {
  const hd_statement *each = at->statement, *phase = hd_phase_around(at);
  if (!hd_sets_time(each)) return;
  hd_specification *specification = user;
  hd_text *text = specification->text;
  size_t start = begin_line(text);
  hd_text_add(text, "σ%zu", hd_time_left_number(specification, each));
  add_class(text, start, "time-left");
  if (each->kind == HD_EDGE) {
    hd_add_expr(text, "  until ", each->target);
    hd_text_add(text, ", from %s", each->source ? each->source->name : "the start");
  } else if (each->kind == HD_EMIT) {
    hd_add_expr(text, "  until it sends ", each->target);
  } else {
    hd_add_trigger(text, "  of `", each);
    hd_text_add(text, "`");
    if (phase) hd_add_expr(text, ", in ", phase->target);
  }
  end_line(text);
}

/* ---- Active and passive ---- */

typedef struct search {
  const hd_specification *specification;
  int *seen; /* by symbol number, twice: before and after a delay; holds the search's number */
  int *stack;
  int number, depth;
} search;

static void reach(search *from, int symbol, bool waited) {
  int place = 2 * symbol + waited;
  if (from->seen[place] == from->number) return;
  from->seen[place] = from->number;
  from->stack[from->depth++] = place;
}

/* Whether an event has an arc of a component that leaves a state, or one that enters it. */
static bool moves(const hd_graph_link *links, const hd_symbol *component, const hd_symbol *state,
                  bool leaving) {
  for (; links; links = links->next)
    if (links->component == component &&
        (leaving ? links->statement->source : links->statement->target)->name == state->name)
      return true;
  return false;
}

/* Whether an event that enters an SRG state schedules one that leaves it: by a delayed edge, with
 * only unconditional ones before and after. */
static bool times_itself(search *from, const hd_symbol *component, const hd_symbol *state) {
  from->number++;
  if (state == component->members)
    reach(from, from->specification->definition->symbol_count, false);
  for (const hd_statement *arc = component->statement->body; arc; arc = arc->next)
    for (const hd_expr *on = arc->list; on && arc->target->name == state->name; on = on->next)
      reach(from, on->symbol->number, false);

  bool found = false;
  while (from->depth) {
    int place = from->stack[--from->depth];
    bool waited = place % 2;
    const hd_graph_link *link = from->specification->links[place / 2];
    bool leaves = moves(link, component, state, true);
    found |= leaves && waited;
    if (leaves && !moves(link, component, state, false)) continue;
    for (; link; link = link->next) {
      const hd_statement *edge = link->statement;
      if (!link->component && (edge->delay ? !waited : !edge->condition))
        reach(from, edge->target->symbol->number, waited || edge->delay);
    }
  }
  return found;
}

static void list_component(search *from, const hd_statement *component) {
  hd_text *text = from->specification->text;
  bool active = false;
  hd_text_add(text, "    %s: ", component->target->name);
  for (const hd_symbol *state = component->target->symbol->members; state; state = state->next) {
    if (!times_itself(from, component->target->symbol, state)) continue;
    hd_text_add(text, "%s%s", active ? ", " : "active in ", state->name);
    active = true;
  }
  hd_text_add(text, active ? "\n" : "passive\n");
}

static bool has_timer(const hd_statement *list) {
  for (; list; list = list->next)
    if (list->kind == HD_AFTER || list->kind == HD_EVERY) return true;
  return false;
}

static void list_activity(hd_specification *specification) {
  const hd_definition *definition = specification->definition;
  hd_text *text = specification->text;
  size_t places = 2 * ((size_t)definition->symbol_count + 1);
  search from = {.specification = specification,
                 .seen = hd_arena_allocate(specification->arena, places, sizeof(int)),
                 .stack = hd_arena_allocate(specification->arena, places, sizeof(int))};
  if (!from.seen || !from.stack) {
    text->failed = true;
    return;
  }
  hd_text_add(text, "  components:\n    %s: %s\n", definition->name,
              specification->times.count ? "active" : "passive");
  bool always = has_timer(definition->statement->body);
  for (const hd_statement *each = definition->statement->body; each; each = each->next) {
    if (each->kind == HD_COMPONENT) list_component(&from, each);
    if (each->kind == HD_PHASE)
      hd_text_add(text, "      phase %s: %s\n", each->target->name,
                  always || has_timer(each->body) ? "active" : "passive");
  }
}

/* ---- The whole set ---- */

/* Lists a variable whose values are the symbols of one kind in a list. */
static void list_choice(hd_text *text, const char *name, const hd_symbol *list,
                        hd_symbol_kind kind) {
  const char *first = NULL;
  size_t start = begin_line(text);
  hd_text_add(text, "%s ∈ {", name);
  for (; list; list = list->next) {
    if (list->kind != kind) continue;
    hd_text_add(text, "%s%s", first ? ", " : "", list->name);
    if (!first) first = list->name;
  }
  hd_text_add(text, "}");
  add_class(text, start, "descriptive");
  if (first) hd_text_add(text, "  at first %s", first);
  end_line(text);
}

static void list_variable(hd_text *text, const hd_statement *declared, bool random) {
  size_t start = begin_line(text);
  hd_add_expr(text, "", declared->target);
  add_class(text, start,
            declared->kind == HD_STATE ? "continuous"
            : random                   ? "random"
                                       : "descriptive");
  if (declared->kind == HD_QUEUE) hd_text_add(text, "  a queue, at first empty");
  hd_add_expr(text, "  at first ", declared->value);
  end_line(text);
}

static void list_implied(hd_text *text, const char *name, const char *remark) {
  size_t start = begin_line(text);
  hd_text_add(text, "%s", name);
  add_class(text, start, "descriptive");
  hd_text_add(text, "  %s\n", remark);
}

void hd_describe_state(hd_specification *specification) {
  const hd_definition *definition = specification->definition;
  const hd_statement *body = definition->statement->body;
  hd_text *text = specification->text;
  draws found = {.text = text};
  found.held = hd_arena_allocate(specification->arena, (size_t)definition->symbol_count + 1, 1);
  if (!found.held) {
    text->failed = true;
    return;
  }
  hd_visit_all(body, NULL, find_holders, &found);

  hd_text_add(text, "  S:\n");
  size_t empty = text->length;
  if (definition->phase_count) list_choice(text, "phase", definition->symbols, HD_SYMBOL_PHASE);
  for (const hd_statement *each = body; each; each = each->next) {
    if (each->kind == HD_COMPONENT)
      list_choice(text, each->target->name, each->target->symbol->members, HD_SYMBOL_SRG_STATE);
    if (each->kind == HD_VAR || each->kind == HD_STATE || each->kind == HD_QUEUE)
      list_variable(text, each, found.held[each->target->symbol->number]);
  }
  if (definition->event_graph) list_implied(text, "agenda", "the nodes that are due now");
  if (specification->has_outbox) list_implied(text, "outbox", "events that wait for λ");
  hd_visit_all(body, NULL, list_time, specification);
  hd_visit_all(body, NULL, find_draws, &found);
  if (text->length == empty) hd_text_add(text, "    no variables\n");
  if (definition->kind != HDEVS_CONTINUOUS) list_activity(specification);
}
