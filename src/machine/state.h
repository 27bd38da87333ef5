// A chip's state in words, for `state`. It has no side effects.
#pragma once

#include "machine/machine.h"

void state_print(const Machine *machine, Text *out);
