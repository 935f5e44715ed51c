#include "fmi/names.h"

#include "support/memory.h"
#include "support/text.h"

#include <string.h>

typedef struct hd_name_entry {
  const char *name;
  size_t uses;
} hd_name_entry;

enum { SMALLEST = 64 };

/* The entry that holds the name, or the empty one where it belongs. */
static hd_name_entry *entry_for(const hd_name_set *set, const char *name) {
  size_t at = (size_t)hd_hash_bytes(HD_HASH_START, name, strlen(name));
  for (;; at++) {
    hd_name_entry *entry = &set->entries[at & (set->capacity - 1)];
    if (!entry->name || strcmp(entry->name, name) == 0) return entry;
  }
}

static bool grow(hd_name_set *set) {
  hd_name_set larger = *set;
  larger.capacity = set->capacity ? 2 * set->capacity : SMALLEST;
  larger.entries = hd_allocate_zeroed(set->allocator, larger.capacity, sizeof *larger.entries);
  if (!larger.entries) return false;
  for (size_t i = 0; i < set->capacity; i++)
    if (set->entries[i].name) *entry_for(&larger, set->entries[i].name) = set->entries[i];
  hd_name_set_free(set);
  *set = larger;
  return true;
}

bool hd_name_set_has(const hd_name_set *set, const char *name) {
  return set->count && entry_for(set, name)->name;
}

bool hd_name_set_add(hd_name_set *set, const char *name) {
  if (2 * set->count >= set->capacity && !grow(set)) return false;
  *entry_for(set, name) = (hd_name_entry){name, 1};
  set->count++;
  return true;
}

size_t hd_name_set_next_number(hd_name_set *set, const char *name) {
  return ++entry_for(set, name)->uses;
}

void hd_name_set_free(hd_name_set *set) {
  hd_free(set->allocator, set->entries);
  *set = (hd_name_set){.allocator = set->allocator};
}
