/* A time's bits, read as an integer key that sorts as the times do, are cut into digits. An item
 * lies in the bucket named by the highest digit in which its key differs from the cursor, and by
 * its value of that digit. So insertion needs no search, buckets are in order of time, and there
 * is no width to estimate. When the earliest bucket is too large to sort, the cursor moves into it
 * and its items spread over lower digits: at most twice a digit, however the times are distributed.
 *
 * A bucket is a stack of chunks, so that items are read and written in sequence. Cancelling only
 * changes the entry's mark; the stale item is dropped when it comes up, or in a sweep.
 *
 * Looking ahead can take the cursor past times that are inserted later. Those wait in a heap until
 * there have been enough of them to pay for taking the cursor back. */
#include "core/lists/wheel.h"
#include "support/memory.h"

#include <string.h>

enum {
  DIGIT_BITS = 8,
  RADIX = 1 << DIGIT_BITS,
  LEVELS = (64 + DIGIT_BITS - 1) / DIGIT_BITS,
  BUCKETS = LEVELS * RADIX,
  WORDS = BUCKETS / 64,
  CHUNK = 32,                         /* items */
  LARGEST_TAKEN = HD_FRONT_ROOM - 16, /* the rest of the front is left for insertions */
  ENOUGH_TAKEN = 16,
  WELL_FILLED = 24, /* a split aims at buckets of up to so many items */
  SLACK = 32,       /* cancellations, or early insertions, that never cause a sweep */
  CACHED = 1 << 15, /* a wheel of up to so many items needs no prefetching */
  SOON_TAKEN = RADIX * LARGEST_TAKEN, /* a bucket of up to so many is split only once */
  CACHE_LINE = 64,
  MOST_STAMPS = 1 << 29, /* between sweeps, so that none wraps around to a stale item's */
  NEXT_STAMP = HD_PRESENT + 1
};

typedef struct wheel_item {
  uint64_t key;
  uint32_t entry;
  uint32_t mark; /* the item is stale once its entry has another */
} wheel_item;

typedef struct wheel_bucket {
  uint32_t count;
  uint32_t chunk; /* the top one; all below it are full */
} wheel_bucket;

struct hd_wheel {
  uint64_t cursor;
  uint8_t ignored[LEVELS]; /* low bits of each digit, so that few items share few buckets */
  uint64_t used_words, used[WORDS]; /* a bit for each bucket that has items */
  size_t held;                      /* items, stale and early ones included */
  size_t stale;
  size_t cancelled, came_early;     /* since the last sweep */
  uint32_t free_chunk, fresh_chunk; /* chunk 0 stands for none */
  uint32_t *marks;
  uint32_t *below; /* for each chunk, the next one of its bucket or of the free ones */
  wheel_item *chunks;
  wheel_item *early; /* a binary heap, from 1 */
  size_t early_count;
  wheel_bucket buckets[BUCKETS]; /* a count is zero where the bit is not set */
};

#define SIGN_BIT (UINT64_C(1) << 63)

static uint64_t key_of(double time) {
  uint64_t bits;
  memcpy(&bits, &time, sizeof bits);
  return bits ^ (SIGN_BIT | (0 - (bits >> 63)));
}

static double time_of(uint64_t key) {
  uint64_t bits = key ^ (SIGN_BIT | ((key >> 63) - 1));
  double time;
  memcpy(&time, &bits, sizeof time);
  return time;
}

hd_wheel *hd_wheel_create(const hdevs_allocator *allocator, uint32_t capacity, uint32_t *marks) {
  /* Sweeps keep the stale items fewer than the live ones, and the early ones to a quarter. */
  size_t items = 2 * ((size_t)capacity + SLACK + 1);
  size_t chunks = items / CHUNK + (items < BUCKETS ? items : BUCKETS) + 3;
  size_t early = items / 4 + SLACK + 2;
  size_t other = (sizeof(hd_wheel) + chunks * sizeof(uint32_t)) / sizeof(wheel_item) + 1;
  hd_wheel *wheel = hd_allocate(allocator, chunks * CHUNK + early + other, sizeof(wheel_item));
  if (!wheel) return NULL;
  memset(wheel, 0, sizeof *wheel);
  wheel->marks = marks;
  wheel->below = (uint32_t *)(wheel + 1);
  wheel->chunks = (wheel_item *)wheel + other;
  wheel->early = wheel->chunks + chunks * CHUNK;
  return wheel;
}

/* ---- Buckets ---- */

static unsigned level_of(uint64_t difference) {
  return (63U - (unsigned)__builtin_clzll(difference | 1)) / DIGIT_BITS;
}

