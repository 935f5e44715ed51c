/* Textbook point-mass models of an engagement, in metres and seconds, with z up. */
#include "models/catalog.h"
#include "models/vector.h"

#define THREE(slot, first) slot(first), slot((first) + 1), slot((first) + 2)

/* The inputs of the models that watch one body from another. The radar has only the first two. */
enum { OWN_POSITION = 0, TARGET_POSITION = 3, OWN_VELOCITY = 6, TARGET_VELOCITY = 9 };

#define POSITION_READS THREE(HDEVS_INPUT, OWN_POSITION), THREE(HDEVS_INPUT, TARGET_POSITION)
#define MOTION_READS                                                                               \
  POSITION_READS, THREE(HDEVS_INPUT, OWN_VELOCITY), THREE(HDEVS_INPUT, TARGET_VELOCITY)

static void add_motion_inputs(hdevs_type *type) {
  hd_stock_input(type, "position", 3, "The interceptor's position, m.");
  hd_stock_input(type, "target_position", 3, "The target's position, m.");
  hd_stock_input(type, "velocity", 3, "The interceptor's velocity, m/s.");
  hd_stock_input(type, "target_velocity", 3, "The target's velocity, m/s.");
}

static hd_vector sight_line(const hdevs_self *self) {
  return hd_vector_between(self->input + OWN_POSITION, self->input + TARGET_POSITION);
}

static hd_vector_range sight_line_range(const hdevs_box *box) {
  return hd_vector_range_between(box->input + OWN_POSITION, box->input + TARGET_POSITION);
}

static hd_vector relative_velocity(const hdevs_self *self) {
  return hd_vector_between(self->input + OWN_VELOCITY, self->input + TARGET_VELOCITY);
}

static hd_vector_range relative_velocity_range(const hdevs_box *box) {
  return hd_vector_range_between(box->input + OWN_VELOCITY, box->input + TARGET_VELOCITY);
}

static double separation(hdevs_self *self, int index) {
  (void)index;
  hd_vector sight = sight_line(self);
  return hd_length(sight.at);
}

static void add_phase_condition(hdevs_type *type, int phase, const hdevs_guard_def *guard,
                                hdevs_block_fn *fire) {
  hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .phase = HDEVS_IN_PHASE(phase),
                                      .guard = guard, .fire = fire));
}

/* ---- PointMass ---- */

enum { MASS_GRAVITY = 6, MASS_DRAG, MASS_WAITING }; /* after the six initial values */
enum { POSITION = 0, VELOCITY = 3, MASS_STATES = 6 };
enum { MASS_ACCELERATION = 0, MASS_THRUST = 3, MASS_TURN };
enum { MOVING, STILL };

static void mass_initialize(hdevs_self *self) {
  for (int i = 0; i < MASS_STATES; i++) self->state[i] = self->param[i];
}

static void mass_start(hdevs_self *self) {
  if (self->param[MASS_WAITING] != 0) hdevs_goto(self, STILL);
}

static void mass_derivatives(hdevs_self *self, double *rate) {
  if (self->phase == STILL) {
    for (int i = 0; i < MASS_STATES; i++) rate[i] = 0;
    return;
  }
  const double *velocity = self->state + VELOCITY;
  double speed = hd_length(velocity);
  /* At rest the thrust has no direction. It fades out, or braking would chatter there for ever. */
  const double crawl = 0.01;
  double along = self->input[MASS_THRUST] / fmax(speed, crawl) - self->param[MASS_DRAG] * speed;
  for (int i = 0; i < 3; i++) {
    rate[POSITION + i] = velocity[i];
    rate[VELOCITY + i] = along * velocity[i] + self->input[MASS_ACCELERATION + i];
  }
  rate[VELOCITY] -= self->input[MASS_TURN] * velocity[1];
  rate[VELOCITY + 1] += self->input[MASS_TURN] * velocity[0];
  rate[VELOCITY + 2] -= self->param[MASS_GRAVITY];
}

