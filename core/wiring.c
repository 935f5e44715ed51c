/* Flattens analog connections: the one source of each input, and the inputs each output feeds. */
#include "core/model.h"

/* While the sources are worked out, a port may point to the connection that feeds it. */
enum { THROUGH_CONNECTION = -3, BEING_FOLLOWED = -4 };

static bool number_ports(hdevs_model *model) {
  size_t count = 0;
  for (size_t i = 0; i < model->nodes.count; i++) {
    hd_node *node = &model->nodes.items[i];
    const int *roles = node->shape->type.count;
    node->first_analog = (uint32_t)count;
    count += (size_t)roles[HDEVS_ROLE_ANALOG_IN] + (size_t)roles[HDEVS_ROLE_ANALOG_OUT];
    if (count > HDEVS_MAX_CONNECTIONS)
      return hd_model_fail(model, HDEVS_ERROR_LIMIT, node->place,
                           "the model has more than the limit of %d analog ports",
                           HDEVS_MAX_CONNECTIONS);
  }
  model->sources = hd_model_table(model, count, sizeof *model->sources);
  for (size_t i = 0; model->sources && i < count; i++) model->sources[i].atom = HD_UNCONNECTED;
  return model->sources != NULL;
}

static bool note_connections(hdevs_model *model) {
  for (size_t i = 0; i < model->connections.count; i++) {
    const hd_connection *connection = &model->connections.items[i];
    hd_port to = connection->to;
    if (to.role != HDEVS_ROLE_ANALOG_IN && to.role != HDEVS_ROLE_ANALOG_OUT) continue;
    hd_source *source = hd_port_source(model, to);
    if (source->atom == HD_UNCONNECTED) {
      *source = (hd_source){THROUGH_CONNECTION, (uint32_t)i};
      continue;
    }
    hd_port earlier = model->connections.items[source->index].from;
    bool twice = hd_port_source(model, earlier) == hd_port_source(model, connection->from);
    hd_text why = {.allocator = model->allocator};
    hd_add_port_path(&why, model, to);
    hd_text_add(&why, twice ? " is connected twice to "
                            : " can have only one source, but is fed by both ");
    hd_add_port_path(&why, model, earlier);
    if (!twice) {
      hd_text_add(&why, " and ");
      hd_add_port_path(&why, model, connection->from);
    }
    return hd_model_fail_with(model, connection->place, &why);
  }
  return true;
}

static bool refuse_open_port(hdevs_model *model, hd_port port, const hd_member *member) {
  bool input = port.role == HDEVS_ROLE_ANALOG_IN;
  hd_text why = {.allocator = model->allocator};
  hd_text_add(&why, "the analog %s ", input ? "input" : "output");
  hd_add_port_path(&why, model, port);
  hd_text_add(&why,
              input ? " is not connected, and has no default" : " is not fed by any connection");
  if (input && port.node == 0) hd_text_add(&why, "; give it one, or feed it with --inputs");
  const hdevs_place *place = model->nodes.items[port.node].place;
  if (member->info.place && (!input || port.node == 0)) place = member->info.place;
  return hd_model_fail_with(model, place, &why);
}

/* Gives a port that no connection feeds its own source. */
static bool settle_open_port(hdevs_model *model, hd_port port) {
  const hd_node *node = &model->nodes.items[port.node];
  const hdevs_type *type = &node->shape->type;
  const hd_member *member = hd_type_element(type, port.role, port.index);
  bool coupled = hd_shape_coupled(node->shape);
  hd_source *source = hd_port_source(model, port);
  if (port.role == HDEVS_ROLE_ANALOG_OUT) {
    *source = (hd_source){node->first_atom, (uint32_t)port.index};
    return !coupled || refuse_open_port(model, port, member);
  }
  if (member->info.required && !(port.node == 0 && model->open_inputs))
    return refuse_open_port(model, port, member);
  if (port.node == 0) {
    *source = (hd_source){model->declared_atoms + port.index, 0};
  } else if (coupled) {
    *source = (hd_source){HD_CONSTANT, node->first_param +
                                           (uint32_t)(type->count[HDEVS_ROLE_PARAM] + port.index)};
  }
  return true;
}

