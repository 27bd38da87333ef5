// Strings of cells, the first in the top bit of the first byte.
// Every buffer of cells has CELLS_SLACK more bytes after its last cell, which may be read but are never changed.
#pragma once

#include "base/util.h"

enum { CELLS_SLACK = 80 };

static inline size_t cells_bytes(size_t cells) {
    return (cells + 7) / 8;
}

// Up to 56 cells, the last in bit 0.
static inline uint64_t cells_get(const uint8_t *cells, size_t at, unsigned count) {
    return count ? load_be64(cells + at / 8) << at % 8 >> (64 - count) : 0;
}

static inline void cells_put(uint8_t *cells, size_t at, unsigned count, uint64_t value) {
    if (!count)
        return;
    const unsigned shift = 64 - count - at % 8;
    const uint64_t mask = ((UINT64_C(1) << count) - 1) << shift;
    store_be64(cells + at / 8, (load_be64(cells + at / 8) & ~mask) | (value << shift & mask));
}

void cells_copy(uint8_t *to, size_t to_at, const uint8_t *from, size_t from_at, size_t count);
void cells_fill(uint8_t *cells, size_t at, size_t count, bool value);

// The same on a ring of `length` cells; at < length.
void ring_get(uint8_t *to, const uint8_t *ring, size_t length, size_t at, size_t count);
void ring_put(uint8_t *ring, size_t length, size_t at, const uint8_t *from, size_t count);
void ring_clear(uint8_t *ring, size_t length, size_t at, size_t count);

// Sixteen cells to search for, of which only those in `mask` count.
typedef struct Pattern {
    uint16_t cells, mask;
    uint8_t nibble[6][16]; // for each nibble of three bytes: the starts (top bit first) that its value allows
} Pattern;

void pattern_init(Pattern *pattern, uint16_t cells, uint16_t mask);

// The cells of the first of three bytes at which the pattern starts.
static inline unsigned pattern_starts_in(const Pattern *pattern, const uint8_t *bytes) {
    const unsigned middle = pattern->nibble[2][bytes[1] >> 4] & pattern->nibble[3][bytes[1] & 15];
    if (!middle)
        return 0;
    return middle & pattern->nibble[0][bytes[0] >> 4] & pattern->nibble[1][bytes[0] & 15] &
           pattern->nibble[4][bytes[2] >> 4] & pattern->nibble[5][bytes[2] & 15];
}

// The same for sixteen cells, and the sixteen after them.
static inline unsigned pattern_starts(const Pattern *pattern, uint16_t cells, uint16_t next) {
    const uint8_t bytes[] = {(uint8_t)(cells >> 8), (uint8_t)cells, (uint8_t)(next >> 8), (uint8_t)next};
    return pattern_starts_in(pattern, bytes) << 8 | pattern_starts_in(pattern, bytes + 1);
}

// The first place in [from, to) where the pattern starts, or `to`.
size_t pattern_find(const Pattern *pattern, const uint8_t *cells, size_t from, size_t to);
size_t pattern_find_portable(const Pattern *pattern, const uint8_t *cells, size_t from, size_t to);

// The first byte from `at` on in which two strings differ, or `size`.
size_t cells_first_difference(const uint8_t *a, const uint8_t *b, size_t at, size_t size);
