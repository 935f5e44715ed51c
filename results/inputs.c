/* Top-level ports fed from CSV. */
#include "results/record.h"
#include "support/csv.h"
#include "support/number.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Rows are given to the run in batches, so that a long file does not fill its event list. */
enum { BATCH_ROWS = 256 };
enum { TIME, PORT, VALUE, COLUMN_COUNT };

typedef struct row {
  double time;
  hdevs_handle port;
  size_t first, count; /* in `values` */
} row;

struct hdevs_inputs {
  hdevs_run *run;
  bool catch_up, warned_of_lateness, has_columns;
  hd_csv csv;
  hdevs_error error;
  size_t columns[COLUMN_COUNT];
  double latest; /* the time of the latest row */
  HD_ARRAY(row) rows;
  HD_ARRAY(double) values;
  size_t given; /* rows that the run has */
  char name[];
};

hdevs_status hdevs_inputs_create(hdevs_run *run, const hdevs_inputs_def *def,
                                 hdevs_inputs **inputs) {
  hdevs_inputs_def ours;
  if (inputs) *inputs = NULL;
  if (!inputs || !hd_library_of(run) || !hd_read_def(&ours, sizeof ours, def))
    return HDEVS_ERROR_USAGE;
  const hdevs_allocator *allocator = hdevs_library_allocator(hd_library_of(run));
  const char *name = ours.name ? ours.name : "inputs";
  hdevs_inputs *made = hd_allocate_zeroed(allocator, 1, sizeof *made + strlen(name) + 1);
  if (!made) return HDEVS_ERROR_MEMORY;
  memcpy(made->name, name, strlen(name));
  hd_csv_start(&made->csv, allocator, made->name);
  made->run = run;
  made->catch_up = ours.catch_up;
  made->latest = -INFINITY;
  made->error = (hdevs_error){.message = made->csv.message, .component = "", .time = NAN};
  *inputs = made;
  return HDEVS_OK;
}

void hdevs_inputs_destroy(hdevs_inputs *inputs) {
  if (!inputs) return;
  const hdevs_allocator *allocator = inputs->csv.allocator;
  hd_csv_free(&inputs->csv);
  hd_free(allocator, inputs->rows.items);
  hd_free(allocator, inputs->values.items);
  hd_free(allocator, inputs);
}

const hdevs_error *hdevs_inputs_error(const hdevs_inputs *inputs) {
  return inputs ? &inputs->error : hdevs_run_error(NULL);
}

/* ---- Reading rows ---- */

static bool find_columns(hdevs_inputs *inputs) {
  static const char *const headings[COLUMN_COUNT] = {"time", "port", "value"};
  for (size_t i = 0; i < COLUMN_COUNT && !inputs->has_columns; i++) {
    inputs->columns[i] = i;
    if (inputs->csv.header.cells.count &&
        !hd_csv_column(&inputs->csv, headings[i], &inputs->columns[i]))
      return false;
  }
  return inputs->has_columns = true;
}

static bool is_input(int role) {
  return role == HDEVS_ROLE_EVENT_IN || role == HDEVS_ROLE_ANALOG_IN;
}

/* Some systems store an accent, or the parts of a Hangul syllable, as characters of their own. */
static bool is_decomposed(const char *name) {
  return strchr(name, '\xcc') || strstr(name, "\xe1\x84");
}

static bool refuse_port(hdevs_inputs *inputs, const char *name) {
  const hdevs_type *top = hdevs_component_type(hdevs_run_model(inputs->run), 0);
  hd_nearest nearest = {.wanted = name};
  char known[200] = "none", cause[300];
  const hdevs_member_info *member;
  for (size_t i = 0, used = 0; (member = hdevs_type_member(top, i)); i++) {
    if (!is_input(member->role)) continue;
    if (!member->array) hd_nearest_offer(&nearest, member->name);
    if (used < sizeof known)
      used += hd_format(known + used, sizeof known - used, member->array ? "%s%s[1..%d]" : "%s%s",
                        used ? ", " : "", member->name, member->count);
  }
  hd_format(cause, sizeof cause, "'%s' is no input of the top model %s", name,
            hdevs_type_about(top)->name);
  if (is_decomposed(name))
    return hd_csv_fail(&inputs->csv,
                       "%s; it is spelt in decomposed Unicode (NFD), and names must match exactly",
                       cause);
  if (nearest.best) return hd_csv_fail(&inputs->csv, "%s; did you mean '%s'?", cause, nearest.best);
  return hd_csv_fail(&inputs->csv, "%s, which has %s", cause, known);
}

