/* Events and messages that are under way. Records are pooled, so a steady run allocates nothing. */
#ifndef HDEVS_CORE_RECORDS_H
#define HDEVS_CORE_RECORDS_H

#include "core/clock.h"
#include "support/memory.h"

typedef enum hd_record_kind { HD_EVENT, HD_MESSAGE, HD_ANALOG_INPUT } hd_record_kind;

typedef struct hd_record {
  struct hd_record *next;
  hd_time time;
  uint64_t sequence;
  int32_t port; /* a message's tag */
  uint32_t bytes : 28;
  uint32_t kind : 4;
  double value[];
} hd_record;

enum { HD_SIZE_CLASSES = 26, HD_LARGEST_RECORD = 1 << 24 };

typedef struct hd_record_pool {
  hd_arena arena;
  hd_record *spare[HD_SIZE_CLASSES];
  size_t in_use;
  uint64_t sequence;
} hd_record_pool;

/* A record that holds a copy of `value`; NULL if memory ran out. */
hd_record *hd_record_make(hd_record_pool *pool, hd_record_kind kind, int32_t port, hd_time time,
                          const void *value, size_t bytes);
void hd_record_release(hd_record_pool *pool, hd_record *record);

/* A line is first in, first out. It is a ring, known by its last record; NULL is an empty one. */
static inline void hd_line_prepend(hd_record **line, hd_record *record) {
  record->next = *line ? (*line)->next : record;
  if (*line) {
    (*line)->next = record;
  } else {
    *line = record;
  }
}

static inline void hd_line_append(hd_record **line, hd_record *record) {
  hd_line_prepend(line, record);
  *line = record;
}

static inline hd_record *hd_line_take(hd_record **line) {
  hd_record *first = (*line)->next;
  if (first == *line) {
    *line = NULL;
  } else {
    (*line)->next = first->next;
  }
  return first;
}

void hd_line_clear(hd_record_pool *pool, hd_record **line);

/* Records whose time is still to come, as a heap. */
typedef HD_ARRAY(hd_record *) hd_agenda;

bool hd_agenda_add(const hdevs_allocator *allocator, hd_agenda *agenda, hd_record *record);
void hd_agenda_clear(hd_record_pool *pool, hd_agenda *agenda);

static inline double hd_agenda_time(const hd_agenda *agenda) {
  return agenda->count ? agenda->items[0]->time.at : INFINITY;
}

/* Takes out all records up to `time`, in the order they were made. Returns their number; they are
 * left just past the end of the heap, until the next addition. */
size_t hd_agenda_take(hd_agenda *agenda, double time);

#endif
