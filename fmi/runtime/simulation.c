/* The run behind a unit: how it is made, how inputs reach it, and how its events come out. */
#include "fmi/runtime/unit.h"
#include "support/number.h"

#include <math.h>
#include <string.h>

enum { WHY_ROOM = 512 };
enum { WAITING_PORT, WAITING_TIME, WAITING_FIELDS };
static const double NO_GRID = 1e300; /* as `every`, it leaves only the rows around instants */

/* ---- Events on their way out ---- */

static size_t field_count(const hd_export_port *port) { return port->counter - port->first; }

static void show(hd_unit *unit, const hd_export_port *port, double time, const double *fields) {
  for (size_t i = 0; i < field_count(port); i++) unit->cells[port->first + i].value = fields[i];
  double *count = &unit->cells[port->counter].value;
  *count = *count == INT32_MAX ? 0 : *count + 1;
  unit->cells[port->counter + 1].value = time;
}

static void show_waiting(hd_unit *unit, bool all) {
  hd_unit_progress *now = &unit->now;
  while (now->first_waiting < now->waiting.count) {
    const double *event = now->waiting.items + now->first_waiting;
    const hd_export_port *port = &unit->variables.outputs.items[(size_t)event[WAITING_PORT]];
    if (!all && unit->cells[port->clock].value) return;
    if (!all) unit->cells[port->clock].value = 1;
    show(unit, port, event[WAITING_TIME], event + WAITING_FIELDS);
    now->first_waiting += WAITING_FIELDS + field_count(port);
  }
  now->first_waiting = now->waiting.count = 0;
}

void hd_unit_show_all(hd_unit *unit) { show_waiting(unit, true); }

bool hd_unit_show_next(hd_unit *unit) {
  bool any = unit->now.waiting.count > 0;
  show_waiting(unit, false);
  return any;
}

static void on_output(hdevs_run *run, double time, hdevs_handle handle, const double *fields,
                      void *user) {
  hd_unit *unit = user;
  const hd_export_port *port = &unit->variables.outputs.items[handle.index];
  unit->noticed = true;
  if (!unit->def.event_mode) {
    show(unit, port, time, fields);
    return;
  }
  hd_unit_progress *now = &unit->now;
  size_t size = WAITING_FIELDS + field_count(port);
  if (now->waiting.count > HDEVS_MAX_QUEUED) {
    hdevs_run_fail(run, HDEVS_ERROR_LIMIT,
                   "too many events wait for event mode; take shorter steps");
  } else if (!HD_RESERVE(&hd_unit_heap, now->waiting, now->waiting.count + size)) {
    hdevs_run_fail(run, HDEVS_ERROR_MEMORY, "out of memory");
  } else {
    double *event = now->waiting.items + now->waiting.count;
    event[WAITING_PORT] = handle.index;
    event[WAITING_TIME] = time;
    memcpy(event + WAITING_FIELDS, fields, field_count(port) * sizeof *fields);
    now->waiting.count += size;
  }
}

/* The first row of an instant has the results from before it. */
static void on_sample(hdevs_run *run, double time, const double *values, void *user) {
  (void)run, (void)time;
  hd_unit *unit = user;
  for (size_t i = 0; !unit->sampled && i < unit->variables.list.count; i++)
    if (unit->variables.list.items[i].role == HD_EXPORT_RESULT) unit->cells[i].value = *values++;
  unit->sampled = unit->noticed = true;
}

static void log_event(hdevs_run *run, double time, hdevs_handle port, const double *fields,
                      void *user) {
  const hd_unit *unit = user;
  if (!unit->logs[HD_LOG_EVENTS]) return;
  const hdevs_model *model = hdevs_run_model(run);
  char line[WHY_ROOM];
  size_t length = hdevs_handle_path(model, port, line, sizeof line);
  int count = hdevs_handle_member(model, port)->field_count;
  for (int i = 0; i < count && length < sizeof line; i++)
    length += hd_format(line + length, sizeof line - length, "%s %s", i ? "" : " =",
                        hd_number(fields[i]).text);
  hd_unit_log(unit, HD_LOG_EVENTS, "at time %s: %s", hd_number(time).text, line);
}

