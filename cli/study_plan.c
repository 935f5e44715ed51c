#include "cli/study_plan.h"

#include "support/csv.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_VALUES = 10000000, LABEL_ROOM = 256, EXACT_POWERS_OF_TEN = 22 };

typedef HD_ARRAY(double) numbers;

/* Takes over the values. */
static hd_exit add_sweep(hd_sweeps *sweeps, const char *path, size_t length, numbers *values) {
  for (; length && *path == ' '; length--) path++;
  while (length && path[length - 1] == ' ') length--;
  char *copy = strndup(path, length);
  if (!copy || !HD_PUSH(&hd_heap, *sweeps, (hdevs_sweep){copy, values->items, values->count})) {
    free(copy);
    return hd_out_of_memory();
  }
  values->items = NULL;
  return HD_EXIT_OK;
}

void hd_sweeps_free(hd_sweeps *sweeps) {
  for (size_t i = 0; i < sweeps->count; i++) {
    free((char *)sweeps->items[i].path);
    free((double *)sweeps->items[i].values);
  }
  free(sweeps->items);
}

/* ---- --vary ---- */

/* Scales a range to whole numbers if it is written in decimals, and returns the scale. Then the
 * third value of 0.1:1:0.1 is just what `--set x=0.3` gives. */
static double make_whole(double *from, double *to, double *step) {
  for (int power = 0; power <= EXACT_POWERS_OF_TEN; power++) {
    double scale = pow(10, power);
    if (fmax(fabs(*from), fabs(*to)) * scale > 0x1p53) break;
    if (round(*from * scale) / scale != *from || round(*step * scale) / scale != *step) continue;
    *from = round(*from * scale);
    *to = round(*to * scale) / scale == *to ? round(*to * scale) : *to * scale;
    *step = round(*step * scale);
    return scale;
  }
  return 1;
}

static hd_exit add_range(numbers *values, const char *label, double from, double to, double step) {
  if (!isfinite(from) || !isfinite(to) || !isfinite(step) || step == 0)
    return hd_complain(HD_EXIT_REFUSED,
                       "%s: FROM:TO:STEP needs finite numbers, and a step that is not 0", label);
  double scale = make_whole(&from, &to, &step);
  double count = floor((to - from) / step + 1e-9) + 1;
  if (count < 1)
    return hd_complain(HD_EXIT_REFUSED,
                       "%s: steps of %g never get from %g to %g; the order is FROM:TO:STEP", label,
                       step / scale, from / scale, to / scale);
  if (count + (double)values->count > MOST_VALUES)
    return hd_complain(HD_EXIT_REFUSED, "%s: that is %.3g values; the limit is %d", label, count,
                       MOST_VALUES);
  for (size_t i = 0; i < (size_t)count; i++)
    if (!HD_PUSH(&hd_heap, *values, (from + (double)i * step) / scale)) return hd_out_of_memory();
  return HD_EXIT_OK;
}

/* Ends `*text` at the next separator, moves it past that or to NULL, and returns the piece. */
static char *cut(char **text, char separator) {
  char *piece = *text;
  *text = strchr(piece, separator);
  if (*text) *(*text)++ = '\0';
  return piece;
}

static hd_exit add_item(numbers *values, const char *label, char *item) {
  double parts[3];
  size_t count = 0;
  for (; item && count < 3; count++) {
    hd_exit code = hd_read_number(label, cut(&item, ':'), &parts[count]);
    if (code) return code;
  }
  if (item || count == 2)
    return hd_complain(HD_EXIT_REFUSED, "%s: a range is FROM:TO:STEP, as in 0:1:0.25", label);
  if (count == 3) return add_range(values, label, parts[0], parts[1], parts[2]);
  return HD_PUSH(&hd_heap, *values, parts[0]) ? HD_EXIT_OK : hd_out_of_memory();
}

