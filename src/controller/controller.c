// A Controller's life, and what is in its drives.
#include "controller/internal.h"

#include "codes/proof.h"
#include "controller/catalogue.h"
#include "machine/script.h"
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

enum { SCRIPT_OUTPUT_LIMIT = 16 << 20 };

static int power_on(Controller *controller, const char *keys, Error *error) {
    Options options;
    options_parse(&options, keys, error);
    const char *name = options_text(&options, "chip");
    controller->retries = (unsigned)options_number(&options, "retries", 0, RETRY_LIMIT, 0);
    TRY(options.code);
    if (!name)
        return FAIL(error, EINVAL, "the chip is missing; add chip=%s, or another that ctl lists",
                    catalogue_chip(0).name);
    bool is_variant = false;
    TRY(catalogue_find_driver(name, &controller->driver, &is_variant, error));
    controller->driver_state = calloc(1, controller->driver->size);
    if (!controller->driver_state)
        return FAIL_MEMORY(error);
    TRY(machine_create(controller->driver->chip, is_variant, &options, &controller->machine, error));
    controller->machine->context = controller;
    controller->pacing.speed = TRUE_SPEED;
    return 0;
}

int controller_create(const char *keys, Controller **out, Error *error) {
    TRY(codes_prove(error));
    Controller *controller = calloc(1, sizeof *controller);
    if (!controller)
        return FAIL_MEMORY(error);
    const int code = power_on(controller, keys, error);
    if (code)
        controller_destroy(controller);
    else
        *out = controller;
    return code;
}

void controller_destroy(Controller *controller) {
    if (!controller)
        return;
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        if (controller->disks[unit])
            controller->disks[unit]->controller = NULL;
        log_free(&controller->logs[unit]);
    }
    if (controller->notes.data)
        controller->notes.free(controller->notes.data);
    machine_destroy(controller->machine);
    text_free(&controller->script_output);
    free(controller->driver_state);
    free(controller);
}

Machine *controller_machine(const Controller *controller) {
    return controller->machine;
}

void controller_print_keys(const Controller *controller, Text *out) {
    const Options *keys = &controller->machine->keys;
    text_printf(out, "chip=%s retries=%u", machine_chip_name(controller->machine), controller->retries);
    for (unsigned i = 0; i < keys->count; i++) {
        const char *key = keys->pairs[i].key;
        if (strcasecmp(key, "chip") == 0 || strcasecmp(key, "retries") == 0)
            continue;
        text_printf(out, " ");
        for (; *key; key++)
            text_printf(out, "%c", tolower((uint8_t)*key));
        text_printf(out, "=%s", keys->pairs[i].value);
    }
}

int controller_check_unit(const Controller *controller, unsigned unit, Error *error) {
    const unsigned drives = controller->machine->shape->drives;
    return unit < drives ? 0 : FAIL(error, ERANGE, "there is no drive %u; use 0 to %u", unit, drives - 1);
}

int controller_check_attach(const Controller *controller, unsigned unit, const Disk *disk, Error *error) {
    const Machine *machine = controller->machine;
    if (!disk)
        return 0;
    if (disk->controller && disk != controller->disks[unit])
        return FAIL(error, EBUSY, "the medium is in another drive; empty that first");
    return machine->type->accepts(machine->chip, disk_geometry(disk), error);
}

void controller_seat(Controller *controller, unsigned unit, Disk *disk) {
    assert(unit < controller->machine->shape->drives);
    turns_stop_transfer(controller, unit);
    if (controller->disks[unit])
        controller->disks[unit]->controller = NULL;
    controller->disks[unit] = disk;
    controller->seated_at[unit] = controller->date;
    if (disk) {
        assert(!disk->controller);
        disk->controller = controller;
        disk->unit = unit;
    }
    controller_reset_stats(controller, unit);
    machine_attach(controller->machine, unit, disk ? disk->medium : NULL, controller_layout(controller, unit));
}

int controller_attach(Controller *controller, unsigned unit, Disk *disk, Error *error) {
    TRY(controller_check_attach(controller, unit, disk, error));
    controller_seat(controller, unit, disk);
    return 0;
}

Disk *controller_disk(const Controller *controller, unsigned unit) {
    return controller->disks[unit];
}

const Layout *controller_layout(const Controller *controller, unsigned unit) {
    const Disk *disk = controller->disks[unit];
    return disk && layout_is_among(&disk->layout, controller->machine->type->layouts) ? &disk->layout : &NO_LAYOUT;
}

void controller_show_layout(Controller *controller, unsigned unit) {
    machine_set_layout(controller->machine, unit, controller_layout(controller, unit));
}

int controller_need_disk(const Controller *controller, unsigned unit, Error *error) {
    if (!controller->disks[unit])
        return FAIL(error, ENOMEDIUM, "the drive is empty; write a medium's name to its medium file");
    return 0;
}

int controller_need_layout(const Controller *controller, unsigned unit, Error *error) {
    TRY(controller_need_disk(controller, unit, error));
    if (!controller_layout(controller, unit)->type)
        return FAIL(error, EMEDIUMTYPE, "the medium has no layout for this chip; write to format first");
    return 0;
}

void controller_set_date(Controller *controller, Time date) {
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        if (!controller->date)
            controller->seated_at[unit] = date;
        if (controller->disks[unit])
            disk_set_date(controller->disks[unit], date);
    }
    controller->date = date;
}

Time controller_seat_date(const Controller *controller, unsigned unit) {
    return controller->seated_at[unit];
}

Notes *controller_notes(Controller *controller) {
    return &controller->notes;
}

uint64_t controller_changes(const Controller *controller) {
    uint64_t changes = 0;
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        if (controller->disks[unit])
            changes += controller->disks[unit]->medium->changes;
    return changes;
}

int controller_flush(Controller *controller, Error *error) {
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        if (controller->disks[unit])
            TRY(disk_flush(controller->disks[unit], error));
    return 0;
}

int controller_take_fault(Controller *controller, Error *error) {
    int code = machine_take_fault(controller->machine, error);
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        if (controller->disks[unit] && disk_take_fault(controller->disks[unit], error))
            code = error->code;
    return code;
}

int controller_claim(Controller *controller, Error *error) {
    if (controller->is_claimed)
        return FAIL(error, EBUSY, "another computer has the chip; end that first");
    controller->is_claimed = true;
    return 0;
}

void controller_release(Controller *controller) {
    Machine *machine = controller->machine;
    controller->is_claimed = false;
    if (machine->type->command(machine->chip))
        machine_reset(machine);
}

const Stats *controller_stats(const Controller *controller, unsigned unit) {
    return &controller->stats[unit];
}

void controller_reset_stats(Controller *controller, unsigned unit) {
    controller->stats[unit] = (Stats){0};
}

int controller_run_line(Controller *controller, char *line, bool first, Error *error) {
    Text *output = &controller->script_output;
    if (first)
        text_clear(output);
    if (output->length > SCRIPT_OUTPUT_LIMIT)
        return FAIL(error, ERANGE, "one script has read over %d MiB of text; open bus again",
                    SCRIPT_OUTPUT_LIMIT >> 20);
    return script_run_line(controller->machine, line, output, error);
}

const Text *controller_script_output(const Controller *controller) {
    return &controller->script_output;
}
