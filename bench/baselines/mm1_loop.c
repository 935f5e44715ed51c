/* The M/M/1 workload as a bare two-clock loop with no engine: the floor for an event-by-event run.
 * usage: mm1_loop UNTIL */
#include <gsl/gsl_randist.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { RING = 1 << 16 };
static double arrived[RING];

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
  double until = strtod(argv[1], NULL), arrival = 0, departure = INFINITY, total = 0;
  long head = 0, tail = 0;
  while (fmin(arrival, departure) <= until) {
    if (arrival < departure) {
      if (head == tail) departure = arrival + gsl_ran_exponential(random, 1);
      arrived[tail++ % RING] = arrival;
      arrival += gsl_ran_exponential(random, 1 / 0.9);
    } else {
      total += departure - arrived[head++ % RING];
      departure = head == tail ? INFINITY : departure + gsl_ran_exponential(random, 1);
    }
  }
  printf("served=%ld mean_stay=%g\n", head, total / head);
}
