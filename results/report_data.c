/* The JSON that report.js draws. Each series and track has a share of a fixed number of bytes, and
 * is thinned until it fits. */
#include "results/report_parts.h"

#include <math.h>
#include <string.h>

enum { SIGNAL_BYTES = 2200000, CURVE_BYTES = 500000, TRACK_BYTES = 700000, MOST_BYTES = 700000 };

typedef struct data_writer {
  hdevs_report *report;
  hd_names *names;
  hd_page *page;
  int time_digits;
} data_writer;

/* Enough digits for `fine` of them to fall within the range from low to high. */
static int digits_for(double low, double high, int fine) {
  double outside = log10(fmax(fabs(low), fabs(high)) / (high - low));
  return outside < 17 - fine ? fine + (int)ceil(fmax(outside, 0)) : 17;
}

static bool count_bytes(void *total, const char *bytes, size_t count) {
  (void)bytes;
  *(size_t *)total += count;
  return true;
}

/* Writes ,"name":[...] for numbers that lie `stride` bytes apart. */
static void write_column(hd_page *page, const char *name, const double *first, size_t stride,
                         size_t count, int digits) {
  hd_page_json(page, ",%s:[", name);
  for (size_t i = 0; i < count; i++) {
    double number;
    memcpy(&number, (const char *)first + i * stride, sizeof number);
    if (i) hd_page_raw(page, ",");
    hd_page_number(page, number, digits);
  }
  hd_page_raw(page, "]");
}

/* All times are rounded alike, so that equal ones stay equal. */
static void write_time(const data_writer *writer, const char *name, double time) {
  hd_page_json(writer->page, ",%s:", name);
  hd_page_number(writer->page, time, writer->time_digits);
}

static size_t share_of(size_t bytes, size_t among) {
  return bytes / among < MOST_BYTES ? bytes / among : MOST_BYTES;
}

/* The number of items to try next, after `count` of them took too many bytes. */
static size_t fewer(size_t count, size_t bytes, size_t share) {
  return (size_t)(0.95 * (double)count * (double)share / (double)bytes);
}

static void write_points(const data_writer *writer, hd_page *page, const hd_series *series,
                         int dimensions) {
  static const hd_point none;
  size_t count = series->points.count;
  const hd_point *points = count ? series->points.items : &none;
  hd_page_json(page, ",\"bucket\":%g", series->buckets.width);
  write_column(page, "t", &points->time, sizeof *points, count, writer->time_digits);
  for (int i = 0; i < dimensions; i++) {
    hd_extremes range = hd_series_extremes(series, i);
    int digits = range.low ? digits_for(range.low->value[i], range.high->value[i], 8) : 17;
    write_column(page, i ? "x" : "y", &points->value[i], sizeof *points, count, digits);
  }
}

static void write_series(const data_writer *writer, hd_series *series, int dimensions,
                         size_t share) {
  while (series->points.count > HD_SERIES_LEAST) {
    size_t bytes = 0;
    hd_page trial = {.write = count_bytes, .user = &bytes};
    write_points(writer, &trial, series, dimensions);
    if (bytes + trial.used <= share) break;
    hd_series_settle(series, fewer(series->points.count, bytes + trial.used, share));
  }
  write_points(writer, writer->page, series, dimensions);
}

static void write_signal(const data_writer *writer, hd_signal *signal) {
  const hdevs_report *report = writer->report;
  const hdevs_member_info *member = hdevs_handle_member(report->model, signal->handle);
  const hdevs_type *type = hdevs_component_type(report->model, (size_t)signal->handle.component);
  hd_names *names = writer->names;
  hd_page_json(writer->page, "{\"name\":%s,\"member\":%s,\"type\":%s,\"caption\":%s,\"steps\":%zu",
               hd_names_path(names, signal->handle), hd_names_short(names, member->name),
               hd_names_short(names, hdevs_type_about(type)->name), hd_names_caption(names, member),
               (size_t)!signal->series.slopes);
  hd_page_json(writer->page, ",\"readyMade\":%zu", (size_t)!hdevs_type_about(type)->place);
  write_series(writer, &signal->series, 1, share_of(SIGNAL_BYTES, report->signal_count));
  hd_page_raw(writer->page, "}");
}

