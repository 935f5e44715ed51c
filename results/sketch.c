#include "results/sketch.h"

#include <math.h>
#include <string.h>

enum { COLUMNS = 64, ROWS = 9, LABEL = 12 };

static void merge(hd_sketch_bin *into, const hd_sketch_bin *later) {
  into->last = later->last;
  if (later->low < into->low) into->low = later->low;
  if (later->high > into->high) into->high = later->high;
}

static void put_bin(hd_sketch *sketch, hd_sketch_bin bin) {
  hd_sketch_bin *last = sketch->bins + sketch->count - (sketch->count > 0);
  if (sketch->count && bin.first.time - last->first.time <= sketch->stretch) {
    merge(last, &bin);
  } else {
    sketch->bins[sketch->count++] = bin;
  }
}

static double duration(const hd_sketch *sketch) {
  return sketch->bins[sketch->count - 1].last.time - sketch->bins[0].first.time;
}

void hd_sketch_add(hd_sketch *sketch, double time, double value) {
  if (!isfinite(value) || !isfinite(time)) return;
  if (sketch->count == HD_SKETCH_BINS) {
    sketch->stretch = duration(sketch) / (0.5 * HD_SKETCH_BINS);
    sketch->count = 0;
    for (size_t i = 0; i < HD_SKETCH_BINS; i++) put_bin(sketch, sketch->bins[i]);
  }
  put_bin(sketch, (hd_sketch_bin){{time, value}, {time, value}, value, value});
}

static hd_sketch_bin whole(const hd_sketch *sketch) {
  hd_sketch_bin all = sketch->bins[0];
  for (size_t i = 1; i < sketch->count; i++) merge(&all, &sketch->bins[i]);
  return all;
}

bool hd_sketch_varies(const hd_sketch *sketch) {
  hd_sketch_bin all = whole(sketch);
  return all.last.time > all.first.time && all.high / 2 > all.low / 2;
}

typedef struct canvas {
  hd_sketch_bin frame;
  char cells[ROWS][COLUMNS];
} canvas;

/* The place of `value` between two ends, from 0 to 1. Halving keeps the difference finite. */
static double share(double value, double from, double to) {
  return fmin(fmax((value / 2 - from / 2) / (to / 2 - from / 2), 0), 1);
}

static int column_of(const canvas *on, double time) {
  return (int)lround((COLUMNS - 1) * share(time, on->frame.first.time, on->frame.last.time));
}

static int row_of(const canvas *on, double value) {
  return (int)lround((ROWS - 1) * (1 - share(value, on->frame.low, on->frame.high)));
}

static void draw_line(canvas *on, hd_sketch_point from, hd_sketch_point to) {
  int column = column_of(on, from.time), across = column_of(on, to.time) - column;
  int row = row_of(on, from.value), down = row_of(on, to.value) - row;
  int steps = (int)fmax(fmax(across, fabs((double)down)), 1);
  for (int step = 0; step <= steps; step++) {
    double part = (double)step / steps;
    on->cells[row + lround(part * down)][column + lround(part * across)] = '*';
  }
}

/* The fewest digits, from four, that tell the ends of an axis apart. */
static int digits_for(double low, double high) {
  double size = fmax(fabs(low), fabs(high));
  return (int)fmin(fmax(ceil(log10(size / (high - low))) + 2, 4), 17);
}

static void draw_time_axis(const hd_sketch_bin *frame, hd_text *out) {
  char rule[COLUMNS + 1] = {0}, start[32];
  memset(rule, '-', COLUMNS);
  int digits = (int)fmax(digits_for(frame->first.time, frame->last.time), 7);
  int used = (int)hd_format(start, sizeof start, "t = %.*g", digits, frame->first.time);
  hd_text_add(out, "%*s +%s\n%*s  %s%*.*g\n", LABEL, "", rule, LABEL, "", start, COLUMNS - used,
              digits, frame->last.time);
}

void hd_sketch_draw(const hd_sketch *sketch, hd_text *out) {
  canvas on = {.frame = whole(sketch)};
  memset(on.cells, ' ', sizeof on.cells);
  for (const hd_sketch_bin *bin = sketch->bins; bin < sketch->bins + sketch->count; bin++) {
    double time = bin->first.time;
    draw_line(&on, (hd_sketch_point){time, bin->low}, (hd_sketch_point){time, bin->high});
    if (bin > sketch->bins) draw_line(&on, bin[-1].last, bin->first);
  }
  char high[32], low[32];
  int digits = digits_for(on.frame.low, on.frame.high);
  hd_format(high, sizeof high, "%.*g", digits, on.frame.high);
  hd_format(low, sizeof low, "%.*g", digits, on.frame.low);
  for (int row = 0; row < ROWS; row++) {
    int length = COLUMNS;
    while (length && on.cells[row][length - 1] == ' ') length--;
    const char *label = row == 0 ? high : row == ROWS - 1 ? low : "";
    if (strlen(label) > LABEL) hd_text_add(out, "  %s\n", label);
    hd_text_add(out, "%*s |%.*s\n", LABEL, strlen(label) > LABEL ? "" : label, length,
                on.cells[row]);
  }
  draw_time_axis(&on.frame, out);
}
