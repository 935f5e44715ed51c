#include "lang/syntax/lexer.h"

#include "lang/builtins.h"

#include <string.h>

#define COUNT(table) (sizeof(table) / sizeof *(table))

typedef struct spelling {
  const char *text;
  hd_token_kind kind;
  hd_operator op;
  double number;
} spelling;

static const spelling reserved[] = {
    {"if", HD_TOKEN_IF, 0, 0},
    {"then", HD_TOKEN_THEN, 0, 0},
    {"else", HD_TOKEN_ELSE, 0, 0},
    {"for", HD_TOKEN_FOR, 0, 0},
    {"and", HD_TOKEN_OPERATOR, HD_AND, 0},
    {"or", HD_TOKEN_OPERATOR, HD_OR, 0},
    {"not", HD_TOKEN_OPERATOR, HD_NOT, 0},
    {"time", HD_TOKEN_TIME, 0, 0},
    {"elapsed", HD_TOKEN_ELAPSED, 0, 0},
    {"remaining", HD_TOKEN_REMAINING, 0, 0},
    {"pi", HD_TOKEN_NUMBER, 0, M_PI},
    {"inf", HD_TOKEN_NUMBER, 0, INFINITY},
    {"true", HD_TOKEN_NUMBER, 0, 1},
    {"false", HD_TOKEN_NUMBER, 0, 0},
};

/* A sign comes before those that it begins with. The last are what word processors make. */
static const spelling signs[] = {
    {"(", HD_TOKEN_OPEN, 0, 0},
    {")", HD_TOKEN_CLOSE, 0, 0},
    {"[", HD_TOKEN_OPEN_BRACKET, 0, 0},
    {"]", HD_TOKEN_CLOSE_BRACKET, 0, 0},
    {"{", HD_TOKEN_OPEN_BRACE, 0, 0},
    {"}", HD_TOKEN_CLOSE_BRACE, 0, 0},
    {",", HD_TOKEN_COMMA, 0, 0},
    {";", HD_TOKEN_SEMICOLON, 0, 0},
    {"..", HD_TOKEN_RANGE, 0, 0},
    {".", HD_TOKEN_DOT, 0, 0},
    {"->", HD_TOKEN_ARROW, 0, 0},
    {"==", HD_TOKEN_OPERATOR, HD_EQUAL, 0},
    {"=", HD_TOKEN_ASSIGN, 0, 0},
    {"+=", HD_TOKEN_ASSIGN, HD_ADD, 0},
    {"-=", HD_TOKEN_ASSIGN, HD_SUBTRACT, 0},
    {"*=", HD_TOKEN_ASSIGN, HD_MULTIPLY, 0},
    {"/=", HD_TOKEN_ASSIGN, HD_DIVIDE, 0},
    {"**", HD_TOKEN_OPERATOR, HD_POWER, 0},
    {"+", HD_TOKEN_OPERATOR, HD_ADD, 0},
    {"-", HD_TOKEN_OPERATOR, HD_SUBTRACT, 0},
    {"*", HD_TOKEN_OPERATOR, HD_MULTIPLY, 0},
    {"/", HD_TOKEN_OPERATOR, HD_DIVIDE, 0},
    {"^", HD_TOKEN_OPERATOR, HD_POWER, 0},
    {"!=", HD_TOKEN_OPERATOR, HD_NOT_EQUAL, 0},
    {"<=", HD_TOKEN_OPERATOR, HD_LESS_EQUAL, 0},
    {">=", HD_TOKEN_OPERATOR, HD_GREATER_EQUAL, 0},
    {"<", HD_TOKEN_OPERATOR, HD_LESS, 0},
    {">", HD_TOKEN_OPERATOR, HD_GREATER, 0},
    {"\u2212>", HD_TOKEN_ARROW, 0, 0},
    {"\u2013>", HD_TOKEN_ARROW, 0, 0},
    {"\u2192", HD_TOKEN_ARROW, 0, 0},
    {"\u2212=", HD_TOKEN_ASSIGN, HD_SUBTRACT, 0},
    {"\u2212", HD_TOKEN_OPERATOR, HD_SUBTRACT, 0},
    {"\u2013", HD_TOKEN_OPERATOR, HD_SUBTRACT, 0},
    {"\u2010", HD_TOKEN_OPERATOR, HD_SUBTRACT, 0},
    {"\u2011", HD_TOKEN_OPERATOR, HD_SUBTRACT, 0},
    {"\u00D7", HD_TOKEN_OPERATOR, HD_MULTIPLY, 0},
    {"\u00F7", HD_TOKEN_OPERATOR, HD_DIVIDE, 0},
    {"\u2260", HD_TOKEN_OPERATOR, HD_NOT_EQUAL, 0},
    {"\u2264", HD_TOKEN_OPERATOR, HD_LESS_EQUAL, 0},
    {"\u2265", HD_TOKEN_OPERATOR, HD_GREATER_EQUAL, 0},
};

