/* The built-in functions, and what each operator and function makes of numbers. */
#ifndef HDEVS_LANG_BUILTINS_H
#define HDEVS_LANG_BUILTINS_H

#include "lang/tree.h"

#include <hdevs/self.h>
#include <math.h>

enum { HD_ANY_COUNT = -1, HD_OPERATOR_COUNT = HD_DRAW + HDEVS_BERNOULLI + 1 };

typedef struct hd_builtin {
  const char *name; /* NULL for an operator */
  int arguments;    /* HD_ANY_COUNT: two or more */
  const char *form; /* how it is called */
  const char *need; /* of a draw's arguments */
} hd_builtin;

/* By hd_operator. */
extern const hd_builtin hd_builtins[HD_OPERATOR_COUNT];

/* An operator or function of one or two numbers. A comparison or test of NaN gives NaN. */
double hd_apply(hd_operator op, double a, double b);

/* The C library's hypot is slow for the sake of overflow, so it serves only near that. */
static inline double hd_hypot(double a, double b) {
  double square = a * a + b * b;
  return square > 1e-290 && square < 1e290 ? sqrt(square) : hypot(a, b);
}

/* mod(x, m) with x / m held in [whole, whole + 1): smooth also a little beyond that. */
static inline double hd_mod_at(double x, double m, double whole) {
  if (whole == 0) return x;
  double rest = x - whole * m;
  return (m < 0 ? rest > 0 : rest < 0) && x / m >= whole ? 0 : rest;
}

/* mod(x, m) that wraps where floor(x / m) does, to agree with a located wrap. */
double hd_mod_located(double x, double m);

/* atan2(y, x), carried on across the negative x axis from the side on which it is held. */
static inline double hd_atan2_at(double y, double x, bool above) {
  double angle = atan2(y, x);
  if (x < 0 && above != (angle > 0)) angle += above ? 2 * M_PI : -2 * M_PI;
  return angle;
}

static inline bool hd_is_whole(double x) { return fabs(x) <= 0x1p53 && x == (double)(int64_t)x; }

/* Says why a draw gave no number. */
const char *hd_explain_draw(hd_operator op, const double arguments[3], char *buffer,
                            size_t capacity);

#endif
