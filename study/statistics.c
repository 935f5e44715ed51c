/* What the rows done so far add up to. */
#include "study/study.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

static const double upper_tail = 0.975; /* of a 95 % interval */

void hd_study_accept(hdevs_study *study, uint64_t count) {
  hdevs_study_info *info = &study->info;
  for (; count > 0; count--, info->done++) {
    uint8_t ending = study->endings[info->done];
    if (hd_row_failed(ending)) {
      info->failed++;
      pthread_mutex_lock(&study->failures_lock);
      study->failures[ending].count++;
      pthread_mutex_unlock(&study->failures_lock);
      continue;
    }
    const double *values = hd_study_results(study, info->done) + 1;
    for (size_t i = 0; i < info->recorded_count; i++)
      study->not_yes_no[i] |= values[i] != 0 && values[i] != 1 && !isnan(values[i]);
  }
}

uint64_t hd_study_begun(const hdevs_study *study) {
  return (study->info.done + study->info.runs - 1) / study->info.runs;
}

uint64_t hd_study_done_of(const hdevs_study *study, uint64_t combination, uint64_t *failed) {
  uint64_t first = combination * study->info.runs;
  uint64_t done = 0;
  for (*failed = 0; done < study->info.runs && first + done < study->info.done; done++)
    *failed += hd_row_failed(study->endings[first + done]);
  return done;
}

static size_t gather_sorted(hdevs_study *study, uint64_t combination, size_t recorded) {
  uint64_t first = combination * study->info.runs;
  size_t count = 0;
  for (uint64_t row = first; row < first + study->info.runs && row < study->info.done; row++) {
    double value = hd_study_results(study, row)[1 + recorded];
    if (!hd_row_failed(study->endings[row]) && !isnan(value)) study->sorted[count++] = value;
  }
  gsl_sort(study->sorted, 1, count);
  return count;
}

/* Interpolating between equal values may round, and next to an infinite one may give NaN. */
static double quantile(const double *sorted, size_t count, double share) {
  double place = share * (double)(count - 1);
  double below = sorted[(size_t)place];
  double between = gsl_stats_quantile_from_sorted_data(sorted, 1, count, share);
  return below == sorted[(size_t)ceil(place)] || isnan(between) ? below : between;
}

static void set_wilson_interval(hdevs_statistics *s) {
  double z = gsl_cdf_ugaussian_Pinv(upper_tail);
  double n = (double)s->count;
  double ones = round(s->mean * n);
  double half = z * sqrt(ones * (n - ones) / n + z * z / 4);
  s->mean = ones / n;
  s->low = ones == 0 ? 0 : (ones + z * z / 2 - half) / (n + z * z);
  s->high = ones == n ? 1 : (ones + z * z / 2 + half) / (n + z * z);
}

static void set_student_interval(hdevs_study *study, hdevs_statistics *s) {
  if (study->t_count != s->count) {
    study->t_count = s->count;
    study->t_factor = gsl_cdf_tdist_Pinv(upper_tail, (double)(s->count - 1));
  }
  double half = study->t_factor * s->deviation / sqrt((double)s->count);
  s->low = s->mean - half;
  s->high = s->mean + half;
}

const hdevs_statistics *hdevs_study_statistics(hdevs_study *study, uint64_t combination,
                                               size_t recorded) {
  if (!hdevs_study_about(study) || combination >= study->info.combinations ||
      recorded >= study->info.recorded_count)
    return NULL;
  size_t count = gather_sorted(study, combination, recorded);
  const double *sorted = study->sorted;
  hdevs_statistics *s = &study->statistics;
  *s = (hdevs_statistics){count, NAN, NAN, NAN, NAN, false, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
  if (count == 0) return s;
  s->wilson = !study->not_yes_no[recorded];
  s->min = sorted[0];
  s->q05 = quantile(sorted, count, 0.05);
  s->q25 = quantile(sorted, count, 0.25);
  s->median = quantile(sorted, count, 0.5);
  s->q75 = quantile(sorted, count, 0.75);
  s->q95 = quantile(sorted, count, 0.95);
  s->max = sorted[count - 1];
  bool finite = isfinite(s->min) && isfinite(s->max);
  s->mean = finite ? gsl_stats_mean(sorted, 1, count) : s->min + s->max;
  if (finite && count > 1) s->deviation = gsl_stats_sd_m(sorted, 1, count, s->mean);
  if (s->wilson) {
    set_wilson_interval(s);
  } else if (finite && count > 1) {
    set_student_interval(study, s);
  }
  return s;
}
