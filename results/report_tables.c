/* The parts of the page that tell of the run in words and tables. */
#include "results/report_parts.h"

#include "results/record.h"
#include "support/number.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { LONGEST_DIAGNOSIS = 4000 };

/* What stands between backticks is code. */
static void write_line(hd_names *names, hd_page *page, const char *text, size_t length) {
  const char *end = text + length, *open, *close;
  while ((open = memchr(text, '`', (size_t)(end - text))) != NULL &&
         (close = memchr(open + 1, '`', (size_t)(end - open - 1))) != NULL) {
    hd_page_html(page, "%s<code>%s</code>",
                 hd_names_copy(names, text, (size_t)(open - text), length),
                 hd_names_copy(names, open + 1, (size_t)(close - open - 1), length));
    text = close + 1;
  }
  hd_page_html(page, "%s", hd_names_copy(names, text, (size_t)(end - text), length));
}

/* An empty line parts paragraphs, and an indented or listed line keeps its break. */
static void write_introduction(hd_names *names, hd_page *page, const char *text) {
  bool open = false;
  while (*text) {
    size_t length = strcspn(text, "\n");
    bool empty = strspn(text, " \t\r") >= length;
    bool set_off = strchr(" \t", *text) || (strchr("-*", *text) && text[1] == ' ');
    if (empty && open) hd_page_raw(page, "</p>\n");
    if (!empty) {
      hd_page_raw(page, !open ? "<p>" : set_off ? "<br>" : " ");
      if (strchr(" \t", *text))
        hd_page_html(page, "<code class=\"line\">%s</code>",
                     hd_names_copy(names, text, length, length));
      else
        write_line(names, page, text, length);
    }
    open = !empty;
    text += length + (text[length] == '\n');
  }
  if (open) hd_page_raw(page, "</p>\n");
}

static void write_failure(const hdevs_report *report, hd_names *names, hd_page *page) {
  const hdevs_error *error = hdevs_run_error(report->run);
  hd_page_html(page, "<section class=\"failure\"><h2>The run %s: %s</h2>\n<p>%s</p>\n",
               error->status == HDEVS_ERROR_INTERRUPTED ? "was cut short" : "failed",
               hdevs_status_meaning(error->status),
               hd_names_copy(names, error->message, strlen(error->message), LONGEST_DIAGNOSIS));
  const hdevs_place *place = error->place;
  if (place && place->text)
    hd_page_html(page, "<pre>%s</pre>\n",
                 hd_names_copy(names, place->text, strcspn(place->text, "\n"), LONGEST_DIAGNOSIS));
  hd_page_html(page, "<p class=\"note\">Kind <code>%s</code>, at time %s",
               hd_failure_kind(error->status), hd_number(report->now).text);
  if (*error->component)
    hd_page_html(page, ", in <code>%s</code>", hd_names_short(names, error->component));
  if (place && place->file)
    hd_page_html(page, ", at line %zu, column %zu of <code>%s</code>", (size_t)place->line,
                 (size_t)place->column, hd_names_short(names, place->file));
  hd_page_raw(page, ". The rest of this page shows the run up to that time.</p></section>\n");
}

void hd_report_write_outcome(hdevs_report *report, hd_names *names, hd_page *page) {
  hdevs_run_state state = hdevs_run_state_of(report->run);
  const char *word = state == HDEVS_FINISHED  ? "finished"
                     : state == HDEVS_STOPPED ? "stopped by the model"
                     : state == HDEVS_FAILED  ? "failed"
                                              : "unfinished";
  size_t events = (size_t)hdevs_run_counts(report->run)->events;
  hd_page_html(page,
               "<header><h1>%s</h1>\n<p><span class=\"badge%s\">%s</span> at time %g, "
               "after %zu event%s</p><nav></nav></header>\n",
               report->title, state == HDEVS_FAILED ? " failed" : "", word, report->now, events,
               events == 1 ? "" : "s");
  if (state == HDEVS_FAILED) write_failure(report, names, page);
  write_introduction(names, page, report->introduction);
}

static void write_extreme(hd_page *page, const hd_point *point) {
  if (point)
    hd_page_html(page, "<td class=\"number\">%g</td><td class=\"note\">at\u00a0%g</td>",
                 point->value[0], point->time);
  else
    hd_page_raw(page, "<td></td><td></td>");
}

