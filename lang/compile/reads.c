/* What an equation reads: for the Jacobian's pattern, for the search for crossings, and to tell the
 * changes that restart a solver from those that do not. */
#include "lang/compile/compiler.h"

#include <string.h>

static bool names_slots(const hd_node *node) {
  if (node->op == HD_OP_TIME) return true;
  if (node->op != HD_NODE_REGISTER && node->op != HD_NODE_LANE_REGISTER &&
      node->op != HD_OP_ELEMENT)
    return false;
  return hd_bank_of(node->b) == HD_BANK_STATE || hd_bank_of(node->b) == HD_BANK_INPUT;
}

static void visit(hd_compiler *compiler, hd_node *node) {
  if (!node || node->mark == compiler->mark || !(node->flags & HD_VARIES)) return;
  node->mark = compiler->mark;
  HD_APPEND(compiler->work, compiler->walk, node);
}

/* Where `guards` is given, the walk stops at guards and lists them there. */
static void walk(hd_compiler *compiler, hd_nodes *guards, bool through_conditions) {
  while (compiler->walk.count) {
    hd_node *node = compiler->walk.items[--compiler->walk.count];
    hd_spend_steps(compiler, 1);
    if (names_slots(node)) HD_APPEND(compiler->work, compiler->found, node);
    if (node->op == HD_OP_COMPARE && !through_conditions) continue;
    if (node->op == HD_NODE_GUARD && guards) {
      HD_APPEND(compiler->work, *guards, node);
    } else {
      for (int i = 2; i >= 0; i--) visit(compiler, node->operand[i]);
    }
  }
}

size_t hd_find_reads(hd_compiler *compiler, hd_node *value, bool through_conditions) {
  hd_nodes *guards = &compiler->guards_passed;
  compiler->mark++;
  compiler->found.count = guards->count = 0;
  visit(compiler, value);
  walk(compiler, guards, through_conditions);
  size_t direct = compiler->found.count;
  for (size_t i = 0; i < guards->count; i++) visit(compiler, guards->items[i]->operand[0]);
  walk(compiler, NULL, through_conditions);
  return direct;
}

void hd_add_reads(hd_compiler *compiler, hd_node *const *found, size_t count, size_t direct,
                  int32_t lane) {
  for (size_t i = 0; i < count; i++) {
    const hd_node *node = found[i];
    int32_t first = hd_index_in_bank(node->b), length = node->op == HD_OP_ELEMENT ? node->c : 1;
    if (node->op == HD_NODE_LANE_REGISTER) first += node->c * lane;
    hd_spend_steps(compiler, length);
    for (int32_t index = first; index < first + length; index++) {
      hdevs_slot slot = node->op == HD_OP_TIME                 ? HDEVS_TIME
                        : hd_bank_of(node->b) == HD_BANK_STATE ? HDEVS_STATE(index)
                                                               : HDEVS_INPUT(index);
      HD_APPEND(compiler->work, compiler->reads, i < direct ? slot : HDEVS_STEPWISE(slot));
    }
  }
}

const hdevs_slot *hd_reads_of(hd_compiler *compiler, hd_node *value) {
  size_t direct = hd_find_reads(compiler, value, true);
  compiler->reads.count = 0;
  hd_add_reads(compiler, compiler->found.items, compiler->found.count, direct, 0);
  hd_spend(compiler, (int64_t)compiler->reads.count / 16);
  HD_APPEND(compiler->work, compiler->reads, 0);
  return compiler->reads.items;
}

static bool names_bookkeeping(const hd_node *node) {
  if (node->op == HD_OP_QUEUE_SIZE || node->op == HD_OP_FRONT) return true;
  return (node->op == HD_NODE_REGISTER || node->op == HD_NODE_LANE_REGISTER ||
          node->op == HD_OP_ELEMENT) &&
         hd_bank_of(node->b) == HD_BANK_VAR;
}

void hd_note_equation(hd_compiler *compiler, hd_node *value) {
  HD_APPEND(compiler->work, compiler->walk, value);
  while (compiler->walk.count) {
    hd_node *node = compiler->walk.items[--compiler->walk.count];
    if (node->flags & HD_NOTED) continue;
    node->flags |= HD_NOTED;
    compiler->phase_in_equations |= node->op == HD_OP_IN_PHASE;
    if (names_bookkeeping(node)) hd_member_of(compiler, node->site->symbol)->in_equations = true;
    for (int i = 0; i < 3 && node->operand[i]; i++)
      HD_APPEND(compiler->work, compiler->walk, node->operand[i]);
  }
}
