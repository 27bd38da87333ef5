#include "layouts/reader/checks.h"

// Eight bytes at once.
static uint64_t each_reversed(uint64_t bytes) {
    bytes = (bytes >> 4 & UINT64_C(0x0f0f0f0f0f0f0f0f)) | (bytes & UINT64_C(0x0f0f0f0f0f0f0f0f)) << 4;
    bytes = (bytes >> 2 & UINT64_C(0x3333333333333333)) | (bytes & UINT64_C(0x3333333333333333)) << 2;
    return (bytes >> 1 & UINT64_C(0x5555555555555555)) | (bytes & UINT64_C(0x5555555555555555)) << 1;
}

static uint8_t reversed(uint8_t byte) {
    return (uint8_t)each_reversed(byte);
}

void reverse_bits(uint8_t *bytes, size_t count) {
    size_t at = 0;
    for (; at + sizeof(uint64_t) <= count; at += sizeof(uint64_t))
        store_be64(bytes + at, each_reversed(load_be64(bytes + at)));
    for (; at < count; at++)
        bytes[at] = reversed(bytes[at]);
}

static uint64_t all_ones(const CheckRule *check) {
    return UINT64_MAX >> (64 - check->width);
}

// The XOR of words is the remainder by x^width + 1.
static uint64_t polynomial_of(const CheckRule *check) {
    return check->kind == CHECK_KIND_XOR ? 1 : check->polynomial;
}

bool check_make_tables(const CheckRule *check, Crc *crc) {
    const bool is_cyclic = check_is_cyclic(check);
    if (is_cyclic)
        crc_init(crc, check->width, polynomial_of(check));
    return is_cyclic;
}

static uint64_t divide(const CheckRule *check, const Crc *tables, uint64_t value, const uint8_t *bytes, size_t count) {
    if (tables)
        return crc_update(tables, value, bytes, count);
    const unsigned spare = 64 - check->width;
    const uint64_t polynomial = polynomial_of(check) << spare;
    value <<= spare;
    for (size_t i = 0; i < count; i++) {
        value ^= (uint64_t)bytes[i] << 56;
        for (int bit = 0; bit < 8; bit++)
            value = value << 1 ^ (polynomial & -(value >> 63));
    }
    return value >> spare;
}

static uint64_t add(uint64_t sum, const uint8_t *bytes, size_t count, bool low_bit_first) {
    for (size_t i = 0; i < count; i++)
        sum += low_bit_first ? reversed(bytes[i]) : bytes[i];
    return sum;
}

static uint64_t parity_of(const uint8_t *bytes, size_t count) {
    uint8_t all = 0;
    for (size_t i = 0; i < count; i++)
        all ^= bytes[i];
    return (uint64_t)__builtin_parity(all);
}

static uint64_t computed(const FieldRule *field, const Crc *tables, const uint8_t *bytes, size_t count) {
    const CheckRule *check = &field->check;
    bytes += check->cover;
    count -= check->cover;
    uint64_t value = check->preset;
    if (check->kind == CHECK_KIND_SUM) {
        value = add(value, check->lead, check->lead_count, false);
        value = add(value, bytes, count, field->low_bit_first);
    } else {
        value = divide(check, tables, value, check->lead, check->lead_count);
        value = divide(check, tables, value, bytes, count);
    }
    return (value ^ check->final) & all_ones(check);
}

// A cyclic check is shifted out as it stands, but a sum is a number, and is written as the other bytes are.
static uint64_t recorded(const FieldRule *field, const uint8_t *at) {
    const unsigned count = field->check.width / 8U;
    uint8_t bytes[sizeof(uint64_t)];
    memcpy(bytes, at, count);
    if (field->check.kind == CHECK_KIND_SUM && field->low_bit_first)
        reverse_bits(bytes, count);
    return field->check.low_first ? load_le(bytes, count) : load_be(bytes, count);
}

static bool copy_agrees(const FieldRule *field, const uint8_t *at) {
    const CheckRule *check = &field->check;
    return !check->inverted_copy || (recorded(field, at) ^ recorded(field, at + check->width / 8)) == all_ones(check);
}

bool check_agrees(const FieldRule *field, const Crc *tables, const uint8_t *bytes, size_t count) {
    const CheckRule *check = &field->check;
    if (check->kind == CHECK_KIND_NONE)
        return true;
    if (!copy_agrees(field, bytes + count))
        return false;
    if (check->kind != CHECK_KIND_PARITY)
        return computed(field, tables, bytes, count) == recorded(field, bytes + count);
    const uint64_t parity = parity_of(bytes + check->cover, count - check->cover + check->width / 8);
    return (parity ^ parity_of(check->lead, check->lead_count)) == (check->preset ^ check->final);
}

// Parity is shown as the recorded byte with its last bit put right.
void check_note(const FieldRule *field, const uint8_t *bytes, size_t count, CheckNote *note) {
    const CheckRule *check = &field->check;
    const unsigned size = MIN(check->width / 8U, (unsigned)sizeof(uint64_t));
    note_check_bytes(note, bytes + count, bytes + count, check_bytes(check));
    if (check->kind == CHECK_KIND_NONE)
        return;
    if (check->kind == CHECK_KIND_PARITY)
        note->computed[size - 1] ^= !check_agrees(field, NULL, bytes, count);
    else if (check->low_first)
        store_le(note->computed, size, computed(field, NULL, bytes, count));
    else
        store_be(note->computed, size, computed(field, NULL, bytes, count));
    if (check->kind == CHECK_KIND_SUM && field->low_bit_first)
        reverse_bits(note->computed, size);
    for (unsigned i = 0; check->inverted_copy && i < size; i++)
        note->computed[size + i] = (uint8_t)~note->computed[i];
}

bool check_mend(const FieldRule *field, const Crc *tables, uint8_t *bytes, size_t count) {
    const CheckRule *check = &field->check;
    if (!check->span || !copy_agrees(field, bytes + count))
        return false;
    const uint64_t syndrome = computed(field, tables, bytes, count) ^ recorded(field, bytes + count);
    const size_t covered = count - check->cover;
    Burst burst;
    if (!crc_locate(tables, syndrome, check->span, (uint32_t)(8 * covered + check->width), &burst))
        return false;
    crc_mend(tables, burst, bytes + check->cover, covered);
    return true;
}
