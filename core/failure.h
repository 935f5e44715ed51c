/* An hdevs_error together with the memory that it points into. */
#ifndef HDEVS_CORE_FAILURE_H
#define HDEVS_CORE_FAILURE_H

#include "support/text.h"

typedef struct hd_failure {
  hdevs_error error;
  hdevs_place place;
  hd_text message, component, file, line;
} hd_failure;

void hd_failure_init(hd_failure *failure, const hdevs_allocator *allocator);
void hd_failure_clear(hd_failure *failure);
void hd_failure_free(hd_failure *failure);

/* Replaces the error; the place is copied. Returns `status`. */
hdevs_status hd_failure_vset(hd_failure *failure, hdevs_status status, const hdevs_place *place,
                             const char *format, va_list arguments) HDEVS_PRINTF(4, 0);
hdevs_status hd_failure_set(hd_failure *failure, hdevs_status status, const hdevs_place *place,
                            const char *format, ...) HDEVS_PRINTF(4, 5);
void hd_failure_blame(hd_failure *failure, const char *component);

/* The error of a handle that could not be made. */
const hdevs_error *hd_no_memory(void);

#endif
