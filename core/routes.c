/* Flattens event connections: for each sender, the final receivers in priority order. */
#include "core/model.h"

#include <stdlib.h>

struct visit {
  uint32_t vertex, next_edge;
};

/* Every event port of every node is a vertex, and every event connection an edge. */
typedef struct graph {
  hdevs_model *model;
  uint32_t *first_vertex; /* by node */
  uint32_t *edge_start;   /* by vertex */
  uint32_t *edges;        /* connections, grouped by the vertex they leave */
  uint32_t *mark;         /* by vertex */
  uint32_t vertex_count;
  size_t edges_followed;
  HD_ARRAY(struct visit) stack;
} graph;

static uint32_t vertex_of(const graph *g, hd_port port) {
  const hdevs_type *type = &g->model->nodes.items[port.node].shape->type;
  int skipped = port.role == HDEVS_ROLE_EVENT_OUT ? type->count[HDEVS_ROLE_EVENT_IN] : 0;
  return g->first_vertex[port.node] + (uint32_t)(skipped + port.index);
}

static bool carries_events(const hd_connection *connection) {
  hdevs_role role = connection->from.role;
  return role == HDEVS_ROLE_EVENT_IN || role == HDEVS_ROLE_EVENT_OUT;
}

static bool too_many(hdevs_model *model, const hdevs_place *place) {
  return hd_model_fail(model, HDEVS_ERROR_LIMIT, place,
                       "flattened, the model has more than the limit of %d connections or ports",
                       HDEVS_MAX_CONNECTIONS);
}

static bool index_edges(graph *g) {
  hdevs_model *model = g->model;
  g->first_vertex = hd_allocate(model->allocator, model->nodes.count, sizeof(uint32_t));
  if (!g->first_vertex) return false;
  for (size_t i = 0; i < model->nodes.count; i++) {
    const int *count = model->nodes.items[i].shape->type.count;
    g->first_vertex[i] = g->vertex_count;
    g->vertex_count += (uint32_t)(count[HDEVS_ROLE_EVENT_IN] + count[HDEVS_ROLE_EVENT_OUT]);
    if (g->vertex_count <= 4U * HDEVS_MAX_CONNECTIONS) continue;
    too_many(model, model->nodes.items[i].place);
    return false;
  }
  g->edge_start = hd_allocate_zeroed(model->allocator, g->vertex_count + 1, sizeof(uint32_t));
  g->mark = hd_allocate_zeroed(model->allocator, g->vertex_count, sizeof(uint32_t));
  g->edges = hd_allocate(model->allocator, model->connections.count, sizeof(uint32_t));
  if (!g->edge_start || !g->mark || !g->edges) return false;

  const hd_connection *connections = model->connections.items;
  for (size_t i = 0; i < model->connections.count; i++)
    if (carries_events(&connections[i])) g->edge_start[vertex_of(g, connections[i].from)]++;
  for (uint32_t v = 0; v < g->vertex_count; v++) g->edge_start[v + 1] += g->edge_start[v];
  for (size_t i = model->connections.count; i-- > 0;)
    if (carries_events(&connections[i]))
      g->edges[--g->edge_start[vertex_of(g, connections[i].from)]] = (uint32_t)i;
  return true;
}

static const hd_connection *edge_at(const graph *g, uint32_t edge) {
  return &g->model->connections.items[g->edges[edge]];
}

static bool refuse(const graph *g, const hd_connection *connection, const char *fault) {
  hd_text why = {.allocator = g->model->allocator};
  hd_text_add(&why, "the connection ");
  hd_add_port_path(&why, g->model, connection->from);
  hd_text_add(&why, " -> ");
  hd_add_port_path(&why, g->model, connection->to);
  hd_text_add(&why, " %s", fault);
  return hd_model_fail_with(g->model, connection->place, &why);
}

static bool refuse_repeats(const graph *g) {
  for (uint32_t v = 0; v < g->vertex_count; v++)
    for (uint32_t edge = g->edge_start[v]; edge < g->edge_start[v + 1]; edge++) {
      uint32_t *mark = &g->mark[vertex_of(g, edge_at(g, edge)->to)];
      if (*mark == v + 1) return refuse(g, edge_at(g, edge), "is made twice");
      *mark = v + 1;
    }
  return true;
}

