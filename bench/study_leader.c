/* What a batch costs rank 0 of a study: rank 1 sends finished rows as fast as rank 0 takes them, in
 * the messages of cli/study_ranks.c, and rank 0 reads, orders and writes them.
 * usage: mpirun -n 2 study_leader PATH/hdevs-mpi.so MODEL ROWS ROWS_IN_A_BATCH */
#include "cli/study_mpi.h"
#include "study/board.h"
#include "study/worker.h"
#include "support/seconds.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <gsl/gsl_statistics_double.h>
#include <hdevs/language.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const hdevs_allocator heap = {0};

static void require(bool condition, const char *what) {
  if (condition) return;
  fprintf(stderr, "study_leader: %s failed\n", what);
  exit(1);
}

static bool write_through(void *descriptor, const char *bytes, size_t count) {
  return write(*(int *)descriptor, bytes, count) == (ssize_t)count;
}

static void lead(const hd_mpi *mpi, hdevs_study *study, uint64_t size) {
  hd_board board;
  hd_board_open(&board, study);
  hd_batch batch = {.rows.allocator = &heap};
  HD_ARRAY(double) seconds = {0};
  double began = hd_seconds();
  while (hd_board_trade(&board, &batch, size) == HD_OFFER_WORK) {
    require(!hd_board_commit(&board), "writing");
    mpi->send(1, &batch.count, sizeof batch.count);
    for (int from = HD_ANY_RANK; !mpi->waiting(&from);) continue;
    hd_text *rows = &batch.rows;
    mpi->receive(1, &rows->length, sizeof rows->length);
    require(hd_grow(&heap, &rows->bytes, &rows->capacity, rows->length, 1), "allocating");
    mpi->receive(1, rows->bytes, rows->length);
    batch.done = batch.count;
    require(!hd_rows_read(study, batch.first, batch.done, rows->bytes, rows->length), "reading");
    double now = hd_seconds();
    require(HD_PUSH(&heap, seconds, now - began), "allocating");
    began = now;
  }
  require(!hd_board_commit(&board), "writing");
  /* The median leaves out the batches in which another process had the core. */
  printf("batch_seconds=%g done=%zu\n", gsl_stats_median(seconds.items, 1, seconds.count),
         (size_t)study->info.done);
  hd_free(&heap, seconds.items);
  hd_board_close(&board);
}

static void follow(const hd_mpi *mpi, const char *rows) {
  while (*rows) {
    uint64_t count;
    mpi->receive(0, &count, sizeof count);
    size_t length = 0;
    for (; count > 0; count--) length = (size_t)(strchr(rows + length, '\n') + 1 - rows);
    mpi->send(0, &length, sizeof length);
    mpi->send(0, rows, length);
    rows += length;
  }
}

int main(int argc, char **argv) {
  require(argc == 5, "reading the arguments");
  void *module = dlopen(argv[1], RTLD_NOW | RTLD_GLOBAL);
  const hd_mpi *mpi = module ? dlsym(module, "hd_mpi_module") : NULL;
  int rank;
  int size;
  require(mpi && mpi->start(&rank, &size) && size == 2, "starting two ranks");
  hdevs_library *library = hdevs_library_create(NULL);
  const hdevs_source *source;
  require(!hdevs_load_file(library, argv[2], &source), "loading the model");

  hd_text rows = {.allocator = &heap};
  int sink = open("/dev/null", O_WRONLY);
  const hdevs_experiment *experiment = hdevs_source_experiment(source);
  const hdevs_study_def def = {.size = sizeof def,
                               .run = experiment->run,
                               .runs = strtoull(argv[3], NULL, 10),
                               .jobs = 1,
                               .write = rank ? hd_text_write : write_through,
                               .user = rank ? (void *)&rows : &sink};
  hdevs_study *study;
  require(!hdevs_study_create(experiment->top, &def, &study), "making the study");
  if (rank == 0) {
    lead(mpi, study, strtoull(argv[4], NULL, 10));
  } else {
    require(!hdevs_study_run(study), "the study");
    follow(mpi, rows.bytes + study->header.length);
  }
  mpi->finish();
  hd_text_free(&rows);
  hdevs_study_destroy(study);
  hdevs_library_destroy(library);
  return 0;
}
