/* E/A interface models: an event selects a waveform. */
#include "models/catalog.h"
#include "support/range.h"

#include <float.h>

/* ---- Hold ---- */

static void hold_initialize(hdevs_self *self) { self->var[0] = self->param[0]; }

static void hold_set(hdevs_self *self, int port, const double *value) {
  (void)port;
  self->var[0] = *value;
}

static void hold_members(hdevs_type *type) {
  hd_stock_hidden_vars(type, 1);
  hd_stock_event_in(type, "set", hold_set, "The new value.");
  hd_stock_slot_output(type, "y", HDEVS_VAR(0), "The last value received.");
}

const hd_stock_model hd_hold = {
    .name = "Hold",
    .doc = "Holds the last value received.",
    .kind = HDEVS_DRIVER,
    .params = HD_PARAMS({"initial", HD_ANY, HD_NUMBER(0), "The value before the first event."}),
    .behavior = {.initialize = hold_initialize},
    .members = hold_members};

/* ---- Ramp ---- */

enum { RAMP_INITIAL, RAMP_TARGET, RAMP_RATE };
enum { RAMP_FROM, RAMP_SINCE, RAMP_SLOPE, RAMP_TO, RAMP_VARS };

static double ramp_value(hdevs_self *self, int index) {
  (void)index;
  const double *var = self->var;
  double line = (self->time - var[RAMP_SINCE]) * var[RAMP_SLOPE] + var[RAMP_FROM];
  /* Rounding must not carry it past its target. */
  return var[RAMP_SLOPE] > 0 ? fmin(line, var[RAMP_TO]) : fmax(line, var[RAMP_TO]);
}

static hdevs_range ramp_range(hdevs_self *self, int index, const hdevs_box *box) {
  (void)index;
  const double *var = self->var;
  hdevs_range age = hd_range_shift(box->time, -var[RAMP_SINCE]);
  hdevs_range line = hd_range_shift(hd_range_scale(age, var[RAMP_SLOPE]), var[RAMP_FROM]);
  return var[RAMP_SLOPE] > 0 ? hd_range_clamp(line, -INFINITY, var[RAMP_TO])
                             : hd_range_clamp(line, var[RAMP_TO], INFINITY);
}

static void ramp_arrive(hdevs_self *self, int timer) {
  (void)timer;
  self->var[RAMP_FROM] = self->var[RAMP_TO];
  self->var[RAMP_SLOPE] = 0;
}

static void ramp_head_for(hdevs_self *self, double from, double to) {
  self->var[RAMP_FROM] = from;
  self->var[RAMP_TO] = to;
  self->var[RAMP_SINCE] = self->time;
  self->var[RAMP_SLOPE] = to == from ? 0 : copysign(self->param[RAMP_RATE], to - from);
}

static void ramp_initialize(hdevs_self *self) {
  ramp_head_for(self, self->param[RAMP_INITIAL], self->param[RAMP_TARGET]);
}

static void ramp_arm(hdevs_self *self) {
  const double *var = self->var;
  double way = var[RAMP_TO] - var[RAMP_FROM];
  hdevs_set_timer(self, 0, way == 0 ? INFINITY : way / var[RAMP_SLOPE]);
}

static void ramp_set(hdevs_self *self, int port, const double *value) {
  (void)port;
  ramp_head_for(self, ramp_value(self, 0), *value);
  ramp_arm(self);
}

static void ramp_check(hdevs_builder *builder, double *param) {
  (void)builder;
  if (isnan(param[RAMP_TARGET])) param[RAMP_TARGET] = param[RAMP_INITIAL];
}

static void ramp_members(hdevs_type *type) {
  hd_stock_hidden_vars(type, RAMP_VARS);
  hd_stock_event_in(type, "set", ramp_set, "The new target, which may be infinite.");
  hd_stock_output(type, "y", ramp_value, ramp_range, HD_READS(HDEVS_TIME), "The present value.");
  hd_stock_timer(type, "the end of the ramp", ramp_arrive);
}

