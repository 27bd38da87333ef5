// Giving a Disk a layout through a chip: by formatting it, or by adopting what is there.
#include "controller/internal.h"

#include "controller/zeros.h"
#include "layouts/detect.h"
#include "layouts/keys.h"
#include "layouts/type.h"
#include <strings.h>

// What may go with formatting. Each may be NULL.
typedef struct Extras {
    Zeros *zeros;
    const Progress *progress;
} Extras;

static int format_track(Controller *controller, Chs at, const uint8_t *order, Zeros *zeros, Error *error) {
    if (zeros && zeros_can_derive(controller, at))
        return zeros_derive(zeros, controller, at, error);
    const Outcome outcome = controller->driver->format_track(controller->driver_state, controller->machine,
                                                             &controller->target, at.cylinder, at.head, order);
    TRY(controller_take_fault(controller, error));
    if (!machine_has_power(controller->machine, controller->target.unit))
        return driver_refuse(OUTCOME_NO_POWER, at, error);
    if (outcome != OUTCOME_OK)
        return driver_refuse(outcome, at, error);
    return zeros ? zeros_write(zeros, controller, at, error) : 0;
}

static int format_tracks(Controller *controller, unsigned unit, const Layout *layout, Extras extras, Error *error) {
    const uint32_t tracks = layout->cylinders * layout->heads;
    uint8_t order[SECTORS_LIMIT];
    layout_order(layout, order);
    const Outcome outcome = driver_set_up(controller, unit);
    if (outcome != OUTCOME_OK)
        return driver_refuse(machine_has_power(controller->machine, unit) ? outcome : OUTCOME_NO_POWER, (Chs){0},
                             error);
    for (uint32_t track = 0; track < tracks; track++) {
        const Chs at = layout_locate(layout, (uint64_t)track * layout->sectors);
        TRY(format_track(controller, at, order, extras.zeros, error));
        TRY(progress_step(extras.progress, track + 1, tracks, error));
    }
    return 0;
}

// Meanwhile the board has a layout that the Disk does not have yet.
static int run_driver(Controller *controller, unsigned unit, const Layout *layout, Extras extras, Error *error) {
    Machine *machine = controller->machine;
    Medium *medium = controller->disks[unit]->medium;
    machine_set_layout(machine, unit, layout);
    medium->replace_damaged = true;
    machine_begin_driver(machine);
    const int code = format_tracks(controller, unit, layout, extras, error);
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
    int code = run_driver(controller, unit, &wanted, (Extras){0}, error);
    Error ignored;
    if (!code)
        code = disk_set_layout(disk, &wanted, error);
    else if (old.type && disk_changes(disk) == changes)
        disk_set_layout(disk, &old, &ignored);
    if (code)
        controller_show_layout(controller, unit);
    return code;
}

int controller_format_zeros(Controller *controller, unsigned unit, const Layout *layout, const Progress *progress,
                            Error *error) {
    assert(layout_is_among(layout, controller->machine->type->layouts));
    TRY(driver_check(controller, unit, true, error));
    assert(!controller->disks[unit]->layout.type);
    Zeros zeros = {0};
    const int code = run_driver(controller, unit, layout, (Extras){.zeros = &zeros, .progress = progress}, error);
    zeros_free(&zeros);
    controller_show_layout(controller, unit);
    return code;
}

static void print_format(const Layout *layout, Text *out) {
    text_printf(out, "formatted=%d\n", layout->type != NULL);
    if (!layout->type)
        return;
    text_printf(out, "cylinders=%u\nheads=%u\n", layout->cylinders, layout->heads);
    layout_print(layout, true, '\n', out);
}

// A remark on the medium in this drive. It is no part of the layout, so a copy may bring it to any other.
static const char BEYOND_RATING[] = "beyond_rating";

void controller_print_format(const Controller *controller, unsigned unit, Text *out) {
    print_format(controller_layout(controller, unit), out);
    if (!controller->disks[unit])
        return;
    const Geometry *geometry = disk_geometry(controller->disks[unit]);
    const uint32_t rating = controller->machine->type->rated_rate(geometry);
    if (geometry->rate > rating)
        text_printf(out, "%s=%u\n", BEYOND_RATING, rating);
}

// Returns whether the line has the remark.
static bool take_remark(Options *options) {
    return options_number(options, BEYOND_RATING, 1, UINT32_MAX, 0) != 0;
}

