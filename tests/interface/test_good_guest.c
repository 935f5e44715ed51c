/* The library lives in the host's process: it shares types with it, and disturbs nothing. */
#include "tests/common/plant.h"
#include "tests/common/trial.h"

#include <errno.h>
#include <fenv.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static uint64_t plant_and_a_message(char *message, size_t capacity) {
  trial t;
  trial_start_text(&t, plant_text, NULL);
  trial_record(&t, 0.5, plant_signals);
  trial_advance(&t, 4);
  uint64_t fingerprint = trial_fingerprint(&t);
  trial_start(&t, trial_load(&t, "discrete Late { var d = 2.5; every d { d = -1.25 } }"), NULL);
  trial_expect_failure(&t, 4, HDEVS_ERROR_VALUE, "");
  hdevs_error_format(hdevs_run_error(t.run), message, capacity);
  trial_close(&t);
  return fingerprint;
}

static void the_locale_neither_matters_nor_changes(void **state) {
  (void)state;
  char plain[400], german[400], number[16];
  uint64_t wanted = plant_and_a_message(plain, sizeof plain);
  assert_contains(plain, "-1.25");
  setenv("LOCPATH", LOCALES, 1);
  if (!setlocale(LC_ALL, "de_DE")) fail_msg("no locale was made; on Debian, install `locales`");
  assert_int_equal(plant_and_a_message(german, sizeof german), wanted);
  assert_string_equal(german, plain);
  snprintf(number, sizeof number, "%.1f", 2.5);
  assert_string_equal(number, "2,5");
  setlocale(LC_ALL, "C");
}

static void ignore(int number) { (void)number; }

static void failures_print_nothing_and_leave_signals_and_rounding_alone(void **state) {
  (void)state;
  static const char *const doomed[] = {
      "continuous A { state x = 1; der x = x^2 }",
      "continuous A { state x = 1; der x = -1 - sqrt(x) }",
      "continuous A { state x = 1; der x = if x > 0 then -1 else 1 }",
      "discrete A { var x = 0; after 1 { x = gamma(-1, 1) } }",
  };
  const int signals[] = {SIGINT, SIGTERM, SIGPIPE, SIGALRM};
  struct sigaction action = {.sa_handler = ignore}, before[COUNT_OF(signals)];
  for (size_t i = 0; i < COUNT_OF(signals); i++) sigaction(signals[i], &action, &before[i]);
  FILE *printed = tmpfile();
  fflush(NULL);
  int out = dup(STDOUT_FILENO), err = dup(STDERR_FILENO), failures = 0;
  dup2(fileno(printed), STDOUT_FILENO), dup2(fileno(printed), STDERR_FILENO);
  for (size_t i = 0; i < COUNT_OF(doomed); i++)
    for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++) {
      trial t;
      trial_start_text(&t, doomed[i], RUN(.solver = solver));
      failures += hdevs_run_advance(t.run, 5) != HDEVS_OK;
      trial_close(&t);
    }
  fflush(NULL);
  dup2(out, STDOUT_FILENO), dup2(err, STDERR_FILENO);
  assert_int_equal(failures, 4 * COUNT_OF(doomed));
  assert_int_equal(lseek(fileno(printed), 0, SEEK_END), 0);
  fclose(printed);
  for (size_t i = 0; i < COUNT_OF(signals); i++) {
    sigaction(signals[i], &before[i], &action);
    assert_true(action.sa_handler == ignore);
  }
  assert_int_equal(fegetround(), FE_TONEAREST);
}

static void keep_warning(void *text, const hdevs_error *warning) {
  hd_text_add(text, "%g: %s;", warning->time, warning->message);
}

static void grumble(hdevs_self *self) { hdevs_warn(self, "only %d left", 3); }

static int read_from_memory(void *user, const char *path, hdevs_write_fn *write, void *sink) {
  (void)user;
  const char *text = !strcmp(path, "vault/top.hdevs")
                         ? "import \"parts.hdevs\"\ncoupled Top { g = Grumbler(); p = Part() }"
                     : !strcmp(path, "vault/parts.hdevs") ? "discrete Part { var x = 7 }"
                                                          : NULL;
  return !text ? ENOENT : write(sink, text, strlen(text)) ? 0 : ECANCELED;
}

