#include "cli/graphviz.h"
#include "support/seconds.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

extern char **environ;

enum { REPORT_SECONDS = 10 };

/* One socket serves as its input and output: unlike a pipe, it can be written without SIGPIPE. */
static int start_dot(int socket, pid_t *child) {
  posix_spawn_file_actions_t actions;
  int error = posix_spawn_file_actions_init(&actions);
  if (error) return error;
  char program[] = "dot", format[] = "-Tsvg";
  char *arguments[] = {program, format, NULL};
  error = posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
  if (!error) error = posix_spawn_file_actions_adddup2(&actions, socket, STDOUT_FILENO);
  if (!error)
    error = posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  if (!error) error = posix_spawnp(child, program, &actions, NULL, arguments, environ);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

static long long milliseconds(void) { return (long long)(1000 * hd_seconds()); }

static bool can_retry(void) { return errno == EAGAIN || errno == EINTR; }

static hd_graphviz_result exchange(int socket, const char *dot, size_t length, int seconds,
                                   hdevs_write_fn *write, void *sink) {
  long long deadline = milliseconds() + 1000LL * seconds;
  for (long long left; (left = deadline - milliseconds()) > 0;) {
    struct pollfd waiting = {socket, length ? POLLIN | POLLOUT : POLLIN, 0};
    if (poll(&waiting, 1, (int)left) < 0 && !can_retry()) return HD_GRAPHVIZ_FAILED;
    if (waiting.revents & POLLOUT) {
      ssize_t sent = send(socket, dot, length, MSG_NOSIGNAL);
      if (sent < 0 && !can_retry()) return HD_GRAPHVIZ_FAILED;
      dot += sent > 0 ? sent : 0;
      length -= sent > 0 ? (size_t)sent : 0;
      if (!length) shutdown(socket, SHUT_WR);
    }
    char bytes[16384];
    ssize_t received = recv(socket, bytes, sizeof bytes, 0);
    if (received == 0) return HD_GRAPHVIZ_OK;
    if (received < 0 ? !can_retry() : !write(sink, bytes, (size_t)received))
      return HD_GRAPHVIZ_FAILED;
  }
  return HD_GRAPHVIZ_TOO_SLOW;
}

hd_graphviz_result hd_graphviz_svg(const char *dot, size_t length, int seconds,
                                   hdevs_write_fn *write, void *sink) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends)) return HD_GRAPHVIZ_FAILED;
  fcntl(ends[0], F_SETFD, FD_CLOEXEC);
  fcntl(ends[0], F_SETFL, O_NONBLOCK);
  pid_t child = 0;
  int error = start_dot(ends[1], &child);
  close(ends[1]);
  if (error) {
    close(ends[0]);
    return error == ENOENT ? HD_GRAPHVIZ_MISSING : HD_GRAPHVIZ_FAILED;
  }

  hd_graphviz_result result = exchange(ends[0], dot, length, seconds, write, sink);
  close(ends[0]);
  if (result != HD_GRAPHVIZ_OK) kill(child, SIGKILL);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  return result == HD_GRAPHVIZ_OK && status != 0 ? HD_GRAPHVIZ_FAILED : result;
}

bool hd_graphviz_layout(void *user, const char *dot, size_t length, hdevs_write_fn *write,
                        void *sink) {
  (void)user;
  return hd_graphviz_svg(dot, length, REPORT_SECONDS, write, sink) == HD_GRAPHVIZ_OK;
}
