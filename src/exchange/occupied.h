// The stretches of a track that its sectors occupy, so that an export can cut and pad it between them.
#pragma once

#include "layouts/layout.h"
#include "medium/medium.h"

typedef struct Occupied {
    uint32_t length; // of the track
    size_t count;
    Mark stretches[SECTORS_LIMIT]; // each from an ID's preamble to the end of its data
} Occupied;

int occupied_find(Medium *medium, const Layout *layout, uint32_t place, Occupied *occupied, Error *error);

// Whether a cut before this cell would go through a sector.
bool occupied_at(const Occupied *occupied, uint32_t cell);
// For how many cells from this one on that answer is sure to stay the same: 1 or more.
uint32_t occupied_run(const Occupied *occupied, uint32_t cell);
// Moves an occupied cell back to the start of the gap before it. False if the track has no gap.
bool occupied_seek_gap(const Occupied *occupied, uint32_t *cell);
