/* Adds an FMU's ports, states and formulas to a type, once its interface and the sizes of its
 * arrays are known. */
#include "fmi/import/component.h"

#include <hdevs/model.h>
#include <math.h>

enum { MOST_INDICATORS = 1000000 };

typedef struct planner {
  hdevs_type *type;
  hd_fmu_layout *layout;
  const hd_fmu *fmu;
  const hd_fmu_variable *variables;
  uint32_t variable_count;
  HD_ARRAY(hdevs_slot) reads;
  bool failed;
} planner;

#define REFUSE(p, status, format, ...)                                                             \
  (hdevs_type_fail((p)->type, status, NULL, "%s: " format, (p)->fmu->path, __VA_ARGS__),           \
   (p)->failed = true)
#define PUSH(p, array, ...)                                                                        \
  (HD_PUSH((p)->fmu->allocator, array, __VA_ARGS__) ||                                             \
   REFUSE(p, HDEVS_ERROR_MEMORY, "%s", "out of memory"))

static void release(void *resource) {
  hd_fmu_layout *layout = resource;
  const hdevs_allocator *allocator = layout->fmu->allocator;
  hd_fmu_binary_close(&layout->binary);
  void *arrays[] = {layout->places,        layout->inputs.items,       layout->held.items,
                    layout->outputs.items, layout->input_clocks.items, layout->output_clocks.items,
                    layout->formulas.items};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) hd_free(allocator, arrays[i]);
  hd_free(allocator, layout);
}

static void choose_interface(planner *p) {
  hd_fmu_layout *layout = p->layout;
  const hd_fmu_description *d = &p->fmu->description;
  layout->step = hdevs_type_param(p->type, HD_FMU_STEP_PARAM)->number;
  layout->interface = layout->step > 0 ? HD_FMI_COSIMULATION : HD_FMI_EXCHANGE;
  const hd_fmu_interface *interface = &d->interfaces[layout->interface];
  char why[HD_FMU_WHY_ROOM];
  if (!(layout->step >= 0 && isfinite(layout->step))) {
    REFUSE(p, HDEVS_ERROR_MODEL, "'step' is %g; it must be 0, or positive and finite",
           layout->step);
  } else if (!interface->identifier) {
    REFUSE(p, HDEVS_ERROR_MODEL, "%s",
           layout->step > 0 ? "it offers Model Exchange only, so 'step' must be 0"
                            : "it offers Co-Simulation only, so 'step' must be positive");
  } else if (!interface->once_per_process &&
             !hd_fmu_binary_open(&layout->binary, d, layout->interface, p->fmu->folder, false, why,
                                 sizeof why)) {
    REFUSE(p, HDEVS_ERROR_MODEL, "%s", why);
  }
}

static bool exchanges(const planner *p) { return p->layout->interface == HD_FMI_EXCHANGE; }

static double dimension_size(const planner *p, const hd_fmu_dimension *dimension) {
  if (dimension->source.count == 0) return dimension->size;
  uint32_t source = dimension->source.items[0];
  if (p->variables[source].causality != HD_FMU_STRUCTURAL)
    return hd_fmu_start(&p->variables[source], 0);
  return hdevs_type_param(p->type, p->fmu->naming[source].param)->number;
}

static void measure(planner *p, uint32_t position) {
  const hd_fmu_variable *v = &p->variables[position];
  hd_fmu_layout *layout = p->layout;
  double count = 1;
  for (size_t i = 0; i < v->dimension_count; i++) {
    double size = dimension_size(p, &v->dimensions[i]);
    if (!(size >= 0 && size == floor(size)))
      REFUSE(p, HDEVS_ERROR_MODEL, "'%s' cannot have the size %g", v->name, size);
    count *= size;
  }
  if (!p->failed && !(count <= HDEVS_MAX_ELEMENTS - layout->value_count))
    REFUSE(p, HDEVS_ERROR_LIMIT, "with '%s' its variables have over %d elements", v->name,
           HDEVS_MAX_ELEMENTS);
  if (p->failed) return;
  layout->places[position] = (hd_fmu_place){(int)count, layout->value_count, -1, -1, -1};
  layout->value_count += (int)count;
  if (count > layout->largest_count) layout->largest_count = (int)count;
}

/* The `count` of a member for this variable. */
static int member_count(const planner *p, uint32_t position) {
  int count = p->layout->places[position].count;
  return !p->variables[position].dimension_count ? 0 : count ? count : HDEVS_EMPTY;
}

