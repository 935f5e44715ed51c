#include "core/records.h"

#include <stdlib.h>

static int size_class(size_t bytes) {
  int size = 0;
  while (sizeof(double) << size < bytes) size++;
  return size;
}

hd_record *hd_record_make(hd_record_pool *pool, hd_record_kind kind, int32_t port, hd_time time,
                          const void *value, size_t bytes) {
  int size = size_class(bytes);
  hd_record *record = pool->spare[size];
  if (record) {
    pool->spare[size] = record->next;
  } else {
    record = hd_arena_allocate(&pool->arena, 1, sizeof *record + (sizeof(double) << size));
    if (!record) return NULL;
  }
  pool->in_use++;
  *record = (hd_record){NULL, time, pool->sequence++, port, (uint32_t)bytes, kind};
  if (bytes == sizeof(double)) {
    memcpy(record->value, value, sizeof(double));
  } else if (bytes) {
    memcpy(record->value, value, bytes);
  }
  return record;
}

void hd_record_release(hd_record_pool *pool, hd_record *record) {
  int size = size_class(record->bytes);
  record->next = pool->spare[size];
  pool->spare[size] = record;
  pool->in_use--;
}

void hd_line_clear(hd_record_pool *pool, hd_record **line) {
  while (*line) hd_record_release(pool, hd_line_take(line));
}

bool hd_agenda_add(const hdevs_allocator *allocator, hd_agenda *agenda, hd_record *record) {
  if (!HD_RESERVE(allocator, *agenda, agenda->count + 1)) return false;
  size_t at = agenda->count++;
  for (; at && record->time.at < agenda->items[(at - 1) / 2]->time.at; at = (at - 1) / 2)
    agenda->items[at] = agenda->items[(at - 1) / 2];
  agenda->items[at] = record;
  return true;
}

void hd_agenda_clear(hd_record_pool *pool, hd_agenda *agenda) {
  while (agenda->count) hd_record_release(pool, agenda->items[--agenda->count]);
}

static void move_first_past_end(hd_agenda *agenda) {
  hd_record **items = agenda->items, *first = items[0], *last = items[--agenda->count];
  size_t at = 0;
  for (size_t child = 1; child < agenda->count; at = child, child = 2 * at + 1) {
    child += child + 1 < agenda->count && items[child + 1]->time.at < items[child]->time.at;
    if (last->time.at <= items[child]->time.at) break;
    items[at] = items[child];
  }
  items[at] = last;
  items[agenda->count] = first;
}

static int by_sequence(const void *first, const void *second) {
  const hd_record *a = *(hd_record *const *)first, *b = *(hd_record *const *)second;
  return (a->sequence > b->sequence) - (a->sequence < b->sequence);
}

size_t hd_agenda_take(hd_agenda *agenda, double time) {
  size_t taken = 0;
  for (; agenda->count && agenda->items[0]->time.at <= time; taken++) move_first_past_end(agenda);
  if (taken > 1) qsort(agenda->items + agenda->count, taken, sizeof(hd_record *), by_sequence);
  return taken;
}
