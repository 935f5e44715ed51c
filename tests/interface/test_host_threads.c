/* Many runs on many threads give what one run on one thread gives. CI also runs this under
 * ThreadSanitizer. cmocka is not thread-safe, so the threads only report. */
#include "tests/common/plant.h"
#include "tests/common/trial.h"

#include <pthread.h>

enum { THREADS = 6, SEEDS = 4 };

typedef struct job {
  const hdevs_type *type;   /* NULL: the thread loads its own */
  const hdevs_model *model; /* NULL: it builds its own */
  uint64_t hash;
  hdevs_status status;
} job;

static void fold_event(hdevs_run *run, double time, hdevs_handle port, const double *value,
                       void *user) {
  (void)run;
  job *j = user;
  const double numbers[] = {time, port.component, value[0]};
  j->hash = hd_hash_bytes(j->hash, numbers, sizeof numbers);
}

static hdevs_status run_seeds(job *j, const hdevs_model *model) {
  hdevs_run *run = NULL;
  hdevs_status status = hdevs_run_create(model, NULL, &run);
  if (!status)
    status =
        hdevs_run_observe(run, HDEVS_DEF(hdevs_observer_def, .user = j, .on_event = fold_event));
  for (int seed = 0; seed < SEEDS && !status; seed++) {
    const hdevs_setting rate = {"filter.rate", seed % 2 ? 20 : 1e4};
    hdevs_snapshot *snapshot = NULL;
    status = hdevs_run_reset(run, RUN(.seed = (uint64_t)seed, .solver = (hdevs_solver)seed,
                                      .settings = &rate, .setting_count = 1));
    if (!status) status = hdevs_run_advance(run, 2);
    if (!status) status = hdevs_run_snapshot(run, &snapshot);
    if (!status) status = hdevs_run_restore(run, snapshot);
    if (!status) status = hdevs_run_advance(run, 5);
    if (!status && hdevs_run_advance(run, 1) != HDEVS_ERROR_USAGE) status = HDEVS_ERROR_HOST;
  }
  hdevs_run_destroy(run);
  return status;
}

static void *work(void *user) {
  job *j = user;
  hdevs_library *library = NULL;
  hdevs_model *own = NULL;
  if (!j->type) {
    const hdevs_source *source = NULL;
    library = hdevs_library_create(NULL);
    j->status = hdevs_load_text(library, "plant", plant_text, &source);
    j->type = hdevs_source_type(source, "Plant");
  }
  if (!j->status && !j->model) j->status = hdevs_model_create(j->type, NULL, &own);
  if (!j->status) j->status = run_seeds(j, own ? own : j->model);
  hdevs_model_destroy(own);
  hdevs_library_destroy(library);
  return NULL;
}

static void compare_with_one_thread(job shared) {
  pthread_t threads[THREADS];
  job jobs[THREADS], alone = {0};
  for (int i = 0; i < THREADS; i++) {
    jobs[i] = shared;
    assert_int_equal(pthread_create(&threads[i], NULL, work, &jobs[i]), 0);
  }
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  work(&alone);
  assert_int_equal(alone.status, HDEVS_OK);
  assert_int_not_equal(alone.hash, 0);
  for (int i = 0; i < THREADS; i++) {
    assert_int_equal(jobs[i].status, HDEVS_OK);
    assert_int_equal(jobs[i].hash, alone.hash);
  }
}

static void threads_that_share_nothing(void **state) {
  (void)state;
  compare_with_one_thread((job){0});
}

static void threads_that_share_a_library(void **state) {
  (void)state;
  trial t;
  trial_open(&t);
  compare_with_one_thread((job){.type = trial_load(&t, plant_text)});
  trial_close(&t);
}

static void threads_that_share_a_model(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, plant_text, NULL);
  compare_with_one_thread((job){.type = hdevs_component_type(t.model, 0), .model = t.model});
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(threads_that_share_nothing),
                                     cmocka_unit_test(threads_that_share_a_library),
                                     cmocka_unit_test(threads_that_share_a_model)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
