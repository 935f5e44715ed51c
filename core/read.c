/* Reading a run's values by handle. */
#include "core/run.h"

static bool is_analog_port(hdevs_handle handle) {
  return handle.role == HDEVS_ROLE_ANALOG_IN || handle.role == HDEVS_ROLE_ANALOG_OUT;
}

static hd_source source_of(const hdevs_model *model, hdevs_handle port) {
  return *hd_port_source(model, (hd_port){port.component, (hdevs_role)port.role, port.index});
}

bool hd_readable(const hdevs_model *model, hdevs_handle handle) {
  return handle.model == model->tag && (size_t)handle.component < model->nodes.count &&
         (unsigned)handle.role < HD_ROLE_COUNT && handle.role != HDEVS_ROLE_EVENT_IN &&
         handle.role != HDEVS_ROLE_EVENT_OUT && handle.index >= 0 &&
         handle.index < model->nodes.items[handle.component].shape->type.count[handle.role];
}

int32_t hd_holder_of(const hdevs_model *model, hdevs_handle handle) {
  if (handle.role == HDEVS_ROLE_PARAM) return HD_CONSTANT;
  if (is_analog_port(handle)) return source_of(model, handle).atom;
  return model->nodes.items[handle.component].first_atom;
}

static hd_atom *atom_at(hdevs_run *run, int32_t id, double time) {
  hd_atom *atom = run->atoms[id];
  if (atom->island >= 0) hd_analog_sync(run, atom->island, time);
  return atom;
}

static double read_port(hdevs_run *run, hdevs_handle port, double time) {
  hd_source source = source_of(run->model, port);
  if (source.atom == HD_CONSTANT) return run->params[source.index];
  if (source.atom == HD_UNCONNECTED)
    return run->atoms[run->model->nodes.items[port.component].first_atom]->self.input[port.index];
  const hd_atom *atom = atom_at(run, source.atom, time);
  return hd_frame_of(atom)[atom->shape->output_at + source.index];
}

static double read_formula(hdevs_run *run, hd_atom *atom, int index, double time) {
  bool was_trial = run->trial;
  run->trial = true;
  atom->self.time = time;
  atom->self.failed = false;
  double value =
      hd_type_element(&atom->shape->type, HDEVS_ROLE_FORMULA, index)->value(&atom->self, index);
  if (atom->self.failed) value = NAN;
  atom->self.failed = false;
  run->trial = was_trial;
  return value;
}

double hd_read(hdevs_run *run, hdevs_handle handle, double time) {
  const hd_node *node = &run->model->nodes.items[handle.component];
  int32_t id = node->first_atom;
  switch (handle.role) {
  case HDEVS_ROLE_PARAM: return run->params[node->first_param + (uint32_t)handle.index];
  case HDEVS_ROLE_STATE: return atom_at(run, id, time)->self.state[handle.index];
  case HDEVS_ROLE_VAR: return run->atoms[id]->self.var[handle.index];
  case HDEVS_ROLE_PHASE: return run->atoms[id]->self.phase == handle.index;
  case HDEVS_ROLE_QUEUE: return hd_queues_of(run->atoms[id])[handle.index].count;
  case HDEVS_ROLE_FORMULA: return read_formula(run, atom_at(run, id, time), handle.index, time);
  default: return read_port(run, handle, time);
  }
}

hdevs_status hdevs_run_read(hdevs_run *run, hdevs_handle handle, double *value) {
  if (!run) return HDEVS_ERROR_USAGE;
  if (value) *value = NAN;
  if (!run->analog) return run->failure.error.status;
  if (!value || !hd_readable(run->model, handle))
    return hd_refuse(
        run, HDEVS_ERROR_USAGE,
        "hdevs_run_read needs the handle of one of this model's values, and a place for it");
  if (run->polling || run->active || run->trial)
    return hd_refuse(run, HDEVS_ERROR_USAGE,
                     "a run cannot be read in the middle of a component's callback");
  bool was_busy = run->busy;
  run->busy = true;
  *value = hd_read(run, handle, run->time);
  run->busy = was_busy;
  return HDEVS_OK;
}

hdevs_run_state hdevs_run_state_of(const hdevs_run *run) { return run ? run->state : HDEVS_FAILED; }

double hdevs_run_time(const hdevs_run *run) { return run ? run->time : NAN; }

const hdevs_counts *hdevs_run_counts(const hdevs_run *run) { return run ? &run->counts : NULL; }

const hdevs_model *hdevs_run_model(const hdevs_run *run) { return run ? run->model : NULL; }