static double mass_speed(hdevs_self *self, int index) {
  (void)index;
  return hd_length(self->state + VELOCITY);
}

static hdevs_range mass_speed_range(hdevs_self *self, int index, const hdevs_box *box) {
  (void)self, (void)index;
  return hd_length_range(box->state + VELOCITY);
}

static void mass_launch(hdevs_self *self, int port, const double *velocity) {
  (void)port;
  for (int i = 0; i < 3; i++)
    if (!hd_stock_finite_event(self, "launch", velocity[i])) return;
  for (int i = 0; i < 3; i++) self->state[VELOCITY + i] = velocity[i];
  hdevs_goto(self, MOVING);
}

static void mass_halt(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  for (int i = 0; i < 3; i++) self->state[VELOCITY + i] = 0;
  hdevs_goto(self, STILL);
}

static void mass_check(hdevs_builder *builder, double *param) {
  if (param[MASS_WAITING] == 0 || hd_length(param + VELOCITY) == 0) return;
  hd_stock_refuse(builder, &hd_point_mass,
                  "one that is 'waiting' has no velocity yet; the 'launch' event gives it one");
}

static void mass_members(hdevs_type *type) {
  hd_stock_state(type, "x", "East, m.");
  hd_stock_state(type, "y", "North, m.");
  hd_stock_state(type, "z", "Up, m.");
  hd_stock_state(type, "vx", "Velocity east, m/s.");
  hd_stock_state(type, "vy", "Velocity north, m/s.");
  hd_stock_state(type, "vz", "Velocity up, m/s.");
  hd_stock_optional_input(type, "acceleration", 3, "An applied acceleration, m/s^2.");
  hd_stock_optional_input(
      type, "thrust", 0, "An acceleration along the velocity, m/s^2. It fades out below 0.01 m/s.");
  hd_stock_optional_input(type, "turn", 0, "A level turn to the left, rad/s.");
  hdevs_add_analog_out(type, HDEVS_DEF(hdevs_analog_out_def, .name = "position", .count = 3,
                                       .doc = "x, y and z.", .source = HDEVS_STATE(POSITION)));
  hdevs_add_analog_out(type, HDEVS_DEF(hdevs_analog_out_def, .name = "velocity", .count = 3,
                                       .doc = "vx, vy and vz.", .source = HDEVS_STATE(VELOCITY)));
  hd_stock_output(type, "speed", mass_speed, mass_speed_range,
                  HD_READS(THREE(HDEVS_STATE, VELOCITY)), "Speed, m/s.");
  hdevs_add_event_in(type, HDEVS_DEF(hdevs_event_port_def, .name = "launch", .fields = "vx vy vz",
                                     .doc = "Sets it moving with this velocity.",
                                     .receive = mass_launch));
  hd_stock_event_in(type, "halt", mass_halt, "Stops it where it is.");
  hdevs_add_phase(type, "moving");
  hdevs_add_phase(type, "still");
  for (int i = 0; i < 3; i++) {
    hdevs_derivative_reads(type, POSITION + i, HD_READS(HDEVS_STATE(VELOCITY + i)));
    /* The turn leaves vz alone, so its list ends there. */
    hdevs_derivative_reads(type, VELOCITY + i,
                           HD_READS(THREE(HDEVS_STATE, VELOCITY),
                                    HDEVS_INPUT(MASS_ACCELERATION + i), HDEVS_INPUT(MASS_THRUST),
                                    i < 2 ? HDEVS_INPUT(MASS_TURN) : 0));
  }
}

