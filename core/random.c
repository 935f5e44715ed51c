#include "core/random.h"

#include "core/clock.h"
#include "core/lookup.h"

#include <gsl/gsl_randist.h>
#include <hdevs/self.h>
#include <math.h>

void hd_random_seed(hdevs_random *stream, uint64_t path_key, hd_stream_use use, uint64_t seed,
                    uint64_t replication) {
  for (uint64_t i = 0; i < 4; i++)
    stream->word[i] = hd_mix(hd_mix(hd_mix(hd_mix(i, use), seed), replication), path_key);
}

static uint64_t rotate(uint64_t word, int bits) { return word << bits | word >> (64 - bits); }

/* The xoshiro256++ generator of Blackman and Vigna. */
static uint64_t next_word(hdevs_random *stream) {
  uint64_t a = stream->word[0], b = stream->word[1];
  uint64_t c = stream->word[2] ^ a, d = stream->word[3] ^ b;
  uint64_t result = rotate(a + stream->word[3], 23) + a;
  *stream = (hdevs_random){{a ^ d, b ^ c, c ^ (b << 17), rotate(d, 45)}};
  return result;
}

static unsigned long next_integer(void *stream) { return (unsigned long)(next_word(stream) >> 32); }

static double next_fraction(void *stream) {
  return (double)(int64_t)(next_word(stream) >> 11) * 0x1p-53;
}

static const gsl_rng_type generator = {"xoshiro256++", 0xffffffffUL, 0, sizeof(hdevs_random), NULL,
                                       next_integer,   next_fraction};

static double triangular(double fraction, double low, double mode, double high) {
  double width = high - low;
  if (fraction * width < mode - low) return low + sqrt(fraction * width * (mode - low));
  return high - sqrt((1 - fraction) * width * (high - mode));
}

static double poisson(const gsl_rng *rng, double mean) {
  /* GSL counts in 32 bits. Up there the skew is below 1e-4. */
  if (mean > 1e9) return round(mean + gsl_ran_gaussian_ziggurat(rng, sqrt(mean)));
  return gsl_ran_poisson(rng, mean);
}

static HD_NOINLINE double draw_with_gsl(hdevs_random *stream, hdevs_distribution distribution,
                                        double first, double second, double third) {
  const gsl_rng rng = {&generator, stream};
  if (!isfinite(first)) return NAN;
  bool spread = second >= 0 && isfinite(second);
  bool shape_and_scale = first > 0 && second > 0 && spread;
  switch (distribution) {
  case HDEVS_UNIFORM:
    if (first == second) return first;
    return first < second && isfinite(second) ? gsl_ran_flat(&rng, first, second) : NAN;
  case HDEVS_NORMAL: return spread ? first + gsl_ran_gaussian_ziggurat(&rng, second) : NAN;
  case HDEVS_LOGNORMAL: return spread ? gsl_ran_lognormal(&rng, first, second) : NAN;
  case HDEVS_TRIANGULAR:
    if (!(first <= second && second <= third && isfinite(third))) return NAN;
    return triangular(next_fraction(stream), first, second, third);
  case HDEVS_GAMMA: return shape_and_scale ? gsl_ran_gamma(&rng, first, second) : NAN;
  case HDEVS_WEIBULL: return shape_and_scale ? gsl_ran_weibull(&rng, second, first) : NAN;
  case HDEVS_PARETO: return shape_and_scale ? gsl_ran_pareto(&rng, first, second) : NAN;
  case HDEVS_POISSON: return first >= 0 ? poisson(&rng, first) : NAN;
  case HDEVS_BERNOULLI:
    return first >= 0 && first <= 1 ? (double)gsl_ran_bernoulli(&rng, first) : NAN;
  default: return NAN;
  }
}

double hdevs_draw(hdevs_random *stream, hdevs_distribution distribution, double first,
                  double second, double third) {
  if (!stream) return NAN;
  if (distribution != HDEVS_EXPONENTIAL)
    return draw_with_gsl(stream, distribution, first, second, third);
  /* An infinite mean is a rate of zero: never. */
  if (!(first >= 0 && first < INFINITY)) return first > 0 ? INFINITY : NAN;
  /* GSL's inversion, but with log in the place of log1p, which takes twice as long: 1 - u is exact.
   */
  return first * fabs(log(1 - next_fraction(stream)));
}
