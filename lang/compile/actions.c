/* The actions of a block. Each is compiled by itself, since it may change what the next reads. */
#include "lang/compile/compiler.h"

static hd_register local_at(hd_compiler *compiler, int32_t number) {
  return hd_use_register(compiler, HD_BANK_LOCAL, number);
}

static hd_register pending_phase(hd_compiler *compiler) {
  return hd_use_register(compiler, HD_BANK_PENDING_PHASE, 0);
}

hd_register hd_emit_expr(hd_compiler *compiler, const hd_expr *expr) {
  return hd_emit_value(compiler, hd_lower(compiler, expr));
}

void hd_end_action(hd_compiler *compiler) {
  hd_forget(compiler, 0);
  compiler->queue_changes = 0;
}

void hd_emit_test(hd_compiler *compiler, const hd_expr *condition, int32_t otherwise) {
  hd_emit_branch(compiler, hd_lower_condition(compiler, condition), false, otherwise);
  hd_end_action(compiler);
}

static void emit_store(hd_compiler *compiler, hd_register to, hd_node *value, hd_site site) {
  hd_register from = hd_emit_value(compiler, value);
  hd_emit(compiler, (hd_instruction){.op = HD_OP_STORE, .d = to, .a = from}, site);
}

static void emit_assignment(hd_compiler *compiler, const hd_statement *action) {
  const hd_expr *target = action->target;
  hd_extent extent = hd_member_of(compiler, target->symbol)->extent;
  hd_node *index = target->operands ? hd_lower(compiler, target->operands) : NULL;
  int32_t position = index ? hd_known_position(compiler, target, index, extent.count) : 0;
  hd_register element = position < 0 ? hd_emit_value(compiler, index) : 0;
  hd_node *value = hd_lower(compiler, action->value);
  if (action->op) {
    hd_node *old = index ? hd_lower_element(compiler, target, index) : hd_lower(compiler, target);
    value = hd_operate(compiler, action->op, old, value);
  }
  hd_site site = {action->value, action};
  if (position >= 0) {
    emit_store(compiler, extent.first_register + position, value, site);
    return;
  }
  hd_emit(compiler,
          (hd_instruction){.op = HD_OP_STORE_ELEMENT,
                           .d = extent.first_register,
                           .a = hd_emit_value(compiler, value),
                           .b = element,
                           .c = extent.count},
          site);
}

static void emit_local(hd_compiler *compiler, const hd_statement *let) {
  const hd_symbol *local = let->target->symbol;
  hd_opcode op = let->value->op == HD_POP ? HD_OP_POP : HD_OP_FRONT;
  for (int field = 0; field < local->field_count; field++) {
    hd_node *value = local->fields ? hd_queue_node(compiler, op, let->value->operands, field)
                                   : hd_lower(compiler, let->value);
    HD_EMIT(compiler, MOVE, .d = local_at(compiler, local->number + field),
            .a = hd_emit_value(compiler, value));
  }
  compiler->locals = local->number + local->field_count;
}

static void emit_if(hd_compiler *compiler, const hd_statement *branch, bool last) {
  int32_t end = hd_new_label(compiler);
  for (; branch; branch = branch->next) {
    hd_node *condition = branch->condition ? hd_lower_condition(compiler, branch->condition)
                                           : hd_constant(compiler, 1);
    int32_t next = hd_new_label(compiler);
    if (!hd_is_constant(condition)) hd_emit_branch(compiler, condition, false, next);
    hd_end_action(compiler);
    if (hd_is_number(condition, 0)) continue;
    compiler->context.uncertain |= !hd_is_constant(condition);
    hd_emit_actions(compiler, branch->body, last);
    if (hd_is_constant(condition)) break;
    if (branch->next) HD_EMIT(compiler, JUMP, .d = end);
    hd_place_label(compiler, next);
  }
  hd_place_label(compiler, end);
}

int32_t hd_begin_loop(hd_compiler *compiler, hd_register counter, hd_register last,
                      const hd_expr *site) {
  int32_t top = hd_new_label(compiler), end = hd_new_label(compiler);
  hd_emit(compiler, (hd_instruction){.op = HD_OP_FOR_START, .d = end, .a = counter, .b = last},
          (hd_site){site, NULL});
  hd_end_action(compiler);
  hd_place_label(compiler, top);
  compiler->context.uncertain = true;
  return top;
}

