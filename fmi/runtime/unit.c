#include "fmi/runtime/unit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MESSAGE_ROOM = 1024 };

const hdevs_allocator hd_unit_heap = {0};
static const char *const CATEGORIES[] = {HD_LOG_CATEGORIES};

/* ---- The log ---- */

static void log_text(const hd_unit *unit, hd_log_category category, const char *format,
                     va_list arguments) HDEVS_PRINTF(3, 0);
static void log_text(const hd_unit *unit, hd_log_category category, const char *format,
                     va_list arguments) {
  static const hd_fmi_status statuses[] = {HD_FMI_OK, HD_FMI_WARNING, HD_FMI_ERROR};
  const hd_unit_def *def = &unit->def;
  if (!unit->logs[category]) return;
  char message[MESSAGE_ROOM], escaped[2 * MESSAGE_ROOM], *end = escaped;
  hd_vformat(message, sizeof message, format, arguments);
  /* To an importer '#' begins a value reference, and in 2.0 the message is a format. */
  for (const char *c = message; *c; c++) {
    if (*c == '#' || (*c == '%' && def->version == 2)) *end++ = *c;
    *end++ = *c;
  }
  *end = '\0';
  if (def->log_2)
    def->log_2(def->host, def->name, statuses[category], CATEGORIES[category], escaped);
  if (def->log_3) def->log_3(def->host, statuses[category], CATEGORIES[category], escaped);
}

void hd_unit_log(const hd_unit *unit, hd_log_category category, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  log_text(unit, category, format, arguments);
  va_end(arguments);
}

hd_fmi_status hd_unit_fail(hd_unit *unit, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  log_text(unit, HD_LOG_ERRORS, format, arguments);
  va_end(arguments);
  unit->now.mode = HD_UNIT_FAILED;
  return HD_FMI_ERROR;
}

static void log_error(const hd_unit *unit, hd_log_category category, const hdevs_error *error) {
  const hdevs_place *place = error->place;
  if (place) {
    hd_unit_log(unit, category, "%s:%d:%d: %s", place->file, place->line, place->column,
                error->message);
  } else {
    hd_unit_log(unit, category, "%s", error->message);
  }
}

hd_fmi_status hd_unit_fail_with(hd_unit *unit, const hdevs_error *error) {
  log_error(unit, HD_LOG_ERRORS, error);
  unit->now.mode = HD_UNIT_FAILED;
  return HD_FMI_ERROR;
}

static void log_warning(void *unit, const hdevs_error *warning) {
  log_error(unit, HD_LOG_WARNINGS, warning);
}

hd_fmi_status hd_unit_set_logging(hd_unit *unit, bool on, size_t count,
                                  const char *const *categories) {
  if (!unit) return HD_FMI_ERROR;
  for (int known = 0; count == 0 && known < HD_LOG_CATEGORY_COUNT; known++) unit->logs[known] = on;
  for (size_t i = 0; i < count; i++) {
    const char *name = categories && categories[i] ? categories[i] : "";
    int known = 0;
    while (known < HD_LOG_CATEGORY_COUNT && strcmp(CATEGORIES[known], name) != 0) known++;
    if (known == HD_LOG_CATEGORY_COUNT)
      return hd_unit_fail(unit, "'%s' is not a log category of this FMU", name);
    unit->logs[known] = on;
  }
  return HD_FMI_OK;
}

/* ---- Calls at a wrong time ---- */

static const char *mode_name(hd_unit_mode mode) {
  switch (mode) {
  case HD_UNIT_INSTANTIATED: return "before initialization mode";
  case HD_UNIT_INITIALIZING: return "in initialization mode";
  case HD_UNIT_STEPPING: return "in step mode";
  case HD_UNIT_IN_EVENT: return "in event mode";
  case HD_UNIT_STOPPED: return "after the model has stopped";
  case HD_UNIT_TERMINATED: return "after the simulation was terminated";
  default: return "after an error";
  }
}

bool hd_unit_allows(hd_unit *unit, const char *function, unsigned modes) {
  if (!unit) return false;
  if (unit->now.mode & modes) return true;
  hd_unit_fail(unit, "%s cannot be called %s", function, mode_name(unit->now.mode));
  return false;
}

