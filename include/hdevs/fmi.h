/* The Functional Mock-up Interface, versions 2.0 and 3.0: other tools' models as types, and model
 * files as FMUs. In a build without HDEVS_WITH_FMI each call fails with HDEVS_ERROR_USAGE.
 * On failure, hdevs_library_error has the cause. */
#ifndef HDEVS_FMI_H
#define HDEVS_FMI_H

#include <hdevs/language.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Beyond these an FMU is refused with HDEVS_ERROR_LIMIT. */
#define HDEVS_MAX_FMU_BYTES 1073741824    /* of the archive, and of all its entries unpacked */
#define HDEVS_MAX_FMU_ENTRIES 100000      /* files and folders in the archive */
#define HDEVS_MAX_FMU_XML_BYTES 134217728 /* of modelDescription.xml */

/* Makes the FMU at `path` an atomic type, which the library owns and does not list. `name` is the
 * type's name; NULL means the FMU's model name. An FMU is native code, and runs with the rights of
 * the process. It stays unpacked in the temporary folder until the library is destroyed.
 *
 * The type's parameter `step` chooses the interface: 0 is Model Exchange, the default where the FMU
 * has it; a positive value is Co-Simulation with that communication step, in model time. */
HDEVS_API hdevs_status hdevs_import_fmu(hdevs_library *library, const char *path, const char *name,
                                        const hdevs_type **type);

/* Imports an FMU to be run alone. The library owns the result: the FMU's default experiment, with
 * the type as `top`. */
HDEVS_API hdevs_status hdevs_load_fmu(hdevs_library *library, const char *path,
                                      const hdevs_experiment **experiment);

typedef struct hdevs_export_def {
  size_t size;
  const char *path;              /* the model file; required */
  const char *output;            /* the FMU; required. A file there is replaced only on success */
  int version;                   /* 2 or 3; default: 2 */
  const hdevs_setting *settings; /* as for a model; the FMU keeps them */
  size_t setting_count;
  const char *runtime; /* the FMU's binary; default: the fmu-runtime.so installed with hdevs */
} hdevs_export_def;

/* Writes a model file's top model, with all the files it reads, as a Co-Simulation FMU for this
 * platform. The library gives its allocator and file access. Its types are not used: an FMU knows
 * the standard models and those of its files only. */
HDEVS_API hdevs_status hdevs_export_fmu(hdevs_library *library, const hdevs_export_def *def);

#ifdef __cplusplus
}
#endif
#endif
