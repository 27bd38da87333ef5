#include "medium/folds.h"

#include <assert.h>
#include <stdlib.h>

enum { BYTE_CELLS = 16, FOLD_EDGE = 2, SHORTEST_FOLD = 64, FOLD_LIMIT = 128 };

_Static_assert(FOLD_EDGE *BYTE_CELLS >= RLL_AHEAD && FOLD_EDGE * BYTE_CELLS >= RLL_BEHIND,
               "a decoder sees no further than a fold's edge");

typedef struct Fold {
    uint32_t first, end;
    RllState state; // of the encoder, before its first byte
} Fold;

struct Folds {
    RllTable table;
    uint32_t count, capacity; // of the bits, in bytes
    uint32_t regular_from;    // while it is being filled
    uint32_t hint;            // the fold that was last looked for
    Fold folds[FOLD_LIMIT];   // in order
    uint8_t bits[];
};

// `state` is that before the first.
static void spell_out(Track *track, size_t first, size_t end, RllState state) {
    const Folds *folds = track->folds;
    uint8_t *const after = track->cells + 2 * end;
    uint8_t kept[2];
    // A byte's cells depend on the next, so that is encoded too, and its own are then put back.
    memcpy(kept, after, sizeof kept);
    rll_encode(folds->table, track->cells + 2 * first, folds->bits + first, end - first + (end < folds->count), state);
    memcpy(after, kept, sizeof kept);
}

static RllState state_at(const Folds *folds, const Fold *fold, size_t byte) {
    return rll_state_after(folds->bits + fold->first, byte - fold->first, fold->state);
}

// ---- Filling ----

int folds_begin(Track *track, RllTable table, const uint8_t *bits, Error *error) {
    const uint32_t count = track->length / BYTE_CELLS;
    if (!track->folds || track->folds->capacity < count) {
        Folds *folds = malloc(sizeof *folds + count);
        if (!folds)
            return FAIL_MEMORY(error);
        folds->capacity = count;
        free(track->folds);
        track->folds = folds;
    }
    Folds *folds = track->folds;
    folds->table = table;
    folds->count = count;
    folds->regular_from = 0;
    folds->hint = 0;
    memcpy(folds->bits, bits, count);
    track->fold_count = 0;
    return 0;
}

void folds_leave_out(Track *track, size_t from, size_t to) {
    Folds *folds = track->folds;
    const uint32_t regular_to = (uint32_t)MIN(from / 2, folds->count);
    if (regular_to >= folds->regular_from + SHORTEST_FOLD + 2 * FOLD_EDGE && track->fold_count < FOLD_LIMIT)
        folds->folds[track->fold_count++] =
            (Fold){.first = folds->regular_from + FOLD_EDGE, .end = regular_to - FOLD_EDGE};
    folds->regular_from = (uint32_t)((to + 1) / 2);
}

void folds_end(Track *track) {
    Folds *folds = track->folds;
    folds_leave_out(track, 2 * (size_t)folds->count, 2 * (size_t)folds->count);
    size_t at = 0;
    RllState state = 0;
    for (Fold *fold = folds->folds; fold < folds->folds + track->fold_count; fold++) {
        spell_out(track, at, fold->first + FOLD_EDGE, state);
        fold->state = rll_state_after(folds->bits + at, fold->first - at, state);
        at = fold->end - FOLD_EDGE;
        state = state_at(folds, fold, at);
    }
    spell_out(track, at, folds->count, state);
}

// ---- Opening ----

// The first fold that ends after this byte, or NULL. A head mostly stays at one, or goes on to the next.
static inline Fold *fold_from(const Track *track, size_t byte) {
    Folds *folds = track->folds;
    uint32_t at = MIN(folds->hint, track->fold_count);
    while (at && folds->folds[at - 1].end > byte)
        at--;
    while (at < track->fold_count && folds->folds[at].end <= byte)
        at++;
    folds->hint = at;
    return at < track->fold_count ? &folds->folds[at] : NULL;
}

