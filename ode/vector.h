/* Our N_Vector: the operations that CVODE calls, over arrays that the stepper owns. */
#ifndef HDEVS_ODE_VECTOR_H
#define HDEVS_ODE_VECTOR_H

#include "ode/simd.h"
#include "ode/sundials.h"

typedef struct hd_vector {
  struct _generic_N_Vector generic; /* its content is the array, hd_stride(size) long */
  size_t size;
} hd_vector;

/* Cloning `model` hands out the vectors from `next` to `end`, so it cannot run out of memory.
 * Destroying a vector does nothing. */
typedef struct hd_vector_pool {
  hd_vector model;
  hd_vector *next, *end;
} hd_vector_pool;

void hd_vector_operations(struct _generic_N_Vector_Ops *operations, hd_width width);

/* CVODE predicts by adding its history vectors to each other in place, up to 45 times. For vectors
 * too long to share the cache, these operations hold such sums back, and do them all a block at a
 * time when another operation of a step is called. One always is before CVODE calls out or returns.
 */
enum { HD_LONG_VECTOR = 4096, HD_MOST_HELD = 48 };

typedef struct hd_batching_operations {
  struct _generic_N_Vector_Ops operations;
  hd_width width;
  int count;
  size_t size;
  struct {
    double *sum;
    const double *term;
  } held[HD_MOST_HELD];
} hd_batching_operations;

void hd_vector_batching_operations(hd_batching_operations *batching, hd_width width);

static inline double *hd_values(N_Vector vector) { return vector->content; }

#endif
