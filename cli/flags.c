#include "cli/flags.h"

#include "cli/settings.h"
#include "support/text.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_WORD = 64, HELP_COLUMN = 26 };

static const char *long_name(const hd_flag *flag) {
  const char *space = strrchr(flag->name, ' ');
  return space ? space + 1 : flag->name;
}

/* ---- Values ---- */

hd_exit hd_take_switch(const hd_flag *flag, const char *text) {
  (void)text;
  *(bool *)flag->target = true;
  return HD_EXIT_OK;
}

hd_exit hd_take_text(const hd_flag *flag, const char *text) {
  *(const char **)flag->target = text;
  return HD_EXIT_OK;
}

hd_exit hd_take_words(const hd_flag *flag, const char *text) {
  hd_words *words = flag->target;
  return HD_PUSH(&hd_heap, *words, text) ? HD_EXIT_OK : hd_out_of_memory();
}

hd_exit hd_take_choice(const hd_flag *flag, const char *text) {
  char choices[2 * LONGEST_WORD], *rest;
  snprintf(choices, sizeof choices, "%s", flag->value);
  hd_nearest nearest = {.wanted = text};
  int position = 0;
  for (char *one = strtok_r(choices, "|", &rest); one; one = strtok_r(NULL, "|", &rest)) {
    if (strcmp(one, text) == 0) {
      *(int *)flag->target = position;
      return HD_EXIT_OK;
    }
    hd_nearest_offer(&nearest, one);
    position++;
  }
  if (nearest.best)
    return hd_complain(HD_EXIT_REFUSED, "%s takes %s, not '%s'; did you mean '%s'?",
                       long_name(flag), flag->value, text, nearest.best);
  return hd_complain(HD_EXIT_REFUSED, "%s takes %s, not '%s'", long_name(flag), flag->value, text);
}

hd_exit hd_read_number(const char *flag, const char *text, double *number) {
  char *end;
  errno = 0;
  double value = hd_parse_number(text, &end);
  bool out_of_range = errno == ERANGE && (isinf(value) || value == 0);
  if (end != text && end[strspn(end, " \t\r")] == '\0' && !isnan(value) && !strpbrk(text, "xX")) {
    if (out_of_range)
      return hd_complain(HD_EXIT_REFUSED, "%s: %s is beyond the range of numbers", flag, text);
    *number = value;
    return HD_EXIT_OK;
  }
  const char *hint = "";
  if (*end == ',') {
    hint = "; write a decimal point, and no commas";
  } else if (strstr(text, "\xe2\x88\x92") || strstr(text, "\xe2\x80\x93")) {
    hint = "; write the minus sign as -";
  } else if (end != text && isalpha((unsigned char)*end)) {
    hint = "; write it with no unit, as in 2.5 or 1e-3";
  }
  return hd_complain(HD_EXIT_REFUSED, "%s needs a number, not '%s'%s", flag, text, hint);
}

static hd_exit take_number(const hd_flag *flag, const char *text, bool zero_allowed) {
  double value = 0;
  hd_exit code = hd_read_number(long_name(flag), text, &value);
  if (code) return code;
  if (value < 0 || (value == 0 && !zero_allowed))
    return hd_complain(HD_EXIT_REFUSED, "%s must be %s, not %s", long_name(flag),
                       zero_allowed ? "0 or more" : "above 0", text);
  *(double *)flag->target = fabs(value);
  return HD_EXIT_OK;
}

hd_exit hd_take_nonnegative(const hd_flag *flag, const char *text) {
  return take_number(flag, text, true);
}

hd_exit hd_take_positive(const hd_flag *flag, const char *text) {
  return take_number(flag, text, false);
}

static hd_exit take_whole_from(const hd_flag *flag, const char *text, unsigned least) {
  char *end;
  errno = 0;
  uint64_t whole = strtoull(text, &end, 10);
  bool valid = isdigit((unsigned char)*text) && errno == 0;
  if (valid && *end) {
    double value = hd_parse_number(text, &end);
    valid = !*end && value <= 0x1p53 && value == floor(value);
    whole = valid ? (uint64_t)value : 0;
  }
  if (!valid || whole < least)
    return hd_complain(HD_EXIT_REFUSED, "%s needs a whole number from %u to 2^64 - 1, not '%s'",
                       long_name(flag), least, text);
  *(uint64_t *)flag->target = whole;
  return HD_EXIT_OK;
}

hd_exit hd_take_whole(const hd_flag *flag, const char *text) {
  return take_whole_from(flag, text, 0);
}

hd_exit hd_take_count(const hd_flag *flag, const char *text) {
  return take_whole_from(flag, text, 1);
}

/* ---- The command line ---- */

enum { OWN, COMMON, SETTINGS, GROUP_COUNT };

typedef struct parser {
  const char *command;
  const hd_usage *usage;
  const hd_flag *groups[GROUP_COUNT];
  char **next; /* the arguments still to be read */
  int left;
} parser;

static void print_flags(const hd_flag *flag) {
  for (; flag->name; flag++) {
    int width =
        printf("  %s%s%s", flag->name, flag->value ? " " : "", flag->value ? flag->value : "");
    if (width > HELP_COLUMN - 2) {
      putchar('\n');
      width = 0;
    }
    printf("%*s%s\n", HELP_COLUMN - width, "", flag->help);
  }
}

