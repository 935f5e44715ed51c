#ifndef HDEVS_SUPPORT_SECONDS_H
#define HDEVS_SUPPORT_SECONDS_H

#include <time.h>

/* The monotonic clock, in seconds. */
static inline double hd_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#endif
