#include "cli/progress.h"
#include "cli/settings.h"
#include "cli/study_file.h"
#include "cli/study_plan.h"
#include "cli/study_ranks.h"
#include "cli/study_summary.h"
#include "results/record.h"
#include "support/seconds.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OUT, REPORT, OUTPUT_COUNT };

/* Seconds between the progress lines of a log. */
static const double first_log_interval = 10, longest_log_interval = 600;

typedef struct job {
  uint64_t runs, threads;
  double timeout;
  bool json, resume, no_mpi;
  hd_cases cases;
  hd_sweeps vary;
  hd_output outputs[OUTPUT_COUNT];
  hd_settings settings;

  hd_ranks ranks;
  hd_loader loader;
  hd_setup setup;
  hdevs_study *study;
  uint64_t resumed;
  hd_progress progress;
  double next_log; /* in seconds since the start */
} job;

static hd_exit parse(job *j, int argc, char **argv, const char **file) {
  const hd_flag flags[] = {
      {"--runs", "N", "replications of each combination (default: 1)", hd_take_count, &j->runs},
      {"--vary", "PATH=VALUES", "1,2,5 or FROM:TO:STEP; may be repeated", hd_take_sweep, &j->vary},
      {"--cases", "FILE.csv", "combinations as rows, under the params' paths", hd_take_text,
       &j->cases.path},
      {"--jobs", "J", "threads (default: all cores; 1 for each MPI rank)", hd_take_count,
       &j->threads},
      {"--out", "FILE.csv", "write a row for each run; - is stdout", hd_take_text,
       &j->outputs[OUT].path},
      {"--resume", NULL, "go on from the rows already in the --out file", hd_take_switch,
       &j->resume},
      {"--report", "FILE.html", "write a page with means, intervals and histograms", hd_take_text,
       &j->outputs[REPORT].path},
      {"--json", NULL, "print one JSON object in place of the summary", hd_take_switch, &j->json},
      {"--timeout", "SECONDS", "fail each run that takes longer than this", hd_take_positive,
       &j->timeout},
      {"--no-mpi", NULL, "under mpirun or srun, keep to this one process", hd_take_switch,
       &j->no_mpi},
      {0}};
  const hd_usage usage = {
      .operand = "FILE",
      .about = "Runs a model for each combination of the varied values, N times over, and prints\n"
               "the statistics of the recorded final values.",
      .examples = "examples:\n"
                  "  hdevs study shop.hdevs --runs 100 --vary load=0.1:0.9:0.1 --report shop.html\n"
                  "  mpirun -n 64 hdevs study shop.hdevs --runs 1e6 --out shop.csv --resume\n\n"
                  "exit status: 0 finished, 1 a result could not be written,\n"
                  "  2 bad command or model, 3 every run failed, 130 interrupted",
      .flags = flags,
      .settings = &j->settings,
      .loader = &j->loader};
  return hd_parse_arguments(&usage, argc, argv, file);
}

static hd_exit check_flags(const job *j) {
  const hd_output *piped = hd_output_on_stdout(j->outputs, OUTPUT_COUNT);
  if (piped && j->json)
    return hd_complain(HD_EXIT_REFUSED, "--json and %s %s both need standard output", piped->flag,
                       piped->path);
  if (j->resume && !j->outputs[OUT].path)
    return hd_complain(HD_EXIT_REFUSED, "--resume needs --out FILE.csv, the file to go on with");
  return HD_EXIT_OK;
}

/* ---- Progress ---- */

static bool write_rows(void *user, const char *bytes, size_t count) {
  return hd_output_write(&((job *)user)->outputs[OUT], bytes, count);
}

/* Under a launcher or in a batch job there is no terminal, and the log gets a line now and then. */
static void show_progress(job *j, const hdevs_study_info *info) {
  uint64_t total = info->combinations * info->runs;
  double fraction = (double)(info->done - j->resumed) / (double)(total - j->resumed);
  char text[128];
  snprintf(text, sizeof text, "%" PRIu64 " of %" PRIu64 " runs, %" PRIu64 " failed", info->done,
           total, info->failed);
  hd_progress_show(&j->progress, fraction > 0 ? fraction : NAN, "%s", text);
  double seconds = hd_seconds() - j->progress.started;
  if (seconds < j->next_log || !(fraction > 0)) return;
  j->next_log = seconds + fmin(seconds, longest_log_interval);
  double left = seconds * (1 - fraction) / fraction;
  fprintf(stderr, "hdevs: %s, %.0f %s left\n", text, ceil(left < 100 ? left : left / 60),
          left < 100 ? "s" : "min");
}

static bool on_progress(hdevs_study *study, void *user) {
  job *j = user;
  if (j->ranks.rank == 0) show_progress(j, hdevs_study_about(study));
  return !hd_interrupted() && hd_ranks_go_on(&j->ranks);
}

