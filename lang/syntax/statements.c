#include "lang/syntax/parser.h"

#include <string.h>

/* Where a statement stands. Which kind of model may have it is the checker's business. */
typedef enum zone { FILE_ZONE = 1, MODEL = 2, ACTIONS = 4, ARCS = 8, EXPERIMENT = 16 } zone;

static hd_statement *parse_body(hd_parser *parser, zone where);

static hd_statement *new_statement(hd_parser *parser, hd_statement_kind kind) {
  hd_statement *statement = HD_NEW(parser->work, hd_statement, 1);
  statement->kind = kind;
  statement->place = parser->token.place;
  statement->span = parser->token.span;
  return statement;
}

static bool accept_equals(hd_parser *parser) {
  return !parser->token.op && hd_accept(parser, HD_TOKEN_ASSIGN);
}

static hd_expr *parse_value(hd_parser *parser, const char *wanted) {
  if (!accept_equals(parser)) hd_expected(parser, wanted);
  return hd_parse_expression(parser);
}

static hd_expr *parse_list(hd_parser *parser, hd_expr *(*item)(hd_parser *, const char *),
                           const char *wanted) {
  hd_expr *first = item(parser, wanted);
  for (hd_expr *last = first; hd_accept(parser, HD_TOKEN_COMMA); last = last->next)
    last->next = item(parser, wanted);
  return first;
}

/* (a, b), if it is there. */
static hd_expr *parse_names(hd_parser *parser, const char *wanted) {
  hdevs_place opening = parser->token.place;
  if (!hd_accept(parser, HD_TOKEN_OPEN) || hd_accept(parser, HD_TOKEN_CLOSE)) return NULL;
  hd_expr *names = parse_list(parser, hd_parse_identifier, wanted);
  hd_expect_closing(parser, HD_TOKEN_CLOSE, &opening);
  return names;
}

/* ---- Declarations ---- */

static void parse_declared(hd_parser *parser, hd_statement *statement) {
  hd_statement_kind kind = statement->kind;
  if (kind == HD_PARAM || kind == HD_CONST || kind == HD_QUEUE) {
    statement->target = hd_parse_identifier(parser, "a name");
  } else {
    statement->target = hd_parse_element(parser, "a name");
  }
  if (kind == HD_PARAM && hd_accept(parser, HD_TOKEN_OPEN_BRACKET)) {
    hd_expect(parser, HD_TOKEN_CLOSE_BRACKET, "']': a list is 'param a[]' or 'param a = [1, 2]'");
    statement->takes_list = true;
  }
  if (kind == HD_QUEUE || kind == HD_EVENT_IN || kind == HD_EVENT_OUT) {
    statement->list = parse_names(parser, "the name of a field");
  } else if (kind == HD_VAR || kind == HD_STATE) {
    statement->value = parse_value(parser, "'=' and an initial value");
  } else if (kind == HD_LET || kind == HD_CONST || parser->token.kind == HD_TOKEN_ASSIGN) {
    statement->value = parse_value(parser, "'=' and a value");
  }
}

static void parse_declarations(hd_parser *parser, hd_statement *statement, zone where) {
  (void)where;
  parse_declared(parser, statement);
  while (parser->token.kind == HD_TOKEN_COMMA) {
    hd_close_span(parser, &statement->span);
    hd_advance(parser);
    statement = statement->next = new_statement(parser, statement->kind);
    parse_declared(parser, statement);
  }
}

/* The keyword's kind is that of the input, and the output's follows it. */
static void parse_ports(hd_parser *parser, hd_statement *statement, zone where) {
  if (hd_accept_word(parser, "out")) {
    statement->kind++;
  } else if (!hd_accept_word(parser, "in")) {
    hd_expected(parser, "'in' or 'out'");
  }
  parse_declarations(parser, statement, where);
}

/* ---- Statements with a body ---- */

