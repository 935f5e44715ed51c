/* The variables of an exported model. The exporter lists them for modelDescription.xml, and the
 * FMU's binary lists them again from the same files. A value reference is a position in the list.
 */
#ifndef HDEVS_FMI_EXPORT_VARIABLES_H
#define HDEVS_FMI_EXPORT_VARIABLES_H

#include "support/memory.h"

#include <hdevs/language.h>

/* The list of an FMU's own files, in its resources. Each line is one of:
 *   token TEXT | version 2 or 3 | set NUMBER PATH | file ENTRY PATH | fmu ENTRY PATH
 * PATH is a file as the loader asks for it, and the first is the model. ENTRY is its name among the
 * resources: for an imported FMU, that of the folder in which it lies unpacked. */
#define HD_MANIFEST "manifest.txt"

/* As in hdevs_run_def. */
#define HD_DEFAULT_RTOL 1e-6
#define HD_DEFAULT_ATOL 1e-8

/* The log categories, in the order of hd_log_category. */
#define HD_LOG_CATEGORIES "logEvents", "logStatusWarning", "logStatusError"
typedef enum hd_log_category {
  HD_LOG_EVENTS,
  HD_LOG_WARNINGS,
  HD_LOG_ERRORS,
  HD_LOG_CATEGORY_COUNT
} hd_log_category;

typedef enum hd_export_role {
  HD_EXPORT_TIME,
  HD_EXPORT_SEED,
  HD_EXPORT_PARAM,
  HD_EXPORT_ANALOG_IN,
  HD_EXPORT_RESULT, /* an analog output or a recorded value */
  /* An event port has its fields, its counter, for an output its time, and in 3.0 its clock. */
  HD_EXPORT_FIELD,
  HD_EXPORT_COUNTER,
  HD_EXPORT_EVENT_TIME,
  HD_EXPORT_CLOCK
} hd_export_role;

typedef enum hd_export_type { HD_EXPORT_REAL, HD_EXPORT_INTEGER, HD_EXPORT_TICK } hd_export_type;

typedef struct hd_export_variable {
  const char *name, *doc;
  const char *path; /* in the model; NULL for the time, the seed and the parts of an event port */
  hd_export_role role;
  hd_export_type type;
  bool input, output, discrete;
  double start;
} hd_export_variable;

typedef struct hd_export_port {
  const char *path;
  uint32_t first, counter, clock; /* its fields run from `first` up to `counter`; 0: no clock */
} hd_export_port;

typedef struct hd_export_variables {
  HD_ARRAY(hd_export_variable) list;
  HD_ARRAY(hd_export_port) inputs, outputs; /* the event ports, by their handles' index */
  size_t most_fields;
  hd_arena arena;
} hd_export_variables;

/* Builds the experiment's model to list its variables. Free them in either case. */
hdevs_status hd_export_list(hd_export_variables *variables, hdevs_library *library,
                            const hdevs_experiment *experiment, const hdevs_setting *settings,
                            size_t setting_count, int version);
void hd_export_variables_free(hd_export_variables *variables);

/* Builds the model and a run that never finishes by itself, with the settings of `def` otherwise.
 * The caller destroys both in either case. On failure the library has the error. */
hdevs_status hd_export_build(hdevs_library *library, const hdevs_type *top, hdevs_run_def def,
                             hdevs_model **model, hdevs_run **run);

#endif
