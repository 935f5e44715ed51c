/* The functions of FMI 3.0. Of its interfaces only Co-Simulation is offered. */
#include "fmi/runtime/entry.h"

#include <math.h>

HD_ENTRY(const char *, fmi3GetVersion, void) { return "3.0"; }

HD_ENTRY(void *, fmi3InstantiateCoSimulation, const char *name, const char *token,
         const char *resources, bool visible, bool logging, bool event_mode, bool early_return,
         const uint32_t *intermediate, size_t intermediate_count, void *host, hd_fmi3_log_fn *log,
         hd_fmi3_callback_fn *update) {
  (void)visible, (void)intermediate, (void)intermediate_count, (void)update;
  return hd_unit_create(&(hd_unit_def){.version = 3,
                                       .name = name,
                                       .token = token,
                                       .location = resources,
                                       .logging = logging,
                                       .event_mode = event_mode,
                                       .early_return = early_return,
                                       .host = host,
                                       .log_3 = log});
}

HD_ENTRY(void *, fmi3InstantiateModelExchange, const char *name, const char *token,
         const char *resources, bool visible, bool logging, void *host, hd_fmi3_log_fn *log) {
  (void)name, (void)token, (void)resources, (void)visible;
  if (logging && log)
    log(host, HD_FMI_ERROR, "logStatusError", "this FMU offers Co-Simulation only");
  return NULL;
}

HD_ENTRY(void *, fmi3InstantiateScheduledExecution, const char *name, const char *token,
         const char *resources, bool visible, bool logging, void *host, hd_fmi3_log_fn *log) {
  return fmi3InstantiateModelExchange(name, token, resources, visible, logging, host, log);
}

HD_ENTRY(void, fmi3FreeInstance, void *unit) { hd_unit_destroy(unit); }
HD_ENTRY(hd_fmi_status, fmi3Reset, void *unit) { return hd_unit_reset(unit); }

HD_ENTRY(hd_fmi_status, fmi3SetDebugLogging, void *unit, bool on, size_t count,
         const char *const *categories) {
  return hd_unit_set_logging(unit, on, count, categories);
}

/* ---- From start to end ---- */

HD_ENTRY(hd_fmi_status, fmi3EnterInitializationMode, void *unit, bool has_tolerance,
         double tolerance, double start, bool has_stop, double stop) {
  hd_fmi_status status =
      hd_unit_set_up(unit, __func__, has_tolerance, tolerance, start, has_stop, stop);
  return status ? status : hd_unit_enter_initialization(unit, __func__);
}

HD_ENTRY(hd_fmi_status, fmi3ExitInitializationMode, void *unit) {
  return hd_unit_exit_initialization(unit, __func__);
}

static void tell(bool *place, bool answer) {
  if (place) *place = answer;
}

HD_ENTRY(hd_fmi_status, fmi3DoStep, void *unit, double time, double size, bool no_way_back,
         bool *event, bool *terminate, bool *early, double *reached) {
  (void)no_way_back;
  hd_unit_outcome outcome;
  hd_fmi_status status = hd_unit_step(unit, __func__, time, size, &outcome);
  tell(event, outcome.event);
  tell(terminate, outcome.terminate);
  tell(early, outcome.early);
  if (reached) *reached = outcome.time;
  return status;
}

HD_ENTRY(hd_fmi_status, fmi3EnterEventMode, void *unit) {
  return hd_unit_enter_event(unit, __func__);
}

HD_ENTRY(hd_fmi_status, fmi3UpdateDiscreteStates, void *unit, bool *again, bool *terminate,
         bool *nominals_changed, bool *states_changed, bool *has_next_time, double *next_time) {
  hd_unit_outcome outcome;
  hd_fmi_status status = hd_unit_update(unit, __func__, &outcome);
  tell(again, outcome.event);
  tell(terminate, outcome.terminate);
  tell(nominals_changed, false);
  tell(states_changed, false);
  tell(has_next_time, isfinite(outcome.time));
  if (next_time) *next_time = outcome.time;
  return status;
}

HD_ENTRY(hd_fmi_status, fmi3EnterStepMode, void *unit) {
  return hd_unit_leave_event(unit, __func__);
}

HD_ENTRY(hd_fmi_status, fmi3Terminate, void *unit) { return hd_unit_terminate(unit, __func__); }

/* ---- Values. All are scalars. ---- */

static bool counts_agree(hd_unit *unit, const char *function, size_t count, size_t value_count) {
  if (unit && count != value_count)
    hd_unit_fail(unit, "%s was given %zu values for %zu variables", function, value_count, count);
  return count == value_count;
}

