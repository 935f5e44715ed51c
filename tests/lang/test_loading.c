/* Files as people save them, imports, and inputs that are very large or very deep. */
#include "support/decode.h"
#include "tests/lang/files.h"

#include <stdlib.h>

#define BYTES(text) text, sizeof(text) - 1

static void expect_decoded(const char *bytes, size_t count, hd_encoding wanted, const char *text) {
  hd_text got = {.allocator = &trial_heap};
  hd_encoding encoding = HD_UTF8;
  assert_true(hd_decode(bytes, count, &got, &encoding));
  assert_string_equal(got.bytes, text);
  assert_int_equal(encoding, wanted);
  hd_text_free(&got);
}

static void encodings(void **state) {
  (void)state;
  expect_decoded(BYTES(""), HD_UTF8, "");
  expect_decoded(BYTES("\xEF\xBB\xBFτ\r\nb\rc\r\r\n\x1A"), HD_UTF8, "τ\nb\nc\n\n");
  expect_decoded(BYTES("\xFF\xFE\x04\xC8\r\0\n\0\x3D\xD8\x00\xDE"), HD_UTF16, "전\n\U0001F600");
  expect_decoded(BYTES("\xFE\xFF\xC8\x04\0x"), HD_UTF16, "전x");
  expect_decoded(BYTES("x\0y\0\xC4\x03"), HD_UTF16, "xyτ");
  expect_decoded(BYTES("\0x\0y\xD8\x3D"), HD_UTF16, "xy\uFFFD");
  expect_decoded(BYTES("\xFF\xFE\0\0x\0\0\0"), HD_UTF32, "x");
  expect_decoded(BYTES("# \xC0\xFC\xBE\xD0\r\n"), HD_CP949, "# 전압\n");
  expect_decoded(BYTES("Gr\xF6\xDF"
                       "e \x96 5\xA0\x80"),
                 HD_WINDOWS_1252, "Größe – 5\u00A0€");
  expect_decoded(BYTES("τ # \xE9t\xE9"), HD_WINDOWS_1252, "τ # été");
  expect_decoded(BYTES("abcdefg\0h"), HD_UTF8, "abcdefg\uFFFDh");
}

static void signs_from_word_processors_are_understood(void **state) {
  (void)state;
  expect_result("discrete\u00A0M {\tparam s = “x”\r var τ₁ = −2 × 3**2 – 1e−1 ÷ 2\r"
                "\u3000var result = τ₁ + (1 ≤ 2) + (1 ≠ 1) }",
                -17.05, 1e-14);
}

static void a_guess_at_the_encoding_is_told_where_it_matters(void **state) {
  (void)state;
  expect_result("discrete M { var result = 1 } # \xC0\xFC\xBE\xD0", 1, 0);
  verdict got = judge("discrete M { var \xC0\xFC = 2; var result = \xC0\xFC }");
  assert_true(got.result == 2);
  assert_contains(got.warnings, "read as CP949; if '전'");
}

static verdict judge_all(const memory_file *files) { return judge_files(files, &trial_heap); }

static void imports_are_relative_and_read_once(void **state) {
  (void)state;
  verdict got = judge_all((memory_file[]){
      {"none/top",
       "discrete M { var result = a + b + c }; const c = 100\n"
       "import \"lib/one\"; import \"./two\"",
       0},
      {"none/lib/one", "import \"../two\"; const a = 10 * b + c; const c = 0; experiment X {}", 0},
      {"none/lib/../two", "const b = 2; discrete M {}", 0},
      {0}});
  assert_string_equal(got.error, "");
  assert_true(got.result == 122);
}

static void faults_among_imports(void **state) {
  (void)state;
  memory_file files[] = {{"top", "import \"a\"; import \"b\"\nconst y = x", 0},
                         {"a", "const x = 1", 0},
                         {"b", "const x = 2", 0},
                         {0}};
  assert_contains(judge_all(files).error, "top:2:11: error: 'x' is defined by two imports");
  files[2].bytes = "const z = x";
  assert_contains(judge_all(files).error, "b:1:11: error: unknown name 'x'");
  files[1].bytes = "import \"b\"";
  files[2].bytes = "\nimport \"./a\"";
  assert_contains(judge_all(files).error, "b:2:8: error: the imports form a cycle: a -> b -> a");
}

