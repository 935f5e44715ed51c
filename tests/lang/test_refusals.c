/* Each fault in a model file is named, at its place. */
#include "tests/lang/files.h"

typedef struct refusal {
  const char *text, *place, *words;
} refusal;

#define EXPECT_ALL(table)                                                                          \
  for (size_t i = 0; i < COUNT_OF(table); i++)                                                     \
  expect_refusal((table)[i].text, (table)[i].place, (table)[i].words)

/* A model whose second line is the text. */
#define IN(kind, text) kind " M {\n" text "\n}"
#define HYBRID(text) IN("hybrid", text)
#define PARTS                                                                                      \
  "discrete D { param p = 1; event in x; event out y, two(a, b) }\n"                               \
  "continuous C { analog in u = 0; state s = 0; der s = u; analog out s }\n"
/* The same on line 4, in a coupled model that nothing uses. */
#define UNUSED(text) PARTS IN("coupled", text) "\ndiscrete Top {}"

static void syntax(void **state) {
  (void)state;
  static const refusal table[] = {
      {")", "1:1", "expected a statement"},
      {"hybrid M {\nvar x = 1", "1:10", "no closing '}'"},
      {"hybrid M {}}", "1:12", "closes nothing"},
      {"hybrid A {\nhybrid B {}", "2:1", "is a '}' missing"},
      {HYBRID("var x = (1 +\n2"), "4:1", "close the '(' of line 2"},
      {HYBRID("var x = 1\n+ 2"), "3:1", "end this one with the operator"},
      {HYBRID("var x = 1 var y = 2"), "2:11", "end of the statement"},
      {HYBRID("var x"), "2:6", "initial value"},
      {HYBRID("var time = 1"), "2:5", "reserved word"},
      {HYBRID("initially { time = 1 }"), "2:13", "reserved word"},
      {HYBRID("var x = 1 < 2 < 3"), "2:15", "do not chain"},
      {HYBRID("var x = if 1 then 2"), "2:20", "'else'"},
      {HYBRID("var x = 2e"), "2:9", "not a number"},
      {HYBRID("var x = 1e999"), "2:9", "too large"},
      {HYBRID("param f = \"a"), "2:11", "closing quote"},
      {HYBRID("sate x = 1"), "2:1", "did you mean 'state'"},
      {HYBRID("emit y"), "2:1", "among the actions"},
      {HYBRID("x = 1"), "2:1", "declare it"},
      {HYBRID("var x = 0; when x = 1 { stop }"), "2:19", "=="},
      {"experiment Hold { until 3 }", "1:19", "until = VALUE"},
  };
  EXPECT_ALL(table);
}

static void habits_from_elsewhere(void **state) {
  (void)state;
  static const refusal table[] = {
      {HYBRID("param R = 1,5"), "2:13", "decimal comma"},
      {HYBRID("state x = 0; der x = 2 * 0,5"), "2:27", "decimal comma"},
      {HYBRID("after exponential(1,5) { stop }"), "2:7", "decimal comma"},
      {IN("coupled", "h = Hold(initial = 0,5)"), "2:22", "decimal comma"},
      {HYBRID("State x = 0"), "2:1", "write 'state'"},
      {"HYBRID M {}", "1:1", "write 'hybrid'"},
      {HYBRID("let x = IF 1 then 2 else 3"), "2:12", "write 'if'"},
      {HYBRID("let x = 1 AND 2"), "2:11", "write 'and'"},
      {HYBRID("event Out y"), "2:7", "write 'out'"},
      {HYBRID("let x = Time"), "2:9", "write 'time'"},
      {HYBRID("let x = SIN(1)"), "2:9", "did you mean 'sin'"},
      {HYBRID("let x = ln(1)"), "2:9", "log(x)"},
      {HYBRID("let x = 1 // one"), "2:11", "comment starts with #"},
      {HYBRID("let x = 1 && 2"), "2:11", "'and'"},
      {HYBRID("let x = 7 % 2"), "2:11", "mod("},
      {HYBRID("let 전압 = time²"), "2:14", "^2"},
      {HYBRID("let x ＝ 1"), "2:7", "plain ="},
      {HYBRID("let x = 10 000"), "2:12", "no spaces"},
      {HYBRID("let x = 1\a"), "2:10", "U+0007"},
  };
  EXPECT_ALL(table);
}

