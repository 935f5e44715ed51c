/* Model types: what a kind of component has, and what it does.
 *
 * Define a type, then add its members. Each hdevs_add_... returns the index of the member's first
 * element among those of its role, counted from 0 in the order added, or -1 on failure. A failure
 * sticks to the type and is reported when a model uses it, so the results need no checking, and a
 * NULL type is ignored. Names, texts and lists are copied.
 *
 * Callbacks are of two sorts. A *block* runs at an instant and may change the component and use
 * all of self.h. An *equation* may be called at any time, also beyond the clock and in any order,
 * and changes nothing but the scratch area. */
#ifndef HDEVS_TYPE_H
#define HDEVS_TYPE_H

#include <hdevs/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The part a type plays in the formalism. Only COUPLED changes what the engine does. */
typedef enum hdevs_kind {
  HDEVS_HYBRID,     /* any mix of the next four */
  HDEVS_DISCRETE,   /* DAM */
  HDEVS_CONTINUOUS, /* CAM */
  HDEVS_DRIVER,     /* E/A: event to analog */
  HDEVS_DETECTOR,   /* A/E: analog to event */
  HDEVS_COUPLED
} hdevs_kind;

/* What a member is. */
typedef enum hdevs_role {
  HDEVS_ROLE_PARAM,
  HDEVS_ROLE_STATE,
  HDEVS_ROLE_VAR,
  HDEVS_ROLE_FORMULA,
  HDEVS_ROLE_ANALOG_IN,
  HDEVS_ROLE_ANALOG_OUT,
  HDEVS_ROLE_EVENT_IN,
  HDEVS_ROLE_EVENT_OUT,
  HDEVS_ROLE_PHASE,
  HDEVS_ROLE_QUEUE
} hdevs_role;

/* An event as its receiver sees it. It is valid during the call only. Never grows. */
typedef struct hdevs_event {
  int port;            /* among the event inputs */
  const double *value; /* the fields; for a port with `bytes`, cast it to the payload's type */
} hdevs_event;

/* The value of a parameter: a list if `list` is set, text if `text` is, else a number. A relative
 * file name in `text` is taken from the folder of the file `origin`, if set. Never grows. */
typedef struct hdevs_value {
  double number;
  const double *list;
  size_t count;
  const char *text;
  const char *origin;
} hdevs_value;

/* Names one number of a component. Lists of slots end with 0. */
typedef int32_t hdevs_slot;
#define HDEVS_TIME ((hdevs_slot)1)
#define HDEVS_STATE(index) ((hdevs_slot)((index)*16 + 2))
#define HDEVS_INPUT(index) ((hdevs_slot)((index)*16 + 3))
#define HDEVS_VAR(index) ((hdevs_slot)((index)*16 + 4))
#define HDEVS_PARAM(index) ((hdevs_slot)((index)*16 + 5))
/* In a list of reads: the slot is read only through a guard, so its effect is stepwise. */
#define HDEVS_STEPWISE(slot) ((hdevs_slot)((slot) | 8))

/* Bounds on a value, and on its rate of change per unit of time, over a stretch of time. A NaN
 * bound means unknown: give one also where the value may not be a number. Never grows. */
typedef struct hdevs_range {
  double low, high;
  double slope_low, slope_high;
} hdevs_range;

/* The ranges of what a function reads, over one stretch. Only those it declared are filled in. */
typedef struct hdevs_box {
  hdevs_range time;
  const hdevs_range *state;
  const hdevs_range *input;
} hdevs_box;

/* In these, `index` is the element's index among the members of its role. */
typedef void hdevs_block_fn(hdevs_self *self, int index);
typedef double hdevs_equation_fn(hdevs_self *self, int index);
/* An equation that bounds another over a box, with the guards at their held levels. */
typedef hdevs_range hdevs_enclose_fn(hdevs_self *self, int index, const hdevs_box *box);

