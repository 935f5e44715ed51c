#include "ode/sparse.h"

#ifdef HDEVS_WITH_KLU

#include <klu.h>

struct hd_sparse {
  klu_common common;
  klu_symbolic *symbolic;
  klu_numeric *numeric;
  int32_t size, *start, *row; /* KLU only reads them */
  double growth;              /* its reciprocal, when the pivots were chosen */
};

bool hd_sparse_create(const hd_sparsity *sparsity, hd_arena *arena, hd_sparse **sparse,
                      hd_effort *effort) {
  hd_sparse *self = *sparse = hd_arena_allocate(arena, 1, sizeof *self);
  if (!self) return false;
  self->size = sparsity->size;
  self->start = (int32_t *)sparsity->columns.start;
  self->row = (int32_t *)sparsity->columns.item;
  klu_defaults(&self->common);
  const klu_symbolic *found = self->symbolic =
      klu_analyze(self->size, self->start, self->row, &self->common);
  if (found) *effort = (hd_effort){found->est_flops, found->lnz + found->unz + found->nzoff};
  return found != NULL;
}

void hd_sparse_destroy(hd_sparse *sparse) {
  if (!sparse) return;
  klu_free_numeric(&sparse->numeric, &sparse->common);
  klu_free_symbolic(&sparse->symbolic, &sparse->common);
}

static double reciprocal_growth(hd_sparse *self, double *values) {
  klu_rgrowth(self->start, self->row, values, self->symbolic, self->numeric, &self->common);
  return self->common.rgrowth;
}

/* The old pivots need no allocation, and serve until they let the entries grow too much. */
hd_step_result hd_sparse_factor(hd_sparse *sparse, double *values) {
  klu_common *common = &sparse->common;
  if (sparse->numeric &&
      klu_refactor(sparse->start, sparse->row, values, sparse->symbolic, sparse->numeric, common) &&
      reciprocal_growth(sparse, values) > 1e-6 * sparse->growth)
    return HD_STEP_TAKEN;
  klu_free_numeric(&sparse->numeric, common);
  sparse->numeric = klu_factor(sparse->start, sparse->row, values, sparse->symbolic, common);
  if (!sparse->numeric)
    return common->status == KLU_SINGULAR ? HD_STEP_DIVERGED : HD_STEP_NO_MEMORY;
  sparse->growth = reciprocal_growth(sparse, values);
  return HD_STEP_TAKEN;
}

void hd_sparse_solve(hd_sparse *sparse, double *b) {
  klu_solve(sparse->symbolic, sparse->numeric, sparse->size, 1, b, &sparse->common);
}

#else

bool hd_sparse_create(const hd_sparsity *sparsity, hd_arena *arena, hd_sparse **sparse,
                      hd_effort *effort) {
  (void)sparsity;
  (void)arena;
  (void)effort;
  *sparse = NULL;
  return true;
}

void hd_sparse_destroy(hd_sparse *sparse) { (void)sparse; }

hd_step_result hd_sparse_factor(hd_sparse *sparse, double *values) {
  (void)sparse;
  (void)values;
  return HD_STEP_DIVERGED;
}

void hd_sparse_solve(hd_sparse *sparse, double *b) {
  (void)sparse;
  (void)b;
}

#endif
