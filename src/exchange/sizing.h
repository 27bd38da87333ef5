// Chooses the chip, the medium and the layout of a disk of which only the size is given.
#pragma once

#include "exchange/recorder.h"

// The keys are those of `disk` in ctl: size, and perhaps chip.
int sizing_choose(const char *keys, Recorder *recorder, Error *error);

// ---- The kinds of hard disk that it chooses from, by number. The tests try each. ----

size_t sizing_kinds(void);
// The largest grid that a chip records on one, in its usual way; or {0}.
Grid sizing_reach(const char *chip, size_t kind, uint32_t sector_size);
int sizing_plan(const char *chip, size_t kind, Grid grid, Recorder *recorder, Error *error);
