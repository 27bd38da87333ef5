// How the chip finds its way on a track and in a syndrome. The sequencer and the tools that look share these.
#pragma once

#include "chips/hd64950/include/hd64950.h"
#include "layouts/type.h"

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

// The circuit behind STECC.
typedef struct Trap {
    uint64_t value; // the ECC register
    uint32_t clocks;
    bool found;
} Trap;

// Runs the syndrome backwards, for at most `limit` clocks, until a burst of `span` bits ends at bit span - 1.
Trap hd64950_trap(uint64_t syndrome, unsigned width, uint64_t reciprocal, unsigned span, uint32_t limit);
