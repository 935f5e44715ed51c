/* The one call of the baselines that differs between SUNDIALS 6 and 7. */
#ifndef HDEVS_BENCH_BASELINES_CONTEXT_H
#define HDEVS_BENCH_BASELINES_CONTEXT_H

#include <cvode/cvode.h>

static inline SUNContext new_context(void) {
  SUNContext context = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
  SUNContext_Create(SUN_COMM_NULL, &context);
#else
  SUNContext_Create(NULL, &context);
#endif
  return context;
}

#endif
