/* The coordinator: it moves the clock from instant to instant. The two time-advance modes differ
 * only in what makes an instant, and in when conditions are looked at. */
#include "core/run.h"

#include <stdlib.h>

void hd_schedule_tick(hdevs_run *run, double after) {
  double tick = run->def.tick;
  if (run->def.mode != HDEVS_DEPENDENT || tick == 0 || tick == INFINITY) return;
  double multiple = floor(after / tick) + 1;
  if (multiple * tick <= after) multiple++;
  if (multiple * tick <= after)
    hd_fail(run, HDEVS_ERROR_LIMIT, HD_OUTSIDE, NULL,
            "the tick of %g is too short to move the clock", tick);
  hd_event_list_set(run->list, run->tick_entry, multiple * tick);
}

/* ---- One instant ---- */

static HD_NOINLINE void open_mail(hdevs_run *run, hd_atom *atom) {
  hd_agenda *agenda = &atom->mailbox->agenda;
  size_t count = hd_agenda_take(agenda, run->horizon);
  for (size_t i = 0; i < count; i++) {
    hd_record *record = agenda->items[agenda->count + i];
    hd_line_append(record->kind == HD_EVENT ? &atom->waiting : &atom->mailbox->messages, record);
  }
}

static HD_NOINLINE void admit_other(hdevs_run *run, uint32_t entry) {
  if (hd_is_island(run, entry)) {
    double next = hd_analog_progress(run, (int32_t)(entry - run->first_island_entry));
    if (!isnan(next)) {
      hd_event_list_set(run->list, entry, next);
    } else {
      run->arrivals.items[run->arrivals.count++] = entry - run->first_island_entry;
    }
    return;
  }
  if (entry == run->tick_entry) hd_schedule_tick(run, run->horizon);
  if (entry == run->input_entry) hd_receive_inputs(run);
  run->instant.discrete = run->instant.eventful = true;
}

static inline void admit(hdevs_run *run, uint32_t entry) {
  if (entry >= run->first_island_entry) {
    admit_other(run, entry);
    return;
  }
  hd_atom *atom = run->atoms[entry];
  atom->scheduled = INFINITY;
  if (HD_UNLIKELY(atom->mailbox)) open_mail(run, atom);
  if (!atom->due) hd_due_add(&run->due, entry);
  atom->due = run->instant.discrete = true;
}

/* Takes all of this instant out of the event list. Returns whether there was anything. */
static inline bool gather(hdevs_run *run) {
  bool any = false;
  for (uint32_t entry; hd_event_list_first(run->list, &entry) <= run->horizon && hd_running(run);
       any = true) {
    hd_event_list_remove_first(run->list);
    admit(run, entry);
  }
  return any;
}

static int ascending(const void *first, const void *second) {
  uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
  return (a > b) - (a < b);
}

/* In a fixed order, since the event list's own order among ties must not show. */
static HD_NOINLINE void let_islands_arrive(hdevs_run *run) {
  hd_ids *arrivals = &run->arrivals;
  if (arrivals->count > 1) qsort(arrivals->items, arrivals->count, sizeof(uint32_t), ascending);
  for (size_t i = 0; i < arrivals->count && hd_running(run); i++)
    hd_analog_arrive(run, (int32_t)arrivals->items[i]);
  arrivals->count = 0;
}

static inline void open_instant(hdevs_run *run, double time) {
  run->horizon = hd_instant_end(time);
  if (HD_UNLIKELY(run->horizon >= run->until)) {
    time = run->until;
    run->horizon = hd_instant_end(time);
  }
  run->time = hd_max(run->time, time);
  run->instant = (hd_instant){.open = true};
  run->stamp++;
  run->counts.instants++;
}

