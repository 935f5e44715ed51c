#include "tests/lang/files.h"

#include <errno.h>

typedef struct host {
  const memory_file *files;
  verdict *outcome;
} host;

static int serve(void *user, const char *path, hdevs_write_fn *write, void *sink) {
  for (const memory_file *file = ((host *)user)->files; file->path; file++) {
    if (strcmp(file->path, path) != 0) continue;
    return write(sink, file->bytes, file->size ? file->size : strlen(file->bytes)) ? 0 : ECANCELED;
  }
  return ENOENT;
}

static void keep_warning(void *user, const hdevs_error *warning) {
  verdict *outcome = ((host *)user)->outcome;
  size_t length = strlen(outcome->warnings);
  hdevs_error_format(warning, outcome->warnings + length, sizeof outcome->warnings - length);
}

static bool failed(verdict *outcome, hdevs_status status, const hdevs_error *error) {
  outcome->status = status;
  if (status) hdevs_error_format(error, outcome->error, sizeof outcome->error);
  return status != HDEVS_OK;
}

static void run_model(verdict *outcome, const hdevs_model *model, const hdevs_run_def *def) {
  hdevs_run *run = NULL;
  hdevs_handle result;
  char why[8];
  hdevs_status status = hdevs_run_create(model, def, &run);
  outcome->ran = true;
  if (!status) status = hdevs_run_advance(run, 10);
  if (!status && !hdevs_find(model, "result", &result, NULL, why, sizeof why))
    status = hdevs_run_read(run, result, &outcome->result);
  failed(outcome, status, hdevs_run_error(run));
  hdevs_run_destroy(run);
}

verdict judge_files(const memory_file *files, const hdevs_allocator *allocator) {
  verdict outcome = {.result = NAN};
  host user = {files, &outcome};
  hdevs_library *library =
      hdevs_library_create(HDEVS_DEF(hdevs_library_def, .allocator = *allocator,
                                     .log = keep_warning, .read = serve, .user = &user));
  const hdevs_source *source = NULL;
  hdevs_model *model = NULL;
  hdevs_status status =
      library ? hdevs_load_file(library, files->path, &source) : HDEVS_ERROR_MEMORY;
  if (!failed(&outcome, status, hdevs_library_error(library)) &&
      hdevs_source_experiment(source)->top) {
    status = hdevs_model_create(hdevs_source_experiment(source)->top, NULL, &model);
    if (!failed(&outcome, status, hdevs_model_error(model)))
      run_model(&outcome, model, hdevs_source_experiment(source)->run);
  }
  hdevs_model_destroy(model);
  hdevs_library_destroy(library);
  return outcome;
}

verdict judge(const char *text) {
  return judge_files((memory_file[]){{"m", text, 0}, {0}}, &trial_heap);
}

static void expect_error(const char *text, const verdict *got, const char *place,
                         const char *words) {
  char start[64];
  size_t length = hd_format(start, sizeof start, "m:%s: error: ", place);
  const char *found = strstr(got->error, words);
  if (strncmp(got->error, start, length) != 0 || !found || found > strchr(got->error, '\n'))
    fail_msg("%.300s\nexpected at %s: %s\ngot: %s", text, place, words, got->error);
}

void expect_refusal(const char *text, const char *place, const char *words) {
  verdict got = judge(text);
  expect_error(text, &got, place, words);
  assert_false(got.ran);
}

void expect_failure(const char *text, hdevs_status status, const char *place, const char *words) {
  verdict got = judge(text);
  expect_error(text, &got, place, words);
  assert_true(got.ran);
  assert_int_equal(got.status, status);
}

void expect_result(const char *text, double wanted, double tolerance) {
  verdict got = judge(text);
  if (got.status || *got.warnings ||
      !(got.result == wanted || fabs(got.result - wanted) <= tolerance))
    fail_msg("%.600s\nexpected %.17g, got %.17g\n%s%s", text, wanted, got.result, got.error,
             got.warnings);
}

void expect_story(const char *text, const char *story) {
  trial t;
  trial_start_text(&t, text, RUN(.until = 10, .rtol = 1e-10, .atol = 1e-12));
  trial_advance(&t, 10);
  assert_string_equal(trial_story(&t), story);
  trial_close(&t);
}
