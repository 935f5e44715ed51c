/* Real time. Every deadline is counted from one anchor, so lateness never adds up. */
#include "core/run.h"
#include "support/seconds.h"

static const double LONGEST_SLEEP = 0.02; /* seconds; rows and progress go on meanwhile */
static const double LATE = 1e-3;

static double seconds_since_anchor(const hdevs_run *run) {
  return hd_seconds() - run->anchor_clock;
}

void hd_pace(hdevs_run *run, double time) {
  if (!run->anchored) {
    run->anchor_clock = hd_seconds();
    run->anchor_time = run->paced_time = run->time;
    run->anchored = true;
  }
  if (time <= run->paced_time) return;
  double deadline = (time - run->anchor_time) / run->def.realtime, now = seconds_since_anchor(run);
  run->counts.overruns += now > deadline + LATE;
  while (now < deadline) {
    double row = (run->next_row - run->anchor_time) / run->def.realtime;
    double wait = hd_min(hd_min(deadline, row > now ? row : INFINITY) - now, LONGEST_SLEEP);
    nanosleep(&(struct timespec){0, (long)(wait * 1e9) + 1}, NULL);
    now = seconds_since_anchor(run);
    double reached = run->anchor_time + now * run->def.realtime;
    if (now >= deadline || hd_instant_end(reached) >= time) continue;
    hd_report_multiples(run, reached, true);
    if (hd_running(run) && !run->paused) {
      run->time = hd_max(run->time, reached);
      hd_poll(run);
    }
    if (!hd_running(run) || run->paused) return;
  }
  run->paced_time = time;
}
