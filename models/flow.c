/* Discrete models that hold, steer and count jobs. */
#include "models/catalog.h"

#include <gsl/gsl_interp.h>

/* ---- Queue ---- */

enum { QUEUE_CAPACITY, QUEUE_SERVERS };
enum { QUEUE_WAITING, QUEUE_DROPS };
enum { QUEUE_OUT, QUEUE_LENGTH, QUEUE_DROPPED };

static void queue_initialize(hdevs_self *self) {
  *(double *)self->data = self->param[QUEUE_SERVERS];
}

static void queue_take(hdevs_self *self, int port, const double *job) {
  (void)port;
  double *credit = self->data;
  if (*credit > 0) {
    --*credit;
    hdevs_emit(self, QUEUE_OUT, *job);
  } else if (self->var[QUEUE_WAITING] < self->param[QUEUE_CAPACITY]) {
    hdevs_queue_push(self, 0, *job);
    hdevs_emit(self, QUEUE_LENGTH, ++self->var[QUEUE_WAITING]);
  } else {
    self->var[QUEUE_DROPS]++;
    hdevs_emit(self, QUEUE_DROPPED, *job);
  }
}

static void queue_release(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  if (self->var[QUEUE_WAITING] == 0) {
    ++*(double *)self->data;
    return;
  }
  hdevs_emit(self, QUEUE_OUT, hdevs_queue_pop(self, 0));
  hdevs_emit(self, QUEUE_LENGTH, --self->var[QUEUE_WAITING]);
}

static void queue_members(hdevs_type *type) {
  hd_stock_var(type, "waiting", "The jobs that wait.");
  hd_stock_var(type, "drops", "The jobs turned away.");
  hd_stock_event_in(type, "in", queue_take, "A job.");
  hd_stock_event_in(type, "ready", queue_release,
                    "Lets one job leave, now or when it comes. Connect the server's `out`.");
  hd_stock_event_out(type, "out", 0, "The oldest job.");
  hd_stock_event_out(type, "length", 0, "`waiting`, at each change.");
  hd_stock_event_out(type, "dropped", 0, "A job that found the queue full.");
  hdevs_add_queue(type, "jobs");
}

const hd_stock_model hd_waiting_line = {
    .name = "Queue",
    .doc = "Keeps jobs, first in first out, until a server is ready.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS(
        {"capacity", HD_COUNT_OR_INF, HD_NUMBER(INFINITY), "How many jobs may wait."},
        {"servers", HD_COUNT_OR_INF, HD_NUMBER(1), "How many may leave before the first `ready`."}),
    .behavior = {.data_bytes = sizeof(double), .initialize = queue_initialize},
    .members = queue_members};

/* ---- Router ---- */

enum { ROUTER_OUTPUTS, ROUTER_RULE, ROUTER_WEIGHTS };
typedef enum rule { CYCLE, CHOSEN, RANDOM } rule;
static const char *const rule_names[] = {"cycle", "chosen", "random", NULL};

typedef struct router {
  rule rule;
  int outputs;
  double weight_before[]; /* for each output, and one more for the total */
} router;

static void router_take(hdevs_self *self, int port, const double *job) {
  (void)port;
  const router *model = self->user;
  int *next = self->data;
  if (model->rule == RANDOM) {
    size_t outputs = (size_t)model->outputs;
    double draw =
        hdevs_draw(hdevs_stream(self), HDEVS_UNIFORM, 0, model->weight_before[outputs], 0);
    *next = (int)gsl_interp_bsearch(model->weight_before, draw, 0, outputs);
  }
  hdevs_emit(self, *next, *job);
  if (model->rule == CYCLE) *next = (*next + 1) % model->outputs;
}

static void router_choose(hdevs_self *self, int port, const double *value) {
  (void)port;
  const router *model = self->user;
  if (*value >= 1 && *value <= model->outputs && *value == floor(*value)) {
    *(int *)self->data = (int)*value - 1;
    return;
  }
  hdevs_fail(self, HDEVS_ERROR_VALUE, NULL,
             "the event at 'choose' must be a whole number from 1 to %d, but is %.15g",
             model->outputs, *value);
}

