/* Settling one instant: steps, and the delivery of what they send. */
#include "core/run.h"

HD_NOINLINE void hd_grow_outbox(hdevs_run *run, size_t size) {
  if (run->outbox.count / (sizeof(hd_sent) + sizeof(double)) >= HDEVS_MAX_PENDING) {
    hd_fail(run, HDEVS_ERROR_LIMIT, run->active ? (int32_t)run->active->id : HD_OUTSIDE, NULL,
            "more than the limit of %d events are sent at once", HDEVS_MAX_PENDING);
  } else if (!HD_RESERVE(run->allocator, run->outbox, run->outbox.count + size)) {
    hd_fail_no_memory(run);
  }
  if (run->active) run->active->self.failed |= !hd_running(run);
}

static inline void resume_at(hdevs_run *run, hd_time time) {
  run->carry = (time.at - run->time) + time.rest;
}

/* ---- Delivery ---- */

static HD_NOINLINE void deliver_classic(hdevs_run *run, hd_atom *atom, int port,
                                        const double *value) {
  if (!atom->shape->type.behavior.external) return;
  if (run->parallel) {
    hd_put_in_bag(run, atom, port, value);
    return;
  }
  hd_begin_block(run, atom);
  atom->shape->type.behavior.external(&atom->self, hdevs_elapsed(&atom->self),
                                      &(hdevs_event){port, value}, 1);
  hd_end_block(run, atom);
}

static HD_INLINE void deliver(hdevs_run *run, hd_route route, const double *value) {
  if (HD_UNLIKELY(route.atom == HD_OUTSIDE)) {
    hd_report_output(run, route.port, value);
    return;
  }
  hd_atom *atom = run->atoms[route.atom];
  void (*receive)(hdevs_self *, int, const double *) = atom->shape->event_in[route.port].receive;
  run->counts.deliveries++;
  if (!receive) {
    deliver_classic(run, atom, route.port, value);
    return;
  }
  hd_begin_block(run, atom);
  receive(&atom->self, route.port, value);
  hd_end_block(run, atom);
}

/* What the receivers emit waits, so the outbox stays as it is meanwhile. */
static HD_INLINE void deliver_outbox(hdevs_run *run) {
  for (size_t at = 0; at < run->outbox.count && hd_running(run);) {
    const hd_sent *sent = (const hd_sent *)(run->outbox.items + at);
    at += sent->size;
    const uint32_t *start = run->model->route_start;
    if (sent->atom != HD_OUTSIDE) {
      const hd_atom *sender = run->atoms[sent->atom];
      start = sender->route_start;
      run->counts.events++;
      for (const hd_observer *o = run->event_observers; o; o = o->next_for_events)
        o->def.on_event(
            run, run->time,
            (hdevs_handle){run->model->tag, sender->node, HDEVS_ROLE_EVENT_OUT, sent->port},
            sent->value, o->def.user);
    }
    run->carry = sent->carry;
    for (uint32_t i = start[sent->port]; i < start[sent->port + 1] && hd_running(run); i++)
      deliver(run, run->routes[i], sent->value);
  }
  run->outbox.count = 0;
}

/* ---- Steps ---- */

static HD_NOINLINE void send_waiting(hdevs_run *run, hd_atom *atom) {
  while (atom->waiting) {
    hd_record *record = hd_line_take(&atom->waiting);
    resume_at(run, record->time);
    if (record->bytes == sizeof(double)) {
      hd_send(run, (int32_t)atom->id, record->port, record->value, sizeof(double));
    } else {
      hd_send(run, (int32_t)atom->id, record->port, record->value, record->bytes);
    }
    hd_record_release(&run->records, record);
  }
  hd_reschedule(run, atom);
}

static HD_INLINE void run_sending_block(hdevs_run *run, hd_atom *atom, hdevs_block_fn *block,
                                        int index) {
  hd_begin_block(run, atom);
  run->direct = true;
  block(&atom->self, index);
  run->direct = false;
  hd_end_block(run, atom);
}

