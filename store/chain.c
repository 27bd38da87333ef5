#include "store/chain.h"

#include "store/sums.h"
#include <stdlib.h>

enum { ID_SIZE = 8 };
// Coming to a layer costs as much as reading so many of its rows. A chain may weigh twice its tracks, and this more.
enum { LAYER_WEIGHT = 16, FREE_WEIGHT = 256 };

Links chain_links(Sql *sql, int64_t version, int64_t medium) {
    Links links = {0};
    uint64_t digest = 0;
    sqlite3_stmt *row = sql_query(sql, "SELECT id, layer, defect_map FROM media WHERE id = ?1", "i", medium);
    while (sql_row(sql, row)) {
        digest = sums_digest_row(row, 3);
        links = (Links){.layer = sqlite3_column_int64(row, 1), .defect_map = sqlite3_column_int64(row, 2)};
    }
    if (version > 1 && digest != sums_get(sql, (Group){SUM_MEDIUM, medium}))
        sql_fail_damaged(sql, "a medium's row has the wrong checksum");
    return links;
}

bool chain_geometry(Sql *sql, int64_t medium, Geometry *geometry) {
    bool is_known = false;
    for (sqlite3_stmt *row = sql_query(sql, "SELECT geometry FROM media WHERE id = ?1", "i", medium);
         sql_row(sql, row);) {
        const char *keys = sql_text(sql, row, 0);
        Error refusal;
        const int code = keys ? geometry_parse(geometry, keys, &refusal) : EINVAL;
        if (code == ENOMEM)
            sql_fail(sql, &refusal);
        is_known = !code;
    }
    if (!is_known)
        sql_fail_damaged(sql, "a medium's geometry makes no sense");
    return !sql->failure.code;
}

// ---- One layer ----

typedef struct Entry {
    int64_t cylinder, head, recording;
    bool is_sealed; // it vouches for itself, whatever has become of the others
} Entry;

typedef struct Layer {
    int64_t parent; // or 0
    Text entries;
    bool is_sound;
    bool is_ordered; // otherwise it may have two rows for one track
} Layer;

static bool comes_after(const Entry *entry, const Entry *before) {
    return entry->cylinder != before->cylinder ? entry->cylinder > before->cylinder : entry->head > before->head;
}

// Returns the digest of its row, or 0 if it has none.
static uint64_t read_parent(Sql *sql, int64_t id, Layer *layer) {
    uint64_t digest = 0;
    layer->parent = 0;
    for (sqlite3_stmt *row = sql_query(sql, "SELECT id, parent FROM layers WHERE id = ?1", "i", id);
         sql_row(sql, row);) {
        digest = sums_digest_row(row, 2);
        layer->parent = sqlite3_column_int64(row, 1);
    }
    return digest;
}

static void read_layer(Sql *sql, int64_t version, int64_t id, Layer *layer) {
    static const char unsealed[] = "SELECT layer, cylinder, head, recording, NULL FROM tracks WHERE layer = ?1";
    static const char sealed[] = "SELECT layer, cylinder, head, recording, seal FROM tracks WHERE layer = ?1";
    enum { LAYER, CYLINDER, HEAD, RECORDING, SEAL };
    uint64_t total = read_parent(sql, id, layer);
    layer->is_sound = total && layer->parent < id; // S7
    layer->is_ordered = true;
    text_clear(&layer->entries);
    Entry before = {.cylinder = -1};
    for (sqlite3_stmt *row = sql_query(sql, version > 1 ? sealed : unsealed, "i", id); sql_row(sql, row);) {
        const uint64_t digest = sums_digest_row(row, SEAL);
        const Entry entry = {.cylinder = sqlite3_column_int64(row, CYLINDER),
                             .head = sqlite3_column_int64(row, HEAD),
                             .recording = sqlite3_column_int64(row, RECORDING),
                             .is_sealed = sqlite3_column_type(row, SEAL) != SQLITE_NULL};
        const bool is_broken = entry.is_sealed && (uint64_t)sqlite3_column_int64(row, SEAL) != digest;
        if (is_broken || sqlite3_column_int64(row, LAYER) != id) {
            layer->is_sound = false;
            continue;
        }
        total ^= digest;
        layer->is_ordered &= comes_after(&entry, &before);
        before = entry;
        text_append(&layer->entries, &entry, sizeof entry);
    }
    layer->is_sound &= layer->is_ordered && (version == 1 || total == sums_get(sql, (Group){SUM_LAYER, id}));
    if (layer->entries.failed)
        sql_note(sql, SQLITE_NOMEM);
}

