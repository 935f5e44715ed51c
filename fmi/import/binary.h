/* An FMU's shared object, and its functions under one name for both versions. */
#ifndef HDEVS_FMI_IMPORT_BINARY_H
#define HDEVS_FMI_IMPORT_BINARY_H

#include "fmi/import/description.h"

typedef struct hd_fmu_binary {
  void *handle; /* NULL if it is not open */

  hd_fmi_free_fn *free_instance;
  hd_fmi_plain_fn *exit_initialization, *terminate;
  hd_fmi_plain_fn *enter_event_mode, *enter_continuous_mode, *enter_step_mode;
  hd_fmi_plain_fn *enter_configuration, *exit_configuration;
  hd_fmi_set_time_fn *set_time;
  hd_fmi_set_vector_fn *set_states;
  hd_fmi_get_vector_fn *get_states, *get_derivatives, *get_indicators;
  hd_fmi_state_fn *get_state, *free_state;
  hd_fmi_set_state_fn *set_state;

  struct {
    hd_fmi2_instantiate_fn *instantiate;
    hd_fmi2_setup_fn *setup;
    hd_fmi_plain_fn *enter_initialization;
    hd_fmi2_get_fn *get[HD_FMU_STRING + 1];
    hd_fmi2_set_fn *set[HD_FMU_STRING + 1];
    hd_fmi2_update_fn *update;
    hd_fmi2_completed_fn *completed;
    hd_fmi2_step_fn *step;
    hd_fmi2_ask_fn *ask_truth;
  } v2;

  struct {
    hd_fmi3_instantiate_exchange_fn *instantiate_exchange;
    hd_fmi3_instantiate_cosimulation_fn *instantiate_cosimulation;
    hd_fmi3_initialize_fn *enter_initialization;
    hd_fmi3_get_fn *get[HD_FMU_STRING + 1];
    hd_fmi3_set_fn *set[HD_FMU_STRING + 1];
    hd_fmi3_get_clock_fn *get_clock;
    hd_fmi3_set_clock_fn *set_clock;
    hd_fmi3_update_fn *update;
    hd_fmi3_completed_fn *completed;
    hd_fmi3_step_fn *step;
  } v3;
} hd_fmu_binary;

/* Loads the binary of one interface from the unpacked FMU in `folder`, and finds each function that
 * the description calls for. `own_copy` loads it apart from any earlier load, with its own global
 * variables. On failure it writes the cause, and the binary stays closed. */
bool hd_fmu_binary_open(hd_fmu_binary *binary, const hd_fmu_description *description,
                        hd_fmi_interface interface, const char *folder, bool own_copy, char *why,
                        size_t why_capacity);
void hd_fmu_binary_close(hd_fmu_binary *binary);

#endif
