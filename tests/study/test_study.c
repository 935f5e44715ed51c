/* Studies from C: rows, statistics, resuming and refusals. */
#include "tests/study/bed.h"

#include <stdlib.h>

static const char sum_model[] = "discrete Sum { param a; param b = 0; param c = 0; param d = 0\n"
                                "  var total = a + 10 * b + 100 * c + 1000 * d\n"
                                "  after a { stop } }";

static const char draw_model[] = "discrete Draw { param mean = 5\n"
                                 "  var x = normal(mean, 2); var hit = bernoulli(0.3) }";

static void rows_come_in_order_with_cases_outermost(void **state) {
  (void)state;
  bed b;
  bed_open(&b, sum_model);
  const hdevs_sweep cases[] = {SWEEP("a", 1, 3), SWEEP("b", 2, 4)};
  const hdevs_sweep vary[] = {SWEEP("c", 5, 6, 7)};
  const hdevs_setting fixed[] = {{"d", 8}, {"c", 9}};
  bed_run(&b, STUDY(.run = RUN(.until = 2, .settings = fixed, .setting_count = 2), .runs = 2,
                    .cases = cases, .cases_count = 2, .vary = vary, .vary_count = 1));
  const double totals[] = {8521, 8621, 8721, 8543, 8643, 8743};
  assert_int_equal(hdevs_study_about(b.study)->done, 12);
  for (size_t i = 0; i < 12; i++) {
    const hdevs_row *row = hdevs_study_row(b.study, i);
    assert_close(row->values[0], totals[i / 2], 0);
    assert_close(row->time, i < 6 ? 1 : 2, 0);
    assert_int_equal(row->state, i < 6 ? HDEVS_STOPPED : HDEVS_FINISHED);
  }
  assert_null(hdevs_study_row(b.study, 12));
  assert_close(hdevs_study_varied(b.study, 4, 1), 4, 0);
  assert_contains(b.csv.bytes, "a,b,c,replication,status,time,total,error_kind,error_component,"
                               "error_message,study\n1,2,5,1,stopped,1,8521,,,,v1-");
  bed_close(&b);
}

static void a_replication_has_the_same_draws_in_every_combination(void **state) {
  (void)state;
  bed b;
  bed_open(&b, draw_model);
  const hdevs_sweep vary[] = {SWEEP("mean", 0, 100)};
  bed_run(&b, STUDY(.runs = 20, .vary = vary, .vary_count = 1));
  double previous = NAN;
  for (size_t i = 0; i < 20; i++) {
    double x = hdevs_study_row(b.study, i)->values[0];
    assert_close(hdevs_study_row(b.study, 20 + i)->values[0], x + 100, 1e-12);
    assert_true(x != previous);
    previous = x;
  }
  bed_close(&b);
}

