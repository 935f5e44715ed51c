/* What a model declares, and which statements its kind may have. */
#include "lang/check/checker.h"
#include "lang/evaluate.h"

enum {
  HYBRID = 1 << HDEVS_HYBRID,
  DISCRETE = 1 << HDEVS_DISCRETE,
  CONTINUOUS = 1 << HDEVS_CONTINUOUS,
  DRIVER = 1 << HDEVS_DRIVER,
  DETECTOR = 1 << HDEVS_DETECTOR,
  COUPLED = 1 << HDEVS_COUPLED,
  GRAPH = COUPLED << 1,
  TIMED = HYBRID | DISCRETE | DRIVER | DETECTOR,
  ATOMIC = TIMED | CONTINUOUS
};

/* A statement's keyword, the kinds that have it, and what it declares (a const is nothing). */
static const struct {
  const char *keyword;
  unsigned kinds;
  hd_symbol_kind declares;
} statements[] = {
    [HD_PARAM] = {"param", ATOMIC | GRAPH | COUPLED, HD_SYMBOL_PARAM},
    [HD_VAR] = {"var", ATOMIC | GRAPH, HD_SYMBOL_VAR},
    [HD_STATE] = {"state", CONTINUOUS | HYBRID, HD_SYMBOL_STATE},
    [HD_QUEUE] = {"queue", ATOMIC | GRAPH, HD_SYMBOL_QUEUE},
    [HD_LET] = {"let", ATOMIC | GRAPH, HD_SYMBOL_LET},
    [HD_ANALOG_IN] = {"analog in", CONTINUOUS | DETECTOR | HYBRID | COUPLED, HD_SYMBOL_ANALOG_IN},
    [HD_ANALOG_OUT] = {"analog out", CONTINUOUS | DRIVER | HYBRID | COUPLED, HD_SYMBOL_ANALOG_OUT},
    [HD_EVENT_IN] = {"event in", ATOMIC | GRAPH | COUPLED, HD_SYMBOL_EVENT_IN},
    [HD_EVENT_OUT] = {"event out", DISCRETE | DETECTOR | HYBRID | GRAPH | COUPLED,
                      HD_SYMBOL_EVENT_OUT},
    [HD_DER] = {"der", CONTINUOUS | HYBRID, 0},
    [HD_ON] = {"on", ATOMIC, 0},
    [HD_AFTER] = {"after", TIMED, 0},
    [HD_EVERY] = {"every", TIMED, 0},
    [HD_WHEN] = {"when", DETECTOR | HYBRID, 0},
    [HD_PHASE] = {"phase", TIMED, HD_SYMBOL_PHASE},
    [HD_ENTRY] = {"entry", TIMED, 0},
    [HD_INITIALLY] = {"initially", ATOMIC | GRAPH, 0},
    [HD_FOR] = {"for", ATOMIC | COUPLED, 0},
    [HD_NODE] = {"node", GRAPH, HD_SYMBOL_NODE},
    [HD_EDGE] = {"edge", GRAPH, 0},
    [HD_COMPONENT] = {"component", GRAPH, HD_SYMBOL_COMPONENT},
    [HD_INSTANCE] = {"a component", COUPLED, 0},
    [HD_CONNECT] = {"connect", COUPLED, 0},
    [HD_SELECT] = {"select", COUPLED, 0},
    [HD_IF] = {"if", COUPLED, 0},
    [HD_EMIT] = {"emit", DISCRETE | DETECTOR | HYBRID | GRAPH, 0},
    [HD_GOTO] = {"goto", TIMED, 0},
    [HD_ASSERT] = {"assert", ATOMIC | GRAPH | COUPLED, 0},
};

const char *hd_keyword_of(const hd_statement *statement) {
  return statements[statement->kind].keyword;
}

void hd_check_kind(hd_checker *checker, const hd_statement *statement) {
  static const struct {
    unsigned bit;
    const char *name;
  } kinds[] = {{DISCRETE, "discrete"}, {CONTINUOUS, "continuous"}, {DRIVER, "driver"},
               {DETECTOR, "detector"}, {HYBRID, "hybrid"},         {GRAPH, "eventgraph"},
               {COUPLED, "coupled"}};
  const hd_definition *model = checker->model;
  unsigned fitting = statements[statement->kind].kinds;
  if (fitting & (model->event_graph ? GRAPH : 1U << model->kind)) return;
  const char *list = "";
  for (size_t i = 0; fitting; i++) {
    if (!(fitting & kinds[i].bit)) continue;
    fitting &= ~kinds[i].bit;
    list = hd_print(checker->work, "%s%s%s", list,
                    !*list    ? ""
                    : fitting ? ", "
                              : " or ",
                    kinds[i].name);
  }
  hd_refuse(checker->work, &statement->place,
            "the %s model %s cannot have '%s'%s; that needs the kind %s",
            model->statement->source->name, model->name, hd_keyword_of(statement),
            statement->kind == HD_IF ? " outside a block" : "", list);
}

