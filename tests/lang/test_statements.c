/* What each construct of a model file means. */
#include "tests/lang/files.h"

#define EXACT "\nexperiment M { rtol = 1e-10; atol = 1e-12 }"

static void lines_go_on_where_they_must(void **state) {
  (void)state;
  expect_result("function f(a,\n b) =\n a -\n b\n"
                "discrete M\n{ var result = 0; var a[\n2\n] = 1\n"
                "  initially\n  {\n    for i in 1 ..\n 2 { result = result + if i > 1 # why\n"
                "      then\n 10\n else\n f(3,\n 2) }\n"
                "    if result < 0 and\n 1 { stop }\n\n    else\n { result *= 2 } } }",
                22, 0);
}

static void keywords_are_good_names(void **state) {
  (void)state;
  expect_story("discrete M {\n"
               "  event in in; event out out, after, emit\n"
               "  var queue = 1; var phase = 2; var stop = 3; var size = 4; var max = 5\n"
               "  var entry = 6; var assert = 7; var sum[2] = 8; var plot = 9; var let = 0\n"
               "  queue push\n"
               "  after queue {\n"
               "    stop = stop + 1; assert += 1; sum[1] = sum(as in 1..2, sum[as]); let = 1\n"
               "    push(push, max(max, size)); entry *= size(push) + 1\n"
               "    emit after = stop + assert after phase; emit emit after let\n"
               "    emit out = sum[1] + entry + pop(push)\n"
               "  }\n"
               "}",
               "1 out=33, 2 emit=1, 3 after=12");
}

static void inner_names_hide_outer_ones(void **state) {
  (void)state;
  expect_result("const a = 1; const b = f(2); function f(a) = 10 * a; function sin(x) = 7\n"
                "discrete Hold { param a = 300; var result = 0\n"
                "  initially { let b = b + 4000; result = a + b + sin(0) } }",
                4327, 0);
}

static void only_what_is_needed_is_worked_out(void **state) {
  (void)state;
  expect_result("discrete M { queue q; var k = 0; var a[2] = 5; var result = 0\n"
                "  let risky = a[k] > 0\n"
                "  initially { if k > 0 and risky { result = -1 }\n"
                "    if size(q) == 0 or pop(q) { result += 1 }\n"
                "    result += if k then front(q) else 10 } }",
                11, 0);
}

static void pops_and_draws_happen_once_and_in_order(void **state) {
  (void)state;
  expect_result("function twice(x, unused) = x + x\n"
                "discrete M { queue q; var result = 0; let n = size(q)\n"
                "  initially { for i in 1..9 { push(q, i) }\n"
                "    assert n * 100 + pop(q) * 10 + n == 918\n"
                "    assert twice(pop(q), pop(q)) == 4\n"
                "    assert pop(q)^2 - pop(q) == 11\n"
                "    assert sum(i in 1..n - 2, n * pop(q)) == 4 * 6 + 3 * 7\n"
                "    assert uniform(0, 1) != uniform(0, 1)\n"
                "    result = front(q) } }",
                8, 0);
}

static void initial_values(void **state) {
  (void)state;
  expect_result("discrete M { param a = 2; var b = a + 1; var c = b^2; param result = c + 1 }", 10,
                0);
  expect_result("const t = [[5], [6]]\n"
                "discrete M { param n = 4; param half = n / 2; let whole = 2 * half\n"
                "  var a[i in 1..n] = i^2 / whole; var b[2] = t; var c[2] = [a[2], b[2] + 1]\n"
                "  var d[3] = half; var e[2] = uniform(0, 1); var none[0] = 1\n"
                "  var result = a[4] + 10 * c[1] + 100 * c[2] + 1000 * d[3] + (e[1] == e[2]) }",
                2714, 0);
}

static void lists_and_text_are_passed_down(void **state) {
  (void)state;
  expect_story(
      "discrete Poly { param c[]; param label = \"\"; event out y\n"
      "  after 2 { emit y = sum(k in 1..size(c), c[k] * time^(k - 1)) } }\n"
      "coupled Pair { param c = [1, 1]; param label = \"pair\"\n"
      "  a = Poly(c = c, label = label); b = Poly(c = [c[2], 0, size(c)]); e = Poly(c = []) }\n"
      "coupled M { p = Pair(c = [1, 2, 3]) }",
      "2 p.a.y=17, 2 p.b.y=14, 2 p.e.y=0");
}

