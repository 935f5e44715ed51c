#include "ode/linear.h"

#include "ode/band.h"
#include "ode/krylov.h"
#include "ode/sparse.h"
#include "ode/tridiagonal.h"

#include <string.h>

enum {
  MOST_ENTRIES_A_ROW = 400, /* in the factors of a large system */
  NARROW = 4,               /* no other order, and no sparse solver, beats such a band */
  SOLVES_A_FACTORING = 15,
  SPARSE_PENALTY = 5 /* for indirect access without SIMD */
};

struct hd_linear {
  hd_arena arena;
  hd_stepper *stepper;
  hd_sparsity sparsity;
  double *jacobian; /* in the order of the sparsity's columns */
  double *moved, *moved_rate;
  double gamma; /* as factored */
  hd_band band;
  const int32_t *place;              /* of each state in the band; NULL for their own order */
  hd_sparse *sparse;                 /* in place of the band */
  double *matrix;                    /* for `sparse` */
  hd_diagonals three, three_factors; /* the Jacobian's, if the band has no more */
  bool three_factored;
  hd_krylov krylov; /* has vectors if the factors leave entries out */
};

static double *doubles(hd_linear *linear, size_t count) {
  return hd_arena_allocate(&linear->arena, count, sizeof(double));
}

/* ---- Choosing ---- */

/* The band that holds all entries but those of rows and columns longer than `crowd`. */
static hd_band band_around(const hd_linear *linear, const int32_t *place, int32_t crowd) {
  const hd_sparsity *sparsity = &linear->sparsity;
  hd_lists columns = sparsity->columns;
  int32_t lower = 0, upper = 0;
  for (int32_t j = 0; j < sparsity->size; j++) {
    if (hd_list_length(columns, j) > crowd) continue;
    for (int32_t k = columns.start[j]; k < columns.start[j + 1]; k++) {
      int32_t i = columns.item[k], below = place ? place[i] - place[j] : i - j;
      if (crowd < sparsity->size &&
          (hd_is_hub(sparsity, i, crowd) || hd_is_hub(sparsity, j, crowd)))
        continue;
      if (below > lower) lower = below;
      if (-below > upper) upper = -below;
    }
  }
  return hd_band_shape(linear->stepper->size, lower, upper, linear->stepper->width);
}

static double cost(const hd_linear *linear, hd_effort effort) {
  double size = (double)linear->stepper->size;
  if (size > HD_LARGEST_DENSE && effort.entries > MOST_ENTRIES_A_ROW * size) return INFINITY;
  return effort.operations + 2 * SOLVES_A_FACTORING * effort.entries;
}

static double band_cost(const hd_linear *linear, hd_band band) {
  double size = (double)band.size, operations = 2 * size * (double)(band.lower * band.upper);
  return cost(linear, (hd_effort){fmin(operations, size * size * size * 2 / 3),
                                  (double)hd_band_value_count(&band)});
}

/* The better of the states' own order and `narrow`. */
static void choose_band(hd_linear *linear, const int32_t *narrow, int32_t crowd) {
  hd_band own = band_around(linear, NULL, crowd), reordered = band_around(linear, narrow, crowd);
  bool better = band_cost(linear, reordered) < 0.7 * band_cost(linear, own);
  linear->band = better ? reordered : own;
  linear->place = better ? narrow : NULL;
}

static bool try_sparse(hd_linear *linear) {
  hd_effort effort;
  if (!hd_sparse_create(&linear->sparsity, &linear->arena, &linear->sparse, &effort)) return false;
  if (linear->sparse && SPARSE_PENALTY * cost(linear, effort) < band_cost(linear, linear->band))
    return true;
  hd_sparse_destroy(linear->sparse);
  linear->sparse = NULL;
  return true;
}

/* Factors that would not fit leave out the dense rows and columns, or else all but three diagonals.
 */
static bool choose_factors(hd_linear *linear, bool *exact) {
  int32_t size = linear->sparsity.size;
  linear->band = band_around(linear, NULL, size);
  if (size <= HD_LANES || linear->band.lower + linear->band.upper <= NARROW) return true;
  const int32_t *narrow = hd_narrow_order(&linear->sparsity, &linear->arena);
  if (!narrow) return false;
  choose_band(linear, narrow, size);
  if (linear->band.lower + linear->band.upper > NARROW && !try_sparse(linear)) return false;
  if (linear->sparse || band_cost(linear, linear->band) < INFINITY) return true;
  *exact = false;
  choose_band(linear, narrow, hd_sparsity_crowd(size));
  if (band_cost(linear, linear->band) == INFINITY)
    linear->band = hd_band_shape(size, 1, 1, linear->stepper->width);
  return true;
}

