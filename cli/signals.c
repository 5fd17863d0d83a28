#include "cli/signals.h"

#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "quarry.h"

static const double GRACE_SECONDS = 0.9, LONGEST_TIMER_SECONDS = 1e9;

/* A signal handler has no other place to leave it. */
static atomic_bool stop_requested;

static _Noreturn void leave(quarry_status status, const char *message) {
    if (poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, 0) > 0)
        (void)!write(STDERR_FILENO, message, strlen(message));
    _exit((int)status);
}

static void on_watchdog(int signal_number) {
    (void)signal_number;
    leave(QUARRY_LIMIT, stop_requested ? "error: interrupted\n"
                                       : "error: the time limit was reached (--timeout)\n");
}

static void on_lost_page(int signal_number) {
    (void)signal_number;
    leave(QUARRY_SYSTEM, "error: a snapshot was cut or became unreadable while it was in use\n");
}

void signals_expect_end(double seconds) {
    double wait = seconds < LONGEST_TIMER_SECONDS ? seconds + GRACE_SECONDS : LONGEST_TIMER_SECONDS;
    struct timeval span = {(time_t)wait, (suseconds_t)((wait - (double)(time_t)wait) * 1e6)};
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value = span}, NULL);
}

static void on_stop(int signal_number) {
    (void)signal_number;
    if (!atomic_exchange(&stop_requested, true))
        signals_expect_end(0);
}

static void handle(int signal_number, void (*handler)(int)) {
    sigaction(signal_number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART},
              NULL);
}

void signals_install(void) {
    handle(SIGALRM, on_watchdog);
    handle(SIGINT, on_stop);
    handle(SIGTERM, on_stop);
    handle(SIGXCPU, on_stop);
    handle(SIGBUS, on_lost_page);
    /* The write fails instead. */
    handle(SIGPIPE, SIG_IGN);
    handle(SIGXFSZ, SIG_IGN);
}

bool signals_want_stop(void) {
    return stop_requested;
}

void signals_stand_down(void) {
    handle(SIGALRM, SIG_IGN);
}
