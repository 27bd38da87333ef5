// A check code that the compiler has broken fails in silence: with empty tables it passes every bad sector for good.
// So each must give a known answer before anything relies on it.
#pragma once

#include "base/failure.h"

// Refuses with ENOTRECOVERABLE, naming the first code that this build computes wrongly on this processor. Any thread
// may call it, and after one success it costs nothing.
int codes_prove(Error *error);
