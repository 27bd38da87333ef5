// Flux, as the times between its reversals, and the phase-locked loop that makes cells of it.
#pragma once

#include "exchange/recovery/code.h"

typedef struct Flux {
    uint32_t *ticks;
    size_t count, capacity;
    // If the file says where index comes round again: after this many reversals and then this many ticks. Or 0 and 0.
    size_t turn_count;
    uint32_t turn_rest;
} Flux;

// Empties it, and makes room for so many reversals.
int flux_reserve(Flux *flux, size_t count, Error *error);
void flux_free(Flux *flux);

// One unbroken stretch of cells from a track: part of a turn, one turn, or several.
typedef struct Stream {
    Track cells;
    Track shaky;        // the reversals that lay nearly between two cells; its length is 0 if that is not known
    uint32_t turn;      // the cell at which index comes round again, or 0 if that is not known
    uint32_t index;     // the cell at which index first comes
    bool ends_at_index; // and began anywhere
    bool strained;      // the plain loop was not used, or missed more often than write splices explain
} Stream;

void stream_free(Stream *stream);

enum { SHIFT_CELLS = 10 };

typedef struct Loop {
    double cell; // in ticks: where the period starts, and near which it stays
    double gain; // how much of each phase error it follows
    // Peak shift: a reversal is taken to have moved towards its longer interval, by so much of their difference.
    double shift;
    bool learns_shift; // it is measured instead
    // From flux_measure(): how many cells late a reversal comes, by the intervals before and after it.
    float shifts[SHIFT_CELLS][SHIFT_CELLS];
} Loop;

#define USUAL_GAIN 0.35
// A loop with more is for a speed that changes.
#define QUICK_GAIN 0.5

// Each reversal goes to the nearest cell. It takes no account of peak shift.
int flux_cells(const Flux *flux, const Loop *loop, Stream *stream, Error *error);

// Makes a loop ready for the next function: sets its cell and its shifts to what this flux has. They serve
// for any other gain on the same side of QUICK_GAIN.
int flux_measure(const Flux *flux, Code code, Loop *loop, Error *error);
// Many times slower. The loop keeps its period through noise, and a reversal that lies nearly between two cells goes to
// the one that best fits its neighbours and the code.
int flux_cells_carefully(const Flux *flux, const Loop *loop, Code code, Stream *stream, Error *error);

// What one track's flux says of its recording.
typedef struct Clock {
    Code code;   // CODE_NONE if it says nothing
    double cell; // in ticks
} Clock;

// `likely` is tried first, unless its code is CODE_NONE. Only `wanted` is considered, unless that is CODE_NONE.
int flux_clock(const Flux *flux, Clock likely, Code wanted, Clock *clock, Error *error);

// ---- For the files of the loop ----

// Where the loop put one reversal.
typedef struct Step {
    uint32_t cells; // after the one before; 0 if it was too near to that one, and is left out
    float miss;     // how many cells late
} Step;

// In the last cell before `end`, if there is one.
static inline void put_reversal(Track *track, uint32_t end) {
    if (end)
        track->cells[(end - 1) / 8] |= 0x80U >> (end - 1) % 8;
}

// How much of a miss goes into the speed, and how far that may stray, for a loop of this gain.
double flux_speed_gain(double gain);
double flux_speed_range(double gain);
int flux_too_long(Error *error);
// Ends a stream whose reversals take `length` cells, of which `turn` are those of flux->turn_count.
int flux_end_stream(const Flux *flux, double cell, uint32_t length, uint32_t turn, Stream *stream, Error *error);
// Gives a track room for what the loop can make of this flux, and no reversals.
int flux_make_room(const Flux *flux, double cell, Track *track, Error *error);
