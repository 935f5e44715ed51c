/* The board hands out batches of rows to whoever is free, and puts what comes back in order. */
#ifndef HDEVS_STUDY_BOARD_H
#define HDEVS_STUDY_BOARD_H

#include "study/study.h"

typedef struct hd_batch {
  uint64_t first, count; /* consecutive rows */
  uint64_t done;         /* how many were run; the others go back on the board */
  hd_text rows;          /* their CSV, if anyone wants it */
} hd_batch;

typedef enum hd_offer {
  HD_OFFER_WORK,
  HD_OFFER_WAIT, /* nothing now, but rows may come back */
  HD_OFFER_END
} hd_offer;

typedef HD_ARRAY(hd_batch) hd_batches;

/* Any thread may trade; only the study's own calls the rest. */
typedef struct hd_board {
  hdevs_study *study;
  pthread_mutex_t lock;
  hd_batches open;     /* latest first */
  hd_batches finished; /* earliest first; they wait for the rows before them */
  size_t waiting_bytes;
  uint64_t unfinished; /* rows */
  bool out_of_memory;
} hd_board;

void hd_board_open(hd_board *board, hdevs_study *study);
void hd_board_close(hd_board *board);

/* Hands in a batch, which may be empty, and leaves up to `wanted` new rows in its place. The
 * results of the rows done must be in the study. */
hd_offer hd_board_trade(hd_board *board, hd_batch *batch, uint64_t wanted);

/* Writes the rows that are next in order, and counts them as done. */
hdevs_status hd_board_commit(hd_board *board);

#endif
