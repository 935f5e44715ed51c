/* Models in the formalism's own terms: specifications as UTF-8 text, and diagrams as Graphviz DOT.
 *
 * Each call passes its whole result to `write` at once, or nothing. It returns HDEVS_ERROR_FILE if
 * `write` returns false, and HDEVS_ERROR_MODEL if there is nothing of the kind to describe or draw.
 * Any number of threads may make these calls. */
#ifndef HDEVS_DESCRIBE_H
#define HDEVS_DESCRIBE_H

#include <hdevs/language.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The formal specification of a model of the file or its imports; for a NULL `type`, of all. */
HDEVS_API hdevs_status hdevs_describe(const hdevs_source *source, const hdevs_type *type,
                                      hdevs_write_fn *write, void *user);

/* The comment that the file begins with, without its `#` signs. It may be empty. */
HDEVS_API hdevs_status hdevs_describe_purpose(const hdevs_source *source, hdevs_write_fn *write,
                                              void *user);

/* The event dependency graph (EDG) and the state representation graph (SRG) of an atomic model of
 * the file or its imports; for a NULL `type`, of all that have one. */
HDEVS_API hdevs_status hdevs_graph_events(const hdevs_source *source, const hdevs_type *type,
                                          hdevs_write_fn *write, void *user);
HDEVS_API hdevs_status hdevs_graph_states(const hdevs_source *source, const hdevs_type *type,
                                          hdevs_write_fn *write, void *user);

/* The components and connections of a model, whether from a file or from C. It stays readable at
 * any size: arrays of components are folded, and deep or crowded coupled models stay closed. */
HDEVS_API hdevs_status hdevs_graph_structure(const hdevs_model *model, hdevs_write_fn *write,
                                             void *user);

#ifdef __cplusplus
}
#endif
#endif
