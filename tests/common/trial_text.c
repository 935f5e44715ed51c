/* The part of a trial that needs the language; the engine's own tests link without it. */
#include "tests/common/trial.h"

const hdevs_type *trial_load(trial *t, const char *text) {
  const hdevs_source *source = NULL;
  if (hdevs_load_text(t->library, "trial.hdevs", text, &source)) {
    char message[1024];
    hdevs_error_format(hdevs_library_error(t->library), message, sizeof message);
    fail_msg("%s", message);
  }
  return hdevs_source_experiment(source)->top;
}

void trial_start_text(trial *t, const char *text, const hdevs_run_def *def) {
  trial_open(t);
  trial_start(t, trial_load(t, text), def);
}
