#include "cli/feed.h"

#include "results/record.h"
#include "support/csv.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

static bool gather(void *user, const char *bytes, size_t count) {
  hd_text *text = user;
  return text->length + count <= HD_CSV_MAX_BYTES && hd_text_write(text, bytes, count);
}

/* The file goes in as one piece, so that all its rows can settle the decimal mark. */
static hd_exit read_file(const hd_feed *feed, const hdevs_library *library, const char *path) {
  hd_text text = {.allocator = &hd_heap};
  hd_exit code = HD_EXIT_OK;
  int error = hdevs_library_read(library, path, gather, &text);
  if (text.failed) {
    code = hd_out_of_memory();
  } else if (error) {
    code =
        hd_complain(HD_EXIT_REFUSED, "--inputs: cannot read %s: %s", path,
                    error == ECANCELED ? "it is over the limit of 256 MB; pipe it to `--inputs -`"
                                       : strerror(error));
  } else if (hdevs_inputs_feed(feed->inputs, text.bytes, text.length, true)) {
    code = hd_show_error(HD_EXIT_REFUSED, hdevs_inputs_error(feed->inputs));
  }
  hd_text_free(&text);
  return code;
}

hd_exit hd_feed_open(hd_feed *feed, hdevs_run *run, const char *path, bool paced) {
  if (!path) return HD_EXIT_OK;
  feed->live = strcmp(path, "-") == 0;
  if (hdevs_inputs_create(run,
                          HDEVS_DEF(hdevs_inputs_def, .name = feed->live ? "standard input" : path,
                                    .catch_up = feed->live && paced),
                          &feed->inputs))
    return hd_out_of_memory();
  return feed->live ? HD_EXIT_OK : read_file(feed, hd_library_of(run), path);
}

bool hd_feed_read(hd_feed *feed, double seconds) {
  struct pollfd waiting = {.fd = STDIN_FILENO, .events = POLLIN};
  if (!feed->live || poll(&waiting, 1, (int)(1000 * seconds)) <= 0) return false;
  char piece[1 << 16];
  ssize_t count = read(STDIN_FILENO, piece, sizeof piece);
  if (count < 0 && (errno == EINTR || errno == EAGAIN)) return false;
  if (count < 0) feed->error = errno;
  feed->broken = count < 0 || hdevs_inputs_feed(feed->inputs, piece, (size_t)count, count == 0);
  feed->live = count > 0 && !feed->broken;
  return true;
}

void hd_feed_fail(const hd_feed *feed, hdevs_run *run) {
  const hdevs_error *error = hdevs_inputs_error(feed->inputs);
  if (feed->error) {
    hdevs_run_fail(run, HDEVS_ERROR_VALUE, "cannot read standard input: %s", strerror(feed->error));
  } else {
    hdevs_run_fail(run, error->status == HDEVS_ERROR_MODEL ? HDEVS_ERROR_VALUE : error->status,
                   "%s", error->message);
  }
}