static void *add_up_weights(hdevs_type *copy, router *model, const hdevs_value *weights) {
  if (weights->count && weights->count != (size_t)model->outputs) {
    return hd_stock_refuse_copy(copy, "'weights' has %zu numbers, but 'outputs' is %d",
                                weights->count, model->outputs);
  }
  double total = 0;
  for (int i = 0; i < model->outputs; i++) {
    double weight = weights->count ? weights->list[i] : 1;
    if (weight < 0) return hd_stock_refuse_copy(copy, "number %d of 'weights' is below 0", i + 1);
    total += weight;
    model->weight_before[i + 1] = total;
  }
  if (total > 0 && isfinite(total)) return model;
  return hd_stock_refuse_copy(copy, "the sum of 'weights' must be above 0 and finite");
}

static void *router_specialize(hdevs_type *copy) {
  int outputs = (int)hdevs_type_param(copy, ROUTER_OUTPUTS)->number;
  const hdevs_value *weights = hdevs_type_param(copy, ROUTER_WEIGHTS);
  int chosen = hd_stock_choice(copy, ROUTER_RULE, rule_names);
  if (chosen < 0) return NULL;
  if (chosen != RANDOM && weights->count)
    return hd_stock_refuse_copy(copy, "'weights' needs rule = \"random\"");
  router *model = hdevs_type_allocate(copy, sizeof *model + ((size_t)outputs + 1) * sizeof(double));
  if (!model) return NULL;
  model->rule = (rule)chosen;
  model->outputs = outputs;
  hd_stock_event_out(copy, "out", outputs, "The job, at one of them.");
  return add_up_weights(copy, model, weights);
}

static void router_members(hdevs_type *type) {
  hd_stock_event_in(type, "in", router_take, "A job.");
  hd_stock_event_in(type, "choose", router_choose,
                    "The number of the output to use next, unless the rule is \"random\".");
}

const hd_stock_model hd_router = {
    .name = "Router",
    .doc = "Sends each job to one of several outputs.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS(
        {"outputs", HD_SIZE, HD_NUMBER(2), "How many outputs."},
        {"rule", HD_WORDS, HD_TEXT("cycle"),
         "\"cycle\": each in turn, from the first; \"chosen\": the one last chosen, or the first; "
         "or \"random\"."},
        {"weights", HD_NUMBERS, HD_EMPTY_LIST, "For \"random\": the shares; [] for equal ones."}),
    .behavior = {.data_bytes = sizeof(int)},
    .members = router_members,
    .specialize = router_specialize};

/* ---- Counter ---- */

enum { COUNTER_COUNT, COUNTER_TOTAL };
enum { COUNTER_OUT, COUNTER_REACHED };

static void counter_take(hdevs_self *self, int port, const double *value) {
  (void)port;
  double count = ++self->var[COUNTER_COUNT];
  self->var[COUNTER_TOTAL] += *value;
  hdevs_emit(self, COUNTER_OUT, count);
  if (count == self->param[0]) hdevs_emit(self, COUNTER_REACHED, count);
}

static void counter_reset(hdevs_self *self, int port, const double *value) {
  (void)port, (void)value;
  self->var[COUNTER_COUNT] = self->var[COUNTER_TOTAL] = 0;
}

static void counter_members(hdevs_type *type) {
  hd_stock_var(type, "count", "The events since the last reset.");
  hd_stock_var(type, "total", "The sum of their values.");
  hd_stock_event_in(type, "in", counter_take, "An event to count.");
  hd_stock_event_in(type, "reset", counter_reset, "Goes back to 0.");
  hd_stock_event_out(type, "out", 0, "`count`, after each event counted.");
  hd_stock_event_out(type, "reached", 0, "`count`, as it comes to the limit.");
}

const hd_stock_model hd_counter = {
    .name = "Counter",
    .doc = "Counts events and adds up their values.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS({"limit", HD_COUNT_OR_INF, HD_NUMBER(INFINITY), "The count to report."}),
    .members = counter_members};

/* ---- Transducer ---- */

enum { TRANSDUCER_WARMUP, TRANSDUCER_DURATION, TRANSDUCER_SERVERS };
enum { ARRIVALS, DEPARTURES };
enum { PORT_ARRIVED, PORT_SOLVED, PORT_LENGTH, PORT_STARTED, PORT_FINISHED };

/* A stepwise quantity and its integral over the window, up to its last change. */
typedef struct tally {
  double level, since, area;
} tally;

typedef struct transducer {
  double from, to; /* the window */
  double total_stay;
  tally length, busy;
} transducer;

static double time_in_window(const hdevs_self *self, double since) {
  const transducer *data = self->data;
  return fmax(fmin(self->time, data->to) - fmax(since, data->from), 0);
}

static double area_of(const hdevs_self *self, const tally *quantity) {
  return quantity->area + quantity->level * time_in_window(self, quantity->since);
}

