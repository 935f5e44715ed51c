/* What a component sees and can do inside its callbacks. A wrong index, a negative delay or a
 * value that is not a number fails the run; the call then has no effect. */
#ifndef HDEVS_SELF_H
#define HDEVS_SELF_H

#include <hdevs/run.h>

#ifdef __cplusplus
extern "C" {
#endif

/* How hdevs_level answers at present. */
typedef enum hdevs_level_mode {
  HDEVS_LEVELS_HELD, /* with self->level, ignoring the value, which need not be worked out */
  HDEVS_LEVELS_LIVE, /* from the value */
  HDEVS_LEVELS_LOOK  /* from the value; the guard is then in force, held at that level */
} hdevs_level_mode;

/* The engine owns this struct. Its fields are read-only; a block may write through `state`, `var`
 * and `data`. Params, states, inputs, vars, scratch and levels follow one another in one array. */
struct hdevs_self {
  double time;
  const double *param;
  double *state;
  double *input; /* the analog inputs; only `initialize` writes them, to set their defaults */
  double *var;
  double *scratch;
  const double *level; /* by guard; NaN for one that is not in force */
  void *data;          /* `data_bytes` of the component's own, aligned to 8 bytes */
  void *user;          /* from the type's behavior */
  int phase;
  uint8_t level_mode; /* an hdevs_level_mode */
  bool failed;        /* this call has failed, and should return */
};

/* Sends one number, or as many fields or bytes as the port has; they are copied. */
HDEVS_API void hdevs_emit(hdevs_self *self, int port, double value);
HDEVS_API void hdevs_emit_event(hdevs_self *self, int port, const void *value);

/* The same, `delay` later. Nothing cancels it. */
HDEVS_API void hdevs_emit_after(hdevs_self *self, int port, const void *value, double delay);

/* Arms a timer `delay` from now, in place of any earlier setting. INFINITY cancels it. */
HDEVS_API void hdevs_set_timer(hdevs_self *self, int timer, double delay);

/* Has the type's `message` block run `delay` later with a copy of `count` numbers, as a step of
 * its own. Messages come after the due timers, in the order posted; hdevs_post_first is due at
 * once, ahead of all other messages. */
HDEVS_API void hdevs_post(hdevs_self *self, int tag, const double *values, int count, double delay);
HDEVS_API void hdevs_post_first(hdevs_self *self, int tag, const double *values, int count);

/* Leaves the current phase, cancelling its timers and conditions, and enters `phase`. */
HDEVS_API void hdevs_goto(hdevs_self *self, int phase);

/* Ends the run once this instant has settled. */
HDEVS_API void hdevs_stop(hdevs_self *self);

/* Says that the equations changed through something the engine cannot see, such as a queue. */
HDEVS_API void hdevs_equations_changed(hdevs_self *self);

/* The time since the component last ran a block, and to its nearest timer (or INFINITY). */
HDEVS_API double hdevs_elapsed(const hdevs_self *self);
HDEVS_API double hdevs_remaining(const hdevs_self *self);

/* The level of a guard whose function now has `value`. Equations and tests use it in place of a
 * comparison, so that the solver sees a smooth function up to the located change. */
HDEVS_API double hdevs_level(hdevs_self *self, int guard, double value);

/* Queues. `position` counts from 0 at the front. Reading what is not there fails the run. */
HDEVS_API void hdevs_queue_push(hdevs_self *self, int queue, double value);
HDEVS_API double hdevs_queue_pop(hdevs_self *self, int queue);
HDEVS_API double hdevs_queue_at(hdevs_self *self, int queue, size_t position);
HDEVS_API size_t hdevs_queue_size(hdevs_self *self, int queue);

/* The component's own random stream, for blocks and `initialize`. */
HDEVS_API hdevs_random *hdevs_stream(hdevs_self *self);

/* The component's type, as specialized. */
HDEVS_API const hdevs_type *hdevs_self_type(const hdevs_self *self);

/* The run's definition with its defaults filled in, and without `settings`. The run owns it. */
HDEVS_API const hdevs_run_def *hdevs_self_settings(const hdevs_self *self);

/* Fails the run; the engine adds the component, time and seed. In an equation it counts only if
 * the clock gets there. `place` may be NULL. */
HDEVS_API void hdevs_fail(hdevs_self *self, hdevs_status status, const hdevs_place *place,
                          const char *format, ...) HDEVS_PRINTF(4, 5);

/* Sends a warning to the log, with the component and time. */
HDEVS_API void hdevs_warn(hdevs_self *self, const char *format, ...) HDEVS_PRINTF(2, 3);

/* Lets the host see progress during a long block. If the host cancels, the run fails. */
HDEVS_API void hdevs_poll(hdevs_self *self);

/* ---- Random draws ---- */

typedef enum hdevs_distribution {
  HDEVS_UNIFORM,     /* a, b */
  HDEVS_EXPONENTIAL, /* mean */
  HDEVS_NORMAL,      /* mean, deviation */
  HDEVS_LOGNORMAL,   /* mu, sigma */
  HDEVS_TRIANGULAR,  /* a, mode, b */
  HDEVS_GAMMA,       /* shape, scale */
  HDEVS_WEIBULL,     /* shape, scale */
  HDEVS_PARETO,      /* shape, scale */
  HDEVS_POISSON,     /* mean */
  HDEVS_BERNOULLI    /* p */
} hdevs_distribution;

/* One draw; unused arguments are ignored. NaN if an argument is outside its range. */
HDEVS_API double hdevs_draw(hdevs_random *stream, hdevs_distribution distribution, double first,
                            double second, double third);

#ifdef __cplusplus
}
#endif
#endif
