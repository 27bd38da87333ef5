// The public functions for chips.
#include "api/api.h"

#include "controller/pins.h"
#include "machine/activity.h"
#include "machine/script.h"
#include <stdlib.h>

int platter_chip_create(const char *keys, platter_chip **chip) {
    NEED(chip);
    platter_chip *made = calloc(1, sizeof *made);
    const int code =
        made ? controller_create(api_keys(keys), &made->controller, api_error()) : FAIL_MEMORY(api_error());
    if (code) {
        free(made);
        return api_result(code);
    }
    made->machine = controller_machine(made->controller);
    made->port_span = machine_shape(made->machine)->port_span;
    made->bus_width = machine_shape(made->machine)->bus_width;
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

static int attach(platter_chip *chip, unsigned drive, const platter_medium *medium, Error *error) {
    TRY(controller_check_unit(chip->controller, drive, error));
    TRY(controller_attach(chip->controller, drive, medium ? medium->disk : NULL, error));
    chip->media[drive] = medium;
    return 0;
}

int platter_attach(platter_chip *chip, unsigned drive, platter_medium *medium) {
    NEED(chip);
    return api_result(attach(chip, drive, medium, api_error()));
}

// ---- The bus ----

static bool is_cycle(const platter_chip *chip, unsigned address, unsigned width) {
    // A width of 0 wraps round.
    return chip && address < chip->port_span && width - 1 < chip->bus_width;
}

// It is kept apart so that a real cycle needs no stack frame.
__attribute__((noinline, cold)) static uint16_t no_cycle(const platter_chip *chip, unsigned width,
                                                         const char *function) {
    if (!chip)
        api_refuse_null(function, "chip");
    return width == 1 ? 0xff : 0xffff;
}

uint16_t platter_read(platter_chip *chip, unsigned address, unsigned width) {
    if (!is_cycle(chip, address, width))
        return no_cycle(chip, width, __func__);
    return machine_read(chip->machine, (Cycle){SPACE_BUS, (uint16_t)address, (uint8_t)width});
}

void platter_write(platter_chip *chip, unsigned address, unsigned width, uint16_t value) {
    if (is_cycle(chip, address, width))
        machine_write(chip->machine, (Cycle){SPACE_BUS, (uint16_t)address, (uint8_t)width},
                      width == 1 ? value & 0xff : value);
    else
        no_cycle(chip, width, __func__);
}

size_t platter_dma_read(platter_chip *chip, void *data, size_t count) {
    NEED_OR(chip, 0);
    NEED_OR(data, 0);
    return machine_dma_read(chip->machine, data, count);
}

size_t platter_dma_write(platter_chip *chip, const void *data, size_t count) {
    NEED_OR(chip, 0);
    NEED_OR(data, 0);
    return machine_dma_write(chip->machine, data, count);
}

typedef struct Script {
    Controller *controller;
    bool has_begun;
} Script;

static int run_line(void *context, char *line, Error *error) {
    Script *script = context;
    const bool is_first = !script->has_begun;
    script->has_begun = true;
    return controller_run_line(script->controller, line, is_first, error);
}

int platter_script(platter_chip *chip, const char *lines) {
    NEED(chip);
    NEED(lines);
    Script script = {.controller = chip->controller};
    return api_result(api_each_line(lines, run_line, &script));
}

bool platter_pin(const platter_chip *chip, const char *name) {
    NEED_OR(chip, false);
    NEED_OR(name, false);
    const Pin *pin = shape_pin(machine_shape(chip->machine), name);
    return pin && machine_pins(chip->machine) & pin->bit;
}

int platter_set_pin(platter_chip *chip, const char *name, bool level) {
    NEED(chip);
    NEED(name);
    return api_result(script_set_pin(chip->machine, name, level, api_error()));
}

// ---- Callbacks ----

void platter_on_pin(platter_chip *chip, platter_pin_callback callback, void *context) {
    NEED_OR(chip, );
    controller_on_pin(chip->controller, callback, context);
}

void platter_on_memory(platter_chip *chip, platter_memory_callback callback, void *context) {
    NEED_OR(chip, );
    machine_on_memory(chip->machine, callback, context);
}

static void pass_activity_on(void *context, const Activity *activity) {
    static const platter_activity_kind kinds[] = {[ACTIVITY_SELECT] = PLATTER_SELECTING,
                                                  [ACTIVITY_SEEK] = PLATTER_SEEKING,
                                                  [ACTIVITY_READ] = PLATTER_READING,
                                                  [ACTIVITY_WRITE] = PLATTER_WRITING};
    const platter_chip *chip = context;
    const platter_activity told = {.kind = kinds[activity->kind],
                                   .drive = activity->unit,
                                   .cylinder = activity->cylinder,
                                   .head = activity->head,
                                   .from_cylinder = activity->from_cylinder,
                                   .from = activity->from,
                                   .until = activity->until};
    chip->on_activity(chip->activity_context, &told);
}

void platter_on_activity(platter_chip *chip, platter_activity_callback callback, void *context) {
    NEED_OR(chip, );
    chip->on_activity = callback;
    chip->activity_context = context;
    machine_on_activity(chip->machine, callback ? pass_activity_on : NULL, chip);
}

int platter_host_fault(platter_chip *chip) {
    NEED(chip);
    return api_result(controller_take_fault(chip->controller, api_error()));
}

// ---- Time ----

uint64_t platter_now(const platter_chip *chip) {
    NEED_OR(chip, 0);
    return machine_now(chip->machine);
}

uint64_t platter_next_event(const platter_chip *chip) {
    NEED_OR(chip, PLATTER_NEVER);
    return machine_next_event(chip->machine);
}

uint64_t platter_advance(platter_chip *chip, uint64_t until) {
    NEED_OR(chip, 0);
    if (until <= TIME_LIMIT && until >= machine_now(chip->machine))
        machine_advance(chip->machine, until);
    return machine_now(chip->machine);
}

void platter_set_instant(platter_chip *chip, bool instant) {
    NEED_OR(chip, );
    machine_set_mode(chip->machine, instant ? CLOCK_INSTANT : CLOCK_MANUAL);
}

// ---- Saved states ----

size_t platter_state_size(const platter_chip *chip) {
    NEED_OR(chip, 0);
    return machine_state_size(chip->machine);
}

void platter_save(const platter_chip *chip, void *state) {
    NEED_OR(chip, );
    NEED_OR(state, );
    machine_save(chip->machine, state);
}

int platter_restore(platter_chip *chip, const void *state, size_t size) {
    NEED(chip);
    NEED(state);
    const int code = machine_restore(chip->machine, state, size, api_error());
    // What was recorded did not lead here, and may lie in the future.
    if (!code && chip->is_traced)
        machine_clear_trace(chip->machine);
    return api_result(code);
}

// ---- Our driver ----

int platter_format(platter_chip *chip, unsigned drive, const char *keys) {
    NEED(chip);
    const int code = controller_check_unit(chip->controller, drive, api_error());
    return api_result(code ? code : controller_format(chip->controller, drive, api_keys(keys), api_error()));
}

uint64_t platter_disk_size(const platter_chip *chip, unsigned drive) {
    NEED_OR(chip, 0);
    return drive < machine_shape(chip->machine)->drives ? controller_size(chip->controller, drive) : 0;
}

// A transfer of no bytes needs no layout.
static int check_disk(const platter_chip *chip, unsigned drive, size_t count, Error *error) {
    TRY(controller_check_unit(chip->controller, drive, error));
    return count ? controller_need_layout(chip->controller, drive, error) : 0;
}

int platter_disk_read(platter_chip *chip, unsigned drive, uint64_t offset, void *data, size_t count) {
    NEED(chip);
    NEED_BYTES(data, count);
    const int code = check_disk(chip, drive, count, api_error());
    return api_result(code ? code : controller_read(chip->controller, drive, offset, data, count, api_error()));
}

int platter_disk_write(platter_chip *chip, unsigned drive, uint64_t offset, const void *data, size_t count) {
    NEED(chip);
    NEED_BYTES(data, count);
    const int code = check_disk(chip, drive, count, api_error());
    return api_result(code ? code : controller_write(chip->controller, drive, offset, data, count, api_error()));
}
