/* The report, the specification and the diagrams, as a C program calls them. */
#include "tests/common/plant.h"
#include "tests/common/trial.h"

#include <stdlib.h>

static const char clock_text[] = "hybrid Clock { event out tick; state x = 0; der x = 1\n"
                                 "  every 1 { emit tick } }";

static hdevs_report *watch(trial *t, const char *path) {
  hdevs_handle handle = trial_handle(t, path);
  hdevs_report *report;
  const hdevs_report_def *def =
      HDEVS_DEF(hdevs_report_def, .record = &handle, .record_count = 1, .every = 1);
  assert_int_equal(hdevs_report_create(t->run, def, &report), HDEVS_OK);
  return report;
}

static hd_text page_of(hdevs_report *report) {
  hd_text page = {.allocator = &trial_heap};
  assert_int_equal(hdevs_report_write(report, hd_text_write, &page), HDEVS_OK);
  return page;
}

static void a_reset_run_gives_the_page_of_a_fresh_one(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, clock_text, RUN(.until = 5));
  hdevs_report *report = watch(&t, "x");
  trial_advance(&t, 5);
  hd_text first = page_of(report);
  assert_contains(first.bytes, "\"t\":[1,2,3,4,5]");
  trial_ok(&t, hdevs_run_reset(t.run, NULL));
  trial_advance(&t, 5);
  hd_text second = page_of(report);
  assert_string_equal(first.bytes, second.bytes);
  hd_text_free(&first);
  hd_text_free(&second);
  hdevs_report_destroy(report);
  trial_close(&t);
}

static bool refuse(void *user, const char *bytes, size_t count) {
  (void)bytes;
  (void)count;
  ++*(int *)user;
  return false;
}

static void a_page_can_be_written_midway_and_after_a_refused_write(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, clock_text, RUN(.until = 5));
  hdevs_report *report = watch(&t, "x");
  int calls = 0;
  assert_int_equal(hdevs_report_write(report, refuse, &calls), HDEVS_ERROR_FILE);
  assert_int_equal(calls, 1);
  trial_advance(&t, 2.5);
  hd_text page = page_of(report);
  assert_contains(page.bytes, "unfinished</span> at time 2.5, after 2 events");
  hd_text_free(&page);
  hdevs_report_destroy(report);
  trial_close(&t);
}

static void wrong_arguments_are_named(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, clock_text, RUN(.until = 5));
  const hdevs_curve misspelt = {{"xx", NULL}, {"x", NULL}, 0},
                    port = {{"x", NULL}, {"tick", NULL}, 0};
  const struct {
    hdevs_run *run;
    const hdevs_report_def *def;
    hdevs_status status;
    const char *message;
  } cases[] = {
      {NULL, NULL, HDEVS_ERROR_USAGE, "needs a run"},
      {t.run, &(hdevs_report_def){0}, HDEVS_ERROR_USAGE, "no size"},
      {t.run, HDEVS_DEF(hdevs_report_def, .record_count = 1), HDEVS_ERROR_USAGE, "no list"},
      {t.run, HDEVS_DEF(hdevs_report_def, .record = &(hdevs_handle){0, 9, 9, 9}, .record_count = 1),
       HDEVS_ERROR_USAGE, "not of the run's model"},
      {t.run, HDEVS_DEF(hdevs_report_def, .curves = &misspelt, .curve_count = 1), HDEVS_ERROR_MODEL,
       "xx"},
      {t.run, HDEVS_DEF(hdevs_report_def, .curves = &port, .curve_count = 1), HDEVS_ERROR_MODEL,
       "event port"}};
  for (size_t i = 0; i < COUNT_OF(cases); i++) {
    hdevs_report *report;
    int calls = 0;
    assert_int_equal(hdevs_report_create(cases[i].run, cases[i].def, &report), cases[i].status);
    assert_contains(hdevs_report_error(report)->message, cases[i].message);
    assert_int_equal(hdevs_report_write(report, refuse, &calls), cases[i].status);
    hdevs_report_destroy(report);
  }
  trial_advance(&t, 5); /* no refused report is left watching */
  trial_close(&t);
}

/* Counts blocks and their largest total size, and refuses one allocation. */
typedef struct ledger {
  long until_failure, blocks;
  size_t bytes, most_bytes;
} ledger;

static void *keep_ledger(void *user, void *block, size_t size) {
  enum { HEADER = 16 };
  ledger *books = user;
  size_t *old = block ? (size_t *)((char *)block - HEADER) : NULL, *moved = NULL;
  if (size && books->until_failure-- == 0) return NULL;
  books->bytes += size - (old ? *old : 0);
  books->blocks += (size != 0) - (old != NULL);
  if (books->bytes > books->most_bytes) books->most_bytes = books->bytes;
  if (size)
    moved = realloc(old, size + HEADER);
  else
    free(old);
  if (!moved) return NULL;
  *moved = size;
  return (char *)moved + HEADER;
}