static unsigned bucket_of(const hd_wheel *wheel, uint64_t key) {
  unsigned level = level_of(key ^ wheel->cursor);
  return level * RADIX + ((unsigned)(key >> level * DIGIT_BITS) % RADIX & ~wheel->ignored[level]);
}

static void set_used(hd_wheel *wheel, unsigned index) {
  wheel->used[index / 64] |= UINT64_C(1) << index % 64;
  wheel->used_words |= UINT64_C(1) << index / 64;
}

static unsigned earliest_bucket(const hd_wheel *wheel) {
  unsigned word = (unsigned)__builtin_ctzll(wheel->used_words);
  return word * 64 + (unsigned)__builtin_ctzll(wheel->used[word]);
}

static wheel_bucket detach(hd_wheel *wheel, unsigned index) {
  wheel_bucket bucket = wheel->buckets[index];
  wheel->buckets[index].count = 0;
  wheel->used[index / 64] &= ~(UINT64_C(1) << index % 64);
  wheel->used_words &= ~((uint64_t)(wheel->used[index / 64] == 0) << index / 64);
  return bucket;
}

static inline void push(hd_wheel *wheel, unsigned index, wheel_item item) {
  wheel_bucket *bucket = &wheel->buckets[index];
  uint32_t place = bucket->count++ % CHUNK;
  if (place == 0) {
    uint32_t chunk = wheel->free_chunk;
    if (chunk) {
      wheel->free_chunk = wheel->below[chunk];
    } else {
      chunk = ++wheel->fresh_chunk;
    }
    wheel->below[chunk] = bucket->chunk;
    bucket->chunk = chunk;
    set_used(wheel, index);
  }
  wheel->chunks[(size_t)bucket->chunk * CHUNK + place] = item;
}

static const wheel_item *top_items(const hd_wheel *wheel, wheel_bucket bucket, uint32_t *count) {
  *count = (bucket.count - 1) % CHUNK + 1;
  return wheel->chunks + (size_t)bucket.chunk * CHUNK;
}

static wheel_bucket without_top(const hd_wheel *wheel, wheel_bucket bucket) {
  return (wheel_bucket){(bucket.count - 1) / CHUNK * CHUNK, wheel->below[bucket.chunk]};
}

static wheel_bucket free_top(hd_wheel *wheel, wheel_bucket bucket) {
  wheel_bucket rest = without_top(wheel, bucket);
  wheel->below[bucket.chunk] = wheel->free_chunk;
  wheel->free_chunk = bucket.chunk;
  return rest;
}

static void attach(hd_wheel *wheel, unsigned index, wheel_bucket bucket) {
  wheel->buckets[index] = bucket;
  if (bucket.count) set_used(wheel, index);
}

static void prefetch_chunk(const hd_wheel *wheel, size_t chunk) {
  for (size_t i = 0; i < CHUNK; i += CACHE_LINE / sizeof(wheel_item))
    __builtin_prefetch(wheel->chunks + chunk * CHUNK + i);
}

static void spread(hd_wheel *wheel, wheel_bucket bucket) {
  bool prefetch = wheel->held > CACHED && bucket.count <= SOON_TAKEN;
  for (uint32_t count; bucket.count; bucket = free_top(wheel, bucket)) {
    const wheel_item *items = top_items(wheel, bucket, &count);
    if (bucket.count > CHUNK) prefetch_chunk(wheel, wheel->below[bucket.chunk]);
    for (uint32_t i = 0; i < count; i++) {
      if (prefetch) __builtin_prefetch(&wheel->marks[items[i].entry]);
      push(wheel, bucket_of(wheel, items[i].key), items[i]);
    }
  }
}

/* The bits in which some key of a bucket differs from `sample`. */
static uint64_t differing_bits(const hd_wheel *wheel, wheel_bucket bucket, uint64_t sample) {
  uint64_t differing = 0;
  for (uint32_t count; bucket.count; bucket = without_top(wheel, bucket)) {
    const wheel_item *items = top_items(wheel, bucket, &count);
    if (bucket.count > CHUNK) prefetch_chunk(wheel, wheel->below[bucket.chunk]);
    for (uint32_t i = 0; i < count; i++) differing |= items[i].key ^ sample;
  }
  return differing;
}

/* Makes a level use all of its digit, which can only move an item to a later bucket. */
static void refine(hd_wheel *wheel, unsigned level) {
  wheel->ignored[level] = 0;
  for (unsigned index = (level + 1) * RADIX; index-- > level * RADIX;)
    spread(wheel, detach(wheel, index));
}

