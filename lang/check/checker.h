/* The checker gives each name its symbol, and refuses all that is wrong whatever the values of the
 * parameters. Later stages rely on that. */
#ifndef HDEVS_LANG_CHECKER_H
#define HDEVS_LANG_CHECKER_H

#include "lang/source.h"

typedef HD_ARRAY(hd_symbol *) hd_symbols;

/* What the checker notes about a symbol. */
typedef struct hd_checking {
  hd_symbols needs; /* what its definition reads; a model's components; a node's successors */
  const hd_symbol *latest; /* a let: what it reads that is the last to have a value */
  size_t followed;         /* how many of `needs` the sort has been through */
  enum { HD_UNSORTED, HD_SORTING, HD_SORTED } sorting;
  unsigned mark;
  bool has_derivative, shown, reached, certain;
  bool settled; /* a var or state whose initial value is plain enough for a param's default */
  bool mixed;   /* a component whose model depends on a branch */
} hd_checking;

/* What an expression may read where it stands. */
typedef struct hd_rule {
  const char *where;
  unsigned allowed;                                          /* HD_READS_... */
  enum { HD_PLAIN, HD_FIXED_INDICES, HD_STRUCTURAL } fixing; /* which params become structural */
  bool ordered; /* it reads only what stands above `hd_checker.declared` */
} hd_rule;

extern const hd_rule hd_rule_constant, hd_rule_function, hd_rule_size, hd_rule_structure,
    hd_rule_default, hd_rule_argument, hd_rule_initial, hd_rule_derivative, hd_rule_let,
    hd_rule_condition, hd_rule_action;

typedef struct hd_scope {
  hd_symbol *innermost; /* locals are linked outward by `next` */
  int registers;
} hd_scope;

typedef struct hd_checker {
  hdevs_source *source;
  hd_work *work;
  hd_file *file;
  hd_definition *model; /* or NULL */
  hd_symbol **last_symbol;
  int counts[HD_SYMBOL_LOCAL];
  hd_scope scope;
  const hd_rule *rule;
  bool structural;
  const hd_symbol *declared; /* whose initial value is being checked */
  const hd_symbol *event;    /* whose handler is being checked */
  hd_symbol *collecting;     /* whose needs are being gathered */
  unsigned mark;
  int warning_steps;
} hd_checker;

/* ---- Symbols ---- */

hd_symbol *hd_new_symbol(hd_checker *checker, hd_symbol_kind kind, hd_expr *name,
                         const hd_statement *statement);
/* Such as "a state". */
const char *hd_symbol_noun(const hd_symbol *symbol);

hd_symbol *hd_declare_member(hd_checker *checker, hd_symbol_kind kind,
                             const hd_statement *statement);
/* Numbers the names of fields or arguments, and returns how many there are. */
int hd_number_fields(hd_checker *checker, hd_expr *names);
hd_symbol *hd_declare_local(hd_checker *checker, hd_expr *name, int registers);
void hd_leave_scope(hd_checker *checker, hd_scope outer);

#define HD_KIND(kind) (1U << (kind))
/* Gives a name its symbol, which must be of one of `kinds`; `wanted` is such as "a state". */
hd_symbol *hd_resolve(hd_checker *checker, hd_expr *name, unsigned kinds, const char *wanted);
hd_symbol *hd_resolve_global(hd_checker *checker, const hd_expr *name, hd_symbol_kind kind);
void hd_offer_globals(const hd_checker *checker, hd_nearest *nearest, hd_symbol_kind kind);

/* Puts each symbol after those that it needs, and refuses a cycle. */
hd_symbols hd_sort_by_needs(hd_checker *checker, hd_symbols symbols);

/* ---- Expressions ---- */

/* These return what it reads. A value may also be a list or text. */
unsigned hd_check_expr(hd_checker *checker, hd_expr *expr, const hd_rule *rule);
unsigned hd_check_value(hd_checker *checker, hd_expr *expr, const hd_rule *rule);
/* Checks the bounds and declares the counter. */
void hd_check_range(hd_checker *checker, hd_expr *range, const hd_rule *rule, int registers);
/* A resolved name has an index if, and only if, it is an array. */
void hd_check_index(hd_checker *checker, hd_expr *name, const hd_rule *rule);
/* If the value is a whole record, `pop(q)` or `front(q)`, checks it and returns its queue. */
const hd_symbol *hd_check_record(hd_checker *checker, hd_expr *value);

/* ---- Models ---- */

void hd_check_model(hd_checker *checker, hd_definition *model);
/* Refuses a statement that the model's kind does not have. */
void hd_check_kind(hd_checker *checker, const hd_statement *statement);
const char *hd_keyword_of(const hd_statement *statement);
void hd_check_actions(hd_checker *checker, hd_statement *actions);
void hd_check_behavior(hd_checker *checker);
void hd_check_event_graph(hd_checker *checker);
void hd_declare_states(hd_checker *checker, hd_symbol *component);
void hd_check_coupled(hd_checker *checker);
/* Gives the name its symbol if a file has the model. Returns its type, if that exists yet. */
const hdevs_type *hd_resolve_model(hd_checker *checker, hd_expr *name);
void hd_warn_of_reentry(hd_checker *checker, const hd_statement *phase);

#endif
