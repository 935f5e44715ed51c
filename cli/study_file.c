#include "cli/study_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE = 1 << 16 };

static bool add_to_hash(void *hash, const char *bytes, size_t count) {
  *(uint64_t *)hash = hd_hash_bytes(*(uint64_t *)hash, bytes, count);
  return true;
}

bool hd_identify_model(const hd_loader *loader, const char *except, hd_text *identity) {
  bool known = true;
  for (size_t i = 0; i < loader->files.count; i++) {
    const char *path = loader->files.items[i];
    if (except && strcmp(path, except) == 0) continue;
    struct stat file;
    uint64_t hash = HD_HASH_START;
    if (stat(path, &file) != 0) {
      add_to_hash(&hash, path, strlen(path)); /* a plug-in from the system's folders */
    } else if (!S_ISREG(file.st_mode) || hdevs_read_from_disk(NULL, path, add_to_hash, &hash)) {
      known = false;
    }
    hd_text_add(identity, "%016" PRIx64, hash);
  }
  return known;
}

static bool is_regular(const hd_output *output) {
  struct stat file;
  return !output->is_stdout && fstat(output->descriptor, &file) == 0 && S_ISREG(file.st_mode);
}

bool hd_is_file(const char *path) {
  struct stat file;
  return path && stat(path, &file) == 0 && S_ISREG(file.st_mode);
}

static hd_exit cut_file(const hd_output *output, off_t length) {
  if (ftruncate(output->descriptor, length) == 0 &&
      lseek(output->descriptor, length, SEEK_SET) >= 0)
    return HD_EXIT_OK;
  return hd_complain(HD_EXIT_UNWRITTEN, "%s: cannot write %s: %s", output->flag, output->path,
                     strerror(errno));
}

hd_exit hd_empty_file(const hd_output *output) {
  return output->open && output->keep && is_regular(output) ? cut_file(output, 0) : HD_EXIT_OK;
}

/* A file system that has no locks is no reason to refuse. */
hd_exit hd_claim_file(const hd_output *output) {
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (!is_regular(output) || fcntl(output->descriptor, F_SETLK, &whole) == 0) return HD_EXIT_OK;
  if (errno != EAGAIN && errno != EACCES) return HD_EXIT_OK;
  return hd_complain(HD_EXIT_REFUSED, "--out %s: another study is still writing it", output->path);
}

static hd_exit cannot_resume(const hd_output *output, const char *cause) {
  return hd_complain(HD_EXIT_REFUSED, "cannot resume %s: %s", output->path, cause);
}

/* `*kept` counts the bytes of the whole lines. */
static hd_exit read_rows(hdevs_study *study, const hd_output *output, hd_text *rest, off_t *kept) {
  for (;;) {
    char piece[PIECE];
    ssize_t count = read(output->descriptor, piece, sizeof piece);
    if (count == 0) return HD_EXIT_OK;
    if (count < 0) return cannot_resume(output, strerror(errno));
    if (!hd_text_write(rest, piece, (size_t)count)) return hd_out_of_memory();
    size_t used;
    if (hdevs_study_resume(study, rest->bytes, rest->length, &used))
      return cannot_resume(output, hdevs_study_error(study)->message);
    *kept += (off_t)used;
    rest->length -= used;
    memmove(rest->bytes, rest->bytes + used, rest->length);
  }
}

hd_exit hd_resume_file(hdevs_study *study, const hd_output *output) {
  if (!is_regular(output)) return cannot_resume(output, "it is not a regular file");
  hd_text rest = {.allocator = &hd_heap};
  off_t kept = 0;
  hd_exit code = read_rows(study, output, &rest, &kept);
  bool torn = rest.length > 0;
  hd_text_free(&rest);
  return code || !torn ? code : cut_file(output, kept);
}