/* ---- Making the study ---- */

static bool builds_as_set(const job *j) {
  hdevs_model *model;
  hdevs_status status =
      hdevs_model_create(j->loader.experiment->top,
                         HDEVS_DEF(hdevs_model_def, .settings = j->settings.set.items,
                                   .setting_count = j->settings.set.count),
                         &model);
  hdevs_model_destroy(model);
  return status == HDEVS_OK;
}

static hd_exit set_first_values(hd_settings *settings, const hd_sweeps *sweeps) {
  for (size_t i = 0; i < sweeps->count; i++) {
    hdevs_setting setting = {strdup(sweeps->items[i].path), sweeps->items[i].values[0]};
    if (setting.path && HD_PUSH(&hd_heap, settings->set, setting)) continue;
    free((char *)setting.path);
    return hd_out_of_memory();
  }
  return HD_EXIT_OK;
}

/* A varied param may have no default, and then the model needs the first combination. */
static hd_exit set_up(job *j, size_t *fixed_count) {
  hd_exit code = HD_EXIT_OK;
  *fixed_count = j->settings.set.count;
  if (j->cases.columns.count + j->vary.count && j->loader.experiment->top && !builds_as_set(j)) {
    code = set_first_values(&j->settings, &j->cases.columns);
    if (!code) code = set_first_values(&j->settings, &j->vary);
  }
  return code ? code : hd_setup_create(&j->setup, &j->loader, &j->settings);
}

/* NULL if memory ran out. */
static const char **spell_record(const hd_setup *setup, hd_arena *arena) {
  const char **paths = hd_arena_allocate(arena, setup->record.count, sizeof *paths);
  hd_text path = {.allocator = &hd_heap};
  for (size_t i = 0; paths && i < setup->record.count; i++) {
    const char *text = hd_spell_path(&path, setup->model, setup->record.items[i]);
    paths[i] = hd_arena_text(arena, text, path.length);
    if (!paths[i] || path.failed) paths = NULL;
  }
  hd_text_free(&path);
  return paths;
}

static hd_exit create_study(job *j, size_t fixed_count, const char **record,
                            const hd_text *identity) {
  hdevs_run_def run = j->setup.run;
  run.settings = j->settings.set.items;
  run.setting_count = fixed_count;
  uint64_t threads = j->threads ? j->threads : j->ranks.mpi ? 1 : 0;
  const hdevs_study_def def = {.size = sizeof def,
                               .run = &run,
                               .has_until = true,
                               .runs = j->runs,
                               .cases = j->cases.columns.items,
                               .cases_count = j->cases.columns.count,
                               .vary = j->vary.items,
                               .vary_count = j->vary.count,
                               .record = record,
                               .record_count = j->setup.record.count,
                               .jobs = threads < UINT_MAX ? (unsigned)threads : UINT_MAX,
                               .timeout = j->timeout,
                               .identity = identity->bytes,
                               .identity_size = identity->length,
                               .user = j,
                               .write = j->outputs[OUT].path ? write_rows : NULL,
                               .on_progress = on_progress};
  if (hdevs_study_create(j->loader.experiment->top, &def, &j->study) == HDEVS_OK) return HD_EXIT_OK;
  return hd_show_error(HD_EXIT_REFUSED, hdevs_study_error(j->study));
}

static hd_exit make_study(job *j, const char *file) {
  size_t fixed_count = 0;
  hd_exit code = hd_load(&j->loader, file);
  if (!code && j->cases.path) code = hd_read_cases(&j->cases, j->loader.library);
  if (!code) code = set_up(j, &fixed_count);
  if (!code) code = hd_check_remarks(&j->cases, j->setup.model);
  if (code) return code;
  hd_arena arena = {.allocator = &hd_heap};
  hd_text identity = {.allocator = &hd_heap};
  const char **record = spell_record(&j->setup, &arena);
  /* The study has a model of its own, which may be large. */
  hdevs_model_destroy(j->setup.model);
  j->setup.model = NULL;
  if (!hd_identify_model(&j->loader, j->cases.path, &identity) && j->resume) {
    code = hd_complain(HD_EXIT_REFUSED, "--resume cannot check a model that comes from a pipe");
  } else {
    code = record && !identity.failed ? create_study(j, fixed_count, record, &identity)
                                      : hd_out_of_memory();
  }
  hd_text_free(&identity);
  hd_arena_free(&arena);
  return code;
}

/* ---- Doing it ---- */

