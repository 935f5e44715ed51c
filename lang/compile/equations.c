/* Lets, analog outputs and the conditions of `when`. */
#include "lang/compile/compiler.h"

/* A discrete model has no solver to restart, so it locates nothing. */
static bool locates(const hd_compiler *compiler) { return compiler->model->kind != HDEVS_DISCRETE; }

/* In their order, each finds those that it reads ready, however long the chain. */
static void lower_lets(hd_compiler *compiler) {
  const hd_definition *model = compiler->model;
  for (int i = 0; i < model->let_count; i++) {
    const hd_symbol *let = model->lets[i];
    compiler->place = let->place;
    for (int32_t element = 0; element < hd_member_of(compiler, let)->extent.count; element++) {
      hd_lower_let(compiler, let, element, false);
      if (locates(compiler)) hd_lower_let(compiler, let, element, true);
    }
  }
}

static bool is_own_guard(const hd_node *value, int condition) {
  return value->op == HD_NODE_GUARD && value->b == condition && value->flags & HD_BOOLEAN;
}

/* The engine numbers a condition's own guard as the condition is added, so those come first. */
static void lower_conditions(hd_compiler *compiler) {
  hd_place_statements(compiler, HD_WHEN, &compiler->conditions);
  for (size_t i = 0; i < compiler->conditions.count; i++) {
    hd_placed *when = &compiler->conditions.items[i];
    compiler->place = &when->statement->place;
    compiler->context = (hd_context){
        .bound = when->bound, .located = true, .equation = true, .condition = (int)i + 1};
    when->value = hd_lower_condition(compiler, when->statement->condition);
    if (is_own_guard(when->value, (int)i + 1)) hd_guard_number(compiler, when->value);
  }
  for (size_t i = 0; i < compiler->conditions.count; i++) {
    hd_placed *when = &compiler->conditions.items[i];
    if (!is_own_guard(when->value, (int)i + 1))
      when->second = hd_emit_equation(compiler, when->value, HD_EQUATION);
  }
}

hdevs_slot hd_output_source(hd_compiler *compiler, const hd_symbol *symbol) {
  const hd_part *member = hd_member_of(compiler, symbol);
  if (symbol->kind == HD_SYMBOL_STATE) return HDEVS_STATE(member->extent.first);
  if (symbol->kind == HD_SYMBOL_VAR) return HDEVS_VAR(member->extent.first);
  return symbol->array ? 0 : hd_slot_of(hd_lower_let(compiler, symbol, 0, true));
}

static void compile_output(hd_compiler *compiler, const hd_symbol *symbol) {
  hd_part *member = hd_member_of(compiler, symbol);
  bool has_source = hd_output_source(compiler, symbol) != 0;
  member->read = member->in_equations = true;
  compiler->place = symbol->place;
  for (int32_t i = 0; i < member->extent.count; i++) {
    hd_node *value = symbol->kind == HD_SYMBOL_LET ? hd_lower_let(compiler, symbol, i, true) : NULL;
    if (value) hd_note_equation(compiler, value);
    int32_t entry = has_source ? 0 : hd_emit_equation(compiler, value, HD_ENCLOSED);
    hd_spend_steps(compiler, 4);
    HD_APPEND(compiler->work, compiler->outputs, entry);
  }
}

static void compile_formulas(hd_compiler *compiler, const hd_symbol *symbol) {
  hd_extent extent = hd_member_of(compiler, symbol)->extent;
  compiler->place = symbol->place;
  for (const hd_symbol *state = symbol->members; state; state = state->next) {
    hd_node *current = hd_register_node(compiler, extent.first_register, symbol->statement->target);
    hd_node *value = hd_compare(compiler, HD_EQUAL, current, hd_constant(compiler, state->number),
                                symbol->statement->target);
    int32_t entry = hd_emit_equation(compiler, value, HD_EQUATION);
    HD_APPEND(compiler->work, compiler->formulas, entry);
  }
  for (int32_t i = 0; symbol->statement->kind == HD_LET && i < extent.count; i++) {
    int32_t entry =
        hd_emit_equation(compiler, hd_lower_let(compiler, symbol, i, false), HD_EQUATION);
    HD_APPEND(compiler->work, compiler->formulas, entry);
  }
}

void hd_compile_equations(hd_compiler *compiler) {
  const hd_definition *model = compiler->model;
  lower_lets(compiler);
  lower_conditions(compiler);
  for (const hd_statement *output = model->statement->body; output; output = output->next)
    if (output->kind == HD_ANALOG_OUT) compile_output(compiler, output->target->symbol);
  if (locates(compiler)) hd_compile_derivatives(compiler);
  for (const hd_symbol *symbol = model->symbols; symbol; symbol = symbol->next)
    compile_formulas(compiler, symbol);
  hd_emit_guards(compiler);
}
