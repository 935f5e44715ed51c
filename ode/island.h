/* An island during a run: its equations, its solver and the step it is on.
 *
 * The step's polynomial is the truth about the states. The atoms' own numbers are working space,
 * filled by a sync or by the solver's trials, except while the island is *detached*: then a block
 * has changed them, and the solver is yet to restart from them. */
#ifndef HDEVS_ODE_ISLAND_H
#define HDEVS_ODE_ISLAND_H

#include "core/run.h"
#include "ode/stepper.h"

/* An atom with states. */
typedef struct hd_mover {
  hdevs_self *self;
  void (*derivatives)(hdevs_self *self, double *rate);
  int32_t offset, count;
} hd_mover;

typedef struct hd_output_op {
  hdevs_self *self;
  hdevs_equation_fn *value;
  const double *source; /* in place of `value` */
  double *published;
  double *const *targets;
  int32_t index, target_count;
  int32_t state; /* the state of the island that it passes on, or -1 */
  bool in_rates;
} hd_output_op;

/* An input that a derivative depends on, and that is simply a state. */
typedef struct hd_state_copy {
  double *input;
  size_t state;
} hd_state_copy;

/* What the islands of a run share. */
typedef struct hd_ode {
  hdevs_run *run;
  hd_arena arena;
  hd_solvers *solvers;
  hdevs_run_def solver_def;    /* what `solvers` was made for */
  double **targets;            /* of model->feeds */
  double *state, *rate, *work; /* for the largest island; `work` is three times as long */
} hd_ode;

typedef struct hd_kept_step {
  hd_step step;
  bool bridge;
} hd_kept_step;

/* What few islands need. */
typedef struct hd_island_extras {
  hd_fault look_fault, step_fault;
  double fault_time;
  double *bridge;
  HD_ARRAY(hd_kept_step) kept; /* steps taken to foresee an event */
  size_t next_kept, kept_bytes;
} hd_island_extras;

typedef struct hd_island {
  hd_ode *ode;
  hd_stepper *stepper;
  hd_mover *movers;
  hd_output_op *outputs;
  /* What the rates need first: these copies, then these outputs. */
  hd_state_copy *copies;
  const hd_output_op **computed;
  int32_t copy_count, computed_count;
  int32_t size, mover_count, output_count, id;
  hd_step step;
  double origin;  /* the model time of the last restart */
  double inverse; /* of the step's length */
  double end;     /* of the step, in model time */
  double floor;   /* it is never read before this time */
  double synced;  /* the time that the atoms hold, or NaN */
  double arc;     /* after a bounce too small for the tolerances: the time to its top, or 0 */
  bool detached, outputs_stale;
  bool forced;     /* its rates depend on the time itself */
  bool lone_state; /* it has one, whose rate needs no output */
  bool on_bridge;  /* the solver has failed, and the step is a short straight line beyond that */
  bool has_equation_guards, has_step_callbacks, warned_of_stiffness;
  const hd_pattern *pattern;
  double **slots; /* where each state is in its atom */
  hd_island_extras *extras;
  uint32_t steps;  /* since the restart */
  uint32_t crawls; /* samples in a row in which the step got nowhere */
  double crawling_since;
  /* Steps between the clock and the present one: begin, end, degree and coefficients of each. */
  double *past;
  uint32_t past_length, past_room;
} hd_island;

#define HD_FOR_MEMBERS(atom, island)                                                               \
  for (const int32_t *member_ = hd_first_member(island),                                           \
                     *last_ = member_ + hd_member_count(island);                                   \
       member_ < last_; member_++)                                                                 \
    for (hd_atom *atom = (island)->ode->run->atoms[*member_]; atom; (atom) = NULL)

static inline const int32_t *hd_first_member(const hd_island *island) {
  const hdevs_model *model = island->ode->run->model;
  return model->island_members + model->islands[island->id].members.first;
}

static inline uint32_t hd_member_count(const hd_island *island) {
  return island->ode->run->model->islands[island->id].members.count;
}

/* Where a time is in the step, from 0 to 1. */
static inline double hd_island_fraction(const hd_island *island, double time) {
  return hd_min(hd_max(0, ((time - island->origin) - island->step.begin) * island->inverse), 1);
}

static inline double hd_island_state(const hd_island *island, int32_t index, double fraction) {
  const double *coefficient = island->step.coefficient + index;
  size_t size = (size_t)island->size;
  double value = coefficient[(size_t)island->step.degree * size];
  for (size_t k = (size_t)island->step.degree; k-- > 0;)
    value = value * fraction + coefficient[k * size];
  return value;
}

/* Works an output out and passes it on. Returns false, with NaN passed on, if it failed. */
static inline bool hd_output_run(const hd_output_op *op, double time) {
  op->self->time = time;
  double value = op->source ? *op->source : op->value(op->self, op->index);
  bool failed = op->self->failed;
  if (HD_UNLIKELY(failed)) {
    op->self->failed = false;
    value = NAN;
  }
  *op->published = value;
  for (int32_t i = 0; i < op->target_count; i++) *op->targets[i] = value;
  return !failed;
}

/* ---- island.c. Those that give a bool give false if memory ran out. ---- */

bool hd_ode_create(hd_ode *ode, hdevs_run *run);
void hd_ode_destroy(hd_ode *ode);
bool hd_island_create(hd_island *island, hd_ode *ode, int32_t id, const hd_pattern *pattern);
void hd_island_destroy(hd_island *island);
void hd_island_reset(hd_island *island, bool drop_solver);

/* NULL, with the run failed, if memory ran out. */
hd_island_extras *hd_island_extras_of(hd_island *island);

void hd_island_set_level_mode(const hd_island *island, hdevs_level_mode mode);
/* False if one of them failed; the cause is in run->fault. */
bool hd_island_run_outputs(const hd_island *island, double time);
void hd_island_sync(hd_island *island, double time);
/* The hd_problem's function; `time` counts from the origin. A cause of failure is in run->fault. */
bool hd_island_rates(void *island, double time, const double *state, double *rate);
/* Notes a fault about one state, as "`before` NAME `after`". */
void hd_island_blame(const hd_island *island, hd_fault *fault, hdevs_status status, int32_t state,
                     const char *before, const char *after);

/* ---- island_steps.c ---- */

/* Restarts from the atoms' states, which stay in ode->state with their rates in ode->rate. Returns
 * the length of the solver's first try, or NaN with the run failed. A step must follow. */
double hd_island_restart(hd_island *island, double time);

/* Goes on to the next step. With `keep`, the steps so far stay valid and can be gone through again.
 */
void hd_island_next_step(hd_island *island, bool keep);
void hd_island_use_step(hd_island *island, hd_step step);
bool hd_island_keep_present_step(hd_island *island);
/* Adds the present step to `past`. False if there is no room. */
bool hd_island_remember_step(hd_island *island);
void hd_island_drop_kept_steps(hd_island *island);

/* Tells the atoms that ask for it that the clock has passed the end of the step. */
void hd_island_pass_step(hd_island *island);

#endif
