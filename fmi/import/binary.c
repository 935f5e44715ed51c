#include "fmi/import/binary.h"

#include "fmi/folder.h"
#include "support/text.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { NAME_ROOM = 64 };

typedef struct finder {
  void *handle;
  int version;
  char missing[NAME_ROOM]; /* the first function that was not found */
} finder;

static void find_named(finder *f, void *function, const char *verb, const char *noun) {
  char name[NAME_ROOM];
  hd_format(name, sizeof name, "fmi%d%s%s", f->version, verb, noun);
  void *address = dlsym(f->handle, name);
  memcpy(function, &address, sizeof address);
  if (!address && !f->missing[0]) memcpy(f->missing, name, sizeof name);
}

static void find(finder *f, void *function, const char *name) { find_named(f, function, name, ""); }

static void find_accessors(finder *f, hd_fmu_binary *b, const hd_fmu_description *d) {
  bool used[HD_FMU_UNTYPED] = {false}, configurable = false;
  for (size_t i = 0; i < d->variables.count; i++) {
    used[d->variables.items[i].type] = true;
    configurable = configurable || d->variables.items[i].causality == HD_FMU_STRUCTURAL;
  }
  bool old = d->version == 2;
  for (hd_fmu_type type = 0; type <= HD_FMU_STRING; type++) {
    if (!used[type]) continue;
    const char *name = hd_fmu_type_name(type, d->version);
    find_named(f, old ? (void *)&b->v2.get[type] : (void *)&b->v3.get[type], "Get", name);
    find_named(f, old ? (void *)&b->v2.set[type] : (void *)&b->v3.set[type], "Set", name);
  }
  if (used[HD_FMU_CLOCK]) {
    find(f, &b->v3.get_clock, "GetClock");
    find(f, &b->v3.set_clock, "SetClock");
  }
  if (configurable) {
    find(f, &b->enter_configuration, "EnterConfigurationMode");
    find(f, &b->exit_configuration, "ExitConfigurationMode");
  }
}

static void find_exchange(finder *f, hd_fmu_binary *b, const hd_fmu_interface *interface) {
  find(f, &b->enter_event_mode, "EnterEventMode");
  find(f, &b->enter_continuous_mode, "EnterContinuousTimeMode");
  find(f, &b->set_time, "SetTime");
  find(f, &b->set_states, "SetContinuousStates");
  find(f, &b->get_states, "GetContinuousStates");
  find(f, &b->get_indicators, "GetEventIndicators");
  if (f->version == 2) {
    find(f, &b->get_derivatives, "GetDerivatives");
    find(f, &b->v2.update, "NewDiscreteStates");
  } else {
    find(f, &b->v3.instantiate_exchange, "InstantiateModelExchange");
    find(f, &b->get_derivatives, "GetContinuousStateDerivatives");
    find(f, &b->v3.update, "UpdateDiscreteStates");
  }
  if (interface->wants_completed_steps)
    find(f, f->version == 2 ? (void *)&b->v2.completed : (void *)&b->v3.completed,
         "CompletedIntegratorStep");
}

static void find_cosimulation(finder *f, hd_fmu_binary *b, const hd_fmu_interface *interface) {
  if (f->version == 2) {
    find(f, &b->v2.step, "DoStep");
    find(f, &b->v2.ask_truth, "GetBooleanStatus");
    return;
  }
  find(f, &b->v3.instantiate_cosimulation, "InstantiateCoSimulation");
  find(f, &b->v3.step, "DoStep");
  if (!interface->event_mode) return;
  find(f, &b->enter_event_mode, "EnterEventMode");
  find(f, &b->enter_step_mode, "EnterStepMode");
  find(f, &b->v3.update, "UpdateDiscreteStates");
}

static void find_all(finder *f, hd_fmu_binary *b, const hd_fmu_description *d,
                     hd_fmi_interface kind) {
  const hd_fmu_interface *interface = &d->interfaces[kind];
  if (d->version == 2) {
    find(f, &b->v2.instantiate, "Instantiate");
    find(f, &b->v2.setup, "SetupExperiment");
    find(f, &b->v2.enter_initialization, "EnterInitializationMode");
  } else {
    find(f, &b->v3.enter_initialization, "EnterInitializationMode");
  }
  find(f, &b->exit_initialization, "ExitInitializationMode");
  find(f, &b->terminate, "Terminate");
  find(f, &b->free_instance, "FreeInstance");
  if (interface->saves_state) {
    const char *state = d->version == 2 ? "FMUstate" : "FMUState";
    find_named(f, &b->get_state, "Get", state);
    find_named(f, &b->set_state, "Set", state);
    find_named(f, &b->free_state, "Free", state);
  }
  find_accessors(f, b, d);
  (kind == HD_FMI_EXCHANGE ? find_exchange : find_cosimulation)(f, b, interface);
}

