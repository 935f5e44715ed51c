/* Makes each model of a file a type, and answers the engine as it builds their instances. */
#include "lang/compile/compiler.h"
#include "lang/describe.h"
#include "support/number.h"

/* One call from the engine. */
typedef struct building {
  hd_work work;
  hd_arena arena;
  hd_evaluator evaluator;
  hdevs_builder *builder;
  const hd_definition *model;
  double *param;
  const bool *given;
} building;

static void build(building *call, hdevs_builder *builder, const hd_definition *model,
                  const double *param, void (*stage)(void *)) {
  call->arena = (hd_arena){.allocator = model->file->source->arena.allocator};
  call->work.arena = &call->arena;
  call->evaluator = (hd_evaluator){.work = &call->work, .param = param, .builder = builder};
  call->builder = builder;
  call->model = model;
  if (hd_attempt(&call->work, stage, call)) {
    if (call->work.place) hdevs_builder_at(builder, call->work.place);
    hdevs_builder_fail(builder, call->work.status, "%s", call->work.message);
  }
  hd_arena_free(&call->arena);
}

/* ---- Defaults and assertions ---- */

static void check_assertion(building *call, const hd_statement *assertion) {
  if (hd_evaluate(&call->evaluator, assertion->condition) != 0) return;
  const hd_expr *text = assertion->value;
  hd_refuse(&call->work, &assertion->place, "%.500s%s'assert %s' failed", text ? text->name : "",
            text ? ": " : "", hd_quoted(&call->work, assertion->condition->span));
}

static void work_out_defaults(void *context) {
  building *call = context;
  const hd_statement *body = call->model->statement->body;
  for (const hd_statement *statement = body; statement; statement = statement->next) {
    const hd_symbol *param = statement->kind == HD_PARAM ? statement->target->symbol : NULL;
    if (param && param->reads && !call->given[param->index])
      call->param[param->index] = hd_evaluate(&call->evaluator, statement->value);
  }
  for (const hd_statement *statement = body; statement; statement = statement->next)
    if (statement->kind == HD_ASSERT) check_assertion(call, statement);
}

static void defaults(hdevs_builder *builder, double *param, const bool *given, void *user) {
  building call;
  call.param = param;
  call.given = given;
  build(&call, builder, user, param, work_out_defaults);
}

/* ---- The inside of a coupled model. Each returns false once the engine has refused. ---- */

static hdevs_name name_of(building *call, const hd_expr *name) {
  return (hdevs_name){
      name->name, name->operands ? hd_evaluate_whole(&call->evaluator, name->operands, "an index")
                                 : HDEVS_NO_INDEX};
}

static hdevs_end end_of(building *call, const hd_expr *end) {
  if (!end->member) return (hdevs_end){{NULL, HDEVS_NO_INDEX}, name_of(call, end)};
  hdevs_name component = name_of(call, end);
  return (hdevs_end){component, name_of(call, end->member)};
}

static bool add_instance(building *call, const hd_statement *instance) {
  const hdevs_type *type = instance->type ? instance->type : instance->source->symbol->type;
  hdevs_builder_at(call->builder, &instance->place);
  bool sound = hdevs_add_named(call->builder, name_of(call, instance->target), type);
  for (const hd_statement *argument = instance->body; sound && argument;
       argument = argument->next) {
    hdevs_value value = hd_evaluate_value(&call->evaluator, argument->value);
    hdevs_builder_at(call->builder, &argument->place);
    sound = hdevs_give_value(call->builder, argument->target->name, &value);
    if (value.list) hd_arena_free(&call->arena);
  }
  return sound;
}

static bool add_connections(building *call, const hd_statement *connect) {
  hdevs_end from = end_of(call, connect->source);
  for (const hd_expr *end = connect->list; end; end = end->next) {
    hdevs_end to = end_of(call, end);
    hdevs_builder_at(call->builder, connect->list->next ? &end->place : &connect->place);
    if (!hdevs_connect_ends(call->builder, &from, &to)) return false;
  }
  return true;
}

static bool add_selections(building *call, const hd_expr *name) {
  for (; name; name = name->next) {
    hdevs_builder_at(call->builder, &name->place);
    if (!hdevs_select_named(call->builder, name_of(call, name))) return false;
  }
  return true;
}

static bool add_all(building *call, const hd_statement *statement);

