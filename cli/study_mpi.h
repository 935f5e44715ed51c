/* The little that a study needs of MPI. It is a module of its own, hdevs-mpi.so, which the command
 * loads only under a launcher. One thread at a time may call it; a failure ends all ranks. */
#ifndef HDEVS_CLI_STUDY_MPI_H
#define HDEVS_CLI_STUDY_MPI_H

#include <hdevs/base.h>

enum { HD_ANY_RANK = -1 };

typedef struct hd_mpi {
  const char *version; /* must be the command's */
  /* False if this MPI cannot be used from more than one thread, even in turn. */
  bool (*start)(int *rank, int *size);
  void (*send)(int to, const void *bytes, size_t count);
  /* Whether a message is waiting from `*from`, which may be HD_ANY_RANK and is then filled in. */
  bool (*waiting)(int *from);
  void (*receive)(int from, void *bytes, size_t count);
  void (*finish)(void);
  void (*end_all)(int exit_code);
} hd_mpi;

extern HDEVS_API const hd_mpi hd_mpi_module;

#endif
