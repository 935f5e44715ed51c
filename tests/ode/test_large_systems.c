/* Large stiff systems: each structure gets a fitting linear solver, and the right answer. */
#include "ode/linear.h"
#include "ode/vector.h"
#include "tests/ode/rig.h"

#include <stdlib.h>
#include <string.h>

#ifdef HDEVS_WITH_KLU
static const bool KLU = true;
#else
static const bool KLU = false;
#endif

typedef enum shape { CHAIN, SHUFFLED, RING, GRID, TREE, FAN_OUT, STAR, FULL } shape;

/* y' = A (y - g) + g', so that y = g whatever A is; A is stiff, and not symmetric. */
typedef struct network {
  int size;
  int32_t *start, *column;
  double *entry, *offset;
  hd_pattern pattern;
} network;

static bool joined(shape kind, int size, int i, int j) {
  int side = (int)sqrt(size), apart = abs(i - j);
  switch (kind) {
  case CHAIN: return apart == 1;
  case SHUFFLED: return abs(i * 37 % size - j * 37 % size) == 1;
  case RING: return apart == 1 || apart == size - 1;
  case GRID: return apart == side || (apart == 1 && i / side == j / side);
  case TREE: return i == (j - 1) / 2 || j == (i - 1) / 2;
  case FAN_OUT: return apart == 1 || j == 7;
  case STAR: return apart == 1 || i == 7 || j == 7;
  default: return true;
  }
}

static network make_network(shape kind, int size) {
  size_t room = (size_t)size * (kind == FULL ? size : 6);
  network net = {size,
                 calloc(size + 1, sizeof(int32_t)),
                 calloc(room, sizeof(int32_t)),
                 calloc(room, sizeof(double)),
                 calloc(size, sizeof(double)),
                 {0}};
  for (int i = 0, count = 0; i < size; net.start[++i] = count) {
    int diagonal = 0;
    double sum = 1;
    for (int j = 0; j < size; j++) {
      if (i == j) diagonal = count;
      if (i != j && !joined(kind, size, i, j)) continue;
      net.column[count] = j;
      sum += net.entry[count++] = i == j ? 0 : 1e4 * (1 + (i + 2 * j) % 3);
    }
    net.entry[diagonal] = -sum;
  }
  net.pattern = (hd_pattern){net.start, net.column};
  return net;
}

static void free_network(network *net) {
  free(net->start);
  free(net->column);
  free(net->entry);
  free(net->offset);
}

static double amplitude(int i) { return 1 + i % 5; }

static bool network_rates(void *user, double time, const double *y, double *rate) {
  network *net = user;
  double sine = sin(time), cosine = cos(time);
  for (int i = 0; i < net->size; i++) net->offset[i] = y[i] - amplitude(i) * sine;
  for (int i = 0; i < net->size; i++) {
    rate[i] = amplitude(i) * cosine;
    for (int k = net->start[i]; k < net->start[i + 1]; k++)
      rate[i] += net->entry[k] * net->offset[net->column[k]];
  }
  return true;
}

typedef struct ledger {
  size_t calls, largest, live, fail_at;
} ledger;

static void *counted(void *user, void *block, size_t size) {
  ledger *book = user;
  if (size == 0) {
    book->live--;
    free(block);
    return NULL;
  }
  if (++book->calls == book->fail_at) return NULL;
  if (size > book->largest) book->largest = size;
  book->live += !block;
  return realloc(block, size);
}

