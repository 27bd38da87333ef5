// Files that hold only sectors: raw images, MAME's .chd and fixed VHD. A chip records them, and a layout reads them
// back.
#pragma once

#include "exchange/file_type.h"
#include "exchange/grid.h"

int image_load(Import *import, Error *error);
// Whether the keys name a chip, and give a disk of the file's very size. The file stays where it stands.
bool image_fits_keys(const Import *import);
// With a ddrescue mapfile beside it, which says what is not to be trusted.
int image_save(Export *export, Error *error);

bool chd_identify(const uint8_t start[MAGIC_BYTES]);
int chd_load(Import *import, Error *error);

bool vhd_identify(FILE *file);
int vhd_load(Import *import, Error *error);

// Reads every sector as an export would, and loads every other track. A Disk that has no layout is read with the one
// that its tracks have, if any, and `remarks` then gets what find_layout() says.
int image_check(Disk *disk, const Progress *progress, SectorCounts *counts, Text *remarks, Error *error);

// ---- For the three types ----

// SectorSource.read, for a FILE that begins with the sectors.
int image_read_plain(void *file, uint64_t offset, uint8_t *data, size_t count, Error *error);

// Has a chip format a new Disk, and write these sectors to it. What the keys leave open, it works out and tells.
int image_record(Import *import, const SectorSource *source, Error *error);

void image_swap_pairs(uint8_t *data, size_t count);
