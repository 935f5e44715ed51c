#include "tests/core/network.h"

/* Few and exact in binary, so that ties are common and times need no tolerance. */
static double next_delay(const atom *a) {
  static const double delays[] = {0, 0, 0.25, 0.5, 1, 1, 2, 3.75, INFINITY};
  return delays[scramble(a->history) % COUNT_OF(delays)];
}

double atom_time_advance(const atom *a) { return a->fuel > 0 ? a->sigma : INFINITY; }

size_t atom_output(const atom *a, message out[PORTS]) {
  size_t count = (a->history >> 8) % 4 == 0 ? (a->history >> 12) % (PORTS + 1) : 1;
  for (size_t i = 0; i < count; i++) {
    uint64_t bits = scramble(a->history + i + 1);
    out[i] = (message){(int)(bits % PORTS), (double)(bits >> 16)};
  }
  return count;
}

void atom_internal(atom *a) {
  a->history = scramble(a->history);
  a->sigma = next_delay(a);
  a->fuel--;
}

/* DEVS gives no order to a bag, or to the copies of one event that reach a model by several
 * routes, so only these commute. */
void atom_external(atom *a, double elapsed, const message *bag, size_t count) {
  if (count > 1 || bag[0].value != a->last_value) a->history = scramble(a->history + count);
  a->last_value = count > 1 ? -1 : bag[0].value;
  a->history += (uint64_t)(elapsed * 4);
  for (size_t i = 0; i < count; i++)
    a->history += scramble((uint64_t)bag[i].value * PORTS + (uint64_t)bag[i].port);
  a->sigma = a->keeps_timer ? fmax(a->sigma - elapsed, 0) : next_delay(a);
}

void atom_confluent(atom *a, const message *bag, size_t count) {
  atom_external(a, 0, bag, count);
  atom_internal(a);
}

size_t network_select(const int *imminent, size_t count, double time, void *user) {
  (void)user;
  uint64_t bits = (uint64_t)(time * 4);
  for (size_t i = 0; i < count; i++) bits = scramble(bits + (uint64_t)imminent[i]);
  return count > 1 ? bits % count : 0;
}

static bool is_coupled(const node *parent, int child) {
  return child != OWN && parent->children[child]->child_count > 0;
}

static void add_link(node *x, uint64_t *dice) {
  coupling link;
  link.from = dice_below(dice, x->child_count + 1) - 1;
  link.from_port = dice_below(dice, PORTS);
  link.to = dice_below(dice, x->child_count + 1) - 1;
  link.to_port = dice_below(dice, PORTS);
  /* Links among coupled models go forward, so that every cycle has an atomic model in it. */
  if (is_coupled(x, link.from) && is_coupled(x, link.to) && link.from >= link.to) return;
  for (int i = 0; i < x->link_count; i++)
    if (memcmp(&x->links[i], &link, sizeof link) == 0) return;
  x->links[x->link_count++] = link;
}

static node *grow(network *n, uint64_t *dice, int levels, bool with_select_functions) {
  node *x = &n->nodes[n->count];
  x->id = n->count++;
  if (levels == 0) {
    x->atom = (atom){.keeps_timer = dice_below(dice, 4) == 0, .fuel = 40};
    x->atom.history = *dice;
    x->atom.sigma = next_delay(&x->atom);
    return x;
  }
  x->selects = with_select_functions && dice_below(dice, 2);
  x->child_count = 1 + dice_below(dice, MAX_CHILDREN);
  for (int i = 0; i < x->child_count; i++) {
    node *child = grow(n, dice, dice_below(dice, levels), with_select_functions);
    child->parent = x, child->position = i;
    x->children[i] = child;
    int other = dice_below(dice, i + 1);
    x->order[i] = x->order[other];
    x->order[other] = i;
  }
  for (int tries = 3 + dice_below(dice, 4 * x->child_count); tries > 0; tries--) add_link(x, dice);
  return x;
}

void network_generate(network *n, uint64_t seed, bool with_select_functions) {
  memset(n, 0, sizeof *n);
  grow(n, &seed, 3, with_select_functions);
}

void network_free(network *n) {
  for (int i = 0; i < n->count; i++) hd_free(&trial_heap, n->nodes[i].bag.items);
  hd_free(&trial_heap, n->sent.items);
  hd_free(&trial_heap, n->left.items);
}
