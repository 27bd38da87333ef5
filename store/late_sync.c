#include "store/late_sync.h"

#include <stdlib.h>

// About 8 MB.
enum { MOST_UNSYNCED_BATCHES = 128 };

static void batches_append(Batches *to, Batches *from) {
    if (!from->count)
        return;
    *(to->count ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    to->count += from->count;
    *from = (Batches){0};
}

void batches_add(Batches *batches, Batch *batch) {
    batch->next = NULL;
    batches_append(batches, &(Batches){.first = batch, .last = batch, .count = 1});
}

void batches_free(Batches *batches) {
    for (Batch *batch = batches->first, *next; batch; batch = next) {
        next = batch->next;
        free(batch);
    }
    *batches = (Batches){0};
}

void late_sync_init(LateSync *sync, sqlite3_file *file) {
    *sync = (LateSync){.file = file};
    mutex_init(&sync->lock, RANK_LEAF, 0);
}

static void *run(void *argument) {
    LateSync *sync = argument;
    mutex_lock(&sync->lock);
    while (sync->result == SQLITE_OK && sync->waiting.count) {
        batches_append(&sync->covered, &sync->waiting);
        mutex_unlock(&sync->lock);
        const int result = sync->file->pMethods->xSync(sync->file, sync->flags);
        const int cause = errno;
        mutex_lock(&sync->lock);
        sync->result = result;
        sync->cause = cause;
        if (result == SQLITE_OK)
            batches_free(&sync->covered);
    }
    sync->is_syncing = false;
    mutex_unlock(&sync->lock);
    return NULL;
}

// Whether the thread is at work, and will see to these too.
static bool queue_behind(LateSync *sync, Batches *batches) {
    mutex_lock(&sync->lock);
    const bool fits = sync->is_syncing && sync->covered.count + sync->waiting.count < MOST_UNSYNCED_BATCHES;
    if (fits)
        batches_append(&sync->waiting, batches);
    mutex_unlock(&sync->lock);
    return fits;
}

int late_sync_take(LateSync *sync, int flags, Batches *batches) {
    const sqlite3_int64 end = batches->last->offset + batches->last->count;
    if (!queue_behind(sync, batches)) {
        Error ignored;
        TRY(late_sync_settle(sync));
        sync->flags = flags;
        sync->is_syncing = true;
        batches_append(&sync->waiting, batches);
        sync->has_thread = thread_start(&sync->thread, run, sync, &ignored) == 0;
    }
    if (sync->has_thread) {
        sync->end = MAX(sync->end, end);
        return SQLITE_OK;
    }
    sync->is_syncing = false;
    batches_append(batches, &sync->waiting);
    return sync->file->pMethods->xSync(sync->file, flags);
}

// Returns whether there was a thread.
static bool await(LateSync *sync) {
    const bool has_thread = sync->has_thread;
    if (has_thread)
        thread_join(&sync->thread);
    sync->has_thread = false;
    return has_thread;
}

static int write_again(LateSync *sync) {
    const sqlite3_io_methods *methods = sync->file->pMethods;
    batches_append(&sync->covered, &sync->waiting);
    for (const Batch *batch = sync->covered.first; batch; batch = batch->next)
        TRY(methods->xWrite(sync->file, batch->data, batch->count, batch->offset));
    return methods->xSync(sync->file, sync->flags);
}

int late_sync_settle(LateSync *sync) {
    if (await(sync) && sync->result != SQLITE_OK) {
        errno = sync->cause;
        return sync->result;
    }
    if (sync->result != SQLITE_OK)
        TRY(write_again(sync));
    batches_free(&sync->covered);
    sync->result = SQLITE_OK;
    sync->end = 0;
    return SQLITE_OK;
}

void late_sync_destroy(LateSync *sync) {
    await(sync);
    batches_free(&sync->covered);
    batches_free(&sync->waiting);
    mutex_destroy(&sync->lock);
}
