// SQLite writes its log a frame header and a page at a time, and leaves all of it for the sync. This VFS joins those
// writes, and has the host start on each batch at once. Every other file is left to read_vfs.c, since SQLite reads
// each page that one transaction frees and uses again.
#include "store/sql.h"

#include "os/write_out.h"
#include <stdlib.h>

// The default VFS writes less than 128 KiB at a time.
enum { BATCH = 124 << 10, WRITE_OUT = 512 << 10 };

typedef struct Log {
    sqlite3_file base;
    sqlite3_file *real; // it follows this struct
    WriteOut hints;     // SQLite holds no lock on a log, so closing this drops none
    uint8_t *held;      // BATCH bytes
    int count;
    sqlite3_int64 offset; // of what is held
} Log;

static sqlite3_vfs *real_vfs, log_vfs;

static sqlite3_file *real_of(sqlite3_file *file) {
    return ((Log *)file)->real;
}

static int flush(sqlite3_file *file) {
    Log *log = (Log *)file;
    const int count = log->count;
    log->count = 0;
    const int result = count ? log->real->pMethods->xWrite(log->real, log->held, count, log->offset) : SQLITE_OK;
    const sqlite3_int64 whole = (log->offset + count) / WRITE_OUT * WRITE_OUT;
    if (result == SQLITE_OK && whole > log->offset)
        write_out_start(log->hints, (uint64_t)whole - WRITE_OUT, WRITE_OUT);
    return result;
}

static int log_write(sqlite3_file *file, const void *data, int count, sqlite3_int64 offset) {
    Log *log = (Log *)file;
    if (offset != log->offset + log->count || log->count + count > BATCH) {
        TRY(flush(file));
        log->offset = offset;
    }
    memcpy(log->held + log->count, data, (size_t)count);
    log->count += count;
    return SQLITE_OK;
}

static int log_sync(sqlite3_file *file, int flags) {
    TRY(flush(file));
    return real_of(file)->pMethods->xSync(real_of(file), flags);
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
    uint8_t *held = flags & SQLITE_OPEN_WAL ? malloc(BATCH) : NULL;
    if (!held)
        return real_vfs->xOpen(real_vfs, name, file, flags, out);
    Log *log = (Log *)file;
    *log = (Log){.base.pMethods = &METHODS, .real = (sqlite3_file *)(log + 1), .hints.fd = -1, .held = held};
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
