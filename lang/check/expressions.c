#include "lang/builtins.h"
#include "lang/check/checker.h"

#include <string.h>

enum {
  CHANGING = HD_READS_VAR | HD_READS_STATE | HD_READS_INPUT | HD_READS_TIME | HD_READS_QUEUE,
  IN_EQUATIONS = HD_READS_PARAM | CHANGING,
  EVERYTHING = IN_EQUATIONS | HD_READS_RANDOM | HD_READS_TIMERS,
  AT_THE_START = HD_READS_PARAM | HD_READS_VAR | HD_READS_STATE | HD_READS_TIME | HD_READS_RANDOM
};

const hd_rule hd_rule_constant = {"a constant", 0, HD_PLAIN, false};
const hd_rule hd_rule_function = {"a function", EVERYTHING, HD_PLAIN, false};
const hd_rule hd_rule_size = {"a size, or an index or bound that must be known before the run",
                              HD_READS_PARAM, HD_STRUCTURAL, false};
const hd_rule hd_rule_structure = {"what is settled before the run", HD_READS_PARAM, HD_PLAIN,
                                   false};
const hd_rule hd_rule_default = {"a param's default", HD_READS_PARAM | HD_READS_RANDOM, HD_PLAIN,
                                 true};
const hd_rule hd_rule_argument = {"an argument or an input's default",
                                  HD_READS_PARAM | HD_READS_RANDOM, HD_PLAIN, false};
const hd_rule hd_rule_initial = {"an initial value", AT_THE_START, HD_PLAIN, true};
const hd_rule hd_rule_derivative = {"a 'der'", IN_EQUATIONS, HD_FIXED_INDICES, false};
const hd_rule hd_rule_let = {"a 'let' or 'analog out'", IN_EQUATIONS, HD_FIXED_INDICES, false};
const hd_rule hd_rule_condition = {"a 'when' condition", IN_EQUATIONS, HD_FIXED_INDICES, false};
const hd_rule hd_rule_action = {"an action", EVERYTHING, HD_PLAIN, false};

static unsigned check(hd_checker *checker, hd_expr *expr);

static unsigned permit(hd_checker *checker, const hd_expr *expr, unsigned reads) {
  unsigned excess = reads & ~checker->rule->allowed;
  if (!excess) return reads;
  const char *why = "it is not known before the run";
  if (excess & HD_READS_RANDOM) {
    why = "random draws belong in actions, delays, initial values and instance arguments";
  } else if (excess & HD_READS_TIMERS) {
    why = "'elapsed' and 'remaining' belong in actions and delays";
  } else if (checker->rule == &hd_rule_initial) {
    why = "that reads only the params, vars and states above it";
  } else if (excess == HD_READS_PARAM) {
    why = "it depends on a param";
  }
  hd_refuse(checker->work, &expr->place, "'%s' cannot stand in %s: %s",
            hd_quoted(checker->work, expr->span), checker->rule->where, why);
}

/* An index or a sum's bound. In an equation, the params in it are fixed for the compiler. */
static unsigned check_position(hd_checker *checker, hd_expr *expr) {
  bool before = checker->structural;
  checker->structural |= checker->rule->fixing == HD_FIXED_INDICES;
  unsigned reads = check(checker, expr);
  checker->structural = before;
  return reads;
}

static unsigned check_index(hd_checker *checker, hd_expr *name) {
  bool indexed = name->symbol->array || name->symbol->form == HDEVS_LIST;
  if (name->operands && !indexed) {
    hd_refuse(checker->work, &name->place, "'%s' is not an array, so it takes no index",
              name->name);
  }
  if (indexed && !name->operands) {
    hd_refuse(checker->work, &name->place, "'%s' is %s, so it needs an index, as in %s[1]",
              name->name, name->symbol->array ? "an array" : "a list", name->name);
  }
  return indexed ? check_position(checker, name->operands) : 0;
}

