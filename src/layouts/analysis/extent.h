// Which of a long field's bytes are the sector's data. The check shows only where they all end: a byte that never
// changes may be a lead byte or a trailer, or data that happens to be the same.
#pragma once

#include "layouts/analysis/field.h"

typedef struct Extent {
    size_t start, size, trailer; // in bytes, from the solution's offset
    bool is_settled;
    bool is_choice; // other bytes would do, but these give a usual size
} Extent;

// `needs_lead` is whether it has the ID's mark, so that a byte must tell them apart.
Extent extent_of_data(const Field *field, const Specimen *specimen, bool needs_lead);

// For an ID and its data under one check. Its size is 0 if no usual size leaves a header.
Extent extent_of_sector(const Field *field);

// Whether nearly every byte from `start` on changes, so that one that does not is no data.
bool extent_is_dense(const Field *field, size_t start);
