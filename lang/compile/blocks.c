/* The blocks of an atomic model: handlers, timers, conditions, and the way into each phase. */
#include "lang/compile/compiler.h"

bool hd_has_statement(const hd_statement *body, hd_statement_kind kind) {
  for (; body; body = body->next)
    if (body->kind == kind || hd_has_statement(body->body, kind)) return true;
  return false;
}

static void place(hd_compiler *compiler, hd_placed where, hd_statement_kind kind,
                  hd_placements *placed);

static void place_loop(hd_compiler *compiler, hd_placed loop, hd_statement_kind kind,
                       hd_placements *placed) {
  const hd_expr *range = loop.statement->value;
  compiler->context = (hd_context){.bound = loop.bound};
  compiler->place = &loop.statement->place;
  hd_passes passes = hd_lower_range(compiler, range, HD_MAX_WRITTEN_OUT);
  for (int64_t i = passes.first; i <= passes.last; i++) {
    hd_spend_steps(compiler, loop.statement->span.length / 4);
    const hd_binding *bound =
        hd_bind(compiler, range->symbol, hd_constant(compiler, (double)i), loop.bound);
    place(compiler,
          (hd_placed){.statement = loop.statement->body, .bound = bound, .phase = loop.phase}, kind,
          placed);
  }
}

static void place(hd_compiler *compiler, hd_placed where, hd_statement_kind kind,
                  hd_placements *placed) {
  for (; where.statement; where.statement = where.statement->next) {
    const hd_statement *statement = where.statement;
    hd_spend_steps(compiler, 1);
    if (statement->kind == kind || (kind == HD_AFTER && statement->kind == HD_EVERY)) {
      hd_spend(compiler, 2);
      HD_APPEND(compiler->work, *placed, where);
    } else if (statement->kind == HD_PHASE) {
      int phase = HDEVS_IN_PHASE(statement->target->symbol->index);
      place(compiler, (hd_placed){.statement = statement->body, .phase = phase}, kind, placed);
    } else if (statement->kind == HD_FOR && hd_has_statement(statement->body, kind)) {
      place_loop(compiler, where, kind, placed);
    }
  }
}

void hd_place_statements(hd_compiler *compiler, hd_statement_kind kind, hd_placements *placed) {
  place(compiler, (hd_placed){.statement = compiler->model->statement->body}, kind, placed);
}

/* ---- Handlers ---- */

/* The ports that a handler serves. */
static hd_extent ports_of(hd_compiler *compiler, const hd_placed *on) {
  const hd_expr *target = on->statement->target, *index = target->operands;
  hd_extent ports = hd_member_of(compiler, target->symbol)->extent;
  if (!index) return ports;
  bool range = index->kind == HD_EXPR_RANGE;
  compiler->context = (hd_context){.bound = on->bound};
  int64_t first = hd_lower_whole(compiler, range ? index->operands : index, "an index");
  int64_t last = range ? hd_lower_whole(compiler, index->operands->next, "an index") : first;
  if (last < first) return (hd_extent){0};
  int32_t from =
      hd_known_position(compiler, target, hd_constant(compiler, (double)first), ports.count);
  int32_t to =
      hd_known_position(compiler, target, hd_constant(compiler, (double)last), ports.count);
  return (hd_extent){.first = ports.first + from, .count = to - from + 1};
}

static void add_row(hd_compiler *compiler, hd_port *port, int width, int32_t entry) {
  hd_spend(compiler, 1 + width / 8);
  port->row = (uint32_t)compiler->handler_table.count;
  port->stride = width > 1;
  for (int i = 0; i < width; i++) HD_APPEND(compiler->work, compiler->handler_table, entry);
}

void hd_set_handler(hd_compiler *compiler, const hd_symbol *symbol, int32_t entry) {
  hd_part *part = hd_member_of(compiler, symbol);
  part->handled = true;
  for (int32_t i = 0; i < part->extent.count; i++)
    add_row(compiler, &compiler->ports[part->extent.first + i], 1, entry);
}

/* The model-wide handlers are entered first. `wide` holds them by port, so that a phase's row can
 * tell a handler that it replaces from a second one of its own. */
static void enter_handler(hd_compiler *compiler, const hd_placed *on, int32_t *wide) {
  const hd_symbol *symbol = on->statement->target->symbol;
  hd_extent ports = ports_of(compiler, on);
  hd_part *part = hd_member_of(compiler, symbol);
  part->handled = true;
  for (int32_t number = ports.first; number < ports.first + ports.count; number++) {
    hd_port *port = &compiler->ports[number];
    if (on->phase && !port->stride && (compiler->model->phase_count > 1 || !port->row))
      add_row(compiler, port, compiler->model->phase_count, wide[number]);
    if (!port->row) add_row(compiler, port, 1, 0);
    int32_t *entry = &compiler->handler_table.items[port->row + (on->phase ? on->phase - 1 : 0)];
    if (*entry != (on->phase ? wide[number] : 0)) {
      hd_refuse(compiler->work, &on->statement->place, "there is already an 'on' for %s[%d] here",
                symbol->name, number - part->extent.first + 1);
    }
    *entry = on->entry;
    if (!on->phase) wide[number] = on->entry;
  }
}

