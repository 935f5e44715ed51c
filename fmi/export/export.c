/* The model is loaded in a library of its own, just as the FMU will load it, and each file that is
 * read meanwhile goes into the FMU's resources. Paths start at the nearest folder that holds all
 * those files, so that they tell nothing of this machine, and the loader can see from their text
 * alone whether two name one file. */
#include "fmi/export/pack.h"
#include "fmi/export/runtime.h"
#include "fmi/export/xml.h"
#include "fmi/folder.h"
#include "fmi/standard.h"
#include "support/number.h"

#include <errno.h>
#include <hdevs/fmi.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_ROOM = 64, ENTRY_ROOM = 128 };

static const char LICENSES[] =
    "The binary of this FMU holds the hdevs engine, linked with these libraries:\n\n"
    "  GNU Scientific Library (GSL)  GNU General Public License, version 3 or later\n"
    "  SUNDIALS CVODE                BSD 3-Clause License\n"
    "  Expat                         MIT License\n"
#ifdef HDEVS_WITH_KLU
    "  SuiteSparse KLU and BTF       GNU Lesser General Public License, version 2.1 or later\n"
    "  SuiteSparse AMD and COLAMD    BSD 3-Clause License\n"
#endif
    "\nWhoever passes the FMU on must meet their terms. The model's files are under resources/.\n";

typedef struct carried_file {
  hd_text path; /* as the loader asked for it: from the root, unless it is absolute */
  hd_text bytes;
  char entry[ENTRY_ROOM];
} carried_file;

typedef struct exporter {
  hdevs_library *library;
  const hdevs_allocator *allocator;
  hdevs_export_def def;
  char path[HD_PATH_ROOM]; /* the model's, from '/' */
  size_t root;             /* the length of its first part, which the loader does not see */
  bool root_too_deep;
  HD_ARRAY(carried_file) files;
  bool overwrites_input;
  hdevs_library *inner;
  const hdevs_experiment *experiment;
  hd_export_variables variables;
  hd_text manifest, xml, runtime;
} exporter;

