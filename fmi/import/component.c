#include "fmi/import/component.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { MOST_PASSES = 100000, ROUNDING_STEPS = 8 };

static const hd_fmu_variable *variables_of(const hd_fmu_component *c) {
  return c->layout->fmu->description.variables.items;
}

bool hd_fmu_report(hdevs_self *self, bool done) {
  const hd_fmu_instance *instance = &hd_fmu_component_of(self)->instance;
  if (!done) hdevs_fail(self, instance->status, NULL, "%s", instance->why);
  return done;
}

bool hd_fmu_same_time(double a, double b) {
  return fabs(a - b) <= ROUNDING_STEPS * DBL_EPSILON * fmin(fabs(a), fabs(b));
}

double hd_fmu_due(const hd_fmu_component *c, int condition, bool due) {
  return c->firings[condition] + due;
}

bool hd_fmu_fire(hd_fmu_component *c, int condition, bool due) {
  c->firings[condition] += due;
  return due;
}

void hd_fmu_end(hdevs_self *self) {
  hd_fmu_component_of(self)->record->stage = HD_FMU_ENDED;
  hdevs_stop(self);
}

/* ---- Inputs and outputs ---- */

static bool differs(const hd_fmu_component *c, uint32_t position, const double *inputs) {
  const hd_fmu_place *place = &c->layout->places[position];
  return memcmp(inputs + place->input, c->sent + place->input,
                (size_t)place->count * sizeof *inputs) != 0;
}

static bool send(hd_fmu_component *c, uint32_t position, const double *inputs) {
  if (!differs(c, position, inputs)) return true;
  const hd_fmu_place *place = &c->layout->places[position];
  c->stamp++;
  if (!hd_fmu_set(&c->instance, position, inputs + place->input)) return false;
  memcpy(c->sent + place->input, inputs + place->input, (size_t)place->count * sizeof *inputs);
  return true;
}

bool hd_fmu_send_inputs(hd_fmu_component *c, const double *inputs, hd_fmu_inputs which) {
  for (size_t i = 0; i < c->layout->inputs.count; i++) {
    uint32_t position = c->layout->inputs.items[i];
    const hd_fmu_variable *v = &variables_of(c)[position];
    bool wanted = which == HD_FMU_ALL_INPUTS ? v->clocks.count == 0 : v->continuous;
    if (wanted && !send(c, position, inputs)) return false;
  }
  return true;
}

void hd_fmu_sample(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  memcpy(c->sampled, self->input, (size_t)c->layout->input_count * sizeof *c->sampled);
}

bool hd_fmu_sample_differs(const hdevs_self *self) {
  const hd_fmu_component *c = hd_fmu_component_of(self);
  return memcmp(c->sampled, self->input, (size_t)c->layout->input_count * sizeof *c->sampled) != 0;
}

bool hd_fmu_discrete_input_waits(const hd_fmu_component *c) {
  for (size_t i = 0; i < c->layout->inputs.count; i++) {
    uint32_t position = c->layout->inputs.items[i];
    const hd_fmu_variable *v = &variables_of(c)[position];
    if (!v->continuous && v->clocks.count == 0 && differs(c, position, c->sampled)) return true;
  }
  return false;
}

double hd_fmu_read(hdevs_self *self, hd_fmu_element element) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  const hd_fmu_variable *v = &variables_of(c)[element.variable];
  const hd_fmu_place *place = &c->layout->places[element.variable];
  if (place->var >= 0) return self->var[place->var + element.offset];
  if (c->record->stage == HD_FMU_INITIALIZING && v->causality != HD_FMU_OUTPUT)
    return hd_fmu_start(v, (size_t)element.offset);
  double *values = c->values + place->value;
  if (c->stamps[element.variable] != c->stamp) {
    if (!hd_fmu_report(self, hd_fmu_get(&c->instance, element.variable, values))) return NAN;
    c->stamps[element.variable] = c->stamp;
  }
  return values[element.offset];
}

static bool hold(hdevs_self *self, uint32_t position) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  return hd_fmu_get(&c->instance, position, self->var + c->layout->places[position].var);
}

bool hd_fmu_hold_outputs(hdevs_self *self) {
  const hd_fmu_component *c = hd_fmu_component_of(self);
  for (size_t i = 0; i < c->layout->held.count; i++) {
    uint32_t position = c->layout->held.items[i];
    if (variables_of(c)[position].clocks.count == 0 && !hold(self, position)) return false;
  }
  return true;
}

/* ---- Events ---- */

static bool belongs_to(const hd_fmu_variable *v, uint32_t clock) {
  for (size_t i = 0; i < v->clocks.count; i++)
    if (v->clocks.items[i] == clock) return true;
  return false;
}

