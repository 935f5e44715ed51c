/* Reads a file and its imports, and takes each through parsing, checking and compiling. */
#include "lang/evaluate.h"
#include "lang/syntax/lexer.h"

#include <hdevs/fmi.h>
#include <hdevs/models.h>

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

typedef struct loading {
  hd_file file;
  const struct loading *importer; /* while it is being loaded */
  bool done;
  int depth;
} loading;

typedef struct request {
  hdevs_source *source;
  const char *path, *text;
} request;

static void free_texts(hdevs_source *source) {
  hd_text_free(&source->bytes);
  hd_text_free(&source->decoded);
}

static void release(void *resource) {
  hdevs_source *source = resource;
  const hdevs_allocator *allocator = source->arena.allocator;
  free_texts(source);
  hd_arena_free(&source->arena);
  hd_free(allocator, source);
}

static bool take_bytes(void *sink, const char *bytes, size_t count) {
  hd_text *text = sink;
  size_t room = HD_MAX_FILE_BYTES + 1 - text->length;
  return hd_text_write(text, bytes, count < room ? count : room) && count < room;
}

static hd_encoding read_text(hdevs_source *source, hd_file *file, const char *text,
                             const hdevs_place *place) {
  hd_work *work = &source->work;
  hd_encoding encoding = HD_UTF8;
  int fault = 0;
  if (text) {
    take_bytes(&source->bytes, text, strlen(text));
  } else {
    fault = hdevs_library_read(source->library, file->path, take_bytes, &source->bytes);
  }
  if (source->bytes.failed || fault == ENOMEM) hd_lack_memory(work);
  if (source->bytes.length > HD_MAX_FILE_BYTES) {
    hd_exceed(work, place, "'%s' is larger than the limit of %d MiB for a model file", file->path,
              HD_MAX_FILE_BYTES >> 20);
  }
  if (fault) {
    char reason[128] = "unknown error";
    strerror_r(fault, reason, sizeof reason);
    hd_give_up(work, HDEVS_ERROR_FILE, place, "cannot read '%s': %s", file->path, reason);
  }
  if (!hd_decode(hd_text_string(&source->bytes), source->bytes.length, &source->decoded, &encoding))
    hd_lack_memory(work);
  file->text = hd_arena_text(&source->arena, source->decoded.bytes, source->decoded.length);
  if (!file->text) hd_lack_memory(work);
  free_texts(source);
  return encoding;
}

/* Writes a path without "." and "folder/..". `plain` has room for it. */
static void simplify(const char *path, char *plain) {
  size_t length = 0, fixed = 0;
  if (*path == '/') plain[length++] = '/', fixed++;
  for (size_t step = 0; *path; path += step + (path[step] == '/')) {
    step = strcspn(path, "/");
    bool up = step == 2 && path[0] == '.' && path[1] == '.';
    if (up && length > fixed) {
      length--;
      while (length > fixed && plain[length - 1] != '/') length--;
    } else if (step > 1 || (step == 1 && *path != '.')) {
      memcpy(plain + length, path, step);
      length += step;
      plain[length++] = '/';
      if (up) fixed = length;
    }
  }
  plain[length] = '\0';
}

/* One name for all the ways to write a path. The host may serve files that are on no disk. */
__attribute__((noinline)) static const char *identity_of(hdevs_source *source, const char *path) {
  char plain[PATH_MAX];
  if (strlen(path) + 2 > sizeof plain) return hd_intern(source, path, strlen(path));
  if (!realpath(path, plain)) simplify(path, plain);
  return hd_intern(source, plain, strlen(plain));
}

static const char *path_beside(hd_work *work, const char *file, const hd_expr *written) {
  const char *slash = strrchr(file, '/');
  if (!*written->name) hd_refuse(work, &written->place, "this import names no file");
  int folder = slash && *written->name != '/' ? (int)(slash - file) + 1 : 0;
  char *path = (char *)hd_print(work, "%.*s%s", folder, file, written->name);
  for (char *at = path + folder; *at; at++)
    if (*at == '\\') *at = '/';
  return path;
}

static _Noreturn void refuse_cycle(hd_work *work, const loading *again, const loading *last,
                                   const hdevs_place *place) {
  const char *cycle = again->file.path;
  for (; last && last != again->importer; last = last->importer)
    cycle = hd_print(work, "%s -> %.*s", last->file.path, HD_MESSAGE_ROOM, cycle);
  hd_refuse(work, place, "the imports form a cycle: %s", cycle);
}

static void import_fmu(hdevs_source *source, hd_statement *import, const char *path) {
  hdevs_status status =
      hdevs_import_fmu(source->library, path, import->target->name, &import->type);
  if (!status) return;
  hd_give_up(&source->work, status, &import->value->place, "%s",
             hdevs_library_error(source->library)->message);
}