const hd_stock_model hd_ramp = {
    .name = "Ramp",
    .doc = "Moves to the last value received at a fixed rate, and stays there.",
    .kind = HDEVS_DRIVER,
    .params = HD_PARAMS({"initial", HD_FINITE, HD_NUMBER(0), "The value at the start."},
                        {"target", HD_ANY, HD_NUMBER(NAN),
                         "The first target; inf gives a ramp without end. By default, `initial`."},
                        {"rate", HD_POSITIVE, HD_NUMBER(1), "The change per unit of time."}),
    .behavior = {.initialize = ramp_initialize, .arm = ramp_arm},
    .members = ramp_members,
    .check = ramp_check};

/* ---- SineBurst ---- */

enum { SINE_AMPLITUDE, SINE_FREQUENCY, SINE_CYCLES, SINE_ANGLE, SINE_OFFSET, SINE_FIRST };
enum { SINE_HEIGHT, SINE_SINCE, SINE_LAST_AGE, SINE_VARS };
enum { SINE_END_TIMER, SINE_FIRST_TIMER };

static double sine_value(hdevs_self *self, int index) {
  (void)index;
  const double *param = self->param;
  double age = fmin(self->time - self->var[SINE_SINCE], self->var[SINE_LAST_AGE]);
  double angle = age * (2 * M_PI * param[SINE_FREQUENCY]) + param[SINE_ANGLE];
  return sin(angle) * self->var[SINE_HEIGHT] + param[SINE_OFFSET];
}

static hdevs_range sine_range(hdevs_self *self, int index, const hdevs_box *box) {
  (void)index;
  const double *param = self->param;
  hdevs_range age = hd_range_clamp(hd_range_shift(box->time, -self->var[SINE_SINCE]), -INFINITY,
                                   self->var[SINE_LAST_AGE]);
  hdevs_range angle =
      hd_range_shift(hd_range_scale(age, 2 * M_PI * param[SINE_FREQUENCY]), param[SINE_ANGLE]);
  return hd_range_shift(hd_range_scale(hd_range_sin(angle), self->var[SINE_HEIGHT]),
                        param[SINE_OFFSET]);
}

static void sine_play(hdevs_self *self, double scale) {
  self->var[SINE_HEIGHT] = scale * self->param[SINE_AMPLITUDE];
  self->var[SINE_SINCE] = self->time;
  /* The wave halts a little short of its end, so that rounding cannot begin one more half cycle. */
  double length = self->param[SINE_CYCLES] / self->param[SINE_FREQUENCY];
  double rounding = 16 * DBL_EPSILON;
  self->var[SINE_LAST_AGE] = length * (1 - rounding) - fabs(self->time) * rounding;
  hdevs_set_timer(self, SINE_END_TIMER, length);
}

static void sine_begin(hdevs_self *self, int timer) {
  (void)timer;
  sine_play(self, 1);
}

static void sine_end(hdevs_self *self, int timer) {
  self->var[SINE_HEIGHT] = 0;
  hdevs_set_timer(self, timer, INFINITY);
}

static void sine_start(hdevs_self *self, int port, const double *value) {
  (void)port;
  if (hd_stock_finite_event(self, "start", *value)) sine_play(self, *value);
}

static void sine_stop(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  sine_end(self, SINE_END_TIMER);
}

static void sine_arm(hdevs_self *self) {
  hdevs_set_timer(self, SINE_FIRST_TIMER, self->param[SINE_FIRST]);
}

static void sine_members(hdevs_type *type) {
  hd_stock_hidden_vars(type, SINE_VARS);
  hd_stock_event_in(type, "start", sine_start,
                    "Begins a burst afresh, with the amplitude times this value.");
  hd_stock_event_in(type, "stop", sine_stop, "Ends the burst early.");
  hd_stock_output(type, "y", sine_value, sine_range, HD_READS(HDEVS_TIME),
                  "offset + amplitude * sin(2 pi frequency t + angle), t into a burst.");
  hd_stock_timer(type, "the end of the burst", sine_end);
  hd_stock_timer(type, "the first burst", sine_begin);
}

