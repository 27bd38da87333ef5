// `examples/`: commented scripts for `bus`, which format, write, read and correct on a chip.
#pragma once

#include "machine/machine.h"

// In the order in which they run.
enum { EXAMPLES = 4 };
extern const char *const EXAMPLE_NAMES[EXAMPLES];

// The text of one, for the board as it was built.
const char *example_text(const Machine *machine, unsigned index);
