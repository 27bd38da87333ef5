#include "tests/support/flaky.h"

#include "base/text.h"
#include <pthread.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { SECTOR = 512, LATE_SYNC_US = 20000 };

// For the images. The store may sync on a thread of its own.
static pthread_mutex_t lock;
static pthread_t first_thread;
static atomic_uint late_syncs;

static struct {
    _Atomic Flaky what;
    atomic_long left;
    atomic_bool for_good, failed;
} plan;

void flaky_arm(Flaky what, long nth, bool for_good) {
    plan.what = what;
    plan.left = nth;
    plan.for_good = for_good;
    plan.failed = false;
}

bool flaky_disarm(void) {
    plan.what = FLAKY_NOTHING;
    return plan.failed;
}

static bool fails(Flaky what) {
    const bool now = plan.what == what && (--plan.left == 0 || (plan.left < 0 && plan.for_good));
    if (now)
        plan.failed = true;
    return now;
}

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's names
void *__real_malloc(size_t size), *__real_calloc(size_t count, size_t size), *__real_realloc(void *old, size_t size);
// With musl, ld counts the C library's own calls as calls of these, and refuses them if they are hidden.
#pragma GCC visibility push(default)
void *__wrap_malloc(size_t size), *__wrap_calloc(size_t count, size_t size), *__wrap_realloc(void *old, size_t size);
#pragma GCC visibility pop

void *__wrap_malloc(size_t size) {
    return fails(FLAKY_MEMORY) ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return fails(FLAKY_MEMORY) ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *old, size_t size) {
    return fails(FLAKY_MEMORY) ? NULL : __real_realloc(old, size);
}
// NOLINTEND(bugprone-reserved-identifier)

static sqlite3_mem_methods real_memory;

static void *flaky_malloc(int size) {
    return fails(FLAKY_MEMORY) ? NULL : real_memory.xMalloc(size);
}

// The database and its log: as they were when last synced, and as they are.
typedef struct Image {
    Text synced, now;
    Text missed; // a byte for each sector: whether a sync has failed since it was written
} Image;

static Image images[2];
static void (*on_change)(void);
static sqlite3_vfs *real_vfs, flaky_vfs;
// SQLite's own tables of methods, and ours in their place. A file with locks has another table than one without.
static struct {
    const sqlite3_io_methods *real;
    sqlite3_io_methods methods;
} tables[2];

static bool is_log(const sqlite3_file *file) {
    return file->pMethods == &tables[1].methods;
}

static void resize(Text *text, size_t length) {
    if (length > text->length) {
        const size_t more = length - text->length;
        memset(text_extend(text, more), 0, more);
    }
    text->length = length;
}

static void copy_image(Text *to, const Text *from) {
    text_clear(to);
    text_append(to, from->data, from->length);
}

static int flaky_read(sqlite3_file *file, void *data, int count, sqlite3_int64 offset) {
    return fails(FLAKY_IO) ? SQLITE_IOERR_READ : tables[is_log(file)].real->xRead(file, data, count, offset);
}

static void note_write(Image *image, const void *data, size_t count, size_t offset) {
    on_change();
    resize(&image->now, MAX(image->now.length, offset + count));
    memcpy(image->now.data + offset, data, count);
    for (size_t sector = offset / SECTOR; sector * SECTOR < offset + count && sector < image->missed.length; sector++)
        image->missed.data[sector] = false;
}

static int flaky_write(sqlite3_file *file, const void *data, int count, sqlite3_int64 offset) {
    if (fails(FLAKY_IO) || fails(FLAKY_FULL))
        return plan.what == FLAKY_IO ? SQLITE_IOERR_WRITE : SQLITE_FULL;
    pthread_mutex_lock(&lock);
    if (on_change)
        note_write(&images[is_log(file)], data, (size_t)count, (size_t)offset);
    pthread_mutex_unlock(&lock);
    return tables[is_log(file)].real->xWrite(file, data, count, offset);
}

static int flaky_truncate(sqlite3_file *file, sqlite3_int64 size) {
    pthread_mutex_lock(&lock);
    if (on_change)
        resize(&images[is_log(file)].now, (size_t)size);
    pthread_mutex_unlock(&lock);
    return tables[is_log(file)].real->xTruncate(file, size);
}

