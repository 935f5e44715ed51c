/* The stages of compiling one model, and the limits on them. */
#include "lang/compile/compiler.h"

void hd_spend(hd_compiler *compiler, int64_t operations) {
  compiler->operations += operations;
  if (compiler->operations <= HD_MAX_OPERATIONS) return;
  hd_exceed(compiler->work, compiler->place,
            "with its loops, sums and functions written out, %s passes the limit of %d operations",
            compiler->model->name, HD_MAX_OPERATIONS);
}

void hd_spend_steps(hd_compiler *compiler, int64_t steps) {
  compiler->steps += steps;
  if (compiler->steps <= HD_MAX_BUILD_STEPS) return;
  hd_exceed(compiler->work, compiler->place,
            "writing out the loops, sums and functions of %s passes the limit of %d steps",
            compiler->model->name, HD_MAX_BUILD_STEPS);
}

/* Takes the next `count` of one role's elements, and returns the first. */
static int32_t take(hd_compiler *compiler, int32_t *taken, int32_t count) {
  if (count > HD_MAX_ELEMENTS - *taken) {
    hd_exceed(compiler->work, compiler->place,
              "this takes %s past the limit of %d elements of one kind", compiler->model->name,
              HD_MAX_ELEMENTS);
  }
  *taken += count;
  return *taken - count;
}

hd_register hd_hide_vars(hd_compiler *compiler, int32_t count, double initial) {
  HD_APPEND(compiler->work, compiler->hidden_vars, (hd_hidden_var){count, initial});
  return hd_in_bank(HD_BANK_VAR, take(compiler, &compiler->bank_size[HD_BANK_VAR], count));
}

static hd_bank bank_for(hd_symbol_kind kind) {
  switch (kind) {
  case HD_SYMBOL_PARAM: return HD_BANK_PARAM;
  case HD_SYMBOL_STATE: return HD_BANK_STATE;
  case HD_SYMBOL_ANALOG_IN: return HD_BANK_INPUT;
  case HD_SYMBOL_VAR: return HD_BANK_VAR;
  default: return HD_BANK_VIRTUAL;
  }
}

static void lay_out(hd_compiler *compiler) {
  int32_t taken[HD_SYMBOL_LOCAL] = {0};
  compiler->members = HD_NEW(compiler->work, hd_part, compiler->model->symbol_count);
  for (const hd_symbol *symbol = compiler->model->symbols; symbol; symbol = symbol->next) {
    hd_extent *extent = &hd_member_of(compiler, symbol)->extent;
    hd_bank bank = bank_for(symbol->kind);
    compiler->place = symbol->place;
    extent->count = symbol->kind == HD_SYMBOL_QUEUE ? symbol->field_count : 1;
    if (symbol->array && symbol->kind != HD_SYMBOL_INSTANCE)
      extent->count = hd_evaluate_size(&compiler->sizes, symbol);
    extent->first = take(compiler, &taken[symbol->kind], extent->count);
    if (bank == HD_BANK_VIRTUAL) continue;
    extent->first_register = hd_in_bank(bank, extent->first);
    compiler->bank_size[bank] = taken[symbol->kind];
  }
  compiler->port_count = taken[HD_SYMBOL_EVENT_IN];
}

static void set_behavior(hd_compiler *compiler) {
  hdevs_behavior_def behavior = hd_program_behavior;
  const hd_program *program = behavior.user = hd_link_program(compiler, &behavior.scratch_count);
  behavior.phase_is_bookkeeping = !compiler->phase_in_equations;
  if (!program->initialize && !program->constant_count) behavior.initialize = NULL;
  if (!program->start) behavior.start = NULL;
  if (!program->arm) behavior.arm = NULL;
  if (!program->derivatives) behavior.derivatives = NULL;
  if (!program->look) behavior.look = NULL;
  if (!compiler->messages.count) behavior.message = NULL;
  hdevs_set_behavior(compiler->type, &behavior);
}

static void compile(void *context) {
  hd_compiler *compiler = context;
  lay_out(compiler);
  if (compiler->model->kind == HDEVS_COUPLED) {
    hd_declare_members(compiler);
    return;
  }
  if (compiler->model->event_graph) hd_prepare_event_graph(compiler);
  /* The equations come first, so that the blocks know which queues they read. */
  hd_compile_equations(compiler);
  hd_compile_blocks(compiler);
  hd_compile_initial_values(compiler);
  hd_declare_members(compiler);
  set_behavior(compiler);
}

hdevs_status hd_compile(hd_work *work, hdevs_type *type, const hd_definition *model,
                        int64_t *steps) {
  enum { STEPS_IN_AN_OPERATION = 10 };
  hd_arena arena = {.allocator = hdevs_library_allocator(hdevs_type_about(type)->library)};
  hd_compiler compiler = {.work = work,
                          .type = type,
                          .model = model,
                          .sizes = {.work = work, .type = type},
                          .steps = *steps,
                          .place = &model->statement->place};
  work->arena = &arena;
  hdevs_status status = hd_attempt(work, compile, &compiler);
  work->arena = NULL;
  hd_arena_free(&arena);
  *steps = compiler.steps + compiler.sizes.steps + STEPS_IN_AN_OPERATION * compiler.operations;
  return status;
}
