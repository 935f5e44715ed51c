/* Output files that never overwrite an input or each other, and whose failures are reported. */
#ifndef HDEVS_CLI_OUTPUT_H
#define HDEVS_CLI_OUTPUT_H

#include "cli/load.h"

typedef struct hd_output {
  const char *flag; /* "--trace", for messages */
  const char *path; /* NULL if it was not asked for; "-" is standard output */
  bool keep;        /* opens it for reading too, and does not empty it, as for --resume */

  bool open, created;
  bool is_stdout; /* so that the summary can keep out of its way */
  int descriptor;
  int error; /* the errno of the first failed write, or 0 */
} hd_output;

/* Opens those that have a path. Call it last, when nothing else can be refused. If one is a file
 * that the loader has read, or another of them, or cannot be opened, no file is changed. Other
 * inputs are protected by reading them with hdevs_library_read first. */
hd_exit hd_outputs_open(hd_output *outputs, size_t count, const hd_loader *loader);

/* Whether its path is "-" or another name of standard output; it need not be open. */
bool hd_output_is_stdout(const hd_output *output);

/* The first such output, which takes the place of the summary; or NULL. */
const hd_output *hd_output_on_stdout(const hd_output *outputs, size_t count);

/* An hdevs_write_fn whose user pointer is an hd_output. It is not buffered: write large pieces. */
bool hd_output_write(void *output, const char *bytes, size_t count);

/* Closes those that are open, and reports each that could not be written. */
hd_exit hd_outputs_close(hd_output *outputs, size_t count);

#endif