static void parse_head(hd_parser *parser, hd_statement *statement, zone where) {
  zone inside = ACTIONS;
  switch (statement->kind) {
  case HD_ON: statement->target = hd_parse_element(parser, "the name of an event input"); break;
  case HD_AFTER:
  case HD_EVERY: statement->delay = hd_parse_expression(parser); break;
  case HD_WHEN: statement->condition = hd_parse_expression(parser); break;
  case HD_PHASE:
    statement->target = hd_parse_identifier(parser, "the name of a phase");
    inside = MODEL;
    break;
  case HD_FOR:
    statement->value = hd_parse_range(parser);
    inside = where;
    break;
  case HD_NODE:
    statement->target = hd_parse_identifier(parser, "the name of a node");
    if (parser->token.kind != HD_TOKEN_OPEN_BRACE) return;
    break;
  case HD_COMPONENT:
    statement->target = hd_parse_identifier(parser, "the name of a component");
    inside = ARCS;
    break;
  case HD_MODEL:
    parser->coupled = hd_is_word(&parser->previous, "coupled");
    statement->source = HD_NEW(parser->work, hd_expr, 1);
    *statement->source = (hd_expr){.kind = HD_EXPR_NAME,
                                   .place = parser->previous.place,
                                   .span = parser->previous.span,
                                   .name = parser->previous.name};
    statement->target = hd_parse_identifier(parser, "the name of a model");
    inside = MODEL;
    break;
  case HD_EXPERIMENT:
    statement->target = hd_parse_identifier(parser, "the name of the top model");
    inside = EXPERIMENT;
    break;
  default: break;
  }
  statement->body = parse_body(parser, inside);
}

static void parse_if(hd_parser *parser, hd_statement *statement, zone where) {
  hd_statement **link = &statement->body;
  for (bool tested = true;; tested = hd_accept(parser, HD_TOKEN_IF)) {
    hd_statement *branch = *link = new_statement(parser, HD_BRANCH);
    link = &branch->next;
    if (tested) branch->condition = hd_parse_expression(parser);
    if (parser->token.kind == HD_TOKEN_THEN)
      hd_expected(parser, "'{', since an 'if' statement has a body in braces");
    branch->body = parse_body(parser, where);
    hd_close_span(parser, &branch->span);
    if (!tested || !hd_accept(parser, HD_TOKEN_ELSE)) return;
  }
}

/* ---- The others ---- */

static void parse_edge(hd_parser *parser, hd_statement *edge) {
  if (!hd_accept_word(parser, "initially"))
    edge->source = hd_parse_identifier(parser, "a node, an event input or 'initially'");
  hd_expect(parser, HD_TOKEN_ARROW, "'->'");
  edge->target = hd_parse_identifier(parser, "the name of a node");
  if (hd_accept(parser, HD_TOKEN_IF)) edge->condition = hd_parse_expression(parser);
  if (hd_accept_word(parser, "after")) edge->delay = hd_parse_expression(parser);
  if (!edge->condition && hd_accept(parser, HD_TOKEN_IF)) {
    edge->condition = hd_parse_expression(parser);
    edge->waits_first = true;
  }
}

static void parse_emit(hd_parser *parser, hd_statement *emit) {
  emit->target = hd_parse_element(parser, "the name of an event output");
  if (accept_equals(parser)) {
    emit->list = hd_parse_expression(parser);
  } else if (parser->token.kind == HD_TOKEN_OPEN) {
    emit->list = hd_parse_values(parser);
  }
  if (hd_accept_word(parser, "after")) emit->delay = hd_parse_expression(parser);
}

static void parse_queue_action(hd_parser *parser, hd_statement *action) {
  const char *wanted = action->kind == HD_PUSH ? "push(queue, value)" : "pop(queue)";
  if (parser->token.kind != HD_TOKEN_OPEN)
    hd_expected(parser, hd_print(parser->work, "'(', as in %s", wanted));
  hd_expr *first = hd_parse_values(parser);
  if (!first || first->kind != HD_EXPR_NAME || !first->next != (action->kind == HD_DROP))
    hd_refuse(parser->work, &action->place, "this should read %s", wanted);
  action->target = first;
  action->list = first->next;
  first->next = NULL;
}

static void parse_plot(hd_parser *parser, hd_statement *plot) {
  hd_expr **link = &plot->list;
  do {
    hd_expr *y = *link = hd_parse_path(parser, "a path");
    hd_expect_word(parser, "against");
    y->next = hd_parse_path(parser, "a path");
    link = &y->next->next;
  } while (hd_accept(parser, HD_TOKEN_COMMA));
}

