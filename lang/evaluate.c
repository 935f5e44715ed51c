#include "lang/evaluate.h"

#include "lang/builtins.h"
#include "support/number.h"

enum { STEPS_IN_A_PASS = 4 };

static double value_of(hd_evaluator *evaluator, const hd_expr *expr);

const char *hd_explain_index(const char *name, double index, size_t count, char *buffer,
                             size_t capacity) {
  hd_number_text number = hd_number(index);
  if (index != floor(index)) {
    hd_format(buffer, capacity, "the index of '%s' is %s, but must be a whole number", name,
              number.text);
  } else if (count) {
    hd_format(buffer, capacity, "there is no %s[%s]: its index goes from 1 to %zu", name,
              number.text, count);
  } else {
    hd_format(buffer, capacity, "there is no %s[%s]: it has no elements", name, number.text);
  }
  return buffer;
}

static void spend(hd_evaluator *evaluator, const hd_expr *expr, int64_t steps) {
  evaluator->steps += steps;
  if (evaluator->steps <= HD_MAX_BUILD_STEPS) return;
  hd_exceed(evaluator->work, &expr->place, "'%s' takes the work past the limit of %d steps",
            hd_quoted(evaluator->work, expr->span), HD_MAX_BUILD_STEPS);
}

static double checked(hd_evaluator *evaluator, const hd_expr *expr, double value) {
  if (!isnan(value)) return value;
  hd_refuse(evaluator->work, &expr->place, "'%s' is not a number",
            hd_quoted(evaluator->work, expr->span));
}

double hd_evaluate(hd_evaluator *evaluator, const hd_expr *expr) {
  return checked(evaluator, expr, value_of(evaluator, expr));
}

int64_t hd_evaluate_whole(hd_evaluator *evaluator, const hd_expr *expr, const char *what) {
  double value = value_of(evaluator, expr);
  if (hd_is_whole(value)) return (int64_t)value;
  hd_refuse(evaluator->work, &expr->place, "%s must be a whole number%s, but '%s' is %s", what,
            fabs(value) > 0x1p53 ? " up to the limit of 2^53" : "",
            hd_quoted(evaluator->work, expr->span), hd_number(value).text);
}

void hd_evaluate_range(hd_evaluator *evaluator, const hd_expr *range, int64_t *first,
                       int64_t *last) {

  *first = hd_evaluate_whole(evaluator, range->operands, "a bound of a range");
  *last = hd_evaluate_whole(evaluator, range->operands->next, "a bound of a range");
  if (*last >= *first) spend(evaluator, range, STEPS_IN_A_PASS * (*last - *first + 1));
}

const hdevs_value *hd_value_of(const hd_evaluator *evaluator, const hd_symbol *symbol) {
  if (symbol->kind == HD_SYMBOL_CONST) return &symbol->value;
  return evaluator->builder ? hdevs_builder_param(evaluator->builder, symbol->index)
                            : hdevs_type_param(evaluator->type, symbol->index);
}

int hd_evaluate_size(hd_evaluator *evaluator, const hd_symbol *symbol) {
  if (symbol->form == HDEVS_LIST) return (int)hd_value_of(evaluator, symbol)->count;
  if (!symbol->array) return 1;
  const hd_expr *size = symbol->statement->target->operands;
  if (size->kind == HD_EXPR_RANGE) {
    if (hd_evaluate(evaluator, size->operands) != 1) {
      hd_refuse(evaluator->work, &size->operands->place,
                "arrays count from 1, so the range of '%s' must start there", symbol->name);
    }
    size = size->operands->next;
  }
  int64_t count = hd_evaluate_whole(evaluator, size, "the size of an array");
  if (count < 0) {
    hd_refuse(evaluator->work, &size->place, "the size of '%s' is %lld, but cannot be negative",
              symbol->name, (long long)count);
  }
  if (count > HD_MAX_ELEMENTS) {
    hd_exceed(evaluator->work, &size->place, "the size of '%s' is %lld, over the limit of %d",
              symbol->name, (long long)count, HD_MAX_ELEMENTS);
  }
  return (int)count;
}

