#include "lang/describe_walk.h"

#include <string.h>

void hd_visit_all(const hd_statement *list, const hd_nesting *outer, hd_visit_fn *visit,
                  void *user) {
  for (; list; list = list->next) {
    hd_nesting at = {list, outer};
    visit(user, &at);
    if (list->kind != HD_INSTANCE) hd_visit_all(list->body, &at, visit, user);
  }
}

bool hd_holds_actions(const hd_statement *statement) {
  switch (statement->kind) {
  case HD_ON:
  case HD_AFTER:
  case HD_EVERY:
  case HD_WHEN:
  case HD_ENTRY:
  case HD_INITIALLY:
  case HD_NODE: return true;
  default: return false;
  }
}

const hd_nesting *hd_block_around(const hd_nesting *at) {
  do at = at->outer;
  while (at && !hd_holds_actions(at->statement));
  return at;
}

const hd_statement *hd_phase_around(const hd_nesting *at) {
  for (; at; at = at->outer) {
    if (at->statement->kind == HD_AFTER && hd_block_around(at)) return NULL;
    if (at->statement->kind == HD_PHASE) return at->statement;
  }
  return NULL;
}

bool hd_sets_time(const hd_statement *statement) { return statement->delay != NULL; }

void hd_add_source(hd_text *text, const char *before, hd_span span) {
  hd_text_add(text, "%s", before);
  size_t room = (size_t)span.length + 8; /* so that nothing is cut */
  if (text->failed ||
      !hd_grow(text->allocator, &text->bytes, &text->capacity, text->length + room, 1))
    text->failed = true;
  else
    text->length += strlen(hd_quote(span, text->bytes + text->length, room));
}

void hd_add_expr(hd_text *text, const char *before, const hd_expr *expr) {
  if (expr) hd_add_source(text, before, expr->span);
}

void hd_add_exprs(hd_text *text, const char *before, const hd_expr *list) {
  for (const hd_expr *expr = list; expr; expr = expr->next)
    hd_add_expr(text, expr == list ? before : ", ", expr);
}

void hd_add_emitted(hd_text *text, const char *before, const hd_statement *emit) {
  bool has_fields = emit->list && emit->target->symbol->fields;
  hd_add_expr(text, before, emit->target);
  hd_add_exprs(text, has_fields ? "(" : " = ", emit->list);
  if (has_fields) hd_text_add(text, ")");
}

void hd_add_trigger(hd_text *text, const char *before, const hd_statement *block) {
  hd_text_add(text, "%s", before);
  switch (block->kind) {
  case HD_ON: hd_add_expr(text, "on ", block->target); break;
  case HD_AFTER: hd_add_expr(text, "after ", block->delay); break;
  case HD_EVERY: hd_add_expr(text, "every ", block->delay); break;
  case HD_WHEN: hd_add_expr(text, "when ", block->condition); break;
  case HD_ENTRY: hd_text_add(text, "on entry"); break;
  case HD_NODE: hd_add_expr(text, "", block->target); break;
  default: hd_text_add(text, "initially");
  }
}

void hd_add_loop(hd_text *text, const char *before, const hd_statement *loop) {
  hd_text_add(text, "%sfor %s in ", before, loop->value->name);
  hd_add_expr(text, "", loop->value->operands);
  hd_add_expr(text, "..", loop->value->operands->next);
}

/* A branch is taken if its own test holds, and none before it does. */
static void add_branch(hd_text *text, const char *before, const hd_nesting *at) {
  const hd_statement *first = at->outer->statement->body, *branch = at->statement;
  hd_text_add(text, "%sif ", before);
  if (branch == first->next) {
    hd_add_expr(text, "not (", first->condition);
    hd_text_add(text, ")");
  } else if (branch != first) {
    hd_text_add(text, "no earlier branch");
  }
  hd_add_expr(text, branch == first ? "" : " and ", branch->condition);
}

bool hd_add_circumstances(hd_text *text, const char *before, const hd_nesting *at) {
  at = at->outer;
  if (!at || hd_holds_actions(at->statement)) return false;
  size_t length = text->length;
  bool conditional = hd_add_circumstances(text, before, at);
  if (text->length > length) before = " ";
  if (at->statement->kind == HD_BRANCH) add_branch(text, before, at);
  if (at->statement->kind == HD_FOR) hd_add_loop(text, before, at->statement);
  return conditional || at->statement->kind == HD_BRANCH;
}

typedef struct linker {
  hd_arena *arena;
  hd_graph_link **first, **last;
  bool failed;
} linker;

static void add_link(linker *links, int number, hd_graph_link link) {
  hd_graph_link *copy = hd_arena_copy(links->arena, &link, 1, sizeof link);
  if (!copy) {
    links->failed = true;
    return;
  }
  *(links->last[number] ? &links->last[number]->next : &links->first[number]) = copy;
  links->last[number] = copy;
}

hd_graph_link **hd_graph_links(const hd_definition *definition, hd_arena *arena) {
  size_t count = (size_t)definition->symbol_count + 1;
  linker links = {arena, hd_arena_allocate(arena, count, sizeof(hd_graph_link *)),
                  hd_arena_allocate(arena, count, sizeof(hd_graph_link *)), false};
  if (!links.first || !links.last) return NULL;
  for (const hd_statement *each = definition->statement->body; each; each = each->next) {
    if (each->kind == HD_EDGE)
      add_link(&links, each->source ? each->source->symbol->number : definition->symbol_count,
               (hd_graph_link){.statement = each});
    if (each->kind != HD_COMPONENT) continue;
    for (const hd_statement *arc = each->body; arc; arc = arc->next)
      for (const hd_expr *event = arc->list; event; event = event->next)
        add_link(&links, event->symbol->number, (hd_graph_link){arc, each->target->symbol, NULL});
  }
  return links.failed ? NULL : links.first;
}

hdevs_status hd_write_about(const hdevs_source *source, const hdevs_type *type,
                            void (*compose)(hd_writing *writing), hdevs_write_fn *write,
                            void *user) {
  if (!source || !write) return HDEVS_ERROR_USAGE;
  const hd_definition *only = type ? hd_source_definition(source, type) : NULL;
  if (type && !only) return HDEVS_ERROR_MODEL;
  for (const hd_file *file = hd_source_files(source); file && !type; file = file->next)
    if (file->definitions) type = file->definitions->type;
  if (!type) return HDEVS_ERROR_MODEL;

  const hdevs_allocator *allocator = hdevs_library_allocator(hdevs_type_about(type)->library);
  hd_writing writing = {{.allocator = allocator}, {.allocator = allocator}, source, only};
  compose(&writing);
  hdevs_status status = writing.text.failed ? HDEVS_ERROR_MEMORY : HDEVS_ERROR_MODEL;
  if (!writing.text.failed && writing.text.length)
    status = write(user, writing.text.bytes, writing.text.length) ? HDEVS_OK : HDEVS_ERROR_FILE;
  hd_text_free(&writing.text);
  hd_arena_free(&writing.arena);
  return status;
}
