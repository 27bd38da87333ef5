// The trace as a Value Change Dump, for GTKWave and PulseView.
#pragma once

#include "machine/machine.h"

int vcd_print(const Machine *machine, Text *out, Error *error);
