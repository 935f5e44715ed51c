/* The binary interface of FMI 2.0 and 3.0, as far as hdevs calls or provides it. An instance and a
 * saved state are void pointers, a value reference is a uint32_t, and a truth value is an int in
 * 2.0 and a bool in 3.0. */
#ifndef HDEVS_FMI_STANDARD_H
#define HDEVS_FMI_STANDARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The folders under binaries/ for this platform, and the ending of the file in them. */
#if defined(__x86_64__)
#define HD_FMI_PROCESSOR "x86_64"
#elif defined(__aarch64__)
#define HD_FMI_PROCESSOR "aarch64"
#elif defined(__i386__)
#define HD_FMI_PROCESSOR "x86"
#elif defined(__arm__)
#define HD_FMI_PROCESSOR "aarch32"
#elif defined(__powerpc64__)
#define HD_FMI_PROCESSOR "ppc64"
#elif defined(__riscv) && __riscv_xlen == 64
#define HD_FMI_PROCESSOR "riscv64"
#else
#define HD_FMI_PROCESSOR "other"
#endif
#define HD_FMI3_PLATFORM HD_FMI_PROCESSOR "-linux"
#if defined(__x86_64__)
#define HD_FMI2_PLATFORM "linux64"
#elif defined(__i386__)
#define HD_FMI2_PLATFORM "linux32"
#else
#define HD_FMI2_PLATFORM HD_FMI3_PLATFORM
#endif
#define HD_FMI_PLATFORM(version) ((version) == 2 ? HD_FMI2_PLATFORM : HD_FMI3_PLATFORM)
#define HD_FMI_BINARY_ENDING ".so"

typedef enum hd_fmi_status {
  HD_FMI_OK,
  HD_FMI_WARNING,
  HD_FMI_DISCARD, /* the call did not succeed, but the instance can go on */
  HD_FMI_ERROR,   /* the instance can only be reset, restored or freed */
  HD_FMI_FATAL    /* no instance of the FMU may be called again */
} hd_fmi_status;

/* The two interfaces, numbered as fmi2Instantiate wants them. */
typedef enum hd_fmi_interface { HD_FMI_EXCHANGE, HD_FMI_COSIMULATION } hd_fmi_interface;

/* ---- 2.0 ---- */

typedef void hd_fmi2_log_fn(void *host, const char *instance_name, hd_fmi_status status,
                            const char *category, const char *format, ...);

typedef struct hd_fmi2_callbacks {
  hd_fmi2_log_fn *log;
  void *(*allocate)(size_t count, size_t size);
  void (*release)(void *block);
  void (*step_finished)(void *host, hd_fmi_status status);
  void *host;
} hd_fmi2_callbacks;

/* What one pass of the event iteration came to. */
typedef struct hd_fmi2_update {
  int again, terminate, nominals_changed, states_changed, has_next_time;
  double next_time;
} hd_fmi2_update;

/* What the fmi2Get...Status functions can be asked. */
enum { HD_FMI2_ASK_LAST_TIME = 2, HD_FMI2_ASK_TERMINATED = 3 };

typedef void *hd_fmi2_instantiate_fn(const char *name, hd_fmi_interface interface, const char *guid,
                                     const char *resources_uri, const hd_fmi2_callbacks *callbacks,
                                     int visible, int logging);
typedef hd_fmi_status hd_fmi2_setup_fn(void *instance, int has_tolerance, double tolerance,
                                       double start, int has_stop, double stop);
typedef hd_fmi_status hd_fmi2_get_fn(void *instance, const uint32_t *references, size_t count,
                                     void *values);
typedef hd_fmi_status hd_fmi2_set_fn(void *instance, const uint32_t *references, size_t count,
                                     const void *values);
typedef hd_fmi_status hd_fmi2_update_fn(void *instance, hd_fmi2_update *update);
typedef hd_fmi_status hd_fmi2_completed_fn(void *instance, int no_way_back, int *event,
                                           int *terminate);
typedef hd_fmi_status hd_fmi2_step_fn(void *instance, double time, double size, int no_way_back);
typedef hd_fmi_status hd_fmi2_ask_fn(void *instance, int question, void *answer);

/* ---- 3.0 ---- */

typedef void hd_fmi3_log_fn(void *host, hd_fmi_status status, const char *category,
                            const char *message);
typedef void hd_fmi3_callback_fn(void); /* stands for those that hdevs neither gives nor calls */

typedef void *hd_fmi3_instantiate_exchange_fn(const char *name, const char *token,
                                              const char *resources, bool visible, bool logging,
                                              void *host, hd_fmi3_log_fn *log);
typedef void *hd_fmi3_instantiate_cosimulation_fn(const char *name, const char *token,
                                                  const char *resources, bool visible, bool logging,
                                                  bool event_mode, bool early_return,
                                                  const uint32_t *intermediate,
                                                  size_t intermediate_count, void *host,
                                                  hd_fmi3_log_fn *log, hd_fmi3_callback_fn *update);
typedef hd_fmi_status hd_fmi3_initialize_fn(void *instance, bool has_tolerance, double tolerance,
                                            double start, bool has_stop, double stop);
typedef hd_fmi_status hd_fmi3_get_fn(void *instance, const uint32_t *references, size_t count,
                                     void *values, size_t value_count);
typedef hd_fmi_status hd_fmi3_set_fn(void *instance, const uint32_t *references, size_t count,
                                     const void *values, size_t value_count);
typedef hd_fmi_status hd_fmi3_get_clock_fn(void *instance, const uint32_t *references, size_t count,
                                           bool *active);
typedef hd_fmi_status hd_fmi3_set_clock_fn(void *instance, const uint32_t *references, size_t count,
                                           const bool *active);
typedef hd_fmi_status hd_fmi3_update_fn(void *instance, bool *again, bool *terminate,
                                        bool *nominals_changed, bool *states_changed,
                                        bool *has_next_time, double *next_time);
typedef hd_fmi_status hd_fmi3_completed_fn(void *instance, bool no_way_back, bool *event,
                                           bool *terminate);
typedef hd_fmi_status hd_fmi3_step_fn(void *instance, double time, double size, bool no_way_back,
                                      bool *event, bool *terminate, bool *early, double *reached);

/* ---- The same in both ---- */

typedef hd_fmi_status hd_fmi_plain_fn(void *instance); /* the changes of mode, and reset */
typedef void hd_fmi_free_fn(void *instance);
typedef hd_fmi_status hd_fmi_set_time_fn(void *instance, double time);
typedef hd_fmi_status hd_fmi_get_vector_fn(void *instance, double *values, size_t count);
typedef hd_fmi_status hd_fmi_set_vector_fn(void *instance, const double *values, size_t count);
typedef hd_fmi_status hd_fmi_state_fn(void *instance, void **state); /* gets or frees one */
typedef hd_fmi_status hd_fmi_set_state_fn(void *instance, void *state);

#endif
