#include "results/report_timeline.h"

#include <hdevs/library.h>
#include <math.h>
#include <stdlib.h>

enum { ALL_SPANS = 1 << 17, MOST_SPANS = 1 << 14 };

static int compare_handles(hdevs_handle a, hdevs_handle b) {
  if (a.component != b.component) return a.component < b.component ? -1 : 1;
  if (a.role != b.role) return a.role < b.role ? -1 : 1;
  return (a.index > b.index) - (a.index < b.index);
}

static int compare_tracks(const void *a, const void *b) {
  return compare_handles(((const hd_track *)a)->handle, ((const hd_track *)b)->handle);
}

static void add_tracks(hd_timeline *timeline, const hdevs_model *model, size_t component) {
  const hdevs_type *type = hdevs_component_type(model, component);
  if (hdevs_type_about(type)->kind == HDEVS_COUPLED) return;
  for (size_t i = 0; i < timeline->tracks.count; i++)
    if ((size_t)timeline->tracks.items[i].handle.component == component) return;

  const hdevs_member_info *member;
  for (size_t i = 0; (member = hdevs_type_member(type, i)) != NULL; i++) {
    if (!member->like_phase && member->role != HDEVS_ROLE_EVENT_OUT) continue;
    for (int element = 0; element < member->count; element++) {
      if (timeline->tracks.count == HD_MAX_TRACKS) {
        timeline->partial = true;
        return;
      }
      hd_track track = {.handle = hdevs_handle_of(model, component, member, element),
                        .member = member,
                        .since = NAN};
      if (!HD_PUSH(timeline->allocator, timeline->tracks, track)) timeline->failed = true;
    }
  }
}

bool hd_timeline_create(hd_timeline *timeline, const hdevs_model *model,
                        const hdevs_handle *favoured, size_t favoured_count) {
  const hdevs_model_info *about = hdevs_model_about(model);
  *timeline = (hd_timeline){.allocator = hdevs_library_allocator(about->library)};
  for (size_t i = 0; i < favoured_count; i++)
    add_tracks(timeline, model, (size_t)favoured[i].component);
  for (size_t i = 0; i < about->components && !timeline->partial && !timeline->failed; i++)
    add_tracks(timeline, model, i);

  size_t count = timeline->tracks.count;
  if (count) qsort(timeline->tracks.items, count, sizeof(hd_track), compare_tracks);
  timeline->span_limit = count > ALL_SPANS / MOST_SPANS ? ALL_SPANS / count : MOST_SPANS;
  return !timeline->failed;
}

void hd_timeline_free(hd_timeline *timeline) {
  for (size_t i = 0; i < timeline->tracks.count; i++)
    hd_free(timeline->allocator, timeline->tracks.items[i].spans.items);
  hd_free(timeline->allocator, timeline->tracks.items);
}

void hd_timeline_start(hd_timeline *timeline, hdevs_run *run, double time) {
  for (size_t i = 0; i < timeline->tracks.count; i++) {
    hd_track *track = &timeline->tracks.items[i];
    double current = 0;
    if (track->handle.role == HDEVS_ROLE_PHASE && hdevs_run_read(run, track->handle, &current))
      current = 0;
    track->since = current != 0 ? time : NAN;
    track->spans.count = track->count = 0;
    track->buckets = (hd_buckets){0};
  }
}

/* Merges a span into the latest if both lie in one bucket. */
static bool merge(hd_track *track, hd_stretch span) {
  if (!track->spans.count) return false;
  hd_stretch *latest = &track->spans.items[track->spans.count - 1];
  if (span.end >= hd_bucket_end(&track->buckets, latest->start)) return false;
  latest->end = span.end;
  latest->weight += span.weight;
  return true;
}

void hd_track_thin(hd_track *track, size_t count) {
  if (count < 2) count = 2;
  while (track->spans.count > count) {
    hd_stretch *spans = track->spans.items;
    size_t old_count = track->spans.count;
    hd_buckets_widen(&track->buckets, spans[0].start, spans[old_count - 1].end, count);
    track->spans.count = 0;
    for (size_t i = 0; i < old_count; i++)
      if (!merge(track, spans[i])) spans[track->spans.count++] = spans[i];
  }
}

static void add_span(hd_timeline *timeline, hd_track *track, hd_stretch span) {
  if (merge(track, span)) return;
  if (track->spans.count >= timeline->span_limit) hd_track_thin(track, timeline->span_limit / 2);
  if (!HD_PUSH(timeline->allocator, track->spans, span)) timeline->failed = true;
}

static void note(hd_timeline *timeline, hd_track *track, double time, const double *value) {
  track->last = (hd_occurrence){.track = track, .order = timeline->occurrences++, .time = time};
  for (int i = 0; value && i < track->member->field_count && i < HD_TOLD_FIELDS; i++)
    track->last.fields[i] = value[i];
  if (track->count < HD_TOLD_IN_FULL) track->first[track->count] = track->last;
  track->count++;
}

/* The position of the first track that does not come before `handle`. */
static size_t first_from(const hd_timeline *timeline, hdevs_handle handle) {
  size_t low = 0, high = timeline->tracks.count;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (compare_handles(timeline->tracks.items[middle].handle, handle) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

void hd_timeline_event(hd_timeline *timeline, double time, hdevs_handle port, const double *value) {
  size_t at = first_from(timeline, port);
  if (at == timeline->tracks.count) return;
  hd_track *track = &timeline->tracks.items[at];
  if (compare_handles(track->handle, port)) return;
  note(timeline, track, time, value);
  add_span(timeline, track, (hd_stretch){time, time, 1, track->last.fields[0]});
}

void hd_track_set(hd_timeline *timeline, hd_track *track, double time, bool current) {
  if (current == !isnan(track->since)) return;
  if (current)
    note(timeline, track, time, NULL);
  else
    add_span(timeline, track, (hd_stretch){track->since, time, time - track->since, 0});
  track->since = current ? time : NAN;
}

void hd_timeline_phase(hd_timeline *timeline, double time, hdevs_handle phase) {
  hdevs_handle first = phase;
  first.index = 0;
  for (size_t at = first_from(timeline, first); at < timeline->tracks.count; at++) {
    hd_track *track = &timeline->tracks.items[at];
    if (track->handle.component != phase.component || track->handle.role != phase.role) break;
    hd_track_set(timeline, track, time, track->handle.index == phase.index);
  }
}
