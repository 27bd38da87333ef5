// A second capture of a disk, as more readings of the tracks that its medium has.
#pragma once

#include "exchange/file_type.h"

typedef struct Merge {
    Disk *disk; // it is only read
    // The outcome:
    Disk *mended;  // in memory; only its changed tracks count
    bool *changed; // by place
    uint32_t changed_count;
    bool new_layout; // the old one has no place for some of what was won, so that of `mended` counts too
} Merge;

// The import's `create` is not used. It refuses a capture of another disk. Call merge_free() whatever happens.
int merge_file(Merge *merge, Import *import, const char *path, Error *error);
void merge_free(Merge *merge);
