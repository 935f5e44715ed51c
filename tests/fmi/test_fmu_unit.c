/* An exported FMU, called as an importer calls it. */
#include "fmi/import/binary.h"
#include "fmi/import/unpack.h"
#include "tests/fmi/scratch.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

/* The level decays from 1 at `rate`, and is refilled when it reaches a half. */
static const char TANK[] = "hybrid Tank {\n"
                           "  param rate = 1\n"
                           "  analog in inflow = 0\n"
                           "  event in add, halt\n"
                           "  event out refill, sum\n"
                           "  state level = 1; state volume = 0; var total = 0; var first = 0\n"
                           "  der level = -rate * level; der volume = inflow\n"
                           "  initially { first = inflow }\n"
                           "  when level <= 0.5 { level = 1; emit refill = 7; emit refill = 8 }\n"
                           "  on add { total = total + add; emit sum = total }\n"
                           "  on halt { emit sum = -1; stop }\n"
                           "}\n";
#define HALF_LIFE 0.6931471805599453

typedef struct exported {
  hd_fmu_description description;
  hd_fmu_binary binary;
  char folder[HD_PATH_ROOM];
} exported;

static hdevs_library *library;
static exported fmus[4]; /* by version */

typedef struct unit {
  int version;
  const hd_fmu_binary *call;
  void *handle;
  double time;
  bool event, terminate, early;
  hd_fmi2_callbacks callbacks;
  hd_text log;
} unit;

#define OK(call) assert_int_equal(call, HD_FMI_OK)
#define EACH_VERSION(version) for (int version = 2; version <= 3; version++)

static int export_both(void **state) {
  FILE *file = scratch_open(state) ? NULL : fopen(scratch_file("tank.hdevs").text, "w");
  if (!file || fputs(TANK, file) < 0 || fclose(file)) return 1;
  library = hdevs_library_create(NULL);
  EACH_VERSION(version) {
    exported *fmu = &fmus[version];
    path model = scratch_file("tank.hdevs"), output = scratch_file("tank.fmu");
    path runtime = built_file("fmu-runtime.so");
    char why[256];
    if (hdevs_export_fmu(library,
                         HDEVS_DEF(hdevs_export_def, .path = model.text, .output = output.text,
                                   .version = version, .runtime = runtime.text)) ||
        hd_fmu_unpack(library, output.text, fmu->folder) ||
        hd_fmu_describe(&fmu->description, library, "tank", fmu->folder) ||
        !hd_fmu_binary_open(&fmu->binary, &fmu->description, HD_FMI_COSIMULATION, fmu->folder,
                            false, why, sizeof why))
      return 1;
  }
  return 0;
}

static int remove_both(void **state) {
  EACH_VERSION(version) {
    hd_fmu_binary_close(&fmus[version].binary);
    hd_fmu_description_free(&fmus[version].description);
  }
  hdevs_library_destroy(library);
  return scratch_close(state);
}

/* ---- Calls for both versions ---- */

static void log_3(void *host, hd_fmi_status status, const char *category, const char *message) {
  hd_text_add(&((unit *)host)->log, "%d %s: %s\n", status, category, message);
}

static void log_2(void *host, const char *name, hd_fmi_status status, const char *category,
                  const char *format, ...) {
  assert_string_equal(name, "tank");
  log_3(host, status, category, format);
}

enum { LOGGING = 1, EVENT_MODE = 2, EARLY_RETURN = 4, WRONG_TOKEN = 8 };

static void instantiate(unit *u, int version, unsigned flags) {
  const exported *fmu = &fmus[version];
  *u = (unit){.version = version, .call = &fmu->binary, .log.allocator = &trial_heap};
  u->callbacks = (hd_fmi2_callbacks){.log = log_2, .host = u};
  const char *token = flags & WRONG_TOKEN ? "{50%}" : fmu->description.token;
  char place[HD_PATH_ROOM];
  hd_format(place, sizeof place, version == 2 ? "file:%s/re%%73ources" : "%s/resources/",
            fmu->folder);
  u->handle = version == 2 ? u->call->v2.instantiate("tank", HD_FMI_COSIMULATION, token, place,
                                                     &u->callbacks, false, (int)(flags & LOGGING))
                           : u->call->v3.instantiate_cosimulation(
                                 "tank", token, place, false, flags & LOGGING, flags & EVENT_MODE,
                                 flags & EARLY_RETURN, NULL, 0, u, log_3, NULL);
}

