/* Tuning of the process's heap, which is the command's business and not the library's. */
#ifndef HDEVS_CLI_HEAP_H
#define HDEVS_CLI_HEAP_H

/* Puts the first megabytes of the heap on huge pages, where the system allows it. */
void hd_tune_heap(void);

#endif
