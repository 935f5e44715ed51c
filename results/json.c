#include "results/record.h"
#include "support/csv.h"

#include <inttypes.h>

static void add_final(hd_text *out, hdevs_run *run, const hdevs_results_def *def) {
  hd_text path = {.allocator = out->allocator};
  hd_text_add(out, ", \"final\": {");
  for (size_t i = 0; i < def->record_count; i++) {
    if (i) hd_text_write(out, ", ", 2);
    hd_json_add_text(out, hd_spell_path(&path, hdevs_run_model(run), def->record[i]));
    out->failed |= path.failed;
    hd_text_write(out, ": ", 2);
    hd_json_add_number(out, hd_final_value(run, def->record[i]));
  }
  hd_text_add(out, "}");
  hd_text_free(&path);
}

static void add_counts(hd_text *out, const hdevs_counts *counts) {
  const struct {
    const char *name;
    uint64_t value;
  } all[] = {{"events", counts->events},           {"steps", counts->steps},
             {"deliveries", counts->deliveries},   {"instants", counts->instants},
             {"crossings", counts->crossings},     {"solver_steps", counts->solver_steps},
             {"stiff_steps", counts->stiff_steps}, {"restarts", counts->restarts},
             {"evaluations", counts->evaluations}, {"jacobians", counts->jacobians},
             {"overruns", counts->overruns}};
  for (size_t i = 0; i < sizeof all / sizeof *all; i++)
    hd_text_add(out, "%s\"%s\": %" PRIu64, i ? ", " : ", \"counts\": {", all[i].name, all[i].value);
  hd_text_add(out, "}");
}

static void add_error(hd_text *out, const hdevs_error *error) {
  hd_text_add(out,
              ", \"error\": {\"kind\": \"%s\", \"component\": ", hd_failure_kind(error->status));
  hd_json_add_text(out, error->component);
  hd_text_add(out, ", \"message\": ");
  hd_json_add_text(out, error->message);
  hd_text_add(out, "}");
}

hdevs_status hdevs_write_json(hdevs_run *run, const hdevs_results_def *def) {
  static const char *const states[] = {[HDEVS_RUNNING] = "running",
                                       [HDEVS_FINISHED] = "finished",
                                       [HDEVS_STOPPED] = "stopped",
                                       [HDEVS_FAILED] = "failed"};
  hdevs_results_def ours;
  if (!hd_read_results_def(&ours, def, run)) return HDEVS_ERROR_USAGE;
  hd_text out = {.allocator = hdevs_library_allocator(hd_library_of(run))};
  hdevs_run_state state = hdevs_run_state_of(run);
  hd_text_add(&out, "{\"status\": \"%s\", \"time\": ", states[state]);
  hd_json_add_number(&out, hdevs_run_time(run));
  /* The error goes first, since a value that cannot be read would replace it. */
  if (state == HDEVS_FAILED) add_error(&out, hdevs_run_error(run));
  add_final(&out, run, &ours);
  add_counts(&out, hdevs_run_counts(run));
  hd_text_add(&out, "}\n");
  return hd_deliver(&out, ours.write, ours.user);
}
