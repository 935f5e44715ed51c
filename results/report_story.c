/* "What happened": the run's instants in words. Every rare event and change of phase is told, and
 * of a frequent one the first and the last, so that a clock cannot drown a launch. */
#include "results/report_parts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TOLD_FROM_START = 200, TOLD_TO_END = 60, ROWS_UNFOLDED = 30, LONGEST_FIELD = 32 };

static int compare_order(const void *a, const void *b) {
  uint64_t first = ((const hd_occurrence *)a)->order, second = ((const hd_occurrence *)b)->order;
  return (first > second) - (first < second);
}

static size_t gather(const hd_timeline *timeline, hd_occurrence *told) {
  size_t count = 0;
  for (size_t i = 0; i < timeline->tracks.count; i++) {
    const hd_track *track = &timeline->tracks.items[i];
    if (track->count > HD_TOLD_IN_FULL) {
      told[count++] = track->first[0];
      told[count++] = track->last;
    } else {
      for (size_t j = 0; j < track->count; j++) told[count++] = track->first[j];
    }
  }
  qsort(told, count, sizeof *told, compare_order);
  return count;
}

/* A port that only ever carries 1 is a bare signal. */
static bool carries_values(const hd_track *track) {
  if (track->member->like_phase || track->member->field_count == 0) return false;
  bool found = *track->member->fields || track->last.fields[0] != 1;
  for (size_t i = 0; i < track->count && i < HD_TOLD_IN_FULL; i++)
    found |= track->first[i].fields[0] != 1;
  return found;
}

static void write_fields(hd_names *names, hd_page *page, const hd_occurrence *event) {
  const hdevs_member_info *port = event->track->member;
  if (!*port->fields) {
    hd_page_html(page, " = %g", event->fields[0]);
    return;
  }
  const char *field = port->fields;
  for (int i = 0; i < port->field_count && i < HD_TOLD_FIELDS; i++) {
    size_t length = strcspn(field, " ");
    hd_page_html(page, "%s%s\u00a0=\u00a0%g", i ? ", " : " (",
                 hd_names_copy(names, field, length, LONGEST_FIELD), event->fields[i]);
    field += length + strspn(field + length, " ");
  }
  hd_page_raw(page, port->field_count > HD_TOLD_FIELDS ? ", …)" : ")");
}

/* `before` is what was told last in this instant, or NULL. */
static void write_occurrence(hd_names *names, hd_page *page, const hd_occurrence *now,
                             const hd_occurrence *before) {
  const hd_track *track = now->track;
  if (before && before->track->handle.component == track->handle.component)
    hd_page_raw(page, ", ");
  else
    hd_page_html(page, "%s<b>%s</b> ", before ? "; " : "",
                 hd_names_component(names, (size_t)track->handle.component));
  hd_page_html(page, "%s <code>%s</code>", track->member->like_phase ? "enters" : "sends",
               hd_names_element(names, track->handle));
  if (carries_values(track)) write_fields(names, page, now);
  if (track->count > HD_TOLD_IN_FULL)
    hd_page_html(page, " <span class=\"note\">(%s of %zu)</span>",
                 now->order == track->last.order ? "last" : "first", track->count);
}

/* Opens a row, with as many digits as tell its time from those before and after. */
static void write_time(hd_page *page, const hd_occurrence *told, size_t count, size_t at) {
  double time = told[at].time,
         gap = at && told[at - 1].time < time ? time - told[at - 1].time : INFINITY;
  while (at < count && told[at].time == time) at++;
  if (at < count) gap = fmin(gap, told[at].time - time);
  hd_page_raw(page, "<tr><td class=\"number\">");
  hd_page_number(page, time, (int)fmax(6, ceil(log10(fabs(time) / gap)) + 2));
  hd_page_raw(page, "</td><td>");
}

static const char table_start[] =
    "<table class=\"wide story\"><tr><th class=\"number\">Time</th><th>In order</th></tr>\n";

static void write_instants(hd_names *names, hd_page *page, const hd_occurrence *told,
                           size_t count) {
  size_t rows = 0;
  hd_page_raw(page, table_start);
  for (size_t i = 0; i < count;) {
    if (rows++ == ROWS_UNFOLDED) {
      hd_page_raw(page, "</table><details><summary>The rest</summary>");
      hd_page_raw(page, table_start);
    }
    if (i == TOLD_FROM_START && count > TOLD_FROM_START + TOLD_TO_END) {
      hd_page_raw(page, "<tr><td></td><td class=\"note\">The middle is left out.</td></tr>\n");
      i = count - TOLD_TO_END;
    }
    write_time(page, told, count, i);
    write_occurrence(names, page, &told[i], NULL);
    for (i++; i < count && i != TOLD_FROM_START && told[i].time == told[i - 1].time; i++)
      write_occurrence(names, page, &told[i], &told[i - 1]);
    hd_page_raw(page, ".</td></tr>\n");
  }
  hd_page_raw(page, rows > ROWS_UNFOLDED ? "</table></details>\n" : "</table>\n");
}

static void write_silent_ports(const hd_timeline *timeline, hd_names *names, hd_page *page) {
  size_t silent = 0;
  for (size_t i = 0; i < timeline->tracks.count; i++) {
    const hd_track *track = &timeline->tracks.items[i];
    if (track->count || track->member->like_phase) continue;
    hd_page_raw(page, silent++ ? ", " : "<p class=\"note\">Never sent: ");
    hd_page_html(page, "<code>%s</code>", hd_names_path(names, track->handle));
  }
  if (silent) hd_page_raw(page, ".</p>\n");
}

void hd_report_write_story(hdevs_report *report, hd_names *names, hd_page *page) {
  const hd_timeline *timeline = &report->timeline;
  if (!timeline->tracks.count) return;
  hd_occurrence *told =
      hd_allocate(report->allocator, timeline->tracks.count * HD_TOLD_IN_FULL, sizeof *told);
  if (!told) {
    names->failed = true;
    return;
  }
  hd_page_raw(page, "<section id=\"story\"><h2>What happened</h2>\n");
  size_t count = gather(timeline, told);
  if (count)
    write_instants(names, page, told, count);
  else
    hd_page_raw(page, "<p>No event was sent and no phase changed.</p>\n");
  write_silent_ports(timeline, names, page);
  hd_page_raw(page, "</section>\n");
  hd_free(report->allocator, told);
}
