/* Doubles as text for results: fast, and the same in every locale. */
#ifndef HDEVS_SUPPORT_NUMBER_H
#define HDEVS_SUPPORT_NUMBER_H

#include <stddef.h>

enum { HD_NUMBER_ROOM = 40 };

/* Writes the shortest text that reads back as exactly `value`, such as 10, 0.25 or 1.5e-7, or else
 * inf, -inf or nan. It ends in '\0'. Returns its length. */
size_t hd_number_write(char text[HD_NUMBER_ROOM], double value);

/* The same as an argument for "%s": hd_number(x).text */
typedef struct hd_number_text {
  char text[HD_NUMBER_ROOM];
} hd_number_text;
hd_number_text hd_number(double value);

#endif
