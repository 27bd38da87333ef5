// The tracks that an analysis works on: copies of a few, chosen so that every bit of a cylinder's and a head's number
// is seen both ways.
#pragma once

#include "medium/medium.h"

enum {
    STRIP_LIMIT = 48,
    INDEX_CELL = 1024, // where index is in a strip
};

// One track laid out straight. It goes on round, so that a field may lie across index.
typedef struct Strip {
    uint32_t cylinder, head;
    uint32_t length; // of a turn
    uint8_t *cells;
} Strip;

// Start from {0}.
typedef struct Specimen {
    Encoding encoding;
    unsigned stretch; // how many of the medium's cells make one of a strip's
    uint32_t heads;   // of the medium
    uint32_t longest; // so many cells may be read from any place in a turn
    size_t count;
    Strip strips[STRIP_LIMIT];
} Specimen;

// A place in the first turn of a strip.
typedef struct Spot {
    uint32_t cell;
    uint16_t strip;
    uint16_t run; // how many like reversals, or in NRZ zeros, come before it
} Spot;

int specimen_take(Specimen *specimen, Medium *medium, Encoding encoding, unsigned stretch, Error *error);
void specimen_free(Specimen *specimen);

static inline int specimen_byte_cells(const Specimen *specimen) {
    return 8 * (int)encoding_cells_per_bit(specimen->encoding);
}

// Up to 56 cells, which begin `offset` after the spot.
static inline uint64_t specimen_cells(const Specimen *specimen, Spot spot, int offset, unsigned count) {
    return cells_get(specimen->strips[spot.strip].cells, (uint32_t)((int)spot.cell + offset), count);
}

void specimen_read(const Specimen *specimen, Spot spot, int offset, uint8_t *bytes, size_t count);

// Cells from one spot on to another of its strip; a whole turn if they are the same.
uint32_t specimen_distance(const Specimen *specimen, Spot from, Spot to);

// FM and MFM: whether the byte there has a clock that the code would not give it.
bool specimen_breaks_code(const Specimen *specimen, Spot spot, int offset);

// FM and RLL: whether nearly all the reversals are as far apart as the encoding has them.
bool specimen_keeps_code(const Specimen *specimen);
