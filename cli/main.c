#include "cli/command.h"
#include "cli/heap.h"
#include "cli/progress.h"
#include "support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const struct command {
  const char *name;
  hd_exit (*perform)(int argc, char **argv);
  const char *summary;
} commands[] = {
    {"run", hd_command_run, "simulate a model and show or write its results"},
    {"study", hd_command_study, "run sweeps and replications, and give their statistics"},
    {"check", hd_command_check, "find a model's errors and traps without running it"},
    {"describe", hd_command_describe, "print the formal specification of each model"},
    {"graph", hd_command_graph, "draw the structure, the events or the states of a model"},
    {"library", hd_command_library, "list the ready-made models, with their ports and parameters"},
    {"export", hd_command_export, "pack a model as an FMU, for other simulation tools"},
};
enum { COMMAND_COUNT = sizeof commands / sizeof *commands };

static void print_help(FILE *out) {
  fputs("usage: hdevs COMMAND [ARGUMENT]...\n\n"
        "Simulates hybrid models: discrete events and differential equations together.\n\n"
        "commands:\n",
        out);
  for (size_t i = 0; i < COMMAND_COUNT; i++)
    fprintf(out, "  %-10s%s\n", commands[i].name, commands[i].summary);
  fputs("\n`hdevs COMMAND --help` lists a command's flags; `hdevs --version` shows the release.\n",
        out);
}

static hd_exit refuse_command(const char *word) {
  hd_nearest nearest = {.wanted = word};
  for (size_t i = 0; i < COMMAND_COUNT; i++) hd_nearest_offer(&nearest, commands[i].name);
  hd_nearest_offer(&nearest, "--help");
  hd_nearest_offer(&nearest, "--version");
  if (strchr(word, '.') && word[0] != '-')
    return hd_complain(HD_EXIT_REFUSED, "'%s' is not a command; did you mean `hdevs run %s`?", word,
                       word);
  if (nearest.best)
    return hd_complain(HD_EXIT_REFUSED, "'%s' is not a command; did you mean '%s'?", word,
                       nearest.best);
  return hd_complain(HD_EXIT_REFUSED, "'%s' is not a command; `hdevs --help` lists them", word);
}

static hd_exit perform(int argc, char **argv) {
  for (size_t i = 0; i < COMMAND_COUNT; i++)
    if (strcmp(argv[0], commands[i].name) == 0) return commands[i].perform(argc, argv);
  return refuse_command(argv[0]);
}

static hd_exit dispatch(int argc, char **argv) {
  if (argc < 2) {
    hd_complain(HD_EXIT_REFUSED, "no command was given\n");
    print_help(stderr);
    return HD_EXIT_REFUSED;
  }
  if (strcmp(argv[1], "--version") == 0) {
    printf("hdevs %s\n", hdevs_version());
    return HD_EXIT_OK;
  }
  if (strcmp(argv[1], "help") != 0 && strcmp(argv[1], "--help") != 0 && strcmp(argv[1], "-h") != 0)
    return perform(argc - 1, argv + 1);
  if (argc > 2) return perform(2, (char *[]){argv[2], "--help", NULL});
  print_help(stdout);
  return HD_EXIT_OK;
}

/* If a standard stream were closed, an output file would take its number and receive its text. */
static void occupy_standard_streams(void) {
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0) return;
}

int main(int argc, char **argv) {
  occupy_standard_streams();
  hd_tune_heap();
  /* A closed pipe or a file-size limit should be a failed write, which is reported. */
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);

  hd_exit code = dispatch(argc, argv);
  if ((fflush(stdout) != 0 || ferror(stdout)) && code != HD_EXIT_UNWRITTEN)
    code = hd_complain(HD_EXIT_UNWRITTEN, "cannot write to standard output: %s", strerror(errno));
  if (code == HD_EXIT_INTERRUPTED && hd_interrupted()) return 128 + hd_interrupting_signal();
  return code == HD_EXIT_HELPED ? 0 : code;
}
