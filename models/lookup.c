/* A table as a function of a signal, or of time.
 *
 * The piece in use is the level of a guard, so the solver restarts at each point of the table: it
 * can neither step over a narrow feature nor stumble on a corner. */
#include "models/catalog.h"
#include "models/table.h"
#include "support/range.h"

#include <float.h>
#include <gsl/gsl_interp.h>

/* What self->user points to. */
typedef struct lookup {
  const hd_table *table;
  bool of_time;
} lookup;

static double argument(const hdevs_self *self) {
  const lookup *model = self->user;
  return model->of_time ? self->time : self->input[0];
}

static hdevs_range argument_range(const hdevs_self *self, const hdevs_box *box) {
  const lookup *model = self->user;
  return model->of_time ? box->time : box->input[0];
}

static const hd_table *table_of(const hdevs_self *self) {
  return ((const lookup *)self->user)->table;
}

/* A continuous function of x that never falls, and whose floor is exactly the piece that x is in.
 */
static double position(const hd_table *table, double x) {
  if (isnan(x)) return x;
  const double *knots = table->knots;
  int last = table->count;
  if (x < knots[0]) return hd_clamp((x - knots[0]) / table->widest, -0.5, -DBL_MIN);
  if (x >= knots[last]) return last + fmin((x - knots[last]) / table->widest, 0.5);
  size_t piece = gsl_interp_bsearch(knots, x, 0, (size_t)last);
  double place = (double)piece + (x - knots[piece]) / (knots[piece + 1] - knots[piece]);
  double next = (double)piece + 1;
  return place < next ? place : nextafter(next, 0);
}

static double position_value(hdevs_self *self, int guard) {
  (void)guard;
  return position(table_of(self), argument(self));
}

static hdevs_range position_range(hdevs_self *self, int guard, const hdevs_box *box) {
  (void)guard;
  const hd_table *table = table_of(self);
  hdevs_range x = argument_range(self, box);
  hd_bounds value = {position(table, x.low), position(table, x.high)};
  bool reaches_flat = value.low <= -0.5 || value.high >= table->count + 0.5;
  return hd_range_chain(x, value,
                        (hd_bounds){reaches_flat ? 0 : 1 / table->widest, 1 / table->narrowest});
}

static const hd_piece *piece_at(const hd_table *table, double level) {
  return level >= -1 && level <= table->count ? &table->pieces[(int)level] : NULL;
}

static bool is_constant(const hd_piece *piece) {
  const double *c = piece->curve.c;
  return c[1] == 0 && c[2] == 0 && c[3] == 0;
}

/* Each half of a piece is worked out from its own end. A curve that comes down to a value in the
 * table then meets it exactly, and does not cross it by rounding. */
static double middle_of(const hd_piece *piece) {
  return piece->curve.origin / 2 + piece[1].curve.origin / 2;
}

static hd_cubic from_end(const hd_piece *piece) {
  const double *c = piece->curve.c;
  double end = piece[1].curve.origin;
  double bend = c[2] + 3 * c[3] * (end - piece->curve.origin);
  return (hd_cubic){end, {piece->end_value, piece->end_slope, bend, c[3]}};
}

static double lookup_value(hdevs_self *self, int output) {
  (void)output;
  double place = self->level_mode == HDEVS_LEVELS_HELD ? 0 : position_value(self, 0);
  const hd_piece *piece = piece_at(table_of(self), hdevs_level(self, 0, place));
  if (!piece) return NAN;
  if (is_constant(piece)) return piece->curve.c[0];
  double x = argument(self);
  hd_cubic cubic = x < middle_of(piece) ? piece->curve : from_end(piece);
  double along = x - cubic.origin;
  return ((cubic.c[3] * along + cubic.c[2]) * along + cubic.c[1]) * along + cubic.c[0];
}

