/* Classic and Parallel DEVS through the C interface, on models small enough to work by hand. */
#include "tests/common/trial.h"

#include <stdio.h>

/* An Actor sends its `id` after `first`, and again `reply` after each input. It writes each of its
 * transitions into the diary. */
enum { ID, FIRST, REPLY };
static hd_text diary = {.allocator = &trial_heap};

static void note(hdevs_self *self, const char *what) {
  hd_text_add(&diary, "%s%g:%s", diary.length ? " " : "", self->param[ID], what);
}

static void note_bag(const hdevs_event *bag, size_t count) {
  for (size_t i = 0; i < count; i++)
    hd_text_add(&diary, "%s%c%g", i ? "," : "[", "xz"[bag[i].port], bag[i].value[0]);
  hd_text_add(&diary, "]");
}

static void begin(hdevs_self *self) { *(double *)self->data = self->param[FIRST]; }
static double time_advance(hdevs_self *self) { return *(double *)self->data; }

static void output(hdevs_self *self) {
  note(self, "out");
  hdevs_emit(self, 0, self->param[ID]);
}

static void internal(hdevs_self *self) {
  note(self, "int");
  *(double *)self->data = INFINITY;
}

static void external(hdevs_self *self, double elapsed, const hdevs_event *bag, size_t count) {
  note(self, "ext");
  hd_text_add(&diary, "(%g)", elapsed);
  note_bag(bag, count);
  *(double *)self->data = self->param[REPLY];
}

static void confluent(hdevs_self *self, const hdevs_event *bag, size_t count) {
  note(self, "con");
  note_bag(bag, count);
  *(double *)self->data = INFINITY;
}

static void add_ports(hdevs_type *type) {
  hdevs_add_event_in(type, PORT("x"));
  hdevs_add_event_in(type, PORT("z"));
  hdevs_add_event_out(type, PORT("y"));
}

static void define_actor(trial *t, const char *name, bool has_confluent) {
  hdevs_type *type =
      trial_atomic(t, name,
                   BEHAVIOR(.data_bytes = sizeof(double), .initialize = begin,
                            .time_advance = time_advance, .output = output, .internal = internal,
                            .external = external, .confluent = has_confluent ? confluent : NULL));
  hdevs_add_param(type, PARAM("id"));
  hdevs_add_param(type, PARAM("first", .value.number = INFINITY));
  hdevs_add_param(type, PARAM("reply", .value.number = INFINITY));
  add_ports(type);
}

/* A coupled model as statements that end in ';': "NAME = TYPE", "PARAM : NUMBER", "FROM > TO" and
 * "select ! NAME". */
static void compose(hdevs_builder *builder, const double *param, void *script) {
  (void)param;
  const hdevs_library *library = hdevs_type_about(hdevs_builder_type(builder))->library;
  char left[32], right[32], sign;
  int used = 0;
  for (const char *at = script; sscanf(at, "%31s %c %31[^;];%n", left, &sign, right, &used) == 3;
       at += used) {
    if (sign == '=') hdevs_add(builder, left, hdevs_library_find(library, right));
    if (sign == ':') hdevs_give(builder, left, hd_parse_number(right, NULL));
    if (sign == '>') hdevs_connect(builder, left, right);
    if (sign == '!') hdevs_select(builder, right);
  }
}

static hdevs_type *define_coupled(trial *t, const char *name, const char *script) {
  hdevs_type *type = trial_coupled(t, name, compose, (void *)script);
  add_ports(type);
  return type;
}

static int set_up(void **state) {
  static trial t;
  trial_open(&t);
  define_actor(&t, "Actor", false);
  define_actor(&t, "Confluent", true);
  *state = &t;
  return 0;
}

static int tear_down(void **state) {
  trial_close(*state);
  hd_text_free(&diary);
  diary = (hd_text){.allocator = &trial_heap};
  return 0;
}

static void start(trial *t, const char *script, hdevs_ties ties) {
  hd_text_clear(&diary);
  trial_start(t, define_coupled(t, "Top", script), RUN(.until = 100, .ties = ties));
}

static const char *play(trial *t, const char *script, hdevs_ties ties) {
  start(t, script, ties);
  trial_advance(t, 100);
  return hd_text_string(&diary);
}

