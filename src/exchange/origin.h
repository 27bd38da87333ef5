// What an import knew of its file and a medium has no place for. It is kept as the Disk's origin, with enough about
// the tracks to tell later whether it is still true of them.
#pragma once

#include "controller/disk.h"

// Adds a line to the facts. The value may have any bytes but NUL; it is cut to `limit` as it is stored, and that gives
// false.
bool origin_put(Text *facts, const char *key, const char *value, size_t limit);
// For a Disk that has its cells and its layout.
int origin_record(Disk *disk, Text *facts, Error *error);

// Appends the value. False if there is none.
bool origin_get(const Disk *disk, const char *key, Text *value);
uint64_t origin_number(const Disk *disk, const char *key, uint64_t fallback);

// How the tracks compare with those that were imported, by a sample.
typedef struct Likeness {
    bool same_cells;
    bool same_layout;      // sectors may have been written, but the tracks divide as they did
    bool first_is_same[2]; // cylinder 0, by head
} Likeness;

// All false if it has no origin.
int origin_compare(Disk *disk, Likeness *likeness, Error *error);