static void check(shape kind, int size, bool declared, const char *want, bool want_iteration) {
  network net = make_network(kind, size);
  ledger book = {0};
  rig r = {HDEVS_SOLVER_CVODE,
           {size, network_rates, &net, declared ? &net.pattern : NULL},
           .allocator = {counted, &book}};
  rig_open(&r);
  rig_restart(&r, r.state, 0, 2);
  assert_int_equal(rig_run(&r, 1), HD_STEP_TAKEN);
  size_t calls = book.calls;
  assert_int_equal(rig_run(&r, 2), HD_STEP_TAKEN);
  assert_int_equal(book.calls, calls);
  for (int i = 0; i < size; i++) assert_near(r.state[i], amplitude(i) * sin(2), 2e-5);
  /* Without KLU a tree keeps only three diagonals, and GMRES has much to make up for. */
  assert_in_range(r.counts.solver_steps, 10, kind == TREE && !KLU ? 400 : 120);
  if (size > 1000) assert_true(book.largest <= (size_t)size * 400 * sizeof(double) + 64);

  bool iterates;
  hd_linear *linear = hd_linear_create(r.stepper);
  const char *found = hd_linear_kind(linear, &iterates);
  if (want) assert_string_equal(found, want);
  assert_int_equal(iterates, want_iteration);
  hd_linear_destroy(linear);
  rig_close(&r);
  assert_int_equal(book.live, 0);
  free_network(&net);
}

static void bands_are_found_in_any_order(void **unused) {
  (void)unused;
  check(CHAIN, 1500, true, "band", false);
  check(CHAIN, HD_LONG_VECTOR + 3, true, "band", false);
  check(CHAIN, 51, true, "band", false);
  check(SHUFFLED, 1500, true, "band", false);
  check(RING, 1500, true, "band", false);
  check(GRID, 1600, true, NULL, false);
}

static void small_full_systems_are_dense(void **unused) {
  (void)unused;
  check(FULL, 5, true, "dense", false);
  check(FULL, 60, true, "dense", false);
  check(CHAIN, 60, false, "dense", false);
}

static void wide_patterns_are_sparse(void **unused) {
  (void)unused;
  check(TREE, 1500, true, KLU ? "sparse" : "band", !KLU);
  check(FAN_OUT, 1500, true, KLU ? "sparse" : "band", !KLU);
  check(STAR, 1500, true, KLU ? "sparse" : "band", true);
}

static void an_undeclared_pattern_is_found(void **unused) {
  (void)unused;
  check(SHUFFLED, 1200, false, "band", true);
}

enum { FIELD = 3000 };

/* Each state is drawn to the mean of all, as in `network`, about the solution amplitude * sin t. */
static bool field_rates(void *user, double time, const double *y, double *rate) {
  double sine = sin(time), cosine = cos(time), mean = 0;
  for (int i = 0; i < FIELD; i++) mean += (y[i] - amplitude(i) * sine) / FIELD;
  for (int i = 0; i < FIELD; i++) {
    double offset = y[i] - amplitude(i) * sine;
    rate[i] = amplitude(i) * cosine + *(double *)user * (1 + i % 97) * (mean - offset) - offset;
  }
  return true;
}

static void a_full_jacobian_needs_no_matrix(void **unused) {
  (void)unused;
  for (int k = 0; k < 3; k++) {
    double pull = pow(1e3, k);
    ledger book = {0};
    rig r = {HDEVS_SOLVER_CVODE, {FIELD, field_rates, &pull, NULL}, .allocator = {counted, &book}};
    rig_open(&r);
    rig_restart(&r, r.state, 0, 2);
    assert_int_equal(rig_run(&r, 2), HD_STEP_TAKEN);
    for (int i = 0; i < FIELD; i++) assert_near(r.state[i], amplitude(i) * sin(2), 2e-5);
    assert_in_range(r.counts.evaluations, 100, 3000);
    assert_true(book.largest <= (size_t)FIELD * 100 * sizeof(double));
    rig_close(&r);
  }
}

