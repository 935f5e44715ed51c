/* Adding members to a type. What needs the whole type is checked in shape.c. */
#include "core/type.h"

#include <hdevs/model.h>
#include <string.h>

enum { LARGEST_EVENT = 1 << 24 };

static bool failed(const hdevs_type *type) { return type->failure.error.status != HDEVS_OK; }

static int out_of_memory(hdevs_type *type) {
  hdevs_type_fail(type, HDEVS_ERROR_MEMORY, NULL, "out of memory");
  return -1;
}

static int misuse(hdevs_type *type, const char *name, const char *fault) {
  hdevs_type_fail(type, HDEVS_ERROR_USAGE, NULL, "%s of the type %s %s", name ? name : "a member",
                  type->info.name, fault);
  return -1;
}

static bool accept(hdevs_type *type, void *ours, size_t size, const void *def) {
  if (!type || failed(type)) return false;
  if (def && hd_read_def(ours, size, def)) return true;
  misuse(type, NULL, "has no definition, or one with a wrong size");
  return false;
}

static const char *own_text(hdevs_type *type, const char *text, const char *otherwise) {
  if (!text) return otherwise;
  const char *copy = hd_arena_text(&type->arena, text, strlen(text));
  if (!copy) out_of_memory(type);
  return copy;
}

static const hdevs_slot *own_reads(hdevs_type *type, const hdevs_slot *reads) {
  if (!reads) return NULL;
  size_t count = 1;
  while (reads[count - 1]) count++;
  const hdevs_slot *copy = hd_arena_copy(&type->arena, reads, count, sizeof *reads);
  if (!copy) out_of_memory(type);
  return copy;
}

/* An output may publish a value under its name, and an event may go out under the name it came in
 * by. A queue's name is only for messages. */
static unsigned rival_roles(hdevs_role role) {
  unsigned published = HD_ROLE(HDEVS_ROLE_STATE) | HD_ROLE(HDEVS_ROLE_VAR) |
                       HD_ROLE(HDEVS_ROLE_FORMULA) | HD_ROLE(HDEVS_ROLE_PARAM) |
                       HD_ROLE(HDEVS_ROLE_PHASE);
  if (role == HDEVS_ROLE_QUEUE) return 0;
  if (role == HDEVS_ROLE_EVENT_IN || role == HDEVS_ROLE_EVENT_OUT) return HD_ROLE(role);
  if (role == HDEVS_ROLE_ANALOG_OUT) return HD_ROLE(role);
  return published | HD_ROLE(HDEVS_ROLE_ANALOG_IN);
}

static bool fits_the_type(hdevs_type *type, const hdevs_member_info *info) {
  bool for_coupled = info->role == HDEVS_ROLE_PARAM || (HD_ROLE(info->role) & HD_PORT_ROLES);
  if (!info->name && info->role != HDEVS_ROLE_VAR) {
    misuse(type, NULL, "has no name");
  } else if (info->count < HDEVS_EMPTY) {
    misuse(type, info->name, "has a negative count");
  } else if (type->info.kind == HDEVS_COUPLED && !for_coupled) {
    misuse(type, info->name, "is neither a parameter nor a port, which is all a coupled type has");
  } else if (info->name &&
             hd_type_find(type, info->name, strlen(info->name), rival_roles(info->role))) {
    hdevs_type_fail(type, HDEVS_ERROR_MODEL, info->place, "%s has two members called %s",
                    type->info.name, info->name);
  } else if (info->count >= HDEVS_MAX_ELEMENTS + 1 - type->count[info->role] ||
             type->count[info->role] == HDEVS_MAX_ELEMENTS) {
    hdevs_type_fail(type, HDEVS_ERROR_LIMIT, info->place,
                    "%s takes %s past the limit of %d elements of one kind",
                    info->name ? info->name : "an array", type->info.name, HDEVS_MAX_ELEMENTS);
  }
  return !failed(type);
}

static int add_member(hdevs_type *type, hd_member draft) {
  const hdevs_allocator *allocator = type->arena.allocator;
  hdevs_member_info *info = &draft.info;
  if (failed(type) || !fits_the_type(type, info)) return -1;
  info->array = info->count != 0;
  info->count = info->count == HDEVS_EMPTY ? 0 : info->count + !info->array;
  info->first = type->count[info->role];
  info->name = own_text(type, info->name, NULL);
  info->doc = own_text(type, info->doc, "");
  info->fields = own_text(type, info->fields, "");
  draft.reads = own_reads(type, draft.reads);
  const hd_member *member = hd_arena_copy(&type->arena, &draft, 1, sizeof draft);
  if (failed(type) || !member || !HD_PUSH(allocator, type->by_role[info->role], member))
    return out_of_memory(type);
  type->count[info->role] += info->count;
  if (info->name) {
    uint64_t hash = hd_hash_name(info->name, strlen(info->name));
    if (!HD_PUSH(allocator, type->named, member) ||
        !hd_lookup_add(allocator, &type->names, hash, type->named.count - 1))
      return out_of_memory(type);
    type->info.member_count = type->named.count;
  }
  return info->first;
}

