// How the tracks of a medium divide into sectors. A layout says where to look; the cells alone hold the sectors.
#pragma once

#include "layouts/description.h"

enum { LAYOUT_OWN_KEYS = 10, SECTORS_LIMIT = 256, SECTOR_SIZE_LIMIT = 8192 };

// A key that the user left out, and that planning is to fill in.
#define UNSET UINT32_MAX

// See type.h.
typedef struct LayoutType LayoutType;
// It ends with NULL.
typedef const LayoutType *const *LayoutList;

// It is one of a chip's types, or a description, or both: the chip then drives it, and the description does the
// looking.
typedef struct Layout {
    const LayoutType *type; // NULL where there is no layout, and then all else is 0; or where it is yet to be chosen
    uint32_t cylinders, heads, sectors; // of its image; with a description, these five are those of its usual tracks
    uint32_t sector_size, first_sector, interleave;
    uint32_t check;                // an index into the type's `checks`
    uint32_t own[LAYOUT_OWN_KEYS]; // the values of the type's `keys`
    bool limits_span;              // looking corrects no more than `span` bits, whatever the chip would
    uint32_t span;
    Description description;
} Layout;

extern const Layout NO_LAYOUT;

// The type of a layout that has a description and no chip.
extern const LayoutType DESCRIBED;

// A sector: its track on the medium, and the number in its ID.
typedef struct Chs {
    uint32_t cylinder, head, sector;
} Chs;

static inline uint32_t or_default(uint32_t value, uint32_t fallback) {
    return value == UNSET ? fallback : value;
}

static inline bool layout_is_described(const Layout *layout) {
    return layout->description.zone_count != 0;
}

// A layout with no chip. Where the description leaves a count open, it is one with which IDs can be sought.
void layout_describe(Layout *layout, const Description *description, const Geometry *geometry);

// Lowers what looking corrects to bursts of so many bits, unless that is UNSET.
void layout_limit_span(Layout *layout, uint32_t span);

// ---- Its image: the sectors in order. See places.h for tracks that are not all alike. ----

// How many LBAs there are.
static inline uint64_t layout_total(const Layout *layout) {
    const uint64_t room = (uint64_t)layout->cylinders * layout->heads * layout->sectors;
    return layout->description.blocks ? MIN(room, layout->description.blocks) : room;
}

uint32_t layout_track_bytes(const Layout *layout);
uint64_t layout_bytes(const Layout *layout);
bool layout_has_track(const Layout *layout, uint32_t cylinder, uint32_t head);
bool layout_has(const Layout *layout, Chs at);
Chs layout_locate(const Layout *layout, uint64_t lba);
uint64_t layout_lba(const Layout *layout, Chs at);
// The LBA that has this byte of the image.
uint64_t layout_lba_at(const Layout *layout, uint64_t offset);
// Moves on to the image's next sector. False after the last.
bool layout_advance(const Layout *layout, Chs *at);

// The sector numbers of a track, in physical order.
void layout_order(const Layout *layout, uint8_t order[SECTORS_LIMIT]);

// Differs between two layouts that differ, and is the same in every run of one release.
uint64_t layout_fingerprint(const Layout *layout);

bool layout_is_among(const Layout *layout, LayoutList types);
const char *layout_check_name(const Layout *layout);
// The longest burst that is always corrected, in bits.
unsigned layout_corrects(const Layout *layout);
