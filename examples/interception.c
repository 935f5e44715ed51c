/* The model of interception.hdevs, through the C interface.
 *
 *   interception [MANOEUVRE [GAIN [HEADING_ERROR]]]
 *
 * A body's motion is six numbers: its position, then its velocity. */
#include <hdevs/hdevs.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { X, Y, Z, VX, VY, VZ, MOTION };

static const double G = 9.81;
static const double PI = 3.14159265358979323846;

static double dot(const double *a, const double *b) {
  return a[X] * b[X] + a[Y] * b[Y] + a[Z] * b[Z];
}

static void cross(const double *a, const double *b, double *result) {
  result[X] = a[Y] * b[Z] - a[Z] * b[Y];
  result[Y] = a[Z] * b[X] - a[X] * b[Z];
  result[Z] = a[X] * b[Y] - a[Y] * b[X];
}

/* The guidance and the fuze have two motions as inputs: the interceptor's, then the target's. */
static void relative_motion(const hdevs_self *self, double *motion) {
  for (int i = 0; i < MOTION; i++) motion[i] = self->input[MOTION + i] - self->input[i];
}

/* ---- Short forms for defining types ---- */

#define ATOMIC(library, type_name, type_kind, ...)                                                 \
  hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = (type_name), .kind = (type_kind),        \
                                  .behavior = HDEVS_DEF(hdevs_behavior_def, __VA_ARGS__)))
#define ADD(member, def, type, ...) hdevs_add_##member(type, HDEVS_DEF(def, __VA_ARGS__))
#define PARAM(type, ...) ADD(param, hdevs_param_def, type, __VA_ARGS__)
#define VAR(type, ...) ADD(var, hdevs_variable_def, type, __VA_ARGS__)
#define INPUT(type, ...) ADD(analog_in, hdevs_analog_in_def, type, __VA_ARGS__)
#define OUTPUT(type, ...) ADD(analog_out, hdevs_analog_out_def, type, __VA_ARGS__)
#define EVENT_IN(type, ...) ADD(event_in, hdevs_event_port_def, type, __VA_ARGS__)
#define EVENT_OUT(type, ...) ADD(event_out, hdevs_event_port_def, type, __VA_ARGS__)

static void add_visible_states(hdevs_type *type, const char *name, int count) {
  hdevs_add_state(type, HDEVS_DEF(hdevs_variable_def, .name = name, .count = count));
  OUTPUT(type, .name = name, .count = count, .source = HDEVS_STATE(0));
}

/* ---- The target (CAM), and its weave (E/A) ---- */

static void target_initialize(hdevs_self *self) {
  const double start[MOTION] = {6000, 1500, 2000, -290, -40, -20};
  memcpy(self->state, start, sizeof start);
}

static void target_derivatives(hdevs_self *self, double *rate) {
  const double *motion = self->state;
  double turn = self->input[0] / sqrt(motion[VX] * motion[VX] + motion[VY] * motion[VY]);
  for (int i = X; i <= Z; i++) rate[i] = motion[VX + i];
  rate[VX] = -turn * motion[VY];
  rate[VY] = turn * motion[VX];
  rate[VZ] = 0;
}

enum { AMPLITUDE, SINCE };

static void evasion_begin(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  self->var[AMPLITUDE] = self->param[0] * G;
  self->var[SINCE] = self->time;
}

static double evasion_pull(hdevs_self *self, int index) {
  (void)index;
  const double frequency = 2;
  return self->var[AMPLITUDE] * cos(frequency * (self->time - self->var[SINCE]));
}

static void define_target(hdevs_library *library) {
  hdevs_type *target = ATOMIC(library, "Target", HDEVS_CONTINUOUS, .initialize = target_initialize,
                              .derivatives = target_derivatives);
  INPUT(target, .name = "pull");
  add_visible_states(target, "motion", MOTION);

  hdevs_type *evasion = ATOMIC(library, "Evasion", HDEVS_DRIVER, .user = NULL);
  PARAM(evasion, .name = "manoeuvre", .required = true);
  VAR(evasion, .name = "amplitude");
  VAR(evasion, .name = "since");
  EVENT_IN(evasion, .name = "warning", .receive = evasion_begin);
  OUTPUT(evasion, .name = "pull", .value = evasion_pull);
}

/* ---- The radar (A/E) ---- */

static double radar_margin(hdevs_self *self, int guard) {
  (void)guard;
  const double range = 5500;
  return dot(self->input, self->input) - range * range;
}

