// The buffer manager's addressing: sizes, segments, wrap-around and parity (sections 4.3 and 5.16).
#include "chips/clsh366/model.h"

enum { SMALLEST_WRAP = 0xfff };

static uint32_t segment_mask(const Clsh366 *chip) {
    const uint32_t size = chip->reg[R_SEGMENT];
    // A value that the table lacks counts as the next one up.
    const uint32_t ones = size ? UINT32_MAX >> __builtin_clz(size) : 0;
    if (is_set(chip, R_BUFFER_MODE, R27_DRAM))
        return ones == 0xff ? POINTER_MASK : ones << 13 | 0x1fff;
    return ones ? ones << 8 | 0xff : 0x1ffff;
}

static uint32_t driven_lines(const Clsh366 *chip) {
    static const uint32_t driven[8] = {0xffff, 0xffff, 0xffff, 0x7ffff, 0x1ffff, 0xfffff, 0x1ffff, POINTER_MASK};
    return driven[chip->reg[R_BUFFER_MODE] & 7];
}

void clsh366_size_buffer(Clsh366 *chip) {
    const uint32_t lines = driven_lines(chip);
    chip->masks =
        (AddressMasks){.segment = segment_mask(chip), .driven = lines, .fitted = lines & (chip->ram_size - 1)};
}

// Only the driven lines are compared, so DFH and FFH are enough for a small buffer. Bounds as reset cut no segment.
static uint32_t end_for(const Clsh366 *chip, uint32_t pointer) {
    const uint32_t end = chip->pointers[POINTER_END], lines = chip->masks.driven;
    return end == POINTER_MASK && !chip->pointers[POINTER_START] ? end : (pointer & ~lines) | (end & lines);
}

uint8_t *clsh366_buffer_byte(Clsh366 *chip, uint32_t pointer) {
    return &chip->ram[pointer & chip->masks.fitted];
}

// Cuts *count to the bytes that lie together at a pointer, and moves it past them.
static inline void pass_stretch(const Clsh366 *chip, uint32_t *pointer, size_t *count) {
    const uint32_t first = *pointer, end = end_for(chip, first), wrap = chip->masks.segment | SMALLEST_WRAP;
    const uint32_t bound = first | (wrap & chip->masks.fitted);
    *count = MIN(*count, (size_t)(end >= first ? MIN(end, bound) : bound) - first + 1);
    const uint32_t next = first + (uint32_t)*count;
    *pointer = next - 1 == end ? chip->pointers[POINTER_START] : (first & ~wrap) | (next & wrap);
}

uint8_t *clsh366_buffer_take(Clsh366 *chip, uint32_t *pointer, size_t *count) {
    uint8_t *bytes = clsh366_buffer_byte(chip, *pointer);
    pass_stretch(chip, pointer, count);
    return bytes;
}

uint32_t clsh366_buffer_after(const Clsh366 *chip, uint32_t pointer, size_t count) {
    for (size_t part; count; count -= part) {
        part = count;
        pass_stretch(chip, &pointer, &part);
    }
    return pointer;
}

void clsh366_buffer_fetch(Clsh366 *chip, uint8_t *to, const uint8_t *bytes, size_t count, uint8_t error) {
    if (is_set(chip, R_MISC, R52_NO_MOE)) {
        memset(to, chip->switches, count);
        return;
    }
    memcpy(to, bytes, count);
    clsh366_check_parity(chip, bytes, count, error);
}

void clsh366_store_parity(Clsh366 *chip, const uint8_t *bytes, size_t count) {
    if (!has_parity(chip))
        return;
    for (size_t at = (size_t)(bytes - chip->ram); count; count--, at++) {
        uint8_t *bits = &chip->ram[chip->ram_size + at / 8];
        *bits = (uint8_t)((*bits & ~(1 << at % 8)) | __builtin_parity(chip->ram[at]) << at % 8);
    }
}

void clsh366_check_parity(Clsh366 *chip, const uint8_t *bytes, size_t count, uint8_t error) {
    if (!has_parity(chip))
        return;
    for (size_t at = (size_t)(bytes - chip->ram); count; count--, at++) {
        if ((chip->ram[chip->ram_size + at / 8] >> at % 8 & 1) != __builtin_parity(chip->ram[at])) {
            chip->reg[R_BUFFER_MODE] |= error;
            chip->reg[R_PC_EVENTS] |= R50_PARITY;
        }
    }
}

size_t clsh366_bytes_to_stop(const Clsh366 *chip) {
    if (is_set(chip, R_MISC, R52_NO_STOP) && !chip->pc.stop_loaded)
        return SIZE_MAX;
    return ((chip->pointers[POINTER_STOP] - chip->pointers[POINTER_HOST]) & chip->masks.segment) + 1;
}

void clsh366_reset_pointers(Clsh366 *chip, bool bounds_too) {
    chip->pointers[POINTER_DISK] = chip->pointers[POINTER_HOST] = 0;
    chip->pointers[POINTER_STOP] = 0x1ff;
    if (bounds_too) {
        chip->pointers[POINTER_AUTO] = chip->pointers[POINTER_START] = 0;
        chip->pointers[POINTER_END] = POINTER_MASK;
    }
}