static void release(unit *u) {
  u->call->free_instance(u->handle);
  hd_text_free(&u->log);
}

/* For the functions that the import has no use for. */
static void look_up(const unit *u, const char *name, void *function) {
  char whole[64];
  hd_format(whole, sizeof whole, "fmi%d%s", u->version, name);
  void *address = dlsym(u->call->handle, whole);
  assert_non_null(address);
  memcpy(function, &address, sizeof address);
}

static void reset(unit *u) {
  hd_fmi_plain_fn *function;
  look_up(u, "Reset", &function);
  OK(function(u->handle));
}

static void begin(unit *u, double start, double stop, double tolerance) {
  u->time = start;
  if (u->version == 3) {
    OK(u->call->v3.enter_initialization(u->handle, tolerance > 0, tolerance, start, isfinite(stop),
                                        stop));
  } else {
    OK(u->call->v2.setup(u->handle, tolerance > 0, tolerance, start, isfinite(stop), stop));
    OK(u->call->v2.enter_initialization(u->handle));
  }
}

static void start(unit *u) {
  begin(u, 0, INFINITY, 1e-10);
  OK(u->call->exit_initialization(u->handle));
}

static const hd_fmu_variable *variable(const unit *u, const char *name) {
  const hd_fmu_variable *v = fmus[u->version].description.variables.items;
  while (strcmp(v->name, name) != 0) v++;
  return v;
}

static hd_fmi_status set(unit *u, const char *name, double value) {
  const hd_fmu_variable *v = variable(u, name);
  if (v->type == HD_FMU_CLOCK)
    return u->call->v3.set_clock(u->handle, &v->reference, 1, &(bool){true});
  int whole = v->type == HD_FMU_INT32 ? (int)value : 0;
  const void *raw = v->type == HD_FMU_INT32 ? (void *)&whole : (void *)&value;
  return u->version == 2 ? u->call->v2.set[v->type](u->handle, &v->reference, 1, raw)
                         : u->call->v3.set[v->type](u->handle, &v->reference, 1, raw, 1);
}

static double get(unit *u, const char *name) {
  const hd_fmu_variable *v = variable(u, name);
  bool active = false;
  int whole = 0;
  double value = 0;
  void *raw = v->type == HD_FMU_INT32 ? (void *)&whole : (void *)&value;
  OK(v->type == HD_FMU_CLOCK ? u->call->v3.get_clock(u->handle, &v->reference, 1, &active)
     : u->version == 2       ? u->call->v2.get[v->type](u->handle, &v->reference, 1, raw)
                             : u->call->v3.get[v->type](u->handle, &v->reference, 1, raw, 1));
  return value + whole + active;
}

static hd_fmi_status step(unit *u, double size) {
  double time = u->time;
  u->time += size;
  if (u->version == 2) return u->call->v2.step(u->handle, time, size, false);
  return u->call->v3.step(u->handle, time, size, false, &u->event, &u->terminate, &u->early,
                          &u->time);
}

/* Returns whether another pass is needed. */
static bool update(unit *u) {
  bool again, ignored;
  double next;
  OK(u->call->v3.update(u->handle, &again, &u->terminate, &ignored, &ignored, &ignored, &next));
  return again;
}

static double level_at(double time, double rate) { return exp(-fmod(rate * time, HALF_LIFE)); }

/* ---- Tests ---- */

static void any_step_gives_the_same_events_at_their_exact_times(void **state) {
  (void)state;
  EACH_VERSION(version) {
    double first = NAN;
    for (int steps = 1; steps <= 1000; steps *= 10) {
      unit u;
      instantiate(&u, version, 0);
      start(&u);
      for (int i = 0; i < steps; i++) OK(step(&u, 3.0 / steps));
      assert_close(get(&u, "level"), level_at(3, 1), 1e-8);
      assert_close(get(&u, "refill.count"), 8, 0);
      assert_close(get(&u, "refill.value"), 8, 0);
      assert_close(get(&u, "refill.time"), 4 * HALF_LIFE, 1e-8);
      if (steps == 1) first = get(&u, "refill.time");
      assert_close(get(&u, "refill.time"), first, 0);
      OK(u.call->terminate(u.handle));
      release(&u);
    }
  }
}

