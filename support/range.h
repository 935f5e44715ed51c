/* Interval arithmetic on a value and its slope, for the enclosures of models written in C.
 *
 * A NaN bound means unknown, and stays unknown. Rounding is to nearest, which is monotone: an
 * enclosure that takes the same steps as its function bounds the very numbers that it computes. */
#ifndef HDEVS_SUPPORT_RANGE_H
#define HDEVS_SUPPORT_RANGE_H

#include <hdevs/type.h>
#include <math.h>

typedef struct hd_bounds {
  double low, high;
} hd_bounds;

/* Unlike fmin and fmax, these keep a NaN. */
static inline double hd_lesser(double a, double b) { return a < b || isnan(a) ? a : b; }
static inline double hd_greater(double a, double b) { return a > b || isnan(a) ? a : b; }

static inline double hd_clamp(double x, double low, double high) {
  return hd_lesser(hd_greater(x, low), high);
}

static inline hd_bounds hd_bounds_hull(hd_bounds a, hd_bounds b) {
  return (hd_bounds){hd_lesser(a.low, b.low), hd_greater(a.high, b.high)};
}

static inline hd_bounds hd_bounds_add(hd_bounds a, hd_bounds b) {
  return (hd_bounds){a.low + b.low, a.high + b.high};
}

static inline hd_bounds hd_bounds_scale(hd_bounds a, double factor) {
  if (factor < 0) return (hd_bounds){a.high * factor, a.low * factor};
  return (hd_bounds){a.low * factor, a.high * factor};
}

static inline hd_bounds hd_bounds_multiply(hd_bounds a, hd_bounds b) {
  return hd_bounds_hull(hd_bounds_scale(a, b.low), hd_bounds_scale(a, b.high));
}

static inline hd_bounds hd_bounds_divide(hd_bounds a, hd_bounds b) {
  if (b.low > 0) {
    return (hd_bounds){a.low / (a.low < 0 ? b.low : b.high),
                       a.high / (a.high < 0 ? b.high : b.low)};
  }
  if (b.high < 0) {
    return (hd_bounds){a.high / (a.high < 0 ? b.low : b.high),
                       a.low / (a.low < 0 ? b.high : b.low)};
  }
  return (hd_bounds){NAN, NAN};
}

/* Bounds on sin(x + quarters * pi / 2), given its values at the two ends. */
static inline hd_bounds hd_bounds_wave(hd_bounds x, int quarters, double first, double last) {
  hd_bounds wave = {hd_lesser(first, last), hd_greater(first, last)};
  double from = x.low / (2 * M_PI) + quarters / 4.0;
  double to = x.high / (2 * M_PI) + quarters / 4.0;
  if (ceil(from - 0.25) <= to - 0.25) wave.high = 1;
  if (ceil(from - 0.75) <= to - 0.75) wave.low = -1;
  return wave;
}

static inline hd_bounds hd_range_value(hdevs_range a) { return (hd_bounds){a.low, a.high}; }

static inline hd_bounds hd_range_slope(hdevs_range a) {
  return (hd_bounds){a.slope_low, a.slope_high};
}

static inline hdevs_range hd_range_of(hd_bounds value, hd_bounds slope) {
  return (hdevs_range){value.low, value.high, slope.low, slope.high};
}

static inline hdevs_range hd_range_constant(double x) { return (hdevs_range){x, x, 0, 0}; }

/* f(a), given bounds on f and on its derivative over the values of a. */
static inline hdevs_range hd_range_chain(hdevs_range a, hd_bounds value, hd_bounds derivative) {
  return hd_range_of(value, hd_bounds_multiply(derivative, hd_range_slope(a)));
}

static inline hdevs_range hd_range_add(hdevs_range a, hdevs_range b) {
  return (hdevs_range){a.low + b.low, a.high + b.high, a.slope_low + b.slope_low,
                       a.slope_high + b.slope_high};
}

static inline hdevs_range hd_range_subtract(hdevs_range a, hdevs_range b) {
  return (hdevs_range){a.low - b.high, a.high - b.low, a.slope_low - b.slope_high,
                       a.slope_high - b.slope_low};
}

static inline hdevs_range hd_range_shift(hdevs_range a, double offset) {
  return (hdevs_range){a.low + offset, a.high + offset, a.slope_low, a.slope_high};
}

static inline hdevs_range hd_range_scale(hdevs_range a, double factor) {
  return hd_range_of(hd_bounds_scale(hd_range_value(a), factor),
                     hd_bounds_scale(hd_range_slope(a), factor));
}

static inline hdevs_range hd_range_multiply(hdevs_range a, hdevs_range b) {
  return hd_range_of(hd_bounds_multiply(hd_range_value(a), hd_range_value(b)),
                     hd_bounds_add(hd_bounds_multiply(hd_range_slope(a), hd_range_value(b)),
                                   hd_bounds_multiply(hd_range_value(a), hd_range_slope(b))));
}

static inline hdevs_range hd_range_divide(hdevs_range a, hdevs_range b) {
  hd_bounds value = hd_bounds_divide(hd_range_value(a), hd_range_value(b));
  hd_bounds pull = hd_bounds_scale(hd_bounds_multiply(value, hd_range_slope(b)), -1);
  return hd_range_of(value,
                     hd_bounds_divide(hd_bounds_add(hd_range_slope(a), pull), hd_range_value(b)));
}

static inline hdevs_range hd_range_square(hdevs_range a) {
  double nearest = hd_clamp(0, a.low, a.high);
  hd_bounds value = {nearest * nearest, hd_greater(a.low * a.low, a.high * a.high)};
  return hd_range_chain(a, value, hd_bounds_scale(hd_range_value(a), 2));
}

static inline hdevs_range hd_range_sin(hdevs_range a) {
  hd_bounds x = hd_range_value(a);
  return hd_range_chain(a, hd_bounds_wave(x, 0, sin(x.low), sin(x.high)),
                        hd_bounds_wave(x, 1, cos(x.low), cos(x.high)));
}

static inline hdevs_range hd_range_clamp(hdevs_range a, double low, double high) {
  if (a.low >= high) return hd_range_constant(high);
  if (a.high <= low) return hd_range_constant(low);
  hd_bounds slope = hd_range_slope(a);
  if (!(a.low >= low && a.high <= high)) slope = hd_bounds_hull(slope, (hd_bounds){0, 0});
  return hd_range_of((hd_bounds){hd_clamp(a.low, low, high), hd_clamp(a.high, low, high)}, slope);
}

#endif
