/* The components' first-in first-out lists of numbers. */
#include "core/run.h"

bool hd_queue_reserve(const hdevs_allocator *allocator, hd_queue *queue, size_t count) {
  if (count <= queue->capacity) return true;
  uint32_t capacity = queue->capacity ? queue->capacity : 8;
  while (capacity < count) capacity *= 2;
  double *items = hd_reallocate(allocator, queue->items, capacity, sizeof *items);
  if (!items) return false;
  /* What had wrapped round now has room to follow on. */
  if (queue->head + queue->count > queue->capacity)
    memcpy(items + queue->capacity, items,
           (queue->head + queue->count - queue->capacity) * sizeof *items);
  queue->items = items;
  queue->capacity = capacity;
  return true;
}

static inline hd_queue *queue_of(hdevs_self *self, int queue) {
  hd_atom *atom = hd_atom_of(self);
  if (!HD_UNLIKELY((unsigned)queue >= (unsigned)atom->shape->type.count[HDEVS_ROLE_QUEUE]))
    return &hd_queues_of(atom)[queue];
  hdevs_fail(self, HDEVS_ERROR_VALUE, NULL, "there is no queue %d", queue);
  return NULL;
}

static const char *name_of(hdevs_self *self, int queue) {
  return hd_type_element(hdevs_self_type(self), HDEVS_ROLE_QUEUE, queue)->info.name;
}

static HD_NOINLINE bool make_room(hdevs_self *self, int queue, hd_queue *ring, double value) {
  if (isnan(value)) {
    hdevs_fail(self, HDEVS_ERROR_VALUE, NULL, "the value pushed to %s is not a number",
               name_of(self, queue));
  } else if (ring->count >= HDEVS_MAX_QUEUED) {
    hdevs_fail(
        self, HDEVS_ERROR_LIMIT, NULL,
        "the queue %s has grown past the limit of %d numbers; it fills faster than it empties",
        name_of(self, queue), HDEVS_MAX_QUEUED);
  } else if (!hd_queue_reserve(hd_atom_of(self)->run->allocator, ring, ring->count + 1)) {
    hdevs_fail(self, HDEVS_ERROR_MEMORY, NULL, "out of memory for the queue %s",
               name_of(self, queue));
  }
  return !self->failed;
}

void hdevs_queue_push(hdevs_self *self, int queue, double value) {
  hd_queue *ring = queue_of(self, queue);
  if (!ring) return;
  if (HD_UNLIKELY(ring->count == ring->capacity || ring->count >= HDEVS_MAX_QUEUED ||
                  isnan(value)) &&
      !make_room(self, queue, ring, value))
    return;
  ring->items[(ring->head + ring->count++) & (ring->capacity - 1)] = value;
}

static HD_NOINLINE double refuse_read(hdevs_self *self, int queue, const hd_queue *ring) {
  if (ring)
    hdevs_fail(self, HDEVS_ERROR_VALUE, NULL, "the queue %s %s", name_of(self, queue),
               ring->count ? "has no such position" : "is empty");
  return NAN;
}

double hdevs_queue_pop(hdevs_self *self, int queue) {
  hd_queue *ring = queue_of(self, queue);
  if (HD_UNLIKELY(!ring || !ring->count)) return refuse_read(self, queue, ring);
  double value = ring->items[ring->head];
  ring->head = (ring->head + 1) & (ring->capacity - 1);
  ring->count--;
  return value;
}

double hdevs_queue_at(hdevs_self *self, int queue, size_t position) {
  const hd_queue *ring = queue_of(self, queue);
  if (!ring || position >= ring->count) return refuse_read(self, queue, ring);
  return ring->items[(ring->head + position) & (ring->capacity - 1)];
}

size_t hdevs_queue_size(hdevs_self *self, int queue) {
  const hd_queue *ring = queue_of(self, queue);
  return ring ? ring->count : 0;
}
