/* Each kind of event list, held against a sorted array under seeded random use. */
#include "core/event_list.h"

#include <float.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const hdevs_queue kinds[] = {HDEVS_QUEUE_AUTO, HDEVS_QUEUE_HEAP, HDEVS_QUEUE_CALENDAR,
                                    HDEVS_QUEUE_MLIST, HDEVS_QUEUE_DSMLIST};
enum { KINDS = sizeof kinds / sizeof *kinds };
static const hdevs_allocator standard = {0};

/* One list of each kind would pick different entries among ties, so each has its own oracle. */
typedef struct trial {
  hd_event_list *list;
  uint32_t capacity;
  double *time_of; /* each entry's, or INFINITY */
  double *sorted;  /* latest first */
  size_t count;
  double now;
  uint64_t random;
} trial;

static uint32_t draw(trial *t, uint32_t below) {
  t->random = t->random * 6364136223846793005U + 1442695040888963407U;
  return (uint32_t)((t->random >> 32) * below >> 32);
}

static double uniform(trial *t) { return (draw(t, UINT32_MAX) + 0.5) / UINT32_MAX; }

static trial start(hdevs_queue kind, uint32_t capacity, uint64_t seed) {
  trial t = {.list = hd_event_list_create(&standard, kind, capacity),
             .capacity = capacity,
             .time_of = malloc(capacity * sizeof(double)),
             .sorted = malloc(capacity * sizeof(double)),
             .random = seed};
  assert_non_null(t.list);
  for (uint32_t i = 0; i < capacity; i++) t.time_of[i] = INFINITY;
  return t;
}

