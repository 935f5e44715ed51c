/* What is known of each port that has sent an event, found in constant time. */
#ifndef HDEVS_RESULTS_SOURCES_H
#define HDEVS_RESULTS_SOURCES_H

#include "support/memory.h"

#include <hdevs/model.h>

/* All of a component's ports get a number, counted from 0, when the first of them is asked for. */
typedef struct hd_sources {
  const hdevs_allocator *allocator;
  const hdevs_model *model;
  uint32_t *first; /* by component: 1 + the number of its first port, or 0 */
  size_t count;
} hd_sources;

#define HD_NO_SOURCE SIZE_MAX

/* False if memory ran out. */
bool hd_sources_start(hd_sources *sources, const hdevs_model *model);
void hd_sources_free(hd_sources *sources);

/* The number of an event output, or HD_NO_SOURCE if its component has none yet. */
static inline size_t hd_source_number(const hd_sources *sources, hdevs_handle port) {
  size_t first = sources->first[port.component];
  return first ? first - 1 + (size_t)port.index : HD_NO_SOURCE;
}

/* Numbers the ports of that port's component, and adds a zeroed item for each to the caller's
 * array; `items` and `capacity` as in hd_grow. HD_NO_SOURCE if memory ran out. */
size_t hd_sources_add(hd_sources *sources, hdevs_handle port, void *items, size_t *capacity,
                      size_t item_size);

#endif
