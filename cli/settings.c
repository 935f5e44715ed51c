#include "cli/settings.h"

#include "support/text.h"

#include <hdevs/results.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_RECORD = 200, TRACE_INTERVALS = 500, MESSAGE_ROOM = 1024 };

/* ---- Flags ---- */

/* A copy without the spaces at either end, or NULL. */
static char *copy_trimmed(const char *text, size_t length) {
  for (; length && *text == ' '; length--) text++;
  while (length && text[length - 1] == ' ') length--;
  return strndup(text, length);
}

static hd_exit take_set(const hd_flag *flag, const char *text) {
  hd_settings *settings = flag->target;
  const char *equals = strchr(text, '=');
  if (!equals || equals == text)
    return hd_complain(HD_EXIT_REFUSED, "--set needs PATH=NUMBER, as in cap.R=2e3, not '%s'", text);
  if (strchr(equals + 1, '='))
    return hd_complain(HD_EXIT_REFUSED, "--set %s: each PATH=NUMBER needs its own --set", text);
  char *path = copy_trimmed(text, (size_t)(equals - text));
  if (!path || !HD_PUSH(&hd_heap, settings->set, (hdevs_setting){path, 0})) {
    free(path);
    return hd_out_of_memory();
  }
  char label[MESSAGE_ROOM];
  snprintf(label, sizeof label, "--set %s", path);
  return hd_read_number(label, equals + 1, &settings->set.items[settings->set.count - 1].value);
}

static hd_exit take_seed(const hd_flag *flag, const char *text) {
  hd_settings *settings = flag->target;
  settings->has_seed = true;
  return hd_take_whole(&(hd_flag){.name = flag->name, .target = &settings->seed}, text);
}

static hd_exit take_tolerance(const hd_flag *flag, const char *text) {
  hd_exit code = hd_take_positive(flag, text);
  bool relative = strcmp(flag->name, "--rtol") == 0;
  if (code || *(double *)flag->target < (relative ? 1 : INFINITY)) return code;
  return hd_complain(HD_EXIT_REFUSED, "%s must be %s, not %s", flag->name,
                     relative ? "below 1" : "finite", text);
}

void hd_settings_flags(hd_settings *settings, hd_flag flags[HD_SETTINGS_FLAGS]) {
  hd_settings *s = settings;
  /* Choices are in the order of their enums. */
  const hd_flag all[HD_SETTINGS_FLAGS] = {
      {"--set", "PATH=NUMBER", "give a param its value; may be repeated", take_set, s},
      {"--until", "TIME", "when the run ends; inf waits for `stop`", hd_take_nonnegative,
       &s->until},
      {"--record", "PATH,PATH", "the values in the results (default: the first 200)", hd_take_words,
       &s->record},
      {"--every", "TIME", "the trace's interval (default: until / 500)", hd_take_nonnegative,
       &s->every},
      {"--seed", "N", "the seed of the random streams (default: 1)", take_seed, s},
      {"--mode", "independent|dependent", "fire conditions at their crossing, or at instants",
       hd_take_choice, &s->mode},
      {"--tick", "TIME", "dependent mode: an instant at each multiple", hd_take_nonnegative,
       &s->tick},
      {"--ties", "select|parallel", "classic or Parallel DEVS", hd_take_choice, &s->ties},
      {"--solver", "cvode|adams|bdf|rk", "rk suits frequent events in non-stiff models",
       hd_take_choice, &s->solver},
      {"--rtol", "X", "relative tolerance (default: 1e-6)", take_tolerance, &s->rtol},
      {"--atol", "X", "absolute tolerance (default: 1e-8)", take_tolerance, &s->atol},
      {"--max-step", "TIME", "the longest solver step (default: no bound)", hd_take_positive,
       &s->max_step},
      {"--queue", "auto|heap|calendar|mlist|dsmlist", "the event list; all give the same results",
       hd_take_choice, &s->queue},
      {0}};
  memcpy(flags, all, sizeof all);
}

