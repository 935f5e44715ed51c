/* An FMU for the tests of the import, in both versions and with both interfaces. It is a bouncing
 * ball with a timer, and it fails any call that the standard does not allow in its state. */
#ifndef HDEVS_TESTS_RIG_H
#define HDEVS_TESTS_RIG_H

#include "fmi/standard.h"

#define RIG_EXPORT(type, name, ...)                                                                \
  __attribute__((visibility("default"))) type name(__VA_ARGS__);                                   \
  type name(__VA_ARGS__)

/* The value references. */
enum {
  TIME,
  H,
  DER_H,
  V,
  DER_V,
  G,
  E,
  PERIOD,
  MARK,
  FORCE,
  Y,
  ENERGY,
  OFFSET,
  MARKED,
  TOLERANCE, /* reals */
  LAST,
  FAULT,
  GEAR,
  TICKS,
  DOUBLED,
  EVENTS,
  ALIVE,
  LETTERS, /* integers */
  LABEL,
  SIZE,
  WEIGHTS,
  SCALED,
  POKE,
  POKES,
  BOUNCED,
  SPEED,
  VARIABLE_COUNT
};
enum { MOST_WEIGHTS = 4 };

/* The values of `fault`. All but the first two come at time 0.3. */
enum { NO_FAULT, NEVER_SETTLES, FAILS, IS_FATAL, DISCARDS, WARNS };

typedef enum rig_mode {
  INSTANTIATED = 1,
  CONFIGURING = 2,
  INITIALIZING = 4,
  IN_EVENT = 8,
  CONTINUOUS = 16,
  STEPPING = 32,
  TERMINATED = 64,
  FAILED = 128
} rig_mode;

typedef struct rig_state {
  rig_mode mode;
  double value[VARIABLE_COUNT], weights[MOST_WEIGHTS];
  double next_tick, earliest, completed, step_end;
  bool updated, set_since_step, wants_end;
} rig_state;

typedef struct rig {
  int version;
  bool cosimulation, event_mode;
  void *host;
  hd_fmi2_log_fn *log_2;
  hd_fmi3_log_fn *log_3;
  rig_state now;
} rig;

/* `folder` is that of the resources. NULL if they or the token are wrong. */
rig *rig_create(rig settings, const char *token, const char *folder);
void rig_free(rig *r);

hd_fmi_status rig_switch(rig *r, const char *call, unsigned from, rig_mode to);
hd_fmi_status rig_set_up(rig *r, double tolerance, double start);
hd_fmi_status rig_exit_initialization(rig *r);
hd_fmi_status rig_enter_event(rig *r);
hd_fmi_status rig_update(rig *r, bool *again);
hd_fmi_status rig_leave_event(rig *r, rig_mode to);
hd_fmi_status rig_complete(rig *r, bool *event);
hd_fmi_status rig_step(rig *r, double time, double size, bool *event);

hd_fmi_status rig_get(rig *r, uint32_t reference, double *values);
hd_fmi_status rig_set(rig *r, uint32_t reference, const double *values);
hd_fmi_status rig_set_time(rig *r, double time);
hd_fmi_status rig_set_states(rig *r, const double *states);
hd_fmi_status rig_get_vector(rig *r, uint32_t first, uint32_t second, double *values, size_t count);

hd_fmi_status rig_save(rig *r, void **state);
hd_fmi_status rig_restore(rig *r, const void *state);

#endif
