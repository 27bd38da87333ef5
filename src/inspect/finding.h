// What a survey keeps of a track. Equal findings are kept once, whatever track or medium they are of: clones are mostly
// alike, and there may be thousands. Any thread may call.
#pragma once

#include "base/text.h"

typedef struct Finding {
    struct Finding *next; // these three are finding.c's own
    uint64_t hash;
    size_t users;
    size_t size;
    _Alignas(uint32_t) uint8_t data[];
} Finding;

// One with these bytes, or NULL if memory is short.
Finding *finding_take(const Text *text);
// NULL is allowed.
void finding_drop(Finding *finding);