static void solve_band(const hd_linear *linear, double *b) {
  if (linear->three_factored) {
    hd_tridiagonal_solve(linear->band.size, linear->three_factors, b);
  } else {
    hd_band_solve(&linear->band, b);
  }
}

static void solve_by_factors(void *user, double *b) {
  hd_linear *linear = user;
  if (linear->sparse) {
    hd_sparse_solve(linear->sparse, b);
  } else if (!linear->place) {
    solve_band(linear, b);
  } else {
    for (size_t i = 0; i < linear->band.size; i++) linear->moved[linear->place[i]] = b[i];
    solve_band(linear, linear->moved);
    for (size_t i = 0; i < linear->band.size; i++) b[i] = linear->moved[linear->place[i]];
  }
}

static bool set_up_band(hd_linear *linear) {
  hd_band *band = &linear->band;
  size_t size = band->size;
  band->values = doubles(linear, hd_band_value_count(band));
  band->pivot = hd_arena_allocate(&linear->arena, size, sizeof(int32_t));
  if (size > HD_FEW && band->lower <= 1 && band->upper <= 1) {
    double *row = doubles(linear, 6 * size);
    if (!row) return false;
    linear->three = (hd_diagonals){row, row + size, row + 2 * size};
    linear->three_factors = (hd_diagonals){row + 3 * size, row + 4 * size, row + 5 * size};
  }
  return band->values && band->pivot;
}

static bool set_up(hd_linear *linear) {
  size_t size = linear->stepper->size;
  if (!hd_sparsity_find(&linear->sparsity, linear->stepper, &linear->arena)) return false;
  bool exact = linear->sparsity.complete;
  if (!choose_factors(linear, &exact)) return false;
  if (!exact) {
    double *vectors = doubles(linear, HD_KRYLOV_VECTORS * size);
    if (!vectors) return false;
    linear->krylov = (hd_krylov){linear->stepper, vectors, solve_by_factors, linear};
  }
  size_t entries = (size_t)linear->sparsity.columns.start[size];
  linear->jacobian = doubles(linear, entries);
  linear->moved = doubles(linear, size);
  linear->moved_rate = doubles(linear, size);
  if (linear->sparse) linear->matrix = doubles(linear, entries);
  return linear->jacobian && linear->moved && linear->moved_rate &&
         (linear->sparse ? linear->matrix != NULL : set_up_band(linear));
}

hd_linear *hd_linear_create(hd_stepper *stepper) {
  hd_arena arena = {.allocator = stepper->solvers->allocator};
  hd_linear *linear = hd_arena_allocate(&arena, 1, sizeof *linear);
  if (!linear) return NULL;
  linear->arena = arena;
  linear->stepper = stepper;
  if (set_up(linear)) return linear;
  hd_linear_destroy(linear);
  return NULL;
}

void hd_linear_destroy(hd_linear *linear) {
  if (!linear) return;
  hd_sparse_destroy(linear->sparse);
  hd_arena arena = linear->arena;
  hd_arena_free(&arena);
}

const char *hd_linear_kind(const hd_linear *linear, bool *iterates) {
  *iterates = linear->krylov.vectors != NULL;
  return linear->sparse ? "sparse" : hd_band_is_dense(&linear->band) ? "dense" : "band";
}

/* ---- The Jacobian ---- */

int hd_linear_price(const hd_linear *linear) { return linear->sparsity.colour_count; }

/* Moves the states of one colour by half their digits, and at least `least` tolerances. A direction
 * of 1 is away from zero, -1 towards it, and 0 each way in turn, so that what a guessed band leaves
 * out cancels instead of piling up in it. */
static bool evaluate_moved(hd_linear *linear, const hd_point *at, int32_t colour, double least,
                           double direction) {
  hd_lists colours = linear->sparsity.colours;
  for (int32_t k = colours.start[colour]; k < colours.start[colour + 1]; k++) {
    int32_t j = colours.item[k];
    double move = hd_greater(0x1p-26 * fabs(at->state[j]), least / at->weight[j]);
    double sign = direction != 0 ? direction : k % 2 ? -1 : 1;
    linear->moved[j] = at->state[j] + sign * copysign(move, at->state[j]);
  }
  return hd_rates(linear->stepper, at->time, linear->moved, linear->moved_rate);
}

