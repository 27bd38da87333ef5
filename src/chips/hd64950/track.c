#include "chips/hd64950/track.h"

enum { WINDOW_MIN = 64 };

static Cell pulse_or_index(Head *head, Cell from) {
    head_offset(head);
    const Cell index = from == head->turn ? from : head->turn + head->length, pulse = head_pulse_from(head, from);
    return MIN(index, pulse);
}

Cell hd64950_sector_start(Head *head, bool hard) {
    if (hard)
        return pulse_or_index(head, head->at);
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
    const Cell limit = hard ? pulse_or_index(head, head->at + 1) : soft_limit(head, data_bytes);
    if (!head_find_one(head, limit == NO_CELL ? head->at + head->length : limit))
        return limit == NO_CELL ? HUNT_OPEN : HUNT_FAILED;
    const Cell zeros = (Cell)__builtin_clz(pattern) - 24;
    head_move(head, head->at - MIN(zeros, head->at));
    return HUNT_BYTE;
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
