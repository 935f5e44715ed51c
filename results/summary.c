#include "results/summary.h"

#include "results/record.h"
#include "results/sketch.h"
#include "results/sources.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
  VALUES_SHOWN = 24,
  EVENTS_SHOWN = 16,
  FIELDS_SHOWN = 4,
  SOURCES_SHOWN = 10,
  SIGNALS_WATCHED = 4,
  SIGNALS_SHOWN = 2,
  PLOT_SAMPLES = 997, /* a prime, so that it seldom keeps step with a model's own clock */
  EVENTS_PLOTTED = 500,
  FEWEST_PLOT_SAMPLES = 8,
  WIDEST_NAME = 44
};

typedef struct event {
  double time, fields[FIELDS_SHOWN];
  hdevs_handle port;
} event;

typedef struct tally {
  uint64_t count;
  double latest;
} tally;

typedef struct ranked {
  tally tally;
  hdevs_handle port;
} ranked;

struct hd_summary {
  hdevs_run *run;
  const hdevs_model *model;
  const hdevs_run_def *def;
  const hdevs_handle *record;
  size_t record_count;
  hd_text out, path;

  hd_sources sources;
  tally *tallies;
  size_t tally_capacity, event_count;
  event events[EVENTS_SHOWN];

  size_t events_to_plot;
  bool on_grid;
  size_t watched;
  uint64_t samples;
  hd_sketch sketches[SIGNALS_WATCHED];
};

/* ---- Watching ---- */

/* Peaks and corners come with events, between the points of the grid. */
static void note_early_event(hd_summary *summary, double time, hdevs_handle port,
                             const double *value) {
  summary->events_to_plot--;
  for (size_t i = 0; summary->on_grid && i < summary->watched; i++)
    hd_sketch_add(&summary->sketches[i], time, hd_final_value(summary->run, summary->record[i]));
  if (summary->event_count == EVENTS_SHOWN) return;
  event *kept = &summary->events[summary->event_count++];
  *kept = (event){.time = time, .port = port};
  int field_count = hdevs_handle_member(summary->model, port)->field_count;
  for (int i = 0; i < field_count && i < FIELDS_SHOWN; i++) kept->fields[i] = value[i];
}

static void add_one(tally *to, double time) {
  to->count++;
  to->latest = time;
}

/* Out of line, so that the usual event saves no registers. */
__attribute__((noinline)) static void count_new_event(hdevs_run *run, double time,
                                                      hdevs_handle port, const double *value,
                                                      hd_summary *summary) {
  size_t number = hd_source_number(&summary->sources, port);
  if (number == HD_NO_SOURCE)
    number = hd_sources_add(&summary->sources, port, &summary->tallies, &summary->tally_capacity,
                            sizeof(tally));
  if (number == HD_NO_SOURCE) {
    hdevs_run_fail(run, HDEVS_ERROR_MEMORY, "out of memory for the summary");
    return;
  }
  add_one(&summary->tallies[number], time);
  if (summary->events_to_plot) note_early_event(summary, time, port, value);
}

static void count_event(hdevs_run *run, double time, hdevs_handle port, const double *value,
                        void *user) {
  hd_summary *summary = user;
  size_t number = hd_source_number(&summary->sources, port);
  if (number == HD_NO_SOURCE || summary->events_to_plot) {
    count_new_event(run, time, port, value, summary);
  } else {
    add_one(&summary->tallies[number], time);
  }
}

static void sketch_sample(hdevs_run *run, double time, const double *values, void *user) {
  (void)run;
  hd_summary *summary = user;
  summary->samples++;
  for (size_t i = 0; i < summary->watched; i++)
    hd_sketch_add(&summary->sketches[i], time, values[i]);
}

static hdevs_status watch(hd_summary *summary) {
  double every = (summary->def->until - summary->def->start) / PLOT_SAMPLES;
  /* With no end in sight there is no grid, and the plot follows the steps and instants. */
  summary->on_grid = every > 0 && isfinite(every);
  summary->watched =
      summary->record_count < SIGNALS_WATCHED ? summary->record_count : SIGNALS_WATCHED;
  return hdevs_run_observe(summary->run,
                           HDEVS_DEF(hdevs_observer_def, .user = summary, .on_event = count_event,
                                     .on_sample = summary->watched ? sketch_sample : NULL,
                                     .record = summary->record, .record_count = summary->watched,
                                     .every = summary->on_grid ? every : 0,
                                     .grid_only = summary->on_grid));
}

hd_summary *hd_summary_create(hdevs_run *run, const hdevs_run_def *def, const hdevs_handle *record,
                              size_t record_count) {
  const hdevs_allocator *allocator = hdevs_library_allocator(hd_library_of(run));
  hd_summary *summary = hd_allocate_zeroed(allocator, 1, sizeof *summary);
  if (!summary) return NULL;
  summary->run = run;
  summary->model = hdevs_run_model(run);
  summary->def = def;
  summary->events_to_plot = EVENTS_PLOTTED;
  summary->record = record;
  summary->record_count = record_count;
  summary->out.allocator = summary->path.allocator = allocator;
  if (hd_sources_start(&summary->sources, summary->model) &&
      (hdevs_run_state_of(run) != HDEVS_RUNNING || watch(summary) == HDEVS_OK))
    return summary;
  hd_summary_destroy(summary);
  return NULL;
}