static void a_jacobian_takes_one_evaluation_a_colour(void **unused) {
  (void)unused;
  network net = make_network(CHAIN, 100);
  rig r = {HDEVS_SOLVER_BDF, {100, network_rates, &net, &net.pattern}, .rtol = 1e-6};
  rig_open(&r);
  double rate[100], weight[100], x[100], moved[100];
  network_rates(&net, 0, r.state, rate);
  for (int i = 0; i < 100; i++) weight[i] = 1;
  hd_linear *linear = hd_linear_create(r.stepper);
  hd_point at = {0, 0, r.state, rate, weight};
  hd_linear_differentiate(linear, &at);
  assert_int_equal(r.counts.evaluations, 3);

  /* A negative gamma takes away the diagonal's dominance, so that rows must be exchanged. */
  for (int k = 0; k < 2; k++) {
    at.gamma = k ? -2.4e-5 : 1e-3;
    for (int i = 0; i < 100; i++) x[i] = cos(i);
    assert_int_equal(hd_linear_factor(linear, at.gamma), HD_STEP_TAKEN);
    assert_near(hd_linear_solve(linear, &at, 1, x), 1, 0);
    network_rates(&net, 0, x, moved);
    for (int i = 0; i < 100; i++) assert_near(x[i] - at.gamma * (moved[i] - rate[i]), cos(i), 1e-6);
  }
  hd_linear_destroy(linear);
  rig_close(&r);
  free_network(&net);
}

static void every_simd_width_gives_the_same_bits(void **unused) {
  (void)unused;
  enum { SIZE = 625 };
  network net = make_network(GRID, SIZE);
  FOR_EACH_SOLVER(solver) {
    double first[SIZE], until = *solver == HDEVS_SOLVER_CVODE ? 0.1 : 0.002;
    for (hd_width width = HD_WIDTH_PORTABLE; width <= hd_widest(); width++) {
      rig r = {*solver, {SIZE, network_rates, &net, &net.pattern}, .rtol = 1e-4};
      rig_open(&r);
      hd_stepper_destroy(r.stepper);
      r.solvers->widest = width;
      r.stepper = hd_stepper_create(r.solvers, &r.problem);
      r.state[3] = 1;
      rig_restart(&r, r.state, 0, until);
      assert_int_equal(rig_run(&r, until), HD_STEP_TAKEN);
      if (width == HD_WIDTH_PORTABLE) memcpy(first, r.state, sizeof first);
      assert_memory_equal(first, r.state, sizeof first);
      rig_close(&r);
    }
  }
  free_network(&net);
}

static void any_allocation_may_fail(void **unused) {
  (void)unused;
  enum { SIZE = 900 };
  network net = make_network(STAR, SIZE);
  double state[SIZE] = {0}, rate[SIZE];
  network_rates(&net, 0, state, rate);
  hd_problem problem = {SIZE, network_rates, &net, &net.pattern};
  for (ledger book = {.fail_at = 1};; book = (ledger){.fail_at = book.fail_at + 1}) {
    hdevs_allocator allocator = {counted, &book};
    hdevs_counts counts = {0};
    hd_solvers *solvers = hd_solvers_create(&allocator, HDEVS_SOLVER_BDF, 1e-6, 1e-8, &counts);
    hd_stepper *stepper = solvers ? hd_stepper_create(solvers, &problem) : NULL;
    hd_step step;
    if (stepper) hd_stepper_restart(stepper, state, rate, 0, 1);
    hd_step_result result = stepper ? hd_stepper_step(stepper, INFINITY, &step) : HD_STEP_NO_MEMORY;
    hd_stepper_destroy(stepper);
    hd_solvers_destroy(solvers);
    assert_int_equal(book.live, 0);
    assert_int_equal(result, book.calls < book.fail_at ? HD_STEP_TAKEN : HD_STEP_NO_MEMORY);
    if (result == HD_STEP_TAKEN) break;
  }
  free_network(&net);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(bands_are_found_in_any_order),
                                     cmocka_unit_test(small_full_systems_are_dense),
                                     cmocka_unit_test(wide_patterns_are_sparse),
                                     cmocka_unit_test(an_undeclared_pattern_is_found),
                                     cmocka_unit_test(a_full_jacobian_needs_no_matrix),
                                     cmocka_unit_test(a_jacobian_takes_one_evaluation_a_colour),
                                     cmocka_unit_test(every_simd_width_gives_the_same_bits),
                                     cmocka_unit_test(any_allocation_may_fail)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
