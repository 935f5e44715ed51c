/* Arithmetic on model time. */
#ifndef HDEVS_CORE_CLOCK_H
#define HDEVS_CORE_CLOCK_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define HD_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define HD_NOINLINE __attribute__((noinline))
#define HD_INLINE inline __attribute__((always_inline))
#else
#define HD_UNLIKELY(condition) (condition)
#define HD_NOINLINE
#define HD_INLINE inline
#endif

/* Beyond this a run with no end is given up. */
#define HD_END_OF_TIME 1e300

/* A time, and what rounding took from it. Carrying that along a chain of delays stops drift. */
typedef struct hd_time {
  double at, rest;
} hd_time;

static inline hd_time hd_time_after(double now, double carry, double delay) {
  double sum = now + delay, part = sum - now;
  double lost = (now - (sum - part)) + (delay - part) + carry;
  double at = sum + lost;
  return at < INFINITY ? (hd_time){at, lost - (at - sum)} : (hd_time){INFINITY, 0};
}

/* Numbers the doubles in order, so that neighbours differ by one. */
static inline int64_t hd_ordinal(double time) {
  int64_t bits;
  memcpy(&bits, &time, sizeof bits);
  return bits < 0 ? INT64_MIN - bits : bits;
}

static inline double hd_from_ordinal(int64_t ordinal) {
  int64_t bits = ordinal < 0 ? INT64_MIN - ordinal : ordinal;
  double time;
  memcpy(&time, &bits, sizeof time);
  return time;
}

static inline double hd_ulps_after(double time, int64_t count) {
  return time < HD_END_OF_TIME * 1e8 ? hd_from_ordinal(hd_ordinal(time) + count) : time;
}

/* The last time that belongs to an instant which begins at `time`. */
static inline double hd_instant_end(double time) { return hd_ulps_after(time, 4); }

/* These keep `a` where either is NaN, and unlike fmin and fmax they are single instructions. */
static inline double hd_min(double a, double b) { return b < a ? b : a; }
static inline double hd_max(double a, double b) { return b > a ? b : a; }

#endif
