/* Random conditions with known roots: each stretch in which one is true is found and none is
 * invented, on every solver, at time scales from picoseconds to years. */
#include "tests/common/trial.h"

enum { MAX_WINDOWS = 40, SEEDS = 6 };
static const double scales[] = {1e-12, 1e-9, 1e-6, 1e-3, 1, 3600, 3.15e7, 3.15e9};

typedef enum shape { PRODUCT, SINE, BUMPS, FLY_BY, SHAPES } shape;
typedef enum source { ENCLOSED, SAMPLED, SAMPLED_WITH_SHORTEST, MODEL_FILE } source;

/* The state x goes from 0 to 1 in the time `scale`. g(x) > 0 within `half` of each centre. */
typedef struct puzzle {
  shape shape;
  double scale, half, period;
  int count;
  double centre[MAX_WINDOWS];
} puzzle;

static puzzle make_puzzle(shape kind, double scale, uint64_t *dice, double narrowest) {
  puzzle p = {.shape = kind, .scale = scale};
  p.count = kind == FLY_BY ? 1 : 1 + dice_below(dice, kind == SINE ? MAX_WINDOWS : 4);
  p.period = 1.0 / p.count;
  p.half = p.period * exp(dice_between(dice, log(narrowest), log(0.02)));
  double offset = dice_between(dice, 0.2, 0.8);
  for (int i = 0; i < p.count; i++)
    p.centre[i] = p.period * (i + (kind == SINE ? offset : dice_between(dice, 0.2, 0.8)));
  return p;
}

/* ---- The condition in C, with a plain enclosure that knows nothing of the roots ---- */

static double g_of(const puzzle *p, double x) {
  double g = p->shape == PRODUCT ? -1 : -exp(-1);
  switch (p->shape) {
  case SINE:
    return cos(2 * M_PI / p->period * (x - p->centre[0])) - cos(2 * M_PI / p->period * p->half);
  case FLY_BY: return 1.25 * p->half - hypot(x - p->centre[0], 0.75 * p->half);
  case PRODUCT:
    for (int i = 0; i < p->count; i++) g *= pow(x - p->centre[i], 2) - p->half * p->half;
    return g;
  default:
    for (int i = 0; i < p->count; i++) g += exp(-pow((x - p->centre[i]) / p->half, 2));
    return g;
  }
}

static double value(hdevs_self *self, int guard) {
  (void)guard;
  return g_of(self->user, self->state[0]);
}

/* Each shape but the product grows towards the nearest centre, and has its minima between them. */
static hdevs_range enclose(hdevs_self *self, int guard, const hdevs_box *box) {
  (void)guard;
  const puzzle *p = self->user;
  double from = box->state[0].low, to = box->state[0].high;
  double ends[] = {g_of(p, from), g_of(p, to)};
  hdevs_range range = {fmin(ends[0], ends[1]), fmax(ends[0], ends[1]), NAN, NAN};
  if (p->shape == PRODUCT) range.low = range.high = -1;
  for (int i = 0; i < p->count; i++) {
    double c = p->centre[i], nearest = fmin(fmax(c, from), to);
    if (p->shape == PRODUCT) {
      double low = pow(nearest - c, 2) - p->half * p->half;
      double high = pow(fmax(c - from, to - c), 2) - p->half * p->half;
      double corners[] = {range.low * low, range.low * high, range.high * low, range.high * high};
      range.low = fmin(fmin(corners[0], corners[1]), fmin(corners[2], corners[3]));
      range.high = fmax(fmax(corners[0], corners[1]), fmax(corners[2], corners[3]));
    } else {
      range.high = fmax(range.high, g_of(p, nearest));
    }
  }
  bool may_hold_a_minimum = to - from > 2 * p->half || range.high < 0;
  if (p->shape != PRODUCT && may_hold_a_minimum) range.low = -2;
  return range;
}

