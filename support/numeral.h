/* Numbers as spreadsheets spell them: 1.5, 1,5, 1 234,5, 1,234.5, 1E-3, with any minus sign. */
#ifndef HDEVS_SUPPORT_NUMERAL_H
#define HDEVS_SUPPORT_NUMERAL_H

#include <stdbool.h>
#include <stddef.h>

typedef struct hd_numeral {
  double value;
  char mark;      /* what was taken as the decimal mark: '.', ',' or none */
  bool ambiguous; /* as in 1,234: the mark may group thousands instead, which gives: */
  double grouped;
} hd_numeral;

/* False unless all `length` bytes are one number. It may be infinite, but is never NaN. */
bool hd_read_numeral(const char *text, size_t length, hd_numeral *numeral);

#endif
