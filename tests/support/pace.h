// Our drivers run in instant time. This shows one a chip that runs as in manual time, behind a computer of some speed.
#pragma once

#include "tests/support/rig.h"

// How slow a computer is. The chip works on meanwhile.
typedef struct Pace {
    Time cycle;   // before each cycle at a register
    Time pause;   // before each burst of DMA
    size_t burst; // the most bytes in one
} Pace;

// Runs the tests three times: in instant time, behind a computer that takes no time, and behind the slow one.
int pace_run_tests(const struct CMUnitTest *tests, size_t count, Pace slow);

// Puts the rig behind the computer of the present run. All such rigs must have the same chip.
Rig *pace_rig(Rig *rig);
// Puts it behind this computer, whatever the run.
Rig *pace_rig_at(Rig *rig, Pace pace);

// Whether the present run is the one with the slow computer.
bool pace_is_slow(void);
