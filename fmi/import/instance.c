#include "fmi/import/instance.h"

#include "support/number.h"
#include "support/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_WARNINGS = 20 };

bool hd_fmu_refuse(hd_fmu_instance *instance, hdevs_status status, const char *format, ...) {
  size_t room = sizeof instance->why;
  size_t length = hd_format(instance->why, room, "%.200s: ", instance->layout->fmu->path);
  va_list arguments;
  va_start(arguments, format);
  hd_vformat(instance->why + length, room - length, format, arguments);
  va_end(arguments);
  instance->status = status;
  return false;
}

/* ---- The FMU's log ---- */

/* The variable that a message names as #r12# (2.0) or #12# (3.0), or NULL. */
static const char *named_in_message(const hd_fmu_description *d, const char *mark,
                                    const char **rest) {
  static const char letters[] = {
      [HD_FMU_FLOAT64] = 'r', [HD_FMU_INT32] = 'i', [HD_FMU_BOOLEAN] = 'b', [HD_FMU_STRING] = 's'};
  if (!mark[1]) return NULL;
  const char *digits = mark + (d->version == 2 ? 2 : 1);
  char *end;
  unsigned long reference = strtoul(digits, &end, 10);
  if (end == digits || *end != '#') return NULL;
  *rest = end + 1;
  for (size_t i = 0; i < d->variables.count; i++) {
    const hd_fmu_variable *v = &d->variables.items[i];
    if (v->reference == reference && (d->version == 3 || letters[v->type] == mark[1]))
      return v->name;
  }
  return NULL;
}

static void write_as_one_line(const hd_fmu_description *d, const char *message, char *line,
                              size_t room) {
  size_t length = 0;
  while (*message && length + 1 < room) {
    const char *rest, *name = *message == '#' ? named_in_message(d, message, &rest) : NULL;
    if (name) {
      length += hd_format(line + length, room - length, "%s", name);
      message = rest;
    } else {
      line[length++] = (unsigned char)*message < ' ' ? ' ' : *message;
      message += message[0] == '#' && message[1] == '#' ? 2 : 1;
    }
  }
  if (length >= room) length = room - 1;
  while (length && line[length - 1] == ' ') length--;
  line[length] = '\0';
}

static void hear(void *host, hd_fmi_status status, const char *category, const char *message) {
  (void)category;
  hd_fmu_instance *instance = host;
  if (!instance || !message || status == HD_FMI_OK) return;
  const hd_fmu *fmu = instance->layout->fmu;
  char line[HD_FMU_SAID_ROOM];
  write_as_one_line(&fmu->description, message, line, sizeof line);
  if (status != HD_FMI_WARNING) {
    if (!instance->said[0]) memcpy(instance->said, line, sizeof line);
  } else if (instance->warnings < MOST_WARNINGS) {
    bool last = ++instance->warnings == MOST_WARNINGS;
    hdevs_library_warn(fmu->library, NULL, "%s: %s%s", fmu->path, line,
                       last ? " (its further warnings are left out)" : "");
  }
}

static void hear_formatted(void *host, const char *name, hd_fmi_status status, const char *category,
                           const char *format, ...) HDEVS_PRINTF(5, 6);
static void hear_formatted(void *host, const char *name, hd_fmi_status status, const char *category,
                           const char *format, ...) {
  (void)name;
  if (!format || status == HD_FMI_OK) return;
  char message[HD_FMU_SAID_ROOM];
  va_list arguments;
  va_start(arguments, format);
  hd_vformat(message, sizeof message, format, arguments);
  va_end(arguments);
  hear(host, status, category, message);
}

static bool blame(hd_fmu_instance *instance, const char *name, const char *outcome) {
  hd_fmu_refuse(instance, HDEVS_ERROR_VALUE, "fmi%d%s %s%s%s", instance->version, name, outcome,
                instance->said[0] ? ": " : ", and the FMU gave no cause", instance->said);
  instance->said[0] = '\0';
  return false;
}

bool hd_fmu_usable(hd_fmu_instance *instance) {
  if (instance->broken) return false;
  if (!atomic_load_explicit(instance->layout->fmu->fatal, memory_order_relaxed)) return true;
  instance->broken = true;
  return hd_fmu_refuse(instance, HDEVS_ERROR_VALUE, "another instance of it had a fatal error");
}

