#include "store/sums.h"

#include "base/text.h"
#include <xxhash.h>

enum { INTEGER_SIZE = 8 };

// ---- Digests ----

static uint64_t mix_bytes(uint64_t digest, int type, const void *bytes, size_t count) {
    return XXH3_64bits_withSeed(bytes, count, digest + (uint64_t)type);
}

static uint64_t mix_integer(uint64_t digest, int64_t value) {
    uint8_t bytes[INTEGER_SIZE];
    store_le(bytes, sizeof bytes, (uint64_t)value);
    return mix_bytes(digest, SQLITE_INTEGER, bytes, sizeof bytes);
}

// False if memory is short.
static bool mix_value(uint64_t *digest, sqlite3_value *value) {
    const int type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER) {
        *digest = mix_integer(*digest, sqlite3_value_int64(value));
        return true;
    }
    const void *bytes = sqlite3_value_blob(value);
    const size_t count = (size_t)sqlite3_value_bytes(value);
    if (count && !bytes)
        return false;
    *digest = mix_bytes(*digest, type, bytes, count);
    return true;
}

uint64_t sums_digest(const int64_t *values, size_t count) {
    uint64_t digest = 0;
    for (size_t i = 0; i < count; i++)
        digest = mix_integer(digest, values[i]);
    return digest;
}

uint64_t sums_digest_text(uint64_t digest, const char *text) {
    return mix_bytes(digest, SQLITE_TEXT, text, strlen(text));
}

uint64_t sums_digest_row(sqlite3_stmt *row, int columns) {
    uint64_t digest = 0;
    for (int column = 0; column < columns; column++)
        mix_value(&digest, sqlite3_column_value(row, column));
    return digest;
}

static void call_digest(sqlite3_context *call, int count, sqlite3_value **values) {
    uint64_t digest = 0;
    for (int i = 0; i < count; i++) {
        if (!mix_value(&digest, values[i])) {
            sqlite3_result_error_nomem(call);
            return;
        }
    }
    sqlite3_result_int64(call, (int64_t)digest);
}

static void call_xor(sqlite3_context *call, int count, sqlite3_value **values) {
    (void)count;
    sqlite3_result_int64(call, sqlite3_value_int64(values[0]) ^ sqlite3_value_int64(values[1]));
}

static void step_xor_all(sqlite3_context *call, int count, sqlite3_value **values) {
    (void)count;
    int64_t *total = sqlite3_aggregate_context(call, sizeof *total);
    if (total)
        *total ^= sqlite3_value_int64(values[0]);
    else
        sqlite3_result_error_nomem(call);
}

static void end_xor_all(sqlite3_context *call) {
    const int64_t *total = sqlite3_aggregate_context(call, 0);
    sqlite3_result_int64(call, total ? *total : 0);
}

int sums_register(sqlite3 *db) {
    const int flags = SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;
    TRY(sqlite3_create_function(db, "digest", -1, flags, NULL, call_digest, NULL, NULL));
    TRY(sqlite3_create_function(db, "xor", 2, flags, NULL, call_xor, NULL, NULL));
    return sqlite3_create_function(db, "xor_all", 1, flags, NULL, NULL, step_xor_all, end_xor_all);
}

// ---- The table ----

#define XOR_IN " ON CONFLICT DO UPDATE SET total = xor(total, excluded.total)"

uint64_t sums_get(Sql *sql, Group group) {
    return (uint64_t)sql_run(sql, "SELECT total FROM sums WHERE kind = ?1 AND owner = ?2", "ii", (int64_t)group.kind,
                             group.owner);
}

void sums_add(Sql *sql, Group group, uint64_t change) {
    if (change)
        sql_run(sql, "INSERT INTO sums VALUES (?1, ?2, ?3)" XOR_IN, "iii", (int64_t)group.kind, group.owner,
                (int64_t)change);
}

void sums_drop(Sql *sql, Group group) {
    sql_run(sql, "DELETE FROM sums WHERE kind = ?1 AND owner = ?2", "ii", (int64_t)group.kind, group.owner);
}

// ---- What is summed ----