static void check_field(hd_checker *checker, hd_expr *expr, const hd_symbol *record) {
  hd_expr *member = expr->member;
  bool graph = record->kind == HD_SYMBOL_COMPONENT;
  const char *noun = graph ? "state" : "field";
  if (!member) {
    if (!graph && record->field_count == 1) return;
    hd_refuse(checker->work, &expr->place, "'%s' has %ss: name one, as in %s.%s", record->name,
              noun, hd_quoted(checker->work, expr->span),
              graph ? record->members->name : record->fields->name);
  }
  if (!graph && !record->fields) {
    hd_refuse(checker->work, &member->place, "'%s' is %s, and has no field '%s'", record->name,
              hd_symbol_noun(record), member->name);
  }
  if (member->operands || member->member)
    hd_refuse(checker->work, &member->place, "the %s '%s' is a single number", noun, member->name);
  const void *owner = graph ? (const void *)record : record->fields;
  const void *found = hd_map_get(&checker->source->members, owner, member->name);
  if (!found) {
    hd_nearest nearest = {.wanted = member->name};
    for (const hd_expr *field = record->fields; field; field = field->next)
      hd_nearest_offer(&nearest, field->name);
    for (const hd_symbol *state = record->members; state; state = state->next)
      hd_nearest_offer(&nearest, state->name);
    hd_refuse(checker->work, &member->place, "'%s' has no %s '%s'%s", record->name, noun,
              member->name, hd_suggest(checker->work, &nearest));
  }
  if (graph) member->symbol = (hd_symbol *)found;
  expr->field = graph ? member->symbol->number : ((const hd_expr *)found)->field;
}

static bool starts_with_value(const hd_symbol *symbol) {
  return symbol->kind == HD_SYMBOL_PARAM || symbol->kind == HD_SYMBOL_VAR ||
         symbol->kind == HD_SYMBOL_STATE;
}

static int readiness(const hd_symbol *symbol) {
  return !symbol ? -1 : starts_with_value(symbol) ? symbol->number : INT32_MAX;
}

/* Notes a read of a model's member or a file's symbol, and holds it against the order above. */
static void note_read(hd_checker *checker, const hd_expr *expr, hd_symbol *symbol) {
  const hd_symbol *latest = symbol->kind == HD_SYMBOL_LET ? symbol->checking->latest
                            : symbol->file                ? NULL
                                                          : symbol;
  bool defined = symbol->file || symbol->kind == HD_SYMBOL_LET || symbol->kind == HD_SYMBOL_PARAM;
  if (checker->structural && defined && !symbol->file) symbol->structural = true;
  if (checker->collecting) {
    hd_checking *notes = checker->collecting->checking;
    if (defined && notes->sorting == HD_UNSORTED) HD_APPEND(checker->work, notes->needs, symbol);
    if (readiness(latest) > readiness(notes->latest)) notes->latest = latest;
  }
  if (checker->rule == &hd_rule_default && symbol->kind == HD_SYMBOL_LET) {
    hd_refuse(checker->work, &expr->place,
              "a param's default reads only the params, vars and states above it, and '%s' is %s",
              symbol->name, hd_symbol_noun(symbol));
  }
  if (!checker->rule->ordered || !latest || readiness(latest) < checker->declared->number) return;
  hd_refuse(checker->work, &expr->place,
            "the initial value of '%s' reads only the params, vars and states above it, and '%s' "
            "is %s",
            checker->declared->name, latest->name,
            latest == checker->declared ? "itself"
            : starts_with_value(latest) ? "declared below"
                                        : hd_symbol_noun(latest));
}

static hd_symbol *resolve_value(hd_checker *checker, hd_expr *expr) {
  const unsigned kinds =
      HD_KIND(HD_SYMBOL_CONST) | HD_KIND(HD_SYMBOL_PARAM) | HD_KIND(HD_SYMBOL_VAR) |
      HD_KIND(HD_SYMBOL_STATE) | HD_KIND(HD_SYMBOL_QUEUE) | HD_KIND(HD_SYMBOL_LET) |
      HD_KIND(HD_SYMBOL_ANALOG_IN) | HD_KIND(HD_SYMBOL_EVENT_IN) | HD_KIND(HD_SYMBOL_PHASE) |
      HD_KIND(HD_SYMBOL_COMPONENT) | HD_KIND(HD_SYMBOL_LOCAL);
  return hd_resolve(checker, expr, kinds, "a value");
}

static unsigned read_symbol(hd_checker *checker, hd_expr *expr) {
  bool as_param = checker->rule == &hd_rule_default && starts_with_value(expr->symbol) &&
                  expr->symbol->checking->settled;
  unsigned reads = permit(checker, expr, as_param ? HD_READS_PARAM : hd_symbol_reads(expr->symbol));
  if (expr->symbol->kind != HD_SYMBOL_LOCAL) note_read(checker, expr, expr->symbol);
  return reads;
}

static void check_event(hd_checker *checker, const hd_expr *expr) {
  if (checker->event != expr->symbol && !checker->model->event_graph) {
    hd_refuse(checker->work, &expr->place,
              "the event '%s' has a value only inside 'on %s'; keep it in a var to use it later",
              expr->name, expr->name);
  }
  if (expr->operands) {
    hd_refuse(checker->work, &expr->place, "the value of the event is plain '%s', with no index",
              expr->name);
  }
}

