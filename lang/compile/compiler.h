/* Compiles an atomic model, with its structural parameters known.
 *
 * Expressions are *lowered* to a graph in which equal values are one node, constants are folded and
 * lets and functions are written out. Nodes are *emitted* as instructions on virtual registers, and
 * each routine is then *assembled*: instructions are fused and given real registers. Nothing here
 * recurses on the graph, which can be millions of nodes deep. */
#ifndef HDEVS_LANG_COMPILER_H
#define HDEVS_LANG_COMPILER_H

#include "lang/builtins.h"
#include "lang/evaluate.h"
#include "lang/machine/program.h"

/* ---- Registers, until the sizes of all their banks are known. Zero is none. ---- */

typedef enum hd_bank {
  HD_BANK_VIRTUAL,
  HD_BANK_PARAM,
  HD_BANK_STATE,
  HD_BANK_INPUT,
  HD_BANK_VAR,
  HD_BANK_CONSTANT,
  HD_BANK_FIXED, /* worked out from the params at the start of a run */
  HD_BANK_PENDING_PHASE,
  HD_BANK_LOCAL,
  HD_BANK_BLOCK, /* apart from the equations': a host may read those in the middle of a block */
  HD_BANK_EQUATION,
  HD_BANK_SHARED, /* the round, and the frames and temporaries of subroutines */
  HD_BANK_SPREAD, /* buffers: one value in every lane */
  HD_BANK_LANES,  /* buffers: temporaries */
  HD_BANK_COUNT
} hd_bank;

enum { HD_BANK_SHIFT = 27 };
typedef int32_t hd_register;
static inline hd_register hd_in_bank(hd_bank bank, int32_t index) {
  return (int32_t)bank << HD_BANK_SHIFT | index;
}
static inline hd_bank hd_bank_of(hd_register r) { return r >> HD_BANK_SHIFT; }
static inline int32_t hd_index_in_bank(hd_register r) { return r & ((1 << HD_BANK_SHIFT) - 1); }

/* ---- The graph ---- */

/* A node is an instruction, with `b` and `c` for its plain fields, or else one of these. */
enum {
  HD_NODE_CONSTANT = HD_OP_LABEL + 1, /* `number` */
  HD_NODE_REGISTER,                   /* `b` */
  HD_NODE_CHOICE,                     /* a condition of 1 or 0, and the two values */
  HD_NODE_GUARD,         /* the level of its operand: `extra` is the hd_operator, `b` the owner */
  HD_NODE_SHARED,        /* its operand, as a subroutine with the frame `home` */
  HD_NODE_THEN,          /* works out the first operand, and is the second */
  HD_NODE_SUM,           /* first, last, term; `counter` */
  HD_NODE_COUNTER,       /* of a sum */
  HD_NODE_LANE,          /* the whole number `number` + `c` * lane */
  HD_NODE_LANE_REGISTER, /* register `b` + `c` * lane */
  HD_NODE_LANE_TABLE
};

enum {
  HD_MOVES = 1,         /* it changes continuously, with a state or the time */
  HD_FOLLOWS_INPUT = 2, /* it does if an analog input does */
  HD_VARIES = 4,        /* it is more than arithmetic on params and constants */
  HD_HAS_EFFECT = 8,    /* it draws or pops */
  HD_ON_QUEUE = 16,
  HD_DELICATE = 32, /* it branches or may fail, so it is worked out only where it is needed */
  HD_GUARDED = 64,
  HD_BY_LANE = 128,
  HD_NO_LANES = 256, /* it differs by lane in a way that lanes cannot run */
  HD_INHERITED = 511,
  HD_BOOLEAN = 512,
  HD_UNLOCATED = 1024, /* a condition that tests a continuous value for equality */
  HD_NOTED = 2048
};

typedef struct hd_node {
  uint8_t op, extra;
  uint16_t flags;
  int32_t b, c;
  uint32_t uses, mark;
  uint32_t size;     /* as a tree, which bounds its code however often branches repeat it */
  hd_register value; /* where the code so far has left it */
  hd_register home;  /* of a constant or a fixed value; for a guard, its number plus 1 */
  int32_t label;     /* of a subroutine */
  uint32_t hash;
  double number;
  struct hd_node *operand[3], *counter, *next;
  const hd_expr *site;
} hd_node;

