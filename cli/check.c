#include "cli/feed.h"
#include "cli/progress.h"
#include "cli/settings.h"

#include <stdio.h>

static hd_exit check_curves(const hd_setup *setup, const hdevs_experiment *experiment) {
  hd_exit code = HD_EXIT_OK;
  for (size_t i = 0; i < experiment->curve_count && !code; i++) {
    hdevs_handle handle;
    code = hd_find_recordable(setup->model, experiment->curves[i].y, &handle, NULL);
    if (!code) code = hd_find_recordable(setup->model, experiment->curves[i].x, &handle, NULL);
  }
  return code;
}

/* Rows are checked against a run, which is never moved. */
static hd_exit check_inputs(const hd_setup *setup, const char *path) {
  hdevs_run *run;
  hd_feed feed = {0};
  hd_exit code = hdevs_run_create(setup->model, &setup->run, &run)
                     ? hd_show_error(HD_EXIT_REFUSED, hdevs_run_error(run))
                     : hd_feed_open(&feed, run, path, false);
  while (!code && feed.live && !hd_interrupted()) hd_feed_read(&feed, 1);
  if (feed.broken) {
    hd_feed_fail(&feed, run);
    code = hd_show_error(HD_EXIT_REFUSED, hdevs_run_error(run));
  }
  hdevs_inputs_destroy(feed.inputs);
  hdevs_run_destroy(run);
  return code;
}

static void print_count(size_t count, const char *noun) {
  if (count) printf(", %zu %s%s", count, noun, count == 1 ? "" : "s");
}

static void print_verdict(const hd_setup *setup, const hd_loader *loader) {
  const hdevs_model_info *about = hdevs_model_about(setup->model);
  printf("%s: ok: %s", loader->path, hdevs_type_about(loader->experiment->top)->name);
  print_count(about->components - 1, "component");
  print_count(about->connections, "connection");
  print_count(about->states, "state");
  print_count(about->conditions, "condition");
  puts(setup->has_until ? "" : "; a run needs --until");
}

static hd_exit check(hd_loader *loader, const hd_settings *settings, const char *inputs) {
  if (!loader->experiment->top) {
    printf("%s: ok: it has no model to run\n", loader->path);
    return HD_EXIT_OK;
  }
  hd_setup setup = {.until_optional = true, .open_inputs = inputs != NULL};
  hd_exit code = hd_setup_create(&setup, loader, settings);
  if (!code) code = check_curves(&setup, loader->experiment);
  if (!code && inputs) code = check_inputs(&setup, inputs);
  if (!code && hd_interrupted()) code = HD_EXIT_INTERRUPTED;
  if (!code) print_verdict(&setup, loader);
  hd_setup_free(&setup);
  return code;
}

hd_exit hd_command_check(int argc, char **argv) {
  hd_loader loader = {0};
  hd_settings settings = HD_NO_SETTINGS;
  const char *file, *inputs = NULL;
  const hd_flag flags[] = {
      {"--inputs", "FILE", "check these rows for the top model's ports too", hd_take_text, &inputs},
      {0}};
  const hd_usage usage = {
      .operand = "FILE",
      .about = "Loads and builds a model as `hdevs run` would, and reports its errors and traps.\n"
               "Nothing is simulated. Exits with 0 if it can be run, and with 2 if not.",
      .flags = flags,
      .settings = &settings,
      .loader = &loader};
  hd_catch_interrupts();
  hd_exit code = hd_parse_arguments(&usage, argc, argv, &file);
  if (!code) code = hd_load(&loader, file);
  if (!code) code = check(&loader, &settings, inputs);
  hd_loader_free(&loader);
  hd_settings_free(&settings);
  return code;
}
