// Works out the layout of tracks that something else recorded.
#pragma once

#include "scan.h"

enum { SAMPLE_LIMIT = 24 };

// Tracks that have flux, spread over the medium.
typedef struct Sample {
    uint32_t places[SAMPLE_LIMIT];
    size_t count;
    bool misplaced; // take IDs whatever track they name
} Sample;

int detect_sample(Medium *medium, Sample *sample, Error *error);

// Completes the layout, whose omitted keys are UNSET, to the one of this chip's that most of the sample has.
// *good is how many sectors then read well; with 0 the layout means nothing.
int detect_layout(Medium *medium, const Sample *sample, const ChipType *chip, Layout *layout, uint32_t *good,
                  Error *error);

// The best of several chips (the list ends with NULL). scheme->chip is NULL if none reads a sector.
int detect_scheme(Medium *medium, const Sample *sample, const ChipType *const *chips, Scheme *scheme, Error *error);

// adopt=1: detect_layout() on the whole medium, with a refusal that says what was found instead.
int detect_adopt(Medium *medium, const ChipType *chip, Layout *layout, Error *error);

// A line of `format`, for scheme->chip: the layout that is planned, or with adopt=1 the one that is found.
int detect_format_line(Medium *medium, const char *line, Scheme *scheme, bool *adopt, Error *error);
