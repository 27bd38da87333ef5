// Works out the layout of tracks that something else recorded.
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

// Completes the layout, whose omitted keys are UNSET, to the one of these types that most of the sample has.
// *good is how many sectors then read well; with 0 the layout means nothing.
int detect_layout(Medium *medium, const Sample *sample, LayoutList types, Layout *layout, uint32_t *good, Error *error);

// The same on the whole medium, with no key given. It gives NO_LAYOUT if none reads a sector.
int detect_any(Medium *medium, LayoutList types, Layout *layout, Error *error);

// `own` if it finds a good ID on this track, and otherwise the layout that the track seems to have, if any.
int detect_on_track(Medium *medium, uint32_t cylinder, uint32_t head, const Layout *own, LayoutList types,
                    Layout *layout, Error *error);

// adopt=1: detect_layout() on the whole medium, with a refusal that says what was found instead. `chip` is the name of
// the one that drives these types.
int detect_adopt(Medium *medium, LayoutList types, const char *chip, Layout *layout, Error *error);
