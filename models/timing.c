/* Discrete models that let time pass: clock, generator, processor and delay. */
#include "models/catalog.h"

#include <string.h>

/* ---- A duration, given by a model's first three parameters ---- */

enum { DURATION_MEAN, DURATION_DEVIATION, DURATION_LAW, DURATION_PARAMS };
typedef enum law { CONSTANT, EXPONENTIAL, NORMAL, UNIFORM, LOGNORMAL, GAMMA } law;
static const char *const law_names[] = {"constant",  "exponential", "normal", "uniform",
                                        "lognormal", "gamma",       NULL};

#define DEVIATION_PARAM                                                                            \
  { "deviation", HD_NOT_NEGATIVE, HD_NUMBER(0), "Its standard deviation." }
#define DISTRIBUTION_PARAM                                                                         \
  {                                                                                                \
    "distribution", HD_WORDS, HD_TEXT("constant"),                                                 \
        "\"constant\" or \"exponential\"; or, with a deviation, \"uniform\", \"lognormal\", "      \
        "\"gamma\" or \"normal\", in which a negative draw counts as 0."                           \
  }

static double draw_spread(hdevs_random *stream, law kind, double mean, double deviation) {
  double spread = (deviation / mean) * (deviation / mean);
  double reach = sqrt(3) * deviation;
  switch (kind) {
  case NORMAL: return hdevs_draw(stream, HDEVS_NORMAL, mean, deviation, 0);
  case UNIFORM: return hdevs_draw(stream, HDEVS_UNIFORM, mean - reach, mean + reach, 0);
  case GAMMA: return hdevs_draw(stream, HDEVS_GAMMA, 1 / spread, mean * spread, 0);
  default:
    return hdevs_draw(stream, HDEVS_LOGNORMAL, log(mean) - log1p(spread) / 2, sqrt(log1p(spread)),
                      0);
  }
}

static double draw_duration(hdevs_self *self) {
  law kind = *(const law *)self->user;
  double mean = self->param[DURATION_MEAN];
  double deviation = self->param[DURATION_DEVIATION];
  if (kind == EXPONENTIAL && mean > 0)
    return hdevs_draw(hdevs_stream(self), HDEVS_EXPONENTIAL, mean, 0, 0);
  if (deviation == 0) return mean;
  double duration = draw_spread(hdevs_stream(self), kind, mean, deviation);
  return duration < 0 ? 0 : duration;
}

static void *choose_law(hdevs_type *copy) {
  int chosen = hd_stock_choice(copy, DURATION_LAW, law_names);
  law *kind = chosen < 0 ? NULL : hdevs_type_allocate(copy, sizeof *kind);
  if (kind) *kind = (law)chosen;
  return kind;
}

static void check_duration(hdevs_builder *builder, const hd_stock_model *model,
                           const double *param) {
  const char *name = hdevs_builder_param(builder, DURATION_LAW)->text;
  const char *mean_name = model->params[DURATION_MEAN].name;
  double mean = param[DURATION_MEAN];
  double deviation = param[DURATION_DEVIATION];
  if (deviation == 0 || strcmp(name, law_names[NORMAL]) == 0) return;
  if (strcmp(name, law_names[CONSTANT]) == 0 || strcmp(name, law_names[EXPONENTIAL]) == 0) {
    hd_stock_refuse(builder, model,
                    "distribution \"%s\" takes no 'deviation'; give distribution = \"normal\", "
                    "\"uniform\", \"lognormal\" or \"gamma\"",
                    name);
  } else if (mean == 0) {
    hd_stock_refuse(builder, model, "with a 'deviation', '%s' must be above 0", mean_name);
  } else if (strcmp(name, law_names[UNIFORM]) == 0 && sqrt(3) * deviation > mean * (1 + 1e-12)) {
    hd_stock_refuse(builder, model,
                    "a uniform time with '%s' at %.15g would go below 0; 'deviation' must be at "
                    "most %.15g",
                    mean_name, mean, mean / sqrt(3));
  }
}

static void stop_timer(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  hdevs_set_timer(self, 0, INFINITY);
}

/* ---- Clock ---- */

enum { CLOCK_PERIOD, CLOCK_FIRST, CLOCK_COUNT };

static void clock_wait(hdevs_self *self, double delay) {
  hdevs_set_timer(self, 0, self->var[0] < self->param[CLOCK_COUNT] ? delay : INFINITY);
}

static void clock_arm(hdevs_self *self) { clock_wait(self, self->param[CLOCK_FIRST]); }

static void clock_tick(hdevs_self *self, int timer) {
  (void)timer;
  hdevs_emit(self, 0, ++self->var[0]);
  clock_wait(self, self->param[CLOCK_PERIOD]);
}

static void clock_start(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  self->var[0] = 0;
  clock_wait(self, self->param[CLOCK_PERIOD]);
}

static void clock_check(hdevs_builder *builder, double *param) {
  (void)builder;
  if (isnan(param[CLOCK_FIRST])) param[CLOCK_FIRST] = param[CLOCK_PERIOD];
}

static void clock_members(hdevs_type *type) {
  hd_stock_var(type, "ticks", "The ticks since it started.");
  hd_stock_event_in(type, "start", clock_start, "Starts afresh: tick 1 comes a period from now.");
  hd_stock_event_in(type, "stop", stop_timer, "Stops it.");
  hd_stock_event_out(type, "tick", 0, "The number of the tick, from 1.");
  hd_stock_timer(type, "the next tick", clock_tick);
}

