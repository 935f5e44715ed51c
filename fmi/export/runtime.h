/* The binary that every exported FMU carries. It is built with hdevs, from fmi/runtime. */
#ifndef HDEVS_FMI_EXPORT_RUNTIME_H
#define HDEVS_FMI_EXPORT_RUNTIME_H

#include "support/text.h"

#include <hdevs/library.h>

/* Reads it from `path`; if that is NULL, from the build or installation of the running hdevs. */
hdevs_status hd_export_read_runtime(hdevs_library *library, const char *path, hd_text *bytes);

#endif
