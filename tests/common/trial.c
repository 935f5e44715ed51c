#include "tests/common/trial.h"

const hdevs_allocator trial_heap = {0};

void trial_open(trial *t) {
  *t = (trial){.library = hdevs_library_create(NULL), .story.allocator = &trial_heap};
  assert_non_null(t->library);
}

void trial_close(trial *t) {
  hdevs_run_destroy(t->run);
  hdevs_model_destroy(t->model);
  hdevs_library_destroy(t->library);
  hd_free(&trial_heap, t->events.items);
  hd_free(&trial_heap, t->rows.items);
  hd_text_free(&t->story);
}

hdevs_type *trial_atomic(trial *t, const char *name, const hdevs_behavior_def *behavior) {
  return hdevs_define(t->library, HDEVS_DEF(hdevs_type_def, .name = name, .behavior = behavior));
}

hdevs_type *trial_coupled(trial *t, const char *name,
                          void (*compose)(hdevs_builder *, const double *, void *), void *user) {
  return hdevs_define(t->library, HDEVS_DEF(hdevs_type_def, .name = name, .kind = HDEVS_COUPLED,
                                            .compose = compose, .user = user));
}

static void keep_event(hdevs_run *run, double time, hdevs_handle port, const double *value,
                       void *user) {
  trial *t = user;
  bool has_fields = hdevs_handle_member(hdevs_run_model(run), port)->field_count > 0;
  assert_true(
      HD_PUSH(&trial_heap, t->events, (trial_event){time, has_fields ? value[0] : 0, port}));
}

void trial_start(trial *t, const hdevs_type *top, const hdevs_run_def *def) {
  hdevs_run_destroy(t->run);
  hdevs_model_destroy(t->model);
  t->run = NULL;
  trial_forget(t);
  if (hdevs_model_create(top, NULL, &t->model))
    fail_msg("the model is refused: %s", hdevs_model_error(t->model)->message);
  trial_ok(t, hdevs_run_create(t->model, def, &t->run));
  trial_ok(t, hdevs_run_observe(t->run,
                                HDEVS_DEF(hdevs_observer_def, .user = t, .on_event = keep_event)));
}

static void keep_row(hdevs_run *run, double time, const double *values, void *user) {
  (void)run;
  trial *t = user;
  for (size_t i = 0; i < t->columns; i++)
    assert_true(HD_PUSH(&trial_heap, t->rows, i == 0 ? time : values[i - 1]));
}

void trial_record(trial *t, double every, const char *const *paths) {
  hdevs_handle record[16];
  size_t count = 0;
  for (; count < COUNT_OF(record) && paths[count]; count++)
    record[count] = trial_handle(t, paths[count]);
  t->columns = count + 1;
  trial_ok(t, hdevs_run_observe(t->run, HDEVS_DEF(hdevs_observer_def, .user = t,
                                                  .on_sample = keep_row, .record = record,
                                                  .record_count = count, .every = every)));
}

void trial_forget(trial *t) { t->events.count = t->rows.count = 0; }

void trial_ok(const trial *t, hdevs_status status) {
  if (status) fail_msg("%s: %s", hdevs_status_name(status), hdevs_run_error(t->run)->message);
}

void trial_advance(trial *t, double time) { trial_ok(t, hdevs_run_advance(t->run, time)); }

void trial_expect_failure(trial *t, double time, hdevs_status status, const char *component) {
  hdevs_status got = hdevs_run_advance(t->run, time);
  const hdevs_error *error = hdevs_run_error(t->run);
  if (got != status)
    fail_msg("expected %s, got %s: %s", hdevs_status_name(status), hdevs_status_name(got),
             error->message);
  assert_int_equal(error->status, status);
  assert_string_equal(error->component, component);
  assert_int_equal(hdevs_run_state_of(t->run), HDEVS_FAILED);
}

hdevs_handle trial_handle(const trial *t, const char *path) {
  hdevs_handle handle = {0};
  char why[256];
  if (hdevs_find(t->model, path, &handle, NULL, why, sizeof why)) fail_msg("%s", why);
  return handle;
}

double trial_read(const trial *t, const char *path) {
  double value = NAN;
  trial_ok(t, hdevs_run_read(t->run, trial_handle(t, path), &value));
  return value;
}

void trial_inject(trial *t, const char *port, double time, double value) {
  trial_ok(t, hdevs_run_inject(t->run, trial_handle(t, port), time, &value, sizeof value));
}

const char *trial_story(trial *t) {
  hd_text_clear(&t->story);
  for (size_t i = 0; i < t->events.count; i++) {
    const trial_event *event = &t->events.items[i];
    char path[256];
    hdevs_handle_path(t->model, event->port, path, sizeof path);
    hd_text_add(&t->story, "%s%g %s=%g", i ? ", " : "", event->time, path, event->value);
  }
  return hd_text_string(&t->story);
}

size_t trial_times(const trial *t, const char *port, double *times, size_t capacity) {
  hdevs_handle wanted = trial_handle(t, port);
  size_t count = 0;
  for (size_t i = 0; i < t->events.count; i++) {
    if (memcmp(&t->events.items[i].port, &wanted, sizeof wanted) != 0) continue;
    if (count < capacity) times[count] = t->events.items[i].time;
    count++;
  }
  return count;
}

uint64_t trial_fingerprint(const trial *t) {
  uint64_t hash = HD_HASH_START;
  for (size_t i = 0; i < t->events.count; i++) {
    const trial_event *event = &t->events.items[i];
    double numbers[] = {event->time, event->value, event->port.component, event->port.index};
    hash = hd_hash_bytes(hash, numbers, sizeof numbers);
  }
  return hd_hash_bytes(hash, t->rows.items, t->rows.count * sizeof(double));
}

void trial_assert_close(double got, double wanted, double tolerance, const char *file, int line) {
  if (got == wanted || fabs(got - wanted) <= tolerance) return;
  print_error("%.17g is not within %g of %.17g\n", got, tolerance, wanted);
  _fail(file, line);
}

void trial_assert_contains(const char *text, const char *part, const char *file, int line) {
  if (strstr(text, part)) return;
  print_error("\"%s\" is not in \"%s\"\n", part, text);
  _fail(file, line);
}

uint64_t scramble(uint64_t bits) {
  for (int round = 0; round < 3; round++)
    bits = (bits ^ bits >> 29) * UINT64_C(0x9e3779b97f4a7c15) + 1;
  return bits ^ bits >> 32;
}

int dice_below(uint64_t *dice, int limit) { return (int)dice_between(dice, 0, limit); }

double dice_between(uint64_t *dice, double low, double high) {
  *dice = scramble(*dice);
  return low + (high - low) * ldexp((double)(*dice >> 12), -52);
}
