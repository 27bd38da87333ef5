// Cyclic codes of 8 to 64 bits with any polynomial: the CRCs, and the Fire and computer-generated burst codes.
// Top bit first, no reflection, no final inversion. A polynomial is written without its top term.
#pragma once

#include "base/util.h"

// Plain data, so a chip with a programmable polynomial can keep one in its state.
typedef struct Crc {
    uint64_t polynomial;
    unsigned width;
    uint64_t table[8][256]; // the register is kept at the top of 64 bits
    uint64_t fold[2][2];    // x^128, x^192; x^512, x^576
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
