#include "support/memory.h"

#include <stdlib.h>
#include <string.h>

struct hd_chunk {
  struct hd_chunk *previous;
  double aligned[];
};

enum { SMALLEST_CHUNK = 1024, LARGEST_CHUNK = 1 << 20, LARGEST_DEF = 4096 };

static bool fits(size_t count, size_t item_size) {
  return item_size == 0 || count <= (SIZE_MAX / 2) / item_size;
}

void *hd_reallocate(const hdevs_allocator *allocator, void *block, size_t count, size_t item_size) {
  if (!fits(count, item_size)) return NULL;
  size_t size = count * item_size;
  if (size == 0) size = 1;
  return allocator->resize ? allocator->resize(allocator->user, block, size) : realloc(block, size);
}

void *hd_allocate(const hdevs_allocator *allocator, size_t count, size_t item_size) {
  return hd_reallocate(allocator, NULL, count, item_size);
}

void *hd_allocate_zeroed(const hdevs_allocator *allocator, size_t count, size_t item_size) {
  /* calloc leaves fresh pages untouched until they are used. */
  if (!allocator->resize && count && item_size) return calloc(count, item_size);
  void *block = hd_allocate(allocator, count, item_size);
  return block ? memset(block, 0, count * item_size) : NULL;
}

void hd_free(const hdevs_allocator *allocator, void *block) {
  if (!block) return;
  if (allocator->resize) {
    allocator->resize(allocator->user, block, 0);
  } else {
    free(block);
  }
}

bool hd_grow(const hdevs_allocator *allocator, void *items, size_t *capacity, size_t needed,
             size_t item_size) {
  if (needed <= *capacity) return true;
  size_t larger = *capacity < 2 ? 4 : 2 * *capacity;
  if (larger < needed) larger = needed;
  void *block;
  memcpy(&block, items, sizeof block);
  block = hd_reallocate(allocator, block, larger, item_size);
  if (!block) return false;
  memcpy(items, &block, sizeof block);
  *capacity = larger;
  return true;
}

void *hd_arena_allocate(hd_arena *arena, size_t count, size_t item_size) {
  if (!fits(count, item_size)) return NULL;
  size_t size = (count * item_size + 7) & ~(size_t)7;
  if (size > arena->left || !arena->next) {
    size_t room = arena->total < SMALLEST_CHUNK ? SMALLEST_CHUNK : arena->total;
    if (room > LARGEST_CHUNK) room = LARGEST_CHUNK;
    bool alone = size > room / 2;
    if (alone) room = size;
    struct hd_chunk *chunk = hd_allocate_zeroed(arena->allocator, 1, sizeof *chunk + room);
    if (!chunk) return NULL;
    chunk->previous = arena->chunks;
    arena->chunks = chunk;
    if (alone) return chunk->aligned;
    arena->total += room;
    arena->next = (char *)chunk->aligned;
    arena->left = room;
  }
  void *block = arena->next;
  arena->next += size;
  arena->left -= size;
  return block;
}

void *hd_arena_copy(hd_arena *arena, const void *items, size_t count, size_t item_size) {
  void *copy = hd_arena_allocate(arena, count, item_size);
  if (copy && count) memcpy(copy, items, count * item_size);
  return copy;
}

char *hd_arena_text(hd_arena *arena, const char *text, size_t length) {
  char *copy = hd_arena_allocate(arena, length + 1, 1);
  if (copy && length) memcpy(copy, text, length);
  return copy;
}

void hd_arena_free(hd_arena *arena) {
  while (arena->chunks) {
    struct hd_chunk *previous = arena->chunks->previous;
    hd_free(arena->allocator, arena->chunks);
    arena->chunks = previous;
  }
  *arena = (hd_arena){.allocator = arena->allocator};
}

bool hd_read_def(void *ours, size_t our_size, const void *given) {
  memset(ours, 0, our_size);
  if (given) {
    size_t size = *(const size_t *)given;
    if (size < sizeof size || size > LARGEST_DEF) return false;
    for (size_t i = our_size; i < size; i++)
      if (((const char *)given)[i]) return false;
    memcpy(ours, given, size < our_size ? size : our_size);
  }
  *(size_t *)ours = our_size;
  return true;
}
