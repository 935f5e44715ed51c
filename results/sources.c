#include "results/sources.h"

#include <hdevs/library.h>
#include <string.h>

bool hd_sources_start(hd_sources *sources, const hdevs_model *model) {
  const hdevs_model_info *about = hdevs_model_about(model);
  *sources = (hd_sources){.allocator = hdevs_library_allocator(about->library), .model = model};
  sources->first = hd_allocate_zeroed(sources->allocator, about->components, sizeof(uint32_t));
  return sources->first != NULL;
}

void hd_sources_free(hd_sources *sources) { hd_free(sources->allocator, sources->first); }

static size_t event_outputs(const hdevs_type *type) {
  size_t count = 0;
  const hdevs_member_info *member;
  for (size_t i = 0; (member = hdevs_type_member(type, i)); i++)
    if (member->role == HDEVS_ROLE_EVENT_OUT) count += (size_t)member->count;
  return count;
}

size_t hd_sources_add(hd_sources *sources, hdevs_handle port, void *items, size_t *capacity,
                      size_t item_size) {
  size_t added = event_outputs(hdevs_component_type(sources->model, (size_t)port.component));
  if (sources->count + added >= UINT32_MAX ||
      !hd_grow(sources->allocator, items, capacity, sources->count + added, item_size))
    return HD_NO_SOURCE;
  char *bytes;
  memcpy(&bytes, items, sizeof bytes);
  memset(bytes + sources->count * item_size, 0, added * item_size);
  sources->first[port.component] = (uint32_t)sources->count + 1;
  sources->count += added;
  return hd_source_number(sources, port);
}
