/* Three of the workloads, component for component, through the C interface.
 * usage: in_c switching|ladder|mm1 SIZE UNTIL cvode|rk    (mm1 has no size) */
#include "cli/heap.h"
#include "host.h"

#include <string.h>

#define DEFINE(library, ...) hdevs_define(library, HDEVS_DEF(hdevs_type_def, __VA_ARGS__))
#define BEHAVIOR(...) .behavior = HDEVS_DEF(hdevs_behavior_def, __VA_ARGS__)
#define PORT(...) HDEVS_DEF(hdevs_event_port_def, __VA_ARGS__)
#define VARIABLE(...) HDEVS_DEF(hdevs_variable_def, __VA_ARGS__)

typedef struct parts {
  int size;
  hdevs_type *first, *second, *third, *cell;
  const hdevs_type *hold;
} parts;

static void connect_all(hdevs_builder *builder, const char *const *ends) {
  for (; *ends; ends += 2) hdevs_connect(builder, ends[0], ends[1]);
}

/* ---- switching ---- */

static void charge(hdevs_self *self, double *rate) {
  rate[0] = (self->input[0] - self->state[0]) / self->param[0];
}

static void report_limit(hdevs_self *self, int condition) { hdevs_emit(self, condition, 1); }

static void switch_supply(hdevs_self *self, int port, const double *value) {
  (void)value;
  hdevs_emit(self, 0, port == 0 ? 0 : 5);
  self->var[0]++;
  self->var[1] = self->time;
}

static void compose_cell(hdevs_builder *builder, const double *param, void *user) {
  const parts *p = user;
  hdevs_add(builder, "cap", p->first);
  hdevs_give(builder, "tau", param[0]);
  hdevs_add(builder, "limits", p->second);
  hdevs_add(builder, "control", p->third);
  hdevs_add(builder, "source", p->hold);
  hdevs_give(builder, "initial", 5);
  connect_all(builder, (const char *[]){"cap.v", "limits.v", "limits.high", "control.high",
                                        "limits.low", "control.low", "control.supply", "source.set",
                                        "source.y", "cap.supply", NULL});
}

static void compose_bank(hdevs_builder *builder, const double *param, void *user) {
  const parts *p = user;
  (void)param;
  for (int i = 0; i < p->size; i++) {
    hdevs_add_named(builder, (hdevs_name){"cell", i + 1}, p->cell);
    hdevs_give(builder, "tau", 1 + (double)i / p->size);
  }
}

static hdevs_type *define_switching(hdevs_library *library, parts *p) {
  const hdevs_param_def *tau = HDEVS_DEF(hdevs_param_def, .name = "tau", .required = true);
  p->first = DEFINE(library, .name = "Capacitor", BEHAVIOR(.derivatives = charge));
  hdevs_add_param(p->first, tau);
  hdevs_add_analog_in(p->first, HDEVS_DEF(hdevs_analog_in_def, .name = "supply"));
  hdevs_add_state(p->first, VARIABLE(.name = "v", .initial = 1));
  hdevs_derivative_reads(p->first, 0, (hdevs_slot[]){HDEVS_STATE(0), HDEVS_INPUT(0), 0});
  hdevs_add_analog_out(p->first,
                       HDEVS_DEF(hdevs_analog_out_def, .name = "v", .source = HDEVS_STATE(0)));

  p->second = DEFINE(library, .name = "Limits");
  p->third = DEFINE(library, .name = "Controller");
  hdevs_add_analog_in(p->second, HDEVS_DEF(hdevs_analog_in_def, .name = "v"));
  for (int low = 0; low < 2; low++) {
    const hdevs_guard_def *guard =
        HDEVS_DEF(hdevs_guard_def, .relation = low ? HDEVS_LESS_EQUAL : HDEVS_GREATER_EQUAL,
                  .left = HDEVS_INPUT(0), .threshold = low ? 1 : 4);
    hdevs_add_condition(p->second,
                        HDEVS_DEF(hdevs_condition_def, .guard = guard, .fire = report_limit));
    hdevs_add_event_out(p->second, PORT(.name = low ? "low" : "high"));
    hdevs_add_event_in(p->third, PORT(.name = low ? "low" : "high", .receive = switch_supply));
  }
  hdevs_add_event_out(p->third, PORT(.name = "supply"));
  hdevs_add_var(p->third, VARIABLE(.name = "switches", .bookkeeping = true));
  hdevs_add_var(p->third, VARIABLE(.name = "last", .bookkeeping = true));

  p->cell =
      DEFINE(library, .name = "Cell", .kind = HDEVS_COUPLED, .compose = compose_cell, .user = p);
  hdevs_add_param(p->cell, tau);
  return DEFINE(library, .name = "Bank", .kind = HDEVS_COUPLED, .compose = compose_bank, .user = p);
}

