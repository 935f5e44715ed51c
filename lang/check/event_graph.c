/* Event graphs: their nodes, edges and SRG components, and what no event can reach. */
#include "lang/check/checker.h"

enum { TRIGGERS = HD_KIND(HD_SYMBOL_NODE) | HD_KIND(HD_SYMBOL_EVENT_IN) };

static hd_symbol **declare_state(hd_checker *checker, hd_symbol *component, hd_statement *arc,
                                 hd_expr *name, hd_symbol **link) {
  name->symbol = hd_map_get(&checker->source->members, component, name->name);
  if (name->symbol) return link;
  hd_symbol *state = *link = hd_new_symbol(checker, HD_SYMBOL_SRG_STATE, name, arc);
  state->number = state->index = component->member_count++;
  hd_map_add(checker->work, &checker->source->members, component, name->name, state);
  return &state->next;
}

void hd_declare_states(hd_checker *checker, hd_symbol *component) {
  hd_symbol **link = &component->members;
  for (hd_statement *arc = component->statement->body; arc; arc = arc->next) {
    link = declare_state(checker, component, arc, arc->source, link);
    link = declare_state(checker, component, arc, arc->target, link);
  }
  if (component->members) return;
  hd_refuse(checker->work, component->place,
            "the component '%s' needs an arc, such as 'idle -> busy on begin'", component->name);
}

/* A state with an arc that has no `on` is left at once, so the first such arc is its only way out.
 * `settles_in` is where a chain of those ends. */
static void check_component(hd_checker *checker, const hd_symbol *component) {
  hd_symbols states = {0};
  for (hd_statement *arc = component->statement->body; arc; arc = arc->next) {
    hd_symbols *onward = &arc->source->symbol->checking->needs;
    for (hd_expr *trigger = arc->list; trigger; trigger = trigger->next)
      hd_resolve(checker, trigger, TRIGGERS, "a node or event input");
    hd_number_fields(checker, arc->list);
    if (!arc->list && !onward->count) HD_APPEND(checker->work, *onward, arc->target->symbol);
  }
  for (hd_symbol *state = component->members; state; state = state->next)
    HD_APPEND(checker->work, states, state);
  states = hd_sort_by_needs(checker, states);
  for (size_t i = 0; i < states.count; i++) {
    hd_symbol *state = states.items[i];
    const hd_symbols *onward = &state->checking->needs;
    state->settles_in = onward->count ? onward->items[0]->settles_in : state;
  }
}

static void check_edge(hd_checker *checker, hd_statement *edge, hd_symbols *roots) {
  hd_symbol *source =
      edge->source ? hd_resolve(checker, edge->source, TRIGGERS, "a node or event input") : NULL;
  hd_symbol *node = hd_resolve(checker, edge->target, HD_KIND(HD_SYMBOL_NODE), "a node");
  if (edge->condition) hd_check_expr(checker, edge->condition, &hd_rule_action);
  if (edge->delay) hd_check_expr(checker, edge->delay, &hd_rule_action);
  HD_APPEND(checker->work, *(source ? &source->checking->needs : roots), node);
}

static void mark_reached(hd_checker *checker, hd_symbols waiting) {
  while (waiting.count) {
    hd_checking *notes = waiting.items[--waiting.count]->checking;
    for (size_t i = 0; !notes->reached && i < notes->needs.count; i++)
      HD_APPEND(checker->work, waiting, notes->needs.items[i]);
    notes->reached = true;
  }
}

static void warn_of_states(hd_checker *checker, const hd_symbol *component) {
  for (const hd_statement *arc = component->statement->body; arc; arc = arc->next) {
    hd_symbol *from = arc->source->symbol;
    bool can_happen = from->settles_in == from;
    for (const hd_expr *trigger = arc->list; trigger; trigger = trigger->next)
      can_happen &= trigger->symbol->checking->reached;
    if (can_happen) HD_APPEND(checker->work, from->checking->needs, arc->target->symbol);
  }
  hd_symbols initial = {0};
  HD_APPEND(checker->work, initial, component->members);
  mark_reached(checker, initial);
  for (const hd_symbol *state = component->members; state; state = state->next) {
    if (state->checking->reached) continue;
    hdevs_library_warn(checker->source->library, state->place,
                       "the state '%s.%s' is unreachable: no arcs that can be taken lead to it "
                       "from the initial state '%s'",
                       component->name, state->name, component->members->name);
  }
}

void hd_check_event_graph(hd_checker *checker) {
  const hd_definition *model = checker->model;
  hd_symbols roots = {0};
  for (hd_statement *statement = model->statement->body; statement; statement = statement->next) {
    hd_statement_kind kind = statement->kind;
    if (kind == HD_NODE || kind == HD_INITIALLY) hd_check_actions(checker, statement->body);
    if (kind == HD_EDGE) check_edge(checker, statement, &roots);
    if (kind == HD_COMPONENT) check_component(checker, statement->target->symbol);
    if (kind == HD_EVENT_IN) HD_APPEND(checker->work, roots, statement->target->symbol);
  }
  mark_reached(checker, roots);
  for (const hd_symbol *symbol = model->symbols; symbol; symbol = symbol->next) {
    if (symbol->kind == HD_SYMBOL_COMPONENT) warn_of_states(checker, symbol);
    if (symbol->kind != HD_SYMBOL_NODE || symbol->checking->reached) continue;
    hdevs_library_warn(checker->source->library, symbol->place,
                       "the node '%s' is unreachable: no edges lead to it from 'initially' or from "
                       "an event input",
                       symbol->name);
  }
}
