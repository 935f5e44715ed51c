/* The least that a host does, for the benchmarks that embed the engine. Any error ends them. */
#ifndef HDEVS_BENCH_HOST_H
#define HDEVS_BENCH_HOST_H

#include <hdevs/hdevs.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct host {
  hdevs_library *library;
  hdevs_model *model;
  hdevs_run *run;
} host;

static inline void host_check(const hdevs_error *error) {
  if (error->status == HDEVS_OK) return;
  fprintf(stderr, "%s\n", error->message);
  exit(1);
}

static inline host host_open(void) {
  host h = {.library = hdevs_library_create(NULL)};
  if (!h.library) exit(1);
  return h;
}

static inline const hdevs_experiment *host_load(host *h, const char *path) {
  const hdevs_source *source = NULL;
  hdevs_load_file(h->library, path, &source);
  host_check(hdevs_library_error(h->library));
  return hdevs_source_experiment(source);
}

static inline void host_start(host *h, const hdevs_type *top, const hdevs_run_def *def) {
  hdevs_model_create(top, NULL, &h->model);
  host_check(hdevs_model_error(h->model));
  hdevs_run_create(h->model, def, &h->run);
  host_check(hdevs_run_error(h->run));
}

static inline void host_advance(host *h, double time) {
  if (hdevs_run_advance(h->run, time) != HDEVS_OK) host_check(hdevs_run_error(h->run));
}

static inline hdevs_handle host_find(const host *h, const char *path) {
  hdevs_handle handle;
  char why[200];
  if (hdevs_find(h->model, path, &handle, NULL, why, sizeof why) == HDEVS_OK) return handle;
  fprintf(stderr, "%s\n", why);
  exit(1);
}

static inline double host_read(const host *h, hdevs_handle handle) {
  double value = 0;
  if (hdevs_run_read(h->run, handle, &value) != HDEVS_OK) host_check(hdevs_run_error(h->run));
  return value;
}

static inline void host_close(host *h) {
  hdevs_run_destroy(h->run);
  hdevs_model_destroy(h->model);
  hdevs_library_destroy(h->library);
}

#endif