static unsigned check_name(hd_checker *checker, hd_expr *expr) {
  const hd_symbol *symbol = resolve_value(checker, expr);
  if (symbol->form == HDEVS_TEXT)
    hd_refuse(checker->work, &expr->place, "'%s' is text, not a number", expr->name);
  if (symbol->kind == HD_SYMBOL_QUEUE) {
    hd_refuse(checker->work, &expr->place, "'%s' is a queue: read size(%s), front(%s) or pop(%s)",
              expr->name, expr->name, expr->name, expr->name);
  }
  unsigned reads = read_symbol(checker, expr);
  if (symbol->kind == HD_SYMBOL_EVENT_IN) {
    check_event(checker, expr);
  } else {
    reads |= check_index(checker, expr);
  }
  check_field(checker, expr, symbol);
  return reads;
}

static bool is_bare_name(const hd_expr *expr) {
  return expr->kind == HD_EXPR_NAME && !expr->operands && !expr->member;
}

static unsigned check_queue_call(hd_checker *checker, hd_expr *call) {
  hd_expr *name = call->operands;
  if (!is_bare_name(name))
    hd_refuse(checker->work, &name->place, "this should read %s", hd_builtins[call->op].form);
  if (call->op == HD_POP && checker->rule != &hd_rule_action) {
    hd_refuse(checker->work, &call->place,
              "'pop' changes its queue, so it cannot stand in %s; 'front' only reads it",
              checker->rule->where);
  }
  if (call->op != HD_SIZE) {
    hd_resolve(checker, name, HD_KIND(HD_SYMBOL_QUEUE), "a queue");
    return read_symbol(checker, name);
  }
  const hd_symbol *symbol = hd_resolve(checker, name, ~0U, "anything");
  if (symbol->kind == HD_SYMBOL_QUEUE || symbol->form == HDEVS_LIST)
    return read_symbol(checker, name);
  if (!symbol->array || symbol->kind == HD_SYMBOL_INSTANCE) {
    hd_refuse(checker->work, &name->place, "'%s' is %s; only a queue, list or array has a size",
              name->name, hd_symbol_noun(symbol));
  }
  if (checker->rule == &hd_rule_default) {
    hd_refuse(checker->work, &call->place,
              "a param's default cannot read the size of '%s', which is settled after the params",
              name->name);
  }
  return permit(checker, call, HD_READS_PARAM);
}

static _Noreturn void refuse_unknown_function(hd_checker *checker, const hd_expr *call) {
  static const char *const others[][2] = {
      {"ln", "write log(x)"},
      {"pow", "write x^y"},
      {"rand", "write uniform(0, 1)"},
      {"random", "write uniform(0, 1)"},
      {"len", "write size(x)"},
      {"sum", "a sum is written sum(i in 1..n, v[i])"},
      {"push", "push(queue, value) is an action, and has no value"}};
  hd_nearest nearest = {.wanted = call->name};
  hd_offer_globals(checker, &nearest, HD_SYMBOL_FUNCTION);
  for (int op = 0; op < HD_OPERATOR_COUNT; op++)
    if (hd_builtins[op].name) hd_nearest_offer(&nearest, hd_builtins[op].name);
  const char *hint = hd_suggest(checker->work, &nearest);
  for (size_t i = 0; i < sizeof others / sizeof *others; i++)
    if (strcmp(call->name, others[i][0]) == 0) hint = hd_print(checker->work, "; %s", others[i][1]);
  const hd_symbol *member = hd_map_get(&checker->source->members, checker->model, call->name);
  if (member) {
    hint = hd_print(checker->work, "; it is %s: %s", hd_symbol_noun(member),
                    member->array ? "an index stands in [ ]" : "a product needs *");
  }
  hd_refuse(checker->work, &call->place, "unknown function '%s'%s", call->name, hint);
}

static void resolve_call(hd_checker *checker, hd_expr *call) {
  hd_symbol *function = call->symbol = hd_resolve_global(checker, call, HD_SYMBOL_FUNCTION);
  call->op = function ? HD_NO_OPERATOR : hd_word_of(call->name)->builtin;
  if (!function && !call->op) refuse_unknown_function(checker, call);
  int wanted = function ? function->field_count : hd_builtins[call->op].arguments, count = 0;
  for (const hd_expr *operand = call->operands; operand; operand = operand->next) count++;
  if (wanted == HD_ANY_COUNT ? count >= 2 : count == wanted) return;
  hd_refuse(checker->work, &call->place, "%s takes %d%s argument%s, not %d%s",
            function ? call->name : hd_builtins[call->op].form, wanted < 0 ? 2 : wanted,
            wanted < 0 ? " or more" : "", wanted == 1 ? "" : "s", count,
            hd_comma_hint(call->operands));
}