static void forget(Track *track, Fold *fold) {
    const Fold *end = track->folds->folds + track->fold_count--;
    memmove(fold, fold + 1, (size_t)(end - (fold + 1)) * sizeof *fold);
}

static void open_fold(Track *track, Fold *fold) {
    spell_out(track, fold->first, fold->end, fold->state);
    forget(track, fold);
}

static size_t bytes_over(size_t cells) {
    return (cells + BYTE_CELLS - 1) / BYTE_CELLS;
}

void folds_open(Track *track, size_t from, size_t to) {
    for (Fold *fold;
         (fold = fold_from(track, from / BYTE_CELLS + FOLD_EDGE)) && fold->first + FOLD_EDGE < bytes_over(to);)
        open_fold(track, fold);
}

// Any fold that comes within its edge of a change stops being one, at least there.
void folds_give_up(Track *track, size_t from, size_t to) {
    // The bytes that are replaced whole, and the first that a fold may still have.
    const size_t first = bytes_over(from);
    const size_t end = to / BYTE_CELLS;
    const size_t rest = bytes_over(to) + FOLD_EDGE;
    const size_t earliest = from / BYTE_CELLS - MIN(from / BYTE_CELLS, (size_t)FOLD_EDGE);
    for (Fold *fold; (fold = fold_from(track, earliest)) && fold->first < rest;) {
        if (fold->first + FOLD_EDGE < first)
            spell_out(track, fold->first, MIN(first, fold->end), fold->state);
        const bool stays = fold->end >= rest + SHORTEST_FOLD;
        const size_t spelt_from = MAX(end, fold->first + FOLD_EDGE);
        const size_t spelt_to = stays ? rest + FOLD_EDGE : fold->end - FOLD_EDGE;
        if (spelt_from < spelt_to)
            spell_out(track, spelt_from, spelt_to, state_at(track->folds, fold, spelt_from));
        if (stays)
            *fold = (Fold){.first = (uint32_t)rest, .end = fold->end, .state = state_at(track->folds, fold, rest)};
        else
            forget(track, fold);
    }
}

// ---- Reading through them ----

size_t folds_find(Track *track, const Pattern *pattern, size_t from, size_t to) {
    if (!rll_never_gives(pattern->cells) || pattern->mask != UINT16_MAX) {
        folds_open_all(track);
        return pattern_find(pattern, track->cells, from, to);
    }
    while (from < to) {
        const Fold *fold = fold_from(track, from / BYTE_CELLS);
        const size_t limit = fold ? MIN(to, (size_t)fold->first * BYTE_CELLS) : to;
        const size_t found = from < limit ? pattern_find(pattern, track->cells, from, limit) : limit;
        if (found < limit || !fold)
            return found;
        from = (size_t)fold->end * BYTE_CELLS;
    }
    return to;
}

// A decoder that is in step with regular code gives the bits that it was made from. Returns how many bytes it has
// taken.
static size_t decode_fold(Track *track, Fold *fold, uint8_t *data, size_t byte, size_t count, uint8_t *phase) {
    const Folds *folds = track->folds;
    const RllState state = state_at(folds, fold, byte);
    if (*phase != rll_phase_of(state)) {
        open_fold(track, fold);
        return 0;
    }
    count = MIN(count, fold->end - byte);
    memcpy(data, folds->bits + byte, count);
    *phase = rll_phase_of(rll_state_after(folds->bits + byte, count, state));
    return count;
}