bool hd_fmu_check(hd_fmu_instance *instance, const char *name, hd_fmi_status status) {
  if (status == HD_FMI_OK || status == HD_FMI_WARNING) {
    instance->said[0] = '\0';
    return true;
  }
  if (status == HD_FMI_DISCARD) return blame(instance, name, "was discarded");
  if (status == HD_FMI_FATAL) atomic_store(instance->layout->fmu->fatal, true);
  instance->broken = true;
  return blame(instance, name, status == HD_FMI_FATAL ? "had a fatal error" : "failed");
}

bool hd_fmu_switch(hd_fmu_instance *instance, const char *name, hd_fmi_plain_fn *function) {
  return hd_fmu_usable(instance) && hd_fmu_check(instance, name, function(instance->handle));
}

/* ---- Its life ---- */

static void *instantiate_2(hd_fmu_instance *instance, hd_text *resources) {
  const hd_fmu *fmu = instance->layout->fmu;
  hd_text_add(resources, "file://");
  for (const char *c = fmu->folder; *c; c++) {
    bool plain = (*c >= '-' && *c <= '9') || ((*c | 0x20) >= 'a' && (*c | 0x20) <= 'z');
    hd_text_add(resources, plain || *c == '_' ? "%c" : "%%%02X", (unsigned char)*c);
  }
  hd_text_add(resources, "/resources");
  if (resources->failed) return NULL;
  instance->callbacks = (hd_fmi2_callbacks){hear_formatted, calloc, free, NULL, instance};
  hd_fmi_interface interface = instance->layout->interface;
  return instance->binary.v2.instantiate(fmu->description.interfaces[interface].identifier,
                                         interface, fmu->description.token, resources->bytes,
                                         &instance->callbacks, false, false);
}

/* In 3.0 an FMU explains its errors only if logging is on. */
static void *instantiate_3(hd_fmu_instance *instance, hd_text *resources) {
  const hd_fmu_layout *layout = instance->layout;
  const hd_fmu_description *d = &layout->fmu->description;
  const char *name = d->interfaces[layout->interface].identifier;
  hd_text_add(resources, "%s/resources/", layout->fmu->folder);
  if (resources->failed) return NULL;
  if (layout->interface == HD_FMI_EXCHANGE)
    return instance->binary.v3.instantiate_exchange(name, d->token, resources->bytes, false, true,
                                                    instance, hear);
  return instance->binary.v3.instantiate_cosimulation(name, d->token, resources->bytes, false, true,
                                                      layout->clocked, layout->clocked, NULL, 0,
                                                      instance, hear, NULL);
}

bool hd_fmu_instantiate(hd_fmu_instance *instance, const hd_fmu_layout *layout) {
  const hd_fmu *fmu = layout->fmu;
  instance->layout = layout;
  instance->version = fmu->description.version;
  instance->binary = layout->binary;
  if (!hd_fmu_usable(instance)) return false;
  instance->broken = true;
  char why[HD_FMU_SAID_ROOM];
  if (!layout->binary.handle &&
      !hd_fmu_binary_open(&instance->binary, &fmu->description, layout->interface, fmu->folder,
                          true, why, sizeof why))
    return hd_fmu_refuse(instance, HDEVS_ERROR_FILE, "%s", why);

  hd_text resources = {.allocator = fmu->allocator};
  instance->raw = hd_allocate(fmu->allocator, (size_t)layout->largest_count, sizeof(double));
  if (instance->raw)
    instance->handle =
        (instance->version == 2 ? instantiate_2 : instantiate_3)(instance, &resources);
  bool no_memory = !instance->raw || resources.failed;
  hd_text_free(&resources);
  if (no_memory) return hd_fmu_refuse(instance, HDEVS_ERROR_MEMORY, "out of memory");
  instance->broken = !instance->handle;
  return instance->handle || blame(instance, "Instantiate", "failed");
}

