#include "ode/vector.h"

/* Fused operations go through long vectors in blocks that stay in the first cache. */
enum { BLOCK = 512 };

static size_t size_of(N_Vector vector) { return ((const hd_vector *)vector)->size; }

HD_KERNEL void linear_sum(size_t size, double a, const double *x, double b, const double *y,
                          double *z) {
  HD_EACH(i, size) z[i] = a * x[i] + b * y[i];
}

HD_KERNEL void scale(size_t size, double c, const double *x, double *z) {
  HD_EACH(i, size) z[i] = c * x[i];
}

HD_KERNEL void add_scaled(size_t size, double a, const double *x, const double *y, double *z) {
  HD_EACH(i, size) z[i] = a * x[i] + y[i];
}

HD_KERNEL void fill(size_t size, double c, double *z) { HD_EACH(i, size) z[i] = c; }

HD_KERNEL size_t block_at(size_t at, size_t size) { return size - at < BLOCK ? size - at : BLOCK; }

/* z may be x[0]. */
HD_KERNEL int combine(size_t size, int count, const double *c, N_Vector *x, double *z) {
  for (size_t at = 0; at < size; at += BLOCK) {
    scale(block_at(at, size), c[0], hd_values(x[0]) + at, z + at);
    for (int k = 1; k < count; k++)
      add_scaled(block_at(at, size), c[k], hd_values(x[k]) + at, z + at, z + at);
  }
  return 0;
}

HD_KERNEL int add_to_each(size_t size, int count, const double *a, const double *x, N_Vector *y,
                          N_Vector *z) {
  for (size_t at = 0; at < size; at += BLOCK)
    for (int k = 0; k < count; k++)
      add_scaled(block_at(at, size), a[k], x + at, hd_values(y[k]) + at, hd_values(z[k]) + at);
  return 0;
}

HD_KERNEL int scale_each(size_t size, int count, const double *c, N_Vector *x, N_Vector *z) {
  for (int k = 0; k < count; k++) scale(size, c[k], hd_values(x[k]), hd_values(z[k]));
  return 0;
}

/* Running on into an array's padding is quicker than stopping short of it. */
#define PADDED_VARIANTS(type, name, parameters, vector, body)                                      \
  HD_VARIANTS_BY(type, name, parameters, size_of(vector), hd_whole_lines(size_of(vector)), body)

PADDED_VARIANTS(void, linear_sum, (double a, N_Vector x, double b, N_Vector y, N_Vector z), z,
                linear_sum(size, a, hd_values(x), b, hd_values(y), hd_values(z)));
PADDED_VARIANTS(void, scale, (double c, N_Vector x, N_Vector z), z,
                scale(size, c, hd_values(x), hd_values(z)));
PADDED_VARIANTS(void, fill, (double c, N_Vector z), z, fill(size, c, hd_values(z)));
PADDED_VARIANTS(int, combine, (int count, double *c, N_Vector *x, N_Vector z), z,
                return combine(size, count, c, x, hd_values(z)));
PADDED_VARIANTS(int, add_to_each, (int count, double *a, N_Vector x, N_Vector *y, N_Vector *z), x,
                return add_to_each(size, count, a, hd_values(x), y, z));
PADDED_VARIANTS(int, scale_each, (int count, double *c, N_Vector *x, N_Vector *z), z[0],
                return scale_each(size, count, c, x, z));
HD_VARIANTS(double, norm, (N_Vector x, N_Vector weight), size_of(x),
            return hd_norm(size, hd_values(x), hd_values(weight)));

/* CVODE requires the rest, but has no use for them in a step as it is set up here. */

static void multiply(N_Vector x, N_Vector y, N_Vector z) {
  for (size_t i = 0; i < size_of(z); i++) hd_values(z)[i] = hd_values(x)[i] * hd_values(y)[i];
}

static void divide(N_Vector x, N_Vector y, N_Vector z) {
  for (size_t i = 0; i < size_of(z); i++) hd_values(z)[i] = hd_values(x)[i] / hd_values(y)[i];
}

static void magnitude(N_Vector x, N_Vector z) {
  for (size_t i = 0; i < size_of(z); i++) hd_values(z)[i] = fabs(hd_values(x)[i]);
}

static void invert(N_Vector x, N_Vector z) {
  for (size_t i = 0; i < size_of(z); i++) hd_values(z)[i] = 1 / hd_values(x)[i];
}

