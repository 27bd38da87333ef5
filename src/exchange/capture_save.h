// Writes the files that hold a medium's cells: .emu and .hfe.
#pragma once

#include "exchange/file_type.h"
#include "exchange/origin.h"
#include "medium/medium.h"

int emu_save(Export *export, Error *error);
int hfe_save(Export *export, Error *error);

// FileType.remember: what those give back. The first is for .tr too.
int emu_remember(Import *import, const Disk *disk, Text *facts, Error *error);
int hfe_remember(Import *import, const Disk *disk, Text *facts, Error *error);

// ---- For the two ----

typedef struct Saving {
    Export *export;
    FILE *file;
    Medium *medium;
    Layout layout; // the Disk's, or else the one that its tracks seem to have
    Likeness likeness;
    bool flaws;              // the cells are to read as the medium does, not as recorded
    uint32_t padded_blindly; // tracks on which no gap was known
} Saving;

// Takes the keys, and opens the file.
int saving_begin(Saving *saving, Export *export, Error *error);
// Remarks on what the file lacks.
int saving_end(Saving *saving, Error *error);

// How many cells a track has.
int saving_length(const Saving *saving, uint32_t place, uint32_t *length, Error *error);
// One turn, from `start` cells after index. It is lengthened between two sectors, with cells that keep the code.
int saving_get(Saving *saving, uint32_t place, uint32_t start, uint32_t length, Track *track, Error *error);