static hdevs_range cubic_range(hd_cubic cubic, hdevs_range x) {
  hdevs_range along = hd_range_shift(x, -cubic.origin);
  hdevs_range sum = hd_range_constant(cubic.c[3]);
  for (int power = 2; power >= 0; power--)
    sum = hd_range_shift(hd_range_multiply(sum, along), cubic.c[power]);
  return sum;
}

static hdevs_range lookup_range(hdevs_self *self, int output, const hdevs_box *box) {
  (void)output;
  const hd_piece *piece = piece_at(table_of(self), self->level[0]);
  if (!piece) return (hdevs_range){NAN, NAN, NAN, NAN};
  if (is_constant(piece)) return hd_range_constant(piece->curve.c[0]);
  hdevs_range x = argument_range(self, box);
  double middle = middle_of(piece);
  if (x.high < middle) return cubic_range(piece->curve, x);
  if (x.low >= middle) return cubic_range(from_end(piece), x);
  hdevs_range first =
      cubic_range(piece->curve, (hdevs_range){x.low, middle, x.slope_low, x.slope_high});
  hdevs_range second =
      cubic_range(from_end(piece), (hdevs_range){middle, x.high, x.slope_low, x.slope_high});
  return hd_range_of(hd_bounds_hull(hd_range_value(first), hd_range_value(second)),
                     hd_bounds_hull(hd_range_slope(first), hd_range_slope(second)));
}

static void *specialize(hdevs_type *copy, hdevs_slot read) {
  lookup *model = hdevs_type_allocate(copy, sizeof *model);
  if (!model) return NULL;
  *model = (lookup){hd_table_read(copy), read == HDEVS_TIME};
  if (!model->table) return NULL;
  hdevs_add_guard(copy, HDEVS_DEF(hdevs_guard_def, .name = "the row of the table",
                                  .relation = HDEVS_FLOOR, .value = position_value,
                                  .enclose = position_range, .reads = HD_READS(read),
                                  .in_equations = true));
  hdevs_output_reads(copy, 0, HD_READS(model->table->stepwise ? HDEVS_STEPWISE(read) : read));
  return model;
}

static void *lookup_specialize(hdevs_type *copy) { return specialize(copy, HDEVS_INPUT(0)); }
static void *series_specialize(hdevs_type *copy) { return specialize(copy, HDEVS_TIME); }

static void add_output(hdevs_type *type) {
  hd_stock_output(type, "y", lookup_value, lookup_range, NULL,
                  "The table's value. Outside the table, its first or last.");
}

static void lookup_members(hdevs_type *type) {
  hd_stock_input(type, "u", 0, "The point to look up.");
  add_output(type);
}

static const hd_stock_param table_params[] = {
    {"points", HD_NUMBERS, HD_EMPTY_LIST, "In increasing order. A point given twice is a jump."},
    {"values", HD_NUMBERS, HD_EMPTY_LIST, "The value at each point."},
    {"file", HD_WORDS, HD_TEXT(""),
     "A CSV file in place of the lists, relative to the model file."},
    {"from", HD_WORDS, HD_TEXT(""), "The heading of the points' column; if empty, the first."},
    {"to", HD_WORDS, HD_TEXT(""), "The heading of the values' column; if empty, the second."},
    {"method", HD_WORDS, HD_TEXT("linear"),
     "\"linear\"; \"step\", which holds each value up to the next point; \"spline\", a natural "
     "cubic spline; or \"monotone\", Steffen's cubic, which never overshoots."},
    {.name = NULL}};

const hd_stock_model hd_lookup = {.name = "Lookup",
                                  .doc = "A function of a signal, interpolated in a table.",
                                  .kind = HDEVS_CONTINUOUS,
                                  .params = table_params,
                                  .members = lookup_members,
                                  .specialize = lookup_specialize};

const hd_stock_model hd_time_series = {.name = "TimeSeries",
                                       .doc = "A function of time, interpolated in a table.",
                                       .kind = HDEVS_CONTINUOUS,
                                       .params = table_params,
                                       .members = add_output,
                                       .specialize = series_specialize};
