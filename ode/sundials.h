/* All that differs between SUNDIALS 6 (from 6.2) and 7. */
#ifndef HDEVS_ODE_SUNDIALS_H
#define HDEVS_ODE_SUNDIALS_H

#include <cvode/cvode.h>
#include <stdbool.h>
#include <sundials/sundials_nonlinearsolver.h>
#include <sundials/sundials_nvector.h>

_Static_assert(sizeof(sunrealtype) == sizeof(double), "SUNDIALS must be built for doubles");

static inline bool hd_create_context(SUNContext *context) {
#if SUNDIALS_VERSION_MAJOR >= 7
  return SUNContext_Create(SUN_COMM_NULL, context) == 0 &&
         SUNContext_ClearErrHandlers(*context) == 0;
#else
  return SUNContext_Create(NULL, context) == 0;
#endif
}

static inline void hd_silence_cvode(void *cvode) {
#if SUNDIALS_VERSION_MAJOR < 7
  CVodeSetErrFile(cvode, NULL);
#endif
  CVodeSetMaxHnilWarns(cvode, -1);
}

#endif
