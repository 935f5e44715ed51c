/* A table of points, from lists or a CSV file, as the pieces of a curve through them. */
#ifndef HDEVS_MODELS_TABLE_H
#define HDEVS_MODELS_TABLE_H

#include <hdevs/type.h>

/* The parameters of a model with a table, in this order. */
enum {
  HD_TABLE_POINTS,
  HD_TABLE_VALUES,
  HD_TABLE_FILE,
  HD_TABLE_FROM,
  HD_TABLE_TO,
  HD_TABLE_METHOD
};

/* The sum of c[k] * (x - origin)^k. */
typedef struct hd_cubic {
  double origin;
  double c[4];
} hd_cubic;

/* A cubic about the start of the piece, and what it comes to at the end, free of rounding. */
typedef struct hd_piece {
  hd_cubic curve;
  double end_value, end_slope;
} hd_piece;

/* Piece k lies from knots[k] to knots[k + 1]. Pieces -1 and `count` are the constants outside. */
typedef struct hd_table {
  int count;
  const double *knots;
  const hd_piece *pieces;
  double narrowest, widest; /* of the pieces */
  bool stepwise;
} hd_table;

/* The table that a type's parameters give, which the type owns; or NULL, with the type failed. */
hd_table *hd_table_read(hdevs_type *copy);

#endif
