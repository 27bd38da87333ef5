// CONTROLLER/: the workbench that every chip gets. Its bus is in files_bus.c, and its drives in files_drive.c.
#include "node.h"

#include "script.h"
#include "state.h"
#include "vcd.h"
#include <inttypes.h>

enum { BUS_OUTPUT_LIMIT = 16 << 20 };

static int list_controllers(File *file, Text *out, Error *error) {
    (void)error;
    return list_objects(file->lab, LAB_CONTROLLER, out);
}

static int show_chip(File *file, Text *out, Error *error) {
    (void)error;
    text_printf(out, "%s\n", machine_chip_name(machine_of(file)));
    return 0;
}

static int show_state(File *file, Text *out, Error *error) {
    (void)error;
    state_print(machine_of(file), out);
    return 0;
}

static int show_bus(File *file, Text *out, Error *error) {
    const Text *output = &file->controller->bus_output;
    text_append(out, output->data, output->length);
    return text_check(output, error);
}

static int run_bus(File *file, char *line, Error *error) {
    Text *output = &file->controller->bus_output;
    if (!file->lines)
        text_clear(output);
    if (output->length > BUS_OUTPUT_LIMIT)
        return FAIL(error, ERANGE, "one script has read over %d MiB of text; open bus again", BUS_OUTPUT_LIMIT >> 20);
    const int code = script_run_line(machine_of(file), line, output, error);
    if (code)
        error_prefix(error, "command %" PRIu64 ": ", file->lines + 1);
    return code;
}

static int show_trace(File *file, Text *out, Error *error) {
    (void)error;
    script_print_trace(machine_of(file), true, out);
    return 0;
}

static int set_trace(File *file, char *line, Error *error) {
    Options options;
    options_parse(&options, line, error);
    const bool driver = options_number(&options, "driver", 0, 1, 0);
    TRY(options_end(&options));
    machine_of(file)->trace_driver = driver;
    return 0;
}

static int clear_trace(File *file, Error *error) {
    (void)error;
    machine_clear_trace(machine_of(file));
    return 0;
}

static int show_vcd(File *file, Text *out, Error *error) {
    return vcd_print(machine_of(file), out, error);
}

static int show_clock(File *file, Text *out, Error *error) {
    (void)error;
    text_printf(out, "now=%" PRIu64 "\nmode=%s\n", machine_of(file)->board.now, CLOCK_MODES[machine_of(file)->mode]);
    return 0;
}

static int set_clock(File *file, char *line, Error *error) {
    Machine *machine = machine_of(file);
    Options options;
    options_parse(&options, line, error);
    const ClockMode mode = (ClockMode)options_choice(&options, "mode", CLOCK_MODES, machine->mode);
    const char *advance = options_text(&options, "advance");
    Time unused = 0;
    TRY(options_end(&options));
    if (advance && strcasecmp(advance, "next") != 0)
        TRY(parse_duration(advance, &unused, error));
    if (mode != machine->mode)
        machine_set_mode(machine, mode);
    return advance ? script_advance(machine, advance, error) : 0;
}

static const NodeType CHIP = {"chip", 0444, .show = show_chip};
static const NodeType STATE = {"state", 0444, .show = show_state};
static const NodeType BUS = {"bus", 0644, .show = show_bus, .line = run_bus};
static const NodeType TRACE = {"trace", 0644, .show = show_trace, .line = set_trace, .truncate = clear_trace};
static const NodeType VCD = {"trace.vcd", 0444, .show = show_vcd};
static const NodeType CLOCK = {"clock", 0644, .show = show_clock, .line = set_clock};
const NodeType CONTROLLER_NODE = {NULL,
                                  CHILDREN(&CHIP, &STATE, &REGS_NODE, &BUFFERS_NODE, &PINS_NODE, &PIO_NODE, &DMA_NODE,
                                           &MEMORY_NODE, &PORTS_NODE, &BUS, &TRACE, &VCD, &CLOCK, &DRIVE_NODE),
                                  .slot = SLOT_CONTROLLER, .members = list_controllers, .changing = true};
