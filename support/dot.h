/* Writing Graphviz DOT. Nodes go by numbers, so a model's text only ever stands in a label. */
#ifndef HDEVS_SUPPORT_DOT_H
#define HDEVS_SUPPORT_DOT_H

#include "support/text.h"

/* Opens a graph that runs from left to right, in the style that all diagrams share. */
void hd_dot_begin(hd_text *dot);

/* Adds text inside a label=<...>, as text whatever it holds. Long lines are wrapped, '\n' breaks a
 * line, and a very long text is cut. */
void hd_dot_text(hd_text *dot, const char *text);

/* Adds a label to the attributes of an edge, unless the text is empty. */
void hd_dot_arrow_label(hd_text *dot, const char *text);

/* Adds a bold name, and under it `detail` in small type, unless that is empty. */
void hd_dot_heading(hd_text *dot, const char *name, const char *detail);

#endif
