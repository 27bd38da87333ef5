#include "machine/state.h"

#include "machine/internal.h"
#include "machine/names.h"

static void print_register(const Machine *machine, const Register *reg, Text *out) {
    const uint16_t value = machine->type->peek(machine->chip, &machine->board, reg);
    // The key `command` is that of the command in flight.
    const char *name = register_is_named(reg, "command") ? "command_register" : reg->name;
    text_printf(out, "%s%s=0x%0*x", space_prefix(reg->space), name, 2 * reg->width, value);
    names_print_bits(reg->bits, reg->width, value, out);
    text_printf(out, "\n");
}

void state_print(const Machine *machine, Text *out) {
    // The released name of WAIT_COMPUTER is "host".
    static const char *const waits[] = {"none", "parameters", "pio", "dma", "seek", "disk", "host"};
    for (size_t i = 0; i < machine->shape->register_count; i++)
        print_register(machine, &machine->shape->registers[i], out);
    const char *command = machine->type->command(machine->chip);
    text_printf(out, "command=%s\nwaiting=%s\n", command ? command : "none", waits[machine_waiting(machine)]);
    machine->type->explain(machine->chip, &machine->board, out);
    // The last line is the hint.
    text_drop_last(out);
    handover_print(machine, out);
    text_printf(out, "\n");
}
