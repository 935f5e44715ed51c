#include "lang/syntax/parser.h"

#include <string.h>

#define HERE(parser) hd_hold_place((parser)->lexer.source, (parser)->token.place)

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool is_decimal_comma(const hd_token *token) {
  const char *at = token->span.text;
  return token->kind == HD_TOKEN_COMMA && token->place.column > 1 && is_digit(at[-1]) &&
         is_digit(at[1]);
}

void hd_advance(hd_parser *parser) {
  parser->previous = parser->token;
  parser->token = parser->has_ahead ? parser->ahead : hd_next_token(&parser->lexer);
  parser->has_ahead = false;
}

const hd_token *hd_ahead(hd_parser *parser) {
  if (!parser->has_ahead) parser->ahead = hd_next_token(&parser->lexer);
  parser->has_ahead = true;
  return &parser->ahead;
}

bool hd_accept(hd_parser *parser, hd_token_kind kind) {
  if (parser->token.kind != kind) return false;
  hd_advance(parser);
  return true;
}

bool hd_is_word(const hd_token *token, const char *word) {
  return token->kind == HD_TOKEN_NAME && strcmp(token->name, word) == 0;
}

bool hd_accept_word(hd_parser *parser, const char *word) {
  return hd_is_word(&parser->token, word) && hd_accept(parser, HD_TOKEN_NAME);
}

static const char *miscased_keyword(const hd_token *token) {
  static const char *const words[] = {"if", "then",  "else", "and", "or", "not",     "for",
                                      "in", "after", "out",  "on",  "as", "against", NULL};
  for (const char *const *word = words; token->kind == HD_TOKEN_NAME && *word; word++)
    if (hd_same_but_for_case(token->name, *word) && strcmp(token->name, *word) != 0) return *word;
  return NULL;
}

static const char *likely_cause(hd_parser *parser) {
  const hd_token *token = &parser->token, *previous = &parser->previous;
  const char *keyword = miscased_keyword(token);
  if (!keyword) keyword = miscased_keyword(previous);
  if (keyword) return hd_print(parser->work, "; keywords are in lower case: write '%s'", keyword);
  if (is_decimal_comma(token) || is_decimal_comma(previous))
    return "; a decimal comma is not read: write a decimal point, as in 1.5";
  if (token->kind == HD_TOKEN_ASSIGN && !token->op) return "; to compare, write ==";
  if (hd_is_word(token, "elif") || hd_is_word(token, "elseif")) return "; write 'else if'";
  if (token->kind == HD_TOKEN_OPERATOR && previous->kind == HD_TOKEN_END_OF_LINE)
    return "; to go on to the next line, end this one with the operator";
  if (previous->kind == HD_TOKEN_NUMBER && token->kind == HD_TOKEN_NUMBER)
    return "; a number has no spaces or separators in it";
  if (previous->kind == HD_TOKEN_NUMBER && token->kind == HD_TOKEN_OPEN)
    return "; a product needs *";
  return "";
}

void hd_expected(hd_parser *parser, const char *wanted) {
  const hd_token *token = &parser->token;
  char quoted[HD_QUOTE_ROOM];
  const char *found =
      token->kind == HD_TOKEN_END_OF_FILE ? "the end of the file"
      : token->kind == HD_TOKEN_END_OF_LINE
          ? "the end of the line"
          : hd_print(parser->work, "'%s'", hd_quote(token->span, quoted, sizeof quoted));
  hd_refuse(parser->work, HERE(parser), "expected %s, but found %s%s", wanted, found,
            likely_cause(parser));
}

void hd_expect(hd_parser *parser, hd_token_kind kind, const char *wanted) {
  if (!hd_accept(parser, kind)) hd_expected(parser, wanted);
}

void hd_expect_word(hd_parser *parser, const char *word) {
  if (!hd_accept_word(parser, word)) hd_expected(parser, hd_print(parser->work, "'%s'", word));
}

