/* Makes the nodes of the graph: one for each distinct value, with constants folded. */
#include "lang/compile/compiler.h"

#include <string.h>

enum { LARGEST_REPEATED = 300 };

static unsigned own_flags(const hd_node *node) {
  switch (node->op) {
  case HD_NODE_CONSTANT: return node->number == 0 || node->number == 1 ? HD_BOOLEAN : 0;
  case HD_NODE_LANE:
  case HD_NODE_LANE_TABLE: return HD_VARIES | HD_BY_LANE;
  case HD_NODE_LANE_REGISTER:
  case HD_NODE_REGISTER:
  case HD_OP_ELEMENT: {
    hd_bank bank = hd_bank_of(node->b);
    return (bank == HD_BANK_PARAM ? 0 : HD_VARIES) | (bank == HD_BANK_STATE ? HD_MOVES : 0) |
           (bank == HD_BANK_INPUT ? HD_FOLLOWS_INPUT : 0) |
           (node->op == HD_OP_ELEMENT ? HD_DELICATE : 0) |
           (node->op == HD_NODE_LANE_REGISTER ? HD_BY_LANE : 0);
  }
  case HD_OP_TIME: return HD_VARIES | HD_MOVES;
  case HD_OP_IN_PHASE: return HD_VARIES | HD_BOOLEAN;
  case HD_OP_COMPARE: return HD_VARIES | HD_DELICATE | HD_BOOLEAN;
  case HD_NODE_GUARD:
    return HD_VARIES | HD_DELICATE | HD_GUARDED | (node->extra < HD_EQUAL ? HD_BOOLEAN : 0);
  case HD_NODE_CHOICE:
  case HD_NODE_SUM:
  case HD_OP_TABLE:
  case HD_OP_CHECK_INDEX: return HD_VARIES | HD_DELICATE;
  case HD_OP_QUEUE_SIZE: return HD_VARIES | HD_ON_QUEUE;
  case HD_OP_FRONT: return HD_VARIES | HD_ON_QUEUE | HD_DELICATE;
  case HD_OP_POP:
  case HD_OP_DRAW: return HD_VARIES | HD_HAS_EFFECT | HD_DELICATE;
  default: return node->op <= HD_OP_APPLY ? 0 : HD_VARIES;
  }
}

static bool is_stepwise(const hd_node *node) {
  bool rounds = node->op == HD_OP_APPLY && node->extra >= HD_SIGN && node->extra <= HD_ROUND;
  return rounds || node->op == HD_OP_COMPARE || node->op == HD_NODE_GUARD;
}

static bool runs_in_lanes(const hd_node *node, const unsigned of[3]) {
  if (node->op != HD_NODE_CHOICE) return node->op <= HD_OP_APPLY || node->op >= HD_NODE_LANE;
  /* Both values are worked out, and the one condition picks. */
  return !(of[0] & HD_BY_LANE) && !((of[1] | of[2]) & HD_DELICATE);
}

static unsigned flags_of(const hd_node *node) {
  const unsigned continuous = HD_MOVES | HD_FOLLOWS_INPUT;
  unsigned flags = own_flags(node);
  unsigned of[3] = {0};
  for (int i = 0; i < 3 && node->operand[i]; i++) of[i] = node->operand[i]->flags;
  unsigned below = of[0] | of[1] | of[2];
  flags |= below & HD_INHERITED & (is_stepwise(node) ? ~continuous : ~0U);
  if (node->op == HD_OP_COMPARE && below & continuous) flags |= HD_UNLOCATED;
  if (node->op == HD_NODE_CHOICE && of[1] & of[2] & HD_BOOLEAN)
    flags |= HD_BOOLEAN | (below & HD_UNLOCATED);
  if (node->op == HD_NODE_SHARED) flags |= below & (HD_BOOLEAN | HD_UNLOCATED);
  if (flags & HD_BY_LANE && !runs_in_lanes(node, of)) flags |= HD_NO_LANES;
  return flags;
}

static uint64_t bits_of(double number) {
  uint64_t bits = 0;
  memcpy(&bits, &number, sizeof bits);
  return bits;
}