static void add_state(planner *p, uint32_t derivative) {
  uint32_t position = p->variables[derivative].state.items[0];
  const hd_fmu_variable *v = &p->variables[position];
  hd_fmu_place *place = &p->layout->places[position];
  bool fits = v->type <= HD_FMU_FLOAT32 && place->state < 0 &&
              (v->causality == HD_FMU_LOCAL || v->causality == HD_FMU_OUTPUT);
  if (!fits) {
    REFUSE(p, HDEVS_ERROR_MODEL, "'%s' is listed twice as a state, or cannot be one", v->name);
    return;
  }
  place->state = p->layout->state_count;
  p->layout->state_count += place->count;
  hdevs_add_state(p->type, HDEVS_DEF(hdevs_variable_def, .name = p->fmu->naming[position].name,
                                     .doc = v->doc, .count = member_count(p, position)));
}

static void add_input(planner *p, uint32_t position) {
  const hd_fmu_variable *v = &p->variables[position];
  hd_fmu_place *place = &p->layout->places[position];
  place->input = p->layout->input_count;
  p->layout->input_count += place->count;
  PUSH(p, p->layout->inputs, position);
  hdevs_add_analog_in(p->type, HDEVS_DEF(hdevs_analog_in_def, .name = p->fmu->naming[position].name,
                                         .doc = v->doc, .count = member_count(p, position),
                                         .optional = true, .value = hd_fmu_start(v, 0)));
  if (exchanges(p) && !v->continuous && !v->clocks.count)
    for (int i = 0; i < place->count; i++)
      hdevs_require_stepwise(
          p->type, place->input + i, NULL,
          "it is a discrete input of the FMU; put a Sampler and a Hold before it");
}

static void add_clock(planner *p, uint32_t position) {
  const hd_fmu_variable *v = &p->variables[position];
  hd_fmu_layout *layout = p->layout;
  if (!exchanges(p) && !p->fmu->description.interfaces[HD_FMI_COSIMULATION].event_mode) return;
  hdevs_event_port_def def = {
      .size = sizeof def, .name = p->fmu->naming[position].name, .doc = v->doc};
  if (v->causality == HD_FMU_INPUT) {
    def.receive = exchanges(p) ? hd_fmu_exchange_tick : hd_fmu_cosimulation_tick;
    hdevs_add_event_in(p->type, &def);
    PUSH(p, layout->input_clocks, position);
  } else if (v->causality == HD_FMU_OUTPUT) {
    hdevs_add_event_out(p->type, &def);
    PUSH(p, layout->output_clocks, position);
  }
  layout->clocked = true;
}

/* The time, states and continuous inputs that a variable reads, or NULL for all. A discrete input
 * acts through an event, so it is not read. */
static const hdevs_slot *reads_of(planner *p, const hd_fmu_variable *v) {
  if (!v->reads.given) return NULL;
  p->reads.count = 0;
  PUSH(p, p->reads, HDEVS_TIME);
  for (size_t i = 0; i < v->reads.count && !p->failed; i++) {
    const hd_fmu_variable *source = &p->variables[v->reads.items[i]];
    const hd_fmu_place *place = &p->layout->places[v->reads.items[i]];
    bool calculated = source->causality == HD_FMU_LOCAL || source->causality == HD_FMU_OUTPUT;
    if (place->state < 0 && calculated && source->continuous) return NULL; /* an alias of one */
    if (place->state < 0 && (place->input < 0 || !source->continuous)) continue;
    for (int k = 0; k < place->count && !p->failed; k++)
      PUSH(p, p->reads,
           place->state >= 0 ? HDEVS_STATE(place->state + k) : HDEVS_INPUT(place->input + k));
  }
  PUSH(p, p->reads, 0);
  return p->failed ? NULL : p->reads.items;
}

static void list_elements(planner *p, hd_fmu_elements *elements, uint32_t position) {
  for (int k = 0; k < p->layout->places[position].count && !p->failed; k++)
    PUSH(p, *elements, (hd_fmu_element){position, k});
}

static int add_held(planner *p, uint32_t position, const char *name) {
  const hd_fmu_variable *v = &p->variables[position];
  PUSH(p, p->layout->held, position);
  return p->layout->places[position].var = hdevs_add_var(
             p->type, HDEVS_DEF(hdevs_variable_def, .name = name, .doc = v->doc,
                                .count = member_count(p, position), .initial = hd_fmu_start(v, 0)));
}