void hd_expect_closing(hd_parser *parser, hd_token_kind kind, const hdevs_place *opening) {
  if (hd_accept(parser, kind)) return;
  const char *pair = kind == HD_TOKEN_CLOSE ? "()" : kind == HD_TOKEN_CLOSE_BRACKET ? "[]" : "{}";
  if (opening->line == parser->token.place.line)
    hd_expected(parser, hd_print(parser->work, "'%c'", pair[1]));
  hd_expected(parser, hd_print(parser->work, "'%c' to close the '%c' of line %d", pair[1], pair[0],
                               opening->line));
}

void hd_nest(hd_parser *parser) {
  if (++parser->nesting > HD_MAX_NESTING) {
    hd_exceed(parser->work, HERE(parser), "this is nested deeper than the limit of %d levels",
              HD_MAX_NESTING);
  }
}

void hd_close_span(const hd_parser *parser, hd_span *span) {
  span->length = (int)(parser->previous.span.text + parser->previous.span.length - span->text);
}

/* ---- Expressions ---- */

static hd_expr *new_expr(hd_parser *parser, hd_expr_kind kind) {
  hd_expr *expr = HD_NEW(parser->work, hd_expr, 1);
  expr->kind = kind;
  expr->place = parser->token.place;
  expr->span = parser->token.span;
  return expr;
}

static hd_expr *finish(const hd_parser *parser, hd_expr *expr) {
  hd_close_span(parser, &expr->span);
  return expr;
}

static hd_expr *take(hd_parser *parser, hd_expr_kind kind) {
  hd_expr *expr = new_expr(parser, kind);
  expr->number = parser->token.number;
  if (kind != HD_EXPR_NUMBER) expr->name = parser->token.name;
  hd_advance(parser);
  return expr;
}

hd_expr *hd_parse_identifier(hd_parser *parser, const char *wanted) {
  const hd_token *token = &parser->token;
  if (token->kind == HD_TOKEN_NAME) return take(parser, HD_EXPR_NAME);
  if (token->name && token->kind != HD_TOKEN_TEXT) {
    hd_refuse(parser->work, HERE(parser), "'%s' is a reserved word, and cannot be %s", token->name,
              wanted);
  }
  hd_expected(parser, wanted);
}

hd_expr *hd_parse_range(hd_parser *parser) {
  hd_expr *range = hd_parse_identifier(parser, "the name of a counter");
  range->kind = HD_EXPR_RANGE;
  hd_expect_word(parser, "in");
  range->operands = hd_parse_expression(parser);
  hd_expect(parser, HD_TOKEN_RANGE, "'..', as in 1..n");
  range->operands->next = hd_parse_expression(parser);
  return finish(parser, range);
}

static bool at_range(hd_parser *parser) {
  return parser->token.kind == HD_TOKEN_NAME && hd_is_word(hd_ahead(parser), "in");
}

static void parse_index(hd_parser *parser, hd_expr *name) {
  hdevs_place opening = parser->token.place;
  if (!hd_accept(parser, HD_TOKEN_OPEN_BRACKET)) return;
  name->operands = at_range(parser) ? hd_parse_range(parser) : hd_parse_expression(parser);
  hd_expect_closing(parser, HD_TOKEN_CLOSE_BRACKET, &opening);
  finish(parser, name);
}

hd_expr *hd_parse_element(hd_parser *parser, const char *wanted) {
  hd_expr *name = hd_parse_identifier(parser, wanted);
  parse_index(parser, name);
  return name;
}

static hd_expr *parse_members(hd_parser *parser, hd_expr *head) {
  for (hd_expr *last = head; hd_accept(parser, HD_TOKEN_DOT); last = last->member)
    last->member = hd_parse_element(parser, "a name after the dot");
  return finish(parser, head);
}

hd_expr *hd_parse_path(hd_parser *parser, const char *wanted) {
  return parse_members(parser, hd_parse_element(parser, wanted));
}

