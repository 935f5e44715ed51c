/* A study under mpirun or srun. Rank 0 leads, and alone writes files and prints; the other ranks
 * ask it for batches. In a lone process these calls come down to hdevs_study_run. */
#ifndef HDEVS_CLI_STUDY_RANKS_H
#define HDEVS_CLI_STUDY_RANKS_H

#include "cli/command.h"
#include "cli/study_mpi.h"

#include <hdevs/study.h>
#include <pthread.h>

/* A lone process when zeroed. */
typedef struct hd_ranks {
  const hd_mpi *mpi;
  int rank, size;
  hdevs_study *study;
  bool called;     /* rank 0 has told the others whether there is a study */
  int present;     /* on rank 0: the others that have not yet left */
  hd_exit trouble; /* on rank 0: why one left early */
  bool ended;      /* on the others: rank 0 has no more work */
  double asked;    /* on the others: when rank 0 was last heard */
  pthread_mutex_t lock;
} hd_ranks;

/* Starts MPI if a launcher started several of this process. */
hd_exit hd_ranks_join(hd_ranks *ranks);

/* On the other ranks: waits until rank 0 has made the study, and so has reported what is wrong
 * with the command or the model. False if there is nothing to do. */
bool hd_ranks_await_call(hd_ranks *ranks);

/* Checks that all ranks have made the same study. */
hd_exit hd_ranks_agree(hd_ranks *ranks, hdevs_study *study);

hdevs_status hd_ranks_run(hd_ranks *ranks, hdevs_study *study);

/* For on_progress: false once another rank has stopped the study. */
bool hd_ranks_go_on(hd_ranks *ranks);

/* Ends MPI, once all ranks have come here. Returns the exit code for this one. */
hd_exit hd_ranks_leave(hd_ranks *ranks, hd_exit code);

#endif
