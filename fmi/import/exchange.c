/* Model Exchange: the FMU gives the equations, and its island's solver integrates them.
 *
 * Between blocks the FMU is in continuous-time mode, where the solver may set any time, states and
 * continuous inputs, back to the last completed step. All that cannot be undone (a completed step,
 * event mode, a discrete input) waits until the clock is there. */
#include "fmi/import/component.h"
#include "support/text.h"

#include <math.h>
#include <string.h>

/* The conditions of the event indicators come first, each with the guard of its own index. */
enum { STEP_EVENT_TIMER, TIME_EVENT_TIMER };

static bool set_states(hd_fmu_component *c, const double *states) {
  size_t count = (size_t)c->layout->state_count, bytes = count * sizeof *states;
  if (count == 0 || memcmp(states, c->states, bytes) == 0) return true;
  c->stamp++;
  bool done = HD_FMU_CALL(&c->instance, "SetContinuousStates", set_states, states, count);
  memcpy(c->states, states, bytes);
  if (!done) c->states[0] = NAN; /* which of them it took is not known */
  return done;
}

static bool set_time(hd_fmu_component *c, double time) {
  hd_fmu_record *record = c->record;
  if (time > record->next_event) time = record->next_event;
  if (time < record->earliest) time = record->earliest;
  if (time == record->time) return true;
  c->stamp++;
  if (!HD_FMU_CALL(&c->instance, "SetTime", set_time, time)) return false;
  record->time = time;
  return true;
}

/* Brings the FMU to the states and inputs of `self`, at `time`. */
static bool move_to(hdevs_self *self, double time) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  switch (c->record->stage) {
  case HD_FMU_INITIALIZING: return hd_fmu_send_inputs(c, self->input, HD_FMU_ALL_INPUTS);
  case HD_FMU_ENDED: return true;
  default:
    return set_time(c, time) && hd_fmu_send_inputs(c, self->input, HD_FMU_CONTINUOUS_INPUTS) &&
           set_states(c, self->state);
  }
}

static bool read_indicators(hd_fmu_component *c) {
  size_t count = (size_t)c->layout->indicator_count;
  return !count ||
         HD_FMU_CALL(&c->instance, "GetEventIndicators", get_indicators, c->indicators, count);
}

/* ---- Equations ---- */

static void derivatives(hdevs_self *self, double *rate) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  size_t count = (size_t)c->layout->state_count;
  if (count)
    hd_fmu_report(self, move_to(self, self->time) && HD_FMU_CALL(&c->instance, "GetDerivatives",
                                                                 get_derivatives, rate, count));
}

static double read_element(hdevs_self *self, hd_fmu_element element) {
  return hd_fmu_report(self, move_to(self, self->time)) ? hd_fmu_read(self, element) : NAN;
}

double hd_fmu_exchange_output(hdevs_self *self, int index) {
  return read_element(self, hd_fmu_component_of(self)->layout->outputs.items[index]);
}

double hd_fmu_exchange_formula(hdevs_self *self, int index) {
  return read_element(self, hd_fmu_component_of(self)->layout->formulas.items[index]);
}

static double indicator(hdevs_self *self, int index) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  const double *known = hd_fmu_memo_find(&c->memo, self);
  if (known) return known[index];
  if (!hd_fmu_report(self, move_to(self, self->time) && read_indicators(c))) return NAN;
  hd_fmu_memo_add(&c->memo, self, c->indicators);
  return c->indicators[index];
}

static double level(hdevs_self *self, int index) {
  return hdevs_level(self, index, indicator(self, index));
}

static void look(hdevs_self *self) {
  for (int i = 0; i < hd_fmu_component_of(self)->layout->indicator_count; i++) level(self, i);
}

static double test_indicator(hdevs_self *self, int index) {
  const hd_fmu_component *c = hd_fmu_component_of(self);
  return hd_fmu_due(c, index, level(self, index) != c->domains[index]);
}

/* Conditions are tested only where something in the island has changed. An input that differs from
 * its value at the last event may have jumped there, and an event too many does no harm. */
static double test_inputs(hdevs_self *self, int index) {
  const hd_fmu_component *c = hd_fmu_component_of(self);
  return hd_fmu_due(c, index, hd_fmu_sample_differs(self));
}

static bool complete_step(hd_fmu_component *c) {
  hd_fmu_record *record = c->record;
  const hd_fmu_interface *interface = &c->layout->fmu->description.interfaces[HD_FMI_EXCHANGE];
  if (!interface->wants_completed_steps || record->time <= record->completed) return true;
  hd_fmu_news news;
  if (!hd_fmu_complete_step(&c->instance, &news)) return false;
  record->earliest = record->completed;
  record->completed = record->time;
  record->wants_event = record->wants_event || news.event;
  record->wants_end = record->wants_end || news.terminate;
  c->stamp++;
  hd_fmu_memo_forget(&c->memo);
  return true;
}

static bool step_passed(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  return c->record->stage == HD_FMU_RUNNING &&
         hd_fmu_report(self, move_to(self, self->time) && complete_step(c)) &&
         (c->record->wants_event || c->record->wants_end);
}

