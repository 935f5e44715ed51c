/* Every entry is checked before the first is written. */
#include "fmi/import/unpack.h"

#include "fmi/libzip.h"
#include "support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <hdevs/fmi.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE = 32768, MIB = 1 << 20, WHY_ROOM = 512, LONGEST_NAME = 2048 };

typedef struct unpacker {
  hdevs_library *library;
  const char *path;
  hd_text bytes;
  bool too_large;
  hd_libzip zip;
  zip_t *archive;
} unpacker;

static hdevs_status refuse(const unpacker *u, hdevs_status status, const char *format, ...)
    HDEVS_PRINTF(3, 4);
static hdevs_status refuse(const unpacker *u, hdevs_status status, const char *format, ...) {
  char why[WHY_ROOM];
  va_list arguments;
  va_start(arguments, format);
  hd_vformat(why, sizeof why, format, arguments);
  va_end(arguments);
  for (char *c = why; *c; c++)
    if ((unsigned char)*c < ' ') *c = '?';
  return hdevs_library_fail(u->library, status, NULL, "%s: %s", u->path, why);
}

static bool looks_like_zip(const hd_text *bytes) {
  return bytes->length >= 2 && memcmp(bytes->bytes, "PK", 2) == 0;
}

static bool collect(void *user, const char *bytes, size_t count) {
  unpacker *u = user;
  u->too_large = count > HDEVS_MAX_FMU_BYTES - u->bytes.length;
  if (u->too_large || !hd_text_write(&u->bytes, bytes, count)) return false;
  return u->bytes.length < 2 || looks_like_zip(&u->bytes);
}

static hdevs_status open_archive(unpacker *u) {
  int error = hdevs_library_read(u->library, u->path, collect, u);
  if (u->bytes.failed) return refuse(u, HDEVS_ERROR_MEMORY, "out of memory");
  if (u->too_large)
    return refuse(u, HDEVS_ERROR_LIMIT, "the archive is larger than the limit of %d MiB",
                  HDEVS_MAX_FMU_BYTES / MIB);
  if (error && (u->bytes.length < 2 || looks_like_zip(&u->bytes)))
    return refuse(u, HDEVS_ERROR_FILE, "cannot be read: %s", strerror(error));
  if (!looks_like_zip(&u->bytes))
    return refuse(u, HDEVS_ERROR_MODEL, "this is not an FMU: it is not a zip archive");

  hdevs_status status = hd_libzip_open(&u->zip, u->library);
  if (status) return status;
  char why[WHY_ROOM];
  zip_source_t *source = u->zip.zip_source_buffer_create(u->bytes.bytes, u->bytes.length, 0, NULL);
  u->archive = hd_libzip_archive(&u->zip, source, ZIP_RDONLY, why, sizeof why);
  if (u->archive) return HDEVS_OK;
  return refuse(u, HDEVS_ERROR_MODEL, "the archive is broken or cut short (%s)", why);
}

/* Some Windows tools separate folders with a backslash, so both count. */
static bool leads_outside(const char *name) {
  if (name[0] == '/' || name[0] == '\\' || (name[0] && name[1] == ':')) return true;
  while (*name) {
    size_t length = strcspn(name, "/\\");
    if (length == 2 && name[0] == '.' && name[1] == '.') return true;
    name += length + (name[length] != '\0');
  }
  return false;
}

static bool is_link(const unpacker *u, zip_uint64_t index) {
  zip_uint8_t system = 0;
  zip_uint32_t attributes = 0;
  u->zip.zip_file_get_external_attributes(u->archive, index, 0, &system, &attributes);
  return system == ZIP_OPSYS_UNIX && S_ISLNK(attributes >> 16);
}

static hdevs_status check_entries(const unpacker *u, zip_uint64_t count) {
  if (count > HDEVS_MAX_FMU_ENTRIES)
    return refuse(u, HDEVS_ERROR_LIMIT, "the archive has more than the limit of %d entries",
                  HDEVS_MAX_FMU_ENTRIES);
  zip_uint64_t room = HDEVS_MAX_FMU_BYTES;
  for (zip_uint64_t i = 0; i < count; i++) {
    zip_stat_t entry;
    if (u->zip.zip_stat_index(u->archive, i, 0, &entry) != 0)
      return refuse(u, HDEVS_ERROR_MODEL, "the archive is broken (%s)",
                    u->zip.zip_strerror(u->archive));
    if (leads_outside(entry.name))
      return refuse(u, HDEVS_ERROR_MODEL, "the entry '%.200s' points outside the archive",
                    entry.name);
    if (is_link(u, i))
      return refuse(u, HDEVS_ERROR_MODEL,
                    "the entry '%.200s' is a symbolic link, which could point outside the archive",
                    entry.name);
    if (strlen(entry.name) > LONGEST_NAME)
      return refuse(u, HDEVS_ERROR_LIMIT,
                    "the name of the entry '%.60s...' is longer than the limit of %d bytes",
                    entry.name, LONGEST_NAME);
    if (strcmp(entry.name, "modelDescription.xml") == 0 && entry.size > HDEVS_MAX_FMU_XML_BYTES)
      return refuse(u, HDEVS_ERROR_LIMIT, "modelDescription.xml is larger than the limit of %d MiB",
                    HDEVS_MAX_FMU_XML_BYTES / MIB);
    if (entry.size > room)
      return refuse(u, HDEVS_ERROR_LIMIT, "the archive unpacks to more than the limit of %d MiB",
                    HDEVS_MAX_FMU_BYTES / MIB);
    room -= entry.size;
  }
  return HDEVS_OK;
}

