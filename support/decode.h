/* Turns a text file's bytes, however an editor or a spreadsheet saved them, into plain UTF-8. */
#ifndef HDEVS_SUPPORT_DECODE_H
#define HDEVS_SUPPORT_DECODE_H

#include "support/text.h"

/* The last two are not marked in a file, so they are guesses: a reader should say so where
 * something other than a comment depends on them. */
typedef enum hd_encoding { HD_UTF8, HD_UTF16, HD_UTF32, HD_CP949, HD_WINDOWS_1252 } hd_encoding;

const char *hd_encoding_name(hd_encoding encoding);

/* Stands for a zero byte, and for what is no character in the file's encoding. */
#define HD_REPLACEMENT_CHARACTER 0xFFFD

/* Appends valid UTF-8 to `text`, with no byte-order mark, no zero byte, and '\n' for each line
 * end. `encoding` may be NULL. Returns false if memory ran out. */
bool hd_decode(const char *bytes, size_t count, hd_text *text, hd_encoding *encoding);

/* Reads one character of UTF-8 and returns its length in bytes, or 0 if it is not valid. */
size_t hd_read_utf8(const char *bytes, size_t count, uint32_t *character);

static inline bool hd_within(uint32_t c, uint32_t first, uint32_t last) {
  return c >= first && c <= last;
}

/* Whether a name in a model file can begin with this character. */
bool hd_is_letter(uint32_t c);

#endif
