// Defect maps. A flaw that is timed is in `timed_defects`, and any other in `defects`, whose key has no room for more.
#include "store/internal.h"

// ---- Reading ----

typedef enum Column { CYLINDER, HEAD, BYTE, BIT, BITS, CHANCE, SEED, AFTER, TIMES, KIND, COLUMNS } Column;

static const char PLAIN[] =
    "SELECT cylinder, head, byte, bit, bits, chance, seed, 0, 0, kind FROM defects WHERE map = ?1";
static const char TIMED[] =
    "SELECT cylinder, head, byte, bit, bits, chance, seed, after, times, kind FROM timed_defects WHERE map = ?1";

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

// Returns the sum of its rows.
static uint64_t read_table(const Chain *chain, int64_t map, bool timed, FlawList *lists) {
    Sql *sql = chain->sql;
    uint64_t total = 0;
    for (sqlite3_stmt *row = sql_query(sql, timed ? TIMED : PLAIN, "i", map); sql_row(sql, row);) {
        uint32_t place = 0;
        Flaw flaw;
        Error refusal;
        total ^= sums_digest_row(row, COLUMNS);
        if (!read_flaw(sql, row, chain->geometry, &place, &flaw) || flaw_is_timed(&flaw) != timed)
            sql_fail_damaged(sql, "a row of defects makes no sense");
        else if (flaws_add(&lists[place], &flaw, &refusal))
            sql_fail(sql, &refusal);
    }
    return total;
}

void defects_read(const Chain *chain, int64_t map, FlawList *lists) {
    uint64_t total = read_table(chain, map, false, lists);
    if (chain->version == 1)
        return;
    total ^= read_table(chain, map, true, lists);
    if (total != sums_get(chain->sql, (Group){SUM_MAP, map}))
        sql_fail_damaged(chain->sql, "a defect map has the wrong checksum");
}

// Up to two.
static int64_t users_of(Sql *sql, int64_t map) {
    return sql_run(sql, "SELECT count(*) FROM (SELECT 1 FROM media WHERE defect_map = ?1 LIMIT 2)", "i", map);
}

bool defects_are_shared(Sql *sql, int64_t map) {
    return users_of(sql, map) > 1;
}

// ---- Writing ----

static void tally(Sql *sql, int64_t map, int64_t change) {
    sums_add(sql, (Group){SUM_MAP, map}, (uint64_t)change);
}

// The columns that both tables have, after `map`.
#define SHARED "cylinder, head, byte, bit, bits, kind, chance, seed"

int64_t defects_own_map(Sql *sql, int64_t medium, int64_t map) {
    if (!defects_are_shared(sql, map))
        return map;
    const int64_t own = sql_run(sql, "SELECT max(defect_map) + 1 FROM media", "");
    sql_run(sql, "INSERT INTO defects SELECT ?1, " SHARED " FROM defects WHERE map = ?2", "ii", own, map);
    sql_run(sql, "INSERT INTO timed_defects SELECT ?1, " SHARED ", after, times FROM timed_defects WHERE map = ?2",
            "ii", own, map);
    tally(sql, own, (int64_t)sums_get(sql, (Group){SUM_MAP, map}));
    sql_run(sql, "UPDATE media SET defect_map = ?2 WHERE id = ?1", "ii", medium, own);
    return own;
}

void defects_erase(Sql *sql, MapTrack track) {
#define ON_TRACK " WHERE map = ?1 AND cylinder = ?2 AND head = ?3"
    static const struct {
        const char *sum, *erase;
    } tables[] = {
        {"SELECT xor_all(" PLAIN_FLAW_DIGEST ") FROM defects" ON_TRACK, "DELETE FROM defects" ON_TRACK},
        {"SELECT xor_all(" TIMED_FLAW_DIGEST ") FROM timed_defects" ON_TRACK, "DELETE FROM timed_defects" ON_TRACK},
    };
    for (size_t i = 0; i < COUNT(tables); i++) {
        const int64_t total = sql_run(sql, tables[i].sum, "iii", track.map, track.cylinder, track.head);
        if (total)
            sql_run(sql, tables[i].erase, "iii", track.map, track.cylinder, track.head);
        tally(sql, track.map, total);
    }
}

// A commit that was reported as failed may have been made all the same, and its jobs then come again.
void defects_insert(Sql *sql, MapTrack track, const FlawList *flaws) {
    static const char plain[] = "INSERT OR IGNORE INTO defects VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)";
    static const char timed[] =
        "INSERT OR IGNORE INTO timed_defects VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11)";
    uint64_t total = 0;
    for (uint32_t i = 0; i < flaws->count; i++) {
        const Flaw *flaw = &flaws->items[i];
        const bool is_timed = flaw_is_timed(flaw);
        const char *kind = FLAW_KINDS[flaw->kind];
        const int64_t values[KIND] = {[CYLINDER] = track.cylinder,  [HEAD] = track.head,   [BYTE] = flaw->bit / 8,
                                      [BIT] = flaw->bit % 8,        [BITS] = flaw->bits,   [CHANCE] = flaw->chance,
                                      [SEED] = (int64_t)flaw->seed, [AFTER] = flaw->after, [TIMES] = flaw->times};
        sql_run(sql, is_timed ? timed : plain, is_timed ? "iiiiiitiiii" : "iiiiiitii", track.map, values[CYLINDER],
                values[HEAD], values[BYTE], values[BIT], values[BITS], kind, values[CHANCE], values[SEED],
                values[AFTER], values[TIMES]);
        if (sql_changed(sql))
            total ^= sums_digest_text(sums_digest(values, KIND), kind);
    }
    tally(sql, track.map, (int64_t)total);
}

// ---- Freeing ----

void defects_release(Sql *sql, int64_t map) {
    if (users_of(sql, map))
        return;
    sql_run(sql, "DELETE FROM defects WHERE map = ?1", "i", map);
    sql_run(sql, "DELETE FROM timed_defects WHERE map = ?1", "i", map);
    sums_drop(sql, (Group){SUM_MAP, map});
}

bool defects_sweep(Sql *sql, int64_t medium, int64_t pages) {
    enum { FLAWS_PER_PAGE = 64 }; // or more
#define FIRST_OF(table) "(SELECT * FROM " table " WHERE map = ?1 LIMIT ?2)"
    static const struct {
        const char *sum, *erase;
    } tables[] = {
        {"SELECT xor_all(" PLAIN_FLAW_DIGEST ") FROM " FIRST_OF("defects"),
         "DELETE FROM defects WHERE (map, " SHARED ") IN " FIRST_OF("defects")},
        {"SELECT xor_all(" TIMED_FLAW_DIGEST ") FROM " FIRST_OF("timed_defects"),
         "DELETE FROM timed_defects WHERE (map, " SHARED ", after, times) IN " FIRST_OF("timed_defects")},
    };
    const int64_t map = chain_links(sql, STORE_VERSION, medium).defect_map;
    if (users_of(sql, map) != 1)
        return false;
    for (size_t i = 0; i < COUNT(tables); i++) {
        tally(sql, map, sql_run(sql, tables[i].sum, "ii", map, pages * FLAWS_PER_PAGE));
        sql_run(sql, tables[i].erase, "ii", map, pages * FLAWS_PER_PAGE);
        if (sql_changed(sql))
            return true;
    }
    sums_drop(sql, (Group){SUM_MAP, map});
    return false;
}
