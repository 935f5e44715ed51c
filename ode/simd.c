#include "ode/simd.h"

hd_width hd_widest(void) {
#if defined(__GNUC__) && defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return HD_WIDTH_AVX512;
  if (__builtin_cpu_supports("avx2")) return HD_WIDTH_AVX2;
#endif
  return HD_WIDTH_PORTABLE;
}
