#include "fmi/folder.h"

#include "support/text.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { OPEN_FOLDERS = 16 };

const char *hd_temporary_root(void) {
  const char *root = getenv("TMPDIR");
  return root && *root ? root : "/tmp";
}

int hd_folder_create(char path[HD_PATH_ROOM]) {
  char root[HD_PATH_ROOM];
  if (!realpath(hd_temporary_root(), root)) return errno;
  if (hd_format(path, HD_PATH_ROOM, "%s/hdevs-fmu-XXXXXX", root) >= HD_PATH_ROOM)
    return ENAMETOOLONG;
  return mkdtemp(path) ? 0 : errno;
}

int hd_folder_prepare(char *path, size_t existing) {
  for (char *slash = strchr(path + existing + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    int error = mkdir(path, S_IRWXU) == 0 ? 0 : errno;
    *slash = '/';
    if (error && error != EEXIST) return error;
  }
  return 0;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *walk) {
  (void)facts, (void)kind, (void)walk;
  (void)remove(path);
  return 0;
}

void hd_folder_remove(const char *path) {
  (void)nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

bool hd_descriptor_write(void *descriptor, const char *bytes, size_t count) {
  while (count > 0) {
    ssize_t written = write(*(const int *)descriptor, bytes, count);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return false;
    bytes += written;
    count -= (size_t)written;
  }
  return true;
}
