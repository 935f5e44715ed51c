/* The derivatives: which is in force in each phase, which run in lanes, and what each reads. */
#include "lang/compile/compiler.h"

#include <string.h>

enum {
  FEWEST_LANES = 8,
  FEWEST_DENSE_READS = 200,
  WIDEST_BUFFER = 256,          /* a few buffers of this many lanes fit the first cache */
  MOST_PATTERN_STEPS = 30000000 /* beyond this much, a state is taken to read all the others */
};

/* The derivative of one state, or of `count` evenly spaced ones. */
typedef struct equation {
  const hd_statement *statement;
  hd_node *value;
  int phase;
  int32_t first, stride, count;
  int32_t lanes; /* the label of its code, if it runs in lanes */
  hd_nodes spread, reads;
  size_t direct_reads;
  bool dense; /* it reads so much that a list would say little more than "all" */
} equation;

typedef struct state_link {
  int32_t equation, next; /* the next link, from 1 */
} state_link;

typedef struct equation_set {
  hd_compiler *compiler;
  HD_ARRAY(equation) equations;
  int32_t *latest; /* by state: the link, from 1, to the last equation added */
  state_link *links;
  hd_labels replaced; /* model-wide equations of one state that some phase replaces */
} equation_set;

static void add_equation(equation_set *set, equation made) {
  hd_spend(set->compiler, 1);
  hd_note_equation(set->compiler, made.value);
  set->compiler->phase_in_equations |= made.phase != 0;
  HD_APPEND(set->compiler->work, set->equations, made);
}

static hd_node *index_of(hd_compiler *compiler, const hd_statement *der, hd_node *counter) {
  const hd_expr *index = der->target->operands;
  if (!index) return hd_constant(compiler, 1);
  return index->kind == HD_EXPR_RANGE ? counter : hd_lower(compiler, index);
}

static void add_one(equation_set *set, const hd_statement *der, int phase, hd_node *counter) {
  hd_compiler *compiler = set->compiler;
  hd_extent state = hd_member_of(compiler, der->target->symbol)->extent;
  compiler->place = &der->place;
  hd_node *index = index_of(compiler, der, counter);
  if (!hd_is_constant(index)) index = hd_constant(compiler, NAN);
  int32_t position = hd_known_position(compiler, der->target, index, state.count);
  add_equation(set, (equation){.statement = der,
                               .value = hd_lower(compiler, der->value),
                               .phase = phase,
                               .first = state.first + position,
                               .count = 1});
}

/* Tries the passes from here on as lanes. compiler->lanes tells how many have the same form. */
static bool add_lanes(equation_set *set, const hd_statement *der, int phase, hd_node *counter) {
  hd_compiler *compiler = set->compiler;
  hd_extent state = hd_member_of(compiler, der->target->symbol)->extent;
  hd_node *index = index_of(compiler, der, counter);
  if (!hd_lanes_within(compiler, index, state.count)) return false;
  hd_node *value = hd_lower(compiler, der->value);
  if (value->flags & HD_NO_LANES || compiler->lanes < FEWEST_LANES) return false;
  add_equation(set, (equation){.statement = der,
                               .value = value,
                               .phase = phase,
                               .first = state.first + (int32_t)index->number - 1,
                               .stride = index->c,
                               .count = (int32_t)compiler->lanes});
  return true;
}

static void add_repeated(equation_set *set, const hd_statement *der, int phase,
                         const hd_expr *range) {
  hd_compiler *compiler = set->compiler;
  hd_passes passes = hd_lower_range(compiler, range, HD_MAX_ELEMENTS);
  hd_binding counter = {range->symbol, NULL, compiler->context.bound};
  compiler->context.bound = &counter;
  compiler->place = &der->place;
  for (int64_t next = passes.first; next <= passes.last;) {
    compiler->lanes = passes.last - next + 1;
    counter.node = compiler->lanes >= FEWEST_LANES ? hd_lane(compiler, (double)next, 1) : NULL;
    bool done = counter.node && add_lanes(set, der, phase, counter.node);
    int64_t end = next + compiler->lanes;
    for (; !done && next < end; next++) {
      counter.node = hd_constant(compiler, (double)next);
      add_one(set, der, phase, counter.node);
    }
    next = end;
  }
  compiler->context.bound = counter.outer;
}