static void add_output(planner *p, uint32_t position) {
  const hd_fmu_variable *v = &p->variables[position];
  const hd_fmu_place *place = &p->layout->places[position];
  const char *name = p->fmu->naming[position].name;
  hdevs_analog_out_def def = {
      .size = sizeof def, .name = name, .doc = v->doc, .count = member_count(p, position)};
  if (place->state >= 0) {
    def.source = HDEVS_STATE(place->state);
  } else if (exchanges(p) && v->continuous) {
    def.value = hd_fmu_exchange_output;
    def.reads = reads_of(p, v);
  } else {
    def.source = HDEVS_VAR(add_held(p, position, name));
  }
  hdevs_add_analog_out(p->type, &def);
  list_elements(p, &p->layout->outputs, position);
}

static void add_formula(planner *p, uint32_t position, const char *name) {
  hdevs_add_formula(
      p->type,
      HDEVS_DEF(hdevs_formula_def, .name = name, .doc = p->variables[position].doc,
                .count = member_count(p, position),
                .value = exchanges(p) ? hd_fmu_exchange_formula : hd_fmu_cosimulation_formula));
  list_elements(p, &p->layout->formulas, position);
}

/* All but the states, inputs and parameters. */
static void add_result(planner *p, uint32_t position) {
  const hd_fmu_variable *v = &p->variables[position];
  const hd_fmu_naming *naming = &p->fmu->naming[position];
  bool inner = v->causality == HD_FMU_LOCAL || v->causality == HD_FMU_CALCULATED;
  if (v->causality == HD_FMU_OUTPUT) {
    add_output(p, position);
  } else if (!inner) {
    return;
  } else if (v->clocks.count) {
    add_held(p, position, naming->name);
  } else if (p->layout->places[position].state < 0) {
    add_formula(p, position, naming->name);
  }
  if (naming->path) add_formula(p, position, naming->path);
}

static void describe_jacobian(planner *p, uint32_t derivative) {
  const hd_fmu_variable *v = &p->variables[derivative];
  const hd_fmu_place *state = &p->layout->places[v->state.items[0]];
  const hdevs_slot *reads = state->count == 1 ? reads_of(p, v) : NULL;
  if (reads) hdevs_derivative_reads(p->type, state->state, reads);
}

static void count_indicators(planner *p) {
  const hd_fmu_description *d = &p->fmu->description;
  size_t count = d->indicator_count;
  for (size_t i = 0; i < d->indicators.count; i++)
    count += (size_t)p->layout->places[d->indicators.items[i]].count;
  if (count > MOST_INDICATORS)
    REFUSE(p, HDEVS_ERROR_LIMIT, "it has over %d event indicators", MOST_INDICATORS);
  p->layout->indicator_count = p->failed ? 0 : (int)count;
}

static void add_members(planner *p) {
  const hd_fmu_description *d = &p->fmu->description;
  size_t derivatives = exchanges(p) ? d->derivatives.count : 0;
  for (uint32_t i = 0; i < p->variable_count && !p->failed; i++) measure(p, i);
  for (size_t i = 0; i < derivatives && !p->failed; i++) add_state(p, d->derivatives.items[i]);
  for (uint32_t i = 0; i < p->variable_count && !p->failed; i++) {
    const hd_fmu_variable *v = &p->variables[i];
    if (v->type == HD_FMU_CLOCK && p->fmu->naming[i].name) add_clock(p, i);
    if (v->type < HD_FMU_STRING && v->causality == HD_FMU_INPUT) add_input(p, i);
  }
  for (uint32_t i = 0; i < p->variable_count && !p->failed; i++)
    if (p->variables[i].type < HD_FMU_STRING) add_result(p, i);
  for (size_t i = 0; i < derivatives && !p->failed; i++)
    describe_jacobian(p, d->derivatives.items[i]);
  if (exchanges(p) && !p->failed) count_indicators(p);
}

void hd_fmu_specialize(hdevs_type *copy, void *user) {
  const hd_fmu *fmu = user;
  size_t count = fmu->description.variables.count;
  hd_fmu_layout *layout = hd_allocate_zeroed(fmu->allocator, 1, sizeof *layout);
  if (layout) {
    *layout = (hd_fmu_layout){.fmu = fmu};
    layout->places = hd_allocate(fmu->allocator, count, sizeof *layout->places);
  }
  if (!layout || !hdevs_type_keep(copy, layout, release) || !layout->places) {
    hdevs_type_fail(copy, HDEVS_ERROR_MEMORY, NULL, "out of memory");
    return;
  }
  planner p = {copy, layout, fmu, fmu->description.variables.items, (uint32_t)count, {0}, false};
  choose_interface(&p);
  add_members(&p);
  if (!p.failed) (exchanges(&p) ? hd_fmu_add_exchange : hd_fmu_add_cosimulation)(copy, layout);
  hd_free(fmu->allocator, p.reads.items);
}
