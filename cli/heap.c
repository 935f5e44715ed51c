/* A short run of a few thousand components spends a third of its time in page faults, above all on
 * a virtual machine. */
#define _DEFAULT_SOURCE
#include "cli/heap.h"

#include <stdint.h>
#include <stdlib.h>

#if defined(__GLIBC__) && defined(__linux__) && !defined(HDEVS_SANITIZED)

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { HUGE_PAGE = 2 << 20, RESERVED = 16 * HUGE_PAGE, SMALL_START = 256 << 10 };

static int is_limited(int resource) {
  struct rlimit limit;
  return getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
}

void hd_tune_heap(void) {
  if (is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA)) return;
  if (!mallopt(M_MMAP_THRESHOLD, RESERVED) || !mallopt(M_TRIM_THRESHOLD, 2 * RESERVED)) return;
  char *block = malloc(RESERVED - HUGE_PAGE);
  if (!block) return;
  size_t gap = HUGE_PAGE - (uintptr_t)block % HUGE_PAGE;
  madvise(block + gap, RESERVED - 2 * HUGE_PAGE, MADV_HUGEPAGE);

  /* The stretch before the first huge page is kept, untouched, so that nothing else lands in it. */
  static void *volatile skipped;
  skipped = realloc(block, gap > SMALL_START ? gap - SMALL_START : 1);
  (void)skipped;
}

#else

void hd_tune_heap(void) {}

#endif
