// The public functions for chips.
#include "api.h"

#include "detect.h"
#include "layout_text.h"
#include "script.h"
#include <stdlib.h>

static void on_pins(void *context, uint32_t pins, uint32_t changed) {
    const platter_chip *chip = context;
    const Shape *shape = chip->machine->shape;
    for (const Pin *pin = shape->pins; chip->on_pin && pin < shape->pins + shape->pin_count; pin++)
        if (changed & pin->bit)
            chip->on_pin(chip->pin_context, pin->name, pins & pin->bit);
}

int platter_chip_create(const char *keys, platter_chip **chip) {
    platter_chip *made = calloc(1, sizeof *made);
    const int code = made ? host_create(keys, &made->host, api_error()) : FAIL_MEMORY(api_error());
    if (code) {
        free(made);
        return code;
    }
    made->machine = made->host->machine;
    made->machine->on_pins = on_pins;
    made->machine->context = made;
    machine_set_mode(made->machine, CLOCK_MANUAL);
    *chip = made;
    return 0;
}

void platter_chip_destroy(platter_chip *chip) {
    if (!chip)
        return;
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        if (chip->media[unit])
            chip->media[unit]->chip = NULL;
    host_destroy(chip->host);
    free(chip);
}

static int check_unit(const platter_chip *chip, unsigned unit) {
    const unsigned drives = chip->machine->shape->drives;
    return unit < drives ? 0 : FAIL(api_error(), ERANGE, "there is no drive %u; use 0 to %u", unit, drives - 1);
}

static const Layout *layout_for(const platter_chip *chip, const platter_medium *medium) {
    return medium && medium->scheme.chip == chip->machine->type ? &medium->scheme.layout : NULL;
}

int platter_attach(platter_chip *chip, unsigned drive, platter_medium *medium) {
    TRY(check_unit(chip, drive));
    if (medium && medium->chip && medium != chip->media[drive])
        return FAIL(api_error(), EBUSY, "the medium is in another drive; empty that first");
    if (medium)
        TRY(chip->machine->type->accepts(chip->machine->chip, &medium->medium->geometry, api_error()));
    if (chip->media[drive])
        chip->media[drive]->chip = NULL;
    if ((chip->media[drive] = medium)) {
        medium->chip = chip;
        medium->unit = drive;
    }
    machine_attach(chip->machine, drive, medium ? medium->medium : NULL, layout_for(chip, medium));
    return 0;
}

static bool is_cycle(const platter_chip *chip, unsigned address, unsigned width) {
    return address < chip->machine->shape->port_span && width && width <= chip->machine->shape->bus_width;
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
    const Pin *pin = shape_pin(chip->machine->shape, name);
    return pin && chip->machine->pins & pin->bit;
}

int platter_set_pin(platter_chip *chip, const char *name, bool level) {
    return script_set_pin(chip->machine, name, level, api_error());
}

void platter_on_pin(platter_chip *chip, platter_pin_callback callback, void *context) {
    chip->on_pin = callback;
    chip->pin_context = context;
}

void platter_on_memory(platter_chip *chip, platter_memory_callback callback, void *context) {
    chip->machine->on_memory = callback;
    chip->machine->memory_context = context;
}

int platter_host_fault(platter_chip *chip) {
    return machine_take_fault(chip->machine, api_error());
}

uint64_t platter_now(const platter_chip *chip) {
    return chip->machine->board.now;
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

int platter_format(platter_chip *chip, unsigned drive, const char *keys) {
    Error *error = api_error();
    TRY(check_unit(chip, drive));
    platter_medium *medium = chip->media[drive];
    if (!medium)
        return FAIL(error, ENOMEDIUM, "the drive is empty; attach a medium");
    Scheme scheme = {.chip = chip->machine->type};
    bool adopt = false, began = false;
    if (medium->database)
        TRY(lab_check_writable(medium->database->lab, error));
    TRY(detect_format_line(medium->medium, keys, &scheme, &adopt, error));
    int code = adopt ? 0 : disk_format(chip->host, drive, &scheme.layout, &began, error);
    if (code && !began)
        return code;
    medium->scheme = code ? (Scheme){0} : scheme;
    machine_set_layout(chip->machine, drive, layout_for(chip, medium));
    if (medium->database && lab_record_layout(medium->stored, &medium->scheme, error))
        code = error->code;
    return code;
}

uint64_t platter_disk_size(const platter_chip *chip, unsigned drive) {
    return drive < chip->machine->shape->drives ? disk_size(chip->host, drive) : 0;
}

int platter_disk_read(platter_chip *chip, unsigned drive, uint64_t offset, void *data, size_t count) {
    TRY(check_unit(chip, drive));
    return disk_read(chip->host, drive, offset, data, count, api_error());
}

int platter_disk_write(platter_chip *chip, unsigned drive, uint64_t offset, const void *data, size_t count) {
    TRY(check_unit(chip, drive));
    return disk_write(chip->host, drive, offset, data, count, api_error());
}
