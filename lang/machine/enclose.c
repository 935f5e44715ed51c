/* Runs an equation's bytecode on ranges in place of numbers, with the guards at their held levels.
 * That is what lets the engine rule out a crossing over a whole stretch of time. */
#include "lang/builtins.h"
#include "lang/limits.h"
#include "lang/machine/intervals.h"
#include "lang/machine/program.h"

typedef struct machine {
  hdevs_self *self;
  const hd_program *program;
  const hdevs_box *box;
  hdevs_range *temporaries;
} machine;

static inline hdevs_range range_in(const machine *m, int32_t number) {
  const hd_program *program = m->program;
  if (number >= program->first_temporary) return m->temporaries[number - program->first_temporary];
  if (number >= program->first_var || number < program->first_state)
    return hd_range_constant(m->self->param[number]);
  return number < program->first_input ? m->box->state[number - program->first_state]
                                       : m->box->input[number - program->first_input];
}

#define A range_in(m, at->a)
#define B range_in(m, at->b)
#define C range_in(m, at->c)
#define E range_in(m, at->e)

/* A constant factor keeps what is known when the other slope is not, and keeps inf * 0 out. */
static hdevs_range scaled(hdevs_range a, double factor) {
  if (hd_range_is_constant(a)) return hd_range_constant(a.low * factor);
  if (factor == 0 && isfinite(a.low) && isfinite(a.high)) return hd_range_constant(0);
  return hd_range_scale(a, factor);
}

static inline hdevs_range times(hdevs_range a, hdevs_range b) {
  if (hd_range_is_constant(b)) return scaled(a, b.low);
  return hd_range_is_constant(a) ? scaled(b, a.low) : hd_range_multiply(a, b);
}

static inline hdevs_range over(hdevs_range a, hdevs_range b) {
  if (!hd_range_is_constant(b)) return hd_range_divide(a, b);
  if (hd_range_is_constant(a)) return hd_range_constant(a.low / b.low);
  return hd_range_of(hd_bounds_divide(hd_range_value(a), hd_range_value(b)),
                     hd_bounds_divide(hd_range_slope(a), hd_range_value(b)));
}

static inline hdevs_range product(const machine *m, int32_t first, int32_t second) {
  hdevs_range a = range_in(m, first);
  if (first == second && !hd_range_is_constant(a)) return hd_range_square(a);
  return times(a, range_in(m, second));
}

static inline hdevs_range take_step(hd_step step, hdevs_range value, hdevs_range other) {
  switch (step) {
  case HD_STEP_ADD: return hd_range_add(value, other);
  case HD_STEP_SUBTRACT: return hd_range_subtract(value, other);
  case HD_STEP_MULTIPLY: return times(value, other);
  case HD_STEP_DIVIDE: return over(value, other);
  case HD_STEP_SUBTRACT_FROM: return hd_range_subtract(other, value);
  default: return over(other, value);
  }
}

static hdevs_range chain(const machine *m, const hd_instruction *at) {
  bool triple = at->op >= HD_FIRST_TRIPLE;
  int pair = triple ? (at->op - HD_FIRST_TRIPLE) / HD_STEP_COUNT : at->op - HD_FIRST_PAIR;
  hd_step first = pair / HD_STEP_COUNT;
  hdevs_range value = first == HD_STEP_MULTIPLY ? product(m, at->a, at->b) : take_step(first, A, B);
  value = take_step(pair % HD_STEP_COUNT, value, C);
  return triple ? take_step((at->op - HD_FIRST_TRIPLE) % HD_STEP_COUNT, value, E) : value;
}

static hdevs_range element(const machine *m, const hd_instruction *at) {
  hdevs_range index = A;
  if (index.low != index.high || !hd_is_whole(index.low) || index.low < 1 || index.low > at->c)
    return HD_UNKNOWN_RANGE;
  int32_t number = at->b + (int32_t)index.low - 1;
  if (at->op == HD_OP_TABLE) return hd_range_constant(m->program->tables[number]);
  return at->op == HD_OP_ELEMENT ? range_in(m, number) : index;
}

/* A guard that the engine has dropped, because all that it reads is held, has no level. */
static hdevs_range level(const machine *m, const hd_instruction *at) {
  double held = m->self->level[at->b];
  if (!isnan(held)) return hd_range_constant(held);
  hdevs_range value = A;
  return hd_range_apply(at->extra, value, hd_range_constant(0));
}

static hdevs_range remainder_at(hdevs_range x, hdevs_range m, hdevs_range whole) {
  if (!hd_range_is_constant(whole)) return HD_UNKNOWN_RANGE;
  if (whole.low == 0) return x;
  hdevs_range rest = hd_range_subtract(x, scaled(m, whole.low));
  if (!hd_range_is_constant(m)) return rest;
  rest.low = hd_mod_at(x.low, m.low, whole.low);
  rest.high = hd_mod_at(x.high, m.low, whole.low);
  return rest;
}

static hdevs_range unary(hd_operator op, hdevs_range a) { return hd_range_apply(op, a, a); }

