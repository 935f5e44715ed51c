/* The bytecode of an atomic model, shared by its instances. The registers are the component's own
 * numbers, from self->param on; constants, locals and temporaries lie in its scratch area. */
#ifndef HDEVS_LANG_PROGRAM_H
#define HDEVS_LANG_PROGRAM_H

#include "lang/tree.h"

#include <hdevs/self.h>

/* Each instruction, and what its fields d, a, b, c and e hold: a register that it (w)rites or
 * (r)eads, a (j)ump, or a plain number. */
#define HD_OPCODES(X)                                                                              \
  X(MOVE, "wr..")                                                                                  \
  X(ADD, "wrr.")                                                                                   \
  X(SUBTRACT, "wrr.")                                                                              \
  X(MULTIPLY, "wrr.")                                                                              \
  X(DIVIDE, "wrr.")                                                                                \
  X(NEGATE, "wr..")                                                                                \
  X(ABS, "wr..")                                                                                   \
  X(SQRT, "wr..")                                                                                  \
  X(MIN, "wrr.")                                                                                   \
  X(MAX, "wrr.")                                                                                   \
  X(HYPOT, "wrr.")                                                                                 \
  X(SIN, "wr..")                                                                                   \
  X(COS, "wr..")                                                                                   \
  X(EXP, "wr..")                                                                                   \
  X(APPLY, "wrr.")              /* any other function: `extra` is its hd_operator */               \
  X(ADD_PRODUCTS, "wrrrr")      /* a * b + c * e */                                                \
  X(SUBTRACT_PRODUCTS, "wrrrr") /* a * b - c * e */                                                \
  X(MOD_LOCATED, "wrr.")                                                                           \
  X(MOD_AT, "wrrr")                                                                                \
  X(ATAN2_AT, "wrrr")                                                                              \
  X(COMPARE, "wrr.") /* `extra` is the hd_operator */                                              \
  X(TIME, "w...")                                                                                  \
  X(IN_PHASE, "w.n.")                                                                              \
  X(ELEMENT, "wrrn")     /* element a of the c from b on */                                        \
  X(TABLE, "wrnn")       /* the same in the program's tables */                                    \
  X(CHECK_INDEX, "wr.n") /* a, which must be from 1 to c */                                        \
  X(QUEUE_SIZE, "w.n.")                                                                            \
  X(FRONT, "w.n.")                                                                                 \
  X(LEVEL, "wrn.")        /* of guard b, whose value is a */                                       \
  X(SKIP_IF_HELD, "j.n.") /* to the LEVEL of guard b, which then needs no value */                 \
  X(JUMP, "j...")                                                                                  \
  X(JUMP_LESS, "jrr.")                                                                             \
  X(JUMP_LESS_EQUAL, "jrr.")                                                                       \
  X(JUMP_EQUAL, "jrr.")                                                                            \
  X(JUMP_NOT_EQUAL, "jrr.")                                                                        \
  X(SWITCH, ".r..")       /* skips a instructions */                                               \
  X(SWITCH_PHASE, "....") /* takes the jump of the current phase, of those that follow */          \
  X(FOR_START, "jrr.")    /* counts a up to b; jumps if there is no pass */                        \
  X(FOR_NEXT, "jrr.")                                                                              \
  X(CALL, "jrr.")     /* unless the frame at a has its value for the round in b */                 \
  X(END_CALL, ".rr.") /* leaves b in the frame at a */                                             \
  X(NEXT_ROUND, ".r..")                                                                            \
  X(RESULT, ".r..")                                                                                \
  X(RETURN, "....")                                                                                \
  X(RATE, "nrn.")      /* of state d; in lanes, of every b-th from there */                        \
  X(TWO_RATES, "nrr.") /* of the states from d on */                                               \
  X(THREE_RATES, "nrrr")                                                                           \
  X(FOUR_RATES, "nrrrr")                                                                           \
  X(ZERO_RATES, "n..n")  /* of the c states from d on */                                           \
  X(LANES, "j..n")       /* runs the code at d over c lanes */                                     \
  X(LANE_NUMBER, "wrr.") /* a + b * lane */                                                        \
  X(LANE_GATHER, "wrn.") /* every b-th register from a on */                                       \
  X(LANE_TABLE, "wnn.")                                                                            \
  X(LANE_SELECT, "wrrr") /* b if a, else c */                                                      \
  X(FILL, "rr.n")        /* the c registers from d on, with a */                                   \
  X(STORE, "rr..")       /* MOVE that refuses NaN */                                               \
  X(ADD_STORE, "rrr.")                                                                             \
  X(SUBTRACT_STORE, "rrr.")                                                                        \
  X(STORE_ELEMENT, "rrrn") /* a into element b of the c from d on */                               \
  X(FIELD, "w.n.")                                                                                 \
  X(FIELDS, "r..n") /* c numbers of the event or message, from d on */                             \
  X(ELAPSED, "w...")                                                                               \
  X(REMAINING, "w...")                                                                             \
  X(DRAW, "wrrr") /* `extra` is the hd_operator */                                                 \
  X(POP, "w.n.")                                                                                   \
  X(PUSH, ".rn.")                                                                                  \
  X(EQUATIONS_CHANGED, "....")                                                                     \
  X(EMIT, ".rn.")       /* a on port b */                                                          \
  X(SEND, ".rr.")       /* the fields from a on, on the port whose number is in b */               \
  X(SEND_AFTER, ".rrr") /* the same, c later */                                                    \
  X(SET_TIMER, ".rn.")                                                                             \
  X(DRAW_TIMER, "nrrr") /* sets timer d to a DRAW */                                               \
  X(POST, "nrnr")       /* message b, with the d numbers from a on, c later */                     \
  X(POST_FIRST, "..n.")                                                                            \
  X(GOTO, "j.n.") /* enters phase b, and jumps */                                                  \
  X(COUNT_ENTRY, "....")                                                                           \
  X(STOP, "....")                                                                                  \
  X(FAIL_ASSERTION, "....")

