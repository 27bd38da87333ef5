// A database's name has one writer: whoever holds flock on DATABASE-lock. That file names the writer's mount point.
// The store locks the file itself, which may have other names.
#pragma once

#include "os/path.h"

// Start from {0}.
typedef struct WriterLock {
    bool held;
    int fd;
    Path path;
} WriterLock;

// Waits five seconds at most. `database` is from path_resolve().
int writer_lock_take(WriterLock *lock, const char *database, Error *error);
// `mount_point` may be NULL.
void writer_lock_name(const WriterLock *lock, const char *mount_point);
// The next writer then waits for ten minutes, since giving much room back to the host takes a while.
void writer_lock_say_closing(const WriterLock *lock);
void writer_lock_release(WriterLock *lock);

// Whether a daemon holds the lock, and where it said it is mounted.
bool writer_lock_holder(const char *database, char mount_point[PATH_MAX]);