/* Restarting an island can bring a crossing into the same instant, hence the loop. */
static HD_INLINE void complete_instant(hdevs_run *run) {
  bool analog = run->model->info.islands != 0;
  do {
    if (analog) {
      if (run->arrivals.count) let_islands_arrive(run);
      if (run->def.mode == HDEVS_DEPENDENT && run->instant.discrete && !run->instant.looked)
        hd_analog_look_everywhere(run);
    }
    if (run->due.count || run->arrived_inputs) hd_settle(run);
    if (HD_UNLIKELY(!hd_running(run) || run->due.count || run->arrived_inputs)) return;
    if (!analog || run->stopping) break;
    hd_analog_refresh(run);
    if (!hd_running(run)) return;
  } while (gather(run));
  if (run->samples &&
      (run->instant.captured || run->next_row <= run->horizon || run->instant.first))
    hd_report_instant(run);
  run->instant.open = false;
  if (HD_UNLIKELY(run->stopping) && hd_running(run)) run->state = HDEVS_STOPPED;
}

static void start_atom(hdevs_run *run, hd_atom *atom) {
  const hdevs_type *type = &atom->shape->type;
  if (run->reports_phases && type->count[HDEVS_ROLE_PHASE]) hd_report_phase(run, atom);
  if (!type->behavior.start) return;
  hd_begin_block(run, atom);
  type->behavior.start(&atom->self);
  hd_end_block(run, atom);
}

static void arm_atom(hdevs_run *run, hd_atom *atom) {
  const hd_shape *shape = atom->shape;
  if (!shape->type.behavior.arm && shape->classic_timer < 0) return;
  hd_begin_block(run, atom);
  if (shape->type.behavior.arm) shape->type.behavior.arm(&atom->self);
  hd_end_block(run, atom);
}

static void begin_first_instant(hdevs_run *run) {
  open_instant(run, run->def.start);
  run->instant.first = run->instant.discrete = true;
  run->carry = 0;
  hd_receive_inputs(run);
  run->started = true;
  int32_t count = run->model->declared_atoms;
  for (int32_t i = 0; i < count && hd_running(run); i++) start_atom(run, run->atoms[i]);
  for (int32_t i = 0; i < count && hd_running(run); i++) arm_atom(run, run->atoms[i]);
  hd_schedule_tick(run, run->horizon);
  if (hd_running(run)) hd_analog_look_everywhere(run);
}

void hd_catch_up(hdevs_run *run) {
  if (!run->started) begin_first_instant(run);
  if (run->instant.open) {
    gather(run);
    complete_instant(run);
  } else if (run->restored) {
    hd_analog_refresh(run);
  }
  run->restored = false;
}

/* ---- Moving the clock ---- */

/* Gives the rows and keeps the pace on the way to `time`. False if the run must not go on. */
static HD_NOINLINE bool approach(hdevs_run *run, double time) {
  if (run->def.realtime > 0) hd_pace(run, time);
  hd_report_multiples(run, time, false);
  return hd_running(run) && !run->paused;
}

static inline bool may_reach(hdevs_run *run, double time) {
  return !HD_UNLIKELY(run->next_row < time || run->def.realtime > 0) || approach(run, time);
}

/* Lets an island make progress for as long as it is first, without passing through the event list.
 * Returns false, with nothing done, if its entry is an instant. */
static HD_NOINLINE bool let_island_progress(hdevs_run *run, uint32_t entry, double time,
                                            double limit) {
  int32_t island = (int32_t)(entry - run->first_island_entry);
  for (bool first = true;; first = false) {
    run->time = hd_max(run->time, hd_min(time, limit));
    double next = hd_analog_progress(run, island);
    if (isnan(next) && first) return false;
    if (isnan(next)) break;
    time = next;
    uint32_t other;
    if (time > hd_min(limit, HD_END_OF_TIME) || time >= hd_event_list_first(run->list, &other) ||
        !hd_running(run) || run->paused || !may_reach(run, time))
      break;
  }
  hd_event_list_set(run->list, entry, time);
  return true;
}

/* Most instants are one timer, which goes straight to its step. */
static inline void begin_with(hdevs_run *run, uint32_t entry) {
  uint32_t next;
  if (entry < run->first_island_entry && run->def.mode == HDEVS_INDEPENDENT &&
      !run->atoms[entry]->mailbox && hd_event_list_first(run->list, &next) > run->horizon) {
    run->atoms[entry]->scheduled = INFINITY;
    hd_step_alone(run, run->atoms[entry]);
    return;
  }
  admit(run, entry);
  gather(run);
}

