#define _GNU_SOURCE /* sched_getaffinity */
#include "study/crew.h"

#include "study/worker.h"
#include "support/seconds.h"

#include <math.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

enum {
  MOST_THREADS = 4096,
  LARGEST_BATCH = 1 << 16,
  BATCH_BYTES = 1 << 20,
  STACK_BYTES = 16 << 20
};

/* In seconds. A batch is long beside the cost of trading it, and short beside a study. */
static const double local_batch = 0.004, remote_batch = 0.04;
static const double progress_interval = 0.05;

typedef struct crew {
  hdevs_study *study;
  hd_board *board; /* NULL in a follower */
  hd_serve_fn *serve;
  hd_trade_fn *trade;
  void *user;
  bool alone; /* the caller's thread is the one worker */
  bool unwritable;
  double began, next_progress;
  atomic_int status; /* the first cause to stop */
  atomic_uint working;
} crew;

void hd_study_nap(double since, double longest) {
  double seconds = fmin((hd_seconds() - since) / 50 + 2e-5, longest);
  nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * seconds)}, NULL);
}

static void stop(crew *c, hdevs_status status) {
  int none = HDEVS_OK;
  if (status) atomic_compare_exchange_strong(&c->status, &none, (int)status);
}

static void commit(crew *c) {
  if (!c->board || c->unwritable) return;
  hdevs_status status = hd_board_commit(c->board);
  c->unwritable = status == HDEVS_ERROR_FILE;
  stop(c, status);
}

/* What only the caller's thread may do. Returns whether followers kept it busy. */
static bool tend(crew *c) {
  bool busy = c->serve && c->serve(c->user, c->board);
  commit(c);
  const hdevs_study_def *def = &c->study->def;
  double now = hd_seconds();
  if (def->on_progress && now >= c->next_progress && !c->status) {
    c->next_progress = now + progress_interval;
    if (!def->on_progress(c->study, def->user)) stop(c, HDEVS_CANCELLED);
  }
  return busy;
}

static bool go_on(void *user) {
  crew *c = user;
  if (c->alone) tend(c);
  return !c->status;
}

/* Gives up the rest of a batch that turns out slow, so that others can share it. Returns the size
 * to ask for next. */
static uint64_t do_batch(crew *c, hd_worker *worker, hd_batch *batch, uint64_t wanted) {
  double aim = c->board ? local_batch : remote_batch;
  double began = hd_seconds();
  double now = began;
  while (batch->done < batch->count && now - began < 2 * aim && batch->rows.length < BATCH_BYTES) {
    if (c->status) break;
    size_t length = batch->rows.length;
    hdevs_status status = hd_worker_do_row(worker, batch->first + batch->done, now, &batch->rows);
    if (status) {
      batch->rows.length = length;
      stop(c, status);
      break;
    }
    batch->done++;
    now = hd_seconds();
  }
  double done = (double)batch->done;
  double fitting = fmin(aim / (now - began), 0.9 * BATCH_BYTES / (double)batch->rows.length) * done;
  return (uint64_t)fmin(fmax(fitting, 1), fmin(8 * (double)wanted, LARGEST_BATCH));
}

static hd_offer trade(crew *c, hd_batch *batch, uint64_t wanted) {
  return c->board ? hd_board_trade(c->board, batch, wanted) : c->trade(c->user, batch, wanted);
}

static void *work(void *user) {
  crew *c = user;
  hd_worker worker = {.study = c->study, .remote = !c->board, .go_on = go_on, .user = c};
  hd_batch batch = {.rows.allocator = c->study->allocator};
  uint64_t wanted = 1;
  for (;;) {
    hd_offer offer = trade(c, &batch, c->status ? 0 : wanted);
    if (offer == HD_OFFER_END || !go_on(c)) break;
    if (offer == HD_OFFER_WORK) {
      wanted = do_batch(c, &worker, &batch, wanted);
    } else {
      hd_study_nap(c->began, 0.1);
    }
  }
  hd_text_free(&batch.rows);
  hd_worker_free(&worker);
  c->working--;
  return NULL;
}

static unsigned count_cores(void) {
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return (unsigned)CPU_COUNT(&allowed);
#endif
  long online = sysconf(_SC_NPROCESSORS_ONLN);
  return online > 1 ? (unsigned)online : 1;
}

static size_t count_threads(const crew *c) {
  const hdevs_study *study = c->study;
  uint64_t jobs = study->def.jobs ? study->def.jobs : count_cores();
  uint64_t left = study->total - study->info.done;
  if (jobs > left) jobs = left;
  if (jobs > MOST_THREADS) jobs = MOST_THREADS;
  return jobs == 1 && !c->serve ? 0 : (size_t)jobs;
}

/* If the system refuses a thread, the study makes do with fewer. */
static size_t start_threads(crew *c, pthread_t *threads, size_t count) {
  pthread_attr_t attributes;
  if (count == 0 || pthread_attr_init(&attributes) != 0) return 0;
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  size_t started = 0;
  for (; started < count; started++) {
    c->working++;
    if (pthread_create(&threads[started], &attributes, work, c) == 0) continue;
    c->working--;
    break;
  }
  pthread_attr_destroy(&attributes);
  return started;
}

static void run_threads(crew *c) {
  size_t count = count_threads(c);
  pthread_t *threads = hd_allocate(c->study->allocator, count, sizeof *threads);
  if (!threads) {
    stop(c, HDEVS_ERROR_MEMORY);
    return;
  }
  size_t started = start_threads(c, threads, count);
  if (started == 0) {
    c->alone = true;
    c->working = 1;
    work(c);
  }
  while (c->working)
    if (!tend(c)) hd_study_nap(c->began, c->serve ? 2e-4 : 0.01);
  for (size_t i = 0; i < started; i++) pthread_join(threads[i], NULL);
  hd_free(c->study->allocator, threads);
}

static hdevs_status run_crew(crew *c) {
  hdevs_study *study = c->study;
  study->busy = true;
  c->began = hd_seconds();
  tend(c);
  if (!c->status) run_threads(c);
  commit(c);
  study->busy = false;
  if (c->unwritable) return hd_study_fail(study, HDEVS_ERROR_FILE, "the rows could not be written");
  if (!c->status || study->info.done == study->total) return HDEVS_OK;
  if (c->status != HDEVS_CANCELLED) return hd_study_no_memory(study);
  return hd_study_fail(study, HDEVS_CANCELLED, "the study was paused");
}

hdevs_status hd_study_lead(hdevs_study *study, hd_serve_fn *serve, void *user) {
  hdevs_status status = hd_study_check_idle(study);
  if (status) return status;
  hd_board board;
  hd_board_open(&board, study);
  status = run_crew(&(crew){.study = study, .board = &board, .serve = serve, .user = user});
  hd_board_close(&board);
  return status;
}

hdevs_status hd_study_follow(hdevs_study *study, hd_trade_fn *trade_with_leader, void *user) {
  return run_crew(&(crew){.study = study, .trade = trade_with_leader, .user = user});
}

hdevs_status hdevs_study_run(hdevs_study *study) { return hd_study_lead(study, NULL, NULL); }
