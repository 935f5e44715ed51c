/* A run from the inside. */
#ifndef HDEVS_CORE_RUN_H
#define HDEVS_CORE_RUN_H

#include "core/analog.h"
#include "core/due_set.h"
#include "core/event_list.h"
#include "core/model.h"

/* An event sent in this step or round, and not yet delivered. */
typedef struct hd_sent {
  int32_t atom; /* or HD_OUTSIDE, from the host */
  int32_t port;
  double carry;
  size_t size; /* of this whole entry */
  double value[];
} hd_sent;

/* A failure met in an equation, which counts only if the clock gets there. */
typedef struct hd_fault {
  hdevs_status status;
  int32_t atom;
  const hdevs_place *place;
  hd_text message;
} hd_fault;

typedef struct hd_observer {
  struct hd_observer *next, *next_for_events;
  hdevs_observer_def def;
  double *before, *now; /* rows */
  double next_multiple;
  double last_row;
  uint64_t row_instant; /* how many instants had begun by then */
} hd_observer;

/* An event in a classic model's bag, under Parallel DEVS. */
typedef struct hd_bagged {
  uint32_t atom, order;
  hdevs_event event; /* its value is NULL in the entry that says the atom is imminent */
  double carry;
} hd_bagged;

typedef HD_ARRAY(uint32_t) hd_ids;

/* What an instant in progress has come to. */
typedef struct hd_instant {
  bool open, first;
  bool discrete;         /* the discrete side is in it, and not only islands */
  bool eventful;         /* hdevs_run_advance_to_event stops at it */
  bool looked;           /* at all conditions, as dependent mode does once */
  bool captured;         /* the observers hold the rows from before it */
  bool changed_equation; /* of a watched island */
  uint32_t crept;        /* positive delays too short to leave it */
} hd_instant;

struct hdevs_run {
  double time;
  double horizon;  /* the last time that belongs to this instant */
  double carry;    /* how far the exact time of the present step lies from `time` */
  hd_atom *active; /* whose block is running */
  bool direct;     /* what it emits is sent in this step */
  bool looks_pending;
  bool trial; /* failures are only noted in `fault` */
  bool parallel;
  hd_observer *event_observers;
  bool reports_phases, samples, samples_steps;
  hdevs_run_state state;
  uint32_t stamp; /* of this instant */
  int32_t until_poll;
  hd_atom **atoms;
  const hd_route *routes;
  hd_due_set due;
  hd_event_list *list; /* atoms, then islands, then these two: */
  uint32_t first_island_entry, tick_entry, input_entry;
  HD_ARRAY(char) outbox;
  hd_record_pool records;
  hdevs_counts counts;
  hd_instant instant;

  const hdevs_model *model;
  const hdevs_allocator *allocator;
  hdevs_run_def def;
  double until; /* INFINITY if there is none */
  bool started, stopping, concluded;
  bool restored; /* the islands are yet to restart */
  bool busy;     /* inside a call from the host */
  bool polling;  /* inside hdevs_poll, in the middle of a block */
  bool paused;   /* the host has cancelled this call */
  bool ready;    /* it was made or reset without failure */
  hd_failure failure;
  hd_fault fault;

  char *memory; /* of all atoms */
  const double *params;
  hd_numbers own_params, spare_params;
  char *shadow; /* the active atom's values from before its block */
  int shadow_phase;
  bool equations_changed;
  struct hd_analog *analog;

  hd_agenda inputs;
  hd_record *arrived_inputs;
  double creeping_since;
  uint32_t creeps;
  hd_ids arrivals, round;
  HD_ARRAY(int) imminent;
  HD_ARRAY(hd_bagged) bags;
  HD_ARRAY(hdevs_event) bag;
  hd_observer *observers;
  double next_row; /* the earliest multiple that an observer waits for */
  struct hdevs_snapshot *snapshots;

  bool anchored; /* pacing counts from: */
  double anchor_clock;
  double anchor_time, paced_time;
};

static inline bool hd_running(const hdevs_run *run) { return run->state == HDEVS_RUNNING; }

static inline bool hd_is_island(const hdevs_run *run, uint32_t entry) {
  return entry >= run->first_island_entry && entry < run->tick_entry;
}

/* ---- errors.c ---- */

/* Fails the run with a fault; the first failure stays. */
void hd_commit_fault(hdevs_run *run, const hd_fault *fault);
void hd_note_fault(hd_fault *fault, hdevs_status status, int32_t atom, const hdevs_place *place,
                   const char *format, ...) HDEVS_PRINTF(5, 6);
void hd_copy_fault(hd_fault *copy, const hd_fault *fault);
/* `atom` may be HD_OUTSIDE. */
void hd_fail(hdevs_run *run, hdevs_status status, int32_t atom, const hdevs_place *place,
             const char *format, ...) HDEVS_PRINTF(5, 6);
void hd_fail_no_memory(hdevs_run *run);
void hd_fail_loop(hdevs_run *run, const hd_atom *atom);
/* Sets the error without failing the run. */
hdevs_status hd_refuse(hdevs_run *run, hdevs_status status, const char *format, ...)
    HDEVS_PRINTF(3, 4);
