// Files that hold a medium's cells or flux: David Gesswein's .emu and .tr, and HxC's .hfe.
#pragma once

#include "exchange/file_type.h"
#include "medium/medium.h"

bool emu_identify(const uint8_t start[MAGIC_BYTES]);
int emu_load(Import *import, Error *error);
int emu_save(Export *export, Error *error);

bool tr_identify(const uint8_t start[MAGIC_BYTES]);
int tr_load(Import *import, Error *error);

bool hfe_identify(const uint8_t start[MAGIC_BYTES]);
int hfe_load(Import *import, Error *error);
int hfe_save(Export *export, Error *error);

// ---- For the three ----

typedef struct CaptureReader {
    // What the file says of its drive, and a guess at the rest. The geometry may still be out of range.
    int (*probe)(FILE *file, Geometry *geometry, Error *error);
    // Fills a blank medium that has the file's cylinders and heads.
    int (*fill)(FILE *file, Medium *medium, const Progress *progress, Error *error);
} CaptureReader;

// Makes the Disk, finds its layout, and write-protects it.
int capture_load(Import *import, const CaptureReader *reader, Error *error);

// Takes the keys, and opens the file. With *flaws, the cells are to read as the medium does; without, as recorded.
int capture_begin_save(Export *export, FILE **file, bool *flaws, Error *error);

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
