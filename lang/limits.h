/* Beyond these a file is refused, or a run fails, with HDEVS_ERROR_LIMIT. docs/language.md lists
 * them, with HD_MAX_NESTING. */
#ifndef HDEVS_LANG_LIMITS_H
#define HDEVS_LANG_LIMITS_H

#include <hdevs/model.h>

/* The fuzzer would spend its time on inputs that only use up these limits. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define HD_WORK_LIMIT(limit) ((limit) / 1000)
#else
#define HD_WORK_LIMIT(limit) (limit)
#endif

enum {
  HD_MAX_FILE_BYTES = 64 << 20,
  HD_MAX_FILES = 1000,       /* one file and all that it imports */
  HD_MAX_IMPORT_DEPTH = 200, /* files that import one another in a row */
  HD_MAX_NAME_BYTES = 255,
  HD_MAX_FIELDS = 1000,    /* of an event or a record; arguments of a function */
  HD_MAX_EXPANSION = 1500, /* levels of an expression with its functions written out */
  HD_MAX_ELEMENTS = HD_WORK_LIMIT(HDEVS_MAX_ELEMENTS),
  HD_MAX_OPERATIONS = HD_WORK_LIMIT(8000000), /* of one atomic model, with its loops written out */
  HD_MAX_WRITTEN_OUT = HD_MAX_OPERATIONS / 4, /* passes of one such loop */
  HD_MAX_BUILD_STEPS = HD_WORK_LIMIT(500000000), /* to load a file, or to build one component */
  HD_MAX_PASSES = HD_WORK_LIMIT(1000000000)      /* of all loops in one block */
};

#endif
