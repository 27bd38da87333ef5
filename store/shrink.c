// Giving free pages back to the host. Nothing depends on it, so a failure only ends it.
#include "store/internal.h"

// In pages. The slice stands in the statement too, since a pragma takes no parameter.
enum { SLICE = 512, CLOSING_SLICES = 32 };

static bool shrink_slice(Store *store, int64_t least) {
    Sql *sql = &store->writer;
    Error ignored;
    if (store->mode != STORE_WRITE)
        return false;
    sql_enter(sql);
    const int64_t before = sql_run(sql, "PRAGMA freelist_count", "");
    if (sql_leave(sql, &ignored) || before < least)
        return false;
    sql_begin(sql);
    sql_script(sql, "PRAGMA incremental_vacuum(512)");
    // It does nothing in a file whose owner has turned auto_vacuum off.
    const bool shrunk = sql_run(sql, "PRAGMA freelist_count", "") < before;
    return !sql_end(sql, &ignored) && shrunk;
}

bool store_shrink(Store *store) {
    return shrink_slice(store, SLICE);
}

void shrink_to_close(Store *store) {
    for (int slices = 0; slices < CLOSING_SLICES && shrink_slice(store, 1); slices++)
        continue;
}