static HD_NOINLINE void run_condition(hdevs_run *run, hd_atom *atom) {
  hd_truth *truths = hd_truths_of(atom);
  int index = 0;
  while (!truths[index].fired) index++;
  truths[index].fired = false;
  atom->fired--;
  run->carry = 0;
  run_sending_block(run, atom, atom->shape->type.conditions.items[index].fire, index);
}

static HD_NOINLINE void run_classic(hdevs_run *run, hd_atom *atom) {
  const hdevs_behavior_def *behavior = &atom->shape->type.behavior;
  hd_begin_block(run, atom);
  run->direct = true;
  if (behavior->output) behavior->output(&atom->self);
  run->direct = false;
  if (run->parallel) {
    /* Its transition waits for its bag. */
    run->active = NULL;
    hd_put_in_bag(run, atom, 0, NULL);
    hd_reschedule(run, atom);
    return;
  }
  if (behavior->internal && hd_running(run)) behavior->internal(&atom->self);
  hd_end_block(run, atom);
}

static HD_NOINLINE void run_message(hdevs_run *run, hd_atom *atom) {
  hd_record *message = hd_line_take(&atom->mailbox->messages);
  resume_at(run, message->time);
  hd_begin_block(run, atom);
  run->direct = true;
  atom->shape->type.behavior.message(&atom->self, message->port, message->value);
  run->direct = false;
  hd_record_release(&run->records, message);
  hd_end_block(run, atom);
}

static HD_INLINE void take_step(hdevs_run *run, hd_atom *atom) {
  atom->steps = atom->instant == run->stamp ? atom->steps + 1 : 1;
  atom->instant = run->stamp;
  if (HD_UNLIKELY(atom->steps > HDEVS_MAX_STEPS)) {
    hd_fail_loop(run, atom);
    return;
  }
  run->counts.steps++;
  if (atom->waiting) {
    send_waiting(run, atom);
    return;
  }
  if (atom->fired) {
    run_condition(run, atom);
    return;
  }
  const hd_shape *shape = atom->shape;
  for (int i = 0; i < shape->timer_count; i++) {
    if (atom->timers[i].at > run->horizon) continue;
    resume_at(run, atom->timers[i]);
    atom->timers[i].at = INFINITY;
    if (i == shape->classic_timer) {
      run_classic(run, atom);
    } else {
      run_sending_block(run, atom, shape->timers[i].fire, i);
    }
    return;
  }
  run_message(run, atom);
}

static HD_NOINLINE void apply_inputs(hdevs_run *run) {
  do hd_apply_input(run, hd_line_take(&run->arrived_inputs));
  while (run->arrived_inputs && run->parallel);
}

static HD_INLINE void end_round(hdevs_run *run, int32_t work) {
  deliver_outbox(run);
  if (HD_UNLIKELY(run->bags.count)) hd_empty_bags(run);
  if (run->looks_pending) hd_analog_look(run);
  run->instant.eventful = true;
  hd_count_work(run, work);
}

void hd_step_alone(hdevs_run *run, hd_atom *atom) {
  take_step(run, atom);
  end_round(run, 1);
}

/* Under Select a round is one step. Steps make no other atom due, so under Parallel DEVS one sweep
 * over the due set meets just those that were due when the round began. */
void hd_settle(hdevs_run *run) {
  uint32_t end = (uint32_t)run->model->atom_count;
  while ((run->due.count || run->arrived_inputs) && hd_running(run) && !run->paused) {
    bool inputs = run->arrived_inputs != NULL;
    if (HD_UNLIKELY(inputs)) apply_inputs(run);
    int32_t steps = 0;
    if (run->due.count && (!inputs || run->parallel)) {
      uint32_t id = hd_due_first(&run->due);
      if (HD_UNLIKELY(run->model->has_select_functions) && !run->parallel)
        id = hd_apply_select_functions(run, id);
      for (; hd_running(run); steps++) {
        take_step(run, run->atoms[id]);
        if (!run->parallel || (id = hd_due_next(&run->due, id + 1, end)) >= end) break;
      }
    }
    end_round(run, steps + 1);
  }
}