enum { ON_STACK = -1 };

static bool push(graph *g, uint32_t vertex) {
  g->mark[vertex] = (uint32_t)ON_STACK;
  return HD_PUSH(g->model->allocator, g->stack, (struct visit){vertex, g->edge_start[vertex]}) ||
         hd_model_no_memory(g->model);
}

static bool add_route(hdevs_model *model, int32_t atom, int32_t port) {
  return HD_PUSH(model->allocator, model->routes, (hd_route){atom, port}) ||
         hd_model_no_memory(model);
}

static bool follow(graph *g, const hd_connection *connection) {
  hdevs_model *model = g->model;
  if (++g->edges_followed > (size_t)4 * HDEVS_MAX_CONNECTIONS ||
      model->routes.count >= HDEVS_MAX_CONNECTIONS)
    return too_many(model, connection->place);
  hd_port to = connection->to;
  const hd_node *node = &model->nodes.items[to.node];
  if (!hd_shape_coupled(node->shape)) return add_route(model, node->first_atom, to.index);
  if (to.node == 0) return add_route(model, HD_OUTSIDE, to.index);
  if (g->mark[vertex_of(g, to)] == (uint32_t)ON_STACK)
    return refuse(g, connection,
                  "closes a circle with no atomic model in it, which an event would never leave");
  return push(g, vertex_of(g, to));
}

/* The outside comes last. */
static int by_priority(const void *first, const void *second) {
  const hd_route *a = first, *b = second;
  if (a->atom != b->atom) return (uint32_t)a->atom < (uint32_t)b->atom ? -1 : 1;
  return (a->port > b->port) - (a->port < b->port);
}

static bool trace_from(graph *g, hd_port port) {
  hdevs_model *model = g->model;
  if (!hd_shape_coupled(model->nodes.items[0].shape))
    return add_route(model, port.role == HDEVS_ROLE_EVENT_IN ? 0 : HD_OUTSIDE, port.index);
  size_t first = model->routes.count;
  if (!push(g, vertex_of(g, port))) return false;
  while (g->stack.count) {
    struct visit *top = &g->stack.items[g->stack.count - 1];
    if (top->next_edge < g->edge_start[top->vertex + 1]) {
      if (!follow(g, edge_at(g, top->next_edge++))) return false;
    } else {
      g->mark[top->vertex] = 0;
      g->stack.count--;
    }
  }
  if (model->routes.count > first + 1)
    qsort(model->routes.items + first, model->routes.count - first, sizeof(hd_route), by_priority);
  return true;
}

static bool trace_ports(graph *g, int32_t node, hdevs_role role, uint32_t *sender) {
  hdevs_model *model = g->model;
  for (int32_t i = 0; i < model->nodes.items[node].shape->type.count[role]; i++) {
    if (!trace_from(g, (hd_port){node, role, i})) return false;
    model->route_start[++*sender] = (uint32_t)model->routes.count;
  }
  return true;
}

static bool trace_all(graph *g) {
  hdevs_model *model = g->model;
  size_t senders = (size_t)model->nodes.items[0].shape->type.count[HDEVS_ROLE_EVENT_IN];
  for (int32_t i = 0; i < model->declared_atoms; i++)
    senders += (size_t)model->atoms[i].shape->type.count[HDEVS_ROLE_EVENT_OUT];
  model->route_start = hd_model_table(model, senders + 1, sizeof(uint32_t));
  uint32_t sender = 0;
  if (!model->route_start || !trace_ports(g, 0, HDEVS_ROLE_EVENT_IN, &sender)) return false;
  for (int32_t i = 0; i < model->declared_atoms; i++) {
    model->atoms[i].first_route = sender;
    if (!trace_ports(g, model->atoms[i].node, HDEVS_ROLE_EVENT_OUT, &sender)) return false;
  }
  return true;
}

bool hd_route_events(hdevs_model *model) {
  graph g = {.model = model};
  bool sound = index_edges(&g) ? refuse_repeats(&g) && trace_all(&g) : hd_model_no_memory(model);
  void *arrays[] = {g.first_vertex, g.edge_start, g.edges, g.mark, g.stack.items};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) hd_free(model->allocator, arrays[i]);
  return sound;
}
