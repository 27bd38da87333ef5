// The sync of a large commit takes a third of its time, in which the next could be made ready. So it may run on a
// thread of its own. Until it has succeeded the commit's writes are kept: after a sync has failed, Linux counts the
// pages as written, and another sync alone would succeed without them.
#pragma once

#include "os/thread.h"
#include <sqlite3.h>

// The default VFS writes less than 128 KiB at a time.
enum { BATCH_BYTES = 124 << 10 };

// One write to the log.
typedef struct Batch {
    struct Batch *next;
    sqlite3_int64 offset;
    int count;
    uint8_t data[BATCH_BYTES];
} Batch;

// Start from {0}. One thread at a time.
typedef struct LateSync {
    Batch *owed;       // in order; NULL if all is durable
    sqlite3_int64 end; // of those in the file, or 0
    sqlite3_file *file;
    int flags;
    Thread thread;
    bool is_running;
    int result, cause; // SQLite's, and errno
} LateSync;

// Takes the batches, which have been written, and starts to sync them. Nothing may be owed. If the host has no thread
// to give, it takes nothing and returns false.
bool late_sync_start(LateSync *sync, sqlite3_file *file, int flags, Batch *batches);
// Returns SQLITE_OK once nothing is owed. The first call after a failure only reports it, since what has been written
// meanwhile may be lost too, and must be given up. Each later one writes the batches and syncs again.
int late_sync_settle(LateSync *sync);
// Waits, and forgets what is still owed.
void late_sync_end(LateSync *sync);

void batches_free(Batch *batches);