/* In max(x, 0,5) the odd comma is likelier a decimal one than a third argument. */
static void doubt_comma(hd_parser *parser, const hdevs_place *tight, bool spaced) {
  if (!tight->line || !spaced) return;
  hdevs_library_warn(parser->lexer.source->library, tight,
                     "this comma separates two values; for a decimal comma, write a point");
}

static hd_expr *parse_rest_of_arguments(hd_parser *parser, hd_token_kind closing,
                                        const hdevs_place *opening) {
  hd_expr *first = NULL, **link = &first;
  hdevs_place tight = {0};
  bool spaced = false;
  while (parser->token.kind != closing) {
    *link = hd_parse_expression(parser);
    link = &(*link)->next;
    const hd_token *comma = &parser->token;
    if (comma->kind != HD_TOKEN_COMMA) break;
    if (is_decimal_comma(comma) && parser->previous.kind == HD_TOKEN_NUMBER) tight = comma->place;
    spaced |= comma->span.text[1] == ' ';
    hd_advance(parser);
  }
  hd_expect_closing(parser, closing, opening);
  doubt_comma(parser, &tight, spaced);
  return first;
}

hd_expr *hd_parse_values(hd_parser *parser) {
  hdevs_place opening = parser->token.place;
  bool round = parser->token.kind == HD_TOKEN_OPEN;
  hd_advance(parser);
  return parse_rest_of_arguments(parser, round ? HD_TOKEN_CLOSE : HD_TOKEN_CLOSE_BRACKET, &opening);
}

static hd_expr *parse_named(hd_parser *parser) {
  hd_expr *expr = take(parser, HD_EXPR_NAME);
  hdevs_place opening = parser->token.place;
  if (!hd_accept(parser, HD_TOKEN_OPEN)) {
    parse_index(parser, expr);
  } else if (strcmp(expr->name, "sum") == 0 && at_range(parser)) {
    expr->kind = HD_EXPR_SUM;
    expr->operands = hd_parse_range(parser);
    hd_expect(parser, HD_TOKEN_COMMA, "a comma and the term, as in sum(i in 1..n, v[i])");
    expr->operands->next = hd_parse_expression(parser);
    hd_expect_closing(parser, HD_TOKEN_CLOSE, &opening);
  } else {
    expr->kind = HD_EXPR_CALL;
    expr->operands = parse_rest_of_arguments(parser, HD_TOKEN_CLOSE, &opening);
  }
  return parse_members(parser, expr);
}

static hd_expr *parse_if(hd_parser *parser) {
  hd_expr *expr = new_expr(parser, HD_EXPR_IF), **link = &expr->operands;
  while (hd_accept(parser, HD_TOKEN_IF)) {
    hd_expr *condition = *link = hd_parse_expression(parser);
    hd_expect(parser, HD_TOKEN_THEN, "'then'");
    condition->next = hd_parse_expression(parser);
    hd_expect(parser, HD_TOKEN_ELSE, "'else', since an 'if' in an expression has both values");
    link = &condition->next->next;
  }
  *link = hd_parse_expression(parser);
  return finish(parser, expr);
}

/* A matrix, [[1, 2], [3, 4]], is the list of its numbers row by row. */
static hd_expr *join_rows(hd_parser *parser, hd_expr *rows) {
  if (!rows || rows->kind != HD_EXPR_LIST) return rows;
  hd_expr *first = NULL, **link = &first;
  size_t width = 0;
  for (const hd_expr *row = rows; row; row = row->next) {
    size_t count = 0;
    if (row->kind == HD_EXPR_LIST)
      for (*link = row->operands; *link; link = &(*link)->next) count++;
    if (row == rows) width = count;
    if (row->kind == HD_EXPR_LIST && count == width) continue;
    hd_refuse(parser->work, &row->place, "like the first row, this must be a list of %zu number%s",
              width, width == 1 ? "" : "s");
  }
  return first;
}

