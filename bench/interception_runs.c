/* Runs the interception example many times, as baselines/interception_cvode does.
 * usage: interception_runs FILE RUNS cvode|rk */
#include "host.h"

#include <string.h>

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  long runs = strtol(argv[2], NULL, 10);
  host h = host_open();
  const hdevs_experiment *experiment = host_load(&h, argv[1]);
  hdevs_setting weave = {"manoeuvre", 3};
  hdevs_run_def def = *experiment->run;
  def.solver = strcmp(argv[3], "rk") == 0 ? HDEVS_SOLVER_RK : HDEVS_SOLVER_CVODE;
  def.settings = &weave;
  def.setting_count = 1;
  host_start(&h, experiment->top, &def);
  hdevs_handle miss = host_find(&h, "fuze.miss_distance");
  double first = 0, sum = 0;
  for (long run = 0; run < runs; run++) {
    weave.value = 3 + (double)run / (double)runs;
    if (hdevs_run_reset(h.run, &def) != HDEVS_OK) host_check(hdevs_run_error(h.run));
    host_advance(&h, def.until);
    sum += host_read(&h, miss);
    if (run == 0) first = sum;
  }
  printf("first_miss=%.10g mean_miss=%.10g\n", first, sum / (double)runs);
  host_close(&h);
}
