#include "lang/work.h"

#include "support/text.h"

#include <string.h>

hdevs_status hd_attempt(hd_work *work, void (*stage)(void *context), void *context) {
  work->status = HDEVS_OK;
  if (setjmp(work->exit) == 0) stage(context);
  return work->status;
}

void hd_give_up(hd_work *work, hdevs_status status, const hdevs_place *place, const char *format,
                ...) {
  va_list arguments;
  va_start(arguments, format);
  size_t length = hd_vformat(work->message, sizeof work->message, format, arguments);
  va_end(arguments);
  if (length >= sizeof work->message) {
    length = sizeof work->message - sizeof "...";
    while ((work->message[length] & 0xC0) == 0x80) length--;
    memcpy(work->message + length, "...", sizeof "...");
  }
  work->status = status;
  work->place = place;
  longjmp(work->exit, 1);
}

void hd_lack_memory(hd_work *work) { hd_give_up(work, HDEVS_ERROR_MEMORY, NULL, "out of memory"); }

void *hd_new(hd_work *work, size_t count, size_t item_size) {
  void *block = hd_arena_allocate(work->arena, count, item_size);
  if (!block) hd_lack_memory(work);
  return block;
}

const char *hd_print(hd_work *work, const char *format, ...) {
  char none[1];
  va_list arguments;
  va_start(arguments, format);
  size_t room = hd_vformat(none, sizeof none, format, arguments) + 1;
  va_end(arguments);
  char *text = hd_new(work, room, 1);
  va_start(arguments, format);
  hd_vformat(text, room, format, arguments);
  va_end(arguments);
  return text;
}

void hd_enlarge(hd_work *work, void *items, size_t *capacity, size_t item_size) {
  size_t larger = *capacity ? 2 * *capacity : 4;
  void *old = NULL, *block = hd_new(work, larger, item_size);
  memcpy(&old, items, sizeof old);
  if (old) memcpy(block, old, *capacity * item_size);
  memcpy(items, &block, sizeof block);
  *capacity = larger;
}

struct hd_map_entry {
  const void *owner, *key, *value;
};

static struct hd_map_entry *entry_for(const hd_map *map, const void *owner, const void *key) {
  const uint64_t odd = UINT64_C(0x9E3779B97F4A7C15);
  uint64_t hash = (uintptr_t)owner * odd;
  hash = ((hash ^ hash >> 29) + (uintptr_t)key) * odd;
  for (size_t at = hash >> 32;; at++) {
    struct hd_map_entry *entry = &map->entries[at & (map->capacity - 1)];
    if (!entry->value || (entry->owner == owner && entry->key == key)) return entry;
  }
}

void *hd_map_get(const hd_map *map, const void *owner, const void *key) {
  return map->capacity ? (void *)entry_for(map, owner, key)->value : NULL;
}

void *hd_map_add(hd_work *work, hd_map *map, const void *owner, const void *key,
                 const void *value) {
  if (2 * map->count >= map->capacity) {
    hd_map larger = {.count = map->count, .capacity = map->capacity ? 2 * map->capacity : 64};
    larger.entries = HD_NEW(work, struct hd_map_entry, larger.capacity);
    for (size_t i = 0; i < map->capacity; i++) {
      const struct hd_map_entry *entry = &map->entries[i];
      if (entry->value) *entry_for(&larger, entry->owner, entry->key) = *entry;
    }
    *map = larger;
  }
  struct hd_map_entry *entry = entry_for(map, owner, key);
  if (entry->value) return (void *)entry->value;
  *entry = (struct hd_map_entry){owner, key, value};
  map->count++;
  return NULL;
}
