/* Comparisons and functions that jump. In an equation, on a value that may change continuously,
 * each is a guard: the engine holds its level, and locates the time at which that changes. */
#include "lang/compile/compiler.h"

#include <string.h>

static bool is_continuous(const hd_node *node) {
  return node && node->flags & (HD_MOVES | HD_FOLLOWS_INPUT);
}

/* A `when` cannot wait for a continuous value to hit one number, or to leave it. */
static void require_stepwise(hd_compiler *compiler, const hd_node *test) {
  const hd_expr *site = test->site;
  const char *quoted = hd_quoted(compiler->work, site->span);
  const char *mend = "compare with <, <=, > or >=";
  for (int i = 0; i < 2; i++) {
    if (test->operand[i]->flags & HD_MOVES) {
      hd_refuse(compiler->work, &site->place,
                "'%s' tests a value that changes continuously for being exactly a number, which a "
                "'when' cannot locate; %s",
                quoted, mend);
    }
    size_t direct = hd_find_reads(compiler, test->operand[i], false);
    compiler->reads.count = 0;
    hd_add_reads(compiler, compiler->found.items, direct, direct, 0);
    hd_spend(compiler, (int64_t)compiler->reads.count);
    for (size_t j = 0; j < compiler->reads.count; j++) {
      hdevs_require_stepwise(
          compiler->type, compiler->reads.items[j] / (HDEVS_INPUT(1) - HDEVS_INPUT(0)),
          &site->place,
          hd_print(compiler->work, "a 'when' cannot test it with '%s'; %s", quoted, mend));
    }
  }
}

static hd_node *checked_for_when(hd_compiler *compiler, hd_node *condition) {
  if (!compiler->context.condition || !(condition->flags & HD_UNLOCATED)) return condition;
  hd_nodes waiting = {0};
  HD_APPEND(compiler->work, waiting, condition);
  while (waiting.count) {
    hd_node *node = waiting.items[--waiting.count];
    if (!(node->flags & HD_UNLOCATED)) continue;
    node->flags &= ~HD_UNLOCATED;
    if (node->op == HD_OP_COMPARE) require_stepwise(compiler, node);
    for (int i = 0; node->op != HD_OP_COMPARE && i < 3 && node->operand[i]; i++)
      HD_APPEND(compiler->work, waiting, node->operand[i]);
  }
  return condition;
}

hd_node *hd_as_condition(hd_compiler *compiler, hd_node *value, const hd_expr *site) {
  if (!(value->flags & HD_BOOLEAN))
    value = hd_compare(compiler, HD_NOT_EQUAL, value, hd_constant(compiler, 0), site);
  return checked_for_when(compiler, value);
}

static hd_node *guard(hd_compiler *compiler, hd_operator op, hd_node *value, const hd_expr *site) {
  if (compiler->context.in_loop) {
    hd_refuse(compiler->work, &site->place,
              "'%s' must be located for each term, so the bounds of its sum must be fixed: write "
              "them with params and consts, outside any function",
              hd_quoted(compiler->work, site->span));
  }
  return hd_node_like(compiler, (hd_node){.op = HD_NODE_GUARD,
                                          .extra = op,
                                          .b = compiler->context.condition,
                                          .operand = {value},
                                          .site = site});
}

static hd_node *located_comparison(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b,
                                   const hd_expr *site) {
  static const hd_operator mirrored[] = {[HD_LESS] = HD_GREATER,
                                         [HD_LESS_EQUAL] = HD_GREATER_EQUAL,
                                         [HD_GREATER] = HD_LESS,
                                         [HD_GREATER_EQUAL] = HD_LESS_EQUAL};
  if (!is_continuous(a) && is_continuous(b))
    return located_comparison(compiler, mirrored[op], b, a, site);
  if (!is_continuous(a)) return hd_compare(compiler, op, a, b, site);
  return guard(compiler, op, hd_operate(compiler, HD_SUBTRACT, a, b), site);
}

/* The side of the jump is watched only in a wedge around the negative x axis, so that an angle that
 * settles at zero restarts nothing. The wedge's edge is at no angle that a model would aim for. */
static hd_node *located_angle(hd_compiler *compiler, hd_node *y, hd_node *x, const hd_expr *site) {
  hd_node *zero = hd_constant(compiler, 0);
  hd_node *width = hd_operate(compiler, HD_MULTIPLY, hd_operate(compiler, HD_ABS, y, NULL),
                              hd_constant(compiler, M_E));
  hd_node *near =
      located_comparison(compiler, HD_LESS, hd_operate(compiler, HD_ADD, x, width), zero, site);
  hd_node *above = located_comparison(compiler, HD_GREATER_EQUAL, y, zero, site);
  hd_node *held = hd_node_like(compiler, (hd_node){.op = HD_OP_ATAN2_AT, .operand = {y, x, above}});
  return hd_choose(compiler, near, held, hd_operate(compiler, HD_ATAN2, y, x));
}