static void radar_detect(hdevs_self *self, int condition) {
  (void)condition;
  hdevs_emit_event(self, 0, self->input);
  hdevs_goto(self, 1);
}

static void define_radar(hdevs_library *library) {
  hdevs_type *radar = ATOMIC(library, "Radar", HDEVS_DETECTOR, .user = NULL);
  INPUT(radar, .name = "target", .count = MOTION);
  EVENT_OUT(radar, .name = "track", .fields = "x y z vx vy vz");
  int searching = hdevs_add_phase(radar, "searching");
  hdevs_add_phase(radar, "tracking");
  ADD(condition, hdevs_condition_def, radar, .phase = HDEVS_IN_PHASE(searching),
      .guard = HDEVS_DEF(hdevs_guard_def, .name = "within range", .relation = HDEVS_LESS_EQUAL,
                         .value = radar_margin),
      .fire = radar_detect);
}

/* ---- The command post, as a classic DEVS model (DAM). Its vars are the point to aim at. ---- */

enum { WATCHING, DECIDING, ENGAGED };
enum { TRACK, RESULT };
enum { LAUNCH, ALERT };

static void command_external(hdevs_self *self, double elapsed, const hdevs_event *bag,
                             size_t count) {
  (void)elapsed;
  const double lead = 6.5;
  for (const hdevs_event *event = bag; event < bag + count; event++) {
    if (event->port == RESULT) hdevs_stop(self);
    if (event->port != TRACK) continue;
    for (int i = X; i <= Z; i++) self->var[i] = event->value[i] + lead * event->value[VX + i];
    hdevs_goto(self, DECIDING);
  }
}

static double command_time_advance(hdevs_self *self) {
  const double decision = 1.5;
  return self->phase == DECIDING ? decision : INFINITY;
}

static void command_output(hdevs_self *self) {
  const double *aim = self->var;
  double error = hdevs_draw(hdevs_stream(self), HDEVS_NORMAL, 0, self->param[0], 0);
  double angles[] = {atan2(aim[Y], aim[X]) + error * PI / 180,
                     atan2(aim[Z], hypot(aim[X], aim[Y]))};
  hdevs_emit_event(self, LAUNCH, angles);
  hdevs_emit(self, ALERT, 1);
}

static void command_internal(hdevs_self *self) { hdevs_goto(self, ENGAGED); }

static void define_command(hdevs_library *library) {
  hdevs_type *command = ATOMIC(library, "Command", HDEVS_DISCRETE, .external = command_external,
                               .time_advance = command_time_advance, .output = command_output,
                               .internal = command_internal);
  PARAM(command, .name = "heading_error", .required = true);
  VAR(command, .name = "aim", .count = 3);
  EVENT_IN(command, .name = "track", .fields = "x y z vx vy vz");
  EVENT_IN(command, .name = "result");
  EVENT_OUT(command, .name = "launch", .fields = "azimuth elevation");
  EVENT_OUT(command, .name = "alert");
  hdevs_add_phase(command, "watching");
  hdevs_add_phase(command, "deciding");
  hdevs_add_phase(command, "engaged");
}

/* ---- The motor (E/A), the interceptor and its guidance (CAM) ---- */

static void motor_ignite(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  const double push = 350;
  const double burn = 2.5;
  self->var[0] = push;
  hdevs_set_timer(self, 0, burn);
}

static void motor_burn_out(hdevs_self *self, int timer) {
  (void)timer;
  self->var[0] = 0;
}

static void missile_launch(hdevs_self *self, int port, const double *angles) {
  (void)port;
  const double rail_speed = 50;
  self->state[VX] = rail_speed * cos(angles[1]) * cos(angles[0]);
  self->state[VY] = rail_speed * cos(angles[1]) * sin(angles[0]);
  self->state[VZ] = rail_speed * sin(angles[1]);
  self->var[0] = 1;
}

static void missile_derivatives(hdevs_self *self, double *rate) {
  const double drag = 5e-5;
  const double *velocity = self->state + VX;
  const double *steering = self->input + 1;
  double flying = self->var[0];
  double speed = sqrt(dot(velocity, velocity));
  double along = flying != 0 ? self->input[0] / speed - drag * speed : 0;
  for (int i = X; i <= Z; i++) {
    rate[i] = velocity[i];
    rate[VX + i] = along * velocity[i] + steering[i];
  }
  rate[VZ] -= flying * G;
}

