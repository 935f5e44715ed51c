/* The classic traps of hybrid simulation, each at time scales from picoseconds to years, early and
 * late on the clock, and on every solver. In the models, T is the unit and t the time in units. */
#include "tests/common/trial.h"

typedef struct pitfall {
  const char *name, *body;
  double until;
  hdevs_status status, or_status;
  double fails_at;
  int count;            /* of the events at y, or -1 for any number */
  double first[5];      /* their times, as far as given */
  bool not_across_zero; /* an instant is four units in the last place, which near 0 is nothing */
} pitfall;

static const pitfall traps[] = {
    {"a ball whose bounces pile up",
     "state h = 1; state v = 0; der h = v / T; der v = -2 / T\n"
     "when h < 0 { v = -v / 2; emit y }; when h < -1e-4 { stop }",
     4, .status = HDEVS_ERROR_ZENO, .fails_at = 3, .count = -1, .first = {1, 2, 2.5, 2.75}},
    {"a ball that loses little at each bounce",
     "state h = 1; state v = 0; der h = v / T; der v = -2 / T\n"
     "when h < 0 { v = -0.95 * v; emit y }; when h < -1e-4 { stop }",
     50, .status = HDEVS_ERROR_ZENO, .fails_at = 39, .count = -1, .first = {1, 2.9}},
    {"a ball that comes to rest",
     "state h = 1; state v = 0\n"
     "phase flying { der h = v / T; der v = -2 / T\n"
     "  when h < 0 { v = -v / 2; emit y; if v < 0.001 { goto resting } } }; phase resting {}",
     4, .count = 11, .first = {1, 2, 2.5, 2.75}},
    {"two tanks that share a hose",
     "state a = 1; state b = 1\n"
     "phase left { der a = 1 / T; der b = -2 / T; when b < 0 { emit y; goto right } }\n"
     "phase right { der a = -2 / T; der b = 1 / T; when a < 0 { emit y; goto left } }",
     3, .status = HDEVS_ERROR_ZENO, .fails_at = 2, .count = -1, .first = {0.5, 1.25, 1.625}},
    {"timers that pile up", "var d = 1; every d * T { d = d / 2; emit y }", 3,
     .status = HDEVS_ERROR_ZENO, .or_status = HDEVS_ERROR_LOOP, .fails_at = 2, .count = -1,
     .first = {1, 1.5, 1.75}},
    {"a relay with no band",
     "state x = 1; phase down { der x = -1 / T; when x < 0 { goto up } }\n"
     "phase up { der x = 1 / T; when x > 0 { goto down } }",
     2, .status = HDEVS_ERROR_ZENO, .or_status = HDEVS_ERROR_LOOP, .fails_at = 1},
    {"sliding inside an equation", "state x = 1; der x = (0.5 - sign(x)) / T", 3,
     .status = HDEVS_ERROR_ZENO, .or_status = HDEVS_ERROR_LOOP, .fails_at = 2},
    {"a dense but honest relay",
     "state x = 0; phase up { der x = 1 / T; when x > 1e-3 { emit y; goto down } }\n"
     "phase down { der x = -1 / T; when x < 0 { goto up } }",
     1, .count = 500, .first = {1e-3, 3e-3}},
    {"a restart at a crossing, which fires once",
     "state x = 1; var k = 1; der x = -k * x / T; when x < 0.5 { k = 2; emit y }", 3, .count = 1,
     .first = {M_LN2}},
    {"a state that stops on its threshold",
     "state x = 0; var k = 1; der x = k / T; when x >= 1 { k = 0; emit y }; every 0.3 * T { x = x "
     "}",
     3, .count = 1, .first = {1}},
    {"a state that leaves its threshold slowly",
     "state x = 0; state v = 0; state a = 0; var j = 0; der x = v / T; der v = a / T\n"
     "der a = j / T; after T { j = 1 }; when x > 0 { emit y }; when v < 0 { emit y }",
     2, .count = 1, .first = {1}},
    {"a decay that never reaches its limit",
     "state x = 1; der x = -x / T; when x < -1e-6 { emit y }", 200, .count = 0},
    {"conditions that turn together",
     "state x = 0; der x = 1 / T; when x > 1 { emit y; x = 0 }; when x > 1 { emit y }", 2.5,
     .count = 4, .first = {1, 1, 2, 2}},
    {"a jump across a threshold",
     "state x = 0; der x = -1 / T; after T { x = 5 }; when x > 3 { emit y }", 5, .count = 1,
     .first = {1}},
    {"a pulse inside an equation",
     "state x = 0; der x = if t > 1 and t < 1.0001 then 1e4 / T else 0; when x > 0.5 { emit y }", 9,
     .count = 1, .first = {1.00005}},
    {"a staircase inside an equation", "state x = 0; der x = floor(t) / T; when x > 4.5 { emit y }",
     9, .count = 1, .first = {3.5}},
    {"a sawtooth in a condition", "state x = 0; der x = 1 / T; when mod(x, 1) > 0.9999 { emit y }",
     20.5, .count = 20, .first = {0.9999, 1.9999}},
    {"a pole in a condition", "state x = 0; der x = 1 / T; when tan(x) > 1e5 { emit y }", 7,
     .count = 2, .first = {M_PI / 2 - 1e-5, 3 * M_PI / 2 - 1e-5}},
    {"the cut of atan2",
     "state x = 0; der x = 1 / T; when atan2(sin(x), cos(x)) > pi - 1e-4 { emit y }", 10,
     .count = 2, .first = {M_PI - 1e-4, 3 * M_PI - 1e-4}},
    {"two states that stay close",
     "state a = 0; state b = -1e-4; der a = cos(t) / T; der b = (cos(t) + 1e-4) / T\n"
     "when abs(a - b) < 1e-6 { emit y }",
     2, .count = 1, .first = {0.99}},
    {"a guarded root",
     "state h = 1; der h = if h > 0 then -sqrt(h) / T else 0; when h < 0.25 { emit y }", 3,
     .count = 1, .first = {1}},
    {"a fault beyond the next event",
     "state x = 1; state z = 0; der x = -1 / T; der z = log(x) / T\n"
     "when x < 0.01 { x = 1; emit y }",
     2.5, .count = 2, .first = {0.99, 1.98}},
    {"a derivative that is not a number",
     "state x = 1; state z = 0; der x = -1 / T; der z = sqrt(x) / T", 2,
     .status = HDEVS_ERROR_VALUE, .fails_at = 1},
    {"a condition that is not a number", "state x = 1; der x = -1 / T; when sqrt(x) > 2 { emit y }",
     2, .status = HDEVS_ERROR_VALUE, .fails_at = 1},
    {"a state that runs off to infinity", "state x = 1; der x = x^2 / T", 2,
     .status = HDEVS_ERROR_SOLVER, .or_status = HDEVS_ERROR_VALUE, .fails_at = 1},
    {"clocks that must not part",
     "var a = 0; var b = 0; every 0.1 * T { a = a + 1 }\n"
     "every 0.3 * T { b = b + 1; if a == 3 * b { emit y } }",
     300.05, .count = 1000, .first = {0.3, 0.6}, .not_across_zero = true},
};

