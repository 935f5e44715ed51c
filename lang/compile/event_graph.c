/* An event graph as an ordinary discrete model. Each node is a message; an SRG component is a
 * hidden var for its state, followed by one for each event that a join waits for. */
#include "lang/compile/compiler.h"

typedef struct trigger_use {
  const hd_symbol *component;
  const hd_statement *arc;
} trigger_use;

/* What follows a node, an input or the start. */
typedef struct consequences {
  HD_ARRAY(trigger_use) arcs;
  HD_ARRAY(const hd_statement *) edges;
  int32_t label; /* of a node's code */
} consequences;

typedef struct graph {
  hd_compiler *compiler;
  consequences *of;             /* by symbol; the start's come after those */
  HD_ARRAY(hd_delayed) waiting; /* edges that wait, and then test */
} graph;

/* The number of a joined event among its component's flags, from 1; or 0. */
static int32_t flag_of(const hd_compiler *compiler, const hd_symbol *component,
                       const hd_symbol *event) {
  const int32_t *flag = hd_map_get(&compiler->numbers, component, event);
  return flag ? *flag : 0;
}

static void prepare_component(hd_compiler *compiler, const hd_symbol *component) {
  hd_extent *extent = &hd_member_of(compiler, component)->extent;
  extent->first_register = hd_hide_vars(compiler, 1, component->members->settles_in->number);
  extent->count = 0;
  for (const hd_statement *arc = component->statement->body; arc; arc = arc->next) {
    for (const hd_expr *event = arc->list; event && arc->list->next; event = event->next) {
      if (flag_of(compiler, component, event->symbol)) continue;
      int32_t *flag = HD_NEW(compiler->work, int32_t, 1);
      *flag = ++extent->count;
      hd_map_add(compiler->work, &compiler->numbers, component, event->symbol, flag);
    }
  }
  if (extent->count) hd_hide_vars(compiler, extent->count, 0);
}

void hd_prepare_event_graph(hd_compiler *compiler) {
  for (const hd_symbol *symbol = compiler->model->symbols; symbol; symbol = symbol->next) {
    hd_extent *extent = &hd_member_of(compiler, symbol)->extent;
    if (symbol->kind == HD_SYMBOL_COMPONENT) prepare_component(compiler, symbol);
    if (symbol->kind == HD_SYMBOL_EVENT_IN)
      extent->first_register = hd_hide_vars(compiler, symbol->field_count, 0);
    if (symbol->kind == HD_SYMBOL_NODE) HD_APPEND(compiler->work, compiler->messages, 0);
  }
}

static void index_statements(graph *g) {
  hd_work *work = g->compiler->work;
  const hd_definition *model = g->compiler->model;
  for (const hd_statement *statement = model->statement->body; statement;
       statement = statement->next) {
    if (statement->kind == HD_EDGE) {
      int source = statement->source ? statement->source->symbol->number : model->symbol_count;
      HD_APPEND(work, g->of[source].edges, statement);
    }
    if (statement->kind == HD_NODE)
      g->of[statement->target->symbol->number].label = hd_new_label(g->compiler);
    if (statement->kind != HD_COMPONENT) continue;
    for (const hd_statement *arc = statement->body; arc; arc = arc->next)
      for (const hd_expr *event = arc->list; event; event = event->next)
        HD_APPEND(work, g->of[event->symbol->number].arcs,
                  (trigger_use){statement->target->symbol, arc});
  }
}

static void emit_arc(hd_compiler *compiler, trigger_use use, const hd_symbol *event,
                     int32_t taken) {
  hd_extent component = hd_member_of(compiler, use.component)->extent;
  hd_register state = component.first_register;
  int32_t next = hd_new_label(compiler);
  HD_EMIT(compiler, JUMP_NOT_EQUAL, .d = next, .a = state,
          .b = hd_constant_register(compiler, use.arc->source->symbol->number));
  for (const hd_expr *other = use.arc->list; other; other = other->next) {
    if (other->symbol == event) continue;
    HD_EMIT(compiler, JUMP_EQUAL, .d = next,
            .a = state + flag_of(compiler, use.component, other->symbol),
            .b = hd_constant_register(compiler, 0));
  }
  HD_EMIT(compiler, MOVE, .d = state,
          .a = hd_constant_register(compiler, use.arc->target->symbol->settles_in->number));
  if (component.count)
    HD_EMIT(compiler, FILL, .d = state + 1, .a = hd_constant_register(compiler, 0),
            .c = component.count);
  HD_EMIT(compiler, JUMP, .d = taken);
  hd_place_label(compiler, next);
}

