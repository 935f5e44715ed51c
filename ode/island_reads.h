/* What a function in an island depends on, through its connections. */
#ifndef HDEVS_ODE_ISLAND_READS_H
#define HDEVS_ODE_ISLAND_READS_H

#include "core/model.h"
#include "ode/stepper.h"

typedef HD_ARRAY(int32_t) hd_indices;

/* States by their index in the island, and moving outputs by their position; both ascend. */
typedef struct hd_cone {
  hd_indices states, outputs;
  bool moves; /* the function changes continuously */
  bool cut;   /* there was more than the limit, and the lists are not whole */
  uint32_t *state_marks, *output_marks, stamp;
} hd_cone;

/* Each returns false if memory ran out. */
bool hd_cone_create(const hdevs_model *model, hd_cone *cone);
void hd_cone_destroy(const hdevs_model *model, hd_cone *cone);
bool hd_cone_collect(const hdevs_model *model, hd_cone *cone, int32_t atom, const hdevs_slot *reads,
                     size_t limit);

/* The pattern of an island's Jacobian, kept by the model; NULL if it is to count as dense. */
bool hd_island_pattern(hdevs_model *model, hd_cone *cone, int32_t island,
                       const hd_pattern **pattern);

/* The plan of the output that feeds an input, if that changes continuously; otherwise NULL. */
static inline const hd_output_plan *hd_moving_source(const hdevs_model *model, int32_t atom,
                                                     int input) {
  hd_source source = hd_input_source(model, atom, input);
  if (source.atom < 0) return NULL;
  const hd_output_plan *plan =
      &model->output_plans[model->atoms[source.atom].first_output + source.index];
  return plan->moves ? plan : NULL;
}

#endif
