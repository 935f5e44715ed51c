/* The counter of a `for` over derivatives is lowered once for many passes, as a number that goes up
 * evenly with the lane. Where a comparison, `mod` or rounding of such a number changes its outcome,
 * the run of lanes is cut short there, so boundaries, rings and grids still run in lanes. */
#include "lang/compile/compiler.h"

typedef struct line {
  double first, stride;
} line;

static line line_of(const hd_node *node) {
  return (line){node->number, node->op == HD_NODE_LANE ? node->c : 0};
}

static bool is_line(const hd_node *node) {
  return node->op == HD_NODE_LANE || (hd_is_constant(node) && !isnan(node->number));
}

hd_node *hd_lane(hd_compiler *compiler, double first, double stride) {
  /* Within these bounds every lane's value is exact. */
  if (!hd_is_whole(first) || !hd_is_whole(stride) || fabs(first) > 0x1p40 || fabs(stride) > 0x1p24)
    return NULL;
  if (stride == 0) return hd_constant(compiler, first);
  return hd_node_like(compiler,
                      (hd_node){.op = HD_NODE_LANE, .number = first, .c = (int32_t)stride});
}

static double outcome(hd_operator op, line x, double divisor, int64_t lane) {
  return hd_apply(op, (x.first + x.stride * (double)lane) / divisor, 0);
}

/* Keeps the lanes over which op(x / divisor), which is monotone, stays as it starts. */
static double narrow(hd_compiler *compiler, hd_operator op, line x, double divisor) {
  double start = outcome(op, x, divisor, 0);
  int64_t same = 0, other = compiler->lanes;
  while (other - same > 1) {
    int64_t middle = same + (other - same) / 2;
    if (outcome(op, x, divisor, middle) == start) {
      same = middle;
    } else {
      other = middle;
    }
  }
  compiler->lanes = other;
  return start;
}

static double sign_of_gap(hd_compiler *compiler, line a, line b) {
  return narrow(compiler, HD_SIGN, (line){a.first - b.first, a.stride - b.stride}, 1);
}

static hd_node *fold_rounding(hd_compiler *compiler, hd_operator op, hd_node *a) {
  if (a->op == HD_NODE_LANE && op != HD_SIGN) return a;
  if (a->op == HD_NODE_LANE) return hd_constant(compiler, narrow(compiler, op, line_of(a), 1));
  if (a->op != HD_OP_DIVIDE || a->operand[0]->op != HD_NODE_LANE) return NULL;
  const hd_node *divisor = a->operand[1];
  if (!hd_is_constant(divisor) || !hd_is_whole(divisor->number) || divisor->number == 0)
    return NULL;
  return hd_constant(compiler, narrow(compiler, op, line_of(a->operand[0]), divisor->number));
}

static hd_node *fold_pair(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b) {
  line x = line_of(a), y = line_of(b);
  if (op <= HD_NOT_EQUAL && hd_is_whole(2 * x.first) && hd_is_whole(2 * y.first))
    return hd_constant(compiler, hd_apply(op, sign_of_gap(compiler, x, y), 0));
  if (!hd_is_whole(x.first) || !hd_is_whole(y.first)) return NULL;
  switch (op) {
  case HD_ADD: return hd_lane(compiler, x.first + y.first, x.stride + y.stride);
  case HD_SUBTRACT: return hd_lane(compiler, x.first - y.first, x.stride - y.stride);
  case HD_MULTIPLY:
    if (x.stride != 0 && y.stride != 0) return NULL;
    return hd_lane(compiler, x.first * y.first, x.first * y.stride + x.stride * y.first);
  case HD_MIN: return sign_of_gap(compiler, x, y) < 0 ? a : b;
  case HD_MAX: return sign_of_gap(compiler, x, y) > 0 ? a : b;
  case HD_MOD:
    if (y.stride != 0 || y.first == 0) return NULL;
    return hd_lane(compiler, x.first - y.first * narrow(compiler, HD_FLOOR, x, y.first), x.stride);
  default: return NULL;
  }
}

hd_node *hd_fold_lanes(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b) {
  if (!((a->flags | (b ? b->flags : 0)) & HD_BY_LANE)) return NULL;
  if (b) return is_line(a) && is_line(b) ? fold_pair(compiler, op, a, b) : NULL;
  if (op >= HD_SIGN && op <= HD_ROUND) return fold_rounding(compiler, op, a);
  if (op != HD_NEGATE || a->op != HD_NODE_LANE) return NULL;
  return hd_lane(compiler, -a->number, -a->c);
}

bool hd_lanes_within(hd_compiler *compiler, hd_node *index, int32_t count) {
  return index->op == HD_NODE_LANE && sign_of_gap(compiler, line_of(index), (line){0.5, 0}) > 0 &&
         sign_of_gap(compiler, line_of(index), (line){count + 0.5, 0}) < 0;
}
