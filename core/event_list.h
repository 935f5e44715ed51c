/* The event list: entries 0 to capacity - 1, each absent or present with one time.
 *
 * The order among equal times is left open. The coordinator takes out a whole instant before it
 * acts on any of it, which is why every kind of list gives the same results.
 *
 * The default kind keeps its earliest entries in a short sorted array, the front, which the inline
 * functions here work on, and the rest in a wheel (lists/wheel.h). The other kinds keep the front
 * empty, and so always take the calls that end in `_behind`. */
#ifndef HDEVS_CORE_EVENT_LIST_H
#define HDEVS_CORE_EVENT_LIST_H

#include <hdevs/run.h>
#include <math.h>

enum { HD_FRONT_ROOM = 64 };

/* The low bits of an entry's mark. The bits above them are the wheel's. */
enum { HD_IN_FRONT = 1, HD_BEHIND = 2, HD_PRESENT = HD_IN_FRONT | HD_BEHIND };

/* The fields are private to event_list.c and the functions below. */
typedef struct hd_event_list {
  size_t count;    /* of the front, which fills places 1 to count, latest first */
  size_t wanted;   /* 1 while anything may be behind the front, else 0 */
  double bound;    /* no time in the front is later, and none behind it is earlier */
  uint32_t *marks; /* one for each entry */
  double times[HD_FRONT_ROOM + 1]; /* place 0 holds INFINITY */
  uint32_t entries[HD_FRONT_ROOM + 1];
  struct hd_wheel *wheel; /* NULL for the other kinds, and where the front has room for all */
  const struct hd_store_kind *kind; /* NULL for the default kind */
  void *store;
  hdevs_allocator allocator;
} hd_event_list;

/* NULL if memory ran out. No later call can fail. */
hd_event_list *hd_event_list_create(const hdevs_allocator *allocator, hdevs_queue kind,
                                    uint32_t capacity);
void hd_event_list_destroy(hd_event_list *list);

/* Takes time in proportion to the entries that are present, not to the capacity. */
void hd_event_list_clear(hd_event_list *list);

void hd_event_list_set_behind(hd_event_list *list, uint32_t entry, double time);
double hd_event_list_first_behind(hd_event_list *list, uint32_t *entry);
void hd_event_list_remove_behind(hd_event_list *list);

static inline void hd_event_list_put_in_front(hd_event_list *list, uint32_t entry, double time) {
  size_t place = list->count++;
  for (; list->times[place] < time; place--) {
    list->times[place + 1] = list->times[place];
    list->entries[place + 1] = list->entries[place];
  }
  list->times[place + 1] = time;
  list->entries[place + 1] = entry;
}

/* Inserts or reschedules an entry; INFINITY cancels it. Any other number is allowed, also one
 * that is negative or earlier than a time already removed. */
static inline void hd_event_list_set(hd_event_list *list, uint32_t entry, double time) {
  uint32_t mark = list->marks[entry];
  if (!(mark & HD_PRESENT)) {
    if (time < list->bound && list->count < HD_FRONT_ROOM) {
      list->marks[entry] = mark | HD_IN_FRONT;
      hd_event_list_put_in_front(list, entry, time);
      return;
    }
    if (time == INFINITY) return;
  }
  hd_event_list_set_behind(list, entry, time);
}

/* The earliest time and an entry that has it, or INFINITY if the list is empty. */
static inline double hd_event_list_first(hd_event_list *list, uint32_t *entry) {
  if (list->count < list->wanted) return hd_event_list_first_behind(list, entry);
  *entry = list->entries[list->count];
  return list->times[list->count];
}

/* Removes the entry that hd_event_list_first has just given. */
static inline void hd_event_list_remove_first(hd_event_list *list) {
  if (list->count == 0) {
    hd_event_list_remove_behind(list);
  } else {
    list->marks[list->entries[list->count--]] &= ~(uint32_t)HD_PRESENT;
  }
}

#endif