/* What people bring from other languages and from print, and what to write in its place. */
static const char *const mistakes[][2] = {
    {"//", "a comment starts with #"},
    {"/*", "a comment starts with #, and ends with its line"},
    {"&", "write 'and'"},
    {"|", "write 'or'"},
    {"!", "write 'not'"},
    {"~=", "write !="},
    {"<>", "write !="},
    {"=>", "write >= to compare, or -> to connect"},
    {"=<", "write <="},
    {":=", "write ="},
    {"%", "a remainder is mod(x, divisor), and a comment starts with #"},
    {"?", "write 'if c then a else b'"},
    {":", "a range is 1..n, and a body stands in { }"},
    {"'", "text stands in double quotes, and a derivative is written 'der x = ...'"},
    {"\\", "a statement goes on after an operator or a comma, and inside ( )"},
    {"\u00B2", "write ^2"},
    {"\u00B3", "write ^3"},
    {"\u00B7", "write *"},
    {"\u22C5", "write *"},
    {"\u2217", "write *"},
    {"\u2014", "for a minus, write -"},
    {"\u2026", "a range is 1..n"},
    {"\u221A", "write sqrt( )"},
    {"\u221E", "write inf"},
    {"\u00B0", "angles are in radians: write * pi / 180"},
    {"\uFFFD", "this is not a text file, or its encoding is damaged"},
};

static hd_word *word_for(hdevs_source *source, const char *text) {
  return hd_word_of(hd_intern(source, text, strlen(text)));
}

void hd_reserve_words(hdevs_source *source) {
  for (size_t i = 0; i < COUNT(reserved); i++) word_for(source, reserved[i].text)->reserved = i + 1;
  for (int op = 0; op < HD_OPERATOR_COUNT; op++)
    if (hd_builtins[op].name) word_for(source, hd_builtins[op].name)->builtin = op;
}

const hdevs_place *hd_hold_place(hdevs_source *source, hdevs_place place) {
  source->work.own_place = place;
  return &source->work.own_place;
}

#define REFUSE(lexer, place, ...)                                                                  \
  hd_refuse(&(lexer)->source->work, hd_hold_place((lexer)->source, place), __VA_ARGS__)

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool is_space(uint32_t c) {
  if (c < 0x80) return c == ' ' || c == '\t' || c == '\f' || c == '\v';
  return c == 0xA0 || c == 0xAD || c == 0x1680 || hd_within(c, 0x2000, 0x200F) || c == 0x202F ||
         c == 0x205F || c == 0x2060 || c == 0x3000;
}

/* The text is valid UTF-8 and ends in a zero, so no read goes past its end. */
static uint32_t character_at(const char *text, size_t *length) {
  uint32_t c = (unsigned char)*text;
  *length = c < 0x80 ? 1 : hd_read_utf8(text, 4, &c);
  return c;
}

static size_t name_length(const char *text) {
  size_t length = 0, step = 0;
  while (hd_is_letter(character_at(text + length, &step)) || (length && is_digit(text[length])))
    length += step;
  return length;
}

/* The length of `prefix` if the text starts with it, else 0. */
static size_t starts_with(const char *text, const char *prefix) {
  size_t length = 0;
  while (prefix[length] && prefix[length] == text[length]) length++;
  return prefix[length] ? 0 : length;
}

