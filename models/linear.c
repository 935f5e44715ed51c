/* Linear blocks. Each derivative and output is a row: a sum of its terms that are not zero. */
#include "models/catalog.h"
#include "support/range.h"

enum { MAX_ORDER = 100 };

/* Columns number the states and then the inputs, as they lie in memory. */
typedef struct term {
  int column;
  double factor;
} term;

/* Rows number the derivatives and then the outputs. */
typedef struct linear_system {
  int states, rows, term_count;
  int *row_end;
  term *terms;
  const double *initial; /* or NULL for zeros */
} linear_system;

static int row_start(const linear_system *system, int row) {
  return row ? system->row_end[row - 1] : 0;
}

static double row_value(const hdevs_self *self, int row) {
  const linear_system *system = self->user;
  double sum = 0;
  for (int i = row_start(system, row); i < system->row_end[row]; i++)
    sum += self->state[system->terms[i].column] * system->terms[i].factor;
  return sum;
}

static void linear_derivatives(hdevs_self *self, double *rate) {
  const linear_system *system = self->user;
  for (int row = 0; row < system->states; row++) rate[row] = row_value(self, row);
}

static double linear_output(hdevs_self *self, int output) {
  const linear_system *system = self->user;
  return row_value(self, system->states + output);
}

static hdevs_range linear_range(hdevs_self *self, int output, const hdevs_box *box) {
  const linear_system *system = self->user;
  int row = system->states + output;
  hdevs_range sum = hd_range_constant(0);
  for (int i = row_start(system, row); i < system->row_end[row]; i++) {
    int input = system->terms[i].column - system->states;
    hdevs_range read = input < 0 ? box->state[system->terms[i].column] : box->input[input];
    sum = hd_range_add(sum, hd_range_scale(read, system->terms[i].factor));
  }
  return sum;
}

static void linear_initialize(hdevs_self *self) {
  const linear_system *system = self->user;
  for (int i = 0; system->initial && i < system->states; i++) self->state[i] = system->initial[i];
}

static linear_system *new_system(hdevs_type *copy, int states, int outputs, size_t most_terms) {
  linear_system *system = hdevs_type_allocate(copy, sizeof *system);
  if (!system) return NULL;
  system->states = states;
  system->row_end = hdevs_type_allocate(copy, (size_t)(states + outputs) * sizeof(int));
  system->terms = hdevs_type_allocate(copy, (most_terms + 1) * sizeof(term));
  return system->row_end && system->terms ? system : NULL;
}

static void add_term(linear_system *system, int column, double factor) {
  if (factor != 0) system->terms[system->term_count++] = (term){column, factor};
}

static void add_terms(linear_system *system, int column, const double *factors, int count) {
  for (int i = 0; i < count; i++) add_term(system, column + i, factors[i]);
}

static void end_row(linear_system *system) { system->row_end[system->rows++] = system->term_count; }

/* Adds the output, and tells the engine what each row reads: an output with no input among its
 * terms can then close a feedback loop. */
static void *finish_system(hdevs_type *copy, linear_system *system, int outputs, const char *doc) {
  hdevs_add_analog_out(copy,
                       HDEVS_DEF(hdevs_analog_out_def, .name = "y", .doc = doc, .count = outputs,
                                 .value = linear_output, .enclose = linear_range));
  hdevs_slot *reads = hdevs_type_allocate(copy, ((size_t)system->term_count + 1) * sizeof *reads);
  for (int row = 0; reads && row < system->rows; row++) {
    int count = 0;
    for (int i = row_start(system, row); i < system->row_end[row]; i++) {
      int column = system->terms[i].column;
      reads[count++] =
          column < system->states ? HDEVS_STATE(column) : HDEVS_INPUT(column - system->states);
    }
    reads[count] = 0;
    if (row < system->states) {
      hdevs_derivative_reads(copy, row, reads);
    } else {
      hdevs_output_reads(copy, row - system->states, reads);
    }
  }
  return system;
}

static void add_states(hdevs_type *copy, int count, const char *doc) {
  hdevs_add_state(copy, HDEVS_DEF(hdevs_variable_def, .name = "x", .doc = doc,
                                  .count = count ? count : HDEVS_EMPTY));
}

/* ---- Gain ---- */

static double gain_value(hdevs_self *self, int index) {
  (void)index;
  return self->input[0] * self->param[0];
}

static hdevs_range gain_range(hdevs_self *self, int index, const hdevs_box *box) {
  (void)index;
  return hd_range_scale(box->input[0], self->param[0]);
}

static void gain_members(hdevs_type *type) {
  hd_stock_input(type, "u", 0, "The signal.");
  hd_stock_output(type, "y", gain_value, gain_range, HD_READS(HDEVS_INPUT(0)), "gain * u.");
}

