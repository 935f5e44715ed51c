/* libzip, opened when an archive is first needed. Linking it would load its crypto library too,
 * at every start of every program that uses hdevs. */
#ifndef HDEVS_FMI_LIBZIP_H
#define HDEVS_FMI_LIBZIP_H

#include <hdevs/library.h>

#define ZIP_DISABLE_DEPRECATED /* what replaces zip_source_zip needs libzip 1.10 */
#include <zip.h>

#define HD_LIBZIP_FUNCTIONS(X)                                                                     \
  X(zip_close)                                                                                     \
  X(zip_discard)                                                                                   \
  X(zip_error_fini)                                                                                \
  X(zip_error_init)                                                                                \
  X(zip_error_strerror)                                                                            \
  X(zip_fclose)                                                                                    \
  X(zip_file_add)                                                                                  \
  X(zip_file_get_external_attributes)                                                              \
  X(zip_file_set_external_attributes)                                                              \
  X(zip_file_set_mtime)                                                                            \
  X(zip_file_strerror)                                                                             \
  X(zip_fopen_index)                                                                               \
  X(zip_fread)                                                                                     \
  X(zip_get_num_entries)                                                                           \
  X(zip_open_from_source)                                                                          \
  X(zip_set_file_compression)                                                                      \
  X(zip_source_buffer_create)                                                                      \
  X(zip_source_file_create)                                                                        \
  X(zip_source_free)                                                                               \
  X(zip_source_zip)                                                                                \
  X(zip_stat_index)                                                                                \
  X(zip_strerror)

typedef struct hd_libzip {
#define HD_LIBZIP_FIELD(name) __typeof__(name) *name;
  HD_LIBZIP_FUNCTIONS(HD_LIBZIP_FIELD)
#undef HD_LIBZIP_FIELD
} hd_libzip;

/* Fills in the functions. libzip then stays loaded, as its crypto library cannot be unloaded. */
hdevs_status hd_libzip_open(hd_libzip *zip, hdevs_library *library);

/* Opens an archive on `source`, which may be NULL and is taken over. On failure it returns NULL and
 * writes the cause. */
zip_t *hd_libzip_archive(const hd_libzip *zip, zip_source_t *source, int flags, char *why,
                         size_t why_capacity);

#endif
