// SQLite reads a page at a time, and a track has several, which mostly lie together. This VFS reads as many at once as
// the last had, and many while a reader goes on through the file. It keeps them only until the connection next touches
// a lock: within one transaction no page changes that SQLite would take from the file. Every other file is the default
// VFS's own.
#include "store/sql.h"

#include "store/slices.h"
#include <stdatomic.h>
#include <stdlib.h>

enum { FEW = 32 << 10, MANY = SLICES_ROOM, NEAR = 512 << 10 };
// A read near the one before adds one to the streak, and any other halves it.
enum { LONG_STREAK = 12, STREAK_LIMIT = 32 };
// One track takes two: its leaf, and the rest.
enum { MISSES_OF_A_STREAM = 3 };

// SQLite leaves such numbers to others.
enum { CONTROL_SLICES = 0x706c6174 };

// Pages that have been read together.
typedef struct Window {
    uint8_t *data;               // MANY bytes
    sqlite3_int64 offset, count; // of what is held
    int used;                    // how much of that has been asked for
} Window;

typedef struct Pages {
    sqlite3_file base;
    sqlite3_file *real; // it follows this struct
    // A row's leaf lies a little after its first pages, so a stream goes to and fro across the end of a window.
    Window newer, older;
    sqlite3_int64 missed; // the block of MANY bytes in which a page was last not held,
    unsigned misses;      // and how often in a row
    sqlite3_int64 latest; // offset that was asked for
    bool is_near;         // to the one before
    unsigned streak;
    int run, last_run; // bytes asked for with no gap, up to FEW: now, and the last time that it was more than a page

    Slices slices;
} Pages;

static sqlite3_vfs *real_vfs, read_vfs;
static _Atomic uint64_t reads;

uint64_t read_vfs_reads(void) {
    return reads;
}

// For a call after which the file may be another.
static sqlite3_file *forget(sqlite3_file *file) {
    ((Pages *)file)->newer.count = 0;
    ((Pages *)file)->older.count = 0;
    return ((Pages *)file)->real;
}

static sqlite3_file *real_of(sqlite3_file *file) {
    return ((Pages *)file)->real;
}

static int read_really(const Pages *pages, void *data, int count, sqlite3_int64 offset) {
    const int result = pages->real->pMethods->xRead(pages->real, data, count, offset);
    reads++; // only now, so that whoever sees the new count looks at the file after this
    return result;
}

static void note_request(Pages *pages, int count, sqlite3_int64 offset) {
    const bool follows = offset == pages->latest + count;
    pages->is_near = offset > pages->latest - NEAR && offset < pages->latest + NEAR;
    pages->streak = pages->is_near ? MIN(pages->streak + 1, (unsigned)STREAK_LIMIT) : pages->streak / 2;
    if (!follows && pages->run > count)
        pages->last_run = pages->run;
    pages->run = follows ? MIN(pages->run + count, (int)FEW) : count;
    pages->latest = offset;
}

static bool holds(const Window *window, int count, sqlite3_int64 offset) {
    return offset >= window->offset && offset + count <= window->offset + window->count;
}

// Whether a page that is not held is worth its whole block. Where tracks lie scattered, little of one would be used.
static bool is_in_stream(Pages *pages, sqlite3_int64 block) {
    pages->misses = block == pages->missed ? pages->misses + 1 : 1;
    pages->missed = block;
    const bool follows = block == pages->newer.offset + MANY && pages->newer.used >= MANY / 4;
    return follows || (pages->streak >= LONG_STREAK && pages->misses >= MISSES_OF_A_STREAM);
}

// NULL if it fails. That may be for the end of the file, or for a bad place that nobody has asked for.
static Window *fill(const Pages *pages, Window *window, int count, sqlite3_int64 offset) {
    const bool is_read = read_really(pages, window->data, count, offset) == SQLITE_OK;
    *window = (Window){.data = window->data, .offset = offset, .count = is_read ? count : 0};
    return is_read ? window : NULL;
}

// Reads a page together with its neighbours, or returns NULL.
static Window *read_around(Pages *pages, int count, sqlite3_int64 offset) {
    const sqlite3_int64 block = offset / MANY * MANY;
    if (is_in_stream(pages, block) && offset + count <= block + MANY) {
        const Window spare = pages->older;
        pages->older = pages->newer;
        pages->newer = spare;
        return fill(pages, &pages->newer, MANY, block);
    }
    const int rest_of_run = pages->last_run - (pages->run - count);
    return pages->is_near && rest_of_run > count ? fill(pages, &pages->older, rest_of_run, offset) : NULL;
}

static int pages_read(sqlite3_file *file, void *data, int count, sqlite3_int64 offset) {
    Pages *pages = (Pages *)file;
    note_request(pages, count, offset);
    Window *window = holds(&pages->newer, count, offset) ? &pages->newer : &pages->older;
    if (!holds(window, count, offset))
        window = count ? read_around(pages, count, offset) : NULL;
    if (!window)
        return read_really(pages, data, count, offset);
    memcpy(data, window->data + (offset - window->offset), (size_t)count);
    window->used = MIN(window->used + count, (int)MANY);
    return SQLITE_OK;
}

static int pages_write(sqlite3_file *file, const void *data, int count, sqlite3_int64 offset) {
    Pages *pages = (Pages *)file;
    return slices_write(&pages->slices, forget(file), data, count, offset, pages->older.data);
}

