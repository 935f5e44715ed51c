/* The language's functions on ranges of a value and its slope; see support/range.h. */
#ifndef HDEVS_LANG_INTERVALS_H
#define HDEVS_LANG_INTERVALS_H

#include "lang/tree.h"
#include "support/range.h"

#define HD_UNKNOWN_RANGE ((hdevs_range){NAN, NAN, NAN, NAN})

static inline bool hd_range_is_constant(hdevs_range a) {
  return a.low == a.high && a.slope_low == 0 && a.slope_high == 0;
}

/* Bounds on hd_apply. A comparison that is not the same throughout is unknown. */
hdevs_range hd_range_apply(hd_operator op, hdevs_range a, hdevs_range b);

/* Bounds on hd_atan2_at. */
hdevs_range hd_range_atan2_at(hdevs_range y, hdevs_range x, bool above);

#endif
