/* Works out, straight from the tree, what is needed before a run: constants, sizes, defaults and
 * the arguments of components. */
#ifndef HDEVS_LANG_EVALUATE_H
#define HDEVS_LANG_EVALUATE_H

#include "lang/source.h"

#include <hdevs/builder.h>

typedef struct hd_bound_value {
  const hd_symbol *symbol;
  double value;
  const struct hd_bound_value *outer;
} hd_bound_value;

/* Parameters come from `param` and `builder`, or else from a specialized `type`. */
typedef struct hd_evaluator {
  hd_work *work;
  const double *param;
  hdevs_builder *builder;
  const hdevs_type *type;
  const hd_bound_value *bound; /* counters and arguments, innermost first */
  int64_t steps;
  int depth;
} hd_evaluator;

/* Neither gives NaN. `what` names the value in a refusal. */
double hd_evaluate(hd_evaluator *evaluator, const hd_expr *expr);
int64_t hd_evaluate_whole(hd_evaluator *evaluator, const hd_expr *expr, const char *what);

/* The bounds of a range, whose passes are counted against the limit of work. */
void hd_evaluate_range(hd_evaluator *evaluator, const hd_expr *range, int64_t *first,
                       int64_t *last);

/* The number of elements of an array, and 1 for anything else. */
int hd_evaluate_size(hd_evaluator *evaluator, const hd_symbol *symbol);

/* A const's value, or that of a list or text param. */
const hdevs_value *hd_value_of(const hd_evaluator *evaluator, const hd_symbol *symbol);

/* What an expression is: a list, text, or a number. */
hdevs_param_form hd_form_of(const hd_expr *expr);

/* A number, list or text. The numbers of a list that is written out go to the arena. */
hdevs_value hd_evaluate_value(hd_evaluator *evaluator, const hd_expr *expr);

/* Says why `index` names none of an array's `count` elements. */
const char *hd_explain_index(const char *name, double index, size_t count, char *buffer,
                             size_t capacity);

#endif
