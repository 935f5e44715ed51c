#include "cli/load.h"

#include "support/text.h"

#include <dlfcn.h>
#include <errno.h>
#include <hdevs/fmi.h>
#include <hdevs/models.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static void log_warning(void *user, const hdevs_error *warning) {
  const hd_loader *loader = user;
  if (!loader->quiet) hd_show_error(HD_EXIT_OK, warning);
}

static bool remember_file(hd_loader *loader, const char *path) {
  for (size_t i = 0; i < loader->files.count; i++)
    if (strcmp(loader->files.items[i], path) == 0) return true;
  char *copy = strdup(path);
  if (copy && HD_PUSH(&hd_heap, loader->files, copy)) return true;
  free(copy);
  return false;
}

/* The threads of a study may build models, and so read tables, at the same time. */
static int read_and_remember(void *user, const char *path, hdevs_write_fn *write, void *sink) {
  static pthread_mutex_t files_lock = PTHREAD_MUTEX_INITIALIZER;
  int error = hdevs_read_from_disk(NULL, path, write, sink);
  if (error) return error;
  pthread_mutex_lock(&files_lock);
  bool remembered = remember_file(user, path);
  pthread_mutex_unlock(&files_lock);
  return remembered ? 0 : ENOMEM;
}

static hd_exit register_plugin(hd_loader *loader, const char *path, void *plugin) {
  hdevs_status (*register_types)(hdevs_library *);
  void *symbol = dlsym(plugin, "hdevs_plugin_register");
  if (!symbol)
    return hd_complain(HD_EXIT_REFUSED,
                       "--plugin %s does not export `hdevs_status "
                       "hdevs_plugin_register(hdevs_library *)`; in C++ declare it extern \"C\"",
                       path);
  memcpy(&register_types, &symbol, sizeof symbol);
  hdevs_status status = register_types(loader->library);
  const hdevs_error *error = hdevs_library_error(loader->library);
  if (!status && !error->status) return HD_EXIT_OK;
  return hd_complain(HD_EXIT_REFUSED, "--plugin %s could not register its types: %s", path,
                     error->status ? error->message : hdevs_status_meaning(status));
}

/* The command exports the whole interface, so a plug-in's calls come here even if it links
 * libhdevs.so. A bare name is a file in this folder if there is one, and else the system's. */
static hd_exit load_plugin(hd_loader *loader, const char *path) {
  hd_text name = {.allocator = &hd_heap};
  hd_text_add(&name, "%s%s", !strchr(path, '/') && access(path, F_OK) == 0 ? "./" : "", path);
  bool room = !name.failed && remember_file(loader, path) &&
              HD_RESERVE(&hd_heap, loader->opened, loader->opened.count + 1);
  void *plugin = room ? dlopen(name.bytes, RTLD_NOW | RTLD_LOCAL) : NULL;
  hd_text_free(&name);
  if (!room) return hd_out_of_memory();
  if (!plugin) return hd_complain(HD_EXIT_REFUSED, "cannot load --plugin %s: %s", path, dlerror());
  loader->opened.items[loader->opened.count++] = plugin;
  return register_plugin(loader, path, plugin);
}

hd_exit hd_load_library(hd_loader *loader) {
  if (loader->library) return HD_EXIT_OK;
  loader->library = hdevs_library_create(
      HDEVS_DEF(hdevs_library_def, .log = log_warning, .read = read_and_remember, .user = loader));
  if (!loader->library || hdevs_add_standard_models(loader->library))
    return hd_show_error(HD_EXIT_REFUSED, hdevs_library_error(loader->library));
  hd_exit code = HD_EXIT_OK;
  for (size_t i = 0; i < loader->plugins.count && !code; i++)
    code = load_plugin(loader, loader->plugins.items[i]);
  return code;
}

hd_exit hd_load(hd_loader *loader, const char *path) {
  hd_exit code = hd_load_library(loader);
  if (code) return code;
  loader->path = path;
  const char *extension = strrchr(path, '.');
  hdevs_status status = extension && strcasecmp(extension, ".fmu") == 0
                            ? hdevs_load_fmu(loader->library, path, &loader->experiment)
                            : hdevs_load_file(loader->library, path, &loader->source);
  if (status) return hd_show_error(HD_EXIT_REFUSED, hdevs_library_error(loader->library));
  if (loader->source) loader->experiment = hdevs_source_experiment(loader->source);
  return HD_EXIT_OK;
}

void hd_loader_free(hd_loader *loader) {
  hdevs_library_destroy(loader->library);
  while (loader->opened.count) dlclose(loader->opened.items[--loader->opened.count]);
  for (size_t i = 0; i < loader->files.count; i++) free(loader->files.items[i]);
  free(loader->files.items);
  free(loader->opened.items);
  free(loader->plugins.items);
  *loader = (hd_loader){0};
}