// What a line of `format` asks for.
typedef struct Order {
    Layout layout;
    bool adopt;
    // These two are only in a copy of the file's own output, and otherwise UNSET.
    uint32_t formatted, corrects;
} Order;

static int take_order(const Controller *controller, unsigned unit, Options *options, Order *order) {
    order->adopt = options_number(options, "adopt", 0, 1, 0);
    layout_take(&order->layout, controller->machine->type->layouts, disk_geometry(controller->disks[unit]), options);
    order->formatted = (uint32_t)options_number(options, "formatted", 0, 1, UNSET);
    order->corrects = (uint32_t)options_number(options, "corrects", 0, UINT16_MAX, UNSET);
    if (take_remark(options) && options->count == 1)
        options_refuse(options, EINVAL, "%s follows from the medium's rate, and cannot be set", BEYOND_RATING);
    return options_end(options);
}

static int plan_order(const Controller *controller, unsigned unit, Order *order, Error *error) {
    const ChipType *chip = controller->machine->type;
    Disk *disk = controller->disks[unit];
    if (order->adopt)
        return detect_adopt(disk->medium, chip->layouts, chip->name, &order->layout, error);
    return layout_plan(&order->layout, chip->layouts, disk_geometry(disk), false, error);
}

// A copy whose check was edited still has the old figure.
static int check_corrects(const Order *order, const Layout *present, Error *error) {
    const uint32_t planned = layout_corrects(&order->layout);
    if (order->corrects == UNSET || order->corrects == planned)
        return 0;
    if (present->type && order->corrects == layout_corrects(present))
        return 0;
    return FAIL(error, EINVAL, "corrects follows from check, and would be %u; leave it out", planned);
}

// Whether the line is a copy of `format` as it stands. Such a layout may be one that the chip can only adopt.
static bool is_present_copy(const Controller *controller, unsigned unit, const char *line) {
    Options options;
    Error differs;
    Text shown = {0};
    options_parse(&options, line, &differs);
    // A copy that comes a line at a time has been carried out before its remark comes, and is then given again. If its
    // check was edited, it still has the old figure.
    if (take_remark(&options))
        options_number(&options, "corrects", 0, UINT16_MAX, 0);
    print_format(controller_layout(controller, unit), &shown);
    options_match(&options, text_string(&shown));
    text_free(&shown);
    return options_has(&options, "formatted") && options_end(&options) == 0;
}

int controller_format(Controller *controller, unsigned unit, const char *line, Error *error) {
    if (is_present_copy(controller, unit, line))
        return 0;
    TRY(controller_need_disk(controller, unit, error));
    Disk *disk = controller->disks[unit];
    TRY(disk_admit(disk, error));
    Options options;
    Order order;
    options_parse(&options, strcasecmp(line, "default") == 0 ? "" : line, error);
    TRY(take_order(controller, unit, &options, &order));
    if (order.formatted == 0)
        return FAIL(error, EINVAL, "formatted=0 cannot be set, nor go with other keys; leave it out to format");
    TRY(plan_order(controller, unit, &order, error));
    TRY(check_corrects(&order, controller_layout(controller, unit), error));
    if (order.adopt)
        return disk_set_layout(disk, &order.layout, error);
    return controller_format_as(controller, unit, &order.layout, error);
}

static bool has_keys_of(const Options *given, const Layout *layout) {
    Options printed;
    Error never;
    Text shown = {0};
    print_format(layout, &shown);
    options_parse(&printed, text_string(&shown), &never);
    text_free(&shown);
    for (unsigned i = 0; i < printed.count; i++)
        if (!options_has(given, printed.pairs[i].key))
            return false;
    return true;
}

bool controller_format_is_partial(const Controller *controller, unsigned unit, const char *line) {
    Options options;
    Order order;
    Error refusal;
    options_parse(&options, line, &refusal);
    if (!controller->disks[unit] || take_order(controller, unit, &options, &order) || order.formatted != 1)
        return false;
    const LayoutType *any = controller->machine->type->layouts[0];
    if (order.corrects == UNSET || (any->is_style && !order.layout.type))
        return true;
    if (!plan_order(controller, unit, &order, &refusal))
        return !has_keys_of(&options, &order.layout);
    // It may be one of the layout's own keys that lets the sectors fit.
    for (size_t i = 0; i < any->key_count; i++)
        if (!options_has(&options, any->keys[i].name))
            return true;
    return false;
}
