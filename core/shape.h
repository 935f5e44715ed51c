/* A shape is a type as one model uses it: specialized, checked, and with its tables laid out.
 * All instances with the same type and structural parameters share one. */
#ifndef HDEVS_CORE_SHAPE_H
#define HDEVS_CORE_SHAPE_H

#include "core/type.h"

typedef struct hd_event_port {
  void (*receive)(hdevs_self *self, int port, const double *value);
  uint32_t bytes;
  int32_t field_count;
} hd_event_port;

typedef struct hd_output {
  hdevs_slot source;
  bool held; /* it changes only in its component's blocks, so it joins no islands */
  hdevs_equation_fn *value;
  hdevs_enclose_fn *enclose;
  const hdevs_slot *reads;
} hd_output;

typedef struct hd_shape {
  /* What every step reads comes first. */
  const hdevs_timer_def *timers;
  const hd_event_port *event_in, *event_out;
  int timer_count;    /* with the one for `time_advance`, which is last */
  int classic_timer;  /* or -1 */
  bool classic;       /* it has `time_advance` or `external` */
  bool has_equations; /* states, outputs that are not held, or guards in equations */
  bool has_equation_guards, has_held_outputs;
  bool analog; /* its instances belong to islands */

  /* Where each part starts in an instance's array of numbers. */
  size_t state_at, input_at, var_at, scratch_at, level_at, output_at, frame_size;
  /* Where each part starts in an instance's memory, in bytes. */
  size_t frame_offset, condition_offset, queue_offset, data_offset, random_offset, bytes;

  const hd_output *outputs;
  const hdevs_slot **state_reads;
  const hdevs_slot *all_reads;
  bool *input_in_derivatives;
  bool time_in_derivatives;
  hdevs_type type;
} hd_shape;

static inline bool hd_shape_coupled(const hd_shape *shape) {
  return shape->type.info.kind == HDEVS_COUPLED;
}

/* Where a slot other than the time is in an instance's array of numbers. */
static inline size_t hd_slot_offset(const hd_shape *shape, hdevs_slot slot) {
  size_t index = (size_t)hd_slot_index(slot);
  switch (hd_slot_kind(slot)) {
  case HD_SLOT_STATE: return shape->state_at + index;
  case HD_SLOT_INPUT: return shape->input_at + index;
  case HD_SLOT_VAR: return shape->var_at + index;
  default: return index;
  }
}

/* Checks shape->type and fills in the rest. A fault goes to the type's failure. */
void hd_shape_finish(hd_shape *shape);

#endif
