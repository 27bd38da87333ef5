// The trace as a Value Change Dump, for GTKWave and PulseView.
#pragma once

#include "base/progress.h"
#include "machine/trace_copy.h"

// `out` may be NULL, for the size alone.
int vcd_print(const TraceCopy *copy, const Progress *progress, Text *out, uint64_t *size, Error *error);
