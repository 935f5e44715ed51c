/* Random coupled networks must do, event for event, what the textbook's simulator does. */
#include "tests/core/network.h"

enum { SEEDS = 300, INPUTS = 8, UNTIL = 40 };

/* The engine's copy of a network. Each node is a type. */
typedef struct mirror {
  trial trial;
  const network *network;
  const hdevs_type *types[MAX_NODES];
  atom ends[MAX_NODES];
  HD_ARRAY(happening) left;
} mirror;

typedef struct binding {
  mirror *mirror;
  const node *node;
} binding;

static void begin(hdevs_self *self) { *(atom *)self->data = ((binding *)self->user)->node->atom; }
static double time_advance(hdevs_self *self) { return atom_time_advance(self->data); }
static void internal(hdevs_self *self) { atom_internal(self->data); }

static void keep_end(hdevs_self *self) {
  const binding *b = self->user;
  b->mirror->ends[b->node->id] = *(atom *)self->data;
}

static void output(hdevs_self *self) {
  message out[PORTS];
  size_t count = atom_output(self->data, out);
  for (size_t i = 0; i < count; i++) hdevs_emit(self, out[i].port, out[i].value);
}

static message *messages_of(const hdevs_event *bag, size_t count) {
  message *messages = hd_allocate(&trial_heap, count, sizeof *messages);
  for (size_t i = 0; i < count; i++) messages[i] = (message){bag[i].port, bag[i].value[0]};
  return messages;
}

static void external(hdevs_self *self, double elapsed, const hdevs_event *bag, size_t count) {
  message *messages = messages_of(bag, count);
  atom_external(self->data, elapsed, messages, count);
  hd_free(&trial_heap, messages);
}

static void confluent(hdevs_self *self, const hdevs_event *bag, size_t count) {
  message *messages = messages_of(bag, count);
  atom_confluent(self->data, messages, count);
  hd_free(&trial_heap, messages);
}

static hdevs_end end_of(int child, const char *port, int index) {
  return (hdevs_end){{child == OWN ? NULL : "part", child == OWN ? HDEVS_NO_INDEX : child},
                     {port, index + 1}};
}

static void compose(hdevs_builder *builder, const double *param, void *user) {
  (void)param;
  const binding *b = user;
  const node *x = b->node;
  for (int i = 0; i < x->child_count; i++) {
    hdevs_add_named(builder, (hdevs_name){"part", i}, b->mirror->types[x->children[i]->id]);
    hdevs_select_named(builder, (hdevs_name){"part", x->order[i]});
  }
  for (const coupling *link = x->links; link < x->links + x->link_count; link++) {
    hdevs_end from = end_of(link->from, link->from == OWN ? "x" : "y", link->from_port);
    hdevs_end to = end_of(link->to, link->to == OWN ? "y" : "x", link->to_port);
    hdevs_connect_ends(builder, &from, &to);
  }
}

static void define_types(mirror *m, binding *bindings) {
  for (int i = 0; i < m->network->count; i++) {
    const node *x = &m->network->nodes[i];
    bindings[i] = (binding){m, x};
    const hdevs_type_def *coupled =
        HDEVS_DEF(hdevs_type_def, .name = "Coupled", .kind = HDEVS_COUPLED, .user = &bindings[i],
                  .compose = compose, .select = x->selects ? network_select : NULL);
    const hdevs_behavior_def *behavior =
        BEHAVIOR(.user = &bindings[i], .data_bytes = sizeof(atom), .initialize = begin,
                 .time_advance = time_advance, .output = output, .internal = internal,
                 .external = external, .confluent = confluent, .finalize = keep_end);
    hdevs_type *type = x->child_count ? hdevs_define(m->trial.library, coupled)
                                      : trial_atomic(&m->trial, "Atom", behavior);
    hdevs_add_event_in(type, PORT("x", .count = PORTS));
    hdevs_add_event_out(type, PORT("y", .count = PORTS));
    m->types[i] = type;
  }
}