typedef enum hd_opcode {
#define HD_OPCODE(name, fields) HD_OP_##name,
  HD_OPCODES(HD_OPCODE)
#undef HD_OPCODE
      HD_OP_LABEL /* only while compiling */
} hd_opcode;

/* Two or three steps of arithmetic, each on the result of the one before, are also one instruction:
 * a with b, then with c, then with e. Each step rounds as it would by itself. */
typedef enum hd_step {
  HD_STEP_ADD,
  HD_STEP_SUBTRACT,
  HD_STEP_MULTIPLY,
  HD_STEP_DIVIDE,
  HD_STEP_SUBTRACT_FROM, /* these two are never the first */
  HD_STEP_DIVIDE_INTO,
  HD_STEP_COUNT
} hd_step;

enum {
  HD_FIRST_PAIR = HD_OP_LABEL + 1,
  HD_FIRST_TRIPLE = HD_FIRST_PAIR + HD_STEP_SUBTRACT_FROM * HD_STEP_COUNT
};
#define HD_PAIR(first, second) (HD_FIRST_PAIR + (first)*HD_STEP_COUNT + (second))
#define HD_TRIPLE(pair, third) (HD_FIRST_TRIPLE + ((pair)-HD_FIRST_PAIR) * HD_STEP_COUNT + (third))

/* X(first, second) for each pair, and X(first, second, third) for each triple of one pair. */
/* clang-format off */
#define HD_PAIRS_OF(X, first) \
  X(first, ADD) X(first, SUBTRACT) X(first, MULTIPLY) X(first, DIVIDE) \
  X(first, SUBTRACT_FROM) X(first, DIVIDE_INTO)
#define HD_PAIRS(X) \
  HD_PAIRS_OF(X, ADD) HD_PAIRS_OF(X, SUBTRACT) HD_PAIRS_OF(X, MULTIPLY) HD_PAIRS_OF(X, DIVIDE)
