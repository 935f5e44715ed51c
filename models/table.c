/* Reads a table's points and fits the pieces between them. */
#include "models/table.h"

#include "models/catalog.h"
#include "support/csv.h"

#include <gsl/gsl_interp.h>
#include <stdlib.h>
#include <string.h>

typedef enum method { LINEAR, STEP, SPLINE, MONOTONE } method;
static const char *const method_names[] = {"linear", "step", "spline", "monotone", NULL};

typedef struct points {
  const hdevs_allocator *allocator;
  method method;
  HD_ARRAY(double) x, y;
  char why[HD_CSV_MESSAGE_ROOM / 2];
} points;

static bool is_cubic(const points *table) {
  return table->method == SPLINE || table->method == MONOTONE;
}

/* On failure, the cause is in `why`. */
static hdevs_status add_point(points *table, double x, double y) {
  size_t count = table->x.count;
  double before = count ? table->x.items[count - 1] : -INFINITY;
  hdevs_status status = HDEVS_ERROR_MODEL;
  if (!isfinite(x) || !isfinite(y)) {
    hd_format(table->why, sizeof table->why, "the numbers must be finite");
  } else if (x < before) {
    hd_format(table->why, sizeof table->why, "the points must increase, but %.15g follows %.15g", x,
              before);
  } else if (x == before && is_cubic(table)) {
    hd_format(table->why, sizeof table->why,
              "the point %.15g comes twice, and only \"linear\" and \"step\" can jump", x);
  } else if (count == HD_STOCK_MAX_SIZE) {
    hd_format(table->why, sizeof table->why, "a table has at most %d rows", HD_STOCK_MAX_SIZE);
    status = HDEVS_ERROR_LIMIT;
  } else if (HD_PUSH(table->allocator, table->x, x) && HD_PUSH(table->allocator, table->y, y)) {
    status = HDEVS_OK;
  } else {
    hd_format(table->why, sizeof table->why, "out of memory");
    status = HDEVS_ERROR_MEMORY;
  }
  return status;
}

static bool fail(hdevs_type *copy, hdevs_status status, const char *message) {
  hdevs_type_fail(copy, status, NULL, "%s: %s", hdevs_type_about(copy)->name, message);
  return false;
}

static const char *text_param(const hdevs_type *copy, int param) {
  return hdevs_type_param(copy, param)->text;
}

static bool read_lists(hdevs_type *copy, points *table) {
  const hdevs_value *x = hdevs_type_param(copy, HD_TABLE_POINTS);
  const hdevs_value *y = hdevs_type_param(copy, HD_TABLE_VALUES);
  if (*text_param(copy, HD_TABLE_FROM) || *text_param(copy, HD_TABLE_TO))
    return fail(copy, HDEVS_ERROR_MODEL, "'from' and 'to' name columns, so they need a 'file'");
  if (x->count == 0 && y->count == 0)
    return fail(copy, HDEVS_ERROR_MODEL, "give it a 'file', or 'points' and 'values'");
  if (x->count != y->count) {
    hd_stock_refuse_copy(copy, "'points' has %zu numbers, but 'values' has %zu", x->count,
                         y->count);
    return false;
  }
  for (size_t i = 0; i < x->count; i++) {
    hdevs_status status = add_point(table, x->list[i], y->list[i]);
    if (status) return fail(copy, status, table->why);
  }
  return true;
}

static bool find_column(hd_csv *csv, const char *heading, size_t *column) {
  return !*heading || hd_csv_column(csv, heading, column);
}

static hdevs_status read_rows(const hdevs_type *copy, hd_csv *csv, points *table) {
  size_t from = 0;
  size_t to = 1;
  if (!find_column(csv, text_param(copy, HD_TABLE_FROM), &from) ||
      !find_column(csv, text_param(copy, HD_TABLE_TO), &to))
    return csv->status;
  if (from == to) {
    hd_csv_fail(csv, "column %zu would be both the points and the values; give 'from' and 'to'",
                from + 1);
  }
  double x = 0;
  double y = 0;
  while (hd_csv_next(csv) && hd_csv_number(csv, from, &x) && hd_csv_number(csv, to, &y)) {
    hdevs_status status = add_point(table, x, y);
    if (!status) continue;
    hd_csv_fail(csv, "%s", table->why);
    return status;
  }
  return csv->status;
}

/* A relative name is taken from the folder of the model file that gave it. */
static const char *file_path(hdevs_type *copy) {
  const hdevs_value *file = hdevs_type_param(copy, HD_TABLE_FILE);
  const char *slash = file->origin ? strrchr(file->origin, '/') : NULL;
  if (!slash || *file->text == '/') return file->text;
  int folder = (int)(slash + 1 - file->origin);
  size_t bytes = (size_t)folder + strlen(file->text) + 1;
  char *path = hdevs_type_allocate(copy, bytes);
  if (path) hd_format(path, bytes, "%.*s%s", folder, file->origin, file->text);
  return path;
}

static bool read_file(hdevs_type *copy, points *table) {
  if (hdevs_type_param(copy, HD_TABLE_POINTS)->count ||
      hdevs_type_param(copy, HD_TABLE_VALUES)->count)
    return fail(copy, HDEVS_ERROR_MODEL, "give it a 'file', or 'points' and 'values', not both");
  const char *path = file_path(copy);
  if (!path) return false;
  hd_csv csv;
  hd_csv_load(&csv, hdevs_type_about(copy)->library, path);
  hdevs_status status = csv.status ? csv.status : read_rows(copy, &csv, table);
  if (status) fail(copy, status, csv.message);
  hd_csv_free(&csv);
  return !status;
}

