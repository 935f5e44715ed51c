#include "support/number.h"

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void known_values_are_spelt_plainly(void **state) {
  (void)state;
  static const struct {
    double value;
    const char *text;
  } known[] = {{0, "0"},
               {-0.0, "-0"},
               {10, "10"},
               {-2.5, "-2.5"},
               {0.1, "0.1"},
               {0.1 + 0.2, "0.30000000000000004"},
               {1e-4, "0.0001"},
               {1.5e-5, "1.5e-5"},
               {1e15, "1000000000000000"},
               {1e16, "1e16"},
               {1e23, "1e23"},
               {0x1p53, "9.007199254740992e15"},
               {DBL_MAX, "1.7976931348623157e308"},
               {-DBL_MIN, "-2.2250738585072014e-308"},
               {DBL_TRUE_MIN, "5e-324"},
               {INFINITY, "inf"},
               {-INFINITY, "-inf"},
               {NAN, "nan"},
               {-NAN, "nan"}};
  for (size_t i = 0; i < sizeof known / sizeof *known; i++)
    assert_string_equal(hd_number(known[i].value).text, known[i].text);
}

static int significant_digits(const char *text) {
  int count = 0, zeros = 0;
  for (; *text && *text != 'e'; text++) {
    if (*text == '0') zeros += count > 0;
    if (*text < '1' || *text > '9') continue;
    count += zeros + 1;
    zeros = 0;
  }
  return count;
}

static void assert_exact_and_shortest(double value) {
  char text[HD_NUMBER_ROOM], shorter[64];
  size_t length = hd_number_write(text, value);
  assert_int_equal(length, strlen(text));
  if (strtod(text, NULL) != value) fail_msg("%a came back from %s as another", value, text);
  int digits = significant_digits(text);
  if (digits < 2) return;
  snprintf(shorter, sizeof shorter, "%.*e", digits - 2, value);
  if (strtod(shorter, NULL) == value) fail_msg("%s is shorter than %s", shorter, text);
}

static void every_power_of_two_and_its_neighbours_read_back(void **state) {
  (void)state;
  for (int power = -1074; power <= 1023; power++) {
    double value = ldexp(1, power);
    assert_exact_and_shortest(value);
    assert_exact_and_shortest(nextafter(value, 0));
    assert_exact_and_shortest(nextafter(value, INFINITY));
  }
}

static void random_doubles_and_decimals_read_back(void **state) {
  (void)state;
  uint64_t bits = 1;
  for (int i = 0; i < 100000; i++) {
    bits = bits * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    double value;
    memcpy(&value, &bits, sizeof value);
    if (isfinite(value)) assert_exact_and_shortest(value);
    assert_exact_and_shortest((double)(bits >> (11 + i % 50)) * pow(10, i % 41 - 25));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(known_values_are_spelt_plainly),
      cmocka_unit_test(every_power_of_two_and_its_neighbours_read_back),
      cmocka_unit_test(random_doubles_and_decimals_read_back),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
