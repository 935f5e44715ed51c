/* Making, reading and freeing a study. */
#include "study/study.h"

#include "results/record.h"
#include "support/number.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { DEFAULT_RECORD = 200, WHY_ROOM = 1024 };
#define MOST_ROWS UINT64_C(1000000000000)

static const hdevs_error no_memory = {HDEVS_ERROR_MEMORY, "out of memory", "", NULL, NAN};

hdevs_status hd_study_no_memory(hdevs_study *study) {
  study->error = no_memory;
  return HDEVS_ERROR_MEMORY;
}

hdevs_status hd_study_fail(hdevs_study *study, hdevs_status status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  hd_text_free(&study->error_message);
  hd_text_vadd(&study->error_message, format, arguments);
  va_end(arguments);
  if (study->error_message.failed) return hd_study_no_memory(study);
  study->error = (hdevs_error){status, hd_text_string(&study->error_message), "", NULL, NAN};
  return status;
}

static hdevs_status adopt_error(hdevs_study *study, const hdevs_error *error) {
  hdevs_status status = hd_study_fail(study, error->status, "%s", error->message);
  hd_text_add(&study->error_component, "%s", error->component);
  study->error.component = hd_text_string(&study->error_component);
  study->error.place = error->place;
  return status;
}

hdevs_status hd_study_check_idle(hdevs_study *study) {
  if (!study || !study->made) return HDEVS_ERROR_USAGE;
  if (!study->busy) return HDEVS_OK;
  return hd_study_fail(study, HDEVS_ERROR_USAGE, "a study's callbacks may only read it");
}

static const char *keep_text(hdevs_study *study, const char *text) {
  return hd_arena_text(&study->arena, text, strlen(text));
}

/* ---- The combinations ---- */

static const hdevs_sweep *sweep_at(const hdevs_study_def *def, size_t index) {
  return index < def->cases_count ? &def->cases[index] : &def->vary[index - def->cases_count];
}

static hdevs_status check_sweep(hdevs_study *study, size_t index) {
  const hdevs_study_def *def = &study->def;
  const hdevs_sweep *sweep = sweep_at(def, index);
  if (!sweep->path || !sweep->values || !sweep->count)
    return hd_study_fail(study, HDEVS_ERROR_USAGE, "a sweep needs a path and at least one value");
  if (index < def->cases_count && sweep->count != def->cases->count)
    return hd_study_fail(study, HDEVS_ERROR_USAGE,
                         "the cases have %zu values of '%s' but %zu of '%s'", def->cases->count,
                         def->cases->path, sweep->count, sweep->path);
  for (size_t i = 0; i < sweep->count; i++)
    if (isnan(sweep->values[i]))
      return hd_study_fail(study, HDEVS_ERROR_USAGE, "a value of '%s' is not a number",
                           sweep->path);
  for (size_t earlier = 0; earlier < index; earlier++)
    if (strcmp(sweep_at(def, earlier)->path, sweep->path) == 0)
      return hd_study_fail(study, HDEVS_ERROR_USAGE, "'%s' is varied twice", sweep->path);
  return HDEVS_OK;
}

static hdevs_status count_rows(hdevs_study *study) {
  hdevs_study_info *info = &study->info;
  double rows = (double)info->runs;
  info->combinations = 1;
  for (size_t i = info->varied_count; i-- > 0;) {
    study->axes[i].period = info->combinations;
    if (i > 0 && i < study->def.cases_count) continue;
    info->combinations *= study->axes[i].count;
    rows *= (double)study->axes[i].count;
  }
  study->total = info->combinations * info->runs;
  if (rows <= (double)MOST_ROWS) return HDEVS_OK;
  return hd_study_fail(study, HDEVS_ERROR_LIMIT, "the study has %.3g runs; the limit is %.0g", rows,
                       (double)MOST_ROWS);
}

