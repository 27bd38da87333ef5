// FM and MFM: each bit is a clock cell and a data cell. In FM every clock is 1; in MFM only between two 0 bits.
#pragma once

#include "codes/cells.h"

enum {
    MFM_MARK_A1 = 0x4489,
    MFM_MARK_C2 = 0x5224,
    FM_MARK_ID = 0xf57e,
    FM_MARK_DATA = 0xf56f,
    FM_MARK_DELETED = 0xf56a,
    FM_MARK_INDEX = 0xf77a,
};

// Two bytes of cells for each byte. `previous` is the data bit before the first.
void mfm_encode(uint8_t *cells, const uint8_t *data, size_t count, bool previous);
void mfm_encode_portable(uint8_t *cells, const uint8_t *data, size_t count, bool previous);
void fm_encode(uint8_t *cells, const uint8_t *data, size_t count);

// One byte's cells.
static inline uint16_t mfm_encode_byte(uint8_t byte, bool previous) {
    unsigned bits = (byte | byte << 4) & 0x0f0fU;
    bits = (bits | bits << 2) & 0x3333U;
    bits = (bits | bits << 1) & 0x5555U;
    return (uint16_t)(bits | (~(bits << 1 | bits >> 1 | (unsigned)previous << 15) & 0xaaaaU));
}

// Whether these sixteen cells have a wrong clock, whichever of them are taken for the clocks. No data gives those.
static inline bool mfm_never_gives(uint16_t cells) {
    const unsigned wrong = cells ^ ~((unsigned)cells << 1 | cells >> 1U);
    return (wrong & 0x2aaa) && (wrong & 0x5554);
}

// The second cell of every pair from `at`, whatever the clocks are. It serves FM too.
void mfm_decode(uint8_t *data, const uint8_t *cells, size_t at, size_t count);
void mfm_decode_portable(uint8_t *data, const uint8_t *cells, size_t at, size_t count);

// The byte of cells that mfm_encode() gives for the same data bits. cells[at - 1] is looked at if there is one.
static inline uint8_t mfm_regular_cells(const uint8_t *cells, size_t at) {
    const unsigned bits = (at ? cells[at - 1] << 8 | cells[at] : cells[at]) & 0x155U;
    return (uint8_t)(bits | (~(bits << 1 | bits >> 1) & 0xaa));
}

// The first byte from `at` on that is not that, or `size`.
size_t mfm_first_irregular(const uint8_t *cells, size_t at, size_t size);

// Both cells of every pair: `second` is what mfm_decode() gives, and `first` has the cells before those. It may write
// to each up to a multiple of MFM_SPLIT_STEP bytes.
enum { MFM_SPLIT_STEP = 32 };
void mfm_split(uint8_t *first, uint8_t *second, const uint8_t *cells, size_t at, size_t count);

// The byte that sixteen cells stand for: A1 for 4489.
static inline uint8_t mfm_data_bits(uint16_t cells) {
    unsigned bits = cells & 0x5555U;
    bits = (bits | bits >> 1) & 0x3333U;
    bits = (bits | bits >> 2) & 0x0f0fU;
    return (uint8_t)(bits | bits >> 4);
}
