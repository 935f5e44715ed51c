/* The scaffolding of a self-contained HTML page: buffered output, escaping, styles and scripts.
 *
 *   hd_page page = {.write = write, .user = user};
 *   hd_page_begin(&page, title);           then the body, with the classes of report_page.css
 *   hd_page_begin_data(&page);             then one JSON value, which scripts read as page.data
 *   return hd_page_end(&page, script);
 *
 * The script can use the helpers of report_page.js, and Dygraph if the build has it. */
#ifndef HDEVS_RESULTS_REPORT_PAGE_H
#define HDEVS_RESULTS_REPORT_PAGE_H

#include <hdevs/base.h>

/* It allocates nothing. Once `write` has refused, the page stays `failed` and drops the rest. */
typedef struct hd_page {
  hdevs_write_fn *write;
  void *user;
  bool failed;
  size_t used;
  char buffer[4096];
} hd_page;

/* Writes the head and opens <body><main>. */
void hd_page_begin(hd_page *page, const char *title);

/* Closes <main> and opens the element that holds the JSON. */
void hd_page_begin_data(hd_page *page);

/* Closes the data, adds dygraphs, report_page.js and `script`, and flushes. False if it failed. */
bool hd_page_end(hd_page *page, const void *script);

/* Markup or JSON, as it is. hd_page_write is an hdevs_write_fn whose user pointer is a page. */
void hd_page_raw(hd_page *page, const char *markup);
bool hd_page_write(void *page, const char *bytes, size_t count);

/* Markup with values: each %s is a text, escaped for content or a quoted attribute; %g is a double,
 * in six digits; %zu is a size_t, with thousands grouped; %% is a percent sign. */
void hd_page_html(hd_page *page, const char *markup, ...) HDEVS_PRINTF(2, 3);

/* JSON with values: each %s is a text, quoted and safe inside a script element; %g is a double that
 * reads back exactly, or null if it is not finite; %zu is a size_t. */
void hd_page_json(hd_page *page, const char *json, ...) HDEVS_PRINTF(2, 3);

/* A JSON number with at most `digits` significant digits, or null if it is not finite. */
void hd_page_number(hd_page *page, double number, int digits);

#endif
