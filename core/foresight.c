/* The time of the next event, found without moving the clock. */
#include "core/run.h"

typedef struct listed {
  uint32_t entry;
  double time;
} listed;
typedef HD_ARRAY(listed) listed_islands;

/* Lists the islands that come before the first other entry, and returns the time of that one. */
static double list_islands(hdevs_run *run, double reach, listed_islands *islands,
                           hdevs_status *status) {
  listed first;
  while ((first.time = hd_event_list_first(run->list, &first.entry)) <= reach &&
         hd_is_island(run, first.entry)) {
    if (!HD_PUSH(run->allocator, *islands, first)) {
      *status = hd_refuse(run, HDEVS_ERROR_MEMORY, "out of memory");
      break;
    }
    hd_event_list_remove_first(run->list);
  }
  for (size_t i = 0; i < islands->count; i++)
    hd_event_list_set(run->list, islands->items[i].entry, islands->items[i].time);
  return first.time <= reach ? first.time : INFINITY;
}

/* The islands look ahead in growing windows, so that none goes far beyond another's event. */
static hdevs_status foresee(hdevs_run *run, double reach, double *time) {
  listed_islands islands = {0};
  hdevs_status status = HDEVS_OK;
  *time = list_islands(run, reach, &islands, &status);
  double window = islands.count ? hd_max(islands.items[0].time - run->time, 1e-300) : 0;
  if (islands.count == 1) window = INFINITY;
  for (bool last = !islands.count; !last && !status;) {
    window *= 4;
    double bound = hd_min(run->time + window, reach);
    for (size_t i = 0;
         i < islands.count && !status && islands.items[i].time <= hd_min(bound, *time); i++) {
      double found;
      status = hd_analog_foresee(run, (int32_t)(islands.items[i].entry - run->first_island_entry),
                                 hd_min(bound, *time), &found);
      *time = hd_min(*time, found);
    }
    last = *time <= bound || bound >= reach;
  }
  hd_free(run->allocator, islands.items);
  if (*time < INFINITY)
    *time = hd_instant_end(*time) >= run->until ? run->until : hd_max(*time, run->time);
  return status;
}

hdevs_status hdevs_run_next_event_time(hdevs_run *run, double limit, double *time) {
  if (time) *time = INFINITY;
  hdevs_status status = hd_check_call(run, "hdevs_run_next_event_time");
  if (status) return status;
  if (!time || isnan(limit))
    return hd_refuse(run, HDEVS_ERROR_USAGE,
                     "hdevs_run_next_event_time needs a limit, and a place for the time");
  run->busy = true;
  if (hd_running(run)) hd_catch_up(run);
  if (hd_running(run) && !run->paused)
    status = foresee(run, hd_min(hd_instant_end(hd_min(limit, run->until)), HD_END_OF_TIME), time);
  hdevs_status left = hd_leave(run);
  if (status || left) *time = INFINITY;
  return left ? left : status;
}