static void guidance_derivatives(hdevs_self *self, double *rate) {
  const double limit = 20 * G;
  const double lag = 0.4;
  const double blind = 50;
  double relative[MOTION];
  double turn[3];
  double demand[3];
  relative_motion(self, relative);
  cross(relative, relative + VX, turn);
  double scale = self->param[0] / fmax(dot(relative, relative), blind * blind);
  for (int i = X; i <= Z; i++) turn[i] *= scale;
  cross(turn, self->input + VX, demand);
  double share = limit / fmax(sqrt(dot(demand, demand)), limit);
  for (int i = X; i <= Z; i++) rate[i] = (share * demand[i] - self->state[i]) / lag;
}

static void define_interceptor(hdevs_library *library) {
  hdevs_type *motor = ATOMIC(library, "Motor", HDEVS_DRIVER, .user = NULL);
  VAR(motor, .name = "thrust");
  OUTPUT(motor, .name = "thrust", .source = HDEVS_VAR(0));
  EVENT_IN(motor, .name = "ignite", .receive = motor_ignite);
  ADD(timer, hdevs_timer_def, motor, .name = "burn-out", .fire = motor_burn_out);

  hdevs_type *missile =
      ATOMIC(library, "Interceptor", HDEVS_CONTINUOUS, .derivatives = missile_derivatives);
  VAR(missile, .name = "flying");
  INPUT(missile, .name = "thrust");
  INPUT(missile, .name = "steering", .count = 3);
  EVENT_IN(missile, .name = "launch", .fields = "azimuth elevation", .receive = missile_launch);
  add_visible_states(missile, "motion", MOTION);

  hdevs_type *guidance =
      ATOMIC(library, "Guidance", HDEVS_CONTINUOUS, .derivatives = guidance_derivatives);
  PARAM(guidance, .name = "gain", .required = true);
  INPUT(guidance, .name = "own", .count = MOTION);
  INPUT(guidance, .name = "target", .count = MOTION);
  add_visible_states(guidance, "steering", 3);
}

/* ---- The fuze (A/E) ---- */

enum { SAFE, ARMED, SPENT };
enum { HIT, MISS_DISTANCE, CLOSEST_TIME, RESULTS };
static const char *const RESULT_NAMES[RESULTS] = {"hit", "miss_distance", "closest_time"};

static void fuze_arm(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  hdevs_goto(self, ARMED);
}

static double fuze_opening(hdevs_self *self, int guard) {
  (void)guard;
  double relative[MOTION];
  relative_motion(self, relative);
  return dot(relative, relative + VX);
}

static void fuze_report(hdevs_self *self, int condition) {
  (void)condition;
  const double radius = 5;
  double relative[MOTION];
  relative_motion(self, relative);
  double range = sqrt(dot(relative, relative));
  self->var[HIT] = range <= radius;
  self->var[MISS_DISTANCE] = range;
  self->var[CLOSEST_TIME] = self->time;
  hdevs_emit(self, range <= radius ? 0 : 1, range);
  hdevs_goto(self, SPENT);
}

static void define_fuze(hdevs_library *library) {
  hdevs_type *fuze = ATOMIC(library, "Fuze", HDEVS_DETECTOR, .user = NULL);
  INPUT(fuze, .name = "own", .count = MOTION);
  INPUT(fuze, .name = "target", .count = MOTION);
  for (int i = 0; i < RESULTS; i++) VAR(fuze, .name = RESULT_NAMES[i], .bookkeeping = true);
  EVENT_IN(fuze, .name = "arm", .receive = fuze_arm);
  EVENT_OUT(fuze, .name = "burst");
  EVENT_OUT(fuze, .name = "miss");
  hdevs_add_phase(fuze, "safe");
  hdevs_add_phase(fuze, "armed");
  hdevs_add_phase(fuze, "spent");
  ADD(condition, hdevs_condition_def, fuze, .phase = HDEVS_IN_PHASE(ARMED),
      .guard = HDEVS_DEF(hdevs_guard_def, .name = "the distance stops falling",
                         .relation = HDEVS_GREATER_EQUAL, .value = fuze_opening),
      .fire = fuze_report);
}

/* ---- The coupled model ---- */

enum { MANOEUVRE, GAIN, HEADING_ERROR, PARAMS };
static const char *const PARAM_NAMES[PARAMS] = {"manoeuvre", "gain", "heading_error"};
static const double PARAM_DEFAULTS[PARAMS] = {3, 4, 0};

