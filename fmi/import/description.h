/* What an FMU's modelDescription.xml says, in one form for both versions. */
#ifndef HDEVS_FMI_IMPORT_DESCRIPTION_H
#define HDEVS_FMI_IMPORT_DESCRIPTION_H

#include "fmi/standard.h"
#include "support/memory.h"

#include <hdevs/library.h>

/* In 2.0 a Real is a FLOAT64, and an Integer or Enumeration an INT32. In 3.0 an Enumeration is an
 * INT64. The numbers come first. */
typedef enum hd_fmu_type {
  HD_FMU_FLOAT64,
  HD_FMU_FLOAT32,
  HD_FMU_INT8,
  HD_FMU_UINT8,
  HD_FMU_INT16,
  HD_FMU_UINT16,
  HD_FMU_INT32,
  HD_FMU_UINT32,
  HD_FMU_INT64,
  HD_FMU_UINT64,
  HD_FMU_BOOLEAN,
  HD_FMU_STRING,
  HD_FMU_BINARY,
  HD_FMU_CLOCK,
  HD_FMU_UNTYPED
} hd_fmu_type;

/* Its name in the XML and in the functions of that version; NULL if the version lacks it. */
const char *hd_fmu_type_name(hd_fmu_type type, int version);

typedef enum hd_fmu_causality {
  HD_FMU_LOCAL,
  HD_FMU_PARAMETER,
  HD_FMU_STRUCTURAL,
  HD_FMU_CALCULATED,
  HD_FMU_INPUT,
  HD_FMU_OUTPUT,
  HD_FMU_INDEPENDENT
} hd_fmu_causality;

/* Variables that something points to: as the XML names them until it has been read to its end, and
 * then by their position. */
typedef struct hd_fmu_links {
  uint32_t *items;
  size_t count;
  bool given;
} hd_fmu_links;

typedef struct hd_fmu_dimension {
  double size;         /* if it is fixed, or else: */
  hd_fmu_links source; /* the variable that holds it */
} hd_fmu_dimension;

typedef struct hd_fmu_variable {
  const char *name, *doc;
  uint32_t reference;
  hd_fmu_type type;
  hd_fmu_causality causality;
  bool continuous, constant;
  bool takes_start; /* an importer may give it another start value */
  bool timed;       /* a clock that ticks at times of its own */
  double *start;
  size_t start_count;
  const char *start_text;
  hd_fmu_dimension *dimensions;
  size_t dimension_count;
  hd_fmu_links state;  /* of which this is the derivative */
  hd_fmu_links clocks; /* it has a value only while one of these ticks */
  hd_fmu_links reads;  /* of an output or derivative; if they are not given, all */
} hd_fmu_variable;

typedef struct hd_fmu_interface {
  const char *identifier; /* NULL if the FMU lacks this interface */
  bool once_per_process, saves_state;
  bool wants_completed_steps;
  bool variable_step, event_mode;
  double internal_step; /* or NaN */
} hd_fmu_interface;

typedef struct hd_fmu_description {
  int version; /* 2 or 3 */
  const char *name, *doc, *token;
  hd_fmu_interface interfaces[2];      /* by hd_fmi_interface */
  double start, stop, tolerance, step; /* of the default experiment, or NaN */
  HD_ARRAY(hd_fmu_variable) variables;
  HD_ARRAY(uint32_t) derivatives; /* in the order of the states */
  HD_ARRAY(uint32_t) indicators;  /* 3.0 */
  size_t indicator_count;         /* 2.0 */
  hd_arena arena;
} hd_fmu_description;

/* Reads FOLDER/modelDescription.xml. `label` names the FMU in errors. Free it in either case. */
hdevs_status hd_fmu_describe(hd_fmu_description *description, hdevs_library *library,
                             const char *label, const char *folder);
void hd_fmu_description_free(hd_fmu_description *description);

/* An entry of the XML's ModelStructure. */
typedef enum hd_fmu_list { HD_FMU_OUTPUTS, HD_FMU_DERIVATIVES, HD_FMU_INDICATORS } hd_fmu_list;
typedef struct hd_fmu_entry {
  hd_fmu_list list;
  hd_fmu_links variable, reads;
} hd_fmu_entry;

/* The last stage of hd_fmu_describe: turns all links into positions, and enters the structure. */
hdevs_status hd_fmu_link(hd_fmu_description *description, hd_fmu_entry *entries, size_t count,
                         hdevs_library *library, const char *label);

#endif
