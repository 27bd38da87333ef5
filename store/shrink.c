// Giving free pages back to the host. Nothing depends on it, so a failure only ends it.
#include "store/internal.h"

// In pages. The slices stand in the statements too, since a pragma takes no parameter.
enum { SLICE = 512, SLICES_AT_ONCE = 32 };
static const char LARGE_SLICE[] = "PRAGMA incremental_vacuum(4096)";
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

static bool shrink_slice(Store *store, int64_t least, const char *slice) {
    if (store->mode != STORE_WRITE)
        return false;
    store_hold(store);
    const int64_t before = free_pages(&store->writer);
    int code = before < least ? ENOENT : vacuum(store, slice);
    if (code == ENOSPC && room_release(store))
        code = vacuum(store, SLICE_WITHIN_RESERVE);
    // It does nothing in a file whose owner has turned auto_vacuum off.
    const bool shrunk = !code && free_pages(&store->writer) < before;
    store_release(store);
    return shrunk;
}

bool shrink_once(Store *store) {
    return shrink_slice(store, 1, WHOLE_SLICE);
}

bool store_shrink(Store *store) {
    return shrink_slice(store, SLICE, WHOLE_SLICE);
}

bool shrink_now(Store *store) {
    int slices = 0;
    while (slices < SLICES_AT_ONCE && shrink_once(store))
        slices++;
    return slices != 0;
}

void shrink_wholly(Store *store) {
    // On a full disk, the room that it gives back lets it go on in longer slices.
    while (shrink_slice(store, 1, LARGE_SLICE))
        continue;
}