hd_fmi_status hd_unit_unsupported(hd_unit *unit, const char *function) {
  return unit ? hd_unit_fail(unit, "this FMU does not offer %s", function) : HD_FMI_ERROR;
}

/* ---- Its life ---- */

hd_fmi_status hd_unit_reset(hd_unit *unit) {
  if (!unit) return HD_FMI_ERROR;
  hd_simulation_release(&unit->now.simulation);
  hd_free(&hd_unit_heap, unit->now.waiting.items);
  unit->now = (hd_unit_progress){.mode = HD_UNIT_INSTANTIATED, .stop = INFINITY};
  for (size_t i = 0; unit->cells && i < unit->variables.list.count; i++)
    unit->cells[i] = (hd_unit_cell){.value = unit->variables.list.items[i].start};
  return HD_FMI_OK;
}

static int read_resource(void *unit, const char *path, hdevs_write_fn *write, void *sink) {
  return hd_resources_read(&((const hd_unit *)unit)->resources, path, write, sink);
}

static hd_fmi_status open_resources(hd_unit *unit) {
  const hd_unit_def *def = &unit->def;
  if (!def->location) return hd_unit_fail(unit, "the importer did not say where the resources are");
  int error = hd_resources_open(&unit->resources, &hd_unit_heap, def->location);
  if (error)
    return hd_unit_fail(unit, "cannot read %s in %s: %s", HD_MANIFEST, def->location,
                        strerror(error));
  if (unit->resources.version != def->version)
    return hd_unit_fail(unit, "this FMU was exported for FMI %d.0", unit->resources.version);
  if (!def->token || strcmp(def->token, unit->resources.token) != 0)
    return hd_unit_fail(unit, "the importer gave the token %s, and this FMU's is %s",
                        def->token ? def->token : "NULL", unit->resources.token);
  return HD_FMI_OK;
}

static hd_fmi_status load(hd_unit *unit) {
  const hd_resources *resources = &unit->resources;
  unit->library = hdevs_library_create(
      HDEVS_DEF(hdevs_library_def, .log = log_warning, .read = read_resource, .user = unit));
  const hdevs_source *source;
  if (!unit->library || hdevs_load_file(unit->library, resources->files.items[0].path, &source))
    return hd_unit_fail_with(unit, hdevs_library_error(unit->library));
  unit->experiment = hdevs_source_experiment(source);
  if (hd_export_list(&unit->variables, unit->library, unit->experiment, resources->settings.items,
                     resources->settings.count, resources->version))
    return hd_unit_fail_with(unit, hdevs_library_error(unit->library));
  unit->cells = hd_allocate(&hd_unit_heap, unit->variables.list.count, sizeof *unit->cells);
  unit->fields = hd_allocate(&hd_unit_heap, unit->variables.most_fields, sizeof *unit->fields);
  return unit->cells && unit->fields ? hd_unit_reset(unit) : hd_unit_fail(unit, "out of memory");
}

hd_unit *hd_unit_create(const hd_unit_def *def) {
  hd_unit *unit = hd_allocate_zeroed(&hd_unit_heap, 1, sizeof *unit);
  if (!unit) return NULL;
  unit->def = *def;
  unit->def.name = unit->name = strdup(def->name ? def->name : "");
  /* 2.0 wants errors and warnings logged in any case; 3.0 wants silence when logging is off. */
  hd_unit_set_logging(unit, def->logging || def->version == 2, 0, NULL);
  unit->logs[HD_LOG_EVENTS] = def->logging;
  if (unit->name && !open_resources(unit) && !load(unit)) return unit;
  hd_unit_destroy(unit);
  return NULL;
}

void hd_unit_destroy(hd_unit *unit) {
  if (!unit) return;
  while (unit->states) hd_unit_discard(unit, "", &(void *){unit->states});
  hd_unit_reset(unit);
  hd_export_variables_free(&unit->variables);
  hdevs_library_destroy(unit->library);
  hd_resources_free(&unit->resources);
  hd_free(&hd_unit_heap, unit->cells);
  hd_free(&hd_unit_heap, unit->fields);
  free(unit->name);
  hd_free(&hd_unit_heap, unit);
}
