// Finding damage: what every store looks at as it opens, what stands in for sums in format 1, and all of `check`.
#include "store/internal.h"

#include <stdlib.h>

// ---- By SQLite: its trees, and their indexes ----

static void check_integrity(Sql *sql, const char *pragma) {
    for (sqlite3_stmt *row = sql_query(sql, pragma, ""); sql_row(sql, row);) {
        const char *verdict = sql_text(sql, row, 0);
        Error found;
        if (verdict && strcmp(verdict, "ok") != 0) {
            error_set(&found, EUCLEAN, "the database file is damaged (%.200s); restore it from a copy", verdict);
            sql_fail(sql, &found);
        }
    }
}

static void check_references(Sql *sql, const char *pragma) {
    for (sqlite3_stmt *row = sql_query(sql, pragma, ""); sql_row(sql, row);) {
        Error found;
        error_set(&found, EUCLEAN, "the database is damaged (a row of %s refers to none in %s); restore it from a copy",
                  sqlite3_column_text(row, 0), sqlite3_column_text(row, 2));
        sql_fail(sql, &found);
    }
}

// `query` gives a row that is not 0 if there is damage.
static void refuse_any(Sql *sql, const char *query, const char *what) {
    if (sql_run(sql, query, ""))
        sql_fail_damaged(sql, what);
}

// ---- The small tables ----

// The release that wrote format 1 left every layer to one medium, or to two or more children.
static void check_catalogue_of_format_1(Sql *sql) {
    static const char *const pragmas[] = {"PRAGMA foreign_key_check(layers)", "PRAGMA foreign_key_check(media)",
                                          "PRAGMA foreign_key_check(layouts)", "PRAGMA foreign_key_check(attachments)"};
    schema_check_format_1(sql);
    for (size_t i = 0; i < COUNT(pragmas); i++)
        check_references(sql, pragmas[i]);
    refuse_any(sql,
               "SELECT 1 FROM (SELECT id AS layer, 0 AS media, 0 AS children, parent >= id AS wrong FROM layers"
               " UNION ALL SELECT layer, 1, 0, 0 FROM media"
               " UNION ALL SELECT parent, 0, 1, 0 FROM layers WHERE parent NOT NULL)"
               " GROUP BY layer HAVING max(wrong) OR iif(sum(media), sum(children) > 0, sum(children) < 2)",
               "its layers do not fit together");
    refuse_any(sql, "SELECT 1 FROM media WHERE write_protect NOT IN (0, 1)", "a row of media makes no sense");
}

void check_catalogue(Sql *sql, int64_t version) {
    // A sum is taken by going through a table. These find what would mislead a search.
    static const struct {
        int64_t since;
        const char *pragma;
    } tables[] = {
        {1, "PRAGMA integrity_check(layers)"},      {1, "PRAGMA integrity_check(media)"},
        {1, "PRAGMA integrity_check(layouts)"},     {1, "PRAGMA integrity_check(controllers)"},
        {1, "PRAGMA integrity_check(attachments)"}, {2, "PRAGMA integrity_check(descriptions)"},
        {2, "PRAGMA integrity_check(origins)"},
    };
    refuse_any(sql, "SELECT count(DISTINCT rootpage) != count(*) FROM sqlite_schema WHERE rootpage",
               "two tables have one page");
    if (version == 1)
        check_catalogue_of_format_1(sql);
    else
        sums_check_catalogue(sql);
    for (size_t i = 0; i < COUNT(tables); i++)
        if (tables[i].since <= version)
            check_integrity(sql, tables[i].pragma);
}

// ---- Recordings ----

typedef struct Walk Walk;

// A row of `tracks`, with its recording.
typedef struct Found {
    int64_t layer;
    uint32_t cylinder, head;
    Row row;
    const Geometry *geometry;
} Found;

struct Walk {
    Sql *sql;
    bool skips_full_layers;
    void (*visit)(Walk *walk, const Found *found);
    const Progress *progress;
    uint64_t done, total; // tracks
    Text scratch;
    Track track;
};

static void walk_layer(Walk *walk, int64_t layer, const Geometry *geometry) {
    Sql *sql = walk->sql;
    if (walk->skips_full_layers &&
        sql_run(
            sql, "SELECT count(*) FROM tracks WHERE layer = ?1 AND cylinder BETWEEN 0 AND ?2 AND head BETWEEN 0 AND ?3",
            "iii", layer, (int64_t)geometry->cylinders - 1, (int64_t)geometry->heads - 1) == geometry_tracks(geometry))
        return;
    sqlite3_stmt *row = sql_query(sql,
                                  "SELECT codec, cells, checksum, data, cylinder, head FROM tracks"
                                  " CROSS JOIN recordings ON id = recording WHERE layer = ?1",
                                  "i", layer);
    while (sql_row(sql, row)) {
        const uint64_t cylinder = (uint64_t)sqlite3_column_int64(row, 4);
        const uint64_t head = (uint64_t)sqlite3_column_int64(row, 5);
        const Found found = {.layer = layer,
                             .cylinder = (uint32_t)cylinder,
                             .head = (uint32_t)head,
                             .row = load_row(sql, row),
                             .geometry = geometry};
        if (cylinder >= geometry->cylinders || head >= geometry->heads)
            sql_fail_damaged(sql, "a track lies outside its medium");
        if (!sql->failure.code)
            walk->visit(walk, &found);
    }
}

