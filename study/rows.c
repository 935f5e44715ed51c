/* A study's rows as CSV, out and back in.
 *
 * The last cell of each row is a stamp, vFORMAT-MODEL-SETTINGS. It is a column, and not a comment
 * or a second file, so that any CSV reader takes the file and any copy of it can be resumed. */
#include "study/study.h"
#include "support/csv.h"
#include "support/number.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Raise it when rows of an earlier release must not be mixed with new ones: when the columns, the
 * order of the rows, what the stamp covers, or the random streams change. */
#define FORMAT "v1"
enum { MODEL_AT = sizeof FORMAT, HASH_DIGITS = 8, STAMP_LENGTH = MODEL_AT + 2 * HASH_DIGITS + 1 };

static const char *const own_headings[] = {"replication",     "status",        "time", "error_kind",
                                           "error_component", "error_message", "study"};
enum { OWN_HEADINGS = sizeof own_headings / sizeof *own_headings, BEFORE_VALUES = 3 };

/* ---- The header and the stamp ---- */

static bool is_among(const char *name, const char *const *names, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (strcmp(name, names[i]) == 0) return true;
  return false;
}

/* No path has a colon, so a prefix with one keeps the headings distinct. */
static void add_heading(hd_text *header, const char *prefix, const char *path) {
  hd_text heading = {.allocator = header->allocator};
  hd_text_add(&heading, "%s%s", prefix, path);
  hd_csv_add_text(header, hd_text_string(&heading));
  hd_text_write(header, ",", 1);
  header->failed |= heading.failed;
  hd_text_free(&heading);
}

static void make_header(hdevs_study *study) {
  const hdevs_study_info *info = &study->info;
  for (size_t i = 0; i < info->varied_count; i++) {
    bool taken = is_among(info->varied[i], own_headings, OWN_HEADINGS);
    add_heading(&study->header, taken ? "set:" : "", info->varied[i]);
  }
  for (size_t i = 0; i < BEFORE_VALUES; i++) add_heading(&study->header, "", own_headings[i]);
  for (size_t i = 0; i < info->recorded_count; i++) {
    bool taken = is_among(info->recorded[i], own_headings, OWN_HEADINGS) ||
                 is_among(info->recorded[i], info->varied, info->varied_count);
    add_heading(&study->header, taken ? "final:" : "", info->recorded[i]);
  }
  for (size_t i = BEFORE_VALUES; i < OWN_HEADINGS; i++)
    hd_text_add(&study->header, "%s%c", own_headings[i], i + 1 < OWN_HEADINGS ? ',' : '\n');
}

static uint64_t hash_text(uint64_t hash, const char *text) {
  return hd_hash_bytes(hash, text, strlen(text) + 1);
}

/* Low byte first, on any machine. */
static uint64_t hash_whole(uint64_t hash, uint64_t whole) {
  unsigned char bytes[sizeof whole];
  for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (unsigned char)(whole >> 8 * i);
  return hd_hash_bytes(hash, bytes, sizeof bytes);
}

static uint64_t hash_number(uint64_t hash, double number) {
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  return hash_whole(hash, bits);
}

/* A sum, so that their order does not count; nor does one that a later one overrides. */
static uint64_t hash_fixed_settings(const hdevs_study *study) {
  const hdevs_setting *settings = study->run.settings;
  size_t all = study->run.setting_count + study->info.varied_count;
  uint64_t sum = 0;
  for (size_t i = 0; i < study->run.setting_count; i++) {
    size_t later = i + 1;
    while (later < all && strcmp(settings[later].path, settings[i].path) != 0) later++;
    if (later == all)
      sum += hash_number(hash_text(HD_HASH_START, settings[i].path), settings[i].value);
  }
  return sum;
}

