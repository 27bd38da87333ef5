// Works out which of the chips' layouts, and with what keys, reads tracks that something else recorded.
#pragma once

#include "layouts/layout.h"
#include "medium/medium.h"

enum { SAMPLE_LIMIT = 24 };

// Tracks that have flux, spread over the medium.
typedef struct Sample {
    uint32_t places[SAMPLE_LIMIT];
    size_t count;
    bool misplaced; // take IDs whatever track they name
} Sample;

int detect_sample(Medium *medium, Sample *sample, Error *error);
// A few of its tracks, spread over it, which rule out most layouts quickly.
Sample detect_few(const Sample *sample);

// Completes the layout, whose omitted keys are UNSET, to the one of these types that most of the sample has.
// *good is how many sectors then read well; with 0 the layout means nothing.
int detect_layout(Medium *medium, const Sample *sample, LayoutList types, Layout *layout, uint32_t *good, Error *error);

// adopt=1: detect_layout() on the whole medium, with a refusal that says what was found instead. `chip` is the name of
// the one that drives these types.
int detect_adopt(Medium *medium, LayoutList types, const char *chip, Layout *layout, Error *error);
