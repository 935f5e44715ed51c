/* The names in a coupled model. Its ports are held against its components' in wiring.c. */
#include "lang/check/checker.h"

const hdevs_type *hd_resolve_model(hd_checker *checker, hd_expr *name) {
  const hdevs_library *library = checker->source->library;
  name->symbol = hd_resolve_global(checker, name, HD_SYMBOL_MODEL);
  if (name->symbol) return name->symbol->type;
  const hdevs_type *type = hd_map_get(&checker->source->members, library, name->name);
  if (!type) type = hdevs_library_find(library, name->name);
  if (type) {
    hd_map_add(checker->work, &checker->source->members, library, name->name, type);
    return type;
  }
  hd_nearest nearest = {.wanted = name->name};
  hd_offer_globals(checker, &nearest, HD_SYMBOL_MODEL);
  for (size_t i = 0; (type = hdevs_library_type(library, i)) != NULL; i++)
    hd_nearest_offer(&nearest, hdevs_type_about(type)->name);
  hd_refuse(checker->work, &name->place, "unknown model '%s'%s", name->name,
            hd_suggest(checker->work, &nearest));
}

/* One name may stand for several statements: the elements of an array, or one in each branch. */
static void declare_instance(hd_checker *checker, hd_statement *instance, const void *body) {
  hd_expr *name = instance->target;
  hd_map *members = &checker->source->members;
  hd_symbol *symbol = hd_map_get(members, checker->model, name->name);
  bool again = !name->operands && hd_map_add(checker->work, members, body, name->name, instance);
  if (!symbol || symbol->kind != HD_SYMBOL_INSTANCE || symbol->array != !!name->operands || again)
    symbol = hd_declare_member(checker, HD_SYMBOL_INSTANCE, instance);
  name->symbol = symbol;
  symbol->checking->mixed |= symbol->statement->source->name != instance->source->name;
}

static void declare_instances(hd_checker *checker, hd_statement *body) {
  for (hd_statement *statement = body; statement; statement = statement->next) {
    if (statement->kind == HD_INSTANCE) {
      declare_instance(checker, statement, body);
    } else {
      declare_instances(checker, statement->body);
    }
  }
}

static void check_instance(hd_checker *checker, hd_statement *instance, bool nested) {
  hd_check_index(checker, instance->target, &hd_rule_structure);
  instance->type = hd_resolve_model(checker, instance->source);
  hd_symbol *model = instance->source->symbol, *self = checker->model->statement->target->symbol;
  if (model && !nested) HD_APPEND(checker->work, self->checking->needs, model);
  for (hd_statement *argument = instance->body; argument; argument = argument->next) {
    const hd_expr *name = argument->target;
    if (hd_map_add(checker->work, &checker->source->members, &instance->body, name->name, name))
      hd_refuse(checker->work, &name->place, "'%s' is given twice", name->name);
    hd_check_value(checker, argument->value, &hd_rule_argument);
  }
}

static void check_end(hd_checker *checker, hd_expr *end) {
  const unsigned ports = HD_KIND(HD_SYMBOL_ANALOG_IN) | HD_KIND(HD_SYMBOL_ANALOG_OUT) |
                         HD_KIND(HD_SYMBOL_EVENT_IN) | HD_KIND(HD_SYMBOL_EVENT_OUT);
  hd_expr *port = end->member;
  if (!port) {
    hd_resolve(checker, end, ports, "a port");
    if (end->operands) hd_check_index(checker, end, &hd_rule_structure);
    return;
  }
  hd_resolve(checker, end, HD_KIND(HD_SYMBOL_INSTANCE), "a component");
  hd_check_index(checker, end, &hd_rule_structure);
  if (port->operands) hd_check_expr(checker, port->operands, &hd_rule_structure);
  if (!port->member) return;
  hd_refuse(
      checker->work, &end->place,
      "'%s' reaches inside '%s': a connection joins the ports of this model and its components",
      hd_quoted(checker->work, end->span), end->name);
}

static void check_structure(hd_checker *checker, hd_statement *statement, bool nested) {
  for (; statement; statement = statement->next) {
    hd_scope outer = checker->scope;
    switch (statement->kind) {
    case HD_INSTANCE: check_instance(checker, statement, nested); break;
    case HD_CONNECT:
      check_end(checker, statement->source);
      for (hd_expr *end = statement->list; end; end = end->next) check_end(checker, end);
      break;
    case HD_SELECT:
      for (hd_expr *name = statement->list; name; name = name->next) {
        hd_resolve(checker, name, HD_KIND(HD_SYMBOL_INSTANCE), "a component");
        hd_check_index(checker, name, &hd_rule_structure);
      }
      break;
    case HD_FOR:
    case HD_IF:
    case HD_BRANCH:
      if (statement->value) hd_check_range(checker, statement->value, &hd_rule_structure, 0);
      if (statement->condition) hd_check_expr(checker, statement->condition, &hd_rule_structure);
      check_structure(checker, statement->body, true);
      break;
    default:
      if (!nested) break;
      hd_check_kind(checker, statement);
      hd_refuse(
          checker->work, &statement->place,
          "'%s' cannot stand here: 'for' and 'if' hold only components, 'connect' and 'select'",
          hd_keyword_of(statement));
    }
    hd_leave_scope(checker, outer);
  }
}

void hd_check_coupled(hd_checker *checker) {
  declare_instances(checker, checker->model->statement->body);
  check_structure(checker, checker->model->statement->body, false);
}
