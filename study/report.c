/* A study's page. The text is written here; report.js draws the plots and the table. */
#include "results/report_page.h"
#include "study/study.h"

#include <math.h>

extern const unsigned char hd_study_report_js[];

/* These keep the page to a few megabytes. */
enum { MOST_VALUES = 40, MOST_CELLS = 20000, MOST_BINS = 40, DIGITS = 9 };

typedef struct extent {
  size_t values, combinations;
} extent;

static extent shown_of(const hdevs_study *study) {
  extent shown = {study->info.recorded_count, hd_study_begun(study)};
  if (shown.values > MOST_VALUES) shown.values = MOST_VALUES;
  size_t most = MOST_CELLS / (shown.values ? shown.values : 1);
  if (shown.combinations > most) shown.combinations = most;
  return shown;
}

static void write_heading(hd_page *page, const hdevs_study *study, extent shown) {
  const hdevs_study_info *info = &study->info;
  const hdevs_type_info *top = hdevs_type_about(study->top);
  hd_page_html(page, "<h1>Study of %s</h1>\n<p>", top->name);
  if (info->done < study->total)
    hd_page_html(page, "<span class=\"badge failed\">unfinished</span> %zu of ",
                 (size_t)info->done);
  hd_page_html(page, "%zu run%s", (size_t)study->total, study->total == 1 ? "" : "s");
  if (info->combinations > 1)
    hd_page_html(page, ", %zu for each of %zu combinations", (size_t)info->runs,
                 (size_t)info->combinations);
  hd_page_html(page, "; %zu failed.</p>\n<p class=\"note\">", (size_t)info->failed);
  hd_page_json(page, "Seed %zu", (size_t)study->run.seed);
  if (study->until < INFINITY) hd_page_html(page, ", until %g", study->until);
  for (size_t i = 0; i < study->run.setting_count; i++)
    hd_page_html(page, ", %s = %g", study->run.settings[i].path, study->run.settings[i].value);
  hd_page_html(page, ". The rows of this study are stamped <code>%s</code>.", study->stamp);
  if (shown.values < info->recorded_count)
    hd_page_html(page, " This page shows the first %zu of %zu recorded values.", shown.values,
                 info->recorded_count);
  if (shown.combinations < hd_study_begun(study))
    hd_page_html(page, " This page shows the first %zu combinations.", shown.combinations);
  hd_page_raw(page, "</p>\n");
}

static void write_failures(hd_page *page, hdevs_study *study, hd_text *flags) {
  if (!study->info.failed) return;
  hd_page_raw(page, "<section class=\"failure\"><h2>Failed runs</h2>\n"
                    "<p>They are left out of the statistics, which may bias those.</p>\n");
  pthread_mutex_lock(&study->failures_lock);
  for (int kind = 0; kind < HD_STATUS_COUNT; kind++) {
    const hd_study_failure *failure = &study->failures[kind];
    if (!failure->count) continue;
    size_t from = flags->length;
    hd_study_spell_flags(study, failure->row, flags);
    hd_page_html(page, "<p><b>%s (%zu)</b>, first with <code>%s</code>: %s</p>\n",
                 hdevs_status_name((hdevs_status)kind), (size_t)failure->count,
                 hd_text_string(flags) + from, hd_text_string(&failure->message));
  }
  pthread_mutex_unlock(&study->failures_lock);
  hd_page_raw(page, "</section>\n");
}

/* [middle of the first bin, width, counts...] of the finite values. Whole numbers get whole bins.
 */
