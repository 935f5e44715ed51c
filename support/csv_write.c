#include "support/csv.h"
#include "support/decode.h"
#include "support/number.h"

#include <math.h>
#include <string.h>

void hd_csv_add_text(hd_text *out, const char *text) {
  bool formula = *text && strchr("=+-@\t\r", *text);
  bool quoted = text[strcspn(text, ",;\t\"\r\n")] != '\0';
  if (quoted) hd_text_write(out, "\"", 1);
  if (formula) hd_text_write(out, "'", 1);
  for (const char *quote; (quote = strchr(text, '"')); text = quote + 1) {
    hd_text_write(out, text, (size_t)(quote - text));
    hd_text_write(out, "\"\"", 2);
  }
  hd_text_write(out, text, strlen(text));
  if (quoted) hd_text_write(out, "\"", 1);
}

void hd_csv_add_number(hd_text *out, double value) {
  if (!out->failed && out->capacity - out->length >= HD_NUMBER_ROOM) {
    out->length += hd_number_write(out->bytes + out->length, value);
  } else {
    char text[HD_NUMBER_ROOM];
    hd_text_write(out, text, hd_number_write(text, value));
  }
}

void hd_json_add_text(hd_text *out, const char *text) {
  hd_text_write(out, "\"", 1);
  for (const char *end = text + strlen(text); text < end;) {
    uint32_t character;
    size_t length = hd_read_utf8(text, (size_t)(end - text), &character);
    if (length == 0) {
      hd_text_add(out, "\\ufffd");
    } else if (*text == '"' || *text == '\\') {
      hd_text_add(out, "\\%c", *text);
    } else if ((unsigned char)*text < ' ' || *text == '<') {
      hd_text_add(out, "\\u%04x", (unsigned)*text);
    } else {
      hd_text_write(out, text, length);
    }
    text += length ? length : 1;
  }
  hd_text_write(out, "\"", 1);
}

void hd_json_add_number(hd_text *out, double value) {
  if (isfinite(value)) {
    hd_csv_add_number(out, value);
  } else {
    hd_text_write(out, "null", 4);
  }
}
