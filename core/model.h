/* A built model from the inside: the tree as declared, and the flat tables that runs use. */
#ifndef HDEVS_CORE_MODEL_H
#define HDEVS_CORE_MODEL_H

#include "core/shape.h"

#include <hdevs/builder.h>
#include <hdevs/model.h>

/* A component, atomic or coupled. */
typedef struct hd_node {
  const hd_shape *shape;
  hdevs_name name;
  uint64_t key; /* a hash of the path */
  const hdevs_place *place;
  int32_t parent;
  int32_t ordinal;                /* among its parent's components, as added */
  int32_t first_atom, atom_count; /* the priorities of the atomic models in it */
  uint32_t first_param;           /* a coupled model's input defaults follow its parameters */
  uint32_t first_analog;          /* of its analog inputs, then outputs, in `sources` */
} hd_node;

typedef struct hd_port {
  int32_t node;
  hdevs_role role;
  int32_t index;
} hd_port;

typedef struct hd_connection {
  hd_port from, to;
  const hdevs_place *place;
  int32_t owner;
} hd_connection;

/* An atomic model. Atoms are numbered by priority. After the declared ones come those that stand
 * for the top model's analog inputs. */
typedef struct hd_atom_plan {
  const hd_shape *shape;
  int32_t node;
  int32_t island;                     /* or -1 */
  uint32_t first_route;               /* its event outputs in `route_start` */
  uint32_t first_input, first_output; /* in `input_sources`; in `feed_start` and `output_plans` */
  int32_t state_offset, input_offset; /* within its island */
  bool drives;                        /* some derivative depends on its equations */
} hd_atom_plan;

enum { HD_OUTSIDE = -1 };

/* Where an event ends up: an input of an atom, or with HD_OUTSIDE an output of the top model. */
typedef struct hd_route {
  int32_t atom, port;
} hd_route;

enum { HD_CONSTANT = -1, HD_UNCONNECTED = -2 };

/* An output of an atom; or HD_CONSTANT and a place among the parameters; or HD_UNCONNECTED. */
typedef struct hd_source {
  int32_t atom;
  uint32_t index;
} hd_source;

typedef struct hd_feed {
  int32_t atom, input;
  bool drives; /* some derivative depends on that input */
} hd_feed;

typedef struct hd_output_plan {
  int32_t position; /* in its island's order of evaluation; -1 if it is held */
  bool moves;       /* it changes continuously */
  bool drives;
} hd_output_plan;

typedef struct hd_span {
  uint32_t first, count;
} hd_span;

/* Components joined by analog connections that are not held: one system of equations. */
typedef struct hd_island_plan {
  hd_span members; /* in `island_members`, by priority */
  hd_span outputs; /* in `island_outputs`, each after those it reads */
  int32_t state_count, input_count;
} hd_island_plan;

typedef struct hd_stored_setting {
  const char *path, *param;
  uint64_t key;
  double value;
  bool used;
} hd_stored_setting;
typedef HD_ARRAY(hd_stored_setting) hd_setting_list;

typedef HD_ARRAY(double) hd_numbers;

struct hdevs_model {
  hdevs_model_info info;
  const hdevs_allocator *allocator;
  hd_arena arena; /* names, and every table of fixed size */
  hd_failure failure;
  bool built;
  uint32_t tag;

  const hdevs_type *top;
  hd_setting_list settings;
  uint64_t seed, replication;
  bool open_inputs;
  bool draws;           /* some parameter depends on the seed */
  uint64_t fingerprint; /* of the structure */

  HD_ARRAY(hd_shape *) shapes;
  hd_lookup shape_lookup;
  HD_ARRAY(hd_node) nodes;
  hd_lookup node_lookup; /* by key */
  hd_numbers params;
  HD_ARRAY(hd_connection) connections;
  bool has_select_functions;

  hd_atom_plan *atoms;
  int32_t atom_count, declared_atoms;
  size_t atom_bytes, largest_shadow;

  uint32_t *route_start; /* the top model's event inputs, then each atom's outputs */
  HD_ARRAY(hd_route) routes;

  hd_source *sources; /* of every analog port of every node */
  hd_source *input_sources;
  uint32_t *feed_start;
  hd_feed *feeds;
  hd_output_plan *output_plans;
  uint32_t input_count, output_count;

  hd_island_plan *islands;
  int32_t *island_members;
  hd_source *island_outputs;
  struct hd_analog_plan *analog;
};

static inline hd_source *hd_port_source(const hdevs_model *model, hd_port port) {
  const hd_node *node = &model->nodes.items[port.node];
  int skipped =
      port.role == HDEVS_ROLE_ANALOG_OUT ? node->shape->type.count[HDEVS_ROLE_ANALOG_IN] : 0;
  return &model->sources[node->first_analog + (uint32_t)(skipped + port.index)];
}

static inline hd_source hd_input_source(const hdevs_model *model, int32_t atom, int input) {
  return model->input_sources[model->atoms[atom].first_input + (uint32_t)input];
}

/* Each of these returns false, for the caller to pass on. The first failure stays. */
bool hd_model_fail(hdevs_model *model, hdevs_status status, const hdevs_place *place,
                   const char *format, ...) HDEVS_PRINTF(4, 5);
bool hd_model_fail_with(hdevs_model *model, const hdevs_place *place, hd_text *message);
bool hd_model_no_memory(hdevs_model *model);

/* A zeroed table that lives as long as the model; NULL fails the model. */
void *hd_model_table(hdevs_model *model, size_t count, size_t item_size);

/* Takes over a new shape, also on failure. */
bool hd_model_adopt_shape(hdevs_model *model, hd_shape *shape);

/* The passes that flatten the tree, in order. */
bool hd_route_events(hdevs_model *model);
bool hd_wire_analog(hdevs_model *model);
bool hd_form_islands(hdevs_model *model);

/* The shape of the atoms that stand for the top model's analog inputs, and its vars. */
const hd_shape *hd_host_input_shape(hdevs_model *model);
enum { HD_HOST_VALUE, HD_HOST_SLOPE, HD_HOST_SINCE, HD_HOST_VARS };

/* ---- Paths ---- */

uint64_t hd_child_key(uint64_t parent_key, const char *name, size_t length, int64_t index);
int32_t hd_find_child(const hdevs_model *model, int32_t parent, const char *name, size_t length,
                      int64_t index);

/* Reads "name" or "name[3]" up to a dot or the end. Returns where it stopped, or NULL. */
const char *hd_parse_name(const char *text, size_t *length, int64_t *index);

void hd_add_name(hd_text *text, hdevs_name name);
void hd_add_node_path(hd_text *text, const hdevs_model *model, int32_t node);
void hd_add_port_path(hd_text *text, const hdevs_model *model, hd_port port);
/* The path, or for the top model its type's name. */
void hd_add_node_label(hd_text *text, const hdevs_model *model, int32_t node);

/* Appends that `node` has nothing of that name, and the nearest component or member it has. */
void hd_explain_unknown(hd_text *text, const hdevs_model *model, int32_t node, hdevs_name name,
                        bool components, unsigned roles);

/* The element that `index` picks from a member; else -1, with the cause appended to `why`. */
int32_t hd_pick_element(hd_text *why, const hdevs_model *model, int32_t node,
                        const hd_member *member, int64_t index);

#endif
