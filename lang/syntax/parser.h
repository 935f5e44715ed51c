/* What the parsers of expressions and of statements share. */
#ifndef HDEVS_LANG_PARSER_H
#define HDEVS_LANG_PARSER_H

#include "lang/syntax/lexer.h"

typedef struct hd_parser {
  hd_lexer lexer;
  hd_work *work;
  hd_token previous, token, ahead;
  bool has_ahead; /* the token ahead is read late, so that faults come in the order of the text */
  int nesting;
  bool coupled; /* inside a coupled model */
} hd_parser;

void hd_advance(hd_parser *parser);
const hd_token *hd_ahead(hd_parser *parser);
bool hd_accept(hd_parser *parser, hd_token_kind kind);
bool hd_is_word(const hd_token *token, const char *word);
bool hd_accept_word(hd_parser *parser, const char *word);

/* Refuses the current token, naming what should stand there and the likely cause. */
_Noreturn void hd_expected(hd_parser *parser, const char *wanted);
void hd_expect(hd_parser *parser, hd_token_kind kind, const char *wanted);
void hd_expect_word(hd_parser *parser, const char *word);
void hd_expect_closing(hd_parser *parser, hd_token_kind kind, const hdevs_place *opening);

/* Each hd_nest is undone by decrementing `nesting`. */
void hd_nest(hd_parser *parser);
/* From the start of `span` to the end of the previous token. */
void hd_close_span(const hd_parser *parser, hd_span *span);

hd_expr *hd_parse_expression(hd_parser *parser);
hd_expr *hd_parse_identifier(hd_parser *parser, const char *wanted);
hd_expr *hd_parse_element(hd_parser *parser, const char *wanted); /* a name and its index */
hd_expr *hd_parse_path(hd_parser *parser, const char *wanted);    /* those, joined by dots */
hd_expr *hd_parse_range(hd_parser *parser);
hd_expr *hd_parse_values(hd_parser *parser); /* from the opening ( or [ to its closing */

#endif
