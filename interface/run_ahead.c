/* Taking several steps at a visit.
 *
 * With many islands, each is out of the cache by the time its turn comes again, and fetching it
 * costs more than the step. But an island that only a few discrete components can influence knows
 * that nothing will touch it before the earliest of those is due. Up to then it takes the very
 * steps it would take anyway, and remembers them for whoever reads it meanwhile. */
#include "interface/watch.h"

enum { FEWEST_ISLANDS = 64, MOST_UPSTREAM = 32, MOST_STATES = 8 };

/* For each atom, the atoms that send it events. */
typedef struct senders {
  uint32_t *start;
  int32_t *atoms;
} senders;

static void visit_routes(const hdevs_model *model, senders *s, bool fill) {
  for (int32_t a = HD_OUTSIDE; a < model->declared_atoms; a++) {
    const uint32_t *start = model->route_start + (a < 0 ? 0 : model->atoms[a].first_route);
    int ports = a < 0 ? model->nodes.items[0].shape->type.count[HDEVS_ROLE_EVENT_IN]
                      : model->atoms[a].shape->type.count[HDEVS_ROLE_EVENT_OUT];
    for (uint32_t i = start[0]; i < start[ports]; i++) {
      int32_t receiver = model->routes.items[i].atom;
      if (receiver == HD_OUTSIDE) continue;
      if (fill) s->atoms[--s->start[receiver]] = a;
      if (!fill) s->start[receiver]++;
    }
  }
}

typedef struct upstream {
  int32_t atoms[MOST_UPSTREAM];
  uint32_t count;
} upstream;

/* False if the host or another island can influence it, or too many atoms can. */
static bool include(const hdevs_model *model, upstream *found, int32_t island, int32_t atom) {
  for (uint32_t i = 0; i < found->count; i++)
    if (found->atoms[i] == atom) return true;
  if (atom < 0 || atom >= model->declared_atoms || found->count == MOST_UPSTREAM) return false;
  found->atoms[found->count++] = atom;
  const hd_atom_plan *plan = &model->atoms[atom];
  return (plan->island < 0 || plan->island == island) && !plan->shape->type.behavior.step_passed;
}

static bool find_upstream(const hdevs_model *model, const senders *s, int32_t island,
                          upstream *found) {
  const hd_island_plan *plan = &model->islands[island];
  if (!plan->state_count || plan->state_count > MOST_STATES) return false;
  for (uint32_t m = 0; m < plan->members.count; m++)
    if (!include(model, found, island, model->island_members[plan->members.first + m]))
      return false;
  for (uint32_t next = 0; next < found->count; next++) {
    int32_t atom = found->atoms[next];
    for (uint32_t i = s->start[atom]; i < s->start[atom + 1]; i++)
      if (!include(model, found, island, s->atoms[i])) return false;
    for (int i = 0; i < model->atoms[atom].shape->type.count[HDEVS_ROLE_ANALOG_IN]; i++) {
      int32_t source = hd_input_source(model, atom, i).atom;
      if (source >= 0 && !include(model, found, island, source)) return false;
    }
  }
  return true;
}

static bool plan_all(hdevs_model *model, senders *s) {
  hd_analog_plan *plan = model->analog;
  visit_routes(model, s, false);
  for (int32_t a = 0; a < model->atom_count; a++) s->start[a + 1] += s->start[a];
  visit_routes(model, s, true);
  for (int32_t i = 0; i < (int32_t)model->info.islands; i++) {
    upstream found = {.count = 0};
    if (!find_upstream(model, s, i, &found)) continue;
    plan->upstream[i] = (hd_span){(uint32_t)plan->cones.count, found.count};
    for (uint32_t k = 0; k < found.count; k++)
      if (!HD_PUSH(model->allocator, plan->cones, found.atoms[k])) return false;
  }
  return true;
}

bool hd_plan_run_ahead(hdevs_model *model) {
  if (model->info.islands < FEWEST_ISLANDS) return true;
  model->analog->upstream = hd_model_table(model, model->info.islands, sizeof(hd_span));
  senders s = {
      hd_allocate_zeroed(model->allocator, (size_t)model->atom_count + 1, sizeof(uint32_t)),
      hd_allocate(model->allocator, model->routes.count, sizeof(int32_t))};
  bool sound = model->analog->upstream && s.start && s.atoms && plan_all(model, &s);
  hd_free(model->allocator, s.start);
  hd_free(model->allocator, s.atoms);
  return sound;
}

void hd_run_ahead(hd_watch *watch) {
  hdevs_run *run = hd_run_of(watch);
  hd_island *island = &watch->island;

  /* In dependent mode every instant looks at every island. */
  if (run->def.mode == HDEVS_DEPENDENT || run->samples_steps) return;
  double safe = HD_END_OF_TIME;
  const int32_t *atoms = hd_cone_items(watch, watch->upstream);
  for (uint32_t i = 0; i < watch->upstream.count; i++) {
    const hd_atom *atom = run->atoms[atoms[i]];
    safe = hd_min(safe, atom->due ? -INFINITY : atom->scheduled);
  }
  while (watch->next_kind == HD_NEXT_PROGRESS && watch->next < safe && watch->next >= island->end &&
         hd_running(run) && hd_island_remember_step(island)) {
    hd_island_next_step(island, false);
    hd_search(watch, watch->next);
    run->until_poll -= 2;
  }
}