static const hd_file *load(hdevs_source *source, const char *path, const char *text,
                           const loading *importer, const hdevs_place *place);

static void load_import(hdevs_source *source, loading *current, hd_statement *import) {
  const hdevs_place *place = &import->value->place;
  const char *path = path_beside(&source->work, current->file.path, import->value);
  const char *dot = strrchr(path, '.');
  bool fmu = dot && hd_same_but_for_case(dot, ".fmu");
  if (fmu && !import->target)
    hd_refuse(&source->work, place, "an FMU needs a name: add 'as NAME' to this import");
  if (import->target && dot && hd_same_but_for_case(dot, ".hdevs"))
    hd_refuse(&source->work, place,
              "'as' names an FMU; a model file's models keep their own names");
  if (import->target) {
    import_fmu(source, import, path);
    return;
  }
  const hd_file *file = load(source, path, NULL, current, place);
  uint8_t *own = current->file.imported;
  own[file->number / 8] |= 1 << (file->number % 8);
  for (size_t i = 0; i < HD_MAX_FILES / 8; i++) own[i] |= file->imported[i];
}

static const hd_file *load(hdevs_source *source, const char *path, const char *text,
                           const loading *importer, const hdevs_place *place) {
  hd_work *work = &source->work;
  const char *written = hd_intern(source, path, strlen(path));
  loading *current = hd_map_get(&source->members, &source->files, written);
  const char *identity = current ? NULL : identity_of(source, path);
  if (!current) current = hd_map_get(&source->members, source, identity);
  if (current && !current->done) refuse_cycle(work, current, importer, place);
  if (current) return &current->file;

  current = HD_NEW(work, loading, 1);
  *current = (loading){.file = {.path = written, .number = source->file_count++, .source = source},
                       .importer = importer,
                       .depth = importer ? importer->depth + 1 : 0};
  if (source->file_count > HD_MAX_FILES || current->depth > HD_MAX_IMPORT_DEPTH) {
    hd_exceed(work, place, "this import passes the limit of %d files, or of %d in a row",
              HD_MAX_FILES, HD_MAX_IMPORT_DEPTH);
  }
  hd_map_add(work, &source->members, source, identity, current);
  hd_map_add(work, &source->members, &source->files, written, current);
  hd_file *file = &current->file;
  file->imported = hd_new(work, HD_MAX_FILES / 8, 1);
  hd_parse(source, file, read_text(source, file, text, place));
  for (hd_statement *statement = file->statements; statement; statement = statement->next)
    if (statement->kind == HD_IMPORT) load_import(source, current, statement);
  hd_check_file(source, file);
  hd_define_models(source, file);
  *(source->last_file ? &source->last_file->next : &source->files) = file;
  source->last_file = file;
  current->done = true;
  return file;
}

static void load_all(void *context) {
  const request *asked = context;
  hdevs_source *source = asked->source;
  source->constants = HD_NEW(&source->work, hd_evaluator, 1);
  source->constants->work = &source->work;
  hd_reserve_words(source);
  load(source, asked->path, asked->text, NULL, NULL);
  hd_read_experiment(source, source->last_file);
  hd_check_wiring(source);
}

static hdevs_status load_source(hdevs_library *library, const char *path, const char *text,
                                const hdevs_source **loaded) {
  hdevs_status status = hdevs_add_standard_models(library);
  if (status) return status;
  const hdevs_allocator *allocator = hdevs_library_allocator(library);
  hdevs_source *source = hd_allocate_zeroed(allocator, 1, sizeof *source);
  if (!source) return hdevs_library_fail(library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  source->library = library;
  source->arena.allocator = source->bytes.allocator = source->decoded.allocator = allocator;
  source->work.arena = &source->arena;
  /* Also a source that fails stays: the error, and types already defined, point into its text. */
  status = hdevs_library_keep(library, source, release);
  if (status) return status;
  status = hd_attempt(&source->work, load_all, &(request){source, path, text});
  free_texts(source);
  if (status)
    return hdevs_library_fail(library, status, source->work.place, "%s", source->work.message);
  if (loaded) *loaded = source;
  return HDEVS_OK;
}

hdevs_status hdevs_load_file(hdevs_library *library, const char *path,
                             const hdevs_source **source) {
  if (source) *source = NULL;
  if (!library) return HDEVS_ERROR_USAGE;
  if (!path)
    return hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL, "a model file needs a path");
  return load_source(library, path, NULL, source);
}

hdevs_status hdevs_load_text(hdevs_library *library, const char *name, const char *text,
                             const hdevs_source **source) {
  if (source) *source = NULL;
  if (!library) return HDEVS_ERROR_USAGE;
  if (!text)
    return hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL, "there is no text to load");
  return load_source(library, name ? name : "<text>", text, source);
}
