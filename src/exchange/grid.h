// An image's grid: how its bytes divide into cylinders, heads and sectors, which a raw one does not say outright.
#pragma once

#include "base/text.h"

// Each is 0 where it is not known.
typedef struct Grid {
    uint32_t cylinders, heads, sectors, sector_size;
} Grid;

static inline uint64_t grid_bytes(Grid grid) {
    return (uint64_t)grid.cylinders * grid.heads * grid.sectors * grid.sector_size;
}

// The sectors in a file, one after another.
typedef struct SectorSource {
    uint64_t size;
    Grid grid;            // as its header says
    bool grid_is_nominal; // its writer only worked that out from the size
    int (*read)(void *self, uint64_t offset, uint8_t *data, size_t count, Error *error);
    void *self;
} SectorSource;

// What the software that used the disk wrote down about it.
typedef struct Clue {
    const char *from;   // as in "its partition table"; NULL if nothing was found
    Grid grid;          // with no cylinders. It may be a BIOS's fiction, such as 255 heads
    uint64_t extent;    // the bytes that are in use
    uint32_t lead;      // bytes of the file that lie before the disk
    bool counts_from_0; // its sector numbers do
} Clue;

// Looks for a PC's partition table, a FAT boot sector, and an ADFS disc record.
int clue_find(const SectorSource *source, Clue *clue, Error *error);

typedef struct GridQuestion {
    uint64_t size;
    Grid keys, header;
    bool header_is_nominal;
    Clue clue;
    bool may_pad; // the user allows an image that is too short
} GridQuestion;

// The grid holds at least the size. *from says what decided, as Clue.from does. In doubt it refuses, and lists
// the candidates.
int grid_decide(const GridQuestion *question, Grid *grid, const char **from, Error *error);

// Whether ST506 drives and their heirs commonly had such a track.
bool grid_has_hard_disk_track(Grid grid);
