#include "store/internal.h"

#include <inttypes.h>
#include <stdio.h>

enum { APPLICATION_ID = 0x706c6174 }; // "plat"

static const char FORMAT_1[] = "CREATE TABLE layers ( -- a set of tracks; those that it lacks are its parent's\n"
                               "  id INTEGER PRIMARY KEY,\n"
                               "  parent INTEGER REFERENCES layers\n"
                               ") STRICT;\n"
                               "CREATE TABLE media (\n"
                               "  id INTEGER PRIMARY KEY AUTOINCREMENT,\n"
                               "  name TEXT UNIQUE, -- null while it is being imported\n"
                               "  geometry TEXT NOT NULL, -- the keys of `medium` in ctl\n"
                               "  write_protect INTEGER NOT NULL DEFAULT 0,\n"
                               "  layer INTEGER NOT NULL UNIQUE REFERENCES layers, -- where its writes go\n"
                               "  defect_map INTEGER NOT NULL -- shared with clones until one changes it\n"
                               ") STRICT;\n"
                               "CREATE TABLE layouts (\n"
                               "  medium INTEGER PRIMARY KEY REFERENCES media,\n"
                               "  chip TEXT NOT NULL,\n"
                               "  keys TEXT NOT NULL -- those of `format`\n"
                               ") STRICT;\n"
                               "CREATE TABLE recordings ( -- the cells of one track\n"
                               "  id INTEGER PRIMARY KEY,\n"
                               "  codec TEXT NOT NULL,\n"
                               "  cells INTEGER NOT NULL,\n"
                               "  checksum INTEGER NOT NULL,\n"
                               "  data BLOB NOT NULL\n"
                               ") STRICT;\n"
                               "CREATE TABLE tracks ( -- a track that no layer has is blank\n"
                               "  layer INTEGER REFERENCES layers,\n"
                               "  cylinder INTEGER,\n"
                               "  head INTEGER,\n"
                               "  recording INTEGER NOT NULL REFERENCES recordings,\n"
                               "  PRIMARY KEY (layer, cylinder, head)\n"
                               ") STRICT, WITHOUT ROWID;\n"
                               "CREATE TABLE defects (\n"
                               "  map INTEGER, -- media.defect_map\n"
                               "  cylinder INTEGER,\n"
                               "  head INTEGER,\n"
                               "  byte INTEGER,\n"
                               "  bit INTEGER,\n"
                               "  bits INTEGER,\n"
                               "  kind TEXT,\n"
                               "  chance INTEGER, -- p x 10^9\n"
                               "  seed INTEGER,\n"
                               "  PRIMARY KEY (map, cylinder, head, byte, bit, bits, kind, chance, seed)\n"
                               ") STRICT, WITHOUT ROWID;\n"
                               "CREATE TABLE controllers (\n"
                               "  id INTEGER PRIMARY KEY,\n"
                               "  name TEXT NOT NULL UNIQUE,\n"
                               "  keys TEXT NOT NULL -- those of `controller` in ctl\n"
                               ") STRICT;\n"
                               "CREATE TABLE attachments (\n"
                               "  controller INTEGER REFERENCES controllers,\n"
                               "  drive INTEGER,\n"
                               "  medium INTEGER NOT NULL UNIQUE REFERENCES media,\n"
                               "  PRIMARY KEY (controller, drive)\n"
                               ") STRICT, WITHOUT ROWID;\n";

enum { FORMAT_1_TABLES = 8 };

// Format 2 only adds, and a new column changes no row. So a writer can migrate any database within its reserve, and
// then make room on a full disk.
static const char ADDED_IN_2[] =
    "ALTER TABLE layers ADD COLUMN weight INTEGER;\n"
    "ALTER TABLE tracks ADD COLUMN seal INTEGER;\n"
    "CREATE INDEX children ON layers (parent);\n"
    "CREATE INDEX users_of_maps ON media (defect_map);\n"
    "CREATE TABLE summaries ( -- what a layer shows, so that those below it need not be read\n"
    "  layer INTEGER PRIMARY KEY REFERENCES layers,\n"
    "  seal INTEGER NOT NULL,\n"
    "  recordings BLOB NOT NULL\n"
    ") STRICT;\n"
    "CREATE TABLE sums ( -- the checksum of a group of rows\n"
    "  kind INTEGER,\n"
    "  owner INTEGER,\n"
    "  total INTEGER NOT NULL,\n"
    "  PRIMARY KEY (kind, owner)\n"
    ") STRICT, WITHOUT ROWID;\n"
    "CREATE TABLE descriptions ( -- of a medium's layout\n"
    "  medium INTEGER PRIMARY KEY REFERENCES media,\n"
    "  text TEXT NOT NULL\n"
    ") STRICT;\n"
    "CREATE TABLE origins ( -- what an import knew of its file\n"
    "  medium INTEGER PRIMARY KEY REFERENCES media,\n"
    "  text TEXT NOT NULL -- key=value lines\n"
    ") STRICT;\n"
    "CREATE TABLE timed_defects ( -- those flaws of a map that have after or times\n"
    "  map INTEGER,\n"
    "  cylinder INTEGER,\n"
    "  head INTEGER,\n"
    "  byte INTEGER,\n"
    "  bit INTEGER,\n"
    "  bits INTEGER,\n"
    "  kind TEXT,\n"
    "  chance INTEGER,\n"
    "  seed INTEGER,\n"
    "  after INTEGER,\n"
    "  times INTEGER, -- 0: for good\n"
    "  PRIMARY KEY (map, cylinder, head, byte, bit, bits, kind, chance, seed, after, times)\n"
    ") STRICT, WITHOUT ROWID;\n";

