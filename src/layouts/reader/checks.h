// The check of a described field. Its bytes are given as they lie on the track, the first bit in the top of each.
#pragma once

#include "codes/crc.h"
#include "layouts/anatomy.h"
#include "layouts/description.h"

// With its copy, if it has one.
static inline uint32_t check_bytes(const CheckRule *check) {
    return check->width / 8U * (1U + check->inverted_copy);
}

static inline bool check_is_cyclic(const CheckRule *check) {
    return check->kind == CHECK_KIND_CRC || check->kind == CHECK_KIND_XOR;
}

// The bits that its value has.
static inline uint64_t check_mask(const CheckRule *check) {
    return check->kind == CHECK_KIND_PARITY ? 1 : UINT64_MAX >> (64 - check->width);
}

// Makes the tables for a CRC or an XOR. False for other checks, which need none.
bool check_make_tables(const CheckRule *check, Crc *crc);

// Whether the check bytes that follow `count` bytes agree with them. `tables` may be NULL, for a short field.
bool check_agrees(const FieldRule *field, const Crc *tables, const uint8_t *bytes, size_t count);

void check_note(const FieldRule *field, const uint8_t *bytes, size_t count, CheckNote *note);

// Corrects a burst that is within the check's span, in place. False if there is none.
bool check_mend(const FieldRule *field, const Crc *tables, uint8_t *bytes, size_t count);

// Turns each byte end for end.
void reverse_bits(uint8_t *bytes, size_t count);
