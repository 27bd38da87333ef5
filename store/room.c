// Living on a disk that may fill. Even removing needs room, for the log, so the file keeps a reserve: blocks that the
// host has set aside beyond its end, which no size or copy shows.
#include "store/internal.h"

enum { RESERVE = 1 << 20, RESERVE_STEP = 64 << 10, NEARLY_FULL = 32 << 20 };

// How many rows a step of sweeping takes at first, and at most.
enum { FIRST_ROWS = 16, ROW_LIMIT = 4096 };

int room_claim(Store *store, Reserve reserve, Error *error) {
    const uint64_t size = (uint64_t)sql_run(&store->writer, "PRAGMA page_count", "") * store->page_size;
    const uint64_t spare = reserve == KEEP_RESERVE ? RESERVE : 0;
    if (size + spare <= store->set_aside)
        return 0;
    if (!shared_file_set_aside(&store->home.file, size, spare))
        return FAIL(error, ENOSPC, NO_ROOM);
    store->set_aside = size + spare;
    return 0;
}

void room_keep_for(const SharedFile *file) {
    for (uint64_t spare = RESERVE; spare && !shared_file_set_aside(file, 0, spare);)
        spare -= RESERVE_STEP;
}

void room_keep(Store *store) {
    store->set_aside = 0;
    room_keep_for(&store->home.file);
}

bool room_release(Store *store) {
    // With the log empty, nothing is about to need the room, or to change the file's size.
    if (store->mode != STORE_WRITE || !log_empty(store))
        return false;
    shared_file_give_back(&store->home.file);
    store->set_aside = 0;
    return true;
}

void store_spare_room(const char *path) {
    Path name = path_with(path, "");
    Home home = {.path = name.text};
    Error ignored;
    if (!home_enter(&home, &ignored) && !peers_exist(&home.file) && !home_log_size(&home))
        shared_file_give_back(&home.file);
    shared_file_close(&home.file);
}

static void give_pages_back(Store *store) {
    shrink_now(store);
    log_empty(store);
    room_keep(store);
}

void room_relieve(Store *store) {
    if (shared_file_disk_room(&store->home.file) < NEARLY_FULL)
        give_pages_back(store);
}

static void sweep(Store *store, int64_t medium) {
    for (int64_t rows = FIRST_ROWS; rows && room_release(store);) {
        Error error;
        const bool more = layers_sweep(transaction_begin(store), medium, rows);
        const int code = transaction_end(store, USE_RESERVE, &error);
        if (code ? code != ENOSPC : !more)
            return;
        // What has been freed so far makes room for longer steps.
        if (code)
            shrink_once(store);
        rows = code ? rows / 2 : MIN(2 * rows, ROW_LIMIT);
    }
}

void room_sweep(Store *store, int64_t medium) {
    sweep(store, medium);
    give_pages_back(store);
}
