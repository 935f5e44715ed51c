/* A signal or an x-y curve, in bounded memory. When it is full, time is cut into equal buckets, and
 * each keeps only its first, last, lowest and highest points. No peak is lost, and the plot is that
 * of all the points for as long as a bucket is narrower than a pixel. */
#ifndef HDEVS_RESULTS_REPORT_SERIES_H
#define HDEVS_RESULTS_REPORT_SERIES_H

#include "support/memory.h"

/* Stretches of time of one width, counted from `origin`. With no width, nothing is merged. */
typedef struct hd_buckets {
  double origin, width;
} hd_buckets;

/* The end of the bucket that holds `time`. */
double hd_bucket_end(const hd_buckets *buckets, double time);

/* Widens the buckets at least twofold, and so that about `count` reach from `first` to `last`. */
void hd_buckets_widen(hd_buckets *buckets, double first, double last, size_t count);

/* A signal uses value[0] and leaves the other at zero; a curve holds y and then x. */
typedef struct hd_point {
  double time, value[2];
} hd_point;

enum { HD_SERIES_LEAST = 16 }; /* any series can be thinned to this many points */

/* Zero it, and set the allocator and a limit of at least four times HD_SERIES_LEAST. */
typedef struct hd_series {
  const hdevs_allocator *allocator;
  size_t limit;
  HD_ARRAY(hd_point) points;
  bool slopes; /* it has changed other than by a jump */
  bool failed; /* memory ran out */

  hd_buckets buckets;
  double open_until; /* the end of the bucket being filled */
  size_t open_count; /* the points it has seen */
  struct hd_kept_point {
    hd_point point;
    size_t order;
  } open[6];
} hd_series;

/* Times must not go back. */
void hd_series_add(hd_series *series, hd_point point);

/* Brings `points` up to date, and thins them to at most `count` or HD_SERIES_LEAST. */
void hd_series_settle(hd_series *series, size_t count);

/* The first points of a series at which one of its values is lowest and highest; NULL if that value
 * is never finite. */
typedef struct hd_extremes {
  const hd_point *low, *high;
} hd_extremes;
hd_extremes hd_series_extremes(const hd_series *series, int which);

/* Frees the points, and leaves the series empty and ready for use. */
void hd_series_clear(hd_series *series);

#endif
