/* The blocks of a control loop: integrator, lag and PID controller. */
#include "models/catalog.h"
#include "support/range.h"

static bool limits_in_order(hdevs_builder *builder, const hd_stock_model *model, double low,
                            double high) {
  if (low < high) return true;
  hd_stock_refuse(builder, model, "'low' (%.15g) must be below 'high' (%.15g)", low, high);
  return false;
}

/* ---- Integrator ---- */

enum { INTEGRATOR_INITIAL, INTEGRATOR_LOW, INTEGRATOR_HIGH };
enum { AT_HIGH, AT_LOW, PUSHED_UP, PUSHED_DOWN };

static void integrator_initialize(hdevs_self *self) {
  self->state[0] = self->param[INTEGRATOR_INITIAL];
}

/* The limits are guards of the equation, not conditions, so they hold in dependent mode too. */
static void integrator_derivatives(hdevs_self *self, double *rate) {
  double x = self->state[0];
  double u = self->input[0];
  double low = self->param[INTEGRATOR_LOW];
  double high = self->param[INTEGRATOR_HIGH];
  bool blocked = (isfinite(high) && hdevs_level(self, AT_HIGH, x - high) != 0 &&
                  hdevs_level(self, PUSHED_UP, u) != 0) ||
                 (isfinite(low) && hdevs_level(self, AT_LOW, x - low) != 0 &&
                  hdevs_level(self, PUSHED_DOWN, u) != 0);
  rate[0] = blocked ? 0 : u;
}

/* The state stops within rounding of a limit; the output never passes it. */
static double integrator_value(hdevs_self *self, int index) {
  (void)index;
  return hd_clamp(self->state[0], self->param[INTEGRATOR_LOW], self->param[INTEGRATOR_HIGH]);
}

static hdevs_range integrator_range(hdevs_self *self, int index, const hdevs_box *box) {
  (void)index;
  return hd_range_clamp(box->state[0], self->param[INTEGRATOR_LOW], self->param[INTEGRATOR_HIGH]);
}

static void integrator_reset(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  integrator_initialize(self);
}

static void integrator_set(hdevs_self *self, int port, const double *value) {
  (void)port;
  double x = hd_clamp(*value, self->param[INTEGRATOR_LOW], self->param[INTEGRATOR_HIGH]);
  if (hd_stock_finite_event(self, "set", x)) self->state[0] = x;
}

static void integrator_check(hdevs_builder *builder, double *param) {
  double initial = param[INTEGRATOR_INITIAL];
  double low = param[INTEGRATOR_LOW];
  double high = param[INTEGRATOR_HIGH];
  if (!limits_in_order(builder, &hd_integrator, low, high)) return;
  if (initial >= low && initial <= high) return;
  hd_stock_refuse(builder, &hd_integrator,
                  "'initial' (%.15g) must be from 'low' (%.15g) to 'high' (%.15g)", initial, low,
                  high);
}

static void add_switch(hdevs_type *type, const char *name, hdevs_slot left, hdevs_relation relation,
                       hdevs_slot right) {
  hdevs_add_guard(type, HDEVS_DEF(hdevs_guard_def, .name = name, .relation = relation, .left = left,
                                  .right = right, .in_equations = true));
}

static void integrator_members(hdevs_type *type) {
  hd_stock_state(type, "x", "The integral.");
  hd_stock_input(type, "u", 0, "The rate.");
  hd_stock_output(type, "y", integrator_value, integrator_range, HD_READS(HDEVS_STATE(0)),
                  "The integral. It leaves a limit as soon as u turns.");
  hd_stock_event_in(type, "reset", integrator_reset, "Goes back to `initial`.");
  hd_stock_event_in(type, "set", integrator_set, "Jumps to this value, within the limits.");
  add_switch(type, "x >= high", HDEVS_STATE(0), HDEVS_GREATER_EQUAL, HDEVS_PARAM(INTEGRATOR_HIGH));
  add_switch(type, "x <= low", HDEVS_STATE(0), HDEVS_LESS_EQUAL, HDEVS_PARAM(INTEGRATOR_LOW));
  add_switch(type, "u > 0", HDEVS_INPUT(0), HDEVS_GREATER, 0);
  add_switch(type, "u < 0", HDEVS_INPUT(0), HDEVS_LESS, 0);
}