static bool has_own_range(const hd_statement *der) {
  return der->target->operands && der->target->operands->kind == HD_EXPR_RANGE;
}

static void gather(equation_set *set, const hd_statement *statement, int phase);

/* A `der` directly in the loop runs in lanes; for one in an inner loop, this one is written out. */
static void gather_loop(equation_set *set, const hd_statement *loop, int phase) {
  hd_compiler *compiler = set->compiler;
  const hd_expr *range = loop->value;
  for (const hd_statement *inner = loop->body; inner; inner = inner->next) {
    if (inner->kind == HD_DER && !has_own_range(inner)) {
      add_repeated(set, inner, phase, range);
    } else if (inner->kind == HD_DER || hd_has_statement(inner->body, HD_DER)) {
      hd_passes passes = hd_lower_range(compiler, range, HD_MAX_WRITTEN_OUT);
      hd_binding counter = {range->symbol, NULL, compiler->context.bound};
      compiler->context.bound = &counter;
      for (int64_t i = passes.first; i <= passes.last; i++) {
        hd_spend_steps(compiler, inner->span.length / 4);
        counter.node = hd_constant(compiler, (double)i);
        gather(set, inner, phase);
      }
      compiler->context.bound = counter.outer;
    }
  }
}

static void gather(equation_set *set, const hd_statement *statement, int phase) {
  if (statement->kind == HD_FOR) gather_loop(set, statement, phase);
  if (statement->kind != HD_DER) return;
  if (has_own_range(statement)) {
    add_repeated(set, statement, phase, statement->target->operands);
  } else {
    add_one(set, statement, phase, NULL);
  }
}

/* The model-wide equations come first, and then those of each phase in turn. */
static void gather_all(equation_set *set) {
  const hd_statement *body = set->compiler->model->statement->body;
  for (const hd_statement *statement = body; statement; statement = statement->next)
    gather(set, statement, 0);
  for (const hd_statement *phase = body; phase; phase = phase->next) {
    if (phase->kind != HD_PHASE) continue;
    for (const hd_statement *statement = phase->body; statement; statement = statement->next)
      gather(set, statement, HDEVS_IN_PHASE(phase->target->symbol->index));
  }
}

/* ---- Each state's equations ---- */

static const char *state_name(hd_compiler *compiler, const hd_symbol *state, int32_t number) {
  if (!state->array) return state->name;
  return hd_print(compiler->work, "%s[%d]", state->name,
                  number - hd_member_of(compiler, state)->extent.first + 1);
}

static equation *linked(const equation_set *set, int32_t at) {
  return at ? &set->equations.items[set->links[at].equation] : NULL;
}

static void link_state(equation_set *set, int32_t state, int32_t number, int32_t at) {
  hd_compiler *compiler = set->compiler;
  const equation *made = &set->equations.items[number];
  int32_t before = set->latest[state];
  const equation *other = linked(set, before);
  if (other && other->phase == made->phase) {
    hd_refuse(compiler->work, &made->statement->place, "'%s' already has a 'der'%s, on line %d",
              state_name(compiler, made->statement->target->symbol, state),
              made->phase ? " in this phase" : "", other->statement->place.line);
  }
  if (other && !other->phase && other->count == 1)
    HD_APPEND(compiler->work, set->replaced, set->links[before].equation);
  set->links[at] = (state_link){number, before};
  set->latest[state] = at;
}

static void link_states(equation_set *set) {
  hd_compiler *compiler = set->compiler;
  int64_t total = 1;
  for (size_t i = 0; i < set->equations.count; i++) total += set->equations.items[i].count;
  hd_spend_steps(compiler, 4 * (total + compiler->bank_size[HD_BANK_STATE]));
  set->latest = HD_NEW(compiler->work, int32_t, compiler->bank_size[HD_BANK_STATE]);
  set->links = HD_NEW(compiler->work, state_link, total);
  int32_t at = 0;
  for (size_t i = 0; i < set->equations.count; i++) {
    const equation *made = &set->equations.items[i];
    for (int32_t lane = 0; lane < made->count; lane++)
      link_state(set, made->first + lane * made->stride, (int32_t)i, ++at);
  }
  for (const hd_symbol *state = compiler->model->symbols; state; state = state->next) {
    hd_extent extent = hd_member_of(compiler, state)->extent;
    for (int32_t i = 0; state->kind == HD_SYMBOL_STATE && i < extent.count; i++) {
      if (set->latest[extent.first + i]) continue;
      hd_refuse(compiler->work, state->place, "the state '%s' has no 'der'",
                state_name(compiler, state, extent.first + i));
    }
  }
}