void hd_fmu_free(hd_fmu_instance *instance, bool initialized) {
  const hd_fmu_layout *layout = instance->layout;
  if (initialized && !instance->broken &&
      !hd_fmu_switch(instance, "Terminate", instance->binary.terminate))
    hdevs_library_warn(layout->fmu->library, NULL, "%s", instance->why);
  if (instance->handle && !atomic_load(layout->fmu->fatal))
    instance->binary.free_instance(instance->handle);
  if (!layout->binary.handle) hd_fmu_binary_close(&instance->binary);
  hd_free(layout->fmu->allocator, instance->raw);
}

/* No stop time is given, as the solver may look beyond the end. */
bool hd_fmu_enter_initialization(hd_fmu_instance *instance, double start, double tolerance) {
  const char *name = "EnterInitializationMode";
  if (instance->version == 3)
    return HD_FMU_CALL(instance, name, v3.enter_initialization, tolerance > 0, tolerance, start,
                       false, 0);
  return HD_FMU_CALL(instance, "SetupExperiment", v2.setup, tolerance > 0, tolerance, start, false,
                     0) &&
         hd_fmu_switch(instance, name, instance->binary.v2.enter_initialization);
}

/* ---- Events and steps ---- */

bool hd_fmu_update(hd_fmu_instance *instance, hd_fmu_news *news) {
  *news = (hd_fmu_news){0};
  bool done, has_time = false;
  if (instance->version == 2) {
    hd_fmi2_update update = {0};
    done = HD_FMU_CALL(instance, "NewDiscreteStates", v2.update, &update);
    *news = (hd_fmu_news){update.again, update.terminate, update.next_time};
    has_time = update.has_next_time;
  } else {
    bool nominals_changed, states_changed;
    done = HD_FMU_CALL(instance, "UpdateDiscreteStates", v3.update, &news->event, &news->terminate,
                       &nominals_changed, &states_changed, &has_time, &news->time);
  }
  if (!has_time) news->time = INFINITY;
  return done;
}

bool hd_fmu_complete_step(hd_fmu_instance *instance, hd_fmu_news *news) {
  const char *name = "CompletedIntegratorStep";
  *news = (hd_fmu_news){0};
  if (instance->version == 3)
    return HD_FMU_CALL(instance, name, v3.completed, false, &news->event, &news->terminate);
  int event = 0, terminate = 0;
  bool done = HD_FMU_CALL(instance, name, v2.completed, false, &event, &terminate);
  news->event = event;
  news->terminate = terminate;
  return done;
}

bool hd_fmu_step(hd_fmu_instance *instance, double time, double size, hd_fmu_news *news) {
  *news = (hd_fmu_news){.time = time + size};
  if (instance->version == 3) {
    bool early = false;
    double reached = news->time;
    bool done = HD_FMU_CALL(instance, "DoStep", v3.step, time, size, false, &news->event,
                            &news->terminate, &early, &reached);
    if (early) news->time = reached;
    return done;
  }
  if (HD_FMU_CALL(instance, "DoStep", v2.step, time, size, false)) return true;
  /* In 2.0 an FMU ends the simulation by discarding the step. */
  int terminated = 0;
  if (instance->broken || instance->binary.v2.ask_truth(instance->handle, HD_FMI2_ASK_TERMINATED,
                                                        &terminated) > HD_FMI_WARNING)
    return false;
  news->terminate = terminated;
  return terminated;
}

/* ---- Values ---- */

/* Each number type with its C type, its least value and the first beyond its greatest. */
#define WHOLE_TYPES(X)                                                                             \
  X(HD_FMU_INT8, int8_t, -0x1p7, 0x1p7)                                                            \
  X(HD_FMU_UINT8, uint8_t, 0, 0x1p8)                                                               \
  X(HD_FMU_INT16, int16_t, -0x1p15, 0x1p15)                                                        \
  X(HD_FMU_UINT16, uint16_t, 0, 0x1p16)                                                            \
  X(HD_FMU_INT32, int32_t, -0x1p31, 0x1p31)                                                        \
  X(HD_FMU_UINT32, uint32_t, 0, 0x1p32)                                                            \
  X(HD_FMU_INT64, int64_t, -0x1p63, 0x1p63)                                                        \
  X(HD_FMU_UINT64, uint64_t, 0, 0x1p64)

