// The public functions for chips.
#include "api/api.h"

#include "controller/pins.h"
#include "machine/script.h"
#include <stdlib.h>

int platter_chip_create(const char *keys, platter_chip **chip) {
    platter_chip *made = calloc(1, sizeof *made);
    const int code = made ? controller_create(keys, &made->controller, api_error()) : FAIL_MEMORY(api_error());
    if (code) {
        free(made);
        return code;
    }
    made->machine = controller_machine(made->controller);
    made->shape = machine_shape(made->machine);
    machine_set_mode(made->machine, CLOCK_MANUAL);
    *chip = made;
    return 0;
}

void platter_chip_destroy(platter_chip *chip) {
    if (!chip)
        return;
    controller_destroy(chip->controller);
    free(chip);
}

int platter_attach(platter_chip *chip, unsigned drive, platter_medium *medium) {
    TRY(controller_check_unit(chip->controller, drive, api_error()));
    return controller_attach(chip->controller, drive, medium ? medium->disk : NULL, api_error());
}

static bool is_cycle(const platter_chip *chip, unsigned address, unsigned width) {
    return address < chip->shape->port_span && width && width <= chip->shape->bus_width;
}

uint16_t platter_read(platter_chip *chip, unsigned address, unsigned width) {
    if (!is_cycle(chip, address, width))
        return width == 1 ? 0xff : 0xffff;
    return machine_read(chip->machine, (Cycle){SPACE_BUS, (uint16_t)address, (uint8_t)width});
}

void platter_write(platter_chip *chip, unsigned address, unsigned width, uint16_t value) {
    if (is_cycle(chip, address, width))
        machine_write(chip->machine, (Cycle){SPACE_BUS, (uint16_t)address, (uint8_t)width},
                      width == 1 ? value & 0xff : value);
}

size_t platter_dma_read(platter_chip *chip, void *data, size_t count) {
    return machine_dma_read(chip->machine, data, count);
}

size_t platter_dma_write(platter_chip *chip, const void *data, size_t count) {
    return machine_dma_write(chip->machine, data, count);
}

static int run_line(void *machine, char *line, Error *error) {
    Text out = {0};
    const int code = script_run_line(machine, line, &out, error);
    text_free(&out);
    return code;
}

int platter_script(platter_chip *chip, const char *lines) {
    return api_each_line(lines, run_line, chip->machine);
}

bool platter_pin(const platter_chip *chip, const char *name) {
    const Pin *pin = shape_pin(chip->shape, name);
    return pin && machine_pins(chip->machine) & pin->bit;
}

int platter_set_pin(platter_chip *chip, const char *name, bool level) {
    return script_set_pin(chip->machine, name, level, api_error());
}

void platter_on_pin(platter_chip *chip, platter_pin_callback callback, void *context) {
    controller_on_pin(chip->controller, callback, context);
}

void platter_on_memory(platter_chip *chip, platter_memory_callback callback, void *context) {
    machine_on_memory(chip->machine, callback, context);
}

int platter_host_fault(platter_chip *chip) {
    return controller_take_fault(chip->controller, api_error());
}

uint64_t platter_now(const platter_chip *chip) {
    return machine_now(chip->machine);
}

uint64_t platter_next_event(const platter_chip *chip) {
    return machine_next_event(chip->machine);
}

uint64_t platter_advance(platter_chip *chip, uint64_t until) {
    if (until <= TIME_LIMIT && until >= platter_now(chip))
        machine_advance(chip->machine, until);
    return platter_now(chip);
}

void platter_set_instant(platter_chip *chip, bool instant) {
    machine_set_mode(chip->machine, instant ? CLOCK_INSTANT : CLOCK_MANUAL);
}

size_t platter_state_size(const platter_chip *chip) {
    return machine_state_size(chip->machine);
}

void platter_save(const platter_chip *chip, void *state) {
    machine_save(chip->machine, state);
}

int platter_restore(platter_chip *chip, const void *state, size_t size) {
    return machine_restore(chip->machine, state, size, api_error());
}

int platter_format(platter_chip *chip, unsigned drive, const char *keys) {
    TRY(controller_check_unit(chip->controller, drive, api_error()));
    return controller_format(chip->controller, drive, keys, api_error());
}

uint64_t platter_disk_size(const platter_chip *chip, unsigned drive) {
    return drive < chip->shape->drives ? controller_size(chip->controller, drive) : 0;
}

int platter_disk_read(platter_chip *chip, unsigned drive, uint64_t offset, void *data, size_t count) {
    TRY(controller_check_unit(chip->controller, drive, api_error()));
    return controller_read(chip->controller, drive, offset, data, count, api_error());
}

int platter_disk_write(platter_chip *chip, unsigned drive, uint64_t offset, const void *data, size_t count) {
    TRY(controller_check_unit(chip->controller, drive, api_error()));
    return controller_write(chip->controller, drive, offset, data, count, api_error());
}