static hd_expr *parse_text(hd_parser *parser, const char *wanted) {
  if (parser->token.kind != HD_TOKEN_TEXT) hd_expected(parser, wanted);
  hd_expr *text = hd_parse_expression(parser);
  if (text->kind != HD_EXPR_TEXT) hd_refuse(parser->work, &text->place, "expected %s", wanted);
  return text;
}

static void parse_simple(hd_parser *parser, hd_statement *statement, zone where) {
  (void)where;
  switch (statement->kind) {
  case HD_IMPORT:
    statement->value = parse_text(parser, "a file's name in double quotes");
    if (hd_accept_word(parser, "as"))
      statement->target = hd_parse_identifier(parser, "a model's name");
    break;
  case HD_FUNCTION:
    statement->target = hd_parse_identifier(parser, "the name of a function");
    if (parser->token.kind != HD_TOKEN_OPEN) hd_expected(parser, "'(' and its arguments");
    statement->list = parse_names(parser, "the name of an argument");
    statement->value = parse_value(parser, "'=' and the function's value");
    break;
  case HD_DER:
    statement->target = hd_parse_element(parser, "the name of a state");
    statement->value = parse_value(parser, "'=' and the derivative");
    break;
  case HD_CONNECT:
    statement->source = hd_parse_path(parser, "a port");
    hd_expect(parser, HD_TOKEN_ARROW, "'->'");
    statement->list = parse_list(parser, hd_parse_path, "a port");
    break;
  case HD_ASSERT:
    statement->condition = hd_parse_expression(parser);
    if (hd_accept(parser, HD_TOKEN_COMMA))
      statement->value = parse_text(parser, "a message in double quotes");
    break;
  case HD_SELECT: statement->list = parse_list(parser, hd_parse_element, "a component"); break;
  case HD_RECORD: statement->list = parse_list(parser, hd_parse_path, "a path"); break;
  case HD_GOTO: statement->target = hd_parse_identifier(parser, "the name of a phase"); break;
  case HD_PLOT: parse_plot(parser, statement); break;
  case HD_EDGE: parse_edge(parser, statement); break;
  case HD_EMIT: parse_emit(parser, statement); break;
  case HD_PUSH:
  case HD_DROP: parse_queue_action(parser, statement); break;
  default: break;
  }
}

typedef struct keyword {
  const char *word;
  unsigned zones;
  hd_statement_kind kind;
  void (*parse)(hd_parser *parser, hd_statement *statement, zone where);
} keyword;

static const keyword keywords[] = {
    {"connect", MODEL, HD_CONNECT, parse_simple},
    {"import", FILE_ZONE, HD_IMPORT, parse_simple},
    {"const", FILE_ZONE, HD_CONST, parse_declarations},
    {"function", FILE_ZONE, HD_FUNCTION, parse_simple},
    {"discrete", FILE_ZONE, HD_MODEL, parse_head},
    {"continuous", FILE_ZONE, HD_MODEL, parse_head},
    {"driver", FILE_ZONE, HD_MODEL, parse_head},
    {"detector", FILE_ZONE, HD_MODEL, parse_head},
    {"hybrid", FILE_ZONE, HD_MODEL, parse_head},
    {"coupled", FILE_ZONE, HD_MODEL, parse_head},
    {"eventgraph", FILE_ZONE, HD_MODEL, parse_head},
    {"experiment", FILE_ZONE, HD_EXPERIMENT, parse_head},
    {"param", MODEL, HD_PARAM, parse_declarations},
    {"var", MODEL, HD_VAR, parse_declarations},
    {"state", MODEL, HD_STATE, parse_declarations},
    {"queue", MODEL, HD_QUEUE, parse_declarations},
    {"let", MODEL | ACTIONS, HD_LET, parse_declarations},
    {"analog", MODEL, HD_ANALOG_IN, parse_ports},
    {"event", MODEL, HD_EVENT_IN, parse_ports},
    {"der", MODEL, HD_DER, parse_simple},
    {"on", MODEL, HD_ON, parse_head},
    {"after", MODEL | ACTIONS, HD_AFTER, parse_head},
    {"every", MODEL, HD_EVERY, parse_head},
    {"when", MODEL, HD_WHEN, parse_head},
    {"phase", MODEL, HD_PHASE, parse_head},
    {"entry", MODEL, HD_ENTRY, parse_head},
    {"initially", MODEL, HD_INITIALLY, parse_head},
    {"for", MODEL | ACTIONS, HD_FOR, parse_head},
    {"if", MODEL | ACTIONS, HD_IF, parse_if},
    {"assert", MODEL | ACTIONS, HD_ASSERT, parse_simple},
    {"node", MODEL, HD_NODE, parse_head},
    {"edge", MODEL, HD_EDGE, parse_simple},
    {"component", MODEL, HD_COMPONENT, parse_head},
    {"select", MODEL, HD_SELECT, parse_simple},
    {"push", ACTIONS, HD_PUSH, parse_simple},
    {"pop", ACTIONS, HD_DROP, parse_simple},
    {"emit", ACTIONS, HD_EMIT, parse_simple},
    {"goto", ACTIONS, HD_GOTO, parse_simple},
    {"stop", ACTIONS, HD_STOP, parse_simple},
    {"record", EXPERIMENT, HD_RECORD, parse_simple},
    {"plot", EXPERIMENT, HD_PLOT, parse_simple},
    {NULL, 0, 0, NULL},
};

