/* The engine runs a whole instant at once, while the standard returns from a step just before an
 * event and handles it in event mode. So a unit that returns early holds the instant's events and
 * results back until the importer enters event mode. */
#include "fmi/runtime/unit.h"
#include "support/number.h"

#include <float.h>
#include <math.h>

/* How far an importer's times may be off: it may add up its steps, or keep them in a float. */
static const double SLACK_OF_TIME = 1e-7, SLACK_OF_STEP = 1e-6;
enum { INSTANT_WIDTH = 4 }; /* in units of the last place */

hd_fmi_status hd_unit_set_up(hd_unit *unit, const char *function, bool has_tolerance,
                             double tolerance, double start, bool has_stop, double stop) {
  if (!hd_unit_allows(unit, function, HD_UNIT_INSTANTIATED)) return HD_FMI_ERROR;
  if (!isfinite(start) || (has_stop && !(stop >= start)))
    return hd_unit_fail(unit, "%s: the start time must be finite, and not after the stop time",
                        function);
  if (has_tolerance && !(tolerance >= 0 && isfinite(tolerance)))
    return hd_unit_fail(unit, "%s: the tolerance cannot be %s", function,
                        hd_number(tolerance).text);
  hd_simulation_release(&unit->now.simulation);
  unit->now.time = start;
  unit->now.stop = has_stop ? stop : INFINITY;
  unit->now.tolerance = has_tolerance ? tolerance : 0;
  return HD_FMI_OK;
}

hd_fmi_status hd_unit_enter_initialization(hd_unit *unit, const char *function) {
  if (!hd_unit_allows(unit, function, HD_UNIT_INSTANTIATED)) return HD_FMI_ERROR;
  unit->now.mode = HD_UNIT_INITIALIZING;
  return HD_FMI_OK;
}

hd_fmi_status hd_unit_exit_initialization(hd_unit *unit, const char *function) {
  if (!hd_unit_allows(unit, function, HD_UNIT_INITIALIZING) || hd_unit_settle(unit))
    return HD_FMI_ERROR;
  unit->now.mode = unit->def.event_mode ? HD_UNIT_IN_EVENT : HD_UNIT_STEPPING;
  hd_unit_show_next(unit);
  return HD_FMI_OK;
}

/* ---- Steps ---- */

static hdevs_run *run_of(const hd_unit *unit) { return unit->now.simulation->run; }

static bool has_stopped(const hd_unit *unit) {
  return hdevs_run_state_of(run_of(unit)) == HDEVS_STOPPED;
}

static hd_fmi_status check_step(hd_unit *unit, const char *function, double time, double size) {
  const hd_unit_progress *now = &unit->now;
  if (!(size >= 0 && isfinite(size)))
    return hd_unit_fail(unit, "%s: the step cannot be %s", function, hd_number(size).text);
  double slack = SLACK_OF_TIME * fabs(now->time) + SLACK_OF_STEP * size;
  if (!(fabs(time - now->time) <= slack))
    return hd_unit_fail(unit, "%s: the step begins at %s, but the FMU's time is %s", function,
                        hd_number(time).text, hd_number(now->time).text);
  if (time + size > now->stop + slack)
    return hd_unit_fail(unit, "%s: the step ends at %s, after the stop time %s", function,
                        hd_number(time + size).text, hd_number(now->stop).text);
  return HD_FMI_OK;
}

/* Runs to the first instant that shows in the outputs, or to `end`. */
static hdevs_status advance_until_noticed(hd_unit *unit, double end) {
  for (bool found = true; found && !has_stopped(unit);) {
    hdevs_status status = hdevs_run_advance_to_event(run_of(unit), end, &found);
    if (status) return status;
    if (!unit->noticed) continue;
    unit->now.before_event = unit->def.event_mode && unit->sampled;
    bool at_end = end - hdevs_run_time(run_of(unit)) <= INSTANT_WIDTH * DBL_EPSILON * fabs(end);
    return at_end ? hdevs_run_advance(run_of(unit), end) : HDEVS_OK;
  }
  return HDEVS_OK;
}

/* A slope holds for one step. */
static void follow_slopes(hd_unit *unit, double elapsed) {
  for (size_t i = 0; i < unit->variables.list.count; i++) {
    hd_unit_cell *cell = &unit->cells[i];
    if (cell->slope != 0) cell->value += cell->slope * elapsed;
    cell->slope = 0;
  }
}

