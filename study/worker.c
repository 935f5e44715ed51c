#include "study/worker.h"

#include "results/record.h"
#include "support/seconds.h"

#include <math.h>
#include <string.h>
#include <time.h>

static bool on_progress(hdevs_run *run, double time, void *user) {
  (void)time;
  const hd_worker *worker = user;
  if (worker->deadline < INFINITY && hd_seconds() > worker->deadline)
    hdevs_run_fail(run, HDEVS_ERROR_LIMIT, "the run took longer than its timeout of %g s",
                   worker->study->def.timeout);
  return worker->go_on(worker->user);
}

static bool make_room(hd_worker *worker) {
  const hdevs_study *study = worker->study;
  size_t settings = study->run.setting_count + study->info.varied_count;
  size_t recorded = study->info.recorded_count;
  worker->start.text.allocator = study->allocator;
  worker->settings = hd_allocate(study->allocator, settings, sizeof *worker->settings);
  worker->record = hd_allocate(study->allocator, recorded, sizeof *worker->record);
  worker->results = hd_allocate(study->allocator, 1 + recorded, sizeof *worker->results);
  return worker->settings && worker->record && worker->results;
}

static void drop_run(hd_worker *worker) {
  hdevs_run_destroy(worker->run);
  hdevs_model_destroy(worker->own_model);
  worker->run = NULL;
  worker->own_model = NULL;
}

void hd_worker_free(hd_worker *worker) {
  drop_run(worker);
  hd_free(worker->study->allocator, worker->settings);
  hd_free(worker->study->allocator, worker->record);
  hd_free(worker->study->allocator, worker->results);
  if (worker->settings) hd_text_free(&worker->start.text);
}

static hdevs_status create_run(hd_worker *worker, const hdevs_model *model,
                               const hdevs_run_def *def) {
  const hdevs_study_info *info = &worker->study->info;
  for (size_t i = 0; i < info->recorded_count; i++) {
    char why[1];
    if (hdevs_find(model, info->recorded[i], &worker->record[i], NULL, why, sizeof why))
      worker->record[i].component = -1;
  }
  hdevs_status status = hdevs_run_create(model, def, &worker->run);
  if (status) return status;
  return hdevs_run_observe(
      worker->run, HDEVS_DEF(hdevs_observer_def, .user = worker, .on_progress = on_progress));
}

/* If a reset fails, for the structure or for any other cause, the row starts from a model of its
 * own just as a single run does. So no diagnosis depends on what this worker did before. */
static hdevs_status start_run(hd_worker *worker, uint64_t row) {
  const hdevs_study *study = worker->study;
  hdevs_run_def def = study->run;
  def.replication = row % study->info.runs + 1;
  def.settings = worker->settings + study->run.setting_count; /* every model has the others */
  def.setting_count = study->info.varied_count;
  hd_study_settings(study, row / study->info.runs, worker->settings);
  hdevs_status status =
      worker->run ? hdevs_run_reset(worker->run, &def) : create_run(worker, study->model, &def);
  if (status == HDEVS_OK || status == HDEVS_ERROR_MEMORY) return status;

  drop_run(worker);
  const hdevs_model_def model_def = {.size = sizeof model_def,
                                     .settings = worker->settings,
                                     .setting_count =
                                         study->run.setting_count + study->info.varied_count,
                                     .seed = def.seed,
                                     .replication = def.replication};
  def.setting_count = 0;
  status = hdevs_model_create(study->top, &model_def, &worker->own_model);
  return status ? status : create_run(worker, worker->own_model, &def);
}

static void read_results(hd_worker *worker) {
  worker->results[0] = hdevs_run_time(worker->run);
  for (size_t i = 0; i < worker->study->info.recorded_count; i++) {
    bool known = worker->run && worker->record[i].component >= 0;
    worker->results[1 + i] = known ? hd_final_value(worker->run, worker->record[i]) : NAN;
  }
}

/* A failure is taken in from its text, so that it reads the same however it reaches the study. */
static hdevs_status note_failure(hd_worker *worker, uint64_t row, hd_text *out) {
  hdevs_study *study = worker->study;
  hdevs_error error =
      worker->run ? *hdevs_run_error(worker->run) : *hdevs_model_error(worker->own_model);
  /* Reading a value may replace the run's error. */
  hd_text texts = {.allocator = study->allocator};
  size_t message_at = strlen(error.component) + 1;
  hd_text_write(&texts, error.component, message_at);
  hd_text_add(&texts, "%s", error.message);
  size_t from = out->length;
  if (!texts.failed) {
    error.component = texts.bytes;
    error.message = texts.bytes + message_at;
    read_results(worker);
    hd_row_write(study, &worker->start, row, (uint8_t)error.status, worker->results, &error, out);
  }
  bool failed = texts.failed || out->failed;
  hd_text_free(&texts);
  if (failed) return HDEVS_ERROR_MEMORY;
  if (worker->remote) return HDEVS_OK;
  hdevs_status status = hd_rows_read(study, row, 1, out->bytes + from, out->length - from);
  if (!study->def.write) hd_text_clear(out);
  return status;
}

static hdevs_status note_success(hd_worker *worker, uint64_t row, hd_text *out) {
  hdevs_study *study = worker->study;
  uint8_t ending =
      hdevs_run_state_of(worker->run) == HDEVS_STOPPED ? HD_ROW_STOPPED : HD_ROW_FINISHED;
  read_results(worker);
  if (!worker->remote) {
    study->endings[row] = ending;
    memcpy(hd_study_results(study, row), worker->results,
           (1 + study->info.recorded_count) * sizeof(double));
  }
  if (worker->remote || study->def.write)
    hd_row_write(study, &worker->start, row, ending, worker->results, NULL, out);
  return out->failed ? HDEVS_ERROR_MEMORY : HDEVS_OK;
}

hdevs_status hd_worker_do_row(hd_worker *worker, uint64_t row, double now, hd_text *out) {
  if (!worker->settings && !make_room(worker)) return HDEVS_ERROR_MEMORY;
  worker->deadline = now + worker->study->def.timeout;
  hdevs_status status = start_run(worker, row);
  bool started = status == HDEVS_OK;
  if (!status) status = hdevs_run_advance(worker->run, worker->study->until);
  if (!status && hdevs_run_state_of(worker->run) == HDEVS_RUNNING)
    status = hdevs_run_finish(worker->run);
  if (!status) return note_success(worker, row, out);
  bool paused =
      started && hdevs_run_state_of(worker->run) != HDEVS_FAILED && status == HDEVS_CANCELLED;
  if (paused || status == HDEVS_ERROR_MEMORY) return status;
  status = note_failure(worker, row, out);
  if (!started) drop_run(worker);
  return status;
}
