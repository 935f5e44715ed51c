/* An imported FMU, and how its variables become the members of a type. */
#ifndef HDEVS_FMI_IMPORT_FMU_H
#define HDEVS_FMI_IMPORT_FMU_H

#include "fmi/folder.h"
#include "fmi/import/binary.h"

#include <hdevs/type.h>
#include <stdatomic.h>

enum { HD_FMU_STEP_PARAM = 0, HD_FMU_WHY_ROOM = 768 };

/* What model files call one variable. */
typedef struct hd_fmu_naming {
  const char *name;       /* NULL for a variable that they cannot see */
  const char *path;       /* its own name, if that is not `name` but serves as a path; or NULL */
  const char *param_name; /* of the parameter that gives it or its start value; or NULL */
  int param;              /* that parameter's index */
} hd_fmu_naming;

/* The library owns it, and all threads share it. */
typedef struct hd_fmu {
  const hdevs_library *library;
  const hdevs_allocator *allocator;
  const char *path; /* for messages */
  hd_fmu_description description;
  hd_fmu_naming *naming; /* by variable */
  hd_fmu_binary checked; /* opened at the import, so that a bad binary is refused there */
  atomic_bool *fatal;    /* an instance has said that none may be called again */
  char folder[HD_PATH_ROOM];
} hd_fmu;

/* Fills fmu->naming, except for the indices. False if memory ran out. */
bool hd_fmu_name_variables(hd_fmu *fmu);

/* Where one variable is kept. An index is that of its first element, or -1. */
typedef struct hd_fmu_place {
  int count;
  int value; /* in a component's values as last read */
  int state, input, var;
} hd_fmu_place;

typedef struct hd_fmu_element {
  uint32_t variable;
  int offset;
} hd_fmu_element;

typedef HD_ARRAY(uint32_t) hd_fmu_positions;
typedef HD_ARRAY(hd_fmu_element) hd_fmu_elements;

/* The FMU with one interface and one set of array sizes: the `user` of a specialized type. */
typedef struct hd_fmu_layout {
  const hd_fmu *fmu;
  hd_fmi_interface interface;
  double step;
  hd_fmu_binary binary; /* closed if each instance needs a copy of its own */
  bool clocked;         /* its clocks are event ports */
  hd_fmu_place *places; /* by variable */
  hd_fmu_positions inputs, input_clocks, output_clocks;
  hd_fmu_positions held;             /* those kept in vars between events or communication points */
  hd_fmu_elements outputs, formulas; /* by their index among those of the role */
  int state_count, input_count, indicator_count, value_count, largest_count;
} hd_fmu_layout;

/* The type's `specialize`; `user` is the hd_fmu. */
void hd_fmu_specialize(hdevs_type *copy, void *user);

/* Element `index` of a variable's start value. One number stands for a whole array. */
static inline double hd_fmu_start(const hd_fmu_variable *variable, size_t index) {
  if (variable->start_count == 1) return variable->start[0];
  return index < variable->start_count ? variable->start[index] : 0;
}

#endif