static void find_reads(hd_compiler *compiler, equation *made) {
  made->direct_reads = hd_find_reads(compiler, made->value, true);
  int64_t count = 0;
  for (size_t i = 0; i < compiler->found.count; i++) {
    const hd_node *node = compiler->found.items[i];
    if (hd_bank_of(node->b) == HD_BANK_STATE) count += node->op == HD_OP_ELEMENT ? node->c : 1;
  }
  made->dense = count > FEWEST_DENSE_READS && count > compiler->bank_size[HD_BANK_STATE] / 4;
  made->reads.count = made->dense ? 0 : compiler->found.count;
  made->reads.items = HD_NEW(compiler->work, hd_node *, made->reads.count);
  for (size_t i = 0; i < made->reads.count; i++) made->reads.items[i] = compiler->found.items[i];
}

/* Leaves what a state's equations read in compiler->reads; false if that is about everything. */
static bool list_reads(const equation_set *set, int32_t state) {
  hd_compiler *compiler = set->compiler;
  compiler->reads.count = 0;
  for (int32_t at = set->latest[state]; at; at = set->links[at].next) {
    equation *made = linked(set, at);
    if (!made->reads.items) find_reads(compiler, made);
    if (made->dense) return false;
    hd_add_reads(compiler, made->reads.items, made->reads.count, made->direct_reads,
                 made->stride ? (state - made->first) / made->stride : 0);
  }
  HD_APPEND(compiler->work, compiler->reads, 0);
  return true;
}

static void declare_reads(const equation_set *set) {
  hd_compiler *compiler = set->compiler;
  int32_t states = compiler->bank_size[HD_BANK_STATE];
  int64_t most = compiler->steps + MOST_PATTERN_STEPS + 8 * (int64_t)states;
  for (int32_t state = 0; state < states && compiler->steps < most; state++)
    if (list_reads(set, state))
      hdevs_derivative_reads(compiler->type, state, compiler->reads.items);
}

/* ---- Code. With `looking`, only for the guards that it passes. ---- */

static void emit_lanes(hd_compiler *compiler, equation *made) {
  compiler->spread = &made->spread;
  made->lanes = hd_begin_routine(compiler, HD_LANES);
  HD_EMIT(compiler, RATE, .d = made->first, .a = hd_emit_value(compiler, made->value),
          .b = made->stride);
  hd_end_routine(compiler);
  int32_t width = made->count < WIDEST_BUFFER ? made->count : WIDEST_BUFFER;
  if (width > compiler->lane_width) compiler->lane_width = width;
}

/* Up to four neighbours share one instruction, so that waits until their values are all known. */
static void flush_rates(hd_compiler *compiler) {
  if (compiler->rates.op) hd_emit(compiler, compiler->rates, (hd_site){0});
  compiler->rates = (hd_instruction){0};
}

static void emit_rate(hd_compiler *compiler, int32_t state, hd_register value) {
  hd_instruction *rates = &compiler->rates;
  int waiting = rates->op ? rates->op - HD_OP_RATE + 1 : 0;
  if (waiting && waiting < 4 && state == rates->d + waiting) {
    *(waiting == 1 ? &rates->b : waiting == 2 ? &rates->c : &rates->e) = value;
    rates->op++;
    return;
  }
  flush_rates(compiler);
  *rates = (hd_instruction){.op = HD_OP_RATE, .d = state, .a = value};
}

static void emit_equation(hd_compiler *compiler, const equation *made, bool looking) {
  compiler->place = &made->statement->place;
  if (looking && !(made->value->flags & HD_GUARDED)) return;
  if (!made->lanes) {
    hd_register value = hd_emit_value(compiler, made->value);
    if (!looking) emit_rate(compiler, made->first, value);
    return;
  }
  int32_t width = made->count < WIDEST_BUFFER ? made->count : WIDEST_BUFFER;
  for (size_t i = 0; i < made->spread.count; i++) {
    hd_register value = hd_emit_value(compiler, made->spread.items[i]);
    if (looking) continue;
    HD_EMIT(compiler, FILL, .extra = true, .d = hd_in_bank(HD_BANK_SPREAD, (int32_t)i), .a = value,
            .c = width);
  }
  if (!looking) HD_EMIT(compiler, LANES, .d = made->lanes, .c = made->count);
}

