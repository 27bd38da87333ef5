// Chooses the chip, the medium and the layout of a disk of which only the size is given.
#pragma once

#include "exchange/recorder.h"

// The keys are those of `disk` in ctl: size, and perhaps chip.
int sizing_choose(const char *keys, Recorder *recorder, Error *error);
