/* The XML points to a variable by its number from 1 in 2.0, and by its value reference in 3.0. */
#include "fmi/import/description.h"

#include <stdlib.h>

typedef struct place {
  uint32_t reference, position;
} place;

typedef struct linker {
  hd_fmu_description *description;
  hdevs_library *library;
  const char *label;
  place *places; /* sorted by reference */
} linker;

static int by_reference(const void *left, const void *right) {
  uint32_t a = ((const place *)left)->reference, b = ((const place *)right)->reference;
  return (a > b) - (a < b);
}

static hdevs_status out_of_memory(const linker *l) {
  return hdevs_library_fail(l->library, HDEVS_ERROR_MEMORY, NULL, "out of memory");
}

static hdevs_status refuse(const linker *l, const hd_fmu_variable *v, const char *why) {
  return hdevs_library_fail(l->library, HDEVS_ERROR_MODEL, NULL,
                            "%s: modelDescription.xml: '%.200s' %s", l->label, v->name, why);
}

static hdevs_status resolve(const linker *l, hd_fmu_links *links, const char *owner) {
  const hd_fmu_description *d = l->description;
  for (size_t i = 0; i < links->count; i++) {
    place key = {.reference = links->items[i]};
    const place *found = bsearch(&key, l->places, d->variables.count, sizeof key, by_reference);
    if (!found)
      return hdevs_library_fail(
          l->library, HDEVS_ERROR_MODEL, NULL,
          "%s: modelDescription.xml: '%.200s' points to %s %lu, which no variable has", l->label,
          owner, d->version == 2 ? "the index" : "the value reference",
          (unsigned long)key.reference);
    links->items[i] = found->position;
  }
  return HDEVS_OK;
}

static hdevs_status link_variable(const linker *l, hd_fmu_variable *v) {
  const hd_fmu_variable *all = l->description->variables.items;
  if (v->type == HD_FMU_UNTYPED) return refuse(l, v, "has no type");
  hdevs_status status = resolve(l, &v->state, v->name);
  if (!status) status = resolve(l, &v->clocks, v->name);
  for (size_t i = 0; i < v->dimension_count && !status; i++) {
    hd_fmu_links *source = &v->dimensions[i].source;
    status = resolve(l, source, v->name);
    if (status || source->count == 0) continue;
    const hd_fmu_variable *size = &all[source->items[0]];
    if (size->start_count != 1 || size->dimension_count)
      status = refuse(l, size, "gives an array's size, but has no single start value");
  }
  return status;
}

static hdevs_status link_entry(const linker *l, hd_fmu_entry *entry) {
  hd_fmu_description *d = l->description;
  hdevs_status status = resolve(l, &entry->variable, "ModelStructure");
  if (!status) status = resolve(l, &entry->reads, "ModelStructure");
  if (status) return status;
  uint32_t position = entry->variable.items[0];
  hd_fmu_variable *v = &d->variables.items[position];
  if (entry->list == HD_FMU_INDICATORS)
    return HD_PUSH(d->arena.allocator, d->indicators, position) ? HDEVS_OK : out_of_memory(l);
  v->reads = entry->reads;
  if (entry->list == HD_FMU_OUTPUTS || !d->interfaces[HD_FMI_EXCHANGE].identifier) return HDEVS_OK;
  if (v->state.count != 1) return refuse(l, v, "is listed as a derivative, but names no state");
  return HD_PUSH(d->arena.allocator, d->derivatives, position) ? HDEVS_OK : out_of_memory(l);
}

hdevs_status hd_fmu_link(hd_fmu_description *description, hd_fmu_entry *entries, size_t count,
                         hdevs_library *library, const char *label) {
  hd_fmu_variable *variables = description->variables.items;
  size_t variable_count = description->variables.count;
  linker l = {description, library, label, NULL};
  l.places = hd_allocate(description->arena.allocator, variable_count, sizeof *l.places);
  if (!l.places) return out_of_memory(&l);
  for (uint32_t i = 0; i < variable_count; i++)
    l.places[i] = (place){description->version == 2 ? i + 1 : variables[i].reference, i};
  qsort(l.places, variable_count, sizeof *l.places, by_reference);

  hdevs_status status = HDEVS_OK;
  for (size_t i = 0; i < variable_count && !status; i++) status = link_variable(&l, &variables[i]);
  for (size_t i = 0; i < count && !status; i++) status = link_entry(&l, &entries[i]);
  hd_free(description->arena.allocator, l.places);
  return status;
}
