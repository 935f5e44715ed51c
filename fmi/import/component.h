/* An FMU as a component of a run: what Model Exchange and Co-Simulation share. */
#ifndef HDEVS_FMI_IMPORT_COMPONENT_H
#define HDEVS_FMI_IMPORT_COMPONENT_H

#include "fmi/import/instance.h"
#include "fmi/import/memo.h"

#include <hdevs/self.h>

typedef enum hd_fmu_stage {
  HD_FMU_INITIALIZING, /* from `initialize` to `start`: it answers for its outputs only */
  HD_FMU_RUNNING,      /* in continuous-time mode or step mode */
  HD_FMU_ENDED         /* it has asked to end the simulation, and is only read */
} hd_fmu_stage;

/* What the FMU has been told and has said so far. Snapshots copy it. */
typedef struct hd_fmu_record {
  hd_fmu_stage stage;
  double time;       /* the FMU's own */
  double next_event; /* its next time event, or INFINITY */
  double earliest;   /* Model Exchange: its time may not be set before this */
  double completed;  /* Model Exchange: the time of the last completed step */
  bool wants_event, wants_end;
  double point;     /* Co-Simulation: the last communication point */
  double numbers[]; /* the arrays of hd_fmu_component */
} hd_fmu_record;

/* self->data holds a pointer to it. */
typedef struct hd_fmu_component {
  const hd_fmu_layout *layout;
  hd_fmu_instance instance;
  hd_fmu_record *record;
  size_t record_bytes;
  double *sent;    /* the inputs that the FMU has */
  double *sampled; /* the inputs at the last communication point or event */
  double *states;  /* the states that the FMU has */
  double *domains; /* by event indicator: whether it was above 0 after the last event */
  double *firings; /* by condition; see hd_fmu_due */

  /* Values read from the FMU hold while their stamp is the present one. */
  uint64_t stamp, *stamps;
  double *values;
  double *indicators; /* as last read */
  hd_fmu_memo memo;
} hd_fmu_component;

static inline hd_fmu_component *hd_fmu_component_of(const hdevs_self *self) {
  return *(hd_fmu_component **)self->data;
}

/* Each adds the behavior, timers and conditions of its interface. */
void hd_fmu_add_exchange(hdevs_type *type, hd_fmu_layout *layout);
void hd_fmu_add_cosimulation(hdevs_type *type, hd_fmu_layout *layout);

/* The equations of a continuous output and a formula, and the block of an input clock. */
hdevs_equation_fn hd_fmu_exchange_output, hd_fmu_exchange_formula, hd_fmu_cosimulation_formula;
void hd_fmu_exchange_tick(hdevs_self *self, int port, const double *value);
void hd_fmu_cosimulation_tick(hdevs_self *self, int port, const double *value);

/* A behavior with `initialize`, `finalize` and the snapshots' callbacks filled in. */
hdevs_behavior_def hd_fmu_behavior(hd_fmu_layout *layout);

/* Fails the call with the instance's `why` unless `done`, which it returns. */
bool hd_fmu_report(hdevs_self *self, bool done);

/* A condition's number: it grows by one when the condition comes due, and hd_fmu_fire keeps it
 * there. So the condition can fire again without having been seen false in between. */
double hd_fmu_due(const hd_fmu_component *c, int condition, bool due);
bool hd_fmu_fire(hd_fmu_component *c, int condition, bool due);

/* Which inputs: those that may change at any time, or those that may change in events too. */
typedef enum hd_fmu_inputs { HD_FMU_CONTINUOUS_INPUTS, HD_FMU_ALL_INPUTS } hd_fmu_inputs;

/* Gives the FMU those that differ from what it has. */
bool hd_fmu_send_inputs(hd_fmu_component *c, const double *inputs, hd_fmu_inputs which);

/* Copies the component's inputs into `sampled`, and says whether they have changed since. */
void hd_fmu_sample(hdevs_self *self);
bool hd_fmu_sample_differs(const hdevs_self *self);

/* Whether a sampled input that changes only in events differs from what the FMU has. */
bool hd_fmu_discrete_input_waits(const hd_fmu_component *c);

/* One element of a variable as the FMU now has it. On failure it fails the call and gives NaN. */
double hd_fmu_read(hdevs_self *self, hd_fmu_element element);

/* Copies the outputs that are held between events into their vars. */
bool hd_fmu_hold_outputs(hdevs_self *self);

/* In event mode: sets the sampled inputs, ticks the input clock of `port` unless that is -1, and
 * iterates until the FMU is at rest. Output clocks become events. */
bool hd_fmu_iterate(hdevs_self *self, int port);

/* Ends the run at the FMU's request. */
void hd_fmu_end(hdevs_self *self);

/* Whether two times differ by rounding only. */
bool hd_fmu_same_time(double a, double b);

#endif
