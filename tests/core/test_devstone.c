/* The four DEVStone families under Parallel DEVS. The expected counts are those that the test suite
 * of Cadmium 2 holds its own models to. */
#include "tests/common/trial.h"

typedef enum family { LI, HI, HO, HOMOD } family;

typedef struct stones {
  family family;
  int width;
  const hdevs_type *stone, *level;
  long internals, externals, events;
} stones;

static double time_advance(hdevs_self *self) { return *(bool *)self->data ? 0 : INFINITY; }
static void output(hdevs_self *self) { hdevs_emit(self, 0, 0); }

static void internal(hdevs_self *self) {
  ((stones *)self->user)->internals++;
  *(bool *)self->data = false;
}

static void external(hdevs_self *self, double elapsed, const hdevs_event *bag, size_t count) {
  (void)elapsed, (void)bag;
  ((stones *)self->user)->externals++;
  ((stones *)self->user)->events += (long)count;
  *(bool *)self->data = true;
}

static hdevs_end own(const char *port) {
  return (hdevs_end){{NULL, HDEVS_NO_INDEX}, {port, HDEVS_NO_INDEX}};
}

static hdevs_end at(int row, int column, const char *port) {
  return (hdevs_end){{"stone", 1000 * row + column}, {port, HDEVS_NO_INDEX}};
}

static void join(hdevs_builder *builder, hdevs_end from, hdevs_end to) {
  hdevs_connect_ends(builder, &from, &to);
}

static void add_row(hdevs_builder *builder, const stones *s) {
  for (int i = 1; i < s->width; i++) {
    hdevs_add_named(builder, at(1, i, "").component, s->stone);
    join(builder, own(s->family == HO ? "in2" : "in"), at(1, i, "in"));
    if (s->family != LI && i > 1) join(builder, at(1, i - 1, "out"), at(1, i, "in"));
    if (s->family == HO) join(builder, at(1, i, "out"), own("out2"));
  }
  if (s->family == HO) hdevs_connect(builder, "in2", "inner.in2");
}

/* Row 1 feeds the inner level, row 2 feeds all of row 1, and each further row, one shorter, feeds
 * the stones above it. */
static void add_triangle(hdevs_builder *builder, const stones *s) {
  const hdevs_end inner = {{"inner", HDEVS_NO_INDEX}, {"in2", HDEVS_NO_INDEX}};
  for (int row = 1; row <= s->width; row++) {
    int first = row > 2 ? row - 1 : 1;
    for (int i = first; i < s->width; i++) {
      hdevs_add_named(builder, at(row, i, "").component, s->stone);
      if (row == 1 || i == first) join(builder, own("in2"), at(row, i, "in"));
      if (row == 1) join(builder, at(row, i, "out"), inner);
      if (row > 2) join(builder, at(row, i, "out"), at(row - 1, i, "in"));
      for (int above = 1; row == 2 && above < s->width; above++)
        join(builder, at(row, i, "out"), at(1, above, "in"));
    }
  }
}

static void compose_level(hdevs_builder *builder, const double *depth, void *user) {
  const stones *s = user;
  hdevs_add(builder, "inner", *depth > 1 ? s->level : s->stone);
  hdevs_connect(builder, "in", "inner.in");
  hdevs_connect(builder, "inner.out", "out");
  if (*depth == 1) return;
  hdevs_give(builder, "depth", *depth - 1);
  (s->family == HOMOD ? add_triangle : add_row)(builder, s);
}

static stones simulate(family kind, int width, int depth) {
  stones s = {.family = kind, .width = width};
  trial t;
  trial_open(&t);
  hdevs_type *stone =
      trial_atomic(&t, "Stone",
                   BEHAVIOR(.user = &s, .data_bytes = sizeof(bool), .time_advance = time_advance,
                            .output = output, .internal = internal, .external = external));
  hdevs_type *level = trial_coupled(&t, "Level", compose_level, &s);
  hdevs_add_param(level, PARAM("depth", .value.number = depth));
  for (hdevs_type *type = stone; type; type = type == stone ? level : NULL) {
    hdevs_add_event_in(type, PORT("in"));
    hdevs_add_event_out(type, PORT("out"));
  }
  hdevs_add_event_in(level, PORT("in2"));
  hdevs_add_event_out(level, PORT("out2"));
  s.stone = stone, s.level = level;

  trial_start(&t, level, RUN(.ties = HDEVS_TIES_PARALLEL));
  trial_inject(&t, "in", 0, 0);
  trial_inject(&t, "in2", 0, 0);
  trial_advance(&t, 1);
  assert_int_equal(hdevs_run_counts(t.run)->steps, s.internals);
  assert_int_equal(hdevs_run_counts(t.run)->deliveries, s.events);
  trial_close(&t);
  return s;
}

static void li_hi_and_ho(void **state) {
  (void)state;
  for (family kind = LI; kind <= HO; kind++)
    for (int width = 1; width <= 40; width += 1 + width / 2)
      for (int depth = 1; depth <= 40; depth += 1 + depth / 2) {
        long each_level = kind == LI ? width - 1 : width * (width - 1) / 2;
        stones s = simulate(kind, width, depth);
        assert_int_equal(s.internals, (depth - 1) * each_level + 1);
        assert_int_equal(s.externals, s.internals);
        assert_int_equal(s.events, s.internals);
      }
}

static void homod(void **state) {
  (void)state;
  for (int width = 1; width <= 9; width++)
    for (int depth = 1; depth <= 9; depth++) {
      long w = width - 1, transitions = 1, events = 1;
      for (long level = 1; level < depth; level++) {
        long waves = 1 + (level - 1) * w; /* rounds in which the level's second input has events */
        transitions += waves * w * (w + 1) / 2 + w * (waves + w);
        events += waves * (2 * w * (level == 1 ? 1 : w) + w * w + w * (w - 1) / 2);
      }
      stones s = simulate(HOMOD, width, depth);
      assert_int_equal(s.internals, transitions);
      assert_int_equal(s.externals, transitions);
      assert_int_equal(s.events, events);
    }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(li_hi_and_ho), cmocka_unit_test(homod)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
