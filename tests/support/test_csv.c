#include "support/csv.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const hdevs_allocator heap = {0};

static void spell_rows(hd_csv *csv, hd_text *out) {
  while (hd_csv_next(csv)) {
    for (size_t i = 0; i < csv->row.cells.count; i++) {
      double value;
      if (!hd_csv_number(csv, i, &value)) return;
      hd_csv_add_number(out, value);
      hd_text_add(out, i + 1 < csv->row.cells.count ? " " : "/");
    }
  }
}

/* Reads a table that comes in pieces. `out` gets its numbers and its header, or the message. */
static hdevs_status spell(const hdevs_allocator *allocator, const char *bytes, size_t count,
                          size_t piece, hd_text *out) {
  hd_csv csv;
  hd_csv_start(&csv, allocator, "t.csv");
  hd_text_clear(out);
  for (size_t at = 0; at < count; at += piece) {
    hd_csv_feed(&csv, bytes + at, count - at < piece ? count - at : piece);
    spell_rows(&csv, out);
  }
  hd_csv_end(&csv);
  spell_rows(&csv, out);
  for (size_t i = 0; i < csv.header.cells.count; i++)
    hd_text_add(out, "<%s>", csv.header.cells.items[i]);
  if (csv.status) {
    hd_text_clear(out);
    hd_text_add(out, "%s", csv.message);
  }
  hd_csv_free(&csv);
  return csv.status;
}

static void assert_reads(const char *text, const char *expected) {
  hd_text out = {.allocator = &heap};
  spell(&heap, text, strlen(text), strlen(text), &out);
  if (strncmp(hd_text_string(&out), expected, strlen(expected)) != 0)
    fail_msg("%s\ngave %s", text, hd_text_string(&out));
  hd_text_free(&out);
}

static void every_spelling_gives_the_same_table_however_it_is_cut(void **state) {
  (void)state;
  static const char *const spellings[] = {
      "x,y\n0.5,-2\n1,1500\n",
      "\xef\xbb\xbfx,y\r\n0.5,-2\r\n1,1500",
      "x,y\r.5,-2\r+1,1.5E+03\r",
      "x;y\n0,5;−2\n1;1.500,0\n",
      "x\ty\n0,5\t-2\n1\t1\302\240500\n",
      "x,\ty\n0.5,\t-2\n1,\t1500\n",
      "sep=;\nx;y;;\n;;;\n0.5;-2;;\n\n1;1500;;\n;;;\n",
      "\"x\" , \"y\"\n\"0.5\",\"-2\"\n 1 ,\"1,500\"\n",
      "Pump curve,\nRun,5\n,\nx,y\n0.5,-2\n# a comment, 3\n1,1500\n",
      "Pump curve, as measured\n\nx,y\n0.5,-2\n1,1500\n",
      "\"A title\nof two lines\"\nPump, curve, 3 March\nx;y\n0,5;-2\n1;1500\n",
  };
  hd_text out = {.allocator = &heap};
  for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
    for (size_t piece = 1; piece <= strlen(spellings[i]); piece++) {
      spell(&heap, spellings[i], strlen(spellings[i]), piece, &out);
      if (strcmp(hd_text_string(&out), "0.5 -2/1 1500/<x><y>") != 0)
        fail_msg("%s\nin pieces of %zu gave %s", spellings[i], piece, hd_text_string(&out));
    }
  }
  static const char wide[] = "\xff\xfex\0\t\0y\0\r\0\n\0"
                             "1\0\t\0"
                             "2\0\r\0\n\0";
  for (size_t piece = 1; piece < sizeof wide; piece++) {
    spell(&heap, wide, sizeof wide - 1, piece, &out);
    assert_string_equal(hd_text_string(&out), "1 2/<x><y>");
  }
  hd_text_free(&out);
}

static void a_lone_group_of_three_digits_is_settled_or_refused(void **state) {
  (void)state;
  assert_reads("1.234,2\n", "1.234 2/");
  assert_reads("1,234;2\n", "1.234 2/");
  assert_reads("1.234;2\n0.5;3\n", "1.234 2/0.5 3/");
  assert_reads("1,234\t2\n0,5\t3\n", "1.234 2/0.5 3/");
  assert_reads("1.234.567;inf\n", "1234567 inf/");
  assert_reads("1.234;2\n", "t.csv, row 1: '1.234' in column 1 may be a fraction or 1234");
  assert_reads("x;y\n0,5;1.234\n", "t.csv, row 2: '1.234' in column 'y' may be");
  assert_reads("\"1,234\",2\n", "t.csv, row 1: '1,234' in column 1 may be");
}

