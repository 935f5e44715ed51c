/* One instance of an exported FMU: all that the functions of both versions do. A call that returns
 * HD_FMI_ERROR has logged why, and leaves the unit in HD_UNIT_FAILED. */
#ifndef HDEVS_FMI_RUNTIME_UNIT_H
#define HDEVS_FMI_RUNTIME_UNIT_H

#include "fmi/export/variables.h"
#include "fmi/runtime/resources.h"
#include "fmi/standard.h"

/* The standard's states, as bits so that a call can name those in which it is allowed. */
typedef enum hd_unit_mode {
  HD_UNIT_INSTANTIATED = 1,
  HD_UNIT_INITIALIZING = 2,
  HD_UNIT_STEPPING = 4,
  HD_UNIT_IN_EVENT = 8,
  HD_UNIT_STOPPED = 16, /* by the model, and not yet terminated */
  HD_UNIT_TERMINATED = 32,
  HD_UNIT_FAILED = 64,
  HD_UNIT_ANY_MODE = 127
} hd_unit_mode;

/* A model built with the importer's parameters, and its run. Saved states share it. */
typedef struct hd_simulation {
  size_t users;
  hdevs_model *model;
  hdevs_run *run;
  bool logs_events;
  hdevs_handle *ports;    /* of the event inputs */
  hdevs_handle handles[]; /* by variable */
} hd_simulation;

/* What the unit keeps of one variable. */
typedef struct hd_unit_cell {
  double value;   /* as set or last sent out; for a result, its value before the present event */
  double applied; /* an input's value as the run has it; NaN if it must be given again */
  double slope;   /* of an analog input, over the next step */
  bool given;     /* the importer has set it */
} hd_unit_cell;

/* With the cells and the run's snapshot, this is the FMU's state. */
typedef struct hd_unit_progress {
  hd_unit_mode mode;
  double time, stop, tolerance; /* INFINITY and 0 where the importer gave none */
  hd_simulation *simulation;    /* NULL until it is needed, and again after a change of its start */
  bool before_event;            /* results read as they were before the event at `time` */
  size_t first_waiting;
  HD_ARRAY(double) waiting; /* events for event mode, each as its port, time and fields */
} hd_unit_progress;

typedef struct hd_unit_def {
  int version;
  const char *name, *token, *location;
  bool logging, event_mode, early_return;
  void *host;
  hd_fmi2_log_fn *log_2;
  hd_fmi3_log_fn *log_3;
} hd_unit_def;

typedef struct hd_unit {
  hd_unit_def def;
  char *name;
  bool logs[HD_LOG_CATEGORY_COUNT];
  hd_resources resources;
  hdevs_library *library;
  const hdevs_experiment *experiment;
  hd_export_variables variables;
  double *fields; /* room for one event */
  hd_unit_cell *cells;
  hd_unit_progress now;
  bool noticed; /* an output has had an event, a jump or a bend since this was last cleared */
  bool sampled; /* the cells have the results from before that */
  struct hd_unit_state *states;
} hd_unit;

/* The C library's. */
extern const hdevs_allocator hd_unit_heap;

/* ---- unit.c: its life, and its log ---- */

/* NULL, with the cause logged, on failure. */
hd_unit *hd_unit_create(const hd_unit_def *def);
void hd_unit_destroy(hd_unit *unit);
hd_fmi_status hd_unit_reset(hd_unit *unit);
hd_fmi_status hd_unit_set_logging(hd_unit *unit, bool on, size_t count,
                                  const char *const *categories);

void hd_unit_log(const hd_unit *unit, hd_log_category category, const char *format, ...)
    HDEVS_PRINTF(3, 4);
hd_fmi_status hd_unit_fail(hd_unit *unit, const char *format, ...) HDEVS_PRINTF(2, 3);
hd_fmi_status hd_unit_fail_with(hd_unit *unit, const hdevs_error *error);

/* Whether `function` may be called now; if not, the unit has failed. `unit` may be NULL. */
bool hd_unit_allows(hd_unit *unit, const char *function, unsigned modes);

/* For a function that the FMU's description does not offer. */
hd_fmi_status hd_unit_unsupported(hd_unit *unit, const char *function);

/* ---- simulation.c: the run behind it ---- */

/* Makes the simulation if there is none, gives it the inputs that were set, and lets the present
 * instant settle. */
hd_fmi_status hd_unit_settle(hd_unit *unit);

/* Gives up one use of a simulation, and sets the pointer to NULL. */
void hd_simulation_release(hd_simulation **simulation);

/* Shows waiting events in the variables of their ports: all, or the next one of each port. */
void hd_unit_show_all(hd_unit *unit);
bool hd_unit_show_next(hd_unit *unit);

/* ---- stepping.c: the modes, in the order in which they come ---- */

typedef struct hd_unit_outcome {
  bool event, terminate, early;
  double time; /* reached; after an update, that of the next time event or INFINITY */
} hd_unit_outcome;

hd_fmi_status hd_unit_set_up(hd_unit *unit, const char *function, bool has_tolerance,
                             double tolerance, double start, bool has_stop, double stop);
hd_fmi_status hd_unit_enter_initialization(hd_unit *unit, const char *function);
hd_fmi_status hd_unit_exit_initialization(hd_unit *unit, const char *function);
hd_fmi_status hd_unit_step(hd_unit *unit, const char *function, double time, double size,
                           hd_unit_outcome *outcome);
hd_fmi_status hd_unit_enter_event(hd_unit *unit, const char *function);
hd_fmi_status hd_unit_update(hd_unit *unit, const char *function, hd_unit_outcome *outcome);
hd_fmi_status hd_unit_leave_event(hd_unit *unit, const char *function);
hd_fmi_status hd_unit_terminate(hd_unit *unit, const char *function);

/* ---- values.c: `values` are doubles, int32_t or bools, as `type` says ---- */

hd_fmi_status hd_unit_get(hd_unit *unit, const char *function, hd_export_type type,
                          const uint32_t *references, size_t count, void *values);
hd_fmi_status hd_unit_set(hd_unit *unit, const char *function, hd_export_type type,
                          const uint32_t *references, size_t count, const void *values);
hd_fmi_status hd_unit_set_slopes(hd_unit *unit, const char *function, const uint32_t *references,
                                 size_t count, const int *orders, const double *values);

/* For a type of which the FMU has no variable. */
hd_fmi_status hd_unit_access_none(hd_unit *unit, const char *function, size_t count);

/* ---- states.c ---- */

hd_fmi_status hd_unit_save(hd_unit *unit, const char *function, void **state);
hd_fmi_status hd_unit_restore(hd_unit *unit, const char *function, void *state);
hd_fmi_status hd_unit_discard(hd_unit *unit, const char *function, void **state);

#endif