// The digests of a row of each small table. `r` is "", "old." or "new.".
#define MEDIA_ROW(r)                                                                                                   \
    "digest('media', " r "id, " r "name, " r "geometry, " r "write_protect, " r "layer, " r "defect_map)"
#define LAYERS_ROW(r) "digest('layers', " r "id, " r "parent, " r "weight)"
#define LAYOUTS_ROW(r) "digest('layouts', " r "medium, " r "chip, " r "keys)"
#define DESCRIPTIONS_ROW(r) "digest('descriptions', " r "medium, " r "text)"
#define ORIGINS_ROW(r) "digest('origins', " r "medium, " r "text)"
#define CONTROLLERS_ROW(r) "digest('controllers', " r "id, " r "name, " r "keys)"
#define ATTACHMENTS_ROW(r) "digest('attachments', " r "controller, " r "drive, " r "medium)"
// What the row of a medium and of a layer add to their own groups.
#define MEDIUM_LINKS(r) "digest(" r "id, " r "layer, " r "defect_map)"
#define LAYER_LINKS(r) "digest(" r "id, " r "parent)"

#define TOTAL_OF(table, row) "SELECT xor_all(" row("") ") AS total FROM " table
#define ALSO " UNION ALL "

// clang-format off
static const char CATALOGUE_TOTAL[] =
    "SELECT xor_all(total) FROM ("
    TOTAL_OF("media", MEDIA_ROW) ALSO
    TOTAL_OF("layers", LAYERS_ROW) ALSO
    TOTAL_OF("layouts", LAYOUTS_ROW) ALSO
    TOTAL_OF("descriptions", DESCRIPTIONS_ROW) ALSO
    TOTAL_OF("origins", ORIGINS_ROW) ALSO
    TOTAL_OF("controllers", CONTROLLERS_ROW) ALSO
    TOTAL_OF("attachments", ATTACHMENTS_ROW) ")";

// Parts of the groups that have owners, in no order.
#define PARTS_OF_GROUPS \
    "SELECT " KIND_MEDIUM " AS kind, id AS owner, " MEDIUM_LINKS("") " AS total FROM media" ALSO \
    "SELECT " KIND_LAYER ", id, " LAYER_LINKS("") " FROM layers" ALSO \
    "SELECT " KIND_LAYER ", layer, xor_all(" TRACK_SEAL ") FROM tracks GROUP BY layer" ALSO \
    "SELECT " KIND_MAP ", map, xor_all(" PLAIN_FLAW_DIGEST ") FROM defects GROUP BY map" ALSO \
    "SELECT " KIND_MAP ", map, xor_all(" TIMED_FLAW_DIGEST ") FROM timed_defects GROUP BY map"

// Triggers that are the connection's own, and not in the file.
#define ADD(kind, owner, change) "INSERT INTO sums VALUES (" kind ", " owner ", " change ")" XOR_IN ";"
#define ADD_ROW(row, r) ADD("0", "0", row(r))
#define ADD_MEDIUM(r) ADD_ROW(MEDIA_ROW, r) ADD(KIND_MEDIUM, r "id", MEDIUM_LINKS(r))
#define ADD_LAYER(r) ADD_ROW(LAYERS_ROW, r) ADD(KIND_LAYER, r "id", LAYER_LINKS(r))
#define DROP(kind) "DELETE FROM sums WHERE kind = " kind " AND owner = old.id;"
#define AFTER(event, table, steps) \
    "CREATE TEMP TRIGGER " table "_" event " AFTER " event " ON main." table " BEGIN " steps " END"
// No row of these is ever updated.
#define FOLLOW(table, row) AFTER("insert", table, ADD_ROW(row, "new.")), AFTER("delete", table, ADD_ROW(row, "old."))