static void gather_three(hd_linear *linear) {
  const int32_t *place = linear->place;
  hd_lists columns = linear->sparsity.columns;
  double *diagonal[] = {linear->three.below, linear->three.on, linear->three.above};
  for (int32_t j = 0; j < linear->sparsity.size; j++) {
    for (int32_t k = columns.start[j]; k < columns.start[j + 1]; k++) {
      int32_t row = place ? place[columns.item[k]] : columns.item[k];
      int32_t right = (place ? place[j] : j) - row;
      if (right >= -1 && right <= 1) diagonal[right + 1][row] = linear->jacobian[k];
    }
  }
}

void hd_linear_differentiate(hd_linear *linear, const hd_point *at) {
  const hd_sparsity *sparsity = &linear->sparsity;
  hd_lists colours = sparsity->colours, columns = sparsity->columns;
  size_t size = linear->stepper->size;
  /* The moves must stand out from the rounding of the rates. */
  double least = 1e5 * DBL_EPSILON * at->gamma * hd_norm(size, at->rate, at->weight);
  least = hd_lesser(hd_greater(least, 1e-3), 1);
  linear->stepper->solvers->counts->jacobians++;
  memcpy(linear->moved, at->state, size * sizeof(double));
  for (int32_t colour = 0; colour < sparsity->colour_count; colour++) {
    bool known = (sparsity->guessed && evaluate_moved(linear, at, colour, least, 0)) ||
                 evaluate_moved(linear, at, colour, least, 1) ||
                 evaluate_moved(linear, at, colour, least, -1);
    const double *moved_rate = known ? linear->moved_rate : at->rate;
    for (int32_t m = colours.start[colour]; m < colours.start[colour + 1]; m++) {
      int32_t j = colours.item[m];
      double inverse = 1 / (linear->moved[j] - at->state[j]);
      linear->moved[j] = at->state[j];
      for (int32_t k = columns.start[j]; k < columns.start[j + 1]; k++) {
        int32_t i = columns.item[k];
        bool skipped = sparsity->skipped && sparsity->skipped[i];
        linear->jacobian[k] = skipped ? 0 : (moved_rate[i] - at->rate[i]) * inverse;
      }
    }
  }
  if (linear->three.on) gather_three(linear);
}

/* ---- Factoring and solving ---- */

static void fill_band(hd_linear *linear, double gamma) {
  const hd_band *band = &linear->band;
  const int32_t *place = linear->place;
  hd_lists columns = linear->sparsity.columns;
  memset(band->values, 0, hd_band_value_count(band) * sizeof(double));
  for (int32_t j = 0; j < linear->sparsity.size; j++) {
    size_t to = (size_t)(place ? place[j] : j);
    double *column = hd_band_column(band, to);
    for (int32_t k = columns.start[j]; k < columns.start[j + 1]; k++) {
      size_t row = (size_t)(place ? place[columns.item[k]] : columns.item[k]);
      if (row <= to + band->lower && to <= row + band->upper)
        column[row] = (row == to) - gamma * linear->jacobian[k];
    }
  }
}

double hd_linear_leeway(const hd_linear *linear) {
  return linear->three.on || linear->sparsity.size <= HD_FEW ? 0.01 : 0.25;
}

hd_step_result hd_linear_factor(hd_linear *linear, double gamma) {
  linear->gamma = gamma;
  linear->three_factored =
      linear->three.on &&
      hd_tridiagonal_factor(linear->band.size, linear->three, gamma, linear->three_factors);
  if (linear->three_factored) return HD_STEP_TAKEN;
  if (!linear->sparse) {
    fill_band(linear, gamma);
    return hd_band_factor(&linear->band) ? HD_STEP_TAKEN : HD_STEP_DIVERGED;
  }
  hd_lists columns = linear->sparsity.columns;
  for (int32_t j = 0; j < linear->sparsity.size; j++)
    for (int32_t k = columns.start[j]; k < columns.start[j + 1]; k++)
      linear->matrix[k] = (columns.item[k] == j) - gamma * linear->jacobian[k];
  return hd_sparse_factor(linear->sparse, linear->matrix);
}

double hd_linear_solve(hd_linear *linear, const hd_point *at, double tolerance, double *b) {
  if (linear->krylov.vectors) return hd_krylov_solve(&linear->krylov, at, 0.05 * tolerance, b);
  solve_by_factors(linear, b);
  /* Slow modes want a scale of 1, and stiff ones the ratio of the gammas. */
  return 2 * linear->gamma / (linear->gamma + at->gamma);
}
