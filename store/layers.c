// Copy-on-write. A medium writes to its own layer; cloning freezes that layer under two new ones, so it costs two rows
// whatever the size. A parent's id is always below its child's.
#include "store/internal.h"

#define EVERY_ROW INT64_MAX

// Picks the first tracks of a layer.
#define FIRST_TRACKS " FROM tracks WHERE layer = ?1 ORDER BY cylinder, head LIMIT ?2"

static int64_t parent_of(Sql *sql, int64_t layer) {
    return sql_run(sql, "SELECT parent FROM layers WHERE id = ?1 AND parent < id", "i", layer);
}

static int64_t medium_of(Sql *sql, int64_t layer) {
    return sql_run(sql, "SELECT id FROM media WHERE layer = ?1", "i", layer);
}

static int64_t first_child(Sql *sql, int64_t layer) {
    return sql_run(sql, "SELECT id FROM layers WHERE parent = ?1 AND id > ?1 LIMIT 1", "i", layer);
}

// The geometry of the media that lie over it. False after a failure, or if there are none.
static bool find_geometry(Sql *sql, int64_t layer, Geometry *geometry) {
    for (; layer; layer = first_child(sql, layer)) {
        const int64_t medium = sql_run(
            sql,
            "SELECT media.id FROM layers CROSS JOIN media ON layer = layers.id WHERE layers.id = ?1 OR parent = ?1",
            "i", layer);
        if (medium)
            return chain_geometry(sql, medium, geometry);
    }
    return false;
}

// ---- Branching ----

static int64_t add_layer(Sql *sql, int64_t parent, int64_t weight) {
    sql_run(sql, "INSERT INTO layers (parent, weight) VALUES (nullif(?1, 0), ?2)", "ii", parent, weight);
    return sqlite3_last_insert_rowid(sql->db);
}

// One that has lost its rows to damage is not.
static bool is_empty(Sql *sql, int64_t layer) {
    return !sql_run(sql, "SELECT 1 FROM tracks WHERE layer = ?1 LIMIT 1", "i", layer) &&
           chain_layer_is_sound(sql, layer);
}

int64_t layers_branch(Sql *sql, int64_t medium) {
    const int64_t layer = chain_links(sql, STORE_VERSION, medium).layer;
    if (is_empty(sql, layer))
        return add_layer(sql, parent_of(sql, layer),
                         sql_run(sql, "SELECT weight FROM layers WHERE id = ?1", "i", layer));
    Geometry geometry;
    if (!chain_geometry(sql, medium, &geometry))
        return 0;
    const int64_t weight = chain_weigh_child(&(Chain){sql, STORE_VERSION, &geometry}, layer);
    const int64_t own = add_layer(sql, layer, weight);
    sql_run(sql, "UPDATE media SET layer = ?2 WHERE id = ?1", "ii", medium, own);
    return add_layer(sql, layer, weight);
}

void layers_weigh_all(Sql *sql) {
    // Each parent, before its children, with the geometry of its media. The sorting reads all before the first is
    // changed.
    sqlite3_stmt *row = sql_query(sql,
                                  "WITH RECURSIVE used (layer, geometry) AS (SELECT layer, geometry FROM media UNION"
                                  " SELECT parent, geometry FROM used JOIN layers ON id = layer WHERE parent NOT NULL)"
                                  " SELECT layer, geometry FROM used WHERE layer NOT IN (SELECT layer FROM media)"
                                  " ORDER BY layer",
                                  "");
    while (sql_row(sql, row)) {
        const int64_t layer = sqlite3_column_int64(row, 0);
        const char *keys = sql_text(sql, row, 1);
        Geometry geometry;
        Error ignored; // the medium is refused as it is listed
        if (keys && !geometry_parse(&geometry, keys, &ignored))
            sql_run(sql, "UPDATE layers SET weight = ?2 WHERE parent = ?1", "ii", layer,
                    chain_weigh_child(&(Chain){sql, STORE_VERSION, &geometry}, layer));
    }
}

// ---- Freeing and joining. Each takes up to so many rows, and returns whether the layer is gone. ----

// Takes its first rows out of the layer's sum, or puts them in.
static void toggle_rows(Sql *sql, int64_t layer, int64_t rows) {
    const int64_t total =
        sql_run(sql, "SELECT xor_all(" TRACK_SEAL ") FROM (SELECT *" FIRST_TRACKS ")", "ii", layer, rows);
    sums_add(sql, (Group){SUM_LAYER, layer}, (uint64_t)total);
}

static bool has_rows(Sql *sql, int64_t layer) {
    return sql_run(sql, "SELECT 1 FROM tracks WHERE layer = ?1 LIMIT 1", "i", layer);
}

static bool drop_summary(Sql *sql, int64_t layer) {
    sql_run(sql, "DELETE FROM summaries WHERE layer = ?1", "i", layer);
    return sql_changed(sql);
}

static bool free_layer(Sql *sql, int64_t layer, int64_t rows) {
    // A damaged row may name a recording that is another's.
    const int64_t is_sound = chain_layer_is_sound(sql, layer);
    drop_summary(sql, layer);
    toggle_rows(sql, layer, rows);
    sql_run(sql,
            "DELETE FROM recordings WHERE id IN"
            " (SELECT recording FROM (SELECT *" FIRST_TRACKS ") WHERE ?3 OR seal = " TRACK_DIGEST ")",
            "iii", layer, rows, is_sound);
    sql_run(sql, "DELETE FROM tracks WHERE (layer, cylinder, head) IN (SELECT layer, cylinder, head" FIRST_TRACKS ")",
            "ii", layer, rows);
    if (rows != EVERY_ROW && sql_changed(sql))
        return false;
    sql_run(sql, "DELETE FROM layers WHERE id = ?1", "i", layer);
    return true;
}

