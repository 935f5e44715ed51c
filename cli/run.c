#include "cli/drive.h"
#include "cli/graphviz.h"
#include "cli/output.h"
#include "cli/settings.h"
#include "results/summary.h"
#include "support/seconds.h"

#include <hdevs/report.h>
#include <stdio.h>
#include <unistd.h>

enum { TRACE, EVENTS, REPORT, OUTPUT_COUNT };

typedef struct job {
  bool json;
  const char *inputs;
  double realtime;
  hd_output outputs[OUTPUT_COUNT];
  hd_settings settings;

  hd_loader loader;
  hd_setup setup;
  hd_driver driver;
  hdevs_report *report;
  hd_summary *summary;
} job;

static hd_exit parse(job *j, int argc, char **argv, const char **file) {
  const hd_flag flags[] = {
      {"--json", NULL, "print one JSON object in place of the summary", hd_take_switch, &j->json},
      {"--trace", "FILE", "write the recorded values as CSV; - is stdout", hd_take_text,
       &j->outputs[TRACE].path},
      {"--events", "FILE", "write every event as CSV; - is stdout", hd_take_text,
       &j->outputs[EVENTS].path},
      {"--report", "FILE.html", "write a page with plots, timeline and structure", hd_take_text,
       &j->outputs[REPORT].path},
      {"--inputs", "FILE", "feed ports from rows time,port,value; - is stdin", hd_take_text,
       &j->inputs},
      {"--realtime", "FACTOR", "pace the run: model time per second", hd_take_positive,
       &j->realtime},
      {"--timeout", "SECONDS", "fail the run after this much wall-clock time", hd_take_positive,
       &j->driver.timeout},
      {"--replication", "K", "repeat run K of a study (default: 1)", hd_take_count,
       &j->settings.replication},
      {0}};
  const hd_usage usage = {
      .operand = "FILE",
      .about = "Simulates a model file (.hdevs) or an FMU (.fmu), and prints a summary.",
      .examples = "examples:\n"
                  "  hdevs run circuit.hdevs --set cap.R=2e3 --until 20 --trace circuit.csv\n"
                  "  hdevs run circuit.hdevs --mode dependent --tick 0.01 --json\n\n"
                  "exit status: 0 finished or stopped, 1 a result could not be written,\n"
                  "  2 bad command or model, 3 the run failed, 130 interrupted",
      .flags = flags,
      .settings = &j->settings,
      .loader = &j->loader};
  return hd_parse_arguments(&usage, argc, argv, file);
}

/* An initial value that fails makes a failed run; anything else is a refusal. */
static hd_exit create_run(job *j) {
  j->setup.open_inputs = j->inputs != NULL;
  hd_exit code = hd_setup_create(&j->setup, &j->loader, &j->settings);
  if (code) return code;
  j->setup.run.realtime = isinf(j->realtime) ? 0 : j->realtime;
  j->driver.def = &j->setup.run;
  hdevs_status status = hdevs_run_create(j->setup.model, &j->setup.run, &j->driver.run);
  if (!j->driver.run || status == HDEVS_ERROR_USAGE || status == HDEVS_ERROR_MODEL ||
      status == HDEVS_ERROR_STRUCTURE)
    return hd_show_error(HD_EXIT_REFUSED, hdevs_run_error(j->driver.run));
  return hd_feed_open(&j->driver.feed, j->driver.run, j->inputs, j->setup.run.realtime > 0);
}

static hdevs_results_def results_to(const job *j, hdevs_write_fn *write, void *user) {
  return (hdevs_results_def){.size = sizeof(hdevs_results_def),
                             .write = write,
                             .user = user,
                             .record = j->setup.record.items,
                             .record_count = j->setup.record.count,
                             .every = j->setup.every};
}

static hd_exit start_report(job *j) {
  const hd_setup *setup = &j->setup;
  hdevs_status status = hdevs_report_create(
      j->driver.run,
      HDEVS_DEF(hdevs_report_def, .run = &setup->run, .record = setup->record.items,
                .record_count = setup->record.count, .every = setup->every,
                .source = j->loader.source, .layout = hd_graphviz_layout),
      &j->report);
  return status ? hd_show_error(HD_EXIT_REFUSED, hdevs_report_error(j->report)) : HD_EXIT_OK;
}