/* The fields that all definitions of arrays share. */
#define DRAFT(def, its_role)                                                                       \
  ((hd_member){.info = {.name = (def).name,                                                        \
                        .doc = (def).doc,                                                          \
                        .place = (def).place,                                                      \
                        .role = (its_role),                                                        \
                        .count = (def).count}})

int hdevs_add_param(hdevs_type *type, const hdevs_param_def *def) {
  hdevs_param_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  if (type->original) return misuse(type, ours.name, "is a parameter, too late for `specialize`");
  if (ours.form == HDEVS_LIST && !ours.value.list)
    ours.value = (hdevs_value){.list = &def->value.number};
  if (ours.form == HDEVS_TEXT && !ours.value.text) ours.value = (hdevs_value){.text = ""};
  if (ours.form != hd_value_form(&ours.value))
    return misuse(type, ours.name, "has a default of another form");
  hdevs_value value;
  if (!hd_value_copy(&type->arena, &value, &ours.value) ||
      !HD_PUSH(type->arena.allocator, type->param_values, value))
    return out_of_memory(type);
  return add_member(type, (hd_member){.info = {.name = ours.name,
                                               .doc = ours.doc,
                                               .place = ours.place,
                                               .role = HDEVS_ROLE_PARAM,
                                               .required = ours.required,
                                               .structural = ours.structural || ours.form,
                                               .form = ours.form,
                                               .value = value.number}});
}

static int add_variable(hdevs_type *type, const hdevs_variable_def *def, hdevs_role role) {
  hdevs_variable_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  hd_member draft = DRAFT(ours, role);
  draft.info.value = ours.initial;
  draft.bookkeeping = ours.bookkeeping;
  return add_member(type, draft);
}

int hdevs_add_state(hdevs_type *type, const hdevs_variable_def *def) {
  return add_variable(type, def, HDEVS_ROLE_STATE);
}

int hdevs_add_var(hdevs_type *type, const hdevs_variable_def *def) {
  return add_variable(type, def, HDEVS_ROLE_VAR);
}

int hdevs_add_formula(hdevs_type *type, const hdevs_formula_def *def) {
  hdevs_formula_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  if (!ours.value) return misuse(type, ours.name, "has no function");
  hd_member draft = DRAFT(ours, HDEVS_ROLE_FORMULA);
  draft.value = ours.value;
  draft.info.like_phase = ours.like_phase;
  return add_member(type, draft);
}

int hdevs_add_analog_in(hdevs_type *type, const hdevs_analog_in_def *def) {
  hdevs_analog_in_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  hd_member draft = DRAFT(ours, HDEVS_ROLE_ANALOG_IN);
  draft.info.required = !ours.optional;
  draft.info.value = ours.value;
  return add_member(type, draft);
}

int hdevs_add_analog_out(hdevs_type *type, const hdevs_analog_out_def *def) {
  hdevs_analog_out_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  if (type->info.kind != HDEVS_COUPLED && !ours.source && !ours.value)
    return misuse(type, ours.name, "has neither a source nor a function");
  hd_member draft = DRAFT(ours, HDEVS_ROLE_ANALOG_OUT);
  draft.source = ours.source;
  draft.value = ours.value;
  draft.enclose = ours.enclose;
  draft.reads = ours.reads;
  return add_member(type, draft);
}

static int count_words(const char *text) {
  int count = 0;
  for (; text && *text; text++) count += *text != ' ' && (text[1] == ' ' || !text[1]);
  return count;
}

static int add_event_port(hdevs_type *type, const hdevs_event_port_def *def, hdevs_role role) {
  hdevs_event_port_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  int fields = count_words(ours.fields);
  if (ours.bytes && fields) return misuse(type, ours.name, "has both fields and a payload");
  hd_member draft = DRAFT(ours, role);
  draft.receive = ours.receive;
  draft.info.fields = ours.fields;
  draft.info.field_count = ours.bytes ? 0 : fields + !fields;
  draft.info.bytes = ours.bytes + (size_t)draft.info.field_count * sizeof(double);
  if (draft.info.bytes > LARGEST_EVENT) return misuse(type, ours.name, "has events over 16 MB");
  return add_member(type, draft);
}