static void names(void **state) {
  (void)state;
  static const refusal table[] = {
      {HYBRID("param gain = 1; let y = gian"), "2:25", "'gian'; did you mean 'gain'"},
      {HYBRID("param a = 1; phase a {}"), "2:20", "already a param"},
      {HYBRID("var a = uniform(0, 1); param p = a"), "2:34", "not known before the run"},
      {HYBRID("var a = b; var b = 1"), "2:9", "declared below"},
      {HYBRID("var a = c; let c = b; var b = 1"), "2:9", "'b' is declared below"},
      {HYBRID("analog in u = 0; state a = u; der a = 0"), "2:28", "above it"},
      {HYBRID("let a = b; let b = a + 1"), "2:5", "a -> b -> a"},
      {"const a = f(1)\nfunction f(x) = a", "1:7", "a -> f -> a"},
      {"function f(x) = f(x)", "1:10", "recursion"},
      {"function f(x, x) = 1", "1:15", "twice"},
      {"function f(x) = x\nconst a = f(1, 2)", "2:11", "1 argument, not 2"},
      {"const a = 0 / 0", "1:11", "not a number"},
      {"function f() = time\nconst a = f()", "2:11", "not known before the run"},
      {"discrete A {}\ncoupled A {}", "2:9", "already a model"},
      {HYBRID("param p = 1; initially { p = 2 }"), "2:26", "is a param, not a var or state"},
      {HYBRID("initially { let t = 1; t = 2 }"), "2:24", "is a local"},
      {HYBRID("var x = 0; initially { if x { let t = 1 }; x = t }"), "2:48", "unknown name 't'"},
      {HYBRID("event in a; var x = 0; after 1 { x = a }"), "2:38", "only inside 'on a'"},
      {HYBRID("event in a(id, at); var x = 0; on a { x = a }"), "2:43", "a.id"},
      {HYBRID("event in a(id, at); var x = 0; on a { x = a.ad }"), "2:45", "no field 'ad'"},
      {HYBRID("event out a(id, at); after 1 { emit a = 1 }"), "2:37", "2 values, not 1"},
      {HYBRID("queue q(a, b); initially { push(q, 1) }"), "2:33", "2 values, not 1"},
      {HYBRID("queue q; let n = q"), "2:18", "size(q)"},
      {HYBRID("var a[2] = 0; let b = a"), "2:23", "needs an index"},
      {HYBRID("var a = 0; let b = a[1]"), "2:20", "not an array"},
      {HYBRID("phase idle { after 1 { goto idel } }"), "2:29", "did you mean 'idle'"},
      {HYBRID("param p = 1; analog out p"), "2:25", "not a state, var or let"},
      {IN("coupled", "a = Hodl()"), "2:5", "did you mean 'Hold'"},
      {IN("coupled", "a = M()"), "1:9", "contains itself"},
      {IN("coupled", "a = Hold(); a = Hold()"), "2:13", "already a component"},
      {IN("coupled", "cell = Hold(); select cel"), "2:23", "did you mean 'cell'"},
  };
  EXPECT_ALL(table);
}

static void what_stands_where(void **state) {
  (void)state;
  static const refusal table[] = {
      {IN("discrete", "state x = 0"), "2:1", "continuous or hybrid"},
      {IN("continuous", "every 1 {}"), "2:1", "discrete, driver, detector or hybrid"},
      {IN("driver", "when time > 1 {}"), "2:1", "detector or hybrid"},
      {IN("detector", "analog out y = 1"), "2:1", "continuous, driver, hybrid or coupled"},
      {IN("driver", "phase p { der x = 1 }"), "2:11", "continuous or hybrid"},
      {IN("discrete", "node a"), "2:1", "eventgraph"},
      {IN("eventgraph", "event in a; on a {}"), "2:13", "discrete, continuous"},
      {IN("coupled", "var x = 0"), "2:1", "hybrid or eventgraph"},
      {IN("coupled", "analog out y = 1"), "2:16", "connect"},
      {HYBRID("phase a { var x = 0 }"), "2:11", "a phase holds only"},
      {HYBRID("for i in 1..2 { after i {} }"), "2:17", "repeats only"},
      {HYBRID("entry {}"), "2:1", "belongs in a phase"},
      {HYBRID("state x = 0; der x = normal(0, 1)"), "2:22", "random draws"},
      {"function f() = uniform(0, 1)\n" HYBRID("when f() > 0.5 {}"), "3:6", "random draws"},
      {HYBRID("let x = elapsed"), "2:9", "actions and delays"},
      {HYBRID("queue q; let x = pop(q)"), "2:18", "changes its queue"},
      {HYBRID("var n = 2; var a[n] = 0"), "2:18", "not known before the run"},
      {HYBRID("event in a; on a {}; on a {}"), "2:22", "already 'on a'"},
      {HYBRID("event in a[2]; on a {}; on a[2] {}"), "2:25", "a[2]"},
      {HYBRID("event in a[2]; on a {}; phase p { on a[1] {}; on a {} }"), "2:47", "a[1]"},
      {HYBRID("state x = 0; der x = 1; when x == 1 {}"), "2:30", "continuously"},
      {HYBRID("let x = sin(time); when x {}"), "2:25", "continuously"},
      {HYBRID("let x = time == 1; when 1 and x {}"), "2:9", "continuously"},
      {"driver W { analog out y = time }\ndetector D { analog in u; when u != 1 {} }\n"
       "coupled M { w = W(); d = D(); connect w.y -> d.u }",
       "2:32", "u != 1"},
      {IN("eventgraph", "component S { a -> b; b -> a }"), "2:15", "a -> b -> a"},
      {IN("eventgraph", "event in x; node a; edge a -> x"), "2:31", "not a node"},
  };
  EXPECT_ALL(table);
}

