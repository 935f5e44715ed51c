/* The equations, blocks and actions of atomic models. */
#include "lang/check/checker.h"

static void check_values(hd_checker *checker, const hd_statement *action, const char *noun) {
  const hd_symbol *target = action->target->symbol;
  int count = 0;
  for (hd_expr *value = action->list; value; value = value->next, count++)
    hd_check_expr(checker, value, &hd_rule_action);
  if (count == target->field_count || (count == 0 && target->field_count == 1)) return;
  hd_refuse(checker->work, &action->target->place, "%s '%s' has %d value%s, not %d%s", noun,
            target->name, target->field_count, target->field_count == 1 ? "" : "s", count,
            hd_comma_hint(action->list));
}

static void check_local(hd_checker *checker, hd_statement *let) {
  if (let->target->operands)
    hd_refuse(checker->work, &let->target->place, "a local is one number; an array needs a 'var'");
  const hd_symbol *queue = hd_check_record(checker, let->value);
  unsigned reads = queue ? HD_READS_QUEUE : hd_check_expr(checker, let->value, &hd_rule_action);
  hd_symbol *local = hd_declare_local(checker, let->target, queue ? queue->field_count : 1);
  local->statement = let;
  local->reads = reads;
  if (!queue) return;
  local->fields = queue->fields;
  local->field_count = queue->field_count;
}

static void check_queue_action(hd_checker *checker, hd_statement *action) {
  hd_resolve(checker, action->target, HD_KIND(HD_SYMBOL_QUEUE), "a queue");
  if (action->target->operands || action->target->member)
    hd_refuse(checker->work, &action->target->place, "a queue is named alone here");
  if (action->kind == HD_PUSH) check_values(checker, action, "an entry of");
}

static void check_action(hd_checker *checker, hd_statement *action) {
  const unsigned variables = HD_KIND(HD_SYMBOL_VAR) | HD_KIND(HD_SYMBOL_STATE);
  hd_scope outer = checker->scope;
  if (action->kind == HD_EMIT || action->kind == HD_GOTO ||
      (action->kind == HD_AFTER && !checker->model->event_graph))
    hd_check_kind(checker, action);
  if (action->condition) hd_check_expr(checker, action->condition, &hd_rule_action);
  switch (action->kind) {
  case HD_LET: check_local(checker, action); return;
  case HD_ASSIGN:
    hd_resolve(checker, action->target, variables, "a var or state");
    hd_check_index(checker, action->target, &hd_rule_action);
    hd_check_expr(checker, action->value, &hd_rule_action);
    break;
  case HD_FOR: hd_check_range(checker, action->value, &hd_rule_action, 2); break;
  case HD_PUSH:
  case HD_DROP: check_queue_action(checker, action); break;
  case HD_EMIT:
    hd_resolve(checker, action->target, HD_KIND(HD_SYMBOL_EVENT_OUT), "an event output");
    hd_check_index(checker, action->target, &hd_rule_action);
    check_values(checker, action, "the event");
    break;
  case HD_GOTO: hd_resolve(checker, action->target, HD_KIND(HD_SYMBOL_PHASE), "a phase"); break;
  default: break;
  }
  if (action->delay) hd_check_expr(checker, action->delay, &hd_rule_action);
  hd_check_actions(checker, action->body);
  hd_leave_scope(checker, outer);
}

void hd_check_actions(hd_checker *checker, hd_statement *actions) {
  hd_scope outer = checker->scope;
  for (; actions; actions = actions->next) check_action(checker, actions);
  hd_leave_scope(checker, outer);
}

/* Refuses a second statement for one name in `holder`: the model's statement, or a phase's. */
static void check_once(hd_checker *checker, const hd_statement *statement,
                       const hd_statement *holder) {
  const hd_expr *target = statement->target;
  if (target && target->symbol->array) return; /* the compiler knows the elements */
  const hd_statement *other = hd_map_add(checker->work, &checker->source->members, holder,
                                         target ? target->name : NULL, statement);
  if (!other) return;
  hd_refuse(checker->work, &statement->place, "there is already '%s%s%s' in %s, on line %d",
            hd_keyword_of(statement), target ? " " : "", target ? target->name : "",
            holder->target->name, other->place.line);
}

/* The event's fields take the first registers, and the element's number the next. */
static void check_handler(hd_checker *checker, hd_statement *on) {
  hd_expr *target = on->target;
  checker->event = NULL;
  const hd_symbol *port =
      hd_resolve(checker, target, HD_KIND(HD_SYMBOL_EVENT_IN), "an event input");
  checker->scope.registers = port->field_count;
  if (port->array && target->operands && target->operands->kind == HD_EXPR_RANGE) {
    hd_check_range(checker, target->operands, &hd_rule_size, 1);
  } else if (target->operands) {
    hd_check_index(checker, target, &hd_rule_size);
  }
  checker->event = port;
}

