#include "results/sketch.h"
#include "results/summary.h"
#include "tests/common/trial.h"

#include <stdlib.h>

static const char counter[] =
    "discrete Counter {\n"
    "  event in add; event out total(sum, count)\n"
    "  var sum = 0; var count = 0\n"
    "  on add { sum = sum + add; count = count + 1; emit total(sum, count) }\n"
    "}\n";
static const char rows[] = "time,port,value\r\n1,add,0.5\r\n2.5,add,2\r\n";
static const char events_wanted[] = "time,source,value\n1,total,0.5 1\n2.5,total,2.5 2\n";

#define RESULTS_TO(text, ...)                                                                      \
  HDEVS_DEF(hdevs_results_def, .write = hd_text_write, .user = (text), __VA_ARGS__)

static void an_embedder_gets_the_files_of_the_command(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, counter, RUN(.until = 3));
  hdevs_handle record[3];
  assert_int_equal(hdevs_default_record(t.model, record, 3), 2);
  hd_text trace = {.allocator = &trial_heap}, events = trace, json = trace;
  hdevs_writer *trace_writer, *event_writer;
  hdevs_inputs *inputs;
  trial_ok(&t, hdevs_write_trace(
                   t.run, RESULTS_TO(&trace, .record = record, .record_count = 1, .every = 2),
                   &trace_writer));
  trial_ok(&t, hdevs_write_events(t.run, RESULTS_TO(&events, .every = 0), &event_writer));
  trial_ok(&t, hdevs_inputs_create(t.run, NULL, &inputs));

  for (size_t i = 0; rows[i]; i++) {
    trial_ok(&t, hdevs_inputs_feed(inputs, rows + i, 1, !rows[i + 1]));
    if (hdevs_inputs_horizon(inputs) >= 0)
      trial_ok(&t, hdevs_inputs_advance(inputs, hdevs_inputs_horizon(inputs)));
  }
  trial_ok(&t, hdevs_write_json(t.run, RESULTS_TO(&json, .record = record, .record_count = 2)));
  trial_ok(&t, hdevs_writer_destroy(trace_writer));
  trial_ok(&t, hdevs_writer_destroy(event_writer));
  assert_string_equal(trace.bytes, "time,sum\n0,0\n1,0\n1,0.5\n2,0.5\n2.5,0.5\n2.5,2.5\n3,2.5\n");
  assert_string_equal(events.bytes, events_wanted);
  assert_contains(json.bytes, "{\"status\": \"finished\", \"time\": 3, \"final\": {\"sum\": 2.5, "
                              "\"count\": 2}, \"counts\": {\"events\": 2,");
  hdevs_inputs_destroy(inputs);
  hd_text_free(&trace);
  hd_text_free(&events);
  hd_text_free(&json);
  trial_close(&t);
}

static bool refuse_after_one(void *calls, const char *bytes, size_t count) {
  assert_int_equal(bytes[count - 1], '\n');
  return ++*(int *)calls == 1;
}

static void a_failed_write_ends_the_run(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, "discrete Clock { event out tick; every 1 { emit tick } }", NULL);
  int calls = 0;
  hdevs_writer *writer;
  trial_ok(&t, hdevs_write_events(
                   t.run, HDEVS_DEF(hdevs_results_def, .write = refuse_after_one, .user = &calls),
                   &writer));
  assert_int_equal(hdevs_run_advance(t.run, 1e6), HDEVS_ERROR_FILE);
  assert_int_equal(hdevs_writer_destroy(writer), HDEVS_ERROR_FILE);
  assert_int_equal(calls, 2);
  trial_close(&t);
}

static void misuse_is_an_error(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, counter, NULL);
  hd_text text = {.allocator = &trial_heap};
  hdevs_handle port = trial_handle(&t, "add");
  hdevs_writer *writer;
  hdevs_inputs *inputs;
  assert_int_equal(hdevs_write_trace(NULL, RESULTS_TO(&text, .every = 1), &writer),
                   HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_write_events(t.run, NULL, &writer), HDEVS_ERROR_USAGE);
  assert_null(writer);
  assert_int_equal(hdevs_write_json(t.run, RESULTS_TO(&text, .record_count = 1)),
                   HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_write_json(t.run, RESULTS_TO(&text, .record = &port, .record_count = 1)),
                   HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_inputs_create(NULL, NULL, &inputs), HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_inputs_feed(NULL, "", 0, true), HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_inputs_advance(NULL, 1), HDEVS_ERROR_USAGE);
  assert_int_equal(hdevs_default_record(NULL, &port, 1), 0);
  assert_int_equal(text.length, 0);
  trial_close(&t);
}

