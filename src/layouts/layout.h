// How the tracks of a medium divide into sectors. A layout says where to look; the cells alone hold the sectors.
#pragma once

#include "base/util.h"

enum { LAYOUT_OWN_KEYS = 10, SECTORS_LIMIT = 256, SECTOR_SIZE_LIMIT = 8192 };

// A key that the user left out, and that planning is to fill in.
#define UNSET UINT32_MAX

// See type.h.
typedef struct LayoutType LayoutType;
// It ends with NULL.
typedef const LayoutType *const *LayoutList;

typedef struct Layout {
    const LayoutType *type; // NULL where there is no layout, and then all else is 0; or where it is yet to be chosen
    uint32_t cylinders, heads, sectors;
    uint32_t sector_size, first_sector, interleave;
    uint32_t check;                // an index into the type's `checks`
    uint32_t own[LAYOUT_OWN_KEYS]; // the values of the type's `keys`
} Layout;

extern const Layout NO_LAYOUT;

// A sector, by the number in its ID.
typedef struct Chs {
    uint32_t cylinder, head, sector;
} Chs;

static inline uint32_t or_default(uint32_t value, uint32_t fallback) {
    return value == UNSET ? fallback : value;
}

static inline uint64_t layout_total(const Layout *layout) {
    return (uint64_t)layout->cylinders * layout->heads * layout->sectors;
}

static inline uint64_t layout_bytes(const Layout *layout) {
    return layout_total(layout) * layout->sector_size;
}

static inline bool layout_has_track(const Layout *layout, uint32_t cylinder, uint32_t head) {
    return cylinder < layout->cylinders && head < layout->heads;
}

static inline bool layout_has(const Layout *layout, Chs at) {
    return layout_has_track(layout, at.cylinder, at.head) && at.sector - layout->first_sector < layout->sectors;
}

static inline Chs layout_locate(const Layout *layout, uint64_t lba) {
    const uint32_t track = (uint32_t)(lba / layout->sectors);
    return (Chs){.cylinder = track / layout->heads,
                 .head = track % layout->heads,
                 .sector = layout->first_sector + (uint32_t)(lba % layout->sectors)};
}

static inline uint64_t layout_lba(const Layout *layout, Chs at) {
    return ((uint64_t)at.cylinder * layout->heads + at.head) * layout->sectors + at.sector - layout->first_sector;
}

// The sector numbers of a track, in physical order.
void layout_order(const Layout *layout, uint8_t order[SECTORS_LIMIT]);

// Differs between two layouts that differ, and is the same in every run of one release.
uint64_t layout_fingerprint(const Layout *layout);

bool layout_is_among(const Layout *layout, LayoutList types);
const char *layout_check_name(const Layout *layout);
// The longest burst that is always corrected, in bits.
unsigned layout_corrects(const Layout *layout);
