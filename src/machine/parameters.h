// `parameters`: what a chip has been told, field by field.
#pragma once

#include "machine/machine.h"

bool parameters_exist(const Machine *machine);
void parameters_print(const Machine *machine, Text *out);