const hd_stock_model hd_point_mass = {
    .name = "PointMass",
    .doc = "A body in three dimensions, with thrust, drag and gravity.",
    .kind = HDEVS_HYBRID,
    .params = HD_PARAMS(
        {"x0", HD_FINITE, HD_NUMBER(0), "x at the start."},
        {"y0", HD_FINITE, HD_NUMBER(0), "y at the start."},
        {"z0", HD_FINITE, HD_NUMBER(0), "z at the start."},
        {"vx0", HD_FINITE, HD_NUMBER(0), "vx at the start."},
        {"vy0", HD_FINITE, HD_NUMBER(0), "vy at the start."},
        {"vz0", HD_FINITE, HD_NUMBER(0), "vz at the start."},
        {"gravity", HD_FINITE, HD_NUMBER(0), "The acceleration downward, m/s^2."},
        {"drag", HD_NOT_NEGATIVE, HD_NUMBER(0), "The deceleration is drag * speed^2; 1/m."},
        {"waiting", HD_FLAG, HD_NUMBER(0), "1 to stay still until `launch`."}),
    .behavior = {.initialize = mass_initialize,
                 .start = mass_start,
                 .derivatives = mass_derivatives},
    .members = mass_members,
    .check = mass_check};

/* ---- ProportionalNavigation ---- */

enum { NAVIGATION_GAIN, NAVIGATION_LIMIT, NAVIGATION_BLIND };

static double navigation_value(hdevs_self *self, int axis) {
  const double *param = self->param;
  hd_vector sight = sight_line(self);
  hd_vector drift = relative_velocity(self);
  hd_vector sweep = hd_cross(sight.at, drift.at);
  hd_vector demand = hd_cross(sweep.at, self->input + OWN_VELOCITY);
  double blind = param[NAVIGATION_BLIND];
  double divisor = hd_greater(hd_dot(sight.at, sight.at), blind * blind);
  for (int i = 0; i < 3; i++) demand.at[i] = demand.at[i] / divisor * param[NAVIGATION_GAIN];
  double overload = hd_length(demand.at) * (1 / param[NAVIGATION_LIMIT]);
  return demand.at[axis] / hd_greater(overload, 1);
}

static hdevs_range navigation_range(hdevs_self *self, int axis, const hdevs_box *box) {
  const double *param = self->param;
  hd_vector_range sight = sight_line_range(box);
  hd_vector_range drift = relative_velocity_range(box);
  hd_vector_range sweep = hd_cross_range(sight.at, drift.at);
  hd_vector_range demand = hd_cross_range(sweep.at, box->input + OWN_VELOCITY);
  double blind = param[NAVIGATION_BLIND];
  hdevs_range divisor = hd_range_clamp(hd_squares_range(sight.at), blind * blind, INFINITY);
  for (int i = 0; i < 3; i++)
    demand.at[i] = hd_range_scale(hd_range_divide(demand.at[i], divisor), param[NAVIGATION_GAIN]);
  hdevs_range overload = hd_range_scale(hd_length_range(demand.at), 1 / param[NAVIGATION_LIMIT]);
  return hd_range_divide(demand.at[axis], hd_range_clamp(overload, 1, INFINITY));
}

static void navigation_members(hdevs_type *type) {
  add_motion_inputs(type);
  hdevs_add_analog_out(
      type, HDEVS_DEF(hdevs_analog_out_def, .name = "acceleration", .count = 3,
                      .doc = "gain * (the sight line's angular velocity) x velocity, m/s^2.",
                      .value = navigation_value, .enclose = navigation_range,
                      .reads = HD_READS(MOTION_READS)));
}

const hd_stock_model hd_navigation = {
    .name = "ProportionalNavigation",
    .doc =
        "Pure proportional navigation: turns the velocity `gain` times as fast as the sight line.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS(
        {"gain", HD_NOT_NEGATIVE, HD_NUMBER(3), "The navigation constant."},
        {"limit", HD_POSITIVE_OR_INF, HD_NUMBER(INFINITY), "The largest acceleration, m/s^2."},
        {"blind", HD_POSITIVE, HD_NUMBER(1),
         "Within this distance the sight line's rate is scaled down, to stay finite; m."}),
    .members = navigation_members};

