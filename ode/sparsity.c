#include "ode/sparsity.h"

#include <string.h>

/* Finding a pattern by trial costs one evaluation for each state. */
enum { LARGEST_PROBED = 20000, MOST_PROBED_ENTRIES = 100, GUESSED_REACH = 2 };

int32_t hd_sparsity_crowd(int32_t size) {
  return size <= HD_LARGEST_DENSE ? size : (int32_t)(8 * sqrt(size));
}

static int32_t *integers(hd_arena *arena, size_t count) {
  return hd_arena_allocate(arena, count, sizeof(int32_t));
}

/* `count` lists of items below `range` become `range` lists of items below `count`. */
static bool transpose(hd_lists from, int32_t count, int32_t range, hd_arena *arena, hd_lists *to) {
  int32_t *start = integers(arena, (size_t)range + 2), *item = integers(arena, from.start[count]);
  if (!start || !item) return false;
  for (int32_t k = 0; k < from.start[count]; k++) start[from.item[k] + 2]++;
  for (int32_t i = 0; i < range; i++) start[i + 2] += start[i + 1];
  for (int32_t i = 0; i < count; i++)
    for (int32_t k = from.start[i]; k < from.start[i + 1]; k++) item[start[from.item[k] + 1]++] = i;
  *to = (hd_lists){start, item};
  return true;
}

static bool make_band(int32_t size, int32_t reach, hd_arena *arena, hd_lists *rows) {
  size_t width = (size_t)(2 * reach < size ? 2 * reach + 1 : size);
  if (width * size > INT32_MAX) return false;
  int32_t *start = integers(arena, (size_t)size + 1), *item = integers(arena, width * size);
  if (!start || !item) return false;
  for (int32_t i = 0, count = 0; i < size; start[++i] = count)
    for (int32_t j = i > reach ? i - reach : 0; j < size && j - i <= reach; j++) item[count++] = j;
  *rows = (hd_lists){start, item};
  return true;
}

/* Moves each state in turn and notes which rates change. It starts a little off the present state,
 * where a factor of zero hides nothing. False if there are too many, or the rates fail. */
static bool probe_columns(hd_stepper *stepper, double *scratch, int32_t *start, int32_t *item) {
  size_t size = stepper->size, count = 0;
  double *state = scratch, *rate = state + size, *moved = rate + size;
  double least = 1e3 * stepper->solvers->atol;
  for (size_t i = 0; i < size; i++) {
    double value = stepper->state[i];
    state[i] = value + copysign(1e-6 * fabs(value) + least, value) * (double)(1 + i % 7);
  }
  if (!hd_rates(stepper, stepper->time, state, rate)) return false;
  for (size_t j = 0; j < size; start[++j] = (int32_t)count) {
    double held = state[j];
    state[j] *= 1.001;
    if (count + size > MOST_PROBED_ENTRIES * size ||
        !hd_rates(stepper, stepper->time, state, moved))
      return false;
    state[j] = held;
    for (size_t i = 0; i < size; i++)
      if (moved[i] != rate[i] || i == j) item[count++] = (int32_t)i;
  }
  return true;
}

static bool guess_band(hd_sparsity *sparsity, hd_arena *arena) {
  sparsity->guessed = true;
  return make_band(sparsity->size, GUESSED_REACH, arena, &sparsity->rows);
}

static bool discover_rows(hd_sparsity *sparsity, hd_stepper *stepper, hd_arena *arena) {
  int32_t size = sparsity->size;
  if (size > LARGEST_PROBED) return guess_band(sparsity, arena);
  hd_arena scratch = {.allocator = arena->allocator};
  double *values = hd_arena_allocate(&scratch, 3 * stepper->size, sizeof *values);
  int32_t *start = integers(&scratch, stepper->size + 1);
  int32_t *item = integers(&scratch, MOST_PROBED_ENTRIES * stepper->size);
  bool made = values && start && item &&
              (probe_columns(stepper, values, start, item)
                   ? transpose((hd_lists){start, item}, size, size, arena, &sparsity->rows)
                   : guess_band(sparsity, arena));
  hd_arena_free(&scratch);
  return made;
}

