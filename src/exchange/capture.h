// Files that hold a medium's cells or flux: David Gesswein's .emu and .tr, and HxC's .hfe.
#pragma once

#include "exchange/file_type.h"
#include "medium/medium.h"

bool emu_identify(const uint8_t start[MAGIC_BYTES]);
int emu_load(Import *import, Error *error);

bool tr_identify(const uint8_t start[MAGIC_BYTES]);
int tr_load(Import *import, Error *error);

bool hfe_identify(const uint8_t start[MAGIC_BYTES]);
int hfe_load(Import *import, Error *error);

// ---- For the three ----

typedef struct CaptureReader {
    // What the file says of its drive, and a guess at the rest. The geometry may still be out of range.
    int (*probe)(FILE *file, Geometry *geometry, Error *error);
    // Fills a blank medium that has the file's cylinders and heads.
    int (*fill)(FILE *file, Medium *medium, const Progress *progress, Error *error);
} CaptureReader;

// Makes the Disk, finds its layout, and write-protects it.
int capture_load(Import *import, const CaptureReader *reader, Error *error);

// From the spacing of the reversals, and for RLL from the marks. False if the track is blank.
bool capture_guess_encoding(const Track *track, Encoding *encoding);
// The nearest usual speed, if a turn of this many cells is within a few percent of one.
uint32_t capture_guess_rpm(uint64_t cell_rate, uint64_t cells);

// Stores a track whose first cell lies `start` cells after index.
int capture_put(Medium *medium, uint64_t cylinder, uint64_t head, const Track *track, uint64_t start, Error *error);