/* ---- Radar ---- */

enum { RADAR_RANGE, RADAR_PERIOD, RADAR_NOISE };
enum { SEARCHING, TRACKING };
enum { RADAR_DETECTED, RADAR_LOST, RADAR_TRACK };

static double radar_margin(hdevs_self *self, int guard) {
  (void)guard;
  hd_vector sight = sight_line(self);
  return hd_dot(sight.at, sight.at) - self->param[RADAR_RANGE] * self->param[RADAR_RANGE];
}

static hdevs_range radar_margin_range(hdevs_self *self, int guard, const hdevs_box *box) {
  (void)guard;
  hd_vector_range sight = sight_line_range(box);
  return hd_range_shift(hd_squares_range(sight.at),
                        -self->param[RADAR_RANGE] * self->param[RADAR_RANGE]);
}

static void radar_report(hdevs_self *self, int timer) {
  double noise = self->param[RADAR_NOISE];
  double fix[3];
  for (int i = 0; i < 3; i++) {
    fix[i] = self->input[TARGET_POSITION + i];
    if (noise > 0) fix[i] += hdevs_draw(hdevs_stream(self), HDEVS_NORMAL, 0, noise, 0);
  }
  hdevs_emit_event(self, RADAR_TRACK, fix);
  hdevs_set_timer(self, timer, self->param[RADAR_PERIOD]);
}

static void radar_detect(hdevs_self *self, int condition) {
  hdevs_emit(self, RADAR_DETECTED, separation(self, condition));
  hdevs_goto(self, TRACKING);
  radar_report(self, 0);
}

static void radar_lose(hdevs_self *self, int condition) {
  hdevs_emit(self, RADAR_LOST, separation(self, condition));
  hdevs_goto(self, SEARCHING);
}

static void radar_members(hdevs_type *type) {
  hd_stock_optional_input(type, "position", 3, "The radar's position, m.");
  hd_stock_input(type, "target_position", 3, "The target's position, m.");
  hd_stock_formula(type, "distance", separation, "The distance to the target, m.");
  hd_stock_event_out(type, "detected", 0, "The distance, as the target comes within range.");
  hd_stock_event_out(type, "lost", 0, "The distance, as it leaves.");
  hdevs_add_event_out(
      type, HDEVS_DEF(hdevs_event_port_def, .name = "track", .fields = "x y z",
                      .doc = "Its measured position: on detection, then every period in range."));
  hdevs_add_phase(type, "searching");
  hdevs_add_phase(type, "tracking");
  hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .name = "the next track",
                                  .phase = HDEVS_IN_PHASE(TRACKING), .fire = radar_report));
  hdevs_guard_def guard = {.size = sizeof guard,
                           .name = "distance <= range",
                           .relation = HDEVS_LESS_EQUAL,
                           .value = radar_margin,
                           .enclose = radar_margin_range,
                           .reads = HD_READS(POSITION_READS)};
  add_phase_condition(type, SEARCHING, &guard, radar_detect);
  guard.name = "distance > range";
  guard.relation = HDEVS_GREATER;
  add_phase_condition(type, TRACKING, &guard, radar_lose);
}

const hd_stock_model hd_radar = {
    .name = "Radar",
    .doc = "Detects a target within a range, and reports where it is.",
    .kind = HDEVS_DETECTOR,
    .params = HD_PARAMS(
        {"range", HD_POSITIVE, HD_NUMBER(10000), "The detection range, m."},
        {"period", HD_POSITIVE_OR_INF, HD_NUMBER(INFINITY), "The time between tracks, s."},
        {"noise", HD_NOT_NEGATIVE, HD_NUMBER(0),
         "The standard deviation of a track's normal error on each axis, m."}),
    .behavior = {.phase_is_bookkeeping = true},
    .members = radar_members};

/* ---- ProximityFuze ---- */

