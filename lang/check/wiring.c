/* The engine checks arguments and connections as it builds a model, and names them by their full
 * paths. This checks those that building the top model may not come to. */
#include "lang/check/checker.h"
#include "lang/evaluate.h"

#include <string.h>

enum { MOST_MEMBERS_CHECKED = 200 }; /* of each component, which keeps loading linear */

typedef struct member {
  bool known, analog, input;
  int fields;
  hdevs_param_form form;
} member;

static bool is_port(hdevs_role role) {
  return role >= HDEVS_ROLE_ANALOG_IN && role <= HDEVS_ROLE_EVENT_OUT;
}

static member from_symbol(const hd_symbol *symbol, bool port) {
  hd_symbol_kind kind = symbol->kind;
  if (!port) return (member){.known = kind == HD_SYMBOL_PARAM, .form = symbol->form};
  bool event = kind == HD_SYMBOL_EVENT_IN || kind == HD_SYMBOL_EVENT_OUT;
  bool analog = kind == HD_SYMBOL_ANALOG_IN || symbol->checking->shown ||
                symbol->statement->kind == HD_ANALOG_OUT;
  return (member){.known = event || analog,
                  .analog = analog,
                  .input = kind == HD_SYMBOL_EVENT_IN || kind == HD_SYMBOL_ANALOG_IN,
                  .fields = symbol->field_count};
}

static const hd_definition *definition_of(const hd_statement *instance) {
  return instance->source->symbol ? instance->source->symbol->definition : NULL;
}

/* A port or param of an instance's model. Where there is none, `nearest` has been offered all. */
static member find_member(const hd_checker *checker, const hd_statement *instance, bool port,
                          hd_nearest *nearest) {
  const hd_definition *model = definition_of(instance);
  if (model) {
    const hd_symbol *symbol = hd_map_get(&checker->source->members, model, nearest->wanted);
    if (symbol && from_symbol(symbol, port).known) return from_symbol(symbol, port);
    for (symbol = model->symbols; symbol; symbol = symbol->next)
      if (from_symbol(symbol, port).known) hd_nearest_offer(nearest, symbol->name);
    return (member){0};
  }
  const hdevs_member_info *info = NULL;
  for (size_t i = 0; (info = hdevs_type_member(instance->type, i)) != NULL; i++) {
    if (port ? !is_port(info->role) : info->role != HDEVS_ROLE_PARAM) continue;
    hd_nearest_offer(nearest, info->name);
    if (strcmp(info->name, nearest->wanted) != 0) continue;
    return (member){.known = true,
                    .analog = info->role <= HDEVS_ROLE_ANALOG_OUT,
                    .input =
                        info->role == HDEVS_ROLE_ANALOG_IN || info->role == HDEVS_ROLE_EVENT_IN,
                    .fields = info->field_count,
                    .form = info->form};
  }
  return (member){0};
}

static void check_arguments(const hd_checker *checker, const hd_statement *instance) {
  static const char *const forms[] = {"a number", "a list", "text"};
  for (const hd_statement *argument = instance->body; argument; argument = argument->next) {
    hd_nearest nearest = {.wanted = argument->target->name};
    member param = find_member(checker, instance, false, &nearest);
    if (!param.known) {
      hd_refuse(checker->work, &argument->place, "%s has no param '%s'%s", instance->source->name,
                nearest.wanted, hd_suggest(checker->work, &nearest));
    }
    hdevs_param_form given = hd_form_of(argument->value);
    if (given == param.form) continue;
    hd_refuse(checker->work, &argument->value->place, "the param '%s' of %s takes %s, not %s",
              nearest.wanted, instance->source->name, forms[param.form], forms[given]);
  }
}

static void note_connected(const hd_checker *checker, const hd_statement *statement) {
  for (; statement; statement = statement->next) {
    note_connected(checker, statement->body);
    for (const hd_expr *end = statement->list; statement->kind == HD_CONNECT && end;
         end = end->next)
      if (end->member)
        hd_map_add(checker->work, &checker->source->members, end->symbol->checking,
                   end->member->name, end);
  }
}

/* Only for a model that nothing uses: elsewhere a setting may give a param its value. */
static void check_required(const hd_checker *checker, const hd_statement *instance) {
  const hdevs_type *type = instance->type ? instance->type : definition_of(instance)->type;
  const hdevs_member_info *info = NULL;
  for (size_t i = 0; i < MOST_MEMBERS_CHECKED && (info = hdevs_type_member(type, i)) != NULL; i++) {
    if (!info->required || !info->count) continue;
    bool param = info->role == HDEVS_ROLE_PARAM;
    const void *owner = param ? (const void *)&instance->body : instance->target->symbol->checking;
    const char *name = hd_interned(checker->source, info->name);
    if (name && hd_map_get(&checker->source->members, owner, name)) continue;
    hd_refuse(checker->work, &instance->place, "'%s.%s' has no default, so it must be %s",
              hd_quoted(checker->work, instance->target->span), info->name,
              param ? "given" : "connected");
  }
}