static void compile_handler(hd_compiler *compiler, hd_placed *on) {
  const hd_expr *index = on->statement->target->operands;
  const hd_symbol *port = on->statement->target->symbol;
  on->entry = hd_open_block(compiler, on->bound);
  compiler->locals = port->field_count + (index && index->kind == HD_EXPR_RANGE);
  if (hd_has_statement(on->statement->body, HD_AFTER)) {
    compiler->context.event_kept = true;
    hd_use_register(compiler, HD_BANK_LOCAL, compiler->locals - 1);
    HD_EMIT(compiler, FIELDS, .d = hd_in_bank(HD_BANK_LOCAL, 0), .c = port->field_count);
  }
  hd_emit_body(compiler, on->statement->body);
  hd_close_block(compiler);
}

static void compile_handlers(hd_compiler *compiler) {
  hd_placements *handlers = &compiler->handlers;
  int32_t *wide = HD_NEW(compiler->work, int32_t, compiler->port_count);
  hd_place_statements(compiler, HD_ON, handlers);
  for (size_t i = 0; i < handlers->count; i++) compile_handler(compiler, &handlers->items[i]);
  for (int in_phase = 0; in_phase < 2; in_phase++)
    for (size_t i = 0; i < handlers->count; i++)
      if (!!handlers->items[i].phase == in_phase)
        enter_handler(compiler, &handlers->items[i], wide);
}

static void number_ports(hd_compiler *compiler) {
  hd_spend(compiler, compiler->port_count / 4);
  compiler->ports = HD_NEW(compiler->work, hd_port, compiler->port_count);
  HD_APPEND(compiler->work, compiler->handler_table, 0); /* the row of a port with no handler */
  for (const hd_symbol *symbol = compiler->model->symbols; symbol; symbol = symbol->next) {
    if (symbol->kind != HD_SYMBOL_EVENT_IN || !symbol->array) continue;
    hd_extent extent = hd_member_of(compiler, symbol)->extent;
    hd_register counter = hd_use_register(compiler, HD_BANK_LOCAL, symbol->field_count);
    for (int32_t i = 0; i < extent.count; i++)
      compiler->ports[extent.first + i] = (hd_port){.element = i + 1, .element_register = counter};
  }
}

/* ---- Timers and phases ---- */

static void emit_arming(hd_compiler *compiler, size_t timer) {
  const hd_expr *delay = compiler->timers.items[timer].statement->delay;
  hd_emit(compiler,
          (hd_instruction){
              .op = HD_OP_SET_TIMER, .a = hd_emit_expr(compiler, delay), .b = (int32_t)timer},
          (hd_site){delay, NULL});
  hd_end_action(compiler);
}

/* A `goto` arms a phase's timers anew or cancels them, but a model-wide `every` goes on. */
static void compile_timer(hd_compiler *compiler, size_t number) {
  hd_placed *timer = &compiler->timers.items[number];
  const hd_statement *statement = timer->statement;
  timer->entry = hd_open_block(compiler, NULL);
  hd_emit_body(compiler, statement->body);
  if (statement->kind == HD_EVERY && !timer->phase && hd_has_statement(statement->body, HD_GOTO)) {
    hd_close_block(compiler);
    timer->second = hd_open_block(compiler, NULL);
  }
  if (statement->kind == HD_EVERY) emit_arming(compiler, number);
  hd_close_block(compiler);
}

static const hd_statement *entry_of(const hd_symbol *phase) {
  const hd_statement *entry = phase->statement->body;
  while (entry && entry->kind != HD_ENTRY) entry = entry->next;
  return entry;
}

static void begin_entry(hd_compiler *compiler, const hd_symbol *phase, bool starting) {
  const hd_statement *entry = entry_of(phase);
  hd_open_block(compiler, NULL);
  compiler->starting = starting;
  hd_place_label(compiler, hd_member_of(compiler, phase)->enter[starting]);
  if (!entry) return;
  if (hd_has_statement(entry->body, HD_GOTO))
    hd_emit(compiler, (hd_instruction){.op = HD_OP_COUNT_ENTRY},
            (hd_site){phase->statement->target, NULL});
  hd_emit_body(compiler, entry->body);
}

