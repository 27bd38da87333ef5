// MAME's hard-disk image, version 5, uncompressed.
#pragma once

#include "input.h"

typedef struct Chd {
    FILE *file;
    uint64_t size, map;
    uint32_t hunk;
    uint32_t cylinders, heads, sectors, sector_size;
} Chd;

int chd_open(Chd *chd, FILE *file, Error *error);
int chd_read(const Chd *chd, uint64_t offset, uint8_t *data, size_t count, Error *error);
