/* A wrong call returns an error, and leaves things as they were. */
#include "tests/common/trial.h"

#define assert_refused(call) assert_int_equal(call, HDEVS_ERROR_USAGE)

static const char echo[] = "hybrid Echo {\n"
                           "  event in x; event out y; analog in u = 1; state s = 0; der s = u\n"
                           "  on x { emit y = x }; every 1 { emit y = s }\n"
                           "}\n";

static void null_handles(void **state) {
  (void)state;
  hdevs_handle handle = {0};
  hdevs_snapshot *snapshot = NULL;
  hdevs_model *model = NULL;
  hdevs_run *run = NULL;
  const hdevs_source *source = NULL;
  double value = 0;
  assert_refused(hdevs_run_advance(NULL, 1));
  assert_refused(hdevs_run_advance_to_event(NULL, 1, NULL));
  assert_refused(hdevs_run_next_event_time(NULL, 1, &value));
  assert_refused(hdevs_run_finish(NULL));
  assert_refused(hdevs_run_observe(NULL, HDEVS_DEF(hdevs_observer_def, .every = 1)));
  assert_refused(hdevs_run_inject(NULL, handle, 0, &value, sizeof value));
  assert_refused(hdevs_run_set_input(NULL, handle, 0, 0, 0));
  assert_refused(hdevs_run_read(NULL, handle, &value));
  assert_refused(hdevs_run_reset(NULL, NULL));
  assert_refused(hdevs_run_snapshot(NULL, &snapshot));
  assert_refused(hdevs_run_restore(NULL, NULL));
  assert_refused(hdevs_run_discard(NULL, NULL));
  assert_refused(hdevs_find(NULL, "x", &handle, NULL, NULL, 0));
  assert_refused(hdevs_load_text(NULL, "a", "", &source));
  assert_refused(hdevs_load_file(NULL, "a", &source));
  assert_refused(hdevs_add_standard_models(NULL));
  assert_refused(hdevs_model_create(NULL, NULL, &model));
  assert_refused(hdevs_run_create(NULL, NULL, &run));
  assert_true(isnan(hdevs_run_time(NULL)));
  assert_int_equal(hdevs_run_state_of(NULL), HDEVS_FAILED);
  assert_null(hdevs_run_counts(NULL));
  assert_null(hdevs_run_model(NULL));
  assert_null(hdevs_model_about(NULL));
  assert_null(hdevs_handle_member(NULL, handle));
  assert_null(hdevs_component_type(NULL, 0));
  assert_null(hdevs_library_find(NULL, "Hold"));
  assert_null(hdevs_library_type(NULL, 0));
  assert_null(hdevs_source_type(NULL, "A"));
  assert_null(hdevs_type_member(NULL, 0));
  assert_null(hdevs_define(NULL, HDEVS_DEF(hdevs_type_def, .name = "A")));
  assert_int_equal(hdevs_add_state(NULL, VARIABLE("x")), -1);
  assert_false(hdevs_add(NULL, "a", NULL));
  assert_false(hdevs_connect(NULL, "a", "b"));
  assert_int_equal(hdevs_run_error(NULL)->status, HDEVS_ERROR_MEMORY);
  hdevs_run_fail(NULL, HDEVS_ERROR_HOST, "nobody listens");
  hdevs_run_destroy(run);
  hdevs_model_destroy(model);
  hdevs_library_destroy(NULL);
}

static void null_arguments(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, echo, NULL);
  hdevs_handle handle;
  const hdevs_source *source = NULL;
  assert_refused(hdevs_run_read(t.run, trial_handle(&t, "s"), NULL));
  assert_refused(hdevs_run_next_event_time(t.run, 1, NULL));
  assert_refused(hdevs_run_inject(t.run, trial_handle(&t, "x"), 0, NULL, sizeof(double)));
  assert_refused(hdevs_run_observe(t.run, HDEVS_DEF(hdevs_observer_def, .record_count = 1)));
  assert_refused(hdevs_run_snapshot(t.run, NULL));
  assert_refused(hdevs_run_restore(t.run, NULL));
  assert_refused(hdevs_run_create(t.model, NULL, NULL));
  assert_refused(hdevs_model_create(hdevs_component_type(t.model, 0), NULL, NULL));
  assert_refused(hdevs_find(t.model, NULL, &handle, NULL, NULL, 0));
  assert_refused(hdevs_find(t.model, "s", NULL, NULL, NULL, 0));
  assert_refused(hdevs_load_text(t.library, "a", NULL, &source));
  assert_refused(hdevs_load_file(t.library, NULL, &source));
  assert_null(hdevs_define(t.library, NULL));
  assert_null(hdevs_library_find(t.library, NULL));
  trial_advance(&t, 2);
  assert_string_equal(trial_story(&t), "1 y=1, 2 y=2");
  trial_close(&t);
}

