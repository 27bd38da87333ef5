// RLL 2,7: words of two to four bits, two cells a bit, which run across byte boundaries.
#pragma once

#include "codes/cells.h"

// The tables differ in the words for 000 and 010.
typedef enum RllTable { RLL_WD, RLL_IBM } RllTable;

enum {
    RLL_MARK_WD = 0x8090, // F0 less one reversal, as on Western Digital's tracks
    RLL_BEHIND = 16,      // the decoder may read this many cells before its start,
    RLL_AHEAD = 32,       // and this many after its end
};

// The bits of an unfinished word. 0 at the start of a run.
typedef uint8_t RllState;
// They are multiples of the step, and stand in turn for no bits, 0, 1, 00, 01 and 001.
enum { RLL_STATES = 6, RLL_STATE_STEP = 8 };

// Two bytes of cells for each byte, as if 0 bits followed. Returns the state before the last byte: to continue a run,
// encode that byte again with those that follow it. count > 0.
RllState rll_encode(RllTable table, uint8_t *cells, const uint8_t *data, size_t count, RllState state);
RllState rll_encode_portable(RllTable table, uint8_t *cells, const uint8_t *data, size_t count, RllState state);
// The cells of one byte, which depend on the start of the next.
uint16_t rll_encode_byte(RllTable table, RllState state, uint8_t byte, uint8_t next);

// Whether no data gives these sixteen cells, at any place and in either table. It knows of two reasons, which are those
// of the usual marks: eight cells with no flux, and Western Digital's.
static inline bool rll_never_gives(uint16_t cells) {
    unsigned empty = (uint16_t)~cells;
    empty &= empty >> 1;
    empty &= empty >> 2;
    return (empty & empty >> 4) || cells == RLL_MARK_WD;
}

// The state after these bytes. It is quick unless they end in a long run of one bit.
RllState rll_state_after(const uint8_t *data, size_t count, RllState state);
// How far into a word that is, as rll_decode() counts.
uint8_t rll_phase_of(RllState state);

// Decodes from `at`, which lies *phase bits into a word, and updates *phase. Where no word fits, two cells give a 0.
void rll_decode(RllTable table, uint8_t *data, const uint8_t *cells, size_t at, size_t count, uint8_t *phase);

// The same a word at a time. rll_decode() comes here where the cells break the code.
void rll_decode_plain(RllTable table, uint8_t *data, const uint8_t *cells, size_t at, size_t count, uint8_t *phase);

// Each bit from the cells around it. It agrees with rll_decode() wherever the cells keep the code, and is quick where
// they do not. It gives data[first] to data[end - 1], each from the sixteen cells of its number.
void rll_decode_roughly(RllTable table, uint8_t *data, const uint8_t *cells, size_t first, size_t end);