static member check_end(const hd_checker *checker, const hd_expr *end, bool is_source) {
  member port = {0};
  if (!end->member) {
    port = from_symbol(end->symbol, true);
  } else if (!end->symbol->checking->mixed) {
    const hd_statement *instance = end->symbol->statement;
    hd_nearest nearest = {.wanted = end->member->name};
    port = find_member(checker, instance, true, &nearest);
    if (!port.known && (definition_of(instance) || !hdevs_type_about(instance->type)->generic)) {
      hd_refuse(checker->work, &end->member->place, "'%s' is not a port: %s has no port '%s'%s",
                hd_quoted(checker->work, end->span), instance->source->name, nearest.wanted,
                hd_suggest(checker->work, &nearest));
    }
  }
  if (!port.known || is_source == (port.input == !end->member)) return port;
  hd_refuse(checker->work, &end->place, "'%s' is an %s%s, so a connection cannot %s there",
            hd_quoted(checker->work, end->span), port.input ? "input" : "output",
            end->member ? "" : " of this model", is_source ? "start" : "end");
}

/* What stands for one port in the tables: the first end that named it. NULL if it has an index. */
static const hd_expr *port_key(const hd_checker *checker, const hd_expr *end) {
  if (end->operands || (end->member && end->member->operands)) return NULL;
  const char *port = end->member ? end->member->name : NULL;
  const hd_expr *first =
      hd_map_add(checker->work, &checker->source->members, end->symbol, port, end);
  return first ? first : end;
}

/* Within one body, an analog input has one source, and no connection stands twice. */
static void check_repeats(const hd_checker *checker, const hd_statement *connect,
                          const hd_expr *end, bool analog, const hd_statement *body) {
  hd_map *members = &checker->source->members;
  const hd_expr *from = port_key(checker, connect->source), *to = port_key(checker, end);
  if (!to || (!from && !analog)) return;
  const void *in_body = hd_map_add(checker->work, members, body, to, end);
  const hd_statement *other =
      hd_map_add(checker->work, members, in_body ? in_body : end, analog ? NULL : from, connect);
  if (!other) return;
  hd_refuse(checker->work, &end->place, "'%s' is already connected to '%s', on line %d",
            hd_quoted(checker->work, end->span), hd_quoted(checker->work, other->source->span),
            other->place.line);
}

static void check_connection(const hd_checker *checker, const hd_statement *connect,
                             const hd_statement *body) {
  member from = check_end(checker, connect->source, true);
  for (const hd_expr *end = connect->list; end; end = end->next) {
    member to = check_end(checker, end, false);
    bool fits = from.analog == to.analog && (from.analog || from.fields == to.fields);
    if (to.known) check_repeats(checker, connect, end, to.analog, body);
    if (!from.known || !to.known || fits) continue;
    const char *source = hd_quoted(checker->work, connect->source->span);
    const char *target = hd_quoted(checker->work, end->span);
    if (from.analog == to.analog) {
      hd_refuse(checker->work, &end->place, "'%s' sends %d value%s, but '%s' takes %d", source,
                from.fields, from.fields == 1 ? "" : "s", target, to.fields);
    }
    hd_refuse(checker->work, &end->place, "'%s' is an %s port and '%s' an %s port: put %s between",
              source, from.analog ? "analog" : "event", target, to.analog ? "analog" : "event",
              from.analog ? "a Threshold or a Sampler" : "a Hold");
  }
}

static void check_body(const hd_checker *checker, const hd_statement *body, bool certain,
                       bool unused) {
  for (const hd_statement *statement = body; statement; statement = statement->next) {
    if (statement->kind != HD_INSTANCE) check_body(checker, statement->body, false, unused);
    if (certain) continue;
    if (statement->kind == HD_INSTANCE) check_arguments(checker, statement);
    if (statement->kind == HD_INSTANCE && unused) check_required(checker, statement);
    if (statement->kind == HD_CONNECT) check_connection(checker, statement, body);
  }
}

static void reach(hd_work *work, hd_symbols *waiting, hd_symbol *model, bool certain) {
  if (!model || !model->definition) return;
  hd_checking *notes = model->checking;
  if (notes->reached && (notes->certain || !certain)) return;
  notes->reached = true;
  notes->certain = certain;
  HD_APPEND(work, *waiting, model);
}

static void reach_components(hd_work *work, hd_symbols *waiting, const hd_statement *statement,
                             bool certain) {
  for (; statement; statement = statement->next) {
    if (statement->kind == HD_INSTANCE) reach(work, waiting, statement->source->symbol, certain);
    reach_components(work, waiting, statement->body, false);
  }
}

void hd_check_wiring(hdevs_source *source) {
  hd_checker checker = {.source = source, .work = &source->work};
  const hd_definition *top = hd_source_definition(source, source->experiment.top);
  hd_symbols waiting = {0};
  if (top) reach(checker.work, &waiting, top->statement->target->symbol, true);
  while (waiting.count) {
    const hd_symbol *model = waiting.items[--waiting.count];
    reach_components(checker.work, &waiting, model->statement->body, model->checking->certain);
  }
  for (const hd_file *file = source->files; file; file = file->next) {
    for (const hd_definition *model = file->definitions; model; model = model->next) {
      const hd_checking *notes = model->statement->target->symbol->checking;
      if (model->kind != HDEVS_COUPLED) continue;
      bool unused = !notes->reached && !file->next;
      if (unused) note_connected(&checker, model->statement->body);
      check_body(&checker, model->statement->body, notes->certain, unused);
    }
  }
}
