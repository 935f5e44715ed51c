#include "core/type.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

hdevs_library *hdevs_library_create(const hdevs_library_def *def) {
  hdevs_library_def ours;
  if (!hd_read_def(&ours, sizeof ours, def)) return NULL;
  hdevs_library *library = hd_allocate_zeroed(&ours.allocator, 1, sizeof *library);
  if (!library) return NULL;
  if (!ours.read) ours.read = hdevs_read_from_disk;
  library->def = ours;
  hd_failure_init(&library->failure, &library->def.allocator);
  return library;
}

bool hd_keep(const hdevs_allocator *allocator, hd_kept_list *list, hd_kept kept) {
  if (!kept.release || HD_PUSH(allocator, *list, kept)) return true;
  kept.release(kept.resource);
  return false;
}

void hd_release_kept(const hdevs_allocator *allocator, hd_kept_list *list) {
  for (size_t i = list->count; i-- > 0;) list->items[i].release(list->items[i].resource);
  hd_free(allocator, list->items);
}

void hdevs_library_destroy(hdevs_library *library) {
  if (!library) return;
  hdevs_allocator allocator = library->def.allocator;
  for (size_t i = library->types.count; i-- > 0;) {
    hd_type_free(library->types.items[i]);
    hd_free(&allocator, library->types.items[i]);
  }
  hd_release_kept(&allocator, &library->kept);
  hd_free(&allocator, library->types.items);
  hd_free(&allocator, library->listed.items);
  hd_free(&allocator, library->names.slots);
  hd_failure_free(&library->failure);
  hd_free(&allocator, library);
}

const hdevs_error *hdevs_library_error(const hdevs_library *library) {
  return library ? &library->failure.error : hd_no_memory();
}

static int32_t position_of(const hdevs_library *library, const char *name) {
  uint64_t hash = hd_hash_name(name, strlen(name));
  size_t probe = 0;
  int32_t at;
  while ((at = hd_lookup_next(&library->names, hash, &probe)) >= 0)
    if (strcmp(library->listed.items[at]->info.name, name) == 0) break;
  return at;
}

const hdevs_type *hdevs_library_find(const hdevs_library *library, const char *name) {
  int32_t at = library && name ? position_of(library, name) : -1;
  return at < 0 ? NULL : library->listed.items[at];
}

const hdevs_type *hdevs_library_type(const hdevs_library *library, size_t index) {
  return library && index < library->listed.count ? library->listed.items[index] : NULL;
}

static bool list_type(hdevs_library *library, hdevs_type *type) {
  const hdevs_allocator *allocator = &library->def.allocator;
  const char *name = type->info.name;
  int32_t hidden = position_of(library, name);
  if (hidden >= 0) {
    library->listed.items[hidden] = type;
    return true;
  }
  size_t count = library->listed.count;
  return HD_RESERVE(allocator, library->listed, count + 1) &&
         hd_lookup_add(allocator, &library->names, hd_hash_name(name, strlen(name)), count) &&
         HD_PUSH(allocator, library->listed, type);
}

hdevs_type *hdevs_define(hdevs_library *library, const hdevs_type_def *def) {
  if (!library) return NULL;
  const hdevs_allocator *allocator = &library->def.allocator;
  hdevs_type_def ours;
  if (!hd_read_def(&ours, sizeof ours, def) || !ours.name || !*ours.name ||
      (unsigned)ours.kind > HDEVS_COUPLED) {
    hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL,
                       "hdevs_define needs a definition with its size, a name and a known kind");
    return NULL;
  }
  hdevs_type *type = hd_allocate(allocator, 1, sizeof *type);
  if (type && HD_PUSH(allocator, library->types, type)) {
    hd_type_init(type, library, &ours);
    if (type->failure.error.status != HDEVS_ERROR_MEMORY &&
        (ours.unlisted || list_type(library, type)))
      return type;
  } else {
    hd_free(allocator, type);
  }
  hdevs_library_fail(library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  return NULL;
}

const hdevs_allocator *hdevs_library_allocator(const hdevs_library *library) {
  return library ? &library->def.allocator : NULL;
}

hdevs_status hdevs_library_keep(hdevs_library *library, void *resource,
                                void (*release)(void *resource)) {
  if (!library) return HDEVS_ERROR_USAGE;
  if (hd_keep(&library->def.allocator, &library->kept, (hd_kept){resource, release}))
    return HDEVS_OK;
  return hdevs_library_fail(library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
}

hdevs_status hdevs_library_fail(hdevs_library *library, hdevs_status status,
                                const hdevs_place *place, const char *format, ...) {
  if (!library) return status;
  va_list arguments;
  va_start(arguments, format);
  hd_failure_vset(&library->failure, status, place, format, arguments);
  va_end(arguments);
  return status;
}

void hdevs_library_warn(const hdevs_library *library, const hdevs_place *place, const char *format,
                        ...) {
  if (!library || !library->def.log) return;
  hd_failure warning;
  hd_failure_init(&warning, &library->def.allocator);
  va_list arguments;
  va_start(arguments, format);
  hd_failure_vset(&warning, HDEVS_OK, place, format, arguments);
  va_end(arguments);
  if (!warning.message.failed) library->def.log(library->def.user, &warning.error);
  hd_failure_free(&warning);
}

int hdevs_library_read(const hdevs_library *library, const char *path, hdevs_write_fn *write,
                       void *sink) {
  if (!library || !path || !write) return EINVAL;
  return library->def.read(library->def.user, path, write, sink);
}

int hdevs_read_from_disk(void *user, const char *path, hdevs_write_fn *write, void *sink) {
  (void)user;
  if (!path || !write) return EINVAL;
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return errno;
  char piece[16384];
  int error = 0;
  for (ssize_t count = 1; count != 0 && !error;) {
    count = read(file, piece, sizeof piece);
    if (count < 0 && errno != EINTR) error = errno;
    if (count > 0 && !write(sink, piece, (size_t)count)) error = ECANCELED;
  }
  close(file);
  return error;
}
