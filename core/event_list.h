/* The event list: entries 0 to capacity - 1, each absent or present with one time.
 *
 * The order among equal times is left open. The coordinator takes out a whole instant before it
 * acts on any of it, which is why every kind of list gives the same results. */
#ifndef HDEVS_CORE_EVENT_LIST_H
#define HDEVS_CORE_EVENT_LIST_H

#include <hdevs/run.h>

typedef struct hd_event_list hd_event_list;

/* NULL if memory ran out. No later call can fail. */
hd_event_list *hd_event_list_create(const hdevs_allocator *allocator, hdevs_queue kind,
                                    uint32_t capacity);
void hd_event_list_destroy(hd_event_list *list);
void hd_event_list_clear(hd_event_list *list);

/* Inserts or reschedules an entry; INFINITY cancels it. Any other number is allowed, also one
 * that is negative or earlier than a time already removed. */
void hd_event_list_set(hd_event_list *list, uint32_t entry, double time);

/* The earliest time and an entry that has it, or INFINITY if the list is empty. */
double hd_event_list_first(hd_event_list *list, uint32_t *entry);

/* Removes the entry that hd_event_list_first has just given. */
void hd_event_list_remove_first(hd_event_list *list);

#endif
