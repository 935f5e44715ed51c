#include "results/report_series.h"

#include <float.h>
#include <math.h>

double hd_bucket_end(const hd_buckets *buckets, double time) {
  if (buckets->width == 0) return -INFINITY;
  if (isinf(buckets->width)) return INFINITY;
  return buckets->origin + (floor((time - buckets->origin) / buckets->width) + 1) * buckets->width;
}

void hd_buckets_widen(hd_buckets *buckets, double first, double last, size_t count) {
  double wanted = fmax((last - first) / (double)count, fmax(fabs(last) * DBL_EPSILON, DBL_MIN));
  if (buckets->width == 0) {
    *buckets = (hd_buckets){first, wanted};
    return;
  }
  /* Doubling keeps each old bucket inside one new one. */
  do buckets->width *= 2;
  while (buckets->width < wanted);
}

/* The places in `open`; the extremes of value[i] are at LOWEST + i and HIGHEST + i. */
enum { FIRST, LAST, LOWEST, HIGHEST = LOWEST + 2, KEPT = HIGHEST + 2 };

static bool same_number(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

static bool same_values(const hd_point *a, const hd_point *b) {
  return same_number(a->value[0], b->value[0]) && same_number(a->value[1], b->value[1]);
}

/* A level stretch needs only its two ends. */
static void append(hd_series *series, hd_point point) {
  size_t count = series->points.count;
  hd_point *items = series->points.items;
  bool level = count && same_values(&items[count - 1], &point);
  if (level && items[count - 1].time == point.time) return;
  if (level && count > 1 && same_values(&items[count - 2], &point))
    items[count - 1] = point;
  else if (!HD_PUSH(series->allocator, series->points, point))
    series->failed = true;
}

/* Appends the kept points of the open bucket, each once and in the order they came. */
static void close_bucket(hd_series *series) {
  for (size_t from = 0; from < series->open_count;) {
    const struct hd_kept_point *next = &series->open[LAST];
    for (int i = 0; i < KEPT; i++)
      if (series->open[i].order >= from && series->open[i].order < next->order)
        next = &series->open[i];
    append(series, next->point);
    from = next->order + 1;
  }
  series->open_count = 0;
}

static void put_in_bucket(hd_series *series, hd_point point) {
  if (series->open_count && point.time >= series->open_until) close_bucket(series);
  struct hd_kept_point kept = {point, series->open_count++}, *open = series->open;
  if (kept.order == 0) {
    series->open_until = hd_bucket_end(&series->buckets, point.time);
    for (int i = 0; i < KEPT; i++) open[i] = kept;
    return;
  }
  open[LAST] = kept;
  for (int i = 0; i < 2; i++) {
    double value = point.value[i], lowest = open[LOWEST + i].point.value[i];
    if (!isfinite(value)) continue;
    if (value < lowest || !isfinite(lowest)) open[LOWEST + i] = kept;
    if (value > open[HIGHEST + i].point.value[i] || !isfinite(lowest)) open[HIGHEST + i] = kept;
  }
}

void hd_series_settle(hd_series *series, size_t count) {
  close_bucket(series);
  if (count < HD_SERIES_LEAST) count = HD_SERIES_LEAST;
  while (series->points.count > count) {
    /* In place: what is written never overtakes what is read. */
    const hd_point *old = series->points.items;
    size_t old_count = series->points.count;
    hd_buckets_widen(&series->buckets, old[0].time, old[old_count - 1].time, count);
    series->points.count = 0;
    for (size_t i = 0; i < old_count; i++) put_in_bucket(series, old[i]);
    close_bucket(series);
  }
}

void hd_series_add(hd_series *series, hd_point point) {
  const hd_point *last = &series->open[LAST].point;
  if (!series->slopes && (series->open_count || series->points.count))
    series->slopes = point.time != last->time && !same_values(last, &point);
  if (series->points.count + (size_t)2 * KEPT > series->limit)
    hd_series_settle(series, series->limit / 2);
  put_in_bucket(series, point);
}

hd_extremes hd_series_extremes(const hd_series *series, int which) {
  hd_extremes found = {0};
  for (size_t i = 0; i < series->points.count; i++) {
    const hd_point *point = &series->points.items[i];
    if (!isfinite(point->value[which])) continue;
    if (!found.low || point->value[which] < found.low->value[which]) found.low = point;
    if (!found.high || point->value[which] > found.high->value[which]) found.high = point;
  }
  return found;
}

void hd_series_clear(hd_series *series) {
  hd_free(series->allocator, series->points.items);
  *series = (hd_series){.allocator = series->allocator, .limit = series->limit};
}