/* Whether the host may make the call `name` now. */
hdevs_status hd_check_call(hdevs_run *run, const char *name);

/* ---- block.c: what goes with the blocks of special atoms ---- */

void hd_prepare_block(hdevs_run *run, hd_atom *atom);
void hd_finish_block(hdevs_run *run, hd_atom *atom);
void hd_publish_held_outputs(hdevs_run *run, hd_atom *atom, bool at_start);
void hd_mark_special(hd_atom *atom);

static HD_INLINE void hd_reschedule(hdevs_run *run, hd_atom *atom) {
  double next = hd_nearest_timer(atom);
  if (HD_UNLIKELY(atom->mailbox))
    next =
        atom->mailbox->messages ? -INFINITY : hd_min(next, hd_agenda_time(&atom->mailbox->agenda));
  if (next <= run->horizon || atom->waiting || atom->fired) {
    if (!atom->due) hd_due_add(&run->due, atom->id);
    atom->due = true;
    return;
  }
  if (atom->due) hd_due_remove(&run->due, atom->id);
  atom->due = false;
  if (next != atom->scheduled) hd_event_list_set(run->list, atom->id, atom->scheduled = next);
}

static inline void hd_begin_block(hdevs_run *run, hd_atom *atom) {
  if (atom->special) hd_prepare_block(run, atom);
  run->active = atom;
  atom->self.time = run->time;
}

static HD_INLINE void hd_end_block(hdevs_run *run, hd_atom *atom) {
  atom->last_block = run->time;
  if (atom->special) hd_finish_block(run, atom);
  run->active = NULL;
  hd_reschedule(run, atom);
}

/* ---- step.c, select.c and bags.c: one instant ---- */

/* Takes steps until nothing is due, the run fails or the host cancels. */
void hd_settle(hdevs_run *run);
/* The first round of an instant in which only this atom is due; it need not be in the due set. */
void hd_step_alone(hdevs_run *run, hd_atom *atom);
void hd_grow_outbox(hdevs_run *run, size_t size);

static inline void hd_send(hdevs_run *run, int32_t atom, int32_t port, const void *value,
                           size_t bytes) {
  size_t size = sizeof(hd_sent) + ((bytes + 7) & ~(size_t)7);
  if (HD_UNLIKELY(run->outbox.count + size > run->outbox.capacity)) {
    hd_grow_outbox(run, size);
    if (!hd_running(run)) return;
  }
  hd_sent *sent = (hd_sent *)(run->outbox.items + run->outbox.count);
  run->outbox.count += size;
  *sent = (hd_sent){atom, port, run->carry, size};
  memcpy(sent->value, value, bytes);
}

/* Applies the Select functions of the coupled models around the first due atom. */
uint32_t hd_apply_select_functions(hdevs_run *run, uint32_t first);

/* A NULL `value` says that the atom is imminent. */
void hd_put_in_bag(hdevs_run *run, const hd_atom *atom, int port, const double *value);
void hd_empty_bags(hdevs_run *run);

/* ---- inputs.c ---- */

/* Moves the inputs of this instant to run->arrived_inputs. */
void hd_receive_inputs(hdevs_run *run);
/* Applies an analog input, or puts an event into the outbox. */
void hd_apply_input(hdevs_run *run, hd_record *input);

/* ---- observers.c ---- */

void hd_report_output(hdevs_run *run, int32_t port, const double *value);
void hd_report_phase(hdevs_run *run, hd_atom *atom);
/* The rows before and after an instant. Formulas are read at `formula_time`. */
void hd_capture_rows(hdevs_run *run, double formula_time);
void hd_report_instant(hdevs_run *run);
/* The rows at the multiples before the instant that `time` is in, or with `inclusive` up to it. */
void hd_report_multiples(hdevs_run *run, double time, bool inclusive);
void hd_report_solver_step(hdevs_run *run);
void hd_report_end(hdevs_run *run);
void hd_rewind_observers(hdevs_run *run);
void hd_free_observers(hdevs_run *run);
/* Asks the observers whether to go on; if not, sets run->paused. */
void hd_poll(hdevs_run *run);

static inline void hd_count_work(hdevs_run *run, int32_t amount) {
  if (HD_UNLIKELY((run->until_poll -= amount) < 0)) hd_poll(run);
}

/* ---- read.c ---- */

/* The atom that holds the value of a handle, or a negative number. */
int32_t hd_holder_of(const hdevs_model *model, hdevs_handle handle);
bool hd_readable(const hdevs_model *model, hdevs_handle handle);
double hd_read(hdevs_run *run, hdevs_handle handle, double time);

/* ---- coordinator.c, pacing.c, run.c and snapshot.c ---- */

void hd_schedule_tick(hdevs_run *run, double after);
/* Runs the first instant, or the rest of one that the host interrupted. */
void hd_catch_up(hdevs_run *run);
/* Ends a call from the host, and gives its status. */
hdevs_status hd_leave(hdevs_run *run);
/* Waits until the monotonic clock has come to `time`, or the host cancels. */
void hd_pace(hdevs_run *run, double time);
/* Releases all records and empties the schedule. */
void hd_clear_schedule(hdevs_run *run);
void hd_free_snapshots(hdevs_run *run);

#endif
