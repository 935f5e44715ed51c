/* From nodes to instructions. A node is worked out once, where it is first needed; what was worked
 * out inside a branch is forgotten at its end. A stack of tasks stands in for recursion. */
#include "lang/compile/compiler.h"

typedef enum task_kind {
  VALUE,     /* leaves `node` in a register */
  OPERATION, /* the same, once its operands are */
  BRANCH,    /* jumps to the label `number` if `node` is `when` */
  TEST,      /* the same, once it or its operands are in registers */

  OPEN, /* starts the scope that the CLOSE at stack position `number` ends */
  CLOSE,
  MOVE, /* `node` to the register `number` */
  JUMP,
  LABEL,
  SKIP, /* to the label `number`, if the guard `node` is held */
  DEFINE,
  START_SUM, /* of `node`, in the register `number` */
  END_SUM
} task_kind;

typedef struct hd_task {
  task_kind kind;
  bool when;
  int32_t number, label;
  hd_node *node;
} task;

#define TASK(its_kind, its_node, its_number)                                                       \
  { .kind = (its_kind), .node = (its_node), .number = (its_number) }
#define BRANCH_TO(condition, value, target)                                                        \
  { .kind = BRANCH, .node = (condition), .when = (value), .number = (target) }
#define SCOPED(...) TASK(OPEN, NULL, 0), __VA_ARGS__, TASK(CLOSE, NULL, 0)
#define PLAN(compiler, ...)                                                                        \
  plan(compiler, (task[]){__VA_ARGS__}, sizeof(task[]){__VA_ARGS__} / sizeof(task))

/* Has the tasks done next, in this order. */
static void plan(hd_compiler *compiler, task *tasks, size_t count) {
  int32_t close = 0;
  while (count--) {
    if (tasks[count].kind == CLOSE) close = (int32_t)compiler->tasks.count;
    if (tasks[count].kind == OPEN) tasks[count].number = close;
    HD_APPEND(compiler->work, compiler->tasks, tasks[count]);
  }
}

static hd_register new_register(hd_compiler *compiler) { return ++compiler->virtual_count; }

static void define(hd_compiler *compiler, hd_node *node, hd_register value) {
  node->value = value;
  HD_APPEND(compiler->work, compiler->known, node);
}

void hd_forget(hd_compiler *compiler, size_t count) {
  while (compiler->known.count > count) compiler->known.items[--compiler->known.count]->value = 0;
}

static hd_register home_of(hd_compiler *compiler, hd_node *node) {
  if (node->home) return node->home;
  if (hd_is_constant(node)) {
    HD_APPEND(compiler->work, compiler->constants, node->number);
    node->home =
        hd_use_register(compiler, HD_BANK_CONSTANT, (int32_t)compiler->constants.count - 1);
  } else {
    HD_APPEND(compiler->work, compiler->fixed, node);
    node->home = hd_use_register(compiler, HD_BANK_FIXED, (int32_t)compiler->fixed.count - 1);
  }
  return node->home;
}

hd_register hd_constant_register(hd_compiler *compiler, double number) {
  return home_of(compiler, hd_constant(compiler, number));
}

/* Where a value is that needs no instruction, or 0. */
static hd_register at_hand(hd_compiler *compiler, hd_node *node) {
  if (compiler->routine == HD_LANES) {
    if (node->op == HD_NODE_LANE_REGISTER && node->c == 1) return node->b;
    if (node->flags & HD_BY_LANE) return 0;
    HD_APPEND(compiler->work, *compiler->spread, node);
    return hd_use_register(compiler, HD_BANK_SPREAD, (int32_t)compiler->spread->count - 1);
  }
  if (node->op == HD_NODE_REGISTER) return node->b;
  bool fixed = !(node->flags & HD_VARIES) && !compiler->fixing;
  return fixed || hd_is_constant(node) ? home_of(compiler, node) : 0;
}