typedef HD_ARRAY(hd_node *) hd_nodes;
typedef HD_ARRAY(hdevs_slot) hd_slots;
typedef HD_ARRAY(int32_t) hd_labels;

typedef struct hd_binding {
  const hd_symbol *symbol;
  hd_node *node;
  const struct hd_binding *outer;
} hd_binding;

/* Where an expression stands. */
typedef struct hd_context {
  const hd_binding *bound; /* counters and arguments; other locals are in registers */
  bool located;            /* comparisons of continuous values are guards */
  bool equation;
  bool uncertain;  /* it may never be worked out, so a bad index is no error yet */
  bool in_loop;    /* in a sum that is not written out */
  bool event_kept; /* the event's fields are in the first locals */
  int condition;   /* the number of its `when`, from 1; or 0 */
} hd_context;

/* ---- The compiler ---- */

/* What the compiler knows of one of the model's symbols. */
typedef struct hd_part {
  hd_extent extent;    /* for a node, `first` is its message */
  hd_node **values[2]; /* a let's elements: plain, and located */
  double initial;      /* a constant, which the engine sets by itself */
  bool in_equations, read, handled;
  int32_t enter[2], arm; /* a phase's labels: enter[true] is for the start, and arms nothing */
} hd_part;

typedef struct hd_draft {
  hd_instruction instruction;
  hd_site site;
} hd_draft;

typedef enum hd_routine { HD_BLOCK, HD_EQUATION, HD_ENCLOSED, HD_SUBROUTINE, HD_LANES } hd_routine;

/* A statement, with the phase and the counters of the `for`s that it stands in. */
typedef struct hd_placed {
  const hd_statement *statement;
  const hd_binding *bound;
  int phase;             /* HDEVS_IN_PHASE, or 0 */
  hd_node *value;        /* a `when`'s condition */
  int32_t entry, second; /* labels: its block; a test, or what re-arms it */
} hd_placed;
typedef HD_ARRAY(hd_placed) hd_placements;

typedef struct hd_guard_draft {
  hd_node *node;
  hdevs_guard_def def;
  int32_t entry;
} hd_guard_draft;

typedef struct hd_delayed {
  const hd_statement *statement;
  hd_context context;
  int32_t locals, message;
} hd_delayed;

/* A fixed value, and the hidden var through which a guard reads it. */
typedef struct hd_threshold {
  hd_node *value;
  hd_register var;
} hd_threshold;

typedef struct hd_hidden_var {
  int32_t count;
  double initial;
} hd_hidden_var;

typedef struct hd_compiler {
  hd_work *work;
  hdevs_type *type;
  const hd_definition *model;
  hd_evaluator sizes;
  hd_part *members; /* by symbol */
  const hd_symbol **phases;
  int32_t bank_size[HD_BANK_COUNT];
  int32_t port_count;
  int64_t operations, steps;
  const hdevs_place *place; /* of the statement in hand */

  hd_node **buckets;
  size_t node_count, bucket_count;
  hd_context context;
  int depth, queue_changes;
  int64_t lanes; /* the lowering cuts this down to a run over which the value has one form */
  uint32_t mark;
  hd_nodes walk, found, guards_passed;
  hd_slots reads;
  hd_map numbers; /* (NULL; a list) to its table, and (a component; an event) to its flag */
  HD_ARRAY(double) tables, constants;
  hd_nodes fixed, subroutines;
  size_t subroutines_emitted;

  hd_routine routine;
  hd_instruction rates; /* still to be emitted */
  bool fixing;          /* emitting the fixed values themselves */
  HD_ARRAY(struct hd_task) tasks;
  hd_nodes known, *spread;
  int32_t virtual_count, range_count, lane_width;
  HD_ARRAY(hd_draft) drafts, code;
  HD_ARRAY(struct hd_lifetime) lifetimes;
  hd_labels positions, spare, ending;

  HD_ARRAY(hd_guard_draft) guards;
  HD_ARRAY(hd_hidden_var) hidden_vars;
  HD_ARRAY(hd_threshold) thresholds;
  hd_placements conditions, timers, handlers;
  HD_ARRAY(hd_delayed) delayed;
  hd_labels outputs, formulas, messages, handler_table;
  hd_port *ports;
  int32_t derivatives, look, initialize, start, arm, dispatch[2];
  bool phase_in_equations;

  int32_t locals;    /* in use where the block has got to */
  bool starting;     /* before the timers are first armed */
  bool pending_goto; /* the block has a `goto` that is not its last action */
} hd_compiler;

