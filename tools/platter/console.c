#include "tool.h"

#include <signal.h>
#include <unistd.h>

static volatile sig_atomic_t interrupted;
static int shown = -1; // percent

static void on_signal(int number) {
    (void)number;
    interrupted = 1;
}

void console_catch_signals(void) {
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
}

static int step(void *doing, uint64_t done, uint64_t total, Error *error) {
    const int percent = (int)(MIN(done, total) * 100 / total);
    if (percent != shown && isatty(STDERR_FILENO))
        fprintf(stderr, "\r%s: %d%%\033[K", (const char *)doing, shown = percent);
    return interrupted ? FAIL(error, EINTR, "interrupted") : 0;
}

Progress console_progress(const char *doing) {
    return (Progress){step, (void *)doing};
}

void console_clear(void) {
    if (shown >= 0)
        fputs("\r\033[K", stderr);
    shown = -1;
}
