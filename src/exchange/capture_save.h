// Writes the files that hold a medium's cells: .emu and .hfe.
#pragma once

#include "exchange/file_type.h"
#include "medium/medium.h"

int emu_save(Export *export, Error *error);
int hfe_save(Export *export, Error *error);

// ---- For the two ----

// Takes the keys, and opens the file. With *flaws, the cells are to read as the medium does; without, as recorded.
int capture_begin_save(Export *export, FILE **file, bool *flaws, Error *error);

// A track of a medium that is not NRZ.
int capture_get(Medium *medium, uint32_t place, bool flaws, Track *track, Error *error);
// Lengthens it with cells that keep the code.
int capture_pad(Track *track, Encoding encoding, uint32_t length, Error *error);
