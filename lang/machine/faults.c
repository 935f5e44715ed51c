/* Says, in the model's own words, why an instruction could not do its work. */
#include "lang/builtins.h"
#include "lang/evaluate.h"
#include "lang/machine/program.h"
#include "support/number.h"

#include <string.h>

enum { MOST_SHOWN = 6 };

typedef struct fault {
  hdevs_self *self;
  const hd_instruction *at;
  const double *r;
  double drawn;
  const hd_expr *expr;
  const hd_statement *statement;
  const hd_symbol *shown[MOST_SHOWN];
  int shown_count, steps_left;
  char values[HD_MESSAGE_ROOM];
  char quoted[HD_QUOTE_ROOM];
  char why[HD_MESSAGE_ROOM];
} fault;

static void add_value(fault *f, const hd_symbol *symbol) {
  const hd_program *program = f->self->user;
  for (int i = 0; i < f->shown_count; i++)
    if (f->shown[i] == symbol) return;
  size_t length = strlen(f->values);
  hd_format(f->values + length, sizeof f->values - length, "%s%.60s = %.9g",
            f->shown_count ? ", " : ", with ", symbol->name,
            f->r[program->extents[symbol->number].first_register]);
  f->shown[f->shown_count++] = symbol;
}

/* Lists the first few single numbers that an expression reads, also through lets. */
static void add_values(fault *f, const hd_expr *expr) {
  if (f->shown_count == MOST_SHOWN || --f->steps_left < 0) return;
  const hd_symbol *symbol = expr->kind == HD_EXPR_NAME ? expr->symbol : NULL;
  if (symbol && !symbol->array && symbol->form == HDEVS_NUMBER) {
    hd_symbol_kind kind = symbol->kind;
    if (kind == HD_SYMBOL_LET) add_values(f, symbol->statement->value);
    if (kind == HD_SYMBOL_PARAM || kind == HD_SYMBOL_VAR || kind == HD_SYMBOL_STATE ||
        kind == HD_SYMBOL_ANALOG_IN)
      add_value(f, symbol);
  }
  for (const hd_expr *operand = expr->operands; operand; operand = operand->next)
    add_values(f, operand);
}

static const char *quote(fault *f, hd_span span) {
  return hd_quote(span, f->quoted, sizeof f->quoted);
}

static void explain_index(fault *f, const hd_expr *name, double index) {
  f->expr = name;
  add_values(f, name->operands);
  hd_explain_index(name->name, index, f->at->c, f->why, sizeof f->why);
}

static void explain_value(fault *f) {
  const hd_expr *target = f->statement ? f->statement->target : NULL;
  char name[HD_QUOTE_ROOM] = "";
  if (target) hd_quote(target->span, name, sizeof name);
  add_values(f, f->expr);
  hd_format(f->why, sizeof f->why, "the value for '%s' is not a number: %s", name,
            quote(f, f->expr->span));
}

static void explain_delay(fault *f, double delay) {
  add_values(f, f->expr);
  if (isnan(delay)) {
    hd_format(f->why, sizeof f->why, "the delay '%s' is not a number", quote(f, f->expr->span));
  } else {
    hd_format(f->why, sizeof f->why, "the delay '%s' is negative: %s", quote(f, f->expr->span),
              hd_number(delay).text);
  }
}

static hdevs_status explain_range(fault *f, double first, double last) {
  bool whole = first == floor(first) && last == floor(last);
  add_values(f, f->expr);
  size_t length = hd_format(f->why, sizeof f->why, "'%s' runs from %s to %s, ",
                            quote(f, f->expr->span), hd_number(first).text, hd_number(last).text);
  if (whole) {
    hd_format(f->why + length, sizeof f->why - length,
              "which passes the limit of %d passes in one block", HD_MAX_PASSES);
  } else {
    hd_format(f->why + length, sizeof f->why - length, "but its bounds must be whole numbers");
  }
  return whole ? HDEVS_ERROR_LIMIT : HDEVS_ERROR_VALUE;
}

static void explain_assertion(fault *f) {
  const hd_expr *text = f->statement->value;
  add_values(f, f->expr);
  hd_format(f->why, sizeof f->why, "%.500s%s'assert %s' failed", text ? text->name : "",
            text ? ": " : "", quote(f, f->expr->span));
}

static hdevs_status explain(fault *f) {
  const hd_instruction *at = f->at;
  const double *r = f->r;
  switch (at->op) {
  case HD_OP_ELEMENT:
  case HD_OP_TABLE:
  case HD_OP_CHECK_INDEX: explain_index(f, f->expr, r[at->a]); break;
  case HD_OP_STORE_ELEMENT:
    if (isnan(r[at->a])) {
      explain_value(f);
    } else {
      explain_index(f, f->statement->target, r[at->b]);
    }
    break;
  case HD_OP_FRONT:
  case HD_OP_POP:
    hd_format(f->why, sizeof f->why, "the queue '%s' is empty, so %s(%s) has no value",
              f->expr->name, at->op == HD_OP_POP ? "pop" : "front", f->expr->name);
    break;
  case HD_OP_COMPARE:
  case HD_OP_JUMP_LESS:
  case HD_OP_JUMP_LESS_EQUAL:
  case HD_OP_JUMP_EQUAL:
  case HD_OP_JUMP_NOT_EQUAL:
    add_values(f, f->expr);
    hd_format(f->why, sizeof f->why, "the condition '%s' tests a value that is not a number",
              quote(f, f->expr->span));
    break;
  case HD_OP_DRAW:
  case HD_OP_DRAW_TIMER:
    if (isnan(f->drawn)) {
      hd_explain_draw(at->extra, (double[]){r[at->a], r[at->b], r[at->c]}, f->why, sizeof f->why);
    } else {
      explain_delay(f, f->drawn);
    }
    break;
  case HD_OP_SET_TIMER: explain_delay(f, r[at->a]); break;
  case HD_OP_SEND_AFTER:
  case HD_OP_POST: explain_delay(f, r[at->c]); break;
  case HD_OP_FOR_START: return explain_range(f, r[at->a], r[at->b]);
  case HD_OP_FAIL_ASSERTION: explain_assertion(f); break;
  case HD_OP_COUNT_ENTRY:
    hd_format(f->why, sizeof f->why,
              "the entry actions go from phase to phase without end, through '%s'", f->expr->name);
    return HDEVS_ERROR_LOOP;
  default: explain_value(f);
  }
  return HDEVS_ERROR_VALUE;
}

double hd_report_fault(hdevs_self *self, const hd_instruction *at, double drawn) {
  const hd_program *program = self->user;
  hd_site site = program->sites[at - program->code];
  fault f = {.self = self,
             .at = at,
             .r = self->param,
             .drawn = drawn,
             .expr = site.expr,
             .statement = site.statement,
             .steps_left = HD_MAX_NESTING};
  hdevs_status status = explain(&f);
  hdevs_fail(self, status, &f.expr->place, "%s%s", f.why, f.values);
  return NAN;
}
