// Cyclic codes of 8 to 64 bits with any polynomial: the CRCs, and the Fire and computer-generated burst codes.
// Top bit first, no reflection, no final inversion. A polynomial is written without its top term.
#pragma once

#include "base/util.h"

enum { CRC_SLICES = 8, CRC_FOLDS = 16 };

// Plain data, so a chip with a programmable polynomial can keep one in its state.
typedef struct Crc {
    uint64_t polynomial;
    unsigned width;
    // The register is kept at the top of 64 bits, so all these are modulo the polynomial times x^(64 - width).
    uint64_t table[CRC_SLICES][256];
    uint64_t fold[CRC_FOLDS][2]; // for each 16 bytes of 256: the powers of x that its last eight weigh, and its first
    uint64_t barrett[2];         // x^128 over that modulus, and the modulus; both without their top term
} Crc;

void crc_init(Crc *crc, unsigned width, uint64_t polynomial);

typedef enum CrcName {
    CRC_CCITT,     // 1021
    CRC_X16,       // 0001: x^16 + 1
    CRC_FIRE32,    // 00a00805
    CRC_WD32,      // 140a0445
    CRC_WD56,      // 140a0445000101
    CRC_HITACHI48, // 001800a0a105
    CRC_HITACHI56, // 8222f0804bda23
    CRC_NAMES,
} CrcName;

const Crc *crc_named(CrcName name);

static inline uint64_t crc_ones(const Crc *crc) {
    return UINT64_MAX >> (64 - crc->width);
}

// The register after these bytes.
uint64_t crc_update(const Crc *crc, uint64_t value, const uint8_t *data, size_t count);
uint64_t crc_update_portable(const Crc *crc, uint64_t value, const uint8_t *data, size_t count);

// The same for at most CRC_SLICES bytes, such as an ID, and best with a constant count. They are looked up side by
// side, so that none waits for the one before.
static inline uint64_t crc_update_short(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
    uint64_t sum = 0;
    value <<= 64 - crc->width;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++, value <<= 8)
        sum ^= crc->table[count - 1 - i][value >> 56 ^ data[i]];
    return (sum ^ value) >> (64 - crc->width);
}

static inline uint64_t crc_byte(const Crc *crc, uint64_t value, uint8_t byte) {
    value <<= 64 - crc->width;
    return (value << 8 ^ crc->table[0][value >> 56 ^ byte]) >> (64 - crc->width);
}

// Bit 0 of the pattern, which is 1, lies `distance` bits before the last check bit.
typedef struct Burst {
    uint64_t pattern;
    uint32_t distance;
} Burst;

// Finds the burst of at most `span` bits, within the last `bits` bits of data and check, that gives this syndrome
// (the computed check XOR the one read). The polynomial must be odd.
bool crc_locate(const Crc *crc, uint64_t syndrome, unsigned span, uint32_t bits, Burst *burst);

// Inverts those bits of the burst that lie in the data.
void crc_mend(const Crc *crc, Burst burst, uint8_t *data, size_t size);
