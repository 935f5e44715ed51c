#include "ode/island_reads.h"

#include <stdlib.h>

enum { LARGEST_DENSE_ANYWAY = 3, MOST_PATTERN_WORK = 50000000 };

bool hd_cone_create(const hdevs_model *model, hd_cone *cone) {
  size_t states = 0, outputs = 0;
  for (size_t i = 0; i < model->info.islands; i++) {
    const hd_island_plan *island = &model->islands[i];
    if ((size_t)island->state_count > states) states = (size_t)island->state_count;
    if (island->outputs.count > outputs) outputs = island->outputs.count;
  }
  *cone = (hd_cone){.state_marks =
                        hd_allocate_zeroed(model->allocator, states + outputs, sizeof(uint32_t))};
  if (cone->state_marks) cone->output_marks = cone->state_marks + states;
  return cone->state_marks != NULL;
}

void hd_cone_destroy(const hdevs_model *model, hd_cone *cone) {
  hd_free(model->allocator, cone->state_marks);
  hd_free(model->allocator, cone->states.items);
  hd_free(model->allocator, cone->outputs.items);
}

static bool add_once(const hdevs_model *model, hd_indices *list, uint32_t *marks, uint32_t stamp,
                     int32_t index) {
  if (marks[index] == stamp) return true;
  marks[index] = stamp;
  return HD_PUSH(model->allocator, *list, index);
}

static bool add_reads(const hdevs_model *model, hd_cone *cone, int32_t atom,
                      const hdevs_slot *reads, size_t limit) {
  for (; *reads; reads++) {
    int kind = hd_slot_kind(*reads), index = hd_slot_index(*reads);
    bool smooth = !hd_slot_stepwise(*reads);
    const hd_output_plan *source =
        kind == HD_SLOT_INPUT && smooth ? hd_moving_source(model, atom, index) : NULL;
    cone->moves |= source || (smooth && kind <= HD_SLOT_STATE);
    cone->cut = cone->states.count + cone->outputs.count > limit;
    if (cone->cut && cone->moves) break;
    if (source &&
        !add_once(model, &cone->outputs, cone->output_marks, cone->stamp, source->position))
      return false;
    if (kind == HD_SLOT_STATE && !add_once(model, &cone->states, cone->state_marks, cone->stamp,
                                           model->atoms[atom].state_offset + index))
      return false;
  }
  return true;
}

static int ascending(const void *first, const void *second) {
  int32_t a = *(const int32_t *)first, b = *(const int32_t *)second;
  return (a > b) - (a < b);
}

static void sort(hd_indices *list) {
  size_t sorted = 1;
  while (sorted < list->count && list->items[sorted - 1] < list->items[sorted]) sorted++;
  if (sorted < list->count) qsort(list->items, list->count, sizeof *list->items, ascending);
}

static bool collect(const hdevs_model *model, hd_cone *cone, int32_t atom, const hdevs_slot *reads,
                    size_t limit) {
  const hd_source *outputs =
      model->island_outputs + model->islands[model->atoms[atom].island].outputs.first;
  cone->stamp++;
  cone->states.count = cone->outputs.count = 0;
  cone->moves = cone->cut = false;
  bool sound = add_reads(model, cone, atom, reads, limit);
  for (size_t i = 0; sound && !cone->cut && i < cone->outputs.count; i++) {
    hd_source output = outputs[cone->outputs.items[i]];
    sound = add_reads(model, cone, output.atom,
                      model->atoms[output.atom].shape->outputs[output.index].reads, limit);
  }
  return sound;
}

bool hd_cone_collect(const hdevs_model *model, hd_cone *cone, int32_t atom, const hdevs_slot *reads,
                     size_t limit) {
  if (!collect(model, cone, atom, reads, limit)) return false;
  sort(&cone->states);
  sort(&cone->outputs);
  return true;
}

static bool add_row(const hdevs_model *model, hd_cone *cone, int32_t atom, int state,
                    hd_indices *columns) {
  const hd_atom_plan *plan = &model->atoms[atom];
  if (!collect(model, cone, atom, plan->shape->state_reads[state], SIZE_MAX) ||
      !add_once(model, &cone->states, cone->state_marks, cone->stamp, plan->state_offset + state) ||
      !HD_RESERVE(model->allocator, *columns, columns->count + cone->states.count))
    return false;
  sort(&cone->states);
  for (size_t i = 0; i < cone->states.count; i++)
    columns->items[columns->count++] = cone->states.items[i];
  return true;
}

/* Narrow rows are no cause to give up, however many; rows that are nearly full soon are. */
static size_t cost_of_row(const hd_cone *cone, size_t size) {
  size_t width = cone->states.count + cone->outputs.count;
  if (width <= 64) return 0;
  return cone->states.count > size / 4 ? 10 * width : width;
}

static bool keep_pattern(hdevs_model *model, const int32_t *start, const hd_indices *columns,
                         const hd_pattern **pattern) {
  hd_pattern found = {
      start, hd_arena_copy(&model->arena, columns->items, columns->count, sizeof(int32_t))};
  *pattern = hd_arena_copy(&model->arena, &found, 1, sizeof found);
  return found.column && *pattern;
}

bool hd_island_pattern(hdevs_model *model, hd_cone *cone, int32_t island,
                       const hd_pattern **pattern) {
  const hd_island_plan *plan = &model->islands[island];
  size_t size = (size_t)plan->state_count, work = 0;
  *pattern = NULL;
  if (size <= LARGEST_DENSE_ANYWAY) return true;
  int32_t *start = hd_arena_allocate(&model->arena, size + 1, sizeof *start);
  hd_indices columns = {0};
  bool sound = start != NULL;
  for (uint32_t m = 0; m < plan->members.count; m++) {
    int32_t atom = model->island_members[plan->members.first + m];
    int count = model->atoms[atom].shape->type.count[HDEVS_ROLE_STATE];
    for (int i = 0; sound && i < count && work <= MOST_PATTERN_WORK; i++) {
      sound = add_row(model, cone, atom, i, &columns);
      start[model->atoms[atom].state_offset + i + 1] = (int32_t)columns.count;
      work += cost_of_row(cone, size);
    }
  }
  if (sound && work <= MOST_PATTERN_WORK && columns.count < size * size)
    sound = keep_pattern(model, start, &columns, pattern);
  hd_free(model->allocator, columns.items);
  return sound;
}
