// An 88-bit Reed-Solomon code of the shape that the CL-SH366's datasheet gives: degree 8, 10-bit symbols, no
// interleave. Its field and generator are unpublished, so these are ours: GF(1024) from x^10 + x^3 + 1, and the roots
// a^508 to a^515.
//
// A field's bits, top bit first, are padded with 0 bits to whole symbols. The check bytes are that padding, the 80 bits
// of the remainder, and 0 bits that reading ignores.
#pragma once

#include "base/util.h"

enum { RS88_CHECK_BYTES = 11, RS88_SYNDROME_BYTES = 10 };

// Start from {0}.
typedef struct Rs88 {
    uint64_t high; // the register's top 64 bits
    uint16_t low;
    uint8_t held; // bytes that have been added to its top, and not yet divided
} Rs88;

void rs88_update(Rs88 *code, const uint8_t *data, size_t count);
void rs88_check_bytes(const Rs88 *code, uint8_t check[RS88_CHECK_BYTES]);

// The remainder of the field and the check bytes that were read with it. Returns whether it shows an error.
bool rs88_syndrome(const Rs88 *code, const uint8_t check[RS88_CHECK_BYTES], uint8_t syndrome[RS88_SYNDROME_BYTES]);

// The code could correct any four symbols; what is left unused guards against miscorrection.
typedef enum Rs88Span {
    RS88_ON_THE_FLY, // one burst of 11 bits
    RS88_EXTENDED,   // one burst of 22 bits, or two of 11
} Rs88Span;

typedef struct Rs88Errors {
    unsigned count; // of wrong bytes before the check bytes
    struct {
        uint16_t offset; // from the field's first byte
        uint8_t mask;
    } bytes[8];
    unsigned burst; // bits in the longest burst
} Rs88Errors;

// Finds errors of that span which lie in the check bytes and the last `reach` bits of a field of `size` bytes.
bool rs88_locate(const uint8_t syndrome[RS88_SYNDROME_BYTES], size_t size, size_t reach, Rs88Span span,
                 Rs88Errors *errors);
