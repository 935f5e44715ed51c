/* What specifications and diagrams share: walking a model's statements, and quoting them. */
#ifndef HDEVS_LANG_DESCRIBE_WALK_H
#define HDEVS_LANG_DESCRIBE_WALK_H

#include "lang/tree.h"
#include "support/memory.h"
#include "support/text.h"

/* A statement, and those that it stands in. */
typedef struct hd_nesting {
  const hd_statement *statement;
  const struct hd_nesting *outer;
} hd_nesting;

typedef void hd_visit_fn(void *user, const hd_nesting *at);

/* Visits a list of statements and all within them, as written. `outer` may be NULL. */
void hd_visit_all(const hd_statement *list, const hd_nesting *outer, hd_visit_fn *visit,
                  void *user);

/* Whether a statement holds actions: on, after, every, when, entry, initially or node. */
bool hd_holds_actions(const hd_statement *statement);

/* The nearest such block around a statement, or NULL. */
const hd_nesting *hd_block_around(const hd_nesting *at);

/* The phase statement in which a statement applies, or NULL. A delayed block outlives its phase. */
const hd_statement *hd_phase_around(const hd_nesting *at);

/* Whether a statement sets a time going: a timer, or a delayed block, event or edge. */
bool hd_sets_time(const hd_statement *statement);

/* Adds `before` and then a piece of source on one line; for an expression, nothing if it is NULL.
 */
void hd_add_source(hd_text *text, const char *before, hd_span span);
void hd_add_expr(hd_text *text, const char *before, const hd_expr *expr);

/* Adds `before` and the expressions of a list, with commas between. */
void hd_add_exprs(hd_text *text, const char *before, const hd_expr *list);

/* Adds what an `emit` sends: "y", "y = 2" or "fix(a, b)". */
void hd_add_emitted(hd_text *text, const char *before, const hd_statement *emit);

/* Adds what starts a block, as written: "on a", "after 2", "when v > 4". */
void hd_add_trigger(hd_text *text, const char *before, const hd_statement *block);

/* Adds the head of a loop: "for i in 1..n". */
void hd_add_loop(hd_text *text, const char *before, const hd_statement *loop);

/* Adds the `for` and `if` that a statement stands in, within its block: "for i in 1..n if i > 2",
 * after `before`. Returns whether there is an `if` among them. */
bool hd_add_circumstances(hd_text *text, const char *before, const hd_nesting *at);

/* The edges and arcs of an event graph, listed as written for each node and input port. */
typedef struct hd_graph_link {
  const hd_statement *statement;
  const hd_symbol *component; /* of an arc; NULL for an edge */
  struct hd_graph_link *next;
} hd_graph_link;

/* Indexed by a symbol's number, with `initially` last. NULL if memory ran out. */
hd_graph_link **hd_graph_links(const hd_definition *definition, hd_arena *arena);

/* One call of a public function that writes about one model, or all. */
typedef struct hd_writing {
  hd_text text;
  hd_arena arena;
  const hdevs_source *source;
  const hd_definition *only; /* or NULL */
} hd_writing;

/* Runs `compose`, and passes its text to `write`. No text is HDEVS_ERROR_MODEL. */
hdevs_status hd_write_about(const hdevs_source *source, const hdevs_type *type,
                            void (*compose)(hd_writing *writing), hdevs_write_fn *write,
                            void *user);

#endif
