// Files that hold only sectors: raw images, and MAME's .chd. A chip records them, and a layout reads them back.
#pragma once

#include "exchange/file_type.h"

int image_load(Import *import, Error *error);
// With a ddrescue mapfile beside it, which says what is not to be trusted.
int image_save(Export *export, Error *error);

bool chd_identify(const uint8_t start[MAGIC_BYTES]);
int chd_load(Import *import, Error *error);

// Reads every sector as an export would, and loads every other track.
int image_check(Disk *disk, const Progress *progress, SectorCounts *counts, Error *error);

// ---- For the two types ----

typedef struct SectorSource {
    uint64_t size;
    uint32_t cylinders, heads, sectors, sector_size; // all 0 if the file does not say
    int (*read)(void *self, uint64_t offset, uint8_t *data, size_t count, Error *error);
    void *self;
} SectorSource;

// Has the chip that the keys name format a new Disk, and write these sectors to it.
int image_record(Import *import, const SectorSource *source, Error *error);

void image_swap_pairs(uint8_t *data, size_t count);