hd_exit hd_take_sweep(const hd_flag *flag, const char *text) {
  const char *equals = strchr(text, '=');
  if (!equals || equals == text || !equals[1])
    return hd_complain(HD_EXIT_REFUSED, "--vary needs PATH=1,2,5 or PATH=FROM:TO:STEP, not '%s'",
                       text);
  if (strchr(equals + 1, '='))
    return hd_complain(HD_EXIT_REFUSED, "--vary %s: each path needs its own --vary", text);
  char label[LABEL_ROOM];
  snprintf(label, sizeof label, "--vary %.*s", (int)(equals - text), text);
  char *list = strdup(equals + 1);
  numbers values = {0};
  hd_exit code = list ? HD_EXIT_OK : hd_out_of_memory();
  for (char *rest = list; rest && !code;) code = add_item(&values, label, cut(&rest, ','));
  if (!code) code = add_sweep(flag->target, text, (size_t)(equals - text), &values);
  free(values.items);
  free(list);
  return code;
}

/* ---- --cases ---- */

/* A heading may end in a unit, as in "speed (m/s)" or "speed [m/s]". */
static size_t path_length(const char *heading) {
  const char *unit = strstr(heading, " [");
  return unit ? (size_t)(unit - heading) : strcspn(heading, "(");
}

static bool looks_like_number(const char *cell) {
  static const char minus[] = "\u2212";
  return (*cell && strchr("0123456789+-.,", *cell)) || strncmp(cell, minus, strlen(minus)) == 0 ||
         strcasecmp(cell, "inf") == 0;
}

/* A column whose first cell is no number gets no values. */
static bool read_columns(hd_csv *csv, numbers *columns) {
  for (bool first = true; hd_csv_next(csv); first = false) {
    for (size_t i = 0; i < csv->header.cells.count; i++) {
      if (first ? !looks_like_number(hd_csv_cell(csv, i)) : columns[i].count == 0) continue;
      if (path_length(csv->header.cells.items[i]) == 0)
        return hd_csv_fail(csv, "column %zu needs the path of a param as its heading", i + 1);
      double value;
      if (!hd_csv_number(csv, i, &value)) return false;
      if (!HD_PUSH(&hd_heap, columns[i], value)) return hd_csv_fail(csv, "out of memory");
    }
  }
  return !csv->status;
}

static hd_exit take_columns(hd_cases *cases, hd_csv *csv) {
  size_t count = csv->header.cells.count;
  if (count == 0)
    return hd_complain(HD_EXIT_REFUSED,
                       "--cases %s needs a header with the path of a param over each column",
                       cases->path);
  numbers *columns = calloc(count, sizeof *columns);
  if (!columns) return hd_out_of_memory();
  hd_exit code = HD_EXIT_OK;
  if (!read_columns(csv, columns)) code = hd_complain(HD_EXIT_REFUSED, "--cases: %s", csv->message);
  for (size_t i = 0; i < count; i++) {
    const char *heading = csv->header.cells.items[i];
    hd_sweeps *sweeps = columns[i].count ? &cases->columns : &cases->remarks;
    if (!code && *heading) code = add_sweep(sweeps, heading, path_length(heading), &columns[i]);
    free(columns[i].items);
  }
  free(columns);
  if (code || cases->columns.count) return code;
  return hd_complain(HD_EXIT_REFUSED, "--cases %s has no rows of numbers", cases->path);
}

hd_exit hd_read_cases(hd_cases *cases, const hdevs_library *library) {
  hd_csv csv;
  hd_exit code = hd_csv_load(&csv, library, cases->path)
                     ? take_columns(cases, &csv)
                     : hd_complain(HD_EXIT_REFUSED, "--cases: %s", csv.message);
  hd_csv_free(&csv);
  return code;
}

hd_exit hd_check_remarks(const hd_cases *cases, const hdevs_model *model) {
  for (size_t i = 0; i < cases->remarks.count; i++) {
    const char *heading = cases->remarks.items[i].path;
    hdevs_handle handle;
    if (hdevs_find(model, heading, &handle, NULL, NULL, 0) == HDEVS_OK)
      return hd_complain(HD_EXIT_REFUSED,
                         "--cases %s: the first cell of column '%s' is not a number", cases->path,
                         heading);
    hdevs_library_warn(hdevs_model_about(model)->library, NULL,
                       "--cases %s: column '%s' is left out, as it is no param and holds text",
                       cases->path, heading);
  }
  return HD_EXIT_OK;
}