/* ---- Blocks ---- */

/* From event mode back to continuous-time mode, with all that the event changed. */
static bool settle(hdevs_self *self, int port) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  hd_fmu_instance *instance = &c->instance;
  size_t count = (size_t)c->layout->state_count;
  hd_fmu_memo_forget(&c->memo);
  hd_fmu_sample(self);
  if (!hd_fmu_iterate(self, port)) return false;
  if (c->record->stage == HD_FMU_RUNNING &&
      !hd_fmu_switch(instance, "EnterContinuousTimeMode", instance->binary.enter_continuous_mode))
    return false;
  if (count && !HD_FMU_CALL(instance, "GetContinuousStates", get_states, c->states, count))
    return false;
  if (!hd_fmu_hold_outputs(self) || !read_indicators(c)) return false;

  if (count) memcpy(self->state, c->states, count * sizeof *c->states);
  for (int i = 0; i < c->layout->indicator_count; i++) c->domains[i] = c->indicators[i] > 0;
  hdevs_set_timer(self, TIME_EVENT_TIMER, c->record->next_event - self->time);
  hdevs_equations_changed(self);
  return true;
}

static bool handle_event(hdevs_self *self, int port) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  hd_fmu_record *record = c->record;
  if (record->stage != HD_FMU_RUNNING) return true;

  /* An instant may lie a rounding step before the time event that it stands for, or before the end
   * of a solver step that it has completed. */
  bool timed = hd_fmu_same_time(self->time, record->next_event);
  double time = fmax(timed ? record->next_event : self->time, record->completed);
  if (!move_to(self, time) || !complete_step(c)) return false;
  if (record->wants_end) {
    hd_fmu_end(self);
    return true;
  }
  record->wants_event = false;
  record->earliest = record->time;
  return hd_fmu_switch(&c->instance, "EnterEventMode", c->instance.binary.enter_event_mode) &&
         settle(self, port);
}

static void start(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  hd_fmu_instance *instance = &c->instance;
  bool done = move_to(self, self->time) && hd_fmu_switch(instance, "ExitInitializationMode",
                                                         instance->binary.exit_initialization);
  if (done) c->record->stage = HD_FMU_RUNNING;
  hd_fmu_report(self, done && settle(self, -1));
}

static bool crossed(hdevs_self *self, int index) {
  return (indicator(self, index) > 0) != hd_fmu_component_of(self)->domains[index];
}

/* Components that started after this one may have changed its inputs. */
static void arm(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  c->record->wants_event = hd_fmu_sample_differs(self);
  if (c->record->wants_event) hdevs_set_timer(self, STEP_EVENT_TIMER, 0);
}

static void on_step_event(hdevs_self *self, int timer) {
  (void)timer;
  const hd_fmu_record *record = hd_fmu_component_of(self)->record;
  if (record->wants_event || record->wants_end) hd_fmu_report(self, handle_event(self, -1));
}

static void on_time_event(hdevs_self *self, int timer) {
  (void)timer;
  hd_fmu_component *c = hd_fmu_component_of(self);
  c->record->earliest = fmax(c->record->earliest, c->record->next_event);
  hd_fmu_report(self, handle_event(self, -1));
}

static void on_indicator(hdevs_self *self, int index) {
  if (hd_fmu_fire(hd_fmu_component_of(self), index, crossed(self, index)))
    hd_fmu_report(self, handle_event(self, -1));
}

static void on_inputs(hdevs_self *self, int index) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  if (hd_fmu_fire(c, index, hd_fmu_sample_differs(self)))
    hd_fmu_report(self, handle_event(self, -1));
}

void hd_fmu_exchange_tick(hdevs_self *self, int port, const double *value) {
  (void)value;
  hd_fmu_report(self, handle_event(self, port));
}

void hd_fmu_add_exchange(hdevs_type *type, hd_fmu_layout *layout) {
  hdevs_behavior_def behavior = hd_fmu_behavior(layout);
  behavior.start = start;
  behavior.arm = arm;
  behavior.derivatives = derivatives;
  behavior.look = look;
  behavior.step_passed = step_passed; /* it also keeps the solver from passing a time event */
  hdevs_set_behavior(type, &behavior);

  hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .name = "step event", .fire = on_step_event));
  hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .name = "time event", .fire = on_time_event));
  for (int i = 0; i < layout->indicator_count; i++) {
    char name[sizeof "event indicator 2147483647"];
    hd_format(name, sizeof name, "event indicator %d", i + 1);
    hdevs_add_guard(type, HDEVS_DEF(hdevs_guard_def, .name = name, .relation = HDEVS_GREATER,
                                    .value = indicator, .in_equations = true));
    hdevs_add_condition(type,
                        HDEVS_DEF(hdevs_condition_def, .name = name, .test = test_indicator,
                                  .on_change = true, .in_either_mode = true, .fire = on_indicator));
  }
  if (layout->inputs.count)
    hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .name = "a change of input",
                                        .test = test_inputs, .on_change = true,
                                        .in_either_mode = true, .fire = on_inputs));
}