static void arrays_and_derivatives(void **state) {
  (void)state;
  static const refusal table[] = {
      {HYBRID("state x = 0"), "2:7", "no 'der'"},
      {HYBRID("state x = 0; der x = 1; der x = 2"), "2:25", "already 'der x'"},
      {HYBRID("state v[30] = 0; for i in 1..29 { der v[i] = 1 }"), "2:7", "'v[30]' has no 'der'"},
      {HYBRID("state v[30] = 0; for i in 1..30 { der v[i] = 1 }; der v[7] = 0"), "2:51",
       "'v[7]' already"},
      {HYBRID("param n = 30; state v[n] = 0; der v[i in 1..n] = v[i + 1]"), "2:50", "no v[31]"},
      {HYBRID("state v[3] = 0; for i in 0..3 { der v[i] = 1 }"), "2:37", "no v[0]"},
      {HYBRID("param n = 2.5; var a[n] = 0"), "2:22", "whole number"},
      {HYBRID("var a[-1] = 0"), "2:7", "negative"},
      {HYBRID("var a[i in 0..3] = i"), "2:12", "count from 1"},
      {HYBRID("var a[3] = [1, 2]"), "2:12", "3 elements, but this list has 2"},
      {"const a = [[1, 2], [3]]", "1:20", "list of 2 numbers"},
      {HYBRID("var a[size(a)] = 0"), "2:7", "itself"},
      {HYBRID("var n = 2; let s = sum(i in 1..n, time > i)"), "2:35", "must be fixed"},
      {HYBRID("param p = -1; assert p > 0, \"p is a length\""), "2:15", "p is a length"},
  };
  EXPECT_ALL(table);
}

static void unused_models(void **state) {
  (void)state;
  static const refusal table[] = {
      {UNUSED("d = D(q = 1)"), "4:7", "no param 'q'"},
      {UNUSED("d = D(p = [1])"), "4:11", "takes a number, not a list"},
      {UNUSED("d = D(); connect d.z -> d.x"), "4:20", "no port 'z'"},
      {UNUSED("d = D(); connect d.x -> d.x"), "4:18", "'d.x' is an input"},
      {UNUSED("d = D(); connect d.two -> d.x"), "4:27", "2 values"},
      {UNUSED("d = D(); connect d.y -> d.x, d.x"), "4:30", "already connected to 'd.y'"},
      {UNUSED("a = C(); b = C(); connect a.s -> b.u; connect b.s -> b.u"), "4:54",
       "already connected to 'a.s'"},
      {UNUSED("d = D(); c = C(); connect d.y -> c.u"), "4:34", "Hold"},
      {UNUSED("h = Hold(); d = D(); connect h.y -> d.x"), "4:37", "Threshold"},
      {UNUSED("t = Threshold()"), "4:1", "'t.u' has no default, so it must be connected"},
      {"discrete N { param n }\ncoupled M { a = N() }\ndiscrete Top {}", "2:13", "'a.n'"},
      {"hybrid M { param n; state v[n] = 0; der v[1] = w }\ndiscrete Top {}", "1:48", "'w'"},
      {PARTS IN("coupled", "d = D(); if false { connect d.z -> d.x }"), "4:31", "no port 'z'"},
  };
  EXPECT_ALL(table);
}

static void experiments(void **state) {
  (void)state;
  static const refusal table[] = {
      {"experiment Hold { untl = 1 }", "1:19", "did you mean 'until'"},
      {"experiment Hold { until = 1; until = 2 }", "1:30", "already set"},
      {"experiment Hold { until = -1 }", "1:27", "0 or more"},
      {"experiment Hold { rtol = 0 }", "1:26", "above 0"},
      {"experiment Hold { seed = 1.5 }", "1:26", "whole number"},
      {"experiment Hold { solver = BDF }", "1:28", "did you mean 'bdf'"},
      {"experiment Hold {}\nexperiment Hold {}", "2:1", "at most one"},
      {"experiment Top {}", "1:12", "unknown model 'Top'"},
      {"import \"absent.hdevs\"", "1:8", "cannot read 'absent.hdevs'"},
      {"import \"plant.fmu\"", "1:8", "as NAME"},
  };
  EXPECT_ALL(table);
}