/* GSL aborts where it would fail, so all that it checks is checked here first. */
static bool can_fit(hdevs_type *copy, const points *table) {
  size_t count = table->x.count;
  size_t needed = is_cubic(table) ? 3 : 2;
  if (count < needed || table->x.items[0] == table->x.items[count - 1]) {
    const char *file = text_param(copy, HD_TABLE_FILE);
    hd_stock_refuse_copy(copy, "%s must have at least %zu different points for method \"%s\"",
                         *file ? file : "the table", needed, method_names[table->method]);
    return false;
  }
  if (!isfinite(8 * (table->x.items[count - 1] - table->x.items[0])))
    return fail(copy, HDEVS_ERROR_MODEL, "the points are too far apart");
  return true;
}

/* GSL takes its workspace from malloc, and aborts if there is none: so ask for as much first. */
static bool gsl_has_room(size_t count) {
  enum { ARRAYS = 10, SLACK = 1 << 16 };
  void *volatile room = malloc(ARRAYS * count * sizeof(double) + SLACK);
  bool found = room != NULL;
  free(room);
  return found;
}

/* Has GSL fit the curve, and keeps each piece's cubic, so that runs need nothing from GSL. */
static bool fit_cubics(hdevs_type *copy, const points *table, hd_piece *pieces) {
  const double *x = table->x.items;
  const double *y = table->y.items;
  size_t count = table->x.count;
  const gsl_interp_type *kind = table->method == SPLINE ? gsl_interp_cspline : gsl_interp_steffen;
  gsl_interp *curve = gsl_has_room(count) ? gsl_interp_alloc(kind, count) : NULL;
  if (!curve) return fail(copy, HDEVS_ERROR_MEMORY, "out of memory");
  bool fitted = gsl_interp_init(curve, x, y, count) == 0;
  for (size_t i = 0; fitted && i + 1 < count; i++) {
    double *c = pieces[i].curve.c;
    double width = x[i + 1] - x[i];
    double chord = c[1];
    c[1] = gsl_interp_eval_deriv(curve, x, y, x[i], NULL);
    c[2] = gsl_interp_eval_deriv2(curve, x, y, x[i], NULL) / 2;
    c[3] = ((chord - c[1]) / width - c[2]) / width;
    pieces[i].end_slope = gsl_interp_eval_deriv(curve, x, y, x[i + 1], NULL);
  }
  gsl_interp_free(curve);
  return fitted || fail(copy, HDEVS_ERROR_MODEL, "no curve could be fitted to the points");
}

static bool pieces_are_finite(hdevs_type *copy, const hd_table *table) {
  for (int i = 0; i < table->count; i++) {
    const double *c = table->pieces[i].curve.c;
    if (isfinite(c[1] + c[2] + c[3])) continue;
    hd_stock_refuse_copy(copy, "the curve is too steep after the point %.15g", table->knots[i]);
    return false;
  }
  return true;
}

static hd_table *fit(hdevs_type *copy, const points *given) {
  const double *x = given->x.items;
  const double *y = given->y.items;
  size_t last = given->x.count - 1;
  hd_table *table = hdevs_type_allocate(copy, sizeof *table);
  double *knots = hdevs_type_allocate(copy, (last + 1) * sizeof *knots);
  hd_piece *pieces = hdevs_type_allocate(copy, (last + 2) * sizeof *pieces);
  if (!table || !knots || !pieces) return NULL;

  *pieces++ = (hd_piece){.curve = {x[0], {y[0]}}};
  *table = (hd_table){
      .knots = knots, .pieces = pieces, .narrowest = INFINITY, .stepwise = given->method == STEP};
  for (size_t i = 0; i < last; i++) {
    double width = x[i + 1] - x[i];
    if (width == 0) continue;
    knots[table->count] = x[i];
    double slope = table->stepwise ? 0 : (y[i + 1] - y[i]) / width;
    pieces[table->count++] = (hd_piece){{x[i], {y[i], slope}}, y[i + 1], slope};
    table->narrowest = fmin(table->narrowest, width);
    table->widest = fmax(table->widest, width);
  }
  knots[table->count] = x[last];
  pieces[table->count] = (hd_piece){.curve = {x[last], {y[last]}}};
  if (is_cubic(given) && !fit_cubics(copy, given, pieces)) return NULL;
  return pieces_are_finite(copy, table) ? table : NULL;
}

hd_table *hd_table_read(hdevs_type *copy) {
  int chosen = hd_stock_choice(copy, HD_TABLE_METHOD, method_names);
  if (chosen < 0) return NULL;
  points given = {.allocator = hdevs_library_allocator(hdevs_type_about(copy)->library),
                  .method = (method)chosen};
  bool read = *text_param(copy, HD_TABLE_FILE) ? read_file(copy, &given) : read_lists(copy, &given);
  hd_table *table = read && can_fit(copy, &given) ? fit(copy, &given) : NULL;
  hd_free(given.allocator, given.x.items);
  hd_free(given.allocator, given.y.items);
  return table;
}