void hd_end_loop(hd_compiler *compiler, hd_register counter, hd_register last, int32_t top) {
  hd_end_action(compiler);
  HD_EMIT(compiler, FOR_NEXT, .extra = true, .d = top, .a = counter, .b = last);
  hd_place_label(compiler, top + 1);
}

static void emit_for(hd_compiler *compiler, const hd_statement *loop) {
  const hd_expr *range = loop->value;
  int32_t number = range->symbol->number;
  hd_register counter = local_at(compiler, number), last = local_at(compiler, number + 1);
  HD_EMIT(compiler, MOVE, .d = counter, .a = hd_emit_expr(compiler, range->operands));
  hd_end_action(compiler);
  HD_EMIT(compiler, MOVE, .d = last, .a = hd_emit_expr(compiler, range->operands->next));
  int32_t top = hd_begin_loop(compiler, counter, last, range), locals = compiler->locals;
  compiler->locals = number + 2;
  hd_emit_actions(compiler, loop->body, false);
  compiler->locals = locals;
  hd_end_loop(compiler, counter, last, top);
}

/* All the fields are worked out before the first is pushed, as they may read the queue. */
static void emit_push(hd_compiler *compiler, const hd_statement *push) {
  const hd_part *queue = hd_member_of(compiler, push->target->symbol);
  hd_register *values = HD_NEW(compiler->work, hd_register, push->target->symbol->field_count);
  int field = 0;
  for (const hd_expr *value = push->list; value; value = value->next)
    values[field++] = hd_emit_expr(compiler, value);
  field = 0;
  for (const hd_expr *value = push->list; value; value = value->next, field++) {
    hd_emit(
        compiler,
        (hd_instruction){.op = HD_OP_PUSH, .a = values[field], .b = queue->extent.first + field},
        (hd_site){value, push});
  }
  if (queue->in_equations) HD_EMIT(compiler, EQUATIONS_CHANGED, .d = 0);
}

static void emit_event(hd_compiler *compiler, const hd_statement *emit) {
  const hd_expr *target = emit->target, *value = emit->list;
  hd_node *port = hd_constant(compiler, hd_member_of(compiler, target->symbol)->extent.first);
  if (target->operands) {
    hd_node *index = hd_checked_index(compiler, target, hd_lower(compiler, target->operands));
    port = hd_operate(compiler, HD_ADD, index, hd_constant(compiler, port->number - 1));
  }
  if (hd_is_constant(port) && !emit->delay && target->symbol->field_count == 1) {
    hd_register from = value ? hd_emit_expr(compiler, value) : hd_constant_register(compiler, 1);
    hd_emit(compiler, (hd_instruction){.op = HD_OP_EMIT, .a = from, .b = (int32_t)port->number},
            (hd_site){value, emit});
    return;
  }
  hd_instruction send = {.op = emit->delay ? HD_OP_SEND_AFTER : HD_OP_SEND,
                         .a = value ? local_at(compiler, compiler->locals)
                                    : hd_constant_register(compiler, 1)};
  send.b = hd_emit_value(compiler, port);
  for (int32_t field = compiler->locals; value; value = value->next, field++)
    emit_store(compiler, local_at(compiler, field), hd_lower(compiler, value),
               (hd_site){value, emit});
  if (emit->delay) send.c = hd_emit_expr(compiler, emit->delay);
  hd_emit(compiler, send, (hd_site){emit->delay, emit});
}

void hd_emit_post(hd_compiler *compiler, int32_t message, const hd_expr *delay, int32_t count) {
  if (count) local_at(compiler, count - 1);
  hd_emit(compiler,
          (hd_instruction){.op = HD_OP_POST,
                           .d = count,
                           .a = hd_in_bank(HD_BANK_LOCAL, 0),
                           .b = message,
                           .c = hd_emit_expr(compiler, delay)},
          (hd_site){delay, NULL});
  hd_end_action(compiler);
}

static void emit_delayed(hd_compiler *compiler, const hd_statement *after) {
  hd_delayed block = {after, compiler->context, compiler->locals,
                      (int32_t)compiler->messages.count};
  HD_APPEND(compiler->work, compiler->delayed, block);
  HD_APPEND(compiler->work, compiler->messages, 0);
  hd_emit_post(compiler, block.message, after->delay, block.locals);
}

