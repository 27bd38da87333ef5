// How tracks that are alike number their sectors, from the rolls of many. A sector that has lost its ID on most of
// them, or on all, still counts if its place shows.
#pragma once

#include "layouts/roll.h"

// Start from {0}.
typedef struct Series {
    uint32_t tracks;
    uint32_t lowest, highest;        // of all numbers seen
    uint32_t numbers[SECTORS_LIMIT]; // on how many tracks each is
    uint16_t sizes[SECTORS_LIMIT];   // that most give it,
    uint32_t leads[SECTORS_LIMIT];   // and by how many
    uint32_t strides[SECTORS_LIMIT]; // how often the next number is that many places on
    // How many tracks have so many sectors and holes.
    uint32_t sure_places[SECTORS_LIMIT + 1], likely_places[SECTORS_LIMIT + 1];
    uint32_t holes_at_index;
} Series;

typedef struct Numbering {
    uint32_t first, count, interleave;
    bool has_spares; // so that a further place may have been a spare's
} Numbering;

void series_add(Series *series, const Roll *roll);
// Whether the track could be one of them.
bool series_takes(const Series *series, const Roll *roll);

Numbering series_usual(const Zone *zone);
// `usual` may have a count of 0. Tracks that have just those numbers are not suspected of more on slight grounds.
Numbering series_settle(const Series *series, Numbering usual);

// How many places most tracks have, filled or not.
uint32_t series_places(const Series *series);
