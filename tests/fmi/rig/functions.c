/* The rig under the standard's names. The import passes one variable in each call. */
#include "tests/fmi/rig/rig.h"

#include <stdlib.h>
#include <string.h>

#define STATUS(...) RIG_EXPORT(hd_fmi_status, __VA_ARGS__)

/* The functions that differ only in name. */
#define COMMON(fmi, Derivatives, State)                                                            \
  RIG_EXPORT(void, fmi##FreeInstance, void *r) { rig_free(r); }                                    \
  STATUS(fmi##ExitInitializationMode, void *r) { return rig_exit_initialization(r); }              \
  STATUS(fmi##EnterEventMode, void *r) { return rig_enter_event(r); }                              \
  STATUS(fmi##EnterContinuousTimeMode, void *r) { return rig_leave_event(r, CONTINUOUS); }         \
  STATUS(fmi##Terminate, void *r) {                                                                \
    return rig_switch(r, "Terminate", IN_EVENT | CONTINUOUS | STEPPING, TERMINATED);               \
  }                                                                                                \
  STATUS(fmi##SetTime, void *r, double time) { return rig_set_time(r, time); }                     \
  STATUS(fmi##SetContinuousStates, void *r, const double *x, size_t count) {                       \
    return count == 2 ? rig_set_states(r, x) : HD_FMI_ERROR;                                       \
  }                                                                                                \
  STATUS(fmi##GetContinuousStates, void *r, double *x, size_t count) {                             \
    return rig_get_vector(r, H, V, x, count);                                                      \
  }                                                                                                \
  STATUS(fmi##Get##Derivatives, void *r, double *x, size_t count) {                                \
    return rig_get_vector(r, DER_H, DER_V, x, count);                                              \
  }                                                                                                \
  STATUS(fmi##GetEventIndicators, void *r, double *x, size_t count) {                              \
    return rig_get_vector(r, H, count == 2 ? V : H, x, count);                                     \
  }                                                                                                \
  STATUS(fmi##Get##State, void *r, void **state) { return rig_save(r, state); }                    \
  STATUS(fmi##Set##State, void *r, void *state) { return rig_restore(r, state); }                  \
  STATUS(fmi##Free##State, void *r, void **state) {                                                \
    free(*state);                                                                                  \
    *state = NULL;                                                                                 \
    return r ? HD_FMI_OK : HD_FMI_ERROR;                                                           \
  }

/* A scalar of a type that is not double. What follows `c_type` ends the list of arguments. */
#define ACCESS(fmi, Type, c_type, ...)                                                             \
  STATUS(fmi##Get##Type, void *r, const uint32_t *reference, size_t count, __VA_ARGS__) {          \
    double value = 0;                                                                              \
    hd_fmi_status status = count == 1 ? rig_get(r, *reference, &value) : HD_FMI_ERROR;             \
    *(c_type *)values = (c_type)value;                                                             \
    return status;                                                                                 \
  }                                                                                                \
  STATUS(fmi##Set##Type, void *r, const uint32_t *reference, size_t count, const __VA_ARGS__) {    \
    double value = (double)*(const c_type *)values;                                                \
    return count == 1 ? rig_set(r, *reference, &value) : HD_FMI_ERROR;                             \
  }
#define ACCESS_TEXT(fmi, ...)                                                                      \
  STATUS(fmi##GetString, void) { return HD_FMI_ERROR; }                                            \
  STATUS(fmi##SetString, void *r, const uint32_t *reference, size_t count, const __VA_ARGS__) {    \
    double letters = (double)strlen(*(const char *const *)values);                                 \
    return count == 1 && *reference == LABEL ? rig_set(r, LETTERS, &letters) : HD_FMI_ERROR;       \
  }
#define VALUES_3 void *values, size_t value_count __attribute__((unused))

/* clang-format off */
COMMON(fmi2, Derivatives, FMUstate)
ACCESS(fmi2, Real, double, void *values)
ACCESS(fmi2, Integer, int, void *values)
ACCESS_TEXT(fmi2, void *values)

COMMON(fmi3, ContinuousStateDerivatives, FMUState)
ACCESS(fmi3, Int32, int32_t, VALUES_3)
ACCESS(fmi3, UInt64, uint64_t, VALUES_3)
ACCESS(fmi3, Clock, bool, bool *values)
ACCESS_TEXT(fmi3, VALUES_3)
/* clang-format on */

/* ---- 2.0 ---- */

RIG_EXPORT(void *, fmi2Instantiate, const char *name, hd_fmi_interface interface, const char *guid,
           const char *uri, const hd_fmi2_callbacks *callbacks, int visible, int logging) {
  (void)name, (void)visible, (void)logging;
  char folder[4096];
  size_t length = 0;
  if (strncmp(uri, "file:///", 8) != 0 || strchr(uri, ' ')) return NULL;
  for (uri += 7; *uri && length + 2 < sizeof folder; uri += *uri == '%' ? 3 : 1)
    folder[length++] = *uri == '%' ? (char)strtol((char[]){uri[1], uri[2], 0}, NULL, 16) : *uri;
  memcpy(folder + length, "/", 2);
  return rig_create(
      (rig){2, interface == HD_FMI_COSIMULATION, .host = callbacks->host, .log_2 = callbacks->log},
      guid, folder);
}

STATUS(fmi2SetupExperiment, void *r, int has_tolerance, double tolerance, double start,
       int has_stop, double stop) {
  (void)has_stop, (void)stop;
  return rig_set_up(r, has_tolerance ? tolerance : 0, start);
}

STATUS(fmi2EnterInitializationMode, void *r) {
  return rig_switch(r, "EnterInitializationMode", INSTANTIATED, INITIALIZING);
}

STATUS(fmi2NewDiscreteStates, void *r, hd_fmi2_update *update) {
  bool again = false;
  hd_fmi_status status = rig_update(r, &again);
  const rig_state *s = &((rig *)r)->now;
  *update = (hd_fmi2_update){again, s->wants_end, false, true, true, s->next_tick};
  return status;
}

STATUS(fmi2CompletedIntegratorStep, void *r, int no_way_back, int *event, int *terminate) {
  (void)no_way_back;
  bool wanted = false;
  hd_fmi_status status = rig_complete(r, &wanted);
  *event = wanted;
  *terminate = false;
  return status;
}

STATUS(fmi2DoStep, void *r, double time, double size, int no_way_back) {
  (void)no_way_back;
  hd_fmi_status status = rig_step(r, time, size, &(bool){false});
  return ((rig *)r)->now.wants_end ? HD_FMI_DISCARD : status;
}

STATUS(fmi2GetBooleanStatus, void *r, int question, void *answer) {
  *(int *)answer = ((rig *)r)->now.wants_end;
  return question == HD_FMI2_ASK_TERMINATED ? HD_FMI_OK : HD_FMI_DISCARD;
}

/* ---- 3.0 ---- */

RIG_EXPORT(void *, fmi3InstantiateModelExchange, const char *name, const char *token,
           const char *folder, bool visible, bool logging, void *host, hd_fmi3_log_fn *log) {
  (void)name, (void)visible;
  return rig_create((rig){3, .host = host, .log_3 = logging ? log : NULL}, token, folder);
}

RIG_EXPORT(void *, fmi3InstantiateCoSimulation, const char *name, const char *token,
           const char *folder, bool visible, bool logging, bool event_mode, bool early_return,
           const uint32_t *intermediate, size_t intermediate_count, void *host, hd_fmi3_log_fn *log,
           hd_fmi3_callback_fn *update) {
  (void)name, (void)visible, (void)intermediate, (void)intermediate_count, (void)update;
  if (event_mode && !early_return) return NULL;
  return rig_create((rig){3, true, event_mode, host, .log_3 = logging ? log : NULL}, token, folder);
}

STATUS(fmi3EnterConfigurationMode, void *r) {
  return rig_switch(r, "EnterConfigurationMode", INSTANTIATED, CONFIGURING);
}

STATUS(fmi3ExitConfigurationMode, void *r) {
  return rig_switch(r, "ExitConfigurationMode", CONFIGURING, INSTANTIATED);
}

STATUS(fmi3EnterInitializationMode, void *r, bool has_tolerance, double tolerance, double start,
       bool has_stop, double stop) {
  hd_fmi_status status = fmi2SetupExperiment(r, has_tolerance, tolerance, start, has_stop, stop);
  return status ? status : fmi2EnterInitializationMode(r);
}

STATUS(fmi3UpdateDiscreteStates, void *r, bool *again, bool *terminate, bool *nominals_changed,
       bool *states_changed, bool *has_next_time, double *next_time) {
  hd_fmi_status status = rig_update(r, again);
  *terminate = ((rig *)r)->now.wants_end;
  *nominals_changed = false;
  *states_changed = *has_next_time = true;
  *next_time = ((rig *)r)->now.next_tick;
  return status;
}

STATUS(fmi3EnterStepMode, void *r) { return rig_leave_event(r, STEPPING); }

STATUS(fmi3CompletedIntegratorStep, void *r, bool no_way_back, bool *event, bool *terminate) {
  (void)no_way_back;
  *terminate = false;
  return rig_complete(r, event);
}

STATUS(fmi3DoStep, void *r, double time, double size, bool no_way_back, bool *event,
       bool *terminate, bool *early, double *reached) {
  (void)no_way_back;
  hd_fmi_status status = rig_step(r, time, size, event);
  *terminate = ((rig *)r)->now.wants_end;
  *reached = ((rig *)r)->now.value[TIME];
  *early = *event && *reached < time + size;
  return status;
}

static bool is_whole(const rig *r, const uint32_t *reference, size_t count, size_t value_count) {
  bool array = *reference == WEIGHTS || *reference == SCALED;
  return count == 1 && value_count == (array ? (size_t)r->now.value[SIZE] : 1);
}

STATUS(fmi3GetFloat64, void *r, const uint32_t *reference, size_t count, VALUES_3) {
  return is_whole(r, reference, count, value_count) ? rig_get(r, *reference, values) : HD_FMI_ERROR;
}

STATUS(fmi3SetFloat64, void *r, const uint32_t *reference, size_t count, const VALUES_3) {
  return is_whole(r, reference, count, value_count) ? rig_set(r, *reference, values) : HD_FMI_ERROR;
}
