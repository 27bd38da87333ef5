// What a user should know of a layout that has just been found, as comment lines.
#pragma once

#include "layouts/census.h"

typedef struct Discovery {
    const CensusResult *census; // all 0 if none was taken
    bool is_analysed;
    uint32_t blank_cylinders;
} Discovery;

void discovery_print(const Layout *layout, const Discovery *discovery, Text *out);
