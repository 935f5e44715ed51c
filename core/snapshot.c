/* Snapshots. They are taken between instants, when nothing waits and no condition has fired, so
 * the atoms' memory, their queues and the records still to come are all there is. */
#include "core/run.h"

typedef struct saved_record {
  int32_t atom; /* or HD_OUTSIDE for an input */
  const hd_record *record;
} saved_record;

typedef struct saved_extra {
  hd_atom *atom;
  int queue; /* or -1 for what the type's `save` gave */
  void *content;
} saved_extra;

struct hdevs_snapshot {
  hdevs_snapshot *next;
  hd_arena arena;
  double time, horizon;
  bool started;
  hdevs_run_state state;
  hdevs_counts counts;
  const char *memory;
  HD_ARRAY(saved_record) records;
  HD_ARRAY(saved_extra) extras;
};

static void free_snapshot(hdevs_run *run, hdevs_snapshot *snapshot) {
  for (size_t i = 0; i < snapshot->extras.count; i++) {
    saved_extra extra = snapshot->extras.items[i];
    const hdevs_behavior_def *behavior = &extra.atom->shape->type.behavior;
    if (extra.queue < 0 && behavior->discard) behavior->discard(&extra.atom->self, extra.content);
  }
  hd_free(run->allocator, snapshot->records.items);
  hd_free(run->allocator, snapshot->extras.items);
  hd_arena_free(&snapshot->arena);
  hd_free(run->allocator, snapshot);
}

void hd_free_snapshots(hdevs_run *run) {
  while (run->snapshots) {
    hdevs_snapshot *snapshot = run->snapshots;
    run->snapshots = snapshot->next;
    free_snapshot(run, snapshot);
  }
}

/* ---- Saving ---- */

static bool save_agenda(hdevs_snapshot *snapshot, int32_t atom, const hd_agenda *agenda) {
  for (size_t i = 0; i < agenda->count; i++) {
    const hd_record *record = agenda->items[i];
    saved_record saved = {
        atom, hd_arena_copy(&snapshot->arena, record, 1, sizeof *record + record->bytes)};
    if (!saved.record || !HD_PUSH(snapshot->arena.allocator, snapshot->records, saved))
      return false;
  }
  return true;
}

static bool save_queues(hdevs_snapshot *snapshot, hd_atom *atom) {
  for (int q = 0; q < atom->shape->type.count[HDEVS_ROLE_QUEUE]; q++) {
    size_t count = hd_queues_of(atom)[q].count;
    double *items = hd_arena_allocate(&snapshot->arena, count, sizeof *items);
    if (!items ||
        !HD_PUSH(snapshot->arena.allocator, snapshot->extras, (saved_extra){atom, q, items}))
      return false;
    for (size_t i = 0; i < count; i++) items[i] = hdevs_queue_at(&atom->self, q, i);
  }
  return true;
}

static hdevs_status save_atom(hdevs_run *run, hdevs_snapshot *snapshot, hd_atom *atom) {
  const hdevs_type *type = &atom->shape->type;
  if (!save_queues(snapshot, atom) ||
      (atom->mailbox && !save_agenda(snapshot, (int32_t)atom->id, &atom->mailbox->agenda)) ||
      !HD_RESERVE(run->allocator, snapshot->extras, snapshot->extras.count + 1))
    return hd_refuse(run, HDEVS_ERROR_MEMORY, "out of memory");
  if (!type->behavior.save) return HDEVS_OK;
  run->trial = true;
  void *saved = type->behavior.save(&atom->self);
  const char *cause = atom->self.failed ? hd_text_string(&run->fault.message) : "its `save` failed";
  run->trial = atom->self.failed = false;
  if (!saved)
    return hd_refuse(run, HDEVS_ERROR_HOST, "a %s could not be saved: %s", type->info.name, cause);
  snapshot->extras.items[snapshot->extras.count++] = (saved_extra){atom, -1, saved};
  return HDEVS_OK;
}

static hdevs_status save_run(hdevs_run *run, hdevs_snapshot *snapshot) {
  const hdevs_model *model = run->model;
  for (int32_t i = 0; i < (int32_t)model->info.islands; i++) hd_analog_sync(run, i, run->time);
  hdevs_status status = HDEVS_OK;
  for (int32_t i = 0; i < model->atom_count && !status; i++)
    status = save_atom(run, snapshot, run->atoms[i]);
  if (status) return status;
  snapshot->memory = hd_arena_copy(&snapshot->arena, run->memory, model->atom_bytes, 1);
  if (snapshot->memory && save_agenda(snapshot, HD_OUTSIDE, &run->inputs)) return HDEVS_OK;
  return hd_refuse(run, HDEVS_ERROR_MEMORY, "out of memory");
}

hdevs_status hdevs_run_snapshot(hdevs_run *run, hdevs_snapshot **snapshot) {
  if (snapshot) *snapshot = NULL;
  hdevs_status status = hd_check_call(run, "hdevs_run_snapshot");
  if (status) return status;
  if (!snapshot || run->state == HDEVS_FAILED || run->instant.open)
    return hd_refuse(run, HDEVS_ERROR_USAGE,
                     "a snapshot needs a place for its handle, and a run that has not failed or "
                     "been paused within an instant");
  hdevs_snapshot *made = hd_allocate(run->allocator, 1, sizeof *made);
  if (!made) return hd_refuse(run, HDEVS_ERROR_MEMORY, "out of memory");
  *made = (hdevs_snapshot){.next = run->snapshots,
                           .arena = {.allocator = run->allocator},
                           .time = run->time,
                           .horizon = hd_max(run->horizon, run->time),
                           .started = run->started,
                           .state = run->state,
                           .counts = run->counts};
  run->busy = true;
  status = save_run(run, made);
  if (status) free_snapshot(run, made);
  if (!status) *snapshot = run->snapshots = made;
  run->busy = false;
  return status;
}

