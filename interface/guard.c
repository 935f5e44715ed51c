/* The value of a guard at a time in the present step, and bounds on it over a stretch. */
#include "interface/watch.h"
#include "support/range.h"

static const hdevs_range UNKNOWN = {NAN, NAN, NAN, NAN};

/* ---- Values ---- */

static inline double operand_value(const hd_island *island, const hd_operand *operand,
                                   const double *fixed, double fraction, double time) {
  if (operand->kind == HD_OF_STATE)
    return hd_island_state(island, (int32_t)operand->index, fraction);
  return operand->kind == HD_OF_TIME ? time : *fixed;
}

static HD_NOINLINE double computed_value(hd_watch *watch, const hd_guard_plan *plan,
                                         double fraction, double time) {
  hd_island *island = &watch->island;
  island->synced = NAN;
  const int32_t *states = hd_cone_items(watch, plan->states),
                *outputs = hd_cone_items(watch, plan->outputs);
  for (uint32_t i = 0; i < plan->states.count; i++)
    *island->slots[states[i]] = hd_island_state(island, states[i], fraction);
  for (uint32_t i = 0; i < plan->outputs.count; i++)
    hd_output_run(&island->outputs[outputs[i]], time);
  hd_atom *atom = hd_run_of(watch)->atoms[plan->atom];
  atom->self.time = time;
  double value = plan->def->left ? hd_slot_guard_value(atom, plan->def)
                                 : plan->def->value(&atom->self, plan->index);
  if (atom->self.failed) value = NAN;
  atom->self.failed = false;
  return value;
}

double hd_guard_value_at(hd_watch *watch, const hd_guard *guard, double fraction, double time) {
  const hd_guard_plan *plan = guard->plan;
  if (!guard->direct) return computed_value(watch, plan, fraction, time);
  return hd_difference(operand_value(&watch->island, &plan->left, guard->left, fraction, time),
                       operand_value(&watch->island, &plan->right, guard->right, fraction, time),
                       guard->threshold);
}

/* ---- Enclosures ---- */

typedef struct stretch {
  double from, to;
  double start, width; /* as fractions of the step */
} stretch;

/* Expands the polynomial about the start of the stretch, where each term keeps its sign: the bounds
 * are then exact for a state that sets off from rest, however high the power. `drift` adds that
 * many times the time since the start. */
static inline hdevs_range enclose_polynomial(double *term, int degree, const stretch *s,
                                             double inverse, double drift) {
  if (s->start != 0)
    for (int i = 0; i < degree; i++)
      for (int k = degree - 1; k >= i; k--) term[k] += s->start * term[k + 1];
  double slope = degree > 0 ? term[1] * inverse + drift : drift;
  double rise = (degree > 0 ? term[1] * s->width : 0) + drift * (s->to - s->from);
  double low = hd_min(0, rise), high = hd_max(0, rise), slope_low = 0, slope_high = 0,
         power = s->width;
  for (int k = 2; k <= degree; k++) {
    double part = term[k] * power, down = hd_min(0, part), up = hd_max(0, part);
    low += down * s->width;
    high += up * s->width;
    slope_low += k * down;
    slope_high += k * up;
    power *= s->width;
  }
  return (hdevs_range){term[0] + low, term[0] + high, slope + slope_low * inverse,
                       slope + slope_high * inverse};
}

static inline void add_operand(const hd_island *island, const hd_operand *operand,
                               const double *fixed, double sign, const stretch *s, double *term,
                               double *drift) {
  if (operand->kind == HD_OF_STATE) {
    const double *coefficient = island->step.coefficient + operand->index;
    for (int k = 0; k <= island->step.degree; k++)
      term[k] += sign * coefficient[(size_t)k * (size_t)island->size];
  } else if (operand->kind == HD_OF_TIME) {
    term[0] += sign * s->from;
    *drift += sign;
  } else {
    term[0] += sign * *fixed;
  }
}

/* Subtracting term by term, two states that move alike cancel exactly. */
static hdevs_range enclose_direct(const hd_island *island, const hd_guard *guard,
                                  const stretch *s) {
  double term[HD_MAX_DEGREE + 1] = {0}, drift = 0;
  add_operand(island, &guard->plan->left, guard->left, 1, s, term, &drift);
  add_operand(island, &guard->plan->right, guard->right, -1, s, term, &drift);
  term[0] -= guard->threshold;
  return enclose_polynomial(term, island->step.degree, s, island->inverse, drift);
}

static hdevs_range enclose_state(const hd_island *island, int32_t index, const stretch *s) {
  if (s->start == 0 && s->width > 1 - 1e-9)
    return hd_enclose_over_step(island, index, island->inverse);
  double term[HD_MAX_DEGREE + 1];
  const double *coefficient = island->step.coefficient + index;
  int degree = island->step.degree;
  term[0] = coefficient[0];
  for (int k = 1; k <= degree; k++) term[k] = coefficient[(size_t)k * (size_t)island->size];
  return enclose_polynomial(term, degree, s, island->inverse, 0);
}

