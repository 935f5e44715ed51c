/* What the structure diagram of a model shows: a bounded number of boxes, and the arrows between
 * them. A large array of components is one box, and coupled models are opened from the top down for
 * as long as there is room. */
#ifndef HDEVS_RESULTS_DIAGRAM_H
#define HDEVS_RESULTS_DIAGRAM_H

#include "results/report_names.h"

enum { HD_MAX_BOXES = 160, HD_MAX_ARROWS = 240, HD_MAX_WIRES = 6 };

typedef enum hd_box_kind {
  HD_BOX_COMPONENT,
  HD_BOX_PORT,  /* of an open coupled model, or of an atomic top model */
  HD_BOX_OTHERS /* the components that there is no room for */
} hd_box_kind;

typedef struct hd_box {
  hd_box_kind kind;
  int parent, depth;       /* the top model is box 0, with -1 and 0 */
  size_t component, count; /* the first of those that it stands for, and their number */
  const char *name;        /* of an array, without the index */
  const hdevs_member_info *port;
  bool open;
} hd_box;

typedef struct hd_wire {
  const char *from, *to; /* names of ports */
} hd_wire;

/* All the connections of one sort from one box to another. */
typedef struct hd_arrow {
  int from, to;
  bool analog, has_more;
  int wire_count;
  hd_wire wires[HD_MAX_WIRES];
} hd_arrow;

typedef struct hd_diagram {
  hd_names names; /* its arena holds all of the diagram */
  hd_box *boxes;
  hd_arrow *arrows;
  int box_count, arrow_count;
  bool lacks_arrows; /* there was no room for some */
} hd_diagram;

/* False if memory ran out. The caller frees the arena in either case. */
bool hd_diagram_plan(hd_diagram *diagram, const hdevs_model *model);

#endif
