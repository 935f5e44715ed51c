/* What the coordinator asks of the continuous side, which ode/ and interface/ provide.
 *
 * An island is one more entry in the event list. Its time there is either *progress* (the end of
 * a solver step, which is no instant), or a crossing or fault, at which it *arrives*. */
#ifndef HDEVS_CORE_ANALOG_H
#define HDEVS_CORE_ANALOG_H

#include "core/atom.h"

/* The read-only part, kept in model->analog. False fails the model. */
bool hd_analog_plan_create(hdevs_model *model);
void hd_analog_plan_free(hdevs_model *model);

/* The part kept in run->analog. False if memory ran out. */
bool hd_analog_create(hdevs_run *run);
void hd_analog_destroy(hdevs_run *run);

/* Drops all steps: the atoms hold the state, at the run's time, and every island is to restart
 * from there. */
void hd_analog_reset(hdevs_run *run);

/* Puts an island's states and outputs at `time` into its atoms. It changes no result. */
void hd_analog_sync(hdevs_run *run, int32_t island, double time);

/* What a block did to an atom of an island, from the least to the most. */
typedef enum hd_change {
  HD_CHANGED_CONDITIONS, /* only what its own conditions read */
  HD_CHANGED_OUTPUTS,    /* what the island's outputs read */
  HD_CHANGED_RATES,
  HD_CHANGED_STATES
} hd_change;
void hd_analog_changed(hdevs_run *run, hd_atom *atom, hd_change change);

/* Looks at the conditions where something has changed, or everywhere. */
void hd_analog_look(hdevs_run *run);
void hd_analog_look_everywhere(hdevs_run *run);

/* If the island's entry is progress, makes it and returns its next time; otherwise NaN. */
double hd_analog_progress(hdevs_run *run, int32_t id);

void hd_analog_arrive(hdevs_run *run, int32_t island);

/* When an instant has settled: restarts or searches the islands it touched, and schedules them. */
void hd_analog_refresh(hdevs_run *run);

/* The time up to `limit` at which an undisturbed island would first fire a condition, switch an
 * equation or fail, or INFINITY. A status says why it could not tell. */
hdevs_status hd_analog_foresee(hdevs_run *run, int32_t id, double limit, double *time);

#endif
