/* Inputs from the host. Each top-level analog input is the output of a hidden E/A model. */
#include "core/run.h"

static double ramp_at(const double *var, double time) {
  return var[HD_HOST_VALUE] + var[HD_HOST_SLOPE] * (time - var[HD_HOST_SINCE]);
}

static double ramp(hdevs_self *self, int output) {
  (void)output;
  return ramp_at(self->var, self->time);
}

static hdevs_range enclose_ramp(hdevs_self *self, int output, const hdevs_box *box) {
  (void)output;
  double first = ramp_at(self->var, box->time.low), last = ramp_at(self->var, box->time.high);
  double slope = self->var[HD_HOST_SLOPE];
  return (hdevs_range){hd_min(first, last), hd_max(first, last), slope, slope};
}

const hd_shape *hd_host_input_shape(hdevs_model *model) {
  hd_shape *shape = hd_allocate_zeroed(model->allocator, 1, sizeof *shape);
  if (shape)
    hd_type_init(&shape->type, model->info.library,
                 &(hdevs_type_def){.name = "input", .kind = HDEVS_DRIVER});
  if (shape && hd_model_adopt_shape(model, shape)) {
    hdevs_add_var(&shape->type, HDEVS_DEF(hdevs_variable_def, .count = HD_HOST_VARS));
    hdevs_add_analog_out(&shape->type, HDEVS_DEF(hdevs_analog_out_def, .name = "value",
                                                 .value = ramp, .enclose = enclose_ramp));
    hd_shape_finish(shape);
    if (!shape->type.failure.error.status) return shape;
  }
  hd_model_no_memory(model);
  return NULL;
}

static const hdevs_member_info *check_input(hdevs_run *run, hdevs_handle port, hdevs_role role,
                                            double time) {
  const hdevs_member_info *info = hdevs_handle_member(run->model, port);
  if (!info || info->role != role || port.component != 0) {
    hd_refuse(run, HDEVS_ERROR_USAGE, "the handle is not one of the top model's %s inputs",
              role == HDEVS_ROLE_EVENT_IN ? "event" : "analog");
  } else if (!hd_running(run)) {
    hd_refuse(run, HDEVS_ERROR_USAGE, "the input to %s comes after the run has ended", info->name);
  } else if (!isfinite(time)) {
    hd_refuse(run, HDEVS_ERROR_USAGE, "the time of the input to %s is not finite", info->name);
  } else if (hd_instant_end(time) < run->time) {
    hd_refuse(run, HDEVS_ERROR_USAGE,
              "the input to %s at time %.15g is in the past; the run is at %.15g", info->name, time,
              run->time);
  } else {
    return info;
  }
  return NULL;
}

static hdevs_status schedule_input(hdevs_run *run, hd_record_kind kind, hdevs_handle port,
                                   double time, const void *value, size_t bytes) {
  if (run->records.in_use >= HDEVS_MAX_PENDING)
    return hd_refuse(run, HDEVS_ERROR_LIMIT, "more than the limit of %d inputs are waiting",
                     HDEVS_MAX_PENDING);
  hd_record *record = hd_record_make(&run->records, kind, port.index,
                                     (hd_time){hd_max(time, run->time), 0}, value, bytes);
  if (!record || !hd_agenda_add(run->allocator, &run->inputs, record)) {
    if (record) hd_record_release(&run->records, record);
    return hd_refuse(run, HDEVS_ERROR_MEMORY, "out of memory");
  }
  hd_event_list_set(run->list, run->input_entry, hd_agenda_time(&run->inputs));
  return HDEVS_OK;
}

hdevs_status hdevs_run_inject(hdevs_run *run, hdevs_handle port, double time, const void *value,
                              size_t bytes) {
  hdevs_status status = hd_check_call(run, "hdevs_run_inject");
  if (status) return status;
  const hdevs_member_info *info = check_input(run, port, HDEVS_ROLE_EVENT_IN, time);
  if (!info) return HDEVS_ERROR_USAGE;
  if (!value || bytes != info->bytes)
    return hd_refuse(run, HDEVS_ERROR_USAGE, "an event for %s has %zu bytes, not %zu", info->name,
                     info->bytes, value ? bytes : 0);
  for (int i = 0; i < info->field_count; i++)
    if (isnan(((const double *)value)[i]))
      return hd_refuse(run, HDEVS_ERROR_USAGE, "the event for %s is not a number", info->name);
  return schedule_input(run, HD_EVENT, port, time, value, bytes);
}

hdevs_status hdevs_run_set_input(hdevs_run *run, hdevs_handle port, double time, double value,
                                 double slope) {
  hdevs_status status = hd_check_call(run, "hdevs_run_set_input");
  if (status) return status;
  const hdevs_member_info *info = check_input(run, port, HDEVS_ROLE_ANALOG_IN, time);
  if (!info) return HDEVS_ERROR_USAGE;
  if (isnan(value) || !isfinite(slope))
    return hd_refuse(run, HDEVS_ERROR_USAGE, "the value or slope for %s is not a number",
                     info->name);
  /* Without a slope the time is left out, so that setting the same value again restarts nothing. */
  double ramp_vars[HD_HOST_VARS] = {value, slope, slope != 0 ? time : 0};
  return schedule_input(run, HD_ANALOG_INPUT, port, time, ramp_vars, sizeof ramp_vars);
}

void hd_receive_inputs(hdevs_run *run) {
  size_t count = hd_agenda_take(&run->inputs, run->horizon);
  for (size_t i = 0; i < count; i++) {
    hd_record *input = run->inputs.items[run->inputs.count + i];
    if (!run->started && input->kind == HD_ANALOG_INPUT) {
      hd_apply_input(run, input);
    } else {
      hd_line_append(&run->arrived_inputs, input);
    }
  }
  hd_event_list_set(run->list, run->input_entry, hd_agenda_time(&run->inputs));
}

void hd_apply_input(hdevs_run *run, hd_record *input) {
  run->carry = 0;
  if (input->kind == HD_EVENT) {
    hd_send(run, HD_OUTSIDE, input->port, input->value, input->bytes);
  } else {
    hd_atom *atom = run->atoms[run->model->declared_atoms + input->port];
    if (run->started) hd_begin_block(run, atom);
    memcpy(atom->self.var, input->value, input->bytes);
    if (run->started) hd_end_block(run, atom);
    if (!run->started) hd_analog_changed(run, atom, HD_CHANGED_OUTPUTS);
  }
  hd_record_release(&run->records, input);
}