bool chain_layer_is_sound(Sql *sql, int64_t layer) {
    Layer found = {0};
    read_layer(sql, 2, layer, &found);
    text_free(&found.entries);
    return found.is_sound && !sql->failure.code;
}

// ---- A chain ----

typedef struct Reading {
    int64_t *recordings; // by place
    uint32_t tracks;
    uint32_t open; // places that no layer has had so far
} Reading;

static void settle(Reading *reading, uint32_t place, int64_t recording) {
    if (reading->recordings[place] != NO_RECORDING || recording == NO_RECORDING)
        return;
    reading->recordings[place] = recording;
    reading->open--;
}

static void take_layer(Reading *reading, const Geometry *geometry, const Layer *layer) {
    const Entry *entries = (const Entry *)layer->entries.data;
    bool is_sound = layer->is_sound;
    for (size_t i = 0; layer->is_ordered && i < layer->entries.length / sizeof(Entry); i++) {
        const Entry *entry = &entries[i];
        if ((uint64_t)entry->cylinder >= geometry->cylinders || (uint64_t)entry->head >= geometry->heads ||
            entry->recording <= 0)
            is_sound = false;
        else if (layer->is_sound || entry->is_sealed)
            settle(reading, (uint32_t)(entry->cylinder * geometry->heads + entry->head), entry->recording);
    }
    for (uint32_t place = 0; !is_sound && place < reading->tracks; place++)
        settle(reading, place, LOST_RECORDING);
}

// False if it has none. One that is damaged is passed over, since the layers say the same.
static bool take_summary(Reading *reading, Sql *sql, int64_t layer) {
    bool is_taken = false;
    sqlite3_stmt *row = sql_query(
        sql, "SELECT recordings FROM summaries WHERE layer = ?1 AND seal = digest(layer, recordings)", "i", layer);
    while (sql_row(sql, row)) {
        const uint8_t *ids = sqlite3_column_blob(row, 0);
        is_taken = ids && (size_t)sqlite3_column_bytes(row, 0) == (size_t)reading->tracks * ID_SIZE;
        for (uint32_t place = 0; is_taken && place < reading->tracks; place++)
            settle(reading, place, (int64_t)load_le(ids + (size_t)place * ID_SIZE, ID_SIZE));
    }
    return is_taken;
}

int64_t *chain_read(const Chain *chain, int64_t layer) {
    Sql *sql = chain->sql;
    const uint32_t tracks = geometry_tracks(chain->geometry);
    Reading reading = {.recordings = calloc(tracks, sizeof(int64_t)), .tracks = tracks, .open = tracks};
    Layer found = {0};
    if (!reading.recordings)
        sql_note(sql, SQLITE_NOMEM);
    for (; reading.recordings && layer && reading.open && !sql->failure.code; layer = found.parent) {
        if (chain->version > 1 && take_summary(&reading, sql, layer))
            break;
        read_layer(sql, chain->version, layer, &found);
        take_layer(&reading, chain->geometry, &found);
    }
    text_free(&found.entries);
    if (!sql->failure.code)
        return reading.recordings;
    free(reading.recordings);
    return NULL;
}

// ---- Summaries ----

void chain_summarise(const Chain *chain, int64_t layer) {
    const uint32_t tracks = geometry_tracks(chain->geometry);
    int64_t *recordings = chain_read(chain, layer);
    bool is_whole = recordings != NULL;
    for (uint32_t place = 0; is_whole && place < tracks; place++) {
        is_whole = recordings[place] != LOST_RECORDING;
        store_le((uint8_t *)&recordings[place], ID_SIZE, (uint64_t)recordings[place]);
    }
    if (is_whole)
        sql_run(chain->sql, "REPLACE INTO summaries VALUES (?1, digest(?1, ?2), ?2)", "ib", layer,
                (const void *)recordings, (size_t)tracks * ID_SIZE);
    free(recordings);
}

int64_t chain_weigh_child(const Chain *chain, int64_t layer) {
    const int64_t limit = 2 * (int64_t)geometry_tracks(chain->geometry) + FREE_WEIGHT;
    const int64_t below = sql_run(chain->sql, "SELECT weight FROM layers WHERE id = ?1", "i", layer);
    const int64_t own = LAYER_WEIGHT + sql_run(chain->sql, "SELECT count(*) FROM tracks WHERE layer = ?1", "i", layer);
    if (below <= limit - own)
        return below + own;
    chain_summarise(chain, layer);
    return 0;
}
