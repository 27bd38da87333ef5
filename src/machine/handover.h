// What our driver has done to a chip that the user had set up, for `state` to tell.
#pragma once

#include "base/text.h"

enum { SETTINGS_LIMIT = 96 };

typedef struct Machine Machine;

typedef struct Handover {
    bool has_set_up, replaced;
    uint8_t found[SETTINGS_LIMIT], left[SETTINGS_LIMIT]; // the chip's settings, before and after the last set-up
} Handover;

// Call before and after the driver's set-up.
void handover_begin(Machine *machine);
void handover_end(Machine *machine);
// Call after a reset by the user. If that has wiped the driver's settings, the next are the user's, however alike.
void handover_notice_reset(Machine *machine);

// More clauses for the hint, each after a semicolon; or nothing.
void handover_print(const Machine *machine, Text *out);
