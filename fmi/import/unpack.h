/* Where an FMU's files come from. The library unpacks an archive (unpack.c); inside an exported FMU
 * the FMUs that its model imports are already unpacked (runtime/resources.c). */
#ifndef HDEVS_FMI_IMPORT_UNPACK_H
#define HDEVS_FMI_IMPORT_UNPACK_H

#include "fmi/folder.h"

#include <hdevs/library.h>

/* Writes the absolute path of a folder that holds the files of the FMU at `path`. On failure
 * nothing is left on disk. */
hdevs_status hd_fmu_unpack(hdevs_library *library, const char *path, char folder[HD_PATH_ROOM]);

/* Gives that folder up. */
void hd_fmu_release_folder(const char *folder);

#endif
