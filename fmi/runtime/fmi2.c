/* The functions of FMI 2.0 for Co-Simulation. */
#include "fmi/runtime/entry.h"

HD_ENTRY(const char *, fmi2GetTypesPlatform, void) { return "default"; }
HD_ENTRY(const char *, fmi2GetVersion, void) { return "2.0"; }

HD_ENTRY(void *, fmi2Instantiate, const char *name, hd_fmi_interface interface, const char *guid,
         const char *resources_uri, const hd_fmi2_callbacks *callbacks, int visible, int logging) {
  (void)visible;
  hd_unit *unit = hd_unit_create(&(hd_unit_def){.version = 2,
                                                .name = name,
                                                .token = guid,
                                                .location = resources_uri,
                                                .logging = logging,
                                                .host = callbacks ? callbacks->host : NULL,
                                                .log_2 = callbacks ? callbacks->log : NULL});
  if (interface == HD_FMI_COSIMULATION) return unit;
  hd_unit_unsupported(unit, "Model Exchange");
  hd_unit_destroy(unit);
  return NULL;
}

HD_ENTRY(void, fmi2FreeInstance, void *unit) { hd_unit_destroy(unit); }
HD_ENTRY(hd_fmi_status, fmi2Reset, void *unit) { return hd_unit_reset(unit); }

HD_ENTRY(hd_fmi_status, fmi2SetDebugLogging, void *unit, int on, size_t count,
         const char *const *categories) {
  return hd_unit_set_logging(unit, on, count, categories);
}

/* ---- From start to end ---- */

HD_ENTRY(hd_fmi_status, fmi2SetupExperiment, void *unit, int has_tolerance, double tolerance,
         double start, int has_stop, double stop) {
  return hd_unit_set_up(unit, __func__, has_tolerance, tolerance, start, has_stop, stop);
}

HD_ENTRY(hd_fmi_status, fmi2EnterInitializationMode, void *unit) {
  return hd_unit_enter_initialization(unit, __func__);
}

HD_ENTRY(hd_fmi_status, fmi2ExitInitializationMode, void *unit) {
  return hd_unit_exit_initialization(unit, __func__);
}

HD_ENTRY(hd_fmi_status, fmi2DoStep, void *unit, double time, double size, int no_way_back) {
  (void)no_way_back;
  hd_unit_outcome outcome;
  hd_fmi_status status = hd_unit_step(unit, __func__, time, size, &outcome);
  return outcome.terminate ? HD_FMI_DISCARD : status;
}

HD_ENTRY(hd_fmi_status, fmi2Terminate, void *unit) { return hd_unit_terminate(unit, __func__); }

/* ---- How a step went. A question that has no answer here is discarded. ---- */

HD_ENTRY(hd_fmi_status, fmi2GetRealStatus, void *unit, int question, void *answer) {
  if (!unit || !answer) return HD_FMI_ERROR;
  if (question != HD_FMI2_ASK_LAST_TIME) return HD_FMI_DISCARD;
  *(double *)answer = ((const hd_unit *)unit)->now.time;
  return HD_FMI_OK;
}

HD_ENTRY(hd_fmi_status, fmi2GetBooleanStatus, void *unit, int question, void *answer) {
  if (!unit || !answer) return HD_FMI_ERROR;
  if (question != HD_FMI2_ASK_TERMINATED) return HD_FMI_DISCARD;
  const hd_simulation *simulation = ((const hd_unit *)unit)->now.simulation;
  *(int *)answer = simulation && hdevs_run_state_of(simulation->run) == HDEVS_STOPPED;
  return HD_FMI_OK;
}

HD_ENTRY(hd_fmi_status, fmi2GetStatus, void *unit) { return unit ? HD_FMI_DISCARD : HD_FMI_ERROR; }
HD_ENTRY(hd_fmi_status, fmi2GetIntegerStatus, void *unit) { return fmi2GetStatus(unit); }
HD_ENTRY(hd_fmi_status, fmi2GetStringStatus, void *unit) { return fmi2GetStatus(unit); }

/* ---- Values ---- */

HD_ENTRY(hd_fmi_status, fmi2GetReal, void *unit, const uint32_t *references, size_t count,
         void *values) {
  return hd_unit_get(unit, __func__, HD_EXPORT_REAL, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi2GetInteger, void *unit, const uint32_t *references, size_t count,
         void *values) {
  return hd_unit_get(unit, __func__, HD_EXPORT_INTEGER, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi2SetReal, void *unit, const uint32_t *references, size_t count,
         const void *values) {
  return hd_unit_set(unit, __func__, HD_EXPORT_REAL, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi2SetInteger, void *unit, const uint32_t *references, size_t count,
         const void *values) {
  return hd_unit_set(unit, __func__, HD_EXPORT_INTEGER, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi2SetRealInputDerivatives, void *unit, const uint32_t *references,
         size_t count, const int *orders, const double *values) {
  return hd_unit_set_slopes(unit, __func__, references, count, orders, values);
}

/* ---- Saved states ---- */

HD_ENTRY(hd_fmi_status, fmi2GetFMUstate, void *unit, void **state) {
  return hd_unit_save(unit, __func__, state);
}

HD_ENTRY(hd_fmi_status, fmi2SetFMUstate, void *unit, void *state) {
  return hd_unit_restore(unit, __func__, state);
}

HD_ENTRY(hd_fmi_status, fmi2FreeFMUstate, void *unit, void **state) {
  return hd_unit_discard(unit, __func__, state);
}

/* clang-format off */
HD_NO_SUCH_VARIABLES(fmi2GetBoolean) HD_NO_SUCH_VARIABLES(fmi2SetBoolean)
HD_NO_SUCH_VARIABLES(fmi2GetString) HD_NO_SUCH_VARIABLES(fmi2SetString)

HD_UNSUPPORTED(fmi2SerializedFMUstateSize)
HD_UNSUPPORTED(fmi2SerializeFMUstate)
HD_UNSUPPORTED(fmi2DeSerializeFMUstate)
HD_UNSUPPORTED(fmi2GetDirectionalDerivative)
HD_UNSUPPORTED(fmi2GetRealOutputDerivatives)
HD_UNSUPPORTED(fmi2CancelStep)
