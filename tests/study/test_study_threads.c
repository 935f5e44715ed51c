/* Studies on several threads: the same bytes, pausing, and the board that orders the batches. */
#include "study/board.h"
#include "tests/study/bed.h"

#include <stdlib.h>

static void any_number_of_threads_gives_the_same_bytes(void **state) {
  (void)state;
  bed b;
  bed_open(&b, bed_varied_model);
  bed_run(&b, bed_varied_study(40, 1));
  char *alone = bed_results(&b);
  static const unsigned jobs[] = {2, 7, 0};
  for (size_t i = 0; i < COUNT_OF(jobs); i++) {
    bed_run(&b, bed_varied_study(40, jobs[i]));
    char *shared = bed_results(&b);
    assert_string_equal(shared, alone);
    free(shared);
  }
  free(alone);
  bed_close(&b);
}

/* Runs with `wait` = inf never end. */
static const char endless_model[] =
    "discrete Endless { param wait = 1; var n = 0; every 1 { n = n + 1 }; after wait { stop } }";

static bool pause_after_a_row(hdevs_study *study, void *user) {
  (void)user;
  assert_int_equal(hdevs_study_run(study), HDEVS_ERROR_USAGE);
  hdevs_study_destroy(study);
  return hdevs_study_about(study)->done == 0;
}

static void a_pause_reaches_into_endless_runs(void **state) {
  (void)state;
  bed b;
  bed_open(&b, endless_model);
  const hdevs_sweep vary[] = {SWEEP("wait", 3, INFINITY, INFINITY, 4)};
  for (unsigned jobs = 1; jobs <= 3; jobs++) {
    bed_create(
        &b, STUDY(.vary = vary, .vary_count = 1, .jobs = jobs, .on_progress = pause_after_a_row));
    assert_int_equal(hdevs_study_run(b.study), HDEVS_CANCELLED);
    assert_int_equal(hdevs_study_about(b.study)->done, 1);
    assert_int_equal(hdevs_study_about(b.study)->failed, 0);
    assert_contains(b.csv.bytes, "\n3,1,stopped,3,3,");
  }
  bed_close(&b);
}

static void a_timeout_fails_only_its_own_run(void **state) {
  (void)state;
  bed b;
  bed_open(&b, endless_model);
  const hdevs_sweep vary[] = {SWEEP("wait", INFINITY, 4)};
  bed_run(&b, STUDY(.vary = vary, .vary_count = 1, .timeout = 0.3, .jobs = 1));
  assert_int_equal(hdevs_study_row(b.study, 0)->status, HDEVS_ERROR_LIMIT);
  assert_int_equal(hdevs_study_row(b.study, 1)->state, HDEVS_STOPPED);
  assert_contains(b.csv.bytes, "timeout of 0.3 s");
  bed_close(&b);
}

static bool write_unless_full(void *user, const char *bytes, size_t count) {
  bed *b = user;
  return b->csv.length + count < 1000 && hd_text_write(&b->csv, bytes, count);
}

static void a_refused_write_stops_the_study(void **state) {
  (void)state;
  bed b;
  bed_open(&b, endless_model);
  bed_create(&b, STUDY(.runs = 1000000, .jobs = 3, .user = &b, .write = write_unless_full));
  assert_int_equal(hdevs_study_run(b.study), HDEVS_ERROR_FILE);
  size_t lines = 0;
  for (size_t i = 0; i < b.csv.length; i++) lines += b.csv.bytes[i] == '\n';
  assert_int_equal(hdevs_study_about(b.study)->done, lines - 1);
  bed_close(&b);
}

static void do_some(bed *b, hd_batch *batch, uint64_t *dice) {
  batch->done = batch->count ? (uint64_t)dice_below(dice, (int)batch->count + 1) : 0;
  for (uint64_t row = batch->first; row < batch->first + batch->done; row++) {
    b->study->endings[row] = HD_ROW_FINISHED;
    hd_study_results(b->study, row)[1] = 0;
    hd_text_add(&batch->rows, "%d ", (int)row);
  }
}

static void the_board_orders_batches_that_come_back_in_part(void **state) {
  (void)state;
  enum { ROWS = 5000, WORKERS = 9 };
  bed b;
  bed_open(&b, endless_model);
  bed_create(&b, STUDY(.runs = ROWS));
  hd_board board;
  hd_board_open(&board, b.study);
  hd_batch batches[WORKERS];
  for (size_t i = 0; i < WORKERS; i++) batches[i] = (hd_batch){.rows.allocator = &trial_heap};
  uint64_t dice = 1;
  for (hd_offer offer = HD_OFFER_WAIT; offer != HD_OFFER_END;) {
    hd_batch *batch = &batches[dice_below(&dice, 1 + dice_below(&dice, WORKERS))];
    do_some(&b, batch, &dice);
    offer = hd_board_trade(&board, batch, (uint64_t)dice_below(&dice, 60));
    assert_int_equal(hd_board_commit(&board), HDEVS_OK);
  }
  char *at = strchr(b.csv.bytes, '\n');
  for (long row = 0; row < ROWS; row++) assert_int_equal(strtol(at, &at, 10), row);
  assert_string_equal(at, " ");
  hd_board_close(&board);
  bed_close(&b);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_number_of_threads_gives_the_same_bytes),
      cmocka_unit_test(a_pause_reaches_into_endless_runs),
      cmocka_unit_test(a_timeout_fails_only_its_own_run),
      cmocka_unit_test(a_refused_write_stops_the_study),
      cmocka_unit_test(the_board_orders_batches_that_come_back_in_part),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