static int by_size(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void statistics_follow_the_textbook(void **state) {
  (void)state;
  bed b;
  bed_open(&b, draw_model);
  bed_run(&b, STUDY(.runs = 11));
  double x[11];
  double mean = 0;
  double p = 0;
  for (size_t i = 0; i < 11; i++) {
    mean += (x[i] = hdevs_study_row(b.study, i)->values[0]) / 11;
    p += hdevs_study_row(b.study, i)->values[1] / 11;
  }
  double variance = 0;
  for (size_t i = 0; i < 11; i++) variance += (x[i] - mean) * (x[i] - mean) / 10;
  qsort(x, 11, sizeof *x, by_size);
  const hdevs_statistics *s = hdevs_study_statistics(b.study, 0, 0);
  double half = 2.228138852 * sqrt(variance / 11); /* Student's t with 10 degrees of freedom */
  const double got[] = {s->mean, s->deviation, s->low, s->high, s->min, s->q05,
                        s->q25,  s->median,    s->q75, s->q95,  s->max};
  const double wanted[] = {mean,
                           sqrt(variance),
                           mean - half,
                           mean + half,
                           x[0],
                           (x[0] + x[1]) / 2,
                           (x[2] + x[3]) / 2,
                           x[5],
                           (x[7] + x[8]) / 2,
                           (x[9] + x[10]) / 2,
                           x[10]};
  for (size_t i = 0; i < COUNT_OF(got); i++) assert_close(got[i], wanted[i], 1e-8);
  assert_false(s->wilson);

  /* Wilson's bounds are the two chances from which the share seen is 1.96 deviations away. */
  s = hdevs_study_statistics(b.study, 0, 1);
  assert_true(s->wilson && p > 0 && p < 1);
  assert_close((p - s->low) / sqrt(s->low * (1 - s->low) / 11), 1.959963985, 1e-8);
  assert_close((s->high - p) / sqrt(s->high * (1 - s->high) / 11), 1.959963985, 1e-8);
  assert_null(hdevs_study_statistics(b.study, 0, 2));
  assert_null(hdevs_study_statistics(b.study, 1, 0));
  bed_close(&b);
}

/* Out of 2000, a true rate of 95 % gives 1900 with a deviation of 10. Wilson's interval, summed
 * over the binomial distribution for 50 runs and a chance of 0.3, covers 95.7 %. */
static void intervals_cover_the_true_mean_95_times_in_100(void **state) {
  (void)state;
  bed b;
  bed_open(&b, draw_model);
  size_t student = 0;
  size_t wilson = 0;
  for (uint64_t seed = 0; seed < 2000; seed++) {
    bed_run(&b, STUDY(.run = RUN(.seed = seed), .runs = 4, .jobs = 1, .user = &b));
    const hdevs_statistics *s = hdevs_study_statistics(b.study, 0, 0);
    student += s->low <= 5 && 5 <= s->high;
    bed_run(&b, STUDY(.run = RUN(.seed = seed), .runs = 50, .jobs = 1, .user = &b));
    s = hdevs_study_statistics(b.study, 0, 1);
    wilson += s->low <= 0.3 && 0.3 <= s->high;
  }
  assert_in_range(student, 1870, 1930);
  assert_in_range(wilson, 1884, 1944);
  bed_close(&b);
}

static void odd_samples_give_sound_statistics(void **state) {
  (void)state;
  bed b;
  bed_open(&b, "discrete Odd { param k = 0; var far = if bernoulli(0.5) then inf else 2\n"
               "  var tenth = 0.1; var never = 0; var count = k }");
  const hdevs_sweep vary[] = {SWEEP("k", 1, 2)};
  bed_run(&b, STUDY(.runs = 100, .vary = vary, .vary_count = 1));
  const hdevs_statistics *s = hdevs_study_statistics(b.study, 0, 0);
  assert_true(s->mean == INFINITY && isnan(s->low) && s->q05 == 2 && s->q95 == INFINITY);
  s = hdevs_study_statistics(b.study, 0, 1);
  assert_true(s->mean == 0.1 && s->deviation == 0 && s->low == 0.1 && s->q25 == 0.1);
  s = hdevs_study_statistics(b.study, 0, 2);
  assert_true(s->wilson && s->low == 0);
  assert_close(s->high, 3.841458821 / 103.841458821, 1e-9);
  assert_false(hdevs_study_statistics(b.study, 0, 3)->wilson); /* it is 2 elsewhere */
  bed_run(&b, STUDY(.runs = 1));
  s = hdevs_study_statistics(b.study, 0, 1);
  assert_true(s->count == 1 && s->median == 0.1 && isnan(s->deviation) && isnan(s->high));
  bed_close(&b);
}

static void each_row_is_what_a_single_run_gives(void **state) {
  (void)state;
  bed b;
  bed_open(&b, bed_varied_model);
  bed_run(&b, bed_varied_study(20, 1));
  const hdevs_study_info *info = hdevs_study_about(b.study);
  size_t failed = 0;
  for (uint64_t i = 0; i < info->done; i++) {
    const hdevs_setting settings[] = {{"steps", hdevs_study_varied(b.study, i / 20, 0)},
                                      {"n", hdevs_study_varied(b.study, i / 20, 1)}};
    hdevs_model *model;
    hdevs_run *run = NULL;
    hdevs_status status =
        hdevs_model_create(b.top,
                           HDEVS_DEF(hdevs_model_def, .settings = settings, .setting_count = 2,
                                     .replication = i % 20 + 1),
                           &model);
    if (!status) status = hdevs_run_create(model, RUN(.replication = i % 20 + 1), &run);
    if (!status) status = hdevs_run_advance(run, INFINITY);
    const hdevs_row *row = hdevs_study_row(b.study, i);
    assert_int_equal(row->status, status);
    failed += status != HDEVS_OK;
    for (size_t k = 0; k < info->recorded_count && !status; k++) {
      hdevs_handle handle;
      double value = NAN;
      if (!hdevs_find(model, info->recorded[k], &handle, NULL, NULL, 0))
        hdevs_run_read(run, handle, &value);
      assert_true(value == row->values[k] || (isnan(value) && isnan(row->values[k])));
    }
    hdevs_run_destroy(run);
    hdevs_model_destroy(model);
  }
  assert_int_equal(info->failed, failed);
  assert_in_range(failed, 61, 100); /* all with n = 2.5, and a few more */
  assert_int_equal(hdevs_study_statistics(b.study, 0, 1)->count, 0); /* n = 1 has no walker[2] */
  bed_close(&b);
}

static void resumes_from_a_cut_at_any_byte(void **state) {
  (void)state;
  bed b;
  bed_open(&b, "discrete Draw { param p = 1; var x = normal(0, 1); var y = inf\n"
               "  after if bernoulli(p) then -1 else 1 { stop } }");
  const hdevs_sweep vary[] = {SWEEP("p", 0.5, 0)};
  const hdevs_study_def def = STUDY(.runs = 5, .vary = vary, .vary_count = 1, .jobs = 1);
  bed_run(&b, def);
  assert_in_range(hdevs_study_about(b.study)->failed, 1, 4);
  size_t length = b.csv.length;
  char *whole = bed_results(&b);
  for (size_t cut = 0; cut <= length; cut++) {
    size_t early;
    size_t late;
    assert_int_equal(bed_create(&b, def), HDEVS_OK);
    assert_int_equal(hdevs_study_resume(b.study, whole, cut / 2, &early), HDEVS_OK);
    assert_int_equal(hdevs_study_resume(b.study, whole + early, cut - early, &late), HDEVS_OK);
    assert_null(memchr(whole + early + late, '\n', cut - early - late));
    hd_text_write(&b.csv, whole, early + late);
    assert_int_equal(hdevs_study_run(b.study), HDEVS_OK);
    char *resumed = bed_results(&b);
    assert_string_equal(resumed, whole);
    free(resumed);
  }
  free(whole);
  bed_close(&b);
}

static void expect_refusal(bed *b, hdevs_study_def def, const char *csv, const char *cause) {
  size_t used;
  assert_int_equal(bed_create(b, def), HDEVS_OK);
  assert_int_equal(hdevs_study_resume(b->study, csv, strlen(csv), &used), HDEVS_ERROR_FILE);
  assert_contains(hdevs_study_error(b->study)->message, cause);
}

/* These bytes are stored by users: a release must go on taking them, or raise the format. */
static void takes_a_stored_file_and_refuses_foreign_ones(void **state) {
  (void)state;
  bed b;
  bed_open(&b, sum_model);
  const hdevs_sweep vary[] = {SWEEP("a", 1, 2)};
  const hdevs_sweep other[] = {SWEEP("a", 1, 3)};
  const hdevs_study_def def =
      STUDY(.vary = vary, .vary_count = 1, .identity = "x", .identity_size = 1);
  char stored[] = "a,replication,status,time,total,error_kind,error_component,error_message,study\n"
                  "1,1,stopped,1,1,,,,v1-e95ae5ba-d8677ddf\n"
                  "2,1,stopped,2,2,,,,v1-e95ae5ba-d8677ddf\n";
  bed_run(&b, def);
  assert_string_equal(b.csv.bytes, stored);

  hdevs_study_def changed[] = {def, def, def, def, def, def};
  changed[0].identity = "y";
  changed[1].vary = other;
  changed[2].runs = 2;
  changed[3].run = RUN(.seed = 2);
  changed[4].run = RUN(.rtol = 1e-3);
  changed[5].run = RUN(.settings = &(hdevs_setting){"b", 1}, .setting_count = 1);
  for (size_t i = 0; i < COUNT_OF(changed); i++)
    expect_refusal(&b, changed[i], stored, i ? "other settings" : "another model");
  expect_refusal(&b, def, "notes without a line end", "not this study's header");
  strstr(stored, "2,1,stopped")[4] = 'S';
  expect_refusal(&b, def, stored, "line 3 ");
  strstr(stored, "v1-")[1] = '2';
  expect_refusal(&b, def, stored, "another release");
  bed_close(&b);
}

static void refuses_bad_definitions(void **state) {
  (void)state;
  bed b;
  bed_open(&b, draw_model);
  const hdevs_sweep sweeps[] = {SWEEP("mean", 1, 2), SWEEP("mean", 3),   SWEEP("meen", 1),
                                SWEEP("x", 1),       SWEEP("mean", NAN), {"mean", NULL, 0}};
  const struct {
    hdevs_study_def def;
    const char *cause;
  } bad[] = {{{0}, "size"},
             {STUDY(.vary = sweeps, .vary_count = 2), "varied twice"},
             {STUDY(.cases = sweeps + 0, .cases_count = 2), "2 values of 'mean' but 1"},
             {STUDY(.vary = sweeps + 2, .vary_count = 1), "did you mean"},
             {STUDY(.vary = sweeps + 3, .vary_count = 1), "not a param"},
             {STUDY(.vary = sweeps + 4, .vary_count = 1), "not a number"},
             {STUDY(.vary = sweeps + 5, .vary_count = 1), "at least one value"},
             {STUDY(.vary_count = 1), "NULL"},
             {STUDY(.record = (const char *[]){"hits"}, .record_count = 1), "cannot record hits"},
             {STUDY(.runs = UINT64_MAX), "limit"},
             {STUDY(.timeout = -1), "timeout"},
             {STUDY(.run = RUN(.rtol = 2)), "rtol"}};
  for (size_t i = 0; i < COUNT_OF(bad); i++) {
    assert_int_not_equal(bed_create(&b, bad[i].def), HDEVS_OK);
    assert_contains(hdevs_study_error(b.study)->message, bad[i].cause);
    assert_int_equal(hdevs_study_run(b.study), HDEVS_ERROR_USAGE);
    assert_null(hdevs_study_about(b.study));
  }
  assert_int_equal(hdevs_study_run(NULL), HDEVS_ERROR_USAGE);
  bed_close(&b);
}

typedef struct budget {
  long left, live;
} budget;

static void *resize_within_budget(void *user, void *block, size_t size) {
  budget *b = user;
  if (size == 0) {
    b->live--;
    free(block);
    return NULL;
  }
  if (b->left-- == 0) return NULL;
  b->live += !block;
  return realloc(block, size);
}

static void any_allocation_may_fail(void **state) {
  (void)state;
  budget memory = {.left = -1};
  hdevs_library *library = hdevs_library_create(
      HDEVS_DEF(hdevs_library_def, .allocator = {resize_within_budget, &memory}));
  const hdevs_source *source;
  assert_int_equal(hdevs_load_text(library, "m",
                                   "discrete M { param d = 1; var x = 0; after d { x = 1 } }",
                                   &source),
                   HDEVS_OK);
  const hdevs_sweep vary[] = {SWEEP("d", 1, -1)};
  hd_text out = {.allocator = &trial_heap};
  const hdevs_study_def def = STUDY(.runs = 2, .vary = vary, .vary_count = 1, .jobs = 1,
                                    .write = hd_text_write, .user = &out);
  for (long allowed = 0; allowed == 0 || memory.left < 0; allowed++) {
    memory.left = allowed;
    hdevs_study *study;
    hdevs_status status = hdevs_study_create(hdevs_source_type(source, "M"), &def, &study);
    if (!status) status = hdevs_study_run(study);
    if (!status) status = hdevs_study_write_json(study, hd_text_write, &out);
    if (!status) status = hdevs_study_write_report(study, hd_text_write, &out);
    if (status) assert_int_equal(status, HDEVS_ERROR_MEMORY);
    if (!status) assert_contains(out.bytes, "\"done\": 4, \"failed\": 2");
    hdevs_study_destroy(study);
    hd_text_clear(&out);
  }
  hd_text_free(&out);
  hdevs_library_destroy(library);
  assert_int_equal(memory.live, 0);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(rows_come_in_order_with_cases_outermost),
      cmocka_unit_test(a_replication_has_the_same_draws_in_every_combination),
      cmocka_unit_test(statistics_follow_the_textbook),
      cmocka_unit_test(intervals_cover_the_true_mean_95_times_in_100),
      cmocka_unit_test(odd_samples_give_sound_statistics),
      cmocka_unit_test(each_row_is_what_a_single_run_gives),
      cmocka_unit_test(resumes_from_a_cut_at_any_byte),
      cmocka_unit_test(takes_a_stored_file_and_refuses_foreign_ones),
      cmocka_unit_test(refuses_bad_definitions),
      cmocka_unit_test(any_allocation_may_fail),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
