// Syncing takes a third of a large commit's time, in which the next could be made. So it may be left to a thread of its
// own. Until that has succeeded the commit's writes are kept: after a sync has failed, Linux counts the pages as
// written, and another sync alone would succeed without them.
#pragma once

#include "os/thread.h"
#include <sqlite3.h>

// A batch ends at a multiple of this, so the host can keep it in one large page. The default VFS writes less than twice
// as much at a time.
enum { BATCH_BYTES = 64 << 10 };

// One write to the log.
typedef struct Batch {
    struct Batch *next;
    sqlite3_int64 offset;
    int count;
    uint8_t data[BATCH_BYTES];
} Batch;

// In order. Start from {0}.
typedef struct Batches {
    Batch *first, *last;
    unsigned count;
} Batches;

void batches_add(Batches *batches, Batch *batch);
void batches_free(Batches *batches);

// One thread at a time may call.
typedef struct LateSync {
    sqlite3_file *file;
    int flags;
    Thread thread;
    bool has_thread;   // it is yet to be joined
    sqlite3_int64 end; // of all that was taken since it was last settled

    Mutex lock;
    bool is_syncing;
    Batches covered, waiting; // by the sync that is under way, or has failed; and for the next
    int result, cause;        // SQLite's, and errno
} LateSync;

void late_sync_init(LateSync *sync, sqlite3_file *file);
// Takes batches that have been written, and has them synced. It waits only if too many are ahead of them. On a failure
// it takes none.
int late_sync_take(LateSync *sync, int flags, Batches *batches);
// Returns SQLITE_OK once all are durable. The first call after a failure only reports it, since what is being written
// may be lost too, and must be given up. Each later one writes the batches and syncs again.
int late_sync_settle(LateSync *sync);
// Waits, and forgets what has failed.
void late_sync_destroy(LateSync *sync);