/* A dense row would need a colour for each of its columns. */
static bool skip_dense_rows(hd_sparsity *sparsity, hd_arena *arena) {
  hd_lists rows = sparsity->rows;
  int32_t size = sparsity->size, crowd = hd_sparsity_crowd(size), kept = 0;
  for (int32_t i = 0; i < size; i++)
    kept += hd_list_length(rows, i) > crowd ? 1 : hd_list_length(rows, i);
  if (kept == rows.start[size]) return true;
  int32_t *start = integers(arena, (size_t)size + 1), *item = integers(arena, kept);
  bool *skipped = hd_arena_allocate(arena, size, sizeof *skipped);
  if (!start || !item || !skipped) return false;
  for (int32_t i = 0; i < size; i++) {
    skipped[i] = hd_list_length(rows, i) > crowd;
    int32_t length = skipped[i] ? 1 : hd_list_length(rows, i);
    memcpy(item + start[i], skipped[i] ? &i : rows.item + rows.start[i], length * sizeof *item);
    start[i + 1] = start[i] + length;
  }
  sparsity->rows = (hd_lists){start, item};
  sparsity->skipped = skipped;
  sparsity->complete = false;
  return true;
}

/* The first colour that no earlier column sharing a row has. `taken` marks them with column + 1. */
static int32_t free_colour(const hd_sparsity *sparsity, int32_t column, const int32_t *colour,
                           int32_t *taken) {
  hd_lists rows = sparsity->rows, columns = sparsity->columns;
  for (int32_t k = columns.start[column]; k < columns.start[column + 1]; k++) {
    int32_t row = columns.item[k];
    if (hd_list_length(rows, row) == sparsity->size) return column;
    for (int32_t m = rows.start[row]; rows.item[m] < column; m++)
      taken[colour[rows.item[m]]] = column + 1;
  }
  int32_t first = 0;
  while (taken[first] == column + 1) first++;
  return first;
}

static bool colour_columns(hd_sparsity *sparsity, hd_arena *arena) {
  int32_t size = sparsity->size;
  int32_t *colour = integers(arena, size), *work = integers(arena, (size_t)size + 1);
  if (!colour || !work) return false;
  for (int32_t j = 0; j < size; j++) {
    colour[j] = free_colour(sparsity, j, colour, work);
    if (colour[j] >= sparsity->colour_count) sparsity->colour_count = colour[j] + 1;
  }
  for (int32_t j = 0; j <= size; j++) work[j] = j;
  return transpose((hd_lists){work, colour}, size, sparsity->colour_count, arena,
                   &sparsity->colours);
}

bool hd_sparsity_find(hd_sparsity *sparsity, hd_stepper *stepper, hd_arena *arena) {
  const hd_pattern *pattern = stepper->problem.pattern;
  int32_t size = (int32_t)stepper->size;
  *sparsity = (hd_sparsity){.size = size, .complete = pattern || size <= HD_LARGEST_DENSE};
  if (pattern) {
    sparsity->rows = (hd_lists){pattern->start, pattern->column};
  } else if (sparsity->complete ? !make_band(size, size, arena, &sparsity->rows)
                                : !discover_rows(sparsity, stepper, arena)) {
    return false;
  }
  return skip_dense_rows(sparsity, arena) &&
         transpose(sparsity->rows, size, size, arena, &sparsity->columns) &&
         colour_columns(sparsity, arena);
}

/* ---- The order of Cuthill and McKee: breadth first, from a state at the graph's edge ---- */

typedef struct search {
  const hd_sparsity *sparsity;
  int32_t *queue, *seen; /* the number of the latest sweep that reached a state */
  int32_t crowd;
} search;

/* Fills the queue from `first` on with all that `root` is joined to. Returns the end. */
static int32_t sweep(const search *s, int32_t root, int32_t first, int32_t number) {
  int32_t end = first;
  s->queue[end++] = root;
  s->seen[root] = number;
  if (hd_is_hub(s->sparsity, root, s->crowd)) return end;
  for (int32_t at = first; at < end; at++) {
    for (int side = 0; side < 2; side++) {
      hd_lists lists = side ? s->sparsity->rows : s->sparsity->columns;
      for (int32_t k = lists.start[s->queue[at]]; k < lists.start[s->queue[at] + 1]; k++) {
        int32_t other = lists.item[k];
        if (s->seen[other] == number || hd_is_hub(s->sparsity, other, s->crowd)) continue;
        s->seen[other] = number;
        s->queue[end++] = other;
      }
    }
  }
  return end;
}

int32_t *hd_narrow_order(const hd_sparsity *sparsity, hd_arena *arena) {
  int32_t size = sparsity->size;
  search s = {sparsity, integers(arena, size), integers(arena, size), hd_sparsity_crowd(size)};
  if (!s.queue || !s.seen) return NULL;
  for (int32_t root = 0, placed = 0; root < size; root++) {
    if (s.seen[root]) continue;
    int32_t end = sweep(&s, root, placed, 1);
    placed = sweep(&s, s.queue[end - 1], placed, 2);
  }
  int32_t *place = s.seen;
  for (int32_t k = 0; k < size; k++) place[s.queue[k]] = k;
  return place;
}