// An only child shows the same whether a track is its own or its parent's.
static void move_rows(Sql *sql, int64_t child, int64_t parent, int64_t rows) {
#define COVERED " FROM tracks WHERE layer = ?3 AND (cylinder, head) IN (SELECT cylinder, head" FIRST_TRACKS ")"
#define MOVED_SEAL "digest(?3, cylinder, head, recording)"
    const int64_t lost = sql_run(sql, "SELECT xor_all(" TRACK_SEAL ")" COVERED, "iii", child, rows, parent);
    const int64_t gained =
        sql_run(sql, "SELECT xor_all(" MOVED_SEAL ") FROM (SELECT *" FIRST_TRACKS ")", "iii", child, rows, parent);
    sums_add(sql, (Group){SUM_LAYER, parent}, (uint64_t)(lost ^ gained));
    toggle_rows(sql, child, rows);
    sql_run(sql, "DELETE FROM recordings WHERE id IN (SELECT recording" COVERED ")", "iii", child, rows, parent);
    sql_run(sql,
            "UPDATE OR REPLACE tracks SET layer = ?3, seal = " MOVED_SEAL
            " WHERE (layer, cylinder, head) IN (SELECT layer, cylinder, head" FIRST_TRACKS ")",
            "iii", child, rows, parent);
}

// The child is the one that moves, as it usually has far fewer tracks.
static bool join_parent(Sql *sql, int64_t child, int64_t rows) {
    const int64_t parent = parent_of(sql, child);
    const bool had_summary = drop_summary(sql, parent);
    move_rows(sql, child, parent, rows);
    if (rows != EVERY_ROW && has_rows(sql, child))
        return false;
    sql_run(sql,
            "UPDATE summaries SET layer = ?2, seal = digest(?2, recordings)"
            " WHERE layer = ?1 AND seal = digest(layer, recordings)",
            "ii", child, parent);
    const bool has_summary = sql_changed(sql);
    drop_summary(sql, child);
    sql_run(sql, "UPDATE layers SET parent = ?2 WHERE parent = ?1", "ii", child, parent);
    sql_run(sql, "UPDATE media SET layer = ?2 WHERE layer = ?1", "ii", child, parent);
    sql_run(sql, "DELETE FROM layers WHERE id = ?1", "i", child);
    Geometry geometry;
    if (had_summary && !has_summary && rows == EVERY_ROW && !medium_of(sql, parent) &&
        find_geometry(sql, parent, &geometry))
        chain_summarise(&(Chain){sql, STORE_VERSION, &geometry}, parent);
    return true;
}

// ---- Finding what can be freed or joined ----

static bool is_unused(Sql *sql, int64_t layer) {
    return layer && !medium_of(sql, layer) && !first_child(sql, layer) && !sql->failure.code;
}

// Its only child, or 0. Where a child has lost a row, joining would let the parent's show, so damaged ones stay apart.
static int64_t child_to_join(Sql *sql, int64_t layer) {
    const int64_t child = sql_run(
        sql, "SELECT iif(count(*) = 1, max(id), 0) FROM (SELECT id FROM layers WHERE parent = ?1 LIMIT 2)", "i", layer);
    return child > layer && chain_layer_is_sound(sql, child) && chain_layer_is_sound(sql, layer) ? child : 0;
}

void layers_release(Sql *sql, int64_t layer) {
    while (is_unused(sql, layer)) {
        const int64_t parent = parent_of(sql, layer);
        free_layer(sql, layer, EVERY_ROW);
        layer = parent;
    }
    const int64_t child = child_to_join(sql, layer);
    if (child)
        join_parent(sql, child, EVERY_ROW);
}

static int64_t any_unused(Sql *sql) {
    return sql_run(sql,
                   "SELECT id FROM layers WHERE id NOT IN (SELECT layer FROM media)"
                   " AND id NOT IN (SELECT parent FROM layers WHERE parent NOT NULL)",
                   "");
}

static int64_t any_child_to_join(Sql *sql) {
    static const char next[] = "SELECT parent FROM layers WHERE parent > ?1 GROUP BY parent HAVING count(*) = 1";
    int64_t child = 0;
    for (int64_t layer = 0; !child && (layer = sql_run(sql, next, "i", layer));)
        child = child_to_join(sql, layer);
    return child;
}

bool layers_are_untidy(Sql *sql) {
    return any_unused(sql) || any_child_to_join(sql);
}

// Returns whether there was anything to do.
static bool tidy_one(Sql *sql, int64_t rows) {
    const int64_t unused = any_unused(sql);
    const int64_t child = unused ? 0 : any_child_to_join(sql);
    if (unused)
        free_layer(sql, unused, rows);
    else if (child)
        join_parent(sql, child, rows);
    return unused || child;
}

void layers_collect(Sql *sql) {
    while (tidy_one(sql, EVERY_ROW))
        continue;
}

bool layers_sweep(Sql *sql, int64_t medium, int64_t rows) {
    // The medium keeps its row until its flaws are gone, or a new medium could be given their map's number.
    if (defects_sweep(sql, medium, rows))
        return true;
    sql_run(sql, "DELETE FROM media WHERE id = ?1", "i", medium);
    return tidy_one(sql, rows);
}
