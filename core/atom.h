/* An atomic model during a run. Its timers, numbers, conditions, queues, data and random stream
 * follow this header in one piece of memory, where its shape says. */
#ifndef HDEVS_CORE_ATOM_H
#define HDEVS_CORE_ATOM_H

#include "core/random.h"
#include "core/records.h"
#include "core/shape.h"

#include <hdevs/self.h>

/* The recent gaps between the crossings of one guard or condition, to tell when they pile up. */
typedef struct hd_rhythm {
  double last, gap, shrinking_since;
  uint32_t beats;
  uint16_t shrinks, rapid;
} hd_rhythm;

typedef struct hd_truth {
  double seen; /* at the last look */
  hd_rhythm rhythm;
  bool fired;
} hd_truth;

/* A ring whose capacity is a power of two. */
typedef struct hd_queue {
  double *items;
  uint32_t head, count, capacity;
} hd_queue;

/* Made when an atom first delays an event or posts a message. */
typedef struct hd_mailbox {
  hd_agenda agenda;
  hd_record *messages; /* those that are due */
} hd_mailbox;

typedef struct hd_atom {
  hdevs_self self;
  hdevs_run *run;
  const hd_shape *shape;
  double scheduled; /* its time in the event list */
  double last_block;
  hd_record *waiting;
  hd_mailbox *mailbox;
  const uint32_t *route_start;
  uint32_t id;
  int32_t node, island;
  uint32_t instant, steps; /* the steps it took in the last instant that it took any in */
  uint32_t fired;          /* conditions */
  bool due;
  bool special; /* more than rescheduling goes with each of its blocks */
  bool watched; /* an observer records it or its island */
  bool entered; /* a phase, in this block */
  bool seeded, initialized;
  hd_time timers[];
} hd_atom;

static inline hd_atom *hd_atom_of(const hdevs_self *self) { return (hd_atom *)self; }

static inline void *hd_atom_part(const hd_atom *atom, size_t offset) {
  return (char *)atom + offset;
}

static inline double *hd_frame_of(const hd_atom *atom) {
  return hd_atom_part(atom, atom->shape->frame_offset);
}

static inline hd_truth *hd_truths_of(const hd_atom *atom) {
  return hd_atom_part(atom, atom->shape->condition_offset);
}

static inline hd_queue *hd_queues_of(const hd_atom *atom) {
  return hd_atom_part(atom, atom->shape->queue_offset);
}

static inline double hd_slot_value(const hd_atom *atom, hdevs_slot slot) {
  if (hd_slot_kind(slot) == HD_SLOT_TIME) return atom->self.time;
  return hd_frame_of(atom)[hd_slot_offset(atom->shape, slot)];
}

static inline double hd_nearest_timer(const hd_atom *atom) {
  double nearest = INFINITY;
  for (int i = 0; i < atom->shape->timer_count; i++) nearest = hd_min(nearest, atom->timers[i].at);
  return nearest;
}

/* What a condition is taken to have been before its first look. */
static inline double hd_unseen(const hd_condition *condition) {
  return condition->on_change ? NAN : !condition->phase;
}

static inline double hd_classify(hdevs_relation relation, double value) {
  switch (relation) {
  case HDEVS_GREATER: return value > 0;
  case HDEVS_GREATER_EQUAL: return value >= 0;
  case HDEVS_LESS: return value < 0;
  case HDEVS_LESS_EQUAL: return value <= 0;
  case HDEVS_SIGN: return (value > 0) - (value < 0);
  case HDEVS_FLOOR: return floor(value);
  case HDEVS_CEIL: return ceil(value);
  default: return round(value);
  }
}

/* left - right - threshold, where equal infinities compare as equal. */
static inline double hd_difference(double left, double right, double threshold) {
  double difference = left == right ? 0 : left - right;
  return difference == threshold ? 0 : difference - threshold;
}

static inline double hd_slot_guard_value(const hd_atom *atom, const hdevs_guard_def *guard) {
  return hd_difference(hd_slot_value(atom, guard->left),
                       guard->right ? hd_slot_value(atom, guard->right) : 0, guard->threshold);
}

bool hd_queue_reserve(const hdevs_allocator *allocator, hd_queue *queue, size_t count);

/* NULL if memory ran out. */
hd_mailbox *hd_mailbox_of(hd_atom *atom);

#endif
