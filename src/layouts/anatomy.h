// More about a sector than its verdicts need, for `fields`: its checks, and the places of its lesser parts.
#pragma once

#include "medium/head.h"

enum { CHECK_NOTE_LIMIT = 16 };

// The bytes that end a field, as they lie on the track and as the field's other bytes would have them.
typedef struct CheckNote {
    uint32_t count;
    uint8_t recorded[CHECK_NOTE_LIMIT], computed[CHECK_NOTE_LIMIT];
} CheckNote;

typedef struct Anatomy {
    CheckNote id, tag, data;
    Cell tag_mark, tag_start, tag_end; // all 0 if there is no tag
    uint32_t trailer;                  // bytes between the data and its check
} Anatomy;

static inline void note_check_bytes(CheckNote *note, const uint8_t *recorded, const uint8_t *computed, uint32_t count) {
    note->count = MIN(count, (uint32_t)CHECK_NOTE_LIMIT);
    memcpy(note->recorded, recorded, note->count);
    memcpy(note->computed, computed, note->count);
}

// For one of up to eight bytes, stored high byte first.
static inline void note_check(CheckNote *note, uint64_t recorded, uint64_t computed, uint32_t count) {
    note->count = count;
    store_be(note->recorded, count, recorded);
    store_be(note->computed, count, computed);
}
