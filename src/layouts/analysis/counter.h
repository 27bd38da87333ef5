// Finds a number among the bits of IDs, given what it should be in each but for a constant.
#pragma once

#include "layouts/analysis/anchors.h"
#include "layouts/description.h"

enum { COLUMN_LIMIT = 8 * TEMPLATE_LIMIT };

// A bit for each ID.
typedef struct IdSet {
    uint64_t words[SPOT_LIMIT / 64];
} IdSet;

// The good IDs of a specimen, in the order of their tracks and then of their places.
typedef struct IdTable {
    size_t count, length;
    Spot spots[SPOT_LIMIT];
    uint8_t bytes[SPOT_LIMIT][TEMPLATE_LIMIT];
    uint16_t sizes[SPOT_LIMIT]; // of the good data that follows, or 0
    // Those that have each bit set. A column is numbered as in a BitList.
    IdSet columns[COLUMN_LIMIT];
    bool is_taken[COLUMN_LIMIT]; // its meaning is known
} IdTable;

typedef struct Counter {
    uint8_t count;
    uint8_t columns[VALUE_BIT_LIMIT]; // the lowest first
    uint32_t inverted;                // a bit for each
    uint32_t offset;                  // what it is more than was expected
    uint32_t misses;                  // bits that are not as they should be
    bool is_whole;                    // it has every bit that such numbers need
} Counter;

static inline bool id_set_has(const IdSet *set, size_t id) {
    return set->words[id / 64] >> id % 64 & 1;
}

static inline void id_set_add(IdSet *set, size_t id) {
    set->words[id / 64] |= UINT64_C(1) << id % 64;
}

static inline unsigned id_bit(const IdTable *table, size_t id, unsigned column) {
    return table->bytes[id][column / 8] >> column % 8 & 1U;
}

// Fills in the columns from the bytes, and takes none.
void id_table_index(IdTable *table);
// How many of these IDs have the bit set.
size_t id_table_ones(const IdTable *table, const IdSet *among, unsigned column);
size_t id_set_count(const IdSet *set);

// Among the columns that are not taken. Its count is 0 if not even the lowest bit is there.
// A bit that is there twice can pass for a carry, so it gives the longest only with `may_start_anywhere`.
Counter counter_find(const IdTable *table, const IdSet *among, const uint32_t *expected, bool may_start_anywhere);
