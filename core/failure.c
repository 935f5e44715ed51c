#include "core/failure.h"

#include <math.h>
#include <string.h>

const char *hdevs_version(void) { return HDEVS_VERSION; }

static const struct {
  const char *name, *meaning;
} statuses[] = {
#define STATUS_ROW(code, name, meaning) {name, meaning},
    HDEVS_STATUS_LIST(STATUS_ROW)
#undef STATUS_ROW
};

static bool known(hdevs_status status) {
  return (size_t)status < sizeof statuses / sizeof *statuses;
}

const char *hdevs_status_name(hdevs_status status) {
  return known(status) ? statuses[status].name : "unknown";
}

const char *hdevs_status_meaning(hdevs_status status) {
  return known(status) ? statuses[status].meaning : "an unknown status";
}

const hdevs_error *hd_no_memory(void) {
  static const hdevs_error error = {HDEVS_ERROR_MEMORY, "out of memory", "", NULL, NAN};
  return &error;
}

void hd_failure_init(hd_failure *failure, const hdevs_allocator *allocator) {
  hd_text empty = {.allocator = allocator};
  *failure = (hd_failure){.message = empty, .component = empty, .file = empty, .line = empty};
  hd_failure_clear(failure);
}

void hd_failure_clear(hd_failure *failure) {
  failure->error = (hdevs_error){HDEVS_OK, "", "", NULL, NAN};
}

void hd_failure_free(hd_failure *failure) {
  hd_text_free(&failure->message);
  hd_text_free(&failure->component);
  hd_text_free(&failure->file);
  hd_text_free(&failure->line);
}

static bool replace(hd_text *text, const char *bytes, size_t count) {
  hd_text_clear(text);
  return hd_text_write(text, bytes, count);
}

static const hdevs_place *copy_place(hd_failure *failure, const hdevs_place *place) {
  if (!place || place == &failure->place) return place;
  const char *file = place->file ? place->file : "";
  if (!replace(&failure->file, file, strlen(file))) return NULL;
  bool has_line = place->text && replace(&failure->line, place->text, strcspn(place->text, "\n"));
  failure->place = (hdevs_place){failure->file.bytes, has_line ? failure->line.bytes : NULL,
                                 place->line, place->column};
  return &failure->place;
}

hdevs_status hd_failure_vset(hd_failure *failure, hdevs_status status, const hdevs_place *place,
                             const char *format, va_list arguments) {
  /* The new message may quote the old one. */
  hd_text message = {.allocator = failure->message.allocator};
  hd_text_vadd(&message, format, arguments);
  hd_text_free(&failure->message);
  failure->message = message;
  const char *words = message.failed ? hdevs_status_meaning(status) : hd_text_string(&message);
  failure->error = (hdevs_error){status, words, "", copy_place(failure, place), NAN};
  return status;
}

hdevs_status hd_failure_set(hd_failure *failure, hdevs_status status, const hdevs_place *place,
                            const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  hd_failure_vset(failure, status, place, format, arguments);
  va_end(arguments);
  return status;
}

void hd_failure_blame(hd_failure *failure, const char *component) {
  replace(&failure->component, component, strlen(component));
  failure->error.component = hd_text_string(&failure->component);
}

/* ---- Showing an error ---- */

enum { SHOWN_BEFORE_CARET = 100, SHOWN_AFTER_CARET = 100 };

typedef struct output {
  char *buffer;
  size_t capacity, length;
} output;

static void put(output *out, const char *bytes, size_t count) {
  for (size_t i = 0; i < count; i++, out->length++)
    if (out->length + 1 < out->capacity) out->buffer[out->length] = bytes[i];
}

static void put_text(output *out, const char *text) { put(out, text, strlen(text)); }

static bool ends_line(const char *at) { return *at == '\0' || *at == '\n'; }

static const char *skip_characters(const char *at, int count) {
  for (; count > 0 && !ends_line(at); count--) {
    at++;
    while ((*at & 0xc0) == 0x80) at++;
  }
  return at;
}

/* Hangul, CJK and full-width forms take two columns of a terminal. */
static bool is_wide(const char *at) {
  unsigned char lead = (unsigned char)at[0];
  return (lead >= 0xe3 && lead <= 0xed) || (lead == 0xef && (unsigned char)at[1] == 0xbc);
}

static void put_line_and_caret(output *out, const hdevs_place *place) {
  int before = place->column > 1 ? place->column - 1 : 0;
  int hidden = before > SHOWN_BEFORE_CARET ? before - SHOWN_BEFORE_CARET : 0;
  const char *start = skip_characters(place->text, hidden);
  const char *caret = skip_characters(start, before - hidden);
  const char *end = skip_characters(caret, SHOWN_AFTER_CARET);
  put_text(out, hidden ? "..." : "");
  for (const char *at = start; at < end; at++)
    put(out, (unsigned char)*at < ' ' && *at != '\t' ? " " : at, 1);
  put_text(out, ends_line(end) ? "\n" : "...\n");
  put_text(out, hidden ? "   " : "");
  for (const char *at = start; at < caret; at = skip_characters(at, 1))
    put_text(out, *at == '\t' ? "\t" : is_wide(at) ? "  " : " ");
  put_text(out, "^\n");
}

size_t hdevs_error_format(const hdevs_error *error, char *buffer, size_t capacity) {
  output out = {buffer, buffer ? capacity : 0, 0};
  if (!error) error = hd_no_memory();
  const hdevs_place *place = error->place;
  char position[32] = "";
  if (place && place->line > 0)
    hd_format(position, sizeof position, ":%d:%d", place->line, place->column);
  put_text(&out, place && place->file ? place->file : "hdevs");
  put_text(&out, position);
  put_text(&out, error->status ? ": error: " : ": warning: ");
  put_text(&out, error->message ? error->message : "");
  put_text(&out, "\n");
  if (place && place->text) put_line_and_caret(&out, place);
  if (buffer && capacity) buffer[out.length < out.capacity ? out.length : out.capacity - 1] = '\0';
  return out.length;
}
