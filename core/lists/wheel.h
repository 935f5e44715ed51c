/* The bulk of the default event list: a hierarchical timing wheel over the bits of the times. */
#ifndef HDEVS_CORE_LISTS_WHEEL_H
#define HDEVS_CORE_LISTS_WHEEL_H

#include "core/event_list.h"

typedef struct hd_wheel hd_wheel;

/* One block, which the caller frees; NULL if memory ran out. The wheel keeps `marks` up to date
 * for the entries that it is given. */
hd_wheel *hd_wheel_create(const hdevs_allocator *allocator, uint32_t capacity, uint32_t *marks);
void hd_wheel_clear(hd_wheel *wheel);
void hd_wheel_insert(hd_wheel *wheel, uint32_t entry, double time);
void hd_wheel_cancel(hd_wheel *wheel, uint32_t entry);

/* Moves some of the earliest entries, at least one if there is any, into the list's empty front.
 * Returns whether the wheel may hold more. */
bool hd_wheel_fill_front(hd_wheel *wheel, hd_event_list *list);

#endif
