/* MList (Goh and Thng, 2003) and DSMList (Kim and Yim, 2009).
 *
 * Tier 1 is sorted and holds the earliest entries. Tier 2 is calendars of unsorted buckets, and
 * tier 3 is an unsorted overflow. When tier 1 is empty the next bucket is sorted into it; when tier
 * 2 is empty, tier 3 is shifted into a new calendar with a bucket for each entry.
 *
 * That is MList, which so has one calendar at most. DSMList also shifts whenever tier 3 reaches a
 * threshold, and leaves the long tail of a skewed tier 3 where it is. */
#include "core/lists/ring.h"
#include "core/lists/store.h"
#include "support/memory.h"

enum {
  MOST_CALENDARS = 64,
  RECENT = 25, /* insertions that the trimmed deviation is taken from */
  LOWEST_THRESHOLD = 32,
  FIRST_DIVISOR = 10,
  CROWDED = 8 /* steps through tier 1, for each entry, that cost more than starting again */
};

typedef struct calendar {
  double start, buckets_per_time;
  uint32_t base;          /* its first bucket, counted round the pool */
  uint32_t size, emptied; /* buckets */
} calendar;

/* Removals are not taken off, so these only guide the layout of the next calendar. */
typedef struct overflow {
  double least, most, sum;
  size_t count;
} overflow;

typedef struct tiered_list {
  bool dynamic; /* DSMList */
  uint32_t capacity, count;
  uint32_t tier1, tier3, pool, pool_size; /* heads; the pool's size is a power of two */
  double tier3_start;
  overflow waiting;
  uint32_t oldest, calendar_count; /* round `calendars` */
  calendar calendars[MOST_CALENDARS];

  /* DSMList only. A generation is as many insertions as there are entries. */
  size_t threshold, divisor;
  size_t insertions, steps, peak; /* of this generation */
  size_t recent_count;
  double recent[RECENT];
  hd_node nodes[];
} tiered_list;

static const overflow no_overflow = {.least = INFINITY, .most = -INFINITY};

static void start_empty(tiered_list *list) {
  hd_ring_start(list->nodes, list->tier1);
  hd_ring_start(list->nodes, list->tier3);
  list->tier3_start = -INFINITY;
  list->waiting = no_overflow;
  list->count = list->oldest = list->calendar_count = 0;
  list->insertions = list->steps = list->peak = list->recent_count = 0;
  list->divisor = FIRST_DIVISOR;
  list->threshold = list->capacity / list->divisor + LOWEST_THRESHOLD;
}

static void *create(const hdevs_allocator *allocator, uint32_t capacity, bool dynamic) {
  uint32_t pool_size = 1;
  while (pool_size < (dynamic ? 2 * capacity : capacity)) pool_size *= 2;
  size_t own = sizeof(tiered_list) / sizeof(hd_node) + 1;
  tiered_list *list = hd_allocate(allocator, own + capacity + 2 + pool_size, sizeof(hd_node));
  if (!list) return NULL;
  *list = (tiered_list){.dynamic = dynamic,
                        .capacity = capacity,
                        .tier1 = capacity,
                        .tier3 = capacity + 1,
                        .pool = capacity + 2,
                        .pool_size = pool_size};
  start_empty(list);
  return list;
}

static void *create_mlist(const hdevs_allocator *allocator, uint32_t capacity) {
  return create(allocator, capacity, false);
}

static void *create_dsmlist(const hdevs_allocator *allocator, uint32_t capacity) {
  return create(allocator, capacity, true);
}

/* ---- Tier 2 ---- */

static calendar *calendar_at(tiered_list *list, uint32_t age) {
  return &list->calendars[(list->oldest + age) % MOST_CALENDARS];
}

static uint32_t head_of(const tiered_list *list, const calendar *year, uint32_t bucket) {
  return list->pool + ((year->base + bucket) & (list->pool_size - 1));
}

/* The last bucket also takes what falls between this calendar and the next. */
static uint32_t bucket_of(const calendar *year, double time) {
  double bucket = (time - year->start) * year->buckets_per_time;
  return bucket < year->size ? (uint32_t)bucket : year->size - 1;
}

static void drop_oldest(tiered_list *list) {
  list->oldest++;
  list->calendar_count--;
}

