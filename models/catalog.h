/* How a ready-made model is described, and the short forms that its members are added with. */
#ifndef HDEVS_MODELS_CATALOG_H
#define HDEVS_MODELS_CATALOG_H

#include <hdevs/builder.h>
#include <hdevs/self.h>
#include <math.h>

/* The values that a parameter takes. */
typedef enum hd_domain {
  HD_FINITE,
  HD_ANY, /* infinite too */
  HD_POSITIVE,
  HD_POSITIVE_OR_INF,
  HD_NOT_NEGATIVE,
  HD_NOT_NEGATIVE_OR_INF,
  HD_FRACTION,
  HD_FLAG,
  HD_COUNT_OR_INF,
  HD_SIZE, /* a whole number of members, so it is structural */
  HD_NUMBERS,
  HD_WORDS
} hd_domain;

/* A default of NaN is worked out by the model's `check`. */
typedef struct hd_stock_param {
  const char *name;
  hd_domain domain;
  hdevs_value value;
  const char *doc;
} hd_stock_param;

#define HD_COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define HD_NUMBER(x)                                                                               \
  { .number = (x) }
#define HD_TEXT(words)                                                                             \
  { .text = (words) }
#define HD_LIST(...)                                                                               \
  { .list = (const double[]){__VA_ARGS__}, .count = HD_COUNT_OF(((double[]){__VA_ARGS__})) }
#define HD_EMPTY_LIST                                                                              \
  {                                                                                                \
    .list = (const double[1]) { 0 }                                                                \
  }
#define HD_PARAMS(...) ((const hd_stock_param[]){__VA_ARGS__, {.name = NULL}})
#define HD_READS(...) ((const hdevs_slot[]){__VA_ARGS__, 0})

typedef struct hd_stock_model {
  const char *name, *doc;
  hdevs_kind kind;
  const hd_stock_param *params;
  hdevs_behavior_def behavior; /* its size is filled in */
  void (*members)(hdevs_type *type);
  /* Called once each parameter is within its domain. */
  void (*check)(hdevs_builder *builder, double *param);
  /* Returns what the copy's callbacks find in self->user. */
  void *(*specialize)(hdevs_type *copy);
} hd_stock_model;

extern const hd_stock_model hd_hold, hd_threshold, hd_sampler, hd_relay, hd_regions;
extern const hd_stock_model hd_ramp, hd_sine_burst, hd_pwm;
extern const hd_stock_model hd_sum, hd_gain, hd_transfer_function, hd_state_space;
extern const hd_stock_model hd_integrator, hd_lag, hd_pid, hd_rc, hd_rlc;
extern const hd_stock_model hd_lookup, hd_time_series;
extern const hd_stock_model hd_clock, hd_generator, hd_processor, hd_delay;
extern const hd_stock_model hd_waiting_line, hd_router, hd_counter, hd_transducer;
extern const hd_stock_model hd_point_mass, hd_navigation, hd_radar, hd_fuze, hd_damage;

/* The most elements in one array of ports or states. */
enum { HD_STOCK_MAX_SIZE = 1000000 };

typedef void hd_receive_fn(hdevs_self *self, int port, const double *value);

/* A `count` of 0 is a single member. */
void hd_stock_state(hdevs_type *type, const char *name, const char *doc);
void hd_stock_var(hdevs_type *type, const char *name, const char *doc);
void hd_stock_hidden_vars(hdevs_type *type, int count);
void hd_stock_formula(hdevs_type *type, const char *name, hdevs_equation_fn *value,
                      const char *doc);
void hd_stock_input(hdevs_type *type, const char *name, int count, const char *doc);
void hd_stock_optional_input(hdevs_type *type, const char *name, int count, const char *doc);
void hd_stock_slot_output(hdevs_type *type, const char *name, hdevs_slot source, const char *doc);
void hd_stock_output(hdevs_type *type, const char *name, hdevs_equation_fn *value,
                     hdevs_enclose_fn *enclose, const hdevs_slot *reads, const char *doc);
void hd_stock_event_in(hdevs_type *type, const char *name, hd_receive_fn *receive, const char *doc);
void hd_stock_event_out(hdevs_type *type, const char *name, int count, const char *doc);
void hd_stock_timer(hdevs_type *type, const char *name, hdevs_block_fn *fire);

/* Refusals, which name the model: from `check`, and from `specialize` (which gets NULL back). */
void hd_stock_refuse(hdevs_builder *builder, const hd_stock_model *model, const char *format, ...)
    HDEVS_PRINTF(3, 4);
void *hd_stock_refuse_copy(hdevs_type *copy, const char *format, ...) HDEVS_PRINTF(2, 3);

/* The position of a text parameter's value among `choices`, which end with NULL; else -1, with the
 * copy refused. */
int hd_stock_choice(hdevs_type *copy, int param, const char *const *choices);

/* Whether an event's value is finite. If not, the run fails. */
bool hd_stock_finite_event(hdevs_self *self, const char *port, double value);

#endif
