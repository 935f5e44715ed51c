/* A folder for one test program, and the paths of what the build has made. */
#ifndef HDEVS_TESTS_FMI_SCRATCH_H
#define HDEVS_TESTS_FMI_SCRATCH_H

#include "fmi/folder.h"
#include "tests/common/trial.h"

typedef struct path {
  char text[HD_PATH_ROOM];
} path;

path built_file(const char *name);
path scratch_file(const char *name);

/* A group's set-up and tear-down. The folder is also $TMPDIR. */
int scratch_open(void **state);
int scratch_close(void **state);

size_t scratch_entry_count(void);

#endif