static hd_exit print_help(const parser *p) {
  const hd_usage *usage = p->usage;
  printf("usage: hdevs %s %s [FLAG]...\n\n%s\n\nflags:\n", p->command, usage->operand,
         usage->about);
  print_flags(p->groups[OWN]);
  print_flags(p->groups[COMMON]);
  if (usage->settings) puts("\nsettings, which win over the file's experiment:");
  print_flags(p->groups[SETTINGS]);
  if (usage->examples) printf("\n%s\n", usage->examples);
  return HD_EXIT_HELPED;
}

static bool is_named(const hd_flag *flag, const char *word, size_t length) {
  const char *name = long_name(flag);
  return (strlen(name) == length && strncmp(name, word, length) == 0) ||
         (strcspn(flag->name, ",") == length && strncmp(flag->name, word, length) == 0);
}

static const hd_flag *find_flag(const parser *p, const char *word) {
  for (int group = 0; group < GROUP_COUNT; group++)
    for (const hd_flag *flag = p->groups[group]; flag->name; flag++)
      if (is_named(flag, word, strcspn(word, "="))) return flag;
  return NULL;
}

/* Names are compared without their dashes, which would make all short ones look alike. */
static hd_exit refuse_flag(const parser *p, const char *word) {
  char name[LONGEST_WORD];
  snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
  hd_nearest nearest = {.wanted = name + strspn(name, "-")};
  const char *completed = NULL;
  for (int group = 0; group < GROUP_COUNT; group++) {
    for (const hd_flag *flag = p->groups[group]; flag->name; flag++) {
      const char *bare = long_name(flag) + strspn(long_name(flag), "-");
      hd_nearest_offer(&nearest, bare);
      if (!completed && strncmp(bare, nearest.wanted, strlen(nearest.wanted)) == 0)
        completed = bare;
    }
  }
  if (completed || nearest.best)
    return hd_complain(HD_EXIT_REFUSED, "`hdevs %s` has no flag %s; did you mean --%s?", p->command,
                       name, completed ? completed : nearest.best);
  return hd_complain(HD_EXIT_REFUSED, "`hdevs %s` has no flag %s; --help lists them", p->command,
                     name);
}

static const char *next_word(parser *p) { return p->left-- > 0 ? *p->next++ : NULL; }

static hd_exit take_flag(parser *p, const char *word) {
  const hd_flag *flag = find_flag(p, word);
  if (!flag) return refuse_flag(p, word);
  const char *equals = strchr(word, '=');
  if (!flag->value)
    return equals ? hd_complain(HD_EXIT_REFUSED, "%s takes no value", long_name(flag))
                  : flag->take(flag, "");
  const char *value = equals ? equals + 1 : next_word(p);
  /* In `--trace --json` the file was forgotten; it is not called "--json". */
  if (!value || !*value || (!equals && strncmp(value, "--", 2) == 0))
    return hd_complain(HD_EXIT_REFUSED, "%s needs a value: %s %s", long_name(flag), long_name(flag),
                       flag->value);
  return flag->take(flag, value);
}

static hd_exit refuse_operand(const parser *p, const char *first, const char *second) {
  const char *hint = "";
  if (p->usage->settings && strchr(second, '=')) hint = "; each PATH=NUMBER needs its own --set";
  if (strncmp(second, "\xe2\x80", 2) == 0) hint = "; a flag begins with two plain hyphens";
  return hd_complain(HD_EXIT_REFUSED, "`hdevs %s` takes one %s, but was given '%s' and '%s'%s",
                     p->command, p->usage->operand, first, second, hint);
}

static hd_exit take_arguments(parser *p, const char **operand) {
  bool flags_ended = false;
  hd_exit code = HD_EXIT_OK;
  for (const char *word; !code && (word = next_word(p));) {
    if (!flags_ended && strcmp(word, "--") == 0) {
      flags_ended = true;
    } else if (!flags_ended && word[0] == '-' && word[1]) {
      code = take_flag(p, word);
    } else if (*operand) {
      code = refuse_operand(p, *operand, word);
    } else {
      *operand = word;
    }
  }
  if (!code && !*operand && p->usage->operand[0] != '[')
    return hd_complain(HD_EXIT_REFUSED, "`hdevs %s` needs a %s; see `hdevs %s --help`", p->command,
                       p->usage->operand, p->command);
  return code;
}

hd_exit hd_parse_arguments(const hd_usage *usage, int argc, char **argv, const char **operand) {
  bool help = false;
  const hd_flag none = {0};
  const hd_flag common[] = {{"--plugin", "LIB.so", "load model types written in C; may be repeated",
                             hd_take_words, usage->loader ? &usage->loader->plugins : NULL},
                            {"-h, --help", NULL, "show this help", hd_take_switch, &help},
                            {0}};
  hd_flag settings[HD_SETTINGS_FLAGS] = {{0}};
  if (usage->settings) hd_settings_flags(usage->settings, settings);
  parser p = {.command = argv[0],
              .usage = usage,
              .groups = {[OWN] = usage->flags ? usage->flags : &none,
                         [COMMON] = usage->loader ? common : common + 1,
                         [SETTINGS] = settings},
              .next = argv + 1,
              .left = argc - 1};
  *operand = NULL;
  /* Help is given even if the rest of the line is wrong. */
  for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++)
    if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) return print_help(&p);
  return take_arguments(&p, operand);
}
