#include "support/decode.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

enum { SNIFFED_BYTES = 4096, END_OF_FILE_MARK = 0x1A };

typedef struct output {
  hd_text *text;
  bool after_return;
} output;

const char *hd_encoding_name(hd_encoding encoding) {
  static const char *const names[] = {"UTF-8", "UTF-16", "UTF-32", "CP949", "Windows-1252"};
  return names[encoding];
}

static bool is_surrogate(uint32_t unit) { return unit >= 0xD800 && unit <= 0xDFFF; }

size_t hd_read_utf8(const char *bytes, size_t count, uint32_t *character) {
  static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const unsigned char *at = (const unsigned char *)bytes;
  if (count == 0) return 0;
  *character = at[0];
  if (at[0] < 0x80) return 1;
  size_t length = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
  if (at[0] < 0xC0 || at[0] > 0xF4 || length > count) return 0;
  uint32_t code = at[0] & (0xFFU >> (length + 1));
  for (size_t i = 1; i < length; i++) {
    if ((at[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (at[i] & 0x3FU);
  }
  if (code < smallest[length] || code > 0x10FFFF || is_surrogate(code)) return 0;
  *character = code;
  return length;
}

static void put(output *out, uint32_t code) {
  static const unsigned char lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
  bool second_half = code == '\n' && out->after_return;
  out->after_return = code == '\r';
  if (second_half || code == 0xFEFF) return;
  if (code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029) code = '\n';
  if (code == 0 || code > 0x10FFFF || is_surrogate(code)) code = HD_REPLACEMENT_CHARACTER;
  size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
  unsigned char bytes[4];
  for (size_t i = length - 1; i > 0; i--, code >>= 6) bytes[i] = 0x80 | (code & 0x3F);
  bytes[0] = (unsigned char)(lead[length] | code);
  hd_text_write(out->text, (const char *)bytes, length);
}

static uint32_t from_windows_1252(unsigned char byte) {
  static const uint16_t upper[32] = {
      0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
      0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
  return byte >= 0x80 && byte < 0xA0 ? upper[byte - 0x80] : byte;
}

static bool is_plain(char byte) { return (unsigned char)byte < 0x80 && byte && byte != '\r'; }

/* Bytes that are not UTF-8 are read as Windows-1252, so a file that mixes the two survives. */
static void put_bytes(output *out, const char *bytes, size_t count) {
  for (size_t at = 0; at < count;) {
    size_t length = 0;
    while (!out->after_return && at + length < count && is_plain(bytes[at + length])) length++;
    if (length) {
      hd_text_write(out->text, bytes + at, length);
    } else {
      uint32_t code = 0;
      length = hd_read_utf8(bytes + at, count - at, &code);
      put(out, length ? code : from_windows_1252((unsigned char)bytes[at]));
    }
    at += length ? length : 1;
  }
}

static uint32_t unit_at(const char *bytes, size_t width, bool big_endian) {
  uint32_t unit = 0;
  for (size_t i = 0; i < width; i++)
    unit = unit << 8 | (unsigned char)bytes[big_endian ? i : width - 1 - i];
  return unit;
}

static void put_units(output *out, const char *bytes, size_t count, size_t width, bool big_endian) {
  size_t at = 0;
  for (; at + width <= count; at += width) {
    uint32_t code = unit_at(bytes + at, width, big_endian);
    if (width == 2 && code >> 10 == 0xD800 >> 10 && at + 4 <= count) {
      uint32_t low = unit_at(bytes + at + 2, 2, big_endian);
      if (low >> 10 == 0xDC00 >> 10) {
        code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        at += 2;
      }
    }
    put(out, code);
  }
  if (at < count) put(out, HD_REPLACEMENT_CHARACTER);
}

/* Without a mark, wide text shows in its ASCII characters, whose other bytes are zero. */
static bool is_wide(const char *bytes, size_t count, size_t width, bool big_endian) {
  if (count < width) return false;
  if (unit_at(bytes, width, big_endian) == 0xFEFF) return true;
  size_t units = (count < SNIFFED_BYTES ? count : SNIFFED_BYTES) / width, ascii = 0;
  for (size_t i = 0; i < units; i++) {
    uint32_t unit = unit_at(bytes + i * width, width, big_endian);
    ascii += unit > 0 && unit < 0x80;
  }
  return 4 * ascii > units;
}

static bool is_utf8(const char *bytes, size_t count) {
  uint32_t code = 0;
  for (size_t at = 0, length = 0; at < count; at += length) {
    length = hd_read_utf8(bytes + at, count - at, &code);
    if (!length) return false;
  }
  return true;
}

/* In Korean text the high bytes come in pairs, most of them Hangul or signs of KS X 1001. */
static bool looks_korean(const unsigned char *bytes, size_t count) {
  size_t pairs = 0, common = 0;
  for (size_t at = 0; at < count; at++) {
    if (bytes[at] < 0x80) continue;
    if (at + 1 == count || bytes[at + 1] < 'A') return false;
    pairs++;
    common += bytes[at] >= 0xA1 && bytes[at] <= 0xC8 && bytes[at + 1] >= 0xA1;
    at++;
  }
  return 4 * common > 3 * pairs;
}

/* Adds nothing and returns false if the bytes are not CP949, or the system lacks its table. */
static bool put_korean(output *out, const char *bytes, size_t count) {
  iconv_t converter = iconv_open("UTF-8", "CP949");
  if ((intptr_t)converter == -1) return false;
  size_t start = out->text->length;
  char *from = (char *)bytes;
  bool valid = true;
  while (count && valid) {
    char piece[1024], *to = piece;
    size_t room = sizeof piece;
    valid = iconv(converter, &from, &count, &to, &room) != (size_t)-1 || errno == E2BIG;
    put_bytes(out, piece, sizeof piece - room);
  }
  iconv_close(converter);
  if (!valid && out->text->bytes) {
    out->text->length = start;
    out->text->bytes[start] = '\0';
    out->after_return = false;
  }
  return valid;
}

static hd_encoding put_all(output *out, const char *bytes, size_t count) {
  for (size_t width = 4; width >= 2; width -= 2) {
    for (int big_endian = 0; big_endian < 2; big_endian++) {
      if (!is_wide(bytes, count, width, big_endian)) continue;
      put_units(out, bytes, count, width, big_endian);
      return width == 4 ? HD_UTF32 : HD_UTF16;
    }
  }
  if (count && bytes[count - 1] == END_OF_FILE_MARK) count--;
  bool valid = is_utf8(bytes, count);
  if (!valid && looks_korean((const unsigned char *)bytes, count) && put_korean(out, bytes, count))
    return HD_CP949;
  put_bytes(out, bytes, count);
  return valid ? HD_UTF8 : HD_WINDOWS_1252;
}

bool hd_decode(const char *bytes, size_t count, hd_text *text, hd_encoding *encoding) {
  output out = {.text = text};
  hd_encoding found = put_all(&out, bytes, count);
  if (encoding) *encoding = found;
  return hd_text_write(text, "", 0);
}

bool hd_is_letter(uint32_t c) {
  if (c < 0x80) return c == '_' || hd_within(c | 0x20, 'a', 'z');
  if (c < 0xC0) return c == 0xAA || c == 0xB5 || c == 0xBA;
  if (c == 0x2202 || c == 0x2206 || c == 0x2207) return true; /* partial, increment, nabla */
  return !(c == 0xD7 || c == 0xF7 || c == 0x1680 || hd_within(c, 0x2000, 0x207F) ||
           hd_within(c, 0x2190, 0x2BFF) || hd_within(c, 0x3000, 0x3004) ||
           hd_within(c, 0x3008, 0x3020) || hd_within(c, 0xFF01, 0xFF20) ||
           hd_within(c, 0xFF3B, 0xFF40) || hd_within(c, 0xFF5B, 0xFF65) ||
           c == HD_REPLACEMENT_CHARACTER);
}
