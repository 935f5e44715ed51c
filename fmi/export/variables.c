#include "fmi/export/variables.h"

#include "fmi/names.h"
#include "support/text.h"

#include <hdevs/results.h>
#include <math.h>
#include <string.h>

enum { MOST_RECORDED = 200, WHY_ROOM = 512 };

typedef struct lister {
  hd_export_variables *variables;
  hdevs_library *library;
  hdevs_model *model;
  hdevs_run *run;
  int version;
  hd_name_set names;
  hd_text text;
  hdevs_status status;
} lister;

static hdevs_status pass_on(hdevs_library *library, const hdevs_error *error) {
  return hdevs_library_fail(library, error->status, error->place, "%s", error->message);
}

hdevs_status hd_export_build(hdevs_library *library, const hdevs_type *top, hdevs_run_def def,
                             hdevs_model **model, hdevs_run **run) {
  *run = NULL;
  if (hdevs_model_create(top,
                         HDEVS_DEF(hdevs_model_def, .settings = def.settings,
                                   .setting_count = def.setting_count, .seed = def.seed,
                                   .replication = def.replication, .open_inputs = true),
                         model))
    return pass_on(library, hdevs_model_error(*model));
  def.settings = NULL;
  def.setting_count = 0;
  def.until = INFINITY;
  return hdevs_run_create(*model, &def, run) ? pass_on(library, hdevs_run_error(*run)) : HDEVS_OK;
}

