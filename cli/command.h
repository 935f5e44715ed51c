/* The subcommands, and what they all need: exit codes and messages.
 *
 * Functions in cli/ that return an hd_exit have already said on standard error what went wrong.
 * A subcommand goes like this:
 *
 *   hd_loader loader = {0};
 *   const hd_flag flags[] = {{"--view", "structure|edg|srg", "what to draw", hd_take_choice,
 * &view}, {0}}; hd_usage usage = {.operand = "FILE", .about = "...", .flags = flags, .loader =
 * &loader}; hd_exit code = hd_parse_arguments(&usage, argc, argv, &file); if (!code) code =
 * hd_load(&loader, file); if (!code) code = draw(&loader); hd_loader_free(&loader); return code;
 */
#ifndef HDEVS_CLI_COMMAND_H
#define HDEVS_CLI_COMMAND_H

#include <hdevs/base.h>

typedef enum hd_exit {
  HD_EXIT_HELPED = -1, /* --help was answered: nothing is left to do, and main exits with 0 */
  HD_EXIT_OK = 0,
  HD_EXIT_UNWRITTEN = 1, /* a result could not be written */
  HD_EXIT_REFUSED = 2,   /* bad command or model; nothing ran */
  HD_EXIT_FAILED = 3,    /* the run failed */
  HD_EXIT_INTERRUPTED = 130
} hd_exit;

/* Each has a file of its own and a line in the table in main.c. argv[0] is its name. When it
 * returns, main flushes standard output and reports if that could not be written. */
hd_exit hd_command_run(int argc, char **argv);
hd_exit hd_command_check(int argc, char **argv);
hd_exit hd_command_study(int argc, char **argv);
hd_exit hd_command_describe(int argc, char **argv);
hd_exit hd_command_graph(int argc, char **argv);
hd_exit hd_command_library(int argc, char **argv);
hd_exit hd_command_export(int argc, char **argv);

/* The C library's, for the command's own hd_text and HD_ARRAY. */
extern const hdevs_allocator hd_heap;

/* Prints "hdevs: error: ..." and returns `code`. */
hd_exit hd_complain(hd_exit code, const char *format, ...) HDEVS_PRINTF(2, 3);

/* Says so, and returns HD_EXIT_REFUSED. */
hd_exit hd_out_of_memory(void);

/* Prints an error or a warning, with its line and caret if it has a place, and returns `code`. */
hd_exit hd_show_error(hd_exit code, const hdevs_error *error);

#endif
