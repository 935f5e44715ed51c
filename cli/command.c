#include "cli/command.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

const hdevs_allocator hd_heap = {0};

hd_exit hd_complain(hd_exit code, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("hdevs: error: ", stderr);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  return code;
}

hd_exit hd_out_of_memory(void) { return hd_complain(HD_EXIT_REFUSED, "out of memory"); }

hd_exit hd_show_error(hd_exit code, const hdevs_error *error) {
  char small[1024];
  size_t length = hdevs_error_format(error, small, sizeof small);
  char *large = length < sizeof small ? NULL : malloc(length + 1);
  if (large) hdevs_error_format(error, large, length + 1);
  fputs(large ? large : small, stderr);
  free(large);
  return code;
}
