/* Each range must hold the value and slope of its function at every point of its arguments. */
#include "models/vector.h"
#include "tests/common/trial.h"

enum { ROUNDS = 20000 };

/* A range, and one value and slope within it. */
typedef struct sample {
  hdevs_range range;
  double x, slope;
} sample;

static double pick(uint64_t *dice, double low, double high) {
  int place = dice_below(dice, 4);
  if (place > 1) return dice_between(dice, low, high);
  return place ? low : high;
}

static sample draw(uint64_t *dice) {
  double width = pow(10, dice_between(dice, -4, 1));
  double low = dice_between(dice, -8, 8);
  double slope_low = dice_between(dice, -3, 3);
  hdevs_range range = {low, low + width, slope_low, slope_low + width};
  return (sample){range, pick(dice, range.low, range.high),
                  pick(dice, range.slope_low, range.slope_high)};
}

/* Values get no allowance for rounding; slopes, worked out another way here, get a little. */
static void assert_holds(hdevs_range range, double x, double slope) {
  assert_true(range.low <= x && x <= range.high);
  double rounding = 1e-12 * (1 + fabs(slope));
  assert_true(range.slope_low - rounding <= slope && slope <= range.slope_high + rounding);
}

static void arithmetic_is_enclosed(void **state) {
  (void)state;
  uint64_t dice = 1;
  for (int round = 0; round < ROUNDS; round++) {
    sample a = draw(&dice);
    sample b = draw(&dice);
    assert_holds(hd_range_add(a.range, b.range), a.x + b.x, a.slope + b.slope);
    assert_holds(hd_range_subtract(a.range, b.range), a.x - b.x, a.slope - b.slope);
    assert_holds(hd_range_shift(a.range, b.x), a.x + b.x, a.slope);
    assert_holds(hd_range_scale(a.range, b.x), a.x * b.x, a.slope * b.x);
    assert_holds(hd_range_multiply(a.range, b.range), a.x * b.x, a.slope * b.x + a.x * b.slope);
    assert_holds(hd_range_square(a.range), a.x * a.x, 2 * a.x * a.slope);
    assert_holds(hd_range_sin(a.range), sin(a.x), cos(a.x) * a.slope);
    assert_holds(hd_range_clamp(a.range, -2, 3), fmin(fmax(a.x, -2), 3),
                 a.x > -2 && a.x < 3 ? a.slope : 0);
    hdevs_range ratio = hd_range_divide(a.range, b.range);
    if (b.range.low <= 0 && b.range.high >= 0) {
      assert_true(isnan(ratio.low) && isnan(ratio.high));
    } else {
      assert_holds(ratio, a.x / b.x, (a.slope - a.x / b.x * b.slope) / b.x);
    }
  }
}

static void vectors_are_enclosed(void **state) {
  (void)state;
  uint64_t dice = 2;
  for (int round = 0; round < ROUNDS; round++) {
    hdevs_range ranges[6];
    double x[6];
    double slope[6];
    for (int i = 0; i < 6; i++) {
      sample drawn = draw(&dice);
      ranges[i] = drawn.range, x[i] = drawn.x, slope[i] = drawn.slope;
    }
    assert_holds(hd_dot_range(ranges, ranges + 3), hd_dot(x, x + 3),
                 hd_dot(slope, x + 3) + hd_dot(x, slope + 3));
    assert_holds(hd_length_range(ranges), hd_length(x), hd_dot(x, slope) / hd_length(x));
    for (int i = 0; i < 3; i++) {
      assert_holds(hd_cross_range(ranges, ranges + 3).at[i], hd_cross(x, x + 3).at[i],
                   hd_cross(slope, x + 3).at[i] + hd_cross(x, slope + 3).at[i]);
    }
  }
}

static void bounds_are_tight(void **state) {
  (void)state;
  hdevs_range wave = hd_range_sin((hdevs_range){1, 2, 1, 1});
  assert_true(wave.low == sin(1) && wave.high == 1);
  assert_true(wave.slope_low == cos(2) && wave.slope_high == cos(1));
  hdevs_range square = hd_range_square((hdevs_range){-1, 2, 1, 1});
  assert_true(square.low == 0 && square.high == 4);
  hdevs_range through_zero[3] = {{-1, 1, 3, 3}, {0, 0, 4, 4}, {0, 0, 0, 0}};
  hdevs_range length = hd_length_range(through_zero);
  assert_true(length.low == 0 && length.high == 1);
  assert_true(length.slope_low == -5 && length.slope_high == 5);
}

static void what_is_unknown_stays_unknown(void **state) {
  (void)state;
  hdevs_range unknown = {NAN, NAN, NAN, NAN};
  hdevs_range known = {1, 2, 1, 1};
  hdevs_range results[] = {hd_range_multiply(known, unknown),
                           hd_range_multiply(unknown, known),
                           hd_range_divide(known, unknown),
                           hd_range_square(unknown),
                           hd_range_sin(unknown),
                           hd_range_clamp(unknown, 0, 1)};
  for (size_t i = 0; i < COUNT_OF(results); i++)
    assert_true(isnan(results[i].low) && isnan(results[i].high) && isnan(results[i].slope_low));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(arithmetic_is_enclosed), cmocka_unit_test(vectors_are_enclosed),
      cmocka_unit_test(bounds_are_tight), cmocka_unit_test(what_is_unknown_stays_unknown)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
