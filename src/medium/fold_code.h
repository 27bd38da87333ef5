// MFM and RLL as one kind of code, which has a state between bytes. For folds.c and folding.c.
#pragma once

#include "medium/folds.h"

enum { BYTE_CELLS = 16, CUT_CELLS = 0x3 };

static inline bool code_is_mfm(const Folds *folds) {
    return folds->encoding == ENCODING_MFM;
}

static inline uint8_t code_state_after(const Folds *folds, const uint8_t *bits, size_t count, uint8_t state) {
    if (!count)
        return state;
    return code_is_mfm(folds) ? bits[count - 1] & 1 : rll_state_after(bits, count, state);
}

static inline uint16_t code_cells(const Folds *folds, uint8_t state, uint8_t byte, uint8_t next) {
    if (code_is_mfm(folds))
        return mfm_encode_byte(byte, state);
    return rll_encode_byte(encoding_table(folds->encoding), state, byte, next);
}

// The cells of bits[0] to bits[count - 1], with bits[count] to follow. count > 0.
static inline void code_spell(const Folds *folds, uint8_t *cells, const uint8_t *bits, size_t count, uint8_t state) {
    if (code_is_mfm(folds)) {
        mfm_encode(cells, bits, count, state);
        return;
    }
    const RllState before_last = rll_encode(encoding_table(folds->encoding), cells, bits, count, state);
    store_be(cells + 2 * (count - 1), 2, code_cells(folds, before_last, bits[count - 1], bits[count]));
}