/* All that decides the rows. The event list and the number of threads do not. */
static uint64_t hash_settings(const hdevs_study *study) {
  const hdevs_run_def *run = &study->run;
  const double numbers[] = {run->start, study->until, run->tick,
                            run->rtol,  run->atol,    run->max_step};
  const uint64_t wholes[] = {run->mode, run->ties,        run->solver,
                             run->seed, study->info.runs, hash_fixed_settings(study)};
  uint64_t hash = hash_text(HD_HASH_START, hd_text_string(&study->header));
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
    hash = hash_number(hash, numbers[i]);
  for (size_t i = 0; i < sizeof wholes / sizeof *wholes; i++) hash = hash_whole(hash, wholes[i]);
  for (const hd_axis *axis = study->axes; axis < study->axes + study->info.varied_count; axis++) {
    hash = hash_whole(hash_whole(hash, axis->count), axis->period);
    for (size_t i = 0; i < axis->count; i++) hash = hash_number(hash, axis->values[i]);
  }
  return hash;
}

static uint32_t fold(uint64_t hash) { return (uint32_t)(hash ^ hash >> 32); }

bool hd_rows_prepare(hdevs_study *study, const void *identity, size_t identity_size) {
  make_header(study);
  uint64_t model = hash_text(HD_HASH_START, hdevs_type_about(study->top)->name);
  model = hd_hash_bytes(model, identity, identity_size);
  hd_format(study->stamp, sizeof study->stamp, FORMAT "-%08" PRIx32 "-%08" PRIx32, fold(model),
            fold(hash_settings(study)));
  return !study->header.failed;
}

/* ---- Writing ---- */

static const hd_text *start_of(const hdevs_study *study, hd_row_start *start, uint64_t row) {
  uint64_t combination = row / study->info.runs;
  if (start->known && start->combination == combination) return &start->text;
  start->known = true;
  start->combination = combination;
  hd_text_clear(&start->text);
  for (size_t i = 0; i < study->info.varied_count; i++) {
    hd_csv_add_number(&start->text, hdevs_study_varied(study, combination, i));
    hd_text_write(&start->text, ",", 1);
  }
  return &start->text;
}

/* With its comma, at the end of `room`. */
static const char *spell_replication(const hdevs_study *study, uint64_t row,
                                     char room[HD_NUMBER_ROOM]) {
  char *digit = room + HD_NUMBER_ROOM;
  *--digit = '\0';
  *--digit = ',';
  for (uint64_t left = row % study->info.runs + 1; left; left /= 10)
    *--digit = (char)('0' + left % 10);
  return digit;
}

static void add(hd_text *out, const char *text) { hd_text_write(out, text, strlen(text)); }

/* A row is always one line, so that a torn one can be told from a whole one. */
static void add_prose(hd_text *out, const char *text) {
  size_t from = out->length;
  hd_csv_add_text(out, text);
  for (size_t i = from; i < out->length; i++)
    if (out->bytes[i] == '\n' || out->bytes[i] == '\r') out->bytes[i] = ' ';
  add(out, ",");
}

void hd_row_write(const hdevs_study *study, hd_row_start *start, uint64_t row, uint8_t ending,
                  const double *results, const hdevs_error *error, hd_text *out) {
  char room[HD_NUMBER_ROOM];
  add(out, hd_text_string(start_of(study, start, row)));
  out->failed |= start->text.failed;
  add(out, spell_replication(study, row, room));
  add(out, hd_row_failed(ending) ? "failed," : ending == HD_ROW_STOPPED ? "stopped," : "finished,");
  for (size_t i = 0; i <= study->info.recorded_count; i++) {
    size_t length = isnan(results[i]) ? 0 : hd_number_write(room, results[i]);
    room[length] = ',';
    hd_text_write(out, room, length + 1);
  }
  if (hd_row_failed(ending)) {
    add_prose(out, hdevs_status_name((hdevs_status)ending));
    add_prose(out, error->component);
    add_prose(out, error->message);
  } else {
    add(out, ",,,");
  }
  add(out, study->stamp);
  add(out, "\n");
}