void hd_settings_free(hd_settings *settings) {
  for (size_t i = 0; i < settings->set.count; i++) free((char *)settings->set.items[i].path);
  free(settings->set.items);
  free(settings->record.items);
  *settings = HD_NO_SETTINGS;
}

/* ---- What to record ---- */

static hd_exit refuse_at(const hdevs_place *place, const char *message) {
  return hd_show_error(HD_EXIT_REFUSED, &(hdevs_error){HDEVS_ERROR_MODEL, message, "", place, NAN});
}

hd_exit hd_find_recordable(const hdevs_model *model, hdevs_written_path path, hdevs_handle *first,
                           size_t *count) {
  char why[MESSAGE_ROOM];
  if (hdevs_find(model, path.path, first, count, why, sizeof why) == HDEVS_OK) {
    if (first->role != HDEVS_ROLE_EVENT_IN && first->role != HDEVS_ROLE_EVENT_OUT)
      return HD_EXIT_OK;
    snprintf(why, sizeof why,
             "'%s' is an event port, which has no value between events; --events writes those",
             path.path);
  }
  return path.place ? refuse_at(path.place, why)
                    : hd_complain(HD_EXIT_REFUSED, "--record %s: %s", path.path, why);
}

static hd_exit record_path(hd_setup *setup, hdevs_written_path path) {
  hdevs_handle handle;
  size_t count;
  hd_exit code = hd_find_recordable(setup->model, path, &handle, &count);
  for (size_t i = 0; !code && i < count; i++, handle.index++)
    if (!HD_PUSH(&hd_heap, setup->record, handle)) code = hd_out_of_memory();
  return code;
}

static hd_exit record_list(hd_setup *setup, const char *list) {
  hd_exit code = HD_EXIT_OK;
  while (*list && !code) {
    size_t length = strcspn(list, ",");
    char *path = copy_trimmed(list, length);
    if (!path) return hd_out_of_memory();
    if (*path) code = record_path(setup, (hdevs_written_path){path, NULL});
    free(path);
    list += length + (list[length] == ',');
  }
  return code;
}

/* A repeat would be a second column, and a second JSON key, of the same name. */
static hd_exit drop_repeats(hd_setup *setup) {
  size_t room = 2 * setup->record.count + 1, kept = 0;
  const hdevs_handle **seen = calloc(room, sizeof(const hdevs_handle *));
  if (!seen) return hd_out_of_memory();
  for (size_t i = 0; i < setup->record.count; i++) {
    hdevs_handle handle = setup->record.items[i];
    size_t at = hd_hash_bytes(HD_HASH_START, &handle, sizeof handle) % room;
    while (seen[at] && memcmp(seen[at], &handle, sizeof handle) != 0) at = (at + 1) % room;
    if (seen[at]) continue;
    setup->record.items[kept] = handle;
    seen[at] = &setup->record.items[kept++];
  }
  setup->record.count = kept;
  free(seen);
  return HD_EXIT_OK;
}

static hd_exit choose_record(hd_setup *setup, const hdevs_experiment *experiment,
                             const hd_words *lists) {
  setup->default_record = !lists->count && !experiment->record_count;
  if (setup->default_record) {
    if (!HD_RESERVE(&hd_heap, setup->record, DEFAULT_RECORD)) return hd_out_of_memory();
    setup->record.count = hdevs_default_record(setup->model, setup->record.items, DEFAULT_RECORD);
    return HD_EXIT_OK;
  }
  hd_exit code = HD_EXIT_OK;
  for (size_t i = 0; i < lists->count && !code; i++) code = record_list(setup, lists->items[i]);
  for (size_t i = 0; !lists->count && i < experiment->record_count && !code; i++)
    code = record_path(setup, experiment->record[i]);
  return code ? code : drop_repeats(setup);
}

