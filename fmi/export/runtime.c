#define _GNU_SOURCE /* dladdr */
#include "fmi/export/runtime.h"

#include "fmi/folder.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char NAME[] = "fmu-runtime.so";

/* Beside `file` in a build, and under lib/hdevs in an installation that may have been moved. */
static bool find_near(const char *file, char path[HD_PATH_ROOM]) {
  char folder[HD_PATH_ROOM];
  if (!file || !strchr(file, '/') || !realpath(file, folder)) return false;
  *strrchr(folder, '/') = '\0';
  static const char *const places[] = {".", "hdevs", HD_RUNTIME_FROM_COMMAND};
  for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
    hd_format(path, HD_PATH_ROOM, "%s/%s/%s", folder, places[i], NAME);
    if (access(path, F_OK) == 0) return true;
  }
  return false;
}

static void find(char path[HD_PATH_ROOM]) {
  Dl_info holder;
  if (dladdr(NAME, &holder) && find_near(holder.dli_fname, path)) return;
  if (find_near("/proc/self/exe", path)) return;
  hd_format(path, HD_PATH_ROOM, "%s/%s", HD_RUNTIME_INSTALLED, NAME);
}

hdevs_status hd_export_read_runtime(hdevs_library *library, const char *path, hd_text *bytes) {
  char found[HD_PATH_ROOM];
  if (!path) {
    find(found);
    path = found;
  }
  int error = hdevs_read_from_disk(NULL, path, hd_text_write, bytes);
  if (bytes->failed) return hdevs_library_fail(library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  if (!error) return HDEVS_OK;
  return hdevs_library_fail(library, HDEVS_ERROR_FILE, NULL,
                            "cannot read %s, the binary that hdevs puts into FMUs: %s", path,
                            strerror(error));
}