/* What an atomic type does as a whole. Every field is optional. */
typedef struct hdevs_behavior_def {
  size_t size;
  void *user;           /* self->user; shared by all instances and threads, so read-only */
  size_t data_bytes;    /* size of self->data, zeroed at each reset; snapshots copy it bytewise */
  size_t scratch_count; /* numbers in self->scratch, zeroed at each reset */

  /* At the start and at each reset, three passes go over all components in priority order. */
  void (*initialize)(hdevs_self *self); /* sets initial values; inputs are not yet known */
  void (*start)(hdevs_self *self);      /* a block; what it emits waits */
  void (*arm)(hdevs_self *self);        /* sets the first timers; does not count as a block */

  /* A classic DEVS model gives these blocks in place of timers and `receive`. Under Select a bag
   * holds one event; under Parallel DEVS, all that arrive in one round. */
  double (*time_advance)(hdevs_self *self); /* ta, asked after each transition; default: never */
  void (*output)(hdevs_self *self);         /* lambda: calls hdevs_emit */
  void (*internal)(hdevs_self *self);       /* delta int */
  void (*external)(hdevs_self *self, double elapsed, const hdevs_event *bag, size_t count);
  /* Parallel DEVS only. Default: `internal`, then `external` with no time elapsed. */
  void (*confluent)(hdevs_self *self, const hdevs_event *bag, size_t count);

  /* The block for a message from hdevs_post. */
  void (*message)(hdevs_self *self, int tag, const double *values);

  /* The equation S' = F(S, X): fills one rate for each state. */
  void (*derivatives)(hdevs_self *self, double *rate);
  bool phase_is_bookkeeping; /* no derivative or analog output reads it: it restarts nothing */
  /* An equation that calls hdevs_level for each guard in force that `derivatives` and the formulas
   * read. Default: `derivatives`. */
  void (*look)(hdevs_self *self);
  /* Called as an equation when the clock passes the end of a solver step; no later call goes back
   * before it by more than rounding. Returning true makes timer 0 due there. With it, no step
   * goes past the component's nearest timer or the end of the run. */
  bool (*step_passed)(hdevs_self *self);

  /* For what a component owns outside the engine. `finalize` follows each `initialize`, also one
   * that failed, before the next reset and when the run is destroyed. `save` returns a copy (NULL
   * fails the snapshot); `restore` goes back to one, after self->data was copied back; `discard`
   * frees one, before the run is reset or destroyed. */
  void (*finalize)(hdevs_self *self);
  void *(*save)(hdevs_self *self);
  void (*restore)(hdevs_self *self, const void *saved);
  void (*discard)(hdevs_self *self, void *saved);
} hdevs_behavior_def;

typedef struct hdevs_type_def {
  size_t size;
  const char *name;
  const char *doc; /* a sentence for listings */
  const hdevs_place *place;
  hdevs_kind kind;
  bool unlisted; /* keeps it out of hdevs_library_find */
  void *user;    /* passed to the callbacks below */

  const hdevs_behavior_def *behavior; /* atomic types */

  /* Coupled types: adds the components and connections of one instance; see builder.h. It is
   * called again when a run is reset with other parameters, and must depend on nothing else. */
  void (*compose)(hdevs_builder *builder, const double *param, void *user);
  /* Select as a function: given the imminent components by their order of addition, in priority
   * order, returns the position in `imminent` of the one to go first. Default: 0. */
  size_t (*select)(const int *imminent, size_t count, double time, void *user);

  /* Works out defaults that depend on other parameters or on random draws: sets each number
   * param[i] for which given[i] is false. It may check the values and call hdevs_builder_fail. */
  void (*defaults)(hdevs_builder *builder, double *param, const bool *given, void *user);
  /* For a type whose members depend on its structural parameters. It receives a copy of the type,
   * once for each model and set of their values (hdevs_type_param), and adds members other than
   * parameters to it, or sets its behavior. Threads may be in it at once with different copies. */
  void (*specialize)(hdevs_type *copy, void *user);
} hdevs_type_def;

/* Adds a type, which the library owns. On failure it returns NULL and sets the library's error. */
HDEVS_API hdevs_type *hdevs_define(hdevs_library *library, const hdevs_type_def *def);

/* Replaces the behavior of an atomic type. */
HDEVS_API void hdevs_set_behavior(hdevs_type *type, const hdevs_behavior_def *def);

/* ---- Parameters, values and ports. A `count` makes an array name[1] to name[count]. ---- */

#define HDEVS_EMPTY (-1) /* the `count` of an array with no elements */

typedef enum hdevs_param_form { HDEVS_NUMBER, HDEVS_LIST, HDEVS_TEXT } hdevs_param_form;

typedef struct hdevs_param_def {
  size_t size;
  const char *name, *doc;
  const hdevs_place *place;
  hdevs_param_form form; /* for a list or text, self->param holds its length */
  hdevs_value value;     /* the default */
  bool required;         /* it has no default */
  bool structural;       /* `specialize` reads it; always so for lists and text */
} hdevs_param_def;
HDEVS_API int hdevs_add_param(hdevs_type *type, const hdevs_param_def *def);

