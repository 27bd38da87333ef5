// Folding the log into the file (SQLite's checkpoint). SQLite never does it by itself here: it knows neither of pinned
// readers nor of a file that has moved.
#include "store/internal.h"

#include "os/clock.h"

// The writer is idle once it has committed nothing for this long.
#define IDLE (200 * MILLISECOND)
// A fold that can wait holds up the next commit for little more than this.
#define SLICE (550 * MILLISECOND)
// Between two, for those who have waited.
#define SLICE_PAUSE (50 * MILLISECOND)

// The log of a file that has lost its last name may be all that is left of the last changes: mv to another
// filesystem copies the file alone.
static bool is_worth_folding(const Store *store) {
    Error ignored;
    return !home_is_removed(&store->home) && !home_check_contents(&store->home, &ignored);
}

static bool fold(Store *store, Sql *sql, bool empty) {
    Home *home = &store->home;
    assert(mutex_is_held(&sql->lock));
    if (!is_worth_folding(store) || !peers_begin_folding(&home->file, home->index))
        return false;
    const Checkpoint done = sql_checkpoint(sql, empty);
    peers_hide(&home->file, SIGN_FOLDING);
    const uint32_t counter = home_note_counter(home);
    if (done.whole) {
        home->most = counter;
        store->stamp_due = true;
        peers_hide(&home->file, SIGN_UNFOLDED);
    }
    if (done.emptied)
        store->log_used = false;
    // SQLite cuts the file to its size after a fold, and that gives back what was set aside.
    if (done.whole && done.any)
        room_keep(store);
    return empty ? done.emptied : done.whole;
}

static void fold_slice(Store *store, bool empty) {
    if (wall_clock() < store->last_slice + SLICE_PAUSE)
        return;
    read_vfs_slice_folds(&store->writer, SLICE);
    fold(store, &store->writer, empty);
    read_vfs_slice_folds(&store->writer, 0);
    store->last_slice = store->stamp_due ? 0 : wall_clock();
}

void log_fold_some(Store *store) {
    fold_slice(store, false);
}

bool log_empty(Store *store) {
    return fold(store, &store->writer, true);
}

void log_note_use(Store *store) {
    if (!store->log_used || store->stamp_due)
        peers_show(&store->home.file, SIGN_UNFOLDED);
    store->log_used = true;
}

Time log_rest(Store *store) {
    store_hold(store);
    if (store->log_used && wall_clock() >= store->last_commit + IDLE)
        fold_slice(store, true);
    const bool more = store->log_used;
    store_release(store);
    return more ? IDLE : NEVER;
}

static Sql *sharing_connection(Store *store) {
    return store->mode == STORE_WRITE ? &store->writer : &store->reader;
}

// False if changes that were ours to fold are left in the log, and nobody else will see to them.
static bool fold_to_leave(Store *store) {
    const SharedFile *file = &store->home.file;
    Sql *sql = sharing_connection(store);
    Error ignored;
    if (peers_see(file, SIGN_WRITER) || !(store->is_heir || reader_outlasted_writer(store)))
        return true;
    // A reader has not followed the counter, so it cannot otherwise tell that the file was overwritten.
    if (store->mode != STORE_WRITE && home_check_log(&store->home, &ignored))
        return true;
    sql_enter(sql);
    bool emptied = fold(store, sql, true);
    const bool used = store->mode == STORE_WRITE ? store->log_used : home_log_size(&store->home) != 0;
    if (!emptied && used && peers_ask_to_yield(file))
        emptied = fold(store, sql, true);
    sql_leave(sql, &ignored);
    return emptied || !used || peers_see(file, SIGN_HEIR);
}

// A log with changes in it stays, unless its file is gone and another has the name.
static bool log_is_litter(const Home *home) {
    return !home_log_size(home) || (home_is_removed(home) && path_exists(home->path));
}

void log_disconnect(Store *store) {
    Home *home = &store->home;
    const Path log = path_with(home->path, "-wal");
    const Path index = path_with(home->path, "-shm");
    // While the two are open, no other file can have their numbers.
    const bool own_log = path_leads_to(log.text, home->log);
    const bool own_index = path_leads_to(index.text, home->index);
    sql_close(&store->reader);
    sql_close(sharing_connection(store));
    home->has_logs = false;
    if (!peers_shut_out(&home->file))
        return;
    const bool litter = !own_log || log_is_litter(home);
    if (litter && own_log)
        path_remove(log.text);
    if (litter && own_index)
        path_remove(index.text);
    peers_let_in(&home->file);
}

int log_close(Store *store, Error *error) {
    Home *home = &store->home;
    Error ignored;
    if (!home->has_logs)
        return 0;
    // Two who left at the same moment would each leave the log to the other. A failure only brings back that chance.
    peers_enter_gate(&home->file, &ignored);
    const bool stranded = !fold_to_leave(store) && !path_exists(home->path);
    log_disconnect(store);
    if (store->mode == STORE_WRITE && store->is_heir && is_worth_folding(store))
        room_keep(store);
    if (stranded)
        return FAIL(error, EREMOTEIO,
                    "the database file was moved or removed, and its log has changes that it lacks; put it back "
                    "beside %s-wal",
                    home->path);
    return 0;
}
