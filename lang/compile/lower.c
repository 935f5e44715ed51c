/* From an expression of the tree to a node of the graph. */
#include "lang/compile/compiler.h"
#include "support/number.h"

enum {
  MOST_TERMS_WRITTEN_OUT_IN_A_BLOCK = 8,
  STEPS_FOR_AN_EXPRESSION = 8,
  STEPS_FOR_A_BLOCK_OF_MEMORY = 40
};

const hd_binding *hd_bind(hd_compiler *compiler, const hd_symbol *symbol, hd_node *node,
                          const hd_binding *outer) {
  hd_binding *binding = HD_NEW(compiler->work, hd_binding, 1);
  *binding = (hd_binding){symbol, node, outer};
  hd_spend_steps(compiler, STEPS_FOR_A_BLOCK_OF_MEMORY);
  return binding;
}

static hd_node *lower_in(hd_compiler *compiler, const hd_expr *expr, hd_context context) {
  hd_context outer = compiler->context;
  compiler->context = context;
  hd_node *node = hd_lower(compiler, expr);
  compiler->context = outer;
  return node;
}

int64_t hd_lower_whole(hd_compiler *compiler, const hd_expr *expr, const char *what) {
  const hd_node *node =
      lower_in(compiler, expr, (hd_context){.bound = compiler->context.bound, .equation = true});
  if (hd_is_constant(node) && hd_is_whole(node->number)) return (int64_t)node->number;
  hd_refuse(compiler->work, &expr->place, "%s must be a whole number, but '%s' is %s", what,
            hd_quoted(compiler->work, expr->span),
            hd_is_constant(node) ? hd_number(node->number).text : "not a number");
}

/* Refuses at once what writing out would come to refuse slowly. */
static void check_passes(hd_compiler *compiler, const hd_expr *range, double passes, int most) {
  if (passes <= most) return;
  hd_exceed(compiler->work, &range->place, "'%s' has %.0f passes, over the limit of %d here",
            hd_quoted(compiler->work, range->span), passes, most);
}

hd_passes hd_lower_range(hd_compiler *compiler, const hd_expr *range, int most) {
  hd_passes passes;
  passes.first = hd_lower_whole(compiler, range->operands, "a bound of a range");
  passes.last = hd_lower_whole(compiler, range->operands->next, "a bound of a range");
  check_passes(compiler, range, (double)(passes.last - passes.first + 1), most);
  return passes;
}

/* ---- Names ---- */

static int32_t count_of(hd_compiler *compiler, const hd_symbol *symbol) {
  return symbol->form == HDEVS_LIST ? hd_evaluate_size(&compiler->sizes, symbol)
                                    : hd_member_of(compiler, symbol)->extent.count;
}

int32_t hd_known_position(hd_compiler *compiler, const hd_expr *name, const hd_node *index,
                          int32_t count) {
  if (!hd_is_constant(index)) return -1;
  if (hd_is_whole(index->number) && index->number >= 1 && index->number <= count)
    return (int32_t)index->number - 1;
  if (compiler->context.uncertain) return -1;
  char *why = hd_new(compiler->work, HD_MESSAGE_ROOM, 1);
  hd_refuse(compiler->work, &name->place, "%s",
            hd_explain_index(name->name, index->number, count, why, HD_MESSAGE_ROOM));
}

hd_node *hd_checked_index(hd_compiler *compiler, const hd_expr *name, hd_node *index) {
  int32_t count = count_of(compiler, name->symbol);
  if (hd_known_position(compiler, name, index, count) >= 0 ||
      hd_lanes_within(compiler, index, count))
    return index;
  return hd_node_like(
      compiler, (hd_node){.op = HD_OP_CHECK_INDEX, .c = count, .operand = {index}, .site = name});
}

static hd_node *let_with(hd_compiler *compiler, const hd_symbol *let, hd_node *index,
                         hd_context context) {
  const hd_expr *size = let->statement->target->operands;
  hd_binding counter = {size ? size->symbol : NULL, index, NULL};
  context.bound = size && size->kind == HD_EXPR_RANGE ? &counter : NULL;
  context.condition = 0;
  return lower_in(compiler, let->statement->value, context);
}

