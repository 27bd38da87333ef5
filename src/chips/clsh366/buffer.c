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

// Those that the board has RAM for.
static uint32_t address_mask(const Clsh366 *chip) {
    return driven_lines(chip) & (chip->ram_size - 1);
}

// Only the driven lines are compared, so DFH and FFH are enough for a small buffer. Bounds as reset cut no segment.
static uint32_t end_for(const Clsh366 *chip, uint32_t pointer) {
    const uint32_t end = chip->pointers[POINTER_END], lines = driven_lines(chip);
    return end == POINTER_MASK && !chip->pointers[POINTER_START] ? end : (pointer & ~lines) | (end & lines);
}

uint8_t *clsh366_buffer_byte(Clsh366 *chip, uint32_t pointer) {
    return &chip->ram[pointer & address_mask(chip)];
}

uint8_t *clsh366_buffer_take(Clsh366 *chip, uint32_t *pointer, size_t *count) {
    const uint32_t first = *pointer, end = end_for(chip, first), wrap = segment_mask(chip) | SMALLEST_WRAP;
    const uint32_t bound = first | (wrap & address_mask(chip));
    *count = MIN(*count, (size_t)(end >= first ? MIN(end, bound) : bound) - first + 1);
    const uint32_t next = first + (uint32_t)*count;
    *pointer = next - 1 == end ? chip->pointers[POINTER_START] : (first & ~wrap) | (next & wrap);
    return clsh366_buffer_byte(chip, first);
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
    return ((chip->pointers[POINTER_STOP] - chip->pointers[POINTER_HOST]) & segment_mask(chip)) + 1;
}

void clsh366_reset_pointers(Clsh366 *chip, bool bounds_too) {
    chip->pointers[POINTER_DISK] = chip->pointers[POINTER_HOST] = 0;
    chip->pointers[POINTER_STOP] = 0x1ff;
    if (bounds_too) {
        chip->pointers[POINTER_AUTO] = chip->pointers[POINTER_START] = 0;
        chip->pointers[POINTER_END] = POINTER_MASK;
    }
}