void hd_report_write_values(hdevs_report *report, hd_names *names, hd_page *page) {
  if (!report->signal_count || !report->rows) return;
  hd_page_raw(page, "<section id=\"values\"><h2>Recorded values</h2>\n<div class=\"scroll\">"
                    "<table class=\"wide\"><tr><th>Path</th><th class=\"number\">Start</th>"
                    "<th class=\"number\">End</th><th class=\"number\">Lowest</th><th></th>"
                    "<th class=\"number\">Highest</th><th></th></tr>\n");
  for (size_t i = 0; i < report->signal_count; i++) {
    const hd_signal *signal = &report->signals[i];
    const hd_point *points = signal->series.points.items;
    hd_page_html(page,
                 "<tr><td><b>%s</b> <span class=\"note\">%s</span></td>"
                 "<td class=\"number\">%g</td><td class=\"number\">%g</td>",
                 hd_names_path(names, signal->handle),
                 hd_names_caption(names, hdevs_handle_member(report->model, signal->handle)),
                 points[0].value[0], points[signal->series.points.count - 1].value[0]);
    hd_extremes extremes = hd_series_extremes(&signal->series, 0);
    write_extreme(page, extremes.low);
    write_extreme(page, extremes.high);
    hd_page_raw(page, "</tr>\n");
  }
  hd_page_raw(page, "</table></div></section>\n");
}

static void write_setting(hd_page *page, const char *name, const char *value, const char *meaning) {
  hd_page_html(page, "<tr><td>%s</td><td><b>%s</b></td><td class=\"note\">%s</td></tr>\n", name,
               value, meaning);
}

static void write_whole_setting(hd_page *page, const char *name, uint64_t value,
                                const char *meaning) {
  char text[HD_NUMBER_ROOM];
  hd_format(text, sizeof text, "%" PRIu64, value);
  write_setting(page, name, text, meaning);
}

static void write_solver_settings(hd_page *page, const hdevs_run_def *def) {
  static const char *const solvers[][2] = {{"cvode", "Adams or BDF, as the stiffness demands"},
                                           {"adams", "for equations that are not stiff"},
                                           {"bdf", "for stiff equations"},
                                           {"rk", "explicit Runge-Kutta"}};
  if ((size_t)def->solver < sizeof solvers / sizeof *solvers)
    write_setting(page, "solver", solvers[def->solver][0], solvers[def->solver][1]);
  write_setting(page, "rtol", hd_number(def->rtol != 0 ? def->rtol : 1e-6).text,
                "relative tolerance");
  write_setting(page, "atol", hd_number(def->atol != 0 ? def->atol : 1e-8).text,
                "absolute tolerance");
  if (def->max_step != 0)
    write_setting(page, "max step", hd_number(def->max_step).text, "the longest solver step");
}

static void write_run_settings(const hdevs_report *report, hd_page *page) {
  static const char *const queues[] = {"auto", "heap", "calendar", "mlist", "dsmlist"};
  const hdevs_run_def *def = &report->settings;
  bool dependent = def->mode == HDEVS_DEPENDENT, parallel = def->ties == HDEVS_TIES_PARALLEL;
  hd_page_raw(page, "<div><h3>Settings</h3><table class=\"wide\">\n");
  if (def->start != 0) write_setting(page, "start", hd_number(def->start).text, "");
  if (def->until != 0) write_setting(page, "until", hd_number(def->until).text, "");
  write_setting(page, "mode", dependent ? "dependent" : "independent",
                dependent ? "conditions fire only at discrete instants"
                          : "conditions fire at the crossing itself");
  if (dependent && def->tick != 0)
    write_setting(page, "tick", hd_number(def->tick).text, "each multiple is an instant");
  write_setting(page, "ties", parallel ? "parallel" : "select",
                parallel ? "Parallel DEVS" : "classic DEVS: one component at a time");
  write_whole_setting(page, "seed", def->seed, "of the random streams");
  if (def->replication > 1) write_whole_setting(page, "replication", def->replication, "");
  write_solver_settings(page, def);
  if ((size_t)def->queue < sizeof queues / sizeof *queues)
    write_setting(page, "queue", queues[def->queue], "the event list");
  write_setting(page, "every",
                report->every > 0 && isfinite(report->every) ? hd_number(report->every).text
                                                             : "solver step",
                "a row of values, besides those at instants");
  hd_page_raw(page, "</table></div>\n");
}

static void write_count(hd_page *page, const char *name, uint64_t count) {
  hd_page_html(page, "<tr><td>%s</td><td class=\"number\">%zu</td></tr>\n", name, (size_t)count);
}

void hd_report_write_settings(hdevs_report *report, hd_page *page) {
  hd_page_raw(page, "<section id=\"run\"><h2>Settings and work</h2><div class=\"columns\">\n");
  if (report->settings.size) write_run_settings(report, page);
  const hdevs_counts *counts = hdevs_run_counts(report->run);
  hd_page_raw(page, "<div><h3>Work</h3><table class=\"wide\">\n");
  write_count(page, "instants", counts->instants);
  write_count(page, "events sent", counts->events);
  write_count(page, "events delivered", counts->deliveries);
  write_count(page, "crossings located", counts->crossings);
  write_count(page, "solver steps", counts->solver_steps);
  write_count(page, "of them stiff (BDF)", counts->stiff_steps);
  write_count(page, "solver restarts", counts->restarts);
  write_count(page, "evaluations of the equations", counts->evaluations);
  write_count(page, "Jacobians", counts->jacobians);
  write_count(page, "rows of values", report->rows);
  hd_page_raw(page, "</table></div></div></section>\n");
}