/* ---- Making it ---- */

void hd_simulation_release(hd_simulation **simulation) {
  hd_simulation *s = *simulation;
  *simulation = NULL;
  if (!s || --s->users) return;
  hdevs_run_destroy(s->run);
  hdevs_model_destroy(s->model);
  hd_free(&hd_unit_heap, s);
}

static hd_fmi_status build(hd_unit *unit, hd_simulation *s) {
  const hd_export_variables *variables = &unit->variables;
  size_t count = unit->resources.settings.count;
  hdevs_setting *settings =
      hd_allocate(&hd_unit_heap, count + variables->list.count, sizeof *settings);
  if (!settings) return hd_unit_fail(unit, "out of memory");
  if (count) memcpy(settings, unit->resources.settings.items, count * sizeof *settings);

  hdevs_run_def def = *unit->experiment->run;
  for (size_t i = 0; i < variables->list.count; i++) {
    const hd_export_variable *v = &variables->list.items[i];
    const hd_unit_cell *cell = &unit->cells[i];
    if (!cell->given) continue;
    if (v->role == HD_EXPORT_PARAM) settings[count++] = (hdevs_setting){v->path, cell->value};
    if (v->role == HD_EXPORT_SEED) def.seed = (uint64_t)cell->value;
  }
  def.settings = settings;
  def.setting_count = count;
  def.start = unit->now.time;
  if (unit->now.tolerance > 0) {
    /* The absolute tolerance keeps its ratio to the relative one. */
    def.atol = (def.atol > 0 ? def.atol : HD_DEFAULT_ATOL) *
               (unit->now.tolerance / (def.rtol > 0 ? def.rtol : HD_DEFAULT_RTOL));
    def.rtol = unit->now.tolerance;
  }
  hdevs_status status =
      hd_export_build(unit->library, unit->experiment->top, def, &s->model, &s->run);
  hd_free(&hd_unit_heap, settings);
  return status ? hd_unit_fail_with(unit, hdevs_library_error(unit->library)) : HD_FMI_OK;
}

static hd_fmi_status find(hd_unit *unit, const hd_simulation *s, const char *path,
                          hdevs_handle *handle) {
  char why[WHY_ROOM];
  if (!path || !hdevs_find(s->model, path, handle, NULL, why, sizeof why)) return HD_FMI_OK;
  return hd_unit_fail(unit, "with these parameters the model lacks a variable of the FMU: %s", why);
}

static hd_fmi_status observe(hd_unit *unit, const hd_simulation *s) {
  const hd_export_variables *variables = &unit->variables;
  hdevs_handle *results = hd_allocate(&hd_unit_heap, variables->list.count, sizeof *results);
  if (!results) return hd_unit_fail(unit, "out of memory");
  hdevs_observer_def def = {.size = sizeof def, .user = unit, .record = results, .every = NO_GRID};
  if (variables->outputs.count) def.on_output = on_output;
  bool watches = unit->def.event_mode || unit->def.early_return;
  for (size_t i = 0; watches && i < variables->list.count; i++)
    if (variables->list.items[i].role == HD_EXPORT_RESULT)
      results[def.record_count++] = s->handles[i];
  if (def.record_count) def.on_sample = on_sample;
  hdevs_status status = hdevs_run_observe(s->run, &def);
  hd_free(&hd_unit_heap, results);
  return status ? hd_unit_fail_with(unit, hdevs_run_error(s->run)) : HD_FMI_OK;
}