static double value_with(hd_evaluator *evaluator, const hd_expr *expr, const hd_symbol *symbol,
                         double value) {
  hd_bound_value bound = {symbol, value, evaluator->bound};
  evaluator->bound = &bound;
  double result = value_of(evaluator, expr);
  evaluator->bound = bound.outer;
  return result;
}

static double element_of(hd_evaluator *evaluator, const hd_expr *expr) {
  const hd_symbol *symbol = expr->symbol;
  double index = value_of(evaluator, expr->operands);
  int count = hd_evaluate_size(evaluator, symbol);
  if (!hd_is_whole(index) || index < 1 || index > count) {
    char *why = hd_new(evaluator->work, HD_MESSAGE_ROOM, 1);
    hd_refuse(evaluator->work, &expr->place, "%s",
              hd_explain_index(symbol->name, index, count, why, HD_MESSAGE_ROOM));
  }
  if (symbol->form == HDEVS_LIST) return hd_value_of(evaluator, symbol)->list[(size_t)index - 1];
  const hd_statement *let = symbol->statement;
  return value_with(evaluator, let->value, let->target->operands->symbol, index);
}

static double named_value(hd_evaluator *evaluator, const hd_expr *expr) {
  const hd_symbol *symbol = expr->symbol;
  if (expr->operands) return element_of(evaluator, expr);
  if (symbol->kind == HD_SYMBOL_LET || symbol->kind == HD_SYMBOL_VAR ||
      symbol->kind == HD_SYMBOL_STATE)
    return value_of(evaluator, symbol->statement->value);
  if (symbol->kind == HD_SYMBOL_PARAM && evaluator->param) return evaluator->param[symbol->index];
  if (symbol->kind != HD_SYMBOL_LOCAL) return hd_value_of(evaluator, symbol)->number;
  const hd_bound_value *bound = evaluator->bound;
  for (; bound->symbol != symbol; bound = bound->outer) evaluator->steps++;
  return bound->value;
}

static bool is_true(hd_evaluator *evaluator, const hd_expr *expr) {
  return hd_evaluate(evaluator, expr) != 0;
}

static double chain_value(hd_evaluator *evaluator, const hd_expr *expr) {
  const hd_expr *operand = expr->operands;
  hd_operator op = operand->next->joined_by;
  if (op == HD_OR || op == HD_AND) {
    while (operand->next && is_true(evaluator, operand) == (op == HD_AND)) operand = operand->next;
    return operand->next ? op == HD_OR : is_true(evaluator, operand);
  }
  double value = value_of(evaluator, operand);
  if (op <= HD_NOT_EQUAL) {
    checked(evaluator, operand, value);
    return hd_apply(op, value, hd_evaluate(evaluator, operand->next));
  }
  for (operand = operand->next; operand; operand = operand->next)
    value = hd_apply(operand->joined_by, value, value_of(evaluator, operand));
  return value;
}

static void descend(hd_evaluator *evaluator, const hd_expr *expr) {
  spend(evaluator, expr, 1);
  if (++evaluator->depth <= HD_MAX_EXPANSION) return;
  hd_exceed(evaluator->work, &expr->place,
            "'%s' depends on itself, or on names nested past the limit of %d levels",
            hd_quoted(evaluator->work, expr->span), HD_MAX_EXPANSION);
}

/* Each argument is worked out in the caller's scope, and then bound on top of `bound`. */
static double function_value(hd_evaluator *evaluator, const hd_expr *call, const hd_expr *name,
                             const hd_expr *argument, const hd_bound_value *bound) {
  double result = 0;
  descend(evaluator, call);
  spend(evaluator, call, STEPS_IN_A_PASS);
  if (name) {
    hd_bound_value inner = {name->symbol, value_of(evaluator, argument), bound};
    result = function_value(evaluator, call, name->next, argument->next, &inner);
  } else {
    const hd_bound_value *callers = evaluator->bound;
    evaluator->bound = bound;
    result = value_of(evaluator, call->symbol->statement->value);
    evaluator->bound = callers;
  }
  evaluator->depth--;
  return result;
}

