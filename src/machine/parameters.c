#include "machine/parameters.h"

#include "machine/internal.h"
#include "machine/lessons.h"

bool parameters_exist(const Machine *machine) {
    return machine->type->lessons->parameters != NULL;
}

void parameters_print(const Machine *machine, Text *out) {
    machine->type->lessons->parameters(machine->chip, &machine->board, out);
}