/* ---- The set-up ---- */

static double either(double flag, double otherwise) { return isnan(flag) ? otherwise : flag; }

static void merge(hd_setup *setup, const hdevs_experiment *experiment, const hd_settings *flags) {
  hdevs_run_def *run = &setup->run;
  hd_read_def(run, sizeof *run, experiment->run);
  setup->has_until = experiment->has_until || !isnan(flags->until);
  run->until = setup->has_until ? either(flags->until, run->until) : INFINITY;
  run->tick = either(flags->tick, run->tick);
  run->rtol = either(flags->rtol, run->rtol);
  run->atol = either(flags->atol, run->atol);
  run->max_step = either(flags->max_step, run->max_step);
  if (flags->mode >= 0) run->mode = (hdevs_mode)flags->mode;
  if (flags->ties >= 0) run->ties = (hdevs_ties)flags->ties;
  if (flags->solver >= 0) run->solver = (hdevs_solver)flags->solver;
  if (flags->queue >= 0) run->queue = (hdevs_queue)flags->queue;
  if (flags->has_seed) run->seed = flags->seed;
  if (flags->replication) run->replication = flags->replication;
  double default_every = (run->until - run->start) / TRACE_INTERVALS;
  setup->every = either(flags->every, either(experiment->every, default_every));
  setup->model_def = (hdevs_model_def){.size = sizeof(hdevs_model_def),
                                       .settings = flags->set.items,
                                       .setting_count = flags->set.count,
                                       .seed = run->seed,
                                       .replication = run->replication,
                                       .open_inputs = setup->open_inputs};
}

static void warn_of_clock(const hd_setup *setup, const hd_loader *loader,
                          const hd_settings *flags) {
  const hdevs_model_info *about = hdevs_model_about(setup->model);
  bool ticks = setup->run.tick > 0 && isfinite(setup->run.tick);
  if (setup->run.mode == HDEVS_INDEPENDENT && flags->tick > 0)
    hdevs_library_warn(loader->library, NULL, "--tick has no effect without --mode dependent");
  if (setup->run.mode == HDEVS_DEPENDENT && about->conditions && !about->has_clock && !ticks)
    hdevs_library_warn(loader->library, flags->mode < 0 ? loader->experiment->place : NULL,
                       "in dependent mode conditions are looked at only in instants, and this "
                       "model has no timer or input to drive the clock, so none can fire after the "
                       "start; set a tick (--tick 0.01), or use --mode independent");
}

hd_exit hd_setup_create(hd_setup *setup, hd_loader *loader, const hd_settings *settings) {
  const hdevs_experiment *experiment = loader->experiment;
  if (!experiment->top) return hd_complain(HD_EXIT_REFUSED, "%s has no model to run", loader->path);
  merge(setup, experiment, settings);
  if (setup->run.until < setup->run.start)
    return hd_complain(HD_EXIT_REFUSED, "--until %g lies before the start time, %g",
                       setup->run.until, setup->run.start);
  if (hdevs_model_create(experiment->top, &setup->model_def, &setup->model))
    return hd_show_error(HD_EXIT_REFUSED, hdevs_model_error(setup->model));
  hd_exit code = choose_record(setup, experiment, &settings->record);
  if (code) return code;
  if (!setup->has_until && !setup->until_optional) {
    char message[MESSAGE_ROOM];
    snprintf(message, sizeof message,
             "the run has no end time; give --until TIME, or write `experiment %s { until = 10 }`",
             hdevs_type_about(experiment->top)->name);
    return refuse_at(experiment->place,
                     loader->source ? message : "the FMU has no stop time; give --until TIME");
  }
  warn_of_clock(setup, loader, settings);
  return HD_EXIT_OK;
}

void hd_setup_free(hd_setup *setup) {
  hdevs_model_destroy(setup->model);
  free(setup->record.items);
  *setup = (hd_setup){0};
}
