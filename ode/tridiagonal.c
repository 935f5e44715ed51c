/* The factors are L D U, with ones on the diagonals of L and U, and D kept as its reciprocal. */
#include "ode/tridiagonal.h"

#include <float.h>
#include <math.h>

bool hd_tridiagonal_factor(size_t size, hd_diagonals jacobian, double gamma, hd_diagonals factors) {
  double inverse = 0, above = 0;
  for (size_t i = 0; i < size; i++) {
    double below = -gamma * jacobian.below[i];
    factors.below[i] = below * inverse;
    inverse = 1 / (1 - gamma * jacobian.on[i] - below * above * inverse);
    above = -gamma * jacobian.above[i];
    factors.on[i] = inverse;
    factors.above[i] = above * inverse;
    if (!(fabs(factors.below[i]) <= 100 && fabs(inverse) <= DBL_MAX)) return false;
  }
  return true;
}

/* Each row waits for the one before, so rows go in pairs, of which both need only the last pair. */
void hd_tridiagonal_solve(size_t size, hd_diagonals factors, double *b) {
  const double *below = factors.below, *on = factors.on, *above = factors.above;
  double carried = 0;
  size_t i = 0;
  for (; i + 1 < size; i += 2) {
    double own = b[i], next = b[i + 1] - below[i + 1] * own;
    b[i] = own - below[i] * carried;
    b[i + 1] = carried = next + below[i + 1] * below[i] * carried;
  }
  if (i < size) b[i] -= below[i] * carried;

  carried = 0;
  for (i = size; i >= 2; i -= 2) {
    double own = b[i - 1] * on[i - 1], next = b[i - 2] * on[i - 2] - above[i - 2] * own;
    b[i - 1] = own - above[i - 1] * carried;
    b[i - 2] = carried = next + above[i - 2] * above[i - 1] * carried;
  }
  if (i == 1) b[0] = b[0] * on[0] - above[0] * carried;
}
