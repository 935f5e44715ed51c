/* Watches a run, and puts the parts of its page together. */
#include "results/report_parts.h"

#include <hdevs/describe.h>
#include <math.h>
#include <string.h>

extern const unsigned char hd_report_js[]; /* embedded by the build */

enum { ALL_POINTS = 1 << 18, MOST_POINTS = 1 << 15, LONGEST_INTRODUCTION = 16000 };

static const hdevs_error no_memory = {HDEVS_ERROR_MEMORY, "out of memory", "", NULL, NAN};

static hdevs_status fail(hdevs_report *report, hdevs_status status, const hdevs_place *place,
                         const char *message) {
  message = hd_arena_text(&report->names.arena, message, strlen(message));
  report->error = message ? (hdevs_error){status, message, "", place, NAN} : no_memory;
  return report->error.status;
}

static hdevs_status fail_for_memory(hdevs_report *report) {
  report->error = no_memory;
  return HDEVS_ERROR_MEMORY;
}

/* ---- Watching ---- */

static void clear_series(hdevs_report *report) {
  for (size_t i = 0; i < report->signal_count; i++) hd_series_clear(&report->signals[i].series);
  for (size_t i = 0; i < report->curve_count; i++) hd_series_clear(&report->curves[i].series);
}

/* Returns the time to note: never before the last one, unless the run has gone back. */
static double move_clock(hdevs_report *report, double time) {
  const double rounding = 1e-14;
  if (!report->started || time < report->now - rounding * fabs(report->now)) {
    clear_series(report);
    hd_timeline_start(&report->timeline, report->run, time);
    report->started = true;
    report->start = report->now = time;
    report->rows = 0;
  }
  if (time > report->now) report->now = time;
  return report->now;
}

static void on_sample(hdevs_run *run, double time, const double *values, void *user) {
  (void)run;
  hdevs_report *report = user;
  time = move_clock(report, time);
  bool first = report->rows++ == 0;
  for (size_t i = 0; i < report->signal_count; i++)
    hd_series_add(&report->signals[i].series, (hd_point){time, {*values++, 0}});
  for (size_t i = 0; i < report->curve_count; i++, values += 2)
    hd_series_add(&report->curves[i].series, (hd_point){time, {values[0], values[1]}});
  for (size_t i = 0; i < report->sampled_tracks.count; i++) {
    hd_track *track = report->sampled_tracks.items[i];
    if (first && values[i] != 0) track->since = time;
    hd_track_set(&report->timeline, track, time, values[i] != 0);
  }
}

static void on_event(hdevs_run *run, double time, hdevs_handle port, const double *value,
                     void *user) {
  (void)run;
  hdevs_report *report = user;
  hd_timeline_event(&report->timeline, move_clock(report, time), port, value);
}

static void on_phase(hdevs_run *run, double time, hdevs_handle phase, void *user) {
  (void)run;
  hdevs_report *report = user;
  hd_timeline_phase(&report->timeline, move_clock(report, time), phase);
}

/* ---- Setting up ---- */

static size_t at_most(size_t count, size_t most) { return count < most ? count : most; }

static hd_series empty_series(const hdevs_report *report, size_t among) {
  return (hd_series){.allocator = report->allocator,
                     .limit = at_most(ALL_POINTS / among, MOST_POINTS)};
}

static hdevs_status take_signals(hdevs_report *report, const hdevs_report_def *def) {
  size_t count = at_most(def->record_count, HD_MAX_SIGNALS);
  report->signals = hd_arena_allocate(&report->names.arena, count + 1, sizeof(hd_signal));
  if (!report->signals) return fail_for_memory(report);
  for (size_t i = 0; i < count; i++) {
    if (!hdevs_handle_member(report->model, def->record[i]))
      return fail(report, HDEVS_ERROR_USAGE, NULL, "a recorded handle is not of the run's model");
    report->signals[i] = (hd_signal){def->record[i], empty_series(report, count)};
  }
  report->signal_count = count;
  report->signals_left_out = def->record_count - count;
  return HDEVS_OK;
}

