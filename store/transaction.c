// A transaction of the writer's connection, with what it needs from the host before and after.
#include "store/internal.h"

#include "os/clock.h"

// Folding writes every page again, so it is left until the writer is idle, within limits. Many small commits are
// quicker in a log that is used again, since the host then need not sync its growth. A long log takes the disk's room.
// And its fold holds up an unmount for about as long as the log took to write.
enum { SMALL_LOG = 4 << 20, SMALL_COMMIT = 128 << 10, LARGEST_LOG = 400 << 20, SHARE_OF_ROOM = 4 };
#define LONGEST_FOLD (2 * SECOND)

// Looking takes five system calls, too many for every line of a long list of flaws.
#define TRUST MILLISECOND

int transaction_foresee(Store *store, Error *error) {
    const Time now = wall_clock();
    if (store->mode != STORE_WRITE || now < store->home_trusted)
        return 0;
    TRY(home_check(&store->home, error));
    store->home_trusted = now + TRUST;
    return 0;
}

Sql *transaction_begin(Store *store) {
    Sql *sql = &store->writer;
    store_hold(store);
    const bool stamping = store->mode == STORE_WRITE && store->stamp_due;
    // SQLite writes one more than the counter that it last read, so it has to read that again.
    if (stamping)
        sqlite3_db_release_memory(sql->db);
    sql_begin(sql);
    if (stamping)
        schema_touch(sql);
    store_release(store);
    return sql;
}

static int prepare_commit(Store *store, Reserve reserve, Error *error) {
    TRY(home_check(&store->home, error)); // S8
    if (store->writer.failure.code)
        return 0;
    TRY(room_claim(store, reserve, error));
    log_note_use(store);
    store->home.most++;
    return 0;
}

static bool fold_is_due(const Store *store) {
    const uint64_t size = (uint64_t)store->writer.log_pages * store->page_size;
    if (size < SMALL_LOG)
        return false;
    return size / store->log_commits < SMALL_COMMIT || store->log_time >= LONGEST_FOLD || size >= LARGEST_LOG ||
           size >= shared_file_disk_room(&store->home.file) / SHARE_OF_ROOM;
}

static void after_commit(Store *store) {
    store->stamp_due = false;
    store->last_commit = wall_clock();
    store->home_trusted = 0;
    // Under its other names the log would not be found, and after a crash not be missed.
    if (shared_file_facts(&store->home.file).names > 1)
        log_empty(store);
    else if (fold_is_due(store))
        log_fold_some(store);
}

static void after_failure(Store *store, Error *error) {
    if (error->code != ENOSPC)
        return;
    // What the attempt took from the disk goes back, for the next attempt and for others.
    if (room_release(store))
        room_keep(store);
    else if (peers_are_reading(&store->home.file))
        error_append(error, ", or end the ro and snapshot mounts that keep its log from being used again");
}

// It leaves the writer's lock held.
static int commit(Store *store, Reserve reserve, Error *error) {
    Error refusal;
    store_hold(store);
    // The host's reason counts for more than what SQLite made of a file that is no longer its own.
    if (store->mode == STORE_WRITE && prepare_commit(store, reserve, &refusal))
        store->writer.failure = refusal;
    const Time start = wall_clock();
    log_vfs_allow_late_sync(&store->writer, store->may_sync_late);
    const int code = sql_end(&store->writer, error);
    log_vfs_allow_late_sync(&store->writer, false);
    store->log_commits = 1 + (store->stamp_due ? 0 : store->log_commits);
    store->log_time = wall_clock() - start + (store->stamp_due ? 0 : store->log_time);
    return code;
}

static int finish(Store *store, int code, Error *error) {
    if (store->mode == STORE_WRITE && code)
        after_failure(store, error);
    else if (store->mode == STORE_WRITE)
        after_commit(store);
    store_release(store);
    return code;
}

int transaction_end(Store *store, Reserve reserve, Error *error) {
    return finish(store, commit(store, reserve, error), error);
}

// No track is read between the commit and the news that the medium has other tracks.
int transaction_end_revert(Store *store, Reserve reserve, Error *error) {
    assert(mutex_is_held(&store->writer.lock)); // S4, S5
    mutex_lock(&store->index->lock);
    store->reverts++;
    const int code = commit(store, reserve, error);
    mutex_unlock(&store->index->lock);
    return finish(store, code, error);
}