/* A state is integrated; a var changes only in blocks. When a block changes a state, a var, the
 * phase or self->data, the solver restarts if its equations could have changed. */
typedef struct hdevs_variable_def {
  size_t size;
  const char *name, *doc; /* a var with no name is hidden from results */
  const hdevs_place *place;
  int count;
  double initial;
  bool bookkeeping; /* a var that no derivative or analog output reads: it restarts nothing */
} hdevs_variable_def;
HDEVS_API int hdevs_add_state(hdevs_type *type, const hdevs_variable_def *def);
HDEVS_API int hdevs_add_var(hdevs_type *type, const hdevs_variable_def *def);

/* Says which states and inputs the derivative of one state reads, for a sparse Jacobian, and
 * whether it reads the time. Default: the time and all of the component's. */
HDEVS_API void hdevs_derivative_reads(hdevs_type *type, int state, const hdevs_slot *reads);

/* A value worked out on request, for results. */
typedef struct hdevs_formula_def {
  size_t size;
  const char *name, *doc; /* the name may hold a dot */
  const hdevs_place *place;
  int count;
  hdevs_equation_fn *value;
  bool like_phase; /* it reads 1 or 0, and timelines show it as a phase */
} hdevs_formula_def;
HDEVS_API int hdevs_add_formula(hdevs_type *type, const hdevs_formula_def *def);

typedef struct hdevs_analog_in_def {
  size_t size;
  const char *name, *doc;
  const hdevs_place *place;
  int count;
  bool optional; /* it may stay unconnected, and then reads `value` or what `initialize` wrote */
  double value;
} hdevs_analog_in_def;
HDEVS_API int hdevs_add_analog_in(hdevs_type *type, const hdevs_analog_in_def *def);

/* Refuses models in which this input changes continuously, with `reason` at `place`. */
HDEVS_API void hdevs_require_stepwise(hdevs_type *type, int input, const hdevs_place *place,
                                      const char *reason);

/* Y = G(S, X), or an E/A model's waveform. A coupled type gives only the name and count. */
typedef struct hdevs_analog_out_def {
  size_t size;
  const char *name, *doc; /* it may share the name of a state, var or formula */
  const hdevs_place *place;
  int count;
  hdevs_slot source;         /* it is this slot (an array: the slots from here on), or else: */
  hdevs_equation_fn *value;  /* it is this function */
  hdevs_enclose_fn *enclose; /* optional: bounds for the conditions that read it */
  const hdevs_slot *reads;   /* the time, states and inputs that `value` reads; default: all */
} hdevs_analog_out_def;
HDEVS_API int hdevs_add_analog_out(hdevs_type *type, const hdevs_analog_out_def *def);

/* Says what one element of an output reads, in place of its array's `reads`. */
HDEVS_API void hdevs_output_reads(hdevs_type *type, int output, const hdevs_slot *reads);

typedef struct hdevs_event_port_def {
  size_t size;
  const char *name, *doc;
  const hdevs_place *place;
  int count;
  const char *fields; /* names separated by spaces, a number for each; default: one number */
  size_t bytes;       /* in place of numbers, a payload of this size, aligned to 8 bytes */
  /* Inputs: the block run for each event; what it emits waits. Default: `external`, or nothing. */
  void (*receive)(hdevs_self *self, int port, const double *value);
} hdevs_event_port_def;
HDEVS_API int hdevs_add_event_in(hdevs_type *type, const hdevs_event_port_def *def);
HDEVS_API int hdevs_add_event_out(hdevs_type *type, const hdevs_event_port_def *def);

/* A phase; the first is the initial one. */
HDEVS_API int hdevs_add_phase(hdevs_type *type, const char *name);

/* A first-in first-out list of numbers. `name` is for messages. */
HDEVS_API int hdevs_add_queue(hdevs_type *type, const char *name);

/* ---- Timers, guards and conditions. Of several that are due, the first added goes first. ---- */

/* For a `phase` field: only in that phase. Default: in all. */
#define HDEVS_IN_PHASE(index) ((index) + 1)

typedef struct hdevs_timer_def {
  size_t size;
  const char *name; /* for messages */
  const hdevs_place *place;
  int phase;            /* leaving that phase cancels it */
  hdevs_block_fn *fire; /* what it emits is sent in the same step */
} hdevs_timer_def;
HDEVS_API int hdevs_add_timer(hdevs_type *type, const hdevs_timer_def *def);

