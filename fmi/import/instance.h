/* One instance of an FMU, called in the same way in both versions. A function that returns false
 * has written `why`. After an error of the FMU's own, no further call reaches it. */
#ifndef HDEVS_FMI_IMPORT_INSTANCE_H
#define HDEVS_FMI_IMPORT_INSTANCE_H

#include "fmi/import/fmu.h"

enum { HD_FMU_SAID_ROOM = 512 };

/* Zero it, and do not move it: the FMU keeps pointers into it. */
typedef struct hd_fmu_instance {
  const hd_fmu_layout *layout;
  int version;
  hd_fmu_binary binary;
  void *handle;
  void *raw; /* room for the largest variable in the FMU's own type */
  bool broken;
  int warnings;
  hd_fmi2_callbacks callbacks;
  char said[HD_FMU_SAID_ROOM]; /* what the FMU logged as the cause, during the present call */
  hdevs_status status;
  char why[HD_FMU_WHY_ROOM];
} hd_fmu_instance;

/* What a call asks of the importer. */
typedef struct hd_fmu_news {
  bool event;     /* enter event mode, or stay in it for another pass */
  bool terminate; /* end the simulation */
  double time;    /* of the next time event, or INFINITY; for a step, the time reached */
} hd_fmu_news;

/* Free it in either case. */
bool hd_fmu_instantiate(hd_fmu_instance *instance, const hd_fmu_layout *layout);
void hd_fmu_free(hd_fmu_instance *instance, bool initialized);

/* Writes `why` and returns false. */
bool hd_fmu_refuse(hd_fmu_instance *instance, hdevs_status status, const char *format, ...)
    HDEVS_PRINTF(3, 4);

/* For the functions that are the same in both versions: HD_FMU_CALL(instance, "SetTime", set_time,
 * time). The name is for messages. */
#define HD_FMU_CALL(instance, name, function, ...)                                                 \
  (hd_fmu_usable(instance) &&                                                                      \
   hd_fmu_check(instance, name, (instance)->binary.function((instance)->handle, __VA_ARGS__)))
bool hd_fmu_usable(hd_fmu_instance *instance);
bool hd_fmu_check(hd_fmu_instance *instance, const char *name, hd_fmi_status status);
bool hd_fmu_switch(hd_fmu_instance *instance, const char *name, hd_fmi_plain_fn *function);

bool hd_fmu_enter_initialization(hd_fmu_instance *instance, double start, double tolerance);
bool hd_fmu_update(hd_fmu_instance *instance, hd_fmu_news *news);
bool hd_fmu_complete_step(hd_fmu_instance *instance, hd_fmu_news *news);
bool hd_fmu_step(hd_fmu_instance *instance, double time, double size, hd_fmu_news *news);

/* All the elements of the variable at `position`. */
bool hd_fmu_get(hd_fmu_instance *instance, uint32_t position, double *values);
bool hd_fmu_set(hd_fmu_instance *instance, uint32_t position, const double *values);
bool hd_fmu_set_text(hd_fmu_instance *instance, uint32_t position, const char *text);

#endif