static const char *const TRIGGERS[] = {
    AFTER("insert", "media", ADD_MEDIUM("new.") "REPLACE INTO sums VALUES (5, 0, new.id);"),
    AFTER("update", "media", ADD_MEDIUM("old.") ADD_MEDIUM("new.")),
    AFTER("delete", "media", ADD_ROW(MEDIA_ROW, "old.") DROP(KIND_MEDIUM)),
    AFTER("insert", "layers", ADD_LAYER("new.")),
    AFTER("update", "layers", ADD_LAYER("old.") ADD_LAYER("new.")),
    AFTER("delete", "layers", ADD_ROW(LAYERS_ROW, "old.") DROP(KIND_LAYER)),
    FOLLOW("layouts", LAYOUTS_ROW),
    FOLLOW("descriptions", DESCRIPTIONS_ROW),
    FOLLOW("origins", ORIGINS_ROW),
    FOLLOW("controllers", CONTROLLERS_ROW),
    FOLLOW("attachments", ATTACHMENTS_ROW),
};
// clang-format on

_Static_assert(SUM_CATALOGUE == 0 && SUM_MEDIUM == 1 && SUM_LAYER == 2 && SUM_MAP == 3 && SUM_SEQUENCE == 5,
               "statements have these numbers, and so have databases");

// A table that somebody has added is no concern of ours.
static const char SCHEMA_TOTAL[] =
    "SELECT xor_all(digest(type, name, tbl_name, sql)) FROM main.sqlite_schema WHERE name IN ('layers', 'media',"
    " 'layouts', 'recordings', 'tracks', 'defects', 'controllers', 'attachments', 'descriptions', 'origins',"
    " 'timed_defects', 'summaries', 'sums', 'children', 'users_of_maps', 'sqlite_sequence', 'sqlite_autoindex_media_1',"
    " 'sqlite_autoindex_media_2', 'sqlite_autoindex_controllers_1', 'sqlite_autoindex_attachments_1')";

static const char SEQUENCE[] = "SELECT seq FROM sqlite_sequence WHERE name = 'media'";

void sums_note_schema(Sql *sql) {
    const Group group = {.kind = SUM_SCHEMA};
    sums_drop(sql, group);
    sums_add(sql, group, (uint64_t)sql_run(sql, SCHEMA_TOTAL, ""));
}

void sums_create(Sql *sql) {
    sums_add(sql, (Group){.kind = SUM_CATALOGUE}, (uint64_t)sql_run(sql, CATALOGUE_TOTAL, ""));
    sql_script(sql, "INSERT INTO sums SELECT kind, owner, xor_all(total) FROM (" PARTS_OF_GROUPS ") GROUP BY 1, 2");
    sums_note_schema(sql);
    sums_add(sql, (Group){.kind = SUM_SEQUENCE}, (uint64_t)sql_run(sql, SEQUENCE, ""));
}

void sums_follow(Sql *sql) {
    for (size_t i = 0; i < COUNT(TRIGGERS); i++)
        sql_script(sql, TRIGGERS[i]);
}

// ---- Checking ----

static void expect(Sql *sql, SumKind kind, const char *query, const char *what) {
    const uint64_t found = (uint64_t)sql_run(sql, query, "");
    if (found != sums_get(sql, (Group){.kind = kind}))
        sql_fail_damaged(sql, what);
}

void sums_check_catalogue(Sql *sql) {
    expect(sql, SUM_SCHEMA, SCHEMA_TOTAL, "its schema has the wrong checksum");
    expect(sql, SUM_CATALOGUE, CATALOGUE_TOTAL, "its media, layouts and controllers have the wrong checksum");
    expect(sql, SUM_SEQUENCE, SEQUENCE, "its count of media is wrong");
}

void sums_check_groups(Sql *sql) {
    static const char *const complaints[] = {[SUM_MEDIUM] = "a medium's row has the wrong checksum",
                                             [SUM_LAYER] = "a layer's list of tracks has the wrong checksum",
                                             [SUM_MAP] = "a defect map has the wrong checksum"};
    sqlite3_stmt *row = sql_query(sql,
                                  "SELECT kind FROM (" PARTS_OF_GROUPS ALSO "SELECT * FROM sums"
                                  " WHERE NOT (+kind IN (0, 4, 5) AND owner = 0))"
                                  " GROUP BY kind, owner HAVING xor_all(total) != 0",
                                  "");
    while (sql_row(sql, row)) {
        const int64_t kind = sqlite3_column_int64(row, 0);
        sql_fail_damaged(sql,
                         kind >= SUM_MEDIUM && kind <= SUM_MAP ? complaints[kind] : "a row of sums makes no sense");
    }
}