static void arrays_of_ports(void **state) {
  (void)state;
  expect_story("discrete Deal { param n; event out y[n]; var k = 0\n"
               "  after 1 { for i in 1..n { emit y[i] = 10 * i after i } } }\n"
               "discrete Take { param n; event in x[n]; event out y\n"
               "  on x[1] { emit y = -x }; on x[i in 2..n] { emit y = x + i }\n"
               "  phase a { on x[2] { goto b } }; phase b {} }\n"
               "coupled M { d = Deal(n = 3); t = Take(n = 3)\n"
               "  for i in 1..3 { connect d.y[i] -> t.x[i] } }",
               "2 d.y[1]=10, 2 t.y=-10, 3 d.y[2]=20, 4 d.y[3]=30, 4 t.y=33");
  expect_story("driver Ramps { analog out y[i in 1..3] = i * time }\n"
               "detector Total { analog in u[i in 1..4] = i; event out y\n"
               "  when sum(i in 1..4, u[i]) > 16 { emit y = u[2] } }\n"
               "coupled Box { param n = 3; analog in u[n]; t = Total()\n"
               "  for i in 1..n { connect u[i] -> t.u[i] } }\n"
               "coupled M { r = Ramps(); b = Box(); for i in 1..3 { connect r.y[i] -> b.u[i] } }",
               "2 b.t.y=4");
}

static void the_last_goto_wins_when_the_block_ends(void **state) {
  (void)state;
  expect_story("discrete M { event out y\n"
               "  initially { goto b }\n"
               "  phase a { after 1 { emit y = 1 } }\n"
               "  phase b { after 2 { goto a; for i in 1..2 { goto c }; emit y = 20 + b } }\n"
               "  phase c { every 1.5 { if time > 4 { goto a }; emit y = 3 } } }",
               "2 y=21, 3.5 y=3, 5 y=3, 6 y=1");
  expect_story("discrete M { event out y; phase a {}; phase b {}\n"
               "  every if a then 1 else 4 { emit y; goto b } }",
               "1 y=1, 5 y=1, 9 y=1");
}

static void entry_actions_run_before_the_timers_are_armed(void **state) {
  (void)state;
  expect_story("discrete M { event out y; var wait = 0\n"
               "  initially { wait = 1 }\n"
               "  phase work { entry { wait += 1; emit y = wait }; after wait { goto choose } }\n"
               "  phase choose { entry { if wait < 3 { goto work } else { goto rest } } }\n"
               "  phase rest { entry { emit y = 0 } } }",
               "0 y=2, 2 y=3, 5 y=0");
}

static void a_delayed_block_keeps_its_locals(void **state) {
  (void)state;
  expect_story(
      "discrete M { event in x(a, b); event out y, go(a, b); var v = 1\n"
      "  after 1 { emit go(10, 20) }\n"
      "  on x { let t = time\n"
      "    for i in 1..2 { after i { emit y = x.b + i + v; after 3 { emit y = t + x.a } } }\n"
      "    v = 100; goto b }\n"
      "  phase a {}; phase b {} }\n"
      "coupled Top { m = M(); connect m.go -> m.x }",
      "1 m.go=10, 2 m.y=121, 3 m.y=122, 5 m.y=11, 6 m.y=11");
}

static void queues_of_records(void **state) {
  (void)state;
  expect_story(
      "discrete M { queue jobs(id, born); event out y\n"
      "  initially { for i in 1..4 { push(jobs, size(jobs) + 1, 10 + size(jobs)) } }\n"
      "  after 1 { let job = pop(jobs); emit y = job.id * job.born; pop(jobs)\n"
      "    emit y = front(jobs).born; emit y = pop(jobs).id; emit y = front(jobs).born } }",
      "1 y=10, 1 y=12, 1 y=3, 1 y=13");
}

static void equations_follow_vars_queues_and_phases(void **state) {
  (void)state;
  expect_result("hybrid M { queue q; var k = 1; var gain[2] = [1, 100]; state result = 0\n"
                "  der result = size(q) + gain[k] + 1000 * late + sum(i in 1..k, 0.5)\n"
                "  after 2 { push(q, 0) }; after 4 { pop(q) }; after 8 { k = 2 }\n"
                "  phase early { after 9 { goto late } }; phase late {} }" EXACT,
                2 + 8 + 200 + 1000 + 6, 1e-7);
}

