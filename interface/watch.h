/* The A/E side of an island: its guards, the search for their crossings, and its conditions. */
#ifndef HDEVS_INTERFACE_WATCH_H
#define HDEVS_INTERFACE_WATCH_H

#include "ode/island.h"
#include "ode/island_reads.h"

/* One side of a direct guard: a state of the island, the time, a number that holds still, or 0. */
typedef struct hd_operand {
  enum { HD_ZERO, HD_OF_STATE, HD_OF_TIME, HD_FIXED } kind;
  int32_t atom;
  uint32_t index; /* of the state in the island, or of the number in its atom */
} hd_operand;

/* A guard whose value changes continuously. The others change only at a look. */
typedef struct hd_guard_plan {
  const hdevs_guard_def *def;
  int32_t atom, index;
  bool direct;   /* it is a difference of operands, so a polynomial over each step */
  bool enclosed; /* it and all that it reads have enclosures */
  hd_operand left, right;
  hd_span states, outputs; /* what it reads, in `cones` */
} hd_guard_plan;

typedef struct hd_analog_plan {
  HD_ARRAY(hd_guard_plan) guards;
  hd_indices cones;
  hd_span *island_guards;
  const hd_pattern **patterns;
  hd_span *upstream; /* by island, in `cones`: all the atoms that can influence it; may be NULL */
} hd_analog_plan;

/* How a guard is being searched. It steps down only where the work would not end. */
typedef enum hd_rigour { HD_ENCLOSED, HD_SAMPLED, HD_POINTWISE } hd_rigour;

typedef struct hd_guard {
  const hd_guard_plan *plan;
  const double *level;
  const double *left, *right; /* the operands that hold still */
  double threshold;
  hdevs_relation relation;
  int32_t state; /* of a guard that is this state less a number that holds still; else -1 */
  bool direct, in_equations;
  bool warned;
  uint8_t rigour;   /* an hd_rigour, up to `lax_until` */
  int8_t direction; /* of its last crossing: 1 upward, -1 downward */
  uint32_t pauses;  /* searches in a row that ran out of their budget */
  uint32_t hollow;  /* crossings in a row between which no state moved to speak of */
  double width;     /* of the next stretch to try; 0 before the first */
  double lax_until;
  double level_before, crossed_value;
  hd_rhythm rhythm;
} hd_guard;

typedef enum hd_next_kind { HD_NEXT_PROGRESS, HD_NEXT_CROSSING, HD_NEXT_FAULT } hd_next_kind;

enum { HD_LOOK_NOWHERE = -1, HD_LOOK_ALL = -2 };

typedef struct hd_watch {
  hd_island island;
  hd_guard *guards;
  int32_t guard_count;
  int32_t look_at; /* an atom, or one of the two above */
  double next;     /* its time in the event list; all before it is clear */
  hd_next_kind next_kind;
  hd_guard *crossing;
  double last_speed; /* of the states at the last crossing that might have been chatter */
  hd_span upstream;  /* empty unless it may run ahead */
  bool has_conditions;
  bool touched;   /* in this instant */
  bool jumped;    /* a block has set a state */
  bool fault_due; /* the clock has reached the solver's failure */
} hd_watch;

typedef struct hd_analog {
  hd_ode ode;
  hd_watch *watches;
  size_t watch_count;
  uint32_t *to_look, *touched; /* islands */
  size_t to_look_count, touched_count;
  hdevs_range *state_ranges, *input_ranges, *output_ranges;
  double *levels_before;
} hd_analog;

static inline hdevs_run *hd_run_of(const hd_watch *watch) { return watch->island.ode->run; }

/* Every guard plan's spans lie in `cones`, which is never NULL. */
static inline const int32_t *hd_cone_items(const hd_watch *watch, hd_span span) {
  return hd_run_of(watch)->model->analog->cones.items + span.first;
}

/* In dependent mode conditions wait for an instant, and only equations are searched. */
static inline bool hd_guard_in_force(const hd_watch *watch, const hd_guard *guard) {
  return !isnan(*guard->level) &&
         (guard->in_equations || hd_run_of(watch)->def.mode == HDEVS_INDEPENDENT);
}

static inline bool hd_guard_holds(const hd_guard *guard, double value) {
  return hd_classify(guard->relation, value) == *guard->level && !isnan(value);
}

/* ---- guard.c: a guard on the present step. These must be called as trials. ---- */

double hd_guard_value_at(hd_watch *watch, const hd_guard *guard, double fraction, double time);

static inline double hd_guard_value(hd_watch *watch, const hd_guard *guard, double time) {
  double fraction = hd_island_fraction(&watch->island, time);
  if (guard->state < 0) return hd_guard_value_at(watch, guard, fraction, time);
  /* A state is finite, so this equals hd_difference unless the two numbers are opposite infinities.
   */
  return hd_island_state(&watch->island, guard->state, fraction) - *guard->right - guard->threshold;
}

/* Bounds on a state over the whole step, which need no expansion; slopes are times `scale`. */
static inline hdevs_range hd_enclose_over_step(const hd_island *island, int32_t state,
                                               double scale) {
  const double *term = island->step.coefficient + state;
  double start = *term, slope = island->step.degree > 0 ? *(term += island->size) : 0;
  double down = hd_min(0, slope), up = slope - down, slope_down = 0, slope_up = 0, order = 1;
  for (int k = 2; k <= island->step.degree; k++) {
    double part = *(term += island->size), below = hd_min(0, part), above = part - below;
    order++;
    down += below;
    up += above;
    slope_down += order * below;
    slope_up += order * above;
  }
  return (hdevs_range){start + down, start + up, (slope + slope_down) * scale,
                       (slope + slope_up) * scale};
}

hdevs_range hd_guard_enclose(hd_watch *watch, const hd_guard *guard, double from, double to);
/* An estimate from five values, in the place of an enclosure. */
hdevs_range hd_guard_sample(hd_watch *watch, const hd_guard *guard, const double time[2],
                            const double value[2], hd_rigour rigour);

/* ---- search.c ---- */

/* Sets the island's next time: the first crossing after `from` in its step, or how far it is clear.
 */
void hd_search(hd_watch *watch, double from);

/* ---- run_ahead.c ---- */

/* False if memory ran out. */
bool hd_plan_run_ahead(hdevs_model *model);
/* For an island that has `upstream`, when the clock is in its step and its search is done. */
void hd_run_ahead(hd_watch *watch);

/* ---- look.c ---- */

typedef enum hd_look_kind {
  HD_LOOK_AFTER_CHANGE,
  HD_LOOK_AT_CROSSING,
  HD_LOOK_AHEAD /* at a crossing, without firing anything */
} hd_look_kind;

/* Sets the levels and fires the conditions that have turned. Returns whether a condition fired, an
 * equation switched or a value failed. */
bool hd_look(hd_watch *watch, int32_t atom, double time, hd_look_kind kind);

/* Moves to the crossing that the search found, and looks there. Returns as hd_look. */
bool hd_cross(hd_watch *watch, hd_look_kind kind);

/* ---- zeno.c: each of these may fail the run ---- */

void hd_note_firing(hd_atom *atom, int condition, double time);
void hd_note_crossing(hd_watch *watch, hd_guard *guard, double time);
/* Just after a restart from a jump: sees to it that a bounce, however small, is not stepped over.
 */
void hd_check_bounces(hd_watch *watch, double first_step);

#endif