void hd_summary_destroy(hd_summary *summary) {
  if (!summary) return;
  const hdevs_allocator *allocator = summary->out.allocator;
  hd_text_free(&summary->path);
  hd_sources_free(&summary->sources);
  hd_free(allocator, summary->tallies);
  hd_free(allocator, summary);
}

/* ---- Names in columns ---- */

static const char *path_of(hd_summary *summary, hdevs_handle handle) {
  const char *path = hd_spell_path(&summary->path, summary->model, handle);
  summary->out.failed |= summary->path.failed;
  return path;
}

/* On a terminal: a character's later bytes take no room, and East Asian ones take two columns. */
static int width_of(const char *text) {
  int width = 0;
  for (const unsigned char *at = (const unsigned char *)text; *at; at++)
    width += ((*at & 0xC0) != 0x80) + (*at >= 0xE3 && *at <= 0xED);
  return width;
}

static void widen(int *width, hd_summary *summary, hdevs_handle handle) {
  int own = width_of(path_of(summary, handle));
  if (own > *width && own <= WIDEST_NAME) *width = own;
}

static void add_path(hd_summary *summary, hdevs_handle handle, int width) {
  const char *path = path_of(summary, handle);
  int padding = width - width_of(path);
  hd_text_add(&summary->out, "  %s%*s", path, padding > 0 ? padding : 0, "");
}

static const char *plural(uint64_t count) { return count == 1 ? "" : "s"; }

/* ---- The sections ---- */

static void add_ending(hd_summary *summary) {
  const char *name = hdevs_type_about(hdevs_component_type(summary->model, 0))->name;
  double time = hdevs_run_time(summary->run);
  hdevs_status status = hdevs_run_error(summary->run)->status;
  hd_text *out = &summary->out;
  hdevs_run_state state = hdevs_run_state_of(summary->run);
  if (state == HDEVS_FAILED && status == HDEVS_ERROR_INTERRUPTED) {
    hd_text_add(out, "%s was interrupted at t = %.10g.\n", name, time);
  } else if (state == HDEVS_FAILED) {
    hd_text_add(out, "%s failed (%s) at t = %.10g.\n", name, hd_failure_kind(status), time);
  } else if (state == HDEVS_STOPPED) {
    hd_text_add(out, "%s stopped at t = %.10g, by `stop`.\n", name, time);
  } else {
    hd_text_add(out, "%s finished at t = %.10g%s.\n", name, time,
                isinf(summary->def->until) ? ", with nothing left to happen" : "");
  }
}

static void add_values(hd_summary *summary) {
  size_t shown = summary->record_count < VALUES_SHOWN ? summary->record_count : VALUES_SHOWN;
  int width = 0;
  if (shown) hd_text_add(&summary->out, "\nFinal values\n");
  for (size_t i = 0; i < shown; i++) widen(&width, summary, summary->record[i]);
  for (size_t i = 0; i < shown; i++) {
    add_path(summary, summary->record[i], width);
    double value = hd_final_value(summary->run, summary->record[i]);
    hd_text_add(&summary->out, "  %.10g\n", isnan(value) ? NAN : value);
  }
  if (shown < summary->record_count)
    hd_text_add(&summary->out, "  and %zu more: --json lists them, and --record chooses\n",
                summary->record_count - shown);
}

static void add_plots(hd_summary *summary) {
  if (summary->on_grid && summary->samples < FEWEST_PLOT_SAMPLES) return;
  for (size_t i = 0, shown = 0; i < summary->watched && shown < SIGNALS_SHOWN; i++) {
    if (!hd_sketch_varies(&summary->sketches[i])) continue;
    hd_text_add(&summary->out, "\n%s\n", path_of(summary, summary->record[i]));
    hd_sketch_draw(&summary->sketches[i], &summary->out);
    shown++;
  }
}

static void add_first_events(hd_summary *summary, uint64_t total) {
  hd_text *out = &summary->out;
  if (total > summary->event_count) {
    hd_text_add(out, "\nFirst %zu of %" PRIu64 " events\n", summary->event_count, total);
  } else {
    hd_text_add(out, "\nEvents\n");
  }
  int width = 0, time_width = 0;
  for (size_t i = 0; i < summary->event_count; i++) {
    widen(&width, summary, summary->events[i].port);
    int own = (int)hd_format(NULL, 0, "%.10g", summary->events[i].time);
    if (own > time_width) time_width = own;
  }
  for (const event *shown = summary->events; shown < summary->events + summary->event_count;
       shown++) {
    hd_text_add(out, "  t = %-*.10g", time_width, shown->time);
    add_path(summary, shown->port, width);
    int field_count = hdevs_handle_member(summary->model, shown->port)->field_count;
    for (int i = 0; i < field_count && i < FIELDS_SHOWN; i++)
      hd_text_add(out, "  %.7g", shown->fields[i]);
    hd_text_add(out, "%s\n", field_count > FIELDS_SHOWN ? " ..." : "");
  }
}