/* Moves all of tier 2 to the end of tier 1, unsorted. */
static void gather(tiered_list *list) {
  for (; list->calendar_count; drop_oldest(list)) {
    const calendar *year = calendar_at(list, 0);
    for (uint32_t bucket = year->emptied; bucket < year->size; bucket++)
      hd_ring_move(list->nodes, head_of(list, year, bucket), list->tier1);
  }
}

/* ---- Tier 3 ---- */

static void note(overflow *waiting, double time) {
  if (time < waiting->least) waiting->least = time;
  if (time > waiting->most) waiting->most = time;
  waiting->sum += time;
  waiting->count++;
}

/* The mean and deviation of those recent insertions that are not above `limit`. */
static double recent_deviation(const tiered_list *list, double limit, double *mean) {
  size_t known = list->recent_count < RECENT ? list->recent_count : RECENT;
  double count = 0;
  double squares = 0;
  *mean = 0;
  for (size_t i = 0; i < known; i++) {
    if (list->recent[i] > limit) continue;
    double gap = list->recent[i] - *mean;
    *mean += gap / ++count;
    squares += gap * (list->recent[i] - *mean);
  }
  return sqrt(squares / count);
}

static double calendar_end(const tiered_list *list) {
  const overflow *waiting = &list->waiting;
  double mean = waiting->sum / (double)waiting->count;
  bool skewed = mean < waiting->least + (waiting->most - waiting->least) / 4;
  if (!list->dynamic || !skewed) return waiting->most;
  double recent_mean;
  double deviation = recent_deviation(list, INFINITY, &recent_mean);
  double end = mean + recent_deviation(list, recent_mean + deviation, &recent_mean);
  return end >= waiting->least && end < waiting->most ? end : waiting->most;
}

/* Makes a calendar of tier 3, unless the earlier ones have left no room for it. */
static void shift(tiered_list *list) {
  uint32_t size = list->waiting.count < list->count ? (uint32_t)list->waiting.count : list->count;
  uint32_t base = 0;
  if (list->calendar_count) {
    const calendar *oldest = calendar_at(list, 0);
    const calendar *newest = calendar_at(list, list->calendar_count - 1);
    base = newest->base + newest->size;
    uint32_t in_use = base - oldest->base - oldest->emptied;
    if (list->calendar_count == MOST_CALENDARS || size > list->pool_size - in_use) return;
  }
  double end = calendar_end(list);
  double buckets_per_time = size / (end - list->waiting.least);
  if (!isnormal(buckets_per_time)) size = 1;
  calendar *year = calendar_at(list, list->calendar_count++);
  *year = (calendar){list->waiting.least, size > 1 ? buckets_per_time : 0, base, size, 0};

  hd_node *nodes = list->nodes;
  for (uint32_t bucket = 0; bucket < size; bucket++)
    hd_ring_start(nodes, head_of(list, year, bucket));
  uint32_t node = nodes[list->tier3].next;
  hd_ring_start(nodes, list->tier3);
  list->tier3_start = end;
  list->waiting = no_overflow;
  for (uint32_t next; node != list->tier3; node = next) {
    next = nodes[node].next;
    double time = nodes[node].time;
    if (time > end) note(&list->waiting, time);
    hd_ring_put_before(nodes, node,
                       time > end ? list->tier3 : head_of(list, year, bucket_of(year, time)));
  }
}

/* ---- Tier 1 ---- */

/* Merges two sorted chains that end in `end`, a head. */
static uint32_t merge(hd_node *nodes, uint32_t one, uint32_t other, uint32_t end) {
  uint32_t merged;
  uint32_t *link = &merged;
  while (one != end && other != end) {
    if (nodes[other].time < nodes[one].time) {
      *link = other;
      link = &nodes[other].next;
      other = *link;
    } else {
      *link = one;
      link = &nodes[one].next;
      one = *link;
    }
  }
  *link = one == end ? other : one;
  return merged;
}