static hdevs_status find_axis(hdevs_report *report, hdevs_written_path axis, hdevs_handle *handle) {
  char why[512] = "a curve needs two paths";
  if (!axis.path || hdevs_find(report->model, axis.path, handle, NULL, why, sizeof why))
    return fail(report, HDEVS_ERROR_MODEL, axis.place, why);
  if (handle->role != HDEVS_ROLE_EVENT_IN && handle->role != HDEVS_ROLE_EVENT_OUT) return HDEVS_OK;
  hd_format(why, sizeof why, "'%.200s' is an event port, and has no value to plot", axis.path);
  return fail(report, HDEVS_ERROR_MODEL, axis.place, why);
}

static hdevs_status take_curves(hdevs_report *report, const hdevs_curve *curves, size_t given) {
  size_t count = at_most(given, HD_MAX_CURVES);
  report->curves = hd_arena_allocate(&report->names.arena, count + 1, sizeof(hd_report_curve));
  if (!report->curves) return fail_for_memory(report);
  for (size_t i = 0; i < count; i++) {
    hd_report_curve *curve = &report->curves[i];
    *curve = (hd_report_curve){.figure = curves[i].figure, .series = empty_series(report, count)};
    if (find_axis(report, curves[i].y, &curve->y) || find_axis(report, curves[i].x, &curve->x))
      return report->error.status;
  }
  report->curve_count = count;
  report->curves_left_out = given - count;
  return HDEVS_OK;
}

static void take_texts(hdevs_report *report, const hdevs_report_def *def) {
  hd_names *names = &report->names;
  report->title = def->title ? hd_names_short(names, def->title) : hd_names_component(names, 0);

  hd_text comment = {.allocator = report->allocator};
  if (!def->introduction && def->source)
    names->failed |= hdevs_describe_purpose(def->source, hd_text_write, &comment) != HDEVS_OK;
  const char *text = def->introduction ? def->introduction : hd_text_string(&comment);
  report->introduction = hd_names_copy(names, text, strlen(text), LONGEST_INTRODUCTION);
  hd_text_free(&comment);
}

static hdevs_status take_settings(hdevs_report *report, const hdevs_run_def *given) {
  if (!given) return HDEVS_OK;
  if (!hd_read_def(&report->settings, sizeof report->settings, given))
    return fail(report, HDEVS_ERROR_USAGE, NULL, "the report's `run` has no size, or is too new");
  report->settings.size = sizeof report->settings;
  report->settings.settings = NULL; /* the page reads the parameters from the run */
  return HDEVS_OK;
}

static hdevs_status observe(hdevs_report *report) {
  hdevs_handle row[HD_MAX_SIGNALS + 2 * HD_MAX_CURVES + HD_MAX_TRACKS];
  size_t count = 0;
  for (size_t i = 0; i < report->signal_count; i++) row[count++] = report->signals[i].handle;
  for (size_t i = 0; i < report->curve_count; i++) {
    row[count++] = report->curves[i].y;
    row[count++] = report->curves[i].x;
  }
  if (!hd_timeline_create(&report->timeline, report->model, row, count))
    return fail_for_memory(report);
  for (size_t i = 0; i < report->timeline.tracks.count; i++) {
    hd_track *track = &report->timeline.tracks.items[i];
    if (track->handle.role != HDEVS_ROLE_FORMULA) continue;
    if (!HD_PUSH(report->allocator, report->sampled_tracks, track)) return fail_for_memory(report);
    row[count++] = track->handle;
  }
  hdevs_status status = hdevs_run_observe(
      report->run, HDEVS_DEF(hdevs_observer_def, .user = report, .on_event = on_event,
                             .on_phase = on_phase, .on_sample = on_sample, .record = row,
                             .record_count = count, .every = report->every));
  return status ? fail(report, status, NULL, hdevs_run_error(report->run)->message) : HDEVS_OK;
}

static hdevs_status set_up(hdevs_report *report, const hdevs_report_def *given) {
  hdevs_report_def def;
  if (!hd_read_def(&def, sizeof def, given))
    return fail(report, HDEVS_ERROR_USAGE, NULL, "hdevs_report_def has no size, or is too new");
  if ((def.record_count && !def.record) || (def.curve_count && !def.curves))
    return fail(report, HDEVS_ERROR_USAGE, NULL, "hdevs_report_def has a count with no list");
  if (!def.curves && def.source) {
    def.curves = hdevs_source_experiment(def.source)->curves;
    def.curve_count = hdevs_source_experiment(def.source)->curve_count;
  }
  report->every = def.every;
  report->layout = def.layout;
  report->user = def.user;
  take_texts(report, &def);
  if (report->names.failed) return fail_for_memory(report);
  if (take_settings(report, def.run) || take_signals(report, &def) ||
      take_curves(report, def.curves, def.curve_count))
    return report->error.status;
  return observe(report);
}

