// Reading: a medium's tracks, from the queue or through its layers.
#include "store/internal.h"

#include <stdlib.h>

static void refresh_chain(StoredMedium *medium) {
    Sql *sql = medium->store->index;
    assert(mutex_is_held(&sql->lock)); // S5
    if (medium->chain_changes == medium->store->layer_changes)
        return;
    text_clear(&medium->chain);
    int64_t layer = sql_run(sql, "SELECT layer FROM media WHERE id = ?1", "i", medium->id);
    while (layer && !sql->failure.code) {
        text_append(&medium->chain, &layer, sizeof layer);
        const int64_t parent = sql_run(sql, "SELECT coalesce(parent, -1) FROM layers WHERE id = ?1", "i", layer);
        if (!parent || parent >= layer)
            sql_fail_damaged(sql, "a layer is missing");
        layer = MAX(parent, 0);
    }
    if (medium->chain.failed)
        sql_note(sql, SQLITE_NOMEM);
    if (!sql->failure.code)
        medium->chain_changes = medium->store->layer_changes;
}

// Copies a row's codec and data to the text, so that it is unpacked with no lock held.
static void copy_row(const Row *row, Text *scratch, Row *copy) {
    text_clear(scratch);
    text_append(scratch, row->codec, row->codec ? strnlen(row->codec, 32) : 0);
    text_append(scratch, "", 1);
    text_append(scratch, row->data, row->size);
    *copy = *row;
}

static int fetch_recording(Sql *sql, int64_t id, Text *scratch, Row *copy, Error *error) {
    sql_enter(sql);
    sqlite3_stmt *found = sql_query(sql, "SELECT codec, cells, checksum, data FROM recordings WHERE id = ?1", "i", id);
    if (sql_row(sql, found)) {
        Row row = {sql_text(sql, found, 0), sqlite3_column_int64(found, 1), (uint64_t)sqlite3_column_int64(found, 2),
                   sqlite3_column_blob(found, 3), 0};
        row.size = (size_t)sqlite3_column_bytes(found, 3);
        copy_row(&row, scratch, copy);
        sqlite3_reset(found);
    } else {
        sql_fail_damaged(sql, "its row is missing");
    }
    return sql_leave(sql, error);
}

// Leaves `row` alone if the track is blank.
static int fetch_committed(StoredMedium *medium, uint32_t place, Text *scratch, Row *row, Error *error) {
    Store *store = medium->store;
    Sql *sql = store->index;
    sql_enter(sql);
    sql_linger(sql);
    refresh_chain(medium);
    for (size_t at = 0; at < medium->chain.length; at += sizeof(int64_t)) {
        int64_t layer;
        memcpy(&layer, medium->chain.data + at, sizeof layer);
        sqlite3_stmt *found =
            sql_query(sql, "SELECT recording FROM tracks WHERE layer = ?1 AND cylinder = ?2 AND head = ?3", "iii",
                      layer, (int64_t)(place / medium->geometry.heads), (int64_t)(place % medium->geometry.heads));
        if (!sql_row(sql, found))
            continue;
        // While `found` is on its row, both reads are in one transaction.
        const int64_t id = sqlite3_column_int64(found, 0);
        const int code = fetch_recording(id <= store->base_recordings && store->reader.db ? &store->reader : sql, id,
                                         scratch, row, error);
        sqlite3_reset(found);
        return sql_leave(sql, error) ? error->code : code;
    }
    return sql_leave(sql, error);
}

int load_newest(StoredMedium *medium, uint32_t place, Scratch *scratch, Track *track, Error *error) {
    Row row = {0};
    text_clear(&scratch->packed);
    mutex_lock(&medium->store->queue_lock);
    const Job *job = medium->pending[place];
    assert(!job || (job->medium == medium && job->place == place && job->has_track)); // S1
    if (job)
        copy_row(&job->row, &scratch->packed, &row);
    mutex_unlock(&medium->store->queue_lock);
    if (!job) {
        const int code = fetch_committed(medium, place, &scratch->packed, &row, error);
        TRY(reader_check(medium->store, error));
        TRY(code);
    }
    TRY(text_check(&scratch->packed, error));
    if (!scratch->packed.length)
        return track_erase(track, geometry_track_cells(&medium->geometry), error);
    row.codec = scratch->packed.data;
    row.data = (const uint8_t *)row.codec + strlen(row.codec) + 1;
    return unpack_track(&row, place, &scratch->plain, track, error);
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
    Job **pending = calloc(geometry_tracks(geometry), sizeof(Job *));
    if (!medium || !pending) {
        free(medium);
        free(pending);
        return NULL;
    }
    *medium = (StoredMedium){.store = store, .id = id, .geometry = *geometry, .pending = pending};
    return medium;
}

void store_close_medium(StoredMedium *medium) {
    if (!medium)
        return;
    ahead_cancel(medium->store->ahead);
    store_drop_queued(medium);
    scratch_free(&medium->scratch);
    text_free(&medium->chain);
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
                     .load_flaws = defects_load,
                     .hold = hold,
                     .release = release,
                     .self = medium,
                     .cached_bytes = &medium->store->cached_bytes};
}
