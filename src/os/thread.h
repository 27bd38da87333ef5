// Threads, and locks that know their order and their holder, so that the rules for them can be asserted.
#pragma once

#include "base/failure.h"
#include "base/lock_order.h"
#include <pthread.h>

typedef struct Mutex {
    pthread_mutex_t mutex;
    LockRank rank;
    int64_t number; // orders the locks of one rank
    bool recursive;
    // Only the holder touches these:
    unsigned depth;
    struct Mutex *held_before;
} Mutex;

void mutex_init(Mutex *mutex, LockRank rank, int64_t number);
// Its holder may take it again.
void mutex_init_recursive(Mutex *mutex, LockRank rank);
void mutex_destroy(Mutex *mutex);

// It must come later in the order than every lock that this thread has.
void mutex_lock(Mutex *mutex);
// It never waits, so it is allowed in any order.
bool mutex_try(Mutex *mutex);
void mutex_unlock(Mutex *mutex);

// For assertions: whether this thread has the lock, or any of this rank or a later one.
bool mutex_is_held(const Mutex *mutex);
bool mutex_any_held_from(LockRank rank);

typedef struct Condition {
    pthread_cond_t condition;
} Condition;

void condition_init(Condition *condition);
void condition_signal(Condition *condition);
void condition_broadcast(Condition *condition);
// `until` is on wall_clock(), or NEVER. It may return early.
void condition_wait(Condition *condition, Mutex *mutex, Time until);

typedef struct Thread {
    pthread_t thread;
} Thread;

// The thread takes no signals: those are for the program's own.
int thread_start(Thread *thread, void *(*run)(void *), void *argument, Error *error);
void thread_join(Thread *thread);
void thread_yield(void);

// Calls `run` once, however many threads come here.
typedef pthread_once_t Once;
#define ONCE_INIT PTHREAD_ONCE_INIT
void thread_once(Once *once, void (*run)(void));