hd_node *hd_lower_let(hd_compiler *compiler, const hd_symbol *let, int32_t element, bool located) {
  hd_part *member = hd_member_of(compiler, let);
  if (!member->values[located]) {
    hd_spend(compiler, member->extent.count);
    member->values[located] = HD_NEW(compiler->work, hd_node *, member->extent.count);
  }
  /* After a pop in the same action, what reads a queue is another value. */
  hd_node **kept = &member->values[located][element];
  if (*kept && !((*kept)->flags & HD_ON_QUEUE && compiler->queue_changes)) return *kept;
  hd_node *node = let_with(compiler, let, hd_constant(compiler, element + 1),
                           (hd_context){.located = located, .equation = true});
  node = hd_share(compiler, node);
  if (!(node->flags & HD_ON_QUEUE && compiler->queue_changes)) *kept = node;
  return node;
}

static hd_node *then(hd_compiler *compiler, hd_node *first, hd_node *value) {
  return hd_node_like(compiler, (hd_node){.op = HD_NODE_THEN, .operand = {first, value}});
}

static hd_node *lower_let(hd_compiler *compiler, const hd_expr *name, hd_node *index) {
  hd_part *member = hd_member_of(compiler, name->symbol);
  int32_t element = index ? hd_known_position(compiler, name, index, member->extent.count) : 0;
  member->read |= compiler->context.located;
  if (element >= 0) return hd_lower_let(compiler, name->symbol, element, compiler->context.located);
  hd_node *checked = hd_checked_index(compiler, name, index);
  hd_node *value = let_with(compiler, name->symbol, checked, compiler->context);
  return checked == index ? value : then(compiler, checked, value);
}

static int32_t table_of(hd_compiler *compiler, const hd_symbol *list) {
  int32_t *first = hd_map_get(&compiler->numbers, NULL, list);
  if (first) return *first;
  const hdevs_value *value = hd_value_of(&compiler->sizes, list);
  first = HD_NEW(compiler->work, int32_t, 1);
  *first = (int32_t)compiler->tables.count;
  hd_spend_steps(compiler, (int64_t)value->count);
  for (size_t i = 0; i < value->count; i++)
    HD_APPEND(compiler->work, compiler->tables, value->list[i]);
  hd_map_add(compiler->work, &compiler->numbers, NULL, list, first);
  return *first;
}

hd_node *hd_lower_element(hd_compiler *compiler, const hd_expr *name, hd_node *index) {
  const hd_symbol *symbol = name->symbol;
  bool list = symbol->form == HDEVS_LIST;
  int32_t count = count_of(compiler, symbol);
  int32_t position = hd_known_position(compiler, name, index, count);
  if (list && position >= 0)
    return hd_constant(compiler, hd_value_of(&compiler->sizes, symbol)->list[position]);
  int32_t first =
      list ? table_of(compiler, symbol) : hd_member_of(compiler, symbol)->extent.first_register;
  if (position >= 0) return hd_register_node(compiler, first + position, name);
  if (hd_lanes_within(compiler, index, count)) {
    return hd_node_like(compiler, (hd_node){.op = list ? HD_NODE_LANE_TABLE : HD_NODE_LANE_REGISTER,
                                            .b = first + (int32_t)index->number - 1,
                                            .c = index->c,
                                            .site = name});
  }
  return hd_node_like(compiler, (hd_node){.op = list ? HD_OP_TABLE : HD_OP_ELEMENT,
                                          .b = first,
                                          .c = count,
                                          .operand = {index},
                                          .site = name});
}

static hd_node *local_register(hd_compiler *compiler, int32_t number) {
  return hd_register_node(compiler, hd_use_register(compiler, HD_BANK_LOCAL, number), NULL);
}