/* Only an arc that names the event can have become enabled by it. */
static void emit_moves(const graph *g, const hd_symbol *event) {
  hd_compiler *compiler = g->compiler;
  const consequences *all = &g->of[event->number];
  for (size_t i = 0; i < all->arcs.count;) {
    const hd_symbol *component = all->arcs.items[i].component;
    int32_t taken = hd_new_label(compiler), flag = flag_of(compiler, component, event);
    if (flag) {
      HD_EMIT(compiler, MOVE, .d = hd_member_of(compiler, component)->extent.first_register + flag,
              .a = hd_constant_register(compiler, 1));
    }
    for (; i < all->arcs.count && all->arcs.items[i].component == component; i++)
      emit_arc(compiler, all->arcs.items[i], event, taken);
    hd_place_label(compiler, taken);
  }
}

static int32_t message_for(graph *g, const hd_statement *edge) {
  hd_compiler *compiler = g->compiler;
  if (!edge->waits_first || !edge->delay) return edge->target->symbol->index;
  hd_delayed test = {.statement = edge, .message = (int32_t)compiler->messages.count};
  HD_APPEND(compiler->work, g->waiting, test);
  HD_APPEND(compiler->work, compiler->messages, 0);
  return test.message;
}

/* Tests and delays are worked out as written. The nodes that follow at once are then put at the
 * front from the last to the first, so that they run as written, ahead of earlier steps'. */
static void emit_edges(graph *g, const consequences *all) {
  hd_compiler *compiler = g->compiler;
  hd_register *passed = HD_NEW(compiler->work, hd_register, all->edges.count);
  for (size_t i = 0; i < all->edges.count; i++) {
    const hd_statement *edge = all->edges.items[i];
    compiler->place = &edge->place;
    compiler->context.uncertain = true;
    if (edge->delay) {
      int32_t skip = hd_new_label(compiler);
      if (edge->condition && !edge->waits_first) hd_emit_test(compiler, edge->condition, skip);
      hd_emit_post(compiler, message_for(g, edge), edge->delay, 0);
      hd_place_label(compiler, skip);
    } else if (edge->condition) {
      passed[i] = hd_emit_value(compiler, hd_lower_condition(compiler, edge->condition));
      hd_end_action(compiler);
    }
  }
  for (size_t i = all->edges.count; i--;) {
    if (all->edges.items[i]->delay) continue;
    int32_t skip = hd_new_label(compiler);
    if (passed[i])
      HD_EMIT(compiler, JUMP_EQUAL, .d = skip, .a = passed[i],
              .b = hd_constant_register(compiler, 0));
    HD_EMIT(compiler, POST_FIRST, .b = all->edges.items[i]->target->symbol->index);
    hd_place_label(compiler, skip);
  }
}

static void compile_event(graph *g, const hd_symbol *event) {
  hd_compiler *compiler = g->compiler;
  const consequences *all = &g->of[event->number];
  int32_t entry = hd_open_block(compiler, NULL);
  if (event->kind == HD_SYMBOL_NODE) {
    compiler->messages.items[event->index] = entry;
    hd_place_label(compiler, all->label);
    hd_emit_actions(compiler, event->statement->body, false);
  } else {
    hd_set_handler(compiler, event, entry);
    HD_EMIT(compiler, FIELDS, .d = hd_member_of(compiler, event)->extent.first_register,
            .c = event->field_count);
  }
  emit_moves(g, event);
  emit_edges(g, all);
  hd_close_block(compiler);
}

void hd_compile_event_graph(hd_compiler *compiler) {
  const hd_definition *model = compiler->model;
  graph g = {.compiler = compiler,
             .of = HD_NEW(compiler->work, consequences, model->symbol_count + 1)};
  index_statements(&g);
  hd_begin_start(compiler);
  emit_edges(&g, &g.of[model->symbol_count]);
  hd_close_block(compiler);
  for (const hd_symbol *symbol = model->symbols; symbol; symbol = symbol->next)
    if (symbol->kind == HD_SYMBOL_NODE || symbol->kind == HD_SYMBOL_EVENT_IN)
      compile_event(&g, symbol);
  for (size_t i = 0; i < g.waiting.count; i++) {
    const hd_statement *edge = g.waiting.items[i].statement;
    compiler->messages.items[g.waiting.items[i].message] = hd_open_block(compiler, NULL);
    hd_emit_branch(compiler, hd_lower_condition(compiler, edge->condition), true,
                   g.of[edge->target->symbol->number].label);
    hd_end_action(compiler);
    hd_close_block(compiler);
  }
}
