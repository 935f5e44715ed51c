/* Passive circuits driven by a voltage. */
#include "models/catalog.h"
#include "support/range.h"

enum { VOLTAGE, CURRENT };

/* ---- RC ---- */

enum { RC_R, RC_C, RC_V0 };

static void rc_initialize(hdevs_self *self) { self->state[VOLTAGE] = self->param[RC_V0]; }

static double rc_current(hdevs_self *self, int index) {
  (void)index;
  return (self->input[0] - self->state[VOLTAGE]) * (1 / self->param[RC_R]);
}

static hdevs_range rc_current_range(hdevs_self *self, int index, const hdevs_box *box) {
  (void)index;
  hdevs_range drop = hd_range_subtract(box->input[0], box->state[VOLTAGE]);
  return hd_range_scale(drop, 1 / self->param[RC_R]);
}

static void rc_derivatives(hdevs_self *self, double *rate) {
  rate[VOLTAGE] = rc_current(self, 0) / self->param[RC_C];
}

static void add_source_and_capacitor(hdevs_type *type) {
  hd_stock_state(type, "v", "The capacitor's voltage, V.");
  hd_stock_input(type, "u", 0, "The source voltage, V.");
  hd_stock_slot_output(type, "v", HDEVS_STATE(VOLTAGE), "The capacitor's voltage, V.");
}

static void rc_members(hdevs_type *type) {
  add_source_and_capacitor(type);
  hd_stock_output(type, "i", rc_current, rc_current_range,
                  HD_READS(HDEVS_STATE(VOLTAGE), HDEVS_INPUT(0)), "The current, A.");
}

const hd_stock_model hd_rc = {
    .name = "RC",
    .doc = "A resistor and a capacitor in series.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS({"R", HD_POSITIVE, HD_NUMBER(1), "The resistance, ohm."},
                        {"C", HD_POSITIVE, HD_NUMBER(1), "The capacitance, F."},
                        {"v0", HD_FINITE, HD_NUMBER(0), "v at the start."}),
    .behavior = {.initialize = rc_initialize, .derivatives = rc_derivatives},
    .members = rc_members};

/* ---- RLC ---- */

enum { RLC_R, RLC_L, RLC_C, RLC_LOAD, RLC_V0, RLC_I0 };
enum { RLC_SOURCE, RLC_DRAWN };

static void rlc_initialize(hdevs_self *self) {
  self->state[VOLTAGE] = self->param[RLC_V0];
  self->state[CURRENT] = self->param[RLC_I0];
}

static void rlc_derivatives(hdevs_self *self, double *rate) {
  const double *param = self->param;
  double v = self->state[VOLTAGE];
  double i = self->state[CURRENT];
  rate[VOLTAGE] = (i - v / param[RLC_LOAD] - self->input[RLC_DRAWN]) / param[RLC_C];
  rate[CURRENT] = (self->input[RLC_SOURCE] - param[RLC_R] * i - v) / param[RLC_L];
}

static void rlc_members(hdevs_type *type) {
  add_source_and_capacitor(type);
  hd_stock_state(type, "i", "The inductor's current, A.");
  hd_stock_optional_input(type, "drawn", 0, "A current drawn from the capacitor, A.");
  hd_stock_slot_output(type, "i", HDEVS_STATE(CURRENT), "The inductor's current, A.");
  hdevs_derivative_reads(
      type, VOLTAGE, HD_READS(HDEVS_STATE(VOLTAGE), HDEVS_STATE(CURRENT), HDEVS_INPUT(RLC_DRAWN)));
  hdevs_derivative_reads(
      type, CURRENT, HD_READS(HDEVS_STATE(VOLTAGE), HDEVS_STATE(CURRENT), HDEVS_INPUT(RLC_SOURCE)));
}

const hd_stock_model hd_rlc = {
    .name = "RLC",
    .doc = "A resistor, an inductor and a capacitor in series, with a load across the capacitor.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS({"R", HD_NOT_NEGATIVE, HD_NUMBER(1), "The series resistance, ohm."},
                        {"L", HD_POSITIVE, HD_NUMBER(1), "The inductance, H."},
                        {"C", HD_POSITIVE, HD_NUMBER(1), "The capacitance, F."},
                        {"load", HD_POSITIVE_OR_INF, HD_NUMBER(INFINITY), "The load, ohm."},
                        {"v0", HD_FINITE, HD_NUMBER(0), "v at the start."},
                        {"i0", HD_FINITE, HD_NUMBER(0), "i at the start."}),
    .behavior = {.initialize = rlc_initialize, .derivatives = rlc_derivatives},
    .members = rlc_members};
