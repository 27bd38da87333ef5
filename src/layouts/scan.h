// Looks at one track with a layout. It disturbs no chip, no clock and no weak flaw.
#pragma once

#include "layouts/type.h"

// The IDs of one turn, in physical order. Their places count from the index of some turn: take them modulo
// head.length.
typedef struct Scan {
    Head head;
    const Layout *layout;
    uint32_t cylinder, number;
    Cell resume;
    Sector sector;
    uint8_t raw[SECTOR_SIZE_LIMIT], mended[SECTOR_SIZE_LIMIT];
} Scan;

// With NO_LAYOUT there are no IDs.
int scan_begin(Scan *scan, Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, HeadMode mode,
               Error *error);
// Moves on to the next ID, good or bad.
bool scan_next(Scan *scan);
// Reads the data field of that ID, once.
void scan_data(Scan *scan);

// Leaves the scan on the sector with this number that has a data field, preferring a good ID. ENOENT if there is none.
int scan_find(Scan *scan, Medium *medium, const Layout *layout, Chs at, HeadMode mode, Error *error);

// Whether the present ID is one that the driver would take for a sector of this track.
bool scan_id_belongs(const Scan *scan);

// Data bytes from index.
static inline uint32_t scan_byte_of(const Scan *scan, Cell cell) {
    return (uint32_t)(cell % scan->head.length) / head_byte_cells(&scan->head);
}
