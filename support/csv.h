/* Tables in CSV, read as spreadsheets save them; and names and numbers for CSV and JSON writers. */
#ifndef HDEVS_SUPPORT_CSV_H
#define HDEVS_SUPPORT_CSV_H

#include "support/memory.h"
#include "support/text.h"

#include <hdevs/library.h>

/* ---- Reading ----
 *
 * The reader takes any encoding that model files may have; commas, semicolons or tabs; quotes;
 * decimal commas; a title above the header; and empty rows and `#` comments anywhere. The header
 * is the row without numbers that stands above the first row with numbers, and is as wide.
 *
 *   hd_csv csv;
 *   hd_csv_load(&csv, library, path);
 *   while (hd_csv_next(&csv) && hd_csv_number(&csv, 0, &x) && hd_csv_number(&csv, 1, &y)) ...
 *   if (csv.status) ... csv.message ...
 *   hd_csv_free(&csv);
 *
 * The first failure sticks, and later calls return false. */

enum { HD_CSV_MESSAGE_ROOM = 512, HD_CSV_MAX_BYTES = 256 << 20 /* held at one time */ };

typedef struct hd_csv_row {
  HD_ARRAY(char *) cells; /* UTF-8, unquoted and trimmed; empty ones at the end are left out */
  hd_text text;
  size_t line; /* in the file, from 1 */
} hd_csv_row;

typedef struct hd_csv {
  hdevs_status status;
  char message[HD_CSV_MESSAGE_ROOM]; /* "table.csv, row 7: the cause" */

  /* Known once hd_csv_next has given a row or reached the end; after hd_csv_load, at once. */
  hd_csv_row header; /* no cells if the table has none */
  hd_csv_row row;    /* the latest from hd_csv_next */

  /* The reader's own. */
  const hdevs_allocator *allocator;
  const char *name;
  hd_text raw, text; /* bytes still to be decoded, and rows still to be read */
  size_t at, line;
  char separator;
  unsigned marks; /* the decimal marks that the numbers so far have shown */
  bool ended, in_data, after_return, looked_ahead;
} hd_csv;

/* Reads a whole file through the library. `path` must outlive the reader. Free it in any case. */
bool hd_csv_load(hd_csv *csv, const hdevs_library *library, const char *path);

/* For bytes that come in pieces: start, feed any number of times, end. Complete rows can be read
 * in between. hd_csv_feed is an hdevs_write_fn. `name` is for messages and must outlive it. */
void hd_csv_start(hd_csv *csv, const hdevs_allocator *allocator, const char *name);
bool hd_csv_feed(void *csv, const char *bytes, size_t count);
bool hd_csv_end(hd_csv *csv);

void hd_csv_free(hd_csv *csv);

/* Moves to the next row of data. False if there is none (yet), or on failure. A row with more
 * cells than the header is a failure. */
bool hd_csv_next(hd_csv *csv);

/* A cell of the present row, from 0; "" past its end. */
const char *hd_csv_cell(const hd_csv *csv, size_t column);

/* A cell as a number, which may be infinite. Fails if it is empty, no number, or ambiguous. */
bool hd_csv_number(hd_csv *csv, size_t column, double *value);

/* A cell as exactly `count` numbers, separated by spaces. */
bool hd_csv_numbers(hd_csv *csv, size_t column, double *values, size_t count);

/* The column with that heading, or else with that heading but for case and a unit in brackets, as
 * in "Time (s)". Fails if there is none, or more than one. */
bool hd_csv_column(hd_csv *csv, const char *heading, size_t *column);

/* Refuses the present row (before the first: the header) for the caller's own cause. False. */
bool hd_csv_fail(hd_csv *csv, const char *format, ...) HDEVS_PRINTF(2, 3);

/* ---- Writing. Each appends to `out`. ---- */

/* One CSV cell, quoted if need be. What a spreadsheet would run as a formula gets a leading '. */
void hd_csv_add_text(hd_text *out, const char *text);
void hd_csv_add_number(hd_text *out, double value);

/* A JSON string with its quotes; bytes that are not UTF-8 become U+FFFD. `<` is escaped too, so
 * that it can stand in an HTML script. */
void hd_json_add_text(hd_text *out, const char *text);
void hd_json_add_number(hd_text *out, double value); /* null if it is not finite */

#endif
