/* A file's own names: consts, functions and models. */
#include "lang/check/checker.h"
#include "lang/evaluate.h"

#include <string.h>

static hd_symbol *declare(hd_checker *checker, hd_symbol_kind kind, hd_statement *statement) {
  hd_word *word = hd_word_of(statement->target->name);
  for (const hd_symbol *other = word->global; other && other->file == checker->file;
       other = other->hidden) {
    if (other->kind != kind) continue;
    hd_refuse(checker->work, &statement->target->place, "'%s' is already %s, on line %d",
              other->name, hd_symbol_noun(other), other->place->line);
  }
  hd_symbol *symbol = hd_new_symbol(checker, kind, statement->target, statement);
  symbol->file = checker->file;
  symbol->hidden = word->global;
  return word->global = symbol;
}

static hd_definition *new_definition(hd_checker *checker, const hd_statement *statement) {
  static const char *const kinds[] = {
      [HDEVS_HYBRID] = "hybrid", [HDEVS_DISCRETE] = "discrete", [HDEVS_CONTINUOUS] = "continuous",
      [HDEVS_DRIVER] = "driver", [HDEVS_DETECTOR] = "detector", [HDEVS_COUPLED] = "coupled"};
  hd_definition *model = HD_NEW(checker->work, hd_definition, 1);
  model->name = statement->target->name;
  model->statement = statement;
  model->file = checker->file;
  model->event_graph = strcmp(statement->source->name, "eventgraph") == 0;
  model->kind = HDEVS_DISCRETE;
  for (hdevs_kind kind = 0; kind <= HDEVS_COUPLED; kind++)
    if (strcmp(statement->source->name, kinds[kind]) == 0) model->kind = kind;
  return model;
}

static hd_symbol *declare_global(hd_checker *checker, hd_statement *statement) {
  hd_symbol *symbol = NULL;
  if (statement->kind == HD_CONST) {
    symbol = declare(checker, HD_SYMBOL_CONST, statement);
    symbol->form = hd_form_of(statement->value);
  } else if (statement->kind == HD_FUNCTION) {
    symbol = declare(checker, HD_SYMBOL_FUNCTION, statement);
    symbol->field_count = hd_number_fields(checker, statement->list);
  } else if (statement->kind == HD_MODEL || statement->type) {
    symbol = declare(checker, HD_SYMBOL_MODEL, statement);
    symbol->type = statement->type;
    if (!symbol->type) symbol->definition = new_definition(checker, statement);
  }
  return symbol;
}

static void check_definition(hd_checker *checker, hd_symbol *symbol) {
  const hd_statement *statement = symbol->statement;
  hd_scope outer = checker->scope;
  checker->collecting = symbol;
  for (hd_expr *name = statement->list; name; name = name->next) hd_declare_local(checker, name, 0);
  if (symbol->kind == HD_SYMBOL_FUNCTION) {
    symbol->reads = hd_check_expr(checker, statement->value, &hd_rule_function);
  } else if (symbol->form == HDEVS_NUMBER) {
    hd_check_expr(checker, statement->value, &hd_rule_constant);
  } else {
    hd_check_value(checker, statement->value, &hd_rule_constant);
  }
  hd_leave_scope(checker, outer);
  checker->collecting = NULL;
}

/* The first pass finds what each needs; the second, in order, knows what those read. */
static void check_definitions(hd_checker *checker, hd_symbols definitions) {
  for (size_t i = 0; i < definitions.count; i++) check_definition(checker, definitions.items[i]);
  hd_symbols sorted = hd_sort_by_needs(checker, definitions);
  for (size_t i = 0; i < sorted.count; i++) {
    hd_symbol *symbol = sorted.items[i];
    check_definition(checker, symbol);
    if (symbol->kind == HD_SYMBOL_CONST)
      symbol->value = hd_evaluate_value(checker->source->constants, symbol->statement->value);
  }
}

void hd_check_file(hdevs_source *source, hd_file *file) {
  hd_checker checker = {.source = source, .work = &source->work, .file = file};
  hd_symbols definitions = {0}, models = {0};
  hd_symbol **link = &file->symbols;
  hd_definition **model_link = &file->definitions;
  int counts[HD_SYMBOL_MODEL + 1] = {0}, number = 0;
  for (hd_statement *statement = file->statements; statement; statement = statement->next) {
    hd_symbol *symbol = *link = declare_global(&checker, statement);
    if (!symbol) continue;
    link = &symbol->next;
    symbol->number = number++;
    symbol->index = counts[symbol->kind]++;
    if (symbol->kind != HD_SYMBOL_MODEL) HD_APPEND(checker.work, definitions, symbol);
    if (!symbol->definition) continue;
    HD_APPEND(checker.work, models, symbol);
    *model_link = symbol->definition;
    model_link = &symbol->definition->next;
  }
  check_definitions(&checker, definitions);
  for (hd_definition *model = file->definitions; model; model = model->next)
    hd_check_model(&checker, model);
  hd_sort_by_needs(&checker, models);
}