/* Returns whether it stopped at an event. */
static bool run_until(hdevs_run *run, double limit, bool stop_at_event) {
  double reach = hd_min(hd_instant_end(limit), HD_END_OF_TIME);
  while (hd_running(run) && !run->paused) {
    uint32_t entry;
    double time = hd_event_list_first(run->list, &entry);
    if (time > reach || !may_reach(run, time)) break;
    hd_event_list_remove_first(run->list);
    if (hd_is_island(run, entry) && let_island_progress(run, entry, time, limit)) continue;
    open_instant(run, time);
    begin_with(run, entry);
    complete_instant(run);
    if (stop_at_event && run->instant.eventful && !run->instant.open) return true;
  }
  return false;
}

static void come_to_rest(hdevs_run *run, double limit) {
  uint32_t entry;
  if (limit < INFINITY) {
    if (!may_reach(run, limit)) return;
    if (run->next_row <= limit) hd_report_multiples(run, limit, true);
    if (!hd_running(run) || run->paused) return;
    run->time = hd_max(run->time, limit);
    if (hd_instant_end(run->time) < run->until) return;
    run->time = run->until;
    run->state = HDEVS_FINISHED;
  } else if (hd_event_list_first(run->list, &entry) < INFINITY) {
    hd_fail(run, HDEVS_ERROR_LIMIT, HD_OUTSIDE, NULL,
            "the clock has run off towards infinity and nothing has stopped the run; give it an "
            "end time");
  } else {
    run->state = HDEVS_FINISHED;
  }
}

hdevs_status hd_leave(hdevs_run *run) {
  run->active = NULL;
  run->direct = run->trial = false;
  if (!hd_running(run) && !run->concluded && run->analog) {
    run->concluded = true;
    hd_report_end(run);
  }
  bool paused = run->paused && hd_running(run);
  run->busy = run->paused = false;
  if (run->state == HDEVS_FAILED) return run->failure.error.status;
  return paused ? hd_refuse(run, HDEVS_CANCELLED, "the host paused the run") : HDEVS_OK;
}

static hdevs_status advance(hdevs_run *run, const char *call, double time, bool *found) {
  hdevs_status status = hd_check_call(run, call);
  if (status) return status;
  if (!hd_running(run)) return run->state == HDEVS_FAILED ? run->failure.error.status : HDEVS_OK;
  if (isnan(time) || hd_instant_end(time) < run->time)
    return hd_refuse(run, HDEVS_ERROR_USAGE, "the run is at time %.15g, and cannot go to %.15g",
                     run->time, time);
  run->busy = true;
  double limit = hd_instant_end(time) >= run->until ? run->until : time;
  bool at_event = false;
  if (HD_UNLIKELY(!run->started || run->instant.open || run->restored)) {
    bool in_instant = !run->started || run->instant.open;
    hd_catch_up(run);
    at_event = found && in_instant && run->instant.eventful && !run->instant.open;
  }
  at_event = at_event || run_until(run, limit, found != NULL);
  if (hd_running(run) && !run->paused && (!at_event || run->time >= run->until))
    come_to_rest(run, limit);
  if (found) *found = at_event;
  return hd_leave(run);
}

hdevs_status hdevs_run_advance(hdevs_run *run, double time) {
  return advance(run, "hdevs_run_advance", time, NULL);
}

hdevs_status hdevs_run_advance_to_event(hdevs_run *run, double limit, bool *found) {
  bool ignored;
  if (!found) found = &ignored;
  *found = false;
  return advance(run, "hdevs_run_advance_to_event", limit, found);
}

hdevs_status hdevs_run_finish(hdevs_run *run) {
  hdevs_status status = hd_check_call(run, "hdevs_run_finish");
  if (status) return status;
  run->busy = true;
  if (hd_running(run)) run->state = HDEVS_FINISHED;
  return hd_leave(run);
}
