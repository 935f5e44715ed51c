/* After its first call, rank 0 only ever answers, and always at once; so no rank waits on another's
 * run. Results travel as the rows of the file, which rank 0 checks as it reads them. */
#include "cli/study_ranks.h"

#include "cli/progress.h"
#include "study/crew.h"
#include "support/seconds.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef enum note_kind { NOTE_READY, NOTE_TRADE, NOTE_LEAVING, NOTE_ANSWER } note_kind;

typedef struct note {
  uint64_t kind;
  uint64_t code; /* an hd_offer in an answer; an hd_exit on leaving */
  uint64_t first, count, done, wanted;
  uint64_t length; /* of the rows that follow */
  char stamp[HD_STAMP_ROOM];
} note;

enum { ANSWERS_IN_A_ROW = 32 };

/* ---- Starting ---- */

/* Open MPI's mpirun; Hydra, as in MPICH and Intel MPI; and Slurm's srun, but not sbatch. */
static long launched_processes(void) {
  static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    const char *value = getenv(names[i]);
    if (value) return strtol(value, NULL, 10);
  }
  return 1;
}

#ifdef HDEVS_WITH_MPI
/* The module lies beside the command in the build tree, and in HD_MODULE_FOLDER once installed. */
static const hd_mpi *load_module(const char **cause) {
  char folder[PATH_MAX] = "";
  char path[2 * PATH_MAX];
  char *name =
      readlink("/proc/self/exe", folder, sizeof folder - 1) > 0 ? strrchr(folder, '/') : NULL;
  *cause = "the command cannot find its own folder";
  if (!name) return NULL;
  *name = '\0';
  snprintf(path, sizeof path, "%s/hdevs-mpi.so", folder);
  if (access(path, F_OK) != 0)
    snprintf(path, sizeof path, "%s/%s/hdevs-mpi.so", folder, HD_MODULE_FOLDER);
  void *module = dlopen(path, RTLD_NOW | RTLD_GLOBAL); /* MPI's own plug-ins need its names */
  const hd_mpi *mpi = module ? dlsym(module, "hd_mpi_module") : NULL;
  *cause = mpi ? "hdevs-mpi.so belongs to another release" : dlerror();
  return mpi && strcmp(mpi->version, HDEVS_VERSION) == 0 ? mpi : NULL;
}
#else
static const hd_mpi *load_module(const char **cause) {
  *cause = "this hdevs was built without MPI";
  return NULL;
}
#endif

/* Processes that could not find each other would all do the whole study, and into one file. */
hd_exit hd_ranks_join(hd_ranks *ranks) {
  long launched = launched_processes();
  if (launched <= 1) return HD_EXIT_OK;
  const char *cause;
  const hd_mpi *mpi = load_module(&cause);
  if (mpi) {
    bool threads = mpi->start(&ranks->rank, &ranks->size);
    cause = !threads           ? "this MPI does not allow threads"
            : ranks->size == 1 ? "MPI sees only one; use the mpirun that hdevs was built with, or "
                                 "srun with --mpi=pmix"
                               : NULL;
    if (cause) mpi->finish();
  }
  if (cause)
    return hd_complain(
        HD_EXIT_REFUSED,
        "%ld processes were started, but %s (with --no-mpi each does a study of its own)", launched,
        cause);
  ranks->mpi = mpi;
  pthread_mutex_init(&ranks->lock, NULL);
  return HD_EXIT_OK;
}

/* A blocking receive would spin, on a core that a worker could use. */
static note await_note(const hd_ranks *ranks, int *from) {
  for (double since = hd_seconds(); !ranks->mpi->waiting(from);) hd_study_nap(since, 0.01);
  note received;
  ranks->mpi->receive(*from, &received, sizeof received);
  return received;
}

static void send_note(const hd_ranks *ranks, int to, note sent) {
  ranks->mpi->send(to, &sent, sizeof sent);
}

/* ---- Rank 0 ---- */

static void call_all(hd_ranks *ranks, hd_offer offer) {
  for (int rank = 1; rank < ranks->size; rank++)
    send_note(ranks, rank, (note){.kind = NOTE_ANSWER, .code = offer});
  ranks->called = true;
  ranks->present = ranks->size - 1;
}

static void see_off(hd_ranks *ranks, const note *leaving) {
  ranks->present--;
  if (!ranks->trouble) ranks->trouble = (hd_exit)leaving->code;
}

static hd_exit check_all(hd_ranks *ranks) {
  call_all(ranks, HD_OFFER_WORK);
  for (int rank = 1; rank < ranks->size; rank++) {
    note ready = await_note(ranks, &rank);
    if (ready.kind == NOTE_LEAVING) {
      see_off(ranks, &ready);
    } else if (!ranks->trouble && strcmp(ready.stamp, ranks->study->stamp) != 0) {
      ranks->trouble = hd_complain(
          HD_EXIT_REFUSED, "rank %d has other model files or other settings than rank 0", rank);
    }
  }
  return ranks->trouble;
}

