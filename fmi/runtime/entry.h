/* How the functions that importers call are defined. */
#ifndef HDEVS_FMI_RUNTIME_ENTRY_H
#define HDEVS_FMI_RUNTIME_ENTRY_H

#include "fmi/runtime/unit.h"

/* Declares an exported function and begins its definition. */
#define HD_ENTRY(type, name, ...)                                                                  \
  HDEVS_API type name(__VA_ARGS__);                                                                \
  type name(__VA_ARGS__)

/* The standard wants every function to be there. These two leave out the arguments that they do not
 * read, which the C calling convention of every platform allows. */
#define HD_UNSUPPORTED(name)                                                                       \
  HD_ENTRY(hd_fmi_status, name, void *unit) { return hd_unit_unsupported(unit, #name); }
#define HD_NO_SUCH_VARIABLES(name)                                                                 \
  HD_ENTRY(hd_fmi_status, name, void *unit, const uint32_t *references, size_t count) {            \
    (void)references;                                                                              \
    return hd_unit_access_none(unit, #name, count);                                                \
  }

#endif
