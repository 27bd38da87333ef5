// SQLite writes its log a frame header and a page at a time, and leaves all of it for the sync. This VFS joins those
// writes, and has the host start on them at once. Every other file is left to read_vfs.c, since SQLite reads
// each page that one transaction frees and uses again.
#include "store/sql.h"

#include "os/write_out.h"
#include "store/late_sync.h"
#include <stdlib.h>

enum { WRITE_OUT = 512 << 10 };
// A smaller commit is no part of a stream, and a larger one would take too much memory to keep.
enum { FEWEST_LATE_BATCHES = 8, MOST_LATE_BATCHES = 256 };

typedef struct Log {
    sqlite3_file base;
    sqlite3_file *real; // it follows this struct
    WriteOut hints;     // SQLite holds no lock on a log, so closing this drops none
    Batch *held;        // not yet written

    // While a commit may be synced late, all that it has written:
    bool keeps;
    Batches kept;
    LateSync late;
} Log;

static sqlite3_vfs *real_vfs, log_vfs;

static sqlite3_file *real_of(sqlite3_file *file) {
    return ((Log *)file)->real;
}

static void restart_keeping(Log *log, bool keeps) {
    batches_free(&log->kept);
    log->keeps = keeps;
}

// Of the batch that has just been written.
static void keep(Log *log) {
    Batch *another = log->kept.count < MOST_LATE_BATCHES ? malloc(sizeof *another) : NULL;
    if (!another) {
        restart_keeping(log, false);
        return;
    }
    batches_add(&log->kept, log->held);
    log->held = another;
}

static int write_held(Log *log) {
    const Batch *batch = log->held;
    // A commit can fail after its sync has begun. The next then takes its place, and must not be written over.
    if (batch->offset < log->late.end)
        TRY(late_sync_settle(&log->late));
    return log->real->pMethods->xWrite(log->real, batch->data, batch->count, batch->offset);
}

static int flush(sqlite3_file *file) {
    Log *log = (Log *)file;
    const Batch *batch = log->held;
    if (!batch->count)
        return SQLITE_OK;
    const int result = write_held(log);
    const sqlite3_int64 whole = (batch->offset + batch->count) / WRITE_OUT * WRITE_OUT;
    // Nobody waits for a late sync, so its thread may as well do this too.
    if (result == SQLITE_OK && whole > batch->offset && !log->keeps)
        write_out_start(log->hints, (uint64_t)whole - WRITE_OUT, WRITE_OUT);
    if (result == SQLITE_OK && log->keeps)
        keep(log);
    log->held->count = 0;
    return result;
}

static bool continues(const Batch *batch, sqlite3_int64 offset) {
    return batch->count && offset == batch->offset + batch->count && offset % BATCH_BYTES != 0;
}

static int log_write(sqlite3_file *file, const void *data, int count, sqlite3_int64 offset) {
    Log *log = (Log *)file;
    for (int done = 0; done < count;) {
        const sqlite3_int64 at = offset + done;
        if (!continues(log->held, at))
            TRY(flush(file));
        Batch *batch = log->held;
        if (!batch->count)
            batch->offset = at;
        const int part = MIN(count - done, BATCH_BYTES - (int)(at % BATCH_BYTES));
        memcpy(batch->data + batch->count, (const uint8_t *)data + done, (size_t)part);
        batch->count += part;
        done += part;
    }
    return SQLITE_OK;
}

static int log_sync(sqlite3_file *file, int flags) {
    Log *log = (Log *)file;
    TRY(flush(file));
    if (log->kept.count >= FEWEST_LATE_BATCHES)
        return late_sync_take(&log->late, flags, &log->kept);
    // Every commit rests on those before it.
    TRY(late_sync_settle(&log->late));
    restart_keeping(log, log->keeps);
    return log->real->pMethods->xSync(log->real, flags);
}

static int log_read(sqlite3_file *file, void *data, int count, sqlite3_int64 offset) {
    TRY(flush(file));
    return real_of(file)->pMethods->xRead(real_of(file), data, count, offset);
}