/* ---- ladder ---- */

static void conduct(hdevs_self *self, double *restrict rate) {
  int n = ((const parts *)self->user)->size;
  const double *v = self->state, k = (double)n * n;
  rate[0] = k * (self->input[0] - 2 * v[0] + v[1]);
  for (int i = 1; i < n - 1; i++) rate[i] = k * (v[i - 1] - 2 * v[i] + v[i + 1]);
  rate[n - 1] = k * (v[n - 2] - v[n - 1]);
}

static void wait_a_second(hdevs_self *self) { hdevs_set_timer(self, 0, 1); }

static void flip(hdevs_self *self, int timer) {
  (void)timer;
  self->var[0] = 1 - self->var[0];
  hdevs_emit(self, 0, self->var[0]);
  wait_a_second(self);
}

static void compose_ladder(hdevs_builder *builder, const double *param, void *user) {
  const parts *p = user;
  (void)param;
  hdevs_add(builder, "line", p->first);
  hdevs_add(builder, "flip", p->second);
  hdevs_add(builder, "source", p->hold);
  hdevs_give(builder, "initial", 1);
  connect_all(builder,
              (const char *[]){"flip.level", "source.set", "source.y", "line.supply", NULL});
}

static hdevs_type *define_ladder(hdevs_library *library, parts *p) {
  int last = p->size - 1;
  p->first = DEFINE(library, .name = "Line", BEHAVIOR(.derivatives = conduct, .user = p));
  hdevs_add_analog_in(p->first, HDEVS_DEF(hdevs_analog_in_def, .name = "supply"));
  hdevs_add_state(p->first, VARIABLE(.name = "v", .count = p->size));
  hdevs_add_analog_out(p->first,
                       HDEVS_DEF(hdevs_analog_out_def, .name = "far", .source = HDEVS_STATE(last)));
  for (int i = 0; i <= last; i++)
    hdevs_derivative_reads(p->first, i,
                           (hdevs_slot[]){i ? HDEVS_STATE(i - 1) : HDEVS_INPUT(0), HDEVS_STATE(i),
                                          i < last ? HDEVS_STATE(i + 1) : 0, 0});

  p->second = DEFINE(library, .name = "Flip", BEHAVIOR(.arm = wait_a_second));
  hdevs_add_event_out(p->second, PORT(.name = "level"));
  hdevs_add_var(p->second, VARIABLE(.name = "high", .initial = 1, .bookkeeping = true));
  hdevs_add_timer(p->second, HDEVS_DEF(hdevs_timer_def, .fire = flip));
  return DEFINE(library, .name = "Ladder", .kind = HDEVS_COUPLED, .compose = compose_ladder,
                .user = p);
}

/* ---- mm1 ---- */

static void wait_exponentially(hdevs_self *self, double mean) {
  hdevs_set_timer(self, 0, hdevs_draw(hdevs_stream(self), HDEVS_EXPONENTIAL, mean, 0, 0));
}