enum { FUZE_RADIUS, FUZE_REACH, FUZE_WAITING };
enum { FUZE_HIT, FUZE_DISTANCE, FUZE_TIME };
enum { ARMED, CLOSING, SAFE, SPENT };
enum { FUZE_BURST, FUZE_MISS };

/* Half the rate of the squared distance: negative while the two close. */
static double opening(hdevs_self *self, int guard) {
  (void)guard;
  hd_vector sight = sight_line(self);
  hd_vector drift = relative_velocity(self);
  return hd_dot(sight.at, drift.at);
}

static hdevs_range opening_range(hdevs_self *self, int guard, const hdevs_box *box) {
  (void)self, (void)guard;
  hd_vector_range sight = sight_line_range(box);
  hd_vector_range drift = relative_velocity_range(box);
  return hd_dot_range(sight.at, drift.at);
}

static void fuze_start(hdevs_self *self) {
  if (self->param[FUZE_WAITING] != 0) hdevs_goto(self, SAFE);
}

static void fuze_switch(hdevs_self *self, int port, const double *value) {
  (void)value;
  bool live = self->phase == ARMED || self->phase == CLOSING;
  if (port == 0 && !live) hdevs_goto(self, ARMED);
  if (port == 1 && live) hdevs_goto(self, SAFE);
}

static void fuze_close(hdevs_self *self, int condition) {
  (void)condition;
  hdevs_goto(self, CLOSING);
}

static void fuze_pass(hdevs_self *self, int condition) {
  double distance = separation(self, condition);
  if (distance > self->param[FUZE_REACH]) {
    hdevs_goto(self, ARMED);
    return;
  }
  bool hit = distance <= self->param[FUZE_RADIUS];
  self->var[FUZE_HIT] = hit;
  self->var[FUZE_DISTANCE] = distance;
  self->var[FUZE_TIME] = self->time;
  hdevs_emit(self, hit ? FUZE_BURST : FUZE_MISS, distance);
  hdevs_goto(self, SPENT);
}

static void fuze_check(hdevs_builder *builder, double *param) {
  if (param[FUZE_RADIUS] <= param[FUZE_REACH]) return;
  hd_stock_refuse(builder, &hd_fuze, "'radius' (%.15g) must not be above 'reach' (%.15g)",
                  param[FUZE_RADIUS], param[FUZE_REACH]);
}

static void fuze_members(hdevs_type *type) {
  add_motion_inputs(type);
  hd_stock_var(type, "hit", "1 after a burst, else 0.");
  hd_stock_var(type, "miss_distance", "The distance at the closest approach, m; 0 before it.");
  hd_stock_var(type, "closest_time", "The time of the closest approach, s; 0 before it.");
  hd_stock_event_in(type, "arm", fuze_switch, "Arms it, also for another pass.");
  hd_stock_event_in(type, "disarm", fuze_switch, "Makes it safe.");
  hd_stock_event_out(type, "burst", 0, "The miss distance, if it is within the radius.");
  hd_stock_event_out(type, "miss", 0, "The miss distance, if it is not.");
  hdevs_add_phase(type, "armed");
  hdevs_add_phase(type, "closing");
  hdevs_add_phase(type, "safe");
  hdevs_add_phase(type, "spent");
  hdevs_guard_def guard = {.size = sizeof guard,
                           .name = "the distance falls",
                           .relation = HDEVS_LESS,
                           .value = opening,
                           .enclose = opening_range,
                           .reads = HD_READS(MOTION_READS)};
  add_phase_condition(type, ARMED, &guard, fuze_close);
  guard.name = "the distance stops falling";
  guard.relation = HDEVS_GREATER_EQUAL;
  add_phase_condition(type, CLOSING, &guard, fuze_pass);
}

