#include "chips/hd64950/track.h"

enum { WINDOW_MIN = 64 };

Cell hd64950_sector_start(Head *head, bool hard) {
    if (hard)
        return hd64950_pulse_or_index(head, head->at);
    const Cell from = head->at;
    const Cell start = head_find_address_mark(head, from + head->length) ? head->at : NO_CELL;
    head_move(head, from);
    return start;
}

// Address marks can be lost with the data. The window then keeps an ID from taking the next sector's field.
static Cell soft_limit(Head *head, uint32_t data_bytes) {
    const Cell window = data_bytes ? head_ahead(head, MAX(data_bytes, (uint32_t)WINDOW_MIN)) : NO_CELL;
    head->at++;
    const Cell mark = head_next_address_mark(head, MIN(window, head->at + head->length));
    head->at--;
    return MIN(mark, window);
}

Hunt hd64950_hunt(Head *head, bool hard, uint8_t pattern, uint32_t data_bytes) {
    if (!pattern)
        return HUNT_BYTE;
    const Cell limit = hard ? hd64950_pulse_or_index(head, head->at + 1) : soft_limit(head, data_bytes);
    const Hunt hunt = hd64950_hunt_until(head, pattern, limit == NO_CELL ? head->at + head->length : limit);
    return hunt == HUNT_FAILED && limit == NO_CELL ? HUNT_OPEN : hunt;
}

Trap hd64950_trap(uint64_t syndrome, unsigned width, uint64_t reciprocal, unsigned span, uint32_t limit) {
    const uint64_t top = UINT64_C(1) << (width - 1);
    Trap trap = {.value = hd64950_mirror(syndrome, width)};
    for (; trap.value >> (span - 1) != 1; trap.clocks++) {
        if (trap.clocks == limit)
            return trap;
        trap.value = trap.value & top ? (trap.value ^ top) << 1 ^ reciprocal : trap.value << 1;
    }
    trap.found = true;
    return trap;
}