const hd_stock_model hd_integrator = {
    .name = "Integrator",
    .doc = "Integrates a signal between limits, with a reset.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS({"initial", HD_FINITE, HD_NUMBER(0), "The value at the start."},
                        {"low", HD_ANY, HD_NUMBER(-INFINITY), "The lower limit."},
                        {"high", HD_ANY, HD_NUMBER(INFINITY), "The upper limit."}),
    .behavior = {.initialize = integrator_initialize, .derivatives = integrator_derivatives},
    .members = integrator_members,
    .check = integrator_check};

/* ---- Lag ---- */

enum { LAG_TAU, LAG_GAIN, LAG_INITIAL };

static void lag_initialize(hdevs_self *self) { self->state[0] = self->param[LAG_INITIAL]; }

static void lag_derivatives(hdevs_self *self, double *rate) {
  rate[0] = (self->param[LAG_GAIN] * self->input[0] - self->state[0]) / self->param[LAG_TAU];
}

static void lag_members(hdevs_type *type) {
  hd_stock_state(type, "y", "The response.");
  hd_stock_input(type, "u", 0, "The signal.");
  hd_stock_slot_output(type, "y", HDEVS_STATE(0), "The response.");
}

const hd_stock_model hd_lag = {
    .name = "Lag",
    .doc = "A first-order lag: tau y' = gain * u - y.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS({"tau", HD_POSITIVE, HD_NUMBER(1), "The time constant."},
                        {"gain", HD_FINITE, HD_NUMBER(1), "y / u once it has settled."},
                        {"initial", HD_FINITE, HD_NUMBER(0), "y at the start."}),
    .behavior = {.initialize = lag_initialize, .derivatives = lag_derivatives},
    .members = lag_members};

/* ---- PID ---- */

enum { PID_KP, PID_KI, PID_KD, PID_FILTER, PID_LOW, PID_HIGH, PID_TRACKING, PID_INITIAL };
enum { PID_INTEGRAL, PID_FILTERED };
enum { PID_SETPOINT, PID_MEASURED };

static double pid_error(const hdevs_self *self) {
  return self->input[PID_SETPOINT] - self->input[PID_MEASURED];
}

static double pid_demand(const hdevs_self *self) {
  const double *param = self->param;
  double error = pid_error(self);
  return error * param[PID_KP] + self->state[PID_INTEGRAL] +
         (error - self->state[PID_FILTERED]) * (param[PID_KD] / param[PID_FILTER]);
}

static double pid_value(hdevs_self *self, int index) {
  (void)index;
  return hd_clamp(pid_demand(self), self->param[PID_LOW], self->param[PID_HIGH]);
}

static hdevs_range pid_range(hdevs_self *self, int index, const hdevs_box *box) {
  (void)index;
  const double *param = self->param;
  hdevs_range error = hd_range_subtract(box->input[PID_SETPOINT], box->input[PID_MEASURED]);
  hdevs_range change = hd_range_subtract(error, box->state[PID_FILTERED]);
  hdevs_range demand = hd_range_add(hd_range_scale(error, param[PID_KP]), box->state[PID_INTEGRAL]);
  demand = hd_range_add(demand, hd_range_scale(change, param[PID_KD] / param[PID_FILTER]));
  return hd_range_clamp(demand, param[PID_LOW], param[PID_HIGH]);
}