static void check_derivative(hd_checker *checker, hd_statement *der) {
  hd_symbol *state = hd_resolve(checker, der->target, HD_KIND(HD_SYMBOL_STATE), "a state");
  hd_expr *index = der->target->operands;
  state->checking->has_derivative = true;
  if (state->array && index && index->kind == HD_EXPR_RANGE) {
    hd_check_range(checker, index, &hd_rule_size, 0);
  } else {
    hd_check_index(checker, der->target, &hd_rule_size);
  }
  hd_check_expr(checker, der->value, &hd_rule_derivative);
}

static void check_shown(hd_checker *checker, hd_statement *output) {
  const unsigned kinds = HD_KIND(HD_SYMBOL_STATE) | HD_KIND(HD_SYMBOL_VAR) | HD_KIND(HD_SYMBOL_LET);
  hd_expr *target = output->target;
  hd_symbol *symbol = hd_resolve(checker, target, kinds, "a state, var or let");
  if (target->operands) {
    hd_refuse(checker->work, &target->place,
              "'analog out %s' shows a whole array; for one element write 'analog out y = %s'",
              target->name, hd_quoted(checker->work, target->span));
  }
  if (symbol->checking->shown || symbol->statement->kind == HD_ANALOG_OUT)
    hd_refuse(checker->work, &target->place, "'%s' is already an analog output", target->name);
  symbol->checking->shown = true;
}

static void check_place(hd_checker *checker, const hd_statement *statement,
                        const hd_statement *holder, bool repeated) {
  hd_statement_kind kind = statement->kind;
  bool repeatable = kind == HD_DER || kind == HD_WHEN || kind == HD_ON || kind == HD_FOR;
  bool in_phase = holder->kind == HD_PHASE;
  hd_check_kind(checker, statement);
  const char *fault = NULL;
  if (repeated && !repeatable) {
    fault = "a 'for' outside a block repeats only 'der', 'when' and 'on'";
  } else if (in_phase && !repeatable && kind != HD_AFTER && kind != HD_EVERY && kind != HD_ENTRY) {
    fault = "a phase holds only 'on', 'after', 'every', 'when', 'der', 'for' and 'entry'";
  } else if (!in_phase && kind == HD_ENTRY) {
    fault = "it belongs in a phase; for time 0, write 'initially'";
  }
  if (fault) {
    hd_refuse(checker->work, &statement->place, "'%s' cannot stand here: %s",
              hd_keyword_of(statement), fault);
  }
}

static void check_statements(hd_checker *checker, hd_statement *statement,
                             const hd_statement *holder, bool repeated) {
  for (; statement; statement = statement->next) {
    hd_scope outer = checker->scope;
    hd_statement_kind kind = statement->kind;
    check_place(checker, statement, holder, repeated);
    if (kind == HD_ANALOG_OUT && !statement->value) check_shown(checker, statement);
    if (kind == HD_DER) check_derivative(checker, statement);
    if (kind == HD_ON) check_handler(checker, statement);
    if (kind == HD_WHEN) hd_check_expr(checker, statement->condition, &hd_rule_condition);
    if (statement->delay) hd_check_expr(checker, statement->delay, &hd_rule_action);
    if (kind == HD_ENTRY || (!repeated && (kind == HD_DER || kind == HD_ON)))
      check_once(checker, statement, holder);
    if (kind == HD_FOR) {
      hd_check_range(checker, statement->value, &hd_rule_size, 0);
      check_statements(checker, statement->body, holder, true);
    } else if (kind == HD_PHASE) {
      check_statements(checker, statement->body, statement, false);
      hd_warn_of_reentry(checker, statement);
    } else {
      hd_check_actions(checker, statement->body);
    }
    checker->event = NULL;
    hd_leave_scope(checker, outer);
  }
}

void hd_check_behavior(hd_checker *checker) {
  const hd_definition *model = checker->model;
  check_statements(checker, model->statement->body, model->statement, false);
  for (const hd_symbol *state = model->symbols; state; state = state->next) {
    if (state->kind != HD_SYMBOL_STATE || state->checking->has_derivative) continue;
    hd_refuse(checker->work, state->place,
              "the state '%s' has no 'der'; a value that changes only in actions is a 'var'",
              state->name);
  }
}
