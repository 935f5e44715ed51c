/* The calls that a component makes from its callbacks. */
#include "core/run.h"

static HD_NOINLINE void misuse(hd_atom *atom, const char *call, const char *what, int index) {
  if (atom->run->active != atom) {
    hdevs_fail(&atom->self, HDEVS_ERROR_USAGE, NULL, "%s can be called only in a block", call);
  } else {
    hdevs_fail(&atom->self, HDEVS_ERROR_VALUE, NULL, "%s: there is no %s %d", call, what, index);
  }
}

/* Whether the atom is in a block, and has what `index` names. */
static inline bool may(hd_atom *atom, const char *call, const char *what, int index, int count) {
  if (!HD_UNLIKELY(atom->run->active != atom || (unsigned)index >= (unsigned)count)) return true;
  misuse(atom, call, what, index);
  return false;
}

static HD_NOINLINE void refuse_delay(hd_atom *atom, const char *name, const hdevs_place *place,
                                     double delay) {
  if (isnan(delay)) {
    hdevs_fail(&atom->self, HDEVS_ERROR_VALUE, place, "the delay of '%s' is not a number", name);
  } else {
    hdevs_fail(&atom->self, HDEVS_ERROR_VALUE, place, "the delay of '%s' is negative: %.15g", name,
               delay);
  }
}

/* A delay at the resolution of the clock can crawl from instant to instant for ever. */
static HD_NOINLINE void note_creep(hd_atom *atom, double delay) {
  hdevs_run *run = atom->run;
  run->instant.crept++;
  if (run->time - run->creeping_since > 1e-9 * fabs(run->time)) {
    run->creeping_since = run->time;
    run->creeps = 0;
  }
  if (++run->creeps > 2 * HDEVS_MAX_STEPS)
    hdevs_fail(&atom->self, HDEVS_ERROR_ZENO, NULL,
               "events pile up: delays such as %.3g are too short to move the clock; give them a "
               "lower bound",
               delay);
}

static inline hd_time time_after(hd_atom *atom, double delay) {
  hdevs_run *run = atom->run;
  if (delay == 0) return (hd_time){run->time, run->carry};
  hd_time time = hd_time_after(run->time, run->carry, delay);
  if (HD_UNLIKELY(time.at <= run->horizon)) note_creep(atom, delay);
  return time;
}

/* ---- Events and messages ---- */

