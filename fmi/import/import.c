/* From an archive to a type with the FMU's parameters, and to its default experiment. */
#include "fmi/import/fmu.h"
#include "fmi/import/unpack.h"

#include <hdevs/fmi.h>
#include <math.h>
#include <string.h>

enum { STEPS_IN_A_RUN = 500, MOST_RECORDED = 200 };
static const double LAST_RESORT_STEP = 0.01;

static hdevs_status out_of_memory(hdevs_library *library) {
  return hdevs_library_fail(library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
}

static void release(void *resource) {
  hd_fmu *fmu = resource;
  hd_fmu_binary_close(&fmu->checked);
  hd_fmu_description_free(&fmu->description);
  hd_fmu_release_folder(fmu->folder);
  hd_free(fmu->allocator, fmu);
}

static bool is_positive(double number) { return number > 0 && isfinite(number); }

static double start_time(const hd_fmu_description *d) { return isfinite(d->start) ? d->start : 0; }

static double default_step(const hd_fmu_description *d) {
  if (d->interfaces[HD_FMI_EXCHANGE].identifier) return 0;
  const double choices[] = {d->step, d->interfaces[HD_FMI_COSIMULATION].internal_step,
                            (d->stop - start_time(d)) / STEPS_IN_A_RUN};
  for (size_t i = 0; i < sizeof choices / sizeof *choices; i++)
    if (is_positive(choices[i])) return choices[i];
  return LAST_RESORT_STEP;
}

static hdevs_status check(hd_fmu *fmu, hdevs_library *library) {
  const hd_fmu_description *d = &fmu->description;
  hd_fmi_interface interface = default_step(d) > 0 ? HD_FMI_COSIMULATION : HD_FMI_EXCHANGE;
  if (!d->interfaces[interface].identifier)
    return hdevs_library_fail(library, HDEVS_ERROR_MODEL, NULL,
                              "%s: it offers neither Model Exchange nor Co-Simulation", fmu->path);
  for (size_t i = 0; i < d->variables.count; i++)
    if (d->variables.items[i].type == HD_FMU_CLOCK && d->variables.items[i].timed)
      return hdevs_library_fail(library, HDEVS_ERROR_MODEL, NULL,
                                "%s: '%s' is a time-based clock; hdevs takes triggered clocks only",
                                fmu->path, d->variables.items[i].name);
  char why[HD_FMU_WHY_ROOM];
  if (hd_fmu_binary_open(&fmu->checked, d, interface, fmu->folder, false, why, sizeof why))
    return HDEVS_OK;
  return hdevs_library_fail(library, HDEVS_ERROR_MODEL, NULL, "%s: %s", fmu->path, why);
}

static hdevs_status open_fmu(hd_fmu *fmu, hdevs_library *library, const char *path) {
  hdevs_status status = hd_fmu_describe(&fmu->description, library, path, fmu->folder);
  if (status) return status;
  hd_arena *arena = &fmu->description.arena;
  fmu->path = hd_arena_text(arena, path, strlen(path));
  fmu->fatal = hd_arena_allocate(arena, 1, sizeof *fmu->fatal);
  if (!fmu->path || !fmu->fatal || !hd_fmu_name_variables(fmu)) return out_of_memory(library);
  atomic_init(fmu->fatal, false);
  return check(fmu, library);
}

static int add_param(hdevs_type *type, const hd_fmu_variable *v, const char *name) {
  hdevs_param_def def = {.size = sizeof def, .name = name, .doc = v->doc};
  def.structural = v->causality == HD_FMU_STRUCTURAL;
  if (v->type == HD_FMU_STRING) {
    def.form = HDEVS_TEXT;
    def.value.text = v->start_text ? v->start_text : "";
  } else if (v->dimension_count) {
    static const double nothing[1];
    def.form = HDEVS_LIST;
    def.value = (hdevs_value){.list = v->start ? v->start : nothing, .count = v->start_count};
  } else {
    def.value.number = hd_fmu_start(v, 0);
  }
  return hdevs_add_param(type, &def);
}

static hdevs_status define(hd_fmu *fmu, hdevs_library *library, const char *name,
                           const hdevs_type **defined) {
  const hd_fmu_description *d = &fmu->description;
  if (!name) name = *d->name ? d->name : "FMU";
  hdevs_type *type =
      hdevs_define(library, HDEVS_DEF(hdevs_type_def, .name = name, .doc = d->doc, .unlisted = true,
                                      .user = fmu, .specialize = hd_fmu_specialize));
  if (!type) return hdevs_library_error(library)->status;
  hdevs_add_param(type, HDEVS_DEF(hdevs_param_def, .name = "step", .structural = true,
                                  .doc = "the Co-Simulation step, or 0 for Model Exchange",
                                  .value.number = default_step(d)));
  for (size_t i = 0; i < d->variables.count; i++)
    if (fmu->naming[i].param_name)
      fmu->naming[i].param = add_param(type, &d->variables.items[i], fmu->naming[i].param_name);
  *defined = type;
  return HDEVS_OK;
}

/* Returns NULL on failure. */
static hd_fmu *import(hdevs_library *library, const char *path, const char *name,
                      const hdevs_type **type) {
  const hdevs_allocator *allocator = hdevs_library_allocator(library);
  hd_fmu *fmu = hd_allocate_zeroed(allocator, 1, sizeof *fmu);
  if (!fmu) {
    out_of_memory(library);
    return NULL;
  }
  fmu->library = library;
  fmu->allocator = allocator;
  if (hd_fmu_unpack(library, path, fmu->folder) != HDEVS_OK) {
    hd_free(allocator, fmu);
    return NULL;
  }
  if (open_fmu(fmu, library, path) != HDEVS_OK) {
    release(fmu);
    return NULL;
  }
  if (hdevs_library_keep(library, fmu, release) != HDEVS_OK) return NULL;
  return define(fmu, library, name, type) == HDEVS_OK ? fmu : NULL;
}

hdevs_status hdevs_import_fmu(hdevs_library *library, const char *path, const char *name,
                              const hdevs_type **type) {
  if (type) *type = NULL;
  if (!library) return HDEVS_ERROR_USAGE;
  if (!path || !type)
    return hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL,
                              "hdevs_import_fmu needs a path, and a place for the type");
  return import(library, path, name, type) ? HDEVS_OK : hdevs_library_error(library)->status;
}