/* `head`, then `piece` for each number from 1 to `count`, and `tail`. In a piece, '@' is the number
 * and '$' the one before. */
static verdict judge_repeated(const char *head, const char *piece, int count, const char *tail) {
  hd_text text = {.allocator = &trial_heap};
  hd_text_add(&text, "%s", head);
  for (int i = 1; i <= count; i++) {
    for (const char *at = piece; *at; at++) {
      if (*at == '@' || *at == '$') {
        hd_text_add(&text, "%d", i - (*at == '$'));
      } else {
        hd_text_write(&text, at, 1);
      }
    }
  }
  hd_text_add(&text, "%s", tail);
  verdict got = judge(text.bytes);
  hd_text_free(&text);
  return got;
}

static void expect_limit(verdict got) {
  if (got.status != HDEVS_ERROR_LIMIT) fail_msg("expected a limit, got: %.300s", got.error);
  assert_contains(got.error, "limit");
}

static void expect_end(verdict got, double wanted) {
  if (got.status) fail_msg("%.300s", got.error);
  assert_close(got.result, wanted, 1e-6 * wanted);
}

static void deep_nesting_is_refused(void **state) {
  (void)state;
  static const char *const openers[] = {"(", "-", "not ", "2^", "if 1 then ", "abs(", "[", "a["};
  for (size_t i = 0; i < COUNT_OF(openers); i++)
    expect_limit(judge_repeated("const a = ", openers[i], 100000, "1"));
  expect_limit(judge_repeated("discrete M { initially { ", "if 1 { ", 100000, ""));
  expect_limit(judge_repeated("const a = ", "b", 300, ""));
  expect_limit(judge_repeated("function f0(x) = x\n", "function f@(x) = f$(x) + 1\n", 20000,
                              "discrete M { let y = f20000(time) }"));
  expect_limit(judge_repeated("function f0(x) = x\n", "function f@(x) = f$(x) + 1\n", 20000,
                              "const y = f20000(0)"));
}

static void sizes_beyond_the_limits_are_refused(void **state) {
  (void)state;
  expect_limit(judge("discrete M { var a[1e9] = 0 }"));
  expect_limit(judge("discrete M { var a[15e6] = 0; var b[15e6] = 0 }"));
  expect_limit(judge("coupled M { for i in 1..1e12 {} }"));
  expect_limit(judge("const a = sum(i in 1..1e12, i)"));
  expect_limit(judge("detector M { for i in 1..1e12 { when time > i {} } }"));
  expect_limit(judge("discrete M { let s = sum(i in 1..1e12, time) }"));
}

static void long_runs_of_one_construct_are_fine(void **state) {
  (void)state;
  enum { N = 20000 };
  expect_end(judge_repeated("discrete M { var x = 1; let result = 0", " + x", N, " }"), N);
  expect_end(judge_repeated("discrete M { var x = 1; let result = x", " and x > -@", N, " }"), 1);
  expect_end(judge_repeated("discrete M { var x = 20000; let result = ", "if x == @ then @ else ",
                            N, "0 }"),
             N);
  expect_end(judge_repeated("discrete M { var result = 20000; initially { if 0 {}",
                            " else if result == @ { result = 1 }", N, " } }"),
             1);
  expect_end(judge_repeated("const c0 = 0\n", "const c@ = c$ + 1\n", N,
                            "discrete M { var result = c20000 }"),
             N);
  expect_end(
      judge_repeated("continuous M { state result = 0; der result = a20000; let a0 = 2 * time\n",
                     "let a@ = a$ + 1\n", N, "}"),
      10 * N + 100);
}

