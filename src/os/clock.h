// The host's time.
#pragma once

#include "base/util.h"

// Nanoseconds since some moment. It never goes back.
Time wall_clock(void);

void wall_sleep(Time duration);

// Nanoseconds since 1970, for the dates of files. Each is later than the last, even if the host's clock is set back.
Time wall_date(void);
