/* A host that ticks the capacitor circuit at 1 kHz, and reads its voltage after each tick.
 * usage: tick FILE TICKS independent|dependent */
#include "host.h"

#include <string.h>

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  long ticks = strtol(argv[2], NULL, 10);
  bool dependent = strcmp(argv[3], "dependent") == 0;
  host h = host_open();
  host_start(&h, host_load(&h, argv[1])->top,
             HDEVS_DEF(hdevs_run_def, .mode = dependent ? HDEVS_DEPENDENT : HDEVS_INDEPENDENT,
                       .tick = dependent ? 1e-3 : 0));
  hdevs_handle voltage = host_find(&h, "cap.v");
  double sum = 0;
  for (long tick = 1; tick <= ticks; tick++) {
    host_advance(&h, (double)tick * 1e-3);
    sum += host_read(&h, voltage);
  }
  printf("mean_voltage=%.10g\n", sum / (double)ticks);
  host_close(&h);
}
