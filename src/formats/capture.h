// Files that hold a medium's cells or flux: David Gesswein's .emu and .tr, and HxC's .hfe.
#pragma once

#include "input.h"
#include "scan.h"

typedef struct CaptureFormat {
    // What the file says of its drive, and a guess at the rest. The geometry may still be out of range.
    int (*probe)(FILE *file, Geometry *geometry, Error *error);
    // Fills a blank medium that has the file's cylinders and heads.
    int (*load)(FILE *file, Medium *medium, const Progress *progress, Error *error);
} CaptureFormat;

extern const CaptureFormat EMU_FORMAT, TR_FORMAT, HFE_FORMAT;

// With `flaws`, the cells read as the medium does; without, they are as recorded.
int emu_save(FILE *file, Medium *medium, const Scheme *scheme, bool flaws, const Progress *progress, Error *error);
int hfe_save(FILE *file, Medium *medium, bool flaws, const Progress *progress, Error *error);

// ---- For the three ----

int capture_check_size(uint64_t cylinders, uint64_t heads, Error *error);
// From the spacing of the reversals, and for RLL from the marks. False if the track is blank.
bool capture_guess_encoding(const Track *track, Encoding *encoding);
// The nearest usual speed, if a turn of this many cells is within a few percent of one.
uint32_t capture_guess_rpm(uint64_t cell_rate, uint64_t cells);

// A track of a medium that is not NRZ.
int capture_get(Medium *medium, uint32_t place, bool flaws, Track *track, Error *error);
// Lengthens it with cells that keep the code.
int capture_pad(Track *track, Encoding encoding, uint32_t length, Error *error);
// Stores a track whose first cell lies `start` cells after index.
int capture_put(Medium *medium, uint64_t cylinder, uint64_t head, const Track *track, uint64_t start, Error *error);