static void start_time_tolerance_and_reset(void **state) {
  (void)state;
  EACH_VERSION(version) {
    unit u;
    instantiate(&u, version, 0);
    const double tolerances[] = {1e-3, 1e-11};
    double errors[2];
    for (int i = 0; i < 2; i++) {
      OK(set(&u, "rate", 2));
      begin(&u, -5, -4, tolerances[i]);
      OK(u.call->exit_initialization(u.handle));
      OK(step(&u, 1));
      assert_close(get(&u, "time"), -4, 0);
      errors[i] = fabs(get(&u, "refill.time") - (-5 + HALF_LIFE));
      assert_int_equal(step(&u, 0.1), HD_FMI_ERROR); /* past the stop time */
      reset(&u);
    }
    assert_true(errors[0] > 1e-6 && errors[0] < 1e-2 && errors[1] < 1e-9);
    start(&u);
    assert_close(get(&u, "rate"), 1, 0);
    assert_close(get(&u, "refill.count"), 0, 0);
    release(&u);
  }
}

static void initialization_follows_each_new_value(void **state) {
  (void)state;
  EACH_VERSION(version) {
    unit u;
    instantiate(&u, version, 0);
    begin(&u, 0, INFINITY, 0);
    OK(set(&u, "add.value", 4));
    OK(set(&u, "add.count", 1));
    for (int inflow = 1; inflow <= 2; inflow++) {
      OK(set(&u, "inflow", inflow));
      assert_close(get(&u, "first"), inflow, 0);
    }
    OK(u.call->exit_initialization(u.handle));
    assert_close(get(&u, "total"), 4, 0);
    assert_close(get(&u, "sum.count"), 1, 0);
    release(&u);
  }
}

static void inputs_are_held_and_counters_send_events(void **state) {
  (void)state;
  EACH_VERSION(version) {
    unit u;
    instantiate(&u, version, 0);
    start(&u);
    const double counts[] = {0, 2, 2, 0, 1}, totals[] = {0, 20, 20, 20, 60};
    for (int i = 0; i < 5; i++) {
      OK(set(&u, "inflow", i));
      OK(set(&u, "add.count", counts[i]));
      OK(set(&u, "add.value", 10 * i));
      OK(step(&u, 0.5));
      assert_close(get(&u, "total"), totals[i], 0);
    }
    assert_close(get(&u, "volume"), 5, 1e-9);
    assert_close(get(&u, "sum.time"), 2, 0);
    release(&u);
  }
}

static void an_input_follows_its_derivative_for_one_step(void **state) {
  (void)state;
  unit u;
  instantiate(&u, 2, 0);
  start(&u);
  hd_fmi_status (*set_derivatives)(void *, const uint32_t *, size_t, const int *, const double *);
  look_up(&u, "SetRealInputDerivatives", &set_derivatives);
  OK(set(&u, "inflow", 1));
  OK(set_derivatives(u.handle, &variable(&u, "inflow")->reference, 1, &(int){1}, &(double){4}));
  OK(step(&u, 1));
  assert_close(get(&u, "volume"), 3, 1e-8);
  OK(step(&u, 1));
  assert_close(get(&u, "volume"), 8, 1e-8);
  release(&u);
}

