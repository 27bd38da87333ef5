// The host's time.
#pragma once

#include "base/util.h"

// Nanoseconds since some moment. It never goes back.
Time wall_clock(void);

void wall_sleep(Time duration);
