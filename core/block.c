/* What goes with a block of an atom that has an analog side, a time advance or an observer. */
#include "core/run.h"

void hd_mark_special(hd_atom *atom) {
  const hd_shape *shape = atom->shape;
  atom->special = shape->analog || shape->has_held_outputs || shape->classic || atom->watched ||
                  (atom->run->reports_phases && shape->type.count[HDEVS_ROLE_PHASE]);
}

static size_t shadowed_bytes(const hd_shape *shape) {
  return (shape->scratch_at - shape->state_at) * sizeof(double);
}

static void before_touching(hdevs_run *run, const hd_atom *atom) {
  if (atom->watched && !run->instant.captured) hd_capture_rows(run, run->time);
  if (atom->island >= 0) hd_analog_sync(run, atom->island, run->time);
}

void hd_prepare_block(hdevs_run *run, hd_atom *atom) {
  const hd_shape *shape = atom->shape;
  before_touching(run, atom);
  atom->entered = run->equations_changed = false;
  if (!shape->has_equations) return;
  run->shadow_phase = atom->self.phase;
  memcpy(run->shadow, atom->self.state, shadowed_bytes(shape));
  if (shape->type.behavior.data_bytes)
    memcpy(run->shadow + shadowed_bytes(shape), atom->self.data, shape->type.behavior.data_bytes);
}

static bool differs(const hdevs_run *run, const hd_atom *atom, const double *values, int count) {
  const char *before = run->shadow + (values - atom->self.state) * (ptrdiff_t)sizeof(double);
  return count && memcmp(before, (const char *)values, (size_t)count * sizeof(double)) != 0;
}

static bool equations_differ(const hdevs_run *run, const hd_atom *atom) {
  const hdevs_type *type = &atom->shape->type;
  if (run->equations_changed) return true;
  if (atom->self.phase != run->shadow_phase && !type->behavior.phase_is_bookkeeping) return true;
  for (size_t i = 0; i < type->by_role[HDEVS_ROLE_VAR].count; i++) {
    const hd_member *var = type->by_role[HDEVS_ROLE_VAR].items[i];
    if (!var->bookkeeping && differs(run, atom, atom->self.var + var->info.first, var->info.count))
      return true;
  }
  return type->behavior.data_bytes && memcmp(run->shadow + shadowed_bytes(atom->shape),
                                             atom->self.data, type->behavior.data_bytes) != 0;
}

static hd_change change_made(const hdevs_run *run, const hd_atom *atom) {
  if (!atom->shape->has_equations) return HD_CHANGED_CONDITIONS;
  if (differs(run, atom, atom->self.state, atom->shape->type.count[HDEVS_ROLE_STATE]))
    return HD_CHANGED_STATES;
  if (!equations_differ(run, atom)) return HD_CHANGED_CONDITIONS;
  return run->model->atoms[atom->id].drives ? HD_CHANGED_RATES : HD_CHANGED_OUTPUTS;
}

static void feed_inputs(hdevs_run *run, uint32_t output, double value, bool at_start) {
  const hdevs_model *model = run->model;
  for (uint32_t i = model->feed_start[output]; i < model->feed_start[output + 1]; i++) {
    hd_feed feed = model->feeds[i];
    hd_atom *reader = run->atoms[feed.atom];
    if (!at_start) before_touching(run, reader);
    reader->self.input[feed.input] = value;
    if (!at_start)
      hd_analog_changed(run, reader, feed.drives ? HD_CHANGED_RATES : HD_CHANGED_OUTPUTS);
  }
}

void hd_publish_held_outputs(hdevs_run *run, hd_atom *atom, bool at_start) {
  const hd_shape *shape = atom->shape;
  double *published = hd_frame_of(atom) + shape->output_at;
  for (int i = 0; i < shape->type.count[HDEVS_ROLE_ANALOG_OUT]; i++) {
    const hd_output *output = &shape->outputs[i];
    if (!output->held) continue;
    double value =
        output->source ? hd_slot_value(atom, output->source) : output->value(&atom->self, i);
    if (!at_start && (value == published[i] || (isnan(value) && isnan(published[i])))) continue;
    published[i] = value;
    feed_inputs(run, run->model->atoms[atom->id].first_output + (uint32_t)i, value, at_start);
  }
}

void hd_finish_block(hdevs_run *run, hd_atom *atom) {
  const hd_shape *shape = atom->shape;
  if (shape->classic_timer >= 0 && hd_running(run))
    hdevs_set_timer(&atom->self, shape->classic_timer,
                    shape->type.behavior.time_advance(&atom->self));
  run->active = NULL;
  if (shape->analog) hd_analog_changed(run, atom, change_made(run, atom));
  if (shape->has_held_outputs) hd_publish_held_outputs(run, atom, false);
  if (atom->entered && run->reports_phases) hd_report_phase(run, atom);
}
