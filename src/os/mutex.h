// Locks that know their order and their holder, so that the rules for them can be asserted.
#pragma once

#include "base/lock_order.h"
#include "base/util.h"

#if HAVE_THREADS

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

#else

// Without the store there is only the library, whose callers use a chip or a medium from one thread at a time. So
// nobody ever waits for a lock.
typedef struct Mutex {
    bool is_held;
} Mutex;

static inline void mutex_init(Mutex *mutex, LockRank rank, int64_t number) {
    (void)rank;
    (void)number;
    mutex->is_held = false;
}

static inline void mutex_destroy(Mutex *mutex) {
    (void)mutex;
}

static inline void mutex_lock(Mutex *mutex) {
    mutex->is_held = true;
}

static inline bool mutex_try(Mutex *mutex) {
    const bool was_free = !mutex->is_held;
    mutex->is_held = true;
    return was_free;
}

static inline void mutex_unlock(Mutex *mutex) {
    mutex->is_held = false;
}

#endif
