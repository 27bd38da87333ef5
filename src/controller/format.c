// Giving a Disk a layout through a chip: by formatting it, or by adopting what is there.
#include "controller/internal.h"

#include "layouts/detect.h"
#include "layouts/keys.h"
#include <strings.h>

static int format_tracks(Controller *controller, unsigned unit, const Layout *layout, Error *error) {
    uint8_t order[SECTORS_LIMIT];
    layout_order(layout, order);
    Outcome outcome = driver_set_up(controller, unit);
    Chs at = {0};
    for (uint32_t track = 0; outcome == OUTCOME_OK && track < layout->cylinders * layout->heads; track++) {
        at = layout_locate(layout, (uint64_t)track * layout->sectors);
        outcome = controller->driver->format_track(controller->driver_state, controller->machine, &controller->target,
                                                   at.cylinder, at.head, order);
        TRY(controller_take_fault(controller, error));
    }
    return outcome == OUTCOME_OK ? 0 : driver_refuse(outcome, at, error);
}

// Meanwhile the board has a layout that the Disk does not have yet.
static int run_driver(Controller *controller, unsigned unit, const Layout *layout, Error *error) {
    Machine *machine = controller->machine;
    Medium *medium = controller->disks[unit]->medium;
    machine_set_layout(machine, unit, layout);
    medium->replace_damaged = true;
    machine_begin_driver(machine);
    const int code = format_tracks(controller, unit, layout, error);
    machine_end_driver(machine);
    medium->replace_damaged = false;
    return code;
}

int controller_format_as(Controller *controller, unsigned unit, const Layout *layout, Error *error) {
    assert(layout_is_among(layout, controller->machine->type->layouts));
    TRY(driver_check(controller, unit, true, error));
    Disk *disk = controller->disks[unit];
    // Either may be the Disk's own, which is about to go.
    const Layout wanted = *layout;
    const Layout old = disk->layout;
    // Half a format is no layout, after a crash too: the old one goes before any of its tracks do.
    if (old.type)
        TRY(disk_set_layout(disk, &NO_LAYOUT, error));
    const uint64_t changes = disk_changes(disk);
    int code = run_driver(controller, unit, &wanted, error);
    Error ignored;
    if (!code)
        code = disk_set_layout(disk, &wanted, error);
    else if (old.type && disk_changes(disk) == changes)
        disk_set_layout(disk, &old, &ignored);
    if (code)
        controller_show_layout(controller, unit);
    return code;
}

int controller_format(Controller *controller, unsigned unit, const char *line, Error *error) {
    const ChipType *chip = controller->machine->type;
    TRY(controller_need_disk(controller, unit, error));
    Disk *disk = controller->disks[unit];
    TRY(disk_admit(disk, error));
    Options options;
    Layout layout;
    options_parse(&options, strcasecmp(line, "default") == 0 ? "" : line, error);
    const bool adopt = options_number(&options, "adopt", 0, 1, 0);
    layout_take(&layout, chip->layouts, disk_geometry(disk), &options);
    TRY(options_end(&options));
    if (adopt) {
        TRY(detect_adopt(disk->medium, chip->layouts, chip->name, &layout, error));
        return disk_set_layout(disk, &layout, error);
    }
    TRY(layout_plan(&layout, chip->layouts, disk_geometry(disk), false, error));
    return controller_format_as(controller, unit, &layout, error);
}

void controller_print_format(const Controller *controller, unsigned unit, Text *out) {
    const Layout *layout = controller_layout(controller, unit);
    text_printf(out, "formatted=%d\n", layout->type != NULL);
    if (!layout->type)
        return;
    text_printf(out, "cylinders=%u\nheads=%u\n", layout->cylinders, layout->heads);
    layout_print(layout, true, '\n', out);
}