static void a_phase_replaces_derivatives(void **state) {
  (void)state;
  expect_result("hybrid M { state v[20] = 0; state a = 0; state b = 0\n"
                "  der v[i in 1..20] = i; der a = 1\n"
                "  phase one { der b = 1; after 2 { goto two } }\n"
                "  phase two { der v[3] = 0; der a = 10; after 3 { goto three } }\n"
                "  phase three { for i in 11..20 { der v[i] = -i } }\n"
                "  let result = v[3] + 100 * a + 10000 * b + v[20] }" EXACT,
                21 + 3700 + 20000 + 0, 1e-6);
}

static void jumps_in_equations_are_located(void **state) {
  (void)state;
#define INTEGRAL(rate) "continuous M { state result = 0; der result = " rate " }" EXACT
  expect_result(INTEGRAL("sign(time - 7) + ceil(time / 4) + round(time / 4)"), -4 + 18 + 12, 1e-8);
  expect_result(INTEGRAL("mod(time, -3)"), -3 * 4.5 - 2.5, 1e-8);
  expect_result(INTEGRAL("atan2(sin(time), cos(time))"), pow(10 - 4 * M_PI, 2) / 2, 1e-6);
  expect_result(INTEGRAL("if time > 5 then sqrt(time - 5) > 2 else 0"), 1, 1e-8);
  expect_result(INTEGRAL("1e6 * (abs(time - 3) < 1e-6)"), 2, 1e-6);
  expect_result(
      "function pulse(t) = t > 0 and t < 1e-4\n" INTEGRAL("sum(i in 1..5, pulse(time - i))"), 5e-4,
      1e-10);
}

static void conditions_on_steps_and_wraps(void **state) {
  (void)state;
  expect_story("detector M { event out y; param p = 2\n"
               "  when floor(time / 3) == 2 { emit y = 1 }\n"
               "  when 2 * p + 0.5 < time { emit y = 2 }\n"
               "  for i in 1..2 { when time > 7 + i { emit y = 2 + i } } }",
               "4.5 y=2, 6 y=1, 8 y=3, 9 y=4");
  expect_result("detector M { var result = 0; var wraps = 0\n"
                "  when mod(time, 0.1) < 0.05 { wraps += 1; result += mod(time, 0.1) } }",
                0, 1e-12);
}

static void event_graphs_order_their_nodes(void **state) {
  (void)state;
  expect_story("eventgraph M { event out y; var open = 1\n"
               "  node a; node b { emit y = 1; open = 0 }; node c { emit y = 3 }\n"
               "  node d { emit y = 2 }; node e { emit y = 4 }; node f { emit y = 5 }\n"
               "  edge initially -> a after 1; edge a -> e after 0; edge a -> f after 0 if open\n"
               "  edge a -> b; edge a -> c if open; edge b -> d }",
               "1 y=1, 1 y=2, 1 y=3, 1 y=4");
}

static void components_take_the_first_enabled_arc(void **state) {
  (void)state;
  expect_story("eventgraph M { event out y\n"
               "  node a; node b; node look { emit y = S.one + 2 * S.two + 3 * S.three }\n"
               "  component S { zero -> one; one -> via on a, b; via -> two\n"
               "    two -> three on a, b; two -> one on a; three -> one on look }\n"
               "  edge initially -> look; edge a -> look; edge b -> look\n"
               "  edge initially -> b after 1; edge initially -> a after 2\n"
               "  edge initially -> a after 3; edge initially -> b after 4\n"
               "  edge initially -> a after 5; edge initially -> b after 6\n"
               "  edge initially -> a after 7 }",
               "0 y=1, 1 y=1, 2 y=2, 3 y=1, 4 y=1, 5 y=2, 6 y=2, 7 y=3");
}

static void unreachable_nodes_and_states_are_warned_of(void **state) {
  (void)state;
  verdict got = judge("eventgraph M { event in x; node a; node b\nnode c\n"
                      "edge x -> a; edge a -> b; edge c -> c after 1\n"
                      "component S { idle -> busy on b\nbusy -> lost on a, c } }");
  assert_int_equal(got.status, HDEVS_OK);
  assert_contains(got.warnings, "m:2:6: warning: the node 'c' is unreachable");
  assert_contains(got.warnings, "m:5:9: warning: the state 'S.lost' is unreachable");
  assert_null(strstr(got.warnings, "'b'"));
  assert_null(strstr(got.warnings, "S.busy"));
}

