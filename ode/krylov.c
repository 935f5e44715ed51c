#include "ode/krylov.h"

#include <string.h>

enum { DEPTH = HD_KRYLOV_DEPTH, MOST_CYCLES = 3 };

/* The least-squares problem, kept triangular by plane rotations. */
typedef struct projection {
  double column[DEPTH][DEPTH + 1], cosine[DEPTH], sine[DEPTH], target[DEPTH + 1];
} projection;

static double *vector_at(const hd_krylov *krylov, int k) {
  return krylov->vectors + (size_t)k * krylov->stepper->size;
}

static double dot(size_t size, const double *x, const double *y, const double *weight) {
  double sum[4] = {0};
  size_t i = 0;
  for (; i + 4 <= size; i += 4)
    for (size_t k = 0; k < 4; k++) sum[k] += x[i + k] * weight[i + k] * (y[i + k] * weight[i + k]);
  for (; i < size; i++) sum[0] += x[i] * weight[i] * (y[i] * weight[i]);
  return (sum[0] + sum[1] + sum[2] + sum[3]) / (double)size;
}

static void add(size_t size, double factor, const double *x, double *y) {
  HD_EACH(i, size) y[i] += factor * x[i];
}

/* (I - gamma J) x, from a move along x as large as the tolerance, or as rounding asks. */
static bool multiply(const hd_krylov *krylov, const hd_point *at, const double *x,
                     double *product) {
  size_t size = krylov->stepper->size;
  double *moved = vector_at(krylov, DEPTH + 1);
  double reach = hd_greater(1, 1e-8 * hd_norm(size, at->state, at->weight));
  double step = reach / hd_norm(size, x, at->weight);
  HD_EACH(i, size) moved[i] = at->state[i] + step * x[i];
  if (!hd_rates(krylov->stepper, at->time, moved, product)) return false;
  double factor = at->gamma / step;
  HD_EACH(i, size) product[i] = x[i] - factor * (product[i] - at->rate[i]);
  return true;
}

static double normalise(size_t size, double *x, const double *weight) {
  double length = hd_norm(size, x, weight), inverse = length > 0 ? 1 / length : 0;
  HD_EACH(i, size) x[i] *= inverse;
  return length;
}

/* Takes in column k, and returns the residual that is left. */
static double rotate(projection *p, int k) {
  double *column = p->column[k];
  for (int i = 0; i < k; i++) {
    double upper = p->cosine[i] * column[i] + p->sine[i] * column[i + 1];
    column[i + 1] = p->cosine[i] * column[i + 1] - p->sine[i] * column[i];
    column[i] = upper;
  }
  double length = hypot(column[k], column[k + 1]);
  p->cosine[k] = column[k] / length;
  p->sine[k] = column[k + 1] / length;
  column[k] = length;
  p->target[k + 1] = -p->sine[k] * p->target[k];
  p->target[k] *= p->cosine[k];
  return fabs(p->target[k + 1]);
}

/* Improves x, whose residual is in the first vector. Returns the new residual's norm, or NaN.
 * The preconditioner stands on the right, so that this is the true residual: on the left, it would
 * hide the error in a slow mode that it takes for a stiff one. */
static double cycle(const hd_krylov *krylov, const hd_point *at, double tolerance, double *x) {
  size_t size = krylov->stepper->size;
  projection p;
  double *direction = vector_at(krylov, DEPTH + 3);
  double left = p.target[0] = normalise(size, krylov->vectors, at->weight);
  int depth = 0;
  for (; depth < DEPTH && left > (depth ? tolerance : 0); depth++) {
    double *next = vector_at(krylov, depth + 1), *column = p.column[depth];
    hd_copy(direction, vector_at(krylov, depth), size);
    krylov->precondition(krylov->user, direction);
    if (!multiply(krylov, at, direction, next)) return NAN;
    for (int k = 0; k <= depth; k++) {
      column[k] = dot(size, next, vector_at(krylov, k), at->weight);
      add(size, -column[k], vector_at(krylov, k), next);
    }
    column[depth + 1] = normalise(size, next, at->weight);
    left = rotate(&p, depth);
  }
  memset(direction, 0, size * sizeof *direction);
  while (depth-- > 0) {
    double amount = p.target[depth] / p.column[depth][depth];
    for (int k = 0; k < depth; k++) p.target[k] -= amount * p.column[depth][k];
    add(size, amount, vector_at(krylov, depth), direction);
  }
  krylov->precondition(krylov->user, direction);
  add(size, 1, direction, x);
  return left;
}

bool hd_krylov_solve(const hd_krylov *krylov, const hd_point *at, double tolerance, double *b) {
  size_t size = krylov->stepper->size;
  double *residual = krylov->vectors, *given = vector_at(krylov, DEPTH + 2), *x = b;
  memcpy(given, b, size * sizeof *b);
  memcpy(residual, b, size * sizeof *b);
  memset(x, 0, size * sizeof *x);
  for (int count = 1;; count++) {
    double left = cycle(krylov, at, tolerance, x);
    if (left <= tolerance) return true;
    if (isnan(left) || count == MOST_CYCLES || !multiply(krylov, at, x, residual)) return false;
    HD_EACH(i, size) residual[i] = given[i] - residual[i];
  }
}