static hdevs_box box_for(const hdevs_run *run, const hd_atom *atom, const hdevs_slot *reads,
                         const stretch *s) {
  const hd_analog *analog = run->analog;
  const hd_atom_plan *plan = &run->model->atoms[atom->id];
  hdevs_range *inputs = analog->input_ranges + plan->input_offset;
  for (; *reads; reads++) {
    if (hd_slot_kind(*reads) != HD_SLOT_INPUT) continue;
    int input = hd_slot_index(*reads);
    const hd_output_plan *source = hd_moving_source(run->model, (int32_t)atom->id, input);
    if (source && hd_slot_stepwise(*reads)) continue;
    inputs[input] = source ? analog->output_ranges[source->position]
                           : hd_range_constant(atom->self.input[input]);
  }
  return (hdevs_box){{s->from, s->to, 1, 1}, analog->state_ranges + plan->state_offset, inputs};
}

static hdevs_range enclose_slot(const hd_atom *atom, hdevs_slot slot, const hdevs_box *box) {
  switch (hd_slot_kind(slot)) {
  case 0: return hd_range_constant(0);
  case HD_SLOT_TIME: return box->time;
  case HD_SLOT_STATE: return box->state[hd_slot_index(slot)];
  case HD_SLOT_INPUT: return box->input[hd_slot_index(slot)];
  default: return hd_range_constant(hd_slot_value(atom, slot));
  }
}

static hdevs_range call_enclosure(hd_atom *atom, hdevs_enclose_fn *enclose, int index,
                                  const hdevs_box *box) {
  if (!enclose) return UNKNOWN;
  atom->self.time = box->time.low;
  hdevs_range range = enclose(&atom->self, index, box);
  if (atom->self.failed) range = UNKNOWN;
  atom->self.failed = false;
  return range;
}

static HD_NOINLINE hdevs_range enclose_computed(hd_watch *watch, const hd_guard_plan *plan,
                                                const stretch *s) {
  const hdevs_run *run = hd_run_of(watch);
  const hd_island *island = &watch->island;
  const int32_t *states = hd_cone_items(watch, plan->states),
                *outputs = hd_cone_items(watch, plan->outputs);
  for (uint32_t i = 0; i < plan->states.count; i++)
    run->analog->state_ranges[states[i]] = enclose_state(island, states[i], s);
  for (uint32_t i = 0; i < plan->outputs.count; i++) {
    const hd_output_op *op = &island->outputs[outputs[i]];
    if (op->state >= 0) {
      run->analog->output_ranges[outputs[i]] = run->analog->state_ranges[op->state];
      continue;
    }
    hd_atom *owner = hd_atom_of(op->self);
    const hd_output *output = &owner->shape->outputs[op->index];
    hdevs_box box = box_for(run, owner, output->reads, s);
    run->analog->output_ranges[outputs[i]] =
        output->source ? enclose_slot(owner, output->source, &box)
                       : call_enclosure(owner, output->enclose, op->index, &box);
  }
  hd_atom *atom = run->atoms[plan->atom];
  const hdevs_guard_def *def = plan->def;
  hdevs_box box = box_for(run, atom, def->reads, s);
  if (!def->left) return call_enclosure(atom, def->enclose, plan->index, &box);
  hdevs_range left = enclose_slot(atom, def->left, &box),
              right = enclose_slot(atom, def->right, &box);
  return (hdevs_range){hd_difference(left.low, right.high, def->threshold),
                       hd_difference(left.high, right.low, def->threshold),
                       left.slope_low - right.slope_high, left.slope_high - right.slope_low};
}

hdevs_range hd_guard_enclose(hd_watch *watch, const hd_guard *guard, double from, double to) {
  const hd_island *island = &watch->island;
  stretch s = {from, to, hd_island_fraction(island, from), 0};
  s.width = hd_island_fraction(island, to) - s.start;
  return guard->direct ? enclose_direct(island, guard, &s)
                       : enclose_computed(watch, guard->plan, &s);
}

/* ---- Sampling ---- */

/* A parabola goes through the ends and the middle. Two more values, unevenly placed so that no
 * period hides behind them, measure how far off it is; the bounds allow several times that. */
hdevs_range hd_guard_sample(hd_watch *watch, const hd_guard *guard, const double time[2],
                            const double value[2], hd_rigour rigour) {
  double width = time[1] - time[0], middle = hd_guard_value(watch, guard, time[0] + width / 2);
  double curve = 2 * (value[0] - 2 * middle + value[1]), rise = value[1] - value[0] - curve;
  double low = hd_min(hd_min(value[0], value[1]), middle),
         high = hd_max(hd_max(value[0], value[1]), middle);
  double error = 0, sum = value[0] + middle + value[1];
  static const double checks[] = {0.2763932, 0.7861514};
  for (int i = 0; i < 2; i++) {
    double at = checks[i], sample = hd_guard_value(watch, guard, time[0] + width * at);
    error = hd_max(error, fabs(sample - (value[0] + at * (rise + at * curve))));
    low = hd_min(low, sample);
    high = hd_max(high, sample);
    sum += sample;
  }
  if (isnan(sum)) return UNKNOWN;
  if (rigour == HD_POINTWISE || low == high) return (hdevs_range){low, high, NAN, NAN};
  double top = -rise / (2 * curve),
         extreme = top > 0 && top < 1 ? value[0] + top * rise / 2 : middle;
  return (hdevs_range){hd_min(low, extreme) - 4 * error, hd_max(high, extreme) + 4 * error,
                       (hd_min(rise, rise + 2 * curve) - 32 * error) / width,
                       (hd_max(rise, rise + 2 * curve) + 32 * error) / width};
}
