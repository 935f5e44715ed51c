/* What a component works out at the start of each run: fixed values, and then initial ones. */
#include "lang/compile/compiler.h"

static void store(hd_compiler *compiler, const hd_symbol *symbol, hd_instruction instruction,
                  hd_node *value, const hd_expr *site) {
  instruction.d += hd_member_of(compiler, symbol)->extent.first_register;
  instruction.a = hd_emit_value(compiler, value);
  hd_emit(compiler, instruction, (hd_site){site, symbol->statement});
  hd_end_action(compiler);
}

/* `value` is lowered already, with the first local as the element's number. */
static void store_each(hd_compiler *compiler, const hd_symbol *symbol, hd_node *value) {
  int32_t count = hd_member_of(compiler, symbol)->extent.count;
  const hd_expr *site = symbol->statement->value;
  hd_register counter = hd_use_register(compiler, HD_BANK_LOCAL, 0);
  hd_register last = hd_constant_register(compiler, count);
  HD_EMIT(compiler, MOVE, .d = counter, .a = hd_constant_register(compiler, 1));
  int32_t top = hd_begin_loop(compiler, counter, last, site);
  store(compiler, symbol, (hd_instruction){.op = HD_OP_STORE_ELEMENT, .b = counter, .c = count},
        value, site);
  hd_end_loop(compiler, counter, last, top);
}

static void store_list(hd_compiler *compiler, const hd_symbol *symbol, hd_node *counter) {
  const hd_expr *list = symbol->statement->value;
  int32_t count = hd_member_of(compiler, symbol)->extent.count, given = 0;
  for (const hd_expr *item = list->operands; item; item = item->next) given++;
  if (list->symbol) given = hd_evaluate_size(&compiler->sizes, list->symbol);
  if (given != count) {
    hd_refuse(compiler->work, &list->place, "'%s' has %d element%s, but this list has %d%s",
              symbol->name, count, count == 1 ? "" : "s", given,
              given > count ? hd_comma_hint(list->operands) : "");
  }
  if (list->symbol) store_each(compiler, symbol, hd_lower_element(compiler, list, counter));
  int32_t position = 0;
  for (const hd_expr *item = list->operands; item; item = item->next)
    store(compiler, symbol, (hd_instruction){.op = HD_OP_STORE, .d = position++},
          hd_lower(compiler, item), item);
}

static void compile_initial_value(hd_compiler *compiler, const hd_symbol *symbol) {
  const hd_expr *expr = symbol->statement->value, *size = symbol->statement->target->operands;
  hd_part *part = hd_member_of(compiler, symbol);
  if (!expr) return;
  hd_binding counter = {size ? size->symbol : NULL,
                        hd_register_node(compiler, hd_in_bank(HD_BANK_LOCAL, 0), NULL), NULL};
  bool indexed = size && size->kind == HD_EXPR_RANGE;
  compiler->context =
      (hd_context){.bound = indexed ? &counter : NULL, .uncertain = !part->extent.count};
  compiler->place = symbol->place;
  if (hd_form_of(expr) == HDEVS_LIST) {
    store_list(compiler, symbol, counter.node);
    return;
  }
  hd_node *value = hd_lower(compiler, expr);
  if (hd_is_constant(value) && isnan(value->number))
    hd_refuse(compiler->work, &expr->place, "'%s' is not a number",
              hd_quoted(compiler->work, expr->span));
  if (hd_is_constant(value)) {
    part->initial = value->number;
  } else if (size && (indexed || value->flags & HD_HAS_EFFECT)) {
    store_each(compiler, symbol, value);
  } else {
    store(compiler, symbol, (hd_instruction){.op = HD_OP_FILL, .c = part->extent.count}, value,
          expr);
  }
  hd_end_action(compiler);
}

void hd_compile_initial_values(hd_compiler *compiler) {
  int32_t values = hd_open_block(compiler, NULL);
  size_t empty = compiler->drafts.count;
  for (const hd_symbol *symbol = compiler->model->symbols; symbol; symbol = symbol->next) {
    hd_symbol_kind kind = symbol->kind;
    if (kind == HD_SYMBOL_VAR || kind == HD_SYMBOL_STATE || kind == HD_SYMBOL_ANALOG_IN)
      compile_initial_value(compiler, symbol);
  }
  bool any = compiler->drafts.count > empty;
  hd_close_block(compiler);
  hd_emit_subroutines(compiler);
  if (!any && !compiler->fixed.count && !compiler->thresholds.count) return;

  /* Only now are all the fixed values known. */
  compiler->initialize = hd_open_block(compiler, NULL);
  compiler->fixing = true;
  for (size_t i = 0; i < compiler->fixed.count; i++) {
    hd_node *node = compiler->fixed.items[i];
    HD_EMIT(compiler, MOVE, .d = node->home, .a = hd_emit_value(compiler, node));
  }
  for (size_t i = 0; i < compiler->thresholds.count; i++) {
    hd_threshold threshold = compiler->thresholds.items[i];
    HD_EMIT(compiler, MOVE, .d = threshold.var, .a = hd_emit_value(compiler, threshold.value));
  }
  HD_EMIT(compiler, JUMP, .d = values);
  hd_end_routine(compiler);
}
