#include "machine/state.h"

#include "machine/internal.h"
#include "machine/script.h"

static void print_register(const Machine *machine, const Register *reg, Text *out) {
    const uint16_t value = machine->type->peek(machine->chip, &machine->board, reg);
    text_printf(out, "%s%s=0x%0*x", space_prefix(reg->space), reg->name, 2 * reg->width, value);
    const char *name = reg->bits ? reg->bits : "";
    for (unsigned bit = 1U << (8 * reg->width - 1); bit && *name; bit >>= 1) {
        const size_t length = strcspn(name, " ");
        if (value & bit && *name != '-')
            text_printf(out, " %.*s", (int)length, name);
        name += length + strspn(name + length, " ");
    }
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
}