static void explain_absence(const char *folder, const char *wanted, char *why, size_t capacity) {
  size_t length = hd_format(why, capacity, "it has no binary for this platform: %s is missing",
                            wanted + strlen(folder) + 1);
  char path[HD_PATH_ROOM];
  hd_format(path, sizeof path, "%s/binaries", folder);
  DIR *platforms = opendir(path);
  if (!platforms) return;
  const char *lead = "; under binaries/ it has ";
  for (struct dirent *entry; length < capacity && (entry = readdir(platforms));) {
    if (entry->d_name[0] == '.') continue;
    length += hd_format(why + length, capacity - length, "%s%s", lead, entry->d_name);
    lead = ", ";
  }
  closedir(platforms);
}

/* The copy lies beside the original, so that it finds the same libraries there. */
static int copy_beside(char path[HD_PATH_ROOM]) {
  char copy[HD_PATH_ROOM];
  if (hd_format(copy, sizeof copy, "%s.XXXXXX", path) >= sizeof copy) return ENAMETOOLONG;
  int descriptor = mkstemp(copy);
  if (descriptor < 0) return errno;
  int error = hdevs_read_from_disk(NULL, path, hd_descriptor_write, &descriptor);
  if (close(descriptor) != 0 && !error) error = errno;
  if (error) unlink(copy);
  memcpy(path, copy, sizeof copy);
  return error;
}

/* dlopen does not check this, and would end the process with SIGBUS. */
static bool is_cut_short(const char *path) {
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  uint64_t size = (uint64_t)lseek(file, 0, SEEK_END);
  ElfW(Ehdr) head;
  ElfW(Phdr) part;
  bool ours = pread(file, &head, sizeof head, 0) == sizeof head &&
              memcmp(head.e_ident, ELFMAG, SELFMAG) == 0 && head.e_phentsize == sizeof part;
  bool cut = false;
  for (size_t i = 0; ours && !cut && i < head.e_phnum; i++)
    cut = pread(file, &part, sizeof part, (off_t)(head.e_phoff + i * sizeof part)) != sizeof part ||
          (part.p_type == PT_LOAD && part.p_offset + part.p_filesz > size);
  close(file);
  return cut;
}

static void *load(char path[HD_PATH_ROOM], bool own_copy, char *why, size_t capacity) {
  if (is_cut_short(path)) {
    hd_format(why, capacity, "its binary %s is cut short", strrchr(path, '/') + 1);
    return NULL;
  }
  int error = own_copy ? copy_beside(path) : 0;
  if (error) {
    hd_format(why, capacity, "it allows one instance in a process, and cannot be copied: %s",
              strerror(error));
    return NULL;
  }
  void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (!handle) {
    const char *cause = dlerror();
    size_t length = strlen(path);
    if (cause && strncmp(cause, path, length) == 0 && cause[length] == ':') cause += length + 2;
    hd_format(why, capacity, "its binary %s cannot be loaded: %s", strrchr(path, '/') + 1,
              cause ? cause : "no cause was given");
  }
  if (own_copy) unlink(path);
  return handle;
}

bool hd_fmu_binary_open(hd_fmu_binary *binary, const hd_fmu_description *description,
                        hd_fmi_interface interface, const char *folder, bool own_copy, char *why,
                        size_t why_capacity) {
  *binary = (hd_fmu_binary){0};
  char path[HD_PATH_ROOM];
  hd_format(path, sizeof path, "%s/binaries/%s/%s" HD_FMI_BINARY_ENDING, folder,
            HD_FMI_PLATFORM(description->version), description->interfaces[interface].identifier);
  if (access(path, F_OK) != 0) {
    explain_absence(folder, path, why, why_capacity);
    return false;
  }
  binary->handle = load(path, own_copy, why, why_capacity);
  if (!binary->handle) return false;
  finder f = {.handle = binary->handle, .version = description->version};
  find_all(&f, binary, description, interface);
  if (!f.missing[0]) return true;
  hd_format(why, why_capacity, "its binary lacks the function %s", f.missing);
  hd_fmu_binary_close(binary);
  return false;
}

void hd_fmu_binary_close(hd_fmu_binary *binary) {
  if (binary->handle) dlclose(binary->handle);
  binary->handle = NULL;
}
