/* A `when` in a phase fires on entry if it is true. So one whose block goes back to its own phase,
 * and changes nothing that decides that, fires for ever in one instant. */
#include "lang/check/checker.h"

/* Beyond this much searching in one file no more warnings are given, so loading stays linear. */
enum { MOST_STEPS = 10000000, DEEPEST = 1000 };

static void mark_pops(hd_checker *checker, const hd_expr *expr) {
  for (; expr; expr = expr->next) {
    checker->warning_steps++;
    if (expr->op == HD_POP) expr->operands->symbol->checking->mark = checker->mark;
    mark_pops(checker, expr->operands);
  }
}

static void mark_changes(hd_checker *checker, const hd_statement *action) {
  for (; action; action = action->next) {
    checker->warning_steps++;
    if (action->kind == HD_ASSIGN || action->kind == HD_PUSH || action->kind == HD_DROP)
      action->target->symbol->checking->mark = checker->mark;
    mark_pops(checker, action->value);
    mark_pops(checker, action->list);
    if (action->kind != HD_AFTER) mark_changes(checker, action->body);
  }
}

/* True also where it cannot tell. */
static bool may_change(hd_checker *checker, const hd_expr *expr, int depth) {
  const hd_symbol *symbol = expr->symbol;
  if (++checker->warning_steps > MOST_STEPS || depth > DEEPEST || expr->op >= HD_POP) return true;
  if (symbol && symbol->checking && symbol->checking->mark == checker->mark) return true;
  if (symbol && symbol->reads & HD_READS_RANDOM) return true;
  bool named = symbol && (symbol->kind == HD_SYMBOL_LET || symbol->kind == HD_SYMBOL_LOCAL);
  if (named && symbol->statement && may_change(checker, symbol->statement->value, depth + 1))
    return true;
  for (const hd_expr *operand = expr->operands; operand; operand = operand->next)
    if (may_change(checker, operand, depth + 1)) return true;
  return false;
}

/* The `goto` to `phase` that the actions would come to again and again, if any. */
static const hd_statement *find_return(hd_checker *checker, const hd_statement *action,
                                       const hd_symbol *phase, const hd_statement *found) {
  for (; action; action = action->next) {
    if (action->kind == HD_GOTO) found = action->target->symbol == phase ? action : NULL;
    if (action->kind != HD_IF) continue;
    const hd_statement *before = found;
    for (const hd_statement *branch = action->body; branch; branch = branch->next) {
      if (branch->condition && may_change(checker, branch->condition, 0)) {
        found = NULL;
        break;
      }
      const hd_statement *inner = find_return(checker, branch->body, phase, before);
      if (inner) found = inner;
    }
  }
  return found;
}

static void look_at_conditions(hd_checker *checker, const hd_statement *when,
                               const hd_statement *phase, const hd_statement *entry) {
  for (; when && checker->warning_steps < MOST_STEPS; when = when->next) {
    if (when->kind == HD_FOR) look_at_conditions(checker, when->body, phase, entry);
    if (when->kind != HD_WHEN) continue;
    checker->mark++;
    mark_changes(checker, when->body);
    if (entry) mark_changes(checker, entry->body);
    const hd_statement *back = find_return(checker, when->body, phase->target->symbol, NULL);
    if (!back || may_change(checker, when->condition, 0)) continue;
    hdevs_library_warn(checker->source->library, &back->place,
                       "'goto %s' re-enters the phase while '%s' is still true, so it fires again "
                       "at once, without end; leave out the 'goto', go to another phase, or make "
                       "the condition false in this block",
                       phase->target->name, hd_quoted(checker->work, when->condition->span));
  }
}

void hd_warn_of_reentry(hd_checker *checker, const hd_statement *phase) {
  const hd_statement *entry = phase->body;
  while (entry && entry->kind != HD_ENTRY) entry = entry->next;
  look_at_conditions(checker, phase->body, phase, entry);
}
