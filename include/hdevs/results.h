/* Plain results and inputs: the trace and the events as CSV, the outcome as JSON, and top-level
 * ports fed from CSV. Numbers read back exactly, and are the same in every locale. */
#ifndef HDEVS_RESULTS_H
#define HDEVS_RESULTS_H

#include <hdevs/run.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Fills `record` with the model's states, vars and analog outputs as declared, up to `capacity`,
 * and returns how many it wrote. An output that shares the name of a state or var is left out. */
HDEVS_API size_t hdevs_default_record(const hdevs_model *model, hdevs_handle *record,
                                      size_t capacity);

/* What to write, and where. */
typedef struct hdevs_results_def {
  size_t size;
  hdevs_write_fn *write;      /* required */
  void *user;                 /* passed to `write` */
  const hdevs_handle *record; /* trace and JSON: the values to write; copied */
  size_t record_count;
  double every; /* trace: as in hdevs_observer_def */
} hdevs_results_def;

/* Observes a run and writes CSV as it goes, in constant memory. If `write` returns false, the run
 * fails with HDEVS_ERROR_FILE. */
typedef struct hdevs_writer hdevs_writer;

/* Starts a trace, "time" and the recorded paths; or the events, "time,source,value". The caller
 * destroys `*writer` after the run's last move, and before the library. On failure it is NULL.
 * An event with a payload in place of numbers has an empty value. */
HDEVS_API hdevs_status hdevs_write_trace(hdevs_run *run, const hdevs_results_def *def,
                                         hdevs_writer **writer);
HDEVS_API hdevs_status hdevs_write_events(hdevs_run *run, const hdevs_results_def *def,
                                          hdevs_writer **writer);

/* Passes the rows held so far to `write`. Returns the writer's first failure. NULL is ignored. */
HDEVS_API hdevs_status hdevs_writer_flush(hdevs_writer *writer);

/* Flushes and frees a writer, and returns its first failure. NULL is ignored. */
HDEVS_API hdevs_status hdevs_writer_destroy(hdevs_writer *writer);

/* Writes one JSON object and a newline: "status", "time", "final", "counts", and "error" for a
 * failed run. The status is "running" for a run that has not ended. */
HDEVS_API hdevs_status hdevs_write_json(hdevs_run *run, const hdevs_results_def *def);

/* Feeds a run's top-level ports from CSV rows "time,port,value", in order of time. An event port
 * receives an event, with its fields separated by spaces; an analog input holds the value. */
typedef struct hdevs_inputs hdevs_inputs;

typedef struct hdevs_inputs_def {
  size_t size;
  const char *name; /* of the file, for messages; copied; default: "inputs" */
  bool catch_up;    /* a row whose time has passed takes effect at once; default: it is an error */
} hdevs_inputs_def;

/* `def` may be NULL. On failure `*inputs` is NULL. The caller destroys it, before the model. */
HDEVS_API hdevs_status hdevs_inputs_create(hdevs_run *run, const hdevs_inputs_def *def,
                                           hdevs_inputs **inputs);
HDEVS_API void hdevs_inputs_destroy(hdevs_inputs *inputs);

/* Gives it the next bytes of the file, cut anywhere; `last` says that no more follow. Each complete
 * row is checked and kept for hdevs_inputs_advance. The first failure sticks. */
HDEVS_API hdevs_status hdevs_inputs_feed(hdevs_inputs *inputs, const char *bytes, size_t count,
                                         bool last);

/* Why a row was refused, with its number. For NULL it reports a lack of memory. */
HDEVS_API const hdevs_error *hdevs_inputs_error(const hdevs_inputs *inputs);

/* How far the run can go without missing a row still to come: to just before the latest row, since
 * another may share its instant. -INFINITY before the first row, and INFINITY after the last.
 * After a failure it is the time of the last good row. */
HDEVS_API double hdevs_inputs_horizon(const hdevs_inputs *inputs);

/* hdevs_run_advance, with each kept row given to the run as its time draws near. */
HDEVS_API hdevs_status hdevs_inputs_advance(hdevs_inputs *inputs, double time);

#ifdef __cplusplus
}
#endif
#endif
