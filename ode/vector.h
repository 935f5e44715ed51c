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

static inline double *hd_values(N_Vector vector) { return vector->content; }

#endif
