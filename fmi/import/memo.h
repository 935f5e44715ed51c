/* The event indicators at the latest few points. The engine searches them one by one, mostly at the
 * same times, while an FMU works out all of them in each call. */
#ifndef HDEVS_FMI_IMPORT_MEMO_H
#define HDEVS_FMI_IMPORT_MEMO_H

#include <hdevs/self.h>

enum { HD_FMU_MEMO_POINTS = 64 };

typedef struct hd_fmu_memo {
  size_t known_count, indicator_count; /* the states and inputs of a point, and its values */
  size_t capacity, taken;              /* the newest is at (taken - 1) % capacity */
  double times[HD_FMU_MEMO_POINTS];
  double *rows;
} hd_fmu_memo;

/* False if memory ran out. Free `rows` with hd_free. */
bool hd_fmu_memo_create(hd_fmu_memo *memo, const hdevs_allocator *allocator, size_t known_count,
                        size_t indicator_count);

/* The indicators at the time, states and inputs of `self`, or NULL. */
const double *hd_fmu_memo_find(const hd_fmu_memo *memo, const hdevs_self *self);
void hd_fmu_memo_add(hd_fmu_memo *memo, const hdevs_self *self, const double *indicators);

/* For when the FMU may give other values at the same point. */
static inline void hd_fmu_memo_forget(hd_fmu_memo *memo) { memo->taken = 0; }

#endif