const hd_stock_model hd_sine_burst = {
    .name = "SineBurst",
    .doc = "Plays some cycles of a sine wave on request.",
    .kind = HDEVS_DRIVER,
    .params = HD_PARAMS(
        {"amplitude", HD_FINITE, HD_NUMBER(1), "The height of the wave."},
        {"frequency", HD_POSITIVE, HD_NUMBER(1), "Cycles per unit of time."},
        {"cycles", HD_POSITIVE_OR_INF, HD_NUMBER(1), "The length of a burst; inf has no end."},
        {"angle", HD_FINITE, HD_NUMBER(0), "The phase angle at which a burst begins, in radians."},
        {"offset", HD_FINITE, HD_NUMBER(0), "The middle of the wave, and the value at rest."},
        {"first", HD_NOT_NEGATIVE_OR_INF, HD_NUMBER(INFINITY),
         "The time to a burst that begins by itself."}),
    .behavior = {.arm = sine_arm},
    .members = sine_members};

/* ---- PWM ---- */

enum { PWM_PERIOD, PWM_DUTY, PWM_LOW, PWM_HIGH };
enum { PWM_FALL_TIMER, PWM_PERIOD_TIMER };

/* The last two are bookkeeping, so that a new duty restarts nothing before it takes effect. */
enum { PWM_OUTPUT, PWM_NEXT_DUTY, PWM_BEGAN };

static void pwm_set_level(hdevs_self *self) {
  self->var[PWM_OUTPUT] = self->param[self->var[PWM_NEXT_DUTY] > 0 ? PWM_HIGH : PWM_LOW];
  self->var[PWM_BEGAN] = self->time;
}

static void pwm_time_pulse(hdevs_self *self) {
  double duty = self->var[PWM_NEXT_DUTY];
  hdevs_set_timer(self, PWM_FALL_TIMER,
                  duty > 0 && duty < 1 ? duty * self->param[PWM_PERIOD] : INFINITY);
}

static void pwm_initialize(hdevs_self *self) {
  self->var[PWM_NEXT_DUTY] = self->param[PWM_DUTY];
  pwm_set_level(self);
}

static void pwm_arm(hdevs_self *self) {
  pwm_time_pulse(self);
  hdevs_set_timer(self, PWM_PERIOD_TIMER, self->param[PWM_PERIOD]);
}

static void pwm_begin_period(hdevs_self *self, int timer) {
  (void)timer;
  pwm_set_level(self);
  pwm_arm(self);
}

static void pwm_fall(hdevs_self *self, int timer) {
  (void)timer;
  self->var[PWM_OUTPUT] = self->param[PWM_LOW];
}

static void pwm_set(hdevs_self *self, int port, const double *value) {
  (void)port;
  self->var[PWM_NEXT_DUTY] = *value;
  /* A duty that comes as a period begins applies to it, whichever of the two goes first. */
  if (self->time != self->var[PWM_BEGAN]) return;
  pwm_set_level(self);
  pwm_time_pulse(self);
}

static void pwm_members(hdevs_type *type) {
  hd_stock_hidden_vars(type, 1);
  hdevs_add_var(type, HDEVS_DEF(hdevs_variable_def, .count = 2, .bookkeeping = true));
  hd_stock_event_in(type, "set", pwm_set,
                    "The duty for the periods that begin now or later, limited to 0 to 1.");
  hd_stock_slot_output(type, "y", HDEVS_VAR(PWM_OUTPUT),
                       "`high` for the duty's share of each period, then `low`.");
  hd_stock_timer(type, "the end of the pulse", pwm_fall);
  hd_stock_timer(type, "the period", pwm_begin_period);
}

const hd_stock_model hd_pwm = {
    .name = "PWM",
    .doc = "A pulse-width modulator.",
    .kind = HDEVS_DRIVER,
    .params = HD_PARAMS({"period", HD_POSITIVE, HD_NUMBER(1), "The time from pulse to pulse."},
                        {"duty", HD_FRACTION, HD_NUMBER(0.5), "The duty before the first event."},
                        {"low", HD_FINITE, HD_NUMBER(0), "The value between pulses."},
                        {"high", HD_FINITE, HD_NUMBER(1), "The value during a pulse."}),
    .behavior = {.initialize = pwm_initialize, .arm = pwm_arm},
    .members = pwm_members};
