#include "support/text.h"

#include "support/memory.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The switch is for the calling thread alone, and is undone before the host can notice. */
static locale_t enter_c_locale(void) {
  locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return plain ? uselocale(plain) : (locale_t)0;
}

static void leave_c_locale(locale_t previous) {
  if (previous) freelocale(uselocale(previous));
}

size_t hd_vformat(char *buffer, size_t capacity, const char *format, va_list arguments) {
  locale_t previous = enter_c_locale();
  int length = vsnprintf(buffer, capacity, format, arguments);
  leave_c_locale(previous);
  return length < 0 ? 0 : (size_t)length;
}

size_t hd_format(char *buffer, size_t capacity, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  size_t length = hd_vformat(buffer, capacity, format, arguments);
  va_end(arguments);
  return length;
}

double hd_parse_number(const char *text, char **end) {
  locale_t previous = enter_c_locale();
  double number = strtod(text, end);
  leave_c_locale(previous);
  return number;
}

static bool make_room(hd_text *text, size_t count) {
  if (!text->failed &&
      !hd_grow(text->allocator, &text->bytes, &text->capacity, text->length + count + 1, 1))
    text->failed = true;
  return !text->failed;
}

bool hd_text_write(void *text, const char *bytes, size_t count) {
  hd_text *to = text;
  if (!make_room(to, count)) return false;
  if (count) memcpy(to->bytes + to->length, bytes, count);
  to->length += count;
  to->bytes[to->length] = '\0';
  return true;
}

void hd_text_vadd(hd_text *text, const char *format, va_list arguments) {
  char small[256];
  va_list again;
  va_copy(again, arguments);
  size_t count = hd_vformat(small, sizeof small, format, arguments);
  if (count < sizeof small) {
    hd_text_write(text, small, count);
  } else if (make_room(text, count)) {
    text->length += hd_vformat(text->bytes + text->length, count + 1, format, again);
  }
  va_end(again);
}

void hd_text_add(hd_text *text, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  hd_text_vadd(text, format, arguments);
  va_end(arguments);
}

const char *hd_text_string(const hd_text *text) { return text->bytes ? text->bytes : ""; }

void hd_text_clear(hd_text *text) {
  text->length = 0;
  text->failed = false;
  if (text->bytes) text->bytes[0] = '\0';
}

void hd_text_free(hd_text *text) {
  hd_free(text->allocator, text->bytes);
  *text = (hd_text){.allocator = text->allocator};
}

enum { LONGEST_COMPARED = 64 };

static int lower(char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; }

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

/* Edits from one name to the other, ignoring case; swapping two neighbours counts as one. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
  size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
  for (size_t j = 0; j <= b_length; j++) rows[0][j] = j;
  for (size_t i = 1; i <= a_length; i++) {
    size_t *row = rows[i % 3];
    const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
    row[0] = i;
    for (size_t j = 1; j <= b_length; j++) {
      size_t replaced = above[j - 1] + (lower(a[i - 1]) != lower(b[j - 1]));
      row[j] = least(replaced, least(above[j], row[j - 1]) + 1);
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = least(row[j], two_above[j - 2] + 1);
    }
  }
  return rows[a_length % 3][b_length];
}

void hd_nearest_offer(hd_nearest *nearest, const char *name) {
  size_t wanted_length = strlen(nearest->wanted), length = strlen(name);
  if (wanted_length > LONGEST_COMPARED || length > LONGEST_COMPARED) return;
  size_t distance = edit_distance(nearest->wanted, wanted_length, name, length);
  size_t longer = wanted_length > length ? wanted_length : length;
  if (distance > (longer + 1) / 2 || (nearest->best && distance >= nearest->distance)) return;
  nearest->best = name;
  nearest->distance = distance;
}

uint64_t hd_hash_bytes(uint64_t hash, const void *bytes, size_t count) {
  for (size_t i = 0; i < count; i++)
    hash = (hash ^ ((const unsigned char *)bytes)[i]) * UINT64_C(0x100000001b3);
  return hash;
}