hd_node *hd_lower_jumping(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b,
                          const hd_expr *site) {
  bool continuous = is_continuous(a) || is_continuous(b);
  if (op == HD_EQUAL || op == HD_NOT_EQUAL)
    return checked_for_when(compiler, hd_compare(compiler, op, a, b, site));
  if (continuous && compiler->context.located) {
    if (op < HD_EQUAL) return located_comparison(compiler, op, a, b, site);
    if (op == HD_ATAN2) return located_angle(compiler, a, b, site);
    if (op != HD_MOD) return guard(compiler, op, a, site);
    hd_node *whole = guard(compiler, HD_FLOOR, hd_operate(compiler, HD_DIVIDE, a, b), site);
    return hd_node_like(compiler, (hd_node){.op = HD_OP_MOD_AT, .operand = {a, b, whole}});
  }
  if (op < HD_EQUAL) return hd_compare(compiler, op, a, b, site);
  if (op != HD_MOD || !continuous) return hd_operate(compiler, op, a, b);
  return hd_node_like(compiler, (hd_node){.op = HD_OP_MOD_LOCATED, .operand = {a, b}});
}

/* ---- Describing guards to the engine ---- */

hdevs_slot hd_slot_of(const hd_node *node) {
  if (node->op == HD_OP_TIME) return HDEVS_TIME;
  if (node->op != HD_NODE_REGISTER) return 0;
  int32_t index = hd_index_in_bank(node->b);
  switch (hd_bank_of(node->b)) {
  case HD_BANK_PARAM: return HDEVS_PARAM(index);
  case HD_BANK_STATE: return HDEVS_STATE(index);
  case HD_BANK_INPUT: return HDEVS_INPUT(index);
  default: return HDEVS_VAR(index);
  }
}

/* A threshold that is worked out from params becomes a hidden var, which a slot can name. */
static hdevs_slot threshold_slot(hd_compiler *compiler, hd_node *value) {
  if (hd_slot_of(value) || value->flags & HD_VARIES) return hd_slot_of(value);
  hd_register var = hd_hide_vars(compiler, 1, 0);
  HD_APPEND(compiler->work, compiler->thresholds, (hd_threshold){value, var});
  return HDEVS_VAR(hd_index_in_bank(var));
}

/* Takes only forms for which left - right - threshold is the very number that the node is. */
static void find_slot_form(hd_compiler *compiler, hd_node *value, hdevs_guard_def *def) {
  double threshold = 0;
  hdevs_slot right = 0;
  bool adds = value->op == HD_OP_ADD;
  if ((adds || value->op == HD_OP_SUBTRACT) && hd_is_constant(value->operand[1])) {
    threshold = adds ? -value->operand[1]->number : value->operand[1]->number;
    value = value->operand[0];
    adds = value->op == HD_OP_ADD;
  }
  if (!isfinite(threshold)) return;
  if ((adds || value->op == HD_OP_SUBTRACT) && hd_slot_of(value->operand[0])) {
    hd_node *other = value->operand[1];
    right = threshold_slot(compiler, adds ? hd_operate(compiler, HD_NEGATE, other, NULL) : other);
    if (!right) return;
    value = value->operand[0];
  }
  def->left = hd_slot_of(value);
  def->right = right;
  def->threshold = def->left ? threshold : 0;
}

static hdevs_relation relation_for(hd_operator op) {
  switch (op) {
  case HD_LESS: return HDEVS_LESS;
  case HD_LESS_EQUAL: return HDEVS_LESS_EQUAL;
  case HD_GREATER: return HDEVS_GREATER;
  case HD_GREATER_EQUAL: return HDEVS_GREATER_EQUAL;
  case HD_SIGN: return HDEVS_SIGN;
  case HD_FLOOR: return HDEVS_FLOOR;
  case HD_CEIL: return HDEVS_CEIL;
  default: return HDEVS_ROUND;
  }
}

int32_t hd_guard_number(hd_compiler *compiler, hd_node *node) {
  if (node->home) return node->home - 1;
  hd_guard_draft made = {.node = node,
                         .def = {.size = sizeof made.def,
                                 .place = &node->site->place,
                                 .relation = relation_for(node->extra),
                                 .in_equations = node->b == 0}};
  hd_spend(compiler, 2);
  find_slot_form(compiler, node->operand[0], &made.def);
  HD_APPEND(compiler->work, compiler->guards, made);
  node->home = (int32_t)compiler->guards.count;
  return node->home - 1;
}

/* A guard's function, and the subroutines that it calls, may hold further guards. */
void hd_emit_guards(hd_compiler *compiler) {
  hd_emit_subroutines(compiler);
  for (size_t i = 0; i < compiler->guards.count; i++) {
    if (compiler->guards.items[i].def.left) continue;
    hd_node *value = compiler->guards.items[i].node->operand[0];
    int32_t entry = hd_emit_equation(compiler, value, HD_ENCLOSED);
    hd_emit_subroutines(compiler);
    hd_guard_draft *made = &compiler->guards.items[i];
    made->entry = entry;
    made->def.value = hd_guard_function;
    made->def.enclose = hd_guard_range;
  }
}