/* Forgets what an earlier simulation of this initialization was given, and what it sent. */
static void clear_traces(hd_unit *unit) {
  unit->now.first_waiting = unit->now.waiting.count = 0;
  for (size_t i = 0; i < unit->variables.list.count; i++) {
    const hd_export_variable *v = &unit->variables.list.items[i];
    unit->cells[i].applied = v->role == HD_EXPORT_ANALOG_IN ? NAN : 0;
    if (v->output) unit->cells[i].value = 0;
  }
}

static hd_fmi_status create(hd_unit *unit) {
  const hd_export_variables *variables = &unit->variables;
  size_t handles = variables->list.count + variables->inputs.count;
  hd_simulation *s = hd_allocate_zeroed(&hd_unit_heap, 1, sizeof *s + handles * sizeof *s->handles);
  if (!s) return hd_unit_fail(unit, "out of memory");
  s->users = 1;
  s->ports = s->handles + variables->list.count;
  hd_fmi_status status = build(unit, s);
  for (size_t i = 0; i < variables->list.count && !status; i++)
    status = find(unit, s, variables->list.items[i].path, &s->handles[i]);
  for (size_t i = 0; i < variables->inputs.count && !status; i++)
    status = find(unit, s, variables->inputs.items[i].path, &s->ports[i]);
  if (!status) status = observe(unit, s);
  if (status) hd_simulation_release(&s);
  unit->now.simulation = s;
  clear_traces(unit);
  return status;
}

/* ---- Inputs. One that has not changed is not given again, as that would restart the solver. ----
 */

static hdevs_status give_analog_inputs(hd_unit *unit, const hd_simulation *s) {
  for (size_t i = 0; i < unit->variables.list.count; i++) {
    hd_unit_cell *cell = &unit->cells[i];
    if (!cell->given || unit->variables.list.items[i].role != HD_EXPORT_ANALOG_IN) continue;
    if (cell->value == cell->applied && cell->slope == 0) continue;
    hdevs_status status = hdevs_run_set_input(s->run, s->handles[i], hdevs_run_time(s->run),
                                              cell->value, cell->slope);
    if (status) return status;
    cell->applied = cell->slope == 0 ? cell->value : NAN;
  }
  return HDEVS_OK;
}

static hdevs_status give_events(hd_unit *unit, const hd_simulation *s, size_t index) {
  const hd_export_port *port = &unit->variables.inputs.items[index];
  hd_unit_cell *counter = &unit->cells[port->counter];
  int64_t count = (int64_t)fmax(counter->value - counter->applied, 0);
  counter->applied = counter->value;
  if (port->clock) {
    count += unit->cells[port->clock].value != 0;
    unit->cells[port->clock].value = 0;
  }
  for (size_t i = 0; i < field_count(port); i++)
    unit->fields[i] = unit->cells[port->first + i].value;
  hdevs_status status = HDEVS_OK;
  for (; count > 0 && !status; count--)
    status = hdevs_run_inject(s->run, s->ports[index], hdevs_run_time(s->run), unit->fields,
                              field_count(port) * sizeof *unit->fields);
  return status;
}

hd_fmi_status hd_unit_settle(hd_unit *unit) {
  if (!unit->now.simulation && create(unit)) return HD_FMI_ERROR;
  hd_simulation *s = unit->now.simulation;
  if (hdevs_run_state_of(s->run) == HDEVS_STOPPED) return HD_FMI_OK;
  hdevs_status status = HDEVS_OK;
  if (unit->logs[HD_LOG_EVENTS] && !s->logs_events) {
    s->logs_events = true;
    status = hdevs_run_observe(s->run,
                               HDEVS_DEF(hdevs_observer_def, .user = unit, .on_event = log_event));
  }
  if (!status) status = give_analog_inputs(unit, s);
  for (size_t i = 0; i < unit->variables.inputs.count && !status; i++)
    status = give_events(unit, s, i);
  if (!status) status = hdevs_run_advance(s->run, hdevs_run_time(s->run));
  return status ? hd_unit_fail_with(unit, hdevs_run_error(s->run)) : HD_FMI_OK;
}