static void the_experiment_is_read(void **state) {
  (void)state;
  trial t;
  const hdevs_source *source = NULL;
  trial_open(&t);
  assert_int_equal(
      hdevs_load_text(t.library, "m",
                      "experiment A { until = 2 * n; every = 0.5; mode = dependent; tick = 0.25\n"
                      "  ties = parallel; solver = rk; queue = mlist; max_step = 3; rtol = 1e-3\n"
                      "  atol = 1e-4; seed = 18446744073709551615; record c[n + 1].v, x\n"
                      "  plot a.y against a.x, b.y against b.x; plot v against h }\n"
                      "const n = 2; discrete A {}; discrete B {}",
                      &source),
      HDEVS_OK);
  const hdevs_experiment *experiment = hdevs_source_experiment(source);
  const hdevs_run_def *run = experiment->run;
  assert_ptr_equal(experiment->top, hdevs_source_type(source, "A"));
  assert_null(hdevs_source_type(source, "n"));
  assert_true(experiment->has_until && run->until == 4 && experiment->every == 0.5);
  assert_true(run->mode == HDEVS_DEPENDENT && run->tick == 0.25 &&
              run->ties == HDEVS_TIES_PARALLEL);
  assert_true(run->solver == HDEVS_SOLVER_RK && run->queue == HDEVS_QUEUE_MLIST);
  assert_true(run->max_step == 3 && run->rtol == 1e-3 && run->atol == 1e-4 &&
              run->seed == UINT64_MAX);
  assert_int_equal(experiment->record_count, 2);
  assert_string_equal(experiment->record[0].path, "c[3].v");
  assert_int_equal(experiment->curve_count, 3);
  assert_string_equal(experiment->curves[1].x.path, "b.x");
  assert_true(experiment->curves[1].figure == 0 && experiment->curves[2].figure == 1);
  trial_close(&t);
}

static void double_it(hdevs_self *self, int port, const double *value) {
  hdevs_emit(self, port, self->param[0] * value[0]);
}

static void a_file_uses_a_type_written_in_c(void **state) {
  (void)state;
  trial t;
  trial_open(&t);
  hdevs_type *type = trial_atomic(&t, "Hold", NULL);
  hdevs_add_param(type, PARAM("by", .value.number = 2));
  hdevs_add_event_in(type, PORT("x", .receive = double_it));
  hdevs_add_event_out(type, PORT("y"));
  trial_start(&t,
              trial_load(&t, "discrete Key { event out y; after 1 { emit y = 7 } }\n"
                             "coupled M { k = Key(); h = Hold(by = 3); connect k.y -> h.x }"),
              NULL);
  trial_advance(&t, 2);
  assert_string_equal(trial_story(&t), "1 k.y=7, 1 h.y=21");
  trial_close(&t);
}

static void a_reset_works_out_all_that_depends_on_a_param(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t,
                   "hybrid M { param a = 1; param b = 2 * a; event out y; state x = -a\n"
                   "  der x = b / a; when x > a * b + 1 { emit y = a * b } }",
                   NULL);
  trial_advance(&t, 20);
  assert_string_equal(trial_story(&t), "2 y=2");
  trial_forget(&t);
  trial_ok(&t,
           hdevs_run_reset(t.run, RUN(.settings = &(hdevs_setting){"a", 3}, .setting_count = 1)));
  trial_advance(&t, 20);
  assert_string_equal(trial_story(&t), "11 y=18");
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(lines_go_on_where_they_must),
      cmocka_unit_test(keywords_are_good_names),
      cmocka_unit_test(inner_names_hide_outer_ones),
      cmocka_unit_test(only_what_is_needed_is_worked_out),
      cmocka_unit_test(pops_and_draws_happen_once_and_in_order),
      cmocka_unit_test(initial_values),
      cmocka_unit_test(lists_and_text_are_passed_down),
      cmocka_unit_test(arrays_of_ports),
      cmocka_unit_test(the_last_goto_wins_when_the_block_ends),
      cmocka_unit_test(entry_actions_run_before_the_timers_are_armed),
      cmocka_unit_test(a_delayed_block_keeps_its_locals),
      cmocka_unit_test(queues_of_records),
      cmocka_unit_test(equations_follow_vars_queues_and_phases),
      cmocka_unit_test(a_phase_replaces_derivatives),
      cmocka_unit_test(jumps_in_equations_are_located),
      cmocka_unit_test(conditions_on_steps_and_wraps),
      cmocka_unit_test(event_graphs_order_their_nodes),
      cmocka_unit_test(components_take_the_first_enabled_arc),
      cmocka_unit_test(unreachable_nodes_and_states_are_warned_of),
      cmocka_unit_test(the_experiment_is_read),
      cmocka_unit_test(a_file_uses_a_type_written_in_c),
      cmocka_unit_test(a_reset_works_out_all_that_depends_on_a_param),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