static const hdevs_source *load_with(trial *t, ledger *books, const char *text) {
  const hdevs_source *source;
  *books = (ledger){.until_failure = -1};
  *t = (trial){.library = hdevs_library_create(
                   HDEVS_DEF(hdevs_library_def, .allocator = {keep_ledger, books}))};
  assert_int_equal(hdevs_load_text(t->library, "test", text, &source), HDEVS_OK);
  assert_int_equal(hdevs_model_create(hdevs_source_experiment(source)->top,
                                      HDEVS_DEF(hdevs_model_def, .open_inputs = true), &t->model),
                   HDEVS_OK);
  return source;
}

static void release(trial *t, const ledger *books) {
  hdevs_run_destroy(t->run);
  hdevs_model_destroy(t->model);
  hdevs_library_destroy(t->library);
  assert_int_equal(books->blocks, 0);
}

static bool echo_dot(void *user, const char *dot, size_t length, hdevs_write_fn *write,
                     void *sink) {
  (void)user;
  return write(sink, "<svg>", 5) && write(sink, dot, length);
}

static hdevs_status write_everything(trial *t, const hdevs_source *source, hd_text *out) {
  hdevs_handle handle = trial_handle(t, plant_signals[0]);
  const hdevs_curve curve = {{plant_signals[0], NULL}, {plant_signals[1], NULL}, 0};
  hdevs_report *report;
  hdevs_status status = hdevs_report_create(
      t->run,
      HDEVS_DEF(hdevs_report_def, .record = &handle, .record_count = 1, .every = 0.25,
                .source = source, .curves = &curve, .curve_count = 1, .layout = echo_dot),
      &report);
  if (!status) status = hdevs_run_advance(t->run, 1);
  if (!status) status = hdevs_report_write(report, hd_text_write, out);
  hdevs_report_destroy(report);
  if (!status) status = hdevs_describe(source, NULL, hd_text_write, out);
  if (!status) status = hdevs_graph_events(source, NULL, hd_text_write, out);
  if (!status) status = hdevs_graph_states(source, NULL, hd_text_write, out);
  return status;
}

static void each_failed_allocation_is_an_error_and_leaks_nothing(void **state) {
  (void)state;
  trial t;
  ledger books;
  const hdevs_source *source = load_with(&t, &books, plant_text);
  hd_text whole = {.allocator = &trial_heap}, out = {.allocator = &trial_heap};
  for (long failure = -1; failure < 1 || books.until_failure < 0; failure++) {
    books.until_failure = -1;
    hdevs_run_destroy(t.run);
    assert_int_equal(hdevs_run_create(t.model, RUN(.until = 1), &t.run), HDEVS_OK);
    books.until_failure = failure;
    hd_text_clear(&out);
    hdevs_status status = write_everything(&t, source, failure < 0 ? &whole : &out);
    if (status)
      assert_int_equal(status, HDEVS_ERROR_MEMORY);
    else if (failure >= 0)
      assert_string_equal(hd_text_string(&out), hd_text_string(&whole));
  }
  hd_text_free(&whole);
  hd_text_free(&out);
  release(&t, &books);
}

static void ten_million_rows_take_bounded_memory_and_keep_their_peaks(void **state) {
  (void)state;
#ifdef HDEVS_SANITIZED
  const double until = 3e5;
#else
  const double until = 5e6; /* a row before and a row after each instant */
#endif
  trial t;
  ledger books;
  load_with(
      &t, &books,
      "discrete Noise { event out y; var x = 0\n"
      "  every 1 { emit y\n"
      "    x = if time == 123456 then 77 else if time == 234567 then -66 else uniform(0, 1) } }");
  assert_int_equal(hdevs_run_create(t.model, RUN(.until = until), &t.run), HDEVS_OK);
  size_t before = books.bytes;
  hdevs_report *report = watch(&t, "x");
  trial_advance(&t, until);
  hd_text page = page_of(report);
  assert_true(books.most_bytes - before < 4000000);
  assert_true(page.length < 2000000);
  const char *data = strstr(page.bytes, "\"signals\":");
  assert_contains(data, ",77,");
  assert_contains(data, ",-66,");
  assert_contains(data, ",123456,");
  hd_text_free(&page);
  hdevs_report_destroy(report);
  release(&t, &books);
}

static void any_name_stays_text(void **state) {
  (void)state;
  trial t;
  trial_start_text(&t, clock_text, RUN(.until = 1));
  hdevs_report *report;
  const char *markup = "</title></script><i a=\"b\">&";
  const hdevs_report_def *def =
      HDEVS_DEF(hdevs_report_def, .title = markup, .introduction = markup);
  assert_int_equal(hdevs_report_create(t.run, def, &report), HDEVS_OK);
  hd_text page = page_of(report);
  assert_null(strstr(page.bytes, "<i a="));
  assert_contains(page.bytes, "<h1>&lt;/title&gt;&lt;/script&gt;&lt;i a=&quot;b&quot;&gt;&amp;<");
  hd_text_free(&page);
  hdevs_report_destroy(report);
  trial_close(&t);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_reset_run_gives_the_page_of_a_fresh_one),
      cmocka_unit_test(a_page_can_be_written_midway_and_after_a_refused_write),
      cmocka_unit_test(wrong_arguments_are_named),
      cmocka_unit_test(each_failed_allocation_is_an_error_and_leaks_nothing),
      cmocka_unit_test(ten_million_rows_take_bounded_memory_and_keep_their_peaks),
      cmocka_unit_test(any_name_stays_text)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
