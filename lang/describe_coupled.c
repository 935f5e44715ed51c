/* A coupled model as ⟨X, Y, M, EIC, EOC, IC, IM, Select⟩. Loops and choices stay as written, so the
 * specification holds for all values of the parameters. */
#include "lang/describe.h"

typedef enum part { MODELS, INTERFACES, INPUTS, OUTPUTS, INTERNAL, SELECTED, UNSELECTED } part;

typedef struct listing {
  hd_text *text;
  const hd_definition *definition;
  part wanted;
  size_t count;
  bool *selected; /* by symbol number: named alone, and in every case */
} listing;

static const hdevs_type *type_of(const listing *list, const hd_expr *model) {
  if (model->symbol) return model->symbol->type;
  return hdevs_library_find(hdevs_type_about(list->definition->type)->library, model->name);
}

static void begin_item(listing *list) {
  hd_text_add(list->text, list->count++ ? ",\n    " : "\n    ");
}

static void list_component(listing *list, const hd_nesting *at) {
  const hd_statement *instance = at->statement;
  const hdevs_type *type = type_of(list, instance->source);
  hdevs_kind kind = type ? hdevs_type_about(type)->kind : HDEVS_HYBRID;
  if ((kind == HDEVS_DRIVER || kind == HDEVS_DETECTOR) != (list->wanted == INTERFACES)) return;
  begin_item(list);
  hd_add_source(list->text, "", instance->span);
  hd_add_circumstances(list->text, " ", at);

  const hd_symbol *symbol = instance->source->symbol;
  const hd_definition *inner = symbol ? symbol->definition : NULL;
  const char *remark = !symbol ? ", from the library" : "";
  if (inner && kind != HDEVS_COUPLED && kind != HDEVS_CONTINUOUS)
    remark = hd_is_active(inner) ? ", active" : ", passive";
  hd_text_add(list->text, "  (%s%s)", hd_kind_title(kind), remark);
}

static void list_connections(listing *list, const hd_nesting *at) {
  const hd_expr *from = at->statement->source;
  for (const hd_expr *to = at->statement->list; to; to = to->next) {
    if (list->wanted != (!from->member ? INPUTS : !to->member ? OUTPUTS : INTERNAL)) continue;
    begin_item(list);
    hd_add_expr(list->text, "", from);
    hd_add_expr(list->text, " → ", to);
    hd_add_circumstances(list->text, " ", at);
  }
}

static void list_in_order(listing *list, const hd_nesting *at, const hd_expr *name) {
  hd_add_expr(list->text, list->count++ ? " ≻ " : "", name);
  size_t length = list->text->length;
  hd_add_circumstances(list->text, " (", at);
  if (list->text->length > length) hd_text_add(list->text, ")");
}

static void visit(void *user, const hd_nesting *at) {
  listing *list = user;
  const hd_statement *statement = at->statement;
  if (statement->kind == HD_CONNECT) list_connections(list, at);
  if (statement->kind == HD_INSTANCE && (list->wanted == MODELS || list->wanted == INTERFACES))
    list_component(list, at);
  if (statement->kind == HD_SELECT && list->wanted == SELECTED) {
    for (const hd_expr *name = statement->list; name; name = name->next) {
      list_in_order(list, at, name);
      if (name->symbol && !name->operands && !at->outer)
        list->selected[name->symbol->number] = true;
    }
  }
  if (statement->kind == HD_INSTANCE && list->wanted == UNSELECTED &&
      !list->selected[statement->target->symbol->number])
    list_in_order(list, at, statement->target);
}

static void walk(listing *list, part wanted) {
  list->wanted = wanted;
  hd_visit_all(list->definition->statement->body, NULL, visit, list);
}

static void write_set(listing *list, const char *name, part wanted) {
  hd_text_add(list->text, "  %s = {", name);
  list->count = 0;
  walk(list, wanted);
  hd_text_add(list->text, list->count ? "\n  }\n" : "}\n");
}

void hd_describe_coupled(hd_writing *writing, const hd_definition *definition) {
  listing list = {.text = &writing->text, .definition = definition};
  list.selected =
      hd_arena_allocate(&writing->arena, (size_t)definition->symbol_count + 1, sizeof(bool));
  if (!list.selected) {
    writing->text.failed = true;
    return;
  }
  hd_text_add(list.text, " = ⟨X, Y, M, EIC, EOC, IC, IM, Select⟩\n");
  hd_describe_interface(list.text, definition);
  write_set(&list, "M", MODELS);
  write_set(&list, "EIC", INPUTS);
  write_set(&list, "EOC", OUTPUTS);
  write_set(&list, "IC", INTERNAL);
  write_set(&list, "IM", INTERFACES);
  hd_text_add(list.text, "  Select: ");
  list.count = 0;
  walk(&list, SELECTED);
  walk(&list, UNSELECTED);
  hd_text_add(list.text, list.count ? "\n" : "none\n");
}
