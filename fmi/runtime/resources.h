/* The files that an exported FMU carries, as its manifest lists them. */
#ifndef HDEVS_FMI_RUNTIME_RESOURCES_H
#define HDEVS_FMI_RUNTIME_RESOURCES_H

#include "support/memory.h"
#include "support/text.h"

#include <hdevs/model.h>

typedef struct hd_resource {
  const char *entry, *path;
  bool is_fmu;
} hd_resource;

/* Zero it before use. */
typedef struct hd_resources {
  hd_text folder, manifest;
  int version;
  const char *token;
  HD_ARRAY(hdevs_setting) settings;
  HD_ARRAY(hd_resource) files; /* the model is the first */
} hd_resources;

/* Reads the manifest in `location`: a path, or a file: URI. Returns 0 or an errno. Free the
 * resources in either case. */
int hd_resources_open(hd_resources *resources, const hdevs_allocator *allocator,
                      const char *location);
void hd_resources_free(hd_resources *resources);

/* Reads a file by the path that it had at the export. For an FMU it gives the folder's path. */
int hd_resources_read(const hd_resources *resources, const char *path, hdevs_write_fn *write,
                      void *sink);

#endif