static void bad_rows_are_refused_and_never_skipped(void **state) {
  (void)state;
  assert_reads("x,y\r\n1,2\r\n\r\n3,4 V\r\n", "t.csv, row 4: '4 V' in column 'y' is not a number");
  assert_reads("x,y\n0,5,2\n", "t.csv, row 2: it has 3 cells, but the header in row 1 has 2");
  assert_reads("x,y\nN/A,N/A\n1,2\n", "t.csv, row 2: 'N/A'");
  assert_reads("x,y\n1,2\n#DIV/0!,3\n", "t.csv, row 3: '#DIV/0!'");
  assert_reads("1.2.3,4\n5,6\n", "t.csv, row 1: '1.2.3'");
  assert_reads("x,y\n1,2\n,3\n", "t.csv, row 3: column 'x' is empty");
  assert_reads("x,y\n1,2\n3,\"4\n", "t.csv, row 3: a quote is never closed");
  assert_reads("x,y\n1,nan\n", "t.csv, row 2: 'nan'");
  assert_reads("x,y\n1,1e999\n", "t.csv, row 2: '1e999'");
  assert_reads("x,y\n1,50%\n", "t.csv, row 2: '50%'");
  assert_reads("x y\n1 2\n3 4\n5,6\n", "t.csv, row ");
  assert_reads("PK\3\4 and so on\n", "t.csv: this is a workbook");
}

static void columns_are_found_by_heading(void **state) {
  (void)state;
  static const char text[] = "Time (s),r,R,v[2],\"say \"\"a\"\"\"\n1,2,3,4,5\n";
  hd_csv csv;
  hd_csv_start(&csv, &heap, "t.csv");
  assert_true(hd_csv_feed(&csv, text, strlen(text)) && hd_csv_next(&csv));
  size_t column = 9;
  assert_true(hd_csv_column(&csv, "time", &column) && column == 0);
  assert_true(hd_csv_column(&csv, "R", &column) && column == 2);
  assert_true(hd_csv_column(&csv, "say \"a\"", &column) && column == 4);
  assert_false(hd_csv_column(&csv, "v", &column));
  assert_non_null(strstr(csv.message, "row 1: the header has no column 'v'"));
  hd_csv_free(&csv);
}

static void *resize_while_allowed(void *allowed, void *block, size_t size) {
  if (size) return (*(int *)allowed)-- > 0 ? realloc(block, size) : NULL;
  free(block);
  return NULL;
}

static void each_failed_allocation_is_an_error(void **state) {
  (void)state;
  static const char text[] = "Title\nx;y\n1.234;2\n0.5;3\n";
  hd_text out = {.allocator = &heap};
  for (int limit = 0;; limit++) {
    int allowed = limit;
    hdevs_allocator failing = {resize_while_allowed, &allowed};
    hdevs_status status = spell(&failing, text, strlen(text), strlen(text), &out);
    if (allowed >= 0) break;
    assert_int_equal(status, HDEVS_ERROR_MEMORY);
  }
  assert_string_equal(hd_text_string(&out), "1.234 2/0.5 3/<x><y>");
  hd_text_free(&out);
}

static void names_stay_text(void **state) {
  (void)state;
  hd_text out = {.allocator = &heap};
  hd_csv_add_text(&out, "전압[1]");
  hd_csv_add_text(&out, "a,\"b\"");
  hd_csv_add_text(&out, "=1+1");
  assert_string_equal(hd_text_string(&out), "전압[1]\"a,\"\"b\"\"\"'=1+1");
  hd_text_clear(&out);
  hd_json_add_text(&out, "τ\"\\\n</\xff");
  hd_json_add_number(&out, INFINITY);
  assert_string_equal(hd_text_string(&out), "\"τ\\\"\\\\\\u000a\\u003c/\\ufffd\"null");
  hd_text_free(&out);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_spelling_gives_the_same_table_however_it_is_cut),
      cmocka_unit_test(a_lone_group_of_three_digits_is_settled_or_refused),
      cmocka_unit_test(bad_rows_are_refused_and_never_skipped),
      cmocka_unit_test(columns_are_found_by_heading),
      cmocka_unit_test(each_failed_allocation_is_an_error),
      cmocka_unit_test(names_stay_text),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