static hd_record *make_record(hd_atom *atom, hd_record_kind kind, int port, hd_time time,
                              const void *value, size_t bytes) {
  hdevs_run *run = atom->run;
  if (run->records.in_use >= HDEVS_MAX_PENDING) {
    hdevs_fail(
        &atom->self, HDEVS_ERROR_LIMIT, NULL,
        "more than the limit of %d events are under way; they are made faster than they happen",
        HDEVS_MAX_PENDING);
    return NULL;
  }
  hd_record *record = hd_record_make(&run->records, kind, port, time, value, bytes);
  if (!record) hdevs_fail(&atom->self, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  return record;
}

hd_mailbox *hd_mailbox_of(hd_atom *atom) {
  if (!atom->mailbox)
    atom->mailbox = hd_arena_allocate(&atom->run->records.arena, 1, sizeof(hd_mailbox));
  return atom->mailbox;
}

static void file_record(hd_atom *atom, hd_record *record, bool first) {
  hdevs_run *run = atom->run;
  if (!record) return;
  bool due = record->time.at <= run->horizon;
  if (due && record->kind == HD_EVENT) {
    hd_line_append(&atom->waiting, record);
    return;
  }
  hd_mailbox *mailbox = hd_mailbox_of(atom);
  if (mailbox && due) {
    (first ? hd_line_prepend : hd_line_append)(&mailbox->messages, record);
  } else if (!mailbox || !hd_agenda_add(run->allocator, &mailbox->agenda, record)) {
    hd_record_release(&run->records, record);
    hdevs_fail(&atom->self, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  }
}

static const hdevs_member_info *output_port(const hd_atom *atom, int port) {
  return &hd_type_element(&atom->shape->type, HDEVS_ROLE_EVENT_OUT, port)->info;
}

static HD_NOINLINE void refuse_event(hd_atom *atom, int port, const char *fault) {
  const hdevs_member_info *info = output_port(atom, port);
  hdevs_fail(&atom->self, HDEVS_ERROR_VALUE, info->place, "the event sent on %s %s", info->name,
             fault);
}

static bool check_event(hd_atom *atom, const char *call, int port, const void *value) {
  if (!may(atom, call, "event output", port, atom->shape->type.count[HDEVS_ROLE_EVENT_OUT]))
    return false;
  bool sound = value != NULL;
  for (int i = 0; sound && i < atom->shape->event_out[port].field_count; i++)
    sound = !isnan(((const double *)value)[i]);
  if (!sound) refuse_event(atom, port, value ? "is not a number" : "is NULL");
  return sound;
}

static inline void emit(hd_atom *atom, int port, const void *value, size_t bytes) {
  hdevs_run *run = atom->run;
  if (run->direct) {
    hd_send(run, (int32_t)atom->id, port, value, bytes);
    return;
  }
  hd_record *record =
      make_record(atom, HD_EVENT, port, (hd_time){run->time, run->carry}, value, bytes);
  if (record) hd_line_append(&atom->waiting, record);
}

void hdevs_emit(hdevs_self *self, int port, double value) {
  hd_atom *atom = hd_atom_of(self);
  if (!may(atom, "hdevs_emit", "event output", port, atom->shape->type.count[HDEVS_ROLE_EVENT_OUT]))
    return;
  if (HD_UNLIKELY(atom->shape->event_out[port].field_count != 1 || isnan(value))) {
    refuse_event(atom, port,
                 isnan(value) ? "is not a number" : "needs all its fields or its payload");
    return;
  }
  emit(atom, port, &value, sizeof value);
}

void hdevs_emit_event(hdevs_self *self, int port, const void *value) {
  hd_atom *atom = hd_atom_of(self);
  if (check_event(atom, "hdevs_emit_event", port, value))
    emit(atom, port, value, atom->shape->event_out[port].bytes);
}

void hdevs_emit_after(hdevs_self *self, int port, const void *value, double delay) {
  hd_atom *atom = hd_atom_of(self);
  if (!check_event(atom, "hdevs_emit_after", port, value) || delay == INFINITY) return;
  if (delay >= 0) {
    size_t bytes = atom->shape->event_out[port].bytes;
    file_record(atom, make_record(atom, HD_EVENT, port, time_after(atom, delay), value, bytes),
                false);
  } else {
    refuse_delay(atom, output_port(atom, port)->name, output_port(atom, port)->place, delay);
  }
}

static void post(hd_atom *atom, int tag, const double *values, int count, double delay,
                 bool first) {
  if (!may(atom, "hdevs_post", "room for values numbering", count, HD_LARGEST_RECORD / 8)) return;
  if (!atom->shape->type.behavior.message || (count && !values)) {
    hdevs_fail(&atom->self, HDEVS_ERROR_USAGE, NULL,
               "hdevs_post needs its values and a `message` block");
  } else if (!(delay >= 0)) {
    refuse_delay(atom, "a scheduled block", NULL, delay);
  } else if (delay < INFINITY) {
    size_t bytes = (size_t)count * sizeof *values;
    file_record(atom, make_record(atom, HD_MESSAGE, tag, time_after(atom, delay), values, bytes),
                first);
  }
}

void hdevs_post(hdevs_self *self, int tag, const double *values, int count, double delay) {
  post(hd_atom_of(self), tag, values, count, delay, false);
}

void hdevs_post_first(hdevs_self *self, int tag, const double *values, int count) {
  post(hd_atom_of(self), tag, values, count, 0, true);
}

/* ---- Timers and phases ---- */

void hdevs_set_timer(hdevs_self *self, int timer, double delay) {
  hd_atom *atom = hd_atom_of(self);
  if (!may(atom, "hdevs_set_timer", "timer", timer, atom->shape->timer_count)) return;
  if (HD_UNLIKELY(!(delay >= 0))) {
    refuse_delay(atom, atom->shape->timers[timer].name, atom->shape->timers[timer].place, delay);
    return;
  }
  atom->timers[timer] = time_after(atom, delay);
}

static HD_NOINLINE void cancel_conditions(hd_atom *atom, int phase) {
  const hdevs_type *type = &atom->shape->type;
  hd_truth *truths = hd_truths_of(atom);
  for (size_t i = 0; i < type->conditions.count; i++) {
    if (type->conditions.items[i].phase != phase) continue;
    atom->fired -= truths[i].fired;
    truths[i].fired = false;
    truths[i].seen = hd_unseen(&type->conditions.items[i]);
  }
}

void hdevs_goto(hdevs_self *self, int phase) {
  hd_atom *atom = hd_atom_of(self);
  const hd_shape *shape = atom->shape;
  if (!may(atom, "hdevs_goto", "phase", phase, shape->type.count[HDEVS_ROLE_PHASE])) return;
  int left = HDEVS_IN_PHASE(self->phase);
  for (int i = 0; i < shape->timer_count; i++)
    if (shape->timers[i].phase == left) atom->timers[i].at = INFINITY;
  self->phase = phase;
  atom->entered = true;
  if (shape->analog) cancel_conditions(atom, left);
}

void hdevs_stop(hdevs_self *self) {
  hd_atom *atom = hd_atom_of(self);
  if (may(atom, "hdevs_stop", "", 0, 1)) atom->run->stopping = true;
}

void hdevs_equations_changed(hdevs_self *self) { hd_atom_of(self)->run->equations_changed = true; }

double hdevs_elapsed(const hdevs_self *self) {
  const hd_atom *atom = hd_atom_of(self);
  return hd_max(0, atom->run->time - atom->last_block);
}

double hdevs_remaining(const hdevs_self *self) {
  const hd_atom *atom = hd_atom_of(self);
  double nearest = hd_nearest_timer(atom);
  return nearest <= atom->run->horizon ? 0 : nearest - atom->run->time;
}

double hdevs_level(hdevs_self *self, int guard, double value) {
  hd_atom *atom = hd_atom_of(self);
  const hd_shape *shape = atom->shape;
  if (HD_UNLIKELY((size_t)guard >= shape->type.guards.count)) {
    hdevs_fail(self, HDEVS_ERROR_VALUE, NULL, "hdevs_level: there is no guard %d", guard);
    return NAN;
  }
  if (self->level_mode == HDEVS_LEVELS_HELD && !isnan(self->level[guard]))
    return self->level[guard];
  const hdevs_guard_def *def = &shape->type.guards.items[guard];
  /* The search reads the slots, and the two must agree to the last bit. */
  if (def->left) value = hd_slot_guard_value(atom, def);
  if (HD_UNLIKELY(isnan(value))) {
    hdevs_fail(self, HDEVS_ERROR_VALUE, def->place, "a value in '%s' is not a number", def->name);
    return NAN;
  }
  double level = hd_classify(def->relation, value);
  if (self->level_mode == HDEVS_LEVELS_LOOK)
    hd_frame_of(atom)[shape->level_at + (size_t)guard] = level;
  return level;
}

/* ---- The rest ---- */

hdevs_random *hdevs_stream(hdevs_self *self) {
  hd_atom *atom = hd_atom_of(self);
  hdevs_random *stream = hd_atom_part(atom, atom->shape->random_offset);
  if (HD_UNLIKELY(!atom->seeded)) {
    const hdevs_run *run = atom->run;
    hd_random_seed(stream, run->model->nodes.items[atom->node].key, HD_STREAM_RUN, run->def.seed,
                   run->def.replication);
    atom->seeded = true;
  }
  return stream;
}

const hdevs_type *hdevs_self_type(const hdevs_self *self) { return &hd_atom_of(self)->shape->type; }

const hdevs_run_def *hdevs_self_settings(const hdevs_self *self) {
  return &hd_atom_of(self)->run->def;
}

void hdevs_poll(hdevs_self *self) {
  hdevs_run *run = hd_atom_of(self)->run;
  if (run->polling) return;
  run->polling = true;
  bool was_paused = run->paused;
  run->paused = false;
  hd_poll(run);
  if (run->paused)
    hd_fail(run, HDEVS_ERROR_LIMIT, (int32_t)hd_atom_of(self)->id, NULL,
            "the run was interrupted in the middle of a long block");
  run->paused |= was_paused;
  run->polling = false;
  self->failed |= !hd_running(run);
}