static unsigned check_operands(hd_checker *checker, hd_expr *expr) {
  unsigned reads = 0;
  for (hd_expr *operand = expr->operands; operand; operand = operand->next)
    reads |= check(checker, operand);
  return reads;
}

static unsigned check_call(hd_checker *checker, hd_expr *call) {
  resolve_call(checker, call);
  bool reads_record = call->op == HD_FRONT || call->op == HD_POP;
  if (call->member && !reads_record) {
    hd_refuse(checker->work, &call->member->place, "'%s' gives a number, which has no field '%s'",
              call->name, call->member->name);
  }
  if (reads_record || call->op == HD_SIZE) {
    unsigned reads = check_queue_call(checker, call);
    if (reads_record) check_field(checker, call, call->operands->symbol);
    return reads;
  }
  unsigned reads = call->symbol ? read_symbol(checker, call) : 0;
  if (call->op >= HD_DRAW) reads = permit(checker, call, HD_READS_RANDOM);
  return reads | check_operands(checker, call);
}

static unsigned check_sum(hd_checker *checker, hd_expr *sum) {
  hd_scope outer = checker->scope;
  hd_expr *range = sum->operands;
  if (sum->member) hd_refuse(checker->work, &sum->member->place, "a sum has no fields");
  unsigned reads = check_position(checker, range->operands);
  reads |= check_position(checker, range->operands->next);
  hd_declare_local(checker, range, 0);
  reads |= check(checker, range->next);
  hd_leave_scope(checker, outer);
  return reads;
}

static unsigned check(hd_checker *checker, hd_expr *expr) {
  switch (expr->kind) {
  case HD_EXPR_TEXT:
  case HD_EXPR_LIST:
  case HD_EXPR_RANGE:
    hd_refuse(checker->work, &expr->place, "expected a number, but '%s' is %s",
              hd_quoted(checker->work, expr->span),
              expr->kind == HD_EXPR_TEXT   ? "text"
              : expr->kind == HD_EXPR_LIST ? "a list"
                                           : "a range");
  case HD_EXPR_TIME: return permit(checker, expr, HD_READS_TIME);
  case HD_EXPR_ELAPSED:
  case HD_EXPR_REMAINING: return permit(checker, expr, HD_READS_TIMERS);
  case HD_EXPR_NAME: return check_name(checker, expr);
  case HD_EXPR_CALL: return check_call(checker, expr);
  case HD_EXPR_SUM: return check_sum(checker, expr);
  default: return check_operands(checker, expr);
  }
}

static void follow(hd_checker *checker, const hd_rule *rule) {
  checker->rule = rule;
  checker->structural = rule->fixing == HD_STRUCTURAL;
}

unsigned hd_check_expr(hd_checker *checker, hd_expr *expr, const hd_rule *rule) {
  follow(checker, rule);
  return check(checker, expr);
}

unsigned hd_check_value(hd_checker *checker, hd_expr *expr, const hd_rule *rule) {
  follow(checker, rule);
  if (expr->kind == HD_EXPR_TEXT) return 0;
  if (expr->kind == HD_EXPR_LIST) return check_operands(checker, expr);
  if (is_bare_name(expr) && resolve_value(checker, expr)->form != HDEVS_NUMBER)
    return read_symbol(checker, expr);
  return check(checker, expr);
}

void hd_check_range(hd_checker *checker, hd_expr *range, const hd_rule *rule, int registers) {
  follow(checker, rule);
  check_operands(checker, range);
  hd_declare_local(checker, range, registers);
}

void hd_check_index(hd_checker *checker, hd_expr *name, const hd_rule *rule) {
  follow(checker, rule);
  check_index(checker, name);
}

const hd_symbol *hd_check_record(hd_checker *checker, hd_expr *value) {
  if (value->kind != HD_EXPR_CALL || value->member) return NULL;
  follow(checker, &hd_rule_action);
  resolve_call(checker, value);
  if (value->op != HD_FRONT && value->op != HD_POP) return NULL;
  check_queue_call(checker, value);
  return value->operands->symbol->fields ? value->operands->symbol : NULL;
}