/* Returns what went wrong, or NULL. */
static const char *fault_of(trial *t, const pitfall *trap, double unit, double start) {
  hdevs_status status = hdevs_run_advance(t->run, start + trap->until * unit);
  double reached = (hdevs_run_time(t->run) - start) / unit;
  if (status != trap->status && !(status && status == trap->or_status))
    return status ? hdevs_run_error(t->run)->message : "it does not fail";
  if (!(fabs(reached - (status ? trap->fails_at : trap->until)) < 1e-3 * trap->until))
    return "it ends at another time";
  if (trap->count >= 0 && t->events.count != (size_t)trap->count) return "another number of events";
  for (size_t i = 0; i < COUNT_OF(trap->first) && trap->first[i] != 0; i++)
    if (i >= t->events.count ||
        !(fabs((t->events.items[i].time - start) / unit - trap->first[i]) < 1e-6))
      return "an event at another time";
  return NULL;
}

static int count_faults(const pitfall *trap, double unit, double start) {
  char text[1024];
  hd_format(text, sizeof text,
            "hybrid Trap { param T = %.17g; let t = (time - %.17g) / T; event out y\n%s\n}", unit,
            start, trap->body);
  trial t;
  trial_open(&t);
  const hdevs_type *type = trial_load(&t, text);
  int faults = 0;
  for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++) {
    trial_start(&t, type, RUN(.start = start, .solver = solver, .rtol = 1e-9, .atol = 1e-12));
    const char *fault = fault_of(&t, trap, unit, start);
    if (!fault) continue;
    print_error("%s (T = %g, start %g, solver %d), at t = %.9g with %zu events: %s\n", trap->name,
                unit, start, solver, (hdevs_run_time(t.run) - start) / unit, t.events.count, fault);
    faults++;
  }
  trial_close(&t);
  return faults;
}

static void try_traps(double start_in_units) {
  static const double units[] = {1e-12, 1e-6, 1, 3.15e7};
  int faults = 0;
  for (size_t i = 0; i < COUNT_OF(traps); i++)
    for (size_t k = 0; k < COUNT_OF(units); k++)
      if (start_in_units >= 0 || !traps[i].not_across_zero)
        faults += count_faults(&traps[i], units[k], start_in_units * units[k]);
  assert_int_equal(faults, 0);
}

static void from_time_zero(void **state) {
  (void)state;
  try_traps(0);
}

static void late_on_the_clock(void **state) {
  (void)state;
  try_traps(1e5);
}

static void across_time_zero(void **state) {
  (void)state;
  try_traps(-1);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(from_time_zero),
                                     cmocka_unit_test(late_on_the_clock),
                                     cmocka_unit_test(across_time_zero)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
