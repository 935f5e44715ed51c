/* Circular doubly linked lists in one array. Node i is entry i, and the nodes after the entries
 * are the heads of the lists, so an entry can leave without knowing which list it is in. */
#ifndef HDEVS_CORE_LISTS_RING_H
#define HDEVS_CORE_LISTS_RING_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef struct hd_node {
  double time; /* INFINITY in a head, which ends a search */
  uint32_t next, previous;
} hd_node;

static inline void hd_ring_start(hd_node *nodes, uint32_t head) {
  nodes[head] = (hd_node){INFINITY, head, head};
}

static inline void hd_ring_put_before(hd_node *nodes, uint32_t node, uint32_t next) {
  uint32_t previous = nodes[next].previous;
  nodes[node].next = next;
  nodes[node].previous = previous;
  nodes[previous].next = node;
  nodes[next].previous = node;
}

static inline void hd_ring_remove(hd_node *nodes, uint32_t node) {
  nodes[nodes[node].previous].next = nodes[node].next;
  nodes[nodes[node].next].previous = nodes[node].previous;
}

/* Puts a node into a sorted list, and returns how many nodes it had to pass. */
static inline size_t hd_ring_put_sorted(hd_node *nodes, uint32_t node, uint32_t head) {
  double time = nodes[node].time;
  uint32_t next = head;
  size_t passed = 0;
  if (time < nodes[nodes[head].previous].time)
    for (next = nodes[head].next; nodes[next].time < time; next = nodes[next].next) passed++;
  hd_ring_put_before(nodes, node, next);
  return passed;
}

/* Moves all of the list `from` to the end of the list `to`. */
static inline void hd_ring_move(hd_node *nodes, uint32_t from, uint32_t to) {
  if (nodes[from].next == from) return;
  nodes[nodes[from].next].previous = nodes[to].previous;
  nodes[nodes[to].previous].next = nodes[from].next;
  nodes[nodes[from].previous].next = to;
  nodes[to].previous = nodes[from].previous;
  hd_ring_start(nodes, from);
}

static inline void hd_ring_unmark(const hd_node *nodes, uint32_t head, uint32_t *marks) {
  for (uint32_t node = nodes[head].next; node != head; node = nodes[node].next) marks[node] = 0;
}

#endif
