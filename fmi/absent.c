/* Stands for all of fmi/ in a build without HDEVS_WITH_FMI. */
#include <hdevs/fmi.h>

static hdevs_status refuse(hdevs_library *library) {
  if (!library) return HDEVS_ERROR_USAGE;
  return hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL,
                            "this hdevs was built without FMI; install libzip and expat, and "
                            "build it with -DHDEVS_WITH_FMI=ON");
}

hdevs_status hdevs_import_fmu(hdevs_library *library, const char *path, const char *name,
                              const hdevs_type **type) {
  (void)path, (void)name;
  if (type) *type = NULL;
  return refuse(library);
}

hdevs_status hdevs_load_fmu(hdevs_library *library, const char *path,
                            const hdevs_experiment **experiment) {
  (void)path;
  if (experiment) *experiment = NULL;
  return refuse(library);
}

hdevs_status hdevs_export_fmu(hdevs_library *library, const hdevs_export_def *def) {
  (void)def;
  return refuse(library);
}