static const char *zone_name(unsigned zones) {
  if (zones & FILE_ZONE) return "outside any model";
  if (zones & MODEL) return "directly in a model";
  if (zones & EXPERIMENT) return "in an experiment";
  return "among the actions of a block, such as 'on', 'after', 'when' or 'initially'";
}

static _Noreturn void refuse_first_word(hd_parser *parser, zone where) {
  const char *word = parser->token.name;
  const hdevs_place *place = hd_hold_place(parser->lexer.source, parser->token.place);
  hd_nearest nearest = {.wanted = word};
  for (const keyword *known = keywords; known->word; known++) {
    if (known->zones & where && hd_same_but_for_case(word, known->word))
      hd_refuse(parser->work, place, "keywords are in lower case: write '%s' for '%s'", known->word,
                word);
    if (known->zones & where) hd_nearest_offer(&nearest, known->word);
  }
  if (where == EXPERIMENT && !nearest.best)
    hd_refuse(parser->work, place, "a setting is written '%s = VALUE'", word);
  for (const keyword *known = keywords; known->word; known++) {
    if (strcmp(word, known->word) != 0) continue;
    hd_refuse(parser->work, place, "'%s' belongs %s%s", word, zone_name(known->zones),
              known->zones < where ? "; is a '}' missing above?" : "");
  }
  hd_refuse(parser->work, place, "'%s' does not begin %s%s", word,
            where == ACTIONS     ? "an action"
            : where == FILE_ZONE ? "a model, import, const, function or experiment"
                                 : "a statement",
            hd_suggest(parser->work, &nearest));
}

static hd_statement *parse_setting(hd_parser *parser, const char *wanted) {
  hd_statement *setting = new_statement(parser, HD_SETTING);
  setting->target = hd_parse_identifier(parser, wanted);
  setting->value = parse_value(parser, "'=' and a value");
  hd_close_span(parser, &setting->span);
  return setting;
}

static hd_statement *parse_instance(hd_parser *parser) {
  hd_statement *instance = new_statement(parser, HD_INSTANCE), **link = &instance->body;
  instance->target = hd_parse_element(parser, "the name of a component");
  if (!accept_equals(parser)) hd_expected(parser, "'=' and a model");
  instance->source = hd_parse_identifier(parser, "the name of a model");
  hdevs_place opening = parser->token.place;
  hd_expect(parser, HD_TOKEN_OPEN, "'(', as in cap = Capacitor()");
  while (parser->token.kind != HD_TOKEN_CLOSE) {
    *link = parse_setting(parser, "the name of a parameter, as in (R = 2)");
    link = &(*link)->next;
    if (!hd_accept(parser, HD_TOKEN_COMMA)) break;
  }
  hd_expect_closing(parser, HD_TOKEN_CLOSE, &opening);
  return instance;
}

