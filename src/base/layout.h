// How a chip's driver divides a medium into sectors. It says where to look; the cells alone hold the sectors.
#pragma once

#include "util.h"

typedef enum Check {
    CHECK_UNSET,
    CHECK_CRC16,
    CHECK_ECC32,
    CHECK_ECC48,
    CHECK_ECC56,
    CHECK_RS88,
    CHECK_RS_SINGLE,
    CHECK_RS_DOUBLE,
} Check;

enum { LAYOUT_EXTRAS = 10, SECTORS_LIMIT = 256, SECTOR_SIZE_LIMIT = 8192 };

// A key that the user left out, and that the chip's `plan` is to fill in.
#define UNSET UINT32_MAX

typedef struct Layout {
    uint32_t cylinders, heads;
    uint32_t sectors; // 0 where there is no layout
    uint32_t sector_size, first_sector, interleave;
    Check check;
    uint32_t extra[LAYOUT_EXTRAS]; // the chip's own keys, in the order of its TrackFormat.keys
} Layout;

// A sector, by the number in its ID.
typedef struct Chs {
    uint32_t cylinder, head, sector;
} Chs;

static inline uint32_t or_default(uint32_t value, uint32_t fallback) {
    return value == UNSET ? fallback : value;
}

static inline const char *check_name(Check check) {
    static const char *const names[] = {"none", "crc16", "ecc32", "ecc48", "ecc56", "rs88", "rs_single", "rs_double"};
    return names[check];
}

static inline uint64_t layout_total(const Layout *layout) {
    return (uint64_t)layout->cylinders * layout->heads * layout->sectors;
}

static inline Chs layout_locate(const Layout *layout, uint64_t lba) {
    const uint32_t track = (uint32_t)(lba / layout->sectors);
    return (Chs){track / layout->heads, track % layout->heads,
                 layout->first_sector + (uint32_t)(lba % layout->sectors)};
}

static inline uint64_t layout_lba(const Layout *layout, Chs at) {
    return ((uint64_t)at.cylinder * layout->heads + at.head) * layout->sectors + at.sector - layout->first_sector;
}

// The sector numbers of a track, in physical order.
static inline void layout_order(const Layout *layout, uint8_t order[SECTORS_LIMIT]) {
    bool taken[SECTORS_LIMIT] = {false};
    for (uint32_t i = 0, slot = 0; i < layout->sectors; i++, slot = (slot + layout->interleave) % layout->sectors) {
        while (taken[slot])
            slot = (slot + 1) % layout->sectors;
        taken[slot] = true;
        order[slot] = (uint8_t)(layout->first_sector + i);
    }
}
