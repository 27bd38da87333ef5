// Copy-on-write. A medium writes to its own layer; cloning freezes that layer under two new ones, so it costs two rows
// whatever the size. A parent's id is always below its child's.
#include "store/internal.h"

static int64_t add_layer(Sql *sql, int64_t parent) {
    sql_run(sql, "INSERT INTO layers (parent) VALUES (nullif(?1, 0))", "i", parent);
    return sqlite3_last_insert_rowid(sql->db);
}

int64_t layers_branch(Sql *sql, int64_t medium) {
    const int64_t layer = sql_run(sql, "SELECT layer FROM media WHERE id = ?1", "i", medium);
    if (!sql_run(sql, "SELECT 1 FROM tracks WHERE layer = ?1 LIMIT 1", "i", layer))
        return add_layer(sql, sql_run(sql, "SELECT parent FROM layers WHERE id = ?1", "i", layer));
    const int64_t own = add_layer(sql, layer);
    sql_run(sql, "UPDATE media SET layer = ?2 WHERE id = ?1", "ii", medium, own);
    return add_layer(sql, layer);
}

static int64_t unused_layer(Sql *sql) {
    return sql_run(sql,
                   "SELECT id FROM layers WHERE id NOT IN (SELECT layer FROM media)"
                   " AND id NOT IN (SELECT parent FROM layers WHERE parent NOT NULL)",
                   "");
}

static int64_t only_child(Sql *sql) {
    return sql_run(sql, "SELECT max(id) FROM layers WHERE parent < id GROUP BY parent HAVING count(*) = 1", "");
}

// The child is the one that moves, as it usually has far fewer tracks.
static void join_parent(Sql *sql, int64_t child) {
    const int64_t parent = sql_run(sql, "SELECT parent FROM layers WHERE id = ?1", "i", child);
    sql_run(sql,
            "DELETE FROM recordings WHERE id IN (SELECT old.recording FROM tracks AS new"
            " CROSS JOIN tracks AS old USING (cylinder, head) WHERE new.layer = ?1 AND old.layer = ?2)",
            "ii", child, parent);
    sql_run(sql, "UPDATE OR REPLACE tracks SET layer = ?2 WHERE layer = ?1", "ii", child, parent);
    sql_run(sql, "UPDATE layers SET parent = ?2 WHERE parent = ?1", "ii", child, parent);
    sql_run(sql, "UPDATE media SET layer = ?2 WHERE layer = ?1", "ii", child, parent);
    sql_run(sql, "DELETE FROM layers WHERE id = ?1", "i", child);
}

void layers_collect(Sql *sql) {
    for (int64_t layer; (layer = unused_layer(sql));) {
        sql_run(sql, "DELETE FROM recordings WHERE id IN (SELECT recording FROM tracks WHERE layer = ?1)", "i", layer);
        sql_run(sql, "DELETE FROM tracks WHERE layer = ?1", "i", layer);
        sql_run(sql, "DELETE FROM layers WHERE id = ?1", "i", layer);
    }
    for (int64_t child; (child = only_child(sql));)
        join_parent(sql, child);
    defects_collect(sql);
}

bool layers_are_untidy(Sql *sql) {
    return unused_layer(sql) || only_child(sql);
}

// Picks the first tracks of a layer.
#define FIRST_TRACKS " FROM tracks WHERE layer = ?1 ORDER BY cylinder, head LIMIT ?2"

static void sweep_unused(Sql *sql, int64_t layer, int64_t rows) {
    sql_run(sql, "DELETE FROM recordings WHERE id IN (SELECT recording" FIRST_TRACKS ")", "ii", layer, rows);
    sql_run(sql, "DELETE FROM tracks WHERE (layer, cylinder, head) IN (SELECT layer, cylinder, head" FIRST_TRACKS ")",
            "ii", layer, rows);
    if (!sql_changed(sql))
        sql_run(sql, "DELETE FROM layers WHERE id = ?1", "i", layer);
}

// An only child shows the same whether a track is its own or its parent's.
static void sweep_into_parent(Sql *sql, int64_t child, int64_t rows) {
    const int64_t parent = sql_run(sql, "SELECT parent FROM layers WHERE id = ?1", "i", child);
    sql_run(sql,
            "DELETE FROM recordings WHERE id IN (SELECT recording FROM tracks"
            " WHERE layer = ?3 AND (cylinder, head) IN (SELECT cylinder, head" FIRST_TRACKS "))",
            "iii", child, rows, parent);
    sql_run(sql,
            "UPDATE OR REPLACE tracks SET layer = ?3"
            " WHERE (layer, cylinder, head) IN (SELECT layer, cylinder, head" FIRST_TRACKS ")",
            "iii", child, rows, parent);
    if (!sql_changed(sql))
        join_parent(sql, child);
}

bool layers_sweep(Sql *sql, int64_t medium, int64_t rows) {
    // The medium keeps its row until its flaws are gone, or a new medium could be given their map's number.
    if (defects_sweep(sql, medium, rows))
        return true;
    sql_run(sql, "DELETE FROM media WHERE id = ?1", "i", medium);
    const int64_t unused = unused_layer(sql);
    const int64_t child = unused ? 0 : only_child(sql);
    if (unused)
        sweep_unused(sql, unused, rows);
    else if (child)
        sweep_into_parent(sql, child, rows);
    return unused || child;
}