static hd_instruction instruction_for(hd_compiler *compiler, hd_node *node) {
  hd_node *const *operand = node->operand;
  hd_instruction made = {.op = node->op, .extra = node->extra, .b = node->b, .c = node->c};
  if (operand[0]) made.a = operand[0]->value;
  if (operand[1]) made.b = operand[1]->value;
  if (operand[2]) made.c = operand[2]->value;
  switch (node->op) {
  case HD_OP_APPLY:
  case HD_OP_DRAW:
    if (!operand[1]) made.b = made.a;
    if (!operand[2] && node->op == HD_OP_DRAW) made.c = made.a;
    return made;
  case HD_NODE_GUARD:
    made.op = HD_OP_LEVEL;
    made.b = hd_guard_number(compiler, node);
    return made;
  case HD_NODE_CHOICE: made.op = HD_OP_LANE_SELECT; return made;
  case HD_NODE_LANE:
    return (hd_instruction){.op = HD_OP_LANE_NUMBER,
                            .a = hd_constant_register(compiler, node->number),
                            .b = hd_constant_register(compiler, node->c)};
  case HD_NODE_LANE_REGISTER:
    return (hd_instruction){.op = HD_OP_LANE_GATHER, .a = node->b, .b = node->c};
  case HD_NODE_LANE_TABLE:
    return (hd_instruction){.op = HD_OP_LANE_TABLE, .a = node->b, .b = node->c};
  default: return made;
  }
}

static void operate(hd_compiler *compiler, hd_node *node) {
  if (node->op == HD_NODE_THEN) {
    define(compiler, node, node->operand[1]->value);
    return;
  }
  hd_instruction made = instruction_for(compiler, node);
  made.d = new_register(compiler);
  hd_emit(compiler, made, (hd_site){node->site, NULL});
  define(compiler, node, made.d);
  if (node->op == HD_OP_POP && hd_member_of(compiler, node->site->symbol)->in_equations)
    HD_EMIT(compiler, EQUATIONS_CHANGED, .d = 0);
}

/* ---- Values ---- */

static void plan_choice(hd_compiler *compiler, hd_node *node) {
  hd_node *condition = node->operand[0], *then = node->operand[1], *otherwise = node->operand[2];
  int32_t second = hd_new_label(compiler), end = hd_new_label(compiler);
  hd_register result = new_register(compiler);
  PLAN(compiler, BRANCH_TO(condition, false, second),
       SCOPED(TASK(VALUE, then, 0), TASK(MOVE, then, result)), TASK(JUMP, NULL, end),
       TASK(LABEL, NULL, second), SCOPED(TASK(VALUE, otherwise, 0), TASK(MOVE, otherwise, result)),
       TASK(LABEL, NULL, end), TASK(DEFINE, node, result));
}

static void plan_guard(hd_compiler *compiler, hd_node *node) {
  hd_node *value = node->operand[0];
  int32_t number = hd_guard_number(compiler, node), level = hd_new_label(compiler);
  hd_register result = new_register(compiler);
  if (compiler->guards.items[number].def.left && compiler->routine != HD_ENCLOSED) {
    /* The engine reads the slots itself. */
    HD_EMIT(compiler, LEVEL, .extra = node->extra, .d = result, .a = hd_in_bank(HD_BANK_PARAM, 0),
            .b = number);
    define(compiler, node, result);
    return;
  }
  PLAN(compiler, TASK(SKIP, node, level),
       SCOPED(TASK(VALUE, value, 0), TASK(LABEL, NULL, level), TASK(MOVE, node, result)),
       TASK(DEFINE, node, result));
}

static void plan_sum(hd_compiler *compiler, hd_node *node) {
  hd_register total = new_register(compiler);
  int32_t top = hd_new_label(compiler);
  hd_new_label(compiler); /* the end, at top + 1 */
  PLAN(compiler, TASK(VALUE, node->operand[0], 0), TASK(VALUE, node->operand[1], 0),
       SCOPED({.kind = START_SUM, .node = node, .number = total, .label = top},
              TASK(VALUE, node->operand[2], 0),
              {.kind = END_SUM, .node = node, .number = total, .label = top}),
       TASK(DEFINE, node, total));
}

static void start_sum(hd_compiler *compiler, task sum) {
  hd_node *node = sum.node;
  hd_register counter = new_register(compiler);
  HD_EMIT(compiler, MOVE, .d = sum.number, .a = hd_constant_register(compiler, 0));
  HD_EMIT(compiler, MOVE, .d = counter, .a = node->operand[0]->value);
  hd_emit(
      compiler,
      (hd_instruction){
          .op = HD_OP_FOR_START, .d = sum.label + 1, .a = counter, .b = node->operand[1]->value},
      (hd_site){node->site, NULL});
  hd_place_label(compiler, sum.label);
  define(compiler, node->counter, counter);
}

