// Giving free pages back to the host. Nothing depends on it, so a failure only ends it.
#include "internal.h"

// In pages. The slice stands in the statement too, since a pragma takes no parameter.
enum { SLICE = 512, CLOSING_SLICES = 32 };

static bool shrink_slice(Store *store, int64_t least) {
    Sql *sql = &store->writer;
    Error ignored;
    if (store->mode != STORE_WRITE)
        return false;
    sql_lock(sql);
    const bool worth = sql_run(sql, "PRAGMA freelist_count", "") >= least;
    if (sql_unlock(sql, &ignored) || !worth)
        return false;
    sql_begin(sql);
    sql_script(sql, "PRAGMA incremental_vacuum(512)");
    return !sql_end(sql, &ignored);
}

bool store_shrink(Store *store) {
    return shrink_slice(store, SLICE);
}

void shrink_to_close(Store *store) {
    for (int slices = 0; slices < CLOSING_SLICES && shrink_slice(store, 1); slices++)
        continue;
}
