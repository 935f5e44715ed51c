/* The stated limits hold within 2 GB of address space: up to one a model works, and beyond it there
 * is a refusal that says so. */
#include "tests/common/trial.h"

#include <sys/resource.h>

#define NEST(depth)                                                                                \
  "hybrid Core { event in x; event out y; analog in u; state s = 0; der s = u; analog out s\n"     \
  "  on x { emit y = x + 1 } }\n"                                                                  \
  "coupled Shell { param depth = " depth "; event in x; event out y; analog in u = 2\n"            \
  "  analog out s\n"                                                                               \
  "  if depth > 1 { inner = Shell(depth = depth - 1) } else { inner = Core() }\n"                  \
  "  connect x -> inner.x; connect inner.y -> y; connect u -> inner.u; connect inner.s -> s }"

static void expect_limit(const char *text, const char *word) {
  trial t;
  trial_open(&t);
  const hdevs_error *error = NULL;
  if (hdevs_model_create(trial_load(&t, text), NULL, &t.model))
    error = hdevs_model_error(t.model);
  else if (hdevs_run_create(t.model, NULL, &t.run) || hdevs_run_advance(t.run, 1e9))
    error = hdevs_run_error(t.run);
  if (!error || error->status != HDEVS_ERROR_LIMIT)
    fail_msg("expected a limit, got: %s", error ? error->message : "success");
  else
    assert_contains(error->message, word);
  trial_close(&t);
}

/* Sanitizers make these too slow, and cannot run under a cap. */
static void only_without_sanitizers(void) {
#ifdef HDEVS_SANITIZED
  skip();
#endif
}

static void the_deepest_hierarchy_works(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, NEST("9999"), NULL);
  trial_inject(&t, "x", 1, 4);
  trial_advance(&t, 3);
  assert_int_equal(t.events.count, 1);
  assert_close(t.events.items[0].value, 5, 0);
  assert_close(trial_read(&t, "s"), 6, 1e-12);
  assert_int_equal(hdevs_handle_path(t.model, t.events.items[0].port, NULL, 0), 9999 * 6 + 1);
  trial_close(&t);
}

static void a_deeper_one_is_refused(void **state) {
  (void)state;
  expect_limit(NEST("1e9"), "10000");
}

static void long_chains_need_no_stack(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t,
                   "hybrid Link { event in x; event out y; analog in u = 0\n"
                   "  analog out v = u + 1; on x { emit y = x + 1 } }\n"
                   "coupled Chain { param n = 100000; event in x\n"
                   "  for i in 1..n { link[i] = Link() }\n"
                   "  for i in 2..n { connect link[i].y -> link[i-1].x\n"
                   "                  connect link[i].v -> link[i-1].u }\n"
                   "  connect x -> link[n].x }",
                   NULL);
  trial_inject(&t, "x", 1, 0);
  trial_advance(&t, 2);
  assert_int_equal(t.events.count, 100000);
  assert_close(t.events.items[99999].value, 100000, 0);
  assert_close(trial_read(&t, "link[1].v"), 100000, 0);
  trial_close(&t);
}

static void too_many_states(void **state) {
  (void)state;
  expect_limit("continuous A { param n = 1e9; state x[n] = 0; for i in 1..n { der x[i] = 1 } }",
               "20000000");
  expect_limit("continuous A { param n = 1e5; state x[n] = 0; for i in 1..n { der x[i] = 1 } }\n"
               "coupled B { for i in 1..1000 { a[i] = A() } }",
               "20000000");
}

static void too_many_components(void **state) {
  (void)state;
  only_without_sanitizers();
  expect_limit("coupled Tree { param depth = 60\n"
               "  if depth > 0 { a = Tree(depth = depth - 1); b = Tree(depth = depth - 1) } }",
               "10000000");
  expect_limit("discrete A {}\ncoupled Row { for i in 1..2e7 { a[i] = A() } }", "10000000");
}

/* Each level doubles the routes from the first input to the last output. */
static void too_many_routes(void **state) {
  (void)state;
  only_without_sanitizers();
  expect_limit("coupled Fork { event in x; event out a, b; connect x -> a, b }\n"
               "discrete End { event in x; event out y; after 1 { emit y } }\n"
               "coupled Top { ends = End(); for i in 1..60 { f[i] = Fork() }\n"
               "  for i in 2..60 { connect f[i-1].a -> f[i].x; connect f[i-1].b -> f[i].x }\n"
               "  connect ends.y -> f[1].x; connect f[60].a -> ends.x }",
               "50000000");
}

static void a_queue_that_only_grows(void **state) {
  (void)state;
  only_without_sanitizers();
  expect_limit("discrete A { queue jobs; every 1 { for i in 1..1000 { push(jobs, i) } } }", "jobs");
}

static void events_that_pile_up(void **state) {
  (void)state;
  only_without_sanitizers();
  expect_limit("discrete A { event out y; every 1 { for i in 1..1000 { emit y after 1e12 } } }",
               "10000000");
}

static void an_instant_may_be_long_but_not_endless(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t,
                   "discrete Spin { param n = 200000; var k = 0\n"
                   "  phase go { after 0 { k = k + 1; if k < n { goto go } } } }\n"
                   "coupled Top { spin = Spin() }",
                   NULL);
  trial_advance(&t, 1);
  assert_close(trial_read(&t, "spin.k"), 200000, 0);
  const hdevs_setting endless = {"spin.n", 1e18};
  trial_ok(&t, hdevs_run_reset(t.run, RUN(.settings = &endless, .setting_count = 1)));
  trial_expect_failure(&t, 1, HDEVS_ERROR_LOOP, "spin");
  assert_close(trial_read(&t, "spin.k"), HDEVS_MAX_STEPS, 1);
  trial_close(&t);
}

int main(void) {
#ifndef HDEVS_SANITIZED
  const struct rlimit cap = {(rlim_t)2 << 30, (rlim_t)2 << 30};
  if (setrlimit(RLIMIT_AS, &cap) != 0) return 1;
#endif
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_deepest_hierarchy_works),
      cmocka_unit_test(a_deeper_one_is_refused),
      cmocka_unit_test(long_chains_need_no_stack),
      cmocka_unit_test(too_many_states),
      cmocka_unit_test(too_many_components),
      cmocka_unit_test(too_many_routes),
      cmocka_unit_test(a_queue_that_only_grows),
      cmocka_unit_test(events_that_pile_up),
      cmocka_unit_test(an_instant_may_be_long_but_not_endless),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