static void compose(hdevs_builder *builder, const double *param, void *library) {
  hdevs_add(builder, "target", hdevs_library_find(library, "Target"));
  hdevs_add(builder, "evasion", hdevs_library_find(library, "Evasion"));
  hdevs_give(builder, "manoeuvre", param[MANOEUVRE]);
  hdevs_add(builder, "radar", hdevs_library_find(library, "Radar"));
  hdevs_add(builder, "command", hdevs_library_find(library, "Command"));
  hdevs_give(builder, "heading_error", param[HEADING_ERROR]);
  hdevs_add(builder, "motor", hdevs_library_find(library, "Motor"));
  hdevs_add(builder, "missile", hdevs_library_find(library, "Interceptor"));
  hdevs_add(builder, "guidance", hdevs_library_find(library, "Guidance"));
  hdevs_give(builder, "gain", param[GAIN]);
  hdevs_add(builder, "fuze", hdevs_library_find(library, "Fuze"));

  hdevs_connect(builder, "radar.track", "command.track");
  hdevs_connect(builder, "command.launch", "missile.launch");
  hdevs_connect(builder, "command.alert", "motor.ignite");
  hdevs_connect(builder, "command.alert", "fuze.arm");
  hdevs_connect(builder, "command.alert", "evasion.warning");
  hdevs_connect(builder, "fuze.burst", "command.result");
  hdevs_connect(builder, "fuze.miss", "command.result");

  hdevs_connect(builder, "evasion.pull", "target.pull");
  hdevs_connect(builder, "motor.thrust", "missile.thrust");
  hdevs_connect(builder, "guidance.steering", "missile.steering");
  hdevs_connect(builder, "target.motion", "radar.target");
  hdevs_connect(builder, "target.motion", "guidance.target");
  hdevs_connect(builder, "target.motion", "fuze.target");
  hdevs_connect(builder, "missile.motion", "guidance.own");
  hdevs_connect(builder, "missile.motion", "fuze.own");
}

static const hdevs_type *define_interception(hdevs_library *library, const double *param) {
  define_target(library);
  define_radar(library);
  define_command(library);
  define_interceptor(library);
  define_fuze(library);
  hdevs_type *top =
      hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = "Interception", .kind = HDEVS_COUPLED,
                                      .compose = compose, .user = library));
  for (int i = 0; i < PARAMS; i++) PARAM(top, .name = PARAM_NAMES[i], .value.number = param[i]);
  return top;
}

/* ---- The run ---- */

static int complain(const hdevs_error *error) {
  (void)fprintf(stderr, "interception: %s\n", error->message);
  return EXIT_FAILURE;
}

static void print_results(const hdevs_model *model, hdevs_run *run) {
  for (int i = 0; i < RESULTS; i++) {
    char path[32];
    hdevs_handle handle;
    double value = NAN;
    (void)snprintf(path, sizeof path, "fuze.%s", RESULT_NAMES[i]);
    if (!hdevs_find(model, path, &handle, NULL, NULL, 0)) hdevs_run_read(run, handle, &value);
    printf("%s = %.9g\n", path, value);
  }
}

static int simulate(const hdevs_model *model) {
  const double until = 30;
  hdevs_run *run = NULL;
  hdevs_status status =
      hdevs_run_create(model, HDEVS_DEF(hdevs_run_def, .until = until, .seed = 1), &run);
  if (!status) status = hdevs_run_advance(run, until);
  if (!status) print_results(model, run);
  int code = status ? complain(hdevs_run_error(run)) : EXIT_SUCCESS;
  hdevs_run_destroy(run);
  return code;
}

int main(int argc, char **argv) {
  double param[PARAMS];
  memcpy(param, PARAM_DEFAULTS, sizeof param);
  for (int i = 1; i < argc; i++) {
    char *end = argv[i];
    if (i <= PARAMS) param[i - 1] = strtod(argv[i], &end);
    if (end != argv[i] && !*end) continue;
    (void)fputs("usage: interception [MANOEUVRE [GAIN [HEADING_ERROR]]]\n", stderr);
    return EXIT_FAILURE;
  }

  hdevs_library *library = hdevs_library_create(NULL);
  if (!library) return complain(hdevs_library_error(library));
  hdevs_model *model = NULL;
  hdevs_status status = hdevs_model_create(define_interception(library, param), NULL, &model);
  int code = status ? complain(hdevs_model_error(model)) : simulate(model);
  hdevs_model_destroy(model);
  hdevs_library_destroy(library);
  return code;
}
