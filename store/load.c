// Reading: a medium's tracks, from the queue or through its layers.
#include "store/internal.h"

#include <stdlib.h>

// The recording that has been committed, or one of the two that stand for none.
static int64_t find_recording(StoredMedium *medium, uint32_t place) {
    Store *store = medium->store;
    Sql *sql = store->index;
    assert(mutex_is_held(&sql->lock)); // S5
    if (!medium->recordings || medium->reverts != store->reverts) {
        sqlite3_stmt *pin = sql_pin(sql);
        check_before_reading(store);
        const int64_t layer = chain_links(sql, store->version, medium->id).layer;
        free(medium->recordings);
        medium->recordings = chain_read(&(Chain){sql, store->version, &medium->geometry}, layer);
        medium->reverts = store->reverts;
        sqlite3_reset(pin);
    }
    return medium->recordings ? medium->recordings[place] : NO_RECORDING;
}

void store_prepare_medium(StoredMedium *medium) {
    Error ignored;
    sql_enter(medium->store->index);
    find_recording(medium, 0);
    sql_leave(medium->store->index, &ignored);
}

Row load_row(Sql *sql, sqlite3_stmt *found) {
    Row row = {.codec = sql_text(sql, found, 0),
               .cells = sqlite3_column_int64(found, 1),
               .checksum = (uint64_t)sqlite3_column_int64(found, 2),
               .data = sqlite3_column_blob(found, 3)};
    row.size = (size_t)sqlite3_column_bytes(found, 3);
    return row;
}

// A track that is being loaded.
typedef struct Wanted {
    uint32_t place;
    Text *scratch;
    Track *track;
} Wanted;

// The row is unpacked where it lies, under the lock: that takes little longer than copying it would.
static int load_recording(Sql *sql, int64_t id, const Wanted *wanted, Error *error) {
    int code = 0;
    sql_enter(sql);
    sqlite3_stmt *found = sql_query(sql, "SELECT codec, cells, checksum, data FROM recordings WHERE id = ?1", "i", id);
    if (sql_row(sql, found)) {
        const Row row = load_row(sql, found);
        code = unpack_track(&row, wanted->place, wanted->scratch, wanted->track, error);
        sqlite3_reset(found);
    } else {
        sql_fail_damaged(sql, "its row is missing");
    }
    return sql_leave(sql, error) ? error->code : code;
}

static int load_committed(StoredMedium *medium, const Wanted *wanted, Error *error) {
    Store *store = medium->store;
    Sql *sql = store->index;
    sql_enter(sql);
    sql_linger(sql);
    const int64_t id = find_recording(medium, wanted->place);
    int code = 0;
    if (id == LOST_RECORDING)
        code = FAIL(error, EUCLEAN,
                    "the list of its tracks in the database on the host is damaged; revert, reformat, or rewrite its "
                    "cells");
    else if (id == NO_RECORDING)
        code = track_erase(wanted->track, geometry_track_cells(&medium->geometry), error);
    else
        code =
            load_recording(id <= store->base_recordings && store->reader.db ? &store->reader : sql, id, wanted, error);
    return sql_leave(sql, error) ? error->code : code;
}

int load_newest(StoredMedium *medium, uint32_t place, Text *scratch, Track *track, Error *error) {
    mutex_lock(&medium->store->queue_lock);
    const Job *job = medium->pending ? medium->pending[place] : NULL;
    assert(!job || (job->medium == medium && job->place == place && job->has_track)); // S1
    int code = job ? unpack_track(&job->row, place, scratch, track, error) : 0;
    mutex_unlock(&medium->store->queue_lock);
    if (job)
        return code;
    code = load_committed(medium, &(Wanted){place, scratch, track}, error);
    TRY(reader_check_lately(medium->store, error));
    return code;
}

static int load_track(void *self, uint32_t place, Track *track, Error *error) {
    StoredMedium *medium = self;
    const int code = ahead_take(medium->store->ahead, medium, place, track)
                         ? 0
                         : load_newest(medium, place, &medium->scratch, track, error);
    if (code)
        error_prefix(error, "cylinder %u head %u: ", place / medium->geometry.heads, place % medium->geometry.heads);
    return code;
}

StoredMedium *store_open_medium(Store *store, int64_t id, const Geometry *geometry) {
    StoredMedium *medium = malloc(sizeof *medium);
    if (medium)
        *medium = (StoredMedium){.store = store, .id = id, .geometry = *geometry};
    return medium;
}

void load_forget_recordings(StoredMedium *medium) {
    mutex_lock(&medium->store->index->lock);
    free(medium->recordings);
    medium->recordings = NULL;
    mutex_unlock(&medium->store->index->lock);
}

void store_rest_medium(StoredMedium *medium) {
    Store *store = medium->store;
    text_free(&medium->scratch);
    load_forget_recordings(medium);
    mutex_lock(&store->queue_lock);
    if (!medium->jobs) {
        free(medium->pending);
        medium->pending = NULL;
    }
    mutex_unlock(&store->queue_lock);
}

void store_close_medium(StoredMedium *medium) {
    if (!medium)
        return;
    ahead_cancel(medium->store->ahead);
    store_drop_queued(medium);
    text_free(&medium->scratch);
    assert(!medium->shared_flaws);
    free(medium->recordings);
    free(medium->pending);
    free(medium);
}

static void hold(void *self) {
    store_hold(((StoredMedium *)self)->store);
}

static void release(void *self) {
    store_release(((StoredMedium *)self)->store);
}

Backing store_backing(StoredMedium *medium) {
    return (Backing){.load = load_track,
                     .save = queue_save,
                     .load_flaws = flaws_load,
                     .release_flaws = flaws_release,
                     .count_flaws = flaws_count,
                     .hold = hold,
                     .release = release,
                     .saves_folds = true,
                     .self = medium,
                     .cached_bytes = &medium->store->cached_bytes};
}
