/* What a run tells its observers. Nothing here changes a result. */
#include "core/run.h"

enum { WORK_BETWEEN_POLLS = 4096 };
static const double MOST_ROWS = 1e10;

#define FOR_OBSERVERS(observer, run)                                                               \
  for (hd_observer *observer = (run)->observers; observer; observer = observer->next)

static bool has_grid(const hd_observer *observer) {
  return observer->def.on_sample && observer->def.every > 0 && observer->def.every < INFINITY;
}

static bool follows_instants(const hd_observer *observer) {
  return observer->def.on_sample && !observer->def.grid_only;
}

static double next_row_of(const hd_observer *observer) {
  return has_grid(observer) ? observer->next_multiple * observer->def.every : INFINITY;
}

static void note_next_row(hdevs_run *run) {
  run->next_row = INFINITY;
  FOR_OBSERVERS (observer, run) run->next_row = hd_min(run->next_row, next_row_of(observer));
}

/* Moves on to the first multiple beyond the instant at `time`. */
static void skip_multiples(hd_observer *observer, double time) {
  double end = hd_instant_end(time);
  if (!has_grid(observer) || next_row_of(observer) > end) return;
  observer->next_multiple = floor(end / observer->def.every) + 1;
  if (next_row_of(observer) <= end)
    observer->next_multiple += ceil(fabs(observer->next_multiple) * 1e-15 + 0.5);
}

static void rewind_observer(const hdevs_run *run, hd_observer *observer) {
  observer->next_multiple = -INFINITY;
  observer->last_row = NAN;
  skip_multiples(observer, run->time);
}

void hd_rewind_observers(hdevs_run *run) {
  FOR_OBSERVERS (observer, run) rewind_observer(run, observer);
  note_next_row(run);
}

/* ---- Adding observers ---- */

static void watch(hdevs_run *run, hdevs_handle handle) {
  const hdevs_model *model = run->model;
  int32_t holder = hd_holder_of(model, handle);
  if (holder < 0 || run->atoms[holder]->watched) return;
  hd_atom *atom = run->atoms[holder];
  atom->watched = true;
  if (atom->island < 0) return;
  hd_span members = model->islands[atom->island].members;
  for (uint32_t i = 0; i < members.count; i++)
    run->atoms[model->island_members[members.first + i]]->watched = true;
}

static hdevs_status check_observer(hdevs_run *run, const hdevs_observer_def *def) {
  for (size_t i = 0; i < def->record_count; i++)
    if (!def->record || !hd_readable(run->model, def->record[i]))
      return hd_refuse(run, HDEVS_ERROR_USAGE, "recorded value %zu is not a value of this model",
                       i + 1);
  if (!(def->every >= 0)) return hd_refuse(run, HDEVS_ERROR_USAGE, "`every` must not be negative");
  if (def->on_sample && def->every > 0 && run->until < INFINITY &&
      (run->until - run->time) / def->every > MOST_ROWS)
    return hd_refuse(run, HDEVS_ERROR_USAGE, "a row every %g would make more than %g rows",
                     def->every, MOST_ROWS);
  return HDEVS_OK;
}

hdevs_status hdevs_run_observe(hdevs_run *run, const hdevs_observer_def *def) {
  if (!run) return HDEVS_ERROR_USAGE;
  /* A run whose initial values failed still has a last row to give. */
  if (run->busy || !run->analog) return hd_check_call(run, "hdevs_run_observe");
  hd_observer observer = {0};
  if (!def || !hd_read_def(&observer.def, sizeof observer.def, def))
    return hd_refuse(run, HDEVS_ERROR_USAGE, "the observer's definition has a wrong size");
  hdevs_status status = check_observer(run, &observer.def);
  if (status) return status;
  size_t count = observer.def.record_count;
  hd_observer *added = hd_allocate(
      run->allocator, 1, sizeof *added + count * (2 * sizeof(double) + sizeof(hdevs_handle)));
  if (!added) return hd_refuse(run, HDEVS_ERROR_MEMORY, "out of memory");
  observer.before = (double *)(added + 1);
  observer.now = observer.before + count;
  if (count)
    observer.def.record =
        memcpy(observer.now + count, observer.def.record, count * sizeof(hdevs_handle));
  /* Added in the middle of an instant, it has missed what came before. */
  for (size_t i = 0; i < count; i++) observer.before[i] = NAN;
  rewind_observer(run, &observer);
  *added = observer;
  hd_observer **link = &run->observers;
  while (*link) link = &(*link)->next;
  *link = added;
  for (link = &run->event_observers; *link;) link = &(*link)->next_for_events;
  if (observer.def.on_event) *link = added;
  note_next_row(run);

  run->reports_phases |= observer.def.on_phase != NULL;
  run->samples |= observer.def.on_sample != NULL;
  run->samples_steps |= observer.def.on_sample && !has_grid(&observer);
  if (follows_instants(&observer))
    for (size_t i = 0; i < count; i++) watch(run, observer.def.record[i]);
  if (follows_instants(&observer) || observer.def.on_phase)
    for (int32_t i = 0; i < run->model->atom_count; i++) hd_mark_special(run->atoms[i]);
  return HDEVS_OK;
}

