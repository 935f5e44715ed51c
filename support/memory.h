/* Allocation through an hdevs_allocator: single blocks, growing arrays and arenas. */
#ifndef HDEVS_SUPPORT_MEMORY_H
#define HDEVS_SUPPORT_MEMORY_H

#include <hdevs/base.h>

/* Room for `count` items, or NULL. A count of zero still gives a block. */
void *hd_allocate(const hdevs_allocator *allocator, size_t count, size_t item_size);
void *hd_allocate_zeroed(const hdevs_allocator *allocator, size_t count, size_t item_size);
void *hd_reallocate(const hdevs_allocator *allocator, void *block, size_t count, size_t item_size);
void hd_free(const hdevs_allocator *allocator, void *block);

/* `items` is the address of an array's pointer. On failure the array stays as it was. */
bool hd_grow(const hdevs_allocator *allocator, void *items, size_t *capacity, size_t needed,
             size_t item_size);

/* A growing array, empty when zeroed. */
#define HD_ARRAY(type)                                                                             \
  struct {                                                                                         \
    type *items;                                                                                   \
    size_t count, capacity;                                                                        \
  }
#define HD_RESERVE(allocator, array, needed)                                                       \
  ((needed) <= (array).capacity ||                                                                 \
   hd_grow(allocator, &(array).items, &(array).capacity, needed, sizeof *(array).items))
/* Appends an item; false if memory ran out. */
#define HD_PUSH(allocator, array, ...)                                                             \
  (HD_RESERVE(allocator, array, (array).count + 1)                                                 \
       ? ((array).items[(array).count++] = (__VA_ARGS__), true)                                    \
       : false)

/* Many small blocks that are freed together. Zero it and set the allocator. */
typedef struct hd_arena {
  const hdevs_allocator *allocator;
  struct hd_chunk *chunks;
  char *next;
  size_t left, total;
} hd_arena;

/* Zeroed, and aligned to 8 bytes; NULL if memory ran out. */
void *hd_arena_allocate(hd_arena *arena, size_t count, size_t item_size);
void *hd_arena_copy(hd_arena *arena, const void *items, size_t count, size_t item_size);
char *hd_arena_text(hd_arena *arena, const char *text, size_t length);
void hd_arena_free(hd_arena *arena);

/* Copies a caller's definition struct, of whatever release, into one of ours. False if it has no
 * size, or sets a field that this release does not know. A NULL `given` means all defaults. */
bool hd_read_def(void *ours, size_t our_size, const void *given);

#endif
