#include "tests/study/bed.h"

void bed_open(bed *b, const char *model) {
  *b = (bed){.csv.allocator = &trial_heap};
  trial_open(&b->trial);
  b->top = trial_load(&b->trial, model);
}

void bed_close(bed *b) {
  hdevs_study_destroy(b->study);
  hd_text_free(&b->csv);
  trial_close(&b->trial);
}

hdevs_status bed_create(bed *b, hdevs_study_def def) {
  hdevs_study_destroy(b->study);
  hd_text_clear(&b->csv);
  if (!def.user) {
    def.user = b;
    def.write = hd_text_write;
  }
  return hdevs_study_create(b->top, &def, &b->study);
}

void bed_run(bed *b, hdevs_study_def def) {
  if (bed_create(b, def) || hdevs_study_run(b->study))
    fail_msg("%s", hdevs_study_error(b->study)->message);
}

char *bed_results(bed *b) {
  hd_text all = {.allocator = &trial_heap};
  hd_text_write(&all, b->csv.bytes, b->csv.length);
  assert_int_equal(hdevs_study_write_json(b->study, hd_text_write, &all), HDEVS_OK);
  return all.bytes;
}

const char bed_varied_model[] =
    "discrete Walker {\n"
    "  param steps; var x = 0; var left = steps; queue none\n"
    "  every exponential(1) { x = x + normal(0, 1); left = left - 1; if left <= 0 { stop } }\n"
    "  initially { if bernoulli(0.05) { pop(none) } }\n"
    "}\n"
    "continuous Decay { param rate = 1; state v = uniform(1, 2); der v = -rate * v }\n"
    "coupled Crowd {\n"
    "  param n = 2; param steps = 3\n"
    "  for i in 1..n { walker[i] = Walker(steps = steps) }\n"
    "  decay = Decay(rate = uniform(0, 1))\n"
    "}\n";

hdevs_study_def bed_varied_study(uint64_t runs, unsigned jobs) {
  static const double steps[] = {1, 1000, 2};
  static const double n[] = {1, 2.5, 3};
  static const hdevs_sweep vary[] = {{"steps", steps, 3}, {"n", n, 3}};
  static const char *const record[] = {"walker[1].x", "walker[2].x", "decay.v"};
  return STUDY(.runs = runs, .vary = vary, .vary_count = 2, .record = record, .record_count = 3,
               .jobs = jobs);
}