/* ---- The default experiment ---- */

typedef struct alone {
  hdevs_experiment experiment;
  hdevs_run_def run;
  hdevs_written_path record[MOST_RECORDED];
} alone;

static void record(alone *a, const hd_fmu *fmu, size_t position) {
  const hd_fmu_naming *naming = &fmu->naming[position];
  if (!naming->name || fmu->description.variables.items[position].type >= HD_FMU_STRING) return;
  if (a->experiment.record_count < MOST_RECORDED)
    a->record[a->experiment.record_count++].path = naming->path ? naming->path : naming->name;
}

/* The outputs, and then the states that are none. */
static void choose_record(alone *a, const hd_fmu *fmu) {
  const hd_fmu_description *d = &fmu->description;
  const hd_fmu_variable *all = d->variables.items;
  for (size_t i = 0; i < d->variables.count; i++)
    if (all[i].causality == HD_FMU_OUTPUT) record(a, fmu, i);
  for (size_t i = 0; i < d->derivatives.count; i++) {
    uint32_t state = all[d->derivatives.items[i]].state.items[0];
    if (all[state].causality != HD_FMU_OUTPUT) record(a, fmu, state);
  }
}

hdevs_status hdevs_load_fmu(hdevs_library *library, const char *path,
                            const hdevs_experiment **experiment) {
  if (experiment) *experiment = NULL;
  if (!library) return HDEVS_ERROR_USAGE;
  if (!path || !experiment)
    return hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL,
                              "hdevs_load_fmu needs a path, and a place for the experiment");
  const hdevs_type *type = NULL;
  hd_fmu *fmu = import(library, path, NULL, &type);
  if (!fmu) return hdevs_library_error(library)->status;
  alone *a = hd_arena_allocate(&fmu->description.arena, 1, sizeof *a);
  if (!a) return out_of_memory(library);

  const hd_fmu_description *d = &fmu->description;
  bool has_until = d->stop >= start_time(d);
  a->run = (hdevs_run_def){.size = sizeof a->run,
                           .start = start_time(d),
                           .until = has_until ? d->stop : 0,
                           .rtol = is_positive(d->tolerance) ? d->tolerance : 0,
                           .seed = 1};
  a->experiment = (hdevs_experiment){.top = type,
                                     .run = &a->run,
                                     .has_until = has_until,
                                     .every = is_positive(d->step) ? d->step : NAN,
                                     .record = a->record};
  choose_record(a, fmu);
  *experiment = &a->experiment;
  return HDEVS_OK;
}