static void faults_in_a_run(void **state) {
  (void)state;
  static const refusal table[] = {
      {HYBRID("var x = 1; after 1 { x = sqrt(x - 2) }"), "2:26",
       "'x' is not a number: sqrt(x - 2), with x = 1"},
      {HYBRID("var x = inf; after 1 { x -= x }"), "2:29", "'x' is not a number"},
      {HYBRID("var x = -1; var a[2] = log(x)"), "2:24", "'a[2]' is not a number"},
      {HYBRID("var x = 0; after 1 { if x / x > 1 { stop } }"), "2:25", "'x / x > 1'"},
      {HYBRID("var x = 0; after 1 { if not x / x { stop } }"), "2:29", "not a number"},
      {HYBRID("var x = 0; event out y; after 1 { emit y = x / x }"), "2:44", "'y' is not a number"},
      {HYBRID("var x = 0; queue q; after 1 { push(q, x / x) }"), "2:39", "'q' is not a number"},
      {HYBRID("var x = 0; after x / x {}"), "2:18", "delay 'x / x' is not a number"},
      {HYBRID("var x = 2; event out y; after 1 { emit y after 1 - x }"), "2:48", "negative: -1"},
      {HYBRID("var k = 3; var a[2] = 0; after 1 { a[k] = 1 }"), "2:36", "no a[3]"},
      {HYBRID("var k = 1.5; var a[2] = 0; after 1 { k = a[k] }"), "2:42",
       "whole number, with k = 1.5"},
      {HYBRID("var k = 1; var a[2] = 0; after 1 { if k { a[3] = 1 } }"), "2:43", "no a[3]"},
      {HYBRID("var k = 0; event out y[2]; after 1 { emit y[k] }"), "2:43", "no y[0]"},
      {HYBRID("queue jobs; after 1 { pop(jobs) }"), "2:27", "'jobs' is empty"},
      {HYBRID("var n = 2.5; after 1 { for i in 1..n {} }"), "2:28", "whole numbers"},
      {HYBRID("after normal(-2, 0) {}"), "2:7", "'normal(-2, 0)' is negative: -2"},
      {HYBRID("var m = -1; after exponential(m) {}"), "2:19", "exponential(-1)"},
      {HYBRID("var x = 1; after 1 { assert x > 1, \"too low\" }"), "2:29",
       "too low: 'assert x > 1' failed, with x = 1"},
  };
  for (size_t i = 0; i < COUNT_OF(table); i++)
    expect_failure(table[i].text, HDEVS_ERROR_VALUE, table[i].place, table[i].words);
  expect_failure(HYBRID("phase a { entry { goto b } }; phase b { entry { goto a } }"),
                 HDEVS_ERROR_LOOP, "2:7", "without end");
  expect_failure(HYBRID("after 1 { for i in 1..1e12 {} }"), HDEVS_ERROR_LIMIT, "2:15", "limit");
}

static void a_phase_that_reenters_itself(void **state) {
  (void)state;
#define WATCH(actions)                                                                             \
  HYBRID("state x = 0; der x = 1; var n = 0; let far = x > 20\nphase p { when far { " actions      \
         " } }; phase q {}")
  assert_contains(judge(WATCH("n += 1; goto p")).warnings,
                  "m:3:30: warning: 'goto p' re-enters the phase while 'far' is still true");
  assert_contains(judge(WATCH("if x > 3 { goto p } else { goto q }")).warnings, "re-enters");
  assert_string_equal(judge(WATCH("x = 0; goto p")).warnings, "");
  assert_string_equal(judge(WATCH("goto p; goto q")).warnings, "");
  assert_string_equal(judge(WATCH("n += 1; if n < 3 { goto p } else { goto q }")).warnings, "");
}

static void a_comma_that_may_be_a_decimal_one(void **state) {
  (void)state;
  assert_contains(judge(HYBRID("var x = max(2, 0,5)")).warnings, "m:2:17: warning: this comma");
  assert_string_equal(judge(HYBRID("var x = max(2,0,5); var y = max(2, 0, 5)")).warnings, "");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(syntax),
      cmocka_unit_test(habits_from_elsewhere),
      cmocka_unit_test(names),
      cmocka_unit_test(what_stands_where),
      cmocka_unit_test(arrays_and_derivatives),
      cmocka_unit_test(unused_models),
      cmocka_unit_test(experiments),
      cmocka_unit_test(faults_in_a_run),
      cmocka_unit_test(a_phase_that_reenters_itself),
      cmocka_unit_test(a_comma_that_may_be_a_decimal_one),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
