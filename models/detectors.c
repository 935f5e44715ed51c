/* A/E interface models: a change of region, or a request, sends an event. */
#include "models/catalog.h"

enum { RISE, FALL };

/* Fires when the one input stands in `relation` to a parameter. */
static void add_crossing(hdevs_type *type, const char *name, hdevs_relation relation, int param,
                         int phase, hdevs_block_fn *fire) {
  hdevs_add_condition(
      type, HDEVS_DEF(hdevs_condition_def, .phase = phase, .fire = fire,
                      .guard = HDEVS_DEF(hdevs_guard_def, .name = name, .relation = relation,
                                         .left = HDEVS_INPUT(0), .right = HDEVS_PARAM(param))));
}

/* ---- Threshold ---- */

static void threshold_fire(hdevs_self *self, int condition) { hdevs_emit(self, condition, 1); }

static void threshold_members(hdevs_type *type) {
  hd_stock_input(type, "u", 0, "The signal.");
  hd_stock_event_out(type, "rise", 0, "1, when u > level turns true.");
  hd_stock_event_out(type, "fall", 0, "1, when u < level turns true.");
  add_crossing(type, "u > level", HDEVS_GREATER, 0, 0, threshold_fire);
  add_crossing(type, "u < level", HDEVS_LESS, 0, 0, threshold_fire);
}

const hd_stock_model hd_threshold = {
    .name = "Threshold",
    .doc = "Sends an event when a signal crosses a level.",
    .kind = HDEVS_DETECTOR,
    .params = HD_PARAMS({"level", HD_ANY, HD_NUMBER(0), "The level to cross."}),
    .members = threshold_members};

/* ---- Sampler ---- */

static void sampler_arm(hdevs_self *self) { hdevs_set_timer(self, 0, self->param[0]); }

static void sampler_tick(hdevs_self *self, int timer) {
  (void)timer;
  hdevs_emit(self, 0, self->input[0]);
  sampler_arm(self);
}

static void sampler_request(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  hdevs_emit(self, 0, self->input[0]);
}

static void sampler_members(hdevs_type *type) {
  hd_stock_input(type, "u", 0, "The signal.");
  hd_stock_event_in(type, "sample", sampler_request, "Asks for a sample now.");
  hd_stock_event_out(type, "y", 0, "The value of u.");
  hd_stock_timer(type, "every period", sampler_tick);
}

const hd_stock_model hd_sampler = {
    .name = "Sampler",
    .doc = "Sends the value of a signal on request, and every period.",
    .kind = HDEVS_DETECTOR,
    .params = HD_PARAMS({"period", HD_POSITIVE_OR_INF, HD_NUMBER(INFINITY),
                         "The time between samples, and to the first."}),
    .behavior = {.arm = sampler_arm},
    .members = sampler_members};

/* ---- Relay ---- */

enum { RELAY_LOW, RELAY_HIGH, RELAY_OFF_VALUE, RELAY_ON_VALUE, RELAY_INITIAL };
enum { RELAY_OFF, RELAY_ON };

static void relay_initialize(hdevs_self *self) {
  self->var[0] = self->param[self->param[RELAY_INITIAL] != 0 ? RELAY_ON_VALUE : RELAY_OFF_VALUE];
}

static void relay_start(hdevs_self *self) {
  if (self->param[RELAY_INITIAL] != 0) hdevs_goto(self, RELAY_ON);
}

static void relay_switch(hdevs_self *self, int condition) {
  self->var[0] = self->param[condition == RISE ? RELAY_ON_VALUE : RELAY_OFF_VALUE];
  hdevs_emit(self, condition, 1);
  hdevs_goto(self, condition == RISE ? RELAY_ON : RELAY_OFF);
}

static void relay_check(hdevs_builder *builder, double *param) {
  if (param[RELAY_LOW] < param[RELAY_HIGH]) return;
  hd_stock_refuse(builder, &hd_relay, "'low' (%.15g) must be below 'high' (%.15g)",
                  param[RELAY_LOW], param[RELAY_HIGH]);
}

static void relay_members(hdevs_type *type) {
  hd_stock_hidden_vars(type, 1);
  hd_stock_input(type, "u", 0, "The signal.");
  hd_stock_slot_output(type, "y", HDEVS_VAR(0), "`on_value` or `off_value`.");
  hd_stock_event_out(type, "rise", 0, "1, as it switches on.");
  hd_stock_event_out(type, "fall", 0, "1, as it switches off.");
  hdevs_add_phase(type, "off");
  hdevs_add_phase(type, "on");
  add_crossing(type, "u >= high", HDEVS_GREATER_EQUAL, RELAY_HIGH, HDEVS_IN_PHASE(RELAY_OFF),
               relay_switch);
  add_crossing(type, "u <= low", HDEVS_LESS_EQUAL, RELAY_LOW, HDEVS_IN_PHASE(RELAY_ON),
               relay_switch);
}

