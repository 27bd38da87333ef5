// A reading is one turn of a track, from index, together with the sectors that a layout finds in its cells.
#pragma once

#include "exchange/recovery/flux.h"
#include "layouts/scan.h"

// How some cells came about.
typedef enum Way {
    WAY_READ,    // as the file has them, or as the loop first made them
    WAY_RETUNED, // with other settings of the loop
    WAY_VOTED,
    WAYS,
} Way;

// Of a check, by its length. Wrong data pass one of n bits once in 2^n times.
typedef enum Strength {
    CHECK_FEEBLE, // one byte
    CHECK_SHORT,  // two or three
    CHECK_LONG,
} Strength;

// One sector in one reading.
typedef struct Copy {
    Chs id;
    bool id_ok, belongs;
    bool flagged;                                     // as bad, or a spare: nobody wants its data
    uint32_t at;                                      // of its ID's mark, from index
    uint32_t id_end, data_mark, data_start, data_end; // from `at`
    DataVerdict verdict;
    Way way;
    // The rest only if the data field is not missing.
    uint32_t size;
    size_t raw, data; // in the reading's `bytes`: as read, and after any correction
    Code code;
    Strength check;
    uint32_t faults; // cells of the data field that break the code
    // Only if it was corrected:
    uint32_t burst, burst_end; // the bytes that were changed; both are `size` if those were check bytes
    uint32_t stray;            // faults elsewhere, which the correction does not explain
    bool blemished;            // the cells show something amiss there
} Copy;

typedef struct Reading {
    Track cells, shaky; // as in a Stream
    Way way;
    uint32_t source; // equal in readings that were made of the same turn, and so are no witnesses for each other
    Copy *copies;    // in physical order
    size_t count;
    Text bytes;
} Reading;

// Reads cells as those of one track of a medium.
typedef struct Scanner {
    Medium *medium; // holds only the track being scanned
    Scan *scan;
    Layout layout;
    uint32_t place;
} Scanner;

// The fewest cells that can be scanned, and the cells of a byte.
enum { BYTE_CELLS = 16, READING_CELLS_MIN = TRACK_BYTES_MIN * BYTE_CELLS };

int scanner_open(Scanner *scanner, const Geometry *geometry, Error *error);
void scanner_close(Scanner *scanner);

// Finds the copies in its cells, anew.
int reading_scan(Reading *reading, Scanner *scanner, Error *error);
// The cells and the copies, not `shaky`.
int reading_copy(Reading *to, const Reading *from, Error *error);
void reading_free(Reading *reading);

static inline bool same_id(Chs a, Chs b) {
    return a.cylinder == b.cylinder && a.head == b.head && a.sector == b.sector;
}

static inline bool copy_is_readable(const Copy *copy) {
    return copy->verdict <= DATA_CORRECTED;
}

static inline bool copy_wants_better(const Copy *copy) {
    return copy->id_ok && !copy->flagged && copy->verdict != DATA_OK;
}

static inline const uint8_t *copy_raw(const Reading *reading, const Copy *copy) {
    return (const uint8_t *)reading->bytes.data + copy->raw;
}

static inline const uint8_t *copy_data(const Reading *reading, const Copy *copy) {
    return (const uint8_t *)reading->bytes.data + copy->data;
}

// A copy, with the reading that it lies in.
typedef struct Witness {
    const Reading *reading;
    const Copy *copy;
} Witness;

// Each is false if either has no data field.
bool same_raw(Witness a, Witness b);
bool same_data(Witness a, Witness b);

// Whether any of its IDs is one of the track that it was taken from.
bool reading_belongs(const Reading *reading);
// How many good IDs it has.
size_t reading_ids(const Reading *reading);
size_t reading_clean_sectors(const Reading *reading);
// The one copy that has this as a good ID; NULL if there is none, or several.
const Copy *reading_find(const Reading *reading, Chs id);
// The copy with this good ID that lies within `reach` cells of a place, or NULL.
const Copy *reading_find_near(const Reading *reading, Chs id, uint32_t at, uint32_t reach);

// Cells from one place on a ring forwards to another, and by the shorter way.
static inline uint32_t cells_ahead(const Reading *reading, uint64_t from, uint64_t to) {
    const uint32_t length = reading->cells.length;
    return (uint32_t)((to % length + length - from % length) % length);
}

static inline uint32_t cells_apart(const Reading *reading, uint64_t a, uint64_t b) {
    return MIN(cells_ahead(reading, a, b), cells_ahead(reading, b, a));
}

// Where a copy of one reading would lie in another. Readings gain and lose cells where they are disturbed, so that is
// measured from the nearest IDs that both have.
typedef struct Whereabouts {
    bool anchored; // otherwise they have no ID in common, and both places are from index
    uint32_t by_earlier, by_later;
} Whereabouts;

Whereabouts reading_locate(const Reading *reading, Witness witness);
