/* The calendar queue (Brown, 1988). Time is cut into days, and day d of every year shares one
 * sorted bucket. The number of buckets doubles and halves with the number of entries, and each
 * time the length of a day is estimated again from the earliest entries. */
#include "core/lists/ring.h"
#include "core/lists/store.h"
#include "support/memory.h"

enum { FEWEST_BUCKETS = 2, LARGEST_SAMPLE = 25 };

typedef struct calendar_queue {
  uint32_t count, buckets;
  uint32_t spare; /* a head for resizing; those of the buckets follow it */
  double days_per_time;
  int64_t today; /* no entry is earlier */
  hd_node nodes[];
} calendar_queue;

static int64_t day_of(const calendar_queue *queue, double time) {
  const double far = 0x1p62;
  double day = time * queue->days_per_time;
  return (int64_t)(day > far ? far : day < -far ? -far : day);
}

static uint32_t head_of(const calendar_queue *queue, int64_t day) {
  return queue->spare + 1 + (uint32_t)((uint64_t)day & (queue->buckets - 1));
}

static void start_year(calendar_queue *queue, uint32_t buckets) {
  queue->buckets = buckets;
  queue->today = INT64_MAX;
  for (uint32_t day = 0; day < buckets; day++) hd_ring_start(queue->nodes, head_of(queue, day));
}

static void start_empty(calendar_queue *queue) {
  queue->count = 0;
  queue->days_per_time = 1;
  hd_ring_start(queue->nodes, queue->spare);
  start_year(queue, FEWEST_BUCKETS);
}

static void *create(const hdevs_allocator *allocator, uint32_t capacity) {
  size_t own = sizeof(calendar_queue) / sizeof(hd_node) + 1;
  calendar_queue *queue =
      hd_allocate(allocator, own + 2 * (size_t)capacity + 1 + FEWEST_BUCKETS, sizeof(hd_node));
  if (!queue) return NULL;
  queue->spare = capacity;
  start_empty(queue);
  return queue;
}

static void clear(void *store, uint32_t *marks) {
  calendar_queue *queue = store;
  for (uint32_t day = 0; day < queue->buckets; day++)
    hd_ring_unmark(queue->nodes, head_of(queue, day), marks);
  start_empty(queue);
}

static void enter(calendar_queue *queue, uint32_t entry) {
  int64_t day = day_of(queue, queue->nodes[entry].time);
  if (day < queue->today) queue->today = day;
  hd_ring_put_sorted(queue->nodes, entry, head_of(queue, day));
}

/* The earliest entry of a queue that has one. After a year of empty days, it jumps to the least
 * of the entries that it passed over. */
static uint32_t earliest(calendar_queue *queue) {
  const hd_node *nodes = queue->nodes;
  uint32_t least = queue->spare;
  for (uint32_t left = queue->buckets; left > 0; left--, queue->today++) {
    uint32_t node = nodes[head_of(queue, queue->today)].next;
    if (node < queue->spare && day_of(queue, nodes[node].time) == queue->today) return node;
    if (nodes[node].time < nodes[least].time) least = node;
  }
  queue->today = day_of(queue, nodes[least].time);
  return least;
}

/* Three times the mean gap between the earliest entries, leaving out gaps above twice the mean.
 * The sampled entries move to the spare list. */
static double sample_day_length(calendar_queue *queue) {
  uint32_t size = queue->count <= 5 ? queue->count : 5 + queue->count / 10;
  if (size > LARGEST_SAMPLE) size = LARGEST_SAMPLE;
  if (size < 2) return NAN;
  double times[LARGEST_SAMPLE];
  for (uint32_t i = 0; i < size; i++) {
    uint32_t node = earliest(queue);
    times[i] = queue->nodes[node].time;
    hd_ring_remove(queue->nodes, node);
    hd_ring_put_before(queue->nodes, node, queue->spare);
  }
  double widest = 2 * (times[size - 1] - times[0]) / (size - 1);
  double sum = 0;
  double gaps = 0;
  for (uint32_t i = 1; i < size; i++) {
    if (times[i] - times[i - 1] > widest) continue;
    sum += times[i] - times[i - 1];
    gaps++;
  }
  return 3 * sum / gaps;
}

static void resize(calendar_queue *queue, uint32_t buckets) {
  hd_node *nodes = queue->nodes;
  double days_per_time = 1 / sample_day_length(queue);
  if (isnormal(days_per_time)) queue->days_per_time = days_per_time;
  for (uint32_t day = 0; day < queue->buckets; day++)
    hd_ring_move(nodes, head_of(queue, day), queue->spare);
  start_year(queue, buckets);
  for (uint32_t node = nodes[queue->spare].next, next; node != queue->spare; node = next) {
    next = nodes[node].next;
    enter(queue, node);
  }
  hd_ring_start(nodes, queue->spare);
}

static void insert(void *store, uint32_t entry, double time) {
  calendar_queue *queue = store;
  queue->nodes[entry].time = time;
  enter(queue, entry);
  if (++queue->count > 2 * queue->buckets) resize(queue, 2 * queue->buckets);
}

static void remove_entry(void *store, uint32_t entry) {
  calendar_queue *queue = store;
  hd_ring_remove(queue->nodes, entry);
  if (--queue->count + 2 < queue->buckets / 2) resize(queue, queue->buckets / 2);
}

static double first(void *store, uint32_t *entry) {
  calendar_queue *queue = store;
  if (queue->count == 0) return INFINITY;
  *entry = earliest(queue);
  return queue->nodes[*entry].time;
}

const hd_store_kind hd_calendar_store = {create, clear, insert, remove_entry, first};
