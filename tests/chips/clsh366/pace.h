// Our driver runs in instant time. This shows it a chip that runs as in manual time, behind a PC of some speed.
#pragma once

#include "tests/support/rig.h"

typedef enum Pace { PACE_INSTANT, PACE_FAST, PACE_SLOW } Pace;

// It holds for every rig that is given to pace_rig() afterwards.
void pace_choose(Pace pace);
Rig *pace_rig(Rig *rig);
