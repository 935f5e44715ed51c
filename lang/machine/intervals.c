#include "lang/machine/intervals.h"

#include "lang/builtins.h"

static const hd_bounds unknown = {NAN, NAN};

static hd_bounds between(double a, double b) {
  return (hd_bounds){hd_lesser(a, b), hd_greater(a, b)};
}

static hd_bounds magnitude(hd_bounds x) {
  return (hd_bounds){fabs(hd_clamp(0, x.low, x.high)), hd_greater(fabs(x.low), fabs(x.high))};
}

/* Of each function that is monotone; it in turn is monotone in the magnitude of x. */
static double derivative(hd_operator op, double x) {
  switch (op) {
  case HD_SQRT: return 0.5 / sqrt(x);
  case HD_LOG: return 1 / x;
  case HD_LOG10: return M_LOG10E / x;
  case HD_ASIN: return 1 / sqrt(1 - x * x);
  case HD_ACOS: return -1 / sqrt(1 - x * x);
  case HD_ATAN: return 1 / (1 + x * x);
  case HD_SINH: return cosh(x);
  case HD_TANH: return 1 / (cosh(x) * cosh(x));
  case HD_ASINH: return 1 / sqrt(1 + x * x);
  case HD_ACOSH: return 1 / sqrt(x * x - 1);
  default: return 1 / (1 - x * x);
  }
}

static hdevs_range monotone(hd_operator op, hdevs_range a) {
  hd_bounds size = magnitude(hd_range_value(a));
  hd_bounds value = between(hd_apply(op, a.low, 0), hd_apply(op, a.high, 0));
  if (isnan(value.low)) return HD_UNKNOWN_RANGE;
  return hd_range_chain(a, value, between(derivative(op, size.low), derivative(op, size.high)));
}

static hdevs_range cosine(hdevs_range a) {
  hd_bounds x = hd_range_value(a);
  return hd_range_chain(a, hd_bounds_wave(x, 1, cos(x.low), cos(x.high)),
                        hd_bounds_wave(x, 2, -sin(x.low), -sin(x.high)));
}

static hdevs_range tangent(hdevs_range a) {
  hd_bounds value = {tan(a.low), tan(a.high)}, size = magnitude(value);
  if (!(a.high - a.low < M_PI_2 && value.low <= value.high)) return HD_UNKNOWN_RANGE;
  return hd_range_chain(a, value, (hd_bounds){1 + size.low * size.low, 1 + size.high * size.high});
}

static hdevs_range negated(hdevs_range a) {
  return (hdevs_range){-a.high, -a.low, -a.slope_high, -a.slope_low};
}

static hdevs_range greatest(hdevs_range a, hdevs_range b) {
  if (a.low >= b.high) return a;
  if (b.low >= a.high) return b;
  return hd_range_of((hd_bounds){hd_greater(a.low, b.low), hd_greater(a.high, b.high)},
                     hd_bounds_hull(hd_range_slope(a), hd_range_slope(b)));
}

static hdevs_range absolute(hdevs_range a) {
  return hd_range_of(magnitude(hd_range_value(a)), hd_range_slope(greatest(a, negated(a))));
}

/* A distance changes no faster than its end moves, which bounds the slope also near zero. */
static hdevs_range distance(hdevs_range a, hdevs_range b) {
  hd_bounds x = magnitude(hd_range_value(a)), y = magnitude(hd_range_value(b));
  hd_bounds value = {hd_hypot(x.low, y.low), hd_hypot(x.high, y.high)};
  double speed = hd_hypot(magnitude(hd_range_slope(a)).high, magnitude(hd_range_slope(b)).high);
  hd_bounds slope = hd_bounds_add(hd_bounds_multiply(hd_range_value(a), hd_range_slope(a)),
                                  hd_bounds_multiply(hd_range_value(b), hd_range_slope(b)));
  slope = hd_bounds_divide(slope, value);
  return hd_range_of(value, (hd_bounds){slope.low > -speed ? slope.low : -speed,
                                        slope.high < speed ? slope.high : speed});
}

static hd_bounds fixed_power(hd_bounds x, double exponent) {
  hd_bounds value = between(pow(x.low, exponent), pow(x.high, exponent));
  if (exponent == 0 || !(x.low < 0 && x.high >= 0)) return value;
  return exponent > 0 ? hd_bounds_hull(value, (hd_bounds){0, 0}) : unknown;
}