/* What may fail is not shared between places, so that its message names the right one. */
static const hd_expr *keyed_site(const hd_node *node) {
  bool may_fail = node->op == HD_OP_COMPARE || node->op == HD_OP_FRONT ||
                  (node->op >= HD_OP_ELEMENT && node->op <= HD_OP_CHECK_INDEX);
  return may_fail ? node->site : NULL;
}

static uint32_t hash_of(const hd_node *node) {
  uint64_t parts[] = {(uint64_t)node->op << 8 | node->extra,
                      (uint64_t)(uint32_t)node->b << 32 | (uint32_t)node->c,
                      bits_of(node->number),
                      (uintptr_t)node->operand[0],
                      (uintptr_t)node->operand[1],
                      (uintptr_t)node->operand[2],
                      (uintptr_t)keyed_site(node)};
  uint64_t hash = 0;
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
    hash = (hash ^ parts[i]) * UINT64_C(0x9E3779B97F4A7C15);
    hash ^= hash >> 32;
  }
  return (uint32_t)hash;
}

static bool same(const hd_node *a, const hd_node *b) {
  return a->hash == b->hash && a->op == b->op && a->extra == b->extra && a->b == b->b &&
         a->c == b->c && bits_of(a->number) == bits_of(b->number) &&
         a->operand[0] == b->operand[0] && a->operand[1] == b->operand[1] &&
         a->operand[2] == b->operand[2] && keyed_site(a) == keyed_site(b);
}

static void link_node(hd_compiler *compiler, hd_node *node) {
  hd_node **bucket = &compiler->buckets[node->hash & (compiler->bucket_count - 1)];
  node->next = *bucket;
  *bucket = node;
}

static void add_buckets(hd_compiler *compiler) {
  hd_node **old = compiler->buckets;
  size_t old_count = compiler->bucket_count;
  compiler->bucket_count = old_count ? 4 * old_count : 32;
  compiler->buckets = HD_NEW(compiler->work, hd_node *, compiler->bucket_count);
  for (size_t i = 0; i < old_count; i++) {
    for (hd_node *node = old[i], *next = NULL; node; node = next) {
      next = node->next;
      link_node(compiler, node);
    }
  }
}

hd_node *hd_node_like(hd_compiler *compiler, hd_node draft) {
  bool unique = draft.op == HD_OP_DRAW || draft.op == HD_OP_POP || draft.op == HD_NODE_COUNTER ||
                draft.op == HD_NODE_SUM;
  if (compiler->node_count == compiler->bucket_count) add_buckets(compiler);
  draft.hash = hash_of(&draft);
  hd_node *node = unique ? NULL : compiler->buckets[draft.hash & (compiler->bucket_count - 1)];
  for (; node; node = node->next)
    if (same(node, &draft)) return node;
  hd_spend(compiler, 1);
  node = HD_NEW(compiler->work, hd_node, 1);
  *node = draft;
  node->flags = flags_of(node);
  node->size = 1;
  for (int i = 0; i < 3 && node->operand[i]; i++) {
    node->operand[i]->uses++;
    if (node->flags & HD_VARIES && node->op != HD_NODE_SHARED) node->size += node->operand[i]->size;
  }
  if (node->size > LARGEST_REPEATED) node->size = LARGEST_REPEATED + 1;
  if (unique) return node;
  link_node(compiler, node);
  compiler->node_count++;
  return node;
}

hd_node *hd_constant(hd_compiler *compiler, double number) {
  return hd_node_like(compiler, (hd_node){.op = HD_NODE_CONSTANT, .number = number});
}

hd_node *hd_register_node(hd_compiler *compiler, hd_register r, const hd_expr *site) {
  return hd_node_like(compiler, (hd_node){.op = HD_NODE_REGISTER, .b = r, .site = site});
}

hd_node *hd_share(hd_compiler *compiler, hd_node *value) {
  if (value->size <= LARGEST_REPEATED || value->flags & (HD_HAS_EFFECT | HD_BY_LANE)) return value;
  return hd_node_like(compiler, (hd_node){.op = HD_NODE_SHARED, .operand = {value}});
}