static hdevs_status take_sweeps(hdevs_study *study) {
  const hdevs_study_def *def = &study->def;
  size_t count = def->cases_count + def->vary_count;
  const char **paths = hd_arena_allocate(&study->arena, count, sizeof *paths);
  study->axes = hd_arena_allocate(&study->arena, count, sizeof *study->axes);
  if (!paths || !study->axes) return hd_study_no_memory(study);
  study->info.varied = paths;
  study->info.varied_count = count;
  for (size_t i = 0; i < count; i++) {
    hdevs_status status = check_sweep(study, i);
    if (status) return status;
    const hdevs_sweep *sweep = sweep_at(def, i);
    paths[i] = keep_text(study, sweep->path);
    study->axes[i].count = sweep->count;
    study->axes[i].values =
        hd_arena_copy(&study->arena, sweep->values, sweep->count, sizeof(double));
    if (!paths[i] || !study->axes[i].values) return hd_study_no_memory(study);
  }
  return count_rows(study);
}

/* The varied settings start as those of the first combination. */
static hdevs_status take_settings(hdevs_study *study) {
  hdevs_run_def *run = &study->run;
  size_t count = run->setting_count + study->info.varied_count;
  hdevs_setting *settings = hd_arena_allocate(&study->arena, count, sizeof *settings);
  if (!settings) return hd_study_no_memory(study);
  for (size_t i = 0; i < run->setting_count; i++) {
    if (!run->settings[i].path)
      return hd_study_fail(study, HDEVS_ERROR_USAGE, "a setting needs a path");
    settings[i] = (hdevs_setting){keep_text(study, run->settings[i].path), run->settings[i].value};
    if (!settings[i].path) return hd_study_no_memory(study);
  }
  run->settings = settings;
  hd_study_settings(study, 0, settings);
  return HDEVS_OK;
}

void hd_study_settings(const hdevs_study *study, uint64_t combination, hdevs_setting *settings) {
  size_t fixed = study->run.setting_count;
  for (size_t i = 0; i < fixed; i++) settings[i] = study->run.settings[i];
  for (size_t i = 0; i < study->info.varied_count; i++)
    settings[fixed + i] =
        (hdevs_setting){study->info.varied[i], hdevs_study_varied(study, combination, i)};
}

void hd_study_spell_flags(const hdevs_study *study, uint64_t row, hd_text *out) {
  for (size_t i = 0; i < study->info.varied_count; i++)
    hd_text_add(out, "--set %s=%s ", study->info.varied[i],
                hd_number(hdevs_study_varied(study, row / study->info.runs, i)).text);
  hd_text_add(out, "--replication %" PRIu64, row % study->info.runs + 1);
}

/* ---- The model ---- */

static hdevs_status build_model(hdevs_study *study) {
  hdevs_model_def def = {.size = sizeof def,
                         .settings = study->run.settings,
                         .setting_count = study->run.setting_count,
                         .seed = study->run.seed};
  hdevs_status status = hdevs_model_create(study->top, &def, &study->model);
  if (status && status != HDEVS_ERROR_MEMORY && study->info.varied_count) {
    hdevs_model_destroy(study->model);
    def.setting_count += study->info.varied_count;
    status = hdevs_model_create(study->top, &def, &study->model);
  }
  return status ? adopt_error(study, hdevs_model_error(study->model)) : HDEVS_OK;
}

static hdevs_status check_varied(hdevs_study *study) {
  for (size_t i = 0; i < study->info.varied_count; i++) {
    const char *path = study->info.varied[i];
    char why[WHY_ROOM];
    hdevs_handle handle;
    if (hdevs_find(study->model, path, &handle, NULL, why, sizeof why))
      return hd_study_fail(study, HDEVS_ERROR_MODEL, "cannot vary %s: %s", path, why);
    const hdevs_member_info *member = hdevs_handle_member(study->model, handle);
    if (member->role != HDEVS_ROLE_PARAM || member->form != HDEVS_NUMBER)
      return hd_study_fail(study, HDEVS_ERROR_MODEL,
                           "cannot vary %s: it is not a param that holds a number", path);
  }
  return HDEVS_OK;
}

/* A definition that no run accepts refuses the study; other failures are for the rows. */
static hdevs_status check_run(hdevs_study *study) {
  hdevs_run_def def = study->run;
  def.setting_count = 0;
  hdevs_run *run;
  hdevs_status status = hdevs_run_create(study->model, &def, &run);
  bool refused = status == HDEVS_ERROR_USAGE || status == HDEVS_ERROR_MEMORY;
  status = refused ? adopt_error(study, hdevs_run_error(run)) : HDEVS_OK;
  hdevs_run_destroy(run);
  return status;
}

