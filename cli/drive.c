#include "cli/drive.h"
#include "support/seconds.h"

#include <math.h>

/* In seconds of the wall clock. */
static const double FLUSH_INTERVAL = 0.25, PACED_SLICE = 0.005, IDLE_WAIT = 0.05;

static bool is_running(const hd_driver *driver) {
  return hdevs_run_state_of(driver->run) == HDEVS_RUNNING;
}

static void flush(hd_driver *driver) {
  hdevs_status trace = hdevs_writer_flush(driver->trace),
               events = hdevs_writer_flush(driver->events);
  if ((trace || events) && is_running(driver))
    hdevs_run_fail(driver->run, trace ? trace : events, "the results could not be written");
}

static bool on_progress(hdevs_run *run, double time, void *user) {
  hd_driver *driver = user;
  const hdevs_run_def *def = driver->def;
  double now = hd_seconds();
  if (now >= driver->next_flush) {
    flush(driver);
    driver->next_flush = now + (def->realtime > 0 ? 0 : FLUSH_INTERVAL);
  }
  double fraction = isinf(def->until) ? NAN : (time - def->start) / (def->until - def->start);
  hd_progress_show(&driver->progress, fraction, "t = %.6g", time);
  if (!is_running(driver)) return true;
  if (hd_interrupted()) {
    hdevs_run_fail(run, HDEVS_ERROR_INTERRUPTED, "the run was interrupted");
  } else if (now - driver->began >= driver->timeout) {
    hdevs_run_fail(run, HDEVS_ERROR_LIMIT, "the run reached its --timeout of %g s",
                   driver->timeout);
  }
  return true;
}

/* A paced run goes on while it waits for rows; any other waits, and so gives a file's results. */
static double reach_with_live_feed(hd_driver *driver) {
  hd_feed *feed = &driver->feed;
  double now = hdevs_run_time(driver->run);
  if (driver->def->realtime > 0) {
    double reach = now + PACED_SLICE * driver->def->realtime;
    if (hdevs_inputs_horizon(feed->inputs) >= reach || !hd_feed_read(feed, 0)) return reach;
  } else if (hdevs_inputs_horizon(feed->inputs) <= now) {
    flush(driver);
    hd_feed_read(feed, IDLE_WAIT);
  }
  return driver->def->realtime > 0 ? -INFINITY : hdevs_inputs_horizon(feed->inputs);
}

static void advance(hd_driver *driver, double time) {
  hdevs_inputs *inputs = driver->feed.inputs;
  double until = driver->def->until;
  time = fmin(time, until);
  if (time < hdevs_run_time(driver->run)) return;
  hdevs_status status =
      inputs ? hdevs_inputs_advance(inputs, time) : hdevs_run_advance(driver->run, time);
  if (!is_running(driver)) return;
  if (status) {
    hdevs_run_fail(driver->run, status, "%s", hdevs_run_error(driver->run)->message);
  } else if (time == until) {
    hdevs_run_finish(driver->run);
  }
}

static void take_turn(hd_driver *driver) {
  hd_feed *feed = &driver->feed;
  if (feed->broken) {
    advance(driver, hdevs_inputs_horizon(feed->inputs));
    if (is_running(driver)) hd_feed_fail(feed, driver->run);
  } else {
    advance(driver, feed->live ? reach_with_live_feed(driver) : INFINITY);
  }
}

void hd_drive(hd_driver *driver) {
  hdevs_run *run = driver->run;
  if (!is_running(driver)) return;
  driver->progress = hd_progress_start();
  driver->progress.terminal &= !driver->hide_progress;
  if (hdevs_run_observe(run,
                        HDEVS_DEF(hdevs_observer_def, .user = driver, .on_progress = on_progress)))
    hdevs_run_fail(run, HDEVS_ERROR_MEMORY, "out of memory");
  /* The first rows of a pipe get a moment to arrive before a paced clock starts. */
  hd_feed_read(&driver->feed, IDLE_WAIT);
  while (is_running(driver)) {
    take_turn(driver);
    on_progress(run, hdevs_run_time(run), driver);
  }
  hd_progress_end(&driver->progress);
}