static void keep_output(hdevs_run *run, double time, hdevs_handle port, const double *value,
                        void *user) {
  (void)run;
  mirror *m = user;
  assert_true(HD_PUSH(&trial_heap, m->left, (happening){time, value[0], 0, port.index}));
}

/* The copies of one event may leave by different ports in any order. */
static uint64_t sum_of(const happening *events, size_t count) {
  uint64_t sum = 0;
  for (size_t i = 0; i < count; i++)
    sum += hd_hash_bytes(HD_HASH_START, &events[i], sizeof *events);
  return sum;
}

static void compare_events(const mirror *m, uint64_t seed) {
  const network *n = m->network;
  for (size_t i = 0; i < n->sent.count && i < m->trial.events.count; i++) {
    happening wanted = n->sent.items[i];
    trial_event got = m->trial.events.items[i];
    if (got.time != wanted.time || got.value != wanted.value ||
        got.port.component != wanted.source || got.port.index != wanted.port)
      fail_msg("seed %d, event %zu: %.0f from %d at %g, expected %.0f from %d at %g", (int)seed, i,
               got.value, got.port.component, got.time, wanted.value, wanted.source, wanted.time);
  }
  assert_int_equal(m->trial.events.count, n->sent.count);
  assert_int_equal(m->left.count, n->left.count);
  assert_int_equal(sum_of(m->left.items, m->left.count), sum_of(n->left.items, n->left.count));
}

/* Returns the number of events compared. */
static size_t compare(uint64_t seed, hdevs_ties ties, bool with_select_functions) {
  static network n;
  static mirror m;
  binding bindings[MAX_NODES];
  network_generate(&n, seed, with_select_functions);
  n.parallel = ties == HDEVS_TIES_PARALLEL;
  m = (mirror){.network = &n};
  trial_open(&m.trial);
  define_types(&m, bindings);
  trial_start(&m.trial, m.types[0],
              RUN(.until = UNTIL, .ties = ties, .queue = (hdevs_queue)(seed % 5),
                  .mode = (hdevs_mode)(seed % 2)));
  trial_ok(&m.trial, hdevs_run_observe(m.trial.run, HDEVS_DEF(hdevs_observer_def, .user = &m,
                                                              .on_output = keep_output)));
  happening inputs[INPUTS];
  uint64_t dice = ~seed;
  for (int i = 0; i < INPUTS; i++) {
    inputs[i] = (happening){i ? inputs[i - 1].time : 0, i + 1, 0, dice_below(&dice, PORTS)};
    inputs[i].time += 0.75 * dice_below(&dice, 4);
    trial_inject(&m.trial, inputs[i].port ? "x[2]" : "x[1]", inputs[i].time, inputs[i].value);
  }
  trial_advance(&m.trial, UNTIL);
  textbook_simulate(&n, inputs, INPUTS, UNTIL);

  compare_events(&m, seed);
  trial_close(&m.trial);
  for (int i = 0; i < n.count; i++)
    if (n.nodes[i].child_count == 0) assert_int_equal(m.ends[i].history, n.nodes[i].atom.history);
  hd_free(&trial_heap, m.left.items);
  network_free(&n);
  return n.sent.count;
}

static void compare_all(hdevs_ties ties, bool with_select_functions) {
  size_t events = 0;
  for (uint64_t seed = 1; seed <= SEEDS; seed++)
    events += compare(seed, ties, with_select_functions);
  assert_true(events > 50 * SEEDS); /* the networks are not mostly idle */
}

static void select_as_an_order(void **state) {
  (void)state;
  compare_all(HDEVS_TIES_SELECT, false);
}

static void select_as_a_function(void **state) {
  (void)state;
  compare_all(HDEVS_TIES_SELECT, true);
}

static void parallel_devs(void **state) {
  (void)state;
  compare_all(HDEVS_TIES_PARALLEL, false);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(select_as_an_order),
                                     cmocka_unit_test(select_as_a_function),
                                     cmocka_unit_test(parallel_devs)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
