/* A run holds all that changes as a model is simulated. One thread at a time may use it.
 *
 * HDEVS_ERROR_USAGE and HDEVS_CANCELLED leave a run usable. After any other failure of a call that
 * moves it, it can be read, reset or restored. From a callback, a run can be read and failed; all
 * else is refused. */
#ifndef HDEVS_RUN_H
#define HDEVS_RUN_H

#include <hdevs/model.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum hdevs_mode {
  HDEVS_INDEPENDENT, /* conditions fire at the crossing itself */
  HDEVS_DEPENDENT    /* they are looked at only in the instants of the discrete side */
} hdevs_mode;

typedef enum hdevs_ties { HDEVS_TIES_SELECT, HDEVS_TIES_PARALLEL } hdevs_ties;

typedef enum hdevs_solver {
  HDEVS_SOLVER_CVODE, /* Adams or BDF, as the stiffness demands */
  HDEVS_SOLVER_ADAMS,
  HDEVS_SOLVER_BDF,
  HDEVS_SOLVER_RK /* explicit Runge-Kutta: for models that restart often and are not stiff */
} hdevs_solver;

/* The event list. All give the same results. */
typedef enum hdevs_queue {
  HDEVS_QUEUE_AUTO,
  HDEVS_QUEUE_HEAP,
  HDEVS_QUEUE_CALENDAR,
  HDEVS_QUEUE_MLIST,
  HDEVS_QUEUE_DSMLIST
} hdevs_queue;

/* An event at `port`; `value` holds its fields or payload, during the call only. */
typedef void hdevs_event_fn(hdevs_run *run, double time, hdevs_handle port, const double *value,
                            void *user);

/* What a run reports as it goes. Observing never changes the run. */
typedef struct hdevs_observer_def {
  size_t size;
  void *user;
  hdevs_event_fn *on_event;  /* each event that an atomic model sends, connected or not */
  hdevs_event_fn *on_output; /* each event that leaves the top model */
  /* A component has entered a phase (its first one, too); `phase` is that member's handle. */
  void (*on_phase)(hdevs_run *run, double time, hdevs_handle phase, void *user);

  /* Rows of the recorded values: at the start, at each multiple of `every`, before and after each
   * instant or discontinuity that changes a recorded value or its equations, and at the end. */
  void (*on_sample)(hdevs_run *run, double time, const double *values, void *user);
  const hdevs_handle *record; /* copied */
  size_t record_count;
  double every;   /* model time; 0 or INFINITY: a row for each solver step */
  bool grid_only; /* leaves out the rows around instants */

  /* Called every few thousand steps. Returning false makes the advance return HDEVS_CANCELLED. */
  bool (*on_progress)(hdevs_run *run, double time, void *user);
} hdevs_observer_def;

typedef struct hdevs_run_def {
  size_t size;
  double start; /* the time of the first instant */
  double until; /* the run finishes there; default: never */
  hdevs_mode mode;
  double tick; /* dependent mode: each multiple is an instant; default: none */
  hdevs_ties ties;
  hdevs_solver solver;
  double rtol, atol; /* default: 1e-6 and 1e-8 */
  double max_step;   /* the longest solver step; default: where the rates read the time, a hundredth
                        of the run; otherwise no bound */
  hdevs_queue queue;
  uint64_t seed;                 /* 0 is a seed like any other; model files default to 1 */
  uint64_t replication;          /* default: 1 */
  const hdevs_setting *settings; /* on top of the model's own; they must keep its structure */
  size_t setting_count;
  double realtime; /* model time per second of the monotonic clock; default: no pacing */
} hdevs_run_def;

/* Makes a run with its initial values set; `def` may be NULL. The first instant happens in the
 * first call that moves the run, so observers and inputs can be set before it. `*run` is set also
 * on failure, to hold the error, and is NULL only if memory ran out. The caller destroys it. */
HDEVS_API hdevs_status hdevs_run_create(const hdevs_model *model, const hdevs_run_def *def,
                                        hdevs_run **run);

/* Frees a run and its snapshots. NULL is ignored, and so is a call from the run's own callback. */
HDEVS_API void hdevs_run_destroy(hdevs_run *run);

/* The run's latest failure. For NULL it reports a lack of memory. */
HDEVS_API const hdevs_error *hdevs_run_error(const hdevs_run *run);

/* The model that a run was made from. */
HDEVS_API const hdevs_model *hdevs_run_model(const hdevs_run *run);

/* Adds an observer, which stays until the run is destroyed. */
HDEVS_API hdevs_status hdevs_run_observe(hdevs_run *run, const hdevs_observer_def *def);

/* ---- Moving the clock ---- */

