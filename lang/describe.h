/* The writers of a formal specification. */
#ifndef HDEVS_LANG_DESCRIBE_H
#define HDEVS_LANG_DESCRIBE_H

#include "lang/describe_walk.h"

/* One atomic model, as it is being described. */
typedef struct hd_specification {
  hd_text *text;
  hd_arena *arena;
  const hd_definition *definition;
  HD_ARRAY(const hd_statement *) times; /* those that set a time going, as written: σ1, σ2, ... */
  bool has_outbox;                      /* it emits where an event cannot leave at once */
  bool has_conditions;
  hd_graph_link **links; /* of an event graph */
} hd_specification;

void hd_describe_atomic(hd_writing *writing, const hd_definition *definition);
void hd_describe_coupled(hd_writing *writing, const hd_definition *definition);

/* The parameters, X and Y of any model. */
void hd_describe_interface(hd_text *text, const hd_definition *definition);

/* S, with the class of each variable, and whether each component is active or passive. */
void hd_describe_state(hd_specification *specification);

/* The number, from 1, of the time-left variable of a statement that sets a time going. */
size_t hd_time_left_number(const hd_specification *specification, const hd_statement *statement);

/* Whether an atomic model ever acts by itself after some time. */
bool hd_is_active(const hd_definition *definition);

/* Copies the comment lines just above a model onto one line, as many as fit. Returns `buffer`. The
 * comment that a file begins with is about the file, and is left out. */
const char *hd_comment_above(const hd_definition *definition, char *buffer, size_t capacity);

/* The formalism's name for a kind of model, such as "A/E interface". */
const char *hd_kind_title(hdevs_kind kind);

#endif
