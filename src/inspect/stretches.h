// A track cut into stretches, with no holes, for `fields` and `track.svg`. Places count the bytes of `bytes`.
#pragma once

#include "base/text.h"
#include "layouts/anatomy.h"
#include "layouts/type.h"

typedef enum StretchKind {
    STRETCH_GAP,
    STRETCH_SYNC,
    STRETCH_MARK,
    STRETCH_ID,
    STRETCH_DATA,
    STRETCH_CHECK,
} StretchKind;
extern const char *const STRETCH_KIND_NAMES[];

// Which field it is of, or leads up to.
typedef enum Part { PART_UNKNOWN, PART_ID, PART_TAG, PART_DATA, PART_TRAILER, PART_ADDRESS_MARK } Part;
extern const char *const PART_NAMES[];

typedef struct SeenSector {
    Sector sector;
    Anatomy anatomy;
    bool has_lba;
    uint64_t lba;
} SeenSector;

enum { STRETCH_FLAW_LIMIT = 8 };

typedef struct Stretch {
    uint32_t byte, length;
    StretchKind kind;
    Part part;
    const SeenSector *of; // or NULL
    bool is_rest;         // of one that began before index
    bool has_flux;
    // The cells show that a write began or ended within these bytes, which start in this stretch; or UNSET.
    uint32_t splice, splice_last;
    uint32_t flaw_count;
    Flaw flaws[STRETCH_FLAW_LIMIT]; // the first of them
} Stretch;

// Start from {0}.
typedef struct Stretches {
    Text bytes; // as `bytes` has them
    Text sectors, items;
} Stretches;

// `is_own` is whether the layout is the medium's, without which a sector has no LBA.
int stretches_find(Medium *medium, const Layout *layout, bool is_own, Chs track, Stretches *stretches, Error *error);
void stretches_free(Stretches *stretches);

static inline size_t stretches_count(const Stretches *stretches) {
    return stretches->items.length / sizeof(Stretch);
}

static inline const Stretch *stretches_item(const Stretches *stretches, size_t n) {
    return (const Stretch *)stretches->items.data + n;
}

static inline const uint8_t *stretch_bytes(const Stretches *stretches, const Stretch *stretch) {
    return (const uint8_t *)stretches->bytes.data + stretch->byte;
}

// Whether all of its bytes are the same.
bool stretch_is_even(const Stretches *stretches, const Stretch *stretch);
// For a check: its bytes, and the word of `map` for its field.
const CheckNote *stretch_check(const Stretch *stretch);
const char *stretch_verdict(const Stretch *stretch);
