/* Cuts decoded text into tokens, leaving out the line ends at which a statement goes on. */
#ifndef HDEVS_LANG_LEXER_H
#define HDEVS_LANG_LEXER_H

#include "lang/source.h"

typedef enum hd_token_kind {
  HD_TOKEN_NAME,
  HD_TOKEN_NUMBER, /* also pi, inf, true and false */
  HD_TOKEN_TEXT,
  HD_TOKEN_TIME,
  HD_TOKEN_ELAPSED,
  HD_TOKEN_REMAINING,
  HD_TOKEN_FOR,
  HD_TOKEN_CLOSE,
  HD_TOKEN_CLOSE_BRACKET,
  HD_TOKEN_CLOSE_BRACE,
  HD_TOKEN_DOT,
  HD_TOKEN_END_OF_FILE,
  /* A line end after one of these ends nothing. */
  HD_TOKEN_END_OF_LINE,
  HD_TOKEN_SEMICOLON,
  HD_TOKEN_OPEN,
  HD_TOKEN_OPEN_BRACKET,
  HD_TOKEN_OPEN_BRACE,
  HD_TOKEN_IF,
  HD_TOKEN_THEN,
  HD_TOKEN_ELSE,
  HD_TOKEN_COMMA,
  HD_TOKEN_ARROW,
  HD_TOKEN_RANGE,
  HD_TOKEN_ASSIGN, /* = or, with an `op`, += and its kin */
  HD_TOKEN_OPERATOR
} hd_token_kind;

typedef struct hd_token {
  hd_token_kind kind;
  hd_operator op;
  hdevs_place place;
  hd_span span;
  double number;
  const char *name; /* of a name or a reserved word; what a text holds */
} hd_token;

typedef struct hd_lexer {
  hdevs_source *source;
  const char *at;
  hdevs_place place; /* of `at` */
  int open;          /* ( and [ not yet closed */
  hd_token_kind previous;
  hd_encoding encoding; /* set to HD_UTF8 once the user has been told of a guess */
} hd_lexer;

/* Marks the reserved words and the built-in functions among a new source's names. */
void hd_reserve_words(hdevs_source *source);

hd_lexer hd_lexer_start(hdevs_source *source, const hd_file *file, hd_encoding encoding);
hd_token hd_next_token(hd_lexer *lexer);

/* A place that outlives the token it came from, for a refusal. */
const hdevs_place *hd_hold_place(hdevs_source *source, hdevs_place place);

#endif
