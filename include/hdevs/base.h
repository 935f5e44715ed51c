/* What every part of the interface shares: status codes, errors, memory and the log. */
#ifndef HDEVS_BASE_H
#define HDEVS_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define HDEVS_API __attribute__((visibility("default")))
#define HDEVS_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#else
#define HDEVS_API
#define HDEVS_PRINTF(format_at, first_at)
#endif

/* The release that these headers belong to. */
#define HDEVS_VERSION "0.1.0"

/* The release of the library that is running. The text is static. */
HDEVS_API const char *hdevs_version(void);

/* Every `..._def` struct begins with its own size, so that later releases can add fields. A field
 * left at zero takes its default. In C, HDEVS_DEF(hdevs_run_def, .until = 10) is a pointer to a
 * filled struct; in C++, write `hdevs_run_def def{}; def.size = sizeof def;`. */
#define HDEVS_DEF(type, ...) (&(type){.size = sizeof(type), __VA_ARGS__})

/* Code, short name and meaning of each status. New ones are only ever appended. */
#define HDEVS_STATUS_LIST(X)                                                                       \
  X(HDEVS_OK, "ok", "success")                                                                     \
  X(HDEVS_CANCELLED, "cancelled", "the host asked for a pause")                                    \
  X(HDEVS_ERROR_USAGE, "usage", "a call was given a wrong argument, or made at a wrong time")      \
  X(HDEVS_ERROR_MEMORY, "memory", "out of memory")                                                 \
  X(HDEVS_ERROR_FILE, "file", "a file could not be read or written")                               \
  X(HDEVS_ERROR_MODEL, "model", "the model is not valid")                                          \
  X(HDEVS_ERROR_STRUCTURE, "structure", "the new values change the structure of the model")        \
  X(HDEVS_ERROR_ZENO, "zeno", "events pile up at one time")                                        \
  X(HDEVS_ERROR_LOOP, "loop", "an instant never settles")                                          \
  X(HDEVS_ERROR_SOLVER, "solver", "the equations could not be integrated")                         \
  X(HDEVS_ERROR_VALUE, "value", "a value is not a number, or is out of its range")                 \
  X(HDEVS_ERROR_LIMIT, "limit", "a limit of size or work was reached")                             \
  X(HDEVS_ERROR_HOST, "host", "a callback failed the run")                                         \
  X(HDEVS_ERROR_INTERRUPTED, "interrupted", "the user ended the run, as by Ctrl-C")

/* What a call came to. Only HDEVS_OK is zero. */
typedef enum hdevs_status {
#define HDEVS_STATUS_CODE(code, name, meaning) code,
  HDEVS_STATUS_LIST(HDEVS_STATUS_CODE)
#undef HDEVS_STATUS_CODE
} hdevs_status;

/* The short name ("zeno") and the meaning of a status. Both texts are static. */
HDEVS_API const char *hdevs_status_name(hdevs_status status);
HDEVS_API const char *hdevs_status_meaning(hdevs_status status);

/* A place in a source file. The engine keeps pointers to places without copying them, so a place
 * given to it must live as long as the library. This struct never grows. */
typedef struct hdevs_place {
  const char *file;
  const char *text; /* UTF-8 from the start of the line; it ends at '\n' or '\0'; may be NULL */
  int line;         /* from 1 */
  int column;       /* from 1, in characters */
} hdevs_place;

/* An error or a warning. The handle it came from owns it, until that handle's next failure. */
typedef struct hdevs_error {
  hdevs_status status;      /* HDEVS_OK in a warning, and when nothing has failed */
  const char *message;      /* one line, never NULL */
  const char *component;    /* a path; "" for the top model or none; never NULL */
  const hdevs_place *place; /* or NULL */
  double time;              /* model time, or NaN outside a run */
} hdevs_error;

/* Writes "FILE:LINE:COLUMN: error: ...", the line and a caret, or "hdevs: error: ..." where there
 * is no place; "warning" for HDEVS_OK. Ends in a newline. Returns the full length, as snprintf. */
HDEVS_API size_t hdevs_error_format(const hdevs_error *error, char *buffer, size_t capacity);

/* Receives warnings. It may be called from any thread that uses the library. */
typedef void hdevs_log_fn(void *user, const hdevs_error *warning);

/* Where memory comes from. `resize` is realloc with a user pointer: a NULL block allocates, size 0
 * frees, and NULL is returned on failure. It must align to 16 bytes, and be thread-safe if the
 * library is used from several threads. A NULL `resize` means the C library. Never grows. */
typedef struct hdevs_allocator {
  void *(*resize)(void *user, void *block, size_t size);
  void *user;
} hdevs_allocator;

/* Receives text or bytes as they are produced; returns false if they could not be written. */
typedef bool hdevs_write_fn(void *user, const char *bytes, size_t count);

/* The handles. Each is described in the header of the same name. */
typedef struct hdevs_library hdevs_library;
typedef struct hdevs_type hdevs_type;
typedef struct hdevs_builder hdevs_builder;
typedef struct hdevs_model hdevs_model;
typedef struct hdevs_run hdevs_run;
typedef struct hdevs_self hdevs_self;
typedef struct hdevs_random hdevs_random;

#ifdef __cplusplus
}
#endif
#endif