const hd_stock_model hd_relay = {
    .name = "Relay",
    .doc = "A relay with hysteresis: it switches on at one level, and off at a lower one.",
    .kind = HDEVS_HYBRID,
    .params = HD_PARAMS({"low", HD_ANY, HD_NUMBER(-1), "It switches off when u <= low."},
                        {"high", HD_ANY, HD_NUMBER(1), "It switches on when u >= high."},
                        {"off_value", HD_FINITE, HD_NUMBER(0), "The output while off."},
                        {"on_value", HD_FINITE, HD_NUMBER(1), "The output while on."},
                        {"initial", HD_FLAG, HD_NUMBER(0),
                         "1 to start on. If u is already past a level, it switches at once."}),
    .behavior = {.initialize = relay_initialize,
                 .start = relay_start,
                 .phase_is_bookkeeping = true},
    .members = relay_members,
    .check = relay_check};

/* ---- Regions ---- */

enum { REGIONS_ENTER, REGIONS_FIRST_RISE };

/* The number of levels at or below u. A binary search keeps only a few guards in force, and the two
 * levels next to u are always among them. */
static int count_levels(hdevs_self *self, bool through_guards) {
  const hdevs_value *levels = self->user;
  int below = 0;
  int above = (int)levels->count;
  while (below < above) {
    int middle = below + (above - below) / 2;
    double margin = self->input[0] - levels->list[middle];
    if (through_guards ? hdevs_level(self, middle, margin) != 0 : margin >= 0) {
      below = middle + 1;
    } else {
      above = middle;
    }
  }
  return below;
}

static double regions_test(hdevs_self *self, int condition) {
  (void)condition;
  return count_levels(self, true);
}

static void regions_report(hdevs_self *self, int index) {
  (void)index;
  const hdevs_value *levels = self->user;
  bool *reported = self->data;
  int now = count_levels(self, false);
  int before = *reported ? (int)self->var[0] : now;
  if (*reported && now == before) return;
  int first_fall = REGIONS_FIRST_RISE + (int)levels->count;
  for (int level = before; level < now; level++) hdevs_emit(self, REGIONS_FIRST_RISE + level, 1);
  for (int level = before - 1; level >= now; level--) hdevs_emit(self, first_fall + level, 1);
  hdevs_emit(self, REGIONS_ENTER, now);
  self->var[0] = now;
  *reported = true;
}

static void regions_arm(hdevs_self *self) { hdevs_set_timer(self, 0, 0); }

static void regions_members(hdevs_type *type) {
  hd_stock_input(type, "u", 0, "The signal.");
  hd_stock_event_out(type, "enter", 0, "The region: at the start, and at each change.");
  hd_stock_var(type, "region", "The number of levels at or below u.");
  hd_stock_timer(type, "the first report", regions_report);
}

static void *regions_specialize(hdevs_type *copy) {
  const hdevs_value *levels = hdevs_type_param(copy, 0);
  if (levels->count == 0) return hd_stock_refuse_copy(copy, "'levels' is empty");
  for (size_t i = 0; i < levels->count; i++) {
    if (i > 0 && levels->list[i] <= levels->list[i - 1]) {
      return hd_stock_refuse_copy(copy, "'levels' must increase, but %.15g follows %.15g",
                                  levels->list[i], levels->list[i - 1]);
    }
    hdevs_add_guard(copy, HDEVS_DEF(hdevs_guard_def, .name = "u >= level",
                                    .relation = HDEVS_GREATER_EQUAL, .left = HDEVS_INPUT(0),
                                    .threshold = levels->list[i]));
  }
  int count = (int)levels->count;
  hd_stock_event_out(copy, "rise", count, "1, when u comes up to that level.");
  hd_stock_event_out(copy, "fall", count, "1, when u goes below that level.");
  hdevs_add_condition(copy,
                      HDEVS_DEF(hdevs_condition_def, .name = "u changes region",
                                .test = regions_test, .on_change = true, .fire = regions_report));
  return (void *)levels;
}

const hd_stock_model hd_regions = {
    .name = "Regions",
    .doc = "Reports which of the regions between several levels a signal is in.",
    .kind = HDEVS_DETECTOR,
    .params = HD_PARAMS({"levels", HD_NUMBERS, HD_LIST(0),
                         "The borders, in increasing order. Region 0 is below the first."}),
    .behavior = {.data_bytes = sizeof(bool), .arm = regions_arm},
    .members = regions_members,
    .specialize = regions_specialize};
