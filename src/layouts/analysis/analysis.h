// Works a description out from the tracks alone.
#pragma once

#include "base/progress.h"
#include "layouts/description.h"
#include "medium/medium.h"

// Start from {0}.
typedef struct Analysis {
    // How sectors are recorded, and their size. Where they belong is left to layouts/census.h. zone_count is 0 if no
    // sectors were found at all.
    Description description;
    bool is_checked; // it reads IDs and data whose check bytes agree, and nothing that places a sector is a guess
    Text evidence;   // comment lines: what each part rests on, and what could not be settled. The caller frees it
} Analysis;

// It reads the cells as recorded.
int analyse(Medium *medium, const Progress *progress, Analysis *analysis, Error *error);
