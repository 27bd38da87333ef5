// Finds the bits of IDs that number the sectors of a track. Interleave hides their order, so it goes by the set of
// numbers that a track has: they follow one another.
#pragma once

#include "layouts/analysis/counter.h"

// What a track's first number depends on.
typedef enum Reckoning { BY_TRACK, BY_CYLINDER, BY_DISK, RECKONINGS } Reckoning;

typedef struct SectorNumbers {
    Counter counter;
    Reckoning reckoning;
    uint32_t sectors;
    size_t covered; // IDs that have one of the numbers
    bool low_bit_first;
    bool has_rival; // the bits could nearly as well be read in another order, or inverted
    int spare_byte; // where a few IDs have `spare` in place of a number, or -1
    uint8_t spare;
} SectorNumbers;

// `cylinder` is that counter if it is known: it hints at the order and the sense of the bits. False if none is found.
bool numbering_find(const IdTable *table, const Specimen *specimen, const Counter *cylinder, SectorNumbers *found);