static void advance_x(hdevs_self *self, double *rate) {
  rate[0] = 1 / ((const puzzle *)self->user)->scale;
}

static void send(hdevs_self *self, int condition) { hdevs_emit(self, condition, self->state[0]); }

static const hdevs_type *in_c(trial *t, puzzle *p, source from) {
  hdevs_type *type = trial_atomic(t, "Puzzle", BEHAVIOR(.user = p, .derivatives = advance_x));
  hdevs_add_state(type, VARIABLE("x"));
  for (int leaving = 0; leaving < 2; leaving++) {
    const hdevs_guard_def *guard =
        HDEVS_DEF(hdevs_guard_def, .name = "g", .relation = leaving ? HDEVS_LESS : HDEVS_GREATER,
                  .value = value, .enclose = from == ENCLOSED ? enclose : NULL,
                  .shortest = from == SAMPLED_WITH_SHORTEST ? 1.99 * p->half * p->scale : 0);
    hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .guard = guard, .fire = send));
    hdevs_add_event_out(type, PORT(leaving ? "leave" : "enter"));
  }
  return type;
}

static const hdevs_type *in_a_file(trial *t, const puzzle *p, bool from_time) {
  hd_text text = {.allocator = &trial_heap};
  hd_text_add(&text, "hybrid Puzzle { event out enter, leave; param h = %.17g\n", p->half);
  hd_text_add(&text, from_time ? "let x = time / %.17g\n" : "state x = 0; der x = 1 / %.17g\n",
              p->scale);
  hd_text_add(&text, "let g = %s",
              p->shape == PRODUCT ? "-1"
              : p->shape == BUMPS ? "-exp(-1)"
                                  : "");
  if (p->shape == SINE)
    hd_text_add(&text, "cos(2 * pi * %d * (x - %.17g)) - cos(2 * pi * %d * h)", p->count,
                p->centre[0], p->count);
  if (p->shape == FLY_BY) hd_text_add(&text, "1.25 * h - hypot(x - %.17g, 0.75 * h)", p->centre[0]);
  for (int i = 0; i < p->count; i++) {
    if (p->shape == PRODUCT)
      hd_text_add(&text, " * (x - %.17g) * (x - %.17g)", p->centre[i] - p->half,
                  p->centre[i] + p->half);
    if (p->shape == BUMPS) hd_text_add(&text, " + exp(-((x - %.17g) / h)^2)", p->centre[i]);
  }
  hd_text_add(&text, "\nwhen g > 0 { emit enter = x }; when g < 0 { emit leave = x } }");
  const hdevs_type *type = trial_load(t, hd_text_string(&text));
  hd_text_free(&text);
  return type;
}

static void check_windows(trial *t, const puzzle *p, const char *which) {
  if (t->events.count != 2 * (size_t)p->count)
    fail_msg("%s: %d windows of half-width %g, but: %s", which, p->count, p->half, trial_story(t));
  for (size_t i = 0; i < t->events.count; i++) {
    const trial_event *event = &t->events.items[i];
    double root = p->centre[i / 2] + (i % 2 ? p->half : -p->half);
    /* Near the top of a cosine, one rounding step of g is this much of x. */
    double tolerance = 1e-12 + (p->shape == SINE ? 1e-16 * p->period * p->period / p->half : 0);
    if (event->port.index != (int)(i % 2) || !(fabs(event->value - root) <= tolerance) ||
        !(fabs(event->time / p->scale - root) <= tolerance))
      fail_msg("%s: root %zu is at %.17g (x = %.17g), not %.17g", which, i, event->time / p->scale,
               event->value, root);
  }
}