static hd_opcode opcode_for(hd_operator op) {
  switch (op) {
  case HD_ADD: return HD_OP_ADD;
  case HD_SUBTRACT: return HD_OP_SUBTRACT;
  case HD_MULTIPLY: return HD_OP_MULTIPLY;
  case HD_DIVIDE: return HD_OP_DIVIDE;
  case HD_NEGATE: return HD_OP_NEGATE;
  case HD_ABS: return HD_OP_ABS;
  case HD_SQRT: return HD_OP_SQRT;
  case HD_MIN: return HD_OP_MIN;
  case HD_MAX: return HD_OP_MAX;
  case HD_HYPOT: return HD_OP_HYPOT;
  case HD_SIN: return HD_OP_SIN;
  case HD_COS: return HD_OP_COS;
  case HD_EXP: return HD_OP_EXP;
  default: return HD_OP_APPLY;
  }
}

static hd_node *small_power(hd_compiler *compiler, hd_node *x, double exponent) {
  if (exponent == 1) return x;
  if (exponent == 0.5) return hd_operate(compiler, HD_SQRT, x, NULL);
  if (exponent == -1) return hd_operate(compiler, HD_DIVIDE, hd_constant(compiler, 1), x);
  if (exponent != 2 && exponent != 3 && exponent != 4) return NULL;
  hd_node *square = hd_operate(compiler, HD_MULTIPLY, x, x);
  if (exponent == 2) return square;
  return hd_operate(compiler, HD_MULTIPLY, square, exponent == 3 ? x : square);
}

/* But for small powers, each of these gives the very same number. */
static hd_node *simplify(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b) {
  if (op == HD_NEGATE) return a->op == HD_OP_NEGATE ? a->operand[0] : NULL;
  if (op == HD_POWER && hd_is_constant(b)) return small_power(compiler, a, b->number);
  if ((op == HD_MULTIPLY || op == HD_DIVIDE) && hd_is_number(b, 1)) return a;
  if (op == HD_MULTIPLY && hd_is_number(a, 1)) return b;
  if (op == HD_SUBTRACT && hd_is_number(b, 0) && !signbit(b->number)) return a;
  if ((op == HD_ADD || op == HD_SUBTRACT) && b->op == HD_OP_NEGATE)
    return hd_operate(compiler, op == HD_ADD ? HD_SUBTRACT : HD_ADD, a, b->operand[0]);
  /* The sign moves to a factor that is worked out only once. */
  if ((op == HD_MULTIPLY || op == HD_DIVIDE) && a->op == HD_OP_NEGATE && a->flags & HD_VARIES &&
      !(b->flags & HD_VARIES))
    return hd_operate(compiler, op, a->operand[0], hd_operate(compiler, HD_NEGATE, b, NULL));
  return NULL;
}

hd_node *hd_operate(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b) {
  if (hd_is_constant(a) && (!b || hd_is_constant(b)))
    return hd_constant(compiler, hd_apply(op, a->number, b ? b->number : 0));
  hd_node *simpler = hd_fold_lanes(compiler, op, a, b);
  if (!simpler) simpler = simplify(compiler, op, a, b);
  if (simpler) return simpler;
  return hd_node_like(compiler, (hd_node){.op = opcode_for(op), .extra = op, .operand = {a, b}});
}

hd_node *hd_compare(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b,
                    const hd_expr *site) {
  /* A comparison of NaN is left to fail the run, if that ever comes to it. */
  if (hd_is_constant(a) && hd_is_constant(b) && !isnan(a->number) && !isnan(b->number))
    return hd_constant(compiler, hd_apply(op, a->number, b->number));
  hd_node *decided = hd_fold_lanes(compiler, op, a, b);
  if (decided) return decided;
  return hd_node_like(compiler,
                      (hd_node){.op = HD_OP_COMPARE, .extra = op, .operand = {a, b}, .site = site});
}

hd_node *hd_choose(hd_compiler *compiler, hd_node *condition, hd_node *then, hd_node *otherwise) {
  if (hd_is_constant(condition)) return condition->number != 0 ? then : otherwise;
  if (hd_is_number(then, 1) && hd_is_number(otherwise, 0)) return condition;
  return hd_node_like(compiler,
                      (hd_node){.op = HD_NODE_CHOICE, .operand = {condition, then, otherwise}});
}
