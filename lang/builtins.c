#include "lang/builtins.h"

#include "support/number.h"
#include "support/range.h"
#include "support/text.h"

#define OF_ONE(name)                                                                               \
  { name, 1, name "(x)", NULL }

const hd_builtin hd_builtins[HD_OPERATOR_COUNT] = {
    [HD_ABS] = OF_ONE("abs"),
    [HD_SIGN] = OF_ONE("sign"),
    [HD_FLOOR] = OF_ONE("floor"),
    [HD_CEIL] = OF_ONE("ceil"),
    [HD_ROUND] = OF_ONE("round"),
    [HD_SQRT] = OF_ONE("sqrt"),
    [HD_EXP] = OF_ONE("exp"),
    [HD_LOG] = OF_ONE("log"),
    [HD_LOG10] = OF_ONE("log10"),
    [HD_SIN] = OF_ONE("sin"),
    [HD_COS] = OF_ONE("cos"),
    [HD_TAN] = OF_ONE("tan"),
    [HD_ASIN] = OF_ONE("asin"),
    [HD_ACOS] = OF_ONE("acos"),
    [HD_ATAN] = OF_ONE("atan"),
    [HD_SINH] = OF_ONE("sinh"),
    [HD_COSH] = OF_ONE("cosh"),
    [HD_TANH] = OF_ONE("tanh"),
    [HD_ASINH] = OF_ONE("asinh"),
    [HD_ACOSH] = OF_ONE("acosh"),
    [HD_ATANH] = OF_ONE("atanh"),
    [HD_MIN] = {"min", HD_ANY_COUNT, "min(a, b, ...)", NULL},
    [HD_MAX] = {"max", HD_ANY_COUNT, "max(a, b, ...)", NULL},
    [HD_HYPOT] = {"hypot", HD_ANY_COUNT, "hypot(a, b, ...)", NULL},
    [HD_MOD] = {"mod", 2, "mod(x, divisor)", NULL},
    [HD_ATAN2] = {"atan2", 2, "atan2(y, x)", NULL},
    [HD_CLAMP] = {"clamp", 3, "clamp(x, lo, hi)", NULL},
    [HD_SIZE] = {"size", 1, "size(queue or array)", NULL},
    [HD_FRONT] = {"front", 1, "front(queue)", NULL},
    [HD_POP] = {"pop", 1, "pop(queue)", NULL},
    [HD_DRAW + HDEVS_UNIFORM] = {"uniform", 2, "uniform(a, b)", "a <= b"},
    [HD_DRAW + HDEVS_EXPONENTIAL] = {"exponential", 1, "exponential(mean)", "mean >= 0"},
    [HD_DRAW + HDEVS_NORMAL] = {"normal", 2, "normal(mean, sd)", "sd >= 0"},
    [HD_DRAW + HDEVS_LOGNORMAL] = {"lognormal", 2, "lognormal(mu, sigma)", "sigma >= 0"},
    [HD_DRAW + HDEVS_TRIANGULAR] = {"triangular", 3, "triangular(a, mode, b)", "a <= mode <= b"},
    [HD_DRAW + HDEVS_GAMMA] = {"gamma", 2, "gamma(shape, scale)", "a positive shape and scale"},
    [HD_DRAW +
        HDEVS_WEIBULL] = {"weibull", 2, "weibull(shape, scale)", "a positive shape and scale"},
    [HD_DRAW + HDEVS_PARETO] = {"pareto", 2, "pareto(shape, scale)", "a positive shape and scale"},
    [HD_DRAW + HDEVS_POISSON] = {"poisson", 1, "poisson(mean)", "mean >= 0"},
    [HD_DRAW + HDEVS_BERNOULLI] = {"bernoulli", 1, "bernoulli(p)", "0 <= p <= 1"},
};

static double modulo(double x, double m) {
  double rest = fmod(x, m);
  return rest != 0 && (rest < 0) != (m < 0) ? rest + m : rest + 0.0;
}

double hd_mod_located(double x, double m) {
  double rest = modulo(x, m), quotient = x / m;
  bool wrapped = fabs(quotient) < 0x1p40 && quotient == floor(quotient) && rest / m > 0.5;
  return wrapped ? 0 : rest;
}

static double compare(hd_operator op, double a, double b) {
  if (isnan(a) || isnan(b)) return NAN;
  switch (op) {
  case HD_OR: return a != 0 || b != 0;
  case HD_AND: return a != 0 && b != 0;
  case HD_NOT: return a == 0;
  case HD_LESS: return a < b;
  case HD_LESS_EQUAL: return a <= b;
  case HD_GREATER: return a > b;
  case HD_GREATER_EQUAL: return a >= b;
  case HD_EQUAL: return a == b;
  default: return a != b;
  }
}

double hd_apply(hd_operator op, double a, double b) {
  switch (op) {
  case HD_ADD: return a + b;
  case HD_SUBTRACT: return a - b;
  case HD_MULTIPLY: return a * b;
  case HD_DIVIDE: return a / b;
  case HD_NEGATE: return -a;
  case HD_POWER: return b == 2 ? a * a : pow(a, b);
  case HD_ABS: return fabs(a);
  case HD_SIGN: return a > 0 ? 1 : a < 0 ? -1 : fabs(a);
  case HD_FLOOR: return floor(a);
  case HD_CEIL: return ceil(a);
  case HD_ROUND: return round(a);
  case HD_SQRT: return sqrt(a);
  case HD_EXP: return exp(a);
  case HD_LOG: return log(a);
  case HD_LOG10: return log10(a);
  case HD_SIN: return sin(a);
  case HD_COS: return cos(a);
  case HD_TAN: return tan(a);
  case HD_ASIN: return asin(a);
  case HD_ACOS: return acos(a);
  case HD_ATAN: return atan(a);
  case HD_SINH: return sinh(a);
  case HD_COSH: return cosh(a);
  case HD_TANH: return tanh(a);
  case HD_ASINH: return asinh(a);
  case HD_ACOSH: return acosh(a);
  case HD_ATANH: return atanh(a);
  case HD_MIN: return hd_lesser(a, b);
  case HD_MAX: return hd_greater(a, b);
  case HD_HYPOT: return hd_hypot(a, b);
  case HD_MOD: return modulo(a, b);
  case HD_ATAN2: return atan2(a, b);
  default: return compare(op, a, b);
  }
}

const char *hd_explain_draw(hd_operator op, const double arguments[3], char *buffer,
                            size_t capacity) {
  const hd_builtin *draw = &hd_builtins[op];
  bool second = draw->arguments > 1, third = draw->arguments > 2;
  hd_format(buffer, capacity, "%s(%s%s%s%s%s) cannot be drawn: %s needs finite numbers with %s",
            draw->name, hd_number(arguments[0]).text, second ? ", " : "",
            second ? hd_number(arguments[1]).text : "", third ? ", " : "",
            third ? hd_number(arguments[2]).text : "", draw->form, draw->need);
  return buffer;
}
