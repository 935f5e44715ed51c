/* The circuit of capacitor.hdevs, in C. With a tick as its argument it runs in dependent mode. */
#include <hdevs/hdevs.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Members are numbered by role, in the order added. */
enum { C, R, I };     /* the capacitor's params */
enum { FULL, EMPTY }; /* the detector's conditions and outputs, and the controller's inputs */

static void charge_or_drain(hdevs_self *self, double *rate) {
  const double *p = self->param;
  rate[0] = self->input[0] != 0 ? p[I] / p[C] : -self->state[0] / (p[R] * p[C]);
}

static void define_capacitor(hdevs_library *library) {
  hdevs_type *type = hdevs_define(
      library,
      HDEVS_DEF(hdevs_type_def, .name = "Capacitor", .kind = HDEVS_CONTINUOUS,
                .behavior = HDEVS_DEF(hdevs_behavior_def, .derivatives = charge_or_drain)));
  hdevs_add_param(type, HDEVS_DEF(hdevs_param_def, .name = "C", .value.number = 1e-3));
  hdevs_add_param(type, HDEVS_DEF(hdevs_param_def, .name = "R", .value.number = 1e3));
  hdevs_add_param(type, HDEVS_DEF(hdevs_param_def, .name = "I", .value.number = 3e-3));
  hdevs_add_analog_in(type, HDEVS_DEF(hdevs_analog_in_def, .name = "charging"));
  hdevs_add_state(type, HDEVS_DEF(hdevs_variable_def, .name = "v", .initial = 1));
  hdevs_derivative_reads(type, 0, (hdevs_slot[]){HDEVS_STATE(0), HDEVS_INPUT(0), 0});
  hdevs_add_analog_out(type,
                       HDEVS_DEF(hdevs_analog_out_def, .name = "v", .source = HDEVS_STATE(0)));
}

static void report_limit(hdevs_self *self, int condition) { hdevs_emit(self, condition, 1); }

static void add_limit(hdevs_type *type, const char *port, hdevs_relation relation, double volts) {
  const hdevs_guard_def *guard =
      HDEVS_DEF(hdevs_guard_def, .left = HDEVS_INPUT(0), .relation = relation, .threshold = volts);
  hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .guard = guard, .fire = report_limit));
  hdevs_add_event_out(type, HDEVS_DEF(hdevs_event_port_def, .name = port));
}

static void define_limits(hdevs_library *library) {
  hdevs_type *type =
      hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = "Limits", .kind = HDEVS_DETECTOR));
  hdevs_add_analog_in(type, HDEVS_DEF(hdevs_analog_in_def, .name = "v"));
  add_limit(type, "high", HDEVS_GREATER_EQUAL, 4);
  add_limit(type, "low", HDEVS_LESS_EQUAL, 1);
}

/* The controller is a classic DEVS model: ta, lambda, delta int and delta ext. */
typedef struct controller {
  bool draining, must_switch;
} controller;

static double time_advance(hdevs_self *self) {
  return ((controller *)self->data)->must_switch ? 0 : INFINITY;
}
static void output(hdevs_self *self) { hdevs_emit(self, 0, !((controller *)self->data)->draining); }
static void internal(hdevs_self *self) { ((controller *)self->data)->must_switch = false; }
static void external(hdevs_self *self, double elapsed, const hdevs_event *bag, size_t count) {
  (void)elapsed;
  *(controller *)self->data = (controller){bag[count - 1].port == FULL, true};
}

static void define_controller(hdevs_library *library) {
  const hdevs_behavior_def *behavior =
      HDEVS_DEF(hdevs_behavior_def, .data_bytes = sizeof(controller), .time_advance = time_advance,
                .output = output, .internal = internal, .external = external);
  hdevs_type *type = hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = "Controller",
                                                     .kind = HDEVS_DISCRETE, .behavior = behavior));
  hdevs_add_event_in(type, HDEVS_DEF(hdevs_event_port_def, .name = "full"));
  hdevs_add_event_in(type, HDEVS_DEF(hdevs_event_port_def, .name = "empty"));
  hdevs_add_event_out(type, HDEVS_DEF(hdevs_event_port_def, .name = "switch"));
}

static void compose_circuit(hdevs_builder *builder, const double *param, void *library) {
  (void)param;
  hdevs_add(builder, "cap", hdevs_library_find(library, "Capacitor"));
  hdevs_add(builder, "limits", hdevs_library_find(library, "Limits"));
  hdevs_add(builder, "control", hdevs_library_find(library, "Controller"));
  hdevs_add(builder, "relay", hdevs_library_find(library, "Hold"));
  hdevs_give(builder, "initial", 1);
  hdevs_connect(builder, "cap.v", "limits.v");
  hdevs_connect(builder, "limits.high", "control.full");
  hdevs_connect(builder, "limits.low", "control.empty");
  hdevs_connect(builder, "control.switch", "relay.set");
  hdevs_connect(builder, "relay.y", "cap.charging");
}

static void print_event(hdevs_run *run, double time, hdevs_handle port, const double *value,
                        void *user) {
  (void)user;
  char path[64];
  hdevs_handle_path(hdevs_run_model(run), port, path, sizeof path);
  printf("%.9f %s %g\n", time, path, value[0]);
}

int main(int argc, char **argv) {
  hdevs_library *library = hdevs_library_create(NULL);
  hdevs_add_standard_models(library);
  define_capacitor(library);
  define_limits(library);
  define_controller(library);
  const hdevs_type *circuit =
      hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = "Circuit", .kind = HDEVS_COUPLED,
                                      .compose = compose_circuit, .user = library));

  hdevs_run_def settings = {.size = sizeof settings, .until = 10};
  if (argc > 1) settings.mode = HDEVS_DEPENDENT, settings.tick = strtod(argv[1], NULL);

  hdevs_model *model = NULL;
  hdevs_run *run = NULL;
  const hdevs_error *error = NULL;
  if (hdevs_model_create(circuit, NULL, &model))
    error = hdevs_model_error(model);
  else if (hdevs_run_create(model, &settings, &run) ||
           hdevs_run_observe(run, HDEVS_DEF(hdevs_observer_def, .on_event = print_event)) ||
           hdevs_run_advance(run, settings.until))
    error = hdevs_run_error(run);
  if (error) fprintf(stderr, "capacitor: %s\n", error->message);

  hdevs_run_destroy(run);
  hdevs_model_destroy(model);
  hdevs_library_destroy(library);
  return error != NULL;
}
