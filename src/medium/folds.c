// Using a track that is folded.
#include "medium/fold_code.h"

#include <assert.h>

static inline uint32_t end_of(const Fold *fold) {
    return fold[1].first;
}

// The one that has this byte. A head mostly stays in one, or goes on a little. Sectors are all alike, so after a jump
// the byte's share of the track is a good guess.
static inline Fold *fold_at(Folds *folds, uint32_t byte) {
    enum { NEAR = 1500 };
    Fold *fold = folds->list + folds->hint;
    if (byte + NEAR - fold->first > 2 * NEAR)
        fold = folds->list + byte * folds->count / folds->bytes;
    while (fold->first > byte)
        fold--;
    while (end_of(fold) <= byte)
        fold++;
    folds->hint = (uint32_t)(fold - folds->list);
    return fold;
}

static inline uint8_t state_at(const Folds *folds, const Fold *fold, uint32_t byte) {
    return code_state_after(folds, folds->bits + fold->first, byte - fold->first, fold->state);
}

// `state` is that before the byte.
static inline uint16_t cells_of(const Folds *folds, const Fold *fold, uint32_t byte, uint8_t state) {
    if (byte + 1 == end_of(fold))
        return fold->last_cells;
    return code_cells(folds, state, folds->bits[byte], folds->bits[byte + 1]);
}

static void spell(Folds *folds, uint8_t *cells, uint32_t first, uint32_t end) {
    for (const Fold *fold = fold_at(folds, first); first < end; fold++) {
        const uint32_t regular = MIN(end, end_of(fold) - 1) - first;
        if (regular)
            code_spell(folds, cells, folds->bits + first, regular, state_at(folds, fold, first));
        if (end >= end_of(fold))
            store_be(cells + 2 * (size_t)regular, 2, fold->last_cells);
        cells += 2 * (size_t)(MIN(end, end_of(fold)) - first);
        first = end_of(fold);
    }
}

int folds_open(Track *track, Error *error) {
    if (!track->folds)
        return 0;
    Track spelt = {0};
    TRY(track_resize(&spelt, track->length, error));
    spell(track->folds, spelt.cells, 0, track->folds->bytes);
    track_free(track);
    *track = spelt;
    return 0;
}

// ---- Reading ----

uint16_t folds_peek(Folds *folds, uint32_t byte) {
    const Fold *fold = fold_at(folds, byte);
    return cells_of(folds, fold, byte, state_at(folds, fold, byte));
}

// The first place from `from` on where the pattern starts in this fold, or SIZE_MAX. By F3 that can only be in its
// last byte, or in the cell before that.
static inline size_t find_in(Folds *folds, const Fold *fold, const Pattern *pattern, size_t from) {
    const uint32_t end = end_of(fold);
    const size_t last = (size_t)(end - 1) * BYTE_CELLS;
    if (fold->last_cells == pattern->cells && fold->first + 1 == end && from <= last)
        return last;
    if (fold->last_cells >> 1 == (pattern->cells & INT16_MAX) && fold->first + 1 < end && from < last &&
        (folds_peek(folds, end - 2) & 1) == pattern->cells >> (BYTE_CELLS - 1))
        return last - 1;
    const uint16_t next = end < folds->bytes ? cells_of(folds, fold + 1, end, fold[1].state) : 0;
    const unsigned allowed = UINT16_MAX >> (from > last ? from - last : 0);
    const unsigned starts = pattern_starts(pattern, fold->last_cells, next) & allowed;
    return starts ? last + (size_t)__builtin_clz(starts << BYTE_CELLS) : SIZE_MAX;
}

size_t folds_find(Folds *folds, const Pattern *pattern, size_t from, size_t to) {
    const Fold *const end = folds->list + folds->count;
    const Fold *fold = fold_at(folds, (uint32_t)(from / BYTE_CELLS));
    for (; fold < end && (size_t)(end_of(fold) - 1) * BYTE_CELLS <= to; fold++) {
        const size_t found = find_in(folds, fold, pattern, from);
        if (found != SIZE_MAX) {
            folds->hint = (uint32_t)(fold - folds->list);
            return MIN(found, to);
        }
    }
    return to;
}

// A decoder that is in step with regular code gives the bits that it was made from. Returns how many bytes that is so
// for. A word may reach into the byte before them and the one after, so those must be the fold's too.
static inline uint32_t copy_regular(Folds *folds, uint32_t first, uint8_t *data, uint32_t count, uint8_t *phase) {
    const Fold *fold = fold_at(folds, first);
    const RllState state = state_at(folds, fold, first);
    count = MIN(count, end_of(fold) - 1 - first);
    if (!count || *phase != rll_phase_of(state) || (state && first == fold->first))
        return 0;
    memcpy(data, folds->bits + first, count);
    *phase = rll_phase_of(rll_state_after(folds->bits + first, count, state));
    return count;
}

__attribute__((noinline)) static uint32_t decode_some(Folds *folds, uint32_t first, uint8_t *data, uint32_t count,
                                                      uint8_t *phase) {
    enum { SOME = 8, BEHIND = RLL_BEHIND / BYTE_CELLS, AHEAD = RLL_AHEAD / BYTE_CELLS };
    uint8_t cells[2 * (BEHIND + SOME + AHEAD) + CELLS_SLACK] = {0};
    count = MIN(count, (uint32_t)SOME);
    spell(folds, cells, first - BEHIND, first + count + AHEAD);
    rll_decode_plain(encoding_table(folds->encoding), data, cells, RLL_BEHIND, count, phase);
    return count;
}

