/* What each stage of loading and compiling runs in. The first fault ends the stage at once, by a
 * jump, so a stage takes all its memory from an arena and holds nothing else. */
#ifndef HDEVS_LANG_WORK_H
#define HDEVS_LANG_WORK_H

#include "support/memory.h"

#include <setjmp.h>

enum { HD_MESSAGE_ROOM = 1024, HD_QUOTE_ROOM = 100 };

typedef struct hd_work {
  hd_arena *arena;
  jmp_buf exit;
  hdevs_status status;
  const hdevs_place *place;
  hdevs_place own_place;
  char message[HD_MESSAGE_ROOM];
} hd_work;

/* Runs a stage. If it fails, `work` has the place and the message. */
hdevs_status hd_attempt(hd_work *work, void (*stage)(void *context), void *context);

_Noreturn void hd_give_up(hd_work *work, hdevs_status status, const hdevs_place *place,
                          const char *format, ...) HDEVS_PRINTF(4, 5);
#define hd_refuse(work, ...) hd_give_up(work, HDEVS_ERROR_MODEL, __VA_ARGS__)
#define hd_exceed(work, ...) hd_give_up(work, HDEVS_ERROR_LIMIT, __VA_ARGS__)
_Noreturn void hd_lack_memory(hd_work *work);

/* Zeroed memory and formatted text in the arena. */
void *hd_new(hd_work *work, size_t count, size_t item_size);
#define HD_NEW(work, type, count) ((type *)hd_new(work, count, sizeof(type)))
const char *hd_print(hd_work *work, const char *format, ...) HDEVS_PRINTF(2, 3);

/* Appends to an HD_ARRAY that lives in the arena. The item must not touch the array itself. */
void hd_enlarge(hd_work *work, void *items, size_t *capacity, size_t item_size);
#define HD_APPEND(work, array, ...)                                                                \
  ((array).count == (array).capacity                                                               \
       ? hd_enlarge(work, &(array).items, &(array).capacity, sizeof *(array).items)                \
       : (void)0,                                                                                  \
   (array).items[(array).count] = (__VA_ARGS__), (void)(array).count++)

/* A table keyed by two pointers, empty when zeroed. */
typedef struct hd_map {
  struct hd_map_entry *entries;
  size_t count, capacity;
} hd_map;

void *hd_map_get(const hd_map *map, const void *owner, const void *key);
/* Returns the value that is already there, if any; else stores this one and returns NULL. */
void *hd_map_add(hd_work *work, hd_map *map, const void *owner, const void *key, const void *value);

#endif
