/* Folders on disk, for unpacked FMUs. Functions that return an int give 0 or an errno. */
#ifndef HDEVS_FMI_FOLDER_H
#define HDEVS_FMI_FOLDER_H

#include <stdbool.h>
#include <stddef.h>

enum { HD_PATH_ROOM = 4096 };

/* $TMPDIR, or /tmp. */
const char *hd_temporary_root(void);

/* Makes a new folder there that only the user can enter, and writes its absolute path. */
int hd_folder_create(char path[HD_PATH_ROOM]);

/* Makes the folders that lead to `path`, of which the first `existing` characters are there. */
int hd_folder_prepare(char *path, size_t existing);

/* Removes a folder with all that is in it. Links are removed, not followed. */
void hd_folder_remove(const char *path);

/* An hdevs_write_fn whose user pointer is the address of a file descriptor. */
bool hd_descriptor_write(void *descriptor, const char *bytes, size_t count);

#endif
