// One turn of one surface: a ring of cells from index, and on NRZ media the address marks beside them.
#pragma once

#include "base/failure.h"
#include "codes/rll.h"

enum { MARK_LIMIT = 4096 };

// It may run past index.
typedef struct Mark {
    uint32_t cell, cells;
} Mark;

typedef struct Folds Folds;

typedef struct Track {
    uint8_t *cells;
    uint32_t length; // cells
    size_t capacity; // bytes, without the slack
    Mark *marks;     // sorted
    uint32_t mark_count, mark_capacity;
    // In place of `cells`, which are then yet to be spelt out. Only a Backing and a chip's head see such a track.
    Folds *folds;
} Track;

// Gives the track this length, and no marks or folds. The caller fills the cells.
int track_resize(Track *track, uint32_t length, Error *error);
// The same with no flux anywhere.
int track_erase(Track *track, uint32_t length, Error *error);
int track_copy(Track *to, const Track *from, Error *error);
void track_free(Track *track);

bool track_has_flux(const Track *track);

// Adds a mark, in place of those that it overlaps.
int track_add_mark(Track *track, Mark mark, Error *error);
// How many marks end at or before this cell.
uint32_t track_marks_before(const Track *track, uint32_t cell);
// Removes every mark that has a cell in this stretch.
void track_erase_marks(Track *track, uint32_t cell, uint32_t cells);

// Whether two stretches of a ring, each starting below its length, share a cell.
static inline bool ring_overlap(uint32_t length, uint32_t a, uint32_t a_cells, uint32_t b, uint32_t b_cells) {
    return (b >= a ? b - a : b + length - a) < a_cells || (a >= b ? a - b : a + length - b) < b_cells;
}