static inline hd_part *hd_member_of(const hd_compiler *compiler, const hd_symbol *symbol) {
  return &compiler->members[symbol->number];
}

/* Adds the members and behavior of an atomic type, or the ports of a coupled one. On failure,
 * `work` has the cause. `steps` is raised by the work done. */
hdevs_status hd_compile(hd_work *work, hdevs_type *type, const hd_definition *model,
                        int64_t *steps);

/* Counts what is kept, and what only takes time, against their limits. */
void hd_spend(hd_compiler *compiler, int64_t operations);
void hd_spend_steps(hd_compiler *compiler, int64_t steps);
hd_register hd_hide_vars(hd_compiler *compiler, int32_t count, double initial);
void hd_declare_members(hd_compiler *compiler);

/* ---- nodes.c ---- */

hd_node *hd_node_like(hd_compiler *compiler, hd_node draft);
hd_node *hd_constant(hd_compiler *compiler, double number);
hd_node *hd_register_node(hd_compiler *compiler, hd_register r, const hd_expr *site);
/* Arithmetic and functions, as they are; `b` is NULL for those of one number. */
hd_node *hd_operate(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b);
hd_node *hd_compare(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b,
                    const hd_expr *site);
hd_node *hd_choose(hd_compiler *compiler, hd_node *condition, hd_node *then, hd_node *otherwise);
/* A value that several places may read. A large one becomes a subroutine, so code stays linear. */
hd_node *hd_share(hd_compiler *compiler, hd_node *value);
static inline bool hd_is_constant(const hd_node *node) { return node->op == HD_NODE_CONSTANT; }
static inline bool hd_is_number(const hd_node *node, double number) {
  return hd_is_constant(node) && node->number == number;
}

/* ---- lanes.c: folds whole numbers that go up evenly with the lane, or gives NULL ---- */

hd_node *hd_lane(hd_compiler *compiler, double first, double stride);
hd_node *hd_fold_lanes(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b);
/* Whether an index is from 1 to `count`, over the lanes that are left. */
bool hd_lanes_within(hd_compiler *compiler, hd_node *index, int32_t count);

/* ---- lower.c ---- */

hd_node *hd_lower(hd_compiler *compiler, const hd_expr *expr);
hd_node *hd_lower_condition(hd_compiler *compiler, const hd_expr *expr); /* 1 or 0 */
int64_t hd_lower_whole(hd_compiler *compiler, const hd_expr *expr, const char *what);
typedef struct hd_passes {
  int64_t first, last;
} hd_passes;
hd_passes hd_lower_range(hd_compiler *compiler, const hd_expr *range, int most);
hd_node *hd_lower_let(hd_compiler *compiler, const hd_symbol *let, int32_t element, bool located);
/* The element's position from 0 if the index is a constant within `count`, else -1. */
int32_t hd_known_position(hd_compiler *compiler, const hd_expr *name, const hd_node *index,
                          int32_t count);
hd_node *hd_lower_element(hd_compiler *compiler, const hd_expr *name, hd_node *index);
hd_node *hd_checked_index(hd_compiler *compiler, const hd_expr *name, hd_node *index);
hd_node *hd_queue_node(hd_compiler *compiler, hd_opcode op, const hd_expr *queue, int field);
const hd_binding *hd_bind(hd_compiler *compiler, const hd_symbol *symbol, hd_node *node,
                          const hd_binding *outer);

/* ---- guards.c ---- */

/* A comparison or a function that may jump, as the context wants it. */
hd_node *hd_lower_jumping(hd_compiler *compiler, hd_operator op, hd_node *a, hd_node *b,
                          const hd_expr *site);
hd_node *hd_as_condition(hd_compiler *compiler, hd_node *value, const hd_expr *site);
int32_t hd_guard_number(hd_compiler *compiler, hd_node *node);
void hd_emit_guards(hd_compiler *compiler);
hdevs_slot hd_slot_of(const hd_node *node); /* 0 if it is no single slot */

/* ---- reads.c ---- */