static void advance(hd_lexer *lexer, size_t bytes) {
  for (; bytes; bytes--) lexer->place.column += (*lexer->at++ & 0xC0) != 0x80;
}

static void skip_blanks(hd_lexer *lexer) {
  size_t length = 0;
  while (is_space(character_at(lexer->at, &length))) advance(lexer, length);
  if (*lexer->at == '#') advance(lexer, strcspn(lexer->at, "\n"));
}

static bool statement_goes_on(const hd_lexer *lexer) {
  if (lexer->open || lexer->previous >= HD_TOKEN_END_OF_LINE || *lexer->at == '{') return true;
  return name_length(lexer->at) == 4 &&
         (starts_with(lexer->at, "then") || starts_with(lexer->at, "else"));
}

static void mention_encoding(hd_lexer *lexer, const hd_token *token) {
  if (lexer->encoding != HD_CP949 && lexer->encoding != HD_WINDOWS_1252) return;
  for (int i = 0; i < token->span.length; i++) {
    if ((unsigned char)token->span.text[i] < 0x80) continue;
    char quoted[HD_QUOTE_ROOM];
    hdevs_library_warn(lexer->source->library, &token->place,
                       "the file is not UTF-8, and was read as %s; if '%s' is not what you wrote, "
                       "save it as UTF-8",
                       hd_encoding_name(lexer->encoding),
                       hd_quote(token->span, quoted, sizeof quoted));
    lexer->encoding = HD_UTF8;
    return;
  }
}

static size_t read_name(hd_lexer *lexer, hd_token *token, size_t length) {
  if (length > HD_MAX_NAME_BYTES) {
    hd_exceed(&lexer->source->work, hd_hold_place(lexer->source, token->place),
              "this name is longer than the limit of %d bytes", HD_MAX_NAME_BYTES);
  }
  token->name = hd_intern(lexer->source, lexer->at, length);
  int number = hd_word_of(token->name)->reserved;
  if (number) {
    token->kind = reserved[number - 1].kind;
    token->op = reserved[number - 1].op;
    token->number = reserved[number - 1].number;
  }
  return length;
}

static size_t digits(const char *text) { return strspn(text, "0123456789"); }

static size_t minus_length(const char *text) {
  return starts_with(text, "-") + starts_with(text, "\u2212") + starts_with(text, "\u2013");
}

static size_t read_number(hd_lexer *lexer, hd_token *token) {
  enum { LONGEST = 1000 };
  const char *text = lexer->at;
  size_t length = digits(text), sign = 0, exponent = 0;
  if (text[length] == '.' && text[length + 1] != '.') length += 1 + digits(text + length + 1);
  const char *power = text + length + 1;
  if ((text[length] | 0x20) == 'e') {
    sign = *power == '+' ? 1 : minus_length(power);
    exponent = digits(power + sign);
  }
  if (length + exponent > LONGEST) REFUSE(lexer, token->place, "this number is too long");
  /* A copy keeps strtod from reading on, and makes a typographic minus plain. */
  char plain[LONGEST + 3];
  memcpy(plain, text, length);
  plain[length] = '\0';
  if (exponent) {
    plain[length] = 'e';
    plain[length + 1] = minus_length(power) ? '-' : '+';
    memcpy(plain + length + 2, power + sign, exponent);
    plain[length + 2 + exponent] = '\0';
    length += 1 + sign + exponent;
  }
  token->kind = HD_TOKEN_NUMBER;
  token->number = hd_parse_number(plain, NULL);
  if (isinf(token->number)) REFUSE(lexer, token->place, "%s is too large for a number", plain);
  size_t rest = name_length(text + length);
  if (rest) {
    REFUSE(lexer, token->place,
           "'%.*s' is not a number: a product needs *, and numbers have no units or separators",
           (int)(length + rest), text);
  }
  return length;
}

static size_t quote_length(const char *text) {
  return starts_with(text, "\"") + starts_with(text, "\u201C") + starts_with(text, "\u201D") +
         starts_with(text, "\u201E");
}