int hdevs_add_event_in(hdevs_type *type, const hdevs_event_port_def *def) {
  return add_event_port(type, def, HDEVS_ROLE_EVENT_IN);
}

int hdevs_add_event_out(hdevs_type *type, const hdevs_event_port_def *def) {
  return add_event_port(type, def, HDEVS_ROLE_EVENT_OUT);
}

int hdevs_add_phase(hdevs_type *type, const char *name) {
  hd_member draft = {.info = {.name = name, .role = HDEVS_ROLE_PHASE, .like_phase = true}};
  return type ? add_member(type, draft) : -1;
}

int hdevs_add_queue(hdevs_type *type, const char *name) {
  return type ? add_member(type, (hd_member){.info = {.name = name, .role = HDEVS_ROLE_QUEUE}})
              : -1;
}

static void declare_reads(hdevs_type *type, hdevs_role role, int index, const hdevs_slot *reads) {
  if (!type || failed(type)) return;
  hd_declared_reads declared = {role, index, own_reads(type, reads)};
  if (!HD_PUSH(type->arena.allocator, type->declared_reads, declared)) out_of_memory(type);
}

void hdevs_derivative_reads(hdevs_type *type, int state, const hdevs_slot *reads) {
  declare_reads(type, HDEVS_ROLE_STATE, state, reads);
}

void hdevs_output_reads(hdevs_type *type, int output, const hdevs_slot *reads) {
  declare_reads(type, HDEVS_ROLE_ANALOG_OUT, output, reads);
}

void hdevs_require_stepwise(hdevs_type *type, int input, const hdevs_place *place,
                            const char *reason) {
  if (!type || failed(type)) return;
  hd_stepwise_need need = {input, place, own_text(type, reason, "it must change in steps")};
  if (!HD_PUSH(type->arena.allocator, type->stepwise_needs, need)) out_of_memory(type);
}

static bool has_room(hdevs_type *type, size_t count, const hdevs_place *place) {
  if (count >= HDEVS_MAX_ELEMENTS)
    hdevs_type_fail(type, HDEVS_ERROR_LIMIT, place,
                    "%s has more than the limit of %d timers, guards or conditions",
                    type->info.name, HDEVS_MAX_ELEMENTS);
  return !failed(type);
}

int hdevs_add_timer(hdevs_type *type, const hdevs_timer_def *def) {
  hdevs_timer_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  if (!ours.fire) return misuse(type, "a timer", "has no block");
  ours.name = own_text(type, ours.name, "a timer");
  if (!has_room(type, type->timers.count, ours.place)) return -1;
  if (!HD_PUSH(type->arena.allocator, type->timers, ours)) return out_of_memory(type);
  return (int)type->timers.count - 1;
}

int hdevs_add_guard(hdevs_type *type, const hdevs_guard_def *def) {
  hdevs_guard_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  if ((!ours.left && !ours.value) || (unsigned)ours.relation > HDEVS_ROUND || !(ours.shortest >= 0))
    return misuse(type, "a guard",
                  "needs a slot or a function, a known relation, and no negative `shortest`");
  ours.name = own_text(type, ours.name, "a guard");
  ours.reads = own_reads(type, ours.reads);
  if (!has_room(type, type->guards.count, ours.place)) return -1;
  if (!HD_PUSH(type->arena.allocator, type->guards, ours)) return out_of_memory(type);
  return (int)type->guards.count - 1;
}

int hdevs_add_condition(hdevs_type *type, const hdevs_condition_def *def) {
  hdevs_condition_def ours;
  if (!accept(type, &ours, sizeof ours, def)) return -1;
  if ((!ours.guard && !ours.test) || !ours.fire)
    return misuse(type, "a condition", "needs a guard or a test, and a block");
  hd_condition condition = {own_text(type, ours.name, "a condition"),
                            ours.place,
                            ours.phase,
                            -1,
                            ours.on_change,
                            ours.in_either_mode,
                            ours.test,
                            ours.fire};
  if (ours.guard) {
    condition.guard = hdevs_add_guard(type, ours.guard);
    if (condition.guard < 0) return -1;
    hdevs_guard_def *guard = &type->guards.items[condition.guard];
    if (!ours.guard->name) guard->name = condition.name;
    if (!ours.name) condition.name = guard->name;
    if (!guard->place) guard->place = condition.place;
    if (!condition.place) condition.place = guard->place;
  }
  if (!has_room(type, type->conditions.count, ours.place)) return -1;
  if (!HD_PUSH(type->arena.allocator, type->conditions, condition)) return out_of_memory(type);
  return (int)type->conditions.count - 1;
}
