// Room for a track's folds, and finding them in its cells.
#include "medium/fold_code.h"

#include <stdlib.h>

// A sector takes about six folds. A track that needs more than this is quicker spelt out.
enum { BYTES_A_FOLD = 28, FEWEST_FOLDS = 16 };
// More irregular bytes in a row than any mark has.
enum { LONGEST_MARK = 8 };

static uint32_t bytes_of(uint32_t length) {
    return (length + BYTE_CELLS - 1) / BYTE_CELLS;
}

static uint32_t limit_of(uint32_t length) {
    return FEWEST_FOLDS + bytes_of(length) / BYTES_A_FOLD;
}

size_t folds_size(uint32_t length) {
    return sizeof(Folds) + (limit_of(length) + 1) * (sizeof(Fold) + FOLD_SPARE) + bytes_of(length);
}

Folds *folds_place(void *memory, Encoding encoding, uint32_t length) {
    Folds *folds = memory;
    *folds = (Folds){.encoding = encoding, .bytes = bytes_of(length), .limit = limit_of(length)};
    folds->bits = (uint8_t *)(folds->list + folds->limit + 1);
    return folds;
}

int folds_give(Track *track, Encoding encoding, uint32_t length, Error *error) {
    if (!track->folds || track->length != length) {
        Folds *folds = malloc(folds_size(length));
        if (!folds)
            return FAIL_MEMORY(error);
        track_free(track);
        *track = (Track){.length = length, .folds = folds};
    }
    folds_place(track->folds, encoding, length);
    return 0;
}

static uint16_t cells_at(const Track *track, uint32_t byte) {
    return (uint16_t)load_be(track->cells + 2 * (size_t)byte, 2);
}

// Whether a regular stretch begins here in this state. If so, its first bits are set right: decoding RLL roughly is
// misled by what lies before.
static bool begins_in(Folds *folds, const Track *track, uint32_t at, uint8_t state) {
    uint8_t bits[3];
    if (code_is_mfm(folds)) {
        memcpy(bits, folds->bits + at, sizeof bits);
    } else {
        uint8_t phase = rll_phase_of(state);
        rll_decode_plain(encoding_table(folds->encoding), bits, track->cells, (size_t)at * BYTE_CELLS, sizeof bits,
                         &phase);
    }
    const uint8_t second = code_state_after(folds, bits, 1, state);
    if (code_cells(folds, state, bits[0], bits[1]) != cells_at(track, at) ||
        code_cells(folds, second, bits[1], bits[2]) != cells_at(track, at + 1))
        return false;
    memcpy(folds->bits + at, bits, sizeof bits);
    return true;
}

static bool find_state(Folds *folds, const Track *track, Fold *fold) {
    if (fold->first + 3 > folds->bytes)
        return false;
    // At index there is no word to be within.
    const unsigned states = code_is_mfm(folds) ? 2 : fold->first ? RLL_STATES : 1;
    for (unsigned number = 0; number < states; number++) {
        const uint8_t state = (uint8_t)(code_is_mfm(folds) ? number : number * RLL_STATE_STEP);
        if (begins_in(folds, track, fold->first, state)) {
            fold->state = state;
            return true;
        }
    }
    return false;
}

// The end of a stretch that has `regular` for the cells of this byte, where the track has others. A cut may be its own.
static uint32_t end_at(const Track *track, uint32_t byte, uint16_t regular) {
    const bool is_cut = (regular & ~CUT_CELLS) == cells_at(track, byte);
    return byte + is_cut;
}

// MFM's cells show by themselves where they leave the code.
static uint32_t regular_mfm_end(const Folds *folds, const Track *track, Fold fold) {
    const uint32_t last = folds->bytes - 1;
    const uint32_t wrong =
        (uint32_t)(mfm_first_irregular(track->cells, 2 * (size_t)fold.first + 2, 2 * (size_t)last) / 2);
    if (wrong == last)
        return last;
    return end_at(track, wrong, mfm_encode_byte(folds->bits[wrong], folds->bits[wrong - 1] & 1));
}

// Most stretches are an ID or a gap, so the first piece tried is short.
static uint32_t regular_rll_end(const Folds *folds, const Track *track, Fold fold) {
    enum { SHORT = 28, LONG = 293 };
    uint8_t guess[2 * LONG + CELLS_SLACK];
    uint8_t state = fold.state;
    const uint32_t last = folds->bytes - 1;
    for (uint32_t at = fold.first, part = SHORT; at < last; at += part, part = LONG) {
        part = MIN(part, last - at);
        code_spell(folds, guess, folds->bits + at, part, state);
        const size_t same = cells_first_difference(guess, track->cells + 2 * (size_t)at, 0, 2 * (size_t)part) / 2;
        if (same < part)
            return end_at(track, at + (uint32_t)same, (uint16_t)load_be(guess + 2 * same, 2));
        state = code_state_after(folds, folds->bits + at, part, state);
    }
    return last;
}

// The end of the stretch that begins with this fold.
static uint32_t regular_end(const Folds *folds, const Track *track, Fold fold) {
    return code_is_mfm(folds) ? regular_mfm_end(folds, track, fold) : regular_rll_end(folds, track, fold);
}

bool folds_gather(Folds *folds, const Track *track) {
    memset(folds->bits + folds->bytes, 0, FOLD_SPARE);
    if (code_is_mfm(folds))
        mfm_decode(folds->bits, track->cells, 0, folds->bytes);
    else
        rll_decode_roughly(encoding_table(folds->encoding), folds->bits, track->cells, 0, folds->bytes);
    unsigned irregular = 0;
    folds->count = 0;
    for (uint32_t at = 0; at < folds->bytes;) {
        Fold fold = {.first = at};
        const bool is_regular = find_state(folds, track, &fold);
        irregular = is_regular ? 0 : irregular + 1;
        if (irregular > LONGEST_MARK || folds->count == folds->limit)
            return false;
        at = is_regular ? regular_end(folds, track, fold) : at + 1;
        fold.last_cells = cells_at(track, at - 1);
        folds->list[folds->count++] = fold;
    }
    folds->list[folds->count] = (Fold){.first = folds->bytes};
    return true;
}