/* The variables of a clock can be set and read only while it ticks. */
static bool exchange_clocked(hdevs_self *self, uint32_t clock) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  const hd_fmu_layout *layout = c->layout;
  for (size_t i = 0; i < layout->inputs.count; i++) {
    uint32_t position = layout->inputs.items[i];
    if (belongs_to(&variables_of(c)[position], clock) && !send(c, position, c->sampled))
      return false;
  }
  for (size_t i = 0; i < layout->held.count; i++) {
    uint32_t position = layout->held.items[i];
    if (belongs_to(&variables_of(c)[position], clock) && !hold(self, position)) return false;
  }
  return true;
}

static bool tick(hdevs_self *self, int port) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  uint32_t clock = c->layout->input_clocks.items[port];
  const bool active = true;
  return HD_FMU_CALL(&c->instance, "SetClock", v3.set_clock, &variables_of(c)[clock].reference, 1,
                     &active) &&
         exchange_clocked(self, clock);
}

static bool emit_ticks(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  for (size_t port = 0; port < c->layout->output_clocks.count; port++) {
    uint32_t clock = c->layout->output_clocks.items[port];
    bool active = false;
    if (!HD_FMU_CALL(&c->instance, "GetClock", v3.get_clock, &variables_of(c)[clock].reference, 1,
                     &active))
      return false;
    if (!active) continue;
    if (!exchange_clocked(self, clock)) return false;
    hdevs_emit(self, (int)port, 1);
  }
  return true;
}

bool hd_fmu_iterate(hdevs_self *self, int port) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  c->stamp++;
  if (!hd_fmu_send_inputs(c, c->sampled, HD_FMU_ALL_INPUTS)) return false;
  if (port >= 0 && !tick(self, port)) return false;

  hd_fmu_news news = {.event = true};
  for (int pass = 0; news.event && !news.terminate; pass++) {
    if (pass == MOST_PASSES)
      return hd_fmu_refuse(&c->instance, HDEVS_ERROR_LOOP,
                           "its event iteration has not settled after %d passes", MOST_PASSES);
    if (!emit_ticks(self) || !hd_fmu_update(&c->instance, &news)) return false;
  }
  if (news.terminate) hd_fmu_end(self);
  /* One that is not ahead has just been handled. */
  c->record->next_event = news.time > c->record->time ? news.time : INFINITY;
  return true;
}

/* ---- Its life ---- */

static bool allocate_arrays(hd_fmu_component *c) {
  const hd_fmu_layout *layout = c->layout;
  const hdevs_allocator *allocator = layout->fmu->allocator;
  size_t inputs = (size_t)layout->input_count, indicators = (size_t)layout->indicator_count;
  size_t numbers = 2 * inputs + (size_t)layout->state_count + 2 * indicators + 1;
  c->record_bytes = sizeof *c->record + numbers * sizeof(double);
  c->record = hd_allocate_zeroed(allocator, 1, c->record_bytes);
  c->values = hd_allocate(allocator, (size_t)layout->value_count + indicators, sizeof(double));
  c->stamps =
      hd_allocate_zeroed(allocator, layout->fmu->description.variables.count, sizeof *c->stamps);
  if (!c->record || !c->values || !c->stamps) return false;
  c->sent = c->record->numbers;
  c->sampled = c->sent + inputs;
  c->states = c->sampled + inputs;
  c->domains = c->states + layout->state_count;
  c->firings = c->domains + indicators;
  c->indicators = c->values + layout->value_count;
  c->stamp = 1;
  return hd_fmu_memo_create(&c->memo, allocator, (size_t)layout->state_count + inputs, indicators);
}

static bool is_start_value(const hd_fmu_variable *v, const hdevs_value *value) {
  if (v->type == HD_FMU_STRING)
    return strcmp(value->text ? value->text : "", v->start_text ? v->start_text : "") == 0;
  if (!v->dimension_count) return value->number == hd_fmu_start(v, 0);
  return value->count == v->start_count &&
         (!value->count || memcmp(value->list, v->start, value->count * sizeof *v->start) == 0);
}

static bool give_list(hd_fmu_component *c, uint32_t position, const hdevs_value *value) {
  const hd_fmu_place *place = &c->layout->places[position];
  if (value->count != 1 && value->count != (size_t)place->count)
    return hd_fmu_refuse(&c->instance, HDEVS_ERROR_VALUE, "'%s' needs %d values, and was given %zu",
                         variables_of(c)[position].name, place->count, value->count);
  double *values = c->values + place->value;
  for (int i = 0; i < place->count; i++) values[i] = value->list[value->count == 1 ? 0 : i];
  return hd_fmu_set(&c->instance, position, values);
}

