/* What the textbook event lists have in common. event_list.c knows which entries are present, so
 * a store is never asked to insert one twice or to remove one that it does not hold. */
#ifndef HDEVS_CORE_LISTS_STORE_H
#define HDEVS_CORE_LISTS_STORE_H

#include <hdevs/base.h>

typedef struct hd_store_kind {
  /* One block, which the caller frees; NULL if memory ran out. */
  void *(*create)(const hdevs_allocator *allocator, uint32_t capacity);
  /* Empties the store, and zeroes the mark of each entry that it held. */
  void (*clear)(void *store, uint32_t *marks);
  void (*insert)(void *store, uint32_t entry, double time);
  void (*remove)(void *store, uint32_t entry);
  /* INFINITY if the store is empty. */
  double (*first)(void *store, uint32_t *entry);
} hd_store_kind;

extern const hd_store_kind hd_heap_store, hd_calendar_store, hd_mlist_store, hd_dsmlist_store;

#endif
