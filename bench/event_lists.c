/* The event lists under the experiment of Kim and Yim (2009), and under some harder cases.
 *
 *   event_lists                              all of it, as tables of nanoseconds an event
 *   event_lists WORKLOAD INCREMENTS SIZE     one row of a table
 *   event_lists SIZE HOLDS                   Hold on the default list, as baselines/hold_heap
 *
 * Times are CPU time. Increments are drawn beforehand, and every list must reach the same clock. */
#include "core/event_list.h"

#include <gsl/gsl_rng.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { FEWEST_EVENTS = 1000000, MOST_EVENTS = 10000000, EVENTS_PER_ENTRY = 4 };

/* A list that takes longer than this many seconds for each million events is judged on its start.
 */
enum { PATIENCE = 1 };
static volatile sig_atomic_t out_of_patience;

static const char *const list_names[] = {"auto", "heap", "calendar", "mlist", "dsmlist"};
static const char *const increment_names[] = {"uniform", "triangular",  "neg-triangular",
                                              "bimodal", "exponential", "mixed",
                                              "pareto",  "ties",        "heavy"};
enum { EXPONENTIAL = 4, PAPER_INCREMENTS = 7 };

static double draw(gsl_rng *random, size_t increments) {
  /* Two draws make ties rare: after one, the lists may reschedule different entries. */
  double x = gsl_rng_uniform_pos(random);
  x += gsl_rng_uniform(random) * 0x1p-32;
  bool rare = gsl_rng_uniform(random) < 0.1;
  switch (increments) {
  case 0: return 100 * x;
  case 1: return 1.5 * sqrt(x);
  case 2: return 1000 * (1 - sqrt(1 - x));
  case 3: return 0.95238 * x + (rare ? 9.5238 : 0);
  case EXPONENTIAL: return -log(x);
  case 5: return -log(x) * (rare ? 100 : 1);
  case 6: return 1 / x;
  case 7: return floor(4 * x);
  default: return 1 / (x * x) - 1;
  }
}

typedef struct trial {
  hd_event_list *list;
  uint32_t size;
  const double *delays; /* size + events of them */
  size_t events;
  size_t done;
  double clock, started, seconds;
} trial;

static double cpu_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void lose_patience(int signal_number) {
  (void)signal_number;
  out_of_patience = true;
}

static void start_clock(trial *t) {
  struct itimerval timer = {.it_value.tv_sec = PATIENCE * (time_t)(1 + t->events / 1000000)};
  sigaction(SIGVTALRM, &(struct sigaction){.sa_handler = lose_patience}, NULL);
  setitimer(ITIMER_VIRTUAL, &timer, NULL);
  out_of_patience = false;
  t->started = cpu_seconds();
}

static bool fill(trial *t, const double *delays) {
  for (uint32_t entry = 0; entry < t->size; entry++) {
    hd_event_list_set(t->list, entry, t->clock + delays[entry]);
    if (out_of_patience) return false;
  }
  return true;
}

/* Takes out the earliest event and schedules it again. With `moves`, each step also moves the
 * event of some other entry, as a timeout does. */
static inline void hold_and_move(trial *t, bool moves) {
  if (!fill(t, t->delays)) return;
  start_clock(t);
  hd_event_list *list = t->list;
  const double *delays = t->delays + t->size;
  uint32_t entry;
  size_t step = 0;
  for (uint64_t other = 1; step < t->events && !out_of_patience; step++) {
    double now = hd_event_list_first(list, &entry);
    hd_event_list_remove_first(list);
    hd_event_list_set(list, entry, now + delays[step]);
    if (!moves) continue;
    other = other * 6364136223846793005U + 1;
    hd_event_list_set(list, (uint32_t)((other >> 32) * t->size >> 32),
                      now + delays[t->events - 1 - step]);
  }
  t->done = step;
  t->clock = hd_event_list_first(list, &entry);
}

static void hold(trial *t) { hold_and_move(t, false); }
static void reschedule(trial *t) { hold_and_move(t, true); }

static void up_down(trial *t) {
  while (t->done < t->events && fill(t, t->delays + t->done)) {
    for (uint32_t left = t->size, entry; left > 0; left--) {
      t->clock = hd_event_list_first(t->list, &entry);
      hd_event_list_remove_first(t->list);
      t->done++;
      if (out_of_patience) return;
    }
  }
}

static const char *const workload_names[] = {"hold", "up-down", "reschedule"};
static void (*const workloads[])(trial *) = {hold, up_down, reschedule};
enum { HOLD, UP_DOWN, RESCHEDULE };