static void conclude(hd_unit *unit, double end, hd_unit_outcome *outcome) {
  const hd_unit_def *def = &unit->def;
  hd_unit_progress *now = &unit->now;
  double reached = hdevs_run_time(run_of(unit));
  if (def->version == 2) follow_slopes(unit, reached - now->time);
  now->time = reached;
  *outcome = (hd_unit_outcome){.event = def->event_mode && (unit->noticed || now->waiting.count),
                               .early = def->early_return && reached < end,
                               .time = reached};
  /* The last events are still handed over in event mode, which then asks to terminate. */
  if (!has_stopped(unit) || (now->waiting.count && def->early_return)) return;
  hd_unit_show_all(unit);
  outcome->event = now->before_event = false;
  outcome->terminate = true;
  now->mode = HD_UNIT_STOPPED;
}

hd_fmi_status hd_unit_step(hd_unit *unit, const char *function, double time, double size,
                           hd_unit_outcome *outcome) {
  *outcome = (hd_unit_outcome){.time = time};
  if (!hd_unit_allows(unit, function, HD_UNIT_STEPPING) || check_step(unit, function, time, size))
    return HD_FMI_ERROR;
  hd_unit_show_all(unit);
  unit->now.before_event = false;
  if (hd_unit_settle(unit)) return HD_FMI_ERROR;

  /* If the new inputs caused events at once, a step that may return early ends where it began. */
  double end = fmax(time + size, unit->now.time);
  unit->noticed = unit->sampled = false;
  hdevs_status status = HDEVS_OK;
  if (!unit->def.early_return) {
    status = hdevs_run_advance(run_of(unit), end);
  } else if (unit->now.waiting.count == 0) {
    status = advance_until_noticed(unit, end);
  }
  if (status) {
    unit->now.time = outcome->time = hdevs_run_time(run_of(unit));
    return hd_unit_fail_with(unit, hdevs_run_error(run_of(unit)));
  }
  conclude(unit, end, outcome);
  return HD_FMI_OK;
}

/* ---- Event mode. Each pass shows at most one event of a port, with a tick of its clock. ---- */

hd_fmi_status hd_unit_enter_event(hd_unit *unit, const char *function) {
  if (!hd_unit_allows(unit, function, HD_UNIT_STEPPING)) return HD_FMI_ERROR;
  if (!unit->def.event_mode)
    return hd_unit_fail(unit, "%s: the FMU was instantiated without eventModeUsed", function);
  unit->now.mode = HD_UNIT_IN_EVENT;
  unit->now.before_event = false;
  hd_unit_show_next(unit);
  return HD_FMI_OK;
}

static void end_ticks(hd_unit *unit) {
  for (size_t i = 0; i < unit->variables.outputs.count; i++)
    unit->cells[unit->variables.outputs.items[i].clock].value = 0;
}

/* Only without states and conditions is the next event known with no work that an input may undo.
 */
static hd_fmi_status announce(hd_unit *unit, double *time) {
  const hdevs_model_info *about = hdevs_model_about(unit->now.simulation->model);
  if (about->states || about->conditions || has_stopped(unit)) return HD_FMI_OK;
  if (about->islands && isinf(unit->now.stop)) return HD_FMI_OK;
  if (!hdevs_run_next_event_time(run_of(unit), unit->now.stop, time)) return HD_FMI_OK;
  return hd_unit_fail_with(unit, hdevs_run_error(run_of(unit)));
}

hd_fmi_status hd_unit_update(hd_unit *unit, const char *function, hd_unit_outcome *outcome) {
  *outcome = (hd_unit_outcome){.time = INFINITY};
  if (!hd_unit_allows(unit, function, HD_UNIT_IN_EVENT) || hd_unit_settle(unit))
    return HD_FMI_ERROR;
  end_ticks(unit);
  outcome->event = hd_unit_show_next(unit);
  outcome->terminate = !outcome->event && has_stopped(unit);
  return announce(unit, &outcome->time);
}

hd_fmi_status hd_unit_leave_event(hd_unit *unit, const char *function) {
  if (!hd_unit_allows(unit, function, HD_UNIT_IN_EVENT) || hd_unit_settle(unit))
    return HD_FMI_ERROR;
  end_ticks(unit);
  unit->now.mode = HD_UNIT_STEPPING;
  return HD_FMI_OK;
}

hd_fmi_status hd_unit_terminate(hd_unit *unit, const char *function) {
  if (!hd_unit_allows(unit, function, HD_UNIT_STEPPING | HD_UNIT_IN_EVENT | HD_UNIT_STOPPED))
    return HD_FMI_ERROR;
  hd_unit_show_all(unit);
  unit->now.before_event = false;
  unit->now.mode = HD_UNIT_TERMINATED;
  return HD_FMI_OK;
}
