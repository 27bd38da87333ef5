// Defect maps. A flaw that is timed is in `timed_defects`, and any other in `defects`, whose key has no room for more.
#include "store/internal.h"

// ---- Reading ----

typedef enum Column { CYLINDER, HEAD, BYTE, BIT, BITS, CHANCE, SEED, AFTER, TIMES, KIND } Column;

#define OF_MEDIUM " WHERE map = (SELECT defect_map FROM media WHERE id = ?1)"
static const char PLAIN[] = "SELECT cylinder, head, byte, bit, bits, chance, seed, 0, 0, kind FROM defects" OF_MEDIUM;
static const char TIMED[] =
    "SELECT cylinder, head, byte, bit, bits, chance, seed, after, times, kind FROM timed_defects" OF_MEDIUM;

static bool read_flaw(Sql *sql, sqlite3_stmt *row, const Geometry *geometry, uint32_t *place, Flaw *flaw) {
    const uint64_t limits[KIND] = {[CYLINDER] = geometry->cylinders - 1,
                                   [HEAD] = geometry->heads - 1,
                                   [BYTE] = TRACK_CELLS_LIMIT / 8,
                                   [BIT] = 7,
                                   [BITS] = TRACK_CELLS_LIMIT,
                                   [CHANCE] = CERTAIN,
                                   [SEED] = UINT64_MAX,
                                   [AFTER] = FLAW_DRAW_LIMIT,
                                   [TIMES] = FLAW_DRAW_LIMIT};
    uint64_t values[KIND];
    for (int column = 0; column < KIND; column++) {
        values[column] = (uint64_t)sqlite3_column_int64(row, column);
        if (values[column] > limits[column])
            return false;
    }
    const char *name = sql_text(sql, row, KIND);
    FlawKind kind = FLAW_FLIP;
    while (name && FLAW_KINDS[kind] && strcmp(FLAW_KINDS[kind], name) != 0)
        kind++;
    *place = (uint32_t)(values[CYLINDER] * geometry->heads + values[HEAD]);
    *flaw = (Flaw){.bit = (uint32_t)(8 * values[BYTE] + values[BIT]),
                   .bits = (uint32_t)values[BITS],
                   .kind = kind,
                   .chance = (uint32_t)values[CHANCE],
                   .seed = values[SEED],
                   .after = (uint32_t)values[AFTER],
                   .times = (uint32_t)values[TIMES]};
    return name && FLAW_KINDS[kind] && flaw->bits;
}

static void load_table(const StoredMedium *medium, bool timed, FlawList *lists) {
    Sql *sql = medium->store->index;
    for (sqlite3_stmt *row = sql_query(sql, timed ? TIMED : PLAIN, "i", medium->id); sql_row(sql, row);) {
        uint32_t place = 0;
        Flaw flaw;
        Error refusal;
        if (!read_flaw(sql, row, &medium->geometry, &place, &flaw) || flaw_is_timed(&flaw) != timed)
            sql_fail_damaged(sql, "a row of defects makes no sense");
        else if (flaws_add(&lists[place], &flaw, &refusal))
            sql_fail(sql, &refusal);
    }
}

// Flaws are loaded before any is saved, and again only after a revert, which commits first: none can be in the queue.
int defects_load(void *self, FlawList *lists, Error *error) {
    const StoredMedium *medium = self;
    Store *store = medium->store;
    sql_enter(store->index);
    load_table(medium, false, lists);
    if (store->version > 1)
        load_table(medium, true, lists);
    const int code = sql_leave(store->index, error);
    TRY(reader_check(store, error));
    return code;
}

// ---- Writing ----

static int64_t map_of(Sql *sql, int64_t medium) {
    return sql_run(sql, "SELECT defect_map FROM media WHERE id = ?1", "i", medium);
}

static int64_t users_of(Sql *sql, int64_t map) {
    return sql_run(sql, "SELECT count(*) FROM media WHERE defect_map = ?1", "i", map);
}

