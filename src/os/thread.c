#include "os/thread.h"

#include <assert.h>
#include <sched.h>
#include <signal.h>
#include <time.h>

// This thread's locks, the latest first.
static _Thread_local Mutex *held;

void mutex_init(Mutex *mutex, LockRank rank, int64_t number) {
    *mutex = (Mutex){.rank = rank, .number = number};
    pthread_mutex_init(&mutex->mutex, NULL);
}

void mutex_init_recursive(Mutex *mutex, LockRank rank) {
    mutex_init(mutex, rank, 0);
    mutex->recursive = true;
}

void mutex_destroy(Mutex *mutex) {
    assert(!mutex_is_held(mutex));
    pthread_mutex_destroy(&mutex->mutex);
}

bool mutex_is_held(const Mutex *mutex) {
    for (const Mutex *each = held; each; each = each->held_before)
        if (each == mutex)
            return true;
    return false;
}

bool mutex_any_held_from(LockRank rank) {
    for (const Mutex *each = held; each; each = each->held_before)
        if (each->rank >= rank)
            return true;
    return false;
}

static inline bool comes_after_all_held(const Mutex *mutex) {
    for (const Mutex *each = held; each; each = each->held_before)
        if (each->rank > mutex->rank || (each->rank == mutex->rank && each->number >= mutex->number))
            return false;
    return true;
}

static void note_taken(Mutex *mutex) {
    mutex->depth = 1;
    mutex->held_before = held;
    held = mutex;
}

static void note_dropped(const Mutex *mutex) {
    Mutex **link = &held;
    while (*link != mutex)
        link = &(*link)->held_before;
    *link = mutex->held_before;
}

void mutex_lock(Mutex *mutex) {
    if (mutex->recursive && mutex_is_held(mutex)) {
        mutex->depth++;
        return;
    }
    assert(comes_after_all_held(mutex));
    pthread_mutex_lock(&mutex->mutex);
    note_taken(mutex);
}

bool mutex_try(Mutex *mutex) {
    assert(!mutex_is_held(mutex));
    if (pthread_mutex_trylock(&mutex->mutex) != 0)
        return false;
    note_taken(mutex);
    return true;
}

void mutex_unlock(Mutex *mutex) {
    assert(mutex_is_held(mutex));
    mutex->depth--;
    if (mutex->depth)
        return;
    note_dropped(mutex);
    pthread_mutex_unlock(&mutex->mutex);
}

void condition_init(Condition *condition) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&condition->condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

void condition_signal(Condition *condition) {
    pthread_cond_signal(&condition->condition);
}

void condition_broadcast(Condition *condition) {
    pthread_cond_broadcast(&condition->condition);
}

void condition_wait(Condition *condition, Mutex *mutex, Time until) {
    assert(mutex_is_held(mutex) && mutex->depth == 1);
    note_dropped(mutex);
    if (until == NEVER) {
        pthread_cond_wait(&condition->condition, &mutex->mutex);
    } else {
        const struct timespec due = {.tv_sec = (time_t)(until / SECOND), .tv_nsec = (long)(until % SECOND)};
        pthread_cond_timedwait(&condition->condition, &mutex->mutex, &due);
    }
    note_taken(mutex);
}

int thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int code = pthread_create(&thread->thread, NULL, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return code ? FAIL(error, ENOMEM, "the host cannot start a thread (%s)", strerror(code)) : 0;
}

void thread_join(Thread *thread) {
    pthread_join(thread->thread, NULL);
}

void thread_detach(Thread *thread) {
    pthread_detach(thread->thread);
}

unsigned thread_processors(void) {
    cpu_set_t allowed;
    // It fails if there are more than the set holds.
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (unsigned)CPU_COUNT(&allowed) : CPU_SETSIZE;
}

void thread_yield(void) {
    sched_yield();
}

void thread_once(Once *once, void (*run)(void)) {
    pthread_once(once, run);
}
