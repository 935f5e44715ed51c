/* Any allocation may fail, and none is made once a run is warm. */
#include "tests/common/plant.h"
#include "tests/common/trial.h"

#include <limits.h>
#include <stdlib.h>

typedef struct ledger {
  long requests, live;
  long fail_from, fail_to; /* these requests are refused */
} ledger;

static void *resize(void *user, void *block, size_t size) {
  ledger *l = user;
  if (size == 0) {
    l->live -= block != NULL;
    free(block);
    return NULL;
  }
  l->requests++;
  if (l->requests >= l->fail_from && l->requests <= l->fail_to) return NULL;
  l->live += block == NULL;
  return realloc(block, size);
}

static hdevs_library *library_on(ledger *l) {
  return hdevs_library_create(HDEVS_DEF(hdevs_library_def, .allocator = {resize, l}));
}

static void fold_row(hdevs_run *run, double time, const double *values, void *hash) {
  (void)run;
  const double numbers[] = {time, values[0]};
  *(uint64_t *)hash = hd_hash_bytes(*(uint64_t *)hash, numbers, sizeof numbers);
}

typedef struct scenario {
  const char *text, *watched, *input, *param;
} scenario;

static hdevs_status use_run(hdevs_run *run, const scenario *s, hdevs_run_def def, uint64_t *hash) {
  hdevs_handle watched, input;
  hdevs_snapshot *snapshot = NULL;
  double next, value = 1;
  const hdevs_setting setting = {s->param, 3};
  def.settings = &setting, def.setting_count = 1;
  hdevs_status status = hdevs_find(hdevs_run_model(run), s->watched, &watched, NULL, NULL, 0);
  if (!status) status = hdevs_find(hdevs_run_model(run), s->input, &input, NULL, NULL, 0);
  if (!status)
    status = hdevs_run_observe(run, HDEVS_DEF(hdevs_observer_def, .user = hash, .record = &watched,
                                              .record_count = 1, .on_sample = fold_row));
  for (int i = 0; i < 40 && !status; i++)
    status = hdevs_run_inject(run, input, 0.5, &value, sizeof value);
  if (!status) status = hdevs_run_next_event_time(run, 1, &next);
  if (!status) status = hdevs_run_advance(run, 0.6);
  if (!status) status = hdevs_run_snapshot(run, &snapshot);
  if (!status) status = hdevs_run_advance(run, 1.2);
  if (!status) status = hdevs_run_restore(run, snapshot);
  if (!status) status = hdevs_run_advance(run, 0.8);
  if (!status) status = hdevs_run_reset(run, &def);
  if (!status) status = hdevs_run_advance(run, 0.3);
  return status;
}

static hdevs_status whole_life(ledger *l, const scenario *s, const hdevs_run_def *def,
                               uint64_t *hash) {
  const hdevs_source *source = NULL;
  hdevs_model *model = NULL;
  hdevs_run *run = NULL;
  hdevs_library *library = library_on(l);
  hdevs_status status =
      library ? hdevs_load_text(library, "model", s->text, &source) : HDEVS_ERROR_MEMORY;
  const hdevs_error *error = hdevs_library_error(library);
  if (!status) {
    status = hdevs_model_create(hdevs_source_experiment(source)->top, NULL, &model);
    error = hdevs_model_error(model);
  }
  if (!status) {
    status = hdevs_run_create(model, def, &run);
    if (!status) status = use_run(run, s, *def, hash);
    error = hdevs_run_error(run);
  }
  if (status && (status != HDEVS_ERROR_MEMORY || error->status != status))
    fail_msg("request %ld: %s: %s", l->fail_from, hdevs_status_name(status), error->message);
  hdevs_run_destroy(run);
  hdevs_model_destroy(model);
  hdevs_library_destroy(library);
  if (l->live != 0) fail_msg("request %ld: %ld blocks leak", l->fail_from, l->live);
  return status;
}

/* Refuses each request in turn: that one alone, and all from there on. A life that survives must
 * give the right answer. */
static void fail_each_request(const scenario *s, const hdevs_run_def *def) {
  ledger plenty = {0};
  uint64_t wanted = 0;
  assert_int_equal(whole_life(&plenty, s, def, &wanted), HDEVS_OK);
  assert_true(plenty.requests > 20);
  for (long request = 1; request <= plenty.requests; request++)
    for (int alone = 0; alone < 2; alone++) {
      ledger scarce = {.fail_from = request, .fail_to = alone ? request : LONG_MAX};
      uint64_t hash = 0;
      if (whole_life(&scarce, s, def, &hash) == HDEVS_OK && hash != wanted)
        fail_msg("request %ld: a wrong result in place of an error", request);
    }
}

static void a_failed_allocation_is_an_error_in_a_hybrid_model(void **state) {
  (void)state;
  const scenario plant = {plant_text, "room.T", "job", "room.tau"};
  fail_each_request(&plant, RUN(.seed = 1));
  fail_each_request(&plant,
                    RUN(.solver = HDEVS_SOLVER_RK, .ties = HDEVS_TIES_PARALLEL,
                        .mode = HDEVS_DEPENDENT, .tick = 0.1,
                        .settings = &(hdevs_setting){"filter.rate", 20}, .setting_count = 1));
}

static void a_failed_allocation_is_an_error_in_a_sparse_model(void **state) {
  (void)state;
  const scenario ring = {
      "continuous Ring { param n = 60; param k = 1e3; event in kick; state v[n] = 0\n"
      "  for i in 1..n { der v[i] = k * (v[mod(7 * i, n) + 1] - 2 * v[i]) }\n"
      "  on kick { v[1] = 1 } }",
      "v[1]", "kick", "k"};
  fail_each_request(&ring, RUN(.solver = HDEVS_SOLVER_BDF, .rtol = 1e-2, .atol = 1e-3));
}

static void a_warm_run_allocates_nothing(void **state) {
  (void)state;
  for (int variant = 0; variant < 8; variant++) {
    const hdevs_setting gentle = {"filter.rate", 20};
    ledger l = {0};
    trial t = {.library = library_on(&l), .story.allocator = &trial_heap};
    trial_start(&t, trial_load(&t, plant_text),
                RUN(.solver = (hdevs_solver)(variant % 4), .mode = (hdevs_mode)(variant / 4),
                    .ties = (hdevs_ties)(variant / 4), .tick = 0.02, .settings = &gentle,
                    .setting_count = variant % 2));
    trial_record(&t, 0.5, plant_signals);
    /* A burst takes the queue beyond any length that chance will give it later. */
    for (int i = 0; i < 60; i++) trial_inject(&t, "job", 0, 0);
    long warm = 0;
    for (int tick = 1; tick <= 2400; tick++) {
      if (tick == 1600) warm = l.requests;
      double next;
      trial_ok(&t, hdevs_run_set_input(t.run, trial_handle(&t, "outside"), hdevs_run_time(t.run),
                                       tick % 3, 0));
      if (tick % 100 == 0) trial_inject(&t, "job", tick / 10.0, 0);
      trial_ok(&t, hdevs_run_next_event_time(t.run, tick / 10.0, &next));
      trial_advance(&t, tick / 10.0);
    }
    if (l.requests != warm) fail_msg("variant %d: %ld requests", variant, l.requests - warm);
    trial_close(&t);
    assert_int_equal(l.live, 0);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_failed_allocation_is_an_error_in_a_hybrid_model),
      cmocka_unit_test(a_failed_allocation_is_an_error_in_a_sparse_model),
      cmocka_unit_test(a_warm_run_allocates_nothing),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