static inline hdevs_range compute(const machine *m, const hd_instruction *at) {
  switch (at->op) {
  case HD_OP_MOVE: return A;
  case HD_OP_ADD: return hd_range_add(A, B);
  case HD_OP_SUBTRACT: return hd_range_subtract(A, B);
  case HD_OP_MULTIPLY: return product(m, at->a, at->b);
  case HD_OP_DIVIDE: return over(A, B);
  case HD_OP_NEGATE: return hd_range_scale(A, -1);
  case HD_OP_ABS:
  case HD_OP_SQRT:
  case HD_OP_SIN:
  case HD_OP_COS:
  case HD_OP_EXP: return unary(at->extra, A);
  case HD_OP_MIN:
  case HD_OP_MAX:
  case HD_OP_HYPOT:
  case HD_OP_APPLY:
  case HD_OP_COMPARE: return hd_range_apply(at->extra, A, B);
  case HD_OP_ADD_PRODUCTS: return hd_range_add(product(m, at->a, at->b), product(m, at->c, at->e));
  case HD_OP_SUBTRACT_PRODUCTS:
    return hd_range_subtract(product(m, at->a, at->b), product(m, at->c, at->e));
  case HD_OP_MOD_AT: return remainder_at(A, B, C);
  case HD_OP_ATAN2_AT:
    return hd_range_is_constant(C) ? hd_range_atan2_at(A, B, C.low != 0) : HD_UNKNOWN_RANGE;
  case HD_OP_TIME: return m->box->time;
  case HD_OP_IN_PHASE: return hd_range_constant(m->self->phase == at->b);
  case HD_OP_ELEMENT:
  case HD_OP_TABLE:
  case HD_OP_CHECK_INDEX: return element(m, at);
  case HD_OP_QUEUE_SIZE: return hd_range_constant((double)hdevs_queue_size(m->self, at->b));
  case HD_OP_FRONT:
    if (!hdevs_queue_size(m->self, at->b)) return HD_UNKNOWN_RANGE;
    return hd_range_constant(hdevs_queue_at(m->self, at->b, 0));
  case HD_OP_LEVEL: return level(m, at);
  default: return at->op >= HD_FIRST_PAIR ? chain(m, at) : HD_UNKNOWN_RANGE;
  }
}

/* 1 if the jump is taken throughout, 0 if it never is, and else NaN. */
static double takes_jump(const machine *m, const hd_instruction *at, int64_t *passes) {
  switch (at->op) {
  case HD_OP_SKIP_IF_HELD: return !isnan(m->self->level[at->b]);
  case HD_OP_JUMP: return 1;
  case HD_OP_JUMP_LESS: return hd_range_apply(HD_LESS, A, B).low;
  case HD_OP_JUMP_LESS_EQUAL: return hd_range_apply(HD_LESS_EQUAL, A, B).low;
  case HD_OP_JUMP_EQUAL: return hd_range_apply(HD_EQUAL, A, B).low;
  case HD_OP_JUMP_NOT_EQUAL: return hd_range_apply(HD_NOT_EQUAL, A, B).low;
  case HD_OP_FOR_START:
    if (!hd_range_is_constant(A) || !hd_range_is_constant(B)) return NAN;
    if (!(B.low - A.low < (double)(HD_MAX_PASSES - *passes) && B.low < 0x1p53 && A.low > -0x1p53))
      return NAN;
    return A.low > B.low;
  default:
    ++*passes;
    m->temporaries[at->a - m->program->first_temporary] = hd_range_shift(A, 1);
    return A.low <= B.low;
  }
}

/* The numbers of a frame, and of the round, are kept in the low ends of their ranges. */
static const hd_instruction *after_call(const machine *m, const hd_instruction *at) {
  const hd_instruction *code = m->program->code;
  hdevs_range *own = &m->temporaries[at->a - m->program->first_temporary];
  if (at->op == HD_OP_END_CALL) {
    own[HD_FRAME_VALUE] = B;
    return code + (ptrdiff_t)own[HD_FRAME_CALLER].low + 1;
  }
  if (at->op == HD_OP_NEXT_ROUND) own->low++;
  if (at->op == HD_OP_NEXT_ROUND || own[HD_FRAME_ROUND].low == B.low) return at + 1;
  own[HD_FRAME_ROUND].low = B.low;
  own[HD_FRAME_CALLER].low = (double)(at - code);
  return hd_jump_target(at);
}

hdevs_range hd_execute_ranges(hdevs_self *self, const hd_instruction *at, const hdevs_box *box) {
  const hd_program *program = self->user;
  hdevs_range stack[HD_RANGES_ON_STACK];
  const machine whole = {self, program, box,
                         program->first_range ? (hdevs_range *)(self->param + program->first_range)
                                              : stack};
  const machine *m = &whole;
  int64_t passes = 0;
  while (at->op != HD_OP_RESULT) {
    if (at->op < HD_OP_SKIP_IF_HELD || at->op >= HD_FIRST_PAIR) {
      m->temporaries[at->d - program->first_temporary] = compute(m, at);
      at++;
    } else if (at->op >= HD_OP_CALL) {
      at = after_call(m, at);
    } else {
      double taken = takes_jump(m, at, &passes);
      if (isnan(taken)) return HD_UNKNOWN_RANGE;
      at = taken != 0 ? hd_jump_target(at) : at + 1;
    }
  }
  return A;
}