static size_t read_text(hd_lexer *lexer, hd_token *token, size_t opening) {
  const char *first = lexer->at + opening, *end = first;
  while (opening == 1 ? *end != '"' : !quote_length(end)) {
    if (!*end || *end == '\n') REFUSE(lexer, token->place, "this text has no closing quote");
    end++;
  }
  token->kind = HD_TOKEN_TEXT;
  token->name = memcpy(hd_new(&lexer->source->work, end - first + 1, 1), first, end - first);
  return end + quote_length(end) - lexer->at;
}

static _Noreturn void refuse_character(hd_lexer *lexer) {
  size_t length = 0;
  uint32_t c = character_at(lexer->at, &length);
  hd_work *work = &lexer->source->work;
  const char *hint = "";
  if (lexer->encoding == HD_CP949 || lexer->encoding == HD_WINDOWS_1252)
    hint = "; the file is not UTF-8: save it as UTF-8";
  if (hd_within(c, 0xFF01, 0xFF5E)) hint = hd_print(work, "; write a plain %c", (int)(c - 0xFEE0));
  if (c < ' ' || hd_within(c, 0x7F, 0x9F) || hd_within(c, 0x202A, 0x202E) ||
      hd_within(c, 0x2061, 0x206F))
    REFUSE(lexer, lexer->place, "the control character U+%04X cannot stand here", c);
  REFUSE(lexer, lexer->place, "'%.*s' (U+%04X) cannot stand here%s", (int)length, lexer->at, c,
         hint);
}

static size_t read_sign(hd_lexer *lexer, hd_token *token) {
  const spelling *sign = signs;
  while (sign < signs + COUNT(signs) && !starts_with(lexer->at, sign->text)) sign++;
  size_t length = sign < signs + COUNT(signs) ? strlen(sign->text) : 0;
  if (!length || *lexer->at == '/' || *lexer->at == '<' || *lexer->at == '=') {
    for (size_t i = 0; i < COUNT(mistakes); i++) {
      if (starts_with(lexer->at, mistakes[i][0]))
        REFUSE(lexer, token->place, "'%s' cannot stand here: %s", mistakes[i][0], mistakes[i][1]);
    }
  }
  if (!length) refuse_character(lexer);
  token->kind = sign->kind;
  token->op = sign->op;
  if (sign->kind == HD_TOKEN_OPEN || sign->kind == HD_TOKEN_OPEN_BRACKET) lexer->open++;
  if ((sign->kind == HD_TOKEN_CLOSE || sign->kind == HD_TOKEN_CLOSE_BRACKET) && lexer->open)
    lexer->open--;
  return length;
}

static size_t read_token(hd_lexer *lexer, hd_token *token) {
  const char *at = lexer->at;
  if (!*at) {
    token->kind = HD_TOKEN_END_OF_FILE;
    return 0;
  }
  if (is_digit(*at) || (*at == '.' && is_digit(at[1]))) return read_number(lexer, token);
  size_t length = name_length(at);
  if (length) return read_name(lexer, token, length);
  length = quote_length(at);
  return length ? read_text(lexer, token, length) : read_sign(lexer, token);
}

hd_lexer hd_lexer_start(hdevs_source *source, const hd_file *file, hd_encoding encoding) {
  return (hd_lexer){.source = source,
                    .at = file->text,
                    .place = {file->path, file->text, 1, 1},
                    .previous = HD_TOKEN_END_OF_LINE,
                    .encoding = encoding};
}

hd_token hd_next_token(hd_lexer *lexer) {
  skip_blanks(lexer);
  hd_token token = {.kind = HD_TOKEN_END_OF_LINE, .place = lexer->place, .span = {lexer->at, 0}};
  bool line_ended = *lexer->at == '\n';
  while (*lexer->at == '\n') {
    lexer->at++;
    lexer->place = (hdevs_place){lexer->place.file, lexer->at, lexer->place.line + 1, 1};
    skip_blanks(lexer);
  }
  if (!line_ended || statement_goes_on(lexer)) {
    /* The end of the file is shown after the last thing in it. */
    token = (hd_token){.place = *lexer->at ? lexer->place : token.place, .span = {lexer->at, 0}};
    token.span.length = (int)read_token(lexer, &token);
    if (token.name) mention_encoding(lexer, &token);
    advance(lexer, token.span.length);
  }
  lexer->previous = token.kind;
  return token;
}