static hd_source *upstream(const hdevs_model *model, const hd_source *source) {
  return hd_port_source(model, model->connections.items[source->index].from);
}

static bool refuse_circle(hdevs_model *model, const hd_source *start) {
  hd_text why = {.allocator = model->allocator};
  hd_text_add(&why, "these analog ports only feed one another in a cycle: ");
  const hd_source *at = start;
  do {
    hd_add_port_path(&why, model, model->connections.items[at->index].to);
    hd_text_add(&why, " <- ");
    at = upstream(model, at);
  } while (at != start);
  hd_add_port_path(&why, model, model->connections.items[start->index].to);
  return hd_model_fail_with(model, model->connections.items[start->index].place, &why);
}

/* Points every port on the way from this one to the source at its end. */
static bool follow_to_source(hdevs_model *model, hd_port port) {
  hd_source *start = hd_port_source(model, port), *end = start;
  for (; end->atom == THROUGH_CONNECTION; end = upstream(model, end)) end->atom = BEING_FOLLOWED;
  if (end->atom == BEING_FOLLOWED) return refuse_circle(model, end);
  while (start != end) {
    hd_source *next = upstream(model, start);
    *start = *end;
    start = next;
  }
  return true;
}

static bool for_ports(hdevs_model *model, int32_t state, bool (*act)(hdevs_model *, hd_port)) {
  for (int32_t node = 0; node < (int32_t)model->nodes.count; node++)
    for (hdevs_role role = HDEVS_ROLE_ANALOG_IN; role <= HDEVS_ROLE_ANALOG_OUT; role++)
      for (int32_t i = 0; i < model->nodes.items[node].shape->type.count[role]; i++) {
        hd_port port = {node, role, i};
        if (hd_port_source(model, port)->atom == state && !act(model, port)) return false;
      }
  return true;
}

static uint32_t *feed_start_of(const hdevs_model *model, hd_source source) {
  return &model->feed_start[model->atoms[source.atom].first_output + source.index];
}

static bool list_feeds(hdevs_model *model) {
  for (int32_t a = 0; a < model->atom_count; a++) {
    hd_atom_plan *atom = &model->atoms[a];
    atom->first_input = model->input_count;
    atom->first_output = model->output_count;
    model->input_count += (uint32_t)atom->shape->type.count[HDEVS_ROLE_ANALOG_IN];
    model->output_count += (uint32_t)atom->shape->type.count[HDEVS_ROLE_ANALOG_OUT];
  }
  model->input_sources = hd_model_table(model, model->input_count, sizeof(hd_source));
  model->feeds = hd_model_table(model, model->input_count, sizeof(hd_feed));
  model->feed_start = hd_model_table(model, model->output_count + 1, sizeof(uint32_t));
  if (!model->input_sources || !model->feeds || !model->feed_start) return false;

  for (int32_t a = 0; a < model->declared_atoms; a++)
    for (int32_t i = 0; i < model->atoms[a].shape->type.count[HDEVS_ROLE_ANALOG_IN]; i++) {
      hd_source source =
          *hd_port_source(model, (hd_port){model->atoms[a].node, HDEVS_ROLE_ANALOG_IN, i});
      model->input_sources[model->atoms[a].first_input + (uint32_t)i] = source;
      if (source.atom >= 0) ++*feed_start_of(model, source);
    }
  for (uint32_t i = 0; i < model->output_count; i++)
    model->feed_start[i + 1] += model->feed_start[i];
  for (int32_t a = model->declared_atoms; a-- > 0;)
    for (int32_t i = model->atoms[a].shape->type.count[HDEVS_ROLE_ANALOG_IN]; i-- > 0;) {
      hd_source source = hd_input_source(model, a, i);
      if (source.atom >= 0) model->feeds[--*feed_start_of(model, source)] = (hd_feed){a, i, false};
    }
  return true;
}

bool hd_wire_analog(hdevs_model *model) {
  return number_ports(model) && note_connections(model) &&
         for_ports(model, HD_UNCONNECTED, settle_open_port) &&
         for_ports(model, THROUGH_CONNECTION, follow_to_source) && list_feeds(model);
}
