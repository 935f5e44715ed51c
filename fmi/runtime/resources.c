#include "fmi/runtime/resources.h"

#include "fmi/export/variables.h"
#include "fmi/import/unpack.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool skip(const char **text, const char *prefix) {
  bool found = strncmp(*text, prefix, strlen(prefix)) == 0;
  if (found) *text += strlen(prefix);
  return found;
}

/* Importers write file:/a, file:///a and file://localhost/a. */
static void add_folder(hd_text *folder, const char *location) {
  bool uri = skip(&location, "file:");
  if (uri && !skip(&location, "//localhost") && strncmp(location, "///", 3) == 0) location += 2;
  for (; *location; location++) {
    char letter = *location;
    if (uri && letter == '%' && strspn(location + 1, "0123456789abcdefABCDEF") >= 2) {
      letter = (char)strtol((char[]){location[1], location[2], '\0'}, NULL, 16);
      location += 2;
    }
    hd_text_write(folder, &letter, 1);
  }
}

/* Ends the word that `text` begins with, and returns what follows it. */
static char *cut(char *text, char separator) {
  char *end = strchr(text, separator);
  if (!end) return text + strlen(text);
  *end = '\0';
  return end + 1;
}

static bool read_line(hd_resources *r, char *line) {
  const hdevs_allocator *allocator = r->manifest.allocator;
  char *first = cut(line, ' '), *rest = cut(first, ' ');
  if (strcmp(line, "token") == 0) r->token = first;
  if (strcmp(line, "version") == 0) r->version = *first - '0';
  if (strcmp(line, "set") == 0)
    return HD_PUSH(allocator, r->settings, (hdevs_setting){rest, hd_parse_number(first, NULL)});
  bool is_fmu = strcmp(line, "fmu") == 0;
  if (is_fmu || strcmp(line, "file") == 0)
    return HD_PUSH(allocator, r->files, (hd_resource){first, rest, is_fmu});
  return true;
}

static int entry_path(const hd_resources *r, const char *entry, char path[HD_PATH_ROOM]) {
  size_t length = hd_format(path, HD_PATH_ROOM, "%s/%s", hd_text_string(&r->folder), entry);
  return length < HD_PATH_ROOM ? 0 : ENAMETOOLONG;
}

int hd_resources_open(hd_resources *resources, const hdevs_allocator *allocator,
                      const char *location) {
  resources->folder.allocator = resources->manifest.allocator = allocator;
  add_folder(&resources->folder, location);
  char path[HD_PATH_ROOM];
  int error = entry_path(resources, HD_MANIFEST, path);
  if (!error) error = hdevs_read_from_disk(NULL, path, hd_text_write, &resources->manifest);
  if (resources->folder.failed || resources->manifest.failed) return ENOMEM;
  if (error) return error;
  for (char *line = resources->manifest.bytes, *next; line && *line; line = next) {
    next = cut(line, '\n');
    if (!read_line(resources, line)) return ENOMEM;
  }
  return resources->token && resources->files.count ? 0 : EBADMSG;
}

void hd_resources_free(hd_resources *resources) {
  hd_free(resources->manifest.allocator, resources->settings.items);
  hd_free(resources->manifest.allocator, resources->files.items);
  hd_text_free(&resources->folder);
  hd_text_free(&resources->manifest);
}

int hd_resources_read(const hd_resources *resources, const char *path, hdevs_write_fn *write,
                      void *sink) {
  for (size_t i = 0; i < resources->files.count; i++) {
    const hd_resource *file = &resources->files.items[i];
    if (strcmp(file->path, path) != 0) continue;
    char place[HD_PATH_ROOM];
    int error = entry_path(resources, file->entry, place);
    if (error) return error;
    if (file->is_fmu) return write(sink, place, strlen(place)) ? 0 : ECANCELED;
    return hdevs_read_from_disk(NULL, place, write, sink);
  }
  return ENOENT;
}

/* ---- An FMU inside this one lies unpacked, so no libzip or temporary folder is needed. ---- */

hdevs_status hd_fmu_unpack(hdevs_library *library, const char *path, char folder[HD_PATH_ROOM]) {
  hd_text place = {.allocator = hdevs_library_allocator(library)};
  int error = hdevs_library_read(library, path, hd_text_write, &place);
  if (!error && !realpath(hd_text_string(&place), folder)) error = errno;
  hd_text_free(&place);
  if (!error) return HDEVS_OK;
  return hdevs_library_fail(library, HDEVS_ERROR_FILE, NULL,
                            "%s is not among the FMU's resources: %s", path, strerror(error));
}

void hd_fmu_release_folder(const char *folder) { (void)folder; }
