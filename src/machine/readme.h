// A controller's README, made from its chip's description.
#pragma once

#include "machine/machine.h"

void readme_print(const Machine *machine, Text *out);
