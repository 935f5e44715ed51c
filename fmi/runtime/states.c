/* A saved state keeps its simulation alive, so it can be restored after a reset too. */
#include "fmi/runtime/unit.h"

#include <string.h>

typedef struct saved {
  hd_unit_progress progress;
  hdevs_snapshot *snapshot; /* NULL if there was no simulation */
  hd_unit_cell *cells;
} saved;

typedef struct hd_unit_state {
  const hd_unit *unit;
  struct hd_unit_state *next, **link;
  saved content;
} hd_unit_state;

static size_t cell_bytes(const hd_unit *unit) {
  return unit->variables.list.count * sizeof *unit->cells;
}

/* Makes `to` a copy with waiting events of its own, and one more user of the simulation. */
static bool copy_progress(hd_unit_progress *to, const hd_unit_progress *from) {
  size_t count = from->waiting.count;
  double *waiting = hd_allocate(&hd_unit_heap, count, sizeof *waiting);
  if (!waiting) return false;
  if (count) memcpy(waiting, from->waiting.items, count * sizeof *waiting);
  *to = *from;
  to->waiting.items = waiting;
  to->waiting.capacity = count;
  if (to->simulation) to->simulation->users++;
  return true;
}

static void free_progress(hd_unit_progress *progress) {
  hd_simulation_release(&progress->simulation);
  hd_free(&hd_unit_heap, progress->waiting.items);
}

static void free_content(saved *content) {
  if (content->snapshot) hdevs_run_discard(content->progress.simulation->run, content->snapshot);
  free_progress(&content->progress);
  hd_free(&hd_unit_heap, content->cells);
}

static hd_fmi_status fill(hd_unit *unit, saved *content) {
  content->cells = hd_allocate(&hd_unit_heap, 1, cell_bytes(unit));
  if (!content->cells || !copy_progress(&content->progress, &unit->now))
    return hd_unit_fail(unit, "out of memory");
  memcpy(content->cells, unit->cells, cell_bytes(unit));
  const hd_simulation *s = unit->now.simulation;
  if (!s || !hdevs_run_snapshot(s->run, &content->snapshot)) return HD_FMI_OK;
  content->snapshot = NULL;
  return hd_unit_fail_with(unit, hdevs_run_error(s->run));
}

static bool is_own(hd_unit *unit, const char *function, const hd_unit_state *state) {
  if (state && state->unit == unit) return true;
  hd_unit_fail(unit, "%s: that is not a state of this instance", function);
  return false;
}

static hd_unit_state *add_state(hd_unit *unit) {
  hd_unit_state *state = hd_allocate_zeroed(&hd_unit_heap, 1, sizeof *state);
  if (!state) return NULL;
  *state = (hd_unit_state){.unit = unit, .next = unit->states, .link = &unit->states};
  if (state->next) state->next->link = &state->next;
  return unit->states = state;
}

hd_fmi_status hd_unit_save(hd_unit *unit, const char *function, void **state) {
  if (!unit) return HD_FMI_ERROR;
  if (!state) return hd_unit_fail(unit, "%s needs a place for the state", function);
  if (*state && !is_own(unit, function, *state)) return HD_FMI_ERROR;
  saved content = {0};
  hd_fmi_status status = fill(unit, &content);
  hd_unit_state *holder = status || *state ? *state : add_state(unit);
  if (status || !holder) {
    free_content(&content);
    return status ? status : hd_unit_fail(unit, "out of memory");
  }
  free_content(&holder->content);
  holder->content = content;
  *state = holder;
  return HD_FMI_OK;
}

hd_fmi_status hd_unit_restore(hd_unit *unit, const char *function, void *state) {
  if (!unit || !is_own(unit, function, state)) return HD_FMI_ERROR;
  const saved *content = &((const hd_unit_state *)state)->content;
  hd_unit_progress progress;
  if (!copy_progress(&progress, &content->progress)) return hd_unit_fail(unit, "out of memory");
  hdevs_run *run = content->snapshot ? progress.simulation->run : NULL;
  hdevs_status status = run ? hdevs_run_restore(run, content->snapshot) : HDEVS_OK;
  free_progress(&unit->now);
  unit->now = progress;
  memcpy(unit->cells, content->cells, cell_bytes(unit));
  return status ? hd_unit_fail_with(unit, hdevs_run_error(run)) : HD_FMI_OK;
}

hd_fmi_status hd_unit_discard(hd_unit *unit, const char *function, void **state) {
  if (!unit) return HD_FMI_ERROR;
  if (!state || !*state) return HD_FMI_OK;
  hd_unit_state *holder = *state;
  if (!is_own(unit, function, holder)) return HD_FMI_ERROR;
  *holder->link = holder->next;
  if (holder->next) holder->next->link = holder->link;
  free_content(&holder->content);
  hd_free(&hd_unit_heap, holder);
  *state = NULL;
  return HD_FMI_OK;
}
