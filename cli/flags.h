/* Command lines: `--flag VALUE`, `--flag=VALUE`, one operand anywhere among them, and --help. */
#ifndef HDEVS_CLI_FLAGS_H
#define HDEVS_CLI_FLAGS_H

#include "cli/command.h"
#include "support/memory.h"

typedef struct hd_flag hd_flag;

/* Stores a flag's value at flag->target, or complains. `text` lives as long as the process. */
typedef hd_exit hd_take_fn(const hd_flag *flag, const char *text);

/* Lists of flags end with {0}. A target that no flag sets stays as it was. */
struct hd_flag {
  const char *name;  /* "--until", or with a short form "-o, --out" */
  const char *value; /* its label in the help, such as "FILE"; NULL for a switch */
  const char *help;  /* a few words in lower case, up to 52 characters */
  hd_take_fn *take;
  void *target;
};

/* The values of a repeated flag. Free `items` with free(). */
typedef HD_ARRAY(const char *) hd_words;

hd_take_fn hd_take_switch;      /* bool */
hd_take_fn hd_take_text;        /* const char *, not empty */
hd_take_fn hd_take_words;       /* hd_words */
hd_take_fn hd_take_choice;      /* int: the position in a label such as "select|parallel" */
hd_take_fn hd_take_nonnegative; /* double, which may be inf */
hd_take_fn hd_take_positive;    /* double above 0, which may be inf */
hd_take_fn hd_take_whole;       /* uint64_t; 1e6 is one */
hd_take_fn hd_take_count;       /* uint64_t from 1 */

/* Reads all of `text` as a number or inf, or complains in the name of `flag`, such as "--set". */
hd_exit hd_read_number(const char *flag, const char *text, double *number);

typedef struct hd_usage {
  const char *operand;          /* "FILE"; in brackets, as "[NAME]", it may be left out */
  const char *about;            /* the paragraph under the usage line, wrapped, with no final \n */
  const char *examples;         /* optional last lines of the help, with no final \n */
  const hd_flag *flags;         /* the subcommand's own; may be NULL */
  struct hd_settings *settings; /* if set: the settings, --set and --record are taken too */
  struct hd_loader *loader;     /* if set: --plugin is taken too */
} hd_usage;

/* `*operand` is NULL if an optional one was left out. */
hd_exit hd_parse_arguments(const hd_usage *usage, int argc, char **argv, const char **operand);

#endif
