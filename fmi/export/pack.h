/* Writes an FMU's archive. */
#ifndef HDEVS_FMI_EXPORT_PACK_H
#define HDEVS_FMI_EXPORT_PACK_H

#include <hdevs/library.h>

typedef struct hd_pack_entry {
  const char *name;
  const char *bytes;
  size_t count;
  bool unpack; /* the bytes are an archive, whose entries go into the folder `name` */
} hd_pack_entry;

/* The archive appears at `path` only once it is whole. */
hdevs_status hd_pack(hdevs_library *library, const char *path, const hd_pack_entry *entries,
                     size_t count);

#endif
