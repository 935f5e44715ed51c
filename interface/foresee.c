/* Going ahead of the clock to find an island's next event. The island takes the very steps and
 * makes the very searches that it would make anyway. The steps are kept, and all else is put back,
 * so the run goes on as if nobody had asked. */
#include "interface/watch.h"

static const size_t MOST_KEPT_BYTES = (size_t)256 << 20;

/* Copies the island's guards and atoms to `saved`, or back. Returns their size. */
static size_t exchange(hd_watch *watch, char *saved, bool back) {
  size_t size = (size_t)watch->guard_count * sizeof(hd_guard);
  if (saved)
    memcpy(back ? (void *)watch->guards : saved, back ? (void *)saved : watch->guards, size);
  HD_FOR_MEMBERS (atom, &watch->island) {
    char *values = (char *)hd_frame_of(atom);
    size_t bytes = atom->shape->queue_offset - atom->shape->frame_offset;
    if (saved) memcpy(back ? values : saved + size, back ? saved + size : values, bytes);
    size += bytes;
  }
  return size;
}

static hdevs_status go_ahead(hdevs_run *run, hd_watch *watch, double limit, double *time) {
  hd_island *island = &watch->island;
  while (watch->next <= limit && hd_running(run) && !run->paused) {
    if (watch->next_kind == HD_NEXT_FAULT ||
        (watch->next_kind == HD_NEXT_CROSSING && hd_cross(watch, HD_LOOK_AHEAD))) {
      *time = watch->next;
      break;
    }
    if (watch->next_kind == HD_NEXT_PROGRESS && watch->next >= island->end && island->size) {
      if (island->extras && island->extras->kept_bytes > MOST_KEPT_BYTES)
        return hd_refuse(
            run, HDEVS_ERROR_LIMIT,
            "there is no event up to time %.15g, and no room to look further; give a nearer limit",
            watch->next);
      hd_island_next_step(island, true);
    }
    hd_search(watch, hd_max(watch->next, island->floor));
    /* An observer may read the run, which it must not do while the island is away. */
    run->polling = true;
    hd_count_work(run, 2 + island->size / 8);
    run->polling = false;
  }
  return HDEVS_OK;
}

hdevs_status hd_analog_foresee(hdevs_run *run, int32_t id, double limit, double *time) {
  hd_watch *watch = &run->analog->watches[id];
  hd_island *island = &watch->island;
  *time = INFINITY;
  if (!hd_island_keep_present_step(island)) return HDEVS_ERROR_MEMORY;
  char *saved = hd_allocate(run->allocator, exchange(watch, NULL, false), 1);
  if (!saved) return hd_refuse(run, HDEVS_ERROR_MEMORY, "out of memory");
  exchange(watch, saved, false);
  hd_watch before = *watch;
  size_t next_kept = island->extras ? island->extras->next_kept : 0;

  hdevs_status status = go_ahead(run, watch, limit, time);

  before.island.extras = island->extras;
  before.island.warned_of_stiffness = island->warned_of_stiffness;
  *watch = before;
  if (island->extras) island->extras->next_kept = next_kept;
  exchange(watch, saved, true);
  hd_free(run->allocator, saved);
  return status;
}
