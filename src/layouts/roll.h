// The roll call of one track, for finding a layout: which IDs are there, whatever track they name, and whether there
// are signs of sectors that have lost theirs. It reads the cells as recorded.
#pragma once

#include "layouts/layout.h"
#include "medium/medium.h"

// How well a layout reads.
typedef struct Score {
    uint64_t solid;       // sectors with good data, and check bytes that show it
    uint64_t solid_bytes; // of those
    uint64_t bytes;       // of the same, and of sectors that are zeros throughout, which may be longer than they seem
    uint64_t in_place;    // those of both kinds that name their own track or are spares, and are neither flagged nor
                          // marked otherwise
    uint64_t tracks;      // on which there is any good data
    uint64_t foreign;     // good IDs that name another track than their fellows do
} Score;

typedef struct RollEntry {
    uint16_t number, size;
} RollEntry;

typedef struct Roll {
    // The good IDs that name the track that most of them name, each number once, in physical order. No spares.
    uint32_t count;
    RollEntry entries[SECTORS_LIMIT];
    Chs named;   // that track; where IDs hold blocks, the lowest's
    Chs highest; // and the highest's

    uint32_t spares, bad_ids, other_marks;
    uint32_t padded;     // sectors that pass their check only since zeros follow a shorter field
    uint32_t padded_end; // where the bytes of one of them end that are not zeros
    Score score;
    uint64_t hash; // of one good sector, or 0

    // Places among the sectors where one more would lie.
    uint32_t sure_holes;     // with a bad ID, a data field, a scratch or other ruins there
    uint32_t likely_holes;   // those, and the ones that hold anything but a gap
    uint32_t holes_at_index; // how many of the likely ones lie between index and the first ID
} Roll;

int roll_call(Medium *medium, const Layout *layout, uint32_t place, Roll *roll, Error *error);
// Whether a roll call would find any. This stops at the first.
int roll_has_good_id(Medium *medium, const Layout *layout, uint32_t place, bool *has, Error *error);

void score_add(Score *sum, const Score *score);
// Whether it reads more.
bool score_beats(const Score *one, const Score *other);
