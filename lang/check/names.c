/* Symbols, scopes, and the order in which definitions depend on one another. */
#include "lang/builtins.h"
#include "lang/check/checker.h"

#include <string.h>

hd_symbol *hd_new_symbol(hd_checker *checker, hd_symbol_kind kind, hd_expr *name,
                         const hd_statement *statement) {
  hd_symbol *symbol = name->symbol = HD_NEW(checker->work, hd_symbol, 1);
  symbol->kind = kind;
  symbol->name = name->name;
  symbol->place = &name->place;
  symbol->statement = statement;
  symbol->field_count = 1;
  if (kind != HD_SYMBOL_LOCAL) symbol->checking = HD_NEW(checker->work, hd_checking, 1);
  return symbol;
}

const char *hd_symbol_noun(const hd_symbol *symbol) {
  static const char *const nouns[] = {
      [HD_SYMBOL_CONST] = "a const",
      [HD_SYMBOL_FUNCTION] = "a function",
      [HD_SYMBOL_MODEL] = "a model",
      [HD_SYMBOL_PARAM] = "a param",
      [HD_SYMBOL_VAR] = "a var",
      [HD_SYMBOL_STATE] = "a state",
      [HD_SYMBOL_QUEUE] = "a queue",
      [HD_SYMBOL_LET] = "a let",
      [HD_SYMBOL_ANALOG_IN] = "an analog input",
      [HD_SYMBOL_ANALOG_OUT] = "an analog output",
      [HD_SYMBOL_EVENT_IN] = "an event input",
      [HD_SYMBOL_EVENT_OUT] = "an event output",
      [HD_SYMBOL_PHASE] = "a phase",
      [HD_SYMBOL_NODE] = "a node",
      [HD_SYMBOL_COMPONENT] = "an SRG component",
      [HD_SYMBOL_SRG_STATE] = "an SRG state",
      [HD_SYMBOL_INSTANCE] = "a component",
      [HD_SYMBOL_LOCAL] = "a local",
  };
  bool output = symbol->statement && symbol->statement->kind == HD_ANALOG_OUT;
  return nouns[output ? HD_SYMBOL_ANALOG_OUT : symbol->kind];
}

hd_symbol *hd_declare_local(hd_checker *checker, hd_expr *name, int registers) {
  hd_symbol *local = hd_new_symbol(checker, HD_SYMBOL_LOCAL, name, NULL);
  hd_word *word = hd_word_of(name->name);
  local->number = checker->scope.registers;
  local->hidden = word->local;
  local->next = checker->scope.innermost;
  word->local = checker->scope.innermost = local;
  checker->scope.registers += registers;
  if (checker->scope.registers > HD_MAX_OPERATIONS) {
    hd_exceed(checker->work, &name->place, "this block has more locals than the limit of %d",
              HD_MAX_OPERATIONS);
  }
  return local;
}

void hd_leave_scope(hd_checker *checker, hd_scope outer) {
  for (hd_symbol *local = checker->scope.innermost; local != outer.innermost; local = local->next)
    hd_word_of(local->name)->local = local->hidden;
  checker->scope = outer;
}

/* A name's symbols are listed latest first, and a file is checked after its imports. So the first
 * that is in sight is hidden by no other. */
hd_symbol *hd_find_global(const hd_file *file, const char *name, hd_symbol_kind kind,
                          const hd_symbol **rival) {
  hd_symbol *found = NULL;
  for (hd_symbol *symbol = hd_word_of(name)->global; symbol; symbol = symbol->hidden) {
    if (symbol->kind != kind) continue;
    if (symbol->file == file) return symbol;
    if (!hd_imports(file, symbol->file)) continue;
    if (!found) {
      found = symbol;
    } else if (!hd_imports(found->file, symbol->file)) {
      *rival = symbol;
    }
  }
  return found;
}

hd_symbol *hd_resolve_global(hd_checker *checker, const hd_expr *name, hd_symbol_kind kind) {
  const hd_symbol *rival = NULL;
  hd_symbol *found = hd_find_global(checker->file, name->name, kind, &rival);
  if (!rival) return found;
  hd_refuse(checker->work, &name->place, "'%s' is defined by two imports, at %s:%d and at %s:%d",
            name->name, rival->place->file, rival->place->line, found->place->file,
            found->place->line);
}

static void offer_all(hd_nearest *nearest, const hd_symbol *symbol, unsigned kinds) {
  for (; symbol; symbol = symbol->next)
    if (kinds & HD_KIND(symbol->kind)) hd_nearest_offer(nearest, symbol->name);
}

void hd_offer_globals(const hd_checker *checker, hd_nearest *nearest, hd_symbol_kind kind) {
  offer_all(nearest, checker->file->symbols, HD_KIND(kind));
  for (const hd_file *file = checker->source->files; file; file = file->next)
    if (hd_imports(checker->file, file)) offer_all(nearest, file->symbols, HD_KIND(kind));
}