static hdevs_status out_of_memory(const exporter *e) {
  return hdevs_library_fail(e->library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
}

static const char *last_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

/* A name in C, and on any file system. */
static void make_identifier(char name[NAME_ROOM], const char *text, size_t length) {
  size_t at = 0;
  if (length == 0 || (*text >= '0' && *text <= '9')) name[at++] = '_';
  for (; length && at + 1 < NAME_ROOM; length--, text++) {
    bool plain = (*text >= '0' && *text <= '9') || ((*text | 0x20) >= 'a' && (*text | 0x20) <= 'z');
    name[at++] = plain ? *text : '_';
  }
  name[at] = '\0';
}

static bool is_same_file(const char *one, const char *other) {
  struct stat a, b;
  return stat(one, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* ---- Loading ---- */

typedef struct tee {
  hd_text *copy;
  hdevs_write_fn *write;
  void *sink;
} tee;

static bool write_both(void *user, const char *bytes, size_t count) {
  const tee *t = user;
  return t->write(t->sink, bytes, count) && hd_text_write(t->copy, bytes, count);
}

static bool climbs_out(const char *path) {
  for (int depth = 0; *path && *path != '/';) {
    size_t length = strcspn(path, "/");
    if (strncmp(path, "../", 3) == 0 && depth-- == 0) return true;
    depth += strncmp(path, "../", 3) != 0 && strncmp(path, "./", 2) != 0;
    path += length + strspn(path + length, "/");
  }
  return false;
}

static int read_and_carry(void *user, const char *path, hdevs_write_fn *write, void *sink) {
  exporter *e = user;
  for (size_t i = 0; i < e->files.count; i++) {
    const carried_file *file = &e->files.items[i];
    if (strcmp(file->path.bytes, path) == 0)
      return write(sink, hd_text_string(&file->bytes), file->bytes.length) ? 0 : ECANCELED;
  }
  if (strchr(path, '\n')) return EINVAL; /* the manifest has a line for each file */
  e->root_too_deep = e->root > 1 && climbs_out(path);
  if (e->root_too_deep) return ECANCELED;
  char whole[HD_PATH_ROOM];
  int root = *path == '/' ? 0 : (int)e->root;
  if (hd_format(whole, sizeof whole, "%.*s%s", root, e->path, path) >= sizeof whole)
    return ENAMETOOLONG;
  e->overwrites_input = e->overwrites_input || is_same_file(whole, e->def.output);

  carried_file file = {.path.allocator = e->allocator, .bytes.allocator = e->allocator};
  int error = hdevs_library_read(e->library, whole, write_both, &(tee){&file.bytes, write, sink});
  hd_text_add(&file.path, "%s", path);
  char name[NAME_ROOM];
  make_identifier(name, last_name(path), strlen(last_name(path)));
  hd_format(file.entry, sizeof file.entry, "resources/%zu-%s", e->files.count + 1, name);
  if (file.bytes.failed || file.path.failed || (!error && !HD_PUSH(e->allocator, e->files, file)))
    error = ENOMEM;
  if (error) {
    hd_text_free(&file.path);
    hd_text_free(&file.bytes);
  }
  return error;
}

static void unload(exporter *e) {
  hd_export_variables_free(&e->variables);
  e->variables = (hd_export_variables){0};
  hdevs_library_destroy(e->inner);
  e->inner = NULL;
  for (; e->files.count; e->files.count--) {
    hd_text_free(&e->files.items[e->files.count - 1].path);
    hd_text_free(&e->files.items[e->files.count - 1].bytes);
  }
}

static hdevs_status load_from_root(exporter *e) {
  e->inner = hdevs_library_create(
      HDEVS_DEF(hdevs_library_def, .allocator = *e->allocator, .read = read_and_carry, .user = e));
  if (!e->inner) return out_of_memory(e);
  const hdevs_source *source;
  hdevs_status status = hdevs_load_file(e->inner, e->path + e->root, &source);
  if (!status) e->experiment = hdevs_source_experiment(source);
  if (!status && !e->experiment->top)
    return hdevs_library_fail(e->library, HDEVS_ERROR_MODEL, NULL, "%s has no model to export",
                              e->def.path);
  if (!status)
    status = hd_export_list(&e->variables, e->inner, e->experiment, e->def.settings,
                            e->def.setting_count, e->def.version);
  const hdevs_error *error = hdevs_library_error(e->inner);
  if (!status || e->root_too_deep) return status;
  return hdevs_library_fail(e->library, status, error->place, "%s", error->message);
}

/* A host may serve a folder that is on no disk; its path then stays as it was given. */
static void locate(exporter *e) {
  const char *name = last_name(e->def.path);
  char given[HD_PATH_ROOM], real[HD_PATH_ROOM];
  hd_format(given, sizeof given, "%.*s.", (int)(name - e->def.path), e->def.path);
  bool on_disk = access(e->def.path, F_OK) == 0 && realpath(given, real);
  hd_format(e->path, sizeof e->path, "%s%s%s", on_disk ? real : "", on_disk && real[1] ? "/" : "",
            on_disk ? name : e->def.path);
  e->root = on_disk ? (size_t)(last_name(e->path) - e->path) : 0;
}

static hdevs_status load(exporter *e) {
  locate(e);
  hdevs_status status = load_from_root(e);
  while (e->root_too_deep) {
    unload(e);
    do e->root--;
    while (e->path[e->root - 1] != '/');
    e->root_too_deep = false;
    status = load_from_root(e);
  }
  if (status || !e->overwrites_input) return status;
  return hdevs_library_fail(e->library, HDEVS_ERROR_USAGE, NULL,
                            "%s is a file that the model reads; write the FMU elsewhere",
                            e->def.output);
}

/* ---- Writing ---- */

static bool is_archive(const carried_file *file) {
  return file->bytes.length > 4 && memcmp(file->bytes.bytes, "PK\3\4", 4) == 0;
}

static void write_manifest(exporter *e, char token[NAME_ROOM]) {
  hd_text *manifest = &e->manifest;
  hd_text_add(manifest, "version %d\n", e->def.version);
  for (size_t i = 0; i < e->def.setting_count; i++)
    hd_text_add(manifest, "set %s %s\n", hd_number(e->def.settings[i].value).text,
                e->def.settings[i].path);
  uint64_t content = hd_hash_bytes(HD_HASH_START, HDEVS_VERSION, sizeof HDEVS_VERSION);
  for (size_t i = 0; i < e->files.count; i++) {
    const carried_file *file = &e->files.items[i];
    hd_text_add(manifest, "%s %s %s\n", is_archive(file) ? "fmu" : "file", last_name(file->entry),
                file->path.bytes);
    content = hd_hash_bytes(content, file->bytes.bytes, file->bytes.length);
  }
  uint64_t whole = hd_hash_bytes(content, manifest->bytes, manifest->length);
  hd_format(token, NAME_ROOM,
            "{%08" PRIx64 "-%04" PRIx64 "-%04" PRIx64 "-%04" PRIx64 "-%012" PRIx64 "}", whole >> 32,
            (whole >> 16) & 0xFFFF, whole & 0xFFFF, content >> 48, content << 16 >> 16);
  hd_text_add(manifest, "token %s\n", token);
}

static hdevs_status write_archive(exporter *e, const char *identifier) {
  char binary[ENTRY_ROOM];
  hd_format(binary, sizeof binary, "binaries/%s/%s" HD_FMI_BINARY_ENDING,
            HD_FMI_PLATFORM(e->def.version), identifier);
  const hd_pack_entry fixed[] = {
      {"modelDescription.xml", e->xml.bytes, e->xml.length, false},
      {binary, e->runtime.bytes, e->runtime.length, false},
      {"documentation/licenses/license.txt", LICENSES, sizeof LICENSES - 1, false},
      {"resources/" HD_MANIFEST, e->manifest.bytes, e->manifest.length, false}};
  size_t count = sizeof fixed / sizeof *fixed;
  hd_pack_entry *entries = hd_allocate(e->allocator, count + e->files.count, sizeof *entries);
  if (!entries) return out_of_memory(e);
  memcpy(entries, fixed, sizeof fixed);
  for (size_t i = 0; i < e->files.count; i++) {
    const carried_file *file = &e->files.items[i];
    entries[count++] =
        (hd_pack_entry){file->entry, file->bytes.bytes, file->bytes.length, is_archive(file)};
  }
  hdevs_status status = hd_pack(e->library, e->def.output, entries, count);
  hd_free(e->allocator, entries);
  return status;
}

static hdevs_status write_fmu(exporter *e) {
  char identifier[NAME_ROOM], token[NAME_ROOM];
  const char *name = last_name(e->def.output), *dot = strrchr(name, '.');
  make_identifier(identifier, name, dot ? (size_t)(dot - name) : strlen(name));
  write_manifest(e, token);
  hd_export_xml(&e->xml, &(hd_export_identity){e->def.version, identifier, token}, e->experiment,
                &e->variables);
  if (e->manifest.failed || e->xml.failed) return out_of_memory(e);
  hdevs_status status = hd_export_read_runtime(e->library, e->def.runtime, &e->runtime);
  return status ? status : write_archive(e, identifier);
}

static void release(exporter *e) {
  unload(e);
  hd_free(e->allocator, e->files.items);
  hd_text_free(&e->manifest);
  hd_text_free(&e->xml);
  hd_text_free(&e->runtime);
}

hdevs_status hdevs_export_fmu(hdevs_library *library, const hdevs_export_def *def) {
  if (!library) return HDEVS_ERROR_USAGE;
  exporter e = {.library = library, .allocator = hdevs_library_allocator(library)};
  if (!hd_read_def(&e.def, sizeof e.def, def) || !e.def.path || !e.def.output)
    return hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL,
                              "hdevs_export_fmu needs a definition with its size, path and output");
  if (e.def.version == 0) e.def.version = 2;
  if (e.def.version != 2 && e.def.version != 3)
    return hdevs_library_fail(library, HDEVS_ERROR_USAGE, NULL,
                              "the FMI version must be 2 or 3, not %d", e.def.version);
  e.manifest.allocator = e.xml.allocator = e.runtime.allocator = e.allocator;
  hdevs_status status = load(&e);
  if (!status) status = write_fmu(&e);
  release(&e);
  return status;
}