/* The timers of the phases are in the order of the phases. */
static void compile_phases(hd_compiler *compiler) {
  size_t timer = 0;
  for (int i = 0; i < compiler->model->phase_count; i++) {
    const hd_symbol *phase = compiler->phases[i];
    if (compiler->start) {
      begin_entry(compiler, phase, true);
      hd_close_block(compiler);
    }
    begin_entry(compiler, phase, false);
    hd_place_label(compiler, hd_member_of(compiler, phase)->arm);
    for (; timer < compiler->timers.count && compiler->timers.items[timer].phase <= i + 1; timer++)
      if (compiler->timers.items[timer].phase) emit_arming(compiler, timer);
    hd_close_block(compiler);
  }
}

static void compile_first_arming(hd_compiler *compiler) {
  int phases = compiler->model->phase_count;
  compiler->arm = hd_open_block(compiler, NULL);
  for (size_t i = 0; i < compiler->timers.count; i++)
    if (!compiler->timers.items[i].phase) emit_arming(compiler, i);
  if (phases) HD_EMIT(compiler, SWITCH_PHASE, .d = 0);
  for (int i = 0; i < phases; i++)
    HD_EMIT(compiler, JUMP, .d = hd_member_of(compiler, compiler->phases[i])->arm);
  hd_close_block(compiler);
}

void hd_begin_start(hd_compiler *compiler) {
  const hd_statement *body = compiler->model->statement->body;
  compiler->start = hd_open_block(compiler, NULL);
  compiler->starting = true;
  for (const hd_statement *block = body; block; block = block->next)
    if (block->kind == HD_INITIALLY) hd_expect_gotos(compiler, block->body, false);
  for (const hd_statement *block = body; block; block = block->next)
    if (block->kind == HD_INITIALLY) hd_emit_actions(compiler, block->body, false);
  hd_take_pending_goto(compiler);
}

static void compile_start(hd_compiler *compiler) {
  const hd_symbol *first = compiler->model->phase_count ? compiler->phases[0] : NULL;
  if (!hd_has_statement(compiler->model->statement->body, HD_INITIALLY) &&
      !(first && entry_of(first)))
    return;
  hd_begin_start(compiler);
  if (first) HD_EMIT(compiler, JUMP, .d = hd_member_of(compiler, first)->enter[true]);
  hd_close_block(compiler);
}

/* Compiling one may find further delayed blocks inside it. */
static void compile_delayed(hd_compiler *compiler) {
  for (size_t i = 0; i < compiler->delayed.count; i++) {
    hd_delayed block = compiler->delayed.items[i];
    compiler->messages.items[block.message] = hd_open_block(compiler, NULL);
    compiler->context = block.context;
    compiler->locals = block.locals;
    if (block.locals)
      HD_EMIT(compiler, FIELDS, .d = hd_in_bank(HD_BANK_LOCAL, 0), .c = block.locals);
    hd_emit_body(compiler, block.statement->body);
    hd_close_block(compiler);
  }
}

static void compile_dispatch(hd_compiler *compiler, bool starting) {
  if (!compiler->dispatch[starting]) return;
  hd_open_block(compiler, NULL);
  hd_place_label(compiler, compiler->dispatch[starting]);
  HD_EMIT(compiler, SWITCH, .a = hd_in_bank(HD_BANK_PENDING_PHASE, 0));
  for (int i = 0; i < compiler->model->phase_count; i++)
    HD_EMIT(compiler, GOTO, .d = hd_member_of(compiler, compiler->phases[i])->enter[starting],
            .b = i);
  hd_end_routine(compiler);
}

static void label_phases(hd_compiler *compiler) {
  compiler->phases = HD_NEW(compiler->work, const hd_symbol *, compiler->model->phase_count);
  for (const hd_symbol *symbol = compiler->model->symbols; symbol; symbol = symbol->next) {
    if (symbol->kind != HD_SYMBOL_PHASE) continue;
    hd_part *phase = hd_member_of(compiler, symbol);
    compiler->phases[symbol->index] = symbol;
    phase->enter[false] = hd_new_label(compiler);
    phase->enter[true] = hd_new_label(compiler);
    phase->arm = hd_new_label(compiler);
  }
}

void hd_compile_blocks(hd_compiler *compiler) {
  number_ports(compiler);
  label_phases(compiler);
  if (compiler->model->event_graph) {
    hd_compile_event_graph(compiler);
  } else {
    compile_start(compiler);
  }
  compile_handlers(compiler);
  hd_place_statements(compiler, HD_AFTER, &compiler->timers);
  for (size_t i = 0; i < compiler->timers.count; i++) compile_timer(compiler, i);
  for (size_t i = 0; i < compiler->conditions.count; i++) {
    hd_placed *when = &compiler->conditions.items[i];
    when->entry = hd_open_block(compiler, when->bound);
    hd_emit_body(compiler, when->statement->body);
    hd_close_block(compiler);
  }
  compile_phases(compiler);
  if (compiler->timers.count) compile_first_arming(compiler);
  compile_delayed(compiler);
  compile_dispatch(compiler, false);
  compile_dispatch(compiler, true);
}
