// Fits a description to a whole medium: it reads every track, and fills in all that the description leaves open.
#pragma once

#include "base/progress.h"
#include "layouts/detect.h"

typedef struct CensusResult {
    Layout layout;
    uint64_t placed, unplaced; // about how many good sectors its image has, and lacks
    uint64_t spares, other_marks;
    bool has_twin_head; // see rules.h
    uint32_t twin_heads[2];
    uint64_t silent_heads; // a bit for each that has no ID on any cylinder
} CensusResult;

// ranking_try() has seen the description. With `trusts_usual` it keeps its usual sectors if the tracks have no others.
int census_take(Medium *medium, const Sample *sample, const Description *description, bool trusts_usual,
                const Progress *progress, CensusResult *result, Error *error);

// Takes the cylinders that have no sectors off the end of a layout's image, but leaves `least`. *count is how many.
int census_trim(Medium *medium, Layout *layout, uint32_t least, uint32_t *count, Error *error);
