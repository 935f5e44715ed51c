#include "fmi/libzip.h"

#include "support/text.h"

#include <dlfcn.h>
#include <string.h>

static bool find(void *handle, const char *name, void *function) {
  void *address = dlsym(handle, name);
  memcpy(function, &address, sizeof address);
  return address != NULL;
}

hdevs_status hd_libzip_open(hd_libzip *zip, hdevs_library *library) {
  void *handle = dlopen(HD_LIBZIP_NAME, RTLD_LAZY | RTLD_LOCAL);
  bool found = handle != NULL;
#define FIND(name) found = found && find(handle, #name, &zip->name);
  HD_LIBZIP_FUNCTIONS(FIND)
#undef FIND
  if (found) return HDEVS_OK;
  const char *why = dlerror();
  return hdevs_library_fail(library, HDEVS_ERROR_FILE, NULL,
                            "FMUs need libzip, which cannot be loaded: %s",
                            why ? why : HD_LIBZIP_NAME);
}

zip_t *hd_libzip_archive(const hd_libzip *zip, zip_source_t *source, int flags, char *why,
                         size_t why_capacity) {
  zip_error_t error;
  zip->zip_error_init(&error);
  zip_t *archive = source ? zip->zip_open_from_source(source, flags, &error) : NULL;
  if (!archive) {
    hd_format(why, why_capacity, "%s", source ? zip->zip_error_strerror(&error) : "out of memory");
    if (source) zip->zip_source_free(source);
  }
  zip->zip_error_fini(&error);
  return archive;
}