static bool add_repeatedly(building *call, const hd_statement *loop) {
  int64_t first = 0, last = 0;
  hd_evaluate_range(&call->evaluator, loop->value, &first, &last);
  hd_bound_value counter = {loop->value->symbol, 0, call->evaluator.bound};
  bool sound = true;
  call->evaluator.bound = &counter;
  for (int64_t i = first; sound && i <= last; i++) {
    counter.value = (double)i;
    sound = add_all(call, loop->body);
  }
  call->evaluator.bound = counter.outer;
  return sound;
}

static bool add_chosen(building *call, const hd_statement *branch) {
  while (branch && branch->condition && hd_evaluate(&call->evaluator, branch->condition) == 0)
    branch = branch->next;
  return !branch || add_all(call, branch->body);
}

static bool add_all(building *call, const hd_statement *statement) {
  bool sound = true;
  for (; sound && statement; statement = statement->next) {
    call->evaluator.steps++;
    switch (statement->kind) {
    case HD_INSTANCE: sound = add_instance(call, statement); break;
    case HD_CONNECT: sound = add_connections(call, statement); break;
    case HD_SELECT: sound = add_selections(call, statement->list); break;
    case HD_FOR: sound = add_repeatedly(call, statement); break;
    case HD_IF: sound = add_chosen(call, statement->body); break;
    default: break;
    }
  }
  return sound;
}

static void set_input_defaults(building *call) {
  int input = 0;
  for (const hd_symbol *port = call->model->symbols; port; port = port->next) {
    if (port->kind != HD_SYMBOL_ANALOG_IN) continue;
    const hd_expr *value = port->statement->value, *size = port->statement->target->operands;
    int count = hd_evaluate_size(&call->evaluator, port);
    hd_bound_value counter = {size ? size->symbol : NULL, 0, NULL};
    call->evaluator.bound = &counter;
    for (int i = 0; value && i < count; i++) {
      counter.value = i + 1;
      hdevs_default_input(call->builder, input + i, hd_evaluate(&call->evaluator, value));
    }
    call->evaluator.bound = NULL;
    input += count;
  }
}

static void add_inside(void *context) {
  building *call = context;
  set_input_defaults(call);
  add_all(call, call->model->statement->body);
}

static void compose(hdevs_builder *builder, const double *param, void *user) {
  building call;
  build(&call, builder, user, param, add_inside);
}

/* ---- Types ---- */

static void specialize(hdevs_type *copy, void *user) {
  hd_work work;
  int64_t steps = 0;
  if (hd_compile(&work, copy, user, &steps))
    hdevs_type_fail(copy, work.status, work.place, "%s", work.message);
}

static hdevs_type *define(hdevs_source *source, hd_definition *model, bool generic) {
  bool has_defaults = false;
  for (const hd_statement *statement = model->statement->body; statement;
       statement = statement->next)
    has_defaults |= statement->kind == HD_ASSERT ||
                    (statement->kind == HD_PARAM && statement->target->symbol->reads);
  char doc[256];
  hdevs_type *type = hdevs_define(
      source->library,
      HDEVS_DEF(
          hdevs_type_def, .name = model->name, .place = &model->statement->target->place,
          .doc = hd_comment_above(model, doc, sizeof doc), .kind = model->kind, .unlisted = true,
          .user = model, .compose = model->kind == HDEVS_COUPLED ? compose : NULL,
          .defaults = has_defaults ? defaults : NULL, .specialize = generic ? specialize : NULL));
  if (!type) hd_lack_memory(&source->work);
  for (const hd_symbol *param = model->symbols; param; param = param->next) {
    if (param->kind != HD_SYMBOL_PARAM) continue;
    hdevs_add_param(type, HDEVS_DEF(hdevs_param_def, .name = param->name, .place = param->place,
                                    .form = param->form, .value = param->value,
                                    .required = !param->statement->value,
                                    .structural = param->structural));
  }
  return type;
}

void hd_define_models(hdevs_source *source, hd_file *file) {
  for (hd_definition *model = file->definitions; model; model = model->next) {
    bool generic = false;
    for (const hd_symbol *param = model->symbols; param; param = param->next)
      generic |= param->kind == HD_SYMBOL_PARAM && param->structural;
    hdevs_type *type = define(source, model, generic);
    model->type = model->statement->target->symbol->type = type;
    hd_map_add(&source->work, &source->models, NULL, &model->statement->target->place, model);
    hd_work work;
    if (!generic && hd_compile(&work, type, model, &source->constants->steps))
      hd_give_up(&source->work, work.status, work.place, "%s", work.message);
  }
}