hdevs_status hdevs_report_create(hdevs_run *run, const hdevs_report_def *def,
                                 hdevs_report **report) {
  if (!report) return HDEVS_ERROR_USAGE;
  const hdevs_model *model = run ? hdevs_run_model(run) : NULL;
  if (model && !hdevs_model_about(model)) model = NULL;
  static const hdevs_allocator plain = {0};
  hd_names names = model ? hd_names_of(model) : (hd_names){.arena = {.allocator = &plain}};

  *report = hd_allocate(names.arena.allocator, 1, sizeof **report);
  if (!*report) return HDEVS_ERROR_MEMORY;
  **report = (hdevs_report){.allocator = names.arena.allocator,
                            .run = run,
                            .model = model,
                            .names = names,
                            .error = {HDEVS_OK, "", "", NULL, NAN}};
  hdevs_status status =
      model ? set_up(*report, def) : fail(*report, HDEVS_ERROR_USAGE, NULL, "a report needs a run");
  if (status) (*report)->run = NULL;
  return status;
}

/* ---- Writing ---- */

/* Brings the series up to date. False if memory ran out while they were gathered. */
static bool settle(hdevs_report *report) {
  bool failed = report->timeline.failed;
  for (size_t i = 0; i < report->signal_count; i++) {
    hd_series_settle(&report->signals[i].series, SIZE_MAX);
    failed |= report->signals[i].series.failed;
  }
  for (size_t i = 0; i < report->curve_count; i++) {
    hd_series_settle(&report->curves[i].series, SIZE_MAX);
    failed |= report->curves[i].series.failed;
  }
  return !failed;
}

static void write_plot_sections(const hdevs_report *report, hd_page *page) {
  hd_page_raw(page, "<noscript><p>The plots need JavaScript.</p></noscript>\n");
  if (report->curve_count)
    hd_page_raw(page, "<section id=\"trajectories\"><h2>Trajectories</h2></section>\n");
  hd_page_raw(page, "<section id=\"time\"><h2>Over time</h2></section>\n");
  if (report->signals_left_out)
    hd_page_html(page, "<p class=\"note\">Another %zu recorded values are left out.</p>\n",
                 report->signals_left_out);
  if (report->curves_left_out)
    hd_page_html(page, "<p class=\"note\">Another %zu curves are left out.</p>\n",
                 report->curves_left_out);
  if (report->timeline.partial)
    hd_page_html(page,
                 "<p class=\"note\">This page follows %zu of the model's ports and phases, those "
                 "of the recorded components first.</p>\n",
                 report->timeline.tracks.count);
}

hdevs_status hdevs_report_write(hdevs_report *report, hdevs_write_fn *write, void *user) {
  if (!report) return HDEVS_ERROR_USAGE;
  if (!report->run) return report->error.status;
  if (!write) return fail(report, HDEVS_ERROR_USAGE, NULL, "a report needs a `write` function");
  move_clock(report, hdevs_run_time(report->run));
  if (!settle(report)) return fail_for_memory(report);

  hd_page page = {.write = write, .user = user};
  hd_names names = hd_names_of(report->model);
  hd_page_begin(&page, report->title);
  hd_report_write_outcome(report, &names, &page);
  write_plot_sections(report, &page);
  hd_report_write_story(report, &names, &page);
  hd_report_write_values(report, &names, &page);
  hd_report_write_structure(report, &names, &page);
  hd_report_write_settings(report, &page);
  hd_page_begin_data(&page);
  hd_report_write_data(report, &names, &page);
  bool written = hd_page_end(&page, hd_report_js);
  hd_arena_free(&names.arena);

  if (!written) return fail(report, HDEVS_ERROR_FILE, NULL, "the report could not be written");
  return names.failed ? fail_for_memory(report) : HDEVS_OK;
}

const hdevs_error *hdevs_report_error(const hdevs_report *report) {
  return report ? &report->error : &no_memory;
}

void hdevs_report_destroy(hdevs_report *report) {
  if (!report) return;
  clear_series(report);
  if (report->timeline.allocator) hd_timeline_free(&report->timeline);
  hd_free(report->allocator, report->sampled_tracks.items);
  hd_arena_free(&report->names.arena);
  hd_free(report->allocator, report);
}
