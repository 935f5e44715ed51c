#include "cli/progress.h"
#include "support/seconds.h"

#include <math.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

static atomic_int interrupting_signal;
static atomic_long interrupted_at; /* in tenths of a second */

/* `timeout` and `mpirun` signal both a process and its group, so a quick repeat is no insistence.
 */
static void on_signal(int number) {
  long now = (long)(10 * hd_seconds());
  if (!interrupting_signal) {
    interrupted_at = now;
    interrupting_signal = number;
  } else if (now - interrupted_at > 10) {
    _exit(128 + number);
  }
}

void hd_catch_interrupts(void) {
  struct sigaction action = {.sa_handler = on_signal}, hangup;
  sigfillset(&action.sa_mask);
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  /* Under nohup it stays ignored. */
  if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
    sigaction(SIGHUP, &action, NULL);
}

bool hd_interrupted(void) { return interrupting_signal != 0; }

int hd_interrupting_signal(void) { return interrupting_signal; }

hd_progress hd_progress_start(void) {
  double now = hd_seconds();
  const char *terminal = getenv("TERM");
  bool dumb = terminal && strcmp(terminal, "dumb") == 0;
  return (hd_progress){.started = now, .next = now + 1, .terminal = isatty(STDERR_FILENO) && !dumb};
}

static int terminal_width(void) {
  struct winsize size;
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
}

static void spell_time_left(char *text, size_t room, double seconds) {
  if (seconds < 100) {
    snprintf(text, room, "  %.0f s left", ceil(seconds));
  } else if (seconds < 6000) {
    snprintf(text, room, "  %.0f min left", seconds / 60);
  } else if (seconds < 3.6e6) {
    snprintf(text, room, "  %.1f h left", seconds / 3600);
  }
}

void hd_progress_show(hd_progress *progress, double fraction, const char *format, ...) {
  if (!progress->terminal) return;
  double now = hd_seconds();
  if (now < progress->next) return;
  progress->next = now + 0.1;
  progress->shown = true;

  char bar[40] = "", text[160], left[32] = "", line[240];
  if (!isnan(fraction)) {
    fraction = fmin(fmax(fraction, 0), 1);
    snprintf(bar, sizeof bar, "[%-20.*s] %2d%%  ", (int)(20 * fraction), "####################",
             (int)(100 * fraction));
    spell_time_left(left, sizeof left, (now - progress->started) * (1 - fraction) / fraction);
  }
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments);
  va_end(arguments);
  snprintf(line, sizeof line, "%s%s%s", bar, text, left);
  /* A line that wrapped could not be redrawn. */
  fprintf(stderr, "\r%.*s\033[K", terminal_width() - 1, line);
}

void hd_progress_end(hd_progress *progress) {
  if (progress->shown) fputs("\r\033[K", stderr);
  progress->shown = false;
}