/* The report is emptied only once the rows have been accepted. */
static hd_exit open_files(job *j) {
  hd_output *out = &j->outputs[OUT];
  hd_output *report = &j->outputs[REPORT];
  out->keep = hd_is_file(out->path) || j->resume;
  report->keep = hd_is_file(report->path);
  hd_exit code = hd_outputs_open(j->outputs, OUTPUT_COUNT, &j->loader);
  if (!code && out->open) code = hd_claim_file(out);
  if (!code) code = j->resume ? hd_resume_file(j->study, out) : hd_empty_file(out);
  if (!code) code = hd_empty_file(report);
  if (code && report->created) unlink(report->path);
  j->resumed = hdevs_study_about(j->study)->done;
  return code;
}

/* Failures to write show when main flushes. */
static bool print(void *user, const char *bytes, size_t count) {
  fwrite(bytes, 1, count, user);
  return true;
}

static hd_exit write_results(job *j, double seconds) {
  hdevs_status status = HDEVS_OK;
  bool piped = hd_output_on_stdout(j->outputs, OUTPUT_COUNT);
  if (j->outputs[REPORT].open)
    status = hdevs_study_write_report(j->study, hd_output_write, &j->outputs[REPORT]);
  hd_exit code = hd_outputs_close(j->outputs, OUTPUT_COUNT);
  if (code) return code;
  if (!status && j->json) status = hdevs_study_write_json(j->study, print, stdout);
  if (status) return hd_show_error(HD_EXIT_UNWRITTEN, hdevs_study_error(j->study));
  if (!j->json && !piped) hd_print_study(j->study, j->resumed, seconds);
  fflush(stdout);
  hd_print_study_failures(j->study);
  return HD_EXIT_OK;
}

static hd_exit explain_stop(const job *j, hdevs_status status) {
  if (status == HDEVS_ERROR_MEMORY) return hd_complain(HD_EXIT_FAILED, "out of memory");
  if (hd_interrupted()) return HD_EXIT_INTERRUPTED;
  return j->ranks.trouble;
}

static hd_exit lead(job *j) {
  hd_exit code = open_files(j);
  if (code) return code;
  j->progress = hd_progress_start();
  j->progress.terminal &= !(hd_output_on_stdout(j->outputs, OUTPUT_COUNT) && isatty(STDOUT_FILENO));
  j->next_log = isatty(STDERR_FILENO) ? INFINITY : first_log_interval;
  hdevs_status status = hd_ranks_run(&j->ranks, j->study);
  hd_progress_end(&j->progress);
  code = write_results(j, hd_seconds() - j->progress.started);
  const hdevs_study_info *info = hdevs_study_about(j->study);
  if (code) return code;
  if (!status) return info->failed == info->done ? HD_EXIT_FAILED : HD_EXIT_OK;
  code = explain_stop(j, status);
  bool resumable = j->outputs[OUT].path && !j->outputs[OUT].is_stdout;
  fprintf(stderr, "hdevs: stopped after %" PRIu64 " of %" PRIu64 " runs%s\n", info->done,
          info->combinations * info->runs,
          resumable ? "; the same command with --resume finishes the file" : "");
  return code;
}

static hd_exit follow(job *j) {
  hdevs_status status = hd_ranks_run(&j->ranks, j->study);
  return status ? explain_stop(j, status) : HD_EXIT_OK;
}

static hd_exit perform(job *j, int argc, char **argv) {
  const char *file;
  j->loader.quiet = j->ranks.rank > 0;
  hd_exit code = parse(j, argc, argv, &file);
  if (!code) code = check_flags(j);
  if (!code) code = make_study(j, file);
  if (hd_interrupted()) return HD_EXIT_INTERRUPTED;
  if (!code) code = hd_ranks_agree(&j->ranks, j->study);
  if (code) return code;
  return j->ranks.rank == 0 ? lead(j) : follow(j);
}

static void release(job *j) {
  hdevs_study_destroy(j->study);
  hd_setup_free(&j->setup);
  hd_loader_free(&j->loader);
  hd_settings_free(&j->settings);
  hd_sweeps_free(&j->vary);
  hd_sweeps_free(&j->cases.columns);
  hd_sweeps_free(&j->cases.remarks);
}

/* This flag is needed before the others are read, so that only one rank complains of those. */
static bool declines_mpi(int argc, char **argv) {
  for (int i = 1; i < argc; i++)
    if (strcmp(argv[i], "--no-mpi") == 0) return true;
  return false;
}

hd_exit hd_command_study(int argc, char **argv) {
  job j = {.outputs = {[OUT].flag = "--out", [REPORT].flag = "--report"},
           .settings = HD_NO_SETTINGS};
  hd_exit code = declines_mpi(argc, argv) ? HD_EXIT_OK : hd_ranks_join(&j.ranks);
  hd_catch_interrupts();
  if (!code && (j.ranks.rank == 0 || hd_ranks_await_call(&j.ranks))) code = perform(&j, argc, argv);
  code = hd_ranks_leave(&j.ranks, code);
  release(&j);
  return code;
}