int hd_number_fields(hd_checker *checker, hd_expr *names) {
  int count = 0;
  for (hd_expr *name = names; name; name = name->next) {
    if (count == HD_MAX_FIELDS)
      hd_exceed(checker->work, &name->place, "this list passes the limit of %d names", count);
    if (hd_map_add(checker->work, &checker->source->members, names, name->name, name))
      hd_refuse(checker->work, &name->place, "'%s' stands twice in this list", name->name);
    name->field = count++;
  }
  return count;
}

hd_symbol *hd_declare_member(hd_checker *checker, hd_symbol_kind kind,
                             const hd_statement *statement) {
  hd_definition *model = checker->model;
  hd_symbol *symbol = hd_new_symbol(checker, kind, statement->target, statement);
  const hd_symbol *other =
      hd_map_add(checker->work, &checker->source->members, model, symbol->name, symbol);
  if (other) {
    hd_refuse(checker->work, symbol->place, "'%s' is already %s, on line %d%s", symbol->name,
              hd_symbol_noun(other), other->place->line,
              statement->kind == HD_ANALOG_OUT && statement->value
                  ? "; 'analog out' with no '=' shows an existing state, var or let"
                  : "");
  }
  symbol->number = model->symbol_count++;
  symbol->index = checker->counts[kind]++;
  symbol->array = statement->target->operands != NULL;
  *checker->last_symbol = symbol;
  checker->last_symbol = &symbol->next;
  return symbol;
}

/* A param whose default names a list or text const is of that form too. */
static hdevs_param_form form_of_param(hd_checker *checker, const hd_statement *param) {
  const hd_expr *value = param->value;
  if (param->takes_list) return HDEVS_LIST;
  if (!value) return HDEVS_NUMBER;
  if (value->kind != HD_EXPR_NAME || value->operands ||
      hd_map_get(&checker->source->members, checker->model, value->name) != NULL)
    return hd_form_of(value);
  const hd_symbol *constant = hd_resolve_global(checker, value, HD_SYMBOL_CONST);
  return constant ? constant->form : HDEVS_NUMBER;
}

static void declare(hd_checker *checker, hd_statement *statement) {
  hd_symbol_kind kind = statements[statement->kind].declares;
  if (kind == HD_SYMBOL_ANALOG_OUT && checker->model->kind != HDEVS_COUPLED) {
    if (!statement->value) return;
    kind = HD_SYMBOL_LET;
  }
  if (!kind) return;
  hdevs_param_form form = kind == HD_SYMBOL_PARAM ? form_of_param(checker, statement) : 0;
  hd_symbol *symbol = hd_declare_member(checker, kind, statement);
  symbol->form = form;
  symbol->structural = form != HDEVS_NUMBER;
  symbol->fields = statement->list;
  if (symbol->fields) symbol->field_count = hd_number_fields(checker, statement->list);
  if (kind == HD_SYMBOL_COMPONENT) hd_declare_states(checker, symbol);
}

/* Checks an array's size, and brings its counter into scope if it has one. */
static void check_size(hd_checker *checker, const hd_symbol *symbol) {
  hd_expr *size = symbol->statement->target->operands;
  if (!size) return;
  if (size->kind == HD_EXPR_RANGE) {
    hd_check_range(checker, size, &hd_rule_size, 0);
  } else {
    hd_check_expr(checker, size, &hd_rule_size);
  }
}

static void check_let(hd_checker *checker, hd_symbol *let) {
  hd_scope outer = checker->scope;
  hd_expr *size = let->statement->target->operands;
  checker->collecting = let;
  if (size && size->kind == HD_EXPR_RANGE) hd_declare_local(checker, size, 0);
  let->reads = hd_check_expr(checker, let->statement->value, &hd_rule_let);
  if (size) let->reads |= HD_READS_PARAM;
  checker->collecting = NULL;
  hd_leave_scope(checker, outer);
}

/* The first pass finds what each needs; the second, in order, knows what those read. */
static void check_lets(hd_checker *checker) {
  hd_definition *model = checker->model;
  hd_symbols lets = {0};
  for (hd_symbol *symbol = model->symbols; symbol; symbol = symbol->next) {
    if (symbol->kind != HD_SYMBOL_LET) continue;
    HD_APPEND(checker->work, lets, symbol);
    check_let(checker, symbol);
  }
  lets = hd_sort_by_needs(checker, lets);
  for (size_t i = 0; i < lets.count; i++) check_let(checker, lets.items[i]);
  model->lets = lets.items;
  model->let_count = (int)lets.count;
}