/* ---- What is recorded ---- */

typedef HD_ARRAY(hdevs_handle) handle_list;

static hdevs_status find_recorded(hdevs_study *study, const char *path, handle_list *handles) {
  char why[WHY_ROOM];
  hdevs_handle handle;
  size_t count;
  if (!path) return hd_study_fail(study, HDEVS_ERROR_USAGE, "a recorded path is NULL");
  if (hdevs_find(study->model, path, &handle, &count, why, sizeof why))
    return hd_study_fail(study, HDEVS_ERROR_MODEL, "cannot record %s: %s", path, why);
  if (handle.role == HDEVS_ROLE_EVENT_IN || handle.role == HDEVS_ROLE_EVENT_OUT)
    return hd_study_fail(study, HDEVS_ERROR_MODEL, "cannot record %s: it is an event port", path);
  for (; count > 0; count--, handle.index++)
    if (!HD_PUSH(study->allocator, *handles, handle)) return hd_study_no_memory(study);
  return HDEVS_OK;
}

static hdevs_status name_recorded(hdevs_study *study, const handle_list *handles) {
  const char **paths = hd_arena_allocate(&study->arena, handles->count, sizeof *paths);
  hd_text path = {.allocator = study->allocator};
  bool kept = paths != NULL;
  for (size_t i = 0; kept && i < handles->count; i++) {
    paths[i] = keep_text(study, hd_spell_path(&path, study->model, handles->items[i]));
    kept = paths[i] && !path.failed;
  }
  hd_text_free(&path);
  study->info.recorded = paths;
  study->info.recorded_count = handles->count;
  return kept ? HDEVS_OK : hd_study_no_memory(study);
}

static hdevs_status take_record(hdevs_study *study) {
  handle_list handles = {0};
  if (!HD_RESERVE(study->allocator, handles, DEFAULT_RECORD)) return hd_study_no_memory(study);
  if (!study->def.record_count)
    handles.count = hdevs_default_record(study->model, handles.items, DEFAULT_RECORD);
  hdevs_status status = HDEVS_OK;
  for (size_t i = 0; i < study->def.record_count && !status; i++)
    status = find_recorded(study, study->def.record[i], &handles);
  if (!status) status = name_recorded(study, &handles);
  hd_free(study->allocator, handles.items);
  return status;
}

static hdevs_status make_room(hdevs_study *study) {
  size_t recorded = study->info.recorded_count;
  size_t row_bytes = (1 + recorded) * sizeof(double);
  if (study->total <= SIZE_MAX) {
    study->results = hd_allocate(study->allocator, study->total, row_bytes);
    study->endings = hd_allocate(study->allocator, study->total, 1);
    study->sorted = hd_allocate(study->allocator, study->info.runs, sizeof(double));
  }
  if (!study->results || !study->endings || !study->sorted)
    return hd_study_fail(study, HDEVS_ERROR_MEMORY,
                         "out of memory: the results of %" PRIu64 " runs need %.3g GB",
                         study->total, 1e-9 * (double)study->total * (double)(row_bytes + 1));
  study->not_yes_no = hd_arena_allocate(&study->arena, recorded, sizeof(bool));
  return study->not_yes_no && hd_rows_prepare(study, study->def.identity, study->def.identity_size)
             ? HDEVS_OK
             : hd_study_no_memory(study);
}

/* ---- The study ---- */