static void wrong_handles_and_snapshots(void **state) {
  (void)state;
  trial t, other;
  trial_start_text(&t, echo, NULL);
  trial_start_text(&other, "discrete Other { var s = 1; var more = 2 }", NULL);
  hdevs_handle s = trial_handle(&t, "s");
  const hdevs_handle wrong[] = {
      {0},
      trial_handle(&other, "s"),
      {s.model, 1, s.role, 0},
      {s.model, -1, s.role, 0},
      {s.model, 0, 99, 0},
      {s.model, 0, -1, 0},
      {s.model, 0, s.role, 1},
      {s.model, 0, s.role, -1},
      trial_handle(&t, "y"),
  };
  double values[2] = {0};
  for (size_t i = 0; i < COUNT_OF(wrong); i++) {
    assert_refused(hdevs_run_read(t.run, wrong[i], values));
    assert_refused(hdevs_run_inject(t.run, wrong[i], 0, values, sizeof *values));
    assert_refused(hdevs_run_set_input(t.run, wrong[i], 0, 0, 0));
    assert_refused(hdevs_run_observe(
        t.run, HDEVS_DEF(hdevs_observer_def, .record = &wrong[i], .record_count = 1)));
  }
  assert_refused(hdevs_run_inject(t.run, trial_handle(&t, "x"), 0, values, sizeof values));
  assert_refused(hdevs_run_inject(t.run, trial_handle(&t, "u"), 0, values, sizeof *values));
  assert_refused(hdevs_run_inject(t.run, trial_handle(&t, "x"), 0, &(double){NAN}, sizeof(double)));
  assert_refused(hdevs_run_set_input(t.run, trial_handle(&t, "x"), 0, 0, 0));
  assert_refused(hdevs_run_set_input(t.run, trial_handle(&t, "u"), 0, NAN, 0));

  hdevs_snapshot *foreign = NULL, *gone = NULL;
  trial_ok(&other, hdevs_run_snapshot(other.run, &foreign));
  trial_ok(&t, hdevs_run_snapshot(t.run, &gone));
  trial_ok(&t, hdevs_run_discard(t.run, gone));
  assert_refused(hdevs_run_restore(t.run, foreign));
  assert_refused(hdevs_run_discard(t.run, foreign));
  assert_refused(hdevs_run_restore(t.run, gone));
  assert_refused(hdevs_run_discard(t.run, gone));

  trial_advance(&t, 2);
  assert_string_equal(trial_story(&t), "1 y=1, 2 y=2");
  trial_close(&t);
  trial_close(&other);
}

static void wrong_settings(void **state) {
  (void)state;
  const hdevs_run_def *wrong[] = {
      &(hdevs_run_def){.until = 1},
      RUN(.until = NAN),
      RUN(.start = 2, .until = 1),
      RUN(.start = INFINITY),
      RUN(.mode = 7),
      RUN(.ties = 7),
      RUN(.solver = 7),
      RUN(.queue = 7),
      RUN(.rtol = -1),
      RUN(.atol = NAN),
      RUN(.tick = -1),
      RUN(.max_step = -1),
      RUN(.realtime = -1),
      RUN(.setting_count = 1),
  };
  trial t;
  trial_start_text(&t, echo, NULL);
  for (size_t i = 0; i < COUNT_OF(wrong); i++) {
    hdevs_run *run = NULL;
    if (hdevs_run_create(t.model, wrong[i], &run) != HDEVS_ERROR_USAGE) fail_msg("setting %zu", i);
    assert_true(strlen(hdevs_run_error(run)->message) > 10);
    assert_int_not_equal(hdevs_run_advance(run, 1), HDEVS_OK);
    hdevs_run_destroy(run);
    assert_refused(hdevs_run_reset(t.run, wrong[i]));
  }
  trial_advance(&t, 1);
  assert_string_equal(trial_story(&t), "1 y=1");
  trial_close(&t);
}

static void definitions_from_other_releases(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, echo, NULL);
  hdevs_run_def older = {.size = offsetof(hdevs_run_def, mode), .until = 1, .mode = 7};
  trial_ok(&t, hdevs_run_reset(t.run, &older));
  struct {
    hdevs_run_def def;
    double unknown;
  } newer = {{.size = sizeof newer, .until = 2}, 0};
  trial_ok(&t, hdevs_run_reset(t.run, &newer.def));
  newer.unknown = 1;
  assert_refused(hdevs_run_reset(t.run, &newer.def));
  trial_advance(&t, 5);
  assert_close(hdevs_run_time(t.run), 2, 0);
  trial_close(&t);
}