/* Runs all that is due up to and at `time`, or `until` if that is sooner. However a stretch is cut
 * into calls, the results are the same. A run that has ended stays as it is, with HDEVS_OK. */
HDEVS_API hdevs_status hdevs_run_advance(hdevs_run *run, double time);

/* The same, but returns after the first instant in which a component takes a step, an input
 * arrives, a tick falls or an equation switches. `*found`, if given, says whether there was one. */
HDEVS_API hdevs_status hdevs_run_advance_to_event(hdevs_run *run, double limit, bool *found);

/* The time at which hdevs_run_advance_to_event would find its event, crossings included, or
 * INFINITY if there is none up to `limit`. The clock stays and the results do not change, but the
 * first instant is run if it has not been. It keeps the solver's steps up to that time; if an input
 * then comes sooner, what the solver learnt from them can move later results within the tolerances.
 */
HDEVS_API hdevs_status hdevs_run_next_event_time(hdevs_run *run, double limit, double *time);

/* Ends the run at its present time, and gives the observers their last row. Reaching `until`, a
 * stop and a failure do this by themselves. */
HDEVS_API hdevs_status hdevs_run_finish(hdevs_run *run);

/* Fails the run with the host's own message, from a callback or between calls. */
HDEVS_API void hdevs_run_fail(hdevs_run *run, hdevs_status status, const char *format, ...)
    HDEVS_PRINTF(3, 4);

/* ---- Inputs, at a `time` not before the run's. They take effect when the run is next advanced
 * to that time, in the order given, before the components that are due then; under Parallel DEVS,
 * events arrive with those of the first round. Analog inputs set for the start, before the first
 * instant, are there from the outset. ---- */

/* Sends an event into a top-level port. `value` holds `bytes` of fields or payload; it is copied.
 */
HDEVS_API hdevs_status hdevs_run_inject(hdevs_run *run, hdevs_handle port, double time,
                                        const void *value, size_t bytes);

/* From `time` on, a top-level analog input is value + slope * (t - time). */
HDEVS_API hdevs_status hdevs_run_set_input(hdevs_run *run, hdevs_handle port, double time,
                                           double value, double slope);

/* ---- Reading ---- */

typedef enum hdevs_run_state {
  HDEVS_RUNNING,
  HDEVS_FINISHED, /* at `until`, or with nothing left to happen */
  HDEVS_STOPPED,  /* by a component */
  HDEVS_FAILED
} hdevs_run_state;
HDEVS_API hdevs_run_state hdevs_run_state_of(const hdevs_run *run);

/* The run's time; NaN for NULL. */
HDEVS_API double hdevs_run_time(const hdevs_run *run);

/* The present value of a param, state, var, formula, analog port or phase, or a queue's size. */
HDEVS_API hdevs_status hdevs_run_read(hdevs_run *run, hdevs_handle handle, double *value);

/* The work done since the last reset. */
typedef struct hdevs_counts {
  uint64_t events;     /* sent by atomic models */
  uint64_t steps;      /* taken by components: internal transitions */
  uint64_t deliveries; /* events received by atomic models */
  uint64_t instants;
  uint64_t crossings; /* located changes of region */
  uint64_t solver_steps, restarts, evaluations, jacobians;
  uint64_t stiff_steps; /* solver steps taken by BDF */
  uint64_t overruns;    /* times a paced run was more than a millisecond late */
} hdevs_counts;
/* The run owns the result, and keeps it up to date. NULL for NULL. */
HDEVS_API const hdevs_counts *hdevs_run_counts(const hdevs_run *run);

/* ---- Starting again ---- */

/* Goes back to the start, with the same definition (NULL) or a new one. Handles and observers stay;
 * snapshots are freed. HDEVS_ERROR_STRUCTURE means that these values need a model of their own. */
HDEVS_API hdevs_status hdevs_run_reset(hdevs_run *run, const hdevs_run_def *def);

typedef struct hdevs_snapshot hdevs_snapshot;

/* Copies the whole state of a run, without changing it. The run owns the snapshot. */
HDEVS_API hdevs_status hdevs_run_snapshot(hdevs_run *run, hdevs_snapshot **snapshot);

/* Goes back to one of the run's snapshots, any number of times. The solvers restart there, so
 * restores agree with each other bit for bit, and with an unbroken run within tolerance. */
HDEVS_API hdevs_status hdevs_run_restore(hdevs_run *run, const hdevs_snapshot *snapshot);

/* Frees a snapshot before its run does. */
HDEVS_API hdevs_status hdevs_run_discard(hdevs_run *run, hdevs_snapshot *snapshot);

#ifdef __cplusplus
}
#endif
#endif
