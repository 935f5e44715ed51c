/* The atoms that are due in this instant, as bits by priority. Zero-delay events live only here,
 * and never pass through the event list. */
#ifndef HDEVS_CORE_DUE_SET_H
#define HDEVS_CORE_DUE_SET_H

#include <stddef.h>
#include <stdint.h>

typedef struct hd_due_set {
  uint64_t *words;
  uint64_t *summary; /* a bit for each word that is not zero */
  size_t count;
  uint32_t lowest; /* no member is below it */
} hd_due_set;

static inline size_t hd_due_words(size_t capacity) { return capacity / 64 + 1; }

static inline void hd_due_add(hd_due_set *set, uint32_t id) {
  set->words[id / 64] |= UINT64_C(1) << id % 64;
  set->summary[id / 4096] |= UINT64_C(1) << id / 64 % 64;
  if (!set->count++ || id < set->lowest) set->lowest = id;
}

static inline void hd_due_remove(hd_due_set *set, uint32_t id) {
  if (!(set->words[id / 64] &= ~(UINT64_C(1) << id % 64)))
    set->summary[id / 4096] &= ~(UINT64_C(1) << id / 64 % 64);
  set->count--;
}

/* The first member from `id` on, or a number not below `end` if there is none below `end`. */
static inline uint32_t hd_due_next(const hd_due_set *set, uint32_t id, uint32_t end) {
  uint64_t bits = set->words[id / 64] >> id % 64;
  if (bits) return id + (uint32_t)__builtin_ctzll(bits);
  for (uint32_t word = id / 64 + 1; word * 64 < end; word = (word / 64 + 1) * 64) {
    bits = set->summary[word / 64] >> word % 64;
    if (!bits) continue;
    word += (uint32_t)__builtin_ctzll(bits);
    return word * 64 + (uint32_t)__builtin_ctzll(set->words[word]);
  }
  return end;
}

/* The set must not be empty. */
static inline uint32_t hd_due_first(hd_due_set *set) {
  return set->lowest = hd_due_next(set, set->lowest, UINT32_MAX);
}

#endif