/* ---- Reading. Only what hd_row_write writes is taken. ---- */

/* `*end` is the line's '\n'. */
typedef struct line {
  const char *at, *end;
} line;

static bool skip(line *l, const char *text) {
  size_t length = strlen(text);
  if (length > (size_t)(l->end - l->at) || memcmp(l->at, text, length) != 0) return false;
  l->at += length;
  return true;
}

static bool read_number(line *l, double *number) {
  *number = NAN;
  if (*l->at == '-' || *l->at == 'i' || (*l->at >= '0' && *l->at <= '9')) {
    char *end;
    *number = hd_parse_number(l->at, &end);
    l->at = end;
  }
  return skip(l, ",");
}

static bool read_prose(line *l, hd_text *text) {
  bool quoted = skip(l, "\"");
  while (l->at < l->end) {
    if (quoted ? skip(l, "\",") : skip(l, ",")) return true;
    if (quoted && *l->at == '"' && ++l->at == l->end) break;
    hd_text_write(text, l->at++, 1);
  }
  return false;
}

static uint8_t read_kind(line *l) {
  for (int status = HDEVS_OK + 1; status < HD_STATUS_COUNT; status++) {
    line rest = *l;
    if (!skip(&rest, hdevs_status_name((hdevs_status)status)) || !skip(&rest, ",")) continue;
    *l = rest;
    return (uint8_t)status;
  }
  return HDEVS_OK;
}

static hdevs_status read_failure(hdevs_study *study, uint64_t row, line *l) {
  hd_text component = {.allocator = study->allocator};
  hd_text message = component;
  uint8_t kind = study->endings[row] = read_kind(l);
  hdevs_status status = HDEVS_ERROR_FILE;
  if (kind && read_prose(l, &component) && read_prose(l, &message))
    status = component.failed || message.failed ? HDEVS_ERROR_MEMORY : HDEVS_OK;
  hd_study_failure *first = &study->failures[kind];
  pthread_mutex_lock(&study->failures_lock);
  if (!status && row < first->row) {
    hd_study_failure earlier = {first->count, row, component, message};
    component = first->component;
    message = first->message;
    *first = earlier;
  }
  pthread_mutex_unlock(&study->failures_lock);
  hd_text_free(&component);
  hd_text_free(&message);
  return status;
}

static hdevs_status read_row(hdevs_study *study, hd_row_start *start, uint64_t row, line l) {
  char room[HD_NUMBER_ROOM];
  if (start_of(study, start, row)->failed) return HDEVS_ERROR_MEMORY;
  if (!skip(&l, hd_text_string(&start->text)) || !skip(&l, spell_replication(study, row, room)))
    return HDEVS_ERROR_FILE;
  bool failed = skip(&l, "failed,");
  bool stopped = !failed && skip(&l, "stopped,");
  if (!failed && !stopped && !skip(&l, "finished,")) return HDEVS_ERROR_FILE;
  study->endings[row] = stopped ? HD_ROW_STOPPED : HD_ROW_FINISHED;
  double *results = hd_study_results(study, row);
  for (size_t i = 0; i <= study->info.recorded_count; i++)
    if (!read_number(&l, &results[i])) return HDEVS_ERROR_FILE;
  /* The stamp is checked first, so that a foreign failure is never noted. */
  if (l.end - l.at < STAMP_LENGTH || memcmp(l.end - STAMP_LENGTH, study->stamp, STAMP_LENGTH) != 0)
    return HDEVS_ERROR_FILE;
  l.end -= STAMP_LENGTH;
  hdevs_status status = failed ? read_failure(study, row, &l) : HDEVS_OK;
  if (status) return status;
  return (failed || skip(&l, ",,,")) && l.at == l.end ? HDEVS_OK : HDEVS_ERROR_FILE;
}

