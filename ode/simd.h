/* Compiling one loop for several sizes and instruction sets, and choosing among them at run time.
 * Every variant rounds alike: nothing is contracted, and sums have a fixed order. */
#ifndef HDEVS_ODE_SIMD_H
#define HDEVS_ODE_SIMD_H

#include <math.h>
#include <stddef.h>

typedef enum hd_width {
  HD_WIDTH_ONE, /* a single state */
  HD_WIDTH_FEW, /* at most HD_FEW */
  HD_WIDTH_PORTABLE,
  HD_WIDTH_AVX2,
  HD_WIDTH_AVX512,
  HD_WIDTH_COUNT
} hd_width;

enum { HD_FEW = 7, HD_LANES = 16 };

/* The widest that this processor runs. */
hd_width hd_widest(void);

#if defined(__GNUC__)
#define HD_KERNEL static inline __attribute__((always_inline))
#else
#define HD_KERNEL static inline
#endif

#if defined(__GNUC__) && defined(__x86_64__)
#define HD_TARGET(name) __attribute__((target(name)))
#else
#define HD_TARGET(name)
#endif

/* A loop over `size` elements in which no pass reads what another writes. */
#if defined(__GNUC__) && !defined(__clang__)
#define HD_EACH(i, size) _Pragma("GCC ivdep") for (size_t i = 0; (i) < (size); (i)++)
#else
#define HD_EACH(i, size) for (size_t i = 0; (i) < (size); (i)++)
#endif

/* Before a loop with a constant count. A sanitizer's checks would make the copies slow to compile.
 */
#if defined(__GNUC__) && !defined(HDEVS_SANITIZED)
#define HD_UNROLL _Pragma("GCC unroll 16")
#else
#define HD_UNROLL
#endif

/* Defines the table `name`_variants, by hd_width, of functions that take `parameters` and run
 * `body`, in which `size` is `length`, or as much of it as the compiler can be told.
 * HD_VARIANTS_BY takes one length for a few states and another for many. */
#define HD_VARIANT(target, type, name, parameters, length, body)                                   \
  target static type name parameters {                                                             \
    const size_t size = (length);                                                                  \
    body;                                                                                          \
  }
#define HD_VARIANTS_BY(type, name, parameters, few, many, body)                                    \
  HD_VARIANT(, type, name##_one, parameters, 1, body)                                              \
  HD_VARIANT(, type, name##_few, parameters, (few)&HD_FEW, body)                                   \
  HD_VARIANT(, type, name##_portable, parameters, many, body)                                      \
  HD_VARIANT(HD_TARGET("avx2"), type, name##_avx2, parameters, many, body)                         \
  HD_VARIANT(HD_TARGET("avx512f"), type, name##_avx512, parameters, many, body)                    \
  static type(*const name##_variants[HD_WIDTH_COUNT])                                              \
      parameters = {name##_one, name##_few, name##_portable, name##_avx2, name##_avx512}
#define HD_VARIANTS(type, name, parameters, length, body)                                          \
  HD_VARIANTS_BY(type, name, parameters, length, length, body)

static inline size_t hd_whole_lines(size_t size) { return (size + 7) & ~(size_t)7; }

/* fmin and fmax are calls on x86-64. These give `b` if either is NaN. */
HD_KERNEL double hd_lesser(double a, double b) { return a < b ? a : b; }
HD_KERNEL double hd_greater(double a, double b) { return a > b ? a : b; }

/* The mean of (x[i] * weight[i])^2. */
HD_KERNEL double hd_mean_square(size_t size, const double *x, const double *weight) {
  double sum = 0;
  size_t i = 0;
  if (size >= 2 * (size_t)HD_LANES) {
    double lane[HD_LANES] = {0};
    for (; i + HD_LANES <= size; i += HD_LANES) {
      HD_EACH(k, HD_LANES) {
        double term = x[i + k] * weight[i + k];
        lane[k] += term * term;
      }
    }
    for (size_t k = 0; k < HD_LANES; k++) sum += lane[k];
  }
  for (; i < size; i++) {
    double term = x[i] * weight[i];
    sum += term * term;
  }
  return sum * (1 / (double)size);
}

HD_KERNEL double hd_norm(size_t size, const double *x, const double *weight) {
  return size == 1 ? fabs(x[0] * weight[0]) : sqrt(hd_mean_square(size, x, weight));
}

#endif