/* Back-calculation keeps the equations continuous; freezing the integral would chatter. */
static void pid_derivatives(hdevs_self *self, double *rate) {
  const double *param = self->param;
  double error = pid_error(self);
  double demand = pid_demand(self);
  double cut = hd_clamp(demand, param[PID_LOW], param[PID_HIGH]) - demand;
  rate[PID_INTEGRAL] = param[PID_KI] * error + cut / param[PID_TRACKING];
  rate[PID_FILTERED] = (error - self->state[PID_FILTERED]) / param[PID_FILTER];
}

static void pid_initialize(hdevs_self *self) {
  self->state[PID_INTEGRAL] = self->param[PID_INITIAL];
}

static void pid_reset(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  pid_initialize(self);
}

static void pid_check(hdevs_builder *builder, double *param) {
  if (!limits_in_order(builder, &hd_pid, param[PID_LOW], param[PID_HIGH])) return;
  double kp = param[PID_KP];
  double ki = param[PID_KI];
  double kd = param[PID_KD];
  bool limited = isfinite(param[PID_LOW]) || isfinite(param[PID_HIGH]);
  /* An infinite time switches its term off. */
  if (isnan(param[PID_FILTER])) param[PID_FILTER] = kd != 0 ? fabs(kd / kp) / 10 : INFINITY;
  if (isnan(param[PID_TRACKING]))
    param[PID_TRACKING] = ki != 0 && limited ? fabs(kp / ki) : INFINITY;
  if (kd != 0 && isinf(param[PID_FILTER])) {
    hd_stock_refuse(builder, &hd_pid, "with 'kp' at 0, 'kd' needs a 'filter' time");
  } else if (param[PID_TRACKING] == 0) {
    hd_stock_refuse(builder, &hd_pid, "with 'kp' at 0, the limits need a 'tracking' time");
  }
}

static void pid_members(hdevs_type *type) {
  hd_stock_state(type, "integral", "The integral term.");
  hd_stock_state(type, "filtered", "The error through the derivative's filter, from 0.");
  hd_stock_optional_input(type, "setpoint", 0, "The value wanted.");
  hd_stock_optional_input(type, "measured", 0, "The value found.");
  hd_stock_output(type, "y", pid_value, pid_range,
                  HD_READS(HDEVS_STATE(PID_INTEGRAL), HDEVS_STATE(PID_FILTERED),
                           HDEVS_INPUT(PID_SETPOINT), HDEVS_INPUT(PID_MEASURED)),
                  "(kp + ki / s + kd s / (filter s + 1)) (setpoint - measured), limited.");
  hd_stock_event_in(type, "reset", pid_reset, "Puts the integral term back to `initial`.");
  hdevs_derivative_reads(
      type, PID_FILTERED,
      HD_READS(HDEVS_STATE(PID_FILTERED), HDEVS_INPUT(PID_SETPOINT), HDEVS_INPUT(PID_MEASURED)));
}

const hd_stock_model hd_pid = {
    .name = "PID",
    .doc = "A PID controller with output limits and anti-windup.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS(
        {"kp", HD_FINITE, HD_NUMBER(1), "The proportional gain."},
        {"ki", HD_FINITE, HD_NUMBER(0), "The integral gain."},
        {"kd", HD_FINITE, HD_NUMBER(0), "The derivative gain."},
        {"filter", HD_POSITIVE, HD_NUMBER(NAN),
         "The time constant of the derivative's filter. By default, kd / kp / 10."},
        {"low", HD_ANY, HD_NUMBER(-INFINITY), "The lower limit of y."},
        {"high", HD_ANY, HD_NUMBER(INFINITY), "The upper limit of y."},
        {"tracking", HD_POSITIVE_OR_INF, HD_NUMBER(NAN),
         "Anti-windup: what the limits cut off, over this time, is taken from the integral's "
         "rate; inf turns it off. By default, kp / ki."},
        {"initial", HD_FINITE, HD_NUMBER(0), "The integral term at the start."}),
    .behavior = {.initialize = pid_initialize, .derivatives = pid_derivatives},
    .members = pid_members,
    .check = pid_check};