static hdevs_status take_def(hdevs_study *study, const hdevs_study_def *given) {
  hdevs_study_def *def = &study->def;
  hdevs_run_def *run = &study->run;
  if (!hd_read_def(def, sizeof *def, given) || !hd_read_def(run, sizeof *run, def->run))
    return hd_study_fail(study, HDEVS_ERROR_USAGE, "the study's definition has a wrong size");
  if ((def->cases_count && !def->cases) || (def->vary_count && !def->vary) ||
      (def->record_count && !def->record) || (def->identity_size && !def->identity) ||
      (run->setting_count && !run->settings))
    return hd_study_fail(study, HDEVS_ERROR_USAGE, "an array is NULL, but its count is not 0");
  if (!(def->timeout >= 0))
    return hd_study_fail(study, HDEVS_ERROR_USAGE, "`timeout` must not be negative");
  if (def->timeout == 0) def->timeout = INFINITY;
  study->info.runs = def->runs ? def->runs : 1;
  study->until = run->until != 0 || def->has_until ? run->until : INFINITY;
  if (study->until < run->start)
    return hd_study_fail(study, HDEVS_ERROR_USAGE, "`until` must not lie before the start");
  run->replication = 1;
  run->realtime = 0;
  return HDEVS_OK;
}

hdevs_status hdevs_study_create(const hdevs_type *top, const hdevs_study_def *def,
                                hdevs_study **study) {
  static const hdevs_allocator standard = {0};
  static hdevs_status (*const steps[])(hdevs_study *) = {
      take_sweeps, take_settings, build_model, check_varied, check_run, take_record, make_room};
  if (!study) return HDEVS_ERROR_USAGE;
  const hdevs_allocator *allocator =
      top ? hdevs_library_allocator(hdevs_type_about(top)->library) : &standard;
  hdevs_study *made = *study = hd_allocate(allocator, 1, sizeof **study);
  if (!made) return HDEVS_ERROR_MEMORY;
  const hd_text text = {.allocator = allocator};
  *made = (hdevs_study){.allocator = allocator,
                        .arena.allocator = allocator,
                        .top = top,
                        .header = text,
                        .failures_lock = PTHREAD_MUTEX_INITIALIZER,
                        .error = {HDEVS_OK, "", "", NULL, NAN},
                        .error_message = text,
                        .error_component = text};
  for (size_t i = 0; i < HD_STATUS_COUNT; i++)
    made->failures[i] = (hd_study_failure){0, UINT64_MAX, text, text};
  hdevs_status status = top ? take_def(made, def)
                            : hd_study_fail(made, HDEVS_ERROR_USAGE, "a study needs a top model");
  for (size_t i = 0; i < sizeof steps / sizeof *steps && !status; i++) status = steps[i](made);
  made->made = !status;
  return status;
}

void hdevs_study_destroy(hdevs_study *study) {
  if (!study || study->busy) return;
  hdevs_model_destroy(study->model);
  for (size_t i = 0; i < HD_STATUS_COUNT; i++) {
    hd_text_free(&study->failures[i].component);
    hd_text_free(&study->failures[i].message);
  }
  pthread_mutex_destroy(&study->failures_lock);
  hd_text_free(&study->header);
  hd_text_free(&study->error_message);
  hd_text_free(&study->error_component);
  hd_free(study->allocator, study->results);
  hd_free(study->allocator, study->endings);
  hd_free(study->allocator, study->sorted);
  hd_arena_free(&study->arena);
  hd_free(study->allocator, study);
}

const hdevs_error *hdevs_study_error(const hdevs_study *study) {
  return study ? &study->error : &no_memory;
}

const hdevs_study_info *hdevs_study_about(const hdevs_study *study) {
  return study && study->made ? &study->info : NULL;
}

double hdevs_study_varied(const hdevs_study *study, uint64_t combination, size_t varied) {
  if (!study || combination >= study->info.combinations || varied >= study->info.varied_count)
    return NAN;
  const hd_axis *axis = &study->axes[varied];
  return axis->values[combination / axis->period % axis->count];
}

const hdevs_row *hdevs_study_row(hdevs_study *study, uint64_t row) {
  if (!study || row >= study->info.done) return NULL;
  const double *results = hd_study_results(study, row);
  uint8_t ending = study->endings[row];
  study->row = (hdevs_row){HDEVS_FINISHED, HDEVS_OK, results[0], results + 1};
  if (ending == HD_ROW_STOPPED) study->row.state = HDEVS_STOPPED;
  if (hd_row_failed(ending)) {
    study->row.state = HDEVS_FAILED;
    study->row.status = (hdevs_status)ending;
  }
  return &study->row;
}
