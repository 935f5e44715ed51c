#include "cli/study_mpi.h"

#include <mpi.h>

enum { TAG = 0, LARGEST_PIECE = 1 << 30 };

static bool start(int *rank, int *size) {
  int provided;
  MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, rank);
  MPI_Comm_size(MPI_COMM_WORLD, size);
  return provided >= MPI_THREAD_SERIALIZED;
}

static int piece_of(size_t left) { return left < LARGEST_PIECE ? (int)left : LARGEST_PIECE; }

static void send(int to, const void *bytes, size_t count) {
  for (size_t at = 0; at < count; at += LARGEST_PIECE)
    MPI_Send((const char *)bytes + at, piece_of(count - at), MPI_BYTE, to, TAG, MPI_COMM_WORLD);
}

/* A probe may look before it takes in what has arrived, so one that finds nothing is repeated. */
static bool waiting(int *from) {
  int found = 0;
  MPI_Status status;
  for (int tries = 2; tries > 0 && !found; tries--)
    MPI_Iprobe(*from == HD_ANY_RANK ? MPI_ANY_SOURCE : *from, TAG, MPI_COMM_WORLD, &found, &status);
  if (found) *from = status.MPI_SOURCE;
  return found;
}

static void receive(int from, void *bytes, size_t count) {
  for (size_t at = 0; at < count; at += LARGEST_PIECE)
    MPI_Recv((char *)bytes + at, piece_of(count - at), MPI_BYTE, from, TAG, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
}

static void finish(void) { MPI_Finalize(); }

static void end_all(int exit_code) { MPI_Abort(MPI_COMM_WORLD, exit_code); }

const hd_mpi hd_mpi_module = {HDEVS_VERSION, start, send, waiting, receive, finish, end_all};