static bool has_equation_in(const equation_set *set, int32_t state, int phase) {
  int32_t at = set->latest[state];
  for (; at && linked(set, at)->phase > phase; at = set->links[at].next)
    hd_spend_steps(set->compiler, 1);
  return at && linked(set, at)->phase == phase;
}

static void emit_zero_rates(const equation_set *set) {
  int32_t states = set->compiler->bank_size[HD_BANK_STATE];
  for (int32_t first = 0, end = 0; first < states; first = end + 1) {
    for (end = first; end < states && !has_equation_in(set, end, 0);) end++;
    if (end > first) HD_EMIT(set->compiler, ZERO_RATES, .d = first, .c = end - first);
  }
}

static void emit_phases(const equation_set *set, size_t next, bool looking) {
  hd_compiler *compiler = set->compiler;
  const equation *equations = set->equations.items;
  int32_t first_label = (int32_t)compiler->positions.count;
  size_t known = compiler->known.count;
  HD_EMIT(compiler, SWITCH_PHASE, .d = 0);
  for (int phase = 0; phase < compiler->model->phase_count; phase++)
    HD_EMIT(compiler, JUMP, .d = hd_new_label(compiler));
  for (int phase = 1; phase <= compiler->model->phase_count; phase++) {
    hd_place_label(compiler, first_label + phase - 1);
    for (size_t i = 0; i < set->replaced.count; i++) {
      const equation *wide = &equations[set->replaced.items[i]];
      hd_spend_steps(compiler, 1);
      if (!has_equation_in(set, wide->first, phase)) emit_equation(compiler, wide, looking);
    }
    for (; next < set->equations.count && equations[next].phase == phase; next++)
      emit_equation(compiler, &equations[next], looking);
    flush_rates(compiler);
    HD_EMIT(compiler, RETURN, .d = 0);
    hd_forget(compiler, known);
  }
}

/* Model-wide lanes run in every phase; an element that a phase replaces is then written again. */
static int32_t emit_set(const equation_set *set, const hd_nodes *lets, bool looking) {
  hd_compiler *compiler = set->compiler;
  int32_t entry = hd_begin_routine(compiler, HD_EQUATION);
  for (size_t i = 0; looking && i < lets->count; i++) hd_emit_value(compiler, lets->items[i]);
  if (!looking) emit_zero_rates(set);
  size_t next = 0;
  for (; next < set->equations.count && !set->equations.items[next].phase; next++) {
    const equation *made = &set->equations.items[next];
    if (made->lanes || linked(set, set->latest[made->first]) == made)
      emit_equation(compiler, made, looking);
  }
  flush_rates(compiler);
  if (next < set->equations.count) {
    emit_phases(set, next, looking);
  } else {
    HD_EMIT(compiler, RETURN, .d = 0);
  }
  hd_end_routine(compiler);
  return entry;
}

/* A let that an equation reads is located where that comes to it. The others are always located,
 * since the results may show them. */
static hd_nodes unread_lets(hd_compiler *compiler) {
  hd_nodes values = {0};
  for (int i = 0; i < compiler->model->let_count; i++) {
    const hd_part *let = hd_member_of(compiler, compiler->model->lets[i]);
    for (int32_t element = 0; !let->read && element < let->extent.count; element++) {
      hd_node *value = let->values[true][element];
      if (value->flags & HD_GUARDED) HD_APPEND(compiler->work, values, value);
    }
  }
  return values;
}

void hd_compile_derivatives(hd_compiler *compiler) {
  equation_set set = {.compiler = compiler};
  compiler->context = (hd_context){.located = true, .equation = true};
  gather_all(&set);
  link_states(&set);
  declare_reads(&set);
  for (size_t i = 0; i < set.equations.count; i++)
    if (set.equations.items[i].count > 1) emit_lanes(compiler, &set.equations.items[i]);
  if (set.equations.count) compiler->derivatives = emit_set(&set, NULL, false);
  hd_nodes lets = unread_lets(compiler);
  if (set.equations.count || lets.count) compiler->look = emit_set(&set, &lets, true);
}
