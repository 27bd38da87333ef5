// What the formatter, the firmware and the tools that look have in common.
#pragma once

#include "clsh366.h"
#include "track_format.h"

// ---- separator.c: the board's encoder and data separator ----

typedef struct SyncRule {
    bool hard; // no address marks: the byte may start at any bit
    uint8_t byte, mask;
} SyncRule;

typedef enum Sync {
    SYNC_NONE,
    SYNC_MARK,  // sixteen cells that break the code, and read as A1
    SYNC_PLAIN, // a byte like any other
} Sync;

// Lets `settle` bytes pass, then hunts for a sync byte that starts before `limit`. The head stops on its first cell.
Sync clsh366_find_sync(Head *head, SyncRule rule, uint32_t settle, Cell limit);
// Reads, from a sync byte of that kind or with SYNC_NONE from anywhere. count > 0.
void clsh366_read_bytes(Head *head, Sync sync, uint8_t *data, size_t count);
void clsh366_write_mark(Head *head, uint8_t byte);

// ---- format.c ----

extern const TrackFormat clsh366_format;

uint32_t clsh366_sectors_that_fit(const Geometry *geometry);
// What the firmware takes a medium without a layout to be. It has no sectors if a track is too short for one.
Layout clsh366_usual_layout(const Geometry *geometry);