#define HD_TRIPLES_OF(X, first, second) \
  X(first, second, ADD) X(first, second, SUBTRACT) X(first, second, MULTIPLY) \
  X(first, second, DIVIDE) X(first, second, SUBTRACT_FROM) X(first, second, DIVIDE_INTO)
/* clang-format on */

static inline double hd_take_step(hd_step step, double value, double other) {
  switch (step) {
  case HD_STEP_ADD: return value + other;
  case HD_STEP_SUBTRACT: return value - other;
  case HD_STEP_MULTIPLY: return value * other;
  case HD_STEP_DIVIDE: return value / other;
  case HD_STEP_SUBTRACT_FROM: return other - value;
  default: return other / value;
  }
}
#define HD_TAKE_PAIR(first, second, a, b, c)                                                       \
  hd_take_step(HD_STEP_##second, hd_take_step(HD_STEP_##first, a, b), c)

typedef struct hd_instruction {
  uint16_t op;
  uint8_t extra;
  bool last;             /* a RETURN comes next, which spares some instructions a jump */
  int32_t d, a, b, c, e; /* a jump counts bytes from its own instruction */
} hd_instruction;

static inline const hd_instruction *hd_jump_target(const hd_instruction *jump) {
  return (const hd_instruction *)((const char *)jump + jump->d);
}

/* A large value with several readers is a subroutine, worked out once in each round. As none calls
 * itself, each has one frame, of these registers. */
enum { HD_FRAME_VALUE, HD_FRAME_ROUND, HD_FRAME_CALLER, HD_FRAME_SIZE };

/* What an instruction that can fail was made from. Either may be NULL. */
typedef struct hd_site {
  const hd_expr *expr;
  const hd_statement *statement;
} hd_site;

/* Where a model's member lies: among the registers, and among those of its role. */
typedef struct hd_extent {
  int32_t first_register, first, count;
} hd_extent;

/* The handler for a phase is handlers[row + phase * stride]. */
typedef struct hd_port {
  uint32_t row, stride;
  int32_t element, element_register; /* for a port of an array */
} hd_port;

typedef const hd_instruction *hd_entry;

enum { HD_RANGES_ON_STACK = 64 };

typedef struct hd_program {
  const hd_port *ports;
  const hd_entry *handlers, *timers, *conditions, *messages, *tests, *guards, *outputs, *formulas;
  const hd_entry *rearms; /* by timer: for an `every` whose block may leave by a `goto` */
  hd_entry derivatives, look, initialize, start, arm;

  const double *constants, *tables;
  int32_t constant_count;
  int32_t first_state, first_input, first_var, first_scratch;
  int32_t first_temporary; /* of the equations; nothing but buffers and ranges lies beyond them */
  int32_t first_range;     /* room for their ranges, or 0 if the stack has enough */
  int32_t lane_width;      /* the lanes in one buffer */

  const hd_instruction *code;
  const hd_site *sites;     /* by instruction */
  const hd_extent *extents; /* by symbol */
} hd_program;

/* Runs to the end, or to a failure. `data` is the rates to fill, or an event's numbers. */
double hd_execute(hdevs_self *self, const hd_instruction *at, double *data);
void hd_execute_lanes(hdevs_self *self, const hd_instruction *lanes, double *rate);
hdevs_range hd_execute_ranges(hdevs_self *self, const hd_instruction *at, const hdevs_box *box);

/* Fails the run for an instruction that cannot do its work. `drawn` is the delay of a
 * DRAW_TIMER. Returns NaN. */
double hd_report_fault(hdevs_self *self, const hd_instruction *at, double drawn);

/* The engine's callbacks, for a type whose `user` is a program. */
extern const hdevs_behavior_def hd_program_behavior;
void hd_on_event(hdevs_self *self, int port, const double *value);
void hd_on_element_event(hdevs_self *self, int port, const double *value);
hdevs_block_fn hd_on_timer, hd_on_timer_and_rearm, hd_on_condition;
hdevs_equation_fn hd_test_value, hd_guard_function, hd_output_value, hd_formula_value;
hdevs_enclose_fn hd_guard_range, hd_output_range;

#endif
