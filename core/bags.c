/* Parallel DEVS for classic models: one transition in each round, with all that arrived in it. */
#include "core/run.h"

#include <stdlib.h>

void hd_put_in_bag(hdevs_run *run, const hd_atom *atom, int port, const double *value) {
  hd_bagged bagged = {atom->id, (uint32_t)run->bags.count, {port, value}, run->carry};
  if (!HD_PUSH(run->allocator, run->bags, bagged)) hd_fail_no_memory(run);
}

static int by_atom(const void *first, const void *second) {
  const hd_bagged *a = first, *b = second;
  if (a->atom != b->atom) return a->atom < b->atom ? -1 : 1;
  return (a->order > b->order) - (a->order < b->order);
}

static void transition(hdevs_run *run, hd_atom *atom, bool imminent) {
  const hdevs_behavior_def *behavior = &atom->shape->type.behavior;
  const hdevs_event *bag = run->bag.items;
  size_t count = run->bag.count;
  hd_begin_block(run, atom);
  if (imminent && count && behavior->confluent) {
    behavior->confluent(&atom->self, bag, count);
  } else {
    if (imminent) {
      if (behavior->internal) behavior->internal(&atom->self);
      atom->last_block = run->time;
    }
    if (count && hd_running(run))
      behavior->external(&atom->self, hdevs_elapsed(&atom->self), bag, count);
  }
  hd_end_block(run, atom);
}

void hd_empty_bags(hdevs_run *run) {
  const hd_bagged *next = run->bags.items, *end = next + run->bags.count;
  qsort(run->bags.items, run->bags.count, sizeof *next, by_atom);
  while (next < end && hd_running(run)) {
    hd_bagged first = *next;
    run->bag.count = 0;
    for (; next < end && next->atom == first.atom; next++)
      if (next->event.value && !HD_PUSH(run->allocator, run->bag, next->event))
        hd_fail_no_memory(run);
    run->carry = first.carry;
    if (hd_running(run)) transition(run, run->atoms[first.atom], !first.event.value);
  }
  run->bags.count = 0;
}