static void rank(ranked top[SOURCES_SHOWN], ranked candidate) {
  size_t place = SOURCES_SHOWN;
  while (place && top[place - 1].tally.count < candidate.tally.count) place--;
  if (place == SOURCES_SHOWN) return;
  memmove(top + place + 1, top + place, (SOURCES_SHOWN - 1 - place) * sizeof *top);
  top[place] = candidate;
}

/* Finds the busiest sources, and returns how many have sent anything. */
static size_t rank_sources(const hd_summary *summary, ranked top[SOURCES_SHOWN]) {
  size_t count = 0, components = hdevs_model_about(summary->model)->components;
  for (size_t component = 0; component < components; component++) {
    if (!summary->sources.first[component]) continue;
    const hdevs_type *type = hdevs_component_type(summary->model, component);
    const hdevs_member_info *member;
    for (size_t i = 0; (member = hdevs_type_member(type, i)); i++) {
      for (int element = 0; member->role == HDEVS_ROLE_EVENT_OUT && element < member->count;
           element++) {
        hdevs_handle port = hdevs_handle_of(summary->model, component, member, element);
        tally sent = summary->tallies[hd_source_number(&summary->sources, port)];
        count += sent.count > 0;
        rank(top, (ranked){sent, port});
      }
    }
  }
  return count;
}

static void add_sources(hd_summary *summary) {
  ranked top[SOURCES_SHOWN] = {0};
  size_t count = rank_sources(summary, top), shown = count < SOURCES_SHOWN ? count : SOURCES_SHOWN;
  int width = 0, count_width = (int)hd_format(NULL, 0, "%" PRIu64, top[0].tally.count);
  hd_text_add(&summary->out, "\nEvents by source\n");
  for (size_t i = 0; i < shown; i++) widen(&width, summary, top[i].port);
  for (size_t i = 0; i < shown; i++) {
    add_path(summary, top[i].port, width);
    hd_text_add(&summary->out, "  %*" PRIu64 "  last at t = %.10g\n", count_width,
                top[i].tally.count, top[i].tally.latest);
  }
  if (count > shown)
    hd_text_add(&summary->out, "  and %zu more: --events FILE writes every event\n", count - shown);
}

/* A multistep method spends its first few dozen steps after each restart on regaining its order. */
static bool rk_would_pay(const hdevs_run_def *def, const hdevs_counts *counts) {
  return def->solver != HDEVS_SOLVER_RK && counts->solver_steps >= 20000 &&
         counts->solver_steps < 100 * counts->restarts &&
         20 * counts->stiff_steps < counts->solver_steps;
}

static void add_work(hd_summary *summary, const hdevs_counts *counts, double seconds) {
  static const char *const solvers[] = {"cvode", "adams", "bdf", "rk"};
  hd_text *out = &summary->out;
  hd_text_add(out, "\nWork, in %.3g %s\n", seconds < 1 ? 1e3 * seconds : seconds,
              seconds < 1 ? "ms" : "s");
  hd_text_add(out, "  %" PRIu64 " event%s, %" PRIu64 " instant%s, %" PRIu64 " crossing%s\n",
              counts->events, plural(counts->events), counts->instants, plural(counts->instants),
              counts->crossings, plural(counts->crossings));
  if (counts->solver_steps) {
    hd_text_add(out, "  solver %s: %" PRIu64 " step%s", solvers[summary->def->solver],
                counts->solver_steps, plural(counts->solver_steps));
    if (counts->stiff_steps && summary->def->solver == HDEVS_SOLVER_CVODE)
      hd_text_add(out, " (%" PRIu64 " stiff)", counts->stiff_steps);
    hd_text_add(out, ", %" PRIu64 " restart%s, %" PRIu64 " evaluation%s", counts->restarts,
                plural(counts->restarts), counts->evaluations, plural(counts->evaluations));
    if (counts->jacobians)
      hd_text_add(out, ", %" PRIu64 " Jacobian%s", counts->jacobians, plural(counts->jacobians));
    hd_text_add(out, "\n");
  }
  if (summary->def->realtime > 0)
    hd_text_add(out, "  real time x %g: %" PRIu64 " overrun%s\n", summary->def->realtime,
                counts->overruns, plural(counts->overruns));
  if (hdevs_run_state_of(summary->run) != HDEVS_FAILED && rk_would_pay(summary->def, counts))
    hd_text_add(
        out,
        "\nHint: the model restarts often and is not stiff, so --solver rk should be faster.\n");
}

hdevs_status hd_summary_write(hd_summary *summary, double seconds, hdevs_write_fn *write,
                              void *user) {
  const hdevs_counts counts = *hdevs_run_counts(summary->run);
  add_ending(summary);
  add_values(summary);
  add_plots(summary);
  if (summary->event_count) {
    add_first_events(summary, counts.events);
    add_sources(summary);
  }
  add_work(summary, &counts, seconds);
  return hd_deliver(&summary->out, write, user);
}
