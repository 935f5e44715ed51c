/* A `for` over derivatives, run one instruction at a time across many elements: its lanes. A
 * register before the scratch area moves along with the lanes; one inside it is a buffer. */
#include "lang/builtins.h"
#include "lang/machine/program.h"
#include "support/range.h"

#include <string.h>

/* A result may take the place of an operand, but only lane for lane. */
#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#pragma clang diagnostic ignored "-Wpass-failed"
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

#define INLINE inline __attribute__((always_inline))

#define EACH_OF(op, expression)                                                                    \
  case op:                                                                                         \
    INDEPENDENT for (ptrdiff_t i = 0; i < count; i++) d[i] = (expression);                         \
    break
#define EACH(name, expression) EACH_OF(HD_OP_##name, expression)
#define EACH_PAIR(first, second)                                                                   \
  EACH_OF(HD_PAIR(HD_STEP_##first, HD_STEP_##second),                                              \
          HD_TAKE_PAIR(first, second, a[i], b[i], c[i]));

typedef struct stretch {
  double *r;
  const hd_program *program;
  ptrdiff_t first, count;
} stretch;

static INLINE const double *operand(stretch lanes, int32_t number) {
  return lanes.r + number + (number < lanes.program->first_scratch ? lanes.first : 0);
}

static INLINE void load(stretch lanes, const hd_instruction *at, double *d) {
  const ptrdiff_t first = lanes.first, count = lanes.count;
  const double *r = lanes.r;
  switch (at->op) {
    EACH(LANE_NUMBER, r[at->a] + r[at->b] * (int32_t)(first + i));
    EACH(LANE_GATHER, r[at->a + at->b * (first + i)]);
    EACH(LANE_TABLE, lanes.program->tables[at->a + at->b * (first + i)]);
  default: break;
  }
}

static INLINE void compute(stretch lanes, const hd_instruction *at, double *d) {
  const double *a = operand(lanes, at->a), *b = operand(lanes, at->b), *c = operand(lanes, at->c);
  const ptrdiff_t count = lanes.count;
  switch (at->op) {
    EACH(ADD, a[i] + b[i]);
    EACH(SUBTRACT, a[i] - b[i]);
    EACH(MULTIPLY, a[i] * b[i]);
    EACH(DIVIDE, a[i] / b[i]);
    EACH(NEGATE, -a[i]);
    EACH(ABS, fabs(a[i]));
    EACH(SQRT, sqrt(a[i]));
    EACH(MIN, hd_lesser(a[i], b[i]));
    EACH(MAX, hd_greater(a[i], b[i]));
    EACH(HYPOT, hd_hypot(a[i], b[i]));
    EACH(SIN, sin(a[i]));
    EACH(COS, cos(a[i]));
    EACH(EXP, exp(a[i]));
    EACH(APPLY, hd_apply(at->extra, a[i], b[i]));
    HD_PAIRS(EACH_PAIR)
  default: memmove(d, *a != 0 ? b : c, count * sizeof *d); /* LANE_SELECT: a is one value */
  }
}

static INLINE void run_stretch(stretch lanes, const hd_instruction *at, double *rate) {
  for (; at->op != HD_OP_RATE; at++) {
    /* The last result goes straight to the rates, if they are neighbours. */
    bool last = at[1].op == HD_OP_RATE && at[1].b == 1;
    double *d = last ? rate + at[1].d + lanes.first : lanes.r + at->d;
    if (at->op >= HD_OP_LANE_NUMBER && at->op <= HD_OP_LANE_TABLE) {
      load(lanes, at, d);
    } else {
      compute(lanes, at, d);
    }
    if (last) return;
  }
  const double *value = operand(lanes, at->a);
  for (ptrdiff_t i = 0; i < lanes.count; i++) rate[at->d + at->b * (lanes.first + i)] = value[i];
}

static INLINE void run_all(hdevs_self *self, const hd_instruction *all, double *rate) {
  stretch lanes = {(double *)self->param, self->user, 0, 0};
  for (; lanes.first < all->c; lanes.first += lanes.count) {
    ptrdiff_t left = all->c - lanes.first;
    lanes.count = left < lanes.program->lane_width ? left : lanes.program->lane_width;
    run_stretch(lanes, hd_jump_target(all), rate);
  }
}

#if defined(__x86_64__)
#define WIDE __attribute__((target("avx2")))
#define HAS_WIDE __builtin_cpu_supports("avx2")
#else
#define WIDE
#define HAS_WIDE false
#endif

WIDE static void run_wide(hdevs_self *self, const hd_instruction *lanes, double *rate) {
  run_all(self, lanes, rate);
}

void hd_execute_lanes(hdevs_self *self, const hd_instruction *lanes, double *rate) {
  if (HAS_WIDE) {
    run_wide(self, lanes, rate);
  } else {
    run_all(self, lanes, rate);
  }
}
