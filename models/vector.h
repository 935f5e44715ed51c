/* Vectors in three dimensions, and their ranges. Each range takes the same steps as its value. */
#ifndef HDEVS_MODELS_VECTOR_H
#define HDEVS_MODELS_VECTOR_H

#include "support/range.h"

typedef struct hd_vector {
  double at[3];
} hd_vector;

typedef struct hd_vector_range {
  hdevs_range at[3];
} hd_vector_range;

static inline hd_vector hd_vector_between(const double *from, const double *to) {
  return (hd_vector){{to[0] - from[0], to[1] - from[1], to[2] - from[2]}};
}

static inline hd_vector_range hd_vector_range_between(const hdevs_range *from,
                                                      const hdevs_range *to) {
  return (hd_vector_range){{hd_range_subtract(to[0], from[0]), hd_range_subtract(to[1], from[1]),
                            hd_range_subtract(to[2], from[2])}};
}

static inline double hd_dot(const double *a, const double *b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline hdevs_range hd_dot_range(const hdevs_range *a, const hdevs_range *b) {
  hdevs_range sum = hd_range_add(hd_range_multiply(a[0], b[0]), hd_range_multiply(a[1], b[1]));
  return hd_range_add(sum, hd_range_multiply(a[2], b[2]));
}

/* The range of hd_dot(a, a). */
static inline hdevs_range hd_squares_range(const hdevs_range *a) {
  return hd_range_add(hd_range_add(hd_range_square(a[0]), hd_range_square(a[1])),
                      hd_range_square(a[2]));
}

static inline double hd_length(const double *a) { return sqrt(hd_dot(a, a)); }

static inline hdevs_range hd_length_range(const hdevs_range *a) {
  hdevs_range squares = hd_squares_range(a);
  hd_bounds value = {sqrt(squares.low), sqrt(squares.high)};
  if (value.low > 0)
    return hd_range_of(value, hd_bounds_divide(hd_range_slope(squares), hd_bounds_scale(value, 2)));
  /* At zero it has a corner, but it changes no faster than the vector. */
  double fastest[3];
  for (int i = 0; i < 3; i++) fastest[i] = hd_greater(fabs(a[i].slope_low), fabs(a[i].slope_high));
  return hd_range_of(value, (hd_bounds){-hd_length(fastest), hd_length(fastest)});
}

static inline hd_vector hd_cross(const double *a, const double *b) {
  return (hd_vector){
      {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}

static inline hd_vector_range hd_cross_range(const hdevs_range *a, const hdevs_range *b) {
  hd_vector_range cross;
  for (int i = 0; i < 3; i++) {
    int j = (i + 1) % 3;
    int k = (i + 2) % 3;
    cross.at[i] = hd_range_subtract(hd_range_multiply(a[j], b[k]), hd_range_multiply(a[k], b[j]));
  }
  return cross;
}

#endif
