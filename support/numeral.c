#include "support/numeral.h"

#include "support/decode.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { LONGEST = 400 };

static char plain_character(uint32_t code) {
  switch (code) {
  case 0x2010: /* hyphens, dashes and the minus sign */
  case 0x2011:
  case 0x2013:
  case 0x2212: return '-';
  case '\'': /* what groups thousands besides points and commas */
  case 0xA0:
  case 0x2009:
  case 0x2019:
  case 0x202F: return ' ';
  case 'E': return 'e';
  default: return code < 0x80 ? (char)code : '?';
  }
}

static bool make_plain(const char *text, size_t length, char plain[LONGEST]) {
  if (length >= LONGEST) return false;
  for (size_t at = 0, size; at < length; at += size) {
    uint32_t code;
    size = hd_read_utf8(text + at, length - at, &code);
    if (!size) return false;
    *plain++ = plain_character(code);
  }
  *plain = '\0';
  return true;
}

static size_t digits_at(const char *text) { return strspn(text, "0123456789"); }

/* Steps over groups of thousands, as in 12,345,678, and returns how many marks there were. */
static int skip_groups(const char **at, char *mark) {
  size_t lead = digits_at(*at);
  bool may_group = lead >= 1 && lead <= 3 && **at != '0';
  *at += lead;
  *mark = **at;
  int count = 0;
  if (may_group && *mark && strchr("., ", *mark))
    for (; **at == *mark && digits_at(*at + 1) == 3; *at += 4) count++;
  return count;
}

/* Keeps the digits and the exponent, and puts a point for `mark`. */
static double value_with(const char *plain, char mark) {
  char text[LONGEST], *to = text;
  for (; *plain; plain++) {
    if (*plain == mark) {
      *to++ = '.';
    } else if (!strchr("., ", *plain)) {
      *to++ = *plain;
    }
  }
  *to = '\0';
  return hd_parse_number(text, NULL);
}

static bool is_exponent(const char *at) {
  if (*at++ != 'e') return false;
  at += *at == '+' || *at == '-';
  return digits_at(at) && !at[digits_at(at)];
}

bool hd_read_numeral(const char *text, size_t length, hd_numeral *numeral) {
  char plain[LONGEST], group_mark;
  if (!make_plain(text, length, plain)) return false;
  const char *start = plain + (*plain == '+' || *plain == '-'), *at = start;
  *numeral = (hd_numeral){.value = *plain == '-' ? -INFINITY : INFINITY};
  if (strcasecmp(start, "inf") == 0 || strcasecmp(start, "infinity") == 0) return true;

  int groups = skip_groups(&at, &group_mark);
  size_t digits = (size_t)(at - start);
  if ((*at == '.' || *at == ',') && !(groups && *at == group_mark)) {
    numeral->mark = *at++;
    digits += digits_at(at);
    at += digits_at(at);
  } else if (groups == 1 && group_mark != ' ') {
    numeral->mark = group_mark;
    numeral->ambiguous = *at == '\0';
  }
  if (!digits || (*at && !is_exponent(at))) return false;
  numeral->value = value_with(plain, numeral->mark);
  if (numeral->ambiguous) numeral->grouped = value_with(plain, 0);
  return isfinite(numeral->value);
}