static hd_node *lower_local(hd_compiler *compiler, const hd_expr *name) {
  for (const hd_binding *bound = compiler->context.bound; bound; bound = bound->outer) {
    compiler->steps++;
    if (bound->symbol == name->symbol) return bound->node;
  }
  return local_register(compiler, name->symbol->number + name->field);
}

static hd_node *lower_name(hd_compiler *compiler, const hd_expr *name) {
  const hd_symbol *symbol = name->symbol;
  if (symbol->kind == HD_SYMBOL_LOCAL) return lower_local(compiler, name);
  hd_node *index = name->operands ? hd_lower(compiler, name->operands) : NULL;
  if (symbol->kind == HD_SYMBOL_LET) return lower_let(compiler, name, index);
  if (index) return hd_lower_element(compiler, name, index);
  if (symbol->kind == HD_SYMBOL_CONST || symbol->structural)
    return hd_constant(compiler, hd_value_of(&compiler->sizes, symbol)->number);
  if (symbol->kind == HD_SYMBOL_PHASE)
    return hd_node_like(compiler, (hd_node){.op = HD_OP_IN_PHASE, .b = symbol->index});
  if (symbol->kind == HD_SYMBOL_EVENT_IN && !compiler->model->event_graph) {
    if (compiler->context.event_kept) return local_register(compiler, name->field);
    return hd_node_like(compiler, (hd_node){.op = HD_OP_FIELD, .b = name->field});
  }
  hd_register first = hd_member_of(compiler, symbol)->extent.first_register;
  if (symbol->kind != HD_SYMBOL_COMPONENT)
    return hd_register_node(compiler, first + name->field, name);
  return hd_compare(compiler, HD_EQUAL, hd_register_node(compiler, first, name),
                    hd_constant(compiler, name->field), name);
}

/* ---- Operators ---- */

hd_node *hd_lower_condition(hd_compiler *compiler, const hd_expr *expr) {
  return hd_as_condition(compiler, hd_lower(compiler, expr), expr);
}

static hd_node *lower_logic(hd_compiler *compiler, const hd_expr *operand, bool any) {
  bool uncertain = compiler->context.uncertain;
  hd_node *value = hd_lower_condition(compiler, operand), *settled = hd_constant(compiler, any);
  for (operand = operand->next; operand && !hd_is_number(value, any); operand = operand->next) {
    compiler->context.uncertain |= !hd_is_constant(value);
    hd_node *next = hd_lower_condition(compiler, operand);
    value = hd_choose(compiler, value, any ? settled : next, any ? next : settled);
  }
  compiler->context.uncertain = uncertain;
  return value;
}

static hd_node *lower_chain(hd_compiler *compiler, const hd_expr *chain) {
  const hd_expr *operand = chain->operands;
  hd_operator op = operand->next->joined_by;
  if (op == HD_OR || op == HD_AND) return lower_logic(compiler, operand, op == HD_OR);
  hd_node *value = hd_lower(compiler, operand);
  if (op <= HD_NOT_EQUAL)
    return hd_lower_jumping(compiler, op, value, hd_lower(compiler, operand->next), chain);
  for (operand = operand->next; operand; operand = operand->next)
    value = hd_operate(compiler, operand->joined_by, value, hd_lower(compiler, operand));
  return value;
}

static hd_node *lower_if(hd_compiler *compiler, const hd_expr *operand) {
  bool uncertain = compiler->context.uncertain;
  hd_nodes arms = {0};
  for (; operand->next; operand = operand->next->next) {
    hd_node *condition = hd_lower_condition(compiler, operand);
    if (hd_is_number(condition, 0)) continue;
    if (hd_is_constant(condition)) {
      operand = operand->next;
      break;
    }
    compiler->context.uncertain = true;
    hd_node *value = hd_lower(compiler, operand->next);
    hd_spend_steps(compiler, STEPS_FOR_A_BLOCK_OF_MEMORY);
    HD_APPEND(compiler->work, arms, condition);
    HD_APPEND(compiler->work, arms, value);
  }
  hd_node *value = hd_lower(compiler, operand);
  for (size_t i = arms.count; i; i -= 2)
    value = hd_choose(compiler, arms.items[i - 2], arms.items[i - 1], value);
  compiler->context.uncertain = uncertain;
  return value;
}

