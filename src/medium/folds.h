// Spelling out the cells of an MFM or RLL track, and searching them, takes longer than all else that a chip does. So a
// track that is made of long stretches of regular code is loaded folded: as the bits that give those cells. That is a
// shorter way to write the same cells and nothing else. A chip's head finds, reads and writes on it where it can, and
// otherwise opens it. Every answer is as if it had been open.
//
// A byte here is sixteen cells, counted from index. The last may be short, and its missing cells are then 0.
//
// Invariants:
//   F1  The folds cover the track in order, and each has a byte or more. list[count].first is `bytes`.
//   F2  A fold's cells are the code of its bits from its state, but for its last byte, whose cells it keeps.
//   F3  If it has more than that byte, the first fourteen of those are regular too. So a mark is a fold of one byte.
//   F4  In MFM, the bits of a last byte are its data cells.
//   F5  A folded track has no address marks.
#pragma once

#include "codes/mfm.h"
#include "medium/geometry.h"
#include "medium/track.h"

typedef struct Fold {
    uint32_t first;
    uint16_t last_cells;
    uint8_t state; // before the first byte: an RllState, or MFM's last data bit
} Fold;

// What a Backing may use beyond the bits, for each fold that there could be.
enum { FOLD_SPARE = 6 };

struct Folds {
    Encoding encoding;
    uint32_t bytes;
    uint32_t count, limit;
    uint32_t hint; // the fold that was last looked for
    uint8_t *bits; // within this allocation
    Fold list[];
};

// ---- folding.c ----

static inline bool folds_suit(Encoding encoding) {
    return encoding == ENCODING_MFM || encoding_is_rll(encoding);
}

// The memory that they take for a track of so many cells.
size_t folds_size(uint32_t length);
// Lays that out, with no folds yet.
Folds *folds_place(void *memory, Encoding encoding, uint32_t length);
// The same for a track, in place of all that it had. If they cannot be filled, it is good only to be freed or resized.
int folds_give(Track *track, Encoding encoding, uint32_t length, Error *error);
// Fills them from a track's cells. False if too little of it is regular.
bool folds_gather(Folds *folds, const Track *track);

// ---- folds.c. Nothing here goes past the end of the track, or across it. ----

// Gives a track cells in place of any folds.
int folds_open(Track *track, Error *error);

uint16_t folds_peek(Folds *folds, uint32_t byte);
// Whether this mark can be searched for: only if the code never gives it.
static inline bool folds_can_find(const Folds *folds, const Pattern *pattern) {
    if (pattern->mask != UINT16_MAX)
        return false;
    return folds->encoding == ENCODING_MFM ? mfm_never_gives(pattern->cells) : rll_never_gives(pattern->cells);
}

// As pattern_find().
size_t folds_find(Folds *folds, const Pattern *pattern, size_t from, size_t to);
// As rll_decode(), which looks at a byte before these and at two after.
void folds_decode_rll(Folds *folds, uint32_t first, uint8_t *data, uint32_t count, uint8_t *phase);

// Whether there is room for the folds that one of the next three may add. None of them may begin at byte 0.
static inline bool folds_have_room(const Folds *folds) {
    return folds->count + 2 <= folds->limit;
}

// Bytes to be encoded in one go.
typedef struct FoldRun {
    uint32_t first;
    uint8_t state;        // in MFM, the last cell before it
    const uint8_t *again; // if not NULL, one byte that comes before the data
    const uint8_t *data;
    uint32_t count;
} FoldRun;

// As mfm_encode() or rll_encode(). Returns the state before the last byte.
uint8_t folds_write(Folds *folds, const FoldRun *run);
void folds_write_cells(Folds *folds, uint32_t byte, uint16_t cells);
// Clears the last two cells before this byte.
void folds_cut(Folds *folds, uint32_t end);