static bool succeeded(lister *l, bool allocated) {
  if (!allocated && !l->status)
    l->status = hdevs_library_fail(l->library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  return allocated;
}

static const char *keep(lister *l, const char *text) {
  const char *copy = hd_arena_text(&l->variables->arena, text, strlen(text));
  return succeeded(l, copy != NULL) ? copy : "";
}

static const char *path_of(lister *l, hdevs_handle handle) {
  size_t room = hdevs_handle_path(l->model, handle, NULL, 0) + 1;
  char *path = hd_arena_allocate(&l->variables->arena, room, 1);
  if (!succeeded(l, path != NULL)) return "";
  hdevs_handle_path(l->model, handle, path, room);
  return path;
}

/* Adds a variable called `stem`, or `stem.part`, and returns its value reference. */
static uint32_t add(lister *l, hd_export_variable variable, const char *stem, const char *part,
                    size_t part_length) {
  hd_text_clear(&l->text);
  hd_text_add(&l->text, "%s%s%.*s", stem, part_length ? "." : "", (int)part_length, part);
  while (!l->text.failed && hd_name_set_has(&l->names, l->text.bytes)) hd_text_add(&l->text, "_");
  variable.name = keep(l, hd_text_string(&l->text));
  variable.doc = keep(l, variable.doc);
  if (l->status || !succeeded(l, !l->text.failed && hd_name_set_add(&l->names, variable.name) &&
                                     HD_PUSH(l->names.allocator, l->variables->list, variable)))
    return 0;
  return (uint32_t)l->variables->list.count - 1;
}

static void add_value(lister *l, hdevs_handle handle, hd_export_role role) {
  const hdevs_member_info *member = hdevs_handle_member(l->model, handle);
  hd_export_variable variable = {.doc = member->doc, .path = path_of(l, handle), .role = role};
  if (hd_name_set_has(&l->names, variable.path)) return;
  variable.input = role == HD_EXPORT_ANALOG_IN;
  variable.output = role == HD_EXPORT_RESULT;
  variable.discrete = member->like_phase || member->role == HDEVS_ROLE_VAR ||
                      member->role == HDEVS_ROLE_PARAM || member->role == HDEVS_ROLE_QUEUE;
  if (!variable.output && hdevs_run_read(l->run, handle, &variable.start) && !l->status)
    l->status = pass_on(l->library, hdevs_run_error(l->run));
  add(l, variable, variable.path, "", 0);
}

static uint32_t add_part(lister *l, hd_export_variable part, const char *port, const char *name) {
  return add(l, part, port, name, strcspn(name, " "));
}

static void add_port(lister *l, hdevs_handle handle, const hdevs_member_info *member) {
  hd_export_variables *all = l->variables;
  bool input = member->role == HDEVS_ROLE_EVENT_IN;
  hd_export_port port = {.path = path_of(l, handle), .first = (uint32_t)all->list.count};
  hd_export_variable part = {.role = HD_EXPORT_FIELD, .input = input, .output = !input};
  part.discrete = true;
  part.doc = *member->doc ? member->doc : input ? "of the next event" : "of the latest event";
  const char *field = *member->fields ? member->fields : "value";
  for (int i = 0; i < member->field_count; i++) {
    field += strspn(field, " ");
    add_part(l, part, port.path, field);
    field += strcspn(field, " ");
  }
  if ((size_t)member->field_count > all->most_fields)
    all->most_fields = (size_t)member->field_count;

  part.role = HD_EXPORT_COUNTER;
  part.type = HD_EXPORT_INTEGER;
  part.doc = input ? "raising it by n sends n events" : "the number of events so far";
  port.counter = add_part(l, part, port.path, "count");
  part.role = HD_EXPORT_EVENT_TIME;
  part.type = HD_EXPORT_REAL;
  part.doc = "the exact time of the latest event";
  if (!input) add_part(l, part, port.path, "time");
  part.role = HD_EXPORT_CLOCK;
  part.type = HD_EXPORT_TICK;
  part.doc = input ? "a tick sends an event" : "ticks once for each event";
  if (l->version == 3) port.clock = add_part(l, part, port.path, "clock");

  const hdevs_allocator *allocator = l->names.allocator;
  succeeded(l,
            input ? HD_PUSH(allocator, all->inputs, port) : HD_PUSH(allocator, all->outputs, port));
}

static void add_members(lister *l, hdevs_role role) {
  const hdevs_type *top = hdevs_component_type(l->model, 0);
  const hdevs_member_info *member;
  for (size_t i = 0; (member = hdevs_type_member(top, i)); i++) {
    if (member->role != role || (role == HDEVS_ROLE_PARAM && member->form != HDEVS_NUMBER))
      continue;
    for (int element = 0; element < member->count && !l->status; element++) {
      hdevs_handle handle = hdevs_handle_of(l->model, 0, member, element);
      switch (role) {
      case HDEVS_ROLE_PARAM: add_value(l, handle, HD_EXPORT_PARAM); break;
      case HDEVS_ROLE_ANALOG_IN: add_value(l, handle, HD_EXPORT_ANALOG_IN); break;
      case HDEVS_ROLE_ANALOG_OUT: add_value(l, handle, HD_EXPORT_RESULT); break;
      default: add_port(l, handle, member);
      }
    }
  }
}

static void add_recorded(lister *l, hdevs_written_path written) {
  hdevs_handle handle;
  size_t count = 0;
  char why[WHY_ROOM];
  if (hdevs_find(l->model, written.path, &handle, &count, why, sizeof why)) {
    l->status = hdevs_library_fail(l->library, HDEVS_ERROR_MODEL, written.place, "%s", why);
  } else if (handle.role == HDEVS_ROLE_EVENT_IN || handle.role == HDEVS_ROLE_EVENT_OUT) {
    l->status = hdevs_library_fail(l->library, HDEVS_ERROR_MODEL, written.place,
                                   "'%s' is an event port, and cannot be recorded", written.path);
  }
  for (size_t i = 0; i < count && !l->status; i++, handle.index++)
    add_value(l, handle, HD_EXPORT_RESULT);
}

static void add_all(lister *l, const hdevs_experiment *experiment) {
  add(l, (hd_export_variable){.role = HD_EXPORT_TIME, .doc = ""}, "time", "", 0);
  const hdevs_role roles[] = {HDEVS_ROLE_PARAM, HDEVS_ROLE_ANALOG_IN, HDEVS_ROLE_EVENT_IN,
                              HDEVS_ROLE_ANALOG_OUT, HDEVS_ROLE_EVENT_OUT};
  for (size_t i = 0; i < sizeof roles / sizeof *roles; i++) add_members(l, roles[i]);

  for (size_t i = 0; i < experiment->record_count && !l->status; i++)
    add_recorded(l, experiment->record[i]);
  hdevs_handle usual[MOST_RECORDED];
  size_t count =
      experiment->record_count ? 0 : hdevs_default_record(l->model, usual, MOST_RECORDED);
  for (size_t i = 0; i < count && !l->status; i++) add_value(l, usual[i], HD_EXPORT_RESULT);

  hd_export_variable seed = {.role = HD_EXPORT_SEED, .type = HD_EXPORT_INTEGER};
  seed.doc = "the seed of the random streams";
  seed.start = (double)experiment->run->seed;
  if (seed.start <= INT32_MAX) add_part(l, seed, "experiment", "seed");
}

hdevs_status hd_export_list(hd_export_variables *variables, hdevs_library *library,
                            const hdevs_experiment *experiment, const hdevs_setting *settings,
                            size_t setting_count, int version) {
  const hdevs_allocator *allocator = hdevs_library_allocator(library);
  *variables = (hd_export_variables){.arena.allocator = allocator};
  lister l = {.variables = variables, .library = library, .version = version};
  l.names.allocator = l.text.allocator = allocator;
  hdevs_run_def def = *experiment->run;
  def.settings = settings;
  def.setting_count = setting_count;
  l.status = hd_export_build(library, experiment->top, def, &l.model, &l.run);
  if (!l.status) add_all(&l, experiment);
  hdevs_run_destroy(l.run);
  hdevs_model_destroy(l.model);
  hd_name_set_free(&l.names);
  hd_text_free(&l.text);
  return l.status;
}

void hd_export_variables_free(hd_export_variables *variables) {
  const hdevs_allocator *allocator = variables->arena.allocator;
  hd_free(allocator, variables->list.items);
  hd_free(allocator, variables->inputs.items);
  hd_free(allocator, variables->outputs.items);
  hd_arena_free(&variables->arena);
}