// The columns that both tables have, after `map`.
#define SHARED "cylinder, head, byte, bit, bits, kind, chance, seed"

int64_t defects_own_map(Sql *sql, int64_t medium) {
    const int64_t map = map_of(sql, medium);
    if (users_of(sql, map) < 2)
        return map;
    const int64_t own = sql_run(sql, "SELECT max(defect_map) + 1 FROM media", "");
    sql_run(sql, "INSERT INTO defects SELECT ?1, " SHARED " FROM defects WHERE map = ?2", "ii", own, map);
    sql_run(sql, "INSERT INTO timed_defects SELECT ?1, " SHARED ", after, times FROM timed_defects WHERE map = ?2",
            "ii", own, map);
    sql_run(sql, "UPDATE media SET defect_map = ?2 WHERE id = ?1", "ii", medium, own);
    return own;
}

void defects_erase(Sql *sql, MapTrack track) {
    sql_run(sql, "DELETE FROM defects WHERE map = ?1 AND cylinder = ?2 AND head = ?3", "iii", track.map, track.cylinder,
            track.head);
    sql_run(sql, "DELETE FROM timed_defects WHERE map = ?1 AND cylinder = ?2 AND head = ?3", "iii", track.map,
            track.cylinder, track.head);
}

// A commit that was reported as failed may have been made all the same, and its jobs then come again.
void defects_insert(Sql *sql, MapTrack track, const FlawList *flaws) {
    static const char plain[] = "INSERT OR IGNORE INTO defects VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)";
    static const char timed[] =
        "INSERT OR IGNORE INTO timed_defects VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)";
    for (uint32_t i = 0; i < flaws->count; i++) {
        const Flaw *flaw = &flaws->items[i];
        const bool is_timed = flaw_is_timed(flaw);
        sql_run(sql, is_timed ? timed : plain, is_timed ? "iiiiiitiiii" : "iiiiiitii", track.map, track.cylinder,
                track.head, (int64_t)(flaw->bit / 8), (int64_t)(flaw->bit % 8), (int64_t)flaw->bits,
                FLAW_KINDS[flaw->kind], (int64_t)flaw->chance, (int64_t)flaw->seed, (int64_t)flaw->after,
                (int64_t)flaw->times);
    }
}

// ---- Freeing ----

void defects_collect(Sql *sql) {
    static const struct {
        const char *next_map, *delete_map;
    } tables[] = {
        {"SELECT min(map) FROM defects WHERE map > ?1", "DELETE FROM defects WHERE map = ?1"},
        {"SELECT min(map) FROM timed_defects WHERE map > ?1", "DELETE FROM timed_defects WHERE map = ?1"},
    };
    for (size_t i = 0; i < COUNT(tables); i++)
        for (int64_t map = 0; (map = sql_run(sql, tables[i].next_map, "i", map));)
            if (!sql_run(sql, "SELECT 1 FROM media WHERE defect_map = ?1", "i", map))
                sql_run(sql, tables[i].delete_map, "i", map);
}

bool defects_sweep(Sql *sql, int64_t medium, int64_t pages) {
    enum { FLAWS_PER_PAGE = 64 }; // or more
    static const char *const statements[] = {
        "DELETE FROM defects WHERE (map, " SHARED ") IN (SELECT * FROM defects WHERE map = ?1 LIMIT ?2)",
        "DELETE FROM timed_defects WHERE (map, " SHARED ", after, times) IN"
        " (SELECT * FROM timed_defects WHERE map = ?1 LIMIT ?2)",
    };
    const int64_t map = map_of(sql, medium);
    if (users_of(sql, map) != 1)
        return false;
    for (size_t i = 0; i < COUNT(statements); i++) {
        sql_run(sql, statements[i], "ii", map, pages * FLAWS_PER_PAGE);
        if (sql_changed(sql))
            return true;
    }
    return false;
}