static void await_arrival(hdevs_self *self) { wait_exponentially(self, 1 / 0.9); }

static void arrive(hdevs_self *self, int timer) {
  (void)timer;
  hdevs_emit(self, 0, self->time);
  await_arrival(self);
}

static void enqueue(hdevs_self *self, int port, const double *value) {
  (void)port;
  hdevs_queue_push(self, 0, *value);
  if (hdevs_queue_size(self, 0) == 1) wait_exponentially(self, 1);
}

static void serve(hdevs_self *self, int timer) {
  (void)timer;
  self->var[0]++;
  self->var[1] += self->time - hdevs_queue_pop(self, 0);
  hdevs_emit(self, 0, 1);
  if (hdevs_queue_size(self, 0) > 0) wait_exponentially(self, 1);
}

static double mean_stay(hdevs_self *self, int formula) {
  (void)formula;
  return self->var[1] / self->var[0];
}

static void compose_shop(hdevs_builder *builder, const double *param, void *user) {
  const parts *p = user;
  (void)param;
  hdevs_add(builder, "arrivals", p->first);
  hdevs_add(builder, "server", p->second);
  hdevs_connect(builder, "arrivals.job", "server.job");
}

static hdevs_type *define_mm1(hdevs_library *library, parts *p) {
  p->first = DEFINE(library, .name = "Arrivals", BEHAVIOR(.arm = await_arrival));
  hdevs_add_event_out(p->first, PORT(.name = "job"));
  hdevs_add_timer(p->first, HDEVS_DEF(hdevs_timer_def, .fire = arrive));

  p->second = DEFINE(library, .name = "Service");
  hdevs_add_event_in(p->second, PORT(.name = "job", .receive = enqueue));
  hdevs_add_event_out(p->second, PORT(.name = "done"));
  hdevs_add_queue(p->second, "jobs");
  hdevs_add_var(p->second, VARIABLE(.name = "served", .bookkeeping = true));
  hdevs_add_var(p->second, VARIABLE(.name = "total", .bookkeeping = true));
  hdevs_add_formula(p->second,
                    HDEVS_DEF(hdevs_formula_def, .name = "mean_stay", .value = mean_stay));
  hdevs_add_timer(p->second, HDEVS_DEF(hdevs_timer_def, .fire = serve));
  return DEFINE(library, .name = "Shop", .kind = HDEVS_COUPLED, .compose = compose_shop, .user = p);
}

static const struct {
  const char *name, *results[2];
  hdevs_type *(*define)(hdevs_library *library, parts *p);
} workloads[] = {
    {"switching", {"cell[1].control.switches", "cell[1].control.last"}, define_switching},
    {"ladder", {"line.far", NULL}, define_ladder},
    {"mm1", {"server.served", "server.mean_stay"}, define_mm1}};

int main(int argc, char **argv) {
  hd_tune_heap();
  for (size_t k = 0; argc == 5 && k < sizeof workloads / sizeof *workloads; k++) {
    if (strcmp(argv[1], workloads[k].name) != 0) continue;
    double until = strtod(argv[3], NULL);
    hdevs_solver solver = strcmp(argv[4], "rk") == 0 ? HDEVS_SOLVER_RK : HDEVS_SOLVER_CVODE;
    host h = host_open();
    hdevs_add_standard_models(h.library);
    parts p = {(int)strtol(argv[2], NULL, 10), .hold = hdevs_library_find(h.library, "Hold")};
    host_start(&h, workloads[k].define(h.library, &p),
               HDEVS_DEF(hdevs_run_def, .until = until, .solver = solver, .seed = 1));
    host_advance(&h, until);
    for (int i = 0; i < 2 && workloads[k].results[i]; i++)
      printf("%s=%.17g\n", workloads[k].results[i],
             host_read(&h, host_find(&h, workloads[k].results[i])));
    host_close(&h);
    return 0;
  }
  return 2;
}