/* Gives the FMU the structural parameters, or the others, that differ from their start values. */
static bool give_parameters(hdevs_self *self, bool structural) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  const hd_fmu *fmu = c->layout->fmu;
  hd_fmu_instance *instance = &c->instance;
  bool configuring = false, done = true;
  for (uint32_t i = 0; i < fmu->description.variables.count && done; i++) {
    const hd_fmu_variable *v = &variables_of(c)[i];
    if (!fmu->naming[i].param_name || (v->causality == HD_FMU_STRUCTURAL) != structural) continue;
    const hdevs_value number = {.number = self->param[fmu->naming[i].param]};
    bool plain = v->type != HD_FMU_STRING && !v->dimension_count;
    const hdevs_value *value =
        plain ? &number : hdevs_type_param(hdevs_self_type(self), fmu->naming[i].param);
    if (is_start_value(v, value)) continue;
    if (structural && !configuring &&
        !hd_fmu_switch(instance, "EnterConfigurationMode", instance->binary.enter_configuration))
      return false;
    configuring = structural;
    done = plain                      ? hd_fmu_set(instance, i, &value->number)
           : v->type == HD_FMU_STRING ? hd_fmu_set_text(instance, i, value->text ? value->text : "")
                                      : give_list(c, i, value);
  }
  return done && (!configuring || hd_fmu_switch(instance, "ExitConfigurationMode",
                                                instance->binary.exit_configuration));
}

static void default_inputs(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  for (size_t i = 0; i < c->layout->inputs.count; i++) {
    uint32_t position = c->layout->inputs.items[i];
    const hd_fmu_place *place = &c->layout->places[position];
    for (int k = 0; k < place->count; k++) {
      self->input[place->input + k] = hd_fmu_start(&variables_of(c)[position], (size_t)k);
      c->sent[place->input + k] = NAN;
    }
  }
}

static bool read_initial_values(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  size_t count = (size_t)c->layout->state_count;
  return hd_fmu_hold_outputs(self) && (!count || HD_FMU_CALL(&c->instance, "GetContinuousStates",
                                                             get_states, self->state, count));
}

static void initialize(hdevs_self *self) {
  const hd_fmu_layout *layout = self->user;
  hd_fmu_component *c = hd_allocate_zeroed(layout->fmu->allocator, 1, sizeof *c);
  *(hd_fmu_component **)self->data = c;
  if (c) c->layout = c->instance.layout = layout;
  if (!c || !allocate_arrays(c)) {
    hdevs_fail(self, HDEVS_ERROR_MEMORY, NULL, "out of memory");
    return;
  }
  hd_fmu_record *record = c->record;
  record->time = record->earliest = record->completed = record->point = self->time;
  record->next_event = INFINITY;
  default_inputs(self);
  double tolerance = hdevs_self_settings(self)->rtol;
  hd_fmu_report(self, hd_fmu_instantiate(&c->instance, layout) && give_parameters(self, true) &&
                          give_parameters(self, false) &&
                          hd_fmu_enter_initialization(&c->instance, self->time, tolerance) &&
                          hd_fmu_send_inputs(c, self->input, HD_FMU_ALL_INPUTS) &&
                          read_initial_values(self));
}

static void finalize(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  if (!c) return;
  const hdevs_allocator *allocator = c->layout->fmu->allocator;
  hd_fmu_free(&c->instance, c->record && c->record->stage != HD_FMU_INITIALIZING);
  hd_free(allocator, c->record);
  hd_free(allocator, c->values);
  hd_free(allocator, c->stamps);
  hd_free(allocator, c->memo.rows);
  hd_free(allocator, c);
  *(hd_fmu_component **)self->data = NULL;
}

/* ---- Snapshots ---- */

typedef struct saved_state {
  void *state;
  double record[];
} saved_state;

static void *save(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  const hdevs_allocator *allocator = c->layout->fmu->allocator;
  if (!c->instance.binary.get_state) {
    hdevs_warn(self, "%s cannot save its state", c->layout->fmu->path);
    return NULL;
  }
  saved_state *saved = hd_allocate_zeroed(allocator, 1, sizeof *saved + c->record_bytes);
  if (!saved) return NULL;
  memcpy(saved->record, c->record, c->record_bytes);
  if (HD_FMU_CALL(&c->instance, "GetFMUState", get_state, &saved->state)) return saved;
  hdevs_warn(self, "%s", c->instance.why);
  hd_free(allocator, saved);
  return NULL;
}

static void restore(hdevs_self *self, const void *from) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  const saved_state *saved = from;
  memcpy(c->record, saved->record, c->record_bytes);
  c->stamp++;
  hd_fmu_memo_forget(&c->memo);
  c->instance.broken = false; /* the standard lets a saved state undo an error */
  hd_fmu_report(self, HD_FMU_CALL(&c->instance, "SetFMUState", set_state, saved->state));
}

static void discard(hdevs_self *self, void *block) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  saved_state *saved = block;
  if (!atomic_load(c->layout->fmu->fatal))
    c->instance.binary.free_state(c->instance.handle, &saved->state);
  hd_free(c->layout->fmu->allocator, saved);
}

hdevs_behavior_def hd_fmu_behavior(hd_fmu_layout *layout) {
  return (hdevs_behavior_def){.size = sizeof(hdevs_behavior_def),
                              .user = layout,
                              .data_bytes = sizeof(hd_fmu_component *),
                              .initialize = initialize,
                              .finalize = finalize,
                              .save = save,
                              .restore = restore,
                              .discard = discard};
}
