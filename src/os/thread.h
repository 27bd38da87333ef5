// Threads, and waiting for them.
#pragma once

#include "base/failure.h"
#include "os/mutex.h"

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
// For one that nobody will join.
void thread_detach(Thread *thread);
void thread_yield(void);
// How many this process may run on.
unsigned thread_processors(void);

// Calls `run` once, however many threads come here.
typedef pthread_once_t Once;
#define ONCE_INIT PTHREAD_ONCE_INIT
void thread_once(Once *once, void (*run)(void));