/* Leaves in compiler->found the nodes that name the time, states and inputs that a value reads.
 * Returns how many of them it reads other than through a guard; those come first. */
size_t hd_find_reads(hd_compiler *compiler, hd_node *value, bool through_conditions);
/* Appends found nodes to compiler->reads, as slots in one lane. */
void hd_add_reads(hd_compiler *compiler, hd_node *const *found, size_t count, size_t direct,
                  int32_t lane);
const hdevs_slot *hd_reads_of(hd_compiler *compiler, hd_node *value); /* until the next call */
/* Marks the vars, queues and phase that an equation reads. */
void hd_note_equation(hd_compiler *compiler, hd_node *value);

/* ---- emit.c ---- */

hd_register hd_emit_value(hd_compiler *compiler, hd_node *node);
void hd_emit_branch(hd_compiler *compiler, hd_node *condition, bool when, int32_t label);
/* Forgets the values that were worked out since `known.count` was `count`. */
void hd_forget(hd_compiler *compiler, size_t count);
hd_register hd_constant_register(hd_compiler *compiler, double number);
int32_t hd_emit_equation(hd_compiler *compiler, hd_node *value, hd_routine routine); /* a label */

void hd_emit_subroutines(hd_compiler *compiler); /* those called so far */

/* ---- assemble.c ---- */

#define HD_EMIT(compiler, opcode, ...)                                                             \
  hd_emit(compiler, (hd_instruction){.op = HD_OP_##opcode, __VA_ARGS__}, (hd_site){0})
void hd_emit(hd_compiler *compiler, hd_instruction instruction, hd_site site);
int32_t hd_new_label(hd_compiler *compiler); /* never 0 */
void hd_place_label(hd_compiler *compiler, int32_t label);
int32_t hd_begin_routine(hd_compiler *compiler, hd_routine routine); /* its label */
void hd_end_routine(hd_compiler *compiler);
hd_register hd_use_register(hd_compiler *compiler, hd_bank bank, int32_t index);
hd_program *hd_link_program(hd_compiler *compiler, size_t *scratch_count);

/* ---- The model's parts ---- */

/* Lists the statements of one kind, with each `for` written out. */
void hd_place_statements(hd_compiler *compiler, hd_statement_kind kind, hd_placements *placed);
bool hd_has_statement(const hd_statement *body, hd_statement_kind kind); /* at any depth */
void hd_compile_equations(hd_compiler *compiler);
void hd_compile_derivatives(hd_compiler *compiler);
hdevs_slot hd_output_source(hd_compiler *compiler, const hd_symbol *symbol); /* or 0 */
void hd_compile_blocks(hd_compiler *compiler);
void hd_begin_start(hd_compiler *compiler); /* the block for time 0, with `initially` in it */
void hd_set_handler(hd_compiler *compiler, const hd_symbol *symbol, int32_t entry);
void hd_compile_initial_values(hd_compiler *compiler);
void hd_prepare_event_graph(hd_compiler *compiler);
void hd_compile_event_graph(hd_compiler *compiler);

/* ---- actions.c ---- */

int32_t hd_open_block(hd_compiler *compiler, const hd_binding *bound); /* its label */
/* `last` says that the block ends with them, so that a `goto` among them can be taken at once. */
void hd_emit_actions(hd_compiler *compiler, const hd_statement *actions, bool last);
void hd_expect_gotos(hd_compiler *compiler, const hd_statement *actions, bool last);
void hd_take_pending_goto(hd_compiler *compiler);
void hd_emit_body(hd_compiler *compiler, const hd_statement *actions); /* the three above */
void hd_close_block(hd_compiler *compiler);
/* Lowers and emits one expression of a block. */
hd_register hd_emit_expr(hd_compiler *compiler, const hd_expr *expr);
void hd_emit_test(hd_compiler *compiler, const hd_expr *condition, int32_t otherwise);
void hd_end_action(hd_compiler *compiler);
int32_t hd_begin_loop(hd_compiler *compiler, hd_register counter, hd_register last,
                      const hd_expr *site);
void hd_end_loop(hd_compiler *compiler, hd_register counter, hd_register last, int32_t top);
void hd_emit_post(hd_compiler *compiler, int32_t message, const hd_expr *delay, int32_t count);

#endif
