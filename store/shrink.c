// Giving free pages back to the host. Nothing depends on it, so a failure only ends it.
#include "store/internal.h"

// In pages. The slices stand in the statements too, since a pragma takes no parameter.
enum { SLICE = 512, SLICES_AT_ONCE = 32 };
enum { AUTO_VACUUM_FULL = 1, AUTO_VACUUM_INCREMENTAL = 2 };
static const char WHOLE_SLICE[] = "PRAGMA incremental_vacuum(512)";
static const char SLICE_WITHIN_RESERVE[] = "PRAGMA incremental_vacuum(32)";

static int64_t free_pages(Sql *sql) {
    Error ignored;
    sql_enter(sql);
    const int64_t count = sql_run(sql, "PRAGMA freelist_count", "");
    return sql_leave(sql, &ignored) ? 0 : count;
}

static int vacuum(Store *store, const char *slice) {
    Error ignored;
    sql_script(transaction_begin(store), slice);
    return transaction_end(store, USE_RESERVE, &ignored);
}

static bool shrink_slice(Store *store, int64_t least) {
    if (store->mode != STORE_WRITE)
        return false;
    store_hold(store);
    const int64_t before = free_pages(&store->writer);
    int code = before < least ? ENOENT : vacuum(store, WHOLE_SLICE);
    if (code == ENOSPC && room_release(store))
        code = vacuum(store, SLICE_WITHIN_RESERVE);
    // It does nothing in a file whose owner has turned auto_vacuum off.
    const bool shrunk = !code && free_pages(&store->writer) < before;
    store_release(store);
    return shrunk;
}

bool shrink_once(Store *store) {
    return shrink_slice(store, 1);
}

bool store_shrink(Store *store) {
    return shrink_slice(store, SLICE);
}

bool shrink_now(Store *store) {
    int slices = 0;
    while (slices < SLICES_AT_ONCE && shrink_once(store))
        slices++;
    return slices != 0;
}

// A slice searches the list of free pages for each that it takes, so many take quadratic time. A commit in SQLite's
// full mode drops the list whole. It needs room in the log for every page that moves, and so may fail.
static void shrink_in_one(Store *store) {
    Sql *sql = &store->writer;
    Error ignored;
    sql_enter(sql);
    const bool is_incremental = sql_run(sql, "PRAGMA auto_vacuum", "") == AUTO_VACUUM_INCREMENTAL;
    // A slice first, as the log must begin with the header page, and here pages are written before their commit.
    if (is_incremental && shrink_once(store)) {
        sql_script(sql, "PRAGMA cache_spill = ON");
        vacuum(store, "PRAGMA auto_vacuum = FULL");
        sql_script(sql, "PRAGMA cache_spill = OFF");
    }
    sql_leave(sql, &ignored);
}

void shrink_keep_incremental(Store *store) {
    Sql *sql = &store->writer;
    Error ignored;
    sql_enter(sql);
    const bool is_full = sql_run(sql, "PRAGMA auto_vacuum", "") == AUTO_VACUUM_FULL;
    if (!sql_leave(sql, &ignored) && is_full)
        vacuum(store, "PRAGMA auto_vacuum = INCREMENTAL");
}

void shrink_wholly(Store *store) {
    if (store->mode != STORE_WRITE)
        return;
    if (free_pages(&store->writer) > SLICE * SLICES_AT_ONCE) {
        shrink_in_one(store);
        shrink_keep_incremental(store);
    }
    while (shrink_once(store))
        continue;
}