static void add_format_2(Sql *sql) {
    sql_script(sql, ADDED_IN_2);
    sql_script(sql, "PRAGMA user_version = 2");
}

void schema_upgrade(Sql *sql) {
    add_format_2(sql);
    sums_create(sql);
}

void schema_create(Sql *sql, int64_t version) {
    sql_script(sql, "PRAGMA page_size = 4096; PRAGMA auto_vacuum = INCREMENTAL; BEGIN; PRAGMA user_version = 1");
    schema_touch(sql);
    sql_script(sql, FORMAT_1);
    if (version > 1)
        add_format_2(sql);
    sql_script(sql, "COMMIT");
}

void schema_check_format_1(Sql *sql) {
    static const char query[] = "SELECT count(*) FROM sqlite_schema WHERE type = 'table' AND name = tbl_name"
                                " AND sql GLOB 'CREATE TABLE ' || name || ' (*' AND instr(?1, sql || ';')";
    if (sql_run(sql, query, "t", FORMAT_1) != FORMAT_1_TABLES)
        sql_fail_damaged(sql, "its schema is not that of its format");
}

void schema_touch(Sql *sql) {
    char identity[48];
    snprintf(identity, sizeof identity, "PRAGMA application_id = %d", APPLICATION_ID);
    sql_script(sql, identity);
}

int64_t schema_check(Sql *sql, const char *path) {
    const int64_t application = sql_run(sql, "PRAGMA application_id", "");
    const bool foreign = sql->failure.code ? sqlite3_errcode(sql->db) == SQLITE_NOTADB : application != APPLICATION_ID;
    const int64_t version = sql_run(sql, "PRAGMA user_version", "");
    if (foreign)
        error_set(&sql->failure, EINVAL, "%s is not a platterfs database; name one, or a file that does not exist",
                  path);
    else if (!sql->failure.code && version > STORE_VERSION)
        error_set(&sql->failure, EINVAL,
                  "%s has format version %" PRId64 ", newer than this program's %d; use a newer platterfs", path,
                  version, STORE_VERSION);
    else if (version < 1)
        sql_fail_damaged(sql, "it has no format version");
    return version;
}

const CatalogueTable CATALOGUE_TABLES[] = {
    {1, 0, "SELECT * FROM sqlite_sequence", "INSERT INTO sqlite_sequence VALUES (?, ?)"},
    {1, 1, "SELECT * FROM layers", "INSERT INTO layers VALUES (?, ?)"},
    {2, 0, "SELECT * FROM layers", "INSERT INTO layers VALUES (?, ?, ?)"},
    {1, 0, "SELECT * FROM media", "INSERT INTO media VALUES (?, ?, ?, ?, ?, ?)"},
    {1, 0, "SELECT * FROM layouts", "INSERT INTO layouts VALUES (?, ?, ?)"},
    {1, 1, "SELECT * FROM tracks", "INSERT INTO tracks VALUES (?, ?, ?, ?)"},
    {2, 0, "SELECT * FROM tracks", "INSERT INTO tracks VALUES (?, ?, ?, ?, ?)"},
    {1, 0, "SELECT * FROM defects", "INSERT INTO defects VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"},
    {1, 0, "SELECT * FROM controllers", "INSERT INTO controllers VALUES (?, ?, ?)"},
    {1, 0, "SELECT * FROM attachments", "INSERT INTO attachments VALUES (?, ?, ?)"},
    {2, 0, "SELECT * FROM descriptions", "INSERT INTO descriptions VALUES (?, ?)"},
    {2, 0, "SELECT * FROM origins", "INSERT INTO origins VALUES (?, ?)"},
    {2, 0, "SELECT * FROM timed_defects", "INSERT INTO timed_defects VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"},
    {2, 0, "SELECT * FROM summaries", "INSERT INTO summaries VALUES (?, ?, ?)"},
    {2, 0, "SELECT * FROM sums", "INSERT INTO sums VALUES (?, ?, ?)"},
    {0},
};

void schema_copy_catalogue(Sql *to, Sql *from, int64_t version) {
    for (const CatalogueTable *table = CATALOGUE_TABLES; table->select; table++) {
        if (!table_is_in(table, version))
            continue;
        for (sqlite3_stmt *row = sql_query(from, table->select, ""); sql_row(from, row);) {
            sqlite3_stmt *insert = sql_query(to, table->insert, "");
            for (int column = 0; insert && column < sqlite3_bind_parameter_count(insert); column++)
                sql_note(to, sqlite3_bind_value(insert, column + 1, sqlite3_column_value(row, column)));
            sql_first(to, insert);
        }
    }
}