/* Moves the cursor into the earliest bucket, to the digits that all its keys share. */
static void split(hd_wheel *wheel, unsigned index) {
  uint32_t count;
  uint64_t sample = top_items(wheel, wheel->buckets[index], &count)->key;
  uint64_t differing = differing_bits(wheel, wheel->buckets[index], sample);
  unsigned level = level_of(differing);
  if (level == index / RADIX) {
    refine(wheel, level);
    return;
  }
  wheel_bucket bucket = detach(wheel, index);
  unsigned shift = level * DIGIT_BITS;
  wheel->cursor = (sample >> shift & ~(uint64_t)(RADIX - 1)) << shift;
  if (!differing) {
    attach(wheel, sample % RADIX, bucket);
    return;
  }
  uint64_t span = differing >> shift; /* roughly, of the digit's values */
  unsigned merged = 1;
  while (level > 0 && 2 * (uint64_t)merged * bucket.count <= span * WELL_FILLED) merged *= 2;
  wheel->ignored[level] = (uint8_t)(merged - 1);
  spread(wheel, bucket);
}

/* ---- Times before the cursor ---- */

static void push_early(hd_wheel *wheel, wheel_item item) {
  wheel_item *heap = wheel->early;
  size_t hole = ++wheel->early_count;
  for (; hole > 1 && item.key < heap[hole / 2].key; hole /= 2) heap[hole] = heap[hole / 2];
  heap[hole] = item;
}

static wheel_item pop_early(hd_wheel *wheel) {
  wheel_item *heap = wheel->early;
  wheel_item first = heap[1];
  wheel_item last = heap[wheel->early_count--];
  size_t hole = 1;
  for (size_t child = 2; child <= wheel->early_count; child = 2 * hole) {
    child += heap[child + 1].key < heap[child].key;
    if (last.key <= heap[child].key) break;
    heap[hole] = heap[child];
    hole = child;
  }
  heap[hole] = last;
  return first;
}

/* ---- Sweeps ---- */

/* Whether an item is live is a toss-up, so that is found first, without a branch. */
static void keep_live(hd_wheel *wheel, const wheel_item *items, size_t count) {
  uint8_t live[CHUNK] = {0};
  size_t kept = 0;
  for (size_t i = 0; i < count; i++) {
    live[kept] = (uint8_t)i;
    kept += wheel->marks[items[i].entry] == items[i].mark;
  }
  for (size_t i = 0; i < kept; i++)
    push(wheel, bucket_of(wheel, items[live[i]].key), items[live[i]]);
  wheel->held += kept;
}

static void reset_cursor(hd_wheel *wheel) {
  wheel->cursor = 0;
  memset(wheel->ignored, 0, sizeof wheel->ignored);
}

/* Drops the stale items. With `rewind` the cursor goes back to zero, which can only move an item
 * to a later bucket: hence the order. */
static void sweep(hd_wheel *wheel, bool rewind) {
  if (rewind) reset_cursor(wheel);
  wheel->held = wheel->stale = wheel->cancelled = wheel->came_early = 0;
  for (unsigned word = WORDS; word-- > 0;) {
    for (uint64_t left = wheel->used[word]; left;) {
      unsigned bit = 63U - (unsigned)__builtin_clzll(left);
      left ^= UINT64_C(1) << bit;
      wheel_bucket bucket = detach(wheel, word * 64 + bit);
      for (uint32_t count; bucket.count; bucket = free_top(wheel, bucket)) {
        const wheel_item *items = top_items(wheel, bucket, &count);
        if (bucket.count > CHUNK) prefetch_chunk(wheel, wheel->below[bucket.chunk]);
        keep_live(wheel, items, count);
      }
    }
  }
  for (; wheel->early_count; wheel->early_count--)
    keep_live(wheel, &wheel->early[wheel->early_count], 1);
}

void hd_wheel_clear(hd_wheel *wheel) {
  while (wheel->used_words) {
    wheel_bucket bucket = detach(wheel, earliest_bucket(wheel));
    for (uint32_t count; bucket.count; bucket = without_top(wheel, bucket)) {
      const wheel_item *items = top_items(wheel, bucket, &count);
      for (uint32_t i = 0; i < count; i++) wheel->marks[items[i].entry] = 0;
    }
  }
  for (; wheel->early_count; wheel->early_count--)
    wheel->marks[wheel->early[wheel->early_count].entry] = 0;
  reset_cursor(wheel);
  wheel->held = wheel->stale = wheel->cancelled = wheel->came_early = 0;
  wheel->free_chunk = wheel->fresh_chunk = 0;
}

/* ---- In and out ---- */

