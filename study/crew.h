/* The threads of a study, and the two places where other processes join in. One process leads: it
 * has the board and the results. The others make the same study and follow. */
#ifndef HDEVS_STUDY_CREW_H
#define HDEVS_STUDY_CREW_H

#include "study/board.h"

/* Trades on the board for the followers that are waiting. Returns whether there were any. */
typedef bool hd_serve_fn(void *user, hd_board *board);

/* hdevs_study_run, which keeps calling `serve`, if given, on the caller's thread. */
hdevs_status hd_study_lead(hdevs_study *study, hd_serve_fn *serve, void *user);

/* hd_board_trade, on the leader's board. Several threads may call it at once. */
typedef hd_offer hd_trade_fn(void *user, hd_batch *batch, uint64_t wanted);

/* Does batches until the leader has no more. */
hdevs_status hd_study_follow(hdevs_study *study, hd_trade_fn *trade_with_leader, void *user);

/* Sleeps for a small share of the time since `since`, and at most `longest` seconds. */
void hd_study_nap(double since, double longest);

#endif
