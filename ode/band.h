/* LU factors with row pivoting, of a banded matrix or, as its widest case, a dense one. */
#ifndef HDEVS_ODE_BAND_H
#define HDEVS_ODE_BAND_H

#include "ode/simd.h"

#include <stdbool.h>
#include <stdint.h>

/* Entry (i, j) is values[origin + i + j * stride], from `lower` below the diagonal to `upper`
 * above it. Pivoting may fill `lower` more above. */
typedef struct hd_band {
  size_t size, lower, upper, origin, stride;
  double *values;
  int32_t *pivot; /* `size` of them */
  bool pivoted;
  hd_width width;
} hd_band;

/* A shape, in whichever layout is smaller; the caller sets `values` and `pivot`. */
hd_band hd_band_shape(size_t size, size_t lower, size_t upper, hd_width width);

static inline bool hd_band_is_dense(const hd_band *band) { return band->origin == 0; }

static inline size_t hd_band_value_count(const hd_band *band) {
  return band->size * (band->stride + !hd_band_is_dense(band));
}

static inline double *hd_band_column(const hd_band *band, size_t j) {
  return band->values + band->origin + j * band->stride;
}

bool hd_band_factor(hd_band *band); /* false if singular */
void hd_band_solve(const hd_band *band, double *b);

#endif