// Each layer once, however many clones share it.
static void walk_tracks(Walk *walk) {
    Sql *sql = walk->sql;
    walk->total = (uint64_t)sql_run(sql, "SELECT count(*) FROM tracks", "");
    sqlite3_stmt *row = sql_query(sql,
                                  "WITH RECURSIVE used (layer, geometry) AS"
                                  " (SELECT layer, geometry FROM media WHERE name NOT NULL UNION"
                                  " SELECT parent, geometry FROM used JOIN layers ON id = layer WHERE parent NOT NULL)"
                                  " SELECT layer, geometry FROM used",
                                  "");
    while (sql_row(sql, row)) {
        const char *keys = sql_text(sql, row, 1);
        Geometry geometry;
        Error refusal;
        const int code = keys ? geometry_parse(&geometry, keys, &refusal) : EINVAL;
        if (code == ENOMEM)
            sql_fail(sql, &refusal);
        else if (code)
            sql_fail_damaged(sql, "a medium's geometry makes no sense");
        else
            walk_layer(walk, sqlite3_column_int64(row, 0), &geometry);
    }
    text_free(&walk->scratch);
    track_free(&walk->track);
}

static bool is_damaged(Walk *walk, const Found *found) {
    Error error;
    const uint32_t place = found->cylinder * found->geometry->heads + found->head;
    const int code = unpack_track(&found->row, place, &walk->scratch, &walk->track, &error);
    if (code == EUCLEAN)
        return true;
    if (code || progress_step(walk->progress, walk->done++, walk->total, &error))
        sql_fail(walk->sql, &error);
    return false;
}

// Refuses it under the name of a medium that shows it, if there is one.
static void blame(Sql *sql, const Found *found) {
    sqlite3_stmt *row = sql_query(sql,
                                  "WITH RECURSIVE shows (id) AS (SELECT ?1 UNION SELECT layers.id FROM layers"
                                  " JOIN shows ON parent = shows.id WHERE NOT EXISTS"
                                  " (SELECT 1 FROM tracks WHERE layer = layers.id AND cylinder = ?2 AND head = ?3))"
                                  " SELECT name FROM media WHERE name NOT NULL AND layer IN shows",
                                  "iii", found->layer, (int64_t)found->cylinder, (int64_t)found->head);
    if (!sql_row(sql, row))
        return;
    Error error;
    error_set(&error, EUCLEAN,
              "the database is damaged (cylinder %u head %u of %.64s); mend or remove that medium, or use another copy",
              found->cylinder, found->head, sqlite3_column_text(row, 0));
    sqlite3_reset(row);
    sql_fail(sql, &error);
}

static void refuse_if_shown(Walk *walk, const Found *found) {
    if (is_damaged(walk, found))
        blame(walk->sql, found);
}

static void refuse_even_if_hidden(Walk *walk, const Found *found) {
    if (!is_damaged(walk, found))
        return;
    blame(walk->sql, found);
    sql_fail_damaged(walk->sql, "an old track, which its media have all replaced, has the wrong checksum");
}

int check_shown_tracks(Store *store, const Progress *progress, Error *error) {
    sql_enter(store->index);
    walk_tracks(&(Walk){.sql = store->index, .visit = refuse_if_shown, .progress = progress});
    return sql_leave(store->index, error);
}

int store_check_tracks(Store *store, const Progress *progress, Error *error) {
    sql_enter(store->index);
    walk_tracks(&(Walk){.sql = store->index, .visit = refuse_even_if_hidden, .progress = progress});
    return sql_leave(store->index, error);
}

// ---- The tracks and flaws of format 1 ----

// A recording that is whole, but another track's, has left that track to an older layer. One that is damaged itself is
// refused when it is read, and does the others no harm.
static void refuse_if_misplaced(Walk *walk, const Found *found) {
    const Geometry *geometry = found->geometry;
    const uint32_t first = found->cylinder * geometry->heads;
    if (pack_is_of(&found->row, first + found->head))
        return;
    bool is_anothers = false;
    for (uint32_t head = 0; head < geometry->heads; head++)
        is_anothers |= pack_is_of(&found->row, first + head);
    for (uint32_t bit = 1; bit < CYLINDER_LIMIT; bit <<= 1)
        is_anothers |= pack_is_of(&found->row, (found->cylinder ^ bit) * geometry->heads + found->head);
    if (is_anothers)
        sql_fail_damaged(walk->sql, "a track is listed under another's place");
}

