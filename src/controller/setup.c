// The driver's set-up as a bus script. It runs on a twin with a blank medium, so that asking disturbs nothing.
#include "controller/internal.h"

#include "layouts/keys.h"
#include "machine/parameters.h"
#include "machine/program.h"
#include "machine/script.h"
#include <inttypes.h>

static int create_twin(const Controller *controller, Controller **twin, Error *error) {
    Text keys = {0};
    controller_print_keys(controller, &keys);
    int code = text_check(&keys, error);
    if (!code)
        code = controller_create(text_string(&keys), twin, error);
    text_free(&keys);
    return code;
}

// The script, as the twin's trace with the driver's remarks between its lines.
typedef struct Scribe {
    Listener listener; // first, so that hear() can find the rest
    Machine *machine;
    bool moves_time; // the script must, as the controller's time does not move by itself
    size_t printed;  // lines of the trace
    Time now;        // at the last of them
    Text *out;
    Error *error;
    int code;
} Scribe;

static void reach(Scribe *scribe, Time at) {
    if (scribe->moves_time && at > scribe->now)
        text_printf(scribe->out, "advance %" PRIu64 "ns\n", at - scribe->now);
    scribe->now = MAX(scribe->now, at);
}

static void catch_up(Scribe *scribe) {
    TraceCopy *copy = NULL;
    if (scribe->code || (scribe->code = trace_copy(scribe->machine, TRACE_AS_LINES, &copy, scribe->error)))
        return;
    for (; scribe->printed < copy->lines.count; scribe->printed++) {
        TraceCopy line = *copy;
        line.lines = (RingCopy){.entries = copy->lines.entries + scribe->printed, .count = 1};
        reach(scribe, line.lines.entries->at);
        script_print_trace(&line, false, scribe->out);
    }
    reach(scribe, copy->now);
    trace_copy_free(copy);
}

static void hear(Listener *listener, const char *comment) {
    Scribe *scribe = (Scribe *)listener;
    catch_up(scribe);
    text_printf(scribe->out, "# %s\n", comment);
}

// Each line of a file, but for its own comments, as a comment.
static void quote(const char *name, void (*print)(const Machine *, Text *), const Machine *machine, Text *out) {
    Text text = {0};
    print(machine, &text);
    text_printf(out, "#\n# That leaves in %s:\n", name);
    for (const char *line = text_string(&text); *line;) {
        const size_t length = strcspn(line, "\n");
        if (*line != '#')
            text_printf(out, "#   %.*s\n", (int)length, line);
        line += length + (line[length] != '\0');
    }
    out->failed |= text.failed;
    text_free(&text);
}

static int trace_setup(const Controller *controller, unsigned unit, Controller *twin, Text *out, Error *error) {
    Machine *machine = twin->machine;
    Scribe scribe = {.listener = {hear},
                     .machine = machine,
                     .moves_time = machine_mode(controller->machine) != CLOCK_INSTANT,
                     .out = out,
                     .error = error};
    // How the driver finds cylinder 0 depends on where the heads are.
    machine->board.drives[unit].state.cylinder = controller->machine->board.drives[unit].state.cylinder;
    machine_trace_driver(machine, true);
    TRY(machine_start_trace(machine, error));
    machine_begin_driver(machine);
    machine->listener = &scribe.listener;
    driver_set_up(twin, unit);
    machine->listener = NULL;
    catch_up(&scribe);
    if (parameters_exist(machine))
        quote("parameters", parameters_print, machine, out);
    if (program_exists(machine))
        quote("program", program_print, machine, out);
    return scribe.code;
}

// The medium's own; or without one, that which `format` would give it.
static int choose_layout(const Controller *controller, unsigned unit, Layout *layout, Text *out, Error *error) {
    const Machine *machine = controller->machine;
    *layout = *controller_layout(controller, unit);
    const bool is_own = layout->type != NULL;
    if (!is_own)
        TRY(layout_parse(layout, machine->type->layouts, disk_geometry(controller->disks[unit]), "", false, error));
    text_printf(out, "# How our driver sets up the %s for drive%u. To do the same, copy this into bus.\n",
                machine_chip_name(machine), unit);
    if (machine_mode(machine) == CLOCK_INSTANT)
        text_printf(out, "# It is for instant time. Read in another mode of clock, it has the waits too.\n");
    text_printf(out, "# %s\n#   ",
                is_own ? "The medium's layout is:"
                       : "The medium has no layout for this chip, so this is for the default one:");
    layout_print(layout, false, ' ', out);
    text_drop_last(out);
    text_printf(out, "\n#\n");
    return 0;
}

int controller_print_setup(const Controller *controller, unsigned unit, Text *out, Error *error) {
    Layout layout;
    TRY(controller_need_disk(controller, unit, error));
    TRY(driver_check_usable(controller, unit, error));
    TRY(choose_layout(controller, unit, &layout, out, error));
    Controller *twin = NULL;
    Disk *blank = NULL;
    int code = create_twin(controller, &twin, error);
    if (!code)
        code = disk_create(disk_geometry(controller->disks[unit]), NULL, &blank, error);
    if (!code) {
        disk_recall(blank, &layout, false);
        controller_seat(twin, unit, blank);
        code = trace_setup(controller, unit, twin, out, error);
    }
    controller_destroy(twin);
    disk_destroy(blank);
    return code;
}
