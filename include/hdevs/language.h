/* Model files. A loaded file's models are types like any other, and a file can use every type
 * listed in the library. Loading adds the standard models under the names that are still free. */
#ifndef HDEVS_LANGUAGE_H
#define HDEVS_LANGUAGE_H

#include <hdevs/library.h>
#include <hdevs/run.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A loaded model file with its imports. The library owns it. */
typedef struct hdevs_source hdevs_source;

/* Reads, checks and compiles a file. On failure, hdevs_library_error has the cause. */
HDEVS_API hdevs_status hdevs_load_file(hdevs_library *library, const char *path,
                                       const hdevs_source **source);

/* The same from text, which is copied. `name` stands for its path in messages and imports. */
HDEVS_API hdevs_status hdevs_load_text(hdevs_library *library, const char *name, const char *text,
                                       const hdevs_source **source);

/* A model of the file or its imports by name, or NULL. */
HDEVS_API const hdevs_type *hdevs_source_type(const hdevs_source *source, const char *name);

/* A path as the file wrote it. Never grows. */
typedef struct hdevs_written_path {
  const char *path;
  const hdevs_place *place;
} hdevs_written_path;

/* One curve of an x-y plot; the curves of one `plot` statement share a figure. Never grows. */
typedef struct hdevs_curve {
  hdevs_written_path y, x;
  size_t figure; /* from 0 */
} hdevs_curve;

/* A file's experiment, or the defaults where it has none. */
typedef struct hdevs_experiment {
  const hdevs_type *top;    /* NULL if the file has no model */
  const hdevs_place *place; /* of the experiment, or else of the top model */
  const hdevs_run_def *run; /* ready for hdevs_run_create */
  bool has_until;           /* tells `until = 0` from none */
  double every;             /* NaN if not set */
  const hdevs_written_path *record;
  size_t record_count;
  const hdevs_curve *curves;
  size_t curve_count;
} hdevs_experiment;
/* The library owns the result. */
HDEVS_API const hdevs_experiment *hdevs_source_experiment(const hdevs_source *source);

#ifdef __cplusplus
}
#endif
#endif
