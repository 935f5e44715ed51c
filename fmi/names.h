/* A set of names, to keep those of an FMU's variables apart. */
#ifndef HDEVS_FMI_NAMES_H
#define HDEVS_FMI_NAMES_H

#include <hdevs/base.h>

/* Zero it and set the allocator. It points to the names without copying them. */
typedef struct hd_name_set {
  const hdevs_allocator *allocator;
  struct hd_name_entry *entries;
  size_t count, capacity;
} hd_name_set;

bool hd_name_set_has(const hd_name_set *set, const char *name);

/* Adds a name that is not in the set. False if memory ran out. */
bool hd_name_set_add(hd_name_set *set, const char *name);

/* Counts the clashes with a name of the set: returns 2 at the first call, then 3, and so on. */
size_t hd_name_set_next_number(hd_name_set *set, const char *name);

void hd_name_set_free(hd_name_set *set);

#endif
