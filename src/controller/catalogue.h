// The chips, each with its driver and its layouts.
#pragma once

#include "layouts/layout.h"
#include "medium/geometry.h"

// What front ends are told of a chip.
typedef struct ChipFacts {
    const char *name;
    const char *variant;        // a second name that it answers to, or NULL
    const char *keys;           // its keys of `controller`, as the help shows them; or NULL
    const char *default_medium; // the keys of `medium` for its usual one
    LayoutList layouts;
} ChipFacts;

// In the order of a new database.
size_t catalogue_count(void);
ChipFacts catalogue_chip(size_t n);

// By the chip's name or its variant's, in either letter case.
int catalogue_find(const char *name, ChipFacts *chip, Error *error);

// The name of the chip that drives a layout, or "none".
const char *catalogue_chip_of(const Layout *layout);

enum { LAYOUT_TYPE_LIMIT = 32 };

typedef struct KnownLayouts {
    const LayoutType *types[LAYOUT_TYPE_LIMIT + 1]; // a LayoutList
} KnownLayouts;

KnownLayouts catalogue_layouts(void);

// ---- A layout as it is stored ----

// Each is NULL where the layout has no such part.
typedef struct StoredLayout {
    const char *chip, *keys;
    const char *description; // or for a chip's own layout, span=N
} StoredLayout;

// The keys of a chip's layout.
void catalogue_print_layout(const Layout *layout, Text *keys);
// The parts point into `room`, which the caller frees.
int catalogue_store_layout(const Layout *layout, Text *room, StoredLayout *stored, Error *error);
int catalogue_recall_layout(Layout *layout, const StoredLayout *stored, const Geometry *geometry, Error *error);
