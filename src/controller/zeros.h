// Formatting with zeros in every sector, in less time than writing them would take.
//
// On NRZ media a cell is a bit, and every check code is linear. So each bit of a track's number, its cylinder and head,
// flips a fixed set of its cells. The chip formats and fills track 0, and those whose number has one bit. All others
// are sums of these. tests/unit/new_disks.c holds them equal to what the chip would have written.
#pragma once

#include "controller/internal.h"

enum { HEAD_BITS = 6, TRACK_NUMBER_BITS = HEAD_BITS + 12 };

// Start from {0}. The tracks come in order, on a medium with no flaws.
typedef struct Zeros {
    bool format_gives_them;
    Track first, latest;
    uint32_t number;                // of the latest
    Track flips[TRACK_NUMBER_BITS]; // what each bit of a number changes
} Zeros;

// Whether the track follows from earlier ones, and zeros_derive() can stand in for the chip.
bool zeros_can_derive(const Controller *controller, Chs track);
int zeros_derive(Zeros *zeros, Controller *controller, Chs track, Error *error);
// For any other, once the driver has formatted it.
int zeros_write(Zeros *zeros, Controller *controller, Chs track, Error *error);
void zeros_free(Zeros *zeros);