HD_ENTRY(hd_fmi_status, fmi3GetFloat64, void *unit, const uint32_t *references, size_t count,
         void *values, size_t value_count) {
  if (!counts_agree(unit, __func__, count, value_count)) return HD_FMI_ERROR;
  return hd_unit_get(unit, __func__, HD_EXPORT_REAL, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi3GetInt32, void *unit, const uint32_t *references, size_t count,
         void *values, size_t value_count) {
  if (!counts_agree(unit, __func__, count, value_count)) return HD_FMI_ERROR;
  return hd_unit_get(unit, __func__, HD_EXPORT_INTEGER, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi3GetClock, void *unit, const uint32_t *references, size_t count,
         bool *active) {
  return hd_unit_get(unit, __func__, HD_EXPORT_TICK, references, count, active);
}

HD_ENTRY(hd_fmi_status, fmi3SetFloat64, void *unit, const uint32_t *references, size_t count,
         const void *values, size_t value_count) {
  if (!counts_agree(unit, __func__, count, value_count)) return HD_FMI_ERROR;
  return hd_unit_set(unit, __func__, HD_EXPORT_REAL, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi3SetInt32, void *unit, const uint32_t *references, size_t count,
         const void *values, size_t value_count) {
  if (!counts_agree(unit, __func__, count, value_count)) return HD_FMI_ERROR;
  return hd_unit_set(unit, __func__, HD_EXPORT_INTEGER, references, count, values);
}

HD_ENTRY(hd_fmi_status, fmi3SetClock, void *unit, const uint32_t *references, size_t count,
         const bool *active) {
  return hd_unit_set(unit, __func__, HD_EXPORT_TICK, references, count, active);
}

/* ---- Saved states ---- */

HD_ENTRY(hd_fmi_status, fmi3GetFMUState, void *unit, void **state) {
  return hd_unit_save(unit, __func__, state);
}

HD_ENTRY(hd_fmi_status, fmi3SetFMUState, void *unit, void *state) {
  return hd_unit_restore(unit, __func__, state);
}

HD_ENTRY(hd_fmi_status, fmi3FreeFMUState, void *unit, void **state) {
  return hd_unit_discard(unit, __func__, state);
}

/* Without providesEvaluateDiscreteStates this call is to be ignored. */
HD_ENTRY(hd_fmi_status, fmi3EvaluateDiscreteStates, void *unit) {
  return hd_unit_allows(unit, __func__, HD_UNIT_IN_EVENT) ? HD_FMI_OK : HD_FMI_ERROR;
}

/* clang-format off */
#define NO_SUCH_TYPE(type) HD_NO_SUCH_VARIABLES(fmi3Get##type) HD_NO_SUCH_VARIABLES(fmi3Set##type)
NO_SUCH_TYPE(Float32) NO_SUCH_TYPE(Boolean) NO_SUCH_TYPE(String) NO_SUCH_TYPE(Binary)
NO_SUCH_TYPE(Int8) NO_SUCH_TYPE(Int16) NO_SUCH_TYPE(Int64)
NO_SUCH_TYPE(UInt8) NO_SUCH_TYPE(UInt16) NO_SUCH_TYPE(UInt32) NO_SUCH_TYPE(UInt64)
NO_SUCH_TYPE(IntervalDecimal) NO_SUCH_TYPE(IntervalFraction)
NO_SUCH_TYPE(ShiftDecimal) NO_SUCH_TYPE(ShiftFraction)

HD_UNSUPPORTED(fmi3GetNumberOfVariableDependencies)
HD_UNSUPPORTED(fmi3GetVariableDependencies)
HD_UNSUPPORTED(fmi3SerializedFMUStateSize)
HD_UNSUPPORTED(fmi3SerializeFMUState)
HD_UNSUPPORTED(fmi3DeserializeFMUState)
HD_UNSUPPORTED(fmi3GetDirectionalDerivative)
HD_UNSUPPORTED(fmi3GetAdjointDerivative)
HD_UNSUPPORTED(fmi3GetOutputDerivatives)
HD_UNSUPPORTED(fmi3EnterConfigurationMode)
HD_UNSUPPORTED(fmi3ExitConfigurationMode)
HD_UNSUPPORTED(fmi3EnterContinuousTimeMode)
HD_UNSUPPORTED(fmi3CompletedIntegratorStep)
HD_UNSUPPORTED(fmi3SetTime)
HD_UNSUPPORTED(fmi3SetContinuousStates)
HD_UNSUPPORTED(fmi3GetContinuousStateDerivatives)
HD_UNSUPPORTED(fmi3GetEventIndicators)
HD_UNSUPPORTED(fmi3GetContinuousStates)
HD_UNSUPPORTED(fmi3GetNominalsOfContinuousStates)
HD_UNSUPPORTED(fmi3GetNumberOfEventIndicators)
HD_UNSUPPORTED(fmi3GetNumberOfContinuousStates)
HD_UNSUPPORTED(fmi3ActivateModelPartition)
