/* The virtual machine, and the callbacks through which the engine enters it. */
#include "lang/builtins.h"
#include "lang/limits.h"
#include "lang/machine/program.h"
#include "support/range.h"

#include <string.h>

/* A jump of its own after each instruction predicts far better than one shared switch. */
#define DISPATCH() __extension__({ goto *labels[at->op]; })
#define CASE(name) do_##name:
#define ADDRESS(name) __extension__ &&do_##name,
#define LABEL(name, fields) ADDRESS(name)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

#define PAIR_NUMBER(first, second) HD_PAIR(HD_STEP_##first, HD_STEP_##second)
#define TRIPLE_LABEL(first, second, third)                                                         \
  [HD_TRIPLE(PAIR_NUMBER(first, second), HD_STEP_##third)] =                                       \
      ADDRESS(first##_##second##_then_##third)
#define CHAIN_LABELS(first, second)                                                                \
  [PAIR_NUMBER(first, second)] =                                                                   \
      ADDRESS(first##_then_##second) HD_TRIPLES_OF(TRIPLE_LABEL, first, second)
#define TRIPLE(first, second, third)                                                               \
  VALUE(first##_##second##_then_##third,                                                           \
        hd_take_step(HD_STEP_##third, HD_TAKE_PAIR(first, second, A, B, C), E));
#define CHAINS(first, second)                                                                      \
  VALUE(first##_then_##second, HD_TAKE_PAIR(first, second, A, B, C));                              \
  HD_TRIPLES_OF(TRIPLE, first, second)

#define D r[at->d]
#define A r[at->a]
#define B r[at->b]
#define C r[at->c]
#define E r[at->e]
#define GO(target)                                                                                 \
  do {                                                                                             \
    at = (target);                                                                                 \
    DISPATCH();                                                                                    \
  } while (0)
#define NEXT() GO(at + 1)
#define NEXT_OR_RETURN()                                                                           \
  if (at->last) return 0;                                                                          \
  NEXT()
#define REQUIRE(condition)                                                                         \
  if (UNLIKELY(!(condition))) return hd_report_fault(self, at, NAN)
#define VALUE(name, expression)                                                                    \
  CASE(name) D = (expression);                                                                     \
  NEXT()
/* For a call to the engine, which may fail. */
#define ENGINE(call)                                                                               \
  call;                                                                                            \
  if (UNLIKELY(self->failed)) return NAN;                                                          \
  NEXT_OR_RETURN()
#define JUMP_IF(name, relation)                                                                    \
  CASE(name) REQUIRE(!isunordered(A, B));                                                          \
  if (A relation B) GO(hd_jump_target(at));                                                        \
  NEXT()
#define STORE(name, expression)                                                                    \
  CASE(name) value = (expression);                                                                 \
  REQUIRE(!isnan(value));                                                                          \
  D = value;                                                                                       \
  NEXT()

enum { PASSES_BETWEEN_POLLS = 1 << 16 };

static inline const hd_program *program_of(const hdevs_self *self) { return self->user; }

static inline bool is_index(double index, int32_t count) {
  return index >= 1 && index <= count && index == (int32_t)index;
}

static inline bool is_held(const hdevs_self *self, int guard) {
  return self->level_mode == HDEVS_LEVELS_HELD && !isnan(self->level[guard]);
}

static inline void fill(double *first, int32_t count, double value) {
  for (int32_t i = 0; i < count; i++) first[i] = value;
}

double hd_execute(hdevs_self *self, const hd_instruction *at, double *data) {
  double *const r = (double *)self->param;
  double value = 0;
  int64_t passes = 0;
  static const void *const labels[] = {HD_OPCODES(LABEL) HD_PAIRS(CHAIN_LABELS)};
  DISPATCH();

  HD_PAIRS(CHAINS)
  VALUE(MOVE, A);
  VALUE(ADD, A + B);
  VALUE(SUBTRACT, A - B);
  VALUE(MULTIPLY, A * B);
  VALUE(DIVIDE, A / B);
  VALUE(NEGATE, -A);
  VALUE(ABS, fabs(A));
  VALUE(SQRT, sqrt(A));
  VALUE(MIN, hd_lesser(A, B));
  VALUE(MAX, hd_greater(A, B));
  VALUE(HYPOT, hd_hypot(A, B));
  VALUE(SIN, sin(A));
  VALUE(COS, cos(A));
  VALUE(EXP, exp(A));
  VALUE(APPLY, hd_apply(at->extra, A, B));
  VALUE(ADD_PRODUCTS, A * B + C * E);
  VALUE(SUBTRACT_PRODUCTS, A * B - C * E);
  VALUE(MOD_LOCATED, hd_mod_located(A, B));
  VALUE(MOD_AT, hd_mod_at(A, B, C));
  VALUE(ATAN2_AT, hd_atan2_at(A, B, C != 0));
  VALUE(TIME, self->time);
  VALUE(IN_PHASE, self->phase == at->b);
  VALUE(FIELD, data[at->b]);
  VALUE(ELAPSED, hdevs_elapsed(self));
  VALUE(REMAINING, hdevs_remaining(self));
  VALUE(QUEUE_SIZE, (double)(int64_t)hdevs_queue_size(self, at->b));
  STORE(COMPARE, hd_apply(at->extra, A, B));
  STORE(STORE, A);
  STORE(ADD_STORE, A + B);
  STORE(SUBTRACT_STORE, A - B);
  STORE(DRAW, hdevs_draw(hdevs_stream(self), at->extra - HD_DRAW, A, B, C));

  CASE(ELEMENT) REQUIRE(is_index(A, at->c));
  D = r[at->b + (int32_t)A - 1];
  NEXT();
  CASE(TABLE) REQUIRE(is_index(A, at->c));
  D = program_of(self)->tables[at->b + (int32_t)A - 1];
  NEXT();
  CASE(CHECK_INDEX) REQUIRE(is_index(A, at->c));
  D = A;
  NEXT();
  CASE(STORE_ELEMENT) REQUIRE(is_index(B, at->c) && !isnan(A));
  r[at->d + (int32_t)B - 1] = A;
  NEXT();
  CASE(FILL) REQUIRE(at->extra || !isnan(A));
  fill(&D, at->c, A);
  NEXT();
  CASE(FIELDS) for (int32_t i = 0; i < at->c; i++) r[at->d + i] = data[i];
  NEXT();

  CASE(SKIP_IF_HELD) if (!is_held(self, at->b)) NEXT();
  at = hd_jump_target(at);
  D = self->level[at->b];
  NEXT();
  CASE(LEVEL) if (is_held(self, at->b)) {
    D = self->level[at->b];
    NEXT();
  }
  ENGINE(D = hdevs_level(self, at->b, A));

  CASE(JUMP) GO(hd_jump_target(at));
  JUMP_IF(JUMP_LESS, <);
  JUMP_IF(JUMP_LESS_EQUAL, <=);
  JUMP_IF(JUMP_EQUAL, ==);
  JUMP_IF(JUMP_NOT_EQUAL, !=);
  CASE(SWITCH) GO(at + 1 + (int32_t)A);
  CASE(SWITCH_PHASE) GO(hd_jump_target(at + 1 + self->phase));
  CASE(FOR_START) REQUIRE(hd_is_whole(A) && hd_is_whole(B));
  if (A > B) GO(hd_jump_target(at));
  REQUIRE(B - A < (double)(HD_MAX_PASSES - passes) && B < 0x1p53);
  NEXT();
  CASE(FOR_NEXT) if (UNLIKELY(++passes % PASSES_BETWEEN_POLLS == 0)) {
    if (at->extra) hdevs_poll(self);
    if (self->failed) return NAN;
  }
  if (++A <= B) GO(hd_jump_target(at));
  NEXT();
  CASE(CALL) if (r[at->a + HD_FRAME_ROUND] == B) NEXT();
  r[at->a + HD_FRAME_ROUND] = B;
  r[at->a + HD_FRAME_CALLER] = (double)(at - program_of(self)->code);
  GO(hd_jump_target(at));
  CASE(END_CALL) A = B;
  GO(program_of(self)->code + (ptrdiff_t)r[at->a + HD_FRAME_CALLER] + 1);
  CASE(NEXT_ROUND) A++;
  NEXT();
  CASE(RESULT) return A;
  CASE(RETURN) return 0;

  CASE(FOUR_RATES) data[at->d + 3] = E;
  CASE(THREE_RATES) data[at->d + 2] = C;
  CASE(TWO_RATES) data[at->d + 1] = B;
  CASE(RATE) data[at->d] = A;
  NEXT_OR_RETURN();
  CASE(ZERO_RATES) fill(data + at->d, at->c, 0);
  NEXT();
  CASE(LANES) hd_execute_lanes(self, at, data);
  NEXT();

  CASE(FRONT) REQUIRE(hdevs_queue_size(self, at->b));
  ENGINE(D = hdevs_queue_at(self, at->b, 0));
  CASE(POP) REQUIRE(hdevs_queue_size(self, at->b));
  ENGINE(D = hdevs_queue_pop(self, at->b));
  CASE(PUSH) REQUIRE(!isnan(A));
  ENGINE(hdevs_queue_push(self, at->b, A));
  CASE(EQUATIONS_CHANGED) ENGINE(hdevs_equations_changed(self));
  CASE(EMIT) REQUIRE(!isnan(A));
  ENGINE(hdevs_emit(self, at->b, A));
  CASE(SEND) ENGINE(hdevs_emit_event(self, (int)B, &A));
  CASE(SEND_AFTER) REQUIRE(C >= 0);
  ENGINE(hdevs_emit_after(self, (int)B, &A, C));
  CASE(SET_TIMER) REQUIRE(A >= 0);
  ENGINE(hdevs_set_timer(self, at->b, A));
  CASE(DRAW_TIMER) value = hdevs_draw(hdevs_stream(self), at->extra - HD_DRAW, A, B, C);
  if (UNLIKELY(!(value >= 0))) return hd_report_fault(self, at, value);
  ENGINE(hdevs_set_timer(self, at->d, value));
  CASE(POST) REQUIRE(C >= 0);
  ENGINE(hdevs_post(self, at->b, &A, at->d, C));
  CASE(POST_FIRST) ENGINE(hdevs_post_first(self, at->b, NULL, 0));
  CASE(GOTO) hdevs_goto(self, at->b);
  if (at->last) return 0;
  GO(hd_jump_target(at));
  CASE(COUNT_ENTRY) REQUIRE((passes += HD_MAX_PASSES / HDEVS_MAX_STEPS) <= HD_MAX_PASSES);
  NEXT();
  CASE(STOP) ENGINE(hdevs_stop(self));

  CASE(FAIL_ASSERTION)
  CASE(LANE_NUMBER)
  CASE(LANE_GATHER)
  CASE(LANE_TABLE)
  CASE(LANE_SELECT) return hd_report_fault(self, at, NAN);
}

static void initialize(hdevs_self *self) {
  const hd_program *program = program_of(self);
  for (int32_t i = 0; i < program->constant_count; i++) self->scratch[i] = program->constants[i];
  if (program->initialize) hd_execute(self, program->initialize, NULL);
}

static void start(hdevs_self *self) { hd_execute(self, program_of(self)->start, NULL); }

static void arm(hdevs_self *self) { hd_execute(self, program_of(self)->arm, NULL); }

static void look(hdevs_self *self) { hd_execute(self, program_of(self)->look, NULL); }

static void derivatives(hdevs_self *self, double *rate) {
  hd_execute(self, program_of(self)->derivatives, rate);
}

static void message(hdevs_self *self, int tag, const double *values) {
  hd_execute(self, program_of(self)->messages[tag], (double *)values);
}

const hdevs_behavior_def hd_program_behavior = {.size = sizeof(hdevs_behavior_def),
                                                .initialize = initialize,
                                                .start = start,
                                                .arm = arm,
                                                .message = message,
                                                .derivatives = derivatives,
                                                .look = look};

static inline hd_entry handler_for(const hdevs_self *self, const hd_port *port) {
  return program_of(self)->handlers[port->row + (uint32_t)self->phase * port->stride];
}

void hd_on_event(hdevs_self *self, int port, const double *value) {
  hd_entry handler = handler_for(self, &program_of(self)->ports[port]);
  if (handler) hd_execute(self, handler, (double *)value);
}

void hd_on_element_event(hdevs_self *self, int port, const double *value) {
  const hd_port *element = &program_of(self)->ports[port];
  ((double *)self->param)[element->element_register] = element->element;
  hd_on_event(self, port, value);
}

void hd_on_timer(hdevs_self *self, int index) {
  hd_execute(self, program_of(self)->timers[index], NULL);
}

void hd_on_timer_and_rearm(hdevs_self *self, int index) {
  hd_on_timer(self, index);
  if (!self->failed) hd_execute(self, program_of(self)->rearms[index], NULL);
}

void hd_on_condition(hdevs_self *self, int index) {
  hd_execute(self, program_of(self)->conditions[index], NULL);
}

double hd_test_value(hdevs_self *self, int index) {
  return hd_execute(self, program_of(self)->tests[index], NULL);
}

double hd_guard_function(hdevs_self *self, int index) {
  return hd_execute(self, program_of(self)->guards[index], NULL);
}

double hd_output_value(hdevs_self *self, int index) {
  return hd_execute(self, program_of(self)->outputs[index], NULL);
}

double hd_formula_value(hdevs_self *self, int index) {
  return hd_execute(self, program_of(self)->formulas[index], NULL);
}

hdevs_range hd_guard_range(hdevs_self *self, int index, const hdevs_box *box) {
  return hd_execute_ranges(self, program_of(self)->guards[index], box);
}

hdevs_range hd_output_range(hdevs_self *self, int index, const hdevs_box *box) {
  return hd_execute_ranges(self, program_of(self)->outputs[index], box);
}