static void end_sum(hd_compiler *compiler, task sum) {
  hd_node *node = sum.node;
  HD_EMIT(compiler, ADD, .d = sum.number, .a = sum.number, .b = node->operand[2]->value);
  HD_EMIT(compiler, FOR_NEXT, .extra = compiler->routine == HD_BLOCK, .d = sum.label,
          .a = node->counter->value, .b = node->operand[1]->value);
  hd_place_label(compiler, sum.label + 1);
}

/* An equation is one round. In a block, where values change, each call from it begins another. */
static void call(hd_compiler *compiler, hd_node *node) {
  hd_register round = hd_use_register(compiler, HD_BANK_SHARED, 0);
  if (!node->home) {
    int32_t first = compiler->bank_size[HD_BANK_SHARED];
    hd_use_register(compiler, HD_BANK_SHARED, first + HD_FRAME_SIZE - 1);
    node->home = hd_in_bank(HD_BANK_SHARED, first);
    node->label = hd_new_label(compiler);
    HD_APPEND(compiler->work, compiler->subroutines, node);
  }
  hd_instruction next_round = {.op = HD_OP_NEXT_ROUND, .a = round};
  if (compiler->routine == HD_BLOCK) {
    hd_emit(compiler, next_round, (hd_site){0});
  } else if (compiler->routine != HD_SUBROUTINE) {
    compiler->drafts.items[1].instruction = next_round;
  }
  hd_register result = new_register(compiler);
  HD_EMIT(compiler, CALL, .d = node->label, .a = node->home, .b = round);
  HD_EMIT(compiler, MOVE, .d = result, .a = node->home + HD_FRAME_VALUE);
  define(compiler, node, result);
}

static void plan_operands(hd_compiler *compiler, const hd_node *node) {
  for (int i = 2; i >= 0; i--)
    if (node->operand[i]) PLAN(compiler, TASK(VALUE, node->operand[i], 0));
}

static void plan_value(hd_compiler *compiler, hd_node *node) {
  if (node->value) return;
  hd_register ready = at_hand(compiler, node);
  if (ready) {
    define(compiler, node, ready);
  } else if (node->op == HD_NODE_CHOICE && compiler->routine != HD_LANES) {
    plan_choice(compiler, node);
  } else if (node->op == HD_NODE_GUARD) {
    plan_guard(compiler, node);
  } else if (node->op == HD_NODE_SHARED) {
    call(compiler, node);
  } else if (node->op == HD_NODE_SUM) {
    plan_sum(compiler, node);
  } else {
    PLAN(compiler, TASK(OPERATION, node, 0));
    plan_operands(compiler, node);
  }
}

/* For a guard, this is the instruction that turns its value into its level. */
static void move(hd_compiler *compiler, hd_node *node, hd_register to) {
  hd_instruction made = {.op = HD_OP_MOVE, .a = node->value};
  if (!node->value) made = instruction_for(compiler, node);
  made.d = to;
  hd_emit(compiler, made, (hd_site){0});
}

/* ---- Conditions ---- */

/* `and`, `or` and `not` are choices with a constant among their values. */
static bool plan_logic(hd_compiler *compiler, task branch) {
  hd_node *const *operand = branch.node->operand;
  if (branch.node->op != HD_NODE_CHOICE || branch.node->uses > 1) return false;
  bool settles_if = hd_is_constant(operand[1]);
  hd_node *settled = operand[settles_if ? 1 : 2], *rest = operand[settles_if ? 2 : 1];
  if (!hd_is_constant(settled)) return false;
  bool jumps = (settled->number != 0) == branch.when;
  if (hd_is_constant(rest) && (rest->number != 0) != (settled->number != 0)) {
    PLAN(compiler, BRANCH_TO(operand[0], jumps == settles_if, branch.number));
    return true;
  }
  int32_t past = hd_new_label(compiler);
  PLAN(compiler, BRANCH_TO(operand[0], settles_if, jumps ? branch.number : past),
       SCOPED(BRANCH_TO(rest, branch.when, branch.number)), TASK(LABEL, NULL, past));
  return true;
}

