/* A hash table from 64-bit hashes to ids. The caller keeps the keys and confirms each match. */
#ifndef HDEVS_CORE_LOOKUP_H
#define HDEVS_CORE_LOOKUP_H

#include "support/memory.h"

typedef struct hd_lookup {
  struct hd_lookup_slot {
    uint32_t hash;
    uint32_t id_plus_one;
  } * slots;
  size_t capacity, count;
} hd_lookup;

bool hd_lookup_add(const hdevs_allocator *allocator, hd_lookup *lookup, uint64_t hash, size_t id);

/* The next id with that hash, or -1. Start with `*probe` at 0. */
static inline int32_t hd_lookup_next(const hd_lookup *lookup, uint64_t hash, size_t *probe) {
  if (!lookup->count) return -1;
  for (;;) {
    struct hd_lookup_slot slot =
        lookup->slots[((uint32_t)hash + (*probe)++) & (lookup->capacity - 1)];
    if (!slot.id_plus_one || slot.hash == (uint32_t)hash) return (int32_t)slot.id_plus_one - 1;
  }
}

/* Folds a number into a hash so that every bit of each affects every bit of the result. */
static inline uint64_t hd_mix(uint64_t hash, uint64_t number) {
  uint64_t mixed = (hash ^ (hash >> 29)) * UINT64_C(0x9e3779b97f4a7c15) + number + 1;
  mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
  return mixed ^ (mixed >> 31);
}

uint64_t hd_hash_name(const char *name, size_t length);

#endif