static void write_histogram(hd_page *page, const double *sorted, size_t count) {
  while (count && isinf(sorted[count - 1])) count--;
  for (; count && isinf(*sorted); count--) sorted++;
  double range = count ? sorted[count - 1] - sorted[0] : NAN;
  if (!isfinite(range)) {
    hd_page_raw(page, "[]");
    return;
  }
  bool whole = true;
  for (size_t i = 0; i < count && whole; i++) whole = sorted[i] == floor(sorted[i]);
  double bins = fmin(ceil(2 * cbrt((double)count)) + 4, MOST_BINS);
  double width = whole ? ceil((range + 1) / bins) : range / bins;
  double first = sorted[0] + (whole ? width - 1 : width) / 2;
  hd_page_json(page, "[%g,%g", first, width);
  for (size_t bin = 1, at = 0; at < count; bin++) {
    size_t from = at;
    double end = sorted[0] + (double)bin * width;
    while (at < count && (sorted[at] < end || (double)bin >= bins || width == 0)) at++;
    hd_page_json(page, ",%zu", at - from);
  }
  hd_page_raw(page, "]");
}

static void write_cell(hd_page *page, hdevs_study *study, size_t combination, size_t value) {
  const hdevs_statistics *s = hdevs_study_statistics(study, combination, value);
  const double numbers[] = {s->mean, s->deviation, s->low, s->high, s->min,
                            s->q05,  s->median,    s->q95, s->max};
  hd_page_json(page, "[%zu,", (size_t)s->count);
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
    if (isinf(numbers[i])) {
      hd_page_json(page, "%s", numbers[i] > 0 ? "∞" : "−∞");
    } else {
      hd_page_number(page, numbers[i], DIGITS);
    }
    hd_page_raw(page, ",");
  }
  write_histogram(page, study->sorted, s->count);
  hd_page_raw(page, "]");
}

static void write_data(hd_page *page, hdevs_study *study, extent shown) {
  const hdevs_study_info *info = &study->info;
  hd_page_json(page, "{\"runs\":%zu,\"cases\":%zu,\"varied\":[", (size_t)info->runs,
               study->def.cases_count);
  for (size_t i = 0; i < info->varied_count; i++) {
    hd_page_json(page, i ? ",{\"name\":%s,\"values\":[" : "{\"name\":%s,\"values\":[",
                 info->varied[i]);
    for (size_t c = 0; c < shown.combinations; c++)
      hd_page_json(page, c ? ",%g" : "%g", hdevs_study_varied(study, c, i));
    hd_page_raw(page, "]}");
  }
  hd_page_raw(page, "],\"recorded\":[");
  for (size_t i = 0; i < shown.values; i++) {
    hd_page_raw(page, i ? ",\n" : "\n");
    hd_page_json(page, "{\"name\":%s,\"wilson\":%zu,\"cells\":[", info->recorded[i],
                 (size_t)!study->not_yes_no[i]);
    for (size_t c = 0; c < shown.combinations; c++) {
      if (c) hd_page_raw(page, ",");
      write_cell(page, study, c, i);
    }
    hd_page_raw(page, "]}");
  }
  hd_page_raw(page, "]}");
}

hdevs_status hdevs_study_write_report(hdevs_study *study, hdevs_write_fn *write, void *user) {
  if (!hdevs_study_about(study)) return HDEVS_ERROR_USAGE;
  if (!write) return hd_study_fail(study, HDEVS_ERROR_USAGE, "`write` must not be NULL");
  hd_page page = {.write = write, .user = user};
  hd_text flags = {.allocator = study->allocator};
  extent shown = shown_of(study);
  hd_page_begin(&page, hdevs_type_about(study->top)->name);
  write_heading(&page, study, shown);
  write_failures(&page, study, &flags);
  hd_page_raw(&page, "<noscript><p>The plots and the table need JavaScript.</p></noscript>\n"
                     "<div id=\"study\"></div>\n");
  hd_page_html(&page, "<footer>hdevs %s</footer>\n", hdevs_version());
  hd_page_begin_data(&page);
  write_data(&page, study, shown);
  bool written = hd_page_end(&page, hd_study_report_js);
  bool complete = !flags.failed;
  hd_text_free(&flags);
  if (!complete) return hd_study_no_memory(study);
  return written ? HDEVS_OK
                 : hd_study_fail(study, HDEVS_ERROR_FILE, "the report could not be written");
}
