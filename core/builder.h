/* The walk that turns a type into a tree of components.
 *
 * `compose` callbacks only take notes, on the stacks here; the walk then enters each noted
 * component in turn, so a deep hierarchy needs no deep recursion. The same walk over a built model
 * is a *replay*: it makes nothing, works out the parameters anew, and tells whether the structure
 * came out the same. */
#ifndef HDEVS_CORE_BUILDER_H
#define HDEVS_CORE_BUILDER_H

#include "core/model.h"
#include "core/random.h"

typedef struct hd_child {
  hdevs_name name;
  const hdevs_type *type;
  const hdevs_place *place;
  uint64_t key;
  uint32_t first_argument, argument_count;
  int32_t node;
} hd_child;

typedef struct hd_argument {
  int param;
  double number;
  const hdevs_value *value; /* a list or text */
} hd_argument;

typedef struct hd_link {
  hdevs_end from, to;
  const hdevs_place *place;
} hd_link;

typedef struct hd_selection {
  hdevs_name name;
  const hdevs_place *place;
} hd_selection;

/* A coupled model whose components are being entered, and where its notes start. */
typedef struct hd_frame {
  int32_t node;
  size_t first_child, next_child, first_argument, first_link, first_selection;
} hd_frame;

struct hdevs_builder {
  const hdevs_model *model;
  hdevs_model *building; /* NULL in a replay */
  hd_failure *failure;
  hd_arena *names;
  hd_arena scratch;
  uint64_t seed, replication, fingerprint;
  hd_setting_list *settings;
  hd_numbers *params;
  size_t node_count, noted_components, noted_links;

  HD_ARRAY(hd_frame) frames;
  HD_ARRAY(hd_child) children;
  HD_ARRAY(hd_argument) arguments;
  HD_ARRAY(hd_link) links;
  HD_ARRAY(hd_selection) selections;

  /* The instance whose callback is running. */
  hd_child current;
  const hd_shape *composing; /* NULL in `defaults` */
  const hdevs_place *place;
  hd_numbers values, input_defaults;
  HD_ARRAY(bool) given;
  HD_ARRAY(const hdevs_value *) lists; /* by parameter; NULL for a number */
  hdevs_random stream;
  bool stream_ready, draws;
};

static inline bool hd_builder_sound(const hdevs_builder *builder) {
  return !builder->failure->error.status;
}

/* Each returns false, for the caller to pass on. */
bool hd_builder_no_memory(hdevs_builder *builder);
bool hd_builder_fail_with(hdevs_builder *builder, hdevs_status status, hd_text *message);

/* Appends the path of the current instance, or the top model's type name. */
void hd_add_current_label(hd_text *text, const hdevs_builder *builder);

/* Works out the parameters of builder->current into builder->values, and finds its shape. */
const hd_shape *hd_instantiate(hdevs_builder *builder);

/* Resolves the connections and Select order of a frame whose components all exist. */
bool hd_couple(hdevs_builder *builder, const hd_frame *frame);

/* Appends settings to a list, with their paths copied into `arena`. */
bool hd_store_settings(hd_setting_list *list, hd_arena *arena, const hdevs_setting *settings,
                       size_t count, hd_failure *failure);

bool hd_build_tree(hdevs_model *model);

/* Works out the parameters of a built model for other settings and another seed. */
bool hd_replay(const hdevs_model *model, const hdevs_setting *settings, size_t setting_count,
               uint64_t seed, uint64_t replication, hd_numbers *params, hd_failure *failure);

#endif
