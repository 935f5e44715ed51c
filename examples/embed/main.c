/* A host with its own 1 kHz main loop, which ticks the capacitor circuit. */
#include <hdevs/hdevs.h>
#include <stdio.h>

static const char circuit[] =
    "hybrid Circuit {\n"
    "  param C = 1e-3; param R = 1e3; param I = 3e-3\n"
    "  event out switched\n"
    "  state v = 1\n"
    "  phase filling  { der v = I / C;        when v >= 4 { emit switched = 0; goto draining } }\n"
    "  phase draining { der v = -v / (R * C); when v <= 1 { emit switched = 1; goto filling } }\n"
    "}\n";

/* An event between two ticks keeps its exact time. */
static void print_switch(hdevs_run *run, double time, hdevs_handle port, const double *value,
                         void *user) {
  (void)run, (void)port, (void)user;
  printf("%.4f s: %s\n", time, value[0] != 0 ? "charging" : "draining");
}

static int complain(const hdevs_error *error) {
  char text[1024];
  hdevs_error_format(error, text, sizeof text);
  fputs(text, stderr);
  return 1;
}

static int main_loop(hdevs_run *run, hdevs_handle voltage) {
  if (hdevs_run_observe(run, HDEVS_DEF(hdevs_observer_def, .on_output = print_switch)))
    return complain(hdevs_run_error(run));
  double volts = 0;
  for (int tick = 1; tick <= 5000; tick++) {
    if (hdevs_run_advance(run, tick / 1000.0) || hdevs_run_read(run, voltage, &volts))
      return complain(hdevs_run_error(run));
    /* The host's own work goes here. */
  }
  printf("%.4f s: %.3f V\n", hdevs_run_time(run), volts);
  return 0;
}

int main(void) {
  hdevs_library *library = hdevs_library_create(NULL);
  const hdevs_source *source = NULL;
  hdevs_model *model = NULL;
  hdevs_run *run = NULL;
  hdevs_handle voltage;
  char why[200];
  int status = 1;

  if (hdevs_load_text(library, "circuit", circuit, &source))
    complain(hdevs_library_error(library));
  else if (hdevs_model_create(hdevs_source_type(source, "Circuit"), NULL, &model))
    complain(hdevs_model_error(model));
  else if (hdevs_find(model, "v", &voltage, NULL, why, sizeof why))
    fprintf(stderr, "%s\n", why);
  else if (hdevs_run_create(model, NULL, &run))
    complain(hdevs_run_error(run));
  else
    status = main_loop(run, voltage);

  hdevs_run_destroy(run);
  hdevs_model_destroy(model);
  hdevs_library_destroy(library);
  return status;
}
