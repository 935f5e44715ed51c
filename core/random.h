/* Random streams: a small generator for each component, behind GSL's distributions. */
#ifndef HDEVS_CORE_RANDOM_H
#define HDEVS_CORE_RANDOM_H

#include <hdevs/base.h>

struct hdevs_random {
  uint64_t word[4];
};

/* A component has one stream for its arguments, one for its defaults and one for its run. */
typedef enum hd_stream_use { HD_STREAM_RUN, HD_STREAM_ARGUMENTS, HD_STREAM_OWN } hd_stream_use;

void hd_random_seed(hdevs_random *stream, uint64_t path_key, hd_stream_use use, uint64_t seed,
                    uint64_t replication);

#endif
