/* A row is a point's states and inputs, which follow one another in `self`, then its indicators. */
#include "fmi/import/memo.h"

#include "support/memory.h"

#include <string.h>

enum { MOST_NUMBERS = 1 << 21 };

static double *row_at(const hd_fmu_memo *memo, size_t slot) {
  return memo->rows + slot * (memo->known_count + memo->indicator_count);
}

bool hd_fmu_memo_create(hd_fmu_memo *memo, const hdevs_allocator *allocator, size_t known_count,
                        size_t indicator_count) {
  size_t width = known_count + indicator_count;
  size_t capacity = indicator_count > 1 ? HD_FMU_MEMO_POINTS : 1;
  while (capacity > 1 && capacity * width > MOST_NUMBERS) capacity /= 2;
  *memo = (hd_fmu_memo){known_count, indicator_count, .capacity = capacity};
  memo->rows = hd_allocate(allocator, capacity * width, sizeof *memo->rows);
  return memo->rows != NULL;
}

const double *hd_fmu_memo_find(const hd_fmu_memo *memo, const hdevs_self *self) {
  size_t count = memo->taken < memo->capacity ? memo->taken : memo->capacity;
  for (size_t slot = 0; slot < count; slot++) {
    if (memo->times[slot] != self->time) continue;
    const double *row = row_at(memo, slot);
    if (memcmp(row, self->state, memo->known_count * sizeof *row) == 0)
      return row + memo->known_count;
  }
  return NULL;
}

void hd_fmu_memo_add(hd_fmu_memo *memo, const hdevs_self *self, const double *indicators) {
  size_t slot = memo->taken++ % memo->capacity;
  double *row = row_at(memo, slot);
  memo->times[slot] = self->time;
  memcpy(row, self->state, memo->known_count * sizeof *row);
  memcpy(row + memo->known_count, indicators, memo->indicator_count * sizeof *row);
}
