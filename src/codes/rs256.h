// Interleaved Reed-Solomon codes over GF(256) with polynomial 11d, for sectors of 128, 256 or 512 bytes.
// Byte i of the field (data, then check bytes) belongs to codeword i mod W, where W is 3 for 512 bytes and otherwise 2.
// The generator's roots are a^0 to a^(r-1). Check bytes are stored inverted, so that a field of zeros is no codeword.
#pragma once

#include "base/util.h"

// The value is r. A codeword is corrected in up to r / 2 bytes, which leaves one syndrome to confirm them.
typedef enum Rs256 { RS256_SINGLE = 3, RS256_DOUBLE = 5 } Rs256;

enum { RS256_FIELD = 0x11d, RS256_CHECK_LIMIT = 15, RS256_ERROR_LIMIT = 6 };

typedef struct Rs256Errors {
    unsigned count;
    struct Rs256Error {
        uint16_t offset; // in the field, ascending
        uint8_t pattern;
    } at[RS256_ERROR_LIMIT];
} Rs256Errors;

static inline unsigned rs256_ways(size_t size) {
    return size == 512 ? 3 : 2;
}

static inline unsigned rs256_check_size(Rs256 code, size_t size) {
    return rs256_ways(size) * code;
}

// The longest burst that is always corrected, in bits.
static inline unsigned rs256_span(Rs256 code, size_t size) {
    return 8 * (rs256_ways(size) * (code / 2) - 1) + 1;
}

void rs256_encode(Rs256 code, const uint8_t *data, size_t size, uint8_t *check);
void rs256_encode_portable(Rs256 code, const uint8_t *data, size_t size, uint8_t *check);

// Gives r syndromes for each codeword in turn, and returns whether any is not zero.
bool rs256_syndromes(Rs256 code, const uint8_t *data, size_t size, const uint8_t *check, uint8_t *syndromes);

// Finds the errors that explain every syndrome, and mends those in the data. If there are none such, changes nothing.
bool rs256_correct(Rs256 code, const uint8_t *syndromes, uint8_t *data, size_t size, Rs256Errors *errors);
