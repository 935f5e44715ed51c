/* The experiment's settings as flags, and the model that they and the file's experiment make. */
#ifndef HDEVS_CLI_SETTINGS_H
#define HDEVS_CLI_SETTINGS_H

#include "cli/load.h"

#include <math.h>

/* What the flags said: NaN or -1 where they said nothing. Start from HD_NO_SETTINGS. */
typedef struct hd_settings {
  double until, tick, rtol, atol, max_step, every;
  int mode, ties, solver, queue;
  bool has_seed;
  uint64_t seed;
  uint64_t replication;        /* 0 for none; only `run` has a flag for it */
  HD_ARRAY(hdevs_setting) set; /* a subcommand may push more, with paths from malloc */
  hd_words record;             /* each a list with commas */
} hd_settings;

#define HD_NO_SETTINGS                                                                             \
  ((hd_settings){.until = NAN,                                                                     \
                 .tick = NAN,                                                                      \
                 .rtol = NAN,                                                                      \
                 .atol = NAN,                                                                      \
                 .max_step = NAN,                                                                  \
                 .every = NAN,                                                                     \
                 .mode = -1,                                                                       \
                 .ties = -1,                                                                       \
                 .solver = -1,                                                                     \
                 .queue = -1})

/* Fills a list of flags, with its end, for hd_parse_arguments. */
enum { HD_SETTINGS_FLAGS = 14 };
void hd_settings_flags(hd_settings *settings, hd_flag flags[HD_SETTINGS_FLAGS]);

void hd_settings_free(hd_settings *settings);

/* All that is needed to start runs. Zero it and set the wishes; it points into the settings. */
typedef struct hd_setup {
  bool until_optional; /* wish: with no `until` anywhere, run.until is INFINITY and no error */
  bool open_inputs;    /* wish: as in hdevs_model_def */

  bool has_until;
  hdevs_run_def run;         /* for hdevs_run_create; the model holds --set, so this does not */
  hdevs_model_def model_def; /* what `model` was built from: --set, the seed and the replication */
  hdevs_model *model;
  double every;                  /* the trace's interval, with its default worked out */
  HD_ARRAY(hdevs_handle) record; /* from --record, the experiment or the default; no repeats */
  bool default_record;           /* nobody chose them */
} hd_setup;

/* Merges the experiment with the flags, builds the model, looks up what to record, and warns of
 * settings that cannot work. Free it in any case, after its runs and before the loader. */
hd_exit hd_setup_create(hd_setup *setup, hd_loader *loader, const hd_settings *settings);
void hd_setup_free(hd_setup *setup);

/* Looks up a path whose values can be recorded or plotted; `count` as in hdevs_find. Without a
 * place, the complaint is about --record. */
hd_exit hd_find_recordable(const hdevs_model *model, hdevs_written_path path, hdevs_handle *first,
                           size_t *count);

#endif
