/* Tells the engine what a compiled model has, in the order of the file. */
#include "lang/compile/compiler.h"
#include "support/number.h"

#include <string.h>

static int declared_count(const hd_compiler *compiler, const hd_symbol *symbol) {
  int32_t count = hd_member_of(compiler, symbol)->extent.count;
  return !symbol->array ? 0 : count ? count : HDEVS_EMPTY;
}

/* The fields that the definitions of all members share. */
#define MEMBER(type, symbol, ...)                                                                  \
  HDEVS_DEF(type, .name = (symbol)->name, .place = (symbol)->place,                                \
            .count = declared_count(compiler, symbol), __VA_ARGS__)

static const char *field_names(hd_compiler *compiler, const hd_expr *fields) {
  size_t length = 0;
  for (const hd_expr *field = fields; field; field = field->next) length += strlen(field->name) + 1;
  char *names = hd_new(compiler->work, length + 1, 1), *end = names;
  for (const hd_expr *field = fields; field; field = field->next)
    end += hd_format(end, names + length + 1 - end, "%s%s", field->name, field->next ? " " : "");
  return fields ? names : NULL;
}

static void declare_output(hd_compiler *compiler, const hd_symbol *symbol) {
  if (compiler->model->kind == HDEVS_COUPLED) {
    hdevs_add_analog_out(compiler->type, MEMBER(hdevs_analog_out_def, symbol, .source = 0));
    return;
  }
  hdevs_slot source = hd_output_source(compiler, symbol);
  if (source) {
    hdevs_add_analog_out(compiler->type, MEMBER(hdevs_analog_out_def, symbol, .source = source));
    return;
  }
  const hdevs_slot *reads =
      symbol->array ? NULL : hd_reads_of(compiler, hd_lower_let(compiler, symbol, 0, true));
  int first = hdevs_add_analog_out(compiler->type,
                                   MEMBER(hdevs_analog_out_def, symbol, .value = hd_output_value,
                                          .enclose = hd_output_range, .reads = reads));
  for (int32_t i = 0; symbol->array && i < hd_member_of(compiler, symbol)->extent.count; i++) {
    hdevs_output_reads(compiler->type, first + i,
                       hd_reads_of(compiler, hd_lower_let(compiler, symbol, i, true)));
  }
}

static void declare_queue(hd_compiler *compiler, const hd_symbol *queue) {
  hdevs_add_queue(compiler->type, queue->name);
  for (const hd_expr *field = queue->fields; field && field->next; field = field->next)
    hdevs_add_queue(compiler->type,
                    hd_print(compiler->work, "%s.%s", queue->name, field->next->name));
}

static void declare_component(hd_compiler *compiler, const hd_symbol *component) {
  for (const hd_symbol *state = component->members; state; state = state->next) {
    hdevs_add_formula(
        compiler->type,
        HDEVS_DEF(hdevs_formula_def,
                  .name = hd_print(compiler->work, "%s.%s", component->name, state->name),
                  .place = state->place, .value = hd_formula_value, .like_phase = true));
  }
}

static void declare(hd_compiler *compiler, const hd_statement *statement, const hd_symbol *symbol) {
  hdevs_type *type = compiler->type;
  const hd_part *part = hd_member_of(compiler, symbol);
  switch (statement->kind) {
  case HD_STATE:
    hdevs_add_state(type, MEMBER(hdevs_variable_def, symbol, .initial = part->initial));
    break;
  case HD_VAR:
    hdevs_add_var(type, MEMBER(hdevs_variable_def, symbol, .initial = part->initial,
                               .bookkeeping = !part->in_equations));
    break;
  case HD_LET:
    hdevs_add_formula(type, MEMBER(hdevs_formula_def, symbol, .value = hd_formula_value));
    break;
  case HD_ANALOG_IN:
    hdevs_add_analog_in(type, MEMBER(hdevs_analog_in_def, symbol,
                                     .optional = statement->value != NULL, .value = part->initial));
    break;
  case HD_EVENT_IN:
    hdevs_add_event_in(type, MEMBER(hdevs_event_port_def, symbol,
                                    .fields = field_names(compiler, symbol->fields),
                                    .receive = !part->handled  ? NULL
                                               : symbol->array ? hd_on_element_event
                                                               : hd_on_event));
    break;
  case HD_EVENT_OUT:
    hdevs_add_event_out(type, MEMBER(hdevs_event_port_def, symbol,
                                     .fields = field_names(compiler, symbol->fields)));
    break;
  case HD_ANALOG_OUT: declare_output(compiler, symbol); break;
  case HD_PHASE: hdevs_add_phase(type, symbol->name); break;
  case HD_QUEUE: declare_queue(compiler, symbol); break;
  case HD_COMPONENT: declare_component(compiler, symbol); break;
  default: break;
  }
}