static bool read_port(hdevs_inputs *inputs, row *read) {
  const hdevs_model *model = hdevs_run_model(inputs->run);
  const char *name = hd_csv_cell(&inputs->csv, inputs->columns[PORT]);
  if (!*name) return hd_csv_fail(&inputs->csv, "it names no port; a row is time,port,value");
  char why[8];
  if (hdevs_find(model, name, &read->port, NULL, why, sizeof why) || read->port.component != 0 ||
      !is_input(read->port.role))
    return refuse_port(inputs, name);
  read->count = read->port.role == HDEVS_ROLE_ANALOG_IN
                    ? 1
                    : (size_t)hdevs_handle_member(model, read->port)->field_count;
  return read->count || hd_csv_fail(&inputs->csv, "'%s' takes a C payload, not numbers", name);
}

static bool read_time(hdevs_inputs *inputs, row *read) {
  hd_csv *csv = &inputs->csv;
  if (!hd_csv_number(csv, inputs->columns[TIME], &read->time)) return false;
  if (isinf(read->time)) return hd_csv_fail(csv, "the time must be finite");
  double now = hdevs_run_time(inputs->run);
  if (read->time < inputs->latest && !(inputs->catch_up && read->time < now))
    return hd_csv_fail(csv, "time %s is before the row above, at %s; sort the rows by time",
                       hd_number(read->time).text, hd_number(inputs->latest).text);
  if (read->time >= now) return true;
  if (!inputs->catch_up)
    return hd_csv_fail(csv, "time %s is before the run's time, %s", hd_number(read->time).text,
                       hd_number(now).text);
  if (!inputs->warned_of_lateness)
    hdevs_library_warn(hd_library_of(inputs->run), NULL,
                       "%s, row %zu: time %s has passed; late rows take effect as they come",
                       inputs->name, csv->row.line, hd_number(read->time).text);
  read->time = fmax(read->time, inputs->latest);
  return inputs->warned_of_lateness = true;
}

static bool fail_as(hd_csv *csv, hdevs_status status, const char *cause) {
  hd_csv_fail(csv, "%s", cause);
  csv->status = status;
  return false;
}

static bool read_values(hdevs_inputs *inputs, const row *read) {
  hd_csv *csv = &inputs->csv;
  if (!csv->header.cells.count && csv->row.cells.count > COLUMN_COUNT)
    return hd_csv_fail(csv,
                       "it has %zu cells, but a row is time,port,value; write decimal points, "
                       "and spaces between an event's fields",
                       csv->row.cells.count);
  if (read->first + read->count > HDEVS_MAX_QUEUED)
    return fail_as(csv, HDEVS_ERROR_LIMIT, "over 50 million values are waiting for their time");
  if (!HD_RESERVE(csv->allocator, inputs->values, read->first + read->count) ||
      !HD_RESERVE(csv->allocator, inputs->rows, inputs->rows.count + 1))
    return fail_as(csv, HDEVS_ERROR_MEMORY, "out of memory");
  double *values = inputs->values.items + read->first;
  if (read->count > 1) return hd_csv_numbers(csv, inputs->columns[VALUE], values, read->count);
  if (!hd_csv_number(csv, inputs->columns[VALUE], values)) return false;
  return isfinite(*values) || read->port.role != HDEVS_ROLE_ANALOG_IN ||
         hd_csv_fail(csv, "an analog input must be finite");
}