// `query` goes through a table and gives its key.
static void check_order(Sql *sql, const char *query, const char *what) {
    enum { KEY = 3 };
    int64_t before[KEY] = {0};
    for (sqlite3_stmt *row = sql_query(sql, query, ""); sql_row(sql, row);) {
        int order = 0;
        for (int column = 0; column < KEY; column++) {
            const int64_t value = sqlite3_column_int64(row, column);
            if (!order)
                order = (value > before[column]) - (value < before[column]);
            before[column] = value;
        }
        if (order < 0)
            sql_fail_damaged(sql, what);
    }
}

void check_format_1(Sql *sql) {
    check_integrity(sql, "PRAGMA integrity_check(tracks)");
    check_integrity(sql, "PRAGMA integrity_check(defects)");
    check_order(sql, "SELECT layer, cylinder, head FROM tracks", "its tracks are out of order");
    check_order(sql, "SELECT map, cylinder, head FROM defects", "its flaws are out of order");
    check_references(sql, "PRAGMA foreign_key_check(tracks)");
    refuse_any(sql, "SELECT 1 FROM tracks GROUP BY layer, cylinder, head HAVING count(*) > 1",
               "a track is listed twice");
    refuse_any(
        sql,
        "SELECT count(DISTINCT recording) != count(*) OR count(*) != (SELECT count(*) FROM recordings) FROM tracks",
        "its tracks and its recordings do not pair off");
    // A layer's recordings were all made before it had children, and ids only rise.
    refuse_any(sql,
               "WITH spans AS MATERIALIZED (SELECT layer, min(recording) AS first, max(recording) AS last FROM tracks "
               "GROUP BY layer)"
               " SELECT 1 FROM layers JOIN spans AS own ON own.layer = id JOIN spans AS under ON under.layer = parent"
               " WHERE own.first < under.last",
               "a track is older than the layer below it");
    refuse_any(sql, "SELECT 1 FROM (SELECT DISTINCT map FROM defects) WHERE map NOT IN (SELECT defect_map FROM media)",
               "some flaws are no medium's");
    // In a layer that has every track, in order, none can be misplaced.
    walk_tracks(&(Walk){.sql = sql, .skips_full_layers = true, .visit = refuse_if_misplaced});
}

void check_before_reading(Store *store) {
    Sql *sql = store->index;
    assert(mutex_is_held(&sql->lock));
    if (store->version > 1 || store->is_vetted || sql->failure.code)
        return;
    if (store->verdict.code) {
        sql_fail(sql, &store->verdict);
        return;
    }
    check_format_1(sql);
    store->is_vetted = !sql->failure.code;
    if (sql->failure.code == EUCLEAN)
        store->verdict = sql->failure;
}

// ---- All but the recordings ----

static void check_seals(Sql *sql) {
    refuse_any(sql, "SELECT 1 FROM tracks WHERE seal != " TRACK_DIGEST, "a row of tracks has the wrong checksum");
    refuse_any(sql, "SELECT 1 FROM summaries WHERE seal IS NOT digest(layer, recordings)",
               "a layer's summary has the wrong checksum");
    check_order(sql, "SELECT layer, cylinder, head FROM tracks", "its tracks are out of order");
    check_order(sql, "SELECT kind, owner, 0 FROM sums", "its sums are out of order");
}

static void check_map(Sql *sql, int64_t version, int64_t map, int64_t medium) {
    Geometry geometry;
    if (!chain_geometry(sql, medium, &geometry))
        return;
    FlawList *lists = calloc(geometry_tracks(&geometry), sizeof *lists);
    if (!lists) {
        sql_note(sql, SQLITE_NOMEM);
        return;
    }
    defects_read(&(Chain){sql, version, &geometry}, map, lists);
    for (uint32_t place = 0; place < geometry_tracks(&geometry); place++)
        flaws_free(&lists[place]);
    free(lists);
}

// Each is read as its media would read it, but only once.
static void check_maps(Sql *sql, int64_t version) {
    sqlite3_stmt *row = sql_query(sql, "SELECT defect_map, min(id) FROM media GROUP BY defect_map", "");
    while (sql_row(sql, row))
        check_map(sql, version, sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1));
}

int store_check(Store *store, Error *error) {
    Sql *sql = store->index;
    sql_enter(sql);
    check_integrity(sql, "PRAGMA integrity_check(1)");
    check_references(sql, "PRAGMA foreign_key_check");
    check_catalogue(sql, store->version);
    check_before_reading(store);
    check_maps(sql, store->version);
    if (store->version > 1) {
        sums_check_groups(sql);
        check_seals(sql);
    }
    return sql_leave(sql, error);
}