const hd_stock_model hd_fuze = {
    .name = "ProximityFuze",
    .doc = "Reports a burst or a miss, once, at the closest approach.",
    .kind = HDEVS_DETECTOR,
    .params = HD_PARAMS(
        {"radius", HD_NOT_NEGATIVE, HD_NUMBER(10), "The largest miss distance that is a hit, m."},
        {"reach", HD_POSITIVE_OR_INF, HD_NUMBER(INFINITY),
         "It ignores a closest approach beyond this, and waits for the next; m."},
        {"waiting", HD_FLAG, HD_NUMBER(0), "1 to stay safe until `arm`."}),
    .behavior = {.start = fuze_start, .phase_is_bookkeeping = true},
    .members = fuze_members,
    .check = fuze_check};

/* ---- Damage ---- */

enum { DAMAGE_INITIAL, DAMAGE_THRESHOLD, DAMAGE_LETHALITY, DAMAGE_RADIUS };
enum { ACTIVE, DISABLED };
enum { DAMAGE_ASSESSED, DAMAGE_DESTROYED };

static void damage_initialize(hdevs_self *self) { self->state[0] = self->param[DAMAGE_INITIAL]; }

static void damage_derivatives(hdevs_self *self, double *rate) {
  rate[0] = hdevs_level(self, 0, self->state[0]) != 0 ? -self->input[0] : 0;
}

static void damage_burst(hdevs_self *self, int port, const double *distance) {
  (void)port;
  double radii = *distance / self->param[DAMAGE_RADIUS];
  double loss = self->param[DAMAGE_LETHALITY] * exp(-radii * radii / 2);
  self->state[0] = fmax(self->state[0] - loss, 0);
  hdevs_emit(self, DAMAGE_ASSESSED, self->state[0]);
}

static void damage_destroy(hdevs_self *self, int condition) {
  (void)condition;
  self->state[0] = fmax(self->state[0], 0);
  hdevs_emit(self, DAMAGE_DESTROYED, 1);
  hdevs_goto(self, DISABLED);
}

static void damage_members(hdevs_type *type) {
  hd_stock_state(type, "power", "The fighting power that is left.");
  hd_stock_optional_input(type, "fire", 0, "The power lost per second to sustained fire.");
  hd_stock_slot_output(type, "power", HDEVS_STATE(0), "The power left. It stops at 0.");
  hd_stock_event_in(type, "burst", damage_burst,
                    "A burst at distance d takes lethality * exp(-(d / radius)^2 / 2).");
  hd_stock_event_out(type, "assessed", 0, "The power left after each burst.");
  hd_stock_event_out(type, "destroyed", 0, "1, once, when power <= threshold.");
  hdevs_add_phase(type, "active");
  hdevs_add_phase(type, "disabled");
  hdevs_add_guard(type, HDEVS_DEF(hdevs_guard_def, .name = "power > 0", .relation = HDEVS_GREATER,
                                  .left = HDEVS_STATE(0), .in_equations = true));
  add_phase_condition(type, ACTIVE,
                      HDEVS_DEF(hdevs_guard_def, .name = "power <= threshold",
                                .relation = HDEVS_LESS_EQUAL, .left = HDEVS_STATE(0),
                                .right = HDEVS_PARAM(DAMAGE_THRESHOLD)),
                      damage_destroy);
}

const hd_stock_model hd_damage = {
    .name = "Damage",
    .doc = "Damage assessment: bursts and sustained fire wear down a target's power.",
    .kind = HDEVS_HYBRID,
    .params = HD_PARAMS(
        {"initial", HD_POSITIVE, HD_NUMBER(1), "The power at the start."},
        {"threshold", HD_NOT_NEGATIVE, HD_NUMBER(0), "The power at which it is out of action."},
        {"lethality", HD_NOT_NEGATIVE, HD_NUMBER(1), "The power that a direct hit takes."},
        {"radius", HD_POSITIVE, HD_NUMBER(10), "The distance over which a burst fades, m."}),
    .behavior = {.initialize = damage_initialize,
                 .derivatives = damage_derivatives,
                 .phase_is_bookkeeping = true},
    .members = damage_members};
