#include "results/report_page.h"

#include "support/number.h"
#include "support/text.h"

#include <math.h>
#include <string.h>

/* Files embedded by the build. */
extern const unsigned char hd_page_css[], hd_page_js[];
#ifdef HDEVS_WITH_DYGRAPHS
extern const unsigned char hd_dygraphs_css[], hd_dygraphs_js[], hd_dygraphs_licence[];
#endif

static void flush(hd_page *page) {
  if (!page->failed && page->used && !page->write(page->user, page->buffer, page->used))
    page->failed = true;
  page->used = 0;
}

bool hd_page_write(void *page, const char *bytes, size_t count) {
  hd_page *to = page;
  while (count && !to->failed) {
    size_t room = sizeof to->buffer - to->used, part = count < room ? count : room;
    memcpy(to->buffer + to->used, bytes, part);
    to->used += part;
    bytes += part;
    count -= part;
    if (part == room) flush(to);
  }
  return !to->failed;
}

void hd_page_raw(hd_page *page, const char *markup) { hd_page_write(page, markup, strlen(markup)); }

static void write_html_text(hd_page *page, const char *text) {
  for (; *text; text++) {
    switch (*text) {
    case '<': hd_page_raw(page, "&lt;"); break;
    case '>': hd_page_raw(page, "&gt;"); break;
    case '&': hd_page_raw(page, "&amp;"); break;
    case '"': hd_page_raw(page, "&quot;"); break;
    case '\'': hd_page_raw(page, "&#39;"); break;
    default: hd_page_write(page, text, 1);
    }
  }
}

/* With no '<' left in it, the text can neither end its script element nor open a comment. */
static void write_json_text(hd_page *page, const char *text) {
  hd_page_raw(page, "\"");
  for (; *text; text++) {
    unsigned char byte = (unsigned char)*text;
    char escape[8];
    if (byte < ' ' || strchr("\"\\<>&", byte))
      hd_page_write(page, escape, hd_format(escape, sizeof escape, "\\u%04x", byte));
    else
      hd_page_write(page, text, 1);
  }
  hd_page_raw(page, "\"");
}

static void write_count(hd_page *page, size_t count, bool grouped) {
  char digits[HD_NUMBER_ROOM];
  size_t length = hd_format(digits, sizeof digits, "%zu", count);
  for (size_t i = 0; i < length; i++) {
    if (grouped && length > 4 && i && (length - i) % 3 == 0) hd_page_raw(page, "\u202f");
    hd_page_write(page, digits + i, 1);
  }
}

void hd_page_number(hd_page *page, double number, int digits) {
  char text[HD_NUMBER_ROOM];
  if (!isfinite(number))
    hd_page_raw(page, "null");
  else if (digits >= 17 || fabs(number) > 1e308) /* which rounding could make infinite */
    hd_page_write(page, text, hd_number_write(text, number));
  else
    hd_page_write(page, text, hd_format(text, sizeof text, "%.*g", digits, number));
}

/* Digits before the point are all kept, so that a count stays exact. */
static void write_rounded(hd_page *page, double number) {
  char text[HD_NUMBER_ROOM];
  hd_format(text, sizeof text, fabs(number) >= 1e6 && fabs(number) < 1e15 ? "%.0f" : "%.6g",
            number);
  hd_page_raw(page, hd_number(hd_parse_number(text, NULL) + 0.0).text);
}

static void fill(hd_page *page, bool json, const char *format, va_list arguments) {
  for (const char *mark; (mark = strchr(format, '%')) != NULL && mark[1]; format = mark + 2) {
    hd_page_write(page, format, (size_t)(mark - format));
    if (mark[1] == 's') {
      (json ? write_json_text : write_html_text)(page, va_arg(arguments, const char *));
    } else if (mark[1] == 'g' && json) {
      hd_page_number(page, va_arg(arguments, double), 17);
    } else if (mark[1] == 'g') {
      write_rounded(page, va_arg(arguments, double));
    } else if (mark[1] == 'z' && mark[2] == 'u') {
      write_count(page, va_arg(arguments, size_t), !json);
      mark++;
    } else {
      hd_page_write(page, mark + 1, 1);
    }
  }
  hd_page_raw(page, format);
}

void hd_page_html(hd_page *page, const char *markup, ...) {
  va_list arguments;
  va_start(arguments, markup);
  fill(page, false, markup, arguments);
  va_end(arguments);
}

void hd_page_json(hd_page *page, const char *json, ...) {
  va_list arguments;
  va_start(arguments, json);
  fill(page, true, json, arguments);
  va_end(arguments);
}

/* A last line that points to a source map is left out: the page refers to no other file. */
static void write_element(hd_page *page, const char *tag, const void *file) {
  const char *content = file, *last_line = strrchr(content, '\n');
  bool mapped = last_line && strstr(last_line, "# sourceMappingURL=");
  hd_page_html(page, "<%s>\n", tag);
  hd_page_write(page, content, mapped ? (size_t)(last_line - content) : strlen(content));
  hd_page_html(page, "\n</%s>\n", tag);
}

void hd_page_begin(hd_page *page, const char *title) {
  hd_page_html(page,
               "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
               "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
               "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
               "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n"
               "<title>%s</title>\n",
               title);
#ifdef HDEVS_WITH_DYGRAPHS
  write_element(page, "style", hd_dygraphs_css);
#endif
  write_element(page, "style", hd_page_css);
  hd_page_raw(page, "</head>\n<body><main>\n");
}

void hd_page_begin_data(hd_page *page) {
  hd_page_html(page, "<footer>Written by hdevs %s.\n", HDEVS_VERSION);
#ifdef HDEVS_WITH_DYGRAPHS
  hd_page_html(page,
               "<details><summary>This page includes dygraphs, under the MIT licence.</summary>"
               "<pre>%s</pre></details>\n",
               (const char *)hd_dygraphs_licence);
#endif
  hd_page_raw(page, "</footer></main>\n<script type=\"application/json\" id=\"data\">");
}

bool hd_page_end(hd_page *page, const void *script) {
  hd_page_raw(page, "</script>\n");
#ifdef HDEVS_WITH_DYGRAPHS
  write_element(page, "script", hd_dygraphs_js);
#endif
  write_element(page, "script", hd_page_js);
  write_element(page, "script", script);
  hd_page_raw(page, "</body>\n</html>\n");
  flush(page);
  return !page->failed;
}