static void note_sync(Image *image, bool has_failed) {
    on_change();
    const size_t length = image->now.length;
    resize(&image->synced, length);
    resize(&image->missed, (length + SECTOR - 1) / SECTOR);
    for (size_t at = 0; at < length; at += SECTOR) {
        const size_t count = MIN(length - at, (size_t)SECTOR);
        char *missed = &image->missed.data[at / SECTOR];
        if (has_failed && memcmp(image->synced.data + at, image->now.data + at, count) != 0)
            *missed = true;
        if (!*missed)
            memcpy(image->synced.data + at, image->now.data + at, count);
    }
}

// The real sync is left out: nothing here outlives the test.
static int flaky_sync(sqlite3_file *file, int flags) {
    (void)flags;
    const bool is_late = !pthread_equal(pthread_self(), first_thread);
    if (is_late)
        usleep(LATE_SYNC_US);
    const bool has_failed = fails(FLAKY_IO) || fails(FLAKY_SYNC);
    pthread_mutex_lock(&lock);
    if (on_change)
        note_sync(&images[is_log(file)], has_failed);
    pthread_mutex_unlock(&lock);
    late_syncs += is_late;
    return has_failed ? SQLITE_IOERR_FSYNC : SQLITE_OK;
}

unsigned flaky_late_syncs(void) {
    return late_syncs;
}

static int flaky_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *out) {
    (void)vfs;
    const int result = real_vfs->xOpen(real_vfs, name, file, flags, out);
    const bool log = flags & SQLITE_OPEN_WAL;
    if (result != SQLITE_OK || !name || !(log || flags & SQLITE_OPEN_MAIN_DB) ||
        (tables[log].real && tables[log].real != file->pMethods))
        return result;
    tables[log].real = file->pMethods;
    tables[log].methods = *file->pMethods;
    tables[log].methods.xRead = flaky_read;
    tables[log].methods.xWrite = flaky_write;
    tables[log].methods.xTruncate = flaky_truncate;
    tables[log].methods.xSync = flaky_sync;
    file->pMethods = &tables[log].methods;
    if (on_change && !images[log].now.length) {
        sqlite3_int64 size = 0;
        tables[log].real->xFileSize(file, &size);
        resize(&images[log].now, (size_t)size);
        if (size)
            tables[log].real->xRead(file, images[log].now.data, (int)size, 0);
        copy_image(&images[log].synced, &images[log].now);
    }
    return SQLITE_OK;
}

void flaky_install(void) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&lock, &attributes);
    first_thread = pthread_self();
    sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real_memory);
    sqlite3_mem_methods memory = real_memory;
    memory.xMalloc = flaky_malloc;
    sqlite3_config(SQLITE_CONFIG_MALLOC, &memory);
    real_vfs = sqlite3_vfs_find(NULL);
    flaky_vfs = *real_vfs;
    flaky_vfs.zName = "flaky";
    flaky_vfs.xOpen = flaky_open;
    sqlite3_vfs_register(&flaky_vfs, true);
}

void flaky_on_change(void (*callback)(void)) {
    on_change = callback;
    for (size_t i = 0; i < COUNT(images); i++) {
        text_free(&images[i].synced);
        text_free(&images[i].now);
        text_free(&images[i].missed);
    }
}

void flaky_cut_power(const char *path, uint64_t seed) {
    pthread_mutex_lock(&lock);
    for (size_t log = 0; log < COUNT(images); log++) {
        const Image *image = &images[log];
        Text left = {0}, name = {0};
        copy_image(&left, &image->synced);
        // None of what was not synced, all of it, half of it, or all but a little.
        const unsigned kept = (const unsigned[]){0, 64, 32, 63}[seed % 4];
        for (size_t at = 0; at < image->now.length; at += SECTOR) {
            const size_t count = MIN(image->now.length - at, (size_t)SECTOR);
            if (seeded(seed + log, at) % 64 < kept) {
                resize(&left, MAX(left.length, at + count));
                memcpy(left.data + at, image->now.data + at, count);
            }
        }
        text_printf(&name, "%s%s", path, log ? "-wal" : "");
        FILE *file = fopen(name.data, "wb");
        if (!file || fwrite(left.data, 1, left.length, file) != left.length || fclose(file) != 0)
            abort();
        text_free(&left);
        text_free(&name);
    }
    pthread_mutex_unlock(&lock);
}