/* The number of times that are later than `time`, or as late. */
static size_t not_earlier(const trial *t, double time) {
  size_t low = 0;
  for (size_t high = t->count; low < high;) {
    size_t middle = (low + high) / 2;
    if (t->sorted[middle] >= time) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

static void expect(trial *t, uint32_t entry, double time) {
  if (t->time_of[entry] < INFINITY) {
    size_t after = not_earlier(t, t->time_of[entry]);
    memmove(t->sorted + after - 1, t->sorted + after, (t->count-- - after) * sizeof(double));
  }
  t->time_of[entry] = time;
  if (time < INFINITY) {
    size_t at = not_earlier(t, time);
    memmove(t->sorted + at + 1, t->sorted + at, (t->count++ - at) * sizeof(double));
    t->sorted[at] = time;
  }
}

static void set(trial *t, uint32_t entry, double time) {
  hd_event_list_set(t->list, entry, time);
  expect(t, entry, time);
}

static bool peek(trial *t, uint32_t *entry) {
  double time = hd_event_list_first(t->list, entry);
  assert_true(time == (t->count ? t->sorted[t->count - 1] : INFINITY));
  if (t->count == 0) return false;
  assert_in_range(*entry, 0, t->capacity - 1);
  assert_true(t->time_of[*entry] == time);
  return true;
}

static bool pop(trial *t, uint32_t *entry) {
  if (!peek(t, entry)) return false;
  if (fabs(t->time_of[*entry]) < 1e12) t->now = t->time_of[*entry];
  hd_event_list_remove_first(t->list);
  expect(t, *entry, INFINITY);
  return true;
}

static void drain(trial *t) {
  for (uint32_t entry; pop(t, &entry);) continue;
}

static void finish(trial *t) {
  drain(t);
  hd_event_list_destroy(t->list);
  free(t->time_of);
  free(t->sorted);
}

enum { SHAPES = 11 };

static double draw_time(trial *t, uint32_t shape) {
  static const double extremes[] = {-INFINITY, -DBL_MAX, -1,      -DBL_TRUE_MIN, -0.0,
                                    0,         DBL_MIN,  DBL_MAX, DBL_TRUE_MIN,  INFINITY};
  switch (shape) {
  case 0: return t->now - log(uniform(t));
  case 1: return t->now;
  case 2: return floor(t->now) + draw(t, 4);
  case 3: return t->now + 1 / uniform(t) - 1;
  case 4: return t->now + pow(uniform(t), -8);
  case 5: return t->now + 200 * uniform(t) - 100;
  case 6: return ldexp(uniform(t) - 0.5, (int)draw(t, 2090) - 1070);
  case 7: return 1 + draw(t, 300) * DBL_EPSILON;
  case 8: return t->now + uniform(t) * 1e-3 + (draw(t, 10) ? 0 : 1e6);
  case 9: return draw(t, 50) * DBL_TRUE_MIN;
  default: return extremes[draw(t, sizeof extremes / sizeof *extremes)];
  }
}

/* A stretch with one mix of operations and one or two shapes of time. */
static void run_stretch(trial *t) {
  uint32_t shapes[2] = {draw(t, SHAPES), draw(t, SHAPES)};
  uint32_t rarity = 1 + draw(t, 40);
  uint32_t habits[3] = {draw(t, 6), draw(t, 6), draw(t, 6)};
  for (uint32_t left = draw(t, 3 * t->capacity + 20); left > 0; left--) {
    uint32_t entry = draw(t, t->capacity);
    double time = draw_time(t, shapes[draw(t, rarity) == 0]);
    switch (habits[draw(t, 3)]) {
    case 0: set(t, entry, INFINITY); break;
    case 1: pop(t, &entry); break;
    case 2: peek(t, &entry); break;
    case 3:
      if (pop(t, &entry)) set(t, entry, time);
      break;
    default: set(t, entry, time);
    }
  }
}

static void clear(trial *t) {
  hd_event_list_clear(t->list);
  t->count = 0;
  for (uint32_t i = 0; i < t->capacity; i++) t->time_of[i] = INFINITY;
}

static void agrees_with_a_sorted_array(void **state) {
  (void)state;
  static const uint32_t capacities[] = {1, 2, 3, 17, 64, 65, 130, 700, 4000};
  for (size_t kind = 0; kind < KINDS; kind++) {
    for (size_t i = 0; i < sizeof capacities / sizeof *capacities; i++) {
      trial t = start(kinds[kind], capacities[i], 2009 + i);
      for (uint32_t left = 30 + 30000 / (capacities[i] + 20); left > 0; left--) {
        run_stretch(&t);
        if (draw(&t, 15) == 0) clear(&t);
        if (draw(&t, 15) == 0) drain(&t);
      }
      finish(&t);
    }
  }
}

static void holds_with_each_shape_of_time(void **state) {
  (void)state;
  for (size_t kind = 0; kind < KINDS; kind++) {
    for (uint32_t shape = 0; shape < SHAPES; shape++) {
      trial t = start(kinds[kind], 3000, shape);
      for (uint32_t entry = 0; entry < t.capacity; entry++) set(&t, entry, draw_time(&t, shape));
      for (uint32_t i = 0, entry; i < 4 * t.capacity && pop(&t, &entry); i++)
        set(&t, entry, draw_time(&t, shape));
      finish(&t);
    }
  }
}

/* Looking at the next entry opens up a distant crowd; the next burst then comes before it. */
static void takes_bursts_before_a_distant_crowd(void **state) {
  (void)state;
  for (size_t kind = 0; kind < KINDS; kind++) {
    trial t = start(kinds[kind], 3000, 1988);
    for (uint32_t entry = 1000; entry < 3000; entry++) set(&t, entry, 1000 + uniform(&t));
    for (uint32_t burst = 0, entry; burst < 40; burst++) {
      uint32_t size = 1 + draw(&t, 1000);
      peek(&t, &entry);
      for (uint32_t i = 0; i < size; i++) set(&t, i, burst + uniform(&t));
      for (uint32_t i = 0; i < size; i++) pop(&t, &entry);
    }
    clear(&t);
    for (uint32_t entry = 1000; entry < 3000; entry++) set(&t, entry, 1000 + uniform(&t));
    for (uint32_t i = 0, entry; i < 100; i++) pop(&t, &entry);
    for (uint32_t i = 0; i < 150; i++) set(&t, i, 50 + uniform(&t));
    clear(&t);
    for (uint32_t i = 0; i < t.capacity; i++) set(&t, i, uniform(&t));
    finish(&t);
  }
}

/* A few entries far apart get wide buckets, and then a crowd arrives between them. */
static void takes_a_crowd_into_thinly_filled_time(void **state) {
  (void)state;
  for (size_t kind = 0; kind < KINDS; kind++) {
    trial t = start(kinds[kind], 3000, 2003);
    uint32_t entry;
    for (uint32_t i = 0; i < 150; i++) set(&t, i, 1024 + 60 * uniform(&t));
    for (uint32_t i = 0; i < 70; i++) pop(&t, &entry);
    for (uint32_t i = 150; i < 3000; i++) set(&t, i, 1024 + 60 * uniform(&t));
    finish(&t);
  }
}

typedef struct budget {
  int allowed, live;
} budget;

static void *resize_within_budget(void *user, void *block, size_t size) {
  budget *b = user;
  if (size == 0) {
    b->live--;
    free(block);
    return NULL;
  }
  if (b->allowed-- <= 0) return NULL;
  b->live++;
  void *fresh = malloc(size);
  return fresh ? memset(fresh, 0xa5, size) : NULL;
}

static void allocates_only_when_created(void **state) {
  (void)state;
  for (size_t kind = 0; kind < KINDS; kind++) {
    budget b = {0};
    const hdevs_allocator allocator = {resize_within_budget, &b};
    trial t = start(kinds[kind], 500, 7);
    hd_event_list_destroy(t.list);
    t.list = NULL;
    for (int allowed = 0; !t.list; allowed++) {
      assert_int_equal(b.live, 0);
      b.allowed = allowed;
      t.list = hd_event_list_create(&allocator, kinds[kind], t.capacity);
    }
    for (int i = 0; i < 30; i++) run_stretch(&t);
    finish(&t);
    assert_int_equal(b.allowed, 0);
    assert_int_equal(b.live, 0);
  }
}

static void is_empty_without_capacity(void **state) {
  (void)state;
  for (size_t kind = 0; kind < KINDS; kind++) {
    hd_event_list *list = hd_event_list_create(&standard, kinds[kind], 0);
    uint32_t entry;
    assert_true(hd_event_list_first(list, &entry) == INFINITY);
    hd_event_list_clear(list);
    hd_event_list_destroy(list);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(agrees_with_a_sorted_array),
      cmocka_unit_test(holds_with_each_shape_of_time),
      cmocka_unit_test(takes_bursts_before_a_distant_crowd),
      cmocka_unit_test(takes_a_crowd_into_thinly_filled_time),
      cmocka_unit_test(allocates_only_when_created),
      cmocka_unit_test(is_empty_without_capacity),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
