/* Building text, whatever the host's locale, and finding the name a user meant. */
#ifndef HDEVS_SUPPORT_TEXT_H
#define HDEVS_SUPPORT_TEXT_H

#include <hdevs/base.h>
#include <stdarg.h>

/* snprintf with a decimal point in every locale. Returns the full length. */
size_t hd_format(char *buffer, size_t capacity, const char *format, ...) HDEVS_PRINTF(3, 4);
size_t hd_vformat(char *buffer, size_t capacity, const char *format, va_list arguments)
    HDEVS_PRINTF(3, 0);

/* strtod with a decimal point in every locale. */
double hd_parse_number(const char *text, char **end);

/* Growing text. Zero it and set the allocator. Once memory has run out it stays `failed`. */
typedef struct hd_text {
  const hdevs_allocator *allocator;
  char *bytes; /* ends in '\0'; NULL until something is added */
  size_t length, capacity;
  bool failed;
} hd_text;

/* An hdevs_write_fn whose user pointer is an hd_text. */
bool hd_text_write(void *text, const char *bytes, size_t count);
void hd_text_add(hd_text *text, const char *format, ...) HDEVS_PRINTF(2, 3);
void hd_text_vadd(hd_text *text, const char *format, va_list arguments) HDEVS_PRINTF(2, 0);
const char *hd_text_string(const hd_text *text); /* never NULL */
void hd_text_clear(hd_text *text);
void hd_text_free(hd_text *text);

/* Zero it, set `wanted`, and offer each known name. `best` is NULL if none is near enough. */
typedef struct hd_nearest {
  const char *wanted;
  const char *best;
  size_t distance;
} hd_nearest;
void hd_nearest_offer(hd_nearest *nearest, const char *name);

/* FNV-1a, continued from `hash`; start from HD_HASH_START. */
#define HD_HASH_START UINT64_C(0xcbf29ce484222325)
uint64_t hd_hash_bytes(uint64_t hash, const void *bytes, size_t count);

#endif