static hd_expr *parse_primary(hd_parser *parser) {
  hdevs_place opening = parser->token.place;
  hd_expr *expr = NULL;
  switch (parser->token.kind) {
  case HD_TOKEN_NUMBER: return take(parser, HD_EXPR_NUMBER);
  case HD_TOKEN_TEXT: return take(parser, HD_EXPR_TEXT);
  case HD_TOKEN_TIME: return take(parser, HD_EXPR_TIME);
  case HD_TOKEN_ELAPSED: return take(parser, HD_EXPR_ELAPSED);
  case HD_TOKEN_REMAINING: return take(parser, HD_EXPR_REMAINING);
  case HD_TOKEN_NAME: return parse_named(parser);
  case HD_TOKEN_IF: return parse_if(parser);
  case HD_TOKEN_OPEN_BRACKET:
    expr = new_expr(parser, HD_EXPR_LIST);
    expr->operands = join_rows(parser, hd_parse_values(parser));
    return finish(parser, expr);
  case HD_TOKEN_OPEN:
    hd_advance(parser);
    expr = hd_parse_expression(parser);
    hd_expect_closing(parser, HD_TOKEN_CLOSE, &opening);
    return expr;
  default: hd_expected(parser, "a value");
  }
}

typedef enum level { OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, NONE } level;

static level level_of(const hd_token *token) {
  if (token->kind != HD_TOKEN_OPERATOR) return NONE;
  switch (token->op) {
  case HD_OR: return OR;
  case HD_AND: return AND;
  case HD_NOT: return NONE;
  case HD_ADD:
  case HD_SUBTRACT: return SUM;
  case HD_MULTIPLY:
  case HD_DIVIDE: return PRODUCT;
  case HD_POWER: return POWER;
  default: return COMPARISON;
  }
}

static hd_expr *parse_level(hd_parser *parser, level loosest);

static hd_expr *parse_nested(hd_parser *parser, level loosest) {
  hd_nest(parser);
  hd_expr *expr = parse_level(parser, loosest);
  parser->nesting--;
  return expr;
}

static hd_expr *parse_operand(hd_parser *parser, level loosest) {
  hd_operator op = parser->token.kind == HD_TOKEN_OPERATOR ? parser->token.op : HD_NO_OPERATOR;
  if (op == HD_ADD) {
    hd_advance(parser);
    return parse_nested(parser, SIGN);
  }
  if (op != HD_SUBTRACT && (op != HD_NOT || loosest > NOT)) return parse_primary(parser);
  hd_expr *expr = new_expr(parser, HD_EXPR_UNARY);
  hd_advance(parser);
  expr->op = op == HD_NOT ? HD_NOT : HD_NEGATE;
  expr->operands = parse_nested(parser, op == HD_NOT ? NOT : SIGN);
  return finish(parser, expr);
}

/* An operand, and then each run of operators of one level that binds no looser than `loosest`. */
static hd_expr *parse_level(hd_parser *parser, level loosest) {
  hdevs_place place = parser->token.place;
  hd_span span = parser->token.span;
  hd_expr *left = parse_operand(parser, loosest);
  for (level at; (at = level_of(&parser->token)) != NONE && at >= loosest;) {
    hd_expr *chain = new_expr(parser, HD_EXPR_CHAIN), *last = left;
    chain->place = place;
    chain->span = span;
    chain->operands = left;
    while (level_of(&parser->token) == at) {
      if (at == COMPARISON && last != left) {
        hd_refuse(parser->work, HERE(parser),
                  "comparisons do not chain: write 'a < b and b < c' for 'a < b < c'");
      }
      hd_operator op = parser->token.op;
      hd_advance(parser);
      last = last->next = at == POWER ? parse_nested(parser, SIGN) : parse_level(parser, at + 1);
      last->joined_by = op;
    }
    left = finish(parser, chain);
  }
  return left;
}

hd_expr *hd_parse_expression(hd_parser *parser) { return parse_nested(parser, OR); }