static void add_constant(N_Vector x, double b, N_Vector z) {
  for (size_t i = 0; i < size_of(z); i++) hd_values(z)[i] = hd_values(x)[i] + b;
}

static double largest(N_Vector x) {
  double most = 0;
  for (size_t i = 0; i < size_of(x); i++) most = hd_greater(most, fabs(hd_values(x)[i]));
  return most;
}

static N_Vector clone(N_Vector model) {
  hd_vector_pool *pool = (hd_vector_pool *)model;
  return pool->next < pool->end ? &(pool->next++)->generic : NULL;
}

static void destroy(N_Vector vector) { (void)vector; }

static N_Vector_ID identify(N_Vector vector) {
  (void)vector;
  return SUNDIALS_NVEC_CUSTOM;
}

void hd_vector_operations(struct _generic_N_Vector_Ops *operations, hd_width width) {
  *operations = (struct _generic_N_Vector_Ops){.nvgetvectorid = identify,
                                               .nvclone = clone,
                                               .nvdestroy = destroy,
                                               .nvgetarraypointer = hd_values,
                                               .nvlinearsum = linear_sum_variants[width],
                                               .nvconst = fill_variants[width],
                                               .nvscale = scale_variants[width],
                                               .nvwrmsnorm = norm_variants[width],
                                               .nvlinearcombination = combine_variants[width],
                                               .nvscaleaddmulti = add_to_each_variants[width],
                                               .nvscalevectorarray = scale_each_variants[width],
                                               .nvprod = multiply,
                                               .nvdiv = divide,
                                               .nvabs = magnitude,
                                               .nvinv = invert,
                                               .nvaddconst = add_constant,
                                               .nvmaxnorm = largest};
}

/* ---- Batching ---- */

HD_KERNEL void add_held(size_t size, hd_batching_operations *batching) {
  for (size_t at = 0; at < size; at += BLOCK) {
    for (int k = 0; k < batching->count; k++) {
      double *sum = batching->held[k].sum + at;
      const double *term = batching->held[k].term + at;
      HD_EACH(i, block_at(at, size)) sum[i] += term[i];
    }
  }
  batching->count = 0;
}

HD_VARIANTS(void, add_held, (hd_batching_operations * batching), batching->size,
            add_held(size, batching));

/* Does the sums held back, and returns the width for the operation that follows them. */
static hd_width settle(N_Vector vector) {
  hd_batching_operations *batching = (hd_batching_operations *)vector->ops;
  if (batching->count > 0) add_held_variants[batching->width](batching);
  return batching->width;
}

static void hold_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  hd_batching_operations *batching = (hd_batching_operations *)z->ops;
  if (a != 1 || b != 1 || x != z || batching->count == HD_MOST_HELD) {
    linear_sum_variants[settle(z)](a, x, b, y, z);
    return;
  }
  batching->size = hd_whole_lines(size_of(z));
  batching->held[batching->count].sum = hd_values(z);
  batching->held[batching->count++].term = hd_values(y);
}

static void settle_fill(double c, N_Vector z) { fill_variants[settle(z)](c, z); }

static void settle_scale(double c, N_Vector x, N_Vector z) { scale_variants[settle(z)](c, x, z); }

static double settle_norm(N_Vector x, N_Vector weight) {
  return norm_variants[settle(x)](x, weight);
}

static int settle_combine(int count, double *c, N_Vector *x, N_Vector z) {
  return combine_variants[settle(z)](count, c, x, z);
}

static int settle_add_to_each(int count, double *a, N_Vector x, N_Vector *y, N_Vector *z) {
  return add_to_each_variants[settle(x)](count, a, x, y, z);
}

static int settle_scale_each(int count, double *c, N_Vector *x, N_Vector *z) {
  return scale_each_variants[settle(z[0])](count, c, x, z);
}

void hd_vector_batching_operations(hd_batching_operations *batching, hd_width width) {
  *batching = (hd_batching_operations){.width = width};
  N_Vector_Ops operations = &batching->operations;
  hd_vector_operations(operations, width);
  operations->nvlinearsum = hold_sum;
  operations->nvconst = settle_fill;
  operations->nvscale = settle_scale;
  operations->nvwrmsnorm = settle_norm;
  operations->nvlinearcombination = settle_combine;
  operations->nvscaleaddmulti = settle_add_to_each;
  operations->nvscalevectorarray = settle_scale_each;
}
