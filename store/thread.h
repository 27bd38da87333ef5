#pragma once

#include "failure.h"
#include <pthread.h>
#include <signal.h>

// Starts a thread that takes no signals: those are for the program's own.
static inline int thread_start(pthread_t *thread, void *(*run)(void *), void *argument, Error *error) {
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int code = pthread_create(thread, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return code ? FAIL(error, ENOMEM, "the host cannot start a thread (%s)", strerror(code)) : 0;
}