/* A name for messages, such as "v[i] > 1 (i = 3)". */
static const char *name_of(hd_span span, const hd_binding *bound, char name[HD_MESSAGE_ROOM]) {
  size_t length = strlen(hd_quote(span, name, HD_QUOTE_ROOM));
  for (; bound && length < HD_MESSAGE_ROOM / 2; bound = bound->outer) {
    length += hd_format(name + length, HD_MESSAGE_ROOM - length, " (%s = %s)", bound->symbol->name,
                        hd_number(bound->node->number).text);
  }
  return name;
}

static hdevs_guard_def guard_def(hd_compiler *compiler, size_t number, const char *name) {
  const hd_guard_draft *guard = &compiler->guards.items[number];
  hdevs_guard_def def = guard->def;
  def.name = name;
  if (def.value) def.reads = hd_reads_of(compiler, guard->node->operand[0]);
  return def;
}

static void declare_conditions(hd_compiler *compiler) {
  char name[HD_MESSAGE_ROOM];
  size_t guard = 0;
  for (size_t i = 0; i < compiler->conditions.count; i++) {
    const hd_placed *when = &compiler->conditions.items[i];
    name_of(when->statement->condition->span, when->bound, name);
    hdevs_guard_def own = when->second ? (hdevs_guard_def){0} : guard_def(compiler, guard++, name);
    hdevs_add_condition(
        compiler->type,
        HDEVS_DEF(hdevs_condition_def, .name = name, .place = &when->statement->place,
                  .phase = when->phase, .guard = when->second ? NULL : &own,
                  .test = when->second ? hd_test_value : NULL, .fire = hd_on_condition));
  }
  for (; guard < compiler->guards.count; guard++) {
    name_of(compiler->guards.items[guard].node->site->span, NULL, name);
    hdevs_guard_def def = guard_def(compiler, guard, name);
    hdevs_add_guard(compiler->type, &def);
  }
}

static void declare_timer(hd_compiler *compiler, const hd_placed *timer) {
  const hd_statement *statement = timer->statement;
  const char *name =
      hd_print(compiler->work, "%s %s", statement->kind == HD_EVERY ? "every" : "after",
               hd_quoted(compiler->work, statement->delay->span));
  hdevs_add_timer(compiler->type,
                  HDEVS_DEF(hdevs_timer_def, .name = name, .place = &statement->place,
                            .phase = timer->phase,
                            .fire = timer->second ? hd_on_timer_and_rearm : hd_on_timer));
}

void hd_declare_members(hd_compiler *compiler) {
  const hd_statement *statement = compiler->model->statement->body;
  for (; statement; statement = statement->next)
    if (statement->target) declare(compiler, statement, statement->target->symbol);
  for (size_t i = 0; i < compiler->hidden_vars.count; i++) {
    hd_hidden_var hidden = compiler->hidden_vars.items[i];
    hdevs_add_var(compiler->type, HDEVS_DEF(hdevs_variable_def, .count = hidden.count,
                                            .initial = hidden.initial, .bookkeeping = true));
  }
  for (size_t i = 0; i < compiler->timers.count; i++)
    declare_timer(compiler, &compiler->timers.items[i]);
  declare_conditions(compiler);
}
