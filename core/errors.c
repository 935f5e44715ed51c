/* How a run fails, and how it refuses a call. */
#include "core/run.h"

static void note(hd_fault *fault, hdevs_status status, int32_t atom, const hdevs_place *place,
                 const char *format, va_list arguments) HDEVS_PRINTF(5, 0);

static void note(hd_fault *fault, hdevs_status status, int32_t atom, const hdevs_place *place,
                 const char *format, va_list arguments) {
  fault->status = status > HDEVS_CANCELLED ? status : HDEVS_ERROR_HOST;
  fault->atom = atom;
  fault->place = place;
  hd_text_clear(&fault->message);
  hd_text_vadd(&fault->message, format, arguments);
}

void hd_note_fault(hd_fault *fault, hdevs_status status, int32_t atom, const hdevs_place *place,
                   const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  note(fault, status, atom, place, format, arguments);
  va_end(arguments);
}

void hd_copy_fault(hd_fault *copy, const hd_fault *fault) {
  hd_note_fault(copy, fault->status, fault->atom, fault->place, "%s",
                hd_text_string(&fault->message));
}

static void describe(hdevs_run *run, hd_failure *failure, const hd_fault *fault) {
  const hdevs_model *model = run->model;
  hd_text path = {.allocator = run->allocator}, where = path;
  if (fault->atom >= 0) {
    hd_add_node_path(&path, model, model->atoms[fault->atom].node);
    hd_text_add(&where, "in %s ", path.length ? path.bytes : model->top->info.name);
  }
  hd_text_add(&where, "at time %.15g, seed %llu", run->time, (unsigned long long)run->def.seed);
  if (run->def.replication > 1)
    hd_text_add(&where, ", replication %llu", (unsigned long long)run->def.replication);
  const char *cause =
      fault->message.failed ? hdevs_status_meaning(fault->status) : hd_text_string(&fault->message);
  hd_failure_set(failure, fault->status, fault->place, "%s (%s)", cause, hd_text_string(&where));
  hd_failure_blame(failure, hd_text_string(&path));
  failure->error.time = run->time;
  hd_text_free(&path);
  hd_text_free(&where);
}

void hd_commit_fault(hdevs_run *run, const hd_fault *fault) {
  if (run->state == HDEVS_FAILED) return;
  run->state = HDEVS_FAILED;
  describe(run, &run->failure, fault);
}

void hd_fail(hdevs_run *run, hdevs_status status, int32_t atom, const hdevs_place *place,
             const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  note(&run->fault, status, atom, place, format, arguments);
  va_end(arguments);
  hd_commit_fault(run, &run->fault);
}

void hd_fail_no_memory(hdevs_run *run) {
  hd_fail(run, HDEVS_ERROR_MEMORY, HD_OUTSIDE, NULL, "out of memory");
}

void hdevs_fail(hdevs_self *self, hdevs_status status, const hdevs_place *place, const char *format,
                ...) {
  if (!self || self->failed) return;
  hd_atom *atom = hd_atom_of(self);
  hdevs_run *run = atom->run;
  self->failed = true;
  va_list arguments;
  va_start(arguments, format);
  note(&run->fault, status, (int32_t)atom->id, place, format, arguments);
  va_end(arguments);
  if (!run->trial) hd_commit_fault(run, &run->fault);
}

void hdevs_run_fail(hdevs_run *run, hdevs_status status, const char *format, ...) {
  if (!run || !run->model || !format) return;
  va_list arguments;
  va_start(arguments, format);
  note(&run->fault, status, HD_OUTSIDE, NULL, format, arguments);
  va_end(arguments);
  hd_commit_fault(run, &run->fault);
  if (run->busy) return;
  run->busy = true;
  hd_leave(run);
}

