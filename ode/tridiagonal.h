/* Tridiagonal systems, as lines, rods and pipes give them, without pivoting. */
#ifndef HDEVS_ODE_TRIDIAGONAL_H
#define HDEVS_ODE_TRIDIAGONAL_H

#include <stdbool.h>
#include <stddef.h>

/* Entries (i, i - 1), (i, i) and (i, i + 1) at index i; those outside the matrix are zero. */
typedef struct hd_diagonals {
  double *below, *on, *above;
} hd_diagonals;

/* Factors I - gamma J. False if that needs pivoting. */
bool hd_tridiagonal_factor(size_t size, hd_diagonals jacobian, double gamma, hd_diagonals factors);
void hd_tridiagonal_solve(size_t size, hd_diagonals factors, double *b);

#endif
