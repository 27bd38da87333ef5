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

// ---- A layout as it is stored: the name of its chip, and these keys ----

void catalogue_print_layout(const Layout *layout, Text *keys);
int catalogue_parse_layout(Layout *layout, const char *chip, const char *keys, const Geometry *geometry, Error *error);