static void plan_branch(hd_compiler *compiler, task branch) {
  hd_node *node = branch.node;
  if (hd_is_constant(node)) {
    if ((node->number != 0) == branch.when) HD_EMIT(compiler, JUMP, .d = branch.number);
    return;
  }
  if (!node->value && plan_logic(compiler, branch)) return;
  branch.kind = TEST;
  PLAN(compiler, branch);
  if (node->op == HD_OP_COMPARE && !node->value) {
    plan_operands(compiler, node);
  } else {
    PLAN(compiler, TASK(VALUE, node, 0));
  }
}

/* NaN fails the run, so the opposite of a < b is b <= a. */
static void test(hd_compiler *compiler, task branch) {
  const hd_node *node = branch.node;
  hd_operator op = node->value ? HD_NOT_EQUAL : node->extra;
  hd_register a = node->value ? node->value : node->operand[0]->value;
  hd_register b = node->value ? hd_constant_register(compiler, 0) : node->operand[1]->value;
  hd_instruction jump = {.d = branch.number, .a = a, .b = b};
  if (op == HD_EQUAL || op == HD_NOT_EQUAL) {
    jump.op = (op == HD_EQUAL) == branch.when ? HD_OP_JUMP_EQUAL : HD_OP_JUMP_NOT_EQUAL;
  } else {
    bool strict = (op == HD_LESS || op == HD_GREATER) == branch.when;
    bool swapped = (op == HD_GREATER || op == HD_GREATER_EQUAL) == branch.when;
    jump.op = strict ? HD_OP_JUMP_LESS : HD_OP_JUMP_LESS_EQUAL;
    jump.a = swapped ? b : a;
    jump.b = swapped ? a : b;
  }
  hd_emit(compiler, jump, (hd_site){node->site, NULL});
}

static void do_tasks(hd_compiler *compiler) {
  while (compiler->tasks.count) {
    task next = compiler->tasks.items[--compiler->tasks.count];
    hd_spend_steps(compiler, 1);
    switch (next.kind) {
    case VALUE: plan_value(compiler, next.node); break;
    case OPERATION: operate(compiler, next.node); break;
    case BRANCH: plan_branch(compiler, next); break;
    case TEST: test(compiler, next); break;

    case OPEN: compiler->tasks.items[next.number].number = (int32_t)compiler->known.count; break;
    case CLOSE: hd_forget(compiler, next.number); break;
    case MOVE: move(compiler, next.node, next.number); break;
    case JUMP: HD_EMIT(compiler, JUMP, .d = next.number); break;
    case LABEL: hd_place_label(compiler, next.number); break;
    case SKIP: HD_EMIT(compiler, SKIP_IF_HELD, .d = next.number, .b = next.node->home - 1); break;
    case DEFINE: define(compiler, next.node, next.number); break;
    case START_SUM: start_sum(compiler, next); break;
    case END_SUM: end_sum(compiler, next); break;
    }
  }
}

hd_register hd_emit_value(hd_compiler *compiler, hd_node *node) {
  PLAN(compiler, TASK(VALUE, node, 0));
  do_tasks(compiler);
  return node->value;
}

void hd_emit_branch(hd_compiler *compiler, hd_node *condition, bool when, int32_t label) {
  PLAN(compiler, BRANCH_TO(condition, when, label));
  do_tasks(compiler);
}

int32_t hd_emit_equation(hd_compiler *compiler, hd_node *value, hd_routine routine) {
  int32_t entry = hd_begin_routine(compiler, routine);
  HD_EMIT(compiler, RESULT, .a = hd_emit_value(compiler, value));
  hd_end_routine(compiler);
  return entry;
}

void hd_emit_subroutines(hd_compiler *compiler) {
  while (compiler->subroutines_emitted < compiler->subroutines.count) {
    hd_node *node = compiler->subroutines.items[compiler->subroutines_emitted++];
    hd_begin_routine(compiler, HD_SUBROUTINE);
    hd_place_label(compiler, node->label);
    HD_EMIT(compiler, END_CALL, .a = node->home, .b = hd_emit_value(compiler, node->operand[0]));
    hd_end_routine(compiler);
  }
}
