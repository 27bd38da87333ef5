// What the picture shows of one track: its fields as arcs, and its flaws as spots, coloured by what a chip makes of
// them.
#pragma once

#include "inspect/survey.h"

// Where several tracks share a ring of pixels, or flaws a spot, the later colour wins.
typedef enum Colour {
    PAPER,
    INK,
    BLANK,
    GAP,
    DATA,
    ID,
    MENDED_SECTOR,
    BAD_SECTOR,
    NOTE,
    HARMLESS,
    CORRECTED,
    ON_WRITING,
    WEAK,
    UNREADABLE,
    ID_LOST,
    MISCORRECTED,
    COLOURS,
} Colour;

enum { ANGLES = 2048 };

// In ANGLES of a turn. It may run past index.
typedef struct Arc {
    uint16_t first, count : 12, colour : 4;
} Arc;

typedef struct Spot {
    Mark place;
    Colour colour;
} Spot;

// A sector's number, at the middle of its data.
typedef struct Numeral {
    uint16_t angle, number;
} Numeral;

typedef struct SectorTally {
    uint32_t ids;
    uint32_t sectors;        // those, or as many as the layout has here
    uint32_t corrected, bad; // as its flaws leave them; a bad one may have no ID, or be miscorrected
} SectorTally;

typedef struct Sketch {
    uint32_t length; // of the track, in cells
    SectorTally tally;
    uint32_t arc_count, spot_count;
    const Arc *arcs;
    const Spot *spots;
    const Numeral *numerals; // one for each ID
} Sketch;

extern const SurveyKind SKETCHES;

// From one of that survey's findings, or NULL.
Sketch sketch_of(const Finding *finding);
