/* Thinning, held against all the points. */
#include "results/report_series.h"
#include "results/report_timeline.h"
#include "tests/common/trial.h"

#include <stdlib.h>

enum { LIMIT = 256 };

static hd_series empty(void) { return (hd_series){.allocator = &trial_heap, .limit = LIMIT}; }

static bool holds(const hd_series *series, const hd_point *point) {
  for (size_t i = 0; i < series->points.count; i++) {
    const hd_point *kept = &series->points.items[i];
    if (kept->time == point->time && kept->value[0] == point->value[0] &&
        kept->value[1] == point->value[1])
      return true;
  }
  return false;
}

static void assert_extremes_kept(const hd_series *series, const hd_point *all, size_t count) {
  for (size_t first = 0, end; first < count; first = end) {
    double until = hd_bucket_end(&series->buckets, all[first].time);
    for (end = first + 1; end < count && all[end].time < until;) end++;
    assert_true(holds(series, &all[first]) && holds(series, &all[end - 1]));
    hd_series bucket = {.points = {(hd_point *)all + first, end - first, 0}};
    for (int which = 0; which < 2; which++) {
      hd_extremes extremes = hd_series_extremes(&bucket, which);
      assert_true(holds(series, extremes.low) && holds(series, extremes.high));
    }
  }
}

static void each_bucket_keeps_its_ends_and_extremes(void **state) {
  (void)state;
  enum { COUNT = 50000 };
  const double scales[] = {1e-12, 1, 3e7};
  hd_point *all = malloc(COUNT * sizeof *all);
  assert_non_null(all);
  uint64_t dice = 1;
  for (size_t s = 0; s < COUNT_OF(scales); s++) {
    hd_series series = empty();
    double time = -5 * scales[s];
    for (size_t i = 0; i < COUNT; i++) {
      if (dice_below(&dice, 4)) time += scales[s] * dice_between(&dice, 0, 1);
      all[i] = (hd_point){time, {dice_between(&dice, -1, 1), dice_between(&dice, -1, 1)}};
      hd_series_add(&series, all[i]);
      assert_true(series.points.count <= LIMIT);
    }
    hd_series_settle(&series, SIZE_MAX);
    assert_in_range(series.points.count, LIMIT / 5, LIMIT);
    for (size_t i = 1; i < series.points.count; i++)
      assert_true(series.points.items[i - 1].time <= series.points.items[i].time);
    assert_extremes_kept(&series, all, COUNT);
    hd_series_clear(&series);
  }
  free(all);
}

static void a_level_stretch_keeps_its_ends_and_a_jump_both_sides(void **state) {
  (void)state;
  hd_series series = empty();
  for (int i = 0; i <= 1000; i++) hd_series_add(&series, (hd_point){i, {3, 0}});
  for (int i = 1000; i <= 2000; i++) hd_series_add(&series, (hd_point){i, {7, 0}});
  hd_series_settle(&series, SIZE_MAX);
  const hd_point wanted[] = {{0, {3, 0}}, {1000, {3, 0}}, {1000, {7, 0}}, {2000, {7, 0}}};
  assert_int_equal(series.points.count, COUNT_OF(wanted));
  assert_memory_equal(series.points.items, wanted, sizeof wanted);
  assert_false(series.slopes);
  hd_series_add(&series, (hd_point){2001, {8, 0}});
  assert_true(series.slopes);
  hd_series_clear(&series);
}

static void peaks_survive_among_values_that_are_not_finite(void **state) {
  (void)state;
  const double others[] = {NAN, INFINITY, -INFINITY, 0};
  hd_series series = empty();
  for (int i = 0; i < 100000; i++)
    hd_series_add(&series, (hd_point){i, {i == 777 ? 5 : i == 778 ? -4 : others[i % 4], 0}});
  hd_series_settle(&series, 0);
  assert_true(series.points.count <= HD_SERIES_LEAST);
  hd_extremes extremes = hd_series_extremes(&series, 0);
  assert_close(extremes.high->time, 777, 0);
  assert_close(extremes.low->time, 778, 0);
  hd_series_clear(&series);
}

static void points_at_one_time_or_over_all_of_time_stay_bounded(void **state) {
  (void)state;
  const double steps[] = {0, 1e304};
  for (size_t s = 0; s < COUNT_OF(steps); s++) {
    hd_series series = empty();
    for (int i = -10000; i <= 10000; i++) hd_series_add(&series, (hd_point){i * steps[s], {i, 0}});
    hd_series_settle(&series, SIZE_MAX);
    assert_true(series.points.count <= LIMIT);
    assert_close(hd_series_extremes(&series, 0).high->value[0], 10000, 0);
    hd_series_clear(&series);
  }
}

static void merged_stays_keep_the_time_spent_in_a_phase(void **state) {
  (void)state;
  const hdevs_member_info member = {.like_phase = true};
  hd_timeline timeline = {.allocator = &trial_heap, .span_limit = LIMIT};
  hd_track track = {.member = &member, .since = NAN};
  for (int i = 0; i < 100000; i++) {
    hd_track_set(&timeline, &track, i, true);
    hd_track_set(&timeline, &track, i + 0.25, false);
    assert_true(track.spans.count <= LIMIT);
  }
  double spent = 0;
  for (size_t i = 0; i < track.spans.count; i++) spent += track.spans.items[i].weight;
  assert_close(spent, 25000, 0);
  assert_int_equal(track.count, 100000);
  hd_free(&trial_heap, track.spans.items);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_bucket_keeps_its_ends_and_extremes),
      cmocka_unit_test(a_level_stretch_keeps_its_ends_and_a_jump_both_sides),
      cmocka_unit_test(peaks_survive_among_values_that_are_not_finite),
      cmocka_unit_test(points_at_one_time_or_over_all_of_time_stay_bounded),
      cmocka_unit_test(merged_stays_keep_the_time_spent_in_a_phase)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
