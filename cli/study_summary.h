/* A study's results, for people. */
#ifndef HDEVS_CLI_STUDY_SUMMARY_H
#define HDEVS_CLI_STUDY_SUMMARY_H

#include <hdevs/study.h>

/* On standard output. `resumed` rows were already in the file. */
void hd_print_study(hdevs_study *study, uint64_t resumed, double seconds);

/* On standard error: the first run that failed in each way, and how to repeat it. */
void hd_print_study_failures(const hdevs_study *study);

#endif