static void output_comes_before_the_internal_transition(void **state) {
  assert_string_equal(play(*state, "a = Actor; id : 1; first : 2.5;", HDEVS_TIES_SELECT),
                      "1:out 1:int");
  assert_string_equal(trial_story(*state), "2.5 a.y=1");
  assert_int_equal(hdevs_run_state_of(((trial *)*state)->run), HDEVS_FINISHED);
}

static void elapsed_time_counts_from_the_last_transition_of_either_kind(void **state) {
  assert_string_equal(play(*state,
                           "a = Actor; id : 1; first : 3; b = Actor; id : 2; first : 7.5;"
                           "c = Actor; id : 3; first : 1; a.y > c.x; b.y > c.z;",
                           HDEVS_TIES_SELECT),
                      "3:out 3:int 1:out 1:int 3:ext(2)[x1] 2:out 2:int 3:ext(4.5)[z2]");
}

static void an_input_replaces_the_scheduled_transition(void **state) {
  play(*state, "a = Actor; id : 1; first : 3; b = Actor; id : 2; first : 4; reply : 5; a.y > b.x;",
       HDEVS_TIES_SELECT);
  assert_string_equal(trial_story(*state), "3 a.y=1, 8 b.y=2");
}

#define DUEL "a = Actor; id : 1; first : 2; b = Actor; id : 2; first : 2; a.y > b.x; b.y > a.x;"

static void select_decides_a_tie_and_the_loser_sees_its_full_time_elapsed(void **state) {
  assert_string_equal(play(*state, DUEL, HDEVS_TIES_SELECT), "1:out 1:int 2:ext(2)[x1]");
  assert_string_equal(play(*state, DUEL "select ! b;", HDEVS_TIES_SELECT),
                      "2:out 2:int 1:ext(2)[x2]");
}

static void priority_is_depth_first_for_senders_and_receivers(void **state) {
  define_coupled(*state, "Pair",
                 "c = Actor; id : 3; first : 1; reply : 0; d = Actor; id : 4; first : 1; reply : 0;"
                 "select ! d; x > c.x; x > d.x;");
  assert_string_equal(play(*state,
                           "a = Actor; id : 1; first : 1; reply : 0; p = Pair;"
                           "s = Actor; id : 9; first : 1; s.y > a.x; s.y > p.x;"
                           "select ! s; select ! p;",
                           HDEVS_TIES_SELECT),
                      "9:out 9:int 4:ext(1)[x9] 3:ext(1)[x9] 1:ext(1)[x9] "
                      "4:out 4:int 3:out 3:int 1:out 1:int");
}

static size_t last_from_time_two(const int *imminent, size_t count, double time, void *user) {
  (void)user;
  if (count > 1)
    for (size_t i = 0; i < count; i++)
      hd_text_add(&diary, "%s%d%s", i ? "" : " <", imminent[i], i + 1 == count ? ">" : "");
  return time >= 2 ? count - 1 : 0;
}

static size_t out_of_range(const int *imminent, size_t count, double time, void *user) {
  (void)imminent, (void)time, (void)user;
  return count;
}

static const hdevs_type *with_select(trial *t, const char *script,
                                     size_t (*choose)(const int *, size_t, double, void *)) {
  return hdevs_define(t->library,
                      HDEVS_DEF(hdevs_type_def, .name = "Chooser", .kind = HDEVS_COUPLED,
                                .compose = compose, .select = choose, .user = (void *)script));
}

static void a_select_function_chooses_among_the_imminent(void **state) {
  trial *t = *state;
  trial_start(t,
              with_select(t,
                          "a = Actor; id : 1; first : 1; b = Actor; id : 2; first : 1;"
                          "c = Actor; id : 3; first : 2; d = Actor; id : 4; first : 2;"
                          "e = Actor; id : 5; first : 2; select ! e;",
                          last_from_time_two),
              NULL);
  trial_advance(t, 5);
  assert_string_equal(trial_story(t), "1 a.y=1, 1 b.y=2, 2 d.y=4, 2 c.y=3, 2 e.y=5");
  assert_string_equal(
      hd_text_string(&diary),
      " <01> 1:out 1:int 2:out 2:int <423> 4:out 4:int <42> 3:out 3:int 5:out 5:int");
}

