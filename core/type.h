/* Libraries and types from the inside. */
#ifndef HDEVS_CORE_TYPE_H
#define HDEVS_CORE_TYPE_H

#include "core/failure.h"
#include "core/lookup.h"

#include <hdevs/library.h>
#include <hdevs/type.h>

enum { HD_ROLE_COUNT = HDEVS_ROLE_QUEUE + 1 };

/* The parts of an hdevs_slot. */
enum { HD_SLOT_TIME = 1, HD_SLOT_STATE, HD_SLOT_INPUT, HD_SLOT_VAR, HD_SLOT_PARAM };
static inline int hd_slot_kind(hdevs_slot slot) { return slot & 7; }
static inline int hd_slot_index(hdevs_slot slot) { return slot / 16; }
static inline bool hd_slot_stepwise(hdevs_slot slot) { return (slot & 8) != 0; }

typedef struct hd_kept {
  void *resource;
  void (*release)(void *resource);
} hd_kept;
typedef HD_ARRAY(hd_kept) hd_kept_list;

struct hdevs_library {
  hdevs_library_def def;
  hd_failure failure;
  HD_ARRAY(hdevs_type *) types;
  HD_ARRAY(hdevs_type *) listed;
  hd_lookup names; /* into `listed` */
  hd_kept_list kept;
};

typedef struct hd_member {
  hdevs_member_info info; /* a hidden var has a NULL name */
  bool bookkeeping;
  hdevs_slot source;
  hdevs_equation_fn *value;
  hdevs_enclose_fn *enclose;
  const hdevs_slot *reads;
  void (*receive)(hdevs_self *self, int port, const double *value);
} hd_member;

typedef struct hd_condition {
  const char *name;
  const hdevs_place *place;
  int phase; /* HDEVS_IN_PHASE, or 0 */
  int guard; /* or -1 */
  bool on_change, in_either_mode;
  hdevs_equation_fn *test;
  hdevs_block_fn *fire;
} hd_condition;

/* What one state's derivative, or one output, reads. */
typedef struct hd_declared_reads {
  hdevs_role role;
  int index;
  const hdevs_slot *reads;
} hd_declared_reads;

typedef struct hd_stepwise_need {
  int input;
  const hdevs_place *place;
  const char *reason;
} hd_stepwise_need;

typedef HD_ARRAY(const hd_member *) hd_member_list;

struct hdevs_type {
  hdevs_type_info info;
  hdevs_type_def def;
  hdevs_behavior_def behavior;
  const hdevs_type *original; /* of a model's copy, which points into the original's arena */
  hd_arena arena;
  hd_failure failure;
  hd_kept_list kept;

  hd_member_list named; /* in the order added */
  hd_lookup names;      /* into `named` */
  hd_member_list by_role[HD_ROLE_COUNT];
  int count[HD_ROLE_COUNT]; /* elements */
  HD_ARRAY(hdevs_value) param_values;
  HD_ARRAY(hdevs_timer_def) timers;
  HD_ARRAY(hdevs_guard_def) guards;
  HD_ARRAY(hd_condition) conditions;
  HD_ARRAY(hd_declared_reads) declared_reads;
  HD_ARRAY(hd_stepwise_need) stepwise_needs;
};

bool hd_keep(const hdevs_allocator *allocator, hd_kept_list *list, hd_kept kept);
void hd_release_kept(const hdevs_allocator *allocator, hd_kept_list *list);

void hd_type_init(hdevs_type *type, const hdevs_library *library, const hdevs_type_def *def);
void hd_type_free(hdevs_type *type);

/* Makes `copy` a copy of `original`. Lack of memory leaves it failed, and still to be freed. */
void hd_type_copy(hdevs_type *copy, const hdevs_type *original);

/* A copy of a parameter's value in `arena`; false if memory ran out. */
bool hd_value_copy(hd_arena *arena, hdevs_value *copy, const hdevs_value *value);
hdevs_param_form hd_value_form(const hdevs_value *value);

/* A set of roles, for the search by name. */
#define HD_ROLE(role) (1U << (role))
#define HD_ANY_ROLE (~0U)
#define HD_PORT_ROLES                                                                              \
  (HD_ROLE(HDEVS_ROLE_ANALOG_IN) | HD_ROLE(HDEVS_ROLE_ANALOG_OUT) | HD_ROLE(HDEVS_ROLE_EVENT_IN) | \
   HD_ROLE(HDEVS_ROLE_EVENT_OUT))

/* The member of that name with one of the roles, an analog output last; or NULL. */
const hd_member *hd_type_find(const hdevs_type *type, const char *name, size_t length,
                              unsigned roles);
void hd_type_offer_names(const hdevs_type *type, unsigned roles, hd_nearest *nearest);

/* The member that holds an element, or NULL. */
const hd_member *hd_type_element(const hdevs_type *type, hdevs_role role, int index);

/* Appends "name" or "name[3]". */
void hd_add_element_name(hd_text *text, const hdevs_type *type, hdevs_role role, int index);

#endif
