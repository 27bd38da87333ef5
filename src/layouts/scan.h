// Looks at one track with a layout. It disturbs no chip, no clock and no weak flaw.
#pragma once

#include "layouts/reader/reader.h"

// The IDs of one turn, in physical order. Their places count from the index of some turn: take them modulo
// head.length. A Scan points into itself, so it is not to be copied.
typedef struct Scan {
    Head head;
    const Layout *layout;
    uint32_t cylinder, number; // `number` is the head's
    TrackPlan plan;
    uint32_t byte_cells; // how many a byte of this track's sectors takes
    Cell resume;
    Sector sector;
    // The caller may set these two after scan_begin(). Each Sector then gets them.
    Anatomy *anatomy;
    bool needs_no_correction;
    Reader reader; // for a layout that is described
    uint8_t raw[FIELD_BYTE_LIMIT], mended[FIELD_BYTE_LIMIT];
} Scan;

// With NO_LAYOUT there are no IDs.
int scan_begin(Scan *scan, Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, HeadMode mode,
               Error *error);
// Moves on to the next ID, good or bad. That spoils `mended`.
bool scan_next(Scan *scan);
// Reads the data field of that ID, once.
void scan_data(Scan *scan);
// Of that data, after any correction.
uint64_t scan_hash(const Scan *scan);

// Leaves the scan on the sector with this number that has a data field: one with good data if there is one, or else
// with a good ID. ENOENT if there is none. A block that has slipped is found on a later track.
int scan_find(Scan *scan, Medium *medium, const Layout *layout, Chs at, HeadMode mode, Error *error);

// Whether the present ID is one that the driver would take for a sector of this track.
bool scan_id_belongs(const Scan *scan);
// Whether an ID of this track is that of a sector of the image, at the size that it has there; and which that is.
bool scan_home(const Scan *scan, const Sector *sector, Chs *home);
// After scan_data(): whether it has a good ID and a data field, and yet no place in the image.
bool scan_is_stray(const Scan *scan);

// Data bytes from index.
static inline uint32_t scan_byte_of(const Scan *scan, Cell cell) {
    return (uint32_t)(cell % scan->head.length) / head_byte_cells(&scan->head);
}
