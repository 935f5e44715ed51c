/* A libFuzzer target: any bytes must load or be refused with a message, and what loads must build
 * and run a little, or be refused too. docs/language.md says how to run it. */
#include <hdevs/hdevs.h>

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_BLOCK = 1 << 22, MOST_INSTANTS = 20 };

typedef struct input {
  const uint8_t *bytes;
  size_t count;
} input;

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

/* The input is every file whose name ends in "main"; one more file is there to import. */
static int serve(void *user, const char *path, hdevs_write_fn *write, void *sink) {
  static const char parts[] = "const g = 9.81\ndiscrete Tick { event out y; every 1 { emit y } }";
  const input *given = user;
  size_t length = strlen(path);
  if (strcmp(path, "parts") == 0) return write(sink, parts, sizeof parts - 1) ? 0 : ECANCELED;
  if (length < 4 || strcmp(path + length - 4, "main") != 0) return ENOENT;
  return write(sink, (const char *)given->bytes, given->count) ? 0 : ECANCELED;
}

/* Models that are merely large end as a lack of memory, which keeps each try short. */
static void *resize(void *user, void *block, size_t size) {
  (void)user;
  if (size) return size > LARGEST_BLOCK ? NULL : realloc(block, size);
  free(block);
  return NULL;
}

static void show(void *user, const hdevs_error *error) {
  char text[4096];
  (void)user;
  if (!*error->message || strchr(error->message, '\n')) abort();
  hdevs_error_format(error, text, sizeof text);
}

static bool cancel(hdevs_run *run, double time, void *user) {
  (void)run, (void)time, (void)user;
  return false;
}

static void run_briefly(const hdevs_model *model, const hdevs_run_def *def) {
  hdevs_run *run = NULL;
  hdevs_status status = hdevs_run_create(model, def, &run);
  if (!status)
    status = hdevs_run_observe(run, HDEVS_DEF(hdevs_observer_def, .on_progress = cancel));
  bool found = true;
  for (int i = 0; !status && found && i < MOST_INSTANTS; i++)
    status = hdevs_run_advance_to_event(run, 10, &found);
  if (status && status != HDEVS_CANCELLED) show(NULL, hdevs_run_error(run));
  hdevs_run_destroy(run);
}

static void build_and_run(const hdevs_experiment *experiment) {
  hdevs_model *model = NULL;
  if (hdevs_model_create(experiment->top, NULL, &model)) {
    show(NULL, hdevs_model_error(model));
  } else if (hdevs_model_about(model)->components + hdevs_model_about(model)->states < 200) {
    run_briefly(model, experiment->run);
  }
  hdevs_model_destroy(model);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
  input given = {bytes, count};
  hdevs_library *library = hdevs_library_create(HDEVS_DEF(
      hdevs_library_def, .allocator = {resize, NULL}, .log = show, .read = serve, .user = &given));
  const hdevs_source *source = NULL;
  if (hdevs_load_file(library, "main", &source)) {
    show(NULL, hdevs_library_error(library));
  } else if (hdevs_source_experiment(source)->top) {
    build_and_run(hdevs_source_experiment(source));
  }
  hdevs_library_destroy(library);
  return 0;
}
