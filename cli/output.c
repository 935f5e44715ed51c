#include "cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool same_file(const struct stat *a, const struct stat *b) {
  return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_stream(const struct stat *file, int descriptor) {
  struct stat stream;
  return fstat(descriptor, &stream) == 0 && same_file(file, &stream);
}

static bool is_null_device(const struct stat *file) {
  struct stat null;
  return S_ISCHR(file->st_mode) && stat("/dev/null", &null) == 0 && same_file(file, &null);
}

static hd_exit cannot_write(const hd_output *output, int error) {
  return hd_complain(HD_EXIT_UNWRITTEN, "%s: cannot write %s: %s", output->flag,
                     output->is_stdout ? "to standard output" : output->path, strerror(error));
}

static bool ends_with(const char *text, const char *ending) {
  size_t length = strlen(text), ending_length = strlen(ending);
  return length >= ending_length && strcmp(text + length - ending_length, ending) == 0;
}

/* Files are compared by identity, so that links and other spellings of a path count. */
static hd_exit refuse_inputs(const hd_output *output, const hd_loader *loader) {
  struct stat file, input;
  if (stat(output->path, &file) != 0 || !S_ISREG(file.st_mode)) return HD_EXIT_OK;
  if (loader && loader->path && stat(loader->path, &input) == 0 && same_file(&file, &input))
    return hd_complain(HD_EXIT_REFUSED, "%s %s would overwrite the model itself", output->flag,
                       output->path);
  for (size_t i = 0; loader && i < loader->files.count; i++)
    if (stat(loader->files.items[i], &input) == 0 && same_file(&file, &input))
      return hd_complain(HD_EXIT_REFUSED, "%s %s would overwrite %s, which is an input",
                         output->flag, output->path, loader->files.items[i]);
  if (is_stream(&file, STDIN_FILENO))
    return hd_complain(HD_EXIT_REFUSED, "%s %s would overwrite standard input", output->flag,
                       output->path);
  /* As in `hdevs run --trace *.hdevs`. */
  if (ends_with(output->path, ".hdevs"))
    return hd_complain(HD_EXIT_REFUSED, "%s %s would overwrite a model file", output->flag,
                       output->path);
  return HD_EXIT_OK;
}

bool hd_output_is_stdout(const hd_output *output) {
  struct stat file;
  if (!output->path) return false;
  return strcmp(output->path, "-") == 0 ||
         (stat(output->path, &file) == 0 && is_stream(&file, STDOUT_FILENO) &&
          !is_null_device(&file));
}

const hd_output *hd_output_on_stdout(const hd_output *outputs, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (hd_output_is_stdout(&outputs[i])) return &outputs[i];
  return NULL;
}

static hd_exit open_unchanged(hd_output *output) {
  output->is_stdout = hd_output_is_stdout(output);
  if (output->is_stdout) {
    output->descriptor = STDOUT_FILENO;
  } else {
    int access = (output->keep ? O_RDWR : O_WRONLY) | O_CLOEXEC;
    output->descriptor = open(output->path, access);
    if (output->descriptor < 0 && errno == ENOENT) {
      output->descriptor = open(output->path, access | O_CREAT, 0666);
      output->created = output->descriptor >= 0;
    }
  }
  output->open = output->descriptor >= 0;
  return output->open ? HD_EXIT_OK : cannot_write(output, errno);
}

static hd_exit refuse_repeat(const hd_output *outputs, size_t latest) {
  struct stat file;
  if (fstat(outputs[latest].descriptor, &file) != 0 || is_null_device(&file)) return HD_EXIT_OK;
  for (size_t i = 0; i < latest; i++)
    if (outputs[i].open && is_stream(&file, outputs[i].descriptor))
      return hd_complain(HD_EXIT_REFUSED, "%s %s and %s %s are the same file", outputs[i].flag,
                         outputs[i].path, outputs[latest].flag, outputs[latest].path);
  return HD_EXIT_OK;
}

static hd_exit make_empty(const hd_output *output) {
  struct stat file;
  if (!output->open || output->keep || output->is_stdout) return HD_EXIT_OK;
  if (fstat(output->descriptor, &file) != 0 || !S_ISREG(file.st_mode) || file.st_size == 0)
    return HD_EXIT_OK;
  return ftruncate(output->descriptor, 0) == 0 ? HD_EXIT_OK : cannot_write(output, errno);
}

static void abandon(hd_output *output) {
  if (output->open && !output->is_stdout) close(output->descriptor);
  /* The path may be a link, which was there before. */
  char *made = output->created ? realpath(output->path, NULL) : NULL;
  if (made) unlink(made);
  free(made);
  output->open = output->created = false;
}

hd_exit hd_outputs_open(hd_output *outputs, size_t count, const hd_loader *loader) {
  hd_exit code = HD_EXIT_OK;
  for (size_t i = 0; i < count && !code; i++)
    if (outputs[i].path && strcmp(outputs[i].path, "-") != 0)
      code = refuse_inputs(&outputs[i], loader);
  for (size_t i = 0; i < count && !code; i++) {
    if (outputs[i].path) code = open_unchanged(&outputs[i]);
    if (outputs[i].open) code = refuse_repeat(outputs, i);
  }
  for (size_t i = 0; i < count && !code; i++) code = make_empty(&outputs[i]);
  for (size_t i = 0; i < count && code; i++) abandon(&outputs[i]);
  return code;
}

bool hd_output_write(void *output, const char *bytes, size_t count) {
  hd_output *to = output;
  if (!to->open) return false;
  while (count && !to->error) {
    ssize_t written = write(to->descriptor, bytes, count);
    if (written >= 0) {
      bytes += written;
      count -= (size_t)written;
    } else if (errno == EAGAIN) {
      poll(&(struct pollfd){.fd = to->descriptor, .events = POLLOUT}, 1, -1);
    } else if (errno != EINTR) {
      to->error = errno;
    }
  }
  return !to->error;
}

hd_exit hd_outputs_close(hd_output *outputs, size_t count) {
  hd_exit code = HD_EXIT_OK;
  for (hd_output *output = outputs; output < outputs + count; output++) {
    if (!output->open) continue;
    output->open = false;
    if (!output->is_stdout && close(output->descriptor) != 0 && !output->error)
      output->error = errno;
    if (output->error) code = cannot_write(output, output->error);
  }
  return code;
}
