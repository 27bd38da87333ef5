// The serial command and status lines of an ESDI drive.
#pragma once

#include "util.h"

// Plain data, part of DriveState. All zero at power-on.
typedef struct Esdi {
    uint16_t status;
} Esdi;