/* ---- Restoring ---- */

static const hd_atom *saved_atom(const hdevs_run *run, const hdevs_snapshot *snapshot,
                                 const hd_atom *atom) {
  return (const hd_atom *)(snapshot->memory + ((const char *)atom - run->memory));
}

/* The atom keeps its mailbox, its queues' room and what observers made of it. */
static void restore_atom(hd_atom *atom, const hd_atom *saved) {
  const hd_shape *shape = atom->shape;
  atom->self = saved->self;
  atom->last_block = saved->last_block;
  atom->seeded = saved->seeded;
  atom->fired = 0;
  memcpy(atom->timers, saved->timers, shape->queue_offset - offsetof(hd_atom, timers));
  memcpy(atom->self.data, hd_atom_part(saved, shape->data_offset),
         shape->bytes - shape->data_offset);
}

static bool restore_extra(hdevs_run *run, const hdevs_snapshot *snapshot, saved_extra extra) {
  const hdevs_behavior_def *behavior = &extra.atom->shape->type.behavior;
  if (extra.queue < 0) {
    if (behavior->restore) behavior->restore(&extra.atom->self, extra.content);
    return true;
  }
  hd_queue *queue = &hd_queues_of(extra.atom)[extra.queue];
  uint32_t count = hd_queues_of(saved_atom(run, snapshot, extra.atom))[extra.queue].count;
  queue->head = queue->count = 0;
  if (!hd_queue_reserve(run->allocator, queue, count)) return false;
  if (count) memcpy(queue->items, extra.content, count * sizeof(double));
  queue->count = count;
  return true;
}

static bool restore_record(hdevs_run *run, saved_record saved) {
  const hd_record *from = saved.record;
  hd_record *record = hd_record_make(&run->records, (hd_record_kind)from->kind, from->port,
                                     from->time, from->value, from->bytes);
  if (!record) return false;
  record->sequence = from->sequence;
  hd_agenda *agenda =
      saved.atom == HD_OUTSIDE ? &run->inputs : &run->atoms[saved.atom]->mailbox->agenda;
  if (hd_agenda_add(run->allocator, agenda, record)) return true;
  hd_record_release(&run->records, record);
  return false;
}

static bool restore_run(hdevs_run *run, const hdevs_snapshot *snapshot) {
  hd_clear_schedule(run);
  run->time = run->creeping_since = snapshot->time;
  run->horizon = snapshot->horizon;
  run->counts = snapshot->counts;
  run->started = run->restored = snapshot->started;
  hd_analog_reset(run);
  bool sound = true;
  for (int32_t i = 0; i < run->model->atom_count; i++)
    restore_atom(run->atoms[i], saved_atom(run, snapshot, run->atoms[i]));
  for (size_t i = 0; sound && i < snapshot->extras.count; i++)
    sound = restore_extra(run, snapshot, snapshot->extras.items[i]);
  for (size_t i = 0; sound && i < snapshot->records.count; i++)
    sound = restore_record(run, snapshot->records.items[i]);
  for (int32_t i = 0; i < run->model->atom_count; i++) hd_reschedule(run, run->atoms[i]);
  hd_event_list_set(run->list, run->input_entry, hd_agenda_time(&run->inputs));
  if (run->started) hd_schedule_tick(run, hd_instant_end(run->time));
  hd_rewind_observers(run);
  if (hd_running(run)) run->state = snapshot->state;
  run->concluded = snapshot->state != HDEVS_RUNNING;
  return sound;
}

static hdevs_snapshot **link_to(hdevs_run *run, const hdevs_snapshot *snapshot) {
  hdevs_snapshot **link = &run->snapshots;
  while (*link && *link != snapshot) link = &(*link)->next;
  if (*link) return link;
  hd_refuse(run, HDEVS_ERROR_USAGE, "the snapshot is not one of this run's, or has been freed");
  return NULL;
}

hdevs_status hdevs_run_restore(hdevs_run *run, const hdevs_snapshot *snapshot) {
  hdevs_status status = hd_check_call(run, "hdevs_run_restore");
  if (status) return status;
  if (!link_to(run, snapshot)) return HDEVS_ERROR_USAGE;
  run->busy = true;
  if (!restore_run(run, snapshot)) hd_fail_no_memory(run);
  run->busy = false;
  return run->failure.error.status;
}

hdevs_status hdevs_run_discard(hdevs_run *run, hdevs_snapshot *snapshot) {
  hdevs_status status = hd_check_call(run, "hdevs_run_discard");
  if (status) return status;
  hdevs_snapshot **link = link_to(run, snapshot);
  if (!link) return HDEVS_ERROR_USAGE;
  *link = snapshot->next;
  run->busy = true;
  free_snapshot(run, snapshot);
  run->busy = false;
  return HDEVS_OK;
}
