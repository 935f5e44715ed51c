#include "core/lookup.h"

#include "support/text.h"

static void place(hd_lookup *lookup, struct hd_lookup_slot slot) {
  size_t at = slot.hash & (lookup->capacity - 1);
  while (lookup->slots[at].id_plus_one) at = (at + 1) & (lookup->capacity - 1);
  lookup->slots[at] = slot;
  lookup->count++;
}

bool hd_lookup_add(const hdevs_allocator *allocator, hd_lookup *lookup, uint64_t hash, size_t id) {
  if (2 * (lookup->count + 1) > lookup->capacity) {
    hd_lookup larger = {.capacity = lookup->capacity ? 2 * lookup->capacity : 16};
    larger.slots = hd_allocate_zeroed(allocator, larger.capacity, sizeof *larger.slots);
    if (!larger.slots) return false;
    for (size_t i = 0; i < lookup->capacity; i++)
      if (lookup->slots[i].id_plus_one) place(&larger, lookup->slots[i]);
    hd_free(allocator, lookup->slots);
    *lookup = larger;
  }
  place(lookup, (struct hd_lookup_slot){(uint32_t)hash, (uint32_t)id + 1});
  return true;
}

uint64_t hd_hash_name(const char *name, size_t length) {
  uint64_t hash = hd_hash_bytes(HD_HASH_START, name, length);
  return hash ^ (hash >> 32);
}
