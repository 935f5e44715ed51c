/* A binary heap that knows where each entry is. */
#include "core/lists/store.h"
#include "support/memory.h"

#include <math.h>

typedef struct heap_item {
  double time;
  uint32_t entry;
} heap_item;

typedef struct binary_heap {
  size_t count;
  uint32_t *places;  /* of each entry that is present */
  heap_item items[]; /* from 1, so that siblings are side by side */
} binary_heap;

static void *create(const hdevs_allocator *allocator, uint32_t capacity) {
  size_t items = (size_t)capacity + 1;
  binary_heap *heap = hd_allocate(allocator, items + 1, sizeof(heap_item) + sizeof(uint32_t));
  if (!heap) return NULL;
  heap->count = 0;
  heap->places = (uint32_t *)(heap->items + items);
  return heap;
}

static void clear(void *store, uint32_t *marks) {
  binary_heap *heap = store;
  for (; heap->count > 0; heap->count--) marks[heap->items[heap->count].entry] = 0;
}

static void put(binary_heap *heap, size_t place, heap_item item) {
  heap->items[place] = item;
  heap->places[item.entry] = (uint32_t)place;
}

static void sift_up(binary_heap *heap, size_t hole, heap_item item) {
  for (; hole > 1 && item.time < heap->items[hole / 2].time; hole /= 2)
    put(heap, hole, heap->items[hole / 2]);
  put(heap, hole, item);
}

static void insert(void *store, uint32_t entry, double time) {
  binary_heap *heap = store;
  sift_up(heap, ++heap->count, (heap_item){time, entry});
}

static void remove_entry(void *store, uint32_t entry) {
  binary_heap *heap = store;
  size_t hole = heap->places[entry];
  heap_item last = heap->items[heap->count--];
  if (hole > heap->count) return;
  /* A last child without a sibling is compared with `last`, which is still in its old place. */
  for (size_t child = 2 * hole; child <= heap->count; child = 2 * hole) {
    child += heap->items[child + 1].time < heap->items[child].time;
    if (last.time <= heap->items[child].time) break;
    put(heap, hole, heap->items[child]);
    hole = child;
  }
  sift_up(heap, hole, last);
}

static double first(void *store, uint32_t *entry) {
  const binary_heap *heap = store;
  if (heap->count == 0) return INFINITY;
  *entry = heap->items[1].entry;
  return heap->items[1].time;
}

const hd_store_kind hd_heap_store = {create, clear, insert, remove_entry, first};