static bool read_row(hdevs_inputs *inputs) {
  row read = {.first = inputs->values.count};
  if (!find_columns(inputs) || !read_time(inputs, &read) || !read_port(inputs, &read) ||
      !read_values(inputs, &read))
    return false;
  inputs->latest = read.time;
  inputs->values.count += read.count;
  inputs->rows.items[inputs->rows.count++] = read;
  return true;
}

/* Moving the rest only once it is the smaller part keeps the cost linear. */
static void drop_given_rows(hdevs_inputs *inputs) {
  size_t left = inputs->rows.count - inputs->given;
  if (!inputs->given || left > inputs->given) return;
  size_t dropped = left ? inputs->rows.items[inputs->given].first : inputs->values.count;
  inputs->values.count -= dropped;
  memmove(inputs->values.items, inputs->values.items + dropped,
          inputs->values.count * sizeof(double));
  for (size_t i = 0; i < left; i++) {
    inputs->rows.items[i] = inputs->rows.items[inputs->given + i];
    inputs->rows.items[i].first -= dropped;
  }
  inputs->rows.count = left;
  inputs->given = 0;
}

hdevs_status hdevs_inputs_feed(hdevs_inputs *inputs, const char *bytes, size_t count, bool last) {
  if (!inputs || (count && !bytes)) return HDEVS_ERROR_USAGE;
  hd_csv *csv = &inputs->csv;
  if (csv->ended) return csv->status ? csv->status : HDEVS_ERROR_USAGE;
  drop_given_rows(inputs);
  if (hd_csv_feed(csv, bytes, count) && last) hd_csv_end(csv);
  while (hd_csv_next(csv) && read_row(inputs)) continue;
  if (last && !csv->status && find_columns(inputs) && inputs->latest == -INFINITY)
    hdevs_library_warn(hd_library_of(inputs->run), NULL, "%s has no rows of inputs", inputs->name);
  return inputs->error.status = csv->status;
}

/* A time that cannot merge with the instant at `time`. */
static double clearly_before(double time) {
  return isinf(time) ? time : time - fmax(16 * DBL_EPSILON * fabs(time), 16 * DBL_TRUE_MIN);
}

double hdevs_inputs_horizon(const hdevs_inputs *inputs) {
  if (!inputs) return NAN;
  if (inputs->csv.status) return inputs->latest;
  return inputs->csv.ended ? INFINITY : clearly_before(inputs->latest);
}

/* ---- Giving them to the run ---- */

static hdevs_status give_row(hdevs_inputs *inputs) {
  const row *next = &inputs->rows.items[inputs->given++];
  const double *values = inputs->values.items + next->first;
  double time = fmax(next->time, hdevs_run_time(inputs->run));
  return next->port.role == HDEVS_ROLE_ANALOG_IN
             ? hdevs_run_set_input(inputs->run, next->port, time, *values, 0)
             : hdevs_run_inject(inputs->run, next->port, time, values,
                                next->count * sizeof *values);
}

/* Gives the run a batch of rows, and says how far it can then go without missing one. */
static hdevs_status give_batch(hdevs_inputs *inputs, double *reach) {
  for (size_t count = 0; inputs->given < inputs->rows.count; count++) {
    double before = clearly_before(inputs->rows.items[inputs->given].time);
    if (before >= *reach) break;
    if (count >= BATCH_ROWS && before > inputs->rows.items[inputs->given - 1].time &&
        before > hdevs_run_time(inputs->run)) {
      *reach = before;
      break;
    }
    hdevs_status status = give_row(inputs);
    if (status) return status;
  }
  return HDEVS_OK;
}

hdevs_status hdevs_inputs_advance(hdevs_inputs *inputs, double time) {
  if (!inputs) return HDEVS_ERROR_USAGE;
  if (!(time >= hdevs_run_time(inputs->run))) return hdevs_run_advance(inputs->run, time);
  for (;;) {
    double reach = time;
    bool running = hdevs_run_state_of(inputs->run) == HDEVS_RUNNING;
    hdevs_status status = running ? give_batch(inputs, &reach) : HDEVS_OK;
    if (!status) status = hdevs_run_advance(inputs->run, reach);
    if (status || reach == time) return status;
  }
}
