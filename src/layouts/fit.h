// Fitting sectors on a track: the steps that every LayoutType.plan() takes.
#pragma once

#include "layouts/layout.h"
#include "medium/geometry.h"

// What a layout's sectors need of a track, in bytes.
typedef struct Spacing {
    bool hard;        // each sector starts at a pulse, and has only to end before the next
    uint32_t lead;    // before the first sector; with `hard`, before each
    uint32_t sector;  // its ID and its data, with all that lies between
    uint32_t gap;     // after each sector, unless `hard`
    bool no_last_gap; // the last sector may end at index
} Spacing;

typedef Spacing SpacingOf(const Geometry *geometry, const Layout *layout);

// How many sectors a track holds.
uint32_t fit_count(const Geometry *geometry, Spacing spacing);

// If the size is UNSET: `largest`, halved until a sector fits, but no further than `smallest`.
void fit_size(const Geometry *geometry, Layout *layout, SpacingOf *spacing_of, uint32_t largest, uint32_t smallest);

// Refuses a size that is not a power of two in this range. `who` is as in "the chip has no...".
int fit_power_of_two(const Layout *layout, const char *who, uint32_t smallest, uint32_t largest, Error *error);

// Refuses more cylinders or heads than `who` reaches. When adopting, it takes those that it does.
int fit_reach(Layout *layout, const char *who, uint32_t cylinders, uint32_t heads, bool adopting, Error *error);

// Refuses more sectors than a track holds. `gap_keys` names the keys that shorten its gaps, or is NULL.
int fit_sectors(const Geometry *geometry, const Layout *layout, Spacing spacing, const char *gap_keys, Error *error);

// Refuses more sectors than `who` can count.
int fit_most(const Layout *layout, const char *who, uint32_t most, Error *error);