/* ---- Calls ---- */

/* Arguments that draw or pop are worked out first, once and in order, whatever the body does. */
static hd_node *lower_function(hd_compiler *compiler, const hd_expr *call) {
  const hd_statement *function = call->symbol->statement;
  hd_context inside = compiler->context;
  hd_node *effects = NULL;
  inside.bound = NULL;
  const hd_expr *name = function->list;
  for (const hd_expr *argument = call->operands; argument; argument = argument->next) {
    hd_node *value = hd_lower(compiler, argument);
    if (!inside.in_loop) value = hd_share(compiler, value);
    if (value->flags & (HD_HAS_EFFECT | HD_ON_QUEUE))
      effects = effects ? then(compiler, effects, value) : value;
    inside.bound = hd_bind(compiler, name->symbol, value, inside.bound);
    name = name->next;
  }
  hd_node *value = lower_in(compiler, function->value, inside);
  return effects && effects->flags & HD_HAS_EFFECT ? then(compiler, effects, value) : value;
}

/* Each field of a queue of records is a queue of the engine's. */
hd_node *hd_queue_node(hd_compiler *compiler, hd_opcode op, const hd_expr *queue, int field) {
  compiler->queue_changes += op == HD_OP_POP;
  return hd_node_like(compiler,
                      (hd_node){.op = op,
                                .b = hd_member_of(compiler, queue->symbol)->extent.first + field,
                                .c = compiler->queue_changes,
                                .site = queue});
}

static hd_node *lower_pop(hd_compiler *compiler, const hd_expr *call) {
  hd_node *others = NULL;
  for (int field = 0; field < call->operands->symbol->field_count; field++) {
    if (field == call->field) continue;
    hd_node *dropped = hd_queue_node(compiler, HD_OP_POP, call->operands, field);
    others = others ? then(compiler, others, dropped) : dropped;
  }
  hd_node *value = hd_queue_node(compiler, HD_OP_POP, call->operands, call->field);
  return others ? then(compiler, others, value) : value;
}

static hd_node *lower_draw(hd_compiler *compiler, const hd_expr *call) {
  hd_node *arguments[3] = {0}, **next = arguments;
  for (const hd_expr *operand = call->operands; operand; operand = operand->next)
    *next++ = hd_lower(compiler, operand);
  return hd_node_like(compiler, (hd_node){.op = HD_OP_DRAW,
                                          .extra = call->op,
                                          .operand = {arguments[0], arguments[1], arguments[2]},
                                          .site = call});
}

static hd_node *lower_call(hd_compiler *compiler, const hd_expr *call) {
  const hd_expr *operand = call->operands;
  hd_operator op = call->op;
  if (call->symbol) return lower_function(compiler, call);
  if (op >= HD_DRAW) return lower_draw(compiler, call);
  if (op == HD_POP) return lower_pop(compiler, call);
  if (op == HD_FRONT) return hd_queue_node(compiler, HD_OP_FRONT, operand, call->field);
  if (op == HD_SIZE && operand->symbol->kind == HD_SYMBOL_QUEUE)
    return hd_queue_node(compiler, HD_OP_QUEUE_SIZE, operand, 0);
  if (op == HD_SIZE) return hd_constant(compiler, count_of(compiler, operand->symbol));
  hd_node *value = hd_lower(compiler, operand);
  if (op >= HD_SIGN && op <= HD_ROUND) return hd_lower_jumping(compiler, op, value, NULL, call);
  if (op == HD_MOD || op == HD_ATAN2)
    return hd_lower_jumping(compiler, op, value, hd_lower(compiler, operand->next), call);
  if (!operand->next) return hd_operate(compiler, op, value, NULL);
  for (operand = operand->next; operand; operand = operand->next) {
    hd_operator step = op != HD_CLAMP ? op : operand->next ? HD_MAX : HD_MIN;
    value = hd_operate(compiler, step, value, hd_lower(compiler, operand));
  }
  return value;
}