static void saved_states_outlive_errors_and_resets(void **state) {
  (void)state;
  EACH_VERSION(version) {
    unit u;
    instantiate(&u, version, 0);
    void *fresh = NULL, *saved = NULL;
    OK(u.call->get_state(u.handle, &fresh));
    OK(set(&u, "rate", 3));
    start(&u);
    OK(u.call->get_state(u.handle, &saved));
    OK(step(&u, 0.5));
    OK(set(&u, "inflow", 2));
    void *earlier = saved;
    OK(u.call->get_state(u.handle, &saved));
    assert_ptr_equal(saved, earlier);
    for (int round = 0; round < 3; round++) {
      OK(step(&u, 1));
      assert_close(get(&u, "level"), level_at(1.5, 3), 1e-7);
      assert_close(get(&u, "volume"), 2, 1e-8);
      assert_close(get(&u, "refill.count"), 12, 0);
      OK(set(&u, "inflow", 100));
      if (round == 0) assert_int_equal(step(&u, -1), HD_FMI_ERROR);
      if (round == 1) reset(&u);
      OK(u.call->set_state(u.handle, saved));
      u.time = 0.5;
    }
    OK(u.call->set_state(u.handle, fresh));
    start(&u);
    assert_close(get(&u, "rate"), 1, 0);
    OK(u.call->free_state(u.handle, &fresh));
    assert_null(fresh);
    release(&u); /* frees `saved` too */
  }
}

static void early_return_stops_just_before_each_event(void **state) {
  (void)state;
  unit u;
  instantiate(&u, 3, EVENT_MODE | EARLY_RETURN);
  start(&u);
  assert_false(update(&u));
  OK(u.call->enter_step_mode(u.handle));
  for (int refills = 1; refills <= 2; refills++) {
    OK(step(&u, 2 - u.time));
    assert_true(u.early && u.event && !u.terminate);
    assert_close(u.time, refills * HALF_LIFE, 1e-8);
    assert_close(get(&u, "level"), 0.5, 1e-12);
    OK(u.call->enter_event_mode(u.handle));
    assert_close(get(&u, "level"), 1, 0);
    for (int value = 7; value <= 8; value++) {
      assert_true(get(&u, "refill.clock") && !get(&u, "sum.clock"));
      assert_close(get(&u, "refill.value"), value, 0);
      assert_int_equal(update(&u), value == 7);
    }
    assert_false(get(&u, "refill.clock"));
    OK(u.call->enter_step_mode(u.handle));
  }
  OK(step(&u, 2 - u.time));
  assert_false(u.early || u.event);
  assert_close(u.time, 2, 0);
  release(&u);
}

static void without_early_return_events_wait_for_the_end_of_the_step(void **state) {
  (void)state;
  unit u;
  instantiate(&u, 3, EVENT_MODE);
  start(&u);
  OK(set(&u, "add.clock", 1));
  OK(set(&u, "add.value", 5));
  assert_true(update(&u) && get(&u, "sum.clock"));
  assert_close(get(&u, "sum.value"), 5, 0);
  assert_false(update(&u));
  OK(u.call->enter_step_mode(u.handle));
  OK(step(&u, 2));
  assert_true(u.event && !u.early);
  OK(u.call->enter_event_mode(u.handle));
  for (int i = 0; i < 4; i++) {
    assert_close(get(&u, "refill.time"), (i < 2 ? 1 : 2) * HALF_LIFE, 1e-8);
    assert_int_equal(update(&u), i < 3);
  }
  release(&u);
}

static void a_stop_asks_to_terminate(void **state) {
  (void)state;
  EACH_VERSION(version) {
    unit u;
    instantiate(&u, version, 0);
    start(&u);
    OK(step(&u, 0.25));
    OK(set(&u, "halt.count", 1));
    assert_int_equal(step(&u, 1), version == 2 ? HD_FMI_DISCARD : HD_FMI_OK);
    if (version == 2) {
      hd_fmi2_ask_fn *ask_number;
      look_up(&u, "GetRealStatus", &ask_number);
      int terminated = 0;
      OK(u.call->v2.ask_truth(u.handle, HD_FMI2_ASK_TERMINATED, &terminated));
      OK(ask_number(u.handle, HD_FMI2_ASK_LAST_TIME, &u.time));
      u.terminate = terminated;
    }
    assert_true(u.terminate);
    assert_close(u.time, 0.25, 0);
    OK(u.call->terminate(u.handle));
    assert_close(get(&u, "level"), exp(-0.25), 1e-8);
    release(&u);
  }
}

static void expect_error(unit *u, hd_fmi_status status, const char *words) {
  assert_int_equal(status, HD_FMI_ERROR);
  assert_contains(hd_text_string(&u->log), words);
  assert_int_equal(step(u, 1), HD_FMI_ERROR);
  assert_contains(hd_text_string(&u->log), "after an error");
  hd_text_clear(&u->log);
  reset(u);
  start(u);
}

