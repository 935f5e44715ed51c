/* Graphviz's `dot`, as found on PATH. */
#ifndef HDEVS_CLI_GRAPHVIZ_H
#define HDEVS_CLI_GRAPHVIZ_H

#include <hdevs/base.h>

typedef enum hd_graphviz_result {
  HD_GRAPHVIZ_OK,
  HD_GRAPHVIZ_MISSING,
  HD_GRAPHVIZ_FAILED,
  HD_GRAPHVIZ_TOO_SLOW
} hd_graphviz_result;

/* Turns DOT into SVG. `dot` is ended if it takes longer than `seconds`. */
hd_graphviz_result hd_graphviz_svg(const char *dot, size_t length, int seconds,
                                   hdevs_write_fn *write, void *sink);

/* The hdevs_layout_fn for reports; `user` is ignored. */
bool hd_graphviz_layout(void *user, const char *dot, size_t length, hdevs_write_fn *write,
                        void *sink);

#endif
