/* The event dependency graph (EDG) and the state representation graph (SRG) of a model, as DOT. */
#ifndef HDEVS_LANG_GRAPH_H
#define HDEVS_LANG_GRAPH_H

#include "lang/describe_walk.h"

/* One model, as it is being drawn. Nodes and arrows take their texts from `name` and `detail`, and
 * leave both empty. */
typedef struct hd_sketch {
  hd_text *dot;
  hd_text name, detail;
  const hd_definition *definition;
  int number; /* among the models drawn */
} hd_sketch;

#define HD_START_STYLE "shape=point, width=0.12"

/* A node goes by the place in the file of what it stands for. A NULL place is the start. */
void hd_sketch_node(hd_sketch *sketch, const char *id, const char *style);
void hd_sketch_arrow(hd_sketch *sketch, const char *from, const char *to, const char *style);

/* Opens a frame with a title; close it with "}". */
void hd_sketch_frame(hd_sketch *sketch, const hd_statement *statement, const char *title);

void hd_sketch_events(hd_sketch *sketch);
void hd_sketch_states(hd_sketch *sketch);

#endif
