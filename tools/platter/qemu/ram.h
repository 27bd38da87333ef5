// The guest's RAM, mapped from the files that QEMU keeps it in.
#pragma once

#include "base/failure.h"

enum { RAM_REGIONS = 8 };

typedef struct RamRegion {
    uint64_t address, size;
    uint8_t *data;
    void *mapping;
    size_t mapped;
} RamRegion;

// Start from {0}.
typedef struct Ram {
    RamRegion regions[RAM_REGIONS];
    size_t count;
} Ram;

int ram_add(Ram *ram, uint64_t address, uint64_t size, int fd, uint64_t offset, Error *error);
void ram_clear(Ram *ram);
// Where an address lies, or NULL. *count is cut down to what follows it there.
uint8_t *ram_find(const Ram *ram, uint64_t address, size_t *count);
