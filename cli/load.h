/* The command's library: standard models, plug-ins and the model file. Warnings are printed. */
#ifndef HDEVS_CLI_LOAD_H
#define HDEVS_CLI_LOAD_H

#include "cli/flags.h"

#include <hdevs/language.h>

/* Zero it, and do not move it once it has a library. */
typedef struct hd_loader {
  hd_words plugins; /* from --plugin */
  bool quiet;       /* drops warnings, as on all ranks of a study but one */

  hdevs_library *library;
  const char *path;
  const hdevs_source *source;
  const hdevs_experiment *experiment; /* its `top` is NULL if the file has no model */

  /* Every file read so far, once each: the model, imports, tables and plug-ins. */
  HD_ARRAY(char *) files;
  HD_ARRAY(void *) opened; /* the plug-ins' handles */
} hd_loader;

/* Makes the library, and has each plug-in register its types. */
hd_exit hd_load_library(hd_loader *loader);

/* The same if need be, then loads a model file or an FMU. */
hd_exit hd_load(hd_loader *loader, const char *path);

/* Destroy models and runs first. */
void hd_loader_free(hd_loader *loader);

#endif
