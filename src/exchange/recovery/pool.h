// All the readings of one track, and the one track that is made of them: the best reading, with each of its bad sectors
// mended by the cells of a better copy.
#pragma once

#include "exchange/recovery/reading.h"

// When the pool is full, the later half is made use of and let go.
enum { POOL_LIMIT = 256, TWIN_LIMIT = 64 };

typedef struct Pool {
    Scanner *scanner;
    bool mends;       // otherwise the best reading is kept as it is
    bool first_stays; // the first reading is the one to mend, and its clean sectors are never replaced
    Reading readings[POOL_LIMIT];
    size_t count, added;
    Chs twins[TWIN_LIMIT]; // IDs that one turn has twice, so that only their places tell them apart
    size_t twin_count;
    Reading best;                // of those of WAY_READ, as it was
    Reading result;              // its length is 0 until pool_mend()
    uint32_t disputed, unplaced; // as in Winnings, at the last pool_mend()
    Chs first_disputed;
    uint64_t voted_on; // stands for the voters of the last pool_vote()
} Pool;

// Sectors, against the best reading of their track.
typedef struct Winnings {
    uint64_t won[WAYS]; // it had them unreadable or not at all
    uint64_t cleaned;   // it had them only by correction
    uint64_t doubted;   // it had them by a correction that the other readings speak against
    uint64_t disputed;  // copies that pass their check differ, and none has the majority
    uint64_t unplaced;  // a readable copy found no room
    Chs first_disputed;
} Winnings;

// Lets go of all readings, for the next track.
void pool_clear(Pool *pool);
// Takes the reading over, and leaves it empty.
int pool_add(Pool *pool, Reading *reading, Error *error);

// Brings the result up to date with the readings.
int pool_mend(Pool *pool, Error *error);
// After that: gives good IDs to readings that lack them, in case their data are better; and then votes.
int pool_vote(Pool *pool, Error *error);

// What the result lacks, the worst last.
typedef enum Lack {
    LACK_NOTHING,
    LACK_UNLIKELY, // it has room for another sector
    LACK_PERHAPS,  // it has a bad ID, or a field without its partner; so have some layouts
    LACK_SECTORS,
    LACK_IDS, // it has no good ID
} Lack;

Lack pool_lack(const Pool *pool);
void pool_count(const Pool *pool, Winnings *winnings);

// How the other readings compare with the first, on the sectors that it has.
typedef struct Agreement {
    uint64_t same, different;
    Chs first_different;
} Agreement;

void pool_compare(const Pool *pool, Agreement *agreement);

// ---- For the files of the pool ----

// Every copy of one sector.
typedef struct Witnesses {
    Witness items[POOL_LIMIT];
    size_t count;
} Witnesses;

// The copy in `reading` that is the same sector as the witness, or NULL.
const Copy *pool_match(const Pool *pool, const Reading *reading, Witness witness);
void pool_gather(const Pool *pool, Witness sector, Witnesses *all);

typedef struct Choice {
    Witness best;  // its copy is NULL if none has a data field
    bool disputed; // another, with other data, has as good a claim
} Choice;

// Whether a copy that passes its check, or was corrected, is to be believed.
bool witness_is_credible(Witness witness, const Witnesses *all);
Choice witnesses_choose(const Witnesses *all);

// Holds a vote on copy number i of the result, and mends that if the check bytes agree with the outcome.
int vote_on(Pool *pool, size_t i, Error *error);