static hd_batch receive_batch(const hd_ranks *ranks, int from, const note *trade) {
  hd_batch batch = {trade->first, trade->count, trade->done, {.allocator = &hd_heap}};
  hd_text *rows = &batch.rows;
  if (!hd_grow(&hd_heap, &rows->bytes, &rows->capacity, trade->length + 1, 1))
    ranks->mpi->end_all(hd_out_of_memory());
  rows->length = trade->length;
  ranks->mpi->receive(from, rows->bytes, rows->length);
  return batch;
}

/* With no board, the study is over. */
static void answer(hd_ranks *ranks, int from, hd_board *board) {
  note asked = await_note(ranks, &from);
  if (asked.kind == NOTE_LEAVING) {
    see_off(ranks, &asked);
    return;
  }
  hd_batch batch = receive_batch(ranks, from, &asked);
  if (board && !ranks->trouble &&
      hd_rows_read(ranks->study, batch.first, batch.done, batch.rows.bytes, batch.rows.length))
    ranks->trouble = hd_complain(HD_EXIT_FAILED, "the rows from rank %d could not be read", from);
  hd_offer offer = HD_OFFER_END;
  if (board && !ranks->trouble) offer = hd_board_trade(board, &batch, asked.wanted);
  hd_text_free(&batch.rows);
  send_note(ranks, from,
            (note){.kind = NOTE_ANSWER, .code = offer, .first = batch.first, .count = batch.count});
}

static bool serve(void *user, hd_board *board) {
  hd_ranks *ranks = user;
  int answered = 0;
  for (int from = HD_ANY_RANK; answered < ANSWERS_IN_A_ROW && ranks->mpi->waiting(&from);
       from = HD_ANY_RANK, answered++)
    answer(ranks, from, board);
  return answered > 0;
}

/* ---- The other ranks ---- */

bool hd_ranks_await_call(hd_ranks *ranks) {
  int leader = 0;
  return await_note(ranks, &leader).code == HD_OFFER_WORK;
}

static hd_offer trade(void *user, hd_batch *batch, uint64_t wanted) {
  hd_ranks *ranks = user;
  int leader = 0;
  pthread_mutex_lock(&ranks->lock);
  send_note(ranks, leader,
            (note){NOTE_TRADE, 0, batch->first, batch->count, batch->done, wanted,
                   batch->rows.length, ""});
  ranks->mpi->send(leader, batch->rows.bytes, batch->rows.length);
  note answered = await_note(ranks, &leader);
  ranks->ended = answered.code == HD_OFFER_END;
  ranks->asked = hd_seconds();
  pthread_mutex_unlock(&ranks->lock);
  hd_text_clear(&batch->rows);
  *batch = (hd_batch){answered.first, answered.count, 0, batch->rows};
  return (hd_offer)answered.code;
}

/* ---- All ---- */

hd_exit hd_ranks_agree(hd_ranks *ranks, hdevs_study *study) {
  ranks->study = study;
  if (!ranks->mpi) return HD_EXIT_OK;
  if (ranks->rank == 0) return check_all(ranks);
  note ready = {.kind = NOTE_READY};
  memcpy(ready.stamp, study->stamp, sizeof ready.stamp);
  send_note(ranks, 0, ready);
  ranks->asked = hd_seconds();
  return HD_EXIT_OK;
}

hdevs_status hd_ranks_run(hd_ranks *ranks, hdevs_study *study) {
  if (ranks->rank > 0) return hd_study_follow(study, trade, ranks);
  return hd_study_lead(study, ranks->mpi ? serve : NULL, ranks);
}

/* A rank in a long run asks for no work now and then, to learn whether the study still goes on. */
bool hd_ranks_go_on(hd_ranks *ranks) {
  if (ranks->rank == 0) return !ranks->trouble;
  pthread_mutex_lock(&ranks->lock);
  bool ended = ranks->ended;
  bool silent = hd_seconds() - ranks->asked > 1;
  pthread_mutex_unlock(&ranks->lock);
  return !ended && (!silent || trade(ranks, &(hd_batch){0}, 0) != HD_OFFER_END);
}

/* Only rank 0 exits with a failure: a launcher kills the rest as soon as any rank does. */
hd_exit hd_ranks_leave(hd_ranks *ranks, hd_exit code) {
  if (!ranks->mpi) return code;
  if (ranks->rank > 0) send_note(ranks, 0, (note){.kind = NOTE_LEAVING, .code = (uint64_t)code});
  if (ranks->rank == 0 && !ranks->called) call_all(ranks, HD_OFFER_END);
  while (ranks->present > 0) answer(ranks, HD_ANY_RANK, NULL);
  fflush(stdout);
  ranks->mpi->finish();
  pthread_mutex_destroy(&ranks->lock);
  return ranks->rank > 0 ? HD_EXIT_OK : code;
}
