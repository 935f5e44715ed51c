/* A model is a type with all its components made, checked and flattened. It is read-only, and any
 * number of runs on any number of threads may share it. */
#ifndef HDEVS_MODEL_H
#define HDEVS_MODEL_H

#include <hdevs/type.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Beyond these a model is refused, or a run fails, with HDEVS_ERROR_LIMIT. */
#define HDEVS_MAX_DEPTH 10000          /* levels of coupled models */
#define HDEVS_MAX_COMPONENTS 10000000  /* below the top model */
#define HDEVS_MAX_ELEMENTS 20000000    /* of one role in one type, and states in one model */
#define HDEVS_MAX_CONNECTIONS 50000000 /* as written, and after flattening */
#define HDEVS_MAX_QUEUED 50000000      /* numbers in one queue */
#define HDEVS_MAX_PENDING 10000000     /* events and messages under way in one run */
#define HDEVS_MAX_STEPS 1000000        /* of one component in one instant: HDEVS_ERROR_LOOP */

/* Gives the number parameter at `path` a value, over any instance argument. Never grows. */
typedef struct hdevs_setting {
  const char *path;
  double value;
} hdevs_setting;

typedef struct hdevs_model_def {
  size_t size;
  const hdevs_setting *settings; /* copied; of two for one path, the later wins */
  size_t setting_count;
  uint64_t seed, replication; /* as for a run; they matter only if a draw decides the structure */
  bool open_inputs;           /* top-level analog inputs need no default; they start at 0 */
} hdevs_model_def;

/* Builds a model; `def` may be NULL. `*model` is set also on failure, to hold the error, and is
 * NULL only if memory ran out. The caller destroys it in either case. */
HDEVS_API hdevs_status hdevs_model_create(const hdevs_type *top, const hdevs_model_def *def,
                                          hdevs_model **model);

/* Frees a model. Destroy its runs first. NULL is ignored. */
HDEVS_API void hdevs_model_destroy(hdevs_model *model);

/* Why the model could not be built. For NULL it reports a lack of memory. */
HDEVS_API const hdevs_error *hdevs_model_error(const hdevs_model *model);

/* ---- Handles ---- */

/* One element of one member of one component. The next element of an array is at index + 1.
 * Never grows. */
typedef struct hdevs_handle {
  uint32_t model; /* tells handles of different models apart */
  int32_t component;
  int32_t role; /* an hdevs_role */
  int32_t index;
} hdevs_handle;

/* Looks up a path such as "cell[7].core.v[2]". The name of a whole array gives its first element,
 * and their number in `*count`; with a NULL `count` that is an error. Of members that share a name,
 * the analog output comes last. On failure, the cause and the nearest name go to `why`. */
HDEVS_API hdevs_status hdevs_find(const hdevs_model *model, const char *path, hdevs_handle *handle,
                                  size_t *count, char *why, size_t why_capacity);

/* The handle of an element of a component's member, from hdevs_type_member. */
HDEVS_API hdevs_handle hdevs_handle_of(const hdevs_model *model, size_t component,
                                       const hdevs_member_info *member, int element);

/* The member that a handle names, or NULL if it is no handle of this model. */
HDEVS_API const hdevs_member_info *hdevs_handle_member(const hdevs_model *model,
                                                       hdevs_handle handle);

/* Writes the path of a handle or a component. Returns its full length, as snprintf. */
HDEVS_API size_t hdevs_handle_path(const hdevs_model *model, hdevs_handle handle, char *buffer,
                                   size_t capacity);
HDEVS_API size_t hdevs_component_path(const hdevs_model *model, size_t component, char *buffer,
                                      size_t capacity);

/* ---- Structure. Components are numbered depth first as declared; 0 is the top model. ---- */

typedef struct hdevs_model_info {
  const hdevs_library *library;
  size_t components; /* the top model and coupled ones included */
  size_t connections, states, islands, conditions;
  bool has_clock; /* some component has timers or messages, or the top model has inputs */
} hdevs_model_info;
/* The model owns the result. NULL for a model that was not built. */
HDEVS_API const hdevs_model_info *hdevs_model_about(const hdevs_model *model);

/* A component's type as specialized, or NULL past the last component. */
HDEVS_API const hdevs_type *hdevs_component_type(const hdevs_model *model, size_t component);

/* The coupled model that holds a component; 0 for the top model. */
HDEVS_API size_t hdevs_component_parent(const hdevs_model *model, size_t component);

/* The place of a component in the Select order of the whole model; lower goes first. */
HDEVS_API size_t hdevs_component_priority(const hdevs_model *model, size_t component);

/* A connection as written, and the coupled model that has it. False past the last. */
HDEVS_API bool hdevs_model_connection(const hdevs_model *model, size_t index, size_t *owner,
                                      hdevs_handle *from, hdevs_handle *to);

/* The value that a number parameter was built with; NaN for any other handle. */
HDEVS_API double hdevs_model_param(const hdevs_model *model, hdevs_handle param);

#ifdef __cplusplus
}
#endif
#endif
