// Divides a stream of cells into readings of one turn each.
#pragma once

#include "exchange/recovery/pool.h"

// What all streams of a capture share.
typedef struct Turns {
    uint32_t cells; // of a usual turn
    uint32_t start; // cells from index to a stream's first
    bool overlong;  // most streams are known to run on into the next turn
    bool timed;     // a stream that is much shorter than a turn stopped early, and is not just a short track
} Turns;

// The cells of one turn, if the stream shows that it holds more; or 0. Its cells have been scanned as they are.
uint32_t turns_measure(const Reading *stream, uint32_t cell_rate);

// Floppies run at up to 1 Mbit/s, and hard disks from 4.
enum { FLOPPY_RATE_LIMIT = 2000000 };

// The speed of most drives that have this data rate.
uint32_t turns_likely_rpm(uint32_t rate);
// How many cells a turn has at this speed.
uint64_t turns_cells(uint64_t cell_rate, uint32_t rpm);
// The nearest usual speed, if a turn of this many cells is within a few percent of one, and otherwise its own.
uint32_t turns_rpm(uint64_t cell_rate, uint64_t cells);

// Adds a reading for each turn, or part of one. `take` tells this stream from the track's others.
int turns_add(Pool *pool, const Turns *turns, const Stream *stream, Way way, uint32_t take, Error *error);

// A stream as one turn, whatever it holds.
int turns_whole(const Turns *turns, const Stream *stream, Track *track, Error *error);