static void *resize_while_allowed(void *allowed, void *block, size_t size) {
  if (size) return (*(long *)allowed)-- > 0 ? realloc(block, size) : NULL;
  free(block);
  return NULL;
}

static hdevs_status write_everything(hdevs_run *run, hd_text *events) {
  hd_text rest = {.allocator = &trial_heap};
  hdevs_handle record[2];
  hdevs_default_record(hdevs_run_model(run), record, 2);
  const hdevs_results_def *def = RESULTS_TO(&rest, .record = record, .record_count = 2, .every = 1);
  const hdevs_run_def *settings = RUN(.until = 3);
  hdevs_writer *trace_writer = NULL, *event_writer = NULL;
  hdevs_inputs *inputs = NULL;
  hd_summary *summary = hd_summary_create(run, settings, record, 2);
  hdevs_status status = summary ? hdevs_write_trace(run, def, &trace_writer) : HDEVS_ERROR_MEMORY;
  if (!status) status = hdevs_write_events(run, RESULTS_TO(events, .every = 0), &event_writer);
  if (!status) status = hdevs_inputs_create(run, NULL, &inputs);
  if (!status) status = hdevs_inputs_feed(inputs, rows, strlen(rows), true);
  if (!status) status = hdevs_inputs_advance(inputs, 3);
  if (!status) status = hdevs_write_json(run, def);
  if (!status) status = hd_summary_write(summary, 1, hd_text_write, &rest);
  hdevs_run_destroy(run);
  hd_summary_destroy(summary);
  hdevs_inputs_destroy(inputs);
  hdevs_writer_destroy(trace_writer);
  hdevs_writer_destroy(event_writer);
  hd_text_free(&rest);
  return status;
}

static void each_failed_allocation_is_an_error(void **state) {
  (void)state;
  long allowed = 1L << 30;
  hdevs_library *library = hdevs_library_create(
      HDEVS_DEF(hdevs_library_def, .allocator = {resize_while_allowed, &allowed}));
  const hdevs_source *source;
  hdevs_model *model;
  assert_int_equal(hdevs_load_text(library, "counter", counter, &source), HDEVS_OK);
  assert_int_equal(hdevs_model_create(hdevs_source_type(source, "Counter"), NULL, &model),
                   HDEVS_OK);
  hd_text events = {.allocator = &trial_heap};
  for (long limit = 0;; limit++) {
    hdevs_run *run;
    allowed = 1L << 30;
    assert_int_equal(hdevs_run_create(model, RUN(.until = 3), &run), HDEVS_OK);
    allowed = limit;
    hd_text_clear(&events);
    hdevs_status status = write_everything(run, &events);
    assert_int_equal(status, allowed < 0 ? HDEVS_ERROR_MEMORY : HDEVS_OK);
    assert_memory_equal(hd_text_string(&events), events_wanted, events.length);
    if (!status) break;
  }
  assert_string_equal(events.bytes, events_wanted);
  hd_text_free(&events);
  hdevs_model_destroy(model);
  hdevs_library_destroy(library);
}

static void a_sketch_keeps_one_peak_in_a_million_points(void **state) {
  (void)state;
  static hd_sketch sketch;
  for (int i = 0; i <= 1000000; i++) {
    hd_sketch_add(&sketch, i, i == 333333 ? 8 : i == 5 ? NAN : 0);
    if (i == 1000) assert_false(hd_sketch_varies(&sketch));
  }
  hd_text text = {.allocator = &trial_heap};
  hd_sketch_draw(&sketch, &text);
  assert_contains(text.bytes, " 8 |                     *\n");
  hd_text_free(&text);
}

static void a_sketch_takes_any_spacing_and_size(void **state) {
  (void)state;
  static hd_sketch sketch;
  for (int i = 0; i < 2000; i++) hd_sketch_add(&sketch, i * 0x1p-1074, 0);
  for (int i = 1; i < 1024; i++) hd_sketch_add(&sketch, ldexp(1, i), i % 2 ? 1.7e308 : -1.7e308);
  assert_true(sketch.count <= HD_SKETCH_BINS && hd_sketch_varies(&sketch));
  hd_text text = {.allocator = &trial_heap};
  hd_sketch_draw(&sketch, &text);
  assert_contains(text.bytes, "-1.7e+308 |*");
  hd_text_free(&text);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(an_embedder_gets_the_files_of_the_command),
      cmocka_unit_test(a_failed_write_ends_the_run),
      cmocka_unit_test(misuse_is_an_error),
      cmocka_unit_test(each_failed_allocation_is_an_error),
      cmocka_unit_test(a_sketch_keeps_one_peak_in_a_million_points),
      cmocka_unit_test(a_sketch_takes_any_spacing_and_size),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