static double drawn_value(hd_evaluator *evaluator, const hd_expr *call) {
  double arguments[3] = {0}, *next = arguments;
  for (const hd_expr *operand = call->operands; operand; operand = operand->next)
    *next++ = value_of(evaluator, operand);
  hdevs_random *stream = hdevs_builder_stream(evaluator->builder);
  if (!stream) hd_lack_memory(evaluator->work);
  double value = hdevs_draw(stream, call->op - HD_DRAW, arguments[0], arguments[1], arguments[2]);
  if (!isnan(value)) return value;
  char *why = hd_new(evaluator->work, HD_MESSAGE_ROOM, 1);
  hd_refuse(evaluator->work, &call->place, "%s",
            hd_explain_draw(call->op, arguments, why, HD_MESSAGE_ROOM));
}

static double call_value(hd_evaluator *evaluator, const hd_expr *call) {
  const hd_expr *operand = call->operands;
  if (call->symbol)
    return function_value(evaluator, call, call->symbol->statement->list, operand, NULL);
  if (call->op >= HD_DRAW) return drawn_value(evaluator, call);
  if (call->op == HD_SIZE) return hd_evaluate_size(evaluator, operand->symbol);
  double value = value_of(evaluator, operand);
  if (!operand->next) return hd_apply(call->op, value, 0);
  for (operand = operand->next; operand; operand = operand->next) {
    hd_operator op = call->op != HD_CLAMP ? call->op : operand->next ? HD_MAX : HD_MIN;
    value = hd_apply(op, value, value_of(evaluator, operand));
  }
  return value;
}

static double sum_value(hd_evaluator *evaluator, const hd_expr *range) {
  int64_t first = 0, last = 0;
  double total = 0;
  hd_evaluate_range(evaluator, range, &first, &last);
  for (int64_t i = first; i <= last; i++)
    total += value_with(evaluator, range->next, range->symbol, (double)i);
  return total;
}

static double compound_value(hd_evaluator *evaluator, const hd_expr *expr) {
  const hd_expr *operand = expr->operands;
  switch (expr->kind) {
  case HD_EXPR_NAME: return named_value(evaluator, expr);
  case HD_EXPR_UNARY:
    return expr->op == HD_NOT ? !is_true(evaluator, operand) : -value_of(evaluator, operand);
  case HD_EXPR_CHAIN: return chain_value(evaluator, expr);
  case HD_EXPR_IF:
    while (operand->next && !is_true(evaluator, operand)) operand = operand->next->next;
    return value_of(evaluator, operand->next ? operand->next : operand);
  case HD_EXPR_CALL: return call_value(evaluator, expr);
  default: return sum_value(evaluator, operand);
  }
}

static double value_of(hd_evaluator *evaluator, const hd_expr *expr) {
  if (expr->kind == HD_EXPR_NUMBER) return expr->number;
  descend(evaluator, expr);
  double value = compound_value(evaluator, expr);
  evaluator->depth--;
  return value;
}

hdevs_param_form hd_form_of(const hd_expr *expr) {
  if (expr->kind == HD_EXPR_LIST) return HDEVS_LIST;
  if (expr->kind == HD_EXPR_TEXT) return HDEVS_TEXT;
  bool whole = expr->kind == HD_EXPR_NAME && expr->symbol && !expr->operands;
  return whole ? expr->symbol->form : HDEVS_NUMBER;
}

hdevs_value hd_evaluate_value(hd_evaluator *evaluator, const hd_expr *expr) {
  if (hd_form_of(expr) == HDEVS_NUMBER)
    return (hdevs_value){.number = hd_evaluate(evaluator, expr)};
  if (expr->kind == HD_EXPR_NAME) return *hd_value_of(evaluator, expr->symbol);
  if (expr->kind == HD_EXPR_TEXT)
    return (hdevs_value){.text = expr->name, .origin = expr->place.file};
  size_t count = 0;
  for (const hd_expr *item = expr->operands; item; item = item->next) count++;
  double *list = HD_NEW(evaluator->work, double, count), *next = list;
  for (const hd_expr *item = expr->operands; item; item = item->next)
    *next++ = hd_evaluate(evaluator, item);
  return (hdevs_value){.list = list, .count = count};
}
