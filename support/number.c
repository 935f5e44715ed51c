#include "support/number.h"

#include "support/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* digits * 10^exponent */
typedef struct decimal {
  uint64_t digits;
  int exponent;
} decimal;

/* The C library's answer: the fewest digits that read back. */
static decimal decimal_by_trial(double value) {
  char text[HD_NUMBER_ROOM];
  int places = 0;
  for (;; places++) {
    hd_format(text, sizeof text, "%.*e", places, value);
    if (places == 16 || hd_parse_number(text, NULL) == value) break;
  }
  decimal result = {0, 0};
  const char *at = text;
  for (; *at != 'e'; at++)
    if (*at != '.') result.digits = result.digits * 10 + (uint64_t)(*at - '0');
  result.exponent = (int)strtol(at + 1, NULL, 10) - places;
  return result;
}

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

enum { STRIDE = 27, FIRST_POWER = -11 * STRIDE };

/* 10^(FIRST_POWER + STRIDE * i) is (high * 2^64 + low) * 2^shift, rounded down. */
static const struct {
  uint64_t high, low;
  int shift;
} powers_of_ten[] = {
    {0xa76c582338ed2621, 0xaf2af2b80af6f24e, -1114},
    {0x873e4f75e2224e68, 0x5a7744a6e804a291, -1024},
    {0xda7f5bf590966848, 0xaf39a475506a899e, -935},
    {0xb080392cc4349dec, 0xbd8d794d96aacfb3, -845},
    {0x8e938662882af53e, 0x547eb47b7282ee9c, -755},
    {0xe65829b3046b0afa, 0x0cb4a5a3112a5112, -666},
    {0xba121a4650e4ddeb, 0x92f34d62616ce413, -576},
    {0x964e858c91ba2655, 0x3a6a07f8d510f86f, -486},
    {0xf2d56790ab41c2a2, 0xfae27299423fb9c3, -397},
    {0xc428d05aa4751e4c, 0xaa97e14c3c26b886, -307},
    {0x9e74d1b791e07e48, 0x775ea264cf55347d, -217},
    {0x8000000000000000, 0x0000000000000000, -127},
    {0xcecb8f27f4200f3a, 0x0000000000000000, -38},
    {0xa70c3c40a64e6c51, 0x999090b65f67d924, 52},
    {0x86f0ac99b4e8dafd, 0x69a028bb3ded71a3, 142},
    {0xda01ee641a708de9, 0xe80e6f4820cc9495, 231},
    {0xb01ae745b101e9e4, 0x5ec05dcff72e7f8f, 321},
    {0x8e41ade9fbebc27d, 0x14588f13be847307, 411},
    {0xe5d3ef282a242e81, 0x8f1668c8a86da5fa, 500},
    {0xb9a74a0637ce2ee1, 0x6d953e2bd7173692, 590},
    {0x95f83d0a1fb69cd9, 0x4abdaf101564f98e, 680},
    {0xf24a01a73cf2dccf, 0xbc633b39673c8cec, 769},
    {0xc3b8358109e84f07, 0x0a862f80ec4700c8, 859},
    {0x9e19db92b4e31ba9, 0x6c07a2c26a8346d1, 949},
};

static const uint64_t powers_of_five[STRIDE] = {1,
                                                5,
                                                25,
                                                125,
                                                625,
                                                3125,
                                                15625,
                                                78125,
                                                390625,
                                                1953125,
                                                9765625,
                                                48828125,
                                                244140625,
                                                1220703125,
                                                6103515625,
                                                30517578125,
                                                152587890625,
                                                762939453125,
                                                3814697265625,
                                                19073486328125,
                                                95367431640625,
                                                476837158203125,
                                                2384185791015625,
                                                11920928955078125,
                                                59604644775390625,
                                                298023223876953125,
                                                1490116119384765625};

/* 10^power * 2^twos, which must lie in [1, 16), with 123 bits after the point. */
static wide scale_of(int power, int twos) {
  int row = (power - FIRST_POWER) / STRIDE, rest = (power - FIRST_POWER) % STRIDE;
  int spare = __builtin_clzll(powers_of_five[rest]);
  wide five = powers_of_five[rest] << spare;
  wide product = five * powers_of_ten[row].high + ((five * powers_of_ten[row].low) >> 64);
  return product >> -(powers_of_ten[row].shift + 64 + rest - spare + twos + 123);
}

/* Scaled so that neighbouring doubles lie between 1 and 10 apart, the numbers that read back as
 * `value` include at most one multiple of ten, which is then the shortest; otherwise the nearest
 * whole number is. The scaling is good to a few parts in 2^64 of a unit. A candidate closer than
 * that to the edge of the range is left to the C library. */
