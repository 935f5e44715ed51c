/* Random expressions, worked out here in plain C, must come to the same in every place where one
 * can stand: the tree's evaluator, blocks, equations, lanes and ranges. */
#include "lang/machine/intervals.h"
#include "tests/lang/files.h"

#include "lang/builtins.h"

enum { MOST_TERMS = 400 };

/* In each text, A, B and C stand for the operands. The smooth ones come first. */
#define FORMS(X)                                                                                   \
  X("(A + B)", a + b)                                                                              \
  X("(A - B)", a - b)                                                                              \
  X("(A * B)", a *b)                                                                               \
  X("(A * B + C)", a *b + c)                                                                       \
  X("(C - A * B)", c - a * b)                                                                      \
  X("(A * B - C * A * B)", a *b - c * a * b)                                                       \
  X("((A + B) * C - (A - C) * B)", (a + b) * c - (a - c) * b)                                      \
  X("((A - C) / (2 + B^2))", (a - c) / (2 + b * b))                                                \
  X("(-A * C / 3 + -B + A)", -a *c / 3 + -b + a)                                                   \
  X("(sin(A)^3 - cos(B)^4)", pow(sin(a), 3) - pow(cos(b), 4))                                      \
  X("exp(sin(A))", exp(sin(a)))                                                                    \
  X("((2 + cos(A))^tanh(B))", pow(2 + cos(a), tanh(b)))                                            \
  X("log(1 + sqrt(1 + A^2))", log(1 + sqrt(1 + a * a)))                                            \
  X("(atan(A) + asinh(B))", atan(a) + asinh(b))                                                    \
  X("hypot(A, B, 1)", sqrt(a *a + b * b + 1))                                                      \
  X("abs(A)", fabs(a))                                                                             \
  X("min(A, B, C)", fmin(fmin(a, b), c))                                                           \
  X("clamp(A, -1, max(B, 0))", fmin(fmax(a, -1), fmax(b, 0)))                                      \
  X("blend(A, B)", 0.25 * a + 0.75 * b)                                                            \
  X("sum(j in 1..3, j * A)", a + 2 * a + 3 * a)                                                    \
  X("(if A < B + 0.1 then C else A)", a < b + 0.1 ? c : a)                                         \
  X("(if A >= 0.3 and not B > 0.2 then B else if C <= 0.1 or A > 1.1 then 2 else B)",              \
    a >= 0.3 && !(b > 0.2) ? b                                                                     \
    : c <= 0.1 || a > 1.1  ? 2                                                                     \
                           : b)                                                                     \
  X("(A * (B > 0.7 or C < -0.1 and A > 0.2))", a *(b > 0.7 || (c < -0.1 && a > 0.2)))              \
  X("(floor(A + 0.317) + B)", floor(a + 0.317) + b)                                                \
  X("(sign(A - 0.013) * B)", (a > 0.013 ? 1 : -1) * b)                                             \
  X("mod(A + 0.011, 1.7)", a + 0.011 - 1.7 * floor((a + 0.011) / 1.7))

#define TEXT(text, value) text,
static const char *const forms[] = {FORMS(TEXT)};
enum { SMOOTH_FORMS = 20 };

/* A form of -1 is a leaf: one of three names, or else `number`. */
typedef struct term {
  int form, name;
  double number;
  const struct term *operand[3];
} term;

typedef struct forest {
  uint64_t dice;
  int count, forms;
  term terms[MOST_TERMS];
} forest;

static const term *grow(forest *f, int depth) {
  if (f->count > 2 && depth == 1 && dice_below(&f->dice, 4) == 0) {
    const term *again = &f->terms[dice_below(&f->dice, f->count)];
    if (again->form < 0 || again->operand[0]->form < 0) return again;
  }
  term made = {
      .form = -1, .name = dice_below(&f->dice, 4), .number = dice_below(&f->dice, 24) / 8.0};
  if (depth && dice_below(&f->dice, 8)) {
    made.form = dice_below(&f->dice, f->forms);
    for (int i = 0; i < 3; i++) made.operand[i] = grow(f, depth - 1);
  }
  f->terms[f->count] = made;
  return &f->terms[f->count++];
}