/* ---- Sums ---- */

static hd_node *lower_term(hd_compiler *compiler, const hd_expr *range, hd_node *counter,
                           bool in_loop) {
  hd_context inside = compiler->context;
  hd_binding binding = {range->symbol, counter, inside.bound};
  inside.bound = &binding;
  inside.in_loop |= in_loop;
  inside.uncertain |= in_loop;
  return lower_in(compiler, range->next, inside);
}

static bool is_whole_constant(const hd_node *node) {
  return hd_is_constant(node) && hd_is_whole(node->number);
}

static hd_node *lower_sum(hd_compiler *compiler, const hd_expr *range) {
  hd_node *first = hd_lower(compiler, range->operands);
  hd_node *last = hd_lower(compiler, range->operands->next), *total = NULL;
  if (hd_is_constant(first) && hd_is_constant(last) && !compiler->context.uncertain) {
    hd_lower_whole(compiler, range->operands, "a bound of a range");
    hd_lower_whole(compiler, range->operands->next, "a bound of a range");
  }
  if (is_whole_constant(first) && is_whole_constant(last) &&
      (compiler->context.equation ||
       last->number - first->number < MOST_TERMS_WRITTEN_OUT_IN_A_BLOCK)) {
    check_passes(compiler, range, last->number - first->number + 1, HD_MAX_WRITTEN_OUT);
    for (int64_t i = (int64_t)first->number; i <= (int64_t)last->number; i++) {
      hd_node *term = lower_term(compiler, range, hd_constant(compiler, (double)i), false);
      total = total ? hd_operate(compiler, HD_ADD, total, term) : term;
    }
    return total ? total : hd_constant(compiler, 0);
  }
  /* A term that pops must not see a size from before the loop. */
  if (!compiler->context.equation) compiler->queue_changes++;
  hd_node *counter = hd_node_like(compiler, (hd_node){.op = HD_NODE_COUNTER});
  hd_node *term = lower_term(compiler, range, counter, true);
  return hd_node_like(compiler, (hd_node){.op = HD_NODE_SUM,
                                          .operand = {first, last, term},
                                          .counter = counter,
                                          .site = range});
}

static hd_node *lower(hd_compiler *compiler, const hd_expr *expr) {
  switch (expr->kind) {
  case HD_EXPR_NUMBER: return hd_constant(compiler, expr->number);
  case HD_EXPR_TIME: return hd_node_like(compiler, (hd_node){.op = HD_OP_TIME});
  case HD_EXPR_ELAPSED: return hd_node_like(compiler, (hd_node){.op = HD_OP_ELAPSED});
  case HD_EXPR_REMAINING: return hd_node_like(compiler, (hd_node){.op = HD_OP_REMAINING});
  case HD_EXPR_NAME: return lower_name(compiler, expr);
  case HD_EXPR_CHAIN: return lower_chain(compiler, expr);
  case HD_EXPR_IF: return lower_if(compiler, expr->operands);
  case HD_EXPR_CALL: return lower_call(compiler, expr);
  case HD_EXPR_SUM: return lower_sum(compiler, expr->operands);
  default: break;
  }
  if (expr->op == HD_NEGATE)
    return hd_operate(compiler, HD_NEGATE, hd_lower(compiler, expr->operands), NULL);
  hd_node *condition = hd_lower_condition(compiler, expr->operands);
  return hd_choose(compiler, condition, hd_constant(compiler, 0), hd_constant(compiler, 1));
}

hd_node *hd_lower(hd_compiler *compiler, const hd_expr *expr) {
  hd_spend_steps(compiler, STEPS_FOR_AN_EXPRESSION);
  if (++compiler->depth > HD_MAX_EXPANSION) {
    hd_exceed(compiler->work, &expr->place,
              "with its functions written out, this is nested deeper than the limit of %d levels",
              HD_MAX_EXPANSION);
  }
  hd_node *node = lower(compiler, expr);
  compiler->depth--;
  return node;
}