static void solve_puzzles(source from, shape kind, double narrowest) {
  uint64_t dice = 100 * from + kind;
  for (size_t scale = 0; scale < COUNT_OF(scales); scale++)
    for (int seed = 0; seed < SEEDS; seed++) {
      puzzle p = make_puzzle(kind, scales[scale], &dice, narrowest);
      trial t;
      trial_open(&t);
      const hdevs_type *type =
          from == MODEL_FILE ? in_a_file(&t, &p, seed % 2) : in_c(&t, &p, from);
      for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++) {
        char which[80];
        hd_format(which, sizeof which, "shape %d, scale %g, seed %d, solver %d", kind, p.scale,
                  seed, solver);
        trial_start(&t, type, RUN(.until = p.scale, .solver = solver));
        if (hdevs_run_advance(t.run, p.scale))
          fail_msg("%s: %s", which, hdevs_run_error(t.run)->message);
        check_windows(&t, &p, which);
      }
      trial_close(&t);
    }
}

static void in_model_files(void **state) {
  (void)state;
  for (shape kind = 0; kind < SHAPES; kind++)
    solve_puzzles(MODEL_FILE, kind, kind == SINE ? 1e-6 : 1e-9);
}

static void in_c_with_an_enclosure(void **state) {
  (void)state;
  for (shape kind = 0; kind < SHAPES; kind++)
    solve_puzzles(ENCLOSED, kind, kind == SINE ? 1e-6 : 1e-9);
}

static void in_c_with_a_shortest_stay(void **state) {
  (void)state;
  for (shape kind = 0; kind < SHAPES; kind++) solve_puzzles(SAMPLED_WITH_SHORTEST, kind, 5e-4);
}

/* With no help at all, a window is found where g leads to it. */
static void in_c_by_a_search_of_extrema(void **state) {
  (void)state;
  solve_puzzles(SAMPLED, FLY_BY, 1e-7);
  solve_puzzles(SAMPLED, PRODUCT, 1e-5);
}

/* ---- A state that only just reaches a constant ---- */

static void swing(hdevs_self *self, double *rate) {
  rate[0] = self->state[1] / self->param[0];
  rate[1] = -self->state[0] / self->param[0];
}

static void brief_peaks_of_an_oscillator(void **state) {
  (void)state;
  enum { PEAKS = 10 };
  uint64_t dice = 7;
  for (size_t scale = 0; scale < COUNT_OF(scales); scale++)
    for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++)
      for (int reaches = 0; reaches < 2; reaches++) {
        double gap = exp(dice_between(&dice, log(2e-6), log(1e-3))), times[PEAKS];
        const hdevs_guard_def *guard = HDEVS_DEF(hdevs_guard_def, .left = HDEVS_STATE(0),
                                                 .threshold = reaches ? 1 - gap : 1 + gap);
        trial t;
        trial_open(&t);
        hdevs_type *type = trial_atomic(&t, "Swing", BEHAVIOR(.derivatives = swing));
        hdevs_add_param(type, PARAM("scale", .value.number = scales[scale]));
        hdevs_add_state(type, VARIABLE("x"));
        hdevs_add_state(type, VARIABLE("v", .initial = 1));
        hdevs_add_event_out(type, PORT("peak"));
        hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .guard = guard, .fire = send));
        trial_start(&t, type, RUN(.solver = solver, .rtol = 1e-10, .atol = 1e-12));
        trial_advance(&t, 2 * M_PI * PEAKS * scales[scale]);
        assert_int_equal(trial_times(&t, "peak", times, PEAKS), reaches * PEAKS);
        for (int k = 0; k < reaches * PEAKS; k++) {
          assert_close(times[k] / scales[scale], asin(1 - gap) + 2 * M_PI * k, 2e-7 / sqrt(gap));
          assert_close(t.events.items[k].value, 1 - gap, 1e-14);
          assert_true(t.events.items[k].value > 1 - gap);
        }
        trial_close(&t);
      }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(in_model_files),
      cmocka_unit_test(in_c_with_an_enclosure),
      cmocka_unit_test(in_c_with_a_shortest_stay),
      cmocka_unit_test(in_c_by_a_search_of_extrema),
      cmocka_unit_test(brief_peaks_of_an_oscillator),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
