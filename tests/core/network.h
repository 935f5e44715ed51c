/* Random hierarchies of discrete atomic models, and the textbook's simulator for them. The
 * simulator shares no code with the engine: it passes messages up and down the unflattened tree. */
#ifndef HDEVS_TESTS_NETWORK_H
#define HDEVS_TESTS_NETWORK_H

#include "tests/common/trial.h"

enum { PORTS = 2, MAX_CHILDREN = 5, MAX_LINKS = 48, MAX_NODES = 160, OWN = -1 };

/* The state of an atomic model. All that happens to it is folded into `history`. */
typedef struct atom {
  uint64_t history;
  double sigma, last_value;
  int fuel; /* internal transitions left; it keeps zero-delay cycles finite */
  bool keeps_timer;
} atom;

typedef struct message {
  int port;
  double value;
} message;

/* The four functions, and the confluent one, as both simulators call them. */
double atom_time_advance(const atom *a);
size_t atom_output(const atom *a, message out[PORTS]);
void atom_internal(atom *a);
void atom_external(atom *a, double elapsed, const message *bag, size_t count);
void atom_confluent(atom *a, const message *bag, size_t count);

/* `from` and `to` are positions among the children, or OWN. */
typedef struct coupling {
  int from, from_port, to, to_port;
} coupling;

typedef struct node {
  int id; /* depth first, as the engine numbers components */
  atom atom;
  struct node *parent, *children[MAX_CHILDREN];
  int position, child_count, link_count;
  int order[MAX_CHILDREN]; /* the children by priority */
  bool selects;            /* by network_select, in place of that order */
  coupling links[MAX_LINKS];
  double last, next; /* tL and tN */
  HD_ARRAY(message) bag;
} node;

typedef struct happening {
  double time, value;
  int source, port; /* source 0: it leaves the top model */
} happening;

typedef struct network {
  node nodes[MAX_NODES]; /* the first is the top model */
  int count;
  bool parallel;
  HD_ARRAY(happening) sent, left;
} network;

void network_generate(network *n, uint64_t seed, bool with_select_functions);
size_t network_select(const int *imminent, size_t count, double time, void *user);
void network_free(network *n);

/* The root coordinator. An input comes before the transitions of its time, or under Parallel DEVS
 * with the first of them. */
void textbook_simulate(network *n, const happening *inputs, size_t input_count, double until);

#endif