static hdevs_range power(hdevs_range a, hdevs_range b) {
  hd_bounds x = hd_range_value(a);
  if (hd_range_is_constant(b)) {
    hd_bounds slope = b.low == 0 ? (hd_bounds){0, 0} : fixed_power(x, b.low - 1);
    return hd_range_chain(a, fixed_power(x, b.low), hd_bounds_scale(slope, b.low));
  }
  if (!(a.low >= 0)) return HD_UNKNOWN_RANGE;
  hd_bounds value = hd_bounds_hull(fixed_power(x, b.low), fixed_power(x, b.high));
  return hd_range_chain(hd_range_multiply(b, monotone(HD_LOG, a)), value, value);
}

/* Over a box that the jump does not cross, the angle is greatest and least at corners. */
static hdevs_range angle(hdevs_range y, hdevs_range x, const double corner[4]) {
  hd_bounds cross = hd_bounds_multiply(hd_range_value(y), hd_range_slope(x));
  cross = hd_bounds_add(hd_bounds_multiply(hd_range_value(x), hd_range_slope(y)),
                        hd_bounds_scale(cross, -1));
  hd_bounds square = hd_range_value(hd_range_add(hd_range_square(x), hd_range_square(y)));
  return hd_range_of(hd_bounds_hull(between(corner[0], corner[1]), between(corner[2], corner[3])),
                     hd_bounds_divide(cross, square));
}

static hdevs_range plain_angle(hdevs_range y, hdevs_range x) {
  if (!(x.low >= 0 || y.low > 0 || y.high < 0)) return HD_UNKNOWN_RANGE;
  return angle(y, x,
               (double[]){atan2(y.low, x.low), atan2(y.low, x.high), atan2(y.high, x.low),
                          atan2(y.high, x.high)});
}

hdevs_range hd_range_atan2_at(hdevs_range y, hdevs_range x, bool above) {
  if (!(x.high < 0 || x.low >= 0 || (above ? y.low >= 0 : y.high < 0))) return HD_UNKNOWN_RANGE;
  return angle(y, x,
               (double[]){hd_atan2_at(y.low, x.low, above), hd_atan2_at(y.low, x.high, above),
                          hd_atan2_at(y.high, x.low, above), hd_atan2_at(y.high, x.high, above)});
}

static hdevs_range same_or_unknown(double first, double last) {
  return first == last ? hd_range_constant(first) : HD_UNKNOWN_RANGE;
}

/* Equality is not located, so where it holds at a single time at most, it counts as false. */
static hdevs_range equality(hd_operator op, hdevs_range a, hdevs_range b) {
  hdevs_range gap = hd_range_subtract(a, b);
  if (gap.low == 0 && gap.high == 0) return hd_range_constant(op == HD_EQUAL);
  bool apart = gap.low > 0 || gap.high < 0 || gap.slope_low > 0 || gap.slope_high < 0;
  return apart ? hd_range_constant(op != HD_EQUAL) : HD_UNKNOWN_RANGE;
}

hdevs_range hd_range_apply(hd_operator op, hdevs_range a, hdevs_range b) {
  if (hd_range_is_constant(a) && hd_range_is_constant(b))
    return hd_range_constant(hd_apply(op, a.low, b.low));
  hd_bounds size;
  switch (op) {
  case HD_LESS:
  case HD_LESS_EQUAL:
  case HD_GREATER:
  case HD_GREATER_EQUAL:
    return same_or_unknown(hd_apply(op, a.low, b.high), hd_apply(op, a.high, b.low));
  case HD_EQUAL:
  case HD_NOT_EQUAL: return equality(op, a, b);
  case HD_SIGN:
  case HD_FLOOR:
  case HD_CEIL:
  case HD_ROUND: return same_or_unknown(hd_apply(op, a.low, 0), hd_apply(op, a.high, 0));
  case HD_NEGATE: return negated(a);
  case HD_ABS: return absolute(a);
  case HD_MIN: return negated(greatest(negated(a), negated(b)));
  case HD_MAX: return greatest(a, b);
  case HD_HYPOT: return distance(a, b);
  case HD_POWER: return power(a, b);
  case HD_SIN: return hd_range_sin(a);
  case HD_COS: return cosine(a);
  case HD_TAN: return tangent(a);
  case HD_ATAN2: return plain_angle(a, b);
  case HD_MOD: return HD_UNKNOWN_RANGE;
  case HD_EXP: size = (hd_bounds){exp(a.low), exp(a.high)}; return hd_range_chain(a, size, size);
  case HD_COSH:
    size = magnitude(hd_range_value(a));
    return hd_range_chain(a, (hd_bounds){cosh(size.low), cosh(size.high)},
                          (hd_bounds){sinh(a.low), sinh(a.high)});
  default: return monotone(op, a);
  }
}
