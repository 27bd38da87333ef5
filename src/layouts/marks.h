// Marks: sixteen cells that break their channel code, so that a decoder can find the start of a byte by them.
#pragma once

#include "layouts/layout.h"
#include "medium/geometry.h"

typedef struct SyncMark {
    Encoding encoding;
    uint16_t cells;
    uint16_t follows;   // what must come next, where data can make the same cells; or 0
    uint8_t first_byte; // where decoding starts again, in cells from its first; 0 if it decodes as a byte itself
    uint8_t phase;      // RLL: how many bits into a word that byte begins
} SyncMark;

enum { SYNC_MARK_LIMIT = 8 };

typedef struct SyncMarks {
    SyncMark items[SYNC_MARK_LIMIT];
    size_t count;
} SyncMarks;

// The usual marks of an encoding, and those that these layouts add. For RLL that is the marks of both tables.
SyncMarks marks_known(Encoding encoding, LayoutList types);
