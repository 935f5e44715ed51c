/* Sparse LU factors, by KLU. A build without it never offers any. */
#ifndef HDEVS_ODE_SPARSE_H
#define HDEVS_ODE_SPARSE_H

#include "ode/sparsity.h"

typedef struct hd_sparse hd_sparse;

/* What a factoring takes: operations, and entries in the factors. */
typedef struct hd_effort {
  double operations, entries;
} hd_effort;

/* Orders the matrix. False if memory ran out; `*sparse` is NULL in a build without KLU. */
bool hd_sparse_create(const hd_sparsity *sparsity, hd_arena *arena, hd_sparse **sparse,
                      hd_effort *effort);
void hd_sparse_destroy(hd_sparse *sparse); /* what is not in the arena; NULL is ignored */

/* `values` are in the order of the sparsity's columns. Results as for hd_linear_factor. */
hd_step_result hd_sparse_factor(hd_sparse *sparse, double *values);
void hd_sparse_solve(hd_sparse *sparse, double *b);

#endif
