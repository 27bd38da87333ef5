#include "store/slices.h"

#include "base/failure.h"
#include "os/clock.h"

enum { WRITE_OUT = 1 << 20 };
// A slice syncs as it goes, or its time would not be known. And it does more than can be committed between two.
enum { SYNC_STEP = 8 << 20, SMALLEST_SLICE = 32 << 20 };

void slices_begin(Slices *slices, Time length) {
    slices->end = length ? wall_clock() + length : 0;
    slices->seen = -1;
    slices->written = 0;
}

// All before this page is final, so the host can start on that.
static void hint(Slices *slices, sqlite3_int64 offset) {
    const sqlite3_int64 whole = offset / WRITE_OUT * WRITE_OUT;
    if (offset < slices->hinted)
        slices->hinted = whole;
    if (whole > slices->hinted) {
        write_out_start(slices->hints, (uint64_t)slices->hinted, (uint64_t)(whole - slices->hinted));
        slices->hinted = whole;
    }
}

// Either the fold is whole, or the sync has failed and what the file seems to have cannot be trusted.
int slices_sync(Slices *slices, sqlite3_file *file, int flags) {
    slices->done = 0;
    return file->pMethods->xSync(file, flags);
}

// After a page that ends at `end`.
static int count_written(Slices *slices, sqlite3_file *file, int count, sqlite3_int64 end) {
    slices->written += count;
    if (slices->written % SYNC_STEP)
        return SQLITE_OK;
    TRY(slices_sync(slices, file, SQLITE_SYNC_NORMAL));
    slices->done = end;
    const bool is_over = slices->written >= SMALLEST_SLICE && wall_clock() >= slices->end;
    return is_over ? SQLITE_INTERRUPT : SQLITE_OK;
}

// No page is written twice in one fold, so a block that has been read stays good for those that are yet to come.
static bool is_there(Slices *slices, sqlite3_file *file, const void *data, int count, sqlite3_int64 offset,
                     uint8_t *room) {
    const sqlite3_int64 block = offset / SLICES_ROOM * SLICES_ROOM;
    if (block != slices->seen)
        slices->seen = file->pMethods->xRead(file, room, SLICES_ROOM, block) == SQLITE_OK ? block : -1;
    return block == slices->seen && offset + count <= block + SLICES_ROOM &&
           memcmp(room + (offset - block), data, (size_t)count) == 0;
}

int slices_write(Slices *slices, sqlite3_file *file, const void *data, int count, sqlite3_int64 offset,
                 uint8_t room[SLICES_ROOM]) {
    const bool is_again = slices->end && offset + count <= slices->done;
    if (is_again && is_there(slices, file, data, count, offset, room))
        return SQLITE_OK;
    hint(slices, offset);
    TRY(file->pMethods->xWrite(file, data, count, offset));
    return slices->end && !is_again ? count_written(slices, file, count, offset + count) : SQLITE_OK;
}
