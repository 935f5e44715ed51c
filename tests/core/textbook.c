/* The abstract simulator of DEVS: a simulator for each atomic model, a coordinator for each coupled
 * one, and the messages (x,t), (*,t), (y,t) and (done,tN) between them. */
#include "tests/core/network.h"

static void receive_x(network *n, node *x, message m, double time);

/* (done,tN): each coordinator above takes the earliest time of its children. */
static void send_done(node *x, double time) {
  x->last = time;
  x->next = time + atom_time_advance(&x->atom);
  for (node *above = x->parent; above; above = above->parent) {
    above->next = INFINITY;
    for (int i = 0; i < above->child_count; i++)
      above->next = fmin(above->next, above->children[i]->next);
  }
}

static void send_y(network *n, node *x, message m, double time);

/* Follows a coordinator's couplings from one of its children, or from its own input. */
static void translate(network *n, node *x, int from, message m, double time) {
  for (int i = 0; i < x->link_count; i++) {
    const coupling *link = &x->links[i];
    if (link->from != from || link->from_port != m.port) continue;
    message passed = {link->to_port, m.value};
    if (link->to == OWN)
      send_y(n, x, passed, time);
    else
      receive_x(n, x->children[link->to], passed, time);
  }
}

static void send_y(network *n, node *x, message m, double time) {
  happening event = {time, m.value, x->id, m.port};
  if (x->child_count == 0) assert_true(HD_PUSH(&trial_heap, n->sent, event));
  if (x->parent)
    translate(n, x->parent, x->position, m, time);
  else
    assert_true(HD_PUSH(&trial_heap, n->left, event));
}

static void receive_x(network *n, node *x, message m, double time) {
  if (x->child_count > 0) {
    translate(n, x, OWN, m, time);
  } else if (n->parallel) {
    assert_true(HD_PUSH(&trial_heap, x->bag, m));
  } else {
    atom_external(&x->atom, time - x->last, &m, 1);
    send_done(x, time);
  }
}

/* (*,t) goes to one imminent child; under Parallel DEVS to all, and the transitions wait. */
static void receive_star(network *n, node *x, double time) {
  if (x->child_count == 0) {
    message out[PORTS];
    size_t count = atom_output(&x->atom, out);
    if (!n->parallel) {
      atom_internal(&x->atom);
      send_done(x, time);
    }
    for (size_t i = 0; i < count; i++) send_y(n, x, out[i], time);
    return;
  }
  int imminent[MAX_CHILDREN] = {0};
  size_t count = 0;
  for (int i = 0; i < x->child_count; i++)
    if (x->children[x->order[i]]->next == time) imminent[count++] = x->order[i];
  if (!n->parallel) {
    if (x->selects) imminent[0] = imminent[network_select(imminent, count, time, NULL)];
    count = 1;
  }
  for (size_t i = 0; i < count; i++) receive_star(n, x->children[imminent[i]], time);
}

static void parallel_transitions(network *n, double time) {
  for (node *x = n->nodes; x < n->nodes + n->count; x++) {
    bool imminent = x->next == time;
    if (x->child_count > 0 || !(imminent || x->bag.count)) continue;
    if (!imminent)
      atom_external(&x->atom, time - x->last, x->bag.items, x->bag.count);
    else if (x->bag.count)
      atom_confluent(&x->atom, x->bag.items, x->bag.count);
    else
      atom_internal(&x->atom);
    x->bag.count = 0;
    send_done(x, time);
  }
}

void textbook_simulate(network *n, const happening *inputs, size_t input_count, double until) {
  node *top = n->nodes;
  for (node *x = top; x < top + n->count; x++)
    if (x->child_count == 0) send_done(x, 0);
  for (size_t fed = 0;;) {
    bool is_input = fed < input_count && inputs[fed].time <= top->next;
    double time = is_input ? inputs[fed].time : top->next;
    if (time > until) return;
    if (n->parallel || !is_input) receive_star(n, top, time);
    for (; fed < input_count && inputs[fed].time == time; fed++)
      receive_x(n, top, (message){inputs[fed].port, inputs[fed].value}, time);
    if (n->parallel) parallel_transitions(n, time);
  }
}