static double value_of(const term *t, const double names[3]) {
  if (t->form < 0) return t->name < 3 ? names[t->name] : t->number;
  double a = value_of(t->operand[0], names), b = value_of(t->operand[1], names),
         c = value_of(t->operand[2], names);
  int form = 0;
#define VALUE(text, value)                                                                         \
  if (t->form == form++) return (value);
  FORMS(VALUE)
  return NAN;
}

static void write_term(hd_text *text, const term *t, const char *const names[3]) {
  if (t->form < 0 && t->name < 3) hd_text_add(text, "%s", names[t->name]);
  if (t->form < 0 && t->name == 3) hd_text_add(text, "%g", t->number);
  for (const char *at = t->form < 0 ? "" : forms[t->form]; *at; at++) {
    if (*at >= 'A' && *at <= 'C') {
      write_term(text, t->operand[*at - 'A'], names);
    } else {
      hd_text_write(text, at, 1);
    }
  }
}

/* A model's text, with the term in the place of each '@'. */
static hd_text model_with(const char *model, const term *t, const char *const names[3]) {
  hd_text text = {.allocator = &trial_heap};
  hd_text_add(&text, "function blend(a, b) = 0.25 * a + 0.75 * b\n");
  for (; *model; model++) {
    if (*model == '@') {
      write_term(&text, t, names);
    } else {
      hd_text_write(&text, model, 1);
    }
  }
  return text;
}

static void the_same_in_every_place(void **state) {
  (void)state;
  static const char *const models[] = {
      "const x = 0.62; const y = -1.43; const z = 2.19; const c = @\ndiscrete M { var result = c }",
      "discrete M { param x = 0.62; param y = -1.43; param z = 2.19; var result = @ }",
      "discrete M { param x = 0.62; var y = -1.43; var result = 0; after 1 { let z = 2.19; result "
      "= @ } }",
      "continuous M { param x = 0.62; analog in y = -1.43; state z = 2.19; der z = 0\n"
      "  state s = 0; der s = @; let result = s / time }",
      "driver M { param x = 0.62; var y = -1.43; let z = 2.19 + 0 * time; analog out result = @ }"};
  for (uint64_t seed = 0; seed < 150; seed++) {
    forest f = {.dice = seed, .forms = COUNT_OF(forms)};
    const term *t = grow(&f, 3);
    double wanted = value_of(t, (double[]){0.62, -1.43, 2.19});
    for (size_t i = 0; i < COUNT_OF(models); i++) {
      hd_text text = model_with(models[i], t, (const char *[]){"x", "y", "z"});
      expect_result(text.bytes, wanted, 1e-9 * (1 + fabs(wanted)));
      hd_text_free(&text);
    }
  }
}

/* The states v never move, so each w grows evenly. */
static void the_same_in_lanes(void **state) {
  (void)state;
  enum { N = 300 };
  static const char *const names[][3] = {
      {"v[i]", "k", "(i / n)"},
      {"v[mod(i + 6, n) + 1]", "v[n + 1 - i]", "v[max(i - 1, 1)]"},
      {"(if i == 1 or i > 200 then k else v[i - 1])", "v[ceil(i / 100)]",
       "(if k > 0 then v[i] else 0)"}};
  for (uint64_t seed = 0; seed < 45; seed++) {
    forest f = {.dice = seed, .forms = seed % 5 ? SMOOTH_FORMS : COUNT_OF(forms)};
    const term *root = grow(&f, 2);
    hd_text text = model_with("continuous M { param n = 300; var k = 0.62\n"
                              "  state v[i in 1..n] = sin(i); state w[2 * n] = 0\n"
                              "  for i in 1..n { der v[i] = 0; der w[2 * i] = @ }\n"
                              "  for i in 1..n { der w[2 * i - 1] = w[1] * 0 } }",
                              root, names[seed % 3]);
    trial t;
    trial_start_text(&t, text.bytes, RUN(.solver = HDEVS_SOLVER_RK));
    trial_advance(&t, 1);
    for (int i = 1; i <= N; i++) {
      const double values[][3] = {
          {sin(i), 0.62, (double)i / N},
          {sin((i + 6) % N + 1), sin(N + 1 - i), sin(i > 1 ? i - 1 : 1)},
          {i == 1 || i > 200 ? 0.62 : sin(i - 1), sin(ceil(i / 100.0)), sin(i)}};
      char path[16];
      hd_format(path, sizeof path, "w[%d]", 2 * i);
      assert_close(trial_read(&t, path), value_of(root, values[seed % 3]), 1e-9);
    }
    trial_close(&t);
    hd_text_free(&text);
  }
}

