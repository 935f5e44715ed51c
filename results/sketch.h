/* A small plot in plain text, of a signal of any length, in constant memory. */
#ifndef HDEVS_RESULTS_SKETCH_H
#define HDEVS_RESULTS_SKETCH_H

#include "support/text.h"

enum { HD_SKETCH_BINS = 512 };

typedef struct hd_sketch_point {
  double time, value;
} hd_sketch_point;

typedef struct hd_sketch_bin {
  hd_sketch_point first, last;
  double low, high;
} hd_sketch_bin;

/* Zero it. Each bin holds the points of one stretch of time; stretches double as bins run out. */
typedef struct hd_sketch {
  size_t count;
  double stretch;
  hd_sketch_bin bins[HD_SKETCH_BINS];
} hd_sketch;

/* Times must not go back. A value that is not finite is left out. */
void hd_sketch_add(hd_sketch *sketch, double time, double value);

/* Whether both the time and the value have moved, so that there is something to draw. */
bool hd_sketch_varies(const hd_sketch *sketch);

/* Appends lines of at most 80 characters. The sketch must vary. */
void hd_sketch_draw(const hd_sketch *sketch, hd_text *out);

#endif
