/* A source while it loads: its names, its files and the stages that each file goes through. */
#ifndef HDEVS_LANG_SOURCE_H
#define HDEVS_LANG_SOURCE_H

#include "lang/limits.h"
#include "lang/tree.h"
#include "lang/work.h"
#include "support/decode.h"

/* What stands in front of each name's text, so that a name leads to its meanings at once. */
typedef struct hd_word {
  struct hd_word *next; /* in its bucket */
  hd_symbol *local;     /* the innermost local of this name that is in scope */
  hd_symbol *global;    /* the latest const, function or model of this name */
  uint8_t reserved;     /* its number among the reserved words, from 1; or 0 */
  uint8_t builtin;      /* an hd_operator */
  char text[];
} hd_word;

static inline hd_word *hd_word_of(const char *name) {
  return (hd_word *)(name - offsetof(hd_word, text));
}

struct hdevs_source {
  hdevs_library *library;
  hd_arena arena;
  hd_work work;
  hd_word **buckets;
  size_t word_count, bucket_count;
  hd_map members; /* (a definition, symbol or statement; a name) to what it means there */
  hd_map models;  /* (NULL; a type's place) to its definition */
  hd_file *files, *last_file;
  int file_count;
  hd_text bytes, decoded;         /* of the file being read */
  struct hd_evaluator *constants; /* one for all, so that their work has one limit */
  hdevs_experiment experiment;
  hdevs_run_def run;
};

/* The one copy of a name. */
const char *hd_intern(hdevs_source *source, const char *text, size_t length);
/* The same, or NULL if the source never uses that name. */
const char *hd_interned(const hdevs_source *source, const char *text);

/* For messages. A suggestion is "; did you mean ...?", or empty. */
bool hd_same_but_for_case(const char *name, const char *lower);
const char *hd_suggest(hd_work *work, const hd_nearest *nearest);
const char *hd_quoted(hd_work *work, hd_span span);
const char *hd_comma_hint(const hd_expr *list); /* for a list that is too long */

unsigned hd_symbol_reads(const hd_symbol *symbol);

static inline bool hd_imports(const hd_file *file, const hd_file *other) {
  return file->imported[other->number / 8] >> (other->number % 8) & 1;
}

/* The const, function or model that a name means in a file, or NULL. Where two imports define it
 * and neither hides the other, the second goes to `rival`. */
hd_symbol *hd_find_global(const hd_file *file, const char *name, hd_symbol_kind kind,
                          const hd_symbol **rival);

void hd_parse(hdevs_source *source, hd_file *file, hd_encoding encoding);
void hd_check_file(hdevs_source *source, hd_file *file);
void hd_define_models(hdevs_source *source, hd_file *file);
void hd_read_experiment(hdevs_source *source, hd_file *file);
/* Checks the arguments and connections that building the top model may never come to. */
void hd_check_wiring(hdevs_source *source);

#endif