static void a_select_function_that_chooses_nobody_fails_the_run(void **state) {
  trial *t = *state;
  trial_start(t, with_select(t, DUEL, out_of_range), NULL);
  assert_int_not_equal(hdevs_run_advance(t->run, 5), HDEVS_OK);
  assert_int_equal(hdevs_run_state_of(t->run), HDEVS_FAILED);
}

static void note_output(hdevs_run *run, double time, hdevs_handle port, const double *value,
                        void *user) {
  (void)user;
  hd_text_add(&diary, " top.%s=%g@%g", hdevs_handle_member(hdevs_run_model(run), port)->name,
              value[0], time);
}

static void events_pass_down_across_straight_through_and_up(void **state) {
  trial *t = *state;
  define_coupled(t, "Wire", "z > y;");
  define_coupled(t, "Inner", "a = Actor; id : 1; reply : 2; z > a.x; a.y > y;");
  define_coupled(t, "Outer", "i = Inner; w = Wire; x > i.z; i.y > w.z; w.y > y;");
  start(t, "o = Outer; x > o.x; o.y > y;", HDEVS_TIES_SELECT);
  trial_ok(t, hdevs_run_observe(t->run, HDEVS_DEF(hdevs_observer_def, .on_output = note_output)));
  trial_inject(t, "x", 1, 7);
  trial_advance(t, 10);
  assert_string_equal(trial_story(t), "3 o.i.a.y=1");
  assert_contains(hd_text_string(&diary), "1:ext(1)[x7] 1:out");
  assert_contains(hd_text_string(&diary), " top.y=1@3");
}

static void a_model_may_send_to_itself(void **state) {
  play(*state, "a = Actor; id : 1; first : 10; reply : 40; a.y > a.x;", HDEVS_TIES_SELECT);
  assert_string_equal(trial_story(*state), "10 a.y=1, 50 a.y=1, 90 a.y=1");
  assert_contains(hd_text_string(&diary), "1:out 1:int 1:ext(0)[x1] 1:out");
}

static void parallel_devs_takes_all_outputs_first(void **state) {
  const char *story = play(*state, DUEL, HDEVS_TIES_PARALLEL);
  assert_string_equal(trial_story(*state), "2 a.y=1, 2 b.y=2");
  assert_true(strstr(story, "2:out") < strstr(story, "ext"));
  /* The default confluent transition is the internal one, then the external one. */
  assert_true(strstr(story, "1:int") < strstr(story, "1:ext(0)[x2]"));
  assert_true(strstr(story, "2:int") < strstr(story, "2:ext(0)[x1]"));
  assert_contains(story, "1:int");
  assert_contains(story, "2:int");
}

#define TWO_TO(type, first)                                                                        \
  "a = Actor; id : 1; first : 2; b = Actor; id : 2; first : 2;"                                    \
  "c = " type "; id : 3; first : " first "; a.y > c.x; b.y > c.x; b.y > c.z;"

static void a_bag_holds_a_round_under_parallel_devs_and_one_event_under_select(void **state) {
  assert_contains(play(*state, TWO_TO("Actor", "9"), HDEVS_TIES_PARALLEL), "3:ext(2)[x1,x2,z2]");
  assert_string_equal(play(*state, TWO_TO("Actor", "9"), HDEVS_TIES_SELECT),
                      "1:out 1:int 3:ext(2)[x1] 2:out 2:int 3:ext(0)[x2] 3:ext(0)[z2]");
}

static void the_confluent_transition_replaces_both_others_only_in_a_collision(void **state) {
  const char *story = play(*state, TWO_TO("Confluent", "2"), HDEVS_TIES_PARALLEL);
  assert_contains(story, "3:out");
  assert_contains(story, "3:con[x1,x2,z2]");
  assert_null(strstr(story, "3:int"));
  assert_null(strstr(story, "3:ext"));
  assert_contains(play(*state, TWO_TO("Confluent", "1"), HDEVS_TIES_PARALLEL), "3:out 3:int");
  assert_null(strstr(hd_text_string(&diary), "con"));
  assert_null(strstr(play(*state, TWO_TO("Confluent", "2"), HDEVS_TIES_SELECT), "con"));
}

