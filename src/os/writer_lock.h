// A database has one writer: whoever holds flock on DATABASE-lock. That file names the writer's mount point.
#pragma once

#include "os/path.h"

// Start from {0}.
typedef struct WriterLock {
    bool held;
    int fd;
    Path path;
} WriterLock;

// Waits five seconds at most. `database` is from path_resolve(), and `mount_point` may be NULL.
int writer_lock_take(WriterLock *lock, const char *database, const char *mount_point, Error *error);
void writer_lock_release(WriterLock *lock);

// Whether a daemon holds the lock, and where it said it is mounted.
bool writer_lock_holder(const char *database, char mount_point[PATH_MAX]);