/* Written out naively, each level would double the code. */
static void values_shared_by_branches_are_compiled_once(void **state) {
  (void)state;
  expect_end(judge_repeated(
                 "continuous M { state result = 0; der result = a60; var k = 1; let a0 = time\n",
                 "let a@ = if k > 0 then a$ + 1 else a$ - 1\n", 60, "}"),
             650);
  expect_end(
      judge_repeated("continuous M { state result = 0; der result = a60; let a0 = time + 1\n",
                     "let a@ = if a$ > 0 then a$ + 1 else 0\n", 60, "}"),
      660);
  expect_end(
      judge_repeated(
          "continuous M { state result = 0; der result = a60; var k = 1; let a0 = time\n",
          "let a@ = if k < 0 then 0 else if k < 1 then a$ else if k < 2 then a$ + 1 else a$ + 2\n",
          60, "}"),
      650);
  expect_end(judge_repeated(
                 "continuous M { state result = 0; der result = a60; var k = 1; let a0 = time\n",
                 "let a@ = (if k < 0 then a$ else 0) + (if k > 0 then a$ + 1 else 0)\n", 60, "}"),
             650);
}

/* The mean is a subroutine of a condition, its range, many formulas and a block. */
static void a_large_let_has_many_readers(void **state) {
  (void)state;
  expect_result(
      "hybrid M { param n = 2000; state v[n] = 0; der v[i in 1..n] = i / n; var result = 0\n"
      "  let mean = sum(i in 1..n, v[i]) / n; let excess[i in 1..n] = v[i] - mean\n"
      "  when abs(excess[n] - 2) < 1e-6 { result = mean; v[1] += n; result += 10 * mean; stop } }",
      11 * (2 - 1e-6) * 2001 / 1999 + 10, 1e-7);
}

static void every_derivative_reads_every_state(void **state) {
  (void)state;
  expect_result("continuous M { param n = 20000; state v[i in 1..n] = i / n; let result = v[1]\n"
                "  let mean = sum(i in 1..n, v[i]) / n; der v[i in 1..n] = (mean - v[i]) / 10 }\n"
                "experiment M { solver = rk }",
                0.500025 - 0.499975 * exp(-1), 1e-6);
}

typedef struct ration {
  long left, live;
} ration;

static void *resize_rationed(void *user, void *block, size_t size) {
  ration *memory = user;
  if (!size) {
    memory->live -= block != NULL;
    free(block);
    return NULL;
  }
  if (memory->left-- == 0) return NULL;
  memory->live += !block;
  return realloc(block, size);
}

static void each_allocation_may_fail(void **state) {
  (void)state;
  const memory_file files[] = {
      {"top",
       "import \"lib\"\n"
       "coupled M { analog out result; a = Line(n = 12, c = [1, 2]); g = Graph()\n"
       "  connect g.y -> a.kick; connect a.y -> result }\n"
       "experiment M { record a.y }",
       0},
      {"lib",
       "hybrid Line { param n; param c[]; param k = 2 * n; event in kick; queue q\n"
       "  state v[n] = 0; der v[i in 1..n] = c[2]; analog out y = v[n] + size(q)\n"
       "  on kick { after 1 { push(q, k) } }; when sin(v[1]) > 2 { stop } }\n"
       "eventgraph Graph { event out y; node a { emit y }; edge initially -> a\n"
       "  component S { one -> two on a } }",
       0},
      {0}};
  for (long allowed = 0;; allowed++) {
    ration memory = {allowed, 0};
    verdict got = judge_files(files, &(hdevs_allocator){resize_rationed, &memory});
    assert_int_equal(memory.live, 0);
    if (got.status == HDEVS_ERROR_MEMORY) continue;
    expect_end(got, 21);
    if (memory.left >= 0) break;
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(encodings),
      cmocka_unit_test(signs_from_word_processors_are_understood),
      cmocka_unit_test(a_guess_at_the_encoding_is_told_where_it_matters),
      cmocka_unit_test(imports_are_relative_and_read_once),
      cmocka_unit_test(faults_among_imports),
      cmocka_unit_test(deep_nesting_is_refused),
      cmocka_unit_test(sizes_beyond_the_limits_are_refused),
      cmocka_unit_test(long_runs_of_one_construct_are_fine),
      cmocka_unit_test(values_shared_by_branches_are_compiled_once),
      cmocka_unit_test(a_large_let_has_many_readers),
      cmocka_unit_test(every_derivative_reads_every_state),
      cmocka_unit_test(each_allocation_may_fail),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
