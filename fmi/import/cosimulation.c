/* Co-Simulation: the FMU has its own solver, and follows the clock one step behind.
 *
 * At each communication point it takes the step that ends there, with the inputs as they stood when
 * the last point's instant had settled. Its outputs are then held until the next point. It is never
 * ahead of the clock, so nothing has to be undone. */
#include "fmi/import/component.h"

#include <math.h>

enum { STEP_TIMER, TIME_EVENT_TIMER, END_TIMER };
enum { MOST_EARLY_RETURNS = 1000000 }; /* in one step */

static bool takes_any_step(const hd_fmu_layout *layout) {
  return layout->fmu->description.interfaces[HD_FMI_COSIMULATION].variable_step;
}

static bool leave_event_mode(hdevs_self *self, int port) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  return hd_fmu_iterate(self, port) &&
         (c->record->stage == HD_FMU_ENDED ||
          hd_fmu_switch(&c->instance, "EnterStepMode", c->instance.binary.enter_step_mode));
}

static bool handle_event(hdevs_self *self, int port) {
  hd_fmu_instance *instance = &hd_fmu_component_of(self)->instance;
  return hd_fmu_switch(instance, "EnterEventMode", instance->binary.enter_event_mode) &&
         leave_event_mode(self, port);
}

/* One call of DoStep, and the event that it may end in. Only a clocked FMU returns early. */
static bool step_towards(hdevs_self *self, double end) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  hd_fmu_record *record = c->record;
  double size = end - record->time;
  if (!takes_any_step(c->layout) && record->time == record->point) size = c->layout->step;
  hd_fmu_news news;
  c->stamp++;
  if (!hd_fmu_send_inputs(c, c->sampled, HD_FMU_ALL_INPUTS) ||
      !hd_fmu_step(&c->instance, record->time, size, &news))
    return false;
  record->time = news.time < record->time + size ? fmax(news.time, record->time) : end;
  if (news.terminate) hd_fmu_end(self);
  bool timed =
      record->next_event <= record->time || hd_fmu_same_time(record->next_event, record->time);
  return news.terminate || !c->layout->clocked || !(news.event || timed) || handle_event(self, -1);
}

static bool catch_up(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  hd_fmu_record *record = c->record;
  for (int calls = 0; record->stage == HD_FMU_RUNNING && record->time < self->time &&
                      !hd_fmu_same_time(record->time, self->time);
       calls++) {
    if (calls == MOST_EARLY_RETURNS)
      return hd_fmu_refuse(&c->instance, HDEVS_ERROR_LOOP,
                           "it has returned early %d times within one step", MOST_EARLY_RETURNS);
    if (!step_towards(self, self->time)) return false;
  }
  record->point = self->time;
  return true;
}

static bool publish(hdevs_self *self) {
  const hd_fmu_component *c = hd_fmu_component_of(self);
  if (takes_any_step(c->layout))
    hdevs_set_timer(self, TIME_EVENT_TIMER, fmax(c->record->next_event - self->time, 0));
  return hd_fmu_hold_outputs(self);
}

/* Samples the inputs. In event mode a discrete input may change only in an event. */
static bool take_inputs(hdevs_self *self, int port) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  if (c->record->point == self->time) hd_fmu_sample(self);
  bool event = port >= 0 || (c->layout->clocked && hd_fmu_discrete_input_waits(c));
  return (!event || c->record->stage != HD_FMU_RUNNING || handle_event(self, port)) &&
         publish(self);
}

static void on_timer(hdevs_self *self, int timer) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  if (timer == STEP_TIMER) hdevs_set_timer(self, STEP_TIMER, c->layout->step);
  if (!hd_fmu_report(self, catch_up(self))) return;
  bool missed = timer == TIME_EVENT_TIMER && c->record->stage == HD_FMU_RUNNING &&
                hd_fmu_same_time(c->record->next_event, self->time);
  if (missed) c->record->time = fmax(c->record->time, c->record->next_event);
  hd_fmu_report(self, (!missed || handle_event(self, -1)) && take_inputs(self, -1));
}

/* An input clock makes a communication point of its own, if the FMU can take that step. */
void hd_fmu_cosimulation_tick(hdevs_self *self, int port, const double *value) {
  (void)value;
  bool done = !takes_any_step(hd_fmu_component_of(self)->layout) || catch_up(self);
  hd_fmu_report(self, done && take_inputs(self, port));
}

/* Whether the inputs have changed since they were sampled, within that same instant. */
static bool sampled_too_soon(const hdevs_self *self) {
  return self->time == hd_fmu_component_of(self)->record->point && hd_fmu_sample_differs(self);
}

static double test_inputs(hdevs_self *self, int index) {
  return hd_fmu_due(hd_fmu_component_of(self), index, sampled_too_soon(self));
}

static void on_inputs(hdevs_self *self, int index) {
  if (hd_fmu_fire(hd_fmu_component_of(self), index, sampled_too_soon(self)))
    hd_fmu_report(self, take_inputs(self, -1));
}

static void start(hdevs_self *self) {
  hd_fmu_component *c = hd_fmu_component_of(self);
  hd_fmu_instance *instance = &c->instance;
  hd_fmu_sample(self);
  bool done =
      hd_fmu_send_inputs(c, c->sampled, HD_FMU_ALL_INPUTS) &&
      hd_fmu_switch(instance, "ExitInitializationMode", instance->binary.exit_initialization);
  if (done) c->record->stage = HD_FMU_RUNNING;
  c->stamp++;
  hd_fmu_report(self, done && (!c->layout->clocked || leave_event_mode(self, -1)) && publish(self));
}

static void arm(hdevs_self *self) {
  const hd_fmu_component *c = hd_fmu_component_of(self);
  hd_fmu_sample(self); /* components that started after this one may have changed the inputs */
  hdevs_set_timer(self, STEP_TIMER, c->layout->step);
  double left = hdevs_self_settings(self)->until - self->time;
  if (takes_any_step(c->layout) && left > 0) hdevs_set_timer(self, END_TIMER, left);
}

double hd_fmu_cosimulation_formula(hdevs_self *self, int index) {
  return hd_fmu_read(self, hd_fmu_component_of(self)->layout->formulas.items[index]);
}

void hd_fmu_add_cosimulation(hdevs_type *type, hd_fmu_layout *layout) {
  hdevs_behavior_def behavior = hd_fmu_behavior(layout);
  behavior.start = start;
  behavior.arm = arm;
  hdevs_set_behavior(type, &behavior);
  hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .name = "step", .fire = on_timer));
  hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .name = "time event", .fire = on_timer));
  hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .name = "last step", .fire = on_timer));
  if (layout->input_count)
    hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .name = "a change of input",
                                        .test = test_inputs, .on_change = true, .fire = on_inputs));
}
