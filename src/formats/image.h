// A medium's sectors as a raw image, with a ddrescue mapfile that says which of them are not to be trusted.
#pragma once

#include "input.h"
#include "scan.h"

typedef struct ImageJob {
    FILE *image, *map; // each may be NULL
    bool keep_bad;     // an unreadable sector's bytes as read, not zeros
    bool swap;
    const Progress *progress;
    uint64_t corrected, unreadable; // sectors; counted here
} ImageJob;

int image_save(ImageJob *job, Medium *medium, const Scheme *scheme, Error *error);

void image_swap_pairs(uint8_t *data, size_t count);
