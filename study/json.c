/* A study's summary as JSON. */
#include "study/study.h"
#include "support/csv.h"

#include <inttypes.h>
#include <string.h>

enum { PIECE = 1 << 16 };

static void add(hd_text *out, const char *text) { hd_text_write(out, text, strlen(text)); }

static void add_key(hd_text *out, size_t index, const char *key) {
  if (index) add(out, ", ");
  hd_json_add_text(out, key);
  add(out, ": ");
}

static void add_set(hd_text *out, const hdevs_study *study, uint64_t combination) {
  add(out, "\"set\": {");
  for (size_t i = 0; i < study->info.varied_count; i++) {
    add_key(out, i, study->info.varied[i]);
    hd_json_add_number(out, hdevs_study_varied(study, combination, i));
  }
  add(out, "}");
}

static void add_statistics(hd_text *out, const hdevs_statistics *s) {
  const struct {
    const char *name;
    double value;
  } numbers[] = {{"mean", s->mean}, {"deviation", s->deviation},
                 {"low", s->low},   {"high", s->high},
                 {"min", s->min},   {"q05", s->q05},
                 {"q25", s->q25},   {"median", s->median},
                 {"q75", s->q75},   {"q95", s->q95},
                 {"max", s->max}};
  hd_text_add(out, "{\"count\": %" PRIu64 ", \"interval\": \"%s\"", s->count,
              s->wilson ? "wilson" : "student");
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
    add_key(out, 1, numbers[i].name);
    hd_json_add_number(out, numbers[i].value);
  }
  add(out, "}");
}

static void add_combination(hd_text *out, hdevs_study *study, uint64_t combination) {
  uint64_t failed;
  uint64_t done = hd_study_done_of(study, combination, &failed);
  add(out, combination ? ", {" : "{");
  add_set(out, study, combination);
  hd_text_add(out, ", \"done\": %" PRIu64 ", \"failed\": %" PRIu64 ", \"final\": {", done, failed);
  for (size_t i = 0; i < study->info.recorded_count; i++) {
    add_key(out, i, study->info.recorded[i]);
    add_statistics(out, hdevs_study_statistics(study, combination, i));
  }
  add(out, "}}");
}

static void add_errors(hd_text *out, hdevs_study *study) {
  const char *opening = "{";
  pthread_mutex_lock(&study->failures_lock);
  for (int kind = 0; kind < HD_STATUS_COUNT; kind++) {
    const hd_study_failure *failure = &study->failures[kind];
    if (!failure->count) continue;
    hd_text_add(out, "%s\"kind\": \"%s\", \"count\": %" PRIu64 ", ", opening,
                hdevs_status_name((hdevs_status)kind), failure->count);
    add_set(out, study, failure->row / study->info.runs);
    hd_text_add(out, ", \"replication\": %" PRIu64, failure->row % study->info.runs + 1);
    add_key(out, 1, "component");
    hd_json_add_text(out, hd_text_string(&failure->component));
    add_key(out, 1, "message");
    hd_json_add_text(out, hd_text_string(&failure->message));
    add(out, "}");
    opening = ", {";
  }
  pthread_mutex_unlock(&study->failures_lock);
}

static hdevs_status flush(hdevs_study *study, hd_text *out, hdevs_write_fn *write, void *user) {
  if (out->failed) return hd_study_no_memory(study);
  if (!write(user, out->bytes, out->length))
    return hd_study_fail(study, HDEVS_ERROR_FILE, "the summary could not be written");
  hd_text_clear(out);
  return HDEVS_OK;
}

hdevs_status hdevs_study_write_json(hdevs_study *study, hdevs_write_fn *write, void *user) {
  const hdevs_study_info *info = hdevs_study_about(study);
  if (!info) return HDEVS_ERROR_USAGE;
  if (!write) return hd_study_fail(study, HDEVS_ERROR_USAGE, "`write` must not be NULL");
  hd_text out = {.allocator = study->allocator};
  hd_text_add(&out,
              "{\"status\": \"%s\", \"runs\": %" PRIu64 ", \"total\": %" PRIu64
              ", \"done\": %" PRIu64 ", \"failed\": %" PRIu64 ", \"errors\": [",
              info->done == study->total ? "finished" : "unfinished", info->runs, study->total,
              info->done, info->failed);
  add_errors(&out, study);
  add(&out, "], \"combinations\": [");
  hdevs_status status = HDEVS_OK;
  for (uint64_t combination = 0; combination < hd_study_begun(study) && !status; combination++) {
    add_combination(&out, study, combination);
    if (out.length > PIECE || out.failed) status = flush(study, &out, write, user);
  }
  add(&out, "]}\n");
  if (!status) status = flush(study, &out, write, user);
  hd_text_free(&out);
  return status;
}