static hd_statement *parse_assignment(hd_parser *parser, zone where) {
  if (where == EXPERIMENT) return parse_setting(parser, "a setting");
  if (where == MODEL && parser->coupled) return parse_instance(parser);
  hd_statement *assignment = new_statement(parser, HD_ASSIGN);
  const char *name = parser->token.name;
  if (where == FILE_ZONE)
    hd_refuse(parser->work, &assignment->place, "outside a model, write 'const %s = ...'", name);
  if (where == MODEL) {
    hd_refuse(parser->work, &assignment->place,
              "'%s = ...' cannot stand here: declare it with 'param', 'var', 'state' or 'let', "
              "assign it in a block, or make the model 'coupled' to give it components",
              name);
  }
  assignment->target = hd_parse_element(parser, "a name");
  assignment->op = parser->token.op;
  hd_expect(parser, HD_TOKEN_ASSIGN, "'='");
  assignment->value = hd_parse_expression(parser);
  return assignment;
}

static hd_statement *parse_arc(hd_parser *parser) {
  hd_statement *arc = new_statement(parser, HD_ARC);
  arc->source = hd_parse_identifier(parser, "the name of a state");
  hd_expect(parser, HD_TOKEN_ARROW, "'->'");
  arc->target = hd_parse_identifier(parser, "the name of a state");
  if (hd_accept_word(parser, "on"))
    arc->list = parse_list(parser, hd_parse_identifier, "a node or an event input");
  return arc;
}

static hd_statement *parse_statement(hd_parser *parser, zone where) {
  if (where == ARCS) return parse_arc(parser);
  hd_token_kind first = parser->token.kind;
  if (first == HD_TOKEN_NAME) {
    hd_token_kind second = hd_ahead(parser)->kind;
    if (second == HD_TOKEN_ASSIGN || second == HD_TOKEN_OPEN_BRACKET)
      return parse_assignment(parser, where);
  } else if (first != HD_TOKEN_IF && first != HD_TOKEN_FOR) {
    if (parser->token.name && first != HD_TOKEN_TEXT && hd_ahead(parser)->kind == HD_TOKEN_ASSIGN)
      hd_parse_identifier(parser, "given a value");
    hd_expected(parser, where == ACTIONS ? "an action" : "a statement");
  }
  const keyword *found = keywords;
  while (found->word && !(found->zones & where && strcmp(found->word, parser->token.name) == 0))
    found++;
  if (!found->word) refuse_first_word(parser, where);
  hd_statement *statement = new_statement(parser, found->kind);
  hd_advance(parser);
  found->parse(parser, statement, where);
  return statement;
}

static bool accept_separator(hd_parser *parser) {
  return hd_accept(parser, HD_TOKEN_END_OF_LINE) || hd_accept(parser, HD_TOKEN_SEMICOLON);
}

static bool at_end_of_body(const hd_parser *parser) {
  return parser->token.kind == HD_TOKEN_CLOSE_BRACE || parser->token.kind == HD_TOKEN_END_OF_FILE;
}

static hd_statement *parse_statements(hd_parser *parser, zone where) {
  hd_statement *first = NULL, **link = &first;
  while (!at_end_of_body(parser)) {
    if (accept_separator(parser)) continue;
    hd_statement *last = *link = parse_statement(parser, where);
    while (last->next) last = last->next;
    hd_close_span(parser, &last->span);
    link = &last->next;
    if (parser->previous.kind != HD_TOKEN_CLOSE_BRACE && !at_end_of_body(parser) &&
        !accept_separator(parser))
      hd_expected(parser, "the end of the statement");
  }
  return first;
}

static hd_statement *parse_body(hd_parser *parser, zone where) {
  hdevs_place opening = parser->token.place;
  hd_nest(parser);
  hd_expect(parser, HD_TOKEN_OPEN_BRACE, "'{'");
  hd_statement *body = parse_statements(parser, where);
  if (!hd_accept(parser, HD_TOKEN_CLOSE_BRACE)) {
    hd_refuse(parser->work, hd_hold_place(parser->lexer.source, opening),
              "this '{' has no closing '}'");
  }
  parser->nesting--;
  return body;
}

void hd_parse(hdevs_source *source, hd_file *file, hd_encoding encoding) {
  hd_parser parser = {.lexer = hd_lexer_start(source, file, encoding), .work = &source->work};
  parser.token.kind = HD_TOKEN_END_OF_LINE;
  hd_advance(&parser);
  file->statements = parse_statements(&parser, FILE_ZONE);
  if (parser.token.kind != HD_TOKEN_END_OF_FILE)
    hd_refuse(parser.work, hd_hold_place(source, parser.token.place), "this '}' closes nothing");
}
