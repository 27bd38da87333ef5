// How the chip finds its way on a track and in a syndrome. The sequencer and the tools that look share these.
#pragma once

#include "chips/hd64950/include/hd64950.h"
#include "layouts/type.h"

// The first sector pulse or index at or after `from`, which is the head's cell or the next.
static inline Cell hd64950_pulse_or_index(Head *head, Cell from) {
    head_offset(head);
    const Cell index = from == head->turn ? from : head->turn + head->length;
    const Cell pulse = head_pulse_from(head, from);
    return MIN(index, pulse);
}

// Where the next sector starts, from the head on: at index or a sector pulse if `hard`, else at the end of an address
// mark. NO_CELL if there is none within a turn. The head stays.
Cell hd64950_sector_start(Head *head, bool hard);

typedef enum Hunt {
    HUNT_BYTE,   // the head is on the byte that must be the sync pattern
    HUNT_FAILED, // the head is where the sector, or the window, ended
    HUNT_OPEN,   // a whole turn has passed, with nothing to end the hunt
} Hunt;

// Passes 0 bits, and lines the first 1 up with the pattern's. `data_bytes` is the size of a data field, 0 for an ID.
Hunt hd64950_hunt(Head *head, bool hard, uint8_t pattern, uint32_t data_bytes);

// The same if it is known where the sector or the window ends.
static inline Hunt hd64950_hunt_until(Head *head, uint8_t pattern, Cell limit) {
    if (!pattern)
        return HUNT_BYTE;
    if (!head_find_one(head, limit))
        return HUNT_FAILED;
    const Cell zeros = (Cell)__builtin_clz(pattern) - 24;
    head_move(head, head->at - MIN(zeros, head->at));
    return HUNT_BYTE;
}

// The circuit behind STECC.
typedef struct Trap {
    uint64_t value; // the ECC register
    uint32_t clocks;
    bool found;
} Trap;

// Runs the syndrome backwards, for at most `limit` clocks, until a burst of `span` bits ends at bit span - 1.
Trap hd64950_trap(uint64_t syndrome, unsigned width, uint64_t reciprocal, unsigned span, uint32_t limit);