static hdevs_status cannot_write(const unpacker *u, const zip_stat_t *entry, int error) {
  if (error == EEXIST || error == ENOTDIR)
    return refuse(u, HDEVS_ERROR_MODEL, "the entry '%.200s' clashes with another in the archive",
                  entry->name);
  return refuse(u, HDEVS_ERROR_FILE, "cannot unpack '%.200s' into %s: %s", entry->name,
                hd_temporary_root(), strerror(error));
}

static hdevs_status broken_entry(const unpacker *u, const zip_stat_t *entry, const char *why) {
  return refuse(u, HDEVS_ERROR_MODEL, "the archive is broken at '%.200s' (%s)", entry->name, why);
}

static hdevs_status copy_entry(const unpacker *u, const zip_stat_t *entry, int descriptor) {
  zip_file_t *file = u->zip.zip_fopen_index(u->archive, entry->index, 0);
  if (!file) return broken_entry(u, entry, u->zip.zip_strerror(u->archive));
  hdevs_status status = HDEVS_OK;
  for (zip_uint64_t left = entry->size; !status;) {
    char piece[PIECE];
    zip_int64_t count = u->zip.zip_fread(file, piece, sizeof piece);
    if (count == 0) break;
    if (count < 0) {
      status = broken_entry(u, entry, u->zip.zip_file_strerror(file));
    } else if ((zip_uint64_t)count > left) {
      status = broken_entry(u, entry, "it is larger than it says");
    } else if (!hd_descriptor_write(&descriptor, piece, (size_t)count)) {
      status = cannot_write(u, entry, errno);
    }
    left -= (zip_uint64_t)count;
  }
  u->zip.zip_fclose(file);
  return status;
}

static hdevs_status write_entry(const unpacker *u, zip_uint64_t index, const char *folder) {
  zip_stat_t entry;
  u->zip.zip_stat_index(u->archive, index, 0, &entry);
  char path[HD_PATH_ROOM];
  size_t length = hd_format(path, sizeof path, "%s/%s", folder, entry.name);
  if (length >= sizeof path) return cannot_write(u, &entry, ENAMETOOLONG);
  for (char *c = path + strlen(folder); (c = strchr(c, '\\'));) *c = '/';

  int error = hd_folder_prepare(path, strlen(folder));
  if (error) return cannot_write(u, &entry, error);
  if (path[length - 1] == '/') return HDEVS_OK;
  int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRWXU);
  if (descriptor < 0) return cannot_write(u, &entry, errno);
  hdevs_status status = copy_entry(u, &entry, descriptor);
  if (close(descriptor) != 0 && !status) status = cannot_write(u, &entry, errno);
  return status;
}

static hdevs_status write_entries(const unpacker *u, char folder[HD_PATH_ROOM]) {
  zip_uint64_t count = (zip_uint64_t)u->zip.zip_get_num_entries(u->archive, 0);
  hdevs_status status = check_entries(u, count);
  if (status) return status;
  int error = hd_folder_create(folder);
  if (error)
    return refuse(u, HDEVS_ERROR_FILE, "cannot unpack into %s: %s; set TMPDIR to another folder",
                  hd_temporary_root(), strerror(error));
  for (zip_uint64_t i = 0; i < count && !status; i++) status = write_entry(u, i, folder);
  if (status) hd_folder_remove(folder);
  return status;
}

hdevs_status hd_fmu_unpack(hdevs_library *library, const char *path, char folder[HD_PATH_ROOM]) {
  unpacker u = {.library = library, .path = path};
  u.bytes.allocator = hdevs_library_allocator(library);
  hdevs_status status = open_archive(&u);
  if (!status) status = write_entries(&u, folder);
  if (u.archive) u.zip.zip_discard(u.archive);
  hd_text_free(&u.bytes);
  return status;
}

void hd_fmu_release_folder(const char *folder) { hd_folder_remove(folder); }