void folds_decode_rll(Folds *folds, uint32_t first, uint8_t *data, uint32_t count, uint8_t *phase) {
    for (uint32_t part; count; first += part, data += part, count -= part) {
        part = copy_regular(folds, first, data, count, phase);
        if (!part)
            part = decode_some(folds, first, data, count, phase);
    }
}

// ---- Writing ----

// The two folds between which bytes are replaced, as they will be afterwards.
typedef struct Gap {
    Fold *before; // it is the list's own, and has the cells of the byte before the gap
    Fold *after;  // the list's, which may be the same one,
    Fold rest;    // and what is left of it
} Gap;

// Call before the bits change.
static inline Gap open_gap(Folds *folds, uint32_t first, uint32_t end) {
    assert(first && end <= folds->bytes && folds_have_room(folds));
    Gap gap = {.before = fold_at(folds, first - 1)};
    gap.after = gap.before;
    while (gap.after < folds->list + folds->count && end_of(gap.after) <= end)
        gap.after++;
    gap.rest = (Fold){.first = end, .last_cells = gap.after->last_cells, .state = state_at(folds, gap.after, end)};
    if (end_of(gap.before) != first)
        gap.before->last_cells = cells_of(folds, gap.before, first - 1, state_at(folds, gap.before, first - 1));
    return gap;
}

// Puts `last`, the fold that now reaches the end of the gap, in its place: that of `before`, or the next.
static inline void close_gap(Folds *folds, const Gap *gap, Fold *place, Fold last, bool takes_rest) {
    const Fold *kept = gap->after + 1;
    Fold *moved = place + 1 + !takes_rest;
    if (moved != kept) {
        memmove(moved, kept, (size_t)(folds->list + folds->count + 1 - kept) * sizeof *kept);
        folds->count = (uint32_t)(folds->count + (moved - kept));
    }
    *place = last;
    if (takes_rest)
        place->last_cells = gap->rest.last_cells;
    else
        place[1] = gap->rest;
}

// Whether the fold before the gap would give the same cells if it went on into the run. A new RLL run seldom would.
static inline bool goes_on_into(const Folds *folds, const Gap *gap, const FoldRun *run) {
    if (!code_is_mfm(folds) && !run->again)
        return false;
    const uint8_t *bits = folds->bits + run->first - 1;
    const uint8_t state = state_at(folds, gap->before, run->first - 1);
    return gap->before->last_cells == code_cells(folds, state, bits[0], bits[1]) &&
           code_state_after(folds, bits, 1, state) == run->state;
}

// The same for the run and the fold after it. An RLL run stays apart, as it may yet be cut.
static inline bool goes_on_after(const Folds *folds, const Gap *gap) {
    const uint32_t end = gap->rest.first;
    return code_is_mfm(folds) && end < folds->bytes && end + 1 < end_of(gap->after) &&
           gap->rest.state == (folds->bits[end - 1] & 1);
}

__attribute__((noinline)) static uint8_t write_anywhere(Folds *folds, const FoldRun *run) {
    uint8_t *const bits = folds->bits + run->first;
    const uint32_t count = run->count + (run->again != NULL);
    const Gap gap = open_gap(folds, run->first, run->first + count);
    if (run->again)
        bits[0] = *run->again;
    memcpy(bits + count - run->count, run->data, run->count);
    const uint8_t state = code_state_after(folds, bits, count - 1, run->state);
    const bool joins = goes_on_into(folds, &gap, run);
    Fold made = joins ? *gap.before : (Fold){.first = run->first, .state = run->state};
    made.last_cells = code_cells(folds, state, bits[count - 1], 0);
    close_gap(folds, &gap, gap.before + !joins, made, goes_on_after(folds, &gap));
    return state;
}

// Whether the run leaves every fold where it is, as when a field is written over its like.
static inline bool keeps_shape(const Folds *folds, const Fold *fold, const FoldRun *run) {
    const uint32_t end = run->first + run->count;
    if (!code_is_mfm(folds))
        return !run->again && run->first == fold->first && end == end_of(fold);
    return end == end_of(fold) || (end < end_of(fold) && !((folds->bits[end - 1] ^ run->data[run->count - 1]) & 1));
}

uint8_t folds_write(Folds *folds, const FoldRun *run) {
    Fold *fold = fold_at(folds, run->first);
    if (!keeps_shape(folds, fold, run))
        return write_anywhere(folds, run);
    const uint8_t state = code_state_after(folds, run->data, run->count - 1, run->state);
    if (run->first == fold->first)
        fold->state = run->state;
    if (run->first + run->count == end_of(fold))
        fold->last_cells = code_cells(folds, state, run->data[run->count - 1], 0);
    memcpy(folds->bits + run->first, run->data, run->count);
    return state;
}

void folds_write_cells(Folds *folds, uint32_t byte, uint16_t cells) {
    const Fold made = {.first = byte, .last_cells = cells};
    Fold *fold = fold_at(folds, byte);
    if (fold->first == byte && end_of(fold) == byte + 1) {
        *fold = made;
    } else {
        const Gap gap = open_gap(folds, byte, byte + 1);
        close_gap(folds, &gap, gap.before + 1, made, false);
    }
    folds->bits[byte] = mfm_data_bits(cells); // F4
}

void folds_cut(Folds *folds, uint32_t end) {
    Fold *fold = fold_at(folds, end - 1);
    if (end_of(fold) == end && !code_is_mfm(folds))
        fold->last_cells &= (uint16_t)~CUT_CELLS;
    else
        folds_write_cells(folds, end - 1, folds_peek(folds, end - 1) & (uint16_t)~CUT_CELLS);
}
