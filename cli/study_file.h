/* The --out file of a study: telling models apart, and taking up a file again. */
#ifndef HDEVS_CLI_STUDY_FILE_H
#define HDEVS_CLI_STUDY_FILE_H

#include "cli/output.h"
#include "support/text.h"

#include <hdevs/study.h>

/* Appends a hash of the content of each file that the loader has read, but for `except`, which may
 * be NULL. False if one cannot be read again, as a pipe cannot. */
bool hd_identify_model(const hd_loader *loader, const char *except, hd_text *identity);

/* Whether `path`, which may be NULL, names a regular file. */
bool hd_is_file(const char *path);

/* Empties a regular file that was opened with `keep`; does nothing to any other output. */
hd_exit hd_empty_file(const hd_output *output);

/* Refuses an open file that another study is writing, and keeps others from it. */
hd_exit hd_claim_file(const hd_output *output);

/* Gives the study the rows of a file opened with `keep`, and cuts off a torn last one. A file that
 * is refused stays as it was. */
hd_exit hd_resume_file(hdevs_study *study, const hd_output *output);

#endif
