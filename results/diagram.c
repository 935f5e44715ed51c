#include "results/diagram.h"

#include <string.h>

enum { ROOM = 48, LONGEST_UNFOLDED = 4, DEEPEST = 4 };

typedef struct planner {
  hd_diagram *diagram;
  const hdevs_model *model;
  size_t component_count;
  uint8_t *box_of;   /* for each component, 1 + its box; 0 if it is not shown */
  uint8_t *arrow_of; /* for each sort and pair of boxes, 1 + their arrow */
  char *path;        /* scratch */
  size_t path_capacity;
} planner;

static int add_box(hd_diagram *diagram, hd_box box) {
  if (diagram->box_count == HD_MAX_BOXES) return -1;
  box.depth = box.parent < 0 ? 0 : diagram->boxes[box.parent].depth + 1;
  diagram->boxes[diagram->box_count] = box;
  return diagram->box_count++;
}

/* The next child of `parent` after the component `after`, or 0. */
static size_t next_child(const planner *plan, size_t parent, size_t after) {
  for (size_t i = after + 1; i < plan->component_count; i++) {
    size_t above = hdevs_component_parent(plan->model, i);
    if (above == parent) return i;
    if (above < parent) break;
  }
  return 0;
}

/* A component's name within its parent, valid until the next call. */
static char *own_name(planner *plan, size_t component) {
  size_t length = hdevs_component_path(plan->model, component, plan->path, plan->path_capacity);
  if (length >= plan->path_capacity) {
    hd_names *names = &plan->diagram->names;
    if (!hd_grow(names->arena.allocator, &plan->path, &plan->path_capacity, length + 1, 1)) {
      names->failed = true;
      return NULL;
    }
    hdevs_component_path(plan->model, component, plan->path, plan->path_capacity);
  }
  char *dot = strrchr(plan->path, '.');
  return dot ? dot + 1 : plan->path;
}

static const char *type_name(const planner *plan, size_t component) {
  return hdevs_type_about(hdevs_component_type(plan->model, component))->name;
}

/* Puts a child with the others of its array, among the boxes from `first` on, or in a new box. */
static int fold_child(planner *plan, int parent, int first, size_t child) {
  hd_diagram *diagram = plan->diagram;
  char *name = own_name(plan, child);
  if (!name) return -1;
  name[strcspn(name, "[")] = '\0';
  for (int i = first; i < diagram->box_count; i++) {
    hd_box *box = &diagram->boxes[i];
    if (box->kind == HD_BOX_OTHERS ||
        (!strcmp(box->name, name) &&
         !strcmp(type_name(plan, box->component), type_name(plan, child)))) {
      box->count++;
      return i;
    }
  }
  bool full = diagram->box_count - first == ROOM;
  return add_box(diagram,
                 (hd_box){.kind = full ? HD_BOX_OTHERS : HD_BOX_COMPONENT,
                          .parent = parent,
                          .component = child,
                          .count = 1,
                          .name = hd_names_copy(&diagram->names, name, strlen(name), 200)});
}

static bool is_coupled(const planner *plan, const hd_box *box) {
  return hdevs_type_about(hdevs_component_type(plan->model, box->component))->kind == HDEVS_COUPLED;
}

/* Gives the elements of short arrays of atomic models a box each, while there is room. */
static void unfold_short_arrays(planner *plan, int parent, int first) {
  hd_diagram *diagram = plan->diagram;
  bool unfolds[HD_MAX_BOXES] = {false};
  size_t total = (size_t)diagram->box_count, owner = diagram->boxes[parent].component;
  for (int i = first; i < diagram->box_count; i++) {
    size_t count = diagram->boxes[i].count;
    unfolds[i] =
        diagram->boxes[i].kind == HD_BOX_COMPONENT && count <= LONGEST_UNFOLDED &&
        (count == 1 || (total + count <= ROOM / 2 && !is_coupled(plan, &diagram->boxes[i])));
    if (unfolds[i]) total += count - 1;
  }
  for (size_t child = owner; (child = next_child(plan, owner, child)) != 0;) {
    int at = plan->box_of[child] - 1;
    const char *name = at >= 0 && unfolds[at] ? own_name(plan, child) : NULL;
    if (!name) continue;
    if (diagram->boxes[at].component != child) at = add_box(diagram, diagram->boxes[at]);
    diagram->boxes[at].component = child;
    diagram->boxes[at].count = 1;
    diagram->boxes[at].name = hd_names_short(&diagram->names, name);
    plan->box_of[child] = (uint8_t)(at + 1);
  }
}

static void open_box(planner *plan, int at) {
  hd_diagram *diagram = plan->diagram;
  size_t owner = diagram->boxes[at].component;
  int first = diagram->box_count;
  for (size_t child = owner; (child = next_child(plan, owner, child)) != 0;)
    plan->box_of[child] = (uint8_t)(fold_child(plan, at, first, child) + 1);

  if (at == 0 || (diagram->box_count > first && diagram->box_count <= ROOM)) {
    diagram->boxes[at].open = true;
    unfold_short_arrays(plan, at, first);
  } else {
    diagram->box_count = first;
    for (size_t child = owner; (child = next_child(plan, owner, child)) != 0;)
      plan->box_of[child] = 0;
  }
}

