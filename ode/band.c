#include "ode/band.h"

hd_band hd_band_shape(size_t size, size_t lower, size_t upper, hd_width width) {
  hd_band band = {.size = size, .lower = lower, .upper = upper, .stride = size, .width = width};
  if (2 * lower + upper + 2 < size) {
    band.origin = lower + upper + 1;
    band.stride = band.origin + lower;
  }
  /* Short columns would only pay for setting up the wide loops. */
  if (width > HD_WIDTH_PORTABLE && lower + upper < HD_LANES) band.width = HD_WIDTH_PORTABLE;
  return band;
}

HD_KERNEL size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

HD_KERNEL void subtract(size_t count, double factor, const double *x, double *y) {
  HD_EACH(i, count) y[i] -= factor * x[i];
}

HD_KERNEL void exchange(double *values, size_t a, size_t b) {
  double held = values[a];
  values[a] = values[b];
  values[b] = held;
}

/* The diagonal is left as its reciprocal. Columns to the left of a pivot keep their order. */
HD_KERNEL bool factor(size_t size, hd_band *band) {
  size_t last_column = 0;
  band->pivoted = false;
  for (size_t k = 0; k < size; k++) {
    double *column = hd_band_column(band, k);
    size_t below = smaller(band->lower, size - 1 - k), pivot = k;
    for (size_t i = k + 1; i <= k + below; i++)
      if (fabs(column[i]) > fabs(column[pivot])) pivot = i;
    if (fabs(column[k]) >= 0.25 * fabs(column[pivot])) pivot = k;
    band->pivot[k] = (int32_t)pivot;
    band->pivoted |= pivot != k;
    exchange(column, k, pivot);
    double inverse = column[k] = 1 / column[k];
    if (!isfinite(inverse) || inverse == 0) return false;
    HD_EACH(i, below) column[k + 1 + i] *= inverse;
    if (pivot + band->upper > last_column) last_column = smaller(pivot + band->upper, size - 1);
    for (size_t j = k + 1; j <= last_column; j++) {
      double *other = hd_band_column(band, j);
      exchange(other, k, pivot);
      if (other[k] != 0) subtract(below, other[k], column + k + 1, other + k + 1);
    }
  }
  return true;
}

HD_KERNEL void solve(size_t size, const hd_band *band, double *b) {
  size_t upper = band->upper + (band->pivoted ? band->lower : 0);
  for (size_t k = 0; k + 1 < size; k++) {
    if (band->pivoted) exchange(b, k, (size_t)band->pivot[k]);
    subtract(smaller(band->lower, size - 1 - k), b[k], hd_band_column(band, k) + k + 1, b + k + 1);
  }
  for (size_t k = size; k-- > 0;) {
    const double *column = hd_band_column(band, k);
    size_t above = smaller(upper, k);
    b[k] *= column[k];
    subtract(above, b[k], column + k - above, b + k - above);
  }
}

HD_VARIANTS(bool, factor, (hd_band * band), band->size, return factor(size, band));
HD_VARIANTS(void, solve, (const hd_band *band, double *b), band->size, solve(size, band, b));

bool hd_band_factor(hd_band *band) { return factor_variants[band->width](band); }

void hd_band_solve(const hd_band *band, double *b) { solve_variants[band->width](band, b); }
