#include "fmi/runtime/unit.h"
#include "support/number.h"

#include <math.h>

enum {
  BEFORE_START = HD_UNIT_INSTANTIATED | HD_UNIT_INITIALIZING,
  BEFORE_END = BEFORE_START | HD_UNIT_STEPPING | HD_UNIT_IN_EVENT
};

/* NULL, with the unit failed, if there is no such variable of that type. */
static const hd_export_variable *variable_for(hd_unit *unit, const char *function,
                                              hd_export_type type, uint32_t reference) {
  const hd_export_variables *variables = &unit->variables;
  if (reference < variables->list.count && variables->list.items[reference].type == type)
    return &variables->list.items[reference];
  hd_unit_fail(unit, "%s: no variable of that type has the value reference %lu", function,
               (unsigned long)reference);
  return NULL;
}

static bool may_access(hd_unit *unit, const char *function, unsigned modes, bool has_arrays) {
  if (!hd_unit_allows(unit, function, modes)) return false;
  if (!has_arrays) hd_unit_fail(unit, "%s was given a NULL array", function);
  return has_arrays;
}

hd_fmi_status hd_unit_access_none(hd_unit *unit, const char *function, size_t count) {
  if (!unit) return HD_FMI_ERROR;
  return count ? hd_unit_fail(unit, "%s: the FMU has no variable of that type", function)
               : HD_FMI_OK;
}

static hd_fmi_status get_one(hd_unit *unit, const hd_export_variable *v, uint32_t reference,
                             double *value) {
  hd_unit_progress *now = &unit->now;
  const hd_unit_cell *cell = &unit->cells[reference];
  *value = v->role == HD_EXPORT_TIME ? now->time : cell->value;
  if (cell->given || v->role == HD_EXPORT_TIME) return HD_FMI_OK;

  /* In step mode new inputs wait for the step, as the standard says. */
  if ((now->mode & (BEFORE_START | HD_UNIT_IN_EVENT)) && hd_unit_settle(unit)) return HD_FMI_ERROR;
  if (v->role == HD_EXPORT_CLOCK && now->mode == HD_UNIT_IN_EVENT) hd_unit_show_next(unit);
  bool held = !v->path || !now->simulation || (v->output && now->before_event);
  *value = cell->value;
  if (held || !hdevs_run_read(now->simulation->run, now->simulation->handles[reference], value))
    return HD_FMI_OK;
  return hd_unit_fail_with(unit, hdevs_run_error(now->simulation->run));
}

hd_fmi_status hd_unit_get(hd_unit *unit, const char *function, hd_export_type type,
                          const uint32_t *references, size_t count, void *values) {
  unsigned modes =
      type == HD_EXPORT_TICK ? HD_UNIT_INITIALIZING | HD_UNIT_IN_EVENT : HD_UNIT_ANY_MODE;
  if (!may_access(unit, function, modes, !count || (references && values))) return HD_FMI_ERROR;
  for (size_t i = 0; i < count; i++) {
    const hd_export_variable *v = variable_for(unit, function, type, references[i]);
    double value;
    if (!v || get_one(unit, v, references[i], &value)) return HD_FMI_ERROR;
    if (type == HD_EXPORT_REAL) ((double *)values)[i] = value;
    if (type == HD_EXPORT_INTEGER) ((int32_t *)values)[i] = (int32_t)value;
    if (type == HD_EXPORT_TICK) ((bool *)values)[i] = value != 0;
  }
  return HD_FMI_OK;
}

static hd_fmi_status set_one(hd_unit *unit, const char *function, const hd_export_variable *v,
                             hd_unit_cell *cell, double value) {
  bool parameter = v->role == HD_EXPORT_PARAM || v->role == HD_EXPORT_SEED;
  bool starting = unit->now.mode & BEFORE_START;
  if (!v->input && !parameter)
    return hd_unit_fail(unit, "%s: '%s' is neither an input nor a parameter", function, v->name);
  if (parameter && !starting)
    return hd_unit_fail(unit, "%s: the parameter '%s' is fixed after initialization", function,
                        v->name);
  if (isnan(value) || (v->role == HD_EXPORT_ANALOG_IN && isinf(value)) ||
      (v->role == HD_EXPORT_SEED && value < 0))
    return hd_unit_fail(unit, "%s: '%s' cannot be %s", function, v->name, hd_number(value).text);
  if (starting && (!cell->given || cell->value != value))
    hd_simulation_release(&unit->now.simulation);
  cell->value = value;
  cell->given = true;
  return HD_FMI_OK;
}

hd_fmi_status hd_unit_set(hd_unit *unit, const char *function, hd_export_type type,
                          const uint32_t *references, size_t count, const void *values) {
  unsigned modes = type == HD_EXPORT_TICK ? HD_UNIT_IN_EVENT : BEFORE_END;
  if (!may_access(unit, function, modes, !count || (references && values))) return HD_FMI_ERROR;
  for (size_t i = 0; i < count; i++) {
    const hd_export_variable *v = variable_for(unit, function, type, references[i]);
    double value = type == HD_EXPORT_REAL      ? ((const double *)values)[i]
                   : type == HD_EXPORT_INTEGER ? ((const int32_t *)values)[i]
                                               : ((const bool *)values)[i];
    if (!v || set_one(unit, function, v, &unit->cells[references[i]], value)) return HD_FMI_ERROR;
  }
  return HD_FMI_OK;
}

/* An input follows a straight line within a step, so derivatives beyond the first are not used. */
hd_fmi_status hd_unit_set_slopes(hd_unit *unit, const char *function, const uint32_t *references,
                                 size_t count, const int *orders, const double *values) {
  if (!may_access(unit, function, BEFORE_END, !count || (references && orders && values)))
    return HD_FMI_ERROR;
  for (size_t i = 0; i < count; i++) {
    const hd_export_variable *v = variable_for(unit, function, HD_EXPORT_REAL, references[i]);
    if (!v) return HD_FMI_ERROR;
    if (v->role != HD_EXPORT_ANALOG_IN || orders[i] < 1 || !isfinite(values[i]))
      return hd_unit_fail(unit, "%s: '%s' cannot have %s as its derivative of order %d", function,
                          v->name, hd_number(values[i]).text, orders[i]);
    if (orders[i] > 1) continue;
    unit->cells[references[i]].slope = values[i];
    unit->cells[references[i]].given = true;
  }
  return HD_FMI_OK;
}
