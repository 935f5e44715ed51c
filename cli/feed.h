/* --inputs: a file, checked whole before the run, or standard input, read as rows come. */
#ifndef HDEVS_CLI_FEED_H
#define HDEVS_CLI_FEED_H

#include "cli/command.h"

#include <hdevs/results.h>

typedef struct hd_feed {
  hdevs_inputs *inputs; /* NULL without --inputs */
  bool live;            /* standard input has more to give */
  bool broken;          /* it gave a bad row: the run fails once it has used those before */
  int error;            /* the errno of a failed read, or 0 */
} hd_feed;

/* `path` may be NULL, or "-". In a paced run, late rows from standard input take effect at once. */
hd_exit hd_feed_open(hd_feed *feed, hdevs_run *run, const char *path, bool paced);

/* Takes the next piece of standard input, if one comes within `seconds`, and says whether it did.
 */
bool hd_feed_read(hd_feed *feed, double seconds);

/* Fails the run with the reason why the feed is broken. */
void hd_feed_fail(const hd_feed *feed, hdevs_run *run);

#endif