static void check_default(hd_checker *checker, hd_symbol *param) {
  hd_expr *value = param->statement->value;
  if (param->form == HDEVS_NUMBER) {
    if (value->kind == HD_EXPR_NAME && hd_check_value(checker, value, &hd_rule_default) &&
        hd_form_of(value) != HDEVS_NUMBER)
      hd_refuse(checker->work, &value->place, "the default of a list or text must be a constant");
    param->reads = hd_check_expr(checker, value, &hd_rule_default);
  } else {
    hd_check_value(checker, value, &hd_rule_constant);
    if (hd_form_of(value) != param->form)
      hd_refuse(checker->work, &value->place, "'%s' takes a list, such as [1, 2]", param->name);
  }
  if (!param->reads) param->value = hd_evaluate_value(checker->source->constants, value);
}

/* Whether it is made of params and of single values that are. */
static bool is_settled(const hd_expr *expr) {
  const hd_symbol *symbol = expr->symbol;
  if (symbol && !symbol->file && symbol->kind != HD_SYMBOL_PARAM &&
      symbol->kind != HD_SYMBOL_LOCAL && !symbol->checking->settled)
    return false;
  for (const hd_expr *operand = expr->operands; operand; operand = operand->next)
    if (!is_settled(operand)) return false;
  return true;
}

static void check_initial_value(hd_checker *checker, hd_symbol *symbol) {
  hd_expr *value = symbol->statement->value;
  const hd_expr *size = symbol->statement->target->operands;
  if (size && size->kind != HD_EXPR_RANGE && value->kind != HD_EXPR_TEXT) {
    hd_check_value(checker, value, &hd_rule_initial);
    if (hd_form_of(value) != HDEVS_TEXT) return;
  }
  unsigned reads = hd_check_expr(checker, value, &hd_rule_initial);
  symbol->checking->settled =
      !size && !(reads & (HD_READS_RANDOM | HD_READS_TIME)) && is_settled(value);
}

static void check_declaration(hd_checker *checker, hd_symbol *symbol) {
  hd_expr *value = symbol->statement->value, *size = symbol->statement->target->operands;
  hd_scope outer = checker->scope;
  checker->declared = symbol;
  if (symbol->kind == HD_SYMBOL_LET && size && size->kind == HD_EXPR_RANGE) {
    /* Its counter is declared already, and its value checked. */
    hd_check_expr(checker, size->operands, &hd_rule_size);
    hd_check_expr(checker, size->operands->next, &hd_rule_size);
  } else {
    check_size(checker, symbol);
  }
  if (value && symbol->kind == HD_SYMBOL_PARAM) check_default(checker, symbol);
  if (value && symbol->kind == HD_SYMBOL_ANALOG_IN)
    hd_check_expr(checker, value, &hd_rule_argument);
  if (symbol->kind == HD_SYMBOL_VAR || symbol->kind == HD_SYMBOL_STATE)
    check_initial_value(checker, symbol);
  if (value && symbol->kind == HD_SYMBOL_ANALOG_OUT) {
    hd_refuse(checker->work, &value->place,
              "a coupled model's analog output is only a name: feed it with 'connect ... -> %s'",
              symbol->name);
  }
  hd_leave_scope(checker, outer);
}

static void spread_structural(const hd_definition *model) {
  for (int i = model->let_count - 1; i >= 0; i--) {
    const hd_symbols *needs = &model->lets[i]->checking->needs;
    for (size_t j = 0; model->lets[i]->structural && j < needs->count; j++)
      if (!needs->items[j]->file) needs->items[j]->structural = true;
  }
}

void hd_check_model(hd_checker *checker, hd_definition *model) {
  *checker = (hd_checker){.source = checker->source,
                          .work = checker->work,
                          .file = checker->file,
                          .model = model,
                          .last_symbol = &model->symbols,
                          .warning_steps = checker->warning_steps};
  for (hd_statement *statement = model->statement->body; statement; statement = statement->next) {
    hd_check_kind(checker, statement);
    declare(checker, statement);
  }
  model->phase_count = checker->counts[HD_SYMBOL_PHASE];
  check_lets(checker);
  for (hd_symbol *symbol = model->symbols; symbol; symbol = symbol->next)
    check_declaration(checker, symbol);
  for (hd_statement *statement = model->statement->body; statement; statement = statement->next)
    if (statement->kind == HD_ASSERT)
      hd_check_expr(checker, statement->condition, &hd_rule_structure);
  if (model->kind == HDEVS_COUPLED) {
    hd_check_coupled(checker);
  } else if (model->event_graph) {
    hd_check_event_graph(checker);
  } else {
    hd_check_behavior(checker);
  }
  spread_structural(model);
}