void hdevs_warn(hdevs_self *self, const char *format, ...) {
  hd_atom *atom = hd_atom_of(self);
  const hdevs_library_def *library = &atom->run->model->info.library->def;
  if (!library->log) return;
  hd_fault fault = {.message = {.allocator = atom->run->allocator}};
  va_list arguments;
  va_start(arguments, format);
  note(&fault, HDEVS_ERROR_HOST, (int32_t)atom->id, NULL, format, arguments);
  va_end(arguments);
  hd_failure warning;
  hd_failure_init(&warning, atom->run->allocator);
  describe(atom->run, &warning, &fault);
  warning.error.status = HDEVS_OK;
  library->log(library->user, &warning.error);
  hd_failure_free(&warning);
  hd_text_free(&fault.message);
}

/* What the atom is about to do again. */
static const char *next_step_of(const hdevs_run *run, const hd_atom *atom,
                                const hdevs_place **place) {
  const hdevs_type *type = &atom->shape->type;
  if (atom->waiting) {
    const hd_member *port = hd_type_element(type, HDEVS_ROLE_EVENT_OUT, atom->waiting->next->port);
    *place = port->info.place;
    return port->info.name;
  }
  for (size_t i = 0; i < type->conditions.count; i++)
    if (hd_truths_of(atom)[i].fired) {
      *place = type->conditions.items[i].place;
      return type->conditions.items[i].name;
    }
  for (int i = 0; i < atom->shape->timer_count; i++)
    if (atom->timers[i].at <= run->horizon) {
      *place = atom->shape->timers[i].place;
      return atom->shape->timers[i].name;
    }
  return "a scheduled block";
}

void hd_fail_loop(hdevs_run *run, const hd_atom *atom) {
  enum { MOST_NAMED = 8, CREEPS_FOR_ZENO = 8 };
  hd_text others = {.allocator = run->allocator};
  int named = 0;
  for (int32_t i = 0; i < run->model->atom_count && named <= MOST_NAMED; i++) {
    const hd_atom *other = run->atoms[i];
    if (other == atom || other->instant != run->stamp || other->steps < HDEVS_MAX_STEPS / 100)
      continue;
    hd_text_add(&others, named++ ? ", " : ", along with ");
    if (named > MOST_NAMED) hd_text_add(&others, "and more");
    if (named <= MOST_NAMED) hd_add_node_label(&others, run->model, run->model->atoms[i].node);
  }
  const hdevs_place *place = NULL;
  const char *step = next_step_of(run, atom, &place);
  if (run->instant.crept >= CREEPS_FOR_ZENO) {
    hd_fail(run, HDEVS_ERROR_ZENO, (int32_t)atom->id, place,
            "events pile up: the delays before '%s' have become too short to move the clock; give "
            "them a lower bound",
            step);
  } else {
    hd_fail(run, HDEVS_ERROR_LOOP, (int32_t)atom->id, place,
            "the instant never settles: '%s' is due again after %d steps of its component%s; put a "
            "delay into the cycle, or make its action end what triggers it",
            step, HDEVS_MAX_STEPS, hd_text_string(&others));
  }
  hd_text_free(&others);
}

hdevs_status hd_refuse(hdevs_run *run, hdevs_status status, const char *format, ...) {
  /* The cause of a failed run is worth more than that of a refused call. */
  if (run->state == HDEVS_FAILED) return status;
  va_list arguments;
  va_start(arguments, format);
  hd_failure_vset(&run->failure, status, NULL, format, arguments);
  va_end(arguments);
  run->failure.error.time = run->time;
  return status;
}

hdevs_status hd_check_call(hdevs_run *run, const char *name) {
  if (!run) return HDEVS_ERROR_USAGE;
  if (run->busy)
    return hd_refuse(run, HDEVS_ERROR_USAGE, "%s cannot be called from one of the run's callbacks",
                     name);
  return run->ready ? HDEVS_OK : run->failure.error.status;
}

const hdevs_error *hdevs_run_error(const hdevs_run *run) {
  return run ? &run->failure.error : hd_no_memory();
}
