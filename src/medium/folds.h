// Spelling out all the cells of an RLL track takes longer than a chip takes to read it. So a track that is loaded keeps
// its long stretches of regular code folded: as the bits that give those cells. A fold is a shorter way to write its
// cells and nothing else; a long write makes one too. It is opened when a head must see them, and every answer is as if
// it had been open.
//
// Places are in bytes of sixteen cells. The code is regular from FOLD_EDGE bytes before a fold to as many after it, and
// the cells are spelt out for as many bytes into each of its ends.
#pragma once

#include "medium/geometry.h"
#include "medium/track.h"

// ---- Filling a track that has been given its length ----

// It is to have the code of these bits, length / 16 bytes of them.
int folds_begin(Track *track, RllTable table, const uint8_t *bits, Error *error);
// But for the bytes of cells in [from, to), which the caller is going to change. Give these in order.
void folds_leave_out(Track *track, size_t from, size_t to);
// Spells out all that is in no fold, up to the last whole byte.
void folds_end(Track *track);

// ---- Using it. Places are cells, and do not wrap. Each may be called only if there are folds. ----

// Opens the folds that have any of these cells.
void folds_open(Track *track, size_t from, size_t to);
// For cells that are all about to be replaced, and so need not be spelt out.
void folds_give_up(Track *track, size_t from, size_t to);
// pattern_find() and rll_decode(), on the cells as they would be with every fold open.
size_t folds_find(Track *track, const Pattern *pattern, size_t from, size_t to);
void folds_decode(Track *track, RllTable table, uint8_t *data, size_t at, size_t count, uint8_t *phase);

// ---- Writing and saving ----

// Whether so many bytes, written from this cell, may become a fold. Only a track that has had folds takes more.
bool folds_can_take(const Track *track, RllTable table, size_t at, size_t count);
// rll_encode() onto the track there, after folds_give_up(). With `before`, that byte comes first.
RllState folds_encode(Track *track, size_t at, const uint8_t *before, const uint8_t *data, size_t count,
                      RllState state);

// Makes the bits those of the whole track, and opens each fold that encoding them all in one run of this code would not
// give. If any folds stay, they have most of the track. The next two hold until it is changed.
void folds_settle(Track *track, Encoding encoding);
const uint8_t *folds_bits(const Track *track);

// What lies before a fold, or after the last.
typedef struct Unfolded {
    size_t first, end;
    RllState state; // before the first
} Unfolded;

Unfolded folds_between(const Track *track, uint32_t number);

static inline void folds_open_all(Track *track) {
    if (track->fold_count)
        folds_open(track, 0, track->length);
}