static double from_raw(const hd_fmu_instance *instance, hd_fmu_type type, size_t i) {
  const void *raw = instance->raw;
  switch (type) {
#define READ(code, c_type, least, beyond)                                                          \
  case code: return (double)((const c_type *)raw)[i];
    WHOLE_TYPES(READ)
#undef READ
  case HD_FMU_FLOAT32: return ((const float *)raw)[i];
  case HD_FMU_BOOLEAN:
    return instance->version == 2 ? ((const int *)raw)[i] != 0 : ((const bool *)raw)[i];
  default: return ((const double *)raw)[i];
  }
}

/* False if the type cannot hold the value. */
static bool to_raw(hd_fmu_instance *instance, hd_fmu_type type, size_t i, double value) {
  void *raw = instance->raw;
  switch (type) {
#define WRITE(code, c_type, least, beyond)                                                         \
  case code:                                                                                       \
    if (!(value >= (least) && value < (beyond) && value == floor(value))) return false;            \
    ((c_type *)raw)[i] = (c_type)value;                                                            \
    break;
    WHOLE_TYPES(WRITE)
#undef WRITE
  case HD_FMU_FLOAT32: ((float *)raw)[i] = (float)value; break;
  case HD_FMU_BOOLEAN:
    if (instance->version == 2) {
      ((int *)raw)[i] = value != 0;
    } else {
      ((bool *)raw)[i] = value != 0;
    }
    break;
  default: ((double *)raw)[i] = value;
  }
  return !isnan(value);
}

/* Passes `count` values of a variable's own type to or from the FMU. */
static bool transfer(hd_fmu_instance *instance, const hd_fmu_variable *v, bool set, void *raw,
                     size_t count) {
  if (!hd_fmu_usable(instance)) return false;
  const hd_fmu_binary *b = &instance->binary;
  void *handle = instance->handle;
  hd_fmi_status status;
  if (instance->version == 2) {
    status = set ? b->v2.set[v->type](handle, &v->reference, 1, raw)
                 : b->v2.get[v->type](handle, &v->reference, 1, raw);
  } else {
    status = set ? b->v3.set[v->type](handle, &v->reference, 1, raw, count)
                 : b->v3.get[v->type](handle, &v->reference, 1, raw, count);
  }
  if (status <= HD_FMI_WARNING) return hd_fmu_check(instance, "", status);
  char name[HD_FMU_SAID_ROOM / 4];
  hd_format(name, sizeof name, "%s%s of '%.100s'", set ? "Set" : "Get",
            hd_fmu_type_name(v->type, instance->version), v->name);
  return hd_fmu_check(instance, name, status);
}

static const hd_fmu_variable *variable_at(const hd_fmu_instance *instance, uint32_t position) {
  return &instance->layout->fmu->description.variables.items[position];
}

bool hd_fmu_get(hd_fmu_instance *instance, uint32_t position, double *values) {
  const hd_fmu_variable *v = variable_at(instance, position);
  size_t count = (size_t)instance->layout->places[position].count;
  if (count && !transfer(instance, v, false, instance->raw, count)) return false;
  for (size_t i = 0; i < count; i++) values[i] = from_raw(instance, v->type, i);
  return true;
}

bool hd_fmu_set(hd_fmu_instance *instance, uint32_t position, const double *values) {
  const hd_fmu_variable *v = variable_at(instance, position);
  size_t count = (size_t)instance->layout->places[position].count;
  if (instance->broken) return false;
  for (size_t i = 0; i < count; i++)
    if (!to_raw(instance, v->type, i, values[i]))
      return hd_fmu_refuse(instance, HDEVS_ERROR_VALUE, "'%s' is of type %s, and cannot be %s",
                           v->name, hd_fmu_type_name(v->type, instance->version),
                           hd_number(values[i]).text);
  return count == 0 || transfer(instance, v, true, instance->raw, count);
}

bool hd_fmu_set_text(hd_fmu_instance *instance, uint32_t position, const char *text) {
  return transfer(instance, variable_at(instance, position), true, (void *)&text, 1);
}