/* How a guard turns its value g into a level: 1 or 0 for g against zero, or a whole number. */
typedef enum hdevs_relation {
  HDEVS_GREATER,
  HDEVS_GREATER_EQUAL,
  HDEVS_LESS,
  HDEVS_LESS_EQUAL,
  HDEVS_SIGN,
  HDEVS_FLOOR,
  HDEVS_CEIL,
  HDEVS_ROUND
} hdevs_relation;

/* A guard divides the values of a continuous function into regions. The engine holds the level of
 * the current region, and finds the first time at which the function leaves it. */
typedef struct hdevs_guard_def {
  size_t size;
  const char *name; /* for messages, such as "v >= 4" */
  const hdevs_place *place;
  hdevs_relation relation;

  /* g = left - right - threshold, where `right` may be 0. This is the fastest form. */
  hdevs_slot left, right;
  double threshold;

  /* Or g is a function, called with the guard's index; guards of conditions are counted too. */
  hdevs_equation_fn *value;
  hdevs_enclose_fn *enclose; /* without it, g is sampled, and a narrow excursion can be missed */
  const hdevs_slot *reads;   /* the time, states and inputs that `value` reads; default: all */
  double shortest;           /* when sampled: no stay in a region this long is missed */

  /* An equation reads it: the solver restarts where it changes, in either time-advance mode. */
  bool in_equations;
} hdevs_guard_def;

/* A guard for hdevs_level. It is in force while the equations or conditions come to that call. */
HDEVS_API int hdevs_add_guard(hdevs_type *type, const hdevs_guard_def *def);

/* A condition fires when it turns from false to true. One in a phase also fires if it is true on
 * entry, or at the start; one in all phases must first have been false. */
typedef struct hdevs_condition_def {
  size_t size;
  const char *name; /* for messages; default: its guard's */
  const hdevs_place *place;
  int phase;
  const hdevs_guard_def *guard; /* it is the level of this guard, or else: */
  hdevs_equation_fn *test;      /* it is this equation, which compares through hdevs_level */
  bool on_change;               /* it fires on every change of that number instead */
  bool in_either_mode;  /* dependent mode too fires it where a guard `in_equations` turns it */
  hdevs_block_fn *fire; /* what it emits is sent in the same step */
} hdevs_condition_def;
HDEVS_API int hdevs_add_condition(hdevs_type *type, const hdevs_condition_def *def);

/* ---- For `specialize` ---- */

/* A parameter's default; in a specialized copy, the value of a structural one. NULL if none. */
HDEVS_API const hdevs_value *hdevs_type_param(const hdevs_type *type, int index);

/* Zeroed memory that lives as long as the type. NULL, with the type failed, if there is none. */
HDEVS_API void *hdevs_type_allocate(hdevs_type *type, size_t bytes);

/* Has `release(resource)` called when the type is freed; at once, with false, if memory ran out. */
HDEVS_API bool hdevs_type_keep(hdevs_type *type, void *resource, void (*release)(void *resource));

/* Marks the type as failed. The first failure stays. A NULL `place` means the instance's. */
HDEVS_API void hdevs_type_fail(hdevs_type *type, hdevs_status status, const hdevs_place *place,
                               const char *format, ...) HDEVS_PRINTF(4, 5);

/* ---- Reading a type. The type owns what these return. ---- */

typedef struct hdevs_type_info {
  const char *name, *doc; /* doc is "" if there is none */
  const hdevs_place *place;
  hdevs_kind kind;
  const hdevs_library *library;
  bool generic;        /* it has a `specialize` still to run, so instances may have more members */
  size_t member_count; /* named members */
} hdevs_type_info;
HDEVS_API const hdevs_type_info *hdevs_type_about(const hdevs_type *type);

typedef struct hdevs_member_info {
  const char *name, *doc; /* doc is "" if there is none */
  const hdevs_place *place;
  hdevs_role role;
  int first, count; /* its elements among those of its role */
  bool array;
  bool required;         /* a param or analog input with no default */
  bool structural;       /* a param */
  bool like_phase;       /* a phase, or a formula that stands for one */
  hdevs_param_form form; /* a param */
  double value;          /* the declared default or initial number */
  int field_count;       /* an event port's numbers; 0 if it has a payload */
  const char *fields;    /* their names separated by spaces, or "" */
  size_t bytes;          /* the size of an event */
} hdevs_member_info;
/* The named members in the order added, from 0; NULL past the last. */
HDEVS_API const hdevs_member_info *hdevs_type_member(const hdevs_type *type, size_t index);

#ifdef __cplusplus
}
#endif
#endif