static int meddlings;

static void meddle(trial *t) {
  hdevs_snapshot *snapshot = NULL;
  double value = 1, later = hdevs_run_time(t->run) + 1;
  assert_refused(hdevs_run_advance(t->run, later));
  assert_refused(hdevs_run_advance_to_event(t->run, later, NULL));
  assert_refused(hdevs_run_next_event_time(t->run, later, &value));
  assert_refused(hdevs_run_inject(t->run, trial_handle(t, "x"), later, &value, sizeof value));
  assert_refused(hdevs_run_set_input(t->run, trial_handle(t, "u"), later, 0, 0));
  assert_refused(hdevs_run_observe(t->run, HDEVS_DEF(hdevs_observer_def, .every = 1)));
  assert_refused(hdevs_run_finish(t->run));
  assert_refused(hdevs_run_reset(t->run, NULL));
  assert_refused(hdevs_run_snapshot(t->run, &snapshot));
  hdevs_run_destroy(t->run);
  meddlings++;
}

static void meddle_at_event(hdevs_run *run, double time, hdevs_handle port, const double *value,
                            void *t) {
  (void)port;
  meddle(t);
  assert_close(hdevs_run_time(run), time, 0);
  assert_close(trial_read(t, "s"), value[0], 0);
}

static void meddle_at_sample(hdevs_run *run, double time, const double *values, void *t) {
  (void)run, (void)time, (void)values;
  meddle(t);
}

static void a_callback_may_read_the_run_but_not_move_it(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, echo, NULL);
  trial_ok(&t, hdevs_run_observe(t.run, HDEVS_DEF(hdevs_observer_def, .user = &t, .every = 10,
                                                  .on_event = meddle_at_event,
                                                  .on_output = meddle_at_event,
                                                  .on_sample = meddle_at_sample)));
  trial_advance(&t, 2.5);
  trial_ok(&t, hdevs_run_finish(t.run));
  assert_int_equal(meddlings, 6);
  assert_string_equal(trial_story(&t), "1 y=1, 2 y=2");
  trial_close(&t);
}

static void object_to_two(hdevs_run *run, double time, hdevs_handle port, const double *value,
                          void *user) {
  (void)port, (void)value, (void)user;
  if (time == 2) hdevs_run_fail(run, HDEVS_ERROR_HOST, "valve %d is stuck", 7);
}

static void a_callback_can_fail_the_run_in_its_own_words(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, echo, NULL);
  trial_ok(&t, hdevs_run_observe(t.run, HDEVS_DEF(hdevs_observer_def, .on_event = object_to_two)));
  trial_expect_failure(&t, 5, HDEVS_ERROR_HOST, "");
  assert_contains(hdevs_run_error(t.run)->message, "valve 7 is stuck");
  assert_close(hdevs_run_time(t.run), 2, 0);
  assert_close(trial_read(&t, "s"), 2, 1e-12);
  assert_int_not_equal(hdevs_run_advance(t.run, 6), HDEVS_OK);
  assert_contains(hdevs_run_error(t.run)->message, "valve 7 is stuck");
  trial_close(&t);
}

enum { MISTAKES = 16 };

static void make_mistake(hdevs_self *self) {
  const double one = 1;
  switch ((int)self->param[0]) {
  case 0: hdevs_emit(self, 1, 0); break;
  case 1: hdevs_emit(self, -1, 0); break;
  case 2: hdevs_emit(self, 0, NAN); break;
  case 3: hdevs_emit_event(self, 0, NULL); break;
  case 4: hdevs_emit_after(self, 0, &one, -1); break;
  case 5: hdevs_emit_after(self, 0, &one, NAN); break;
  case 6: hdevs_set_timer(self, 5, 1); break;
  case 7: hdevs_goto(self, 3); break;
  case 8: hdevs_queue_pop(self, 0); break;
  case 9: hdevs_queue_at(self, 0, 4); break;
  case 10: hdevs_queue_push(self, 1, 0); break;
  case 11: hdevs_level(self, 0, 1); break;
  case 12: hdevs_post(self, 0, &one, 1, 1); break; /* the type has no `message` block */
  case 13: self->state[0] = NAN; break;
  case 14: hdevs_queue_size(self, -1); break;
  default: hdevs_fail(self, HDEVS_ERROR_VALUE, NULL, "out of %s", "paper"); break;
  }
}