static bool is_analog(int role) {
  return role == HDEVS_ROLE_ANALOG_IN || role == HDEVS_ROLE_ANALOG_OUT;
}

static int port_box(hd_diagram *diagram, int parent, const hdevs_member_info *port) {
  for (int i = parent + 1; i < diagram->box_count; i++) {
    const hd_box *box = &diagram->boxes[i];
    if (box->port && box->parent == parent && box->port->role == port->role &&
        !strcmp(box->name, port->name))
      return i;
  }
  return add_box(diagram,
                 (hd_box){.kind = HD_BOX_PORT, .parent = parent, .name = port->name, .port = port});
}

static void add_wire(planner *plan, int from, int to, bool analog, hd_wire wire) {
  hd_diagram *diagram = plan->diagram;
  uint8_t *known =
      from < 0 || to < 0 ? NULL : &plan->arrow_of[(from * HD_MAX_BOXES + to) * 2 + analog];
  if (!known || (!*known && diagram->arrow_count == HD_MAX_ARROWS)) {
    diagram->lacks_arrows = true;
    return;
  }
  if (!*known) {
    diagram->arrows[diagram->arrow_count++] = (hd_arrow){.from = from, .to = to, .analog = analog};
    *known = (uint8_t)diagram->arrow_count;
  }
  hd_arrow *arrow = &diagram->arrows[*known - 1];
  for (int i = 0; i < arrow->wire_count; i++)
    if (!strcmp(arrow->wires[i].from, wire.from) && !strcmp(arrow->wires[i].to, wire.to)) return;
  if (arrow->wire_count < HD_MAX_WIRES)
    arrow->wires[arrow->wire_count++] = wire;
  else
    arrow->has_more = true;
}

/* The box at one end of a connection. A port that has its own box needs no name on the arrow. */
static int end_box(planner *plan, hdevs_handle end, const char **name) {
  int at = plan->box_of[end.component] - 1;
  const hdevs_member_info *port = hdevs_handle_member(plan->model, end);
  bool open = at >= 0 && plan->diagram->boxes[at].open;
  *name = open ? "" : port->name;
  return open ? port_box(plan->diagram, at, port) : at;
}

static void add_connections(planner *plan) {
  size_t owner;
  hdevs_handle from, to;
  for (size_t i = 0; hdevs_model_connection(plan->model, i, &owner, &from, &to); i++) {
    const hd_box *box = plan->box_of[owner] ? &plan->diagram->boxes[plan->box_of[owner] - 1] : NULL;
    if (!box || !box->open || box->component != owner) continue;
    hd_wire wire;
    int from_box = end_box(plan, from, &wire.from), to_box = end_box(plan, to, &wire.to);
    add_wire(plan, from_box, to_box, is_analog(from.role), wire);
  }
}

/* The top model's ports are shown whether or not anything is connected to them. */
static void add_top_ports(planner *plan) {
  const hdevs_type *type = hdevs_component_type(plan->model, 0);
  const hdevs_member_info *member;
  for (size_t i = 0; (member = hdevs_type_member(type, i)) != NULL; i++) {
    bool input = member->role == HDEVS_ROLE_EVENT_IN || member->role == HDEVS_ROLE_ANALOG_IN;
    if (!input && member->role != HDEVS_ROLE_EVENT_OUT && member->role != HDEVS_ROLE_ANALOG_OUT)
      continue;
    int port = port_box(plan->diagram, 0, member);
    if (!plan->diagram->boxes[0].open)
      add_wire(plan, input ? port : 0, input ? 0 : port, is_analog(member->role),
               (hd_wire){"", ""});
  }
}

bool hd_diagram_plan(hd_diagram *diagram, const hdevs_model *model) {
  *diagram = (hd_diagram){.names = hd_names_of(model)};
  hd_arena *arena = &diagram->names.arena;
  planner plan = {
      .diagram = diagram, .model = model, .component_count = hdevs_model_about(model)->components};
  plan.box_of = hd_arena_allocate(arena, plan.component_count, 1);
  plan.arrow_of = hd_arena_allocate(arena, HD_MAX_BOXES * HD_MAX_BOXES, 2);
  diagram->boxes = hd_arena_allocate(arena, HD_MAX_BOXES, sizeof(hd_box));
  diagram->arrows = hd_arena_allocate(arena, HD_MAX_ARROWS, sizeof(hd_arrow));
  if (!plan.box_of || !plan.arrow_of || !diagram->boxes || !diagram->arrows) return false;

  add_box(diagram,
          (hd_box){.parent = -1, .count = 1, .name = hd_names_component(&diagram->names, 0)});
  plan.box_of[0] = 1;
  for (int i = 0; i < diagram->box_count; i++) {
    const hd_box *box = &diagram->boxes[i];
    if (box->kind == HD_BOX_COMPONENT && box->depth < DEEPEST && is_coupled(&plan, box))
      open_box(&plan, i);
  }
  add_connections(&plan);
  add_top_ports(&plan);
  hd_free(arena->allocator, plan.path);
  return !diagram->names.failed;
}
