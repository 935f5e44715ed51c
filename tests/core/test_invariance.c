/* The results of a random hybrid network do not depend, by one bit, on how it is nested, on who
 * observes it, on the event list, or on components that have nothing to do with it. */
#include "tests/common/trial.h"

enum { CELLS = 6, SEEDS = 24, END = 12 };

static const char cell_text[] =
    "hybrid Cell {\n"
    "  param tau; param period\n"
    "  analog in u = 0; event in kick; event out spike\n"
    "  state v = 0; var aim = 2; analog out v\n"
    "  der v = (aim + 0.2 * abs(u - 0.5) - v) / tau\n"
    "  when v > 1 { aim = -1; emit spike = v + u }\n"
    "  when v * v < 0.01 { aim = 2 }\n"
    "  every period { emit spike = v after 0.25 }\n"
    "  on kick { v = v + 0.01 * kick }\n"
    "}\n"
    "coupled Wrap {\n"
    "  param tau; param period; param depth\n"
    "  analog in u = 0; event in kick; event out spike; analog out v\n"
    "  if depth > 0 { c = Wrap(tau = tau, period = period, depth = depth - 1)\n"
    "  } else { c = Cell(tau = tau, period = period) }\n"
    "  connect u -> c.u; connect kick -> c.kick; connect c.spike -> spike; connect c.v -> v\n"
    "}\n"
    "hybrid Stranger {\n"
    "  state x = 1e6; der x = 50 * (sin(7 * time) - x); event out noise\n"
    "  when x < 0 { emit noise = -1 }; every exponential(0.05) { emit noise = -1; x = x + 1 }\n"
    "}\n"
    "discrete Dice { event out roll; every exponential(1) { emit roll = uniform(0, 1) } }\n";

typedef struct variation {
  bool nested, strangers, observed;
  hdevs_queue queue;
} variation;

static void write_network(hd_text *text, uint64_t dice, variation v) {
  hd_text_add(text, "%scoupled Top {\n", cell_text);
  for (int i = 1; i <= CELLS; i++) {
    double tau = dice_between(&dice, 0.3, 2), period = 0.5 * (1 + dice_below(&dice, 4));
    int depth = dice_below(&dice, 4), feeder = dice_below(&dice, 2 * CELLS);
    if (v.strangers && i % 2) hd_text_add(text, "stranger[%d] = Stranger()\n", i);
    hd_text_add(text, "cell[%d] = %s(tau = %.17g, period = %g", i, v.nested ? "Wrap" : "Cell", tau,
                period);
    if (v.nested) hd_text_add(text, ", depth = %d", depth);
    hd_text_add(text, ")\nconnect cell[%d].spike -> cell[%d].kick\n", 1 + dice_below(&dice, CELLS),
                i);
    if (feeder < CELLS) hd_text_add(text, "connect cell[%d].v -> cell[%d].u\n", feeder + 1, i);
  }
  hd_text_add(text, "dice = Dice(); connect dice.roll -> cell[1].kick }\n");
}

static hdevs_mode mode_of(uint64_t seed) { return seed % 5 ? HDEVS_INDEPENDENT : HDEVS_DEPENDENT; }

static uint64_t outcome(uint64_t seed, variation v) {
  hd_text text = {.allocator = &trial_heap};
  write_network(&text, seed, v);
  trial t;
  trial_start_text(&t, hd_text_string(&text),
                   RUN(.until = END, .seed = seed, .queue = v.queue,
                       .solver = (hdevs_solver)(seed % 4), .ties = (hdevs_ties)(seed % 3 == 0),
                       .mode = mode_of(seed), .tick = 0.05));
  hd_text_free(&text);
  if (v.observed)
    trial_record(&t, seed % 2 ? 0.013 : 0, (const char *[]){"cell[1].v", "cell[4].u", NULL});
  trial_advance(&t, END);

  uint64_t hash = HD_HASH_START;
  size_t counted = 0;
  for (const trial_event *e = t.events.items; e < t.events.items + t.events.count; e++) {
    if (strcmp(hdevs_handle_member(t.model, e->port)->name, "noise") == 0) continue;
    hash = hd_hash_bytes(hash, (double[]){e->time, e->value}, 2 * sizeof(double));
    counted++;
  }
  assert_true(counted > 40);
  for (int i = 1; i <= CELLS; i++) {
    char path[32];
    hd_format(path, sizeof path, "cell[%d].v", i);
    hash = hd_hash_bytes(hash, &(double){trial_read(&t, path)}, sizeof(double));
  }
  trial_close(&t);
  return hash;
}

static void expect_no_effect(variation v) {
  for (uint64_t seed = 1; seed <= SEEDS; seed++) {
    /* In dependent mode any component's timer is an instant for all, so none is unrelated. */
    if (v.strangers && mode_of(seed) == HDEVS_DEPENDENT) continue;
    if (outcome(seed, v) != outcome(seed, (variation){0})) fail_msg("seed %d differs", (int)seed);
  }
}

static void nesting(void **state) {
  (void)state;
  expect_no_effect((variation){.nested = true});
}

static void observers(void **state) {
  (void)state;
  expect_no_effect((variation){.observed = true});
}

static void unrelated_components(void **state) {
  (void)state;
  expect_no_effect((variation){.strangers = true});
}

static void event_lists(void **state) {
  (void)state;
  for (hdevs_queue queue = HDEVS_QUEUE_HEAP; queue <= HDEVS_QUEUE_DSMLIST; queue++)
    expect_no_effect((variation){.queue = queue});
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(nesting), cmocka_unit_test(observers),
                                     cmocka_unit_test(unrelated_components),
                                     cmocka_unit_test(event_lists)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
