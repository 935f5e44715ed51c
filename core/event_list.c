#include "core/event_list.h"
#include "core/lists/store.h"
#include "core/lists/wheel.h"
#include "support/memory.h"

#include <string.h>

/* Items and stamps are counted in 32 bits. */
enum { LARGEST_CAPACITY = 1 << 29 };

static const hd_store_kind *store_kind(hdevs_queue kind) {
  switch (kind) {
  case HDEVS_QUEUE_HEAP: return &hd_heap_store;
  case HDEVS_QUEUE_CALENDAR: return &hd_calendar_store;
  case HDEVS_QUEUE_MLIST: return &hd_mlist_store;
  case HDEVS_QUEUE_DSMLIST: return &hd_dsmlist_store;
  default: return NULL;
  }
}

static void start_empty(hd_event_list *list) {
  list->count = 0;
  list->wanted = list->kind ? 1 : 0;
  list->bound = list->kind ? -INFINITY : INFINITY;
}

hd_event_list *hd_event_list_create(const hdevs_allocator *allocator, hdevs_queue kind,
                                    uint32_t capacity) {
  if (capacity > LARGEST_CAPACITY) return NULL;
  size_t size = sizeof(hd_event_list) + capacity * sizeof(uint32_t);
  hd_event_list *list = hd_allocate_zeroed(allocator, 1, size);
  if (!list) return NULL;
  list->allocator = *allocator;
  list->marks = (uint32_t *)(list + 1);
  list->times[0] = INFINITY;
  list->kind = store_kind(kind);
  start_empty(list);
  if (list->kind) {
    list->store = list->kind->create(allocator, capacity);
  } else if (capacity > HD_FRONT_ROOM) {
    list->wheel = hd_wheel_create(allocator, capacity, list->marks);
  } else {
    return list;
  }
  if (list->store || list->wheel) return list;
  hd_free(allocator, list);
  return NULL;
}

void hd_event_list_destroy(hd_event_list *list) {
  if (!list) return;
  hdevs_allocator allocator = list->allocator;
  hd_free(&allocator, list->store);
  hd_free(&allocator, list->wheel);
  hd_free(&allocator, list);
}

void hd_event_list_clear(hd_event_list *list) {
  for (size_t place = 1; place <= list->count; place++) list->marks[list->entries[place]] = 0;
  if (list->wheel) hd_wheel_clear(list->wheel);
  if (list->kind) list->kind->clear(list->store, list->marks);
  start_empty(list);
}

static void remove_from_front(hd_event_list *list, uint32_t entry) {
  size_t place = list->count--;
  double later_time = list->times[place];
  uint32_t later_entry = list->entries[place];
  /* One pass both searches and closes the gap. */
  while (later_entry != entry) {
    place--;
    double time = list->times[place];
    uint32_t other = list->entries[place];
    list->times[place] = later_time;
    list->entries[place] = later_entry;
    later_time = time;
    later_entry = other;
  }
  list->marks[entry] &= ~(uint32_t)HD_PRESENT;
}

/* Moves the later half of a full front to the wheel. */
static void spill(hd_event_list *list) {
  enum { HALF = HD_FRONT_ROOM / 2 };
  for (size_t place = 1; place <= HALF; place++)
    hd_wheel_insert(list->wheel, list->entries[place], list->times[place]);
  list->bound = list->times[HALF];
  list->wanted = 1;
  list->count = HALF;
  memcpy(list->times + 1, list->times + 1 + HALF, HALF * sizeof *list->times);
  memcpy(list->entries + 1, list->entries + 1 + HALF, HALF * sizeof *list->entries);
}

static void set_in_store(hd_event_list *list, uint32_t entry, double time) {
  if (list->marks[entry]) list->kind->remove(list->store, entry);
  list->marks[entry] = time < INFINITY ? HD_BEHIND : 0;
  if (time < INFINITY) list->kind->insert(list->store, entry, time);
}

void hd_event_list_set_behind(hd_event_list *list, uint32_t entry, double time) {
  if (list->kind) {
    set_in_store(list, entry, time);
    return;
  }
  if (list->marks[entry] & HD_IN_FRONT) remove_from_front(list, entry);
  if (list->marks[entry] & HD_BEHIND) hd_wheel_cancel(list->wheel, entry);
  if (!(time < INFINITY)) return;
  if (time < list->bound && list->count == HD_FRONT_ROOM) spill(list);
  if (time < list->bound) {
    list->marks[entry] |= HD_IN_FRONT;
    hd_event_list_put_in_front(list, entry, time);
  } else {
    hd_wheel_insert(list->wheel, entry, time);
  }
}

double hd_event_list_first_behind(hd_event_list *list, uint32_t *entry) {
  if (list->kind) {
    /* Place 0 remembers the entry for hd_event_list_remove_behind. */
    double time = list->kind->first(list->store, &list->entries[0]);
    *entry = list->entries[0];
    return time;
  }
  list->wanted = hd_wheel_fill_front(list->wheel, list);
  list->bound = list->wanted ? list->times[1] : INFINITY;
  *entry = list->entries[list->count];
  return list->times[list->count];
}

void hd_event_list_remove_behind(hd_event_list *list) {
  list->marks[list->entries[0]] = 0;
  list->kind->remove(list->store, list->entries[0]);
}