void folds_decode(Track *track, RllTable table, uint8_t *data, size_t at, size_t count, uint8_t *phase) {
    if (at % BYTE_CELLS || table != track->folds->table) {
        folds_open(track, at - RLL_BEHIND, at + BYTE_CELLS * count + RLL_AHEAD);
        rll_decode(table, data, track->cells, at, count, phase);
        return;
    }
    for (size_t byte = at / BYTE_CELLS, part; count; data += part, byte += part, count -= part) {
        Fold *fold = fold_from(track, byte);
        if (fold && fold->first <= byte) {
            part = decode_fold(track, fold, data, byte, count, phase);
        } else {
            part = fold ? MIN(count, fold->first - byte) : count;
            rll_decode(table, data, track->cells, byte * BYTE_CELLS, part, phase);
        }
    }
}

// ---- Writing ----

// The last byte of a write may be recorded again, and so is no part of the regular code around a fold.
enum { WRITTEN_EDGES = 2 * FOLD_EDGE + 1 };

bool folds_can_take(const Track *track, RllTable table, size_t at, size_t count) {
    const Folds *folds = track->folds;
    return count >= SHORTEST_FOLD + WRITTEN_EDGES && folds && folds->table == table && at % BYTE_CELLS == 0 &&
           folds->count == track->length / BYTE_CELLS && track->fold_count < FOLD_LIMIT;
}

RllState folds_encode(Track *track, size_t at, const uint8_t *before, const uint8_t *data, size_t count,
                      RllState state) {
    Folds *folds = track->folds;
    const size_t end = at / BYTE_CELLS + count;
    const size_t first = at / BYTE_CELLS - (before != NULL);
    memcpy(folds->bits + at / BYTE_CELLS, data, count);
    if (before)
        folds->bits[first] = *before;
    const Fold made = {.first = (uint32_t)first + FOLD_EDGE,
                       .end = (uint32_t)end - FOLD_EDGE - 1,
                       .state = rll_state_after(folds->bits + first, FOLD_EDGE, state)};
    spell_out(track, first, made.first + FOLD_EDGE, state);
    fold_from(track, first);
    Fold *place = folds->folds + folds->hint;
    memmove(place + 1, place, (track->fold_count++ - folds->hint) * sizeof *place);
    *place = made;
    const size_t tail = made.end - FOLD_EDGE;
    return rll_encode(folds->table, track->cells + 2 * tail, folds->bits + tail, end - tail,
                      state_at(folds, &made, tail));
}

// ---- Saving ----

void folds_settle(Track *track, Encoding encoding) {
    enum { LEAST_PERCENT = 60 };
    Folds *folds = track->folds;
    if (track->fold_count && (!encoding_is_rll(encoding) || encoding_table(encoding) != folds->table))
        folds_open_all(track);
    size_t at = 0;    // `state` is that before this byte,
    size_t known = 0; // and the bits before this one are settled
    size_t folded = 0;
    RllState state = 0;
    for (uint32_t number = 0; number < track->fold_count;) {
        Fold *fold = &folds->folds[number];
        rll_decode_roughly(folds->table, folds->bits, track->cells, known, fold->first);
        const bool is_in_step = rll_state_after(folds->bits + at, fold->first - at, state) == fold->state;
        state =
            is_in_step ? state_at(folds, fold, fold->end) : rll_state_after(folds->bits + at, fold->end - at, state);
        at = fold->end;
        known = fold->end + 1;
        if (is_in_step) {
            folded += fold->end - fold->first;
            number++;
        } else {
            open_fold(track, fold);
        }
    }
    if (track->fold_count && 100 * folded >= (size_t)LEAST_PERCENT * folds->count)
        rll_decode_roughly(folds->table, folds->bits, track->cells, known, folds->count);
    else
        folds_open_all(track);
}

const uint8_t *folds_bits(const Track *track) {
    return track->folds->bits;
}

Unfolded folds_between(const Track *track, uint32_t number) {
    const Folds *folds = track->folds;
    assert(folds);
    const Fold *before = number ? &folds->folds[number - 1] : NULL;
    return (Unfolded){.first = before ? before->end : 0,
                      .end = number < track->fold_count ? folds->folds[number].first : folds->count,
                      .state = before ? state_at(folds, before, before->end) : 0};
}
