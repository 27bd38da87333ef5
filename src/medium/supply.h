// A drive's power as its head knows it: whether it is there, how many sectors it has lasted for, and where it is to
// fail.
#pragma once

#include "base/util.h"

// Plain data. All zero is on, with no cut armed.
typedef struct Supply {
    bool off;

    // A cut that counts sectors.
    bool counts;
    uint64_t after;   // so many are still to be let through,
    uint32_t byte;    // and so many bytes of the next one's data
    bool in_sector;   // a sector's data has begun, and its write has not ended
    bool is_last;     // it is the one that is cut
    uint64_t counted; // the cell at which its data began
    uint64_t limit;   // the first cell that is not recorded, once that is known; or 0

    // What an onlooker can count, whatever the chip reports.
    uint64_t sectors; // recorded to their end, while `lapsed` was clear
    bool lapsed;      // the drive has been unable to record since this was last cleared
} Supply;
