/* A library holds model types, and the allocator, log and file access of all that is made from
 * them. Fill it on one thread; after that any number of threads may build models from it. */
#ifndef HDEVS_LIBRARY_H
#define HDEVS_LIBRARY_H

#include <hdevs/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Passes the whole content of `path` to `write`, in one piece or several. Returns 0 or an errno. */
typedef int hdevs_read_fn(void *user, const char *path, hdevs_write_fn *write, void *sink);

typedef struct hdevs_library_def {
  size_t size;
  hdevs_allocator allocator; /* default: the C library's */
  hdevs_log_fn *log;         /* default: warnings are dropped */
  hdevs_read_fn *read;       /* reads model files and tables; default: hdevs_read_from_disk */
  void *user;                /* passed to `log` and `read` */
} hdevs_library_def;

/* Makes an empty library; `def` may be NULL. Returns NULL if memory ran out or `def` has no size.
 */
HDEVS_API hdevs_library *hdevs_library_create(const hdevs_library_def *def);

/* Frees the library and its types. Destroy its runs and models first. NULL is ignored. */
HDEVS_API void hdevs_library_destroy(hdevs_library *library);

/* The latest failure of a call on the library. For NULL it reports a lack of memory. */
HDEVS_API const hdevs_error *hdevs_library_error(const hdevs_library *library);

/* The listed type of that name, or NULL. A later definition hides an earlier one. */
HDEVS_API const hdevs_type *hdevs_library_find(const hdevs_library *library, const char *name);

/* The listed types in the order of definition, from 0; NULL past the last. */
HDEVS_API const hdevs_type *hdevs_library_type(const hdevs_library *library, size_t index);

/* ---- For code that adds types to a library: loaders and plug-ins ---- */

/* The library's allocator. It lives as long as the library. */
HDEVS_API const hdevs_allocator *hdevs_library_allocator(const hdevs_library *library);

/* Has `release(resource)` called when the library is destroyed, latest first. If memory runs out
 * it is called at once, and the status says so. */
HDEVS_API hdevs_status hdevs_library_keep(hdevs_library *library, void *resource,
                                          void (*release)(void *resource));

/* Sets the library's error and returns `status`. `place` may be NULL; it is copied. */
HDEVS_API hdevs_status hdevs_library_fail(hdevs_library *library, hdevs_status status,
                                          const hdevs_place *place, const char *format, ...)
    HDEVS_PRINTF(4, 5);

/* Sends a warning to the library's log. `place` may be NULL. */
HDEVS_API void hdevs_library_warn(const hdevs_library *library, const hdevs_place *place,
                                  const char *format, ...) HDEVS_PRINTF(3, 4);

/* Reads a file through the library's `read`. Returns 0 or an errno. */
HDEVS_API int hdevs_library_read(const hdevs_library *library, const char *path,
                                 hdevs_write_fn *write, void *sink);

/* The default hdevs_read_fn; `user` is ignored. Returns ECANCELED if `write` returns false. */
HDEVS_API int hdevs_read_from_disk(void *user, const char *path, hdevs_write_fn *write, void *sink);

#ifdef __cplusplus
}
#endif
#endif