static void emit_goto(hd_compiler *compiler, const hd_symbol *phase, bool last) {
  if (last) {
    HD_EMIT(compiler, GOTO, .d = hd_member_of(compiler, phase)->enter[compiler->starting],
            .b = phase->index);
  } else {
    HD_EMIT(compiler, MOVE, .d = pending_phase(compiler),
            .a = hd_constant_register(compiler, phase->index));
  }
}

static void emit_assertion(hd_compiler *compiler, const hd_statement *assertion) {
  int32_t holds = hd_new_label(compiler);
  hd_emit_branch(compiler, hd_lower_condition(compiler, assertion->condition), true, holds);
  hd_emit(compiler, (hd_instruction){.op = HD_OP_FAIL_ASSERTION},
          (hd_site){assertion->condition, assertion});
  hd_place_label(compiler, holds);
}

static void emit_action(hd_compiler *compiler, const hd_statement *action, bool last) {
  switch (action->kind) {
  case HD_ASSIGN: emit_assignment(compiler, action); break;
  case HD_LET: emit_local(compiler, action); break;
  case HD_IF: emit_if(compiler, action->body, last); break;
  case HD_FOR: emit_for(compiler, action); break;
  case HD_PUSH: emit_push(compiler, action); break;
  case HD_DROP:
    for (int field = 0; field < action->target->symbol->field_count; field++)
      hd_emit_value(compiler, hd_queue_node(compiler, HD_OP_POP, action->target, field));
    break;
  case HD_EMIT: emit_event(compiler, action); break;
  case HD_AFTER: emit_delayed(compiler, action); break;
  case HD_GOTO: emit_goto(compiler, action->target->symbol, last); break;
  case HD_ASSERT: emit_assertion(compiler, action); break;
  default: HD_EMIT(compiler, STOP, .d = 0);
  }
}

void hd_emit_actions(hd_compiler *compiler, const hd_statement *actions, bool last) {
  int32_t locals = compiler->locals;
  bool uncertain = compiler->context.uncertain;
  for (; actions; actions = actions->next) {
    compiler->place = &actions->place;
    emit_action(compiler, actions, last && !actions->next);
    hd_end_action(compiler);
    compiler->context.uncertain = uncertain;
  }
  compiler->locals = locals;
}

/* ---- The frame of a block ---- */

int32_t hd_open_block(hd_compiler *compiler, const hd_binding *bound) {
  compiler->context = (hd_context){.bound = bound};
  compiler->locals = 0;
  compiler->starting = compiler->pending_goto = false;
  return hd_begin_routine(compiler, HD_BLOCK);
}

static bool has_early_goto(const hd_statement *action, bool last) {
  for (; action; action = action->next) {
    bool ends = last && (!action->next || action->kind == HD_BRANCH);
    if (action->kind == HD_GOTO && !ends) return true;
    if (action->kind != HD_AFTER && has_early_goto(action->body, ends && action->kind != HD_FOR))
      return true;
  }
  return false;
}

void hd_expect_gotos(hd_compiler *compiler, const hd_statement *actions, bool last) {
  if (compiler->pending_goto || !has_early_goto(actions, last)) return;
  compiler->pending_goto = true;
  HD_EMIT(compiler, MOVE, .d = pending_phase(compiler), .a = hd_constant_register(compiler, -1));
}

void hd_take_pending_goto(hd_compiler *compiler) {
  if (!compiler->pending_goto) return;
  int32_t *dispatch = &compiler->dispatch[compiler->starting];
  if (!*dispatch) *dispatch = hd_new_label(compiler);
  HD_EMIT(compiler, JUMP_LESS_EQUAL, .d = *dispatch, .a = hd_constant_register(compiler, 0),
          .b = pending_phase(compiler));
  compiler->pending_goto = false;
}

void hd_emit_body(hd_compiler *compiler, const hd_statement *actions) {
  hd_expect_gotos(compiler, actions, true);
  hd_emit_actions(compiler, actions, true);
  hd_take_pending_goto(compiler);
}

void hd_close_block(hd_compiler *compiler) {
  HD_EMIT(compiler, RETURN, .d = 0);
  hd_end_routine(compiler);
}