static void write_curve(const data_writer *writer, hd_report_curve *curve) {
  hd_names *names = writer->names;
  hd_page_json(writer->page,
               "{\"figure\":%zu,\"yName\":%s,\"xName\":%s,\"yCaption\":%s,\"xCaption\":%s",
               curve->figure, hd_names_path(names, curve->y), hd_names_path(names, curve->x),
               hd_names_caption(names, hdevs_handle_member(names->model, curve->y)),
               hd_names_caption(names, hdevs_handle_member(names->model, curve->x)));
  write_series(writer, &curve->series, 2, share_of(CURVE_BYTES, writer->report->curve_count));
  hd_page_raw(writer->page, "}");
}

static void write_spans(const data_writer *writer, hd_page *page, const hd_track *track) {
  static const hd_stretch none;
  size_t count = track->spans.count;
  const hd_stretch *spans = count ? track->spans.items : &none;
  bool merged = track->buckets.width > 0;
  write_column(page, "t", &spans->start, sizeof *spans, count, writer->time_digits);
  if (merged || track->member->like_phase)
    write_column(page, "end", &spans->end, sizeof *spans, count, writer->time_digits);
  if (merged)
    write_column(page, "weight", &spans->weight, sizeof *spans, count, 9);
  else if (track->member->field_count == 1)
    write_column(page, "value", &spans->value, sizeof *spans, count, 9);
}

static bool has_activity(const hd_track *track) {
  return track->spans.count || !isnan(track->since);
}

static void write_track(const data_writer *writer, hd_track *track, size_t share) {
  hd_page_json(
      writer->page, "{\"component\":%s,\"path\":%s,\"name\":%s,\"phase\":%zu,\"count\":%zu",
      hd_names_component(writer->names, (size_t)track->handle.component),
      hd_names_path(writer->names, track->handle), hd_names_element(writer->names, track->handle),
      (size_t)track->member->like_phase, track->count);
  write_time(writer, "since", track->since);
  while (track->spans.count > 2) {
    size_t bytes = 0;
    hd_page trial = {.write = count_bytes, .user = &bytes};
    write_spans(writer, &trial, track);
    if (bytes + trial.used <= share) break;
    hd_track_thin(track, fewer(track->spans.count, bytes + trial.used, share));
  }
  write_spans(writer, writer->page, track);
  hd_page_raw(writer->page, "}");
}

static void write_tracks(const data_writer *writer) {
  hd_timeline *timeline = &writer->report->timeline;
  size_t active = 0, written = 0;
  for (size_t i = 0; i < timeline->tracks.count; i++)
    active += has_activity(&timeline->tracks.items[i]);
  for (size_t i = 0; written < active; i++) {
    if (!has_activity(&timeline->tracks.items[i])) continue;
    hd_page_raw(writer->page, written++ ? ",\n" : "\n");
    write_track(writer, &timeline->tracks.items[i], share_of(TRACK_BYTES, active));
  }
}

void hd_report_write_data(hdevs_report *report, hd_names *names, hd_page *page) {
  data_writer writer = {report, names, page, digits_for(report->start, report->now, 12)};
  hd_page_json(page, "{\"failed\":%zu", (size_t)(hdevs_run_state_of(report->run) == HDEVS_FAILED));
  write_time(&writer, "start", report->start);
  write_time(&writer, "end", report->now);
  hd_page_raw(page, ",\n\"signals\":[");
  for (size_t i = 0; i < report->signal_count; i++) {
    hd_page_raw(page, i ? ",\n" : "\n");
    write_signal(&writer, &report->signals[i]);
  }
  hd_page_raw(page, "],\n\"curves\":[");
  for (size_t i = 0; i < report->curve_count; i++) {
    hd_page_raw(page, i ? ",\n" : "\n");
    write_curve(&writer, &report->curves[i]);
  }
  hd_page_raw(page, "],\n\"tracks\":[");
  write_tracks(&writer);
  hd_page_raw(page, "]}");
}
