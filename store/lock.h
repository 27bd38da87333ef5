// A database has one writer: whoever holds flock on DATABASE-lock. That file names the writer's mount point.
#pragma once

#include "failure.h"
#include <limits.h>

typedef struct WriterLock {
    int fd; // -1 when not held
    char path[PATH_MAX + 8];
} WriterLock;

// The absolute path, with links resolved, of a database that need not exist yet: one file has one lock.
int lock_resolve(const char *database, char resolved[PATH_MAX], Error *error);

// Waits five seconds at most. `mount_point` may be NULL.
int lock_take(WriterLock *lock, const char *database, const char *mount_point, Error *error);
void lock_release(WriterLock *lock);

// Whether a daemon holds the lock, and where it said it is mounted.
bool lock_holder(const char *database, char mount_point[PATH_MAX]);
