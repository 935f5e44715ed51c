/* The connections and Select order of one coupled model: from names to checked ports. */
#include "core/builder.h"

#include <string.h>

static bool is_event(hdevs_role role) {
  return role == HDEVS_ROLE_EVENT_IN || role == HDEVS_ROLE_EVENT_OUT;
}

static int32_t find_component(const hdevs_model *model, int32_t owner, hdevs_name name,
                              hd_text *why) {
  int32_t node = hd_find_child(model, owner, name.text, strlen(name.text), name.index);
  if (node < 0) hd_explain_unknown(why, model, owner, name, true, 0);
  return node;
}

/* Returns the port's member, or NULL with the cause in `why`. An array's name gives its first
 * element. */
static const hd_member *resolve_end(const hdevs_model *model, int32_t owner, const hdevs_end *end,
                                    bool is_source, hd_port *port, hd_text *why) {
  bool own = !end->component.text;
  int32_t node = own ? owner : find_component(model, owner, end->component, why);
  if (node < 0) return NULL;
  const hdevs_type *type = &model->nodes.items[node].shape->type;
  unsigned inputs = HD_ROLE(HDEVS_ROLE_ANALOG_IN) | HD_ROLE(HDEVS_ROLE_EVENT_IN);
  unsigned roles = own == is_source ? inputs : HD_PORT_ROLES & ~inputs;
  size_t length = strlen(end->port.text);
  const hd_member *member = hd_type_find(type, end->port.text, length, roles);
  if (member) {
    bool whole = member->info.array && end->port.index == HDEVS_NO_INDEX;
    *port = (hd_port){node, member->info.role,
                      whole ? member->info.first
                            : hd_pick_element(why, model, node, member, end->port.index)};
    return port->index < 0 ? NULL : member;
  }
  if (!hd_type_find(type, end->port.text, length, HD_PORT_ROLES)) {
    hd_explain_unknown(why, model, node, end->port, false, HD_PORT_ROLES);
    return NULL;
  }
  hd_add_node_path(why, model, node);
  hd_text_add(why, "%s%s is an %s, so a connection %s cannot %s there", node ? "." : "",
              end->port.text, roles == inputs ? "output" : "input",
              own ? "inside its model" : "between components", is_source ? "start" : "end");
  return NULL;
}

static void describe_port(hd_text *why, const hdevs_model *model, hd_port port,
                          const hdevs_member_info *info, bool by_content) {
  hd_add_port_path(why, model, port);
  if (!by_content) {
    hd_text_add(why, " is an %s port", is_event(port.role) ? "event" : "analog");
  } else if (info->field_count) {
    hd_text_add(why, " has %d field%s", info->field_count, info->field_count == 1 ? "" : "s");
  } else {
    hd_text_add(why, " has a payload of %zu bytes", info->bytes);
  }
}

static int width_of(const hd_member *member, const hdevs_end *end) {
  return end->port.index == HDEVS_NO_INDEX ? member->info.count : 1;
}

static void describe_width(hd_text *why, const hdevs_model *model, int32_t node,
                           const hdevs_end *end, int width) {
  hd_add_node_path(why, model, node);
  if (node) hd_text_add(why, ".");
  hd_add_name(why, end->port);
  hd_text_add(why, width == 1 ? " is one port" : " is an array of %d ports", width);
}

/* Gives the first of the `width` connections that a link stands for. */
static bool resolve_link(const hdevs_model *model, const hd_link *link, hd_connection *connection,
                         int *width, hd_text *why) {
  int32_t owner = connection->owner;
  const hd_member *from = resolve_end(model, owner, &link->from, true, &connection->from, why);
  const hd_member *to =
      from ? resolve_end(model, owner, &link->to, false, &connection->to, why) : NULL;
  if (!to) return false;
  *width = width_of(from, &link->from);
  if (*width != width_of(to, &link->to)) {
    describe_width(why, model, connection->from.node, &link->from, *width);
    hd_text_add(why, " but ");
    describe_width(why, model, connection->to.node, &link->to, width_of(to, &link->to));
    hd_text_add(why, "; give an index, or connect arrays of one length");
    return false;
  }
  if (!*width) return true;
  bool same_kind = is_event(from->info.role) == is_event(to->info.role);
  if (same_kind && from->info.bytes == to->info.bytes &&
      from->info.field_count == to->info.field_count)
    return true;
  describe_port(why, model, connection->from, &from->info, same_kind);
  hd_text_add(why, " but ");
  describe_port(why, model, connection->to, &to->info, same_kind);
  if (!same_kind)
    hd_text_add(why, "; put an interface model between them: %s",
                is_event(from->info.role) ? "a Hold, or a driver of your own"
                                          : "a Threshold, a Sampler, or a detector of your own");
  return false;
}

static bool connect_all(hdevs_builder *builder, const hd_frame *frame) {
  hdevs_model *model = builder->building;
  hd_text why = {.allocator = model->allocator};
  for (size_t i = frame->first_link; i < builder->links.count; i++) {
    const hd_link *link = &builder->links.items[i];
    hd_connection connection = {.owner = frame->node, .place = link->place};
    int width;
    if (!resolve_link(model, link, &connection, &width, &why))
      return hd_model_fail_with(model, link->place, &why);
    if (model->connections.count + (size_t)width > HDEVS_MAX_CONNECTIONS)
      return hd_model_fail(model, HDEVS_ERROR_LIMIT, link->place,
                           "the model has more than the limit of %d connections",
                           HDEVS_MAX_CONNECTIONS);
    for (; width > 0; width--, connection.from.index++, connection.to.index++)
      if (!HD_PUSH(model->allocator, model->connections, connection))
        return hd_model_no_memory(model);
  }
  return true;
}

enum { UNRANKED = -1 };

static void rank_next(hd_node *owner, hd_node *child) {
  child->first_atom = owner->atom_count;
  owner->atom_count += child->atom_count;
}

/* Leaves each component's first priority relative to its parent's. */
static bool rank_all(hdevs_builder *builder, const hd_frame *frame) {
  hdevs_model *model = builder->building;
  hd_node *nodes = model->nodes.items;
  for (size_t i = frame->first_child; i < builder->children.count; i++)
    nodes[builder->children.items[i].node].first_atom = UNRANKED;
  for (size_t i = frame->first_selection; i < builder->selections.count; i++) {
    hd_selection selection = builder->selections.items[i];
    hd_text why = {.allocator = model->allocator};
    int32_t child = find_component(model, frame->node, selection.name, &why);
    if (child >= 0 && nodes[child].first_atom == UNRANKED) {
      rank_next(&nodes[frame->node], &nodes[child]);
      continue;
    }
    if (child >= 0) {
      hd_add_node_path(&why, model, child);
      hd_text_add(&why, " is in the Select order twice");
    }
    return hd_model_fail_with(model, selection.place, &why);
  }
  for (size_t i = frame->first_child; i < builder->children.count; i++) {
    hd_node *child = &nodes[builder->children.items[i].node];
    if (child->first_atom == UNRANKED) rank_next(&nodes[frame->node], child);
  }
  return true;
}

bool hd_couple(hdevs_builder *builder, const hd_frame *frame) {
  return connect_all(builder, frame) && rank_all(builder, frame);
}