static void the_host_supplies_the_log_and_the_files(void **state) {
  (void)state;
  hd_text log = {.allocator = &trial_heap};
  trial t = {.library = hdevs_library_create(HDEVS_DEF(hdevs_library_def, .log = keep_warning,
                                                       .read = read_from_memory, .user = &log)),
             .story.allocator = &trial_heap};
  const hdevs_source *source = NULL;
  trial_atomic(&t, "Grumbler", BEHAVIOR(.start = grumble));
  assert_int_equal(hdevs_load_file(t.library, "examples/capacitor.hdevs", &source),
                   HDEVS_ERROR_FILE);
  assert_int_equal(hdevs_load_file(t.library, "vault/top.hdevs", &source), HDEVS_OK);
  trial_start(&t, hdevs_source_type(source, "Top"), RUN(.start = 4));
  trial_advance(&t, 5);
  assert_close(trial_read(&t, "p.x"), 7, 0);
  assert_contains(hd_text_string(&log), "4: ");
  assert_contains(hd_text_string(&log), "only 3 left");
  hd_text_free(&log);
  trial_close(&t);
}

/* An E/A model: an event starts the waveform a sin(t - t0). */
static void strike(hdevs_self *self, int port, const double *value) {
  (void)port;
  self->var[0] = self->param[0] * value[0];
  self->var[1] = self->time;
}

static double ring(hdevs_self *self, int output) {
  (void)output;
  return self->var[0] * sin(self->time - self->var[1]);
}

static void compose_around_the_file(hdevs_builder *builder, const double *param, void *file_model) {
  (void)param;
  hdevs_add(builder, "inner", file_model);
  hdevs_give(builder, "gain", 3);
  hdevs_connect(builder, "go", "inner.go");
}

static void c_and_file_models_contain_each_other(void **state) {
  (void)state;
  trial t;
  trial_open(&t);
  hdevs_type *bell = trial_atomic(&t, "Bell", NULL);
  hdevs_add_param(bell, PARAM("gain", .required = true));
  hdevs_add_var(bell, VARIABLE("amplitude"));
  hdevs_add_var(bell, VARIABLE("struck"));
  hdevs_add_event_in(bell, PORT("strike", .receive = strike));
  hdevs_add_analog_out(bell, HDEVS_DEF(hdevs_analog_out_def, .name = "y", .value = ring));
  const hdevs_type *inner = trial_load(
      &t, "hybrid Ear { analog in u; state sum = 0; der sum = u; event out loud, enough\n"
          "  when u > 3 { emit loud }; when sum > 6 { emit enough } }\n"
          "coupled Inner { param gain = 1; event in go; bell = Bell(gain = gain); ear = Ear()\n"
          "  connect go -> bell.strike; connect bell.y -> ear.u }");
  hdevs_type *top = trial_coupled(&t, "Top", compose_around_the_file, (void *)inner);
  hdevs_add_event_in(top, PORT("go"));
  for (hdevs_solver solver = HDEVS_SOLVER_CVODE; solver <= HDEVS_SOLVER_RK; solver++) {
    trial_start(&t, top, RUN(.solver = solver, .rtol = 1e-10, .atol = 1e-12));
    trial_inject(&t, "go", 100, 2);
    trial_advance(&t, 103);
    assert_string_equal(trial_story(&t), "100.524 inner.ear.loud=1, 101.571 inner.ear.enough=1");
    assert_close(t.events.items[0].time, 100 + M_PI / 6, 1e-12);
    assert_close(trial_read(&t, "inner.ear.sum"), 6 * (1 - cos(3)), 1e-7);
  }
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_locale_neither_matters_nor_changes),
      cmocka_unit_test(failures_print_nothing_and_leave_signals_and_rounding_alone),
      cmocka_unit_test(the_host_supplies_the_log_and_the_files),
      cmocka_unit_test(c_and_file_models_contain_each_other),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