const hd_stock_model hd_gain = {.name = "Gain",
                                .doc = "Multiplies a signal by a constant.",
                                .kind = HDEVS_CONTINUOUS,
                                .params =
                                    HD_PARAMS({"gain", HD_FINITE, HD_NUMBER(1), "The factor."}),
                                .members = gain_members};

/* ---- Sum ---- */

static void *sum_specialize(hdevs_type *copy) {
  const hdevs_value *weights = hdevs_type_param(copy, 0);
  if (weights->count == 0) return hd_stock_refuse_copy(copy, "'weights' is empty");
  linear_system *system = new_system(copy, 0, 1, weights->count);
  if (!system) return NULL;
  add_terms(system, 0, weights->list, (int)weights->count);
  end_row(system);
  hd_stock_input(copy, "u", (int)weights->count, "One signal for each weight.");
  return finish_system(copy, system, 0, "The sum of weights[i] * u[i].");
}

const hd_stock_model hd_sum = {
    .name = "Sum",
    .doc = "A weighted sum of signals.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS({"weights", HD_NUMBERS, HD_LIST(1, 1), "[1, -1] gives a difference."}),
    .specialize = sum_specialize};

/* ---- TransferFunction ---- */

typedef struct polynomial {
  const double *coefficient; /* highest power first */
  int degree;                /* -1 for zero */
} polynomial;

static polynomial polynomial_of(const hdevs_value *value) {
  polynomial p = {value->list, (int)value->count - 1};
  while (p.degree >= 0 && *p.coefficient == 0) p.coefficient++, p.degree--;
  return p;
}

static double coefficient_of(polynomial p, int power) {
  return power <= p.degree ? p.coefficient[p.degree - power] : 0;
}

/* The size of the k-th fastest pole, from the upper hull of log |a|. The state after the k-th is
 * `scale` times this larger than the output. */
static double pole_size(const double *a, int order, int k, double scale) {
  double size = 0;
  for (int j = k; j <= order; j++) size = fmax(size, pow(fabs(a[j]) / scale, 1.0 / (j - k + 1)));
  return size > 0 ? size : 1;
}

/* The observable canonical form, with each state scaled to the size of the output so that one
 * absolute tolerance suits them all, at any time scale. */
static void realize(linear_system *system, polynomial top, polynomial bottom) {
  int order = bottom.degree;
  double lead = *bottom.coefficient;
  double direct = coefficient_of(top, order) / lead;
  double a[MAX_ORDER + 1];
  for (int k = 0; k <= order; k++) a[k] = bottom.coefficient[k] / lead;

  double scale = 1;
  for (int k = 1; k <= order; k++) {
    double size = pole_size(a, order, k, scale);
    add_term(system, 0, -a[k] / scale);
    if (k < order) add_term(system, k, size);
    add_term(system, order, (coefficient_of(top, order - k) / lead - a[k] * direct) / scale);
    end_row(system);
    scale *= size;
  }
  if (order > 0) add_term(system, 0, 1);
  add_term(system, order, direct);
  end_row(system);
}

static void *transfer_specialize(hdevs_type *copy) {
  polynomial top = polynomial_of(hdevs_type_param(copy, 0));
  polynomial bottom = polynomial_of(hdevs_type_param(copy, 1));
  if (hdevs_type_param(copy, 0)->count == 0)
    return hd_stock_refuse_copy(copy, "'numerator' is empty");
  if (bottom.degree < 0) return hd_stock_refuse_copy(copy, "'denominator' is zero");
  if (top.degree > bottom.degree) {
    return hd_stock_refuse_copy(
        copy, "the degree of 'numerator' (%d) must not be above that of 'denominator' (%d)",
        top.degree, bottom.degree);
  }
  if (bottom.degree > MAX_ORDER) {
    return hd_stock_refuse_copy(copy, "'denominator' has degree %d; above %d, use StateSpace",
                                bottom.degree, MAX_ORDER);
  }
  linear_system *system = new_system(copy, bottom.degree, 1, 3 * (size_t)bottom.degree + 2);
  if (!system) return NULL;
  realize(system, top, bottom);
  for (int i = 0; i < system->term_count; i++) {
    if (!isfinite(system->terms[i].factor))
      return hd_stock_refuse_copy(copy, "the coefficients are too far apart in size");
  }
  add_states(copy, bottom.degree, "One for each pole, scaled to the size of y. They start at 0.");
  hd_stock_input(copy, "u", 0, "The signal.");
  return finish_system(copy, system, 0, "The response.");
}