static void *needed(void *block) {
  if (block) return block;
  fputs("event_lists: out of memory\n", stderr);
  exit(1);
}

static double *draw_delays(size_t increments, size_t count) {
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  double *delays = needed(malloc(count * sizeof *delays));
  for (size_t i = 0; i < count; i++) delays[i] = draw(random, increments);
  gsl_rng_free(random);
  return delays;
}

static trial measure(size_t kind, size_t workload, trial t) {
  t.list = needed(hd_event_list_create(&(hdevs_allocator){0}, (hdevs_queue)kind, t.size));
  start_clock(&t);
  workloads[workload](&t);
  t.seconds = cpu_seconds() - t.started;
  hd_event_list_destroy(t.list);
  return t;
}

/* False if the lists disagree. */
static bool print_row(size_t workload, size_t increments, uint32_t size) {
  size_t events = (size_t)size * EVENTS_PER_ENTRY;
  if (events < FEWEST_EVENTS) events = FEWEST_EVENTS;
  if (events > MOST_EVENTS) events = MOST_EVENTS;
  double *delays = draw_delays(increments, size + events);
  double clock = NAN;
  bool agree = true;
  printf("| %-10s | %-14s | %8u |", workload_names[workload], increment_names[increments], size);
  for (size_t kind = 0; kind < COUNT(list_names); kind++) {
    trial t = measure(kind, workload, (trial){.size = size, .delays = delays, .events = events});
    if (t.done == 0) {
      printf(" %8s |", "stuck");
      continue;
    }
    printf(" %8.1f%c|", 1e9 * t.seconds / (double)t.done, t.done < events ? '*' : ' ');
    if (t.done < events) continue;
    if (isnan(clock)) clock = t.clock;
    agree = agree && t.clock == clock;
  }
  puts(agree ? "" : " THE CLOCKS DIFFER");
  fflush(stdout);
  free(delays);
  return agree;
}

static bool print_tables(void) {
  bool agree = true;
  printf("| %-10s | %-14s | %8s |", "workload", "increments", "size");
  for (size_t kind = 0; kind < COUNT(list_names); kind++) printf(" %8s |", list_names[kind]);
  puts("\n|---|---|--:|--:|--:|--:|--:|--:|");
  for (size_t workload = HOLD; workload <= UP_DOWN; workload++)
    for (size_t increments = 0; increments < PAPER_INCREMENTS; increments++)
      for (uint32_t size = 1000; size <= 1000000; size *= 10)
        agree &= print_row(workload, increments, size);
  static const uint32_t other_sizes[] = {2, 10, 100, 10000000};
  for (size_t i = 0; i < COUNT(other_sizes); i++)
    agree &= print_row(HOLD, EXPONENTIAL, other_sizes[i]);
  for (uint32_t size = 1000; size <= 1000000; size *= 1000) {
    for (size_t increments = PAPER_INCREMENTS; increments < COUNT(increment_names); increments++)
      agree &= print_row(HOLD, increments, size);
    agree &= print_row(RESCHEDULE, EXPONENTIAL, size);
  }
  puts("* stopped early, for being slow");
  return agree;
}

static void print_hold(uint32_t size, size_t holds) {
  double *delays = draw_delays(EXPONENTIAL, size + holds);
  trial t = {.size = size, .delays = delays, .events = holds};
  t = measure(HDEVS_QUEUE_AUTO, HOLD, t);
  printf("ns_per_hold=%.1f clock=%g\n", 1e9 * t.seconds / (double)t.done, t.clock);
  free(delays);
}

static size_t find(const char *name, const char *const *names, size_t count) {
  size_t index = 0;
  while (index < count && strcmp(name, names[index]) != 0) index++;
  return index;
}

static uint32_t count_in(const char *text) {
  char *end;
  unsigned long count = strtoul(text, &end, 10);
  return *end || count > 1000000000 ? 0 : (uint32_t)count;
}

int main(int argc, char **argv) {
  if (argc == 1) return print_tables() ? 0 : 1;
  if (argc == 3 && count_in(argv[1]) && count_in(argv[2])) {
    print_hold(count_in(argv[1]), count_in(argv[2]));
    return 0;
  }
  if (argc == 4 && count_in(argv[3])) {
    size_t workload = find(argv[1], workload_names, COUNT(workload_names));
    size_t increments = find(argv[2], increment_names, COUNT(increment_names));
    if (workload < COUNT(workload_names) && increments < COUNT(increment_names))
      return print_row(workload, increments, count_in(argv[3])) ? 0 : 1;
  }
  fputs("usage: event_lists [hold|up-down|reschedule INCREMENTS SIZE | SIZE HOLDS]\n", stderr);
  return 2;
}
