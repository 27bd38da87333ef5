// Sums over rows, by which damage to any table shows, a lost row included. SQLite checks no contents of its own.
//
// A row has a digest, and the table `sums` has the XOR of the digests of each group of rows. A change only ever XORs
// in what it adds and what it takes away. So a group that was wrong stays wrong, and no writer makes damage look sound.
#pragma once

#include "store/sql.h"

typedef enum SumKind {
    SUM_CATALOGUE, // every row of the small tables
    SUM_MEDIUM,    // a medium's id, layer and defect map
    SUM_LAYER,     // a layer's row, and the seals of its tracks
    SUM_MAP,       // the flaws of a defect map, without its number
    SUM_SCHEMA,    // the statements that made the tables
    SUM_SEQUENCE,  // no digest, but the highest id that a medium has had
} SumKind;

// For statements that name a kind.
#define KIND_MEDIUM "1"
#define KIND_LAYER "2"
#define KIND_MAP "3"

typedef struct Group {
    SumKind kind;
    int64_t owner; // the medium, the layer or the map; or 0
} Group;

// Gives a new connection the SQL functions digest(value, ...), xor(a, b) and the aggregate xor_all(value).
int sums_register(sqlite3 *db);

// What digest() gives for these integers, and for the first columns of a row.
uint64_t sums_digest(const int64_t *values, size_t count);
uint64_t sums_digest_row(sqlite3_stmt *row, int columns);
// The digest of the same values, and then a text.
uint64_t sums_digest_text(uint64_t digest, const char *text);

// A group that has no row has the sum 0.
uint64_t sums_get(Sql *sql, Group group);
void sums_add(Sql *sql, Group group, uint64_t change);
// For a group whose rows are all gone.
void sums_drop(Sql *sql, Group group);

// Sums tables that have no sums yet, as they are.
void sums_create(Sql *sql);
// Sums the schema anew, for a database into which another's rows have been copied.
void sums_note_schema(Sql *sql);
// From now on this connection keeps the sums of the small tables by itself. Those of tracks and flaws are kept by hand,
// which is quicker.
void sums_follow(Sql *sql);

// The schema and the small tables.
void sums_check_catalogue(Sql *sql);
// Every group that has an owner.
void sums_check_groups(Sql *sql);

// The digests of a row of `tracks`, and of a flaw in either of its tables. A track's is kept in its `seal`, but in rows
// from format 1, and it is the seal that is summed.
#define TRACK_DIGEST "digest(layer, cylinder, head, recording)"
#define TRACK_SEAL "coalesce(seal, " TRACK_DIGEST ")"
#define PLAIN_FLAW_DIGEST "digest(cylinder, head, byte, bit, bits, chance, seed, 0, 0, kind)"
#define TIMED_FLAW_DIGEST "digest(cylinder, head, byte, bit, bits, chance, seed, after, times, kind)"