void hd_wheel_insert(hd_wheel *wheel, uint32_t entry, double time) {
  uint32_t mark = (wheel->marks[entry] & ~(uint32_t)HD_PRESENT) | HD_BEHIND;
  wheel_item item = {key_of(time), entry, mark};
  wheel->marks[entry] = mark;
  wheel->held++;
  if (item.key >= wheel->cursor) {
    push(wheel, bucket_of(wheel, item.key), item);
    return;
  }
  push_early(wheel, item);
  if (++wheel->came_early > wheel->held / 4 + SLACK) sweep(wheel, true);
}

void hd_wheel_cancel(hd_wheel *wheel, uint32_t entry) {
  wheel->marks[entry] += NEXT_STAMP - HD_BEHIND;
  if (++wheel->stale > wheel->held / 2 + SLACK || ++wheel->cancelled > MOST_STAMPS)
    sweep(wheel, wheel->early_count > 0);
}

/* Copies the live ones of `items` to the end of `taken`, and marks them as in the front. */
static size_t take_live(hd_wheel *wheel, const wheel_item *items, size_t count, wheel_item *taken,
                        size_t taken_count) {
  size_t if_all_live = taken_count + count;
  wheel->held -= count;
  for (size_t i = 0; i < count; i++) {
    uint32_t mark = wheel->marks[items[i].entry];
    bool live = mark == items[i].mark;
    wheel->marks[items[i].entry] = mark ^ (live ? HD_PRESENT : 0U);
    taken[taken_count] = items[i];
    taken_count += live;
  }
  wheel->stale -= if_all_live - taken_count;
  return taken_count;
}

static size_t take_earliest(hd_wheel *wheel, wheel_item *taken) {
  size_t total = 0;
  while (wheel->early_count && total < ENOUGH_TAKEN) {
    wheel_item item = pop_early(wheel);
    total = take_live(wheel, &item, 1, taken, total);
  }
  while (wheel->used_words && total < ENOUGH_TAKEN) {
    unsigned index = earliest_bucket(wheel);
    bool fits = total + wheel->buckets[index].count <= LARGEST_TAKEN;
    if (!fits && total > 0) break;
    if (!fits && index >= RADIX) {
      split(wheel, index);
      continue;
    }
    wheel_bucket bucket = detach(wheel, index);
    /* On the lowest level a bucket's keys are all equal, so it can be taken in part. */
    do {
      uint32_t count;
      const wheel_item *items = top_items(wheel, bucket, &count);
      total = take_live(wheel, items, count, taken, total);
      bucket = free_top(wheel, bucket);
    } while (fits && bucket.count);
    attach(wheel, index, bucket);
  }
  return total;
}

/* Orders items by the leading bits in which their keys differ, without a branch that depends on
 * them: each one's place is the number of smaller ones, counted four at a time. */
static void order_roughly(const wheel_item *items, size_t count, uint8_t *order) {
  typedef int32_t four __attribute__((vector_size(16)));
  enum { INDEX_BITS = 6, ROUGH_BITS = 31 - INDEX_BITS };
  uint64_t least = UINT64_MAX;
  uint64_t most = 0;
  for (size_t i = 0; i < count; i++) {
    least = items[i].key < least ? items[i].key : least;
    most = items[i].key > most ? items[i].key : most;
    order[i] = (uint8_t)i;
  }
  if (least >= most) return;
  int shift = 64 - ROUGH_BITS - __builtin_clzll((most - least) | 1U << (ROUGH_BITS - 1));
  int32_t rough[LARGEST_TAKEN + 16];
  for (size_t i = 0; i < count; i++)
    rough[i] = (int32_t)((items[i].key - least) >> shift << INDEX_BITS | i);
  memset(rough + count, 0, 16 * sizeof *rough);
  int32_t places[LARGEST_TAKEN + 16];
  for (size_t i = 0; i < count; i += 16) {
    four these[4];
    four smaller[4] = {{0}};
    memcpy(these, rough + i, sizeof these);
    for (size_t other = 0; other < count; other++)
      for (size_t k = 0; k < 4; k++) smaller[k] -= these[k] > rough[other];
    memcpy(places + i, smaller, sizeof smaller);
  }
  for (size_t i = 0; i < count; i++) order[places[i]] = (uint8_t)i;
}

bool hd_wheel_fill_front(hd_wheel *wheel, hd_event_list *list) {
  wheel_item taken[LARGEST_TAKEN];
  uint8_t order[LARGEST_TAKEN];
  size_t count = take_earliest(wheel, taken);
  order_roughly(taken, count, order);
  while (count-- > 0) {
    const wheel_item *item = &taken[order[count]];
    hd_event_list_put_in_front(list, item->entry, time_of(item->key));
  }
  if (wheel->held == 0) hd_wheel_clear(wheel);
  return wheel->held > 0;
}