static void a_bad_time_advance_fails_the_run_at_its_time(void **state) {
  trial *t = *state;
  start(t, "a = Actor; first : 3; b = Actor; reply : -1; a.y > b.x;", HDEVS_TIES_SELECT);
  trial_expect_failure(t, 10, HDEVS_ERROR_VALUE, "b");
  assert_close(hdevs_run_error(t->run)->time, 3, 0);
  assert_close(hdevs_run_time(t->run), 3, 0);
}

typedef struct parcel {
  char label[13];
  uint8_t kind;
  int16_t weight;
  uint32_t route[25];
} parcel;

static void send_parcels(hdevs_self *self) {
  parcel sent = {"fragile", 7, -300, {[24] = 0xffffffff}};
  hdevs_emit_after(self, 0, &sent, 2);
  sent.weight = 5; /* the first one was copied */
  hdevs_emit_event(self, 0, &sent);
}

static void open_parcel(hdevs_self *self, int port, const double *value) {
  (void)port;
  const parcel *got = (const parcel *)value;
  assert_int_equal((uintptr_t)value % 8, 0);
  hd_text_add(&diary, "%g %s %d %d %x;", self->time, got->label, got->kind, got->weight,
              (unsigned)got->route[24]);
}

static void define_post(trial *t, size_t bytes_received) {
  hdevs_add_event_out(trial_atomic(t, "Sender", BEHAVIOR(.start = send_parcels)),
                      PORT("y", .bytes = sizeof(parcel)));
  hdevs_add_event_in(trial_atomic(t, "Opener", NULL),
                     PORT("x", .bytes = bytes_received, .receive = open_parcel));
}

static void a_payload_is_any_bytes(void **state) {
  define_post(*state, sizeof(parcel));
  for (hdevs_ties ties = HDEVS_TIES_SELECT; ties <= HDEVS_TIES_PARALLEL; ties++)
    assert_string_equal(play(*state, "s = Sender; o = Opener; s.y > o.x;", ties),
                        "0 fragile 7 5 ffffffff;2 fragile 7 -300 ffffffff;");
}

static void wrong_structures_are_refused_by_name(void **state) {
  static const struct {
    const char *script, *named;
  } cases[] = {
      {"s = Sender; o = Opener; s.y > o.x;", "o.x"},
      {"a = Actor; a = Actor;", "a"},
      {"actor = Actor; actro.y > actor.x;", "actro"},
      {"a = Actor; a.y > a.nowhere;", "nowhere"},
      {"a = Actor; b = Actor; a.x > b.x;", "a.x"},
      {"a = Actor; b = Actor; a.y > b.y;", "b.y"},
      {"a = Actor; b = Actor; a.y > b.x; a.y > b.x;", "b.x"},
      {"a = Actor; frist : 1;", "first"},
      {"a = Actor; select ! ghost;", "ghost"},
      {"lost = Undefined;", "lost"},
      {"w = Wire; a = Actor; a.y > w.z; w.y > w.z;", "w."},
  };
  trial *t = *state;
  define_post(t, sizeof(parcel) + 8);
  define_coupled(t, "Wire", "z > y;");
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    hdevs_model *model = NULL;
    if (!hdevs_model_create(define_coupled(t, "Top", cases[i].script), NULL, &model))
      fail_msg("accepted: %s", cases[i].script);
    assert_contains(hdevs_model_error(model)->message, cases[i].named);
    hdevs_model_destroy(model);
  }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
  const struct CMUnitTest tests[] = {
      TEST(output_comes_before_the_internal_transition),
      TEST(elapsed_time_counts_from_the_last_transition_of_either_kind),
      TEST(an_input_replaces_the_scheduled_transition),
      TEST(select_decides_a_tie_and_the_loser_sees_its_full_time_elapsed),
      TEST(priority_is_depth_first_for_senders_and_receivers),
      TEST(a_select_function_chooses_among_the_imminent),
      TEST(a_select_function_that_chooses_nobody_fails_the_run),
      TEST(events_pass_down_across_straight_through_and_up),
      TEST(a_model_may_send_to_itself),
      TEST(parallel_devs_takes_all_outputs_first),
      TEST(a_bag_holds_a_round_under_parallel_devs_and_one_event_under_select),
      TEST(the_confluent_transition_replaces_both_others_only_in_a_collision),
      TEST(a_bad_time_advance_fails_the_run_at_its_time),
      TEST(a_payload_is_any_bytes),
      TEST(wrong_structures_are_refused_by_name),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