hdevs_status hd_rows_read(hdevs_study *study, uint64_t first, uint64_t count, const char *text,
                          size_t length) {
  hd_row_start start = {.text.allocator = study->allocator};
  const char *end = text + length;
  hdevs_status status = HDEVS_OK;
  for (uint64_t row = first; row < first + count && !status; row++) {
    line l = {text, memchr(text, '\n', (size_t)(end - text))};
    status = l.end && row < study->total ? read_row(study, &start, row, l) : HDEVS_ERROR_FILE;
    if (!status) text = l.end + 1;
  }
  hd_text_free(&start.text);
  return !status && text != end ? HDEVS_ERROR_FILE : status;
}

/* ---- Resuming ---- */

/* What a line's stamp says about why it does not belong, or NULL. */
static const char *foreign_stamp(const hdevs_study *study, line l) {
  const char *stamp = l.end;
  while (stamp > l.at && stamp[-1] != ',') stamp--;
  size_t length = (size_t)(l.end - stamp);
  if (length < MODEL_AT || stamp[0] != 'v' || stamp[1] < '0' || stamp[1] > '9') return NULL;
  if (memcmp(stamp, study->stamp, MODEL_AT) != 0)
    return "it is in the format of another release of hdevs; this one resumes " FORMAT;
  if (length != STAMP_LENGTH) return NULL;
  if (memcmp(stamp, study->stamp, MODEL_AT + HASH_DIGITS) != 0)
    return "it comes from another model, or the model's files have changed since";
  if (memcmp(stamp, study->stamp, STAMP_LENGTH) != 0)
    return "it was made with other settings, varied values, recorded paths or number of runs";
  return NULL;
}

static hdevs_status refuse_header(hdevs_study *study, const char *bytes, size_t count) {
  const char *end = bytes + count;
  const char *header_end = memchr(bytes, '\n', count);
  line row = {header_end ? header_end + 1 : end, NULL};
  row.end = memchr(row.at, '\n', (size_t)(end - row.at));
  const char *cause = row.end ? foreign_stamp(study, row) : NULL;
  return hd_study_fail(study, HDEVS_ERROR_FILE, "%s",
                       cause ? cause
                             : "its first line is not this study's header: it comes from something "
                               "else, or another program has saved it");
}

static hdevs_status refuse_row(hdevs_study *study, line l) {
  const char *cause = l.end && study->info.done == 0 ? foreign_stamp(study, l) : NULL;
  if (cause) return hd_study_fail(study, HDEVS_ERROR_FILE, "%s", cause);
  return hd_study_fail(study, HDEVS_ERROR_FILE,
                       "line %" PRIu64 " is not what the study wrote there; cut the file before "
                       "that line to go on from it",
                       study->info.done + 2);
}

hdevs_status hdevs_study_resume(hdevs_study *study, const char *bytes, size_t count, size_t *used) {
  hdevs_status status = hd_study_check_idle(study);
  if (status) return status;
  if (!used || (count && !bytes))
    return hd_study_fail(study, HDEVS_ERROR_USAGE, "`bytes` and `used` must not be NULL");
  *used = 0;
  if (count && !study->header_written) {
    size_t length = study->header.length;
    if (memcmp(bytes, study->header.bytes, count < length ? count : length) != 0)
      return refuse_header(study, bytes, count);
    if (count < length) return HDEVS_OK;
    study->header_written = true;
    *used = length;
  }
  hd_row_start start = {.text.allocator = study->allocator};
  while (*used < count && !status) {
    line l = {bytes + *used, memchr(bytes + *used, '\n', count - *used)};
    bool expected = study->info.done < study->total;
    if (expected && !l.end) break;
    status = expected ? read_row(study, &start, study->info.done, l) : HDEVS_ERROR_FILE;
    if (status) {
      status = status == HDEVS_ERROR_MEMORY ? hd_study_no_memory(study) : refuse_row(study, l);
    } else {
      hd_study_accept(study, 1);
      *used = (size_t)(l.end + 1 - bytes);
    }
  }
  hd_text_free(&start.text);
  return status;
}