static int pages_truncate(sqlite3_file *file, sqlite3_int64 size) {
    sqlite3_file *real = forget(file);
    return real->pMethods->xTruncate(real, size);
}

static int pages_lock(sqlite3_file *file, int level) {
    sqlite3_file *real = forget(file);
    return real->pMethods->xLock(real, level);
}

static int pages_unlock(sqlite3_file *file, int level) {
    sqlite3_file *real = forget(file);
    return real->pMethods->xUnlock(real, level);
}

static int pages_lock_index(sqlite3_file *file, int first, int count, int flags) {
    sqlite3_file *real = forget(file);
    return real->pMethods->xShmLock(real, first, count, flags);
}

static int pages_sync(sqlite3_file *file, int flags) {
    return slices_sync(&((Pages *)file)->slices, real_of(file), flags);
}

static int pages_size(sqlite3_file *file, sqlite3_int64 *size) {
    return real_of(file)->pMethods->xFileSize(real_of(file), size);
}

static int pages_check_lock(sqlite3_file *file, int *is_reserved) {
    return real_of(file)->pMethods->xCheckReservedLock(real_of(file), is_reserved);
}

static int pages_control(sqlite3_file *file, int operation, void *argument) {
    if (operation == CONTROL_SLICES) {
        *(Slices **)argument = &((Pages *)file)->slices;
        return SQLITE_OK;
    }
    return real_of(file)->pMethods->xFileControl(real_of(file), operation, argument);
}

static int pages_sector_size(sqlite3_file *file) {
    return real_of(file)->pMethods->xSectorSize(real_of(file));
}

static int pages_characteristics(sqlite3_file *file) {
    return real_of(file)->pMethods->xDeviceCharacteristics(real_of(file));
}

static int pages_map_index(sqlite3_file *file, int region, int size, int extend, void volatile **memory) {
    return real_of(file)->pMethods->xShmMap(real_of(file), region, size, extend, memory);
}

static void pages_barrier(sqlite3_file *file) {
    real_of(file)->pMethods->xShmBarrier(real_of(file));
}

static int pages_unmap_index(sqlite3_file *file, int remove) {
    return real_of(file)->pMethods->xShmUnmap(real_of(file), remove);
}

static int pages_close(sqlite3_file *file) {
    Pages *pages = (Pages *)file;
    free(pages->newer.data);
    free(pages->older.data);
    return pages->real->pMethods ? pages->real->pMethods->xClose(pages->real) : SQLITE_OK;
}

static const sqlite3_io_methods METHODS = {
    .iVersion = 2,
    .xClose = pages_close,
    .xRead = pages_read,
    .xWrite = pages_write,
    .xTruncate = pages_truncate,
    .xSync = pages_sync,
    .xFileSize = pages_size,
    .xLock = pages_lock,
    .xUnlock = pages_unlock,
    .xCheckReservedLock = pages_check_lock,
    .xFileControl = pages_control,
    .xSectorSize = pages_sector_size,
    .xDeviceCharacteristics = pages_characteristics,
    .xShmMap = pages_map_index,
    .xShmLock = pages_lock_index,
    .xShmBarrier = pages_barrier,
    .xShmUnmap = pages_unmap_index,
};

static int pages_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *out) {
    (void)vfs;
    if (!(flags & SQLITE_OPEN_MAIN_DB))
        return real_vfs->xOpen(real_vfs, name, file, flags, out);
    Pages *pages = (Pages *)file;
    *pages = (Pages){.base.pMethods = &METHODS,
                     .real = (sqlite3_file *)(pages + 1),
                     .newer.data = malloc(MANY),
                     .older.data = malloc(MANY),
                     .slices.hints.fd = -1};
    pages->real->pMethods = NULL;
    // SQLite closes it after a failure too.
    return pages->newer.data && pages->older.data ? real_vfs->xOpen(real_vfs, name, pages->real, flags, out)
                                                  : SQLITE_NOMEM;
}

static void install(void) {
    real_vfs = sqlite3_vfs_find(NULL);
    if (!real_vfs)
        return;
    read_vfs = *real_vfs;
    read_vfs.zName = "platterfs-read";
    read_vfs.szOsFile += (int)sizeof(Pages);
    read_vfs.xOpen = pages_open;
    sqlite3_vfs_register(&read_vfs, false);
}

// SQLite may outlast this library.
__attribute__((destructor)) static void uninstall(void) {
    if (real_vfs)
        sqlite3_vfs_unregister(&read_vfs);
}

const char *read_vfs_name(void) {
    static Once once = ONCE_INIT;
    thread_once(&once, install);
    return real_vfs ? read_vfs.zName : NULL;
}

// NULL if the connection has another VFS.
static Slices *slices_of(const Sql *sql) {
    Slices *slices = NULL;
    sqlite3_file_control(sql->db, "main", CONTROL_SLICES, &slices);
    return slices;
}

void read_vfs_write_out(Sql *sql, WriteOut file) {
    Slices *slices = slices_of(sql);
    if (slices)
        slices->hints = file;
}

void read_vfs_slice_folds(Sql *sql, Time length) {
    Slices *slices = slices_of(sql);
    if (slices)
        slices_begin(slices, length);
}
