#include "tests/fmi/scratch.h"

#include <dirent.h>
#include <stdlib.h>

static char folder[HD_PATH_ROOM];

static path join(const char *first, const char *second) {
  path joined;
  hd_format(joined.text, sizeof joined.text, "%s/%s", first, second);
  return joined;
}

path built_file(const char *name) {
  const char *build = getenv("HDEVS_BUILD");
  return join(build ? build : "build", name);
}

path scratch_file(const char *name) { return join(folder, name); }

int scratch_open(void **state) {
  (void)state;
  return hd_folder_create(folder) || setenv("TMPDIR", folder, 1);
}

int scratch_close(void **state) {
  (void)state;
  hd_folder_remove(folder);
  return 0;
}

size_t scratch_entry_count(void) {
  size_t count = 0;
  DIR *entries = opendir(folder);
  assert_non_null(entries);
  for (struct dirent *entry; entries && (entry = readdir(entries));)
    count += entry->d_name[0] != '.';
  if (entries) closedir(entries);
  return count;
}
