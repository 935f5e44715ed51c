#include "fmi/export/pack.h"

#include "fmi/folder.h"
#include "fmi/libzip.h"
#include "support/memory.h"
#include "support/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { WHY_ROOM = 256, DEFLATE_LEVEL = 6 };

/* One date for all entries, so that the same model gives the same bytes. */
static const time_t JANUARY_2000 = 946814400;

typedef struct packer {
  hd_libzip zip;
  zip_t *archive;
  char why[WHY_ROOM];
} packer;

static bool note_failure(packer *p) {
  hd_format(p->why, sizeof p->why, "%s", p->zip.zip_strerror(p->archive));
  return false;
}

/* Takes `source` over. */
static bool add(packer *p, const char *name, zip_source_t *source, bool executable) {
  zip_int64_t added = source ? p->zip.zip_file_add(p->archive, name, source, 0) : -1;
  if (added < 0) {
    if (source) p->zip.zip_source_free(source);
    return note_failure(p);
  }
  zip_uint64_t index = (zip_uint64_t)added;
  zip_uint32_t mode = S_IFREG | (executable ? 0755 : 0644);
  p->zip.zip_file_set_external_attributes(p->archive, index, 0, ZIP_OPSYS_UNIX, mode << 16);
  p->zip.zip_set_file_compression(p->archive, index, ZIP_CM_DEFLATE, DEFLATE_LEVEL);
  p->zip.zip_file_set_mtime(p->archive, index, JANUARY_2000, 0);
  return true;
}

static bool add_inner(packer *p, const char *folder, zip_t *inner) {
  zip_uint64_t count = (zip_uint64_t)p->zip.zip_get_num_entries(inner, 0);
  for (zip_uint64_t i = 0; i < count; i++) {
    zip_stat_t entry;
    char name[HD_PATH_ROOM];
    p->zip.zip_stat_index(inner, i, 0, &entry);
    hd_format(name, sizeof name, "%s/%s", folder, entry.name);
    for (char *c = name; (c = strchr(c, '\\'));) *c = '/';
    if (name[strlen(name) - 1] == '/') continue;
    if (!add(p, name, p->zip.zip_source_zip(p->archive, inner, i, 0, 0, -1), true)) return false;
  }
  return true;
}

/* An inner archive must stay open until the outer one is written. */
static bool add_entry(packer *p, const hd_pack_entry *entry, zip_t **inner) {
  zip_source_t *source = p->zip.zip_source_buffer_create(entry->bytes, entry->count, 0, NULL);
  if (!entry->unpack)
    return add(p, entry->name, source, strstr(entry->name, "binaries/") == entry->name);
  *inner = hd_libzip_archive(&p->zip, source, ZIP_RDONLY, p->why, sizeof p->why);
  return *inner && add_inner(p, entry->name, *inner);
}

/* libzip writes beside the file and then renames, which must replace no link or device. */
static bool open_archive(packer *p, const char *path) {
  char target[HD_PATH_ROOM];
  struct stat facts;
  if (realpath(path, target)) path = target;
  if (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode)) {
    hd_format(p->why, sizeof p->why, "it is not a regular file");
    return false;
  }
  zip_source_t *source = p->zip.zip_source_file_create(path, 0, -1, NULL);
  p->archive = hd_libzip_archive(&p->zip, source, ZIP_CREATE | ZIP_TRUNCATE, p->why, sizeof p->why);
  return p->archive != NULL;
}

hdevs_status hd_pack(hdevs_library *library, const char *path, const hd_pack_entry *entries,
                     size_t count) {
  packer p = {0};
  hdevs_status status = hd_libzip_open(&p.zip, library);
  if (status) return status;
  const hdevs_allocator *allocator = hdevs_library_allocator(library);
  zip_t **inner = hd_allocate_zeroed(allocator, count, sizeof *inner);
  if (!inner) return hdevs_library_fail(library, HDEVS_ERROR_MEMORY, NULL, "out of memory");

  bool done = open_archive(&p, path);
  for (size_t i = 0; i < count && done; i++) done = add_entry(&p, &entries[i], &inner[i]);
  done = done && (p.zip.zip_close(p.archive) == 0 || note_failure(&p));
  if (!done && p.archive) p.zip.zip_discard(p.archive);
  for (size_t i = 0; i < count; i++)
    if (inner[i]) p.zip.zip_discard(inner[i]);
  hd_free(allocator, inner);
  if (done) return HDEVS_OK;
  return hdevs_library_fail(library, HDEVS_ERROR_FILE, NULL, "cannot write %s: %s", path, p.why);
}