const hd_stock_model hd_transfer_function = {
    .name = "TransferFunction",
    .doc = "A ratio of two polynomials in s, starting at rest.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS({"numerator", HD_NUMBERS, HD_LIST(1), "Coefficients, highest power first."},
                        {"denominator", HD_NUMBERS, HD_LIST(1, 1),
                         "The same; [1, 2, 5] is s^2 + 2 s + 5. Its degree must not be lower."}),
    .behavior = {.derivatives = linear_derivatives},
    .specialize = transfer_specialize};

/* ---- StateSpace ---- */

enum { SPACE_A, SPACE_B, SPACE_C, SPACE_D, SPACE_INITIAL };

typedef struct space_shape {
  size_t states, inputs, outputs;
} space_shape;

static bool find_shape(hdevs_type *copy, space_shape *shape) {
  size_t count[SPACE_INITIAL + 1];
  for (int i = 0; i <= SPACE_INITIAL; i++) count[i] = hdevs_type_param(copy, i)->count;
  size_t n = (size_t)round(sqrt((double)count[SPACE_A]));
  if (n == 0 || n * n != count[SPACE_A]) {
    hd_stock_refuse_copy(copy, "'A' must be a square matrix, row by row, but has %zu numbers",
                         count[SPACE_A]);
    return false;
  }
  *shape = (space_shape){n, count[SPACE_B] / n, count[SPACE_C] / n};
  if (count[SPACE_B] % n != 0) {
    hd_stock_refuse_copy(copy, "'B' must have %zu rows, as 'A' has, but has %zu numbers", n,
                         count[SPACE_B]);
  } else if (count[SPACE_C] % n != 0 || count[SPACE_C] == 0) {
    hd_stock_refuse_copy(copy, "'C' must have %zu columns, as 'A' has, but has %zu numbers", n,
                         count[SPACE_C]);
  } else if (count[SPACE_D] != 0 && count[SPACE_D] != shape->outputs * shape->inputs) {
    hd_stock_refuse_copy(copy, "'D' must be %zu by %zu, for 'C' and 'B', but has %zu numbers",
                         shape->outputs, shape->inputs, count[SPACE_D]);
  } else if (count[SPACE_INITIAL] != 0 && count[SPACE_INITIAL] != n) {
    hd_stock_refuse_copy(copy, "'initial' must have a number for each state, so %zu, but has %zu",
                         n, count[SPACE_INITIAL]);
  } else {
    return true;
  }
  return false;
}

static void add_rows(linear_system *system, space_shape shape, size_t rows,
                     const hdevs_value *by_state, const hdevs_value *by_input) {
  for (size_t row = 0; row < rows; row++) {
    add_terms(system, 0, by_state->list + row * shape.states, system->states);
    if (by_input->count)
      add_terms(system, system->states, by_input->list + row * shape.inputs, (int)shape.inputs);
    end_row(system);
  }
}

static void *space_specialize(hdevs_type *copy) {
  space_shape shape;
  if (!find_shape(copy, &shape)) return NULL;
  const hdevs_value *matrix[SPACE_D + 1];
  size_t entries = 0;
  for (int i = SPACE_A; i <= SPACE_D; i++) {
    matrix[i] = hdevs_type_param(copy, i);
    entries += matrix[i]->count;
  }
  linear_system *system = new_system(copy, (int)shape.states, (int)shape.outputs, entries);
  if (!system) return NULL;
  add_rows(system, shape, shape.states, matrix[SPACE_A], matrix[SPACE_B]);
  add_rows(system, shape, shape.outputs, matrix[SPACE_C], matrix[SPACE_D]);
  const hdevs_value *initial = hdevs_type_param(copy, SPACE_INITIAL);
  system->initial = initial->count ? initial->list : NULL;

  add_states(copy, system->states, "One for each row of A.");
  hd_stock_input(copy, "u", shape.inputs ? (int)shape.inputs : HDEVS_EMPTY,
                 "One for each column of B.");
  return finish_system(copy, system, (int)shape.outputs, "One for each row of C.");
}

const hd_stock_model hd_state_space = {
    .name = "StateSpace",
    .doc = "x' = A x + B u and y = C x + D u.",
    .kind = HDEVS_CONTINUOUS,
    .params = HD_PARAMS({"A", HD_NUMBERS, HD_LIST(-1),
                         "n by n, for n states, row by row: [[0, 1], [-4, 0]] or [0, 1, -4, 0]."},
                        {"B", HD_NUMBERS, HD_LIST(1), "n by m, for m inputs; [] for none."},
                        {"C", HD_NUMBERS, HD_LIST(1), "p by n, for p outputs."},
                        {"D", HD_NUMBERS, HD_EMPTY_LIST, "p by m; [] for zeros."},
                        {"initial", HD_NUMBERS, HD_EMPTY_LIST, "x at the start; [] for zeros."}),
    .behavior = {.initialize = linear_initialize, .derivatives = linear_derivatives},
    .specialize = space_specialize};