/* Merge sort from the bottom up: runs[i] is a sorted chain of 2^i nodes, or empty. */
static void sort(hd_node *nodes, uint32_t head) {
  if (nodes[head].next == nodes[head].previous) return;
  uint32_t runs[32];
  size_t depth = 0;
  for (uint32_t node = nodes[head].next; node != head;) {
    uint32_t run = node;
    node = nodes[node].next;
    nodes[run].next = head;
    size_t i = 0;
    for (; i < depth && runs[i] != head; i++) {
      run = merge(nodes, runs[i], run, head);
      runs[i] = head;
    }
    runs[i] = run;
    if (i == depth) depth++;
  }
  uint32_t sorted = head;
  for (size_t i = 0; i < depth; i++) sorted = merge(nodes, runs[i], sorted, head);
  nodes[head].next = sorted;
  uint32_t node = head;
  do {
    nodes[nodes[node].next].previous = node;
    node = nodes[node].next;
  } while (node != head);
}

static double first(void *store, uint32_t *entry) {
  tiered_list *list = store;
  hd_node *nodes = list->nodes;
  if (list->count == 0) return INFINITY;
  while (nodes[list->tier1].next == list->tier1) {
    if (list->calendar_count == 0) shift(list);
    calendar *year = calendar_at(list, 0);
    hd_ring_move(nodes, head_of(list, year, year->emptied), list->tier1);
    if (++year->emptied == year->size) drop_oldest(list);
    sort(nodes, list->tier1);
  }
  *entry = nodes[list->tier1].next;
  return nodes[*entry].time;
}

/* ---- DSMList's threshold ---- */

static void return_all_to_tier3(tiered_list *list) {
  hd_node *nodes = list->nodes;
  gather(list);
  hd_ring_move(nodes, list->tier1, list->tier3);
  list->tier3_start = -INFINITY;
  list->waiting = no_overflow;
  for (uint32_t node = nodes[list->tier3].next; node != list->tier3; node = nodes[node].next)
    note(&list->waiting, nodes[node].time);
}

/* The threshold is a share of the last generation's largest size, at first a tenth. A crowded tier
 * 1 shows that the calendars have too few buckets: the share doubles and they are made again. */
static void tune(tiered_list *list) {
  if (list->count > list->peak) list->peak = list->count;
  bool crowded = list->steps > CROWDED * (list->peak + LOWEST_THRESHOLD);
  if (!crowded && ++list->insertions < list->peak + LOWEST_THRESHOLD) return;
  if (crowded) {
    list->divisor = (list->divisor + 1) / 2;
    return_all_to_tier3(list);
  }
  list->threshold = list->peak / list->divisor + LOWEST_THRESHOLD;
  list->insertions = list->steps = list->peak = 0;
}

/* ---- In and out ---- */

/* The head of the bucket for a time before tier 3, or that of tier 1. */
static uint32_t home_of(tiered_list *list, double time) {
  for (uint32_t age = list->calendar_count; age-- > 0;) {
    const calendar *year = calendar_at(list, age);
    if (time < year->start) continue;
    uint32_t bucket = bucket_of(year, time);
    return bucket < year->emptied ? list->tier1 : head_of(list, year, bucket);
  }
  return list->tier1;
}

static void insert(void *store, uint32_t entry, double time) {
  tiered_list *list = store;
  list->nodes[entry].time = time;
  list->count++;
  if (time >= list->tier3_start) {
    hd_ring_put_before(list->nodes, entry, list->tier3);
    note(&list->waiting, time);
    list->recent[list->recent_count++ % RECENT] = time;
    if (list->dynamic && list->waiting.count >= list->threshold) shift(list);
  } else {
    uint32_t head = home_of(list, time);
    if (head == list->tier1) {
      list->steps += hd_ring_put_sorted(list->nodes, entry, head);
    } else {
      hd_ring_put_before(list->nodes, entry, head);
    }
  }
  if (list->dynamic) tune(list);
}

static void remove_entry(void *store, uint32_t entry) {
  tiered_list *list = store;
  hd_ring_remove(list->nodes, entry);
  if (--list->count > 0) return;
  list->calendar_count = 0;
  list->tier3_start = -INFINITY;
  list->waiting = no_overflow;
}

static void clear(void *store, uint32_t *marks) {
  tiered_list *list = store;
  gather(list);
  hd_ring_unmark(list->nodes, list->tier1, marks);
  hd_ring_unmark(list->nodes, list->tier3, marks);
  start_empty(list);
}

const hd_store_kind hd_mlist_store = {create_mlist, clear, insert, remove_entry, first};
const hd_store_kind hd_dsmlist_store = {create_dsmlist, clear, insert, remove_entry, first};
