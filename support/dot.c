#include "support/dot.h"

#include "support/decode.h"

#include <string.h>

enum { WRAP_AT = 40, MOST_CHARACTERS = 400 };

void hd_dot_begin(hd_text *dot) {
  hd_text_add(dot, "digraph model {\n"
                   "  graph [rankdir=LR, fontname=Arial, fontsize=12, nodesep=0.35, "
                   "ranksep=0.3, pad=0.1, labelloc=t];\n"
                   "  node [fontname=Arial, fontsize=12, color=\"#333333\"];\n"
                   "  edge [fontname=Arial, fontsize=10, color=\"#333333\", arrowsize=0.7];\n");
}

/* What XML allows in a text. */
static bool is_printable(uint32_t character) {
  return character >= ' ' && character != 0xFFFE && character != 0xFFFF;
}

static const char *escape_for(uint32_t character) {
  switch (character) {
  case '<': return "&lt;";
  case '>': return "&gt;";
  case '&': return "&amp;";
  case '"': return "&quot;";
  case '\\': return "\\\\"; /* or \N would stand for the node's number */
  default: return is_printable(character) ? NULL : "?";
  }
}

void hd_dot_text(hd_text *dot, const char *text) {
  size_t left = strlen(text), column = 0;
  if (!left) hd_text_add(dot, " "); /* an empty element is a syntax error */
  for (size_t count = 0; left && count < MOST_CHARACTERS; count++) {
    uint32_t character = 0;
    size_t length = hd_read_utf8(text, left, &character);
    const char *escape = length ? escape_for(character) : "?";
    if (!length) length = 1;
    column++;
    if (*text == '\n' || (*text == ' ' && column + strcspn(text + 1, " \n") > WRAP_AT)) {
      escape = "<br/>";
      column = 0;
    }
    hd_text_write(dot, escape ? escape : text, escape ? strlen(escape) : length);
    text += length;
    left -= length;
  }
  if (left) hd_text_add(dot, "…");
}

/* The padding keeps the text off the line. */
void hd_dot_arrow_label(hd_text *dot, const char *text) {
  if (!*text) return;
  hd_text_add(dot, ", label=<<table border=\"0\" cellspacing=\"0\" cellpadding=\"3\"><tr><td>");
  hd_dot_text(dot, text);
  hd_text_add(dot, "</td></tr></table>>");
}

void hd_dot_heading(hd_text *dot, const char *name, const char *detail) {
  hd_text_add(dot, "<table border=\"0\" cellspacing=\"0\" cellpadding=\"1\"><tr><td><b>");
  hd_dot_text(dot, name);
  hd_text_add(dot, "</b></td></tr>");
  if (*detail) {
    hd_text_add(dot, "<tr><td><font point-size=\"10\">");
    hd_dot_text(dot, detail);
    hd_text_add(dot, "</font></td></tr>");
  }
  hd_text_add(dot, "</table>");
}