static int log_truncate(sqlite3_file *file, sqlite3_int64 size) {
    TRY(flush(file));
    return real_of(file)->pMethods->xTruncate(real_of(file), size);
}

static int log_size(sqlite3_file *file, sqlite3_int64 *size) {
    TRY(flush(file));
    return real_of(file)->pMethods->xFileSize(real_of(file), size);
}

static int log_control(sqlite3_file *file, int operation, void *argument) {
    return real_of(file)->pMethods->xFileControl(real_of(file), operation, argument);
}

static int log_sector_size(sqlite3_file *file) {
    return real_of(file)->pMethods->xSectorSize(real_of(file));
}

static int log_characteristics(sqlite3_file *file) {
    return real_of(file)->pMethods->xDeviceCharacteristics(real_of(file));
}

static int log_close(sqlite3_file *file) {
    Log *log = (Log *)file;
    late_sync_destroy(&log->late);
    restart_keeping(log, false);
    write_out_close(log->hints);
    free(log->held);
    return log->real->pMethods ? log->real->pMethods->xClose(log->real) : SQLITE_OK;
}

static const sqlite3_io_methods METHODS = {
    .iVersion = 1,
    .xClose = log_close,
    .xRead = log_read,
    .xWrite = log_write,
    .xTruncate = log_truncate,
    .xSync = log_sync,
    .xFileSize = log_size,
    .xFileControl = log_control,
    .xSectorSize = log_sector_size,
    .xDeviceCharacteristics = log_characteristics,
};

static int log_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *out) {
    (void)vfs;
    Batch *held = flags & SQLITE_OPEN_WAL ? malloc(sizeof *held) : NULL;
    if (!held)
        return real_vfs->xOpen(real_vfs, name, file, flags, out);
    Log *log = (Log *)file;
    *log = (Log){.base.pMethods = &METHODS, .real = (sqlite3_file *)(log + 1), .hints.fd = -1, .held = held};
    held->count = 0;
    late_sync_init(&log->late, log->real);
    log->real->pMethods = NULL;
    TRY(real_vfs->xOpen(real_vfs, name, log->real, flags, out)); // SQLite closes it then too
    log->hints = write_out_open(name);
    return SQLITE_OK;
}

static void install(void) {
    if (!read_vfs_name() || !(real_vfs = sqlite3_vfs_find(read_vfs_name())))
        return;
    log_vfs = *real_vfs;
    log_vfs.zName = "platterfs";
    log_vfs.szOsFile += (int)sizeof(Log);
    log_vfs.xOpen = log_open;
    sqlite3_vfs_register(&log_vfs, false);
}

// SQLite may outlast this library.
__attribute__((destructor)) static void uninstall(void) {
    if (real_vfs)
        sqlite3_vfs_unregister(&log_vfs);
}

const char *log_vfs_query(void) {
    static Once once = ONCE_INIT;
    thread_once(&once, install);
    // Without psow, a commit is padded with a frame that is partly written after the sync.
    return real_vfs ? "vfs=platterfs&psow=1" : NULL;
}

// NULL if the connection has no log, or one that is the default VFS's own.
static Log *log_of(const Sql *sql) {
    sqlite3_file *file = NULL;
    sqlite3_file_control(sql->db, "main", SQLITE_FCNTL_JOURNAL_POINTER, &file);
    return file && file->pMethods == &METHODS ? (Log *)file : NULL;
}

void log_vfs_allow_late_sync(Sql *sql, bool is_allowed) {
    Log *log = log_of(sql);
    if (log)
        restart_keeping(log, is_allowed);
}

int log_vfs_settle(Sql *sql, Error *error) {
    sql_enter(sql);
    Log *log = log_of(sql);
    errno = 0;
    sql_note_own(sql, log ? late_sync_settle(&log->late) : SQLITE_OK);
    return sql_leave(sql, error);
}
