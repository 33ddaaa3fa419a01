/* The worker process on Linux and macOS.
 *
 * The channel is a socket pair rather than two pipes, because a socket can be
 * written to without the risk of SIGPIPE and so without touching the host's
 * signal handlers.
 */
#ifdef __APPLE__
#define _DARWIN_C_SOURCE
#else
#define _XOPEN_SOURCE 700
#endif
#include "internal.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#ifdef __APPLE__
#include <crt_externs.h>
#define environ (*_NSGetEnviron())
#else
extern char **environ;
#endif
#ifndef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0
#endif

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int channel = -1;
static pid_t worker;
static pid_t owner; /* a fork of the host must leave the host's worker alone */

void library_lock(void)
{
    pthread_mutex_lock(&mutex);
}

void library_unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

/* If another thread is in a call, the host is exiting, and the worker will see that. */
__attribute__((destructor)) static void on_unload(void)
{
    if (pthread_mutex_trylock(&mutex) == 0) {
        release_everything();
        pthread_mutex_unlock(&mutex);
    }
}

double clock_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int environment_text(const char *name, char *text, size_t size)
{
    const char *value = getenv(name);
    return value && snprintf(text, size, "%s", value) > 0;
}

/* Both ends are numbered above the standard streams, which the host may have closed. */
static int open_channel(int ends[2])
{
    int pair[2], error = 0;
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair) != 0)
        return errno;
    for (int i = 0; i < 2; i++) {
        if ((ends[i] = fcntl(pair[i], F_DUPFD_CLOEXEC, 3)) < 0)
            error = errno;
        close(pair[i]);
    }
#ifdef SO_NOSIGPIPE
    setsockopt(ends[0], SOL_SOCKET, SO_NOSIGPIPE, &(int){1}, sizeof(int));
#endif
    return error || fcntl(ends[0], F_SETFL, O_NONBLOCK) == 0 ? error : errno;
}

/* The worker leads a process group, so that its children can be ended with it. */
static int spawn_on(int end, const char *python, const char *code)
{
    char *const arguments[] = {(char *)python, "-c", (char *)code, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;

    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    for (int stream = 0; stream < 3 && !error; stream++)
        error = posix_spawn_file_actions_adddup2(&actions, end, stream);
    if (!error && !(error = posix_spawnattr_init(&attributes))) {
        sigemptyset(&none);
        posix_spawnattr_setsigmask(&attributes, &none);
        posix_spawnattr_setpgroup(&attributes, 0);
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
        error = posix_spawnp(&worker, python, &actions, &attributes, arguments, environ);
        posix_spawnattr_destroy(&attributes);
    }
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

int process_spawn(const char *python, const char *code)
{
    int ends[] = {-1, -1};
    int error = open_channel(ends);
    if (!error)
        error = spawn_on(ends[1], python, code);
    if (ends[1] >= 0)
        close(ends[1]);
    channel = ends[0];
    owner = getpid();
    if (!error)
        return FSDAPY_OK;
    worker = 0;
    process_end(NULL, 0);
    return fail(FSDAPY_NO_PYTHON, "Cannot run the Python '%s': %s.", python, strerror(error));
}

/* 1 if running, 0 if ended, -1 if it is not ours: the host may have reaped it,
 * and its number may then belong to another process. */
static int worker_state(void)
{
    siginfo_t info;
    memset(&info, 0, sizeof info);
    if (!worker || owner != getpid() ||
        waitid(P_PID, (id_t)worker, &info, WEXITED | WNOHANG | WNOWAIT) != 0)
        return -1;
    return info.si_pid == 0;
}

int process_alive(void)
{
    return worker_state() == 1;
}

void process_end(char *how, size_t size)
{
    int status = 0;
    pid_t reaped = -1;
    if (channel >= 0)
        close(channel);
    channel = -1;
    /* A process closes its streams just before it ends: let it give its own status. */
    for (int i = 0; how && i < 100 && process_alive(); i++)
        poll(NULL, 0, 5);
    if (worker_state() >= 0) {
        kill(-worker, SIGKILL);
        kill(worker, SIGKILL);
        while ((reaped = waitpid(worker, &status, 0)) < 0 && errno == EINTR)
            continue;
    }
    worker = 0;
    if (!how)
        return;
    if (reaped < 0)
        snprintf(how, size, "it ended");
    else if (WIFSIGNALED(status))
        snprintf(how, size, "signal %d", WTERMSIG(status));
    else
        snprintf(how, size, "exit status %d", WEXITSTATUS(status));
}

static int ready(short event, int milliseconds)
{
    struct pollfd watched = {channel, event, 0};
    return poll(&watched, 1, milliseconds) > 0;
}

static int outcome(ssize_t moved)
{
    if (moved > 0)
        return (int)moved;
    return moved < 0 && (errno == EINTR || errno == EAGAIN) ? 0 : PROCESS_CLOSED;
}

int process_read(void *bytes, int count, int milliseconds)
{
    if (channel < 0 || owner != getpid())
        return PROCESS_CLOSED;
    return ready(POLLIN, milliseconds) ? outcome(recv(channel, bytes, (size_t)count, 0)) : 0;
}

int process_write(const void *bytes, int count, int milliseconds)
{
    if (!ready(POLLOUT, milliseconds))
        return 0;
    return outcome(send(channel, bytes, (size_t)count, MSG_NOSIGNAL));
}
