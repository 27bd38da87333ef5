// The driver's set-up as a bus script. It runs on a twin with a blank medium, so that asking disturbs nothing.
#include "controller/internal.h"

#include "machine/script.h"

static int create_twin(const Controller *controller, Controller **twin, Error *error) {
    Text keys = {0};
    controller_print_keys(controller, &keys);
    int code = text_check(&keys, error);
    if (!code)
        code = controller_create(text_string(&keys), twin, error);
    text_free(&keys);
    return code;
}

static int trace_setup(const Controller *controller, unsigned unit, Controller *twin, Disk *blank, Text *out,
                       Error *error) {
    disk_recall(blank, controller_layout(controller, unit), false);
    controller_seat(twin, unit, blank);
    // How the driver finds cylinder 0 depends on where the heads are.
    twin->machine->board.drives[unit].state.cylinder = controller->machine->board.drives[unit].state.cylinder;
    machine_trace_driver(twin->machine, true);
    TRY(machine_start_trace(twin->machine, error));
    machine_begin_driver(twin->machine);
    driver_set_up(twin, unit);
    TraceCopy *copy = NULL;
    TRY(trace_copy(twin->machine, TRACE_AS_LINES, &copy, error));
    script_print_trace(copy, false, out);
    trace_copy_free(copy);
    return 0;
}

int controller_print_setup(const Controller *controller, unsigned unit, Text *out, Error *error) {
    TRY(controller_need_layout(controller, unit, error));
    TRY(driver_check_usable(controller, unit, error));
    Controller *twin = NULL;
    Disk *blank = NULL;
    int code = create_twin(controller, &twin, error);
    if (!code)
        code = disk_create(disk_geometry(controller->disks[unit]), NULL, &blank, error);
    if (!code)
        code = trace_setup(controller, unit, twin, blank, out, error);
    controller_destroy(twin);
    disk_destroy(blank);
    return code;
}
