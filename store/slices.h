// How a fold of the log writes to the database file. SQLite folds in one call, in the order of the file, and no commit
// can be made meanwhile. So a long fold is broken off after a slice, as if the host had failed. The next one begins at
// the start again, but passes quickly over the pages that the file already has.
#pragma once

#include "base/util.h"
#include "os/write_out.h"
#include <sqlite3.h>

enum { SLICES_ROOM = 64 << 10 };

typedef struct Slices {
    WriteOut hints;
    sqlite3_int64 hinted; // up to here

    Time end;              // of this slice; or 0 while folds are not to be broken off
    sqlite3_int64 written; // in it, beyond `done`
    sqlite3_int64 done;    // the last slice got so far, and all that it wrote is synced
    sqlite3_int64 seen;    // the block of the file that is in the caller's room, or -1
} Slices;

// Call before each fold, and with 0 after it.
void slices_begin(Slices *slices, Time length);
// As the file's xWrite. `room` is left alone throughout a slice.
int slices_write(Slices *slices, sqlite3_file *file, const void *data, int count, sqlite3_int64 offset,
                 uint8_t room[SLICES_ROOM]);
// As its xSync.
int slices_sync(Slices *slices, sqlite3_file *file, int flags);
