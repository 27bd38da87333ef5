#include "store/late_sync.h"

#include <assert.h>
#include <stdlib.h>

void batches_free(Batch *batches) {
    for (Batch *next; batches; batches = next) {
        next = batches->next;
        free(batches);
    }
}

static void *run(void *argument) {
    LateSync *sync = argument;
    sync->result = sync->file->pMethods->xSync(sync->file, sync->flags);
    sync->cause = errno;
    return NULL;
}

bool late_sync_start(LateSync *sync, sqlite3_file *file, int flags, Batch *batches) {
    assert(!sync->owed);
    Error ignored;
    sync->file = file;
    sync->flags = flags;
    sync->is_running = thread_start(&sync->thread, run, sync, &ignored) == 0;
    if (!sync->is_running)
        return false;
    sync->owed = batches;
    for (const Batch *batch = batches; batch; batch = batch->next)
        sync->end = MAX(sync->end, batch->offset + batch->count);
    return true;
}

static void await(LateSync *sync) {
    if (sync->is_running)
        thread_join(&sync->thread);
    sync->is_running = false;
}

static int write_again(const LateSync *sync) {
    const sqlite3_io_methods *methods = sync->file->pMethods;
    for (const Batch *batch = sync->owed; batch; batch = batch->next)
        TRY(methods->xWrite(sync->file, batch->data, batch->count, batch->offset));
    return methods->xSync(sync->file, sync->flags);
}

int late_sync_settle(LateSync *sync) {
    const bool is_news = sync->is_running;
    await(sync);
    if (sync->result != SQLITE_OK && is_news) {
        errno = sync->cause;
        return sync->result;
    }
    if (sync->result != SQLITE_OK)
        TRY(write_again(sync));
    late_sync_end(sync);
    return SQLITE_OK;
}

void late_sync_end(LateSync *sync) {
    await(sync);
    batches_free(sync->owed);
    *sync = (LateSync){0};
}