static void wrong_calls_are_errors_with_a_message(void **state) {
  (void)state;
  EACH_VERSION(version) {
    unit u;
    instantiate(&u, version, LOGGING | WRONG_TOKEN);
    assert_null(u.handle);
    assert_contains(hd_text_string(&u.log), version == 2 ? "token {50%%}" : "token {50%}");
    release(&u);
    instantiate(&u, version, LOGGING);
    expect_error(&u, step(&u, 1), "DoStep cannot be called before initialization mode");
    expect_error(&u, set(&u, "rate", 2), "'rate' is fixed");
    expect_error(&u, set(&u, "level", 2), "neither an input nor a parameter");
    expect_error(&u, set(&u, "inflow", NAN), "'inflow' cannot be nan");
    expect_error(&u, step(&u, NAN), "the step cannot be nan");
    u.time = 1;
    expect_error(&u, step(&u, 1), "begins at 1, but the FMU's time is 0");
    double value;
    const uint32_t unknown = 9999;
    expect_error(&u,
                 version == 2 ? u.call->v2.get[HD_FMU_FLOAT64](u.handle, &unknown, 1, &value)
                              : u.call->v3.get[HD_FMU_FLOAT64](u.handle, &unknown, 1, &value, 1),
                 "value reference 9999");
    release(&u);
  }
}

static void log_categories_can_be_switched(void **state) {
  (void)state;
  unit u;
  instantiate(&u, 3, 0);
  hd_fmi_status (*set_logging)(void *, bool, size_t, const char *const *);
  look_up(&u, "SetDebugLogging", &set_logging);
  start(&u);
  OK(step(&u, 1));
  assert_string_equal(hd_text_string(&u.log), "");
  OK(set_logging(u.handle, true, 1, (const char *[]){"logEvents"}));
  OK(step(&u, 0.5));
  assert_contains(hd_text_string(&u.log), "0 logEvents: at time 1.38629");
  assert_contains(hd_text_string(&u.log), "refill = 8");
  hd_text_clear(&u.log);
  OK(set_logging(u.handle, false, 0, NULL));
  OK(step(&u, 1));
  assert_int_equal(step(&u, -1), HD_FMI_ERROR);
  assert_string_equal(hd_text_string(&u.log), "");
  release(&u);
}

static void *take_steps(void *u) {
  for (int i = 0; i < 200; i++)
    if (step(u, 0.01)) return u;
  return NULL;
}

static void instances_run_side_by_side(void **state) {
  (void)state;
  enum { COUNT = 4 };
  unit units[COUNT];
  pthread_t threads[COUNT];
  for (int i = 0; i < COUNT; i++) {
    instantiate(&units[i], 2 + i % 2, 0);
    OK(set(&units[i], "rate", i + 1));
    start(&units[i]);
    assert_int_equal(pthread_create(&threads[i], NULL, take_steps, &units[i]), 0);
  }
  for (int i = 0; i < COUNT; i++) {
    void *failed;
    pthread_join(threads[i], &failed);
    assert_null(failed);
    assert_close(get(&units[i], "level"), level_at(2, i + 1), 1e-7);
    release(&units[i]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_step_gives_the_same_events_at_their_exact_times),
      cmocka_unit_test(start_time_tolerance_and_reset),
      cmocka_unit_test(initialization_follows_each_new_value),
      cmocka_unit_test(inputs_are_held_and_counters_send_events),
      cmocka_unit_test(an_input_follows_its_derivative_for_one_step),
      cmocka_unit_test(saved_states_outlive_errors_and_resets),
      cmocka_unit_test(early_return_stops_just_before_each_event),
      cmocka_unit_test(without_early_return_events_wait_for_the_end_of_the_step),
      cmocka_unit_test(a_stop_asks_to_terminate),
      cmocka_unit_test(wrong_calls_are_errors_with_a_message),
      cmocka_unit_test(log_categories_can_be_switched),
      cmocka_unit_test(instances_run_side_by_side)};
  return cmocka_run_group_tests(tests, export_both, remove_both);
}