/* Each observer costs time, so only those that were asked for are attached. */
static hd_exit attach_observers(job *j, bool summarize) {
  hdevs_run *run = j->driver.run;
  const hdevs_results_def trace = results_to(j, hd_output_write, &j->outputs[TRACE]);
  const hdevs_results_def events = results_to(j, hd_output_write, &j->outputs[EVENTS]);
  hdevs_status status = HDEVS_OK;
  if (j->outputs[TRACE].path) status = hdevs_write_trace(run, &trace, &j->driver.trace);
  if (!status && j->outputs[EVENTS].path)
    status = hdevs_write_events(run, &events, &j->driver.events);
  if (status == HDEVS_ERROR_USAGE) return hd_show_error(HD_EXIT_REFUSED, hdevs_run_error(run));
  if (!status && summarize) {
    j->summary = hd_summary_create(run, &j->setup.run, trace.record, trace.record_count);
    if (!j->summary) status = HDEVS_ERROR_MEMORY;
  }
  if (status) return hd_out_of_memory();
  return j->outputs[REPORT].path ? start_report(j) : HD_EXIT_OK;
}

static hd_exit prepare(job *j, const char *file) {
  const hd_output *piped = hd_output_on_stdout(j->outputs, OUTPUT_COUNT);
  if (piped && j->json)
    return hd_complain(HD_EXIT_REFUSED, "--json and %s %s both need standard output", piped->flag,
                       piped->path);
  j->driver.hide_progress = piped && isatty(STDOUT_FILENO);
  hd_exit code = hd_load(&j->loader, file);
  if (!code) code = create_run(j);
  if (!code) code = attach_observers(j, !j->json && !piped);
  if (j->driver.feed.live && isatty(STDIN_FILENO)) j->driver.hide_progress = true;
  if (hd_interrupted()) return HD_EXIT_INTERRUPTED;
  return code ? code : hd_outputs_open(j->outputs, OUTPUT_COUNT, &j->loader);
}

static hd_exit complete_files(job *j) {
  hdevs_writer_flush(j->driver.trace);
  hdevs_writer_flush(j->driver.events);
  hdevs_status status =
      j->report ? hdevs_report_write(j->report, hd_output_write, &j->outputs[REPORT]) : HDEVS_OK;
  hd_exit code = hd_outputs_close(j->outputs, OUTPUT_COUNT);
  return status && !code ? hd_show_error(HD_EXIT_UNWRITTEN, hdevs_report_error(j->report)) : code;
}

/* Failures to write show when main flushes. */
static bool print(void *user, const char *bytes, size_t count) {
  fwrite(bytes, 1, count, user);
  return true;
}

static hd_exit print_outcome(job *j, double seconds) {
  const hdevs_results_def json = results_to(j, print, stdout);
  hdevs_status status = HDEVS_OK;
  if (j->json) status = hdevs_write_json(j->driver.run, &json);
  if (j->summary) status = hd_summary_write(j->summary, seconds, print, stdout);
  fflush(stdout);
  return status ? hd_complain(HD_EXIT_UNWRITTEN, "out of memory for the results") : HD_EXIT_OK;
}

static hd_exit perform(job *j) {
  double started = hd_seconds();
  hd_drive(&j->driver);
  double seconds = hd_seconds() - started;
  hd_exit code = complete_files(j);
  if (!code) code = print_outcome(j, seconds);
  if (hdevs_run_state_of(j->driver.run) != HDEVS_FAILED) return code;
  /* The diagnosis comes last, where the eye rests. */
  const hdevs_error *error = hdevs_run_error(j->driver.run);
  if (error->status == HDEVS_ERROR_INTERRUPTED) return code ? code : HD_EXIT_INTERRUPTED;
  if (code && error->status == HDEVS_ERROR_FILE) return code;
  return hd_show_error(code ? code : HD_EXIT_FAILED, error);
}

static void release(job *j) {
  hdevs_run_destroy(j->driver.run);
  hd_summary_destroy(j->summary);
  hdevs_report_destroy(j->report);
  hdevs_writer_destroy(j->driver.trace);
  hdevs_writer_destroy(j->driver.events);
  hdevs_inputs_destroy(j->driver.feed.inputs);
  hd_setup_free(&j->setup);
  hd_loader_free(&j->loader);
  hd_settings_free(&j->settings);
}

hd_exit hd_command_run(int argc, char **argv) {
  job j = {
      .outputs = {[TRACE].flag = "--trace", [EVENTS].flag = "--events", [REPORT].flag = "--report"},
      .settings = HD_NO_SETTINGS,
      .driver = {.began = hd_seconds(), .timeout = INFINITY}};
  const char *file;
  hd_catch_interrupts();
  hd_exit code = parse(&j, argc, argv, &file);
  if (!code) code = prepare(&j, file);
  if (!code) code = perform(&j);
  release(&j);
  return code;
}