static decimal shortest_decimal(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  const uint64_t hidden_bit = UINT64_C(1) << 52;
  int biased = (int)(bits >> 52);
  if (biased == 0) return decimal_by_trial(value);
  uint64_t significand = (bits & (hidden_bit - 1)) | hidden_bit;
  int twos = biased - 1075;
  int tens = (twos * 315653 + (400 << 20)) / (1 << 20) - 400; /* floor(twos * log10(2)) */

  /* From here on, 64 bits follow the point. */
  wide scale = scale_of(-tens, twos);
  wide scaled =
      (((scale >> 64) * significand) << 5) + (((wide)(uint64_t)scale * significand) >> 59);
  wide above = scale >> 60, below = significand == hidden_bit ? above / 2 : above;
  const wide doubt = 1024;
  uint64_t whole = (uint64_t)(scaled >> 64), ten = whole - whole % 10;
  uint64_t nearest = whole + ((uint64_t)scaled >> 63);
  const uint64_t candidates[] = {ten, ten + 10, nearest, whole + 1};
  for (size_t i = 0; i < sizeof candidates / sizeof *candidates; i++) {
    wide candidate = (wide)candidates[i] << 64;
    wide distance = candidate > scaled ? candidate - scaled : scaled - candidate;
    wide reach = candidate > scaled ? above : below;
    if (distance + doubt < reach) return (decimal){candidates[i], tens};
    if (distance < reach + doubt) break;
  }
  return decimal_by_trial(value);
}
#else
static decimal shortest_decimal(double value) { return decimal_by_trial(value); }
#endif

static void put_pair(char *at, uint32_t number) {
  static const char pairs[] = "00010203040506070809101112131415161718192021222324252627282930313233"
                              "34353637383940414243444546474849505152535455565758596061626364656667"
                              "6869707172737475767778798081828384858687888990919293949596979899";
  memcpy(at, pairs + 2 * number, 2);
}

static void put_eight(char *at, uint32_t number) {
  uint32_t high = number / 10000, low = number % 10000;
  put_pair(at, high / 100);
  put_pair(at + 2, high % 100);
  put_pair(at + 4, low / 100);
  put_pair(at + 6, low % 100);
}

/* Writes a number so that it ends at `end`, and returns where it begins. */
static char *digits_before(char *end, uint64_t number) {
  for (; number >= 100000000; number /= 100000000)
    put_eight(end -= 8, (uint32_t)(number % 100000000));
  uint32_t rest = (uint32_t)number;
  for (; rest >= 100; rest /= 100) put_pair(end -= 2, rest % 100);
  put_pair(end - 2, rest);
  return end - 1 - (rest >= 10);
}

/* Digits are copied MOST_DIGITS at a time, which needs no loop; the surplus is written over. */
enum { MOST_DIGITS = 17, DIGITS_END = 20, SPARE_ROOM = DIGITS_END + MOST_DIGITS };

static char *put_digits(char *at, const char *digits, int count) {
  memcpy(at, digits, MOST_DIGITS);
  return at + count;
}

static char *put_whole(char *at, uint64_t number) {
  char room[SPARE_ROOM] = {0};
  const char *digits = digits_before(room + DIGITS_END, number);
  return put_digits(at, digits, (int)(room + DIGITS_END - digits));
}

static char *put_decimal(char *at, decimal number) {
  char room[SPARE_ROOM] = {0};
  const char *digits = digits_before(room + DIGITS_END, number.digits);
  int count = (int)(room + DIGITS_END - digits), point = count + number.exponent;
  while (digits[count - 1] == '0') count--;
  if (point <= 0 && point > -4)
    return put_digits((char *)memcpy(at, "0.000", 6) + 2 - point, digits, count);
  bool plain = point > 0 && point < count;
  int lead = plain ? point : 1;
  at = put_digits(at, digits, lead);
  if (count > lead) {
    *at++ = '.';
    at = put_digits(at, digits + lead, count - lead);
  }
  if (plain) return at;
  *at++ = 'e';
  if (point <= 0) *at++ = '-';
  return put_whole(at, (uint64_t)abs(point - 1));
}

size_t hd_number_write(char text[HD_NUMBER_ROOM], double value) {
  char *at = text;
  if (signbit(value) && !isnan(value)) *at++ = '-';
  value = fabs(value);
  if (value < 0x1p53 && (double)(int64_t)value == value) {
    at = put_whole(at, (uint64_t)value);
  } else if (isfinite(value)) {
    at = put_decimal(at, shortest_decimal(value));
  } else {
    at = (char *)memcpy(at, isnan(value) ? "nan" : "inf", 4) + 3;
  }
  *at = '\0';
  return (size_t)(at - text);
}

hd_number_text hd_number(double value) {
  hd_number_text result;
  hd_number_write(result.text, value);
  return result;
}