const hd_stock_model hd_clock = {
    .name = "Clock",
    .doc = "Ticks at a fixed period, without drift.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS({"period", HD_POSITIVE, HD_NUMBER(1), "The time between ticks."},
                        {"first", HD_NOT_NEGATIVE_OR_INF, HD_NUMBER(NAN),
                         "The time to the first; inf waits for `start`. By default, a period."},
                        {"count", HD_COUNT_OR_INF, HD_NUMBER(INFINITY), "How many ticks."}),
    .behavior = {.arm = clock_arm},
    .members = clock_members,
    .check = clock_check};

/* ---- Generator ---- */

enum { GENERATOR_COUNT = DURATION_PARAMS };

static void generator_arm(hdevs_self *self) {
  if (self->var[0] < self->param[GENERATOR_COUNT]) hdevs_set_timer(self, 0, draw_duration(self));
}

static void generator_make(hdevs_self *self, int timer) {
  (void)timer;
  self->var[0]++;
  hdevs_emit(self, 0, self->time);
  generator_arm(self);
}

static void generator_start(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  if (isinf(hdevs_remaining(self))) generator_arm(self);
}

static void generator_check(hdevs_builder *builder, double *param) {
  check_duration(builder, &hd_generator, param);
}

static void generator_members(hdevs_type *type) {
  hd_stock_var(type, "made", "The jobs so far.");
  hd_stock_event_in(type, "start", generator_start, "Goes on after a stop.");
  hd_stock_event_in(type, "stop", stop_timer, "Stops it.");
  hd_stock_event_out(type, "out", 0, "A job. Its value is the time at which it was made.");
  hd_stock_timer(type, "the next job", generator_make);
}

const hd_stock_model hd_generator = {
    .name = "Generator",
    .doc = "Makes jobs at fixed or random intervals.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS({"interval", HD_POSITIVE, HD_NUMBER(1), "The mean time to the next job."},
                        DEVIATION_PARAM, DISTRIBUTION_PARAM,
                        {"count", HD_COUNT_OR_INF, HD_NUMBER(INFINITY), "How many jobs."}),
    .behavior = {.arm = generator_arm},
    .members = generator_members,
    .check = generator_check,
    .specialize = choose_law};

/* ---- Processor ---- */

enum { IDLE, BUSY };
enum { PROCESSOR_OUT, PROCESSOR_STARTED, PROCESSOR_REJECTED };

static void processor_take(hdevs_self *self, int port, const double *job) {
  (void)port;
  if (self->phase == BUSY) {
    hdevs_emit(self, PROCESSOR_REJECTED, *job);
    return;
  }
  *(double *)self->data = *job;
  hdevs_emit(self, PROCESSOR_STARTED, *job);
  hdevs_goto(self, BUSY);
  hdevs_set_timer(self, 0, draw_duration(self));
}

static void processor_finish(hdevs_self *self, int timer) {
  (void)timer;
  self->var[0]++;
  hdevs_emit(self, PROCESSOR_OUT, *(double *)self->data);
  hdevs_goto(self, IDLE);
}

static void processor_check(hdevs_builder *builder, double *param) {
  check_duration(builder, &hd_processor, param);
}

static void processor_members(hdevs_type *type) {
  hd_stock_var(type, "served", "The jobs finished.");
  hd_stock_event_in(type, "in", processor_take, "A job.");
  hd_stock_event_out(type, "out", 0, "The job, when it is finished.");
  hd_stock_event_out(type, "started", 0, "The job, as work on it begins.");
  hd_stock_event_out(type, "rejected", 0,
                     "A job that came while it was busy. Pass it on to a second server.");
  hdevs_add_phase(type, "idle");
  hdevs_add_phase(type, "busy");
  hd_stock_timer(type, "the end of service", processor_finish);
}

const hd_stock_model hd_processor = {
    .name = "Processor",
    .doc = "Serves one job at a time.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS({"service", HD_NOT_NEGATIVE, HD_NUMBER(1), "The mean service time."},
                        DEVIATION_PARAM, DISTRIBUTION_PARAM),
    .behavior = {.data_bytes = sizeof(double)},
    .members = processor_members,
    .check = processor_check,
    .specialize = choose_law};

/* ---- Delay ---- */

static void delay_take(hdevs_self *self, int port, const double *value) {
  (void)port;
  hdevs_emit_after(self, 0, value, draw_duration(self));
}

static void delay_check(hdevs_builder *builder, double *param) {
  check_duration(builder, &hd_delay, param);
}

static void delay_members(hdevs_type *type) {
  hd_stock_event_in(type, "in", delay_take, "An event.");
  hd_stock_event_out(type, "out", 0, "The same, later. With random delays one may pass another.");
}

const hd_stock_model hd_delay = {
    .name = "Delay",
    .doc = "Passes each event on after a fixed or random time; any number may be under way.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS({"delay", HD_NOT_NEGATIVE, HD_NUMBER(1), "The mean delay."},
                        DEVIATION_PARAM, DISTRIBUTION_PARAM),
    .members = delay_members,
    .check = delay_check,
    .specialize = choose_law};