static double along_the_way(const term *t, double time) {
  return value_of(t, (double[]){time - 1.5, sin(7 * time), 0.4});
}

/* The threshold lies just under the highest sample, so the stretches above it are short. */
static void no_sampled_crossing_is_missed(void **state) {
  (void)state;
  enum { SAMPLES = 3000 };
  size_t crossings = 0;
  for (uint64_t seed = 0; seed < 150; seed++) {
    forest f = {.dice = seed, .forms = COUNT_OF(forms)};
    const term *root = grow(&f, 2);
    double sampled[SAMPLES + 1], highest = -INFINITY, lowest = INFINITY, times[200];
    for (int i = 0; i <= SAMPLES; i++) {
      sampled[i] = along_the_way(root, i * 0.001003);
      highest = fmax(highest, sampled[i]);
      lowest = fmin(lowest, sampled[i]);
    }
    if (highest - lowest < 1e-3) continue;
    double threshold = highest - (seed % 2 ? 1e-4 : 0.3001) * (highest - lowest);
    hd_text text =
        model_with("hybrid M { event out y; state x = -1.5; der x = 1; var k = 0.4; when @", root,
                   (const char *[]){"x", "sin(7 * time)", "k"});
    hd_text_add(&text, " > %.17g { emit y } }", threshold);
    trial t;
    trial_start_text(&t, text.bytes, NULL);
    trial_advance(&t, SAMPLES * 0.001003);
    size_t count = trial_times(&t, "y", times, COUNT_OF(times)), next = 0;
    for (int i = 1; i <= SAMPLES; i++) {
      if (sampled[i - 1] > threshold || sampled[i] <= threshold) continue;
      while (next < count && times[next] < (i - 1) * 0.001003 - 1e-9) next++;
      if (next == count || times[next] > i * 0.001003 + 1e-9)
        fail_msg("missed %d in %s", i, text.bytes);
      crossings++;
    }
    trial_close(&t);
    hd_text_free(&text);
  }
  assert_true(crossings > 100);
}

static hdevs_range moving_evenly(uint64_t *dice, double *slope) {
  double start = dice_below(dice, 4) ? dice_between(dice, -3, 3) : dice_below(dice, 7) - 3;
  *slope =
      dice_below(dice, 4) ? dice_between(dice, -1, 1) * pow(10, dice_between(dice, -2, 0.7)) : 0;
  return (hdevs_range){fmin(start, start + *slope), fmax(start, start + *slope), *slope, *slope};
}

static double value_at(hdevs_range a, double time) {
  return hd_clamp((a.slope_low < 0 ? a.high : a.low) + a.slope_low * time, a.low, a.high);
}

static void ranges_hold_each_function_and_its_slope(void **state) {
  (void)state;
  uint64_t dice = 1;
  for (hd_operator op = HD_NEGATE; op <= HD_ATAN2; op++) {
    int known = 0;
    for (int round = 0; round < 2000; round++) {
      double slope = 0, before = NAN;
      hdevs_range a = moving_evenly(&dice, &slope), b = moving_evenly(&dice, &slope);
      hdevs_range got = hd_range_apply(op, a, b);
      if (isnan(got.low) || isnan(got.high)) continue;
      known++;
      for (int step = 0; step <= 32; step++) {
        double value = hd_apply(op, value_at(a, step / 32.0), value_at(b, step / 32.0));
        double rise = 32 * (value - before), slack = 1e-12 * (1 + fabs(value));
        if (isnan(value) || value < got.low - slack || value > got.high + slack ||
            rise < got.slope_low - 100 * slack || rise > got.slope_high + 100 * slack)
          fail_msg("function %d of [%g, %g] and [%g, %g]", op, a.low, a.high, b.low, b.high);
        before = value;
      }
    }
    assert_true(known > 60);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_same_in_every_place),
      cmocka_unit_test(the_same_in_lanes),
      cmocka_unit_test(no_sampled_crossing_is_missed),
      cmocka_unit_test(ranges_hold_each_function_and_its_slope),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