static const char *value_hint(hd_checker *checker, const char *name, hd_nearest *nearest) {
  static const char *const words[] = {"time", "pi", "inf", "true", "false", "elapsed", "remaining"};
  const hd_symbol *rival = NULL;
  if (hd_word_of(name)->builtin || hd_find_global(checker->file, name, HD_SYMBOL_FUNCTION, &rival))
    return hd_print(checker->work, "; the function is called as %s(...)", name);
  if (strcmp(name, "\u03C0") == 0) return "; write 'pi'";
  hd_offer_globals(checker, nearest, HD_SYMBOL_CONST);
  for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
    if (hd_same_but_for_case(name, words[i]))
      return hd_print(checker->work, "; keywords are in lower case: write '%s'", words[i]);
    hd_nearest_offer(nearest, words[i]);
  }
  if (strcmp(name, "t") == 0) return "; the clock is called 'time'";
  if (strcmp(name, "e") == 0) return "; Euler's number is exp(1)";
  return hd_suggest(checker->work, nearest);
}

static _Noreturn void refuse_unknown(hd_checker *checker, const hd_expr *name, unsigned kinds,
                                     const char *wanted) {
  hd_nearest nearest = {.wanted = name->name};
  offer_all(&nearest, checker->scope.innermost, kinds);
  if (checker->model) offer_all(&nearest, checker->model->symbols, kinds);
  if (kinds & HD_KIND(HD_SYMBOL_CONST)) {
    hd_refuse(checker->work, &name->place, "unknown name '%s'%s", name->name,
              value_hint(checker, name->name, &nearest));
  }
  hd_refuse(checker->work, &name->place, "'%s' is not %s of %s%s", name->name, wanted,
            checker->model ? checker->model->name : "this file",
            hd_suggest(checker->work, &nearest));
}

hd_symbol *hd_resolve(hd_checker *checker, hd_expr *name, unsigned kinds, const char *wanted) {
  /* A local hides only where a value is read or assigned, not a port, queue or phase. */
  bool valued = kinds & (HD_KIND(HD_SYMBOL_VAR) | HD_KIND(HD_SYMBOL_LOCAL));
  hd_symbol *symbol = valued ? hd_word_of(name->name)->local : NULL;
  if (!symbol && checker->model)
    symbol = hd_map_get(&checker->source->members, checker->model, name->name);
  if (!symbol) symbol = hd_resolve_global(checker, name, HD_SYMBOL_CONST);
  if (!symbol) refuse_unknown(checker, name, kinds, wanted);
  if (!(kinds & HD_KIND(symbol->kind))) {
    hd_refuse(checker->work, &name->place, "'%s' is %s, not %s", name->name, hd_symbol_noun(symbol),
              wanted);
  }
  return name->symbol = symbol;
}

static _Noreturn void refuse_cycle(hd_checker *checker, hd_symbols path, const hd_symbol *again) {
  char cycle[HD_MESSAGE_ROOM] = "";
  size_t length = 0, at = 0;
  while (at < path.count && path.items[at] != again) at++;
  for (; at < path.count && length < sizeof cycle; at++)
    length += hd_format(cycle + length, sizeof cycle - length, "%s -> ", path.items[at]->name);
  const char *fault = again->kind == HD_SYMBOL_MODEL ? "contains itself outside any 'if'"
                      : again->kind == HD_SYMBOL_FUNCTION
                          ? "calls itself, and recursion is not allowed"
                      : again->kind == HD_SYMBOL_SRG_STATE ? "is in a cycle of arcs with no 'on'"
                                                           : "depends on itself";
  hd_refuse(checker->work, again->place, "'%s' %s: %s%s", again->name, fault, cycle, again->name);
}

hd_symbols hd_sort_by_needs(hd_checker *checker, hd_symbols symbols) {
  hd_symbols sorted = {0}, path = {0};
  for (size_t i = 0; i < symbols.count; i++) {
    hd_symbol *next = symbols.items[i];
    do {
      if (next && next->checking->sorting == HD_SORTING) refuse_cycle(checker, path, next);
      if (next && next->kind != HD_SYMBOL_PARAM && next->checking->sorting == HD_UNSORTED) {
        next->checking->sorting = HD_SORTING;
        HD_APPEND(checker->work, path, next);
      }
      if (!path.count) break;
      hd_symbol *last = path.items[path.count - 1];
      hd_checking *notes = last->checking;
      next = notes->followed < notes->needs.count ? notes->needs.items[notes->followed++] : NULL;
      if (next) continue;
      notes->sorting = HD_SORTED;
      HD_APPEND(checker->work, sorted, last);
      path.count--;
    } while (path.count);
  }
  return sorted;
}