static void emit_in_an_equation(hdevs_self *self, double *rate) {
  rate[0] = 1;
  if (self->param[0] == MISTAKES && self->time >= 1) hdevs_emit(self, 0, 1);
}

static double after_one(hdevs_self *self) { return self->time < 1 ? 1 : INFINITY; }

static void add_one(hdevs_builder *builder, const double *param, void *type) {
  hdevs_add(builder, "clumsy", type);
  hdevs_give(builder, "mistake", param[0]);
}

static void a_component_that_makes_a_mistake_is_named(void **state) {
  (void)state;
  trial t;
  trial_open(&t);
  hdevs_type *clumsy = trial_atomic(&t, "Clumsy",
                                    BEHAVIOR(.time_advance = after_one, .internal = make_mistake,
                                             .derivatives = emit_in_an_equation));
  hdevs_add_param(clumsy, PARAM("mistake"));
  hdevs_add_state(clumsy, VARIABLE("x"));
  hdevs_add_event_out(clumsy, PORT("y"));
  hdevs_add_queue(clumsy, "jobs");
  hdevs_type *top = trial_coupled(&t, "Top", add_one, clumsy);
  hdevs_add_param(top, PARAM("mistake"));
  for (int mistake = 0; mistake <= MISTAKES; mistake++) {
    const hdevs_setting setting = {"mistake", mistake};
    trial_start(&t, top, RUN(.settings = &setting, .setting_count = 1));
    if (hdevs_run_advance(t.run, 3) == HDEVS_OK) fail_msg("mistake %d goes unnoticed", mistake);
    assert_int_equal(hdevs_run_state_of(t.run), HDEVS_FAILED);
    assert_string_equal(hdevs_run_error(t.run)->component, "clumsy");
    assert_close(hdevs_run_error(t.run)->time, 1, 1e-6);
    assert_int_equal(t.events.count, 0);
  }
  trial_close(&t);
}

static void spoil(hdevs_type *type, int how) {
  const hdevs_guard_def *beyond = HDEVS_DEF(hdevs_guard_def, .left = HDEVS_STATE(9));
  switch (how) {
  case 0: hdevs_add_var(type, NULL); break;
  case 1: hdevs_add_var(type, &(hdevs_variable_def){.name = "no_size"}); break;
  case 2: hdevs_add_param(type, PARAM("v")); break;
  case 3: hdevs_add_event_in(type, PORT(NULL)); break;
  case 4: hdevs_add_var(type, VARIABLE("a", .count = -7)); break;
  case 5: hdevs_add_analog_out(type, HDEVS_DEF(hdevs_analog_out_def, .name = "y")); break;
  case 6: hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .guard = beyond)); break;
  case 7: hdevs_add_condition(type, HDEVS_DEF(hdevs_condition_def, .name = "empty")); break;
  case 8: hdevs_add_timer(type, HDEVS_DEF(hdevs_timer_def, .phase = HDEVS_IN_PHASE(4))); break;
  case 9: hdevs_add_formula(type, HDEVS_DEF(hdevs_formula_def, .name = "f")); break;
  case 10: hdevs_derivative_reads(type, 3, (hdevs_slot[]){0}); break;
  default:
    hdevs_add_analog_out(type,
                         HDEVS_DEF(hdevs_analog_out_def, .name = "y", .source = HDEVS_VAR(1)));
  }
}

static void a_wrong_definition_is_reported_when_a_model_uses_it(void **state) {
  (void)state;
  trial t;
  trial_open(&t);
  for (int how = 0; how < 12; how++) {
    hdevs_type *type = trial_atomic(&t, "Spoilt", NULL);
    hdevs_add_var(type, VARIABLE("v"));
    spoil(type, how);
    hdevs_model *model = NULL;
    hdevs_run *run = NULL;
    if (!hdevs_model_create(type, NULL, &model)) fail_msg("definition %d is accepted", how);
    assert_contains(hdevs_model_error(model)->message, "Spoilt");
    assert_refused(hdevs_run_create(model, NULL, &run));
    hdevs_run_destroy(run);
    hdevs_model_destroy(model);
  }
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(null_handles),
      cmocka_unit_test(null_arguments),
      cmocka_unit_test(wrong_handles_and_snapshots),
      cmocka_unit_test(wrong_settings),
      cmocka_unit_test(definitions_from_other_releases),
      cmocka_unit_test(a_callback_may_read_the_run_but_not_move_it),
      cmocka_unit_test(a_callback_can_fail_the_run_in_its_own_words),
      cmocka_unit_test(a_component_that_makes_a_mistake_is_named),
      cmocka_unit_test(a_wrong_definition_is_reported_when_a_model_uses_it),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
