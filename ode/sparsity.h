/* The structure of a Jacobian: which entries are taken, in which groups, and in what order. */
#ifndef HDEVS_ODE_SPARSITY_H
#define HDEVS_ODE_SPARSITY_H

#include "ode/method.h"
#include "support/memory.h"

/* No matrix with more rows than this is stored dense. */
enum { HD_LARGEST_DENSE = 800 };

/* List i is item[start[i]] to item[start[i + 1] - 1]. */
typedef struct hd_lists {
  const int32_t *start, *item;
} hd_lists;

typedef struct hd_sparsity {
  int32_t size, colour_count;
  hd_lists rows, columns; /* ascending, with the diagonal */
  hd_lists colours;       /* columns that share no row, so one evaluation gives them all */
  const bool *skipped;    /* rows too long for colouring, left as zeros; NULL if none */
  bool guessed;           /* the band is there for want of anything better */
  bool complete;          /* false if entries may be missing */
} hd_sparsity;

/* From the stepper's pattern or, for a large system without one, from its rates. All is allocated
 * in `arena`; false if memory ran out. */
bool hd_sparsity_find(hd_sparsity *sparsity, hd_stepper *stepper, hd_arena *arena);

/* A row or column of a large system with more entries than this counts as dense. */
int32_t hd_sparsity_crowd(int32_t size);

/* The place of each state in an order that gathers the entries near the diagonal, leaving dense
 * rows and columns aside. NULL if memory ran out. */
int32_t *hd_narrow_order(const hd_sparsity *sparsity, hd_arena *arena);

static inline int32_t hd_list_length(hd_lists lists, int32_t i) {
  return lists.start[i + 1] - lists.start[i];
}

static inline bool hd_is_hub(const hd_sparsity *sparsity, int32_t i, int32_t crowd) {
  return hd_list_length(sparsity->rows, i) > crowd ||
         hd_list_length(sparsity->columns, i) > crowd ||
         (sparsity->skipped && sparsity->skipped[i]);
}

#endif