static void change_level(const hdevs_self *self, tally *quantity, double level) {
  *quantity = (tally){level, self->time, area_of(self, quantity)};
}

static double per_time(const hdevs_self *self, double amount) {
  double span = time_in_window(self, -INFINITY);
  return span > 0 ? amount / span : 0;
}

static double throughput(hdevs_self *self, int index) {
  (void)index;
  return per_time(self, self->var[DEPARTURES]);
}

static double turnaround(hdevs_self *self, int index) {
  (void)index;
  const transducer *data = self->data;
  return data->total_stay / fmax(self->var[DEPARTURES], 1);
}

static double mean_length(hdevs_self *self, int index) {
  (void)index;
  const transducer *data = self->data;
  return per_time(self, area_of(self, &data->length));
}

static double utilisation(hdevs_self *self, int index) {
  (void)index;
  const transducer *data = self->data;
  return per_time(self, area_of(self, &data->busy)) / self->param[TRANSDUCER_SERVERS];
}

static void count_departure(hdevs_self *self, double made) {
  if (made > self->time || isinf(made)) {
    hdevs_fail(self, HDEVS_ERROR_VALUE, NULL,
               "the event at 'solved' must be the time at which the job was made, but is %.15g",
               made);
    return;
  }
  self->var[DEPARTURES]++;
  ((transducer *)self->data)->total_stay += self->time - made;
}

static void transducer_take(hdevs_self *self, int port, const double *value) {
  transducer *data = self->data;
  bool in_window = self->time >= data->from && self->time <= data->to;
  switch (port) {
  case PORT_ARRIVED: self->var[ARRIVALS] += in_window; break;
  case PORT_SOLVED:
    if (in_window) count_departure(self, *value);
    break;
  case PORT_LENGTH:
    if (hd_stock_finite_event(self, "length", *value)) change_level(self, &data->length, *value);
    break;
  default: change_level(self, &data->busy, data->busy.level + (port == PORT_STARTED ? 1 : -1));
  }
}

static void transducer_initialize(hdevs_self *self) {
  transducer *data = self->data;
  data->from = self->time + self->param[TRANSDUCER_WARMUP];
  data->to = data->from + self->param[TRANSDUCER_DURATION];
}

static void transducer_arm(hdevs_self *self) {
  hdevs_set_timer(self, 0, self->param[TRANSDUCER_WARMUP] + self->param[TRANSDUCER_DURATION]);
}

static void transducer_done(hdevs_self *self, int timer) {
  (void)timer;
  hdevs_emit(self, 0, 1);
}

static void transducer_members(hdevs_type *type) {
  hd_stock_var(type, "arrivals", "The jobs that arrived.");
  hd_stock_var(type, "departures", "The jobs that were solved.");
  hd_stock_formula(type, "throughput", throughput, "Departures per unit of time.");
  hd_stock_formula(type, "turnaround", turnaround,
                   "The mean time from a job's birth to its departure.");
  hd_stock_formula(type, "mean_length", mean_length, "The queue's length, averaged over time.");
  hd_stock_formula(type, "utilisation", utilisation, "The share of time that servers were busy.");
  hd_stock_event_in(type, "arrived", transducer_take, "A job enters the system.");
  hd_stock_event_in(type, "solved", transducer_take,
                    "A job leaves it. The value is the time at which it was made.");
  hd_stock_event_in(type, "length", transducer_take, "The queue's new length.");
  hd_stock_event_in(type, "started", transducer_take, "A server begins a job.");
  hd_stock_event_in(type, "finished", transducer_take, "A server ends one.");
  hd_stock_event_out(type, "done", 0, "1, when the observation ends.");
  hd_stock_timer(type, "the end of the observation", transducer_done);
}

const hd_stock_model hd_transducer = {
    .name = "Transducer",
    .doc = "Measures throughput, turnaround, queue length and utilisation.",
    .kind = HDEVS_DISCRETE,
    .params = HD_PARAMS(
        {"warmup", HD_NOT_NEGATIVE, HD_NUMBER(0), "The time before it observes; it reads 0 then."},
        {"duration", HD_POSITIVE_OR_INF, HD_NUMBER(INFINITY), "How long it observes."},
        {"servers", HD_POSITIVE, HD_NUMBER(1), "How many servers report to it."}),
    .behavior = {.data_bytes = sizeof(transducer),
                 .initialize = transducer_initialize,
                 .arm = transducer_arm},
    .members = transducer_members};