void hd_free_observers(hdevs_run *run) {
  while (run->observers) {
    hd_observer *first = run->observers;
    run->observers = first->next;
    hd_free(run->allocator, first);
  }
}

/* ---- Outputs, phases and progress ---- */

static hdevs_handle handle_in(const hdevs_run *run, int32_t atom, hdevs_role role, int32_t index) {
  return (hdevs_handle){run->model->tag, atom < 0 ? 0 : run->model->atoms[atom].node, (int32_t)role,
                        index};
}

void hd_report_output(hdevs_run *run, int32_t port, const double *value) {
  hdevs_handle handle = handle_in(run, HD_OUTSIDE, HDEVS_ROLE_EVENT_OUT, port);
  FOR_OBSERVERS (observer, run) {
    if (observer->def.on_output)
      observer->def.on_output(run, run->time, handle, value, observer->def.user);
  }
}

void hd_report_phase(hdevs_run *run, hd_atom *atom) {
  hdevs_handle phase = handle_in(run, (int32_t)atom->id, HDEVS_ROLE_PHASE, atom->self.phase);
  FOR_OBSERVERS (observer, run) {
    if (observer->def.on_phase) observer->def.on_phase(run, run->time, phase, observer->def.user);
  }
}

void hd_poll(hdevs_run *run) {
  run->until_poll = WORK_BETWEEN_POLLS;
  FOR_OBSERVERS (observer, run) {
    if (observer->def.on_progress && !observer->def.on_progress(run, run->time, observer->def.user))
      run->paused = true;
  }
}

/* ---- Rows ---- */

static void read_row(hdevs_run *run, const hd_observer *observer, double *row,
                     double formula_time) {
  for (size_t i = 0; i < observer->def.record_count; i++) {
    hdevs_handle handle = observer->def.record[i];
    row[i] = hd_read(run, handle, handle.role == HDEVS_ROLE_FORMULA ? formula_time : run->time);
  }
}

static void give_row(hdevs_run *run, hd_observer *observer, const double *row) {
  observer->last_row = run->time;
  observer->row_instant = run->counts.instants;
  observer->def.on_sample(run, run->time, row, observer->def.user);
  run->until_poll -= 1 + (int32_t)(observer->def.record_count % WORK_BETWEEN_POLLS);
}

static void give_present_row(hdevs_run *run, hd_observer *observer) {
  read_row(run, observer, observer->now, run->time);
  give_row(run, observer, observer->now);
}

void hd_capture_rows(hdevs_run *run, double formula_time) {
  run->instant.captured = true;
  FOR_OBSERVERS (observer, run) {
    if (follows_instants(observer)) read_row(run, observer, observer->before, formula_time);
  }
}

static bool rows_differ(const hd_observer *observer) {
  for (size_t i = 0; i < observer->def.record_count; i++)
    if (observer->before[i] != observer->now[i] &&
        !(isnan(observer->before[i]) && isnan(observer->now[i])))
      return true;
  return false;
}

void hd_report_instant(hdevs_run *run) {
  FOR_OBSERVERS (observer, run) {
    if (run->instant.captured && follows_instants(observer)) {
      read_row(run, observer, observer->now, run->time);
      if (run->instant.changed_equation || rows_differ(observer)) {
        if (observer->last_row != run->time) give_row(run, observer, observer->before);
        give_row(run, observer, observer->now);
        skip_multiples(observer, run->time);
      }
    }
    bool first = run->instant.first && observer->last_row != run->time;
    if (observer->def.on_sample && (first || next_row_of(observer) <= run->horizon)) {
      give_present_row(run, observer);
      skip_multiples(observer, run->time);
    }
  }
  note_next_row(run);
}

void hd_report_multiples(hdevs_run *run, double time, bool inclusive) {
  while (hd_running(run) && !run->paused) {
    double row = run->next_row, end = hd_instant_end(row);
    /* A multiple at the end of the run is the last row. */
    if (!(inclusive ? row <= time : end < time) || end >= run->until) return;
    run->time = hd_max(run->time, row);
    FOR_OBSERVERS (observer, run) {
      if (!has_grid(observer) || next_row_of(observer) != row) continue;
      give_present_row(run, observer);
      skip_multiples(observer, row);
    }
    note_next_row(run);
    hd_count_work(run, 1);
  }
}

void hd_report_solver_step(hdevs_run *run) {
  FOR_OBSERVERS (observer, run) {
    if (observer->def.on_sample && !has_grid(observer) && observer->last_row != run->time)
      give_present_row(run, observer);
  }
}

void hd_report_end(hdevs_run *run) {
  if (run->instant.open) hd_report_instant(run);
  FOR_OBSERVERS (observer, run) {
    bool current = follows_instants(observer) || observer->row_instant == run->counts.instants;
    if (observer->def.on_sample && (observer->last_row != run->time || !current))
      give_present_row(run, observer);
  }
}
