// Flaws: places on a surface that read or write wrongly. They are never written into the cells.
#pragma once

#include "base/failure.h"

typedef enum FlawKind {
    FLAW_FLIP,
    FLAW_DROPOUT,
    FLAW_WEAK,
    FLAW_SOFT,
    FLAW_NOTE,
    FLAW_STUCK,
    FLAW_WRITE_FAULT
} FlawKind;
extern const char *const FLAW_KINDS[]; // ends with NULL

enum { FLAW_LIMIT = 1000000, CERTAIN = 1000000000, FLAW_DRAW_LIMIT = 1000000000 };

// A flaw draws once in each turn in which a chip reads its place; or, if it spoils writes, writes there.
typedef struct Flaw {
    uint32_t bit, bits; // data bits from index, and the length; it wraps at index
    FlawKind kind;
    uint32_t chance; // weak: of CERTAIN
    uint64_t seed;   // weak
    uint32_t after;  // so many draws are sound,
    uint32_t times;  // and it then lasts for so many; or with 0 for good
    // Not stored, and kept only for a flaw that is weak or timed:
    uint64_t draws;
    uint64_t drawn_in; // 1 + the turn of the last draw
} Flaw;

static inline bool flaw_is_timed(const Flaw *flaw) {
    return flaw->after || flaw->times;
}

static inline bool flaw_is_flip(const Flaw *flaw) {
    return flaw->kind == FLAW_FLIP || flaw->kind == FLAW_WEAK || flaw->kind == FLAW_SOFT;
}

static inline bool flaw_is_timed_dropout(const Flaw *flaw) {
    return flaw->kind == FLAW_DROPOUT && flaw_is_timed(flaw);
}

static inline bool flaw_spoils_writes(const Flaw *flaw) {
    return flaw->kind == FLAW_STUCK || flaw->kind == FLAW_WRITE_FAULT;
}

// A chip meets the flaw in this turn. Returns whether it acts.
bool flaw_draw(Flaw *flaw, uint64_t turn);
// What that would return.
bool flaw_acts_in(const Flaw *flaw, uint64_t turn);
// Whether it will act at its next draw, and whether it did at its last.
bool flaw_acts_next(const Flaw *flaw);
bool flaw_acted(const Flaw *flaw);
// Whether its next draw comes before its time, or after it.
bool flaw_is_dormant(const Flaw *flaw);

// Sends it back to its first draw.
void flaw_restart(Flaw *flaw);
