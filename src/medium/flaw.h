// Flaws: places on a surface that read wrongly. They are never written into the cells.
#pragma once

#include "base/failure.h"

typedef enum FlawKind { FLAW_FLIP, FLAW_DROPOUT, FLAW_WEAK, FLAW_SOFT, FLAW_NOTE } FlawKind;
extern const char *const FLAW_KINDS[]; // ends with NULL

enum { FLAW_LIMIT = 1000000, CERTAIN = 1000000000 };

typedef struct Flaw {
    uint32_t bit, bits; // data bits from index, and the length; it wraps at index
    FlawKind kind;
    uint32_t chance; // weak: of CERTAIN
    uint64_t seed;   // weak
    // Not stored:
    uint64_t draws;    // weak: how many times it has been read
    uint64_t drawn_in; // weak: 1 + the turn of the last draw
} Flaw;

typedef struct FlawList {
    Flaw *items;
    uint32_t count, capacity;
    bool untidy; // not yet sorted and freed of repeats
} FlawList;

int flaws_add(FlawList *list, const Flaw *flaw, Error *error);
int flaws_copy(FlawList *to, const FlawList *from, Error *error);
// Sorts by place. Of two equal flaws, the one that has been read less stays.
void flaws_tidy(FlawList *list);
void flaws_free(FlawList *list);

// Whether the flaw inverts bits for a chip that reads it in this turn. A weak one draws once a turn.
bool flaw_flips_in(Flaw *flaw, uint64_t turn);

// Whether it will at the next reading.
bool flaw_flips_next(const Flaw *flaw);
